"""What to grow where, and how sure that is."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import Note, counted, listing
from ammi_core.analysis.advice import OVERALL, Advice, wanted_checks
from ammi_core.analysis.pipeline import Analysis
from ammi_core.results.description import Finding, ResultTable, finding
from ammi_core.results.plots import favoured_by_suspects
from ammi_core.results.wording import amount, chance_text

CHANCE, LEAD_PERCENT = "Chance of being best (%)", "Lead (%)"
_MOST_NAMED = 4  # in a sentence
_MOST_LISTED = 10  # in a cell of a table
_NOT_TESTED = (
    "The best genotype may change with the environment. Run the sign-flip test to check this."
)


def advice_finding(analysis: Analysis) -> Finding:
    """A single genotype is named only where it alone is the 90% shortlist."""
    advice, trait = analysis.advice, analysis.means.trait
    support = advice.prediction.support
    if not support.differences:
        untested = support.genotype_p is None
        return finding(
            f"These data {'cannot show a' if untested else 'show no'} difference between the "
            f"genotypes in {trait}.",
            "No genotype can be advised over another. The ranking is only a weak guide.",
            _season_sentence(advice),
        )
    local = _local_sentences(analysis) if support.interaction else [_same_everywhere(analysis)]
    return finding(
        _overall_sentence(analysis), _suspect_sentence(analysis), *local, _season_sentence(advice)
    )


def _suspect_sentence(analysis: Analysis) -> str | None:
    advice = analysis.advice
    cells = [
        f"{advice.genotypes[row]} in {advice.places[place]}"
        for row, place in favoured_by_suspects(analysis)
        if row in advice.at(place).shortlist or row in advice.at(OVERALL).shortlist
    ]
    if not cells:
        return None
    subject = "Suspect values favour" if cells[1:] else "A suspect value favours"
    return (
        f"{subject} {listing(cells, _MOST_NAMED)}. Check the field book before you rely on "
        "this advice."
    )


def _overall_sentence(analysis: Analysis) -> str:
    advice, at = analysis.advice, analysis.advice.at(OVERALL)
    aim = f"For the {'lowest' if analysis.lower_is_better else 'highest'} {analysis.means.trait}"
    if len(advice.places) > 1:
        aim += f" over all {counted(len(advice.places), advice.noun)}"
    names, chances = advice.shortlist(OVERALL), at.chance_best[at.shortlist]
    if len(names) == 1:
        return f"{aim}, grow {names[0]}: its chance of being the best is {chance_text(chances[0])}."
    named = _with_chances(advice, OVERALL, _MOST_NAMED)
    named[0] = f"{named[0][:-1]} chance of being the best)"
    if len(names) <= _MOST_NAMED:
        return f"{aim}, choose {'among' if names[2:] else 'between'} {listing(named)}."
    return (
        f"{aim}, {len(names):,} genotypes could be the best. The likeliest are "
        f"{listing(named[:3])}."
    )


def _with_chances(advice: Advice, place: int, most: int) -> list[str]:
    at = advice.at(place)
    rows = at.shortlist[:most]
    return [f"{advice.genotypes[row]} ({chance_text(at.chance_best[row])})" for row in rows]


def _same_everywhere(analysis: Analysis) -> str | None:
    advice = analysis.advice
    if len(advice.places) == 1:
        return None
    if advice.series and advice.series.fit.variances.genotype_location is None:
        return (
            "No location was tested in enough years to tell its effect from the weather, so the "
            "advice is the same for all locations."
        )
    if _awaits_confirmation(analysis):
        return _NOT_TESTED
    if advice.prediction.support.unconfirmed:
        return (
            "The best genotype may change with the environment, but no interaction term is "
            "confirmed. The overall advice is the safer guide."
        )
    shown = "that repeats over the years" if advice.series else "at the 5% level"
    if advice.prediction.support.interaction_p is None:
        return "These data cannot show an interaction, so the advice is the same everywhere."
    return (
        f"The data show no genotype × {advice.noun} interaction {shown}, so the "
        f"advice is the same for every {advice.noun}."
    )


def _awaits_confirmation(analysis: Analysis) -> bool:
    return analysis.advice.prediction.support.unconfirmed and analysis.confirmed_terms is None


def _local_sentences(analysis: Analysis) -> list[str]:
    advice, noun = analysis.advice, analysis.advice.noun
    clear: dict[str, list[str]] = {}
    doubtful = favoured_by_suspects(analysis)
    for place, name in enumerate(advice.places):
        first, *others = advice.at(place).shortlist
        if not others and (first, place) not in doubtful:
            clear.setdefault(advice.genotypes[first], []).append(name)
    groups = sorted(clear.items(), key=lambda group: -len(group[1]))
    rest = len(advice.places) - sum(map(len, clear.values()))
    parts = [f"{genotype} in {listing(places, _MOST_NAMED)}" for genotype, places in groups]
    if len(parts) > _MOST_NAMED:
        parts[3:] = [f"{len(parts) - 3} other genotypes elsewhere"]
    sentences = [f"The differences between genotypes change with the {noun}."]
    if parts:
        sentences.append(f"With a chance of 90% or more, the best is {'; '.join(parts)}.")
    if rest:
        sentences.append(
            f"For the other {noun}{'s' * (rest > 1)}, use the shortlists."
            if parts
            else f"No genotype is clearly the best in any one {noun}, so use the shortlists."
        )
    return [*sentences, _gain_sentence(analysis)]


def _gain_sentence(analysis: Analysis) -> str:
    advice = analysis.advice
    choosing = f"Compared with one genotype everywhere, a choice for each {advice.noun} should"
    if advice.gain < 0.01 * advice.lsd[OVERALL] or not advice.gain:
        return f"{choosing} gain almost nothing."
    level = advice.predicted[advice.at(OVERALL).order[0], OVERALL]
    share = f" ({advice.gain / level:.1%})" if _has_true_zero(analysis) and level > 0 else ""
    return f"{choosing} gain {amount(advice.gain)}{share}."


def _season_sentence(advice: Advice) -> str | None:
    if advice.series:
        years = advice.series.layout.years
        return f"This advice is for next year, from {len(years)} years of trials."
    return (
        "The data are treated as one season, so a site's effect cannot be told from that year's "
        "weather. Another year can rank the genotypes differently."
    )


def _has_true_zero(analysis: Analysis) -> bool:
    """A percentage means nothing on a scale that crosses zero, such as an index's."""
    return analysis.whole.scale is not None or analysis.whole.stage.plots.values.min() >= 0


