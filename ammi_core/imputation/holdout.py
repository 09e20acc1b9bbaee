"""Hiding observed cells, to see how well they are predicted, without splitting the table."""

import numpy as np

from ammi_core._util.arrays import Flags, Integers


def hold_out(observed: Flags, share: float, rng: np.random.Generator) -> Flags:
    """A random `share` of the observed cells, or as many as the table can spare."""
    count = max(1, round(share * observed.sum()))
    return _removable(observed, _shuffled(observed, rng), count)


def folds(observed: Flags, count: int, used: int, rng: np.random.Generator) -> Flags:
    """A stack of the first `used` of `count` folds, each spread evenly over the genotypes.

    A cell that alone links a genotype or an environment to the rest is in no fold.
    """
    cells = _shuffled(observed, rng)
    cells = cells[np.argsort(cells // observed.shape[1], kind="stable")]
    stack = []
    for index in range(used):
        fold = rng.permutation(cells[index::count])
        stack.append(
            _removable(observed, np.r_[fold, np.setdiff1d(cells, fold)], len(fold), len(fold))
        )
    return np.stack(stack)


def _shuffled(observed: Flags, rng: np.random.Generator) -> Integers:
    return rng.permutation(np.flatnonzero(observed))


def _removable(observed: Flags, queue: Integers, count: int, reach: int | None = None) -> Flags:
    """Up to `count` of the first `reach` cells in `queue`, leaving the rest connected."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    # The cells are the edges of a graph. Its spanning tree from the back of the queue must stay.
    height, width = observed.shape
    rows, columns = np.divmod(queue, width)
    ends = rows.astype(np.int32), (height + columns).astype(np.int32)
    graph = coo_array((np.arange(len(queue), 0.0, -1), ends), shape=(height + width,) * 2)
    free = np.ones(len(queue), dtype=bool)
    free[len(queue) - minimum_spanning_tree(graph).data.astype(int)] = False
    held = np.zeros(observed.shape, dtype=bool)
    held.flat[queue[:reach][free[:reach]][:count]] = True
    return held
