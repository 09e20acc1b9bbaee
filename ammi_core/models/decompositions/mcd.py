"""Minimum covariance determinant (MCD) estimates of location and spread."""

import math

import numpy as np

from ammi_core._util.arrays import Floats, Integers

STARTS, FINALISTS, MOST_STEPS = 250, 10, 100

# Small-sample curves of Pison, Van Aelst and Willems (2002), for α = 0.5 and 0.875, keyed by
# whether the estimate is reweighted. One and two dimensions: (A, B) of 1 − exp(A)/n^B.
CURVES = {
    (1, False): ((0.262024212, 0.604756681), (-0.351584647, 1.016465675)),
    (1, True): ((1.110981434, 1.518289027), (-0.660467768, 0.889395958)),
    (2, False): ((0.673292624, 0.691365865), (0.446537816, 1.066907830)),
    (2, True): ((3.111017129, 1.914010567), (0.794735506, 1.100819304)),
}
# In k > 2 dimensions the curve passes through 1 − a/k^b at n = 2k² and at n = 3k²: (a, b).
ANCHORS = {
    False: (
        ((1.427645717, 1.262633369), (1.061411160, 1.289079914)),
        ((0.455179464, 1.111925413), (0.294241208, 1.096493291)),
    ),
    True: (
        ((1.028425727, 1.676598831), (0.268002735, 1.359685629)),
        ((0.544482444, 1.259944832), (0.343791072, 1.251590043)),
    ),
}


def subset_size(share: float, rows: int, dimensions: int) -> int:
    """The number of rows in an MCD subset: just over half at `share` 0.5, and all at 1."""
    half = (rows + dimensions + 1) // 2
    return min(math.floor(2 * half - rows + 2 * share * (rows - half)), rows)


def chi_square(probability: float, df: int) -> float:
    """The χ² quantile with this probability below it."""
    from scipy.special import chdtri

    return float(chdtri(df, 1 - probability))


def univariate_mcd(values: Floats, size: int) -> tuple[Floats, Floats]:
    """The reweighted mean and standard deviation of each row, from its tightest `size` values."""
    count = values.shape[1]
    if size == count:
        return values.mean(axis=1), values.std(axis=1, ddof=1)
    ordered = np.sort(values, axis=1)
    padded = np.pad(ordered, ((0, 0), (1, 0)))
    sums, squares = (
        total[:, size:] - total[:, :-size]
        for total in (padded.cumsum(axis=1), (padded**2).cumsum(axis=1))
    )
    tightest = np.argmin(squares - sums**2 / size, axis=1, keepdims=True)
    misses = (ordered - np.take_along_axis(sums, tightest, axis=1) / size) ** 2
    variances = np.sort(misses, axis=1)[:, size - 1, None] / chi_square(size / count, 1)
    kept = misses <= variances * chi_square(0.975, 1)
    return ordered.mean(axis=1, where=kept), ordered.std(axis=1, ddof=1, where=kept)


def multivariate_mcd(
    scores: Floats, share: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The reweighted mean and covariance, consistent at the normal distribution."""
    count, dimensions = scores.shape
    size = subset_size(share, count, dimensions)
    kept = scores
    factor = 1.0
    if size < count:
        subset = _tightest_subset(scores, size, rng)
        raw = _consistency(size / count, dimensions) * small_sample(dimensions, count, share, False)
        kept = scores[_distances(scores, subset[None])[0][0] <= raw * chi_square(0.975, dimensions)]
        if len(kept) < count:
            factor = _consistency(len(kept) / count, dimensions)
            factor *= small_sample(dimensions, count, share, True)
    return kept.mean(axis=0), np.atleast_2d(np.cov(kept.T)) * factor


def small_sample(dimensions: int, count: int, share: float, reweighted: bool) -> float:
    """The factor that takes the bias out of an MCD covariance of few rows."""
    if dimensions <= 2:
        gaps = [math.exp(a) / count**b for a, b in CURVES[dimensions, reweighted]]
    else:
        along = math.log(count / (2 * dimensions**2)) / math.log(3 / 2)
        gaps = [
            (a / dimensions**b) ** (1 - along) * (c / dimensions**d) ** along
            for (a, b), (c, d) in ANCHORS[reweighted]
        ]
    kept = 1 - float(np.interp(share, [0.5, 0.875, 1], [*gaps, 0]))
    return 1 / kept if kept > 0 else 1.0  # the curves were not fitted to so few rows


def _consistency(share: float, dimensions: int) -> float:
    from scipy.special import chdtr

    return share / float(chdtr(dimensions + 2, chi_square(share, dimensions)))


def _tightest_subset(scores: Floats, size: int, rng: np.random.Generator) -> Integers:
    """Concentration steps from random starts (Rousseeuw and Van Driessen 1999)."""
    count, dimensions = scores.shape
    subsets = np.argpartition(rng.random((STARTS, count)), dimensions)[:, : dimensions + 1]
    before = np.full(FINALISTS, np.inf)
    for step in range(MOST_STEPS):
        distances, volumes = _distances(scores, subsets)
        if step == 3:
            finalists = np.argsort(volumes)[:FINALISTS]
            distances, volumes = distances[finalists], volumes[finalists]
        subsets = np.argpartition(distances, size - 1)[:, :size]
        if step >= 3:
            if np.all(volumes >= before - 1e-12):
                break
            before = volumes
    best: Integers = subsets[np.argmin(volumes)]
    return best


def _distances(scores: Floats, subsets: Integers) -> tuple[Floats, Floats]:
    """Squared Mahalanobis distances of all rows from each subset, and its log determinant."""
    members = np.zeros((len(subsets), len(scores)))
    np.put_along_axis(members, subsets, 1.0, axis=1)
    offsets = scores.T - (members @ scores / subsets.shape[1])[:, :, None]
    covariances = (offsets * members[:, None]) @ offsets.mT / (subsets.shape[1] - 1)
    # A subset may lie in a plane, as tied scores do.
    covariances += np.eye(scores.shape[1]) * 1e-13 * scores.var(axis=0).sum()
    distances = np.einsum("ski,ski->si", np.linalg.inv(covariances) @ offsets, offsets)
    return distances, np.linalg.slogdet(covariances)[1]
