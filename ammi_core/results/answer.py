"""The short answer, which the Trial page, the terminal, the reports and Python all lead with."""

from ammi_core.analysis.pipeline import Analysis
from ammi_core.results.advice import advice_finding
from ammi_core.results.description import Finding
from ammi_core.results.series import location_terms_finding
from ammi_core.results.terms import terms_finding


def short_answer(analysis: Analysis) -> list[Finding]:
    """Return what to grow, and then what the interaction looks like."""
    answer = [advice_finding(analysis)]
    series = analysis.advice.series
    if series and (repeating := location_terms_finding(analysis, series)):
        answer.append(repeating)
    return [*answer, terms_finding(analysis)] if analysis.has_fit else answer
