"""`ammi qtl`. These flags are public."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ammi_core._util.errors import AmmiError
from ammi_core.cli.options import Json, Report, Save, Workbook, takes_trial_options
from ammi_core.cli.terminal import (
    check_outputs,
    print_json,
    printable,
    progress_bar,
    text_console,
)

if TYPE_CHECKING:
    from ammi_core.export.saved import Saved
    from ammi_core.qtl import Markers, QtlScan, QtlSettings


def _option(text: str, *flags: str) -> Any:
    return Option(*flags, help=text, rich_help_panel="The scan", show_default=False)


@takes_trial_options
def qtl(
    file: Annotated[Path, Argument(metavar="FILE", help="A trial, or an .ammi file.")],
    markers: Annotated[
        list[Path] | None,
        Argument(
            metavar="MARKERS [MAP]",
            help="Markers in R/qtl's CSV layout, or a table of calls and a map. An .ammi file "
            "may hold its own.",
        ),
    ] = None,
    method: Annotated[
        str | None, _option("means (default), aq, waq, mixed, fit or scores.")
    ] = None,
    population: Annotated[
        str | None, _option("doubled-haploid (default), backcross or ril.")
    ] = None,
    step: Annotated[float | None, _option("cM between positions. Default: 2.")] = None,
    cofactors: Annotated[
        int | None, _option("Markers to allow for, in composite mapping. Default: 0.")
    ] = None,
    covariance: Annotated[
        str | None, _option("Of the mixed model: unstructured (default) or factor-analytic.")
    ] = None,
    threshold: Annotated[
        str | None, _option("permutation (default), series for one over all, or li-ji.")
    ] = None,
    permutations: Annotated[int | None, _option("Default: 1000.")] = None,
    json: Json = False,
    report: Report = None,
    workbook: Workbook = None,
    save: Save = None,
    *,
    options: dict[str, Any],
) -> None:
    """Scan the genome for QTL, and for QTL × environment interaction."""
    from ammi_core._util.progress import span
    from ammi_core.analysis.pipeline import run_analysis
    from ammi_core.analysis.qtl import scan_analysis
    from ammi_core.cli.outputs import write_outputs
    from ammi_core.export.command import spelled
    from ammi_core.export.opening import open_source

    check_outputs([file, *(markers or [])], report, workbook, save)
    chosen = {
        "method": method,
        "step": step,
        "cofactors": cofactors,
        "covariance": covariance,
        "threshold": threshold,
        "permutations": permutations,
        "alpha": options.get("alpha"),
        "seed": options.get("seed"),
    }
    given = {name: value for name, value in chosen.items() if value is not None}
    opened = open_source(file, options)
    settings = _settings(opened, given)
    calls = _markers(opened, file, markers or [], population)
    with progress_bar("Scanning") as progress:
        analysis = run_analysis(opened.trial, opened.settings, span(progress, 0, 0.2))
        scan = scan_analysis(analysis, calls, settings, span(progress, 0.2, 1))
    opened = replace(opened, markers=calls, qtl=settings)
    names = [path.name for path in (file, *(markers or []))]
    flags = options | given | ({"population": population} if population else {})
    write_outputs(opened, analysis, scan, report, workbook, save, spelled("qtl", names, flags))
    if json:
        print_json(scan.to_dict())
    else:
        _print_scan(scan)


def _settings(opened: "Saved", given: dict[str, Any]) -> "QtlSettings":
    """The flags, over what a saved analysis holds."""
    from ammi_core.qtl import QtlSettings

    settings = replace(opened.qtl or QtlSettings(), **given)
    used = settings.for_method(settings.method)
    for name in given:
        if getattr(used, name) != given[name]:
            raise AmmiError(f"--{name} does not apply to --method {used.method}. Leave it out.")
    return used


def _markers(opened: "Saved", trial: Path, files: list[Path], population: str | None) -> "Markers":
    from ammi_core.qtl import read_markers
    from ammi_core.qtl.populations import DEFAULT_POPULATION

    if files:
        return read_markers(files, DEFAULT_POPULATION if population is None else population)
    if opened.markers is None:
        raise AmmiError(f"{trial.name} holds no markers. Name the marker file after it.")
    if population not in (None, opened.markers.population):
        raise AmmiError(
            f"The markers in {trial.name} were read as {opened.markers.population}. To change "
            "that, name the marker file too."
        )
    return opened.markers


def _print_scan(scan: "QtlScan") -> None:
    from ammi_core.cli.summary import print_notes, print_results
    from ammi_core.qtl.findings import answer, marker_summary
    from ammi_core.results.qtl import peaks_tables

    console = text_console()
    heading = filter(None, [scan.phenotypes.trait, scan.label, scan.phenotypes.model])
    console.print(printable(", ".join(heading)), style="bold")
    console.print(marker_summary(scan), end="\n\n")
    for sentence in answer(scan):
        console.print(printable(sentence), soft_wrap=True)
    console.print()
    print_results(peaks_tables([scan]), None)
    print_notes(scan.notes)
