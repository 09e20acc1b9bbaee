"""Rodrigues et al. 2016: what outliers do to a classical fit and to the robust ones."""

from typing import Any

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.bibliography import RODRIGUES_ROBUST
from ammi_core.models import ROBUST_FITS, fit_model
from ammi_core.simulation.contamination import TERMS, Contamination, contaminated_table, recovery
from ammi_core.simulation.controls import Choice, Number
from ammi_core.simulation.study import ExampleTrial, Measure, Plan, Study, StudyRow
from ammi_core.simulation.trials import long_table

FITS = {"none": "Classical", **{key: fit.label for key, fit in ROBUST_FITS.items()}}
PERCENTS = {"scattered": (2, 5, 10), "single-environment": (5, 10, 15, 20), "mixed": (2, 5, 10)}

# Table 2: MPEV under shift outliers, by placing, shift and per cent.
PUBLISHED_FITS = ("none", "l1", "hubert", "grid", "spherical", "projection")
PUBLISHED_CLEAN: tuple[float, ...] = (100.0, 100.1, 85.8, 126.1, 115.7, 126.9)
PUBLISHED: dict[tuple[object, object, int], tuple[float, ...]] = {
    ("scattered", 4, 2): (111.9, 100.2, 105.5, 141.8, 122.9, 136.1),
    ("scattered", 4, 5): (131.4, 103.3, 132.0, 165.3, 135.5, 151.6),
    ("scattered", 4, 10): (164.8, 111.9, 167.7, 207.2, 158.2, 179.9),
    ("scattered", 7, 2): (147.7, 110.8, 106.3, 154.7, 131.8, 147.3),
    ("scattered", 7, 5): (222.7, 132.2, 144.8, 204.8, 160.9, 182.6),
    ("scattered", 7, 10): (341.9, 176.4, 244.2, 317.2, 221.1, 262.8),
    ("scattered", 10, 2): (210.5, 130.3, 104.9, 162.6, 137.6, 154.0),
    ("scattered", 10, 5): (373.4, 187.3, 145.6, 234.9, 179.8, 207.9),
    ("scattered", 10, 10): (624.7, 284.9, 338.7, 458.9, 280.3, 356.2),
    ("single-environment", 4, 5): (104.7, 100.2, 92.4, 131.3, 118.1, 130.5),
    ("single-environment", 4, 10): (110.9, 101.6, 98.1, 136.6, 120.8, 135.1),
    ("single-environment", 4, 15): (117.5, 103.2, 102.7, 142.9, 124.8, 140.3),
    ("single-environment", 4, 20): (123.9, 106.6, 110.9, 151.0, 129.6, 148.0),
    ("single-environment", 7, 5): (121.8, 103.5, 92.0, 135.1, 121.0, 133.9),
    ("single-environment", 7, 10): (148.7, 114.3, 98.9, 145.6, 127.7, 143.3),
    ("single-environment", 7, 15): (173.2, 128.3, 103.6, 159.9, 137.4, 156.5),
    ("single-environment", 7, 20): (195.1, 148.2, 111.7, 179.6, 150.9, 175.4),
    ("single-environment", 10, 5): (153.6, 110.2, 92.4, 137.1, 122.8, 135.8),
    ("single-environment", 10, 10): (211.7, 145.6, 99.5, 151.0, 132.0, 148.4),
    ("single-environment", 10, 15): (263.2, 187.3, 104.8, 169.2, 144.8, 166.2),
    ("single-environment", 10, 20): (308.6, 233.2, 111.4, 195.5, 162.6, 192.4),
}
CONTROLS = (
    Choice(
        "outliers",
        "Outliers",
        "Shift outliers lie far above their environment's mean. Point-mass outliers sit tightly "
        "on the mean. Shift-point-mass outliers sit tightly together, far above it.",
        {"shift": "Shift", "point-mass": "Point mass", "shift-point-mass": "Shift and point mass"},
    ),
    Number(
        "shift",
        "Shift",
        "In standard deviations of the environment. The paper prints figures for 4, 7 and 10.",
        7,
        1,
        10,
        only_if=("outliers", ("shift", "shift-point-mass")),
    ),
    Choice(
        "placing",
        "Placing",
        "Mixed puts some outliers in one environment, and scatters the rest over the others.",
        {"scattered": "Scattered", "single-environment": "In one environment", "mixed": "Mixed"},
    ),
    Number(
        "concentrated",
        "Per cent of that environment",
        "How many of the one environment's cells are outliers.",
        10,
        5,
        20,
        5,
        only_if=("placing", ("mixed",)),
    ),
    Number("noise", "Noise", "The paper has none. The interaction's size is 3.6.", 0.0, 0, 3, 0.5),
)


