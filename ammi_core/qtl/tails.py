"""−log₁₀ p, which stays finite where p itself is too small for a floating-point number."""

import numpy as np

from ammi_core._util.arrays import Floats

SMALLEST = 1e-290  # from here on, the leading term of the tail's series stands in


def f_tail(unexplained: Floats, df: int, error_df: float) -> Floats:
    """Of an F test, from the share error_df / (error_df + df·F)."""
    from scipy.special import betainc, betaln

    a, b, z = error_df / 2, df / 2, np.clip(unexplained, 1e-12, 1 - 1e-16)
    leading = a * np.log(z) + (b - 1) * np.log1p(-z) - np.log(a) - betaln(a, b)
    return _minus_log10(betainc(a, b, z), leading)


def chi_squared_tail(statistic: Floats, df: int) -> Floats:
    """−log₁₀ p of a χ² test, in the shape of `statistic`."""
    from scipy.special import gammaincc, gammaln

    a, z = df / 2, np.maximum(statistic / 2, SMALLEST)
    return _minus_log10(gammaincc(a, z), (a - 1) * np.log(z) - z - gammaln(a))


def _minus_log10(p: Floats, log_leading: Floats) -> Floats:
    log_p = np.where(p > SMALLEST, np.log(np.maximum(p, SMALLEST)), log_leading)
    return np.asarray(np.abs(log_p) / np.log(10))
