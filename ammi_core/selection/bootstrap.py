"""Confidence regions for the points of a biplot, by a parametric bootstrap of any kind of fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.batches import DEFAULT_SEED, batch_sizes, run_batches
from ammi_core._util.errors import AmmiError
from ammi_core._util.limits import RESAMPLES
from ammi_core._util.progress import Progress, silent
from ammi_core._util.trial import PlotError
from ammi_core.models.fit import Fit, free_dimensions

# Fits a table as the original was fitted. Its empty cells are NaN, so that they are filled anew.
Refit = Callable[[Floats], Fit]

SAMPLES = 1000
LEVEL = 0.95
MOST_AXES = 5
# A biplot gives each side the singular values to one of these powers.
POWERS = (0.0, 0.5, 1.0)
# An axis is well separated if, in 95% of samples, it keeps this correlation with the original.
LEAST_CORRELATION = 0.93
_FEWEST_DF = 3  # with fewer, the variance of the samples is infinite
_BATCH = 10
_STREAM = 606  # keeps these draws apart from those of the term tests


@dataclass(frozen=True, eq=False)
class Scatter:
    """How far the samples put each genotype, or each environment, from the fit's position.

    Coordinate 0 is the fitted mean, and coordinate k is the score on axis k.
    """

    moments: Mapping[float, Floats]  # power -> a matrix of mean products of deviations per point

    def outlines(self, x: int, y: int, power: float = 0.5, corners: int = 48) -> Floats:
        """The 95% ellipses as offsets from the points: (points, corners, 2), closed."""
        variances, directions = np.linalg.eigh(self.covariances(x, y, power))
        radii = np.sqrt(-2 * np.log(1 - LEVEL) * variances.clip(min=0))
        angles = np.linspace(0, 2 * np.pi, corners)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        offsets: Floats = (circle * radii[:, None, :]) @ directions.transpose(0, 2, 1)
        return offsets

    def covariances(self, x: int, y: int, power: float = 0.5) -> Floats:
        """Points × 2 × 2, for coordinates `x` and `y`."""
        return self.moments[power][:, [x, y]][:, :, [x, y]]


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The spread of the points over the samples, and the axes on which it can be trusted."""

    samples: int
    seed: int
    genotypes: Scatter
    environments: Scatter
    separated: Flags  # per axis: kept, and clear of both its neighbours and the noise

    @property
    def axes(self) -> int:
        return len(self.separated)

    def doubtful(self, *axes: int) -> list[int]:
        """Those of the axes, counted from 1, on which regions may cover less than they claim."""
        return [axis for axis in axes if axis and not self.separated[axis - 1]]