def _percents(plan: Plan) -> tuple[int, ...]:
    return 0, *PERCENTS[str(plan.settings["placing"])]


def _published(plan: Plan, percent: int) -> dict[str, float]:
    settings, figures = plan.settings, None
    if not percent:
        figures = PUBLISHED_CLEAN
    elif settings["outliers"] == "shift":
        figures = PUBLISHED.get((settings["placing"], settings["shift"], percent))
    if not figures or settings["noise"]:
        return {}
    return dict(zip(PUBLISHED_FITS, figures, strict=True))


def lines(plan: Plan) -> list[StudyRow]:
    """The rows of the study's table, in the order in which `run` measures them."""
    whole = "one environment" if plan.settings["placing"] == "single-environment" else "all cells"
    return [
        StudyRow(
            f"{percent}% of {whole}" if percent else "No outliers",
            label,
            {"percent_outliers": percent, "robust": key},
            {"mpev": published[key]} if key in (published := _published(plan, percent)) else {},
        )
        for percent in _percents(plan)
        for key, label in FITS.items()
    ]


def draw(plan: Plan, run: int, percent: int) -> tuple[Floats, Floats]:
    """A table and its truth. A run's cases share the truth, so only their outliers differ."""
    settings: dict[str, Any] = dict(plan.settings)
    shares = percent / 100, settings.get("concentrated", 0) / 100 * bool(percent)
    if settings["placing"] == "single-environment":
        shares = shares[::-1]
    outliers = Contamination(*shares, shift=settings.get("shift", 0), kind=settings["outliers"])
    table = contaminated_table(plan.stream(run), outliers, noise=settings["noise"])
    return table.values, table.truth


def run(plan: Plan, run: int) -> Floats:
    """One run's measurements: rows × measures."""
    scores = []
    for percent in _percents(plan):
        table, truth = draw(plan, run, percent)
        for key in FITS:
            got = recovery(fit_model(table, "ammi", TERMS, robust=key), truth)
            scores.append([got.explained, *got.squared_errors, got.maxsub, got.interaction_error])
    return np.array(scores)


def example_trial(plan: Plan, run: int, case: int) -> ExampleTrial:
    """The trial that this run simulates for this case, both counted from 0."""
    return ExampleTrial(long_table({"yield": draw(plan, run, _percents(plan)[case])[0]}))


STUDY = Study(
    label="Outliers",
    question="How far do outliers bend the fit, and which robust fit bends least?",
    design="A run makes a table of 100 genotypes in 8 environments with two true terms, replaces "
    "some cells by outliers, and fits two terms in each way. MPEV is the size of the fitted terms "
    "as a percentage of the true ones, and MSE is each term's squared miss. Maxsub is the angle "
    "between the fitted and the true biplot, from 0 to 1.",
    lesson="A few per cent of wild cells inflate and turn the classical terms, and the published "
    "robust fits undo only part of that. Finding those cells and replacing only them, as the "
    "cellwise fit does, comes far nearer the truth.",
    paper="The published figures are MPEV from Table 2, for shift outliers without noise. The "
    "classical, G, L and PP figures reproduce, and R-AMMI's on clean tables. R-AMMI's with "
    "outliers and all of H-AMMI's do not. The cellwise fit is not in the paper.",
    source=RODRIGUES_ROBUST,
    controls=CONTROLS,
    measures={
        "mpev": Measure("MPEV", "mean", 1, 100),
        "mse_1": Measure("MSE, term 1", "mean", 1),
        "mse_2": Measure("MSE, term 2", "mean", 1),
        "maxsub": Measure("Median maxsub", "median", 3),
        "interaction_error": Measure("Interaction error", "mean", 3),
    },
    panels={
        "MPEV (%)": ("mpev",),
        "MSE of term 1": ("mse_1",),
        "MSE of term 2": ("mse_2",),
        "Maxsub": ("maxsub",),
        "Error over the size of the interaction": ("interaction_error",),
    },
    runs=40,
    chunk=2,
    lines=lines,
    run=run,
    example_trial=example_trial,
)
