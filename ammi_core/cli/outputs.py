"""The files that a command writes: report, workbook and saved analysis."""

from pathlib import Path

from ammi_core.analysis.pipeline import Analysis
from ammi_core.cli.terminal import write_output
from ammi_core.export.saved import Saved, save
from ammi_core.qtl import QtlScan


def write_outputs(
    opened: Saved,
    analysis: Analysis,
    scan: QtlScan | None,
    page: Path | None,
    book: Path | None,
    saved: Path | None,
    command: str,
) -> None:
    write_output(saved, lambda: save(opened.trial, analysis.settings, opened.markers, opened.qtl))
    if not (page or book):
        return
    from ammi_core.export.qtl import qtl_section
    from ammi_core.export.report import report
    from ammi_core.export.workbook import workbook

    sections = [qtl_section([scan])] if scan else []
    write_output(page, lambda: report(analysis, extras=sections, command=command).encode())
    write_output(book, lambda: workbook(analysis, extras=sections))
