import json

import pytest
from streamlit.testing.v1 import AppTest

from ammi_core.simulation.catalogue import STUDIES, make_plan
from ammi_core.simulation.outcome import summarise
from ammi_core.simulation.runner import run_chunk
from ammi_ui.shell.places import MAIN, page_script
from tests.ui.app import button, go_to, open_page, settle, words, wrapped_rows


def follow_link(app=None, **parameters):
    if app is None:
        app = AppTest.from_file(str(MAIN), default_timeout=120).run()
        app.switch_page(str(page_script("learn")))
    app.query_params = {name: str(value) for name, value in parameters.items()}
    return settle(app)


def titles(app):
    specs = (json.loads(chart.proto.spec) for chart in app.get("plotly_chart"))
    return [spec["layout"]["title"]["text"] for spec in specs]


def link(app):
    return {k: v if isinstance(v, str) else v[-1] for k, v in app.query_params.items()}


def test_the_walkthrough_needs_no_trial_and_its_sliders_go_into_the_link():
    app = open_page("learn")
    assert "has 2 true terms, and keeping 2" in words(app)
    assert len(titles(app)) == 4
    app = settle(app.slider(key="learn walk-through true").set_value(1))
    assert "has 1 true term, and keeping 1" in words(app)
    assert link(app) == {"true": "1"}


def test_a_link_sets_the_controls_and_the_step():
    app = follow_link(noise=0.5, kept=3, step="term-3")
    assert app.slider(key="learn walk-through noise").value == 0.5
    assert titles(app)[0] == "Term 3: the truth"
    assert "although no such term is true" in words(app)


def test_a_bad_link_falls_back_without_repeating_its_text():
    app = follow_link(study="<b>x</b>", noise="1e9", seed="[x](y)", step="none")
    assert len(app.warning) == 3
    assert "<b>" not in words(app)
    assert app.slider(key="learn walk-through noise").value == 0.35


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_opens_from_a_link_and_hands_on_a_trial(name):
    app = follow_link(study=name, runs=1)
    assert titles(app) == [f"{STUDIES[name].label}: 1 run"]
    assert STUDIES[name].lesson[:25] in words(app)
    work = button(app, "Open in the other pages").click().run().session_state["work"]
    assert work.trial.name.startswith(f"simulated-{name}")
    assert ("markers" in work.extras) == (name == "qtl-power")
    for task in app.session_state["tasks"].values():
        task.job.cancel()


def test_running_longer_gives_the_numbers_of_the_command_that_the_page_prints():
    app = follow_link(study="fr-vs-bootstrap", runs=3, seed=5, genotypes=6)
    app = settle(button(app, "Run longer").click())
    assert link(app)["runs"] == "12"
    assert app.code[0].value == "ammi study fr-vs-bootstrap --runs 12 --seed 5 --set genotypes=6"
    plan = make_plan("fr-vs-bootstrap", {"genotypes": 6}, 5)
    rows = summarise(plan, run_chunk(plan, range(12))).to_dict()["rows"]
    header, *shown = wrapped_rows(app)
    cells = [row[header.index("Variance estimate")].replace("−", "-") for row in shown]
    decimals = len(cells[0].partition(".")[2])
    assert cells == [f"{row['variance_estimate']:z,.{decimals}f}" for row in rows]
    app = settle(app.pills(key="learn view fr-vs-bootstrap").set_value("p-value quantiles"))
    assert titles(app) == ["1. Term 1: nothing: p-values of 12 runs"]


def test_settings_survive_a_change_of_topic_and_of_page():
    app = follow_link(study="fr-vs-bootstrap", runs=2, genotypes=6)
    app = settle(app.segmented_control(key="learn topic").set_value("walk-through"))
    assert link(app) == {"study": "walk-through"}
    app = settle(app.segmented_control(key="learn topic").set_value("fr-vs-bootstrap"))
    app = follow_link(go_to(go_to(app, "trial"), "learn"))
    assert link(app) == {"study": "fr-vs-bootstrap", "runs": "2", "genotypes": "6"}


def test_a_study_of_your_own_trial_asks_for_one_and_then_uses_it():
    parameters = {"study": "false-positives", "trial": "own", "vary": "size", "runs": 1}
    assert "No trial is open yet" in words(follow_link(**parameters))
    app = follow_link(open_page("learn", "gaps", terms=0), **parameters)
    assert app.dataframe[0].value["Case"][0] == "24 × 10"
