import json
import os
import shlex
import shutil
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from ammi_core.cli import app
from ammi_core.export.command import command_line, for_shell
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
        {"confirm": False, "samples": 50, "check": ["007"], "transform": "sqrt"},
        {"terms": 1, "without_plots": [("=SUM(A1)", "a=b", "#1")]},
        {"terms": 1, "corrected_plots": [("NA", "-1", "#2", TRAIT, -2.5)]},
        {"terms": 1, "index": {TRAIT: 1, "days": -0.5}},
    ],
)
def test_the_command_repeats_the_analysis(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trial, name = odd_trial(), "-my trial.csv"
    trial.plots.assign(**{key: trial.traits[key] for key in (TRAIT, "days")}).to_csv(
        name, index=False
    )
    chosen = {} if "index" in options else {"trait": TRAIT}
    analysis = analysis_of(name, replicate="none", duplicates="keep", **chosen, **options)
    reading = ReadOptions(replicate="none", duplicates="keep")
    words = shlex.split(command_line([name], analysis.settings, reading))
    result = CliRunner().invoke(app, [*words[1:], "--json"])
    assert result.exit_code == 0, result.output
    assert json.loads(result.stdout) == as_json(analysis, reading)


NAMES = ["it's $HOME `echo x` * ; (a, b) @c & d | e", "50% of %PATH%", "$“G’1”", "-1.5", "007"]
QUOTED = ['the "best" & 2', "a b\\"]


@pytest.mark.parametrize("shell", ["posix", "powershell", "cmd"])
def test_a_shell_passes_names_on_as_they_are(shell, tmp_path):
    """In those of the three shells that this computer has."""
    windows = os.name == "nt"
    program = {
        "posix": None if windows else shutil.which("sh"),
        "powershell": shutil.which("pwsh") or shutil.which("powershell"),
        "cmd": shutil.which("cmd") if windows else None,
    }[shell]
    if program is None:
        pytest.skip(f"this computer has no {shell} shell")
    (tmp_path / "echo.py").write_text("import sys; print(ascii(sys.argv[1:]))", encoding="utf-8")
    folder, python = os.path.split(sys.executable)
    # PowerShell's token --% works only on Windows.
    for names in [NAMES, *[QUOTED] * (windows or shell == "posix")]:
        line = for_shell(shlex.join([python, "echo.py", *names]), shell)
        done = subprocess.run(
            line if shell == "cmd" else [program, "-c", line],
            shell=shell == "cmd",
            cwd=tmp_path,
            env=os.environ | {"PATH": folder + os.pathsep + os.environ["PATH"]},
            capture_output=True,
            check=True,
        )
        assert done.stdout.decode().strip() == ascii(names)


@pytest.mark.parametrize(
    ("name", "powershell", "cmd"),
    [
        ("yield", "ammi yield", "ammi yield"),
        ("it's A*B, 2", 'ammi "it\'s A*B, 2"', 'ammi "it\'s A*B, 2"'),
        ("$a's", "ammi '$a''s'", 'ammi "$a\'s"'),
        ("oil % dry", 'ammi "oil % dry"', 'ammi "oil "^%" dry"'),
        ('6" pot\\', 'ammi --% "6"" pot\\\\"', 'ammi "6"" pot\\\\"'),
    ],
)
def test_quotes_for_windows(name, powershell, cmd):
    line = shlex.join(["ammi", name])
    assert [for_shell(line, "powershell"), for_shell(line, "cmd")] == [powershell, cmd]
