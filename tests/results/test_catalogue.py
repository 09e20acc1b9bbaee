"""Each result reaches every output that should have it."""

import html
import io
import re
from dataclasses import replace

import docx
import openpyxl
import pytest

from ammi_core import analyze, load_example
from ammi_core._util.examples import FOLDER
from ammi_core.analysis.fit_choice import alternatives
from ammi_core.analysis.selection import overview_of
from ammi_core.cli.summary import print_summary
from ammi_core.export import html as html_module
from ammi_core.export import word as word_module
from ammi_core.export.workbook import workbook
from ammi_core.results.answer import short_answer
from ammi_core.results.catalogue import REPORT, RESULTS, TERMINAL, WORKBOOK, results_of
from ammi_core.results.description import Finding
from ammi_core.results.notes import notes_of
from tests.export.trials import PIXEL
from tests.trials import sparse_series


def messy():
    plots = load_example("messy")
    result = analyze(
        plots.assign(
            height=plots["yield"].to_numpy()[::-1],
            rainfall=plots["environment"].map(lambda name: 300 + 17 * int(name[1:]) ** 2 % 11),
        ),
        weights="error-variance",
        tests=["gollob", "permutation", "sign-flip"],
        samples=99,
        max_terms=3,
        without_cells=[("G01", "E1")],
        without_plots=[("G02", "E1", "R1")],
    )
    result.compare_imputations(["blup", "em-ammi0"], runs=3)
    analysis = result._analysis
    extras = {"overview": overview_of(analysis), "fits": tuple(alternatives(analysis))}
    result._contents = replace(result._contents, **extras)
    return result


def pepper():
    result = analyze(load_example("pepper").query("genotype > 'P140'"), terms=1)
    result.scan_qtl(FOLDER / "pepper_markers.csv", population="backcross", step=0, permutations=50)
    return result


TRIALS = {
    "messy": messy,
    "pepper": pepper,
    "barley": lambda: analyze(
        load_example("barley"),
        tests=["gollob", "permutation"],
        samples=99,
        error_mean_square=5,
        error_df=200,
        replicate_count=3,
    ),
    "sparse": lambda: analyze(sparse_series(), samples=99),
}


@pytest.fixture(scope="module")
def made():
    results = {name: make() for name, make in TRIALS.items()}
    for result in results.values():
        result.cross_validate()
    return results


def flat(contents, detail):
    sections = results_of(contents, detail).values()
    return {key: item for items in sections for key, item in items.items()}


def plain(text):
    return re.sub(r"\s+", " ", text)


def assert_all_in(text, contents, detail):
    for key, item in flat(contents, detail).items():
        if isinstance(item, Finding):
            assert item.text in text, key
            continue
        assert item.title in text, key
        for column, cells in item.main.texts(1)[:4]:
            assert all(word in text for word in f"{column.name} {cells[0]}".split()), key
    for finding in short_answer(contents.analysis):
        assert all(sentence in text for sentence in finding.sentences)
    for note in notes_of(contents.analysis):
        assert note.text.split(" (--")[0] in text


def test_these_trials_have_every_result(made):
    found = {key for result in made.values() for key in flat(result._contents, WORKBOOK)}
    assert set(RESULTS) - found == set()


@pytest.mark.parametrize("name", TRIALS)
def test_the_terminal(made, name, capsys):
    print_summary(made[name]._analysis)
    assert_all_in(plain(capsys.readouterr().out), made[name]._contents, TERMINAL)


@pytest.mark.parametrize("name", TRIALS)
def test_both_reports(made, name, monkeypatch):
    monkeypatch.setattr(html_module, "to_file", lambda *_: b"<svg></svg>")
    monkeypatch.setattr(word_module, "to_file", lambda *_: PIXEL)
    result = made[name]
    assert_all_in(plain(html.unescape(result.to_html())), result._contents, REPORT)
    body = docx.Document(io.BytesIO(result.to_word())).element.body
    text = " ".join(node.text or "" for node in body.iter("{*}t"))
    assert_all_in(plain(text), result._contents, REPORT)


@pytest.mark.parametrize("name", TRIALS)
def test_the_workbook_python_and_the_json(made, name):
    result = made[name]
    book = openpyxl.load_workbook(io.BytesIO(workbook(result._contents)), read_only=True)
    summary = " ".join(row[0] or "" for row in book["Summary"].iter_rows(values_only=True) if row)
    sheets = {sheet["A1"].value: sheet for sheet in book}
    frames = result.tables
    for key, item in flat(result._contents, WORKBOOK).items():
        if isinstance(item, Finding):
            assert item.text in summary, key
        else:
            assert sheets[item.title].max_row == 4 + len(item.frame), key
            assert frames[key].equals(item.frame), key
    assert result.to_dict()["notes"] == result.notes
