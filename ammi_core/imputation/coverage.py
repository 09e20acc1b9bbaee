"""Whether a table has enough cells to be filled, and which part of it has."""

import math
from collections.abc import Iterator

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import AmmiError
from ammi_core.models.order import own_order

MOST_EMPTY = 0.7  # beyond this share a table is not filled
SUBSET_EMPTY = 0.4  # the most that the published comparison of the methods covers
STARTS = 24  # environments from which the search for a subset sets out


def too_sparse(observed: Flags) -> bool:
    """Mostly empty, or in parts that share no genotype or environment."""
    return bool(np.sum(~observed) > MOST_EMPTY * observed.size + 1e-9) or not connected(observed)


def connected(observed: Flags) -> bool:
    """Whether observed cells link every genotype and environment to every other."""
    rows, columns = _linked(observed)
    return bool(rows.all() and columns.all())


def well_covered(observed: Flags) -> tuple[Flags, Flags]:
    """Flags for the genotypes and the environments of a connected part, at least 60% full."""
    if (part := _best_part(observed)) is None:
        raise AmmiError(
            "No part of this trial is full enough to show an interaction: that takes at least two "
            "genotypes grown in the same two environments. Check that the genotype and "
            "environment columns are the right ones, and that names are spelled alike throughout."
        )
    return part


def usable_part(observed: Flags) -> tuple[Flags, Flags] | None:
    """The part that `well_covered` gives, or None if there is none or it is too small to show.

    It needs three genotypes, three environments and 4 df for interaction. With under a tenth of
    the observed cells it must be a trial in itself: four environments and 50 df.
    """
    if (part := _best_part(observed)) is None:
        return None
    kept = observed[np.ix_(*part)]
    df = kept.sum() - sum(kept.shape) + 1
    large = kept.sum() >= 0.1 * observed.sum() or (kept.shape[1] >= 4 and df >= 50)
    return part if large and min(kept.shape) >= 3 and df >= 4 else None


def _best_part(observed: Flags) -> tuple[Flags, Flags] | None:
    """Finding the best is a hard problem. This grows sets of environments that share genotypes,
    and takes the part with the highest `_score`.
    """
    order = own_order(np.where(observed, 0.0, np.nan))[1]  # so that the file's order breaks no tie
    observed = observed[:, order]
    overlap = observed.T.astype(float) @ observed
    starts = np.argsort(-overlap.sum(axis=0), kind="stable")
    starts = starts[np.linspace(0, len(starts) - 1, min(STARTS, len(starts))).astype(int)]
    best, most = None, 0.0
    for start in starts:
        candidates = _candidates(observed, _by_overlap(overlap, start))
        for upper_bound, rows, columns in sorted(candidates, key=lambda entry: -entry[0]):
            if upper_bound <= most:
                break
            rows[rows], columns[columns] = _trimmed(observed[np.ix_(rows, columns)])
            kept = observed[np.ix_(rows, columns)]
            score = _score(int(kept.sum()), *kept.shape)
            if score > most and kept.mean() >= 1 - SUBSET_EMPTY:
                best, most = (rows, columns[order.argsort()]), score
    return best


def _score(cells: int, genotypes: int, environments: int) -> float:
    """The df for interaction, weighted so that the checks alone, grown everywhere, do not win."""
    return (cells - genotypes - environments + 1) * math.sqrt(genotypes)


def _trimmed(observed: Flags) -> tuple[Flags, Flags]:
    """The linked rows and columns, once those with too few cells are gone."""
    rows, columns = observed.sum(axis=1) > 0, observed.sum(axis=0) > 0
    while True:
        kept = observed & rows[:, None] & columns
        enough_rows = kept.sum(axis=1) >= _fewest(int(columns.sum()))
        enough_columns = kept.sum(axis=0) >= _fewest(int(rows.sum()))
        if np.array_equal(enough_rows, rows) and np.array_equal(enough_columns, columns):
            return _linked(kept)
        rows, columns = enough_rows, enough_columns


def _fewest(length: int) -> int:
    """The cells that a row or column of this length needs, to be kept."""
    return max(2, math.ceil(length / 3))


def _linked(observed: Flags) -> tuple[Flags, Flags]:
    """The rows and columns that observed cells link to the fullest column."""
    columns = np.arange(observed.shape[1]) == observed.sum(axis=0).argmax()
    while True:
        rows = observed[:, columns].sum(axis=1) > 0
        reached = observed[rows].sum(axis=0) > 0
        if reached.sum() <= columns.sum():
            return rows, reached
        columns = reached


def _by_overlap(overlap: Floats, start: int) -> Integers:
    """Environments from `start` on, each the one that shares most genotypes with those before."""
    order, shared = [start], overlap[start].copy()
    for _ in range(len(overlap) - 1):
        shared[order[-1]] = -np.inf
        order.append(int(shared.argmax()))
        shared += overlap[order[-1]]
    return np.array(order)


def _candidates(observed: Flags, order: Integers) -> Iterator[tuple[float, Flags, Flags]]:
    """The first 2, 3, … environments, each with all the genotypes that leave it full enough."""
    counts = observed[:, order[0]].astype(int)
    columns = np.arange(len(order)) == order[0]
    for width, column in enumerate(order[1:], 2):
        counts += observed[:, column]
        columns[column] = True
        # Genotypes seen equally often go or stay together, so that their order does not matter.
        seen = np.arange(width, _fewest(width) - 1, -1)
        tally = np.bincount(counts, minlength=width + 1)[seen]
        heights, cells = np.cumsum(tally), np.cumsum(tally * seen)
        full = np.flatnonzero((heights > 1) & (cells >= (1 - SUBSET_EMPTY) * heights * width))
        if len(full):
            last = full[-1]
            score = _score(int(cells[last]), int(heights[last]), width)
            yield score, counts >= seen[last], columns.copy()
