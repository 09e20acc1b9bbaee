"""What the axes go with: their correlations with covariates."""

import numpy as np
import pandas as pd

from ammi_core._util.errors import counted, listing
from ammi_core.analysis.covariates import LEVEL, covariates_of, fit_for_covariates
from ammi_core.analysis.pipeline import Analysis
from ammi_core.models.covariates import FEWEST_VALUES, PERMUTATIONS
from ammi_core.models.fit import Fit
from ammi_core.results.description import P_VALUE, Finding, ResultTable, finding
from ammi_core.results.wording import axis_name, p_clause

FEW_VALUES = 15  # with fewer, a correlation of 0.5 is not significant even as the only one tried


def covariates_table(
    analysis: Analysis, fit: Fit | None = None, axes: int = 2
) -> ResultTable | None:
    """A row for each covariate and axis, of the analysis's own fit or one that a biplot shows."""
    fit = fit or fit_for_covariates(analysis)
    rows = [
        (one.name, f"{one.unit.capitalize()}s", one.count, axis_name(fit.model, axis), r, p)
        for one in covariates_of(analysis, fit, axes)
        for axis, (r, p) in enumerate(zip(one.r, one.p, strict=True), 1)
    ]
    if not rows:
        return None
    frame = pd.DataFrame(rows, columns=["Covariate", "Describes", "Values", "Axis", "r", P_VALUE])
    return ResultTable(
        "Correlations of covariates with the axes",
        frame,
        f"r is the correlation of the covariate with the scores on the axis. The p-values come "
        f"from {PERMUTATIONS:,} permutations, and allow for the "
        f"{counted(int(frame['r'].count()), 'correlation')} tried. A group, such as a soil type, "
        "is compared with the other groups of its column.",
    )


def covariates_finding(analysis: Analysis, fit: Fit | None = None, axes: int = 2) -> Finding | None:
    """Names the significant correlations, strongest first, or says that there is none."""
    fit = fit or fit_for_covariates(analysis)
    covariates = covariates_of(analysis, fit, axes)
    tested = [one for one in covariates if np.isfinite(one.r).any()]
    untested = [one.name for one in covariates if one not in tested]
    skipped = untested and (
        f"No correlation is given for {listing(untested)}. It needs at least {FEWEST_VALUES} "
        "values, and both the values and the scores must vary."
    )
    if not tested:
        return finding(skipped) if skipped else None
    significant = sorted(
        (one.p[axis], -abs(one.r[axis]), one.name, axis, one.r[axis])
        for one in tested
        for axis in np.flatnonzero(one.p <= LEVEL).tolist()
    )
    if not significant:
        names = [axis_name(fit.model, axis + 1) for axis in range(len(tested[0].r))]
        most = max(tested, key=lambda one: one.count)
        weak = f"With {counted(most.count, most.unit)}, only a strong correlation can be detected."
        return finding(
            f"No covariate is significantly correlated with {' or '.join(names)}.",
            weak * (most.count < FEW_VALUES),
            skipped or None,
        )
    parts = [
        f"{name} with {axis_name(fit.model, axis + 1)} "
        f"(r = {f'{r:.2f}'.replace('-', '−')}, {p_clause(p)})"
        for p, _, name, axis, r in significant
    ]
    return finding(
        f"Significantly correlated: {listing(parts, 4)}.",
        "A correlation does not show that the covariate causes the pattern.",
        skipped or None,
    )
