"""Where the variation lies: the ANOVA, the scree plot and the variance components."""

import pandas as pd
import streamlit as st
from ammi_core.figures.of_analysis import analysis_scree

from ammi_core import findings
from ammi_core.analysis import Analysis
from ammi_core.models import describe_shares
from ammi_ui.text import literal, show_answer
from ammi_ui.widgets import show_chart, show_table

_FORMULAS = {
    "ammi": r"y_{ij} = \mu + g_i + e_j + \sum_{k=1}^{K} d_k u_{ik} v_{jk} + \varepsilon_{ij}",
    "gge": r"y_{ij} = \mu + e_j + \sum_{k=1}^{K} d_k u_{ik} v_{jk} + \varepsilon_{ij}",
}


def show_anova(analysis: Analysis) -> None:
    settings = analysis.settings
    show_answer(
        findings.variation_sentence(analysis),
        findings.signal_sentence(analysis),
        findings.terms_sentence(analysis),
    )
    picture, table = st.columns([2, 3], gap="medium")
    with picture:
        show_chart(analysis_scree(analysis), "scree", width=460)
        st.caption(literal(describe_shares(settings.weights, settings.robust)))
    with table:
        show_table(_anova_frame(analysis), "Analysis of variance", height="content")
        split = "the interaction" if settings.model == "ammi" else "genotype plus interaction"
        st.caption(
            f"The terms split {split}, unweighted and from observed cells only. They are tested "
            "on the Terms page: an F against the plot error would call noise significant."
        )
    with st.expander("The model and its variance components"):
        st.latex(_FORMULAS[settings.model])
        st.markdown(
            "The mean of genotype $i$ in environment $j$ is the main effects plus $K$ terms. Each "
            "term is a size $d$, times a value $u$ for the genotype, times a value $v$ for the "
            "environment."
        )
        st.markdown(literal(findings.components_sentence(analysis)))


def _anova_frame(analysis: Analysis) -> pd.DataFrame:
    rows = [
        (row.source, row.df, row.ss, row.ms, row.f, findings.p_text(row.p_value))
        for row in analysis.anova
    ]
    numbers = ["df", "Sum of squares", "Mean square", "F"]
    return pd.DataFrame(rows, columns=["Source", *numbers, "p"]).astype(
        dict.fromkeys(numbers, float)
    )
