"""How many terms to keep: the tests and the cross-validation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ammi_core._util.errors import Note, counted, listing
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.validation import TermValidation
from ammi_core.means import anova, interaction_beyond_error
from ammi_core.results.description import P_VALUE, Finding, ResultTable, finding
from ammi_core.results.wording import axis_name, p_text
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.confirmation import UnconfirmedAxis
from ammi_core.terms.inputs import TermResult, significant_terms
from ammi_core.terms.recommendation import disagreements, lone_terms


def terms_finding(analysis: Analysis) -> Finding:
    """How many terms are significant, or else how many the user chose, and what they hold."""
    recommendation, kept = analysis.recommendation, counted(analysis.terms, "term")
    if recommendation is None:
        verdict = f"The model keeps {kept}, by your choice. No term was tested."
    elif recommendation.terms != analysis.terms:
        verdict = f"{recommendation.sentence} The model keeps {kept}, by your choice."
    else:
        verdict = recommendation.sentence
    if analysis.advice.series:  # where the test over years can find what this one does not
        verdict = f"In the table of single location-years, {verdict[0].lower()}{verdict[1:]}"
    missed = analysis.advice.series and analysis.advice.series.fit.terms and not analysis.terms
    return finding(
        verdict,
        _share_sentence(analysis),
        "The advice uses the comparison of years, which can find a weaker pattern." * bool(missed),
        _confirmed_sentence(analysis),
        _unpatterned_sentence(analysis),
    )


def _share_sentence(analysis: Analysis) -> str:
    fit = analysis.fit
    if not analysis.term_inputs.residual_df(0):
        return "Too few cells are observed to show any interaction."
    if not analysis.term_inputs.residual_ss(0) and not analysis.untested_cells.any():
        return (
            "The genotypes differ by the same amounts in every environment."
            if fit.model == "ammi"
            else "The genotypes do not differ in any environment."
        )
    if fit.terms == 0:
        kept = "main effects" if fit.model == "ammi" else "environment means"
        return f"The model is then the {kept} alone."
    whole = "the interaction" if fit.model == "ammi" else "the genotype effects and interaction"
    subject = "The kept term holds" if fit.terms == 1 else "The kept terms hold"
    filled = "" if analysis.means.observed.all() else " in the filled table"
    return f"{subject} {fit.shares[: fit.terms].sum():.0%} of {whole}{filled}."


def _confirmed_sentence(analysis: Analysis) -> str | None:
    if not analysis.terms or analysis.recommendation is None:
        return None
    if analysis.confirmation is None:
        return "The sign-flip test was not run, so unequal noise could explain a kept term."
    axes = [axis_name(analysis.settings.model, axis + 1) for axis in range(analysis.terms)]
    count = analysis.confirmed_terms or 0
    confirmed, rest = axes[:count], axes[count:]
    parts = [f"{listing(confirmed)} {'are' if confirmed[1:] else 'is'} confirmed as real"] * bool(
        count
    )
    parts += [f"{listing(rest)} {'are' if rest[1:] else 'is'} unconfirmed"] * bool(rest)
    return f"By the sign-flip test, which allows for unequal noise, {', and '.join(parts)}."


def _unconfirmed_note(analysis: Analysis, axis: UnconfirmedAxis) -> Note:
    means, opening = (
        analysis.means,
        f"{axis_name(analysis.settings.model, axis.axis)} is unconfirmed",
    )
    if axis.environment is not None:
        name = means.environments[axis.environment]
        text = (
            f"{opening}: most of it comes from {name}. That environment either ranks the "
            "genotypes in its own way, or is only noisier. One table cannot tell which. Check its "
            f"plots, and compare the analysis without {name}."
        )
        return Note(text, warning=True, topic="unconfirmed")
    if axis.genotypes:
        names = listing(means.genotypes[row] for row in axis.genotypes)
        text = (
            f"{opening}: most of it comes from {names}. Such genotypes either respond in their "
            "own way, or only vary more than the others. Check their plots."
        )
        return Note(text, warning=True, topic="unconfirmed")
    reasons = {
        "earlier-axis": "it agrees with a pattern in the test, but an earlier one does not",
        "small-trial": "the trial is too small to tell a pattern from unequal noise",
    }
    weak = "no single site or genotype carries it, but the trial is too small to tell so weak a "
    reason = reasons.get(axis.reason, weak + "pattern from unequal noise")
    return Note(f"{opening}: {reason}. That does not show it to be false.", topic="unconfirmed")


def _confirmation_notes(analysis: Analysis) -> Iterator[Note]:
    confirmation, names = analysis.confirmation, analysis.means.environments
    if confirmation is None:
        for term, column in lone_terms(analysis.term_inputs, analysis.terms).items():
            yield _unconfirmed_note(analysis, UnconfirmedAxis(term, "environment", column))
        return
    yield from (_unconfirmed_note(analysis, axis) for axis in confirmation.unconfirmed)
    if confirmation.hidden_pattern:
        text = "The sign-flip test finds a pattern that the kept axes do not show."
        if (noisy := confirmation.hiding_environment) is None:
            text += (
                " It may be weak, or lie among the less noisy environments. Compare a weighted "
                "fit, or a fit with one more term."
            )
        else:
            text += (
                f" The noise of {names[noisy]} may hide it. Use weights, or compare the analysis "
                f"without {names[noisy]}."
            )
        yield Note(text, warning=noisy is not None, topic="hidden pattern")


def _unpatterned_sentence(analysis: Analysis) -> str | None:
    decided = analysis.recommendation
    if not (decided and decided.test and TERM_TESTS[decided.test].resamples) or decided.terms:
        return None
    rows = analysis.memo.call(anova, analysis.stage, analysis.typed_error)  # without the terms
    hidden = analysis.confirmation and analysis.confirmation.hidden_pattern
    if hidden or not interaction_beyond_error(analysis.stage, rows, analysis.settings.alpha):
        return None
    return "The interaction is larger than plot error, but it has no clear pattern."


def term_notes(analysis: Analysis) -> Iterator[Note]:
    """Yield what limits the decision on the terms."""
    if analysis.recommendation is None:
        return
    yield from analysis.recommendation.notes
    yield from _confirmation_notes(analysis)
    if analysis.recommendation.test and (cells := analysis.means.named(analysis.untested_cells)):
        text = f"The term tests leave out {counted(len(cells), 'suspect cell')}: {listing(cells)}."
        yield Note(text, topic="terms")


def disagreement_finding(analysis: Analysis) -> Finding | None:
    """Return why the tests that the user named keep different numbers of terms."""
    if not analysis.settings.tests:  # the confirmation then speaks for the only second test
        return None
    reasons = disagreements(analysis.tests, analysis.settings.alpha)
    return finding(*reasons) if reasons else None


def tests_table(analysis: Analysis) -> ResultTable | None:
    """Return a row for each test and term, with the Monte Carlo limits of p."""
    rows = [
        (
            *(TERM_TESTS[key].label, row.term, row.statistic, row.p_value),
            *((*row.interval(), row.samples) if row.samples else [np.nan] * 3),
        )
        for key, results in analysis.tests.items()
        for row in results
    ]
    if not rows:
        return None
    headers = ["Test", "Term", "Statistic", P_VALUE, "p from", "p to", "Samples"]
    frame = pd.DataFrame(rows, columns=headers).set_index("Test").dropna(axis=1, how="all")
    explanation = (
        "Terms count up to the first that is not significant at the "
        f"{analysis.settings.alpha * 100:g}% level."
    )
    if "Samples" in frame:
        explanation += " “p from” and “p to” are the 95% Monte Carlo limits of p."
    return ResultTable("Tests of the terms", frame, explanation, {"p from": "p", "p to": "p"})


def tests_side_by_side(analysis: Analysis) -> ResultTable | None:
    """A row for each test, where there are several."""
    decider, rows = analysis.recommendation and analysis.recommendation.test, []
    for key, results in analysis.tests.items():
        kept = significant_terms(results, analysis.settings.alpha)
        label = TERM_TESTS[key].label + " (decides)" * (key == decider)
        cells = {f"Term {row.term}": "✓ " * (row.term <= kept) + _p_cell(row) for row in results}
        rows.append({"Test": label, "Significant terms": kept} | cells)
    if len(rows) < 2:
        return None
    return ResultTable(
        "The tests side by side",
        pd.DataFrame(rows).set_index("Test"),
        "Each cell is a p-value, with its 95% Monte Carlo margin or upper limit. ✓ marks the terms "
        "that count: those before the first that is not significant.",
    )


def _p_cell(row: TermResult) -> str:
    low, high = row.interval()
    if row.samples and not row.exceedances:  # the p-value is then the least that there could be
        return f"{p_text(row.p_value)} (up to {max(high, 1e-4):.4f})"
    return p_text(row.p_value) + f" ± {max((high - low) / 2, 1e-4):.4f}" * bool(row.exceedances)


def cross_validation_finding(analysis: Analysis, validation: TermValidation) -> Finding:
    """Return the number of terms that predicts best, beside the number in use."""
    result = validation.result
    terms = counted(result.best, "term")
    if result.w is not None:
        verdict = f"Krzanowski's W keeps {terms}." if result.best else "No term has a W above 1."
    elif result.best:
        gain = 1 - result.errors[result.best] / result.errors[0]
        verdict = (
            f"Cross-validation predicts best with {terms}: {gain:.1%} less error than with no term."
        )
    else:
        verdict = "In cross-validation, no term improves the predictions."
    return finding(
        verdict,
        "That agrees with the model in use."
        if result.best == analysis.terms
        else f"The model in use has {counted(analysis.terms, 'term')}.",
        *(note.text for note in result.notes),
        "It checks the classical fit, without weights or outlier handling."
        * (not analysis.classical),
    )


def cross_validation_table(validation: TermValidation) -> ResultTable:
    """Return the error of prediction with 0, 1, 2 … terms."""
    result = validation.result
    frame = pd.DataFrame({"Prediction error": result.errors, "Mean square": result.errors**2})
    if result.w is not None:
        frame["W"] = np.r_[np.nan, result.w]
    frame["Chosen"] = frame.index == result.best
    explanation = f"{validation.method.label}. {validation.method.summary}"
    return ResultTable("Cross-validation", frame.rename_axis("Terms"), explanation)
