"""Suspect cells and weights: where they lie, and setting a cell aside."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import streamlit as st

from ammi_core._util.errors import counted
from ammi_core.analysis.fit_choice import suspects_of
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures import table_heat_map
from ammi_core.models import Screen
from ammi_core.results.data import suspect_cells_table
from ammi_ui.shell.background import in_background
from ammi_ui.shell.state import change
from ammi_ui.shell.text import literal
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_result

MOST_LISTED = 8

Cell = tuple[str, str]


def show_cells(analysis: Analysis) -> None:
    st.subheader("Suspect cells", anchor=False)
    screen = in_background(
        "suspect cells",
        analysis.settings,
        lambda progress: suspects_of(analysis, progress),
        label="Looking for outliers",
    )
    if screen is None:
        return
    words, picture = st.columns(2, gap="medium")
    with words:
        _list_suspects(analysis)
        _list_set_aside(analysis.settings.without_cells)
    with picture:
        _show_heat_map(analysis, screen)


def _list_suspects(analysis: Analysis) -> None:
    table, aside = suspect_cells_table(analysis), analysis.settings.without_cells
    if table is None:
        st.markdown("No cell mean is far from what the rest of the table predicts.")
        return
    suspects = table.frame
    cells = list(zip(suspects.index, suspects["Environment"], strict=True))
    st.markdown(f"**{counted(len(cells), 'suspect cell')}.** {table.explanation}")
    listed = zip(cells[:MOST_LISTED], suspects["Observed"], suspects["Expected"], strict=False)
    for cell, observed, expected in listed:
        values = f": {_rounded(observed)}, expected {_rounded(expected)}"
        _cell_line(cell, values, "Set aside", (*aside, cell))
    if len(cells) > 1:
        st.button(
            f"Set aside all {len(cells):,}",
            on_click=change,
            kwargs={"without_cells": (*aside, *cells)},
        )
    with st.expander("All suspect cells, as a table"):
        show_result(replace(table, explanation=""), titled=False, room=580)


def _list_set_aside(aside: Sequence[Cell]) -> None:
    if not aside:
        return
    st.markdown(f"**{counted(len(aside), 'cell')} set aside**, and treated as empty.")
    for cell in aside[-MOST_LISTED:]:
        _cell_line(cell, "", "Restore", [other for other in aside if other != cell])
    if len(aside) > MOST_LISTED:
        st.selectbox(
            "Restore another",
            aside[:-MOST_LISTED],
            index=None,
            format_func=" in ".join,
            key=(key := f"trial restore {len(aside)}"),
            on_change=lambda: change(
                without_cells=[other for other in aside if other != st.session_state[key]]
            ),
        )
    if len(aside) > 1:
        st.button(f"Restore all {len(aside):,}", on_click=change, kwargs={"without_cells": ()})


def _cell_line(cell: Cell, values: str, action: str, aside_then: Sequence[Cell]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            action, key=f"{action} {cell!r}", on_click=change, kwargs={"without_cells": aside_then}
        )
        st.markdown(literal(" in ".join(cell) + values))


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def _show_heat_map(analysis: Analysis, screen: Screen) -> None:
    means, weights = analysis.means, analysis.weights
    if weights is not None and st.toggle("Colour by weight", key="colour by weight"):
        values, title, scale = weights, "Weights", "Weight"
    else:
        values, title, scale = screen.deviations, "Observed minus expected", "Standard errors"
    chart = table_heat_map(
        np.where(means.observed, values, np.nan),
        means.genotypes,
        means.environments,
        title=f"{title} · {means.trait}",
        scale_title=scale,
        suspect=screen.flags,
        diverging=values is not weights,
    )
    show_chart(chart, "suspect heat map", width=580)
