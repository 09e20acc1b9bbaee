"""Single plots: residual plots, and setting a plot aside or correcting its value."""

import math
from typing import Any

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.residuals import residual_charts
from ammi_core.means import describe_plot, list_plots
from ammi_core.results.plots import edits_table, suspect_plots_table
from ammi_ui.shell.state import Work, change
from ammi_ui.shell.text import literal
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_result

_MOST_LISTED = 12


def show_plots(current: Work, analysis: Analysis | None) -> None:
    """The editor works without an analysis too, since a wrong value can prevent one."""
    editor, suspects = st.columns(2, gap="large")
    with editor:
        _show_editor(current, analysis)
        _show_edits(current)
    if analysis is None:
        return
    with suspects:
        table = suspect_plots_table(analysis)
        show_result(table, room=600)
        if table is None:
            st.markdown("No value is far from what the other plots suggest.")
        show_result(edits_table(analysis), room=600)
    if charts := residual_charts(analysis):
        for column, chart in zip(st.columns(len(charts)), charts, strict=True):
            with column:
                show_chart(chart, chart.title, width=400)


def _show_editor(current: Work, analysis: Analysis | None) -> None:
    settings, trial = current.settings, current.trial
    st.markdown("**Correct a value, or set it aside**")
    if settings.trait not in trial.traits:
        st.caption("Choose a measured trait to edit its plots. An index follows its traits.")
        return
    trait = str(settings.trait)
    plots = current.memo.call(list_plots, trial, trait)
    suspects = analysis.whole.suspect_plots if analysis else ()
    start = vars(suspects[0]) if suspects else {}
    chosen: list[str] = []
    with st.container(horizontal=True):
        for part in ("genotype", "environment", "plot"):
            names = list(dict.fromkeys(plots[part]))
            first = names.index(start[part]) if start.get(part) in names else 0
            name = names[0]
            if names != [""]:
                key = f"trial edited {part} {chosen} {start.get(part)}"
                name = st.selectbox(part.capitalize(), names, first, key=key)
            chosen.append(name)
            plots = plots[plots[part] == name]
    plot, in_file = (*chosen, trait), float(plots["value"].iloc[0])
    others = [each for each in settings.corrected_plots if each[:4] != plot]
    in_use = [each for each in settings.without_plots if each != plot]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        value = st.number_input(
            literal(f"Right value of {trait}"),
            value=None,
            placeholder="Empty in the file" if math.isnan(in_file) else f"In the file: {in_file:g}",
            format="%g",
            key=f"trial right value {plot}",
            width=220,
        )
        if st.button("Correct"):
            if value is None:
                st.toast("Type the right value first.")
            else:
                change(corrected_plots=[*others, (*plot, value)], without_plots=in_use)
                st.rerun()
        st.button(
            "Set aside",
            disabled=math.isnan(in_file) or plot in settings.without_plots,
            on_click=change,
            kwargs={"without_plots": [*in_use, plot], "corrected_plots": others},
        )


def _show_edits(current: Work) -> None:
    settings = current.settings
    edits: list[tuple[str, Any, str]] = [
        ("without_plots", plot, "set aside") for plot in settings.without_plots
    ]
    edits += [
        ("corrected_plots", plot, f"corrected to {plot[4]:g}") for plot in settings.corrected_plots
    ]
    for setting, plot, what in edits[-_MOST_LISTED:]:
        rest = [each for each in getattr(settings, setting) if each != plot]
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Undo", key=f"undo {plot!r}", on_click=change, kwargs={setting: rest})
            trait = plot[3] if plot[3:] else "every trait"
            st.markdown(literal(f"{describe_plot(*plot[:3])}: {trait} {what}"))
    if len(edits) > 1:
        none = {"without_plots": (), "corrected_plots": ()}
        st.button(f"Undo all {len(edits):,} edits", on_click=change, kwargs=none)
