"""Which trait is analysed, which way is better, an index of several, and what is left out."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from ammi_core._util.errors import AmmiError, counted, listing
from ammi_core._util.trial import Trial
from ammi_core.means import INDEX, TRANSFORMS, DisconnectedError, subset, usable_plots, with_index
from ammi_ui.shell.frame import analysis_error
from ammi_ui.shell.state import Work, bound, change
from ammi_ui.shell.text import literal, message, term_help
from ammi_ui.widgets.tables import show_table

_MOST_GROUPS = 6


def show_trait_choice(current: Work) -> None:
    """Beside the biplot, or beside the reason why there is none."""
    if isinstance(error := analysis_error(current), DisconnectedError):
        _offer_groups(current, error.groups)
    trial, settings = current.trial, current.settings
    traits = [*trial.traits, *trial.unreadable, *([INDEX] if settings.index else [])]
    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        if len(traits) > 1:
            options = list(dict.fromkeys(traits))
            st.selectbox(
                "Trait", options, label_visibility="collapsed", width=150, **bound("trait")
            )
        if not (settings.index and settings.trait == INDEX):  # its weights carry the directions
            st.session_state["lower is better"] = settings.trait in settings.lower_traits
            st.toggle("Lower is better", key="lower is better", on_change=_turn, args=(current,))


def show_trait_options(current: Work) -> None:
    trial = current.trial
    if len(trial.traits) + len(trial.unreadable) > 1:
        _show_traits(current)
    left, right = st.columns(2, gap="large")
    with left:
        _show_exclusions(current)
    with right:
        _show_transform(current)
        if len(trial.traits) > 1:
            _show_index(current)


def _show_transform(current: Work) -> None:
    st.subheader("Transformation", anchor=False, help=term_help("transformation"))
    st.selectbox(
        "Scale of the analysis",
        ["none", *TRANSFORMS],
        format_func=lambda key: TRANSFORMS[key].label if key in TRANSFORMS else "No transformation",
        **bound("transform"),
    )
    if method := TRANSFORMS.get(current.settings.transform):
        st.caption(literal(f"{method.summary} The advice is converted back to the trait's units."))


def _turn(current: Work) -> None:
    trait, lower = current.settings.trait, current.settings.lower_traits
    others = [name for name in lower if name != trait]
    change(lower_traits=others if trait in lower else [*others, trait])


def _offer_groups(current: Work, groups: Sequence[Sequence[str]]) -> None:
    for number, group in enumerate(groups[:_MOST_GROUPS]):
        if len(group) > 1:
            others = [name for other in groups if other is not group for name in other]
            st.button(
                literal(f"Analyse only {listing(group, 4)}"),
                key=f"group {number}",
                on_click=change,
                kwargs={"without_environments": (*current.settings.without_environments, *others)},
            )


def _show_traits(current: Work) -> None:
    trial, settings = current.trial, current.settings
    left_out = settings.without_genotypes, settings.without_environments
    traits = [*trial.traits, *trial.unreadable]
    rows = [current.memo.call(_coverage, trial, trait, *left_out) for trait in traits]
    table = pd.DataFrame(
        [(trait, *row[:3]) for trait, row in zip(traits, rows, strict=True)],
        columns=["Trait", "Genotypes", "Environments", "Values"],
    )
    left, right = st.columns(2, gap="large")
    with left:
        show_table(table, "Traits")
    right.multiselect(
        "Traits where lower is better",
        list(dict.fromkeys([*traits, *settings.lower_traits])),
        placeholder="Higher is better for all",
        **bound("lower_traits"),
    )
    for trait, (*_, problem) in zip(traits, rows, strict=True):
        if problem:
            st.warning(message(f"{trait} cannot be analysed. {problem}"))


def _coverage(
    trial: Trial, trait: str, genotypes: tuple[str, ...], environments: tuple[str, ...]
) -> tuple[int | None, int | None, int | None, str | None]:
    try:
        part = subset(trial, without_genotypes=genotypes, without_environments=environments)
        plots = usable_plots(part, trait)
    except AmmiError as error:
        return None, None, None, str(error)
    return len(plots.genotypes), len(plots.environments), len(plots.values), None


def _show_exclusions(current: Work) -> None:
    st.subheader("Leave out", anchor=False)
    for column in ("genotype", "environment"):
        st.multiselect(
            f"{column.capitalize()}s",
            list(current.trial.plots[column].cat.categories),
            placeholder="None left out",
            **bound(f"without_{column}s"),
        )
    if current.settings.well_covered:
        st.caption("The biplots and term tests use only the well-covered part of the trial.")
        st.button("Use the whole trial", on_click=change, kwargs={"well_covered": False})
    if cells := current.settings.without_cells:
        st.caption(literal(f"Also left out: {listing(map(' in '.join, cells), 20)}."))
        label = f"Put back {counted(len(cells), 'cell')}"
        st.button(label, on_click=change, kwargs={"without_cells": ()})


def _show_index(current: Work) -> None:
    trial, settings = current.trial, current.settings
    st.subheader("Index of several traits", anchor=False)
    present = dict(settings.index)
    traits = st.multiselect(
        "Traits in the index",
        list(trial.traits),
        default=list(present),
        placeholder="Choose traits",
        key=f"trial index {settings.index}",
    )
    st.caption(
        "Each trait is put in standard deviations within environments, multiplied by its weight, "
        "and added up. Give a negative weight where lower is better."
    )
    weights = {}
    with st.container(horizontal=True):
        for trait in traits:
            start = present.get(trait, -1.0 if trait in settings.lower_traits else 1.0)
            weights[trait] = st.number_input(
                literal(trait),
                value=start,
                step=0.5,
                format="%g",
                key=f"trial weight {trait} {start}",
                width=150,
            )
    with st.container(horizontal=True):
        chosen = st.button("Analyse the index", type="primary", disabled=not traits)
        if present:
            trait = next(iter(trial.traits)) if settings.trait == INDEX else str(settings.trait)
            st.button("Remove the index", on_click=change, kwargs={"index": (), "trait": trait})
    if chosen:
        try:
            with_index(trial, weights)
        except AmmiError as error:
            st.error(message(error))
            return
        lower = [name for name in settings.lower_traits if name != INDEX]
        change(index=weights, trait=INDEX, lower_traits=lower)
        st.rerun()
