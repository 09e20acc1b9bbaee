"""The errors of resampled tables: normal, or drawn from the residuals."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Literal

import numpy as np

from ammi_core._util.arrays import Integers
from ammi_core._util.batches import batch_sizes
from ammi_core.terms.spectrum import Stack

Noise = Literal["normal", "bootstrap", "permutation"]


def resample(
    residuals: Stack,
    strata: Integers,
    noise: Noise,
    rng: np.random.Generator,
    size: int,
    chunk: int,
) -> Iterator[Stack]:
    """`size` resamples of the flat array `residuals`, in arrays of about `chunk` × cells.

    `strata` are the lengths of the runs of residuals that are resampled separately.
    """
    if noise == "permutation":
        yield from _permuted(residuals, strata, rng, size, chunk)
        return
    for rows in batch_sizes(size, chunk):
        if noise == "normal":
            yield rng.standard_normal((rows, len(residuals)))
            continue
        errors = np.empty((rows, len(residuals)), residuals.dtype)
        for run, length in _runs(strata):
            picks = rng.integers(length, size=(rows, run.stop - run.start))
            picks += np.arange(run.start, run.stop, length).repeat(length)
            errors[:, run] = residuals.take(picks, mode="wrap")
        yield errors


def _permuted(
    residuals: Stack, strata: Integers, rng: np.random.Generator, size: int, chunk: int
) -> Iterator[Stack]:
    """Shuffling costs more than all the algebra, so n² permutations are composed from 2n.

    Any two of them are independent and uniform, which gives the p-value its binomial variance.
    """
    side = math.isqrt(size - 1) + 1
    orders = np.tile(np.arange(len(residuals)), (2 * side, 1))
    for run, length in _runs(strata):
        within = orders[:, run].reshape(2 * side, -1, length, copy=False)
        rng.permuted(within, axis=-1, out=within)
    first, second = residuals.take(orders[:side]), orders[side:].ravel()
    step = max(1, chunk // side)
    for start in range(0, math.ceil(size / side), step):
        composed = first[start : start + step].take(second, axis=1, mode="wrap")
        yield composed.reshape(-1, len(residuals))[: size - start * side]


def _runs(strata: Integers) -> Iterator[tuple[slice, int]]:
    """Neighbouring strata of one length, which one call can serve: where they lie, and how long."""
    start = 0
    for length, same in groupby(strata.tolist()):
        stop = start + sum(same)
        yield slice(start, stop), length
        start = stop
