"""The Learn page's settings live in its address, so that a link sets up a class."""

from collections.abc import Iterable, Mapping
from typing import cast

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ammi_core._util.errors import AmmiError
from ammi_core.simulation.controls import Choice, Control, Number, Value, applies
from ammi_ui.shell.text import literal


def _remembered() -> dict[str, dict[str, str]]:
    """Each topic's last address, the latest last. Streamlit clears it on a change of page."""
    return cast(dict[str, dict[str, str]], st.session_state.setdefault("learn links", {}))


def choose_topic(topics: Choice) -> str:
    """Draw the row of topics, and return the chosen key."""
    links, key = _remembered(), "learn topic"
    if not st.query_params and links:
        st.query_params.from_dict(list(links.values())[-1])
    topic = st.session_state[key] = str(_linked(topics))
    links.pop(topic, None)
    links[topic] = st.query_params.to_dict() | {topics.name: topic}

    def switch() -> None:
        chosen = st.session_state[key]
        st.query_params.from_dict(links.get(chosen, {topics.name: chosen}))

    st.segmented_control(
        topics.label,
        topics.options,
        format_func=topics.options.__getitem__,
        key=key,
        on_change=switch,
        required=True,
        label_visibility="collapsed",
    )
    return topic


def controls_and_results() -> tuple[DeltaGenerator, DeltaGenerator]:
    """The page's two columns. The controls' key is for style.css, which keeps them in view."""
    controls, results = st.columns([1, 4], gap="medium")
    return controls.container(key="learn-controls"), results


def show_controls(topic: str, controls: Iterable[Control], typed: bool = False) -> dict[str, Value]:
    """Draw the controls that apply, and return their values. `typed` numbers get no slider."""
    values: dict[str, Value] = {}
    for control in controls:
        if applies(control, values):
            key = f"learn {topic} {control.name}"
            values[control.name] = st.session_state[key] = _linked(control)
            _show_control(control, key, typed)
    return values


def _show_control(control: Control, key: str, typed: bool) -> None:
    def store() -> None:
        set_in_link({control.name: st.session_state[key]})

    label, about = control.label, control.help
    if isinstance(control, Choice):
        name = control.options.__getitem__
        st.selectbox(label, control.options, format_func=name, key=key, help=about, on_change=store)
        return
    low, high, step = map(type(control.default), (control.low, control.high, control.step))
    widget = st.number_input if typed or _too_fine(control) else st.slider
    widget(label, low, high, step=step, key=key, help=about, on_change=store)


def _too_fine(control: Number) -> bool:
    return control.step >= 100 or (control.high - control.low) / control.step > 60


def set_in_link(values: Mapping[str, Value]) -> None:
    """Write these settings into the page's address."""
    st.query_params.update(
        {name: f"{v:.6g}" if isinstance(v, float) else str(v) for name, v in values.items()}
    )


def _linked(control: Control) -> Value:
    try:
        return control.parse(st.query_params.get(control.name, control.default))
    except AmmiError:
        # The link's own text is not repeated: anyone may have written it.
        allowed = f"It takes {control.allowed}." if isinstance(control, Number) else ""
        st.warning(literal(f"The link's {control.name} is not valid, so it is ignored. {allowed}"))
        return control.default
