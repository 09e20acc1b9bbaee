"""The controls of the Biplots page. Choices survive page changes, and go with their trial."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from ammi_core.analysis.covariates import covariates_of, fit_for_covariates
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures import VIEWS, BiplotOptions
from ammi_core.figures.biplots.inputs import (
    COVARIATE_ARROWS,
    LABELS,
    SCALINGS,
    Side,
    parse_point_id,
    point_id,
)
from ammi_core.figures.biplots.views import default_view
from ammi_core.models.fit import free_dimensions
from ammi_core.selection.winners import merit

Option = TypeVar("Option")
HEIGHT = 420  # with its title and caption, the plot then fits a screen 768 pixels high
SIDES: tuple[Side, ...] = ("genotype", "environment")


def remembered(name: str) -> dict[str, Any]:
    """Keywords that keep a widget's value until another trial is opened."""
    return {"key": f"trial biplot {name}", "persist_state": "session"}


def pick(
    label: str,
    options: Sequence[Option],
    name: str,
    text: Callable[[Option], str] = str,
    index: int = 0,
    help: str | None = None,
) -> Option:
    """A menu's choice. It returns to its default if that choice is no longer offered."""
    keys = remembered(name)
    if keys["key"] in st.session_state and st.session_state[keys["key"]] not in options:
        del st.session_state[keys["key"]]
    chosen: Option = st.selectbox(label, options, index, text, help=help, **keys)
    return chosen


def point_ids(analysis: Analysis) -> list[str]:
    """The id of every genotype, then of every environment."""
    sides = zip(SIDES, (analysis.means.genotypes, analysis.means.environments), strict=True)
    return [point_id(side, name) for side, names in sides for name in names]


def point_name(identity: str) -> str:
    """A point's id as a menu shows it."""
    side, name = parse_point_id(identity)
    return f"{name} ({side})"


def choose_view(analysis: Analysis) -> str:
    """Draw the menu of views, and return the chosen key of `VIEWS`."""
    model = analysis.settings.model
    keys = sorted(VIEWS, key=lambda key: VIEWS[key].model != model)
    default = default_view(model, analysis.terms)
    return pick("View", keys, f"view {default}", _view_name, keys.index(default))


def _view_name(key: str) -> str:
    label, model = VIEWS[key].label, VIEWS[key].model.upper()
    return label if label.startswith(model) else f"{model}: {label}"


def choose_options(analysis: Analysis, view: str) -> BiplotOptions:
    """Draw the controls that apply to the view, and return what they say."""
    options = _subjects(analysis, VIEWS[view].needs)
    points, keys = point_ids(analysis), remembered("highlight")
    if keys["key"] in st.session_state:
        known = set(points)
        st.session_state[keys["key"]] = [p for p in st.session_state[keys["key"]] if p in known]
    highlight = st.multiselect(
        "Search and highlight",
        points,
        format_func=point_name,
        placeholder="Type a name",
        **keys,
    )
    with st.container(horizontal=True, gap="xsmall"):
        with st.popover("Axes and scaling"):
            options = _geometry(analysis, view, options)
        with st.popover("Labels and colours"):
            options = _labels_and_colours(analysis, options)
    return replace(options, highlight=tuple(highlight))


def _subjects(analysis: Analysis, needs: tuple[str, ...]) -> BiplotOptions:
    means, options = analysis.means, BiplotOptions(height=HEIGHT)
    if "environment" in needs:
        return replace(options, environment=pick("Environment", means.environments, "environment"))
    if "genotype" in needs:
        order = merit(-analysis.completed.mean(axis=1), analysis.lower_is_better).argsort()
        names = [means.genotypes[row] for row in order]
        with st.container(horizontal=True):
            options = replace(options, genotype=pick("Genotype", names, "genotype"))
            if "rival" in needs:
                others = [name for name in names if name != options.genotype]
                options = replace(options, rival=pick("Against", others, "rival"))
    return options


def _geometry(analysis: Analysis, key: str, options: BiplotOptions) -> BiplotOptions:
    view = VIEWS[key]
    most = min(free_dimensions(analysis.completed.shape, view.model))
    if "axes" in view.needs and most >= 2:
        axes = range(1, most + 1)
        across = pick("Horizontal axis", axes, "x axis")
        up = pick("Vertical axis", [axis for axis in axes if axis != across], "y axis")
        options = replace(options, axes=(across, up))
    if "scaling" in view.needs:
        scaling = pick(
            "Scaling",
            list(SCALINGS),
            f"scaling {view.scaling}",
            lambda choice: SCALINGS[choice].label,
            list(SCALINGS).index(view.scaling),
            "To compare genotypes by distance and angle, choose genotype-focused. To compare "
            "environments, choose environment-focused. The winners do not change.",
        )
        options = replace(options, scaling=scaling)
    if view.model == "gge":
        scaled = st.toggle(
            "Scale each environment",
            help="Divides each environment by its standard deviation, to give all equal weight.",
            **remembered("scaled"),
        )
        options = replace(options, scaled=scaled)
    why = "The sign of an axis is arbitrary. Flip it to match a figure from another program."
    return replace(
        options,
        flip_x=st.toggle("Flip left and right", help=why, **remembered("flip x")),
        flip_y=bool(view.axes[1]) and st.toggle("Flip up and down", **remembered("flip y")),
    )


def _labels_and_colours(analysis: Analysis, options: BiplotOptions) -> BiplotOptions:
    trial = analysis.trial
    labels = pick("Labels", list(LABELS), "labels", LABELS.__getitem__)
    genotypes, environments = (
        pick(f"Colour {side}s by", [None, *columns], f"{side} colour", lambda c: c or "No column")
        if columns
        else None
        for side, columns in zip(
            SIDES, (trial.genotype_groups, trial.environment_groups), strict=True
        )
    )
    if not (trial.genotype_groups or trial.environment_groups):
        st.caption("To colour by group, add a column such as family or region to your file.")
    if covariates_of(analysis, fit_for_covariates(analysis)):
        texts = COVARIATE_ARROWS
        arrows = pick("Arrows for covariates", list(texts), "arrows", texts.__getitem__)
        options = replace(options, covariates=arrows)
    return replace(options, labels=labels, genotype_group=genotypes, environment_group=environments)
