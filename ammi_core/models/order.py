"""An order of rows and columns that comes from the data, whatever the order of the file."""

import numpy as np

from ammi_core._util.arrays import Floats, Integers


def own_order(values: Floats) -> tuple[Integers, Integers]:
    """In this order a seed draws the same cells, and a search breaks ties the same way."""
    scores = np.nan_to_num(values - np.nanmean(values))
    scores /= np.abs(scores).max() or 1.0
    observed = ~np.isnan(values)
    rows, columns = np.zeros((len(values), 1)), np.zeros((1, values.shape[1]))
    # Mixing in the other side's keys parts rows that hold the same scores in different places.
    for _ in range(3):
        mixed = observed * np.sin(1 + 7 * scores + 3 * rows + 5 * columns)
        rows, columns = mixed.mean(axis=1, keepdims=True), mixed.mean(axis=0, keepdims=True)
    return np.argsort(rows[:, 0], kind="stable"), np.argsort(columns[0], kind="stable")
