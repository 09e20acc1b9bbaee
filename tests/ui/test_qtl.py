import json
from dataclasses import replace

import numpy as np
import pandas as pd

from ammi_core._util.examples import EXAMPLES
from ammi_core.qtl import QtlSettings
from tests.qtl.crosses import FILES, pepper
from tests.ui.app import button, go_to, open_page, settle, words

ODD = "<b>A*B*C</b>"


def traces(app, chart=0):
    data = json.loads(app.get("plotly_chart")[chart].proto.spec)["data"]
    return {trace["name"] for trace in data}


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def test_the_example_from_one_button_to_the_report():
    app = settle(button(open_page("qtl", "barley", terms=1), "Try the pepper example").click())
    assert "evidence of QTL on chromosomes" in words(app)
    assert {"WAQ", "Cell means"} <= traces(app)
    assert "True QTL" not in traces(app)
    assert "Own data agree" in app.dataframe[0].value

    settle(labelled(app.toggle, "Show the true QTL").set_value(True))
    assert "True QTL" in traces(app) & traces(app, 1)
    settle(app.button_group(key="qtl method").set_value("mixed"))
    assert "The mixed model finds" in words(app)

    settle(labelled(app.number_input, "Permutations").set_value(3))
    assert "needs at least 19" in app.toast[0].value
    assert app.session_state["work"].extras["qtl settings"] == QtlSettings("mixed")
    assert "the QTL scan" in words(go_to(app, "report"))


def test_uploaded_markers_are_read_again_for_the_right_population():
    cells = pd.read_csv(EXAMPLES["pepper"].path).drop(columns="se").replace("P001", ODD)
    app = open_page("qtl", cells, terms=0)
    markers = replace(pepper().markers, names=tuple(f"*{n}*" for n in pepper().markers.names))
    settle(app.file_uploader[0].upload("markers.csv", markers.to_csv().encode()))
    assert "look like a backcross" in words(app)

    settle(labelled(app.selectbox, "Population").set_value("backcross"))
    assert not app.error
    assert r"near \*D" in "".join(text.value for text in app.markdown)
    assert f"lack of markers: 1 line ({ODD})" in words(app)
    methods = app.button_group(key="qtl method")
    assert (methods.value, "WAQ" in methods.options) == ("means", False)

    settle(button(app, "Remove the markers").click())
    assert not app.get("plotly_chart")


def test_a_scan_follows_the_model_and_says_when_no_line_matches():
    app = open_page("qtl", "pepper", terms=1)
    current = app.session_state["work"]
    current.extras |= {"markers": pepper().markers, "qtl settings": QtlSettings("aq", step=0)}
    assert "from AMMI1" in words(settle(app))
    current.settings = replace(current.settings, terms=2)
    assert "from AMMI2" in words(settle(app))
    lines = tuple(f"x{line}" for line in pepper().markers.lines)
    current.extras["markers"] = replace(pepper().markers, lines=lines)
    assert "share 0 lines" in words(settle(app))


def test_the_page_says_what_it_read_and_takes_other_codes_and_units():
    app = open_page("qtl", pd.read_csv(FILES / "trial_slipped_decimal.csv"), terms=0)
    names = "calls_parent_initials.csv", "map_in_megabases.csv"
    app.file_uploader[0].set_value([(n, (FILES / n).read_bytes(), "text/csv") for n in names])
    said = words(settle(app))
    assert "calls K and W were read" in said
    assert "out of place: WL-008" in said
    assert " Mb, near k2_05" in said

    settle(labelled(app.text_input, "Codes").set_value("W,K"))
    assert "genotype K minus that with W" in words(app)
    settle(labelled(app.selectbox, "Unit of positions").set_value("cM"))
    assert "are taken as centimorgans" in words(app)
    settle(labelled(app.text_input, "Codes").set_value("X,Y"))
    assert "The codes cannot be X and Y" in words(app)
    settle(labelled(app.text_input, "Codes").set_value(""))
    assert "evidence of QTL on chromosome 2" in words(app)


def test_a_cross_file_needs_no_second_upload():
    cross = FILES / "cross_with_phenotypes.csv"
    app = open_page("trial")
    settle(app.file_uploader[0].upload(cross.name, cross.read_bytes()))
    assert "evidence of QTL on chromosome 2" in words(go_to(app, "qtl"))


def test_a_table_with_no_fit_is_scanned_on_its_cell_means():
    rng, markers = np.random.default_rng(0), pepper().markers
    cells = [
        (
            line,
            f"E{(row + step * (1 + row // 12 % 11)) % 12}",
            9 + markers.calls[row, 5] + rng.normal(0, 0.3),
        )
        for row, line in enumerate(markers.lines)
        for step in (0, 1)
    ]
    frame = pd.DataFrame(cells, columns=["genotype", "environment", "yield"])
    app = open_page("qtl", frame, transform="log")
    app.session_state["work"].extras["markers"] = markers
    said = words(settle(app))
    assert app.button_group(key="qtl method").options == ["Cell means", "Mixed model"]
    assert "evidence of QTL on chromosome 1" in said
    assert "transformed scale, log(yield)" in said
