"""Where the variation lies: the ANOVA, the scree plot and the variance components."""

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.export.parts import P_VALUE
from ammi_core.export.tables import anova_table
from ammi_core.figures.of_analysis import analysis_scree
from ammi_core.models import describe_shares
from ammi_core.results import findings
from ammi_ui.shell.text import literal, show_answer
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_table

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
        anova = anova_table(analysis)
        shown = anova.frame.copy()
        if P_VALUE in shown:
            shown[P_VALUE] = [findings.p_text(row.p_value) for row in analysis.anova]
        show_table(shown, anova.title, exact=anova.frame, height="content")
        st.caption(anova.caption)
    with st.expander("The model and its variance components"):
        st.latex(_FORMULAS[settings.model])
        st.markdown(
            "The mean of genotype $i$ in environment $j$ is the main effects plus $K$ terms. Each "
            "term is a size $d$, times a value $u$ for the genotype, times a value $v$ for the "
            "environment."
        )
        st.markdown(literal(findings.components_sentence(analysis)))
