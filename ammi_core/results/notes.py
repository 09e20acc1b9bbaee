"""Every note on an analysis, once, the gravest first."""

from dataclasses import replace

from ammi_core._util.errors import Note, counted, listing
from ammi_core.analysis.fit_choice import suspects_of
from ammi_core.analysis.pipeline import Analysis
from ammi_core.results.advice import advice_notes
from ammi_core.results.terms import term_notes
from ammi_core.results.winners import winner_notes

# A file that may be misread comes before all of these, since it would spoil everything.
_GRAVITY = (
    *("names", "plots", "outliers", "design", "scale", "advice", "sparse", "coverage"),
    *("variances", "unconfirmed", "hidden pattern", "terms", "residuals", "winners"),
)


def notes_of(analysis: Analysis, outliers: bool = True) -> tuple[Note, ...]:
    """Return the warnings and then the other notes. Looking for `outliers` can be slow."""
    notes = [*analysis.notes, *advice_notes(analysis)]
    if analysis.means.trait != next(iter(analysis.trial.traits), None):  # so the user chose it
        notes = [note for note in notes if note.topic != "trait"]
    if analysis.advice.series:  # where entries come and go, one warning of that is enough
        later = [note for note in notes if note.topic == "coverage"][1:]
        notes = [replace(note, warning=False) if note in later else note for note in notes]
    if analysis.has_fit:
        notes += [*term_notes(analysis), *winner_notes(analysis)]
        if outliers and analysis.settings.robust == "none":
            notes += _outlier_notes(analysis)
    order = {topic: place for place, topic in enumerate(_GRAVITY, 1)}
    once = {note.text: note for note in notes}.values()
    return tuple(sorted(once, key=lambda note: (not note.warning, order.get(note.topic, 0))))


def _outlier_notes(analysis: Analysis) -> list[Note]:
    cells = analysis.means.named(suspects_of(analysis).flags)
    text = (
        f"The rest of the table contradicts {counted(len(cells), 'cell')}: {listing(cells)}. One "
        "such cell can turn a biplot. Check the field book, and compare the robust fit "
        "(--robust cellwise)."
    )
    return [Note(text, warning=True, topic="outliers")] if cells else []
