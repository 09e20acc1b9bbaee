"""The inputs of the term tests, and the result of one test."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

import numpy as np
from scipy.special import betaincinv

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.trial import PlotError
from ammi_core.models.fit import ROUNDING, Model, free_dimensions
from ammi_core.models.order import own_order
from ammi_core.terms.null_model import NullModel, fit_null_model
from ammi_core.terms.variance_model import VarianceModel, fit_variance_model


@dataclass(frozen=True, eq=False)
class TermInputs:
    """The observed cell means, genotypes × environments. Filled values never reach a test."""

    values: Floats  # NaN where empty
    model: Model
    error: PlotError | None = None  # of a cell with weight 1
    weights: Floats | None = None
    # Per environment, the df behind weights from estimated variances; inf where they are known.
    weight_df: Floats | None = None
    _null_models: dict[int, NullModel] = field(default_factory=dict, init=False, repr=False)
    _variance_models: list[VarianceModel] = field(default_factory=list, init=False, repr=False)

    @cached_property
    def cell_weights(self) -> Floats:
        """Genotypes × environments: 0 where empty, and 1 elsewhere if there are no weights."""
        observed = ~np.isnan(self.values)
        return observed * (1.0 if self.weights is None else self.weights)

    @property
    def plain(self) -> bool:
        """Complete and unweighted, so that one SVD gives every term."""
        return self.weights is None and not np.isnan(self.values).any()

    @property
    def axes(self) -> int:
        """The number of terms that the table has."""
        return min(free_dimensions(self.values.shape, self.model))

    def residual_df(self, terms: int) -> int:
        """The degrees of freedom that `terms` terms leave, less one for each empty cell."""
        rows, columns = free_dimensions(self.values.shape, self.model)
        return max(0, (rows - terms) * (columns - terms) - int(np.sum(self.cell_weights == 0)))

    def null_model(self, terms: int) -> NullModel:
        """The weighted least-squares fit of `terms` terms to the observed cells."""
        if terms not in self._null_models:
            self._null_models[terms] = fit_null_model(
                self.values,
                self.cell_weights,
                self.model,
                terms,
                self.null_model(terms - 1) if terms else None,
            )
        return self._null_models[terms]

    def residual_ss(self, terms: int) -> float:
        """The weighted sum of squares that `terms` terms leave; 0 if that is rounding error."""
        ss = float(np.sum(self.null_model(terms).residuals ** 2))
        floor = ROUNDING**2 * float(np.nansum(self.values**2))
        if terms and not self.plain:  # an iterative fit stops short of rounding error
            floor = max(floor, 1e-10 * self.residual_ss(0))
        return ss if ss > floor and self.residual_df(terms) else 0.0

    @cached_property
    def unit_table(self) -> Floats:
        """The values less their main effects, with a mean square near 1, and 0 where empty."""
        weights = self.cell_weights
        rest = self.null_model(0).residuals / np.sqrt(np.where(weights > 0, weights, 1.0))
        return np.asarray(rest / (np.sqrt(np.mean(rest**2)) or 1.0))

    def variance_model(self, terms: int) -> VarianceModel:
        """The fit of `terms` terms to `unit_table`, with a variance per row and per column."""
        models = self._variance_models
        for size in range(len(models), terms + 1):
            smaller = models[size - 1] if size else None
            fitted = fit_variance_model(self.unit_table, self.cell_weights, self.model, smaller)
            models[size : size + 1] = [fitted]  # another thread may have got there first
        return models[terms]

    @cached_property
    def own_order(self) -> tuple[Integers, Integers]:
        """The rows and the columns of `in_own_order`, as indices into `values`."""
        size = self.null_model(0).residuals ** 2
        size = size / (size.sum() or 1.0)
        row_ties, column_ties = (order.argsort() for order in own_order(self.values))
        rows = np.lexsort((row_ties, size.sum(axis=1).round(12)))
        columns = np.lexsort((column_ties, size.sum(axis=0).round(12)))
        return rows, columns

    @cached_property
    def in_own_order(self) -> "TermInputs":
        """Sorted by the data, so that a seed gives the same draws however the file was ordered."""
        rows, columns = self.own_order
        cells = np.ix_(rows, columns)
        return replace(
            self,
            values=self.values[cells],
            weights=None if self.weights is None else self.weights[cells],
            weight_df=None if self.weight_df is None else self.weight_df[columns],
        )


@dataclass(frozen=True, eq=False)
class TermResult:
    """The test of one term, given those before it."""

    term: int
    statistic: float
    p_value: float
    df: tuple[float, float] | None = None  # F tests only
    samples: int = 0  # this and the rest: resampling tests only
    exceedances: int = 0
    null_statistics: Floats | None = None  # the first of the samples, to draw

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Clopper–Pearson limits of the p-value that endless resampling would give."""
        if not self.samples:
            return self.p_value, self.p_value
        tail, hits, misses = (1 - confidence) / 2, self.exceedances, self.samples - self.exceedances
        return (
            float(betaincinv(hits, misses + 1, tail)) if hits else 0.0,
            float(betaincinv(hits + 1, misses, 1 - tail)) if misses else 1.0,
        )


def significant_terms(results: tuple[TermResult, ...], alpha: float) -> int:
    """The number of terms before the first that is not significant (Forkman et al. 2024)."""
    return len(list(takewhile(lambda result: result.p_value <= alpha, results)))
