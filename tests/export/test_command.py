import json
import shlex
import subprocess

import pytest
from typer.testing import CliRunner

from ammi_core.analysis.settings import Settings
from ammi_core.cli import app
from ammi_core.export.command import command_line
from ammi_core.export.json import as_json
from ammi_core.reading import ReadOptions
from tests.export.trials import FITS, TRAIT, odd_trial
from tests.trials import analysis_of


@pytest.mark.parametrize(
    "options",
    [
        {"model": "gge", "tests": ["fr", "permutation"], "samples": 50, "alpha": 0.1, "seed": 3},
        {"terms": 0, "lower_is_better": True, "without_environments": ["-1"]},
        {"terms": 1, "without_genotypes": ["it's", "$a_$"], **FITS["imputed"]},
        {"terms": 1, "environment_weights": {"a=b": 0.5, "-1": 2}, "joint": True},
        {"terms": 1, "index": {TRAIT: 1, "days": -0.5}},
    ],
)
def test_the_command_repeats_the_analysis(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trial, name = odd_trial(), "-my trial.csv"
    trial.plots.assign(**{key: trial.traits[key] for key in (TRAIT, "days")}).to_csv(
        name, index=False
    )
    analysis = analysis_of(name, replicate="none", duplicates="keep", **options)
    reading = ReadOptions(replicate="none", duplicates="keep")
    words = shlex.split(command_line([name], analysis.settings, reading))
    result = CliRunner().invoke(app, [*words[1:], "--json"])
    assert result.exit_code == 0, result.output
    assert json.loads(result.stdout) == as_json(analysis)


def test_a_shell_passes_names_on_as_they_are():
    name = 'it\'s $HOME `echo x` * ; "q"'
    line = command_line([name], Settings(trait=name))
    shell = subprocess.run(
        ["sh", "-c", f'ammi() {{ printf "%s\\n" "$@"; }}; {line}'],
        capture_output=True,
        text=True,
        check=True,
    )
    assert shell.stdout.splitlines() == ["analyze", name, "--trait", name, "--seed", "2018"]
