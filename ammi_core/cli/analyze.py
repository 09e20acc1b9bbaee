"""`ammi analyze`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from ammi_core._util.errors import AmmiError
from ammi_core.cli.options import Json, Report, Save, Workbook, takes_trial_options
from ammi_core.cli.terminal import check_outputs, print_json, printable, progress_bar


@takes_trial_options
def analyze(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE", help="A spreadsheet, one for each environment, or an .ammi file."),
    ],
    json: Json = False,
    report: Report = None,
    workbook: Workbook = None,
    save: Save = None,
    *,
    options: dict[str, Any],
) -> None:
    """Analyse a trial: what to grow where, and what the interaction looks like."""
    from ammi_core.analysis.pipeline import run_analysis
    from ammi_core.analysis.qtl import scan_analysis
    from ammi_core.cli.outputs import write_outputs
    from ammi_core.cli.summary import print_summary
    from ammi_core.export.command import spelled
    from ammi_core.export.json import as_json
    from ammi_core.export.opening import open_source

    check_outputs(files, report, workbook, save)
    with progress_bar("Analysing") as progress:
        opened = open_source(files if files[1:] else files[0], options)
        analysis = run_analysis(opened.trial, opened.settings, progress)
    scan = None
    if opened.markers and opened.qtl and (report or workbook):
        try:
            with progress_bar("Scanning") as progress:
                scan = scan_analysis(analysis, opened.markers, opened.qtl, progress)
        except AmmiError as error:
            print(printable(f"The saved QTL scan is left out. {error}"), file=sys.stderr)
    # A report is handed on, so its command names the files without their folders.
    fixed = {"trait": analysis.settings.trait, "seed": analysis.settings.seed}
    command = spelled("analyze", [file.name for file in files], options | fixed)
    write_outputs(opened, analysis, scan, report, workbook, save, command)
    if json:
        print_json(as_json(analysis, opened.reading))
    else:
        print_summary(analysis)
