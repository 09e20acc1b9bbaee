"""Two crossed factors with any pattern of empty cells, in time linear in the values."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg

from ammi_core._util.arrays import Floats, Integers
from ammi_core.means.environment import beyond_rounding, deviations


def linked_groups(rows: Integers, columns: Integers) -> Integers:
    """A group number for each column. Columns that share a row are in the same group."""
    count = int(columns.max()) + 1
    size = count + int(rows.max()) + 1
    links = coo_array((np.ones(len(rows), bool), (columns, rows + count)), shape=(size, size))
    groups: Integers = connected_components(links, directed=False)[1][:count]
    return groups


def one_way_residual(values: Floats, groups: Integers) -> tuple[float, int]:
    """The residual sum of squares about the groups' means, and its df."""
    residuals = deviations(values, groups)
    return beyond_rounding(np.sum(residuals**2), values), len(values) - int(groups.max()) - 1


def additive_residual(values: Floats, rows: Integers, columns: Integers) -> tuple[float, int]:
    """The residual sum of squares about row plus column effects, and its df."""
    residuals, df = additive_residuals(values, rows, columns)
    return float(np.sum(residuals**2)), df


def additive_residuals(values: Floats, rows: Integers, columns: Integers) -> tuple[Floats, int]:
    """Each value's least-squares residual from row plus column effects, and their df."""
    counts = np.bincount(columns)
    # One column of each linked group is held at zero, which makes the equations regular.
    free = np.ones(len(counts))
    free[np.unique(linked_groups(rows, columns), return_index=True)[1]] = 0
    within = deviations(deviations(values, columns), rows)
    unit = np.abs(within).max() or 1.0

    def explained(effects: Floats) -> Floats:
        return deviations((free * effects)[columns], rows)

    shape = (len(counts), len(counts))
    effects, _ = cg(
        LinearOperator(shape, lambda x: free * np.bincount(columns, explained(x)), dtype=float),
        free * np.bincount(columns, within / unit),
        M=LinearOperator(shape, lambda x: x / counts, dtype=float),
        rtol=1e-14,
        atol=1e-13,
    )
    residuals = within - unit * explained(effects)
    df = len(values) - int(rows.max()) - 1 - int(free.sum())
    return residuals * bool(df and beyond_rounding(np.sum(residuals**2), values)), df
