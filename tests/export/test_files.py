import importlib.metadata
import io
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ammi_core.analysis import selection as decisions
from ammi_core.analysis.pipeline import run_analysis
from ammi_core.analysis.settings import Settings
from ammi_core.export import html as report_module
from ammi_core.export import workbook as workbook_module
from ammi_core.export.html import html_report
from ammi_core.export.workbook import workbook
from ammi_core.figures.menu import figure_menu
from ammi_core.results.catalogue import tables_of
from ammi_core.results.contents import Contents
from ammi_core.results.description import ResultTable
from ammi_core.results.methods import methods
from tests.export.trials import ENVIRONMENTS, FITS, GENOTYPES, TRAIT, analysed, odd_trial


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], {}
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.setdefault(self.lasttag, []).append(data)


def book(*parts):
    return openpyxl.load_workbook(io.BytesIO(workbook(Contents(*parts))))


def report(*parts, **options):
    return html_report(Contents(*parts), **options)


def tables(analysis):
    return tables_of(Contents(analysis))


@pytest.fixture
def undrawn(monkeypatch):
    """Charts are still laid out, but not drawn: drawing is most of a report's time."""
    monkeypatch.setattr(report_module, "to_file", lambda chart, format: b"<svg></svg>")
    monkeypatch.setattr(decisions, "SAMPLES", 4)
    monkeypatch.setattr(decisions, "SLOW_SAMPLES", 4)


@pytest.mark.parametrize("terms", [0, 1, 2])
@pytest.mark.parametrize("kind", FITS)
def test_every_kind_of_fit_exports(kind, terms, undrawn):
    analysis = analysed(kind, terms)
    bootstrap = decisions.bootstrap_of(analysis)
    cells = Page(report(analysis, bootstrap)).texts["td"]
    assert set(GENOTYPES) <= set(cells)
    assert not {"nan", "inf", "None"} & set(cells)

    sheets = book(analysis, bootstrap)
    assert not any(cell.data_type == "f" for sheet in sheets for row in sheet for cell in row)
    header, *rows = sheets["Fitted values"].iter_rows(min_row=4, values_only=True)
    assert header == ("Genotype", *ENVIRONMENTS)
    assert tuple(row[0] for row in rows) == GENOTYPES
    fitted = np.array([row[1:] for row in rows])
    assert fitted == pytest.approx(analysis.fit.fitted, rel=1e-14)
    if (kind, terms) == ("gge", 0):
        assert "Winners in these trials" not in sheets
    else:
        best = fitted.argmin(axis=0) if kind == "lower" else fitted.argmax(axis=0)
        winners = tables(analysis)["winners"].frame["Winner"]
        assert winners.tolist() == [GENOTYPES[row] for row in best]


@pytest.mark.parametrize("model", ["ammi", "gge"])
@pytest.mark.parametrize("shape", [(2, 2), (2, 6), (9, 2)])
@pytest.mark.parametrize("unit", [0, 1e-20, 1])
def test_the_smallest_and_flattest_trials_export(shape, unit, model, undrawn):
    trial = odd_trial(GENOTYPES[: shape[0]], ENVIRONMENTS[: shape[1]], ("1",))
    trial = replace(trial, traits={TRAIT: unit * trial.traits[TRAIT]}, standard_errors={})
    analysis = run_analysis(trial, Settings(model=model, terms=1))
    assert not {"nan", "inf"} & set(Page(report(analysis)).texts["td"])
    assert book(analysis)["Stability indices"].max_row == 4 + shape[0]


def test_the_report_stands_alone_and_shows_names_as_typed():
    analysis = analysed()
    html = report(analysis, decisions.bootstrap_of(analysis), command="ammi analyze '<b>.csv'")
    page = Page(html)
    assert not page.tags & {"script", "b", "i", "u", "img", "iframe"}
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert page.texts["h1"][0] == f"<h1>odd</h1>: {TRAIT}"
    assert set(GENOTYPES) <= set(page.texts["text"])  # in the figures
    assert "<b>x</b> was typed two ways." in page.texts["li"]
    assert "ammi analyze '<b>.csv'" in page.texts["pre"]


def test_filled_cells_are_marked(undrawn):
    analysis = analysed("imputed")
    assert "Filled cells" in report(analysis)
    sheet = book(analysis)["Completed means"]
    marked = [cell.coordinate for row in sheet for cell in row if cell.font.i]
    assert marked == ["F10", "C11"]
    filled = tables(analysis)["filled"].frame["Environment"]
    assert filled.to_dict() == {"007": "a=b", "NA": "p"}


def test_long_tables_are_cut_in_the_report_and_continued_in_the_workbook(undrawn, monkeypatch):
    monkeypatch.setattr(workbook_module, "SHEET_ROWS", 50)
    names = [f"G{number}" for number in range(70)]
    analysis = run_analysis(odd_trial(names), Settings(terms=1))
    assert "first 60 of 70 rows" in report(analysis)
    sheets = book(analysis)
    assert [cell.value for name in ("Means", "Means 2") for cell in sheets[name]["A"][4:]] == names


def test_every_figure_on_the_menu_draws():
    offers = figure_menu(Contents(analysed("weighted", 1)))
    assert next(iter(offers)).startswith("Biplot · AMMI1")
    assert all(draw().layers for draw in offers.values())


@pytest.mark.parametrize(
    ("values", "decimals"),
    [([4301.5, 4012], 0), ([1.23456, 1e-17], 3), ([1, 2], 0), ([3.5, 7], 1), ([1e-20, 0], None)],
)
def test_decimals_suit_the_column(values, decimals):
    assert ResultTable("", pd.DataFrame({"x": values})).columns[0].decimals == decimals


def test_a_clone_that_is_not_installed_knows_its_version(monkeypatch):
    released = importlib.metadata.version("ammi-workbench")
    monkeypatch.setattr(importlib.metadata.Distribution, "discover", lambda **_: iter(()))
    assert f"AMMI Workbench {released} " in methods(Contents(analysed())).text