def advice_notes(analysis: Analysis) -> Iterator[Note]:
    """Yield what the advice had to assume, and the checks that it uses or lacks."""
    advice, support = analysis.advice, analysis.advice.prediction.support
    if advice.series_limit:
        text = f"The advice is for each environment, and not for next year. {advice.series_limit}"
        yield Note(text, warning=True, topic="advice")
    if not advice.series and support.error_source == "residual":
        kept = f" and {counted(support.error_terms, 'term')}" * bool(support.error_terms)
        yield Note(
            "Without replicates, plot error cannot be told from interaction that has no pattern. "
            f"The advice treats all that the main effects{kept} leave as error.",
            topic="advice",
        )
    wanted = wanted_checks(analysis.trial, analysis.settings.check)
    if absent := [name for name in wanted if name not in advice.genotypes]:
        yield Note(
            f"The check {listing(absent)} has no data here, so leads are over {standard(advice)}.",
            warning=bool(analysis.settings.check),
            topic="advice",
        )
    elif advice.checks and not analysis.settings.check:
        text = f"The file marks {listing(advice.checks)} as checks. You can name others (--check)."
        yield Note(text, topic="advice")


def standard(advice: Advice) -> str:
    """Return what leads are measured from, for a sentence."""
    if len(advice.checks) == 1:
        return f"the check {advice.checks[0]}"
    return f"the mean of the checks {listing(advice.checks)}" if advice.checks else "the trial mean"


def place_name(advice: Advice, place: int) -> str:
    """Return a place's name, or "all locations"."""
    return f"all {advice.noun}s" if place == OVERALL else advice.places[place]


