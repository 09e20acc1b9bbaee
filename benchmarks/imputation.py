"""Empty cells and cross-validation.

`python -m benchmarks.imputation [paper|accuracy|speed|terms]`
"""

import sys
import time

import numpy as np

from ammi_core._util.batches import generator
from ammi_core._util.progress import silent
from ammi_core.imputation import compare_methods, impute
from ammi_core.imputation.em_svd import fill_at_rank
from ammi_core.imputation.holdout import hold_out
from ammi_core.models.fit import centre
from ammi_core.terms.cross_validation import (
    CROSS_VALIDATIONS,
    Replicates,
    cross_validate,
    standardised_press,
)
from benchmarks.tables import print_table
from tests.shared import expected, trial_table

# Every public trial whose table of means is complete.
TRIALS = (
    "corn",
    "corn_lattice",
    "eucalyptus",
    "maize",
    "rapeseed",
    "soybean",
    "soybean_unbalanced",
    "steptoe_morex",
    "steptoe_morex_8",
    "wheat",
)


def paper(runs=200):
    published = expected("published")["arciniegas_2014_eucalyptus"]
    values = trial_table("eucalyptus").to_numpy()
    press = {"Paper": published["eigenvector_press"], "Ours": standardised_press(values, 7)}
    rows = [[source, *(f"{x:.4f}" for x in numbers)] for source, numbers in press.items()]
    print_table("Eucalyptus: PRESS by eigenvector", ["Components", *map(str, range(1, 8))], rows)
    published = published["mean_nrmse_at_10_20_40_percent"]
    rows = []
    for index, share in enumerate((0.1, 0.2, 0.4)):
        comparison = compare_methods(values, list(published), share=share, runs=runs)
        ours = comparison.values("nrmse").mean(axis=0)
        pairs = zip(published.values(), ours, strict=True)
        rows.append([f"{share:.0%}", *(f"{theirs[index]:.3f} / {x:.3f}" for theirs, x in pairs)])
    print_table(
        f"Eucalyptus: mean NRMSE, paper / ours ({runs} deletions)", ["Deleted", *published], rows
    )


def accuracy(runs=40):
    methods = ("em-svd", "auto", "blup", "em-ammi0")
    rows, ratios = [], []
    for name in TRIALS:
        values = trial_table(name).to_numpy()
        errors, covered = np.zeros((2, runs, len(methods)))
        by_rank = np.zeros(4)
        for run in range(runs):
            deleted = hold_out(~np.isnan(values), 0.2, generator(1, run))
            holed = np.where(deleted, np.nan, values)
            for rank in range(1, 5):
                fixed = fill_at_rank(holed, rank, 1e-4 * values.std(), 100, silent)[0]
                by_rank[rank - 1] += np.sqrt(np.mean((fixed - values)[deleted] ** 2)) / runs
            for index, method in enumerate(methods):
                filled = impute(holed, method)
                misses = np.abs(filled.completed - values)[deleted]
                errors[run, index] = np.sqrt(np.mean(misses**2))
                if filled.standard_errors is not None:
                    covered[run, index] = np.mean(misses <= 2 * filled.standard_errors[deleted])
        baseline, *others = errors.mean(axis=0)
        ratios.append([*(others / baseline), others[0] / by_rank.min()])
        rows.append(
            [
                f"{name}, {values.shape[0]} × {values.shape[1]}",
                *(f"{ratio:.3f}" for ratio in ratios[-1]),
                *(f"{share:.1%}" for share in covered.mean(axis=0)[1:3]),
            ]
        )
    means = np.exp(np.log(ratios).mean(axis=0))
    rows.append(["**Geometric mean**", *(f"**{mean:.3f}**" for mean in means), "", ""])
    print_table(
        f"Error relative to cross-validated EM-SVD, 20% deleted ({runs} deletions)",
        [
            "Trial",
            *methods[1:],
            "auto / EM-SVD at its best rank in hindsight",
            "auto within 2 SE",
            "blup within 2 SE",
        ],
        rows,
    )


def speed():
    cases = [
        ("auto", 50, 20, "0.5"),
        ("auto", 2000, 60, "15"),
        ("auto", 60, 2000, ""),
        ("auto", 400, 400, ""),
        ("blup", 2000, 60, ""),
        ("em-svd", 2000, 60, ""),
        ("gabriel-eigen", 150, 16, "3"),
        ("dfmi", 150, 16, "3"),
    ]
    impute(_simulated(8, 5))  # loads SciPy
    rows = []
    for method, height, width, limit in cases:
        values = _simulated(height, width)
        start = time.process_time()
        converged = impute(values, method).converged
        seconds = f"{time.process_time() - start:.2f}"
        rows.append([method, f"{height:,} × {width:,}", seconds, limit, str(converged)])
    print_table("Speed, 20% empty", ["Method", "Table", "CPU seconds", "Target", "Converged"], rows)


def terms(runs=25):
    rows = []
    for sizes, empty in (((), 0), ((15,), 0), ((20, 12), 0), ((), 0.2), ((20, 12), 0.2)):
        chosen = {key: [] for key in CROSS_VALIDATIONS}
        for run in range(runs):
            values, replicates = _replicated(sizes, empty, generator(2, run))
            for key, method in CROSS_VALIDATIONS.items():
                if not method.obstacle(values, "ammi", replicates):
                    chosen[key].append(
                        cross_validate(key, values, "ammi", replicates, max_terms=4).best
                    )
        shares = [
            " / ".join(
                f"{np.mean(np.sign(np.array(counts) - len(sizes)) == side):.0%}"
                for side in (-1, 0, 1)
            )
            if counts
            else "does not apply"
            for counts in chosen.values()
        ]
        rows.append([", ".join(map(str, sizes)) or "none", f"{empty:.0%}", *shares])
    print_table(
        f"Terms chosen by cross-validation: too few / right / too many (18 × 9 × 3, {runs} runs)",
        ["True singular values, in SD of a mean", "Empty", *CROSS_VALIDATIONS],
        rows,
    )


def _replicated(sizes, empty, rng):
    left, _, right = np.linalg.svd(centre(rng.normal(size=(18, 9)), "ammi"))
    truth = left[:, : len(sizes)] * sizes @ right[: len(sizes)] + 3 * rng.normal(size=9)
    plots = truth[..., None] + rng.normal(size=(18, 1, 1)) + 3**0.5 * rng.normal(size=(18, 9, 3))
    if empty:
        plots[hold_out(np.isfinite(truth), empty, rng)] = np.nan
    values, grown = plots.mean(axis=2), ~np.isnan(plots)
    return values, Replicates(*np.nonzero(grown)[:2], (plots - values[..., None])[grown])


def _simulated(height, width):
    """Main effects, two terms and noise."""
    rng = generator(height, width)
    values = 50 + rng.normal(size=(height, 1)) + 3 * rng.normal(size=width)
    values += 0.7 * rng.normal(size=(height, 2)) @ rng.normal(size=(2, width))
    values += rng.normal(size=values.shape)
    return np.where(hold_out(values > -np.inf, 0.2, rng), np.nan, values)


if __name__ == "__main__":
    parts = {"paper": paper, "accuracy": accuracy, "speed": speed, "terms": terms}
    for name in sys.argv[1:] or parts:
        parts[name]()
