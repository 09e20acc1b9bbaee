"""The walk-through: a small table taken apart, beside its truth."""

import streamlit as st

from ammi_core.figures.studies import error_chart, step_charts, truth_biplot
from ammi_core.simulation.controls import SEED
from ammi_core.simulation.study import ExampleTrial
from ammi_core.simulation.trials import long_table
from ammi_core.simulation.walkthrough import CONTROLS, Step, Walkthrough, walk_through
from ammi_ui.sections.learn.example_trial import offer_example_trial
from ammi_ui.sections.learn.link import controls_and_results, set_in_link, show_controls
from ammi_ui.shell.text import show_answer
from ammi_ui.widgets.charts import show_chart

TOPIC = "walk-through"
HALF = 460  # pixels


def show_walkthrough() -> None:
    """Draw the walk-through: its controls, the chosen step and its charts."""
    controls, results = controls_and_results()
    with controls:
        settings = show_controls(TOPIC, (*CONTROLS, SEED))
    walk = walk_through(settings, int(settings[SEED.name]))
    with results:
        show_answer(*walk.sentences)
        step = _choose_step(walk)
        st.markdown(step.text)
        charts = (*step_charts(walk, step), truth_biplot(walk), error_chart(walk))
        for index, column in enumerate([*st.columns(2), *st.columns(2)]):
            with column:
                show_chart(charts[index], f"learn walk {index}", width=HALF)
        st.markdown(
            "Every added term brings the fit closer to the table. Only the true terms bring it "
            "closer to the truth; the later ones copy noise. In a real trial the truth is hidden, "
            "so the tests on the Terms page have to find that turning point."
        )
        offer_example_trial(lambda: ExampleTrial(long_table({"yield": walk.trial.means})), TOPIC)


def _choose_step(walk: Walkthrough) -> Step:
    steps, key = {step.name.lower().replace(" ", "-"): step for step in walk.steps}, "learn step"
    linked = st.query_params.get("step", "")
    chosen = st.session_state[key] = linked if linked in steps else next(iter(steps))
    st.pills(
        "Step",
        steps,
        format_func=lambda name: steps[name].name,
        key=key,
        on_change=lambda: set_in_link({"step": st.session_state[key]}),
        required=True,
        label_visibility="collapsed",
    )
    return steps[chosen]
