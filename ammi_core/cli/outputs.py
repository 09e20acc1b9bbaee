"""The files that a command writes: report, workbook and saved analysis."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from ammi_core._util.files import write_file
from ammi_core.analysis.pipeline import Analysis
from ammi_core.cli.terminal import printable
from ammi_core.export.command import for_shell
from ammi_core.export.saved import Saved
from ammi_core.figures import LabelMoves, missing_font_note
from ammi_core.qtl import QtlScan
from ammi_core.results.contents import Contents


def write_outputs(
    opened: Saved,
    analysis: Analysis,
    scan: QtlScan | None,
    report: Path | None,
    book: Path | None,
    saved: Path | None,
    command: str,
) -> None:
    """Write each file that has a path. `command` repeats the analysis in a POSIX shell."""
    contents = Contents(analysis, scans=(scan,) if scan else ())
    if saved:
        write_file(saved, replace(opened, settings=analysis.settings).content())
    if report:
        command = for_shell(command, "powershell" if os.name == "nt" else "posix")
        write_file(report, _report(report.suffix.lower(), contents, command, opened.moves))
    if book:
        from ammi_core.export.workbook import workbook

        write_file(book, workbook(contents))


def _report(suffix: str, contents: Contents, command: str, moves: LabelMoves) -> bytes:
    if suffix != ".docx":
        from ammi_core.export.html import html_report

        return html_report(contents, command, moves=moves).encode()
    from ammi_core.export.word import word_report

    means = contents.analysis.whole.means
    if lacking := missing_font_note([*means.genotypes, *means.environments, means.trait]):
        print(printable(lacking), file=sys.stderr)
    return word_report(contents, command, moves=moves)
