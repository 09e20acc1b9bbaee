"""Tests against the plot error, and the variance components that go with them."""

from dataclasses import dataclass

from scipy.special import chdtrc, fdtrc

from ammi_core._util.progress import Progress
from ammi_core.terms.inputs import TermInputs, TermResult
from ammi_core.terms.resampling import Sampling


def term_ss(inputs: TermInputs, term: int) -> tuple[float, int]:
    """A term's sum of squares on the scale of the means, and Gollob's df for it."""
    return (
        max(0.0, inputs.residual_ss(term - 1) - inputs.residual_ss(term)),
        inputs.residual_df(term - 1) - inputs.residual_df(term),
    )


def gollob_test(inputs: TermInputs, term: int, _: Sampling, __: Progress) -> TermResult:
    """F = the term's mean square over the error variance of a cell mean (Gollob 1968)."""
    return _f_test(inputs, term, *term_ss(inputs, term))


def fr_test(inputs: TermInputs, term: int, _: Sampling, __: Progress) -> TermResult:
    """F_R: the same for all that the earlier terms leave (Forkman et al. 2024)."""
    return _f_test(inputs, term, inputs.residual_ss(term - 1), inputs.residual_df(term - 1))


def _f_test(inputs: TermInputs, term: int, ss: float, df: int) -> TermResult:
    error = inputs.error
    assert error is not None
    f = ss / df / error.variance_of_mean
    p_value = chdtrc(df, df * f) if error.df == float("inf") else fdtrc(df, error.df, f)
    return TermResult(term, f, float(p_value), (df, error.df))


@dataclass(frozen=True)
class VarianceComponents:
    """Of the mixed-interaction model with `terms` fixed terms (Forkman et al. 2024, eq. 11–13)."""

    terms: int
    error: float
    random_interaction: float  # an unbiased estimate can be negative, and is left so


def variance_components(inputs: TermInputs, terms: int) -> VarianceComponents | None:
    """The variances beside `terms` fixed terms; None without a plot error or residual df."""
    error, df = inputs.error, inputs.residual_df(terms)
    if error is None or df == 0:
        return None
    residual = error.replicates * inputs.residual_ss(terms) / df
    random = (residual - error.mean_square) / error.replicates
    return VarianceComponents(terms, error.mean_square, random)
