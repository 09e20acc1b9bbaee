"""Forkman et al. 2024, section 4: F_R and the parametric bootstrap ask different things."""

from typing import NamedTuple

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.bibliography import FORKMAN
from ammi_core._util.progress import silent
from ammi_core._util.trial import PlotError
from ammi_core.simulation.controls import Number
from ammi_core.simulation.study import ALPHA, ExampleTrial, Measure, Plan, Study, StudyRow
from ammi_core.simulation.trials import long_table
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.f_tests import variance_components
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.resampling import Sampling


class InteractionCase(NamedTuple):
    first: float  # the true singular values
    second: float
    variance: float  # of the random interaction
    term: int  # the one tested
    published: tuple[float, float, float]  # in the order of MEASURES


CASES = (
    InteractionCase(0, 0, 0.00, 1, (0.051, 0.051, 0.000)),
    InteractionCase(0, 0, 0.04, 1, (0.281, 0.050, 0.040)),
    InteractionCase(2, 0, 0.00, 1, (0.181, 0.131, -0.019)),
    InteractionCase(2, 0, 0.04, 1, (0.517, 0.109, 0.016)),
    InteractionCase(10, 0, 0.00, 2, (0.047, 0.050, -0.001)),
    InteractionCase(10, 0, 0.04, 2, (0.248, 0.050, 0.039)),
    InteractionCase(10, 2, 0.00, 2, (0.194, 0.138, -0.020)),
    InteractionCase(10, 2, 0.04, 2, (0.503, 0.115, 0.013)),
)
MEASURES = {
    "fr": Measure("F_R", "rate", 3, ALPHA),
    "parametric_bootstrap": Measure("Parametric bootstrap", "rate", 3, ALPHA),
    "variance_estimate": Measure("Variance estimate", "mean", 3, lowest=-np.inf),
}
CONTROLS = (
    Number("genotypes", "Genotypes", "The paper has 15.", 15, 4, 60),
    Number("environments", "Environments", "The paper has 10.", 10, 4, 30),
    Number("replicates", "Replicates", "The paper has 4.", 4, 2, 8),
)
SAMPLES = 1000


def lines(plan: Plan) -> list[StudyRow]:
    """The rows of the study's table, in the order in which `run` measures them."""
    as_published = all(plan.settings[control.name] == control.default for control in CONTROLS)
    return [
        StudyRow(
            f"{number}. {_describe(case)}",
            "",
            {
                "case": number,
                "lambda_1": case.first,
                "lambda_2": case.second,
                "variance": case.variance,
                "term": case.term,
            },
            dict(zip(MEASURES, case.published, strict=True)) if as_published else {},
        )
        for number, case in enumerate(CASES, 1)
    ]


def _describe(case: InteractionCase) -> str:
    truth = ("weak pattern" if 2 in (case.first, case.second) else "", "random interaction")
    left = " + ".join(filter(None, truth[: 1 + bool(case.variance)])) or "nothing"
    return f"Term {case.term}: {left}"


def _plots(plan: Plan, run: int) -> Floats:
    """Equation 14, for every case: case × genotype × environment × replicate."""
    rng = plan.stream(run, 0)
    genotypes, environments, replicates = (int(plan.settings[c.name]) for c in CONTROLS)
    shape = len(CASES), genotypes, environments
    # The paper does not centre this matrix, so part of each true term goes to the main effects.
    left, _, right = np.linalg.svd(rng.standard_normal(shape), full_matrices=False)
    sizes = np.array([[(case.first, case.second)] for case in CASES])
    spreads = np.sqrt([[[case.variance]] for case in CASES])
    cells = (left[..., :2] * sizes) @ right[:, :2] + spreads * rng.standard_normal(shape)
    plots: Floats = cells[..., None] + rng.standard_normal((*shape, replicates))
    return plots


def run(plan: Plan, run: int) -> Floats:
    """One run's measurements: rows × measures."""
    plots = _plots(plan, run)
    replicates = plots.shape[-1]
    means, errors = plots.mean(axis=-1), plots.var(axis=-1, ddof=1).mean(axis=(1, 2))
    seeds = plan.stream(run, 1).integers(2**63, size=len(CASES)).tolist()
    results = []
    for case, table, error, seed in zip(CASES, means, errors, seeds, strict=True):
        inputs = TermInputs(
            table, "ammi", PlotError(error, table.size * (replicates - 1), replicates)
        )
        sampling = Sampling(SAMPLES, seed=seed, shown=0)
        p_values = [
            TERM_TESTS[key].run(inputs, case.term, sampling, silent).p_value
            for key in ("fr", "parametric-bootstrap")
        ]
        components = variance_components(inputs, bool(case.first) + bool(case.second))
        results.append([*p_values, components.random_interaction if components else np.nan])
    return np.array(results)


def example_trial(plan: Plan, run: int, case: int) -> ExampleTrial:
    """The trial that this run simulates for this case, both counted from 0."""
    return ExampleTrial(long_table({"yield": _plots(plan, run)[case]}))


STUDY = Study(
    label="F_R or bootstrap",
    question="Why do the F_R test and the parametric bootstrap keep different numbers of terms?",
    design="A run is one trial for each of eight cases, tested by F_R and with 1,000 bootstrap "
    "samples. The term under test holds nothing, a weak pattern, random interaction without "
    "pattern, or both. In cases 5 to 8 a strong first term comes before it.",
    lesson="F_R responds to any interaction beyond plot error, while the bootstrap responds only "
    "to a pattern and stays at 5% when the interaction is random. Use F_R to pick the best "
    "genotype at a tested site, and a resampling test to look for patterns in the table.",
    paper="The published figures are Table 2, from 100,000 runs of 15 genotypes, 10 environments "
    "and 4 replicates. The variance of the random interaction is 0 or 0.04; its estimate runs "
    "low where a weak term is fitted, because that term takes up noise.",
    source=FORKMAN,
    controls=CONTROLS,
    measures=MEASURES,
    panels={
        "Share of trials with a significant term": ("fr", "parametric_bootstrap"),
        "Estimated variance of the random interaction": ("variance_estimate",),
    },
    runs=1000,
    chunk=50,
    lines=lines,
    run=run,
    example_trial=example_trial,
)
