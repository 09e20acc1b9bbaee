"""The component that places a chart's labels in the browser, and the moves that it reports."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import streamlit as st

from ammi_core._util.errors import AmmiError
from ammi_core.figures import Chart, LabelMoves
from ammi_core.figures.biplots.label_moves import NO_MOVES
from ammi_core.figures.drawing.axes import limits
from ammi_core.figures.drawing.labels import Label
from ammi_core.figures.drawing.palette import Palette
from ammi_core.figures.drawing.plotly_figure import FONT
from ammi_ui.shell.state import work

MOVES = "label moves"  # the key in `Work.extras`
_SCRIPT = "\n".join(
    Path(__file__).with_name(name).read_text(encoding="utf-8")
    for name in ("label_placement.js", "chart_labels.js")
)
_HINT = '<p style="margin: 0; min-height: 1.5em; font-size: 0.875rem; opacity: 0.8"></p>\n'


def label_moves() -> LabelMoves:
    """The labels that the user has dragged in the open trial."""
    current = work()
    moves: LabelMoves = current.extras.get(MOVES, NO_MOVES) if current else NO_MOVES
    return moves


def show_labels(
    chart: Chart, labels: list[Label], palette: Palette, key: str, clickable: bool
) -> str | None:
    """Label the Plotly chart in the same container. Returns the id of a point just clicked."""
    layers = {layer: at for at, layer in enumerate(dict.fromkeys(one.layer for one in labels))}
    data = {
        "labels": [[one.id, one.text, one.x, one.y, one.need, layers[one.layer]] for one in labels],
        "styles": [
            {
                "colour": palette.for_text(layer.colour),
                "marker": palette.of(layer.colour),
                "radius": layer.size / 2,
                "pale": layer.opacity < 1,
                "bold": layer.bold,
                "italic": layer.italic,
                "group": layer.name,
            }
            for layer in layers
        ],
        "moved": dict(chart.moved_labels),
        "spans": [abs(end - start) for start, end in limits(chart)],
        "title": chart.title,
        "font": FONT,
        "background": palette.background,
        "faint": palette.faint,
        "draggable": bool(chart.key) and work() is not None,
        "clickable": clickable,
    }
    save = partial(_save_moves, chart, {label.id for label in labels}, key)
    # Registered at each use, because the registry belongs to the running server.
    component = st.components.v2.component("chart_labels", html=_HINT, js=_SCRIPT)
    result = component(key=key, data=data, on_moved_change=save, on_clicked_change=lambda: None)
    return result.clicked if isinstance(result.clicked, str) else None


def offer_undo(chart: Chart, key: str) -> None:
    """Buttons that take back the last move, or all moves, if the chart has any."""
    if not chart.moved_labels:
        return
    for label, icon, change in (
        ("Undo label move", ":material/undo:", LabelMoves.undone),
        ("Reset all labels", ":material/restart_alt:", LabelMoves.cleared),
    ):
        click = partial(_change_moves, change, chart)
        st.button(label, f"{label} {key}", on_click=click, type="tertiary", icon=icon)


def _change_moves(change: Callable[..., LabelMoves], *arguments: object) -> None:
    if current := work():
        current.extras[MOVES] = change(label_moves(), *arguments)


def _save_moves(chart: Chart, ids: set[str], key: str) -> None:
    sent = st.session_state[key].moved
    for move in sent[: len(ids)] if isinstance(sent, list) else ():
        match move:
            case [str(label), right, up] if label in ids:
                if label_moves().applied_to(chart).moved_labels.get(label) != (right, up):
                    with suppress(AmmiError):
                        _change_moves(LabelMoves.with_move, chart, label, right, up)
