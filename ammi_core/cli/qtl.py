"""`ammi qtl`. These flags are public."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ammi_core.cli.options import Json, Report, Save, Workbook, takes_trial_options
from ammi_core.cli.terminal import (
    check_outputs,
    print_json,
    printable,
    progress_bar,
    text_console,
)

if TYPE_CHECKING:
    from ammi_core.qtl import QtlScan


def _option(text: str, *flags: str) -> Any:
    return Option(*flags, help=text, rich_help_panel="The scan", show_default=False)


def _marker_option(text: str) -> Any:
    panel = "Reading the markers (detected unless given)"
    return Option(help=text, rich_help_panel=panel, show_default=False)


@takes_trial_options
def qtl(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A trial, an R/qtl cross or an .ammi file.")
    ],
    markers: Annotated[
        list[Path] | None,
        Argument(
            metavar="MARKERS [MAP]",
            help="Markers in R/qtl's CSV layout, or a table of calls and a map. An .ammi file "
            "or an R/qtl cross may hold its own.",
        ),
    ] = None,
    method: Annotated[
        str | None, _option("means (default), aq, waq, mixed, fit or scores.")
    ] = None,
    population: Annotated[
        str | None, _option("doubled-haploid (default), backcross or ril.")
    ] = None,
    codes: Annotated[
        str | None,
        _marker_option("The two genotypes' symbols, as K,W; or K,H,W with the heterozygote."),
    ] = None,
    parents: Annotated[
        str | None, _marker_option("The parents' rows, as P1,P2, where the calls are alleles.")
    ] = None,
    map_columns: Annotated[
        str | None, _marker_option("The headers of marker, chromosome and position: SNP,LG,cM.")
    ] = None,
    map_unit: Annotated[str | None, _marker_option("Of positions: cM, M, Mb, kb or bp.")] = None,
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
    from ammi_core.analysis.qtl import markers_for, scan_settings
    from ammi_core.cli.outputs import write_outputs
    from ammi_core.export.command import spelled
    from ammi_core.export.opening import open_source
    from ammi_core.results.qtl import scan_with_notes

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
    named = {
        "population": population,
        "codes": codes,
        "parents": parents,
        "map_columns": map_columns,
        "map_unit": map_unit,
    }
    reading = {name: value for name, value in named.items() if value is not None}
    opened = open_source(file, options)
    settings = scan_settings(opened.qtl, given)
    calls = markers_for(opened.trial, opened.markers, markers or None, reading, own=file)
    with progress_bar("Scanning") as progress:
        analysis = run_analysis(opened.trial, opened.settings, span(progress, 0, 0.2))
        scan = scan_with_notes(analysis, calls, settings, span(progress, 0.2, 1))
    opened = replace(opened, markers=calls, qtl=settings)
    names = [path.name for path in (file, *(markers or []))]
    flags = options | given | reading
    write_outputs(opened, analysis, scan, report, workbook, save, spelled("qtl", names, flags))
    if json:
        print_json(scan.to_dict())
    else:
        _print_scan(scan)


def _print_scan(scan: "QtlScan") -> None:
    from ammi_core.cli.summary import print_notes, print_results
    from ammi_core.results.qtl import peaks_tables, scan_finding, scan_heading

    console, (title, about) = text_console(), scan_heading(scan)
    console.print(printable(title), style="bold", soft_wrap=True)
    console.print(about, end="\n\n", soft_wrap=True)
    print_results([scan_finding(scan)])
    print_notes(note for note in scan.notes if note.warning)
    print_results(peaks_tables([scan]), None)
    print_notes(note for note in scan.notes if not note.warning)
