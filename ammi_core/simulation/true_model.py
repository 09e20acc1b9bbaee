"""Tables that imitate a real trial, with the nine kinds of error of Malik et al. 2018, Table 3."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import AmmiError, counted
from ammi_core.imputation import impute
from ammi_core.models.classical import fit_classical
from ammi_core.terms.inputs import TermInputs

Generator = np.random.Generator


@dataclass(frozen=True, eq=False)
class TrueModel:
    """The fitted AMMI model from which trials are simulated."""

    means: Floats
    spread: float  # of the residuals
    relative_spreads: Floats  # by environment, with a mean square of 1

    def tiled(self, times: int) -> "TrueModel":
        """The model with each genotype and each environment repeated `times` times."""
        return TrueModel(
            np.tile(self.means, (times, times)), self.spread, np.tile(self.relative_spreads, times)
        )


def fit_true_model(table: Floats, terms: int) -> TrueModel:
    """AMMI with `terms` terms, fitted to genotypes × environments, which may have NaN."""
    inputs = TermInputs(table, "ammi")
    if terms > inputs.axes - 2 or inputs.residual_df(terms) < 2:
        raise AmmiError(
            f"This {table.shape[0]} × {table.shape[1]} trial is too small to test a term after "
            f"{counted(terms, 'true term')}. Choose fewer true terms, or a larger trial."
        )
    if not inputs.residual_ss(terms):
        raise AmmiError(
            f"This trial has no noise to imitate after {counted(terms, 'true term')}. "
            "Choose fewer true terms, or another trial."
        )
    squares = np.sum(inputs.null_model(terms).residuals ** 2, axis=0)
    squares /= np.sum(~np.isnan(table), axis=0)
    return TrueModel(
        fit_classical(impute(table).completed, "ammi", terms).fitted,
        float(np.sqrt(inputs.residual_ss(terms) / inputs.residual_df(terms))),
        np.sqrt(squares / squares.mean()),
    )


def _normal(rng: Generator, means: Floats, spreads: Floats) -> Floats:
    return rng.normal(means, spreads)


def _lognormal(rng: Generator, means: Floats, spreads: Floats) -> Floats:
    # Row 4 of the paper's table does not square the mean, which would not give its variance.
    variances = np.log1p((spreads / means) ** 2)
    return rng.lognormal(np.log(means) - variances / 2, np.sqrt(variances))


def _gamma(rng: Generator, means: Floats, spreads: Floats) -> Floats:
    return means + spreads * (rng.standard_gamma(4, means.shape) / 2 - 2)


def _exponential(rng: Generator, means: Floats, spreads: Floats) -> Floats:
    return means + spreads * (rng.standard_exponential(means.shape) - 1)


def _uniform(rng: Generator, means: Floats, spreads: Floats) -> Floats:
    return means + spreads * rng.uniform(-(3**0.5), 3**0.5, means.shape)


def _equal(true_model: TrueModel) -> Floats:
    return np.ones(1)


def _with_mean(true_model: TrueModel) -> Floats:
    return true_model.means / float(true_model.means.mean())


def _by_environment(true_model: TrueModel) -> Floats:
    return true_model.relative_spreads


@dataclass(frozen=True)
class Errors:
    """One kind of error: its distribution, and how its standard deviation differs by cell."""

    label: str
    shape: Callable[[Generator, Floats, Floats], Floats]
    relative_spread: Callable[[TrueModel], Floats] = _equal

    def suits(self, true_model: TrueModel) -> bool:
        """False where these errors need positive means and the model has others."""
        needs_positive = self.shape is _lognormal or self.relative_spread is _with_mean
        return not needs_positive or bool(np.all(true_model.means > 0))

    def draw(self, true_model: TrueModel, rng: Generator) -> Floats:
        """One simulated table of means, genotypes × environments."""
        return self.shape(
            rng, true_model.means, true_model.spread * self.relative_spread(true_model)
        )


ERRORS = {
    "normal": Errors("Normal", _normal),
    "normal-cv": Errors("Normal, growing with the mean", _normal, _with_mean),
    "normal-unequal": Errors("Normal, unequal environments", _normal, _by_environment),
    "lognormal": Errors("Lognormal", _lognormal),
    "lognormal-cv": Errors("Lognormal, growing with the mean", _lognormal, _with_mean),
    "gamma": Errors("Gamma (skewed)", _gamma),
    "exponential": Errors("Exponential (very skewed)", _exponential),
    "uniform": Errors("Uniform", _uniform),
    "gamma-unequal": Errors("Gamma, unequal environments", _gamma, _by_environment),
}
