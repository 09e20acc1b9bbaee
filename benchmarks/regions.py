"""How often the 95% bootstrap regions hold the true scores, and whether the warning is given.

python -m benchmarks.regions [trials per row]
"""

import sys
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import generator
from ammi_core._util.trial import PlotError
from ammi_core.imputation import impute
from ammi_core.models import fit_model
from ammi_core.models.fit import Fit, Model, centre
from ammi_core.selection.bootstrap import LEVEL, bootstrap_fit

SAMPLES, SLOW_SAMPLES = 200, 100


@dataclass(frozen=True)
class Case:
    label: str
    shape: tuple[int, int]
    strengths: tuple[float, float]  # singular values, in units of the largest that noise gives
    model: Model = "ammi"
    replicates: int = 1
    fit: str = "classical"  # or weighted, for unequal noise; robust, for outliers; or imputed


CASES = (
    Case("Well separated", (20, 10), (6, 3)),
    Case("Well separated", (8, 6), (10, 4), replicates=4),
    Case("Well separated", (9, 20), (6, 3)),
    Case("Well separated", (50, 20), (4, 2.5), replicates=3),
    Case("Well separated", (20, 10), (6, 3), model="gge"),
    Case("Well separated", (20, 10), (8, 4), fit="weighted"),
    Case("Well separated", (20, 10), (6, 3), fit="robust"),
    Case("Well separated", (20, 10), (6, 3), fit="imputed"),
    Case("Close terms", (20, 10), (4, 3.4)),
    Case("Moderate", (20, 10), (3, 2)),
    Case("Equal terms", (20, 10), (4, 4)),
    Case("Weak second term", (20, 10), (4, 0.7)),
    Case("No second term", (20, 10), (4, 0)),
)


def one_trial(case: Case, rng: np.random.Generator) -> tuple[float, float, bool]:
    """The shares of genotypes and of environments that are covered, and whether it warned."""
    left, _, right = np.linalg.svd(centre(rng.normal(size=case.shape), case.model))
    values = np.array(case.strengths) * np.sqrt(case.shape).sum()
    deviations = np.ones(case.shape)
    if case.fit == "weighted":
        deviations *= np.geomspace(0.5, 2, case.shape[1])
    exact = 100 + (left[:, :2] * values) @ right[:2]
    table = exact + deviations * rng.normal(size=case.shape)
    if case.fit == "robust":
        table.flat[rng.choice(table.size, table.size // 50, replace=False)] += 20
    if case.fit == "imputed":
        table.flat[rng.choice(table.size, table.size // 10, replace=False)] = np.nan
    weights = deviations**-2 if case.fit == "weighted" else None
    robust = "cellwise" if case.fit == "robust" else "none"
    df = table.size * (case.replicates - 1)
    error = PlotError(case.replicates * rng.chisquare(df) / df, df, case.replicates) if df else None

    def refit(sample: Floats) -> Fit:
        completed = impute(sample, "em-ammi2").completed
        return fit_model(completed, case.model, 2, weights=weights, robust=robust)

    fit = refit(table)
    seed = int(rng.integers(2**31))
    samples = SAMPLES if case.fit == "classical" else SLOW_SAMPLES
    result = bootstrap_fit(
        table, fit, refit, weights=weights, error=error, samples=samples, seed=seed
    )
    # Weights move the origin of the scores, so the true ones are those of the noiseless table.
    truth = fit_model(exact, case.model, 2, weights=weights)
    # The truth is only given the signs of the estimate: it is neither rotated nor reordered.
    signs = np.sign(np.sum(truth.genotype_vectors[:, :2] * fit.genotype_vectors[:, :2], axis=0))
    covered = []
    for scatter, miss in (
        (result.genotypes, truth.genotype_scores[:, :2] * signs - fit.genotype_scores[:, :2]),
        (
            result.environments,
            truth.environment_scores[:, :2] * signs - fit.environment_scores[:, :2],
        ),
    ):
        distances = np.einsum("pi,pij,pj->p", miss, np.linalg.inv(scatter.covariances(1, 2)), miss)
        covered.append(float(np.mean(distances <= -2 * np.log(1 - LEVEL))))
    return covered[0], covered[1], bool(result.doubtful(1, 2))


def main(trials: int = 100) -> None:
    print(f"{SAMPLES} samples per trial; {SLOW_SAMPLES} where the fit is not classical.\n")
    print(
        "| Terms | Table | Fit | Strengths | Trials | Genotypes covered | Environments covered "
        "| Warned | Covered when not warned |\n" + "|---" * 9 + "|"
    )
    for number, case in enumerate(CASES):
        count = trials if case.fit == "classical" else max(trials // 5, 1)
        runs = np.array([one_trial(case, generator(number, trial)) for trial in range(count)])
        unwarned = runs[runs[:, 2] == 0, :2]
        cells = [
            case.label,
            " × ".join(map(str, (*case.shape, case.replicates))),
            f"{case.fit} {case.model.upper()}",
            f"{case.strengths[0]:g}, {case.strengths[1]:g}",
            str(count),
            *(f"{share:.1%}" for share in runs.mean(axis=0)),
            f"{unwarned.mean():.1%}" if unwarned.size else "",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
