"""Rodrigues et al. 2014: true and false QTL from scans of means and of AMMI predictions."""

from dataclasses import replace
from io import StringIO

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats
from ammi_core._util.bibliography import RODRIGUES_WEIGHTED
from ammi_core.models import fit_model
from ammi_core.qtl import SCANS, QtlScan, QtlSettings, run_scan
from ammi_core.simulation.controls import Number
from ammi_core.simulation.pepper import ENVIRONMENTS, TRUE_QTL, Pepper, simulate_pepper
from ammi_core.simulation.study import ALPHA, ExampleTrial, Measure, Plan, Study, StudyRow

HERITABILITIES = (0.3, 0.5, 0.8)
METHODS = ("means", "aq", "waq", "mixed")
TERMS = 2
NEAR = 10.0  # cM: the paper's window is 20 cM wide


def lines(plan: Plan) -> list[StudyRow]:
    """The rows of the study's table, in the order in which `run` measures them."""
    return [
        StudyRow(f"Heritability {share}", SCANS[key].label, {"heritability": share, "method": key})
        for share in HERITABILITIES
        for key in METHODS
    ]


def _population(plan: Plan, run: int, heritability: float) -> Pepper:
    """A run's cases share their lines, so only the size of the errors differs."""
    return simulate_pepper(plan.stream(run, 0), heritability, int(plan.settings["lines"]))


def _calls(scan: QtlScan) -> list[tuple[str, str, float]]:
    """Environment, chromosome, position. The mixed model calls a QTL wherever its effect shows."""
    calls = []
    for peak in scan.peaks:
        shown = zip(scan.effect_names, peak.effects, strict=False)
        names = (
            [peak.environment] if peak.environment else [n for n, e in shown if e.p_value < ALPHA]
        )
        calls += [(name, peak.chromosome, peak.position) for name in names]
    return calls


def score(calls: list[tuple[str, str, float]]) -> list[float]:
    """In the order of the measures. The two QTL too weak to be expected count for nothing."""
    found, false = set(), 0
    for environment, chromosome, position in calls:
        near = (
            q for q in TRUE_QTL if q.chromosome == chromosome and abs(q.position - position) <= NEAR
        )
        qtl = next(near, None)
        if qtl and ENVIRONMENTS[environment][1] in qtl.temperatures:
            found.add((qtl, environment))
        elif qtl is None or qtl.temperatures:
            false += 1
    return [len(found), len({qtl for qtl, _ in found}), false]


def run(plan: Plan, run: int) -> Floats:
    """One run's measurements: rows × measures."""
    settings = QtlSettings(
        cofactors=int(plan.settings["cofactors"]),
        permutations=int(plan.settings["permutations"]),
        seed=int(plan.stream(run, 1).integers(2**63)),
    )
    scores = []
    for heritability in HERITABILITIES:
        pepper = _population(plan, run, heritability)
        precision = np.broadcast_to(1 / pepper.error_variances, pepper.yields.shape)
        predictions = {
            key: fit_model(pepper.yields, "ammi", TERMS, weights=weights).fitted
            for key, weights in (("aq", None), ("waq", precision))
        }
        for key in METHODS:
            phenotypes = replace(pepper.phenotypes, predictions=predictions.get(key))
            scan = run_scan(phenotypes, pepper.markers, replace(settings, method=key))
            scores.append(score(_calls(scan)))
    return np.array(scores, dtype=float)


def example_trial(plan: Plan, run: int, case: int) -> ExampleTrial:
    """The trial that this run simulates for this case, both counted from 0."""
    pepper = _population(plan, run, HERITABILITIES[case])
    return ExampleTrial(pd.read_csv(StringIO(pepper.to_csv())), pepper.markers)


STUDY = Study(
    label="QTL power",
    question="Does scanning AMMI's predictions find more QTL than scanning the means?",
    design="A run grows a backcross of peppers in 12 glasshouse environments by a crop model, and "
    "scans yield at three heritabilities. Nine QTL should show, in 92 pairs of QTL and "
    "environment. A call is true within 10 cM of a QTL that acts in that environment, and "
    "otherwise false, so a true QTL placed too far off counts as false.",
    lesson="At low and middling heritability, scanning predictions makes far more true calls than "
    "scanning the means, because every environment borrows from the others. It finds hardly any "
    "new QTL, though, so the same peak in many environments is one finding and not many.",
    paper="The paper prints no counts. It reports that WAQ and the mixed model find the most, then "
    "AQ, then the means. The gain over the means reproduces; the lead of WAQ and the mixed model "
    "over AQ does not. The paper omits the crop model's constants, so ours are our own.",
    source=RODRIGUES_WEIGHTED,
    controls=(
        Number("lines", "Lines", "The paper has 200.", 200, 100, 400, 50),
        Number("cofactors", "Cofactors", "Above 0 is composite interval mapping.", 0, 0, 3),
        Number("permutations", "Permutations", "For each threshold.", 99, 99, 1000, 100),
    ),
    measures={
        "true_qtl": Measure("True calls", "mean", 1),
        "distinct_qtl": Measure("Distinct QTL", "mean", 1),
        "false_qtl": Measure("False calls", "mean", 1),
    },
    panels={
        "True calls, of 92": ("true_qtl",),
        "Distinct QTL found, of 9": ("distinct_qtl",),
        "False calls": ("false_qtl",),
    },
    runs=12,
    chunk=1,
    lines=lines,
    run=run,
    example_trial=example_trial,
    with_markers=True,
)
