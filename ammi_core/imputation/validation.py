"""Trying predictors on hidden cells of the table in hand, and filling from the best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.batches import generator
from ammi_core._util.progress import Progress, part
from ammi_core.imputation.holdout import folds
from ammi_core.imputation.iteration import TINY
from ammi_core.imputation.result import Imputation

FOLDS = 8
ENOUGH_CELLS = 3000  # once this many have been hidden, more folds change nothing
POOLING = 10  # the errors of the whole table count as this many cells of each environment

# A stack of tables -> the stack completed, the variances of its filled cells up to a factor, and
# whether the predictor converged.
Predictor = Callable[[Floats, Progress], tuple[Floats, Floats, bool]]


@dataclass(frozen=True, eq=False)
class HoldoutErrors:
    """The first axis of each array runs over the predictors."""

    completed: Floats
    variances: Floats
    converged: tuple[bool, ...]
    errors: Floats  # at the hidden cells
    hidden_variances: Floats
    hidden_columns: Integers  # the same for every predictor

    def blend(self, weights: Floats) -> Imputation:
        """The weighted mean of the predictors.

        A model's own variances are too small, as they take its estimates for the truth. They say
        only which cells are the less certain; the errors at the hidden cells set the scale in
        each environment.
        """
        standard_errors = None
        if self.errors.size:
            shares = weights / self.hidden_variances.mean(axis=1)
            ratios = (weights @ self.errors) ** 2 / (shares @ self.hidden_variances)
            width = self.completed.shape[-1]
            totals = np.bincount(self.hidden_columns, ratios, width) + POOLING * ratios.mean()
            scale = totals / (np.bincount(self.hidden_columns, minlength=width) + POOLING)
            standard_errors = np.sqrt(scale * np.tensordot(shares, self.variances, 1))
        converged = bool(np.all(self.converged, where=weights > 0))
        return Imputation(np.tensordot(weights, self.completed, 1), converged, standard_errors)

    def best(self) -> int:
        """The predictor with the least error; the first of those that tie."""
        losses = np.sum(self.errors**2, axis=1)
        return int(np.argmax(losses <= losses.min() * (1 + 1e-6) + TINY))


def cross_validate(
    values: Floats, predictors: Sequence[Predictor], seed: int, progress: Progress
) -> HoldoutErrors:
    """Each predictor's filling of the table, and its errors at cells hidden in folds."""
    observed = ~np.isnan(values)
    used = min(FOLDS, -(-ENOUGH_CELLS * FOLDS // int(observed.sum())))
    hidden = folds(observed, FOLDS, used, generator(seed))
    stack = np.concatenate([values[None], np.where(hidden, np.nan, values)])
    results = [
        predict(stack, part(progress, index, len(predictors)))
        for index, predict in enumerate(predictors)
    ]
    return HoldoutErrors(
        completed=np.stack([tables[0] for tables, _, _ in results]),
        variances=np.stack([variances[0] for _, variances, _ in results]),
        converged=tuple(converged for _, _, converged in results),
        errors=np.stack([(tables[1:] - values)[hidden] for tables, _, _ in results]),
        hidden_variances=np.stack([variances[1:][hidden] for _, variances, _ in results]),
        hidden_columns=np.nonzero(hidden)[2],
    )
