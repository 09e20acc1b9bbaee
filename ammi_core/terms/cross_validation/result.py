"""The inputs and the result of a cross-validation."""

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
    """The plots of a first-stage analysis, as arrays with an entry per plot."""
    residuals = np.concatenate([fit.residuals for fit in stage.fits])
    return Replicates(stage.plots.genotype, stage.plots.environment, residuals)


@dataclass(frozen=True, eq=False)
class CrossValidationInputs:
    """The table of means, genotypes × environments, and the options."""

    values: Floats  # NaN where empty
    model: Model
    replicates: Replicates | None
    max_terms: int
    seed: int


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """How well each number of terms predicts, and the best number."""

    errors: Floats  # the root mean square error of prediction with 0, 1, 2 … terms
    best: int
    predictions: int  # how many each error rests on
    w: Floats | None = None  # Krzanowski's W of terms 1, 2 …
    cell_means_error: float | None = None  # of the plain cell means, which keep every term
    notes: tuple[Note, ...] = ()


def fewest_best(errors: Floats) -> int:
    """The fewest terms with the least error, within the tolerance of an iterative fit."""
    return int(np.argmax(errors <= errors.min() + 1e-3 * errors[0] + TINY))
