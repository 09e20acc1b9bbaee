"""`ammi analyze`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from ammi_core.cli.options import Json, Report, Save, Workbook, takes_trial_options
from ammi_core.cli.terminal import check_outputs, print_json, progress_bar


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
    """Analyse a trial: how many terms are real, and what wins where."""
    from ammi_core.api import analyze_with_progress
    from ammi_core.cli.summary import print_summary

    check_outputs(files, report, workbook, save)
    with progress_bar("Analysing") as progress:
        analysis = analyze_with_progress(files if files[1:] else files[0], options, progress)
    if json:
        print_json(analysis.to_dict())
    else:
        print_summary(analysis)
