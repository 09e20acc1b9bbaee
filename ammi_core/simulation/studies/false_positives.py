"""Malik et al. 2018: how often each test finds a term that is not there."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.bibliography import MALIK
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core._util.progress import silent
from ammi_core._util.trial import PlotError
from ammi_core.imputation import IMPUTERS, impute
from ammi_core.simulation.controls import TRIAL, Choice, Number
from ammi_core.simulation.study import ALPHA, CELLS, ExampleTrial, Measure, Plan, Study, StudyRow
from ammi_core.simulation.trials import empty_cells, long_table
from ammi_core.simulation.true_model import ERRORS, TrueModel, fit_true_model
from ammi_core.simulation.unequal_noise import NOISES
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.resampling import Sampling

RESAMPLING = {key: test.label for key, test in TERM_TESTS.items() if test.resamples}
MASK_AWARE = "none"
FILLINGS = {
    MASK_AWARE: "Mask-aware",
    **{key: f"Naive, after {IMPUTERS[key].label}" for key in ("em-ammi0", "blup", "em-ammi1")},
}
CONTROLS = (
    Choice(
        "vary",
        "Compare",
        "What differs between the cases.",
        {
            "errors": "Kinds of error",
            "noise": "Unequal noise",
            "size": "Table sizes",
            "empty": "Empty cells",
        },
    ),
    TRIAL,
    Number("terms", "True terms", "The next term, which is only noise, is tested.", 0, 0, 4),
    Choice(
        "unequal",
        "Unequal environments",
        "How the error's standard deviation differs, in the cases with unequal environments.",
        {
            "trial": "As in the trial",
            "gradual": "From 1 to 3",
            "one-site": "One is 3 times the rest",
        },
        only_if=("vary", ("errors",)),
    ),
    Choice(
        "errors",
        "Errors",
        "The paper grows its table under exponential errors.",
        {key: ERRORS[key].label for key in ("exponential", *ERRORS)},
        only_if=("vary", ("size",)),
    ),
    Number(
        "genotypes",
        "Genotypes",
        "The trial's genotypes are repeated up to this many. More of them give more false terms.",
        50,
        10,
        300,
        10,
        only_if=("vary", ("noise",)),
    ),
    Choice("test", "Test", "Run on every table.", RESAMPLING, only_if=("vary", ("empty",))),
    Number("samples", "Resamples", "For each test. The paper uses 5,000.", 199, 99, 10_000, 100),
)


@dataclass(frozen=True, eq=False)
class ErrorCase:
    label: str
    errors: str  # a key of ERRORS, or of NOISES
    true_model: TrueModel
    empty: int = 0  # per cent


_KNOWN: WeakKeyDictionary[Plan, list[ErrorCase]] = WeakKeyDictionary()  # goes with the user's trial


def _cases(plan: Plan) -> list[ErrorCase]:
    if plan not in _KNOWN:
        _KNOWN[plan] = _make_cases(plan)
    return _KNOWN[plan]


def _make_cases(plan: Plan) -> list[ErrorCase]:
    assert plan.table is not None
    true_model = fit_true_model(plan.table, int(plan.settings["terms"]))
    if plan.settings["vary"] == "empty":
        return [
            ErrorCase(f"{share}% empty", "normal", true_model, share) for share in (0, 10, 20, 30)
        ]
    if plan.settings["vary"] == "noise":
        shape = int(plan.settings["genotypes"]), true_model.means.shape[1]
        CELLS.check(shape[0] * shape[1], "With so many genotypes, a simulated table has")
        true_model = replace(true_model, means=np.resize(true_model.means, shape))
        return [
            ErrorCase(noise.label, key, true_model, round(100 * noise.empty))
            for key, noise in NOISES.items()
        ]
    if plan.settings["vary"] == "size":
        sizes = [
            true_model.tiled(k) for k in range(1, 6) if k**2 * true_model.means.size <= CELLS.value
        ]
        errors = str(plan.settings["errors"])
        cases = [ErrorCase("{} × {}".format(*size.means.shape), errors, size) for size in sizes]
    else:
        count = true_model.means.shape[1]
        spreads = {
            "trial": true_model.relative_spreads,
            "gradual": np.linspace(1, 3, count),
            "one-site": np.array([3.0, *[1.0] * (count - 1)]),
        }[str(plan.settings["unequal"])]
        true_model = replace(true_model, relative_spreads=spreads / np.sqrt(np.mean(spreads**2)))
        cases = [ErrorCase(errors.label, key, true_model) for key, errors in ERRORS.items()]
    return [case for case in cases if ERRORS[case.errors].suits(true_model)]


def _methods(plan: Plan) -> dict[tuple[str, str], str]:
    """Labels, by the test and the filling that comes before it."""
    if plan.settings["vary"] == "empty":
        return {(str(plan.settings["test"]), key): label for key, label in FILLINGS.items()}
    noise = plan.settings["vary"] == "noise"
    keys = list(RESAMPLING) if noise else [key for key in TERM_TESTS if key != "sign-flip"]
    return {(key, MASK_AWARE): TERM_TESTS[key].label for key in keys}


def notes(plan: Plan) -> list[Note]:
    """What the reader should know about this plan. Raises if it cannot be run."""
    cases = _cases(plan)
    if not cases:
        raise AmmiError(
            "These errors need a trial whose fitted means are all above zero. Choose other errors."
        )
    said = []
    if plan.settings["vary"] == "errors" and len(cases) < len(ERRORS):
        absent = [e.label.lower() for e in ERRORS.values() if not e.suits(cases[0].true_model)]
        said.append(
            "Some of this trial's fitted means are not above zero, so these errors are left out: "
            + "; ".join(absent)
            + "."
        )
    if plan.settings["vary"] == "size" and len(cases) < 5:
        sizes = listing(case.label for case in cases)
        said.append(f"Only {sizes} stay within the limit {CELLS.variable}.")
    if plan.table is not None and np.isnan(plan.table).any():
        said.append("The simulated tables imitate this trial with its empty cells filled.")
    return [Note(text) for text in said]


def lines(plan: Plan) -> list[StudyRow]:
    """The rows of the study's table, in the order in which `run` measures them."""
    return [
        StudyRow(
            case.label,
            label,
            {
                "errors": case.errors,
                "genotypes": case.true_model.means.shape[0],
                "environments": case.true_model.means.shape[1],
                "percent_empty": case.empty,
                "impute": filling,
                "test": test,
            },
        )
        for case in _cases(plan)
        for (test, filling), label in _methods(plan).items()
    ]


