"""Weights and outliers: the advice, the choices, and what they change."""

import streamlit as st

from ammi_core._util.errors import listing
from ammi_core._util.methods import Method
from ammi_core.analysis.fit_choice import SuitedFit, suited_fit, unavailable_weights
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.settings import Settings
from ammi_core.models import ROBUST_FITS, WEIGHTINGS, conflict, describe_shares
from ammi_core.results.fit import fit_kind_finding
from ammi_ui.sections.model.fit_comparison import show_comparison
from ammi_ui.sections.model.suspect_cells import show_cells
from ammi_ui.shell.background import in_background
from ammi_ui.shell.state import bound, change
from ammi_ui.shell.text import literal, show_answer, show_notes, show_sources, term_help
from ammi_ui.widgets.tables import show_finding


def show_offer(analysis: Analysis) -> None:
    """The advice in brief, where the data call for something that the fit lacks."""
    advice, settings = _advice(analysis), analysis.settings
    if advice is None:
        return
    wants_weights = advice.weights != "none" and settings.weights == "none"
    wants_robust = advice.robust != "none" and settings.robust == "none"
    if wants_weights or wants_robust:
        reasons = [advice.weights_reason] * wants_weights + [advice.robust_reason] * wants_robust
        with st.container(border=True):
            st.markdown(literal(" ".join(reasons)))
            _offer(advice, settings)


def show_meaning(analysis: Analysis) -> None:
    """Draw what shares and tests mean, where the fit is not the classical one."""
    show_finding(fit_kind_finding(analysis), small=True)


def show_fits(analysis: Analysis) -> None:
    advice, settings = _advice(analysis), analysis.settings
    if advice:
        in_use = (advice.weights, advice.robust) == (settings.weights, settings.robust)
        show_answer(
            f"The {advice.name} suits these data{', and is in use' if in_use else ''}.",
            *advice.reasons,
        )
        if not in_use:
            _offer(advice, settings)
    weighting, robust = st.columns(2, gap="medium")
    with weighting:
        _choose_weights(analysis)
    with robust:
        _choose_robust(settings)
    if settings.weights == "environment":
        _type_weights(analysis)
    own = set(analysis.fit.notes)
    show_notes(note for note in analysis.notes if note in own or note.topic == "weights")
    show_comparison(analysis)
    show_cells(analysis)
    with st.expander("How these fits work"):
        _explain(settings)


def _advice(analysis: Analysis) -> SuitedFit | None:
    return in_background(
        "fit advice",
        (analysis.settings.for_table, analysis.imputation, analysis.settings.model),
        lambda progress: suited_fit(analysis, progress),
        label="Looking for outliers",
    )


def _offer(advice: SuitedFit, settings: Settings) -> None:
    joint = settings.joint and not conflict(advice.weights, advice.robust, True)
    st.button(
        f"Use the {advice.name}",
        type="primary",
        on_click=change,
        kwargs={"weights": advice.weights, "robust": advice.robust, "joint": joint},
    )


def _choose_weights(analysis: Analysis) -> None:
    settings, lacking = analysis.settings, unavailable_weights(analysis.means)
    barred = conflict("given", settings.robust, False)
    key = bound("weights")["key"]

    def chosen() -> None:
        weights = st.session_state[key]
        change(weights=weights, joint=settings.joint and weights != "none")

    st.selectbox(
        "Weights",
        ["none", *(name for name in WEIGHTINGS if name not in lacking)],
        format_func=lambda name: WEIGHTINGS[name].label if name in WEIGHTINGS else "None",
        help=term_help("weights"),
        disabled=bool(barred),
        key=key,
        on_change=chosen,
    )
    if barred:
        st.caption(literal(barred))
    elif settings.weights in WEIGHTINGS:
        st.caption(literal(WEIGHTINGS[settings.weights].summary))
    else:
        st.caption("Every cell counts the same.")
    if lacking and not barred:
        names = listing(WEIGHTINGS[name].label.lower() for name in lacking)
        st.caption(f"Not available: weights {names}.", help=literal("\n".join(lacking.values())))
    no_joint = conflict(settings.weights, settings.robust, True)
    st.toggle(
        "Joint fit",
        disabled=bool(no_joint),
        help=no_joint
        or "Fits main effects and terms together, instead of one after the other. It predicts "
        "differently only where weights differ within an environment.",
        **bound("joint"),
    )


def _choose_robust(settings: Settings) -> None:
    open_to = [name for name in ROBUST_FITS if not conflict(settings.weights, name, settings.joint)]
    st.selectbox(
        "Robust fit",
        ["none", *open_to],
        format_func=lambda name: ROBUST_FITS[name].label if name in ROBUST_FITS else "None",
        help=term_help("robust, outlier"),
        **bound("robust"),
    )
    method = ROBUST_FITS.get(settings.robust)
    words = method.summary if method else "Every value is taken as it is."
    if len(open_to) < len(ROBUST_FITS):
        words += " The other robust fits cannot take weights: set the weights to None to try them."
    st.caption(literal(words))


def _type_weights(analysis: Analysis) -> None:
    settings = analysis.settings
    typed = dict(settings.environment_weights)
    # One with a weight of 0 has left the table, and must stay here to be brought back.
    names = [
        name
        for name in analysis.trial.plots["environment"].cat.categories
        if name in analysis.means.environments or typed.get(name) == 0
    ]
    keys = {name: f"trial weight {typed.get(name, 1.0)} {name}" for name in names}
    with st.form("environment weights"):
        with st.container(horizontal=True):
            for name, key in keys.items():
                weight = typed.get(name, 1.0)
                st.number_input(
                    literal(name), 0.0, value=weight, step=0.1, format="%g", key=key, width=130
                )
        st.caption("Only the ratios matter. A weight of 0 leaves the environment out.")
        st.form_submit_button(
            "Apply weights",
            on_click=lambda: change(
                environment_weights=typed | {n: st.session_state[key] for n, key in keys.items()}
            ),
        )


def _explain(settings: Settings) -> None:
    st.markdown(
        "A **weighted** fit makes the weighted sum of squared misses as small as it can. From "
        "error variances, a cell's weight is its number of plots over its environment's error "
        "variance."
    )
    st.latex(r"\min \sum_{ij} w_{ij}\,(y_{ij} - \hat y_{ij})^2, \qquad w_{ij} = n_{ij}/\sigma_j^2")
    st.markdown(
        "The **cellwise** robust fit predicts each cell from all the others, and divides the miss "
        "by its standard error. A cell that misses by more than chance allows in a table of this "
        "size is replaced by its prediction. The **other robust fits** estimate the main effects "
        "by Huber's method and then find robust axes; a bad cell still moves its own genotype."
    )
    st.markdown(f"**In the present fit:** {describe_shares(settings.weights, settings.robust)}")
    methods: list[Method] = [*WEIGHTINGS.values(), *ROBUST_FITS.values()]
    show_sources(*methods)
