"""Saving the open trial with all that belongs to it, and opening such a file."""

from collections.abc import Callable

from ammi_core.analysis.pipeline import Analysis
from ammi_core.export.saved import Saved, load
from ammi_core.figures import LabelMoves
from ammi_ui.shell.state import open_trial, work


def open_saved(content: bytes) -> None:
    """Make the analysis in this `.ammi` file the open trial. Raises `AmmiError` for a bad file."""
    saved = load(content)
    parts = {"markers": saved.markers, "qtl settings": saved.qtl, "label moves": saved.moves}
    extras = {name: part for name, part in parts.items() if part}
    open_trial(saved.trial, saved.settings, read_options=saved.reading, extras=extras)


def saver(analysis: Analysis) -> Callable[[], bytes]:
    """A function that returns the `.ammi` file, and can run on a thread with no session."""
    current = work()
    assert current is not None
    markers = current.extras.get("markers")
    qtl = current.extras.get("qtl settings") if markers else None
    moves = current.extras.get("label moves", LabelMoves())
    return Saved(
        analysis.trial, analysis.settings, markers, qtl, current.read_options, moves
    ).content
