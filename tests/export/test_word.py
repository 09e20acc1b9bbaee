import io
import shutil
import subprocess

import docx
import pytest
from typer.testing import CliRunner

from ammi_core._util.examples import EXAMPLES
from ammi_core.analysis.pipeline import run_analysis
from ammi_core.analysis.settings import Settings
from ammi_core.cli import app
from ammi_core.export import word
from ammi_core.results.contents import Contents
from tests.export.trials import GENOTYPES, PIXEL, analysed, odd_trial


@pytest.fixture(scope="module")
def barley(tmp_path_factory):
    path = tmp_path_factory.mktemp("word") / "R.DOCX"
    done = CliRunner().invoke(app, ["analyze", str(EXAMPLES["barley"].path), "--report", str(path)])
    assert done.exit_code == 0, done.output
    return path


def test_it_has_real_headings_tables_and_figures_at_print_resolution(barley):
    file = docx.Document(barley)
    headings = [each.text for each in file.paragraphs if each.style.name == "Heading 1"]
    assert [*headings[:2], *headings[-2:]] == [
        "Summary",
        "What to grow where",
        "Methods",
        "References",
    ]
    assert file.tables[0].cell(1, 0).text == "Trebi"
    assert len(file.inline_shapes) >= 8
    for shape in file.inline_shapes:
        image = file.part.related_parts[shape._inline.graphic.graphicData.pic.blipFill.blip.embed]
        assert image.image.px_width / shape.width.inches >= 295


@pytest.mark.skipif(
    not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice"
)
def test_the_summary_takes_one_page(barley):
    profile = f"-env:UserInstallation={(barley.parent / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", barley.name]
    subprocess.run(convert, cwd=barley.parent, check=True, capture_output=True)
    text = subprocess.check_output(["pdftotext", "R.pdf", "-"], cwd=barley.parent, encoding="utf-8")
    first, second, *_ = text.split("\f")
    assert "choose between Trebi" in first
    assert second.startswith("What to grow where")


def test_names_stay_text(monkeypatch):
    monkeypatch.setattr(word, "to_file", lambda *_: PIXEL)
    file = docx.Document(io.BytesIO(word.word_report(Contents(analysed()))))
    assert {cell.text for cell in file.tables[1].columns[0].cells[1:]} == set(GENOTYPES)
    controls = run_analysis(odd_trial(("a\x01b", "c\x1bd", "e")), Settings(terms=1))
    file = docx.Document(io.BytesIO(word.word_report(Contents(controls))))
    assert "a b" in {cell.text for cell in file.tables[0].columns[0].cells}
