"""How often the 95% bootstrap regions hold the true scores, and whether the warning is given.

python -m benchmarks.regions [trials per row]
"""

import sys
from dataclasses import dataclass

import numpy as np

from ammi_core.arrays import Floats
from ammi_core.batches import generator
from ammi_core.models.classical import fit_classical
from ammi_core.models.fit import Fit, Model, centre
from ammi_core.selection.bootstrap import LEVEL, bootstrap_fit
from ammi_core.trial import PlotError

SAMPLES = 200


@dataclass(frozen=True)
class Case:
    label: str
    shape: tuple[int, int]
    strengths: tuple[float, float]  # singular values, in units of the largest that noise gives
    model: Model = "ammi"
    replicates: int = 1


CASES = (
    Case("Well separated", (20, 10), (6, 3)),
    Case("Well separated", (8, 6), (10, 4), replicates=4),
    Case("Well separated", (9, 20), (6, 3)),
    Case("Well separated", (50, 20), (4, 2.5), replicates=3),
    Case("Well separated", (20, 10), (6, 3), model="gge"),
    Case("Moderate", (20, 10), (3, 2)),
    Case("Equal terms", (20, 10), (4, 4)),
    Case("Weak second term", (20, 10), (4, 0.7)),
    Case("No second term", (20, 10), (4, 0)),
)


def one_trial(case: Case, rng: np.random.Generator) -> tuple[float, float, bool]:
    """The shares of genotypes and of environments that are covered, and whether it warned."""
    left, _, right = np.linalg.svd(centre(rng.normal(size=case.shape), case.model))
    values = np.array(case.strengths) * np.sqrt(case.shape).sum()
    table = 100 + (left[:, :2] * values) @ right[:2] + rng.normal(size=case.shape)
    df = table.size * (case.replicates - 1)
    error = PlotError(case.replicates * rng.chisquare(df) / df, df, case.replicates) if df else None

    def refit(sample: Floats) -> Fit:
        return fit_classical(sample, case.model, 2)

    fit = refit(table)
    seed = int(rng.integers(2**31))
    result = bootstrap_fit(table, fit, refit, error=error, samples=SAMPLES, seed=seed)
    # The truth is only given the signs of the estimate: it is neither rotated nor reordered.
    scale = np.sqrt(values) * np.sign(np.sum(left[:, :2] * fit.genotype_vectors[:, :2], axis=0))
    covered = []
    for scatter, miss in (
        (result.genotypes, left[:, :2] * scale - fit.genotype_scores[:, :2]),
        (result.environments, right[:2].T * scale - fit.environment_scores[:, :2]),
    ):
        distances = np.einsum("pi,pij,pj->p", miss, np.linalg.inv(scatter.covariances(1, 2)), miss)
        covered.append(float(np.mean(distances <= -2 * np.log(1 - LEVEL))))
    return covered[0], covered[1], bool(result.doubtful(1, 2))


def main(trials: int = 150) -> None:
    print(f"{trials} trials per row, {SAMPLES} samples each.\n")
    print(
        "| Terms | Table | Model | Strengths | Genotypes covered | Environments covered | Warned |"
    )
    print("|---|---|---|---|---|---|---|")
    for number, case in enumerate(CASES):
        runs = [one_trial(case, generator(number, trial)) for trial in range(trials)]
        shares = " | ".join(f"{share:.1%}" for share in np.mean(runs, axis=0))
        size = " × ".join(map(str, (*case.shape, case.replicates)))
        print(f"| {case.label} | {size} | {case.model.upper()} | {case.strengths} | {shares} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
