"""EM-AMMI with each term shrunk by its share of noise, which keeps it from running wild.

This is regularised iterative PCA (Josse and Husson) on the interaction. It is a part of `auto`.
"""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.progress import Progress
from ammi_core.imputation.iteration import (
    TINY,
    additive_fit,
    follow_axes,
    interaction_size,
    refill,
)
from ammi_core.models.fit import centre

TOLERANCE = 3e-3
ROUNDS = 1000


def shrunken_ammi(values: Floats, progress: Progress, *, terms: int) -> tuple[Floats, Floats, bool]:
    """A `Predictor`: term k is multiplied by 1 − noise ÷ dₖ², and by 0 if that is negative."""
    if values.shape[2] > values.shape[1]:
        tables, variances, converged = shrunken_ammi(values.mT, progress, terms=terms)
        return tables.mT, variances.mT, converged
    _, height, width = values.shape
    observed = ~np.isnan(values)
    df = np.maximum((height - 1 - terms) * (width - 1 - terms) - np.sum(~observed, axis=(1, 2)), 1)
    axes = None

    def predict(tables: Floats, *_: object) -> Floats:
        nonlocal axes
        interaction = centre(tables, "ammi")
        axes = follow_axes(interaction, axes, terms)
        scores = interaction @ axes
        squares = np.sum(scores**2, axis=1)
        noise = np.maximum(np.sum(interaction**2, axis=(1, 2)) - squares.sum(axis=1), 0) / df
        kept = np.maximum(1 - height * noise[:, None] / np.maximum(squares, TINY), 0)
        fitted: Floats = tables - interaction + (scores * kept[:, None]) @ axes.mT
        return fitted

    tolerance = TOLERANCE * interaction_size(values)
    tables, converged = refill(values, additive_fit(values), predict, tolerance, ROUNDS, progress)
    leverage = sum((1 + terms) / observed.sum(axis=axis, keepdims=True) for axis in (1, 2))
    return tables, ~observed * (1.0 + leverage), converged
