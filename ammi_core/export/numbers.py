"""How many decimals a column shows. The numbers themselves are never rounded."""

import math

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats

_DIGITS = 4


def column_decimals(frame: pd.DataFrame, matrix: bool = False) -> list[int | None]:
    """None asks for an exponent. The columns of a `matrix` hold one quantity, and match."""
    if matrix:
        return [_decimals(frame.to_numpy(float))] * frame.shape[1]
    return [
        _decimals(column.to_numpy(float), "%" in str(name))
        if pd.api.types.is_numeric_dtype(column)
        else 0
        for name, column in frame.items()
    ]


def _decimals(values: Floats, percentage: bool = False) -> int | None:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return 0
    if percentage:
        return 1
    if not 1e-5 < sizes.max() < 1e12:
        return None
    # The typical value sets the digits, unless it is only rounding error beside the largest.
    typical = max(float(np.median(sizes)), sizes.max() / 1000)
    needed = max(_DIGITS - 2 - math.floor(math.log10(typical)), 0)
    needed = max(needed, _DIGITS - 1 - math.floor(math.log10(sizes.max())))
    return next((fewer for fewer in range(needed) if np.all(sizes == sizes.round(fewer))), needed)