def _dropped_sentence(advice: Advice, places: Iterable[int]) -> str:
    """Return a sentence on the shortlisted genotypes not tested in the last year, if any."""
    series = advice.series
    if series is None or series.layout.year_numbers is None:
        return ""
    years, codes = series.layout.years, series.layout.year_codes
    last = np.where(np.isnan(series.values), 0, codes).max(axis=1)
    rows = dict.fromkeys(row for place in places for row in advice.at(place).shortlist)
    named = [
        f"{advice.genotypes[row]} ({years[last[row]]})" for row in rows if last[row] < codes.max()
    ]
    return f"Shortlisted, but last tested before {years[-1]}: {listing(named)}." if named else ""


def _ranked(analysis: Analysis, place: int) -> pd.DataFrame:
    advice, at = analysis.advice, analysis.advice.at(place)
    columns: dict[str, object] = {
        "Predicted": advice.predicted[:, place],
        "SE": advice.se[:, place],
        "Lead": advice.lead[:, place],
        "SE of lead": advice.lead_se[:, place],
    }
    if _has_true_zero(analysis) and (level := advice.standard[place]) > 0:
        columns[LEAD_PERCENT] = 100 * advice.lead[:, place] / level
    columns |= {"Trials": at.trials, CHANCE: 100 * at.chance_best}
    columns["Shortlist"] = np.isin(np.arange(len(at.order)), at.shortlist)
    if advice.check_rows:
        columns["Check"] = np.isin(np.arange(len(at.order)), advice.check_rows)
    if advice.scale:
        columns |= {"Predicted, transformed": at.predicted, "SE, transformed": at.se}
    frame = pd.DataFrame(columns, pd.Index(advice.genotypes, name="Genotype")).iloc[at.order]
    frame.insert(0, "Rank", np.arange(1, len(frame) + 1))
    return frame


def ranking_table(analysis: Analysis, place: int = OVERALL) -> ResultTable:
    """Return the genotypes ranked for one place, or for all."""
    advice = analysis.advice
    said = [
        f"Lead is the difference from {standard(advice)}"
        + ("; a negative lead is better." if analysis.lower_is_better else "."),
        "Its SE includes the error of next year's trial." * bool(advice.series),
        f"The least significant difference (LSD, 5%) is about {amount(advice.lsd[place])}.",
        "The shortlist holds the best genotype with a chance of 90%.",
        _dropped_sentence(advice, [place]),
        f"{analysis.trait_label} was analysed, and the results were converted back to the original "
        "units. They are typical values, not means." * bool(advice.scale),
    ]
    title = f"Ranking for {place_name(advice, place)}"
    return ResultTable(title, _ranked(analysis, place), " ".join(filter(None, said)))


def local_rankings_table(analysis: Analysis) -> ResultTable | None:
    """Every place's ranking in one long table, where that is not too long to use."""
    advice = analysis.advice
    if len(advice.places) == 1 or advice.predicted.size > 100_000:
        return None
    frames = [_ranked(analysis, place) for place in range(len(advice.places))]
    frame = pd.concat(frames, keys=advice.places, names=[advice.noun.capitalize()])
    explanation = f"Lead is the difference from {standard(advice)}."
    return ResultTable("Rankings by place", frame.reset_index(level=1), explanation)


def shortlists_table(analysis: Analysis) -> ResultTable | None:
    """Return a row for each place, where there are several."""
    advice, rows = analysis.advice, []
    if len(advice.places) == 1:
        return None
    for place in range(len(advice.places)):
        at = advice.at(place)
        named = _with_chances(advice, place, _MOST_LISTED)
        more = len(at.shortlist) - len(named)
        rows.append(
            {
                "Shortlist, with each chance of being best": ", ".join(named)
                + f" and {more:,} more" * bool(more),
                "Likeliest best: predicted": advice.predicted[at.shortlist[0], place],
                "LSD": advice.lsd[place],
            }
        )
    explanation = "Each shortlist holds the best genotype with a chance of 90%."
    if _awaits_confirmation(analysis):
        explanation += f" {_NOT_TESTED}"
    elif not advice.prediction.support.interaction:
        shown = "confirmed" if advice.prediction.support.unconfirmed else "shown"
        explanation += f" No interaction was {shown}, so the overall shortlist is the safer guide."
    if dropped := _dropped_sentence(advice, range(len(advice.places))):
        explanation += f" {dropped}"
    frame = pd.DataFrame(rows, pd.Index(advice.places, name=advice.noun.capitalize()))
    return ResultTable(f"Shortlist for each {advice.noun}", frame, explanation)


