"""Each environment's quality, the field design, and a typed-in plot error."""

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.means import DESIGNS
from ammi_core.results import data
from ammi_ui.shell.state import Work, bound, change
from ammi_ui.widgets.tables import show_result

_ERROR_FIELDS = {
    "error_mean_square": ("Error mean square", 0.0, "Of single plots, pooled over environments."),
    "error_df": ("Error df", 1.0, "The degrees of freedom of that mean square."),
    "replicate_count": ("Replicates", 1.0, "Plots behind each mean; the harmonic mean if unequal."),
}
_FORMULAS = r"""
- **CV** is the plots' error standard deviation as a percentage of the environment's mean.
- **Repeatability** is the share of the variance among the environment's genotype means that is not
  plot error: $1 - \mathrm{MS}_{error}/\mathrm{MS}_{genotype}$ in a balanced trial. Near 0, the
  environment cannot tell the genotypes apart.
- **A suspect plot** lies so far from what the other plots suggest that only 1 clean trial in 50
  has one. A value with no replicate is suspect when it is 10 robust standard deviations from its
  genotype and environment effects.
- **Error variances** are compared by Bartlett's test, and **normality** is judged by the skewness
  and kurtosis of the residuals. Both leave the suspect plots aside.
"""


def show_checks(current: Work, analysis: Analysis | None) -> None:
    if analysis:
        checked = (
            "coverage, names, outlying plots, error variances and normality"
            if analysis.whole.means.error
            else "coverage, names and gross errors (the other checks need replicates)"
        )
        warned = any(note.warning for note in analysis.whole.notes)
        st.markdown(
            f"The checks of {checked} "
            + ("gave the warnings above." if warned else "found nothing.")
        )
        show_result(data.environments_table(analysis))
        with st.expander("How these are computed"):
            st.markdown(_FORMULAS)
    _show_design(current, analysis)
    if current.settings.typed_error or (analysis and not analysis.whole.means.error):
        _show_typed_error(current)


def _show_design(current: Work, analysis: Analysis | None) -> None:
    labelled = any(column in current.trial.plots for column in ("replicate", "block"))
    st.subheader("Field design", anchor=False)
    if labelled:
        st.radio(
            "How were the plots laid out?",
            DESIGNS,
            format_func=lambda key: DESIGNS[key].label,
            captions=[method.summary for method in DESIGNS.values()],
            **bound("design"),
        )
    if analysis:
        st.markdown(f"The data were analysed as {analysis.stage.phrase}.")


def _show_typed_error(current: Work) -> None:
    settings = current.settings
    st.subheader("Plot error from the original analysis", anchor=False)
    st.markdown(
        "If these are means of replicates, copy three figures from their combined ANOVA. They "
        "give the F tests, and split the interaction into signal and noise."
    )
    with st.form("typed error", border=False):
        with st.container(horizontal=True):
            typed = {
                name: st.number_input(
                    label,
                    min_value=least,
                    value=getattr(settings, name),
                    step=1.0,
                    format="%g",
                    help=about,
                    key=f"trial {name} {settings.trait} {settings.typed_error}",
                    width=200,
                )
                for name, (label, least, about) in _ERROR_FIELDS.items()
            }
        if st.form_submit_button("Use this error"):
            if all(typed.values()):
                change(**typed)
                st.rerun()
            st.error("Fill in all three, each with a number above 0.")
    if settings.typed_error:
        st.button("Stop using it", on_click=change, kwargs=dict.fromkeys(_ERROR_FIELDS))
