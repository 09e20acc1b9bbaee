"""The manual's examples run, and what it lists is what exists."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ammi_core
from ammi_core import Result, analyze
from ammi_core.analysis.options import OPTION_NAMES
from ammi_core.cli.options import OPTIONS
from ammi_core.imputation import IMPUTERS
from ammi_core.models import ROBUST_FITS, WEIGHTINGS
from ammi_core.result_advice import AdviceResult
from ammi_core.result_qtl import QtlResult
from ammi_core.results.glossary import GLOSSARY
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_ui.shell.launcher import app

ROOT = Path(__file__).parents[1]
DOCS = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def examples(doc):
    """Python blocks and `ammi` commands. A block marked `text` is not meant to run as it is."""
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text_of(doc), re.M | re.S):
        if language == "python":
            yield language, code
        elif language == "sh":
            commands = re.findall(r"^(?:uv run )?ammi (\w.*)", code.replace("\\\n", ""), re.M)
            yield from ((language, command) for command in commands)


@pytest.mark.parametrize(
    "doc", [doc for doc in DOCS if any(examples(doc))], ids=lambda doc: doc.name
)
def test_examples_run(doc, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    for language, code in examples(doc):
        if language == "python":
            exec(code, {})
        else:
            result = CliRunner().invoke(app, shlex.split(code, comments=True))
            assert result.exit_code == 0, (code, result.stderr)


@pytest.mark.parametrize("doc", DOCS, ids=lambda doc: doc.name)
def test_links_lead_somewhere(doc):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(doc)):
        target = doc.parent / file if file else doc
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_option_method_and_key_is_documented():
    manual = text_of("docs/command-line.md")
    helps = {name: text for panel in OPTIONS.values() for name, (_, text) in panel.items()}
    tables = {"impute": IMPUTERS, "robust": ROBUST_FITS, "weights": WEIGHTINGS, "tests": TERM_TESTS}
    for option, table in tables.items():
        assert all(key in helps[option] and f"`{key}`" in manual for key in table)
    keys = analyze(ROOT / "data/barley.csv", terms=1).to_dict()
    assert [name for name in [*OPTION_NAMES, *keys] if f"`{name}`" not in manual] == []


def test_every_limit_is_documented_with_its_default():
    source = "".join(text_of(file) for file in ROOT.glob("ammi_*/**/*.py"))
    manual = text_of("docs/hosting.md")
    for variable, default in re.findall(r'Limit\(\s*"(\w+)",\s*([\d_]*)', source):
        assert f"| `{variable}` | {f'{int(default):,} ' if default else ''}" in manual


def test_the_python_page_names_all_that_is_public():
    manual = text_of("docs/python.md")
    for kind in (Result, AdviceResult, QtlResult):
        public = [name for name in vars(kind) if not name.startswith("_")]
        assert [name for name in public if not re.search(rf"`{name}[`(]", manual)] == []


def test_the_manual_has_the_dashboards_glossary():
    entries = " ".join(text_of("docs/glossary.md").split()).split(" - ")[1:]
    assert entries == [f"**{each.name}.** {each.meaning}" for each in GLOSSARY]


def test_the_citation_file_has_the_version():
    assert f"version: {ammi_core.__version__}\n" in text_of("CITATION.cff")
