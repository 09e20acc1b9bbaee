import json
from dataclasses import replace

import pandas as pd
import pytest

from ammi_core.figures import VIEWS
from tests.figures.samples import AWKWARD, random_table
from tests.ui.app import go_to, open_page, settle, words


def trial(genotypes=8, environments=5):
    table = random_table(3, genotypes, environments)
    rows = [
        (name, f"Site {column}", "AB"[row % 2], table[row, column])
        for row, name in enumerate(AWKWARD[:genotypes])
        for column in range(environments)
    ]
    return pd.DataFrame(rows, columns=["genotype", "environment", "family", "yield"])


def layout(app, index=0):
    return json.loads(app.get("plotly_chart")[index].proto.spec)["layout"]


def printed(app):
    return words(app).replace("\u2060", "")


def labels(app):
    """Text -> need, as sent to the browser."""
    sent = (json.loads(part.proto.json or "{}") for part in app.get("bidi_component"))
    return {label[1]: label[4] for data in sent for label in (data or {}).get("labels", ())}


def widget(elements, label):
    return next(each for each in elements if each.label == label)


def choose(app, label, value):
    return settle(widget(app.selectbox, label).set_value(value))


@pytest.mark.parametrize(("shape", "terms"), [((8, 5), None), ((2, 2), 0)])
def test_every_view_draws_with_its_reading(shape, terms):
    app = open_page("biplots", trial(*shape), terms=terms)
    for key, view in VIEWS.items():
        app = choose(app, "View", key)
        assert not app.error
        assert view.reading[0] in words(app)
        assert f"{view.model.upper()} model" in printed(app)


def test_options_reach_the_plot_and_survive_a_page_change():
    app = open_page("biplots", trial(), terms=2)
    app = choose(choose(app, "Vertical axis", 3), "Scaling", "genotype")
    app = choose(app, "Colour genotypes by", "family")
    app = settle(widget(app.multiselect, "Search and highlight").set_value(["genotype:<b>x</b>"]))
    app = go_to(go_to(app, "model"), "biplots")
    assert layout(app)["yaxis"]["title"]["text"].startswith("IPC3")
    assert "genotype-focused scaling" in printed(app)
    assert "Axis 3 is not among the terms kept" in printed(app)
    assert "family: B" in app.get("plotly_chart")[0].proto.spec
    assert labels(app)["<b>x</b>"] == "required"
    assert list(app.dataframe[0].value.index) == list(AWKWARD)


def test_a_choice_that_leaves_the_trial_falls_back():
    app = choose(open_page("biplots", trial(), terms=2), "View", "one-genotype")
    app = choose(app, "Genotype", "007")
    app = settle(widget(app.multiselect, "Search and highlight").set_value(["genotype:007"]))
    assert layout(app)["title"]["text"].startswith("007 across")
    work = app.session_state["work"]
    work.settings = replace(work.settings, without_genotypes=("007",))
    app = settle(app)
    assert not app.error
    assert "007" not in layout(app)["title"]["text"]


@pytest.mark.parametrize("view", ["ammi2", "gge"])
def test_confidence_regions_come_from_a_background_job(view):
    app = choose(open_page("biplots", trial(), terms=2), "View", view)
    app = settle(widget(app.toggle, "95% confidence regions").set_value(True))
    assert "95% confidence regions from 1,000 bootstrap samples" in printed(app)


@pytest.mark.parametrize(("tab", "title"), [("Profiles", "across"), ("Heat maps", "Differences")])
def test_the_tabs_below(tab, title):
    app = open_page("biplots", trial(), {"trial biplot tab": tab}, terms=1)
    assert title in layout(app, 1)["title"]["text"]


def test_a_table_of_covariates_is_added_refused_and_removed():
    def send(app, text):
        return settle(app.file_uploader[0].upload("sites.csv", text.encode()))

    app = open_page("biplots", trial(), {"trial biplot tab": "Covariates"}, terms=2)
    app = send(app, "site,rain\n" + "".join(f"Site {at},{at**2}\n" for at in range(5)))
    assert labels(app)["rain"] == "required"
    assert "gave rain for 5 of 5 environments" in printed(app)
    app.session_state["trial biplot tab"] = "Covariates"
    app = send(app, "site,wind\nLima,1\nOslo,2\n")
    assert "No column in the table of covariates" in printed(app)
    assert list(app.session_state["work"].trial.environment_covariates) == ["rain"]
    app.session_state["trial biplot tab"] = "Covariates"
    assert "rain" not in labels(settle(widget(app.button, "Remove the added covariates").click()))
