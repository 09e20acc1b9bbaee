"""Arciniegas-Alarcón et al. 2014: delete known cells, and see which method restores them best."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.bibliography import ARCINIEGAS
from ammi_core._util.errors import AmmiError, Note
from ammi_core.imputation import CRITERIA, IMPUTERS, compare_once
from ammi_core.imputation.holdout import hold_out
from ammi_core.simulation.controls import TRIAL, Choice
from ammi_core.simulation.study import ExampleTrial, Measure, Plan, Study, StudyRow
from ammi_core.simulation.trials import long_table

PERCENTS = (10, 20, 40)
# Table 2: mean NRMSE on the eucalyptus trial, at each of PERCENTS.
PUBLISHED = {
    "em-svd": (0.2690, 0.2649, 0.2774),
    "em-ammi0": (0.2705, 0.2661, 0.2776),
    "gabriel-eigen": (0.2780, 0.2757, 0.2920),
    "dfmi": (0.2870, 0.2774, 0.2881),
    "em-ammi1": (0.4268, 0.4106, 0.4239),
    "biplot": (0.3782, 0.4197, 0.5326),
}


def _methods(plan: Plan) -> list[str]:
    return [key for key in IMPUTERS if key in PUBLISHED or plan.settings["methods"] == "all"]


def lines(plan: Plan) -> list[StudyRow]:
    """The rows of the study's table, in the order in which `run` measures them."""
    return [
        StudyRow(
            f"{percent}% deleted",
            IMPUTERS[key].label,
            {"percent_deleted": percent, "impute": key},
            {"nrmse": PUBLISHED[key][case]} if key in PUBLISHED else {},
        )
        for case, percent in enumerate(PERCENTS)
        for key in _methods(plan)
    ]


def run(plan: Plan, run: int) -> Floats:
    """One run's measurements: rows × measures."""
    assert plan.table is not None
    return np.vstack(
        [
            compare_once(plan.table, _methods(plan), percent / 100, plan.stream(run, case))
            for case, percent in enumerate(PERCENTS)
        ]
    )


def example_trial(plan: Plan, run: int, case: int) -> ExampleTrial:
    """The trial that this run simulates for this case, both counted from 0."""
    assert plan.table is not None
    deleted = hold_out(~np.isnan(plan.table), PERCENTS[case] / 100, plan.stream(run, case))
    return ExampleTrial(long_table({"yield": np.where(deleted, np.nan, plan.table)}))


def notes(plan: Plan) -> list[Note]:
    """What the reader should know about this plan. Raises if it cannot be run."""
    assert plan.table is not None
    cells = int(np.sum(~np.isnan(plan.table)))
    if cells * (1 - max(PERCENTS) / 100) < sum(plan.table.shape) or min(plan.table.shape) < 3:
        raise AmmiError(
            f"This trial is too small or too sparse to lose {max(PERCENTS)}% of its cells and "
            "still link every genotype and environment. Choose a larger one."
        )
    return [
        Note(
            "The published figures are for the paper's eucalyptus trial. On any other trial, "
            "compare the order of the methods and not the size of their errors."
        )
    ]


STUDY = Study(
    label="Filling empty cells",
    question="Which method best restores cells that were deleted?",
    design="A run deletes 10%, 20% and 40% of a trial's cells at random, fills them by each "
    "method, and compares the result with the deleted values. NRMSE is the error over the spread "
    "of those values and Procrustes M² is how far the whole table moved, so lower is better; a "
    "higher Spearman correlation is better.",
    lesson="Methods that hold back, such as BLUP and EM-SVD, lose little as more cells go, and "
    "where the pattern is weak, plain main effects do as well. EM-AMMI1 and biplot imputation fit "
    "a pattern to whatever cells are left, and can then miss by far more.",
    paper="The paper ranks EM-SVD first, then EM-AMMI0, GabrielEigen and DFMI, with EM-AMMI1 and "
    "biplot imputation last. Those two get worse the longer they run, and the paper gives no "
    "stopping rule that fixes their figures, so only their place reproduces.",
    source=ARCINIEGAS,
    controls=(
        TRIAL,
        Choice(
            "methods",
            "Methods",
            "BLUP and the automatic choice are not in the paper.",
            {"all": "All", "paper": "The paper's six"},
        ),
    ),
    measures={
        "nrmse": Measure(CRITERIA["nrmse"], "mean", 3),
        "procrustes": Measure(f"Median {CRITERIA['procrustes']}", "median", None),
        "spearman": Measure(f"Median {CRITERIA['spearman']}", "median", 3),
    },
    panels={label: (key,) for key, label in CRITERIA.items()},
    runs=20,
    chunk=1,
    lines=lines,
    run=run,
    example_trial=example_trial,
    notes=notes,
    published_as="Paper, on eucalyptus",
)
