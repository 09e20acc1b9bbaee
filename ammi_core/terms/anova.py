"""The rows of the ANOVA that split the interaction by term."""

from ammi_core.means import AnovaRow
from ammi_core.terms.f_tests import term_ss
from ammi_core.terms.inputs import TermInputs


def term_rows(inputs: TermInputs, terms: int, replicates: float) -> tuple[AnovaRow, ...]:
    """A row for each of the first `terms` terms, with Gollob's df, and one for the rest.

    Sums of squares are on the scale of plots: those of the means times `replicates`. The rows have
    no F, which against the plot error would call noise significant.
    """
    count = sum(inputs.residual_df(k) > 0 for k in range(min(terms, inputs.axes)))
    parts = {f"term {term}": term_ss(inputs, term) for term in range(1, count + 1)}
    parts["other terms"] = inputs.residual_ss(count), inputs.residual_df(count)
    return tuple(
        AnovaRow(source, df, ss * replicates, ss * replicates / df, None, None)
        for source, (ss, df) in parts.items()
        if df > 0
    )
