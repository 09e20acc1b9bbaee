"""The classical, weighted and robust fits side by side."""

import numpy as np
import pandas as pd
import streamlit as st

from ammi_core._util.errors import counted
from ammi_core._util.trial import CellMeans
from ammi_core.analysis.fit_choice import Alternative, alternatives, difference_sentence
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.fit_comparison import comparison_charts
from ammi_ui.shell.background import in_background
from ammi_ui.shell.text import literal
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_table

PAGE_WIDTH = 1170


def show_comparison(analysis: Analysis) -> None:
    st.subheader("Does the choice matter?", anchor=False)
    others = in_background(
        "fit comparison",
        analysis.settings,
        lambda progress: alternatives(analysis, progress),
        label="Comparing fits",
    )
    if others is None:
        return
    means = analysis.means
    st.markdown(literal("\n".join(difference_sentence(other, means) for other in others)))
    st.caption(
        f"Winners are predicted with {counted(analysis.terms, 'term')} in every fit, as in the "
        "present model; the pictures always have two. Other fits may keep more terms, or fewer."
    )
    charts = comparison_charts(others, means, analysis.lower_is_better)
    for index, (column, chart) in enumerate(zip(st.columns(len(charts)), charts, strict=True)):
        with column:
            show_chart(chart, f"compared fit {index}", width=PAGE_WIDTH // len(charts))
    with st.expander("Winners and moves, in full"):
        winners, moves = st.columns(2, gap="medium")
        with winners:
            st.caption("Predicted winners, changes first.")
            show_table(_winners(others, means), "Winners by fit")
        with moves:
            st.caption(
                "Moves, in percent of the radius: the points' root-mean-square distance out."
            )
            show_table(_moves(others, means), "Moves by fit")
        st.caption(literal(" ".join(f"{other.name}: {other.detail}." for other in others)))


def _winners(others: list[Alternative], means: CellMeans) -> pd.DataFrame:
    best = {"Classical": others[0].comparison.reference.winners}
    best |= {other.name: other.comparison.other.winners for other in others}
    names = {fit: [means.genotypes[row] for row in rows] for fit, rows in best.items()}
    changed = np.ptp(list(best.values()), axis=0) > 0
    frame = pd.DataFrame({"Environment": means.environments, **names, "Changed": changed})
    return frame.sort_values("Changed", ascending=False, kind="stable")


def _moves(others: list[Alternative], means: CellMeans) -> pd.DataFrame:
    moves = {
        other.name: np.round(
            100 * np.append(other.comparison.genotype_moves, other.comparison.environment_moves)
        )
        for other in others
    }
    kinds = ["Genotype"] * len(means.genotypes) + ["Environment"] * len(means.environments)
    frame = pd.DataFrame({"Name": [*means.genotypes, *means.environments], "Kind": kinds, **moves})
    return frame.iloc[np.argsort(-np.max(list(moves.values()), axis=0), kind="stable")]
