"""Correlations of covariates with a fit's axes, and permutation tests that allow for their number.

Each permutation gives every correlation at once. The statistic is Fisher's z = artanh |r|, divided
by its root mean square over the permutations. A p-value is the share of permutations whose largest
statistic is at least as large as the observed one (the maximum statistic).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.batches import batch_sizes, generator

PERMUTATIONS = 4999
FEWEST_VALUES = 4  # three values can be ordered in only six ways
_BATCH = 250


@dataclass(frozen=True, eq=False)
class CovariateSet:
    """The genotypes, or the environments, with their scores and covariates."""

    scores: Floats  # rows × axes
    values: Floats  # rows × covariates; NaN where unknown
    # Codes from 0 for rows that belong together, such as each environment's location and year.
    factors: tuple[Integers, ...] = ()


@dataclass(frozen=True, eq=False)
class Correlations:
    r: Floats  # covariates × axes; NaN where a covariate or an axis does not vary enough
    counts: Integers  # by covariate: the rows, or the levels of its factor, that have a value
    factors: Integers  # by covariate: the factor within which it is constant, or -1


def correlations(data: CovariateSet) -> Correlations:
    """Pearson's r of each covariate with each axis, over the rows that have a value.

    A covariate that is constant within a factor, as latitude is within a location, is correlated
    with that factor's mean scores, so that a location counts once whatever its number of years.
    """
    factors, parts = _by_factor(data)
    counts = np.zeros(len(factors), dtype=np.int64)
    for columns, _, values in parts:
        counts[columns] = np.isfinite(values).sum(axis=0)
    return Correlations(_all_r(parts, data.scores[None])[0], counts, factors)


def adjusted_p_values(
    sets: Sequence[CovariateSet], seed: int, permutations: int = PERMUTATIONS
) -> list[Floats]:
    """For each set, two-sided p-values (covariates × axes) that allow for all tests in all sets.

    NaN where there is no correlation to test. Each p is (1 + count) / (1 + permutations).
    """
    statistics = []
    for number, data in enumerate(sets):
        parts, rng = _by_factor(data)[1], generator(seed, number)
        found = [_all_r(parts, data.scores[None])]
        found += [
            _all_r(parts, _permuted(data, rng, size)) for size in batch_sizes(permutations, _BATCH)
        ]
        r = np.abs(np.concatenate(found))
        untested, z = np.isnan(r[0]), np.arctanh(np.nan_to_num(r).clip(max=0.9999))
        # A covariate with few values varies more by chance, and would otherwise set every maximum.
        spread = np.sqrt(np.mean(z**2, axis=0))
        statistics.append(z / np.where(untested | (spread == 0), np.inf, spread))
        statistics[-1][0, untested] = np.nan
    largest = np.sort(np.max([s[1:].max(axis=(1, 2), initial=0) for s in statistics], axis=0))
    return [
        np.where(np.isnan(s[0]), np.nan, 1 + permutations - np.searchsorted(largest, s[0] - 1e-9))
        / (1 + permutations)
        for s in statistics
    ]


# Covariates that count the same units: their columns, the matrix that averages rows into those
# units (None where each row is a unit), and their values as units × covariates.
_Part = tuple[Integers, Floats | None, Floats]


def _by_factor(data: CovariateSet) -> tuple[Integers, list[_Part]]:
    factors = np.full(data.values.shape[1], -1)
    parts: list[_Part] = []
    for number in np.argsort([codes.max() for codes in data.factors], kind="stable"):
        codes = data.factors[number]
        low, high = np.full((2, codes.max() + 1, len(factors)), np.nan)
        np.fmin.at(low, codes, data.values)
        np.fmax.at(high, codes, data.values)
        columns = np.flatnonzero((factors < 0) & ~(high > low).any(axis=0))
        factors[columns] = number
        members = _indicators(codes).T
        parts.append((columns, members / members.sum(axis=1, keepdims=True), low[:, columns]))
    rest = np.flatnonzero(factors < 0)
    return factors, [*parts, (rest, None, data.values[:, rest])]


def _indicators(codes: Integers) -> Floats:
    return np.eye(codes.max() + 1)[codes]


def _all_r(parts: list[_Part], scores: Floats) -> Floats:
    """From samples × rows × axes to samples × covariates × axes."""
    r = np.empty((len(scores), sum(len(part[0]) for part in parts), scores.shape[2]))
    size = np.abs(scores).max(axis=1, keepdims=True)
    scores = scores / np.where(size > 0, size, 1)
    for columns, averaging, values in parts:
        r[:, columns] = _pearson(values, scores if averaging is None else averaging @ scores)
    return r


def _pearson(values: Floats, scores: Floats) -> Floats:
    known = np.isfinite(values)
    count = known.sum(axis=0)
    x = np.where(known, values, 0)
    x /= np.abs(x).max(axis=0) + np.finfo(float).tiny  # so that no unit overflows
    x = np.where(known, x - x.sum(axis=0) / np.maximum(count, 1), 0)
    x_squares, rows = (x**2).sum(axis=0)[:, None], known.T.astype(float)
    scores = scores - scores.mean(axis=1, keepdims=True)
    squares = rows @ scores**2 - (rows @ scores) ** 2 / np.maximum(count, 1)[:, None]
    usable = (count[:, None] >= FEWEST_VALUES) & (x_squares > 1e-24) & (squares > 1e-14)
    r: Floats = x.T @ scores / np.sqrt(np.where(usable, x_squares * squares, np.nan))
    return r.clip(-1, 1)


def _permuted(data: CovariateSet, rng: np.random.Generator, size: int) -> Floats:
    """Scores (size × rows × axes) with no link to the covariates, but the same structure.

    With factors, the scores are split into each factor's effects and a remainder. Each part is
    permuted among its own levels, so a location's years stay as alike as they were.
    """

    def shuffled(rows: Floats) -> Floats:
        return np.take(rows, rng.permuted(np.tile(np.arange(len(rows)), (size, 1)), axis=1), axis=0)

    if not data.factors:
        return shuffled(data.scores)
    design = np.hstack([_indicators(codes) for codes in data.factors])
    inverse = np.linalg.pinv(design, rcond=1e-9)
    centred = data.scores - data.scores.mean(axis=0)
    effects = inverse @ centred
    remainder = centred - design @ effects
    noise = shuffled(remainder)
    noise -= design @ (inverse @ noise)
    length = np.linalg.norm(noise, axis=1, keepdims=True)
    total = noise * np.linalg.norm(remainder, axis=0) / np.where(length > 0, length, 1)
    ends = np.cumsum([codes.max() + 1 for codes in data.factors])[:-1]
    for codes, levels in zip(data.factors, np.split(effects, ends), strict=True):
        total += shuffled(levels)[:, codes]
    return np.asarray(total)
