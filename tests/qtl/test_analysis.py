"""From files to peaks, through the analysis, the command, the figures and the report."""

import io
import json
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from ammi_core._util.errors import AmmiError
from ammi_core._util.examples import EXAMPLES, FOLDER
from ammi_core.analysis.qtl import scan_analysis
from ammi_core.cli import app
from ammi_core.figures import HeatMap, Line, Points, to_file, to_plotly
from ammi_core.figures.qtl import curve_chart, effect_chart
from ammi_core.figures.qtl_report import scan_charts
from ammi_core.qtl import SCANS, QtlSettings
from ammi_core.qtl.findings import answer
from ammi_core.results.qtl import methods_text, qtl_finding, qtl_sources
from ammi_core.simulation.pepper import TRUE_QTL
from tests.qtl.crosses import pepper, predictions
from tests.shared import expected, trial_file
from tests.trials import analysis_of

TRIAL, MARKERS = EXAMPLES["pepper"].path, FOLDER / "pepper_markers.csv"


@cache
def analysis():
    return analysis_of(TRIAL, terms=2)


def scan(method, source=None, **settings):
    chosen = QtlSettings(method, **{"threshold": "li-ji"} | settings)
    return scan_analysis(source or analysis(), pepper().markers, chosen)


def command(*words, code=0):
    result = CliRunner().invoke(app, ["qtl", *map(str, words)])
    assert result.exit_code == code, result.output
    return result


def test_aq_and_waq_are_least_squares_whatever_the_current_fit():
    robust, table = analysis().with_settings(robust="l1"), analysis().means.values
    for method, weights in (("aq", np.ones(12)), ("waq", analysis().means.given_weights[0])):
        scanned = scan(method, robust).phenotypes.predictions
        np.testing.assert_allclose(scanned, predictions(table, weights), atol=1e-6)
    np.testing.assert_array_equal(scan("fit", robust).phenotypes.predictions, robust.fit.fitted)


def test_main_effects_and_scores():
    found = scan("scores")
    assert found.curve_names == ("Main effect", "IPC1", "IPC2")
    means = analysis().means.values.mean(axis=1)
    np.testing.assert_allclose(found.phenotypes.summaries["Main effect"], means)
    rows = found.to_dict()["peaks"]
    assert {row["environment"] for row in rows} == {None}
    assert ("Main effect", "10") in {(row["scanned"], row["chromosome"]) for row in rows}


def test_waq_needs_weights():
    plain = analysis_of(pd.read_csv(TRIAL).drop(columns="se"), terms=1)
    with pytest.raises(AmmiError, match="WAQ needs weights"):
        scan("waq", plain)


@pytest.mark.parametrize("column", ["se", "weight"])
def test_the_mixed_model_takes_the_cells_weights(column):
    cells = pd.read_csv(TRIAL).query("environment.str.startswith('NL1')")
    cells["se"] *= np.where(np.arange(len(cells)) % 4, 1, 1.3)
    if column == "weight":
        cells["weight"] = 50 / cells.pop("se") ** 2
    found = scan("mixed", analysis_of(cells, terms=1))
    assert found.weighted
    assert found.phenotypes.known_scale == (column == "se")
    variances = found.phenotypes.variances
    assert variances[0, 0] / variances[1, 0] == pytest.approx(1.69)
    assert "own error variances" in methods_text([found])


@pytest.mark.parametrize("method", SCANS)
@pytest.mark.parametrize("options", [{"terms": 0}, {"terms": 0, "model": "gge"}, {"terms": 1}])
def test_two_environments_and_no_interaction_are_ordinary(method, options):
    cells = pd.read_csv(TRIAL).query("environment in ['NL1-15', 'SP5-25']").iloc[3:]
    found = scan(method, analysis_of(cells, **options), step=0)
    json.dumps(found.to_dict(), allow_nan=False)
    assert all(to_plotly(chart).data for chart in scan_charts([found]))
    if method == "aq" and not options["terms"]:
        assert "keeps no interaction term" in qtl_finding([found]).warnings[-1]


def test_the_answer_holds_to_the_threshold_for_the_series():
    found = scan("means", threshold="permutation", permutations=199)
    firm = {peak.chromosome for peak in found.peaks if peak.score > found.series_threshold}
    first, *_, last = answer(found)
    assert set(first.rstrip(".").replace(",", "").split()[7:]) - {"and"} == firm
    assert "may be chance" in last


