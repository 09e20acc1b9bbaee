"""What does the pattern look like?"""

import streamlit as st

from ammi_core.figures import VIEWS
from ammi_core.figures.of_analysis import analysis_for
from ammi_core.results.notes import notes_of
from ammi_ui.sections.biplots import biplot_details, biplot_options, covariates
from ammi_ui.sections.model import fits
from ammi_ui.shell.background import in_background
from ammi_ui.shell.frame import NEXT, start_page
from ammi_ui.shell.places import page_script
from ammi_ui.shell.text import literal, show_notes, term_help

analysis = start_page("What does the pattern look like?")
controls, picture = st.columns([3, 7], gap="medium")
with controls:
    view = biplot_options.choose_view(analysis)
    reading = " ".join(VIEWS[view].reading)
    st.markdown(f"**How to read this.** {literal(reading)}", help=term_help("biplot", reading))
    options = biplot_options.choose_options(analysis, view)
    shown = in_background(
        "biplot fit",
        (analysis.settings, view, options.axes, options.scaled),
        lambda progress: analysis_for(analysis, view, options, progress),
        label="Fitting",
    )
    if shown is None:
        st.stop()
    own = shown.settings == analysis.settings
    chart = biplot_details.chart_with_regions(shown, view, options, own)
    st.caption(
        "Click a point to see its data. To zoom, use the buttons at the top right of the plot."
    )
with picture:
    st.markdown(f"**{literal(chart.finding)}**", help=term_help(chart.finding))
    if VIEWS[view].names_winners:
        st.page_link(
            page_script("selection"), label="For advice on what to grow, see Selection", icon=NEXT
        )
    biplot_details.show_biplot(analysis, chart)
    fits.show_meaning(analysis)
    notes = notes_of(analysis, outliers=False)
    show_notes(note for note in notes if note.warning and note.topic == "coverage")

scores, explaining, profiles, heat_map = st.tabs(
    ["Scores", "Covariates", "Profiles", "Heat maps"], key="trial biplot tab", on_change="rerun"
)
if scores.open:
    with scores:
        biplot_details.show_scores(shown, view, options)
if explaining.open:
    with explaining:
        covariates.show_covariates(shown, view, options)
if profiles.open:
    with profiles:
        biplot_details.show_profile(analysis)
if heat_map.open:
    with heat_map:
        biplot_details.show_heat_map(analysis)
