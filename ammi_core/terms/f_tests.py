"""Tests against the plot error, and the variance components that go with them."""

from dataclasses import dataclass

from scipy.special import chdtrc, fdtrc

from ammi_core.progress import Progress
from ammi_core.terms.evidence import Evidence, TermResult
from ammi_core.terms.resampling import Sampling


def term_ss(evidence: Evidence, term: int) -> tuple[float, int]:
    """A term's sum of squares on the scale of the means, and Gollob's df for it."""
    return (
        max(0.0, evidence.residual_ss(term - 1) - evidence.residual_ss(term)),
        evidence.residual_df(term - 1) - evidence.residual_df(term),
    )


def gollob_test(evidence: Evidence, term: int, _: Sampling, __: Progress) -> TermResult:
    return _f_test(evidence, term, *term_ss(evidence, term))


def fr_test(evidence: Evidence, term: int, _: Sampling, __: Progress) -> TermResult:
    return _f_test(evidence, term, evidence.residual_ss(term - 1), evidence.residual_df(term - 1))


def _f_test(evidence: Evidence, term: int, ss: float, df: int) -> TermResult:
    error = evidence.error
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


def variance_components(evidence: Evidence, terms: int) -> VarianceComponents | None:
    """None where there is no plot error, or the terms leave nothing."""
    error, df = evidence.error, evidence.residual_df(terms)
    if error is None or df == 0:
        return None
    residual = error.replicates * evidence.residual_ss(terms) / df
    random = (residual - error.mean_square) / error.replicates
    return VarianceComponents(terms, error.mean_square, random)