def by_place(advice: Advice, values: Floats) -> pd.DataFrame:
    """Return one of the advice's matrices as genotypes × places."""
    index = pd.Index(advice.genotypes, name="Genotype")
    return pd.DataFrame(values[:, :OVERALL], index, list(advice.places))


def predictions_table(analysis: Analysis) -> ResultTable:
    """Return the predictions, genotypes × places."""
    advice = analysis.advice
    explanation = f"The predicted {analysis.means.trait}, on which the advice rests."
    frame = by_place(advice, advice.predicted)
    return ResultTable("Predictions", frame, explanation, matrix="number")


def chances_table(analysis: Analysis) -> ResultTable:
    """Return the chances of being best in percent, genotypes × places."""
    advice = analysis.advice
    frame = by_place(advice, 100 * advice.chance_best)
    frame = frame.iloc[np.argsort(-advice.chance_best[:, :OVERALL].sum(axis=1), kind="stable")]
    explanation = f"The chances add up to 100 in each {advice.noun}."
    return ResultTable(CHANCE, frame, explanation, matrix="percent")


def pair_finding(analysis: Analysis, first: str, second: str, place: int = OVERALL) -> Finding:
    """Two genotypes compared."""
    advice = analysis.advice
    found = advice.compare(advice.genotypes.index(first), advice.genotypes.index(second), place)
    if found.chance_better < 0.5:
        first, second = second, first
        found = replace(found, difference=-found.difference, chance_better=1 - found.chance_better)
    where = f"{'Over' if place == OVERALL else 'In'} {place_name(advice, place)}"
    verdict = f"{first} is better than {second}"
    if found.chance_better < 0.975:
        verdict = f"the difference between {first} and {second} is not clear"
    return finding(
        f"{where}, {verdict}.",
        f"{first} is predicted to be {amount(abs(found.difference))} "
        f"{'higher' if found.difference >= 0 else 'lower'} (SE {amount(found.se)}), and the chance "
        f"that it is truly better is {chance_text(found.chance_better)}.",
        f"In next year's trial, the difference would vary with an SE of {amount(found.trial_se)}."
        * bool(advice.series),
    )


def comparison_table(analysis: Analysis, first: str, second: str) -> ResultTable:
    """Return `first` minus `second` over all places, and at each."""
    advice = analysis.advice
    pair = advice.genotypes.index(first), advice.genotypes.index(second)
    places = [OVERALL, *range(len(advice.places))]
    found = [advice.compare(*pair, place) for place in places]
    columns = {
        "Difference": [each.difference for each in found],
        "SE": [each.se for each in found],
        "Chance that the first is better (%)": [100 * each.chance_better for each in found],
    }
    if advice.series:
        columns["SE in next year's trial"] = [each.trial_se for each in found]
    names = [f"All {advice.noun}s", *advice.places]
    frame = pd.DataFrame(columns, pd.Index(names, name=advice.noun.capitalize()))
    return ResultTable("Two genotypes compared", frame, f"{first} minus {second}.")


def leaders_table(analysis: Analysis) -> ResultTable:
    """The ranking with only the columns that a summary needs."""
    table = ranking_table(analysis)
    wanted = ["Rank", "Predicted", "Lead", LEAD_PERCENT, "Trials", CHANCE, "Shortlist"]
    lsd = amount(analysis.advice.lsd[OVERALL])
    explanation = (
        f"Lead is the difference from {standard(analysis.advice)}. Differences below about {lsd} "
        "can be chance."
    )
    frame = table.frame[[name for name in wanted if name in table.frame]]
    return ResultTable("The leading genotypes", frame, explanation)
