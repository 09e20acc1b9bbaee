import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from ammi_core._util.examples import EXAMPLES
from ammi_core.cli import app
from ammi_core.simulation import executors, runner
from ammi_core.simulation.catalogue import STUDIES

SMALL = ["fr-vs-bootstrap", "--set", "genotypes=5", "--set", "environments=4"]


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Threads stand in for the processes, which test_runner.py covers and which start slowly."""
    monkeypatch.setattr(executors, "local_processes", lambda: ThreadPoolExecutor(1))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


def study(*words):
    return CliRunner().invoke(app, ["study", *map(str, words)])


def test_the_public_keys_of_the_json():
    results = json.loads(study("fr-vs-bootstrap", "--runs", 2, "--seed", 7, "--json").stdout)
    assert list(results) == ["study", "runs", "seed", "settings", "rows", "notes"]
    assert (results["runs"], results["seed"]) == (2, 7)
    assert list(results["rows"][0]) == [
        *("case", "lambda_1", "lambda_2", "variance", "term"),
        *("fr", "parametric_bootstrap", "variance_estimate", "intervals", "published"),
    ]


def test_the_summary_sets_the_paper_beside_ours():
    output = study("fr-vs-bootstrap", "--runs", 2).stdout
    assert "2 runs" in output
    assert "0.517" in output


def test_without_a_name_every_study_and_setting_is_listed():
    output = study().stdout
    for name, each in STUDIES.items():
        assert name in output
        assert all(control.name in output for control in each.controls)


def test_an_own_trial_is_imitated():
    path = EXAMPLES["replicated"].path
    result = study("false-positives", "--runs", 1, "--json", "--trial", path, "--trait", "height")
    results = json.loads(result.stdout)
    assert results["settings"]["trial"] == "own"
    assert (results["rows"][0]["genotypes"], results["rows"][0]["environments"]) == (20, 10)


def test_ctrl_c_keeps_finished_runs_and_the_same_command_goes_on(cache, monkeypatch):
    whole = study(*SMALL, "--runs", 60, "--json").stdout
    assert not list(cache.rglob("*.npy"))
    run_chunk, asked = runner.run_chunk, []

    def interrupted_once(plan, runs):
        asked.append(runs.start)
        if len(asked) == 2:
            raise KeyboardInterrupt
        return run_chunk(plan, runs)

    monkeypatch.setattr(runner, "run_chunk", interrupted_once)
    stopped = study(*SMALL, "--runs", 60, "--json")
    assert (stopped.exit_code, stopped.stdout) == (130, "")
    assert "same command again" in stopped.stderr
    assert study(*SMALL, "--runs", 60, "--json").stdout == whole
    assert asked == [0, 50, 50]


def test_a_named_folder_keeps_its_chunks(tmp_path):
    study(*SMALL, "--runs", 2, "--chunks", tmp_path / "kept")
    assert len(list((tmp_path / "kept").iterdir())) == 1


def test_a_study_runs_without_a_cache_folder(cache):
    cache.touch()
    result = study(*SMALL, "--runs", 1, "--json")
    assert len(json.loads(result.stdout)["rows"]) == 8
    assert "cannot resume" in result.stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["nonesuch"], "Choose one of"),
        ([*SMALL, "--runs", 0], "from 1"),
        ([*SMALL, "--seed", -1], "seed cannot be"),
        ([*SMALL, "--set", "replicates"], "NAME=VALUE"),
        ([*SMALL, "--set", "genotypes=6"], "each setting once"),
        (["imputation", "--trait", "yield"], "--trial"),
        (["imputation", "--trial", "absent.csv"], "absent.csv"),
        (["--json"], "Name a study"),
    ],
)
def test_bad_input_gets_a_sentence_and_exit_code_2(words, said):
    result = study(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr
