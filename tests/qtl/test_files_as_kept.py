"""A made-up study with one QTL, in files as people keep them: see expected.json."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from ammi_core import analyze
from ammi_core.cli import app
from tests.qtl.crosses import FILES

CASES = json.loads((FILES / "expected.json").read_text(encoding="utf-8"))


def run(*words):
    words = [str(FILES / word) if str(word).endswith(".csv") else str(word) for word in words]
    result = CliRunner().invoke(app, words)
    assert result.exit_code == 0, result.output
    return result.stdout


def scanned(*words):
    return json.loads(run("qtl", *words, "--json"))


@pytest.mark.parametrize("name", CASES)
def test_each_case_needs_no_further_option(name):
    case = CASES[name]
    found = json.loads(run(*case["command"], "--json"))
    if "trait" in case:
        assert found["trait"] == case["trait"]
    elif "note_contains" in case:
        assert any(case["note_contains"] in note for note in found["notes"])
        assert case["note_contains"] in run(*case["command"])
    else:
        low, high = case["peaks"]["between"]
        assert len(found["thresholds"]) == 3
        for site in found["thresholds"]:
            peaks = [peak for peak in found["peaks"] if peak["environment"] == site]
            top = max(peaks, key=lambda peak: peak["lod"])
            assert top["chromosome"] == case["peaks"]["chromosome"]
            assert low <= top["position"] <= high
            assert top["rests_on"] == []


def test_clean_files_get_no_note():
    found = scanned("trial.csv", "calls.csv", "map.csv")
    assert (found["notes"], found["position_unit"], found["codes"]) == ([], "cM", ["A", "B"])


@pytest.mark.parametrize("method", ["means", "aq", "scores", "mixed"])
def test_a_peak_on_one_line_is_named_and_not_counted(method):
    words = "trial_outlier_on_rare_allele.csv", "calls_rare_allele.csv", "map.csv"
    words += "--population", "ril", "--method", method, "--terms", 1
    found = scanned(*words)
    top = max(found["peaks"], key=lambda peak: peak.get("lod") or peak["minus_log10_p"])
    assert top["rests_on"] == ["WL-085"]
    assert "on 1 line: WL-085" in found["notes"][0]
    assert any("out of place: WL-085" in note for note in found["notes"])
    assert found["position_unit"] == "cM"
    assert "There is evidence" not in run("qtl", *words)


def test_a_slipped_decimal_is_blamed_and_not_the_predictions():
    notes = " ".join(scanned("trial_slipped_decimal.csv", "calls.csv", "map.csv")["notes"])
    assert "The most extreme is that of WL-008" in notes
    assert "Predictions" not in notes


@pytest.mark.parametrize("method", ["means", "mixed"])
def test_megabases_are_never_called_centimorgans(method, tmp_path):
    report, saved = tmp_path / "r.html", tmp_path / "s.ammi"
    words = "trial.csv", "calls.csv", "map_in_megabases.csv", "--method", method
    text = run("qtl", *words, "--report", report, "--save", saved)
    assert " Mb, near k2_05" in text
    assert "cM" not in text
    page = report.read_text(encoding="utf-8")
    assert "Position (Mb)" in page
    assert not [form for form in (" cM", "(cM)") if form in page]
    found, genetic = scanned(saved), scanned("trial.csv", "calls.csv", "map.csv", *words[3:])
    assert found["position_unit"] == "Mb"
    # The file has 6.5 Mb for each cM of the true map; the scale is estimated from 60 lines.
    for peak, wanted in zip(found["peaks"], genetic["peaks"], strict=True):
        assert peak["position"] == pytest.approx(6.5 * wanted["position"], abs=13)


def test_the_flags_name_codes_parents_columns_and_unit():
    plain = scanned("trial.csv", "calls.csv", "map.csv")["peaks"][0]
    for words, codes in (
        (["calls_parent_initials.csv", "--codes", "W,K"], ["W", "K"]),
        (["calls_by_allele.csv", "--parents", "Wren,Kestrel"], ["Wren", "Kestrel"]),
    ):
        found = scanned("trial.csv", "map.csv", *words)
        assert found["codes"] == codes
        assert found["peaks"][0]["effect"] == pytest.approx(-plain["effect"])
    columns = "--map-columns", "marker,chr,Position", "--map-unit", "Mb"
    found = scanned("trial.csv", "calls.csv", "map_with_both_units.csv", *columns)
    assert found["position_unit"] == "Mb"
    assert found["peaks"][0]["position"] == pytest.approx(6.5 * plain["position"], abs=13)


def test_a_cross_on_its_side_with_two_traits(tmp_path):
    cross = pd.read_csv(FILES / "cross_with_phenotypes.csv", dtype=str)
    for site in (1, 2, 3):
        cross.insert(site, f"Site{site}_awn", cross[f"Site{site}_yield"][::-1].to_numpy())
    cross.iloc[:2, 1:4] = None
    cross.set_index("id").T.to_csv(tmp_path / "turned.csv", index_label="id")
    found = scanned(tmp_path / "turned.csv", "--trait", "yield")
    assert found["peaks"] == scanned("cross_with_phenotypes.csv")["peaks"]


def test_python_gives_what_the_command_gives():
    tables = [pd.read_csv(FILES / name) for name in ("calls_parent_initials.csv", "map.csv")]
    found = analyze(FILES / "trial_slipped_decimal.csv").scan_qtl(tables, codes=["W", "K"])
    words = "trial_slipped_decimal.csv", "calls_parent_initials.csv", "map.csv", "--codes", "W,K"
    assert found.to_dict() == scanned(*words)
    assert "WL-008" in repr(found)
    assert list(found.peaks["Chromosome"]) == ["2"] * 3
