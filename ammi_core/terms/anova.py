"""The rows of the ANOVA that split the interaction by term."""

from ammi_core.means import AnovaRow
from ammi_core.terms.evidence import Evidence
from ammi_core.terms.f_tests import term_ss


def term_rows(evidence: Evidence, terms: int, replicates: float) -> tuple[AnovaRow, ...]:
    """They carry no F: against the plot error it would call noise significant."""
    count = sum(evidence.residual_df(k) > 0 for k in range(min(terms, evidence.axes)))
    parts = {f"term {term}": term_ss(evidence, term) for term in range(1, count + 1)}
    parts["other terms"] = evidence.residual_ss(count), evidence.residual_df(count)
    return tuple(
        AnovaRow(source, df, ss * replicates, ss * replicates / df, None, None)
        for source, (ss, df) in parts.items()
        if df > 0
    )