def test_figures_put_peaks_and_true_qtl_where_they_are():
    found = scan("waq")
    peak = max(found.peaks, key=lambda each: each.score)
    chart = curve_chart([found, scan("means")], peak.curve, peak.chromosome, TRUE_QTL)
    layers = {layer.name: layer for layer in chart.layers if isinstance(layer, Line | Points)}
    assert set(layers) == {"WAQ", "Cell means", "Peak", "True QTL"}
    assert layers["WAQ"].x[np.nanargmax(layers["WAQ"].y)] == peak.position == layers["Peak"].x[0]
    assert layers["True QTL"].x[0] == TRUE_QTL[int(peak.chromosome) - 1].position

    chart = effect_chart(found, truth=TRUE_QTL)
    scores = dict(zip(found.effect_names, found.phenotypes.first_scores, strict=True))
    assert list(chart.y.categories) == sorted(scores, key=scores.get)
    heat = next(layer for layer in chart.layers if isinstance(layer, HeatMap))
    marks = next(layer for layer in chart.layers if layer.name == "Peak")
    firm = [each for each in found.peaks if each.supported]
    for x, y, each in zip(marks.x, marks.y, firm, strict=True):
        assert chart.y.categories[y] == each.environment
        assert heat.values[y, round(x)] == pytest.approx(each.effect.size, rel=0.15)
    assert to_file(chart, "svg").count(b"<svg") == 1


@pytest.mark.parametrize(
    ("method", "fit"), [("means", "means"), ("aq", "ammi2"), ("waq", "wammi2")]
)
def test_the_command_gives_r_qtls_peaks_on_barley(method, fit):
    files = trial_file("steptoe_morex_8"), trial_file("steptoe_morex_markers")
    result = json.loads(command(*files, "--method", method, "--terms", 2, "--json").stdout)
    tops = expected("weighted_qtl")["qtl"]["scanone_peaks_cM_LOD_chr1to7"][fit]
    assert len(result["peaks"]) >= 15
    for peak in result["peaks"]:
        wanted = tops[peak["environment"]][int(peak["chromosome"]) - 1]
        assert [peak["position"], peak["lod"]] == pytest.approx(wanted, abs=1e-4)


def test_the_command_writes_files_and_reopens_its_own(tmp_path):
    report, book, saved = tmp_path / "r.html", tmp_path / "w.xlsx", tmp_path / "s.ammi"
    options = "--population backcross --method mixed --terms 1 --permutations 99 --seed 5 --json"
    outputs = "--report", report, "--workbook", book, "--save", saved
    first = command(TRIAL, MARKERS, *options.split(), *outputs).stdout
    assert command(saved, "--json").stdout == first
    peak = json.loads(first)["peaks"][0]
    assert (peak["environment"], len(peak["effects"])) == (None, 12)
    assert "The mixed model finds" in report.read_text(encoding="utf-8")
    sheets = openpyxl.load_workbook(io.BytesIO(book.read_bytes()), read_only=True)
    cells = {
        cell
        for sheet in sheets
        if sheet.title.startswith("QTL curves")
        for row in sheet.values
        for cell in row
        if isinstance(cell, float)
    }
    assert min(abs(cell - peak["minus_log10_p"]) for cell in cells) < 1e-12
    assert peak["marker"] in command(saved).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "holds no markers"),
        ([MARKERS], "look like a backcross"),
        ([MARKERS, "--population", "f2"], "population cannot be 'f2'"),
        ([MARKERS, "--method", "mixed", "--cofactors", 3], "--cofactors does not apply"),
        ([MARKERS, "--permutations", 5], "needs at least 19"),
        ([TRIAL], "No marker map"),
    ],
)
def test_the_command_refuses_in_a_sentence(words, message):
    result = command(TRIAL, *words, "--json", code=2)
    assert message in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize(
    ("method", "settings", "cited"),
    [
        ("means", {"threshold": "series", "permutations": 19}, {"Haley", "Churchill"}),
        ("aq", {"cofactors": 1}, {"Haley", "Zeng", "Gauch", "Li"}),
        ("waq", {}, {"Haley", "Rodrigues", "Li"}),
        ("scores", {}, {"Haley", "Romagosa", "Li"}),
        ("mixed", {}, {"Malosetti", "Boer", "Li"}),
    ],
)
def test_each_method_cites_its_own_sources(method, settings, cited):
    scans = [scan(method, step=0, **settings)]
    sources, text = qtl_sources(scans), methods_text(scans)
    assert {source.short.split()[0] for source in sources} == cited | {"Broman"}
    assert all(source.short in text for source in sources)
