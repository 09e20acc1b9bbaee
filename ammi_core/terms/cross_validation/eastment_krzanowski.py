"""Eastment and Krzanowski (1982): predict a cell without its row and without its column."""

import numpy as np

from ammi_core._util.progress import Progress
from ammi_core.imputation.dfmi import axes_without
from ammi_core.imputation.iteration import TINY
from ammi_core.models.fit import centre, free_dimensions
from ammi_core.terms.cross_validation.result import CrossValidation, CrossValidationInputs


def eastment_krzanowski(inputs: CrossValidationInputs, progress: Progress) -> CrossValidation:
    """The prediction errors, and each term's W. The last term with W above 1 is the best."""
    free = free_dimensions(inputs.values.shape, inputs.model)
    table = centre(inputs.values, inputs.model)
    table = table if table.shape[0] >= table.shape[1] else table.T
    terms = min(inputs.max_terms, min(free) - 1)
    rows, columns = np.indices(table.shape).reshape(2, -1)
    left, column_squares, right, row_squares = axes_without(table, rows, columns, terms, progress)

    # The published rule takes each term's sign from the whole table, and so from the cell itself.
    whole_left, _, whole_right = np.linalg.svd(table, full_matrices=False)
    signs = np.sign(whole_left[rows, :terms] * whole_right.T[columns, :terms])
    parts = signs * np.abs(left * right) * (column_squares * row_squares) ** 0.25
    predicted = np.column_stack([np.zeros(table.size), np.cumsum(parts, axis=1)])
    press = np.mean((predicted - table.reshape(-1, 1)) ** 2, axis=0)

    used = sum(free) + 1 - 2 * np.arange(1, terms + 1)
    remaining = free[0] * free[1] - np.cumsum(used)
    w = (-np.diff(press) / used) / (np.maximum(press[1:], TINY**2) / remaining)
    w[np.abs(np.diff(press)) <= TINY**2 + TINY * press[0]] = 0.0
    best = int(np.max(np.flatnonzero(w > 1), initial=-1)) + 1
    return CrossValidation(np.sqrt(press), best, table.size, w=w)
