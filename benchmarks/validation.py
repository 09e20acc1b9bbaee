"""The simulation studies beside the papers' figures: `python -m benchmarks.validation [part]`.

With no part it runs all but `forkman-full`, which takes a quarter of an hour of CPU.
"""

import sys
from functools import partial

import numpy as np

from ammi_core.models import fit_model
from ammi_core.simulation.catalogue import make_plan
from ammi_core.simulation.contamination import TERMS, recovery
from ammi_core.simulation.executors import local_processes
from ammi_core.simulation.outcome import readable_table, summarise
from ammi_core.simulation.runner import run_study
from ammi_core.simulation.studies import contamination
from benchmarks.tables import print_table
from tests.shared import SHARED, trial_table

# The rows of the robust paper's Table 2 that are run at its own size.
IN_FULL = {("scattered", 7, 0), ("scattered", 7, 5), ("scattered", 10, 10)}
IN_FULL |= {("single-environment", 10, 20)}


def print_rows(rows):
    print_table("", list(rows[0]), (row.values() for row in rows))
    print()


def study(pool, name, runs, trial=None, **settings):
    """Run a study, on a public trial if one is named, and print the command that repeats it."""
    own = None if trial is None else trial_table(trial).to_numpy()
    words = [f"--trial {trial}.csv"] if trial else []
    words += [f"--set {key}={value}" for key, value in settings.items()]
    print(f"`{' '.join([f'ammi study {name} --runs {runs}', *words])}`\n")
    plan = make_plan(name, settings, own=own)
    return summarise(plan, run_study(plan, runs, pool, {}))


def print_by_method(outcome, measure):
    table, decimals = {}, outcome.study.measures[measure].decimals
    for row in outcome.rows:
        cell = f"{row.estimates[measure].value:.{decimals}f}"
        if measure in row.line.published:
            cell += f" ({row.line.published[measure]:.{decimals}f})"
        first = {outcome.study.measures[measure].label: row.line.case}
        table.setdefault(row.line.case, first)[row.line.method] = cell
    print_rows(list(table.values()))


def forkman(pool, runs=4000):
    print("## Forkman et al. 2024, Table 2\n")
    print_forkman(study(pool, "fr-vs-bootstrap", runs))


def print_forkman(outcome):
    print_rows(readable_table(outcome, list(outcome.study.measures)))
    for key, measure in outcome.study.measures.items():
        gap = max(abs(r.estimates[key].value - r.line.published[key]) for r in outcome.rows)
        print(f"- {measure.label}: at most {gap:.4f} from the paper.")
    print()


def explained(plan, percent, run):
    table, truth = contamination.draw(plan, run, percent)
    fits = (fit_model(table, "ammi", TERMS, robust=key) for key in contamination.PUBLISHED_FITS)
    return [recovery(fit, truth).explained for fit in fits]


def robust(pool):
    """The study's own tables and fits, without the rows and the fit that the paper lacks."""
    print("## Rodrigues et al. 2016, Table 2: MPEV, ours ± standard error (paper)\n")
    print("`ammi study contamination --runs RUNS --set placing=PLACING --set shift=SHIFT`\n")
    published = {("scattered", 7, 0): contamination.PUBLISHED_CLEAN} | contamination.PUBLISHED
    table, gaps = [], {}
    for cell, figures in published.items():
        placing, shift, percent = cell
        runs = 1000 if cell in IN_FULL else 100
        plan = make_plan("contamination", {"placing": placing, "shift": shift})
        values = np.array(
            list(pool.map(partial(explained, plan, percent), range(runs), chunksize=25))
        )
        row = {"Placing": placing, "Shift": shift, "%": percent, "Runs": runs}
        for key, ours, paper in zip(contamination.PUBLISHED_FITS, values.T, figures, strict=True):
            label = contamination.FITS[key]
            row[label] = f"{ours.mean():.1f} ± {ours.std(ddof=1) / runs**0.5:.1f} ({paper})"
            gaps.setdefault(label, {})[cell] = abs(ours.mean() / paper - 1)
        table.append(row)
    print_rows(table)
    print_rows(
        [
            {
                "Largest difference": label,
                "Clean": f"{gap['scattered', 7, 0]:.1%}",
                "Rows of 1,000 runs": f"{max(gap[cell] for cell in IN_FULL):.1%}",
                "All rows": f"{max(gap.values()):.1%}",
            }
            for label, gap in gaps.items()
        ]
    )


def malik(pool):
    print("## Malik et al. 2018: false positives at the 5% level\n")
    outcome = study(pool, "false-positives", 1000)
    print_by_method(outcome, "false_positives")
    rate = {
        (row.line.keys["errors"], row.line.keys["test"]): row.estimates["false_positives"].value
        for row in outcome.rows
    }
    ordering = {
        errors: [("parametric-bootstrap",), ("bootstrap", "permutation")]
        for errors in ("gamma", "exponential", "normal-cv", "lognormal-cv")
    }
    for errors in ("normal-unequal", "gamma-unequal"):
        ordering[errors] = [
            *ordering["gamma"],
            ("stratified-permutation",),
            ("stratified-bootstrap",),
        ]
    rows = []
    for errors, groups in ordering.items():
        rates = [[rate[errors, test] for test in group] for group in groups]
        holds = all(min(rates[k]) > max(rates[k + 1]) for k in range(len(rates) - 1))
        order = " > ".join(", ".join(group) for group in groups)
        rows.append(
            {"Errors": errors, "The paper's order": order, "Holds": "yes" if holds else "no"}
        )
    print_rows(rows)
    print_by_method(study(pool, "false-positives", 300, vary="size"), "false_positives")
    print("### Empty cells, which the paper leaves open\n")
    print_by_method(study(pool, "false-positives", 300, vary="empty"), "false_positives")


def imputation(pool):
    print("## Arciniegas-Alarcón et al. 2014, Table 2: ours (paper)\n")
    if not (SHARED / "trials/eucalyptus.csv").exists():
        print("Not run: the eucalyptus trial is not beside the project.\n")
        return
    print_by_method(study(pool, "imputation", 100, "eucalyptus", methods="paper"), "nrmse")


def qtl(pool):
    print("## Rodrigues et al. 2014, Figures 3 and 4, which print no counts\n")
    outcome = study(pool, "qtl-power", 40)
    print_rows(readable_table(outcome, list(outcome.study.measures)))


PARTS = {part.__name__: part for part in (forkman, robust, malik, imputation, qtl)}

if __name__ == "__main__":
    named = PARTS | {"forkman-full": partial(forkman, runs=100_000)}
    if unknown := set(sys.argv[1:]) - set(named):
        sys.exit(f"No part is named {', '.join(unknown)}. Choose from: {', '.join(named)}.")
    with local_processes() as executor:
        for part in sys.argv[1:] or PARTS:
            named[part](executor)
