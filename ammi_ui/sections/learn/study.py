"""One simulation study: its controls, a picture that sharpens as runs come in, and its lesson."""

import pandas as pd
import streamlit as st

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import AmmiError
from ammi_core._util.progress import Progress
from ammi_core.figures.studies import quantile_chart, study_chart
from ammi_core.simulation.catalogue import STUDIES, make_plan
from ammi_core.simulation.controls import OWN, SEED, TRIAL, Number, Value
from ammi_core.simulation.executors import one_thread
from ammi_core.simulation.outcome import Outcome, summarise
from ammi_core.simulation.runner import Store, first_runs, identity, run_study
from ammi_core.simulation.study import RUNS, Plan, case_names
from ammi_ui.sections.learn.example_trial import offer_example_trial
from ammi_ui.sections.learn.link import controls_and_results, set_in_link, show_controls
from ammi_ui.shell.background import current_job, forget, in_background
from ammi_ui.shell.faults import apologise
from ammi_ui.shell.frame import current_analysis
from ammi_ui.shell.places import page_script
from ammi_ui.shell.state import work
from ammi_ui.shell.text import literal, show_answer
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_table

JOB = "learn study"
QUANTILES = "p-value quantiles"


def show_study(name: str) -> None:
    """Draw the study with this key, and run it in the background."""
    study = STUDIES[name]
    longest = min(100 * study.runs, RUNS.value)
    length = Number(
        "runs", "Runs", "More narrow the intervals.", min(study.runs, longest), 1, longest
    )
    controls, results = controls_and_results()
    with controls:
        settings = show_controls(name, study.controls)
        seed, runs = map(int, show_controls(name, (SEED, length), typed=True).values())
        st.button(
            "Run longer",
            help="Four times as many runs. The finished ones are kept.",
            on_click=set_in_link,
            args=({length.name: min(4 * runs, longest)},),
            disabled=runs == longest,
        )
    with results:
        show_answer(study.question, study.lesson)
        plan = _plan(name, settings, seed)
        if plan is None:
            forget(JOB)
            return
        _run_and_show(plan, runs)
        _show_background(plan, runs)


def _plan(name: str, settings: dict[str, Value], seed: int) -> Plan | None:
    own = None
    if settings.get(TRIAL.name) == OWN:
        current = work()
        if current is None:
            st.info("No trial is open yet. Open yours and come back, or choose an example.")
            st.page_link(page_script("trial"), label="Open your trial", icon=":material/upload:")
            return None
        analysis = current_analysis(current)
        if analysis is None:
            return None
        own = analysis.means.values
    try:
        return make_plan(name, settings, seed, own)
    except AmmiError as error:
        apologise(error)
        return None


@st.cache_resource(max_entries=24, show_spinner=False)
def _shared_store(identity: str) -> dict[str, Floats]:
    """A class that opens one link does the work once."""
    return {}


@st.cache_resource(max_entries=4, scope="session", show_spinner=False)
def _private_store(identity: str) -> dict[str, Floats]:
    """What comes from a user's own trial stays in their session."""
    return {}


def _run_and_show(plan: Plan, runs: int) -> None:
    inputs = identity(plan), runs
    private = plan.settings.get(TRIAL.name) == OWN
    store = (_private_store if private else _shared_store)(inputs[0])

    def run(progress: Progress) -> Floats:
        with one_thread() as executor:  # one chunk ahead, so the work pauses when the job does
            return run_study(plan, runs, executor, store, progress, ahead=1)

    values = in_background(JOB, inputs, run, label="Simulating")
    job = current_job(JOB, inputs)
    live = job is not None and not job.ended.is_set() and not job.cancelled
    st.fragment(_show_so_far, run_every=2 if live else None)(plan, runs, store, values)


def _show_so_far(plan: Plan, runs: int, store: Store, finished: Floats | None) -> None:
    values = first_runs(plan, runs, store) if finished is None else finished
    if values is None:
        return
    outcome = summarise(plan, values)
    study = outcome.study
    views = [*study.panels, *[QUANTILES] * bool(study.rates)]
    view = st.pills(
        "Show",
        views,
        default=views[0],
        key=f"learn view {plan.study}",
        required=True,
        label_visibility="collapsed",
    )
    if view == QUANTILES:
        case = st.selectbox("Case", outcome.cases, key=f"learn quantiles {plan.study}")
        show_chart(quantile_chart(outcome, case), "learn quantiles")
    else:
        show_chart(study_chart(outcome, view), "learn chart")
    with st.expander("The numbers, with their 95% intervals"):
        show_table(_numbers(outcome), study.label)


def _numbers(outcome: Outcome) -> pd.DataFrame:
    records = []
    for row in outcome.rows:
        cells: dict[str, object] = {"Case": row.line.case, "Method": row.line.method or None}
        for key, measure in outcome.study.measures.items():
            found = row.estimates.get(key)
            low, high = (found.interval if found else None) or (None, None)
            cells[measure.label] = found.value if found else None
            ends = {"from": low, "to": high, "paper": row.line.published.get(key)}
            cells |= {f"{measure.label}: {name}": value for name, value in ends.items()}
        records.append(cells)
    return pd.DataFrame(records).dropna(axis="columns", how="all")


def _show_background(plan: Plan, runs: int) -> None:
    study = STUDIES[plan.study]
    st.markdown(f"**What is simulated.** {literal(study.design)}")
    st.markdown(f"**Beside the paper.** {literal(study.paper)}")
    with st.expander("Look at one simulated trial"):
        cases = case_names(study.lines(plan))
        left, right = st.columns([3, 1])
        case = cases.index(left.selectbox("Case", cases))
        run = right.number_input("Run", 1, runs) - 1
        name = f"{plan.study}-case-{case + 1}-run-{run + 1}"
        offer_example_trial(lambda: study.example_trial(plan, run, case), name, study.with_markers)
    with st.expander("The paper, and the command for longer runs"):
        st.caption(literal(study.source.full))
        st.code(_command(plan, runs), language=None, wrap_lines=True)
        st.caption("This page's address holds its settings, so a link to it repeats the study.")


def _command(plan: Plan, runs: int) -> str:
    words = [f"ammi study {plan.study} --runs {runs} --seed {plan.seed}"]
    for control in STUDIES[plan.study].controls:
        value = plan.settings.get(control.name, control.default)
        if value != control.default:
            words.append("--trial FILE" if value == OWN else f"--set {control.name}={value}")
    return " ".join(words)
