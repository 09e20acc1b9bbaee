"""Where the variation lies: the ANOVA, the scree plot and the variance components."""

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.of_analysis import analysis_scree
from ammi_core.results import fit
from ammi_ui.shell.text import show_answer
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_finding, show_result

_FORMULAS = {
    "ammi": r"y_{ij} = \mu + g_i + e_j + \sum_{k=1}^{K} d_k u_{ik} v_{jk} + \varepsilon_{ij}",
    "gge": r"y_{ij} = \mu + e_j + \sum_{k=1}^{K} d_k u_{ik} v_{jk} + \varepsilon_{ij}",
}


def show_anova(analysis: Analysis) -> None:
    show_answer(*fit.variation_finding(analysis).sentences)
    picture, table = st.columns([2, 3], gap="medium")
    with picture:
        show_chart(analysis_scree(analysis), "scree", width=460)
    with table:
        show_result(fit.anova_table(analysis), room=740)
        show_result(fit.genotype_tests_table(analysis), room=740)
    with st.expander("The model, its axes and its variance components"):
        st.latex(_FORMULAS[analysis.settings.model])
        st.markdown(
            "The mean of genotype $i$ in environment $j$ is the main effects plus $K$ terms. Each "
            "term is a size $d$, times a value $u$ for the genotype, times a value $v$ for the "
            "environment."
        )
        show_finding(fit.components_finding(analysis))
        show_result(fit.axes_table(analysis))
