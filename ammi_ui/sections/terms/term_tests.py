"""The term tests side by side."""

from dataclasses import replace

import streamlit as st

from ammi_core._util.limits import RESAMPLES
from ammi_core.analysis.pipeline import CONFIRMING_TEST, Analysis
from ammi_core.figures.terms import null_distribution
from ammi_core.results import terms
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.recommendation import PURPOSES, deciding_test
from ammi_ui.shell.background import forget, in_background
from ammi_ui.shell.state import bound, change, work
from ammi_ui.shell.text import literal, show_sources, term_help
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_result

_SAMPLE_COUNTS = (1_000, 10_000, 100_000, 1_000_000)


def show_choices(analysis: Analysis) -> None:
    purpose, kept, more = st.columns([9, 4, 2], vertical_alignment="top", gap="medium")
    purpose.radio(
        "What do you want to find?",
        PURPOSES,
        format_func=lambda key: PURPOSES[key].label,
        help="\n\n".join(f"**{each.label}.** {each.summary}" for each in PURPOSES.values()),
        horizontal=True,
        **bound("purpose"),
    )
    most = min(analysis.term_inputs.axes, max(20, analysis.terms))
    st.session_state["kept terms"] = str(analysis.settings.terms).replace("None", "auto")
    kept.selectbox(
        "Terms to keep",
        ["auto", *map(str, range(most + 1))],
        format_func=lambda terms: "As the test decides" if terms == "auto" else terms,
        help=term_help("term"),
        key="kept terms",
        on_change=lambda: change(terms=st.session_state["kept terms"]),
    )
    more.space("small")
    with more.popover("More"):
        alpha = bound("alpha")
        levels = sorted({0.001, 0.01, 0.05, 0.1, analysis.settings.alpha})
        st.selectbox(
            "Significance level",
            levels,
            format_func=lambda a: f"{a * 100:g}%",
            help=term_help("significant, p-value"),
            **alpha,
        )
        st.number_input("Most terms to test", min_value=1, **bound("max_terms"))
        st.toggle(
            "Confirm the axes by the sign-flip test",
            help=term_help("confirmed, sign-flip"),
            **bound("confirm"),
        )
        if analysis.settings.seed < 2**53:  # a browser holds no larger whole number
            st.number_input("Seed of the random draws", min_value=0, **bound("seed"))


def show_comparison(analysis: Analysis) -> None:
    """Runs the chosen tests in the background, and then makes them part of the analysis."""
    settings, evidence = analysis.settings, analysis.term_inputs
    usable = [key for key, test in TERM_TESTS.items() if test.testable_terms(evidence)]
    if not usable:
        return
    tests, samples = st.columns([7, 2])
    chosen = tests.multiselect(
        "Tests to compare",
        usable,
        default=usable,
        wrap=True,
        format_func=lambda key: TERM_TESTS[key].label,
        key=f"trial tests {len(usable)}",
        persist_state="session",
        help=None
        if evidence.error
        else "Gollob and F_R need replicates, or a plot error typed in on the Trial page.",
    )
    count = samples.selectbox(
        "Samples per term",
        [0, *(count for count in _SAMPLE_COUNTS if count <= RESAMPLES.value)],
        format_func=lambda count: f"{count:,}" if count else "As needed",
        key="samples per term",
        persist_state="session",
    )
    decider = deciding_test(settings.purpose, (), evidence)  # always there, so it still decides
    always = decider, CONFIRMING_TEST if settings.confirm else None
    keys = tuple(key for key in usable if key in chosen or key in always)
    wanted = replace(settings, tests=keys, samples=count or None)
    if wanted == settings:
        return
    if in_background(
        "term tests",
        (settings.for_comparing_tests, settings.max_terms, keys, count),
        lambda progress: analysis.with_settings(progress, tests=keys, samples=count or None),
        label="Testing terms",
        button="Run the tests",
        then=_adopt,
    ):
        st.rerun()


def _adopt(compared: Analysis) -> None:
    """The results are in the memo by now, so naming the tests costs nothing."""
    forget("term tests")
    current, settings = work(), compared.settings
    if current and current.settings.for_comparing_tests == settings.for_comparing_tests:
        change(tests=settings.tests, samples=settings.samples)


def show_results(analysis: Analysis) -> None:
    results = {key: rows for key, rows in analysis.tests.items() if rows}
    if not results:
        return
    if compared := terms.tests_side_by_side(analysis):
        show_result(compared)
        if reasons := terms.disagreement_finding(analysis):
            st.markdown("**Why the tests disagree**")
            st.markdown("\n".join(f"- {literal(reason)}" for reason in reasons.sentences))
        details = st.expander("Every test and term", key="every test", on_change="rerun")
        if details.open:
            with details:
                show_result(terms.tests_table(analysis))
    else:
        show_result(terms.tests_table(analysis))

    st.subheader("What noise would give", anchor=False)
    tested = range(1, max(map(len, results.values())) + 1)
    term = st.radio(
        "Term", tested, format_func="Term {}".format, horizontal=True, label_visibility="collapsed"
    )
    drawn = [(key, rows[term - 1]) for key, rows in results.items() if len(rows) >= term]
    drawn = [(key, row) for key, row in drawn if row.df or row.samples]
    drawn.sort(key=lambda pair: pair[0] != _decider(analysis))
    for start in range(0, len(drawn), 3):
        for column, (key, row) in zip(st.columns(3), drawn[start : start + 3], strict=False):
            with column:
                show_chart(null_distribution(key, row), f"null {key}", width=390)
    with st.expander("How the tests work"):
        st.latex(r"T = d_{K+1}^2 \Big/ \sum_{k>K} d_k^2")
        st.markdown(
            "To test term $K + 1$, resampling builds many tables from $K$ terms plus noise, and "
            "counts how often their $T$ reaches the trial's. Every such table has the trial's own "
            "empty cells and weights, so filled-in values never make a term significant."
        )
        st.markdown(
            "\n".join(f"- **{literal(t.label)}.** {t.summary}" for t in TERM_TESTS.values())
        )
        show_sources(*TERM_TESTS.values())


def _decider(analysis: Analysis) -> str | None:
    return analysis.recommendation.test if analysis.recommendation else None
