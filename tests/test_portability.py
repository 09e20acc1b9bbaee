"""What would work on Linux, but not on Windows."""

import ast
import sys
from pathlib import Path

import pytest

from ammi_core._util.version import VERSION
from ammi_ui.shell import launcher

ROOT = Path(__file__).parents[1]


def uses_the_locales_encoding(call):
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    keywords = {keyword.arg for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    if name in ("run", "Popen", "check_output"):
        return "text" in keywords
    return (name, len(call.args)) in (("read_text", 0), ("write_text", 1))


def test_every_text_file_and_pipe_names_its_encoding():
    folders = ("ammi_core", "ammi_ui", "benchmarks", "pages", "tests")
    found = [
        f"{file.relative_to(ROOT)}:{node.lineno}"
        for folder in folders
        for file in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Call) and uses_the_locales_encoding(node)
    ]
    assert found == []


def test_the_launcher_does_not_expand_patterns_on_windows(monkeypatch):
    asked = {}
    monkeypatch.setattr(launcher, "app", lambda **options: asked.update(options))
    launcher.main()
    assert asked == {"windows_expand_args": False}


def test_the_version_is_printed(monkeypatch, capfd):
    monkeypatch.setattr(sys, "argv", ["ammi", "--version"])
    with pytest.raises(SystemExit) as ended:
        launcher.main()
    assert (ended.value.code, capfd.readouterr().out.split()) == (0, [VERSION])
