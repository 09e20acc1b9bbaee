"""Least-squares AMMI and GGE on a complete table."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.models.fit import ROUNDING, Fit, Model, centre, free_dimensions, orient


def fit_classical(table: Floats, model: Model, terms: int) -> Fit:
    """The singular value decomposition of a centred genotypes × environments table.

    The fit holds every axis and keeps `terms`. AMMI is as in Gauch (1992), and GGE as in Yan et al.
    (2000).
    """
    centred = centre(table, model)
    axes = min(free_dimensions(table.shape, model))
    left, values, right = np.linalg.svd(centred, full_matrices=False)
    values = np.where(values > ROUNDING * np.linalg.norm(table), values, 0.0)[:axes]
    genotype_vectors, environment_vectors = orient(left[:, :axes], right[:axes].T, model)
    return Fit(
        model=model,
        terms=min(terms, axes),
        additive=table - centred,
        singular_values=values,
        genotype_vectors=genotype_vectors,
        environment_vectors=environment_vectors,
        total_ss=float(np.sum(values**2)),
    )
