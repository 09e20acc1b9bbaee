import html
import json
import re
import shlex
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from ammi_core import analyze
from ammi_core._util.examples import FOLDER
from ammi_core.analysis.options import OPTION_NAMES
from ammi_core.cli.options import OPTIONS
from ammi_core.export.json import as_json
from ammi_ui.shell.launcher import app
from tests.browser.driving import AMMI
from tests.trials import AWKWARD_NAMES, analysis_of, one_term_trial


@pytest.fixture
def trial(tmp_path):
    path = tmp_path / "trial.csv"
    one_term_trial(shape=(8, 7), genotypes=AWKWARD_NAMES).to_csv(path, index=False)
    return path


def ammi(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_every_keyword_has_its_flag():
    assert {name for panel in OPTIONS.values() for name in panel} == OPTION_NAMES


def test_json_is_that_of_the_python_function(trial):
    flags = "--model gge --test permutation --test fr --seed 1 --samples 300 --max-terms 2"
    more = [
        "--lower-is-better",
        "--without-cells",
        r"\=SUM(A1)=E2",
        "--environment-weights",
        "E1=2",
    ]
    result = ammi("analyze", trial, "--json", *flags.split(), *more)
    same = analysis_of(
        trial,
        model="gge",
        tests=["permutation", "fr"],
        seed=1,
        samples=300,
        max_terms=2,
        lower_is_better=True,
        without_cells=[("=SUM(A1)", "E2")],
        environment_weights={"E1": 2},
    )
    assert json.loads(result.stdout) == as_json(same)
    assert as_json(same)["genotypes"] == AWKWARD_NAMES


@pytest.mark.parametrize("option", ["--seed", "--terms"])
def test_zero_is_a_value(trial, option):
    printed = json.loads(ammi("analyze", trial, "--json", option, 0).stdout)
    assert printed == analyze(trial, **{option[2:]: 0}).to_dict()


def test_summary_leads_with_the_answer_and_keeps_names(trial):
    printed = ammi("analyze", trial).stdout
    assert "1 interaction term is significant" in printed.split("Tests of the terms")[0]
    assert all(name in printed for name in analysis_of(trial).winners.values())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--model", "pca"], "ammi, gge"),
        (["--terms", "many"], "or auto"),
        (["--index", "yield"], "NAME=2.5"),
        (["--without-cells", "007"], "GENOTYPE=ENVIRONMENT"),
        (["--report", "no/such/folder/report.html"], "folder that exists"),
    ],
)
def test_bad_input_exits_with_2_and_a_sentence(trial, flags, message):
    result = ammi("analyze", trial, "--json", *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_an_output_never_replaces_the_input(trial):
    before = trial.read_bytes()
    assert ammi("analyze", trial, "--workbook", trial).exit_code == 2
    assert trial.read_bytes() == before


def test_a_missing_file_gets_no_traceback(tmp_path):
    result = subprocess.run([*AMMI, "analyze", "lost.csv"], cwd=tmp_path, capture_output=True)
    assert (result.returncode, result.stdout) == (2, b"")
    assert b"lost.csv" in result.stderr
    assert b"Traceback" not in result.stderr


def test_an_analysis_loads_no_drawing_library(trial):
    code = (
        "import sys, ammi_core; ammi_core.analyze(sys.argv[1]).to_dict();"
        "print(sys.modules.keys() & {'streamlit', 'plotly', 'matplotlib'})"
    )
    assert subprocess.check_output([sys.executable, "-c", code, trial]).strip() == b"set()"


def test_files_are_written_and_a_saved_analysis_reopens_to_the_same_results(trial, tmp_path):
    report, workbook, saved = (tmp_path / name for name in ("r.html", "w.xlsx", "s.ammi"))
    outputs = ["--report", report, "--workbook", workbook, "--save", saved]
    first = ammi("analyze", trial, "--json", "--model", "gge", "--lower-is-better", *outputs)
    assert ammi("analyze", saved, "--json").stdout == first.stdout
    assert "ammi analyze trial.csv" in report.read_text(encoding="utf-8")
    assert str(tmp_path) not in report.read_text(encoding="utf-8")
    assert workbook.read_bytes().startswith(b"PK")
    changed = analysis_of(saved, model="ammi", lower_is_better=False)
    assert as_json(changed) == analyze(trial).to_dict()
    assert "Leave out sheet" in ammi("analyze", saved, "--sheet", "A").stderr


def command_in(page):
    return shlex.split(
        html.unescape(re.search(r"ammi (analyze|qtl) [^<]*", page.read_text(encoding="utf-8"))[0])
    )


def test_the_reports_command_repeats_what_overrode_a_saved_analysis(trial, monkeypatch):
    monkeypatch.chdir(trial.parent)
    ammi("analyze", trial, "--model", "gge", "--terms", 3, "--save", "s.ammi", "--json")
    back = "--model", "ammi", "--terms", "auto", "--without-cells", "007=E1"
    first = ammi("analyze", "s.ammi", *back, "--report", "r.html", "--json").stdout
    assert json.loads(first)["model"] == "ammi"
    assert ammi(*command_in(trial.parent / "r.html")[1:], "--json").stdout == first


def test_the_report_of_a_scan_has_its_command(tmp_path, monkeypatch):
    monkeypatch.chdir(FOLDER)
    scan = "qtl", "pepper.csv", "pepper_markers.csv", "--method", "aq", "--permutations", 50
    options = "--population", "backcross", "--terms", 1, "--seed", 4
    first = ammi(*scan, *options, "--report", tmp_path / "r.html", "--json").stdout
    assert json.loads(first)["peaks"]
    assert ammi(*command_in(tmp_path / "r.html")[1:], "--json").stdout == first
