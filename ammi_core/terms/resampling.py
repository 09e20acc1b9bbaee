"""Monte Carlo p-values: how many samples to draw, and the count of those that exceed."""

import math
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import DEFAULT_SEED, batch_sizes, run_batches
from ammi_core._util.limits import RESAMPLES
from ammi_core._util.progress import Progress
from ammi_core.terms.inputs import TermInputs, TermResult
from ammi_core.terms.noise import Noise
from ammi_core.terms.samplers import Sampler, make_sampler
from ammi_core.terms.spectrum import TIE

# Budgets in the samplers' unit of cost. They are not times, so a seed means the same everywhere.
FIRST_LOOK_COST = 2e7
LAST_LOOK_COST = 3e8
SAFE = 0.999  # the confidence at which a decision needs no more samples


@dataclass(frozen=True)
class Sampling:
    """The options of a Monte Carlo test."""

    samples: int | None = None  # None: as many as the decision needs
    alpha: float = 0.05
    seed: int = DEFAULT_SEED
    shown: int = 1000  # how many values of T to keep for the picture of the null distribution


def resampling_test(
    inputs: TermInputs,
    term: int,
    sampling: Sampling,
    progress: Progress,
    *,
    noise: Noise,
    stratified: bool = False,
) -> TermResult:
    """The test of `term` by T, its share of what the earlier terms leave (Malik et al. 2018).

    `stratified` resamples the residuals within each environment.
    """
    rest = inputs.residual_ss(term - 1)
    if rest == 0:
        return TermResult(term, 0.0, 1.0)
    top = np.linalg.norm(inputs.null_model(term - 1).residuals, 2)
    observed = min(float(top**2 / rest), 1.0)
    sampler = make_sampler(inputs, term - 1, noise, stratified)
    return monte_carlo(sampler, observed, term, sampling, progress)


def monte_carlo(
    sampler: Sampler,
    observed: float,
    term: int,
    sampling: Sampling,
    progress: Progress,
    budget: float = 1.0,
) -> TermResult:
    """The p-value of T = `observed`: (1 + exceedances) / (1 + samples).

    Where no count is named, samples double until the decision is safe or `budget`, a share of the
    usual cost, is spent.
    """

    def drawn(rng: np.random.Generator, size: int) -> Floats:
        return sampler.statistics(rng, size)

    def counted(rng: np.random.Generator, size: int) -> int:
        return int(sampler.exceed(rng, size, observed).sum())

    looks = (
        [sampling.samples] if sampling.samples else _looks(sampler.cost / budget, sampling.alpha)
    )
    shown = np.empty(0)
    sizes = batch_sizes(min(sampling.shown, looks[0]), sampler.batch)
    with closing(run_batches(drawn, sizes, (sampling.seed, term, 0))) as batches:
        for values in batches:
            shown = np.append(shown, values)
            progress(_share_done(len(shown), looks))
    done, hits = len(shown), int(np.sum(shown >= observed * (1 - TIE)))
    for look, samples in enumerate(looks, 1):
        sizes = batch_sizes(samples - done, sampler.batch)
        with closing(run_batches(counted, sizes, (sampling.seed, term, look))) as counts:
            for size, count in zip(sizes, counts, strict=True):
                done, hits = done + size, hits + count
                progress(_share_done(done, looks))
        result = TermResult(term, observed, (1 + hits) / (1 + done), None, done, hits, shown)
        low, high = result.interval(SAFE)
        if not low <= sampling.alpha <= high:
            break
    return result


def _looks(cost: float, alpha: float) -> list[int]:
    """The sample counts at which to ask whether the decision is safe."""
    least = math.ceil(10 / alpha)
    first = max(least, int(min(FIRST_LOOK_COST / cost, 2000)) // 100 * 100)
    last = min(max(5 * least, LAST_LOOK_COST / cost), max(least, 160_000))
    looks = [min(first, RESAMPLES.value)]
    while 2 * looks[-1] <= min(last, RESAMPLES.value):
        looks.append(2 * looks[-1])
    return looks


def _share_done(done: int, looks: list[int]) -> float:
    """Most runs end at the first look, so it takes most of the bar."""
    if len(looks) == 1:
        return done / looks[0]
    return float(np.interp(done, [0, looks[0], looks[-1]], [0, 0.8, 1]))
