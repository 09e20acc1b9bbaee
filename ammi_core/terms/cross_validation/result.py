"""What a cross-validation looks at, and what it returns."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import Note
from ammi_core.imputation.iteration import TINY
from ammi_core.means import FirstStage
from ammi_core.models.fit import Model


@dataclass(frozen=True, eq=False)
class Replicates:
    """Each plot's cell, and how far it lies from that cell's mean once blocks are allowed for."""

    rows: Integers
    columns: Integers
    deviations: Floats


def replicates_of(stage: FirstStage) -> Replicates:
    residuals = np.concatenate([fit.residuals for fit in stage.fits])
    return Replicates(stage.plots.genotype, stage.plots.environment, residuals)


@dataclass(frozen=True, eq=False)
class Problem:
    values: Floats  # NaN where empty
    model: Model
    replicates: Replicates | None
    max_terms: int
    seed: int


@dataclass(frozen=True, eq=False)
class CrossValidation:
    errors: Floats  # the root mean square error of prediction with 0, 1, 2 … terms
    best: int
    predictions: int  # how many each error rests on
    w: Floats | None = None  # Krzanowski's W of terms 1, 2 …
    cell_means_error: float | None = None  # of the plain cell means, which keep every term
    notes: tuple[Note, ...] = ()


def fewest_best(errors: Floats) -> int:
    """The fewest terms with the least error, but for what an iterative fit leaves unsettled."""
    return int(np.argmax(errors <= errors.min() + 1e-3 * errors[0] + TINY))
