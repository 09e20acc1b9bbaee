"""What all pages share, and the Model and Terms pages."""

import logging

import pytest

from ammi_core.analysis import steps
from ammi_core.models import describe_shares
from ammi_ui.shell.faults import APOLOGY
from ammi_ui.shell.places import page_script
from ammi_ui.shell.privacy import keep_data_private
from ammi_ui.shell.text import literal, message
from ammi_ui.widgets.downloads import file_name
from tests.trials import long_form, one_term_trial
from tests.ui.app import button, go_to, open_page, settle, words

PAGES = ["trial", "model", "terms", "biplots", "selection", "qtl", "report", "learn", "glossary"]
TRIALS = {
    "no interaction": long_form([[1, 2, 3], [2, 3, 4], [4, 5, 6]]),
    "two by two": long_form([[1, 2], [4, 3]]),
    "one term": one_term_trial(),
}


def named(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


@pytest.mark.parametrize("trial", [None, *TRIALS])
def test_every_page_opens(trial):
    app = open_page("trial", TRIALS.get(trial))
    for page in PAGES:
        go_to(app, page)
        assert app.title
        assert not app.error


def test_a_choice_survives_page_changes_and_names_the_model_everywhere():
    app = open_page("model", one_term_trial())
    settle(named(app.radio, "Model").set_value("gge"))
    for page in ("terms", "selection", "trial", "model"):
        assert "yield · GGE" in words(go_to(app, page))
    assert named(app.radio, "Model").value == "gge"


def test_compared_tests_join_the_analysis_until_a_setting_outdates_them():
    app = open_page("terms", "messy", max_terms=2)
    by_default = ["Stratified permutation (decides)", "Sign-flip"]
    assert list(app.dataframe[0].value.index) == by_default
    settle(button(app, "Run the tests").click())
    table = app.dataframe[0].value
    assert len(table) == len(app.get("plotly_chart")) == 8
    assert list(table.index[-2:]) == by_default
    assert "Why the tests disagree" in words(app)

    settle(named(app.selectbox, "Terms to keep").set_value("3"))
    assert "keeps 3 terms, by your choice" in words(app)
    assert len(app.dataframe[0].value) == 8
    settle(named(app.selectbox, "Terms to keep").set_value("auto"))
    settle(named(go_to(app, "model").radio, "Model").set_value("gge"))
    assert list(go_to(app, "terms").dataframe[0].value.index) == by_default


def test_a_change_that_fails_can_be_undone():
    app = open_page("model", one_term_trial(), model="gge", terms=7)
    settle(named(app.radio, "Model").set_value("ammi"))
    assert "at most 6 terms" in words(app)
    assert "GGE7" in words(settle(button(app, "Undo that change").click()))


def test_an_unexpected_error_is_calm_keeps_the_work_and_logs_no_data(monkeypatch, caplog):
    def fail(*arguments, **options):
        raise KeyError("-".join(["secret", "line"]))

    app = open_page("model", one_term_trial())
    factory = logging.getLogRecordFactory()
    keep_data_private.__wrapped__()
    monkeypatch.setattr(steps, "fit_model", fail)
    try:
        settle(named(app.radio, "Model").set_value("gge"))
    finally:
        logging.setLogRecordFactory(factory)
    assert [error.value for error in app.error] == [APOLOGY]
    assert "in fail" in caplog.text
    assert "KeyError" in caplog.text
    assert "secret-line" not in caplog.text
    assert "AMMI1" in words(settle(button(app, "Undo that change").click()))


@pytest.mark.parametrize("page", ["trial", "terms", "biplots"])
def test_shares_and_tests_are_explained_unless_the_fit_is_classical(page):
    app = open_page(page, "messy", terms=1, weights="error-variance", robust="cellwise")
    assert describe_shares("error-variance", "cellwise") in words(app)
    assert "use the same weights and leave out any suspect cells" in words(app)
    assert "The term tests" not in words(open_page(page, "messy", terms=1))


def test_every_page_says_what_is_left_out():
    left_out = {"without_genotypes": ["G01", "G02"], "without_cells": [("G03", "E1")]}
    app = open_page("selection", "messy", terms=1, **left_out)
    assert "2 genotypes and 1 cell left out" in words(app)


def test_the_means_can_be_read_as_numbers():
    app = open_page("trial", "messy", {"trial tab": "Table of means", "trial means": True}, terms=1)
    assert app.dataframe[0].value.shape == (24, 8)


def test_a_refused_change_leaves_its_tab_open():
    app = open_page("trial", "messy", {"trial tab": "Traits and exclusions"}, terms=1)
    app.session_state["trial tab"] = "Traits and exclusions"
    settle(named(app.multiselect, "Environments").set_value([f"E{n}" for n in range(1, 8)]))
    assert app.error
    assert len(named(app.multiselect, "Environments").value) == 7


def test_a_job_ends_when_a_choice_on_another_page_outdates_it():
    app = open_page("terms", "messy")
    settle(named(app.selectbox, "Samples per term").set_value(1_000_000))
    button(app, "Run the tests").click().run()
    job = app.session_state["tasks"]["term tests"].job
    try:
        app.switch_page(str(page_script("trial"))).run()
        named(app.toggle, "Lower is better").set_value(True).run()
        assert not job.cancelled
        app.switch_page(str(page_script("model"))).run()
        named(app.radio, "Model").set_value("gge").run()
        assert job.cancelled
    finally:
        job.cancel()


def test_messages_lose_the_commands_flags():
    assert message("Choose the comma (--decimal ,).") == literal("Choose the comma.")


def test_file_names_hold_no_path():
    assert file_name("../../a\\b: <x>.exe", "csv") == "a-b-x-exe.csv"