def bootstrap_fit(
    values: Floats,
    fit: Fit,
    refit: Refit,
    *,
    weights: Floats | None = None,
    error: PlotError | None = None,
    samples: int = SAMPLES,
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> Bootstrap:
    """Add fresh normal noise to the fitted table and refit it, `samples` times.

    `values` are the cell means, NaN where empty. `weights` are those of a weighted fit.
    """
    if samples < 1:
        raise AmmiError("The bootstrap needs at least one sample.")
    RESAMPLES.check(samples, "The bootstrap asks for")
    deviations, df = _noise(values, fit, weights, error)
    expected = np.where(np.isnan(values), np.nan, fit.fitted)
    if fit.outliers is not None:
        # Suspect cells stay suspect, so that each refit does without them as the original did.
        expected = np.where(fit.outliers, values, expected)
    axes = min(fit.axes, max(fit.terms, 2), MOST_AXES)
    origins = _positions(fit, np.eye(fit.axes, axes))

    def work(rng: np.random.Generator, size: int) -> list[Floats]:
        mixed = np.zeros(axes)
        moved = []
        for _ in range(size):
            # The noise level is itself an estimate, so it varies between samples as well.
            level = np.sqrt(df / rng.chisquare(df))
            sample = refit(expected + level * deviations * rng.standard_normal(values.shape))
            alignment, agreement = _align(sample, fit, axes)
            mixed += agreement < LEAST_CORRELATION
            moved.append(_positions(sample, alignment) - origins)
        shifts = np.stack(moved, axis=-1)
        return [mixed, shifts @ shifts.swapaxes(-1, -2)]

    sizes = batch_sizes(samples, _BATCH)
    totals: Sequence[Floats] = ()
    for done, sums in enumerate(run_batches(work, sizes, (seed, _STREAM)), start=1):
        totals = [a + b for a, b in zip(totals, sums, strict=True)] if totals else sums
        progress(done / len(sizes))
    mixed, moments = (total / samples for total in totals)
    genotypes, environments = (
        Scatter(dict(zip(POWERS, side, strict=True)))
        for side in np.split(moments, [len(values)], axis=1)
    )
    kept = (np.arange(axes) < fit.terms) & (fit.singular_values[:axes] > 0)
    return Bootstrap(samples, seed, genotypes, environments, kept & (mixed <= 1 - LEVEL))


def _noise(
    values: Floats, fit: Fit, weights: Floats | None, error: PlotError | None
) -> tuple[Floats, float]:
    """Each cell's standard deviation, and the degrees of freedom behind it.

    What the kept terms leave over counts as noise, but never less than the plots' own error.
    """
    used = ~np.isnan(values)
    relative = np.ones(values.shape)
    if weights is not None:
        used &= weights > 0
        relative[used] = 1 / weights[used]
        relative /= relative[used].mean()
    if fit.outliers is not None:
        used &= ~fit.outliers
    rows, columns = free_dimensions(values.shape, fit.model)
    df = float((rows - fit.terms) * (columns - fit.terms) - np.count_nonzero(~used))
    squares = float(np.sum((values - fit.fitted)[used] ** 2 / relative[used]))
    if error is not None and (df < _FEWEST_DF or squares / df < error.variance_of_mean):
        squares, df = error.variance_of_mean * error.df, error.df
    if df < _FEWEST_DF:
        raise AmmiError(
            "Too little is left over from this model to measure the noise, so the bootstrap "
            "cannot be run. Keep fewer terms, or give the replicated plots."
        )
    return np.sqrt(relative * squares / df), df


def _align(sample: Fit, fit: Fit, axes: int) -> tuple[Floats, Floats]:
    """Match the sample's axes to the fit's in order and sign.

    Returns the signed choice of axes, and how well each axis agrees in its own place. Rotating
    would hide real uncertainty in where the axes point, and the regions would cover too little.
    """
    by_genotypes = sample.genotype_vectors.T @ fit.genotype_vectors[:, :axes]
    by_environments = sample.environment_vectors.T @ fit.environment_vectors[:, :axes]
    similarity = by_genotypes + by_environments
    alignment = np.zeros(similarity.shape)
    free = np.ones(sample.axes)
    for axis in range(min(axes, sample.axes)):
        match = np.argmax((1 + np.abs(similarity[:, axis])) * free)
        alignment[match, axis] = np.copysign(1.0, similarity[match, axis])
        free[match] = 0
    # Axes that mix show it on both sides; the noise of a long side alone does no harm.
    own = np.maximum(np.abs(by_genotypes.diagonal()), np.abs(by_environments.diagonal()))
    return alignment, np.pad(own, (0, axes - len(own)))


def _positions(fit: Fit, alignment: Floats) -> Floats:
    """(power, genotypes then environments, mean then scores)."""
    fitted = fit.fitted
    means = np.concatenate([fitted.mean(axis=1), fitted.mean(axis=0)])
    vectors = np.vstack([fit.genotype_vectors, fit.environment_vectors])
    return np.stack(
        [
            np.column_stack([means, (vectors * fit.singular_values**power) @ alignment])
            for power in POWERS
        ]
    )
