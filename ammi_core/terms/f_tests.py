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
    return _f_test(inputs, term, *term_ss(inputs, term))


def fr_test(inputs: TermInputs, term: int, _: Sampling, __: Progress) -> TermResult:
    return _f_test(inputs, term, inputs.residual_ss(term - 1), inputs.residual_df(term - 1))


def _f_test(inputs: TermInputs, term: int, ss: float, df: int) -> TermResult:
    error = inputs.error
    assert error is not None
    f = ss / df / error.variance_of_mean
    p_value = chdtrc(df, df * f) if error.df == float("inf") else fdtrc(df, error.df, f)
    return TermResult(term, f, float(p_value), (df, error.df))


@dataclass(frozen=True)
class VarianceComponents:
    """The mixed-interaction model with so many fixed terms (Forkman et al. 2024, eq. 11 to 13)."""

    terms: int
    error: float
    random_interaction: float  # an unbiased estimate can be negative, and is left so


def variance_components(inputs: TermInputs, terms: int) -> VarianceComponents | None:
    """None where there is no plot error, or the terms leave nothing."""
    error, df = inputs.error, inputs.residual_df(terms)
    if error is None or df == 0:
        return None
    residual = error.replicates * inputs.residual_ss(terms) / df
    random = (residual - error.mean_square) / error.replicates
    return VarianceComponents(terms, error.mean_square, random)
