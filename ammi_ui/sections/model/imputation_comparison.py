"""Compare the ways of filling empty cells, by deleting cells of the user's own trial."""

import numpy as np
import pandas as pd
import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.imputation import comparison_boxes
from ammi_core.imputation import CRITERIA, IMPUTERS, Comparison, compare_methods, imputer
from ammi_ui.shell.background import in_background
from ammi_ui.shell.state import change
from ammi_ui.shell.text import literal, show_sources
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_table

LARGE = 10_000  # cells; from here on the comparison starts with fewer runs, and no GabrielEigen


def show_comparison(analysis: Analysis, menu: list[str]) -> None:
    settings, values = analysis.settings, analysis.means.values
    large = values.size >= LARGE
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Which method fills this trial best?", anchor=False, width="content")
        with st.popover("Options", type="tertiary", icon=":material/tune:"):
            methods = st.multiselect(
                "Methods",
                menu,
                [key for key in menu if key in IMPUTERS and not (large and key == "gabriel-eigen")],
                format_func=lambda key: imputer(key).label,
                key="trial compared methods",
                persist_state="session",
            )
            percent = st.select_slider(
                "Known cells to delete, %",
                (5, 10, 20, 30, 40),
                20,
                key="trial deleted share",
                persist_state="session",
            )
            runs = st.select_slider(
                "Deletions",
                (10, 30, 100, 300, 1000),
                10 if large else 30,
                key="trial deletions",
                persist_state="session",
            )
    st.caption(
        f"Deletes {percent}% of the known cells at random, {runs:,} times over, and checks how "
        "closely each method restores them. Your data stay as they are."
    )
    comparison = in_background(
        "imputation comparison",
        (settings.for_table, settings.seed, tuple(methods), percent, runs),
        lambda progress: compare_methods(
            values, methods, share=percent / 100, runs=runs, seed=settings.seed, progress=progress
        ),
        label="Comparing methods",
        button="Compare methods on my trial",
    )
    if comparison is None:
        return
    if not len(comparison.values("nrmse")):
        st.info("The deleted cells all had the same value, so no method can be told from another.")
        return

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(_verdict(comparison, settings.alpha))
        if comparison.winner != settings.impute and not analysis.means.observed.all():
            st.button(
                f"Use {imputer(comparison.winner).label}",
                type="primary",
                on_click=change,
                kwargs={"impute": comparison.winner},
            )
    for column, criterion in zip(st.columns(len(CRITERIA)), CRITERIA, strict=True):
        with column:
            show_chart(comparison_boxes(comparison, criterion), f"boxes {criterion}", width=385)
    show_table(_ranking(comparison), "Ranking of the ways to fill empty cells")
    with st.expander("Friedman and Wilcoxon tests, and what the criteria mean"):
        _show_tests(comparison)


def _verdict(comparison: Comparison, alpha: float) -> str:
    winner = comparison.winner
    close = [
        imputer(pair.worse).label
        for pair in comparison.wilcoxon()
        if pair.better == winner and pair.adjusted_p_value > alpha
    ]
    rest = (
        f"Not clearly worse: {', '.join(close)}."
        if close
        else "Every other method was clearly worse."
    )
    return (
        f"**{imputer(winner).label} ranks first for restoring the deleted cells.** {literal(rest)}"
    )


def _ranking(comparison: Comparison) -> pd.DataFrame:
    scores = {label: pd.DataFrame(comparison.values(key)) for key, label in CRITERIA.items()}
    frame = pd.DataFrame(
        {
            "Method": [imputer(key).label for key in comparison.methods],
            "Mean rank by NRMSE": comparison.mean_ranks(),
            "Mean NRMSE": scores["NRMSE"].mean(),
            **{f"Median {label}": values.median() for label, values in scores.items()},
        }
    )
    return frame.iloc[np.argsort(comparison.mean_ranks(), kind="stable")]


def _show_tests(comparison: Comparison) -> None:
    st.markdown(
        "- **NRMSE:** the root mean square error of the filled values, over the standard "
        "deviation of the true ones.\n"
        "- **Procrustes M²:** how far the genotypes' configuration moved.\n"
        "- **Spearman correlation:** how well the filled values keep the order of the true ones."
    )
    criterion = st.radio(
        "Test on", CRITERIA, format_func=CRITERIA.__getitem__, horizontal=True, key="tested on"
    )
    if friedman := comparison.friedman(criterion):
        statistic, p_value = friedman
        st.markdown(
            f"Friedman's test of any difference: χ² = {statistic:.1f} on "
            f"{len(comparison.methods) - 1} df, p = {p_value:.2g}."
        )
    pairs = pd.DataFrame(
        [
            (
                imputer(pair.better).label,
                imputer(pair.worse).label,
                pair.p_value,
                pair.adjusted_p_value,
            )
            for pair in comparison.wilcoxon(criterion)
        ],
        columns=["Ranked higher", "Ranked lower", "Wilcoxon p", "Holm-adjusted p"],
    )
    formats = {name: st.column_config.NumberColumn(format="%.4f") for name in pairs.columns[2:]}
    show_table(pairs, "Wilcoxon tests", column_config=formats)
    st.caption(
        "The tests speak of deletions from this one table, and with enough deletions any "
        "difference is significant. Judge its size from the boxes. Random deletion also flatters "
        "every method if your cells are empty for a reason, such as poor entries being dropped."
    )
    show_sources(*map(imputer, comparison.methods))