def _draw(case: ErrorCase, rng: np.random.Generator) -> Floats:
    truth = case.true_model
    if case.errors in NOISES:
        return truth.means + truth.spread * NOISES[case.errors].draw(truth.means.shape, rng)
    table = ERRORS[case.errors].draw(truth, rng)
    if case.empty:
        table[empty_cells(table.shape, case.empty / 100, rng)] = np.nan
    return table


def run(plan: Plan, run: int) -> Floats:
    """Each row's p-value in one run: rows × 1."""
    term, p_values = int(plan.settings["terms"]) + 1, []
    for index, case in enumerate(_cases(plan)):
        rng = plan.stream(run, index)
        table = _draw(case, rng)
        single = replicated = TermInputs(table, "ammi")
        if case.errors in ERRORS:
            # The paper's tables have no replicates, so the F tests alone are given a second one.
            again = ERRORS[case.errors].draw(case.true_model, rng)
            error = PlotError(float(np.nanmean((table - again) ** 2) / 2), table.size, 2)
            replicated = TermInputs((table + again) / 2, "ammi", error)
        sampling = Sampling(int(plan.settings["samples"]), seed=int(rng.integers(2**63)), shown=0)
        for key, filling in _methods(plan):
            test = TERM_TESTS[key]
            seen = single if test.resamples else replicated
            if filling != MASK_AWARE:
                seen = TermInputs(impute(table, filling).completed, "ammi")
            testable = test.testable_terms(seen) >= term
            p_values.append(test.run(seen, term, sampling, silent).p_value if testable else np.nan)
    return np.array(p_values)[:, None]


def example_trial(plan: Plan, run: int, case: int) -> ExampleTrial:
    """The trial that this run simulates for this case, both counted from 0."""
    return ExampleTrial(long_table({"yield": _draw(_cases(plan)[case], plan.stream(run, case))}))


STUDY = Study(
    label="False positives",
    question="How often does each test find a term that is not there?",
    design="A run fits the true terms to a trial, adds fresh errors of the same size for each "
    "case, and tests the next term, which is only noise. A sound test says yes 5% of the time. "
    "The F tests, which need replicates, get a second one. Under unequal noise, each run draws a "
    "new size of noise for every site or genotype. Its logarithm has a standard deviation of "
    "0.35 where sites differ, 0.5 where they differ widely, and 0.4 for genotypes. "
    "A naive test takes filled cells for data; the mask-aware one, which the other pages use, "
    "gives every resample the same empty cells.",
    lesson="Gollob's test fails even under ideal errors, and the parametric bootstrap under skewed "
    "or unequal ones. Resampling within environments helps, but only the sign-flip test stays "
    "at or below about 5% with both noisy sites and erratic genotypes (compare “Unequal noise”). "
    "Never test a filled table as if it were complete: the filling creates a pattern.",
    paper="The paper prints no rates. It reports that bootstrap and permutation are "
    "alike and nearer 5% than the parametric bootstrap under skewed or unequal errors; with "
    "unequal environments, stratified permutation does best and the stratified bootstrap is "
    "conservative; and the bootstrap nears 5% as the table grows. It does not study the F tests "
    "or empty cells. The cases of unequal noise and the sign-flip test are not in the paper.",
    source=MALIK,
    controls=CONTROLS,
    measures={"false_positives": Measure("False positives", "rate", 3, ALPHA)},
    panels={"Share of trials with a false term": ("false_positives",)},
    runs=200,
    chunk=10,
    lines=lines,
    run=run,
    example_trial=example_trial,
    notes=notes,
)
