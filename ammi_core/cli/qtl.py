"""`ammi qtl`. These flags are public."""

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
    write_output,
)
from ammi_core.errors import AmmiError

if TYPE_CHECKING:
    from ammi_core.analysis import Analysis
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
    from ammi_core.api import analyze_with_progress
    from ammi_core.progress import span
    from ammi_core.qtl_analysis import scan_analysis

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
    calls, settings = _inputs(file, markers or [], population, given)
    with progress_bar("Scanning") as progress:
        analysis = analyze_with_progress(file, options, span(progress, 0, 0.2))
        scan = scan_analysis(analysis, calls, settings, span(progress, 0.2, 1))
    if report or workbook or save:
        _write(analysis, scan, report, workbook, save)
    if json:
        print_json(scan.to_dict())
    else:
        _print_scan(scan)


def _inputs(
    file: Path, marker_files: list[Path], population: str | None, given: dict[str, Any]
) -> tuple["Markers", "QtlSettings"]:
    """From the flags, over what a saved analysis holds."""
    from dataclasses import replace

    from ammi_core.export.saved import is_saved, load
    from ammi_core.qtl import QtlSettings, read_markers
    from ammi_core.qtl.populations import DEFAULT_POPULATION
    from ammi_core.qtl.reading import as_upload

    upload = as_upload(file)
    saved = load(upload.content) if is_saved(upload.name, upload.content) else None
    settings = replace((saved and saved.qtl) or QtlSettings(), **given)
    used = settings.for_method(settings.method)
    for name in given:
        if getattr(used, name) != given[name]:
            raise AmmiError(f"--{name} does not apply to --method {used.method}. Leave it out.")
    if marker_files:
        return read_markers(marker_files, population or DEFAULT_POPULATION), used
    if not saved or not saved.markers:
        raise AmmiError(f"{file.name} holds no markers. Name the marker file after it.")
    if population not in (None, saved.markers.population):
        raise AmmiError(
            f"The markers in {file.name} were read as {saved.markers.population}. To change that, "
            "name the marker file too."
        )
    return saved.markers, used


def _write(
    analysis: "Analysis", scan: "QtlScan", page: Path | None, book: Path | None, saved: Path | None
) -> None:
    from ammi_core.export.qtl import qtl_section, with_curves
    from ammi_core.export.report import report
    from ammi_core.export.saved import save
    from ammi_core.export.workbook import workbook

    section = qtl_section([scan])
    write_output(page, lambda: report(analysis, extras=[section]).encode())
    write_output(book, lambda: workbook(analysis, extras=[with_curves(section, [scan])]))
    write_output(
        saved, lambda: save(analysis.trial, analysis.settings, scan.markers, scan.settings)
    )


def _print_scan(scan: "QtlScan") -> None:
    from ammi_core.cli.summary import text_table
    from ammi_core.qtl.findings import answer, effect_meaning, marker_summary

    console = text_console()
    heading = filter(None, [scan.phenotypes.trait, scan.label, scan.phenotypes.model])
    console.print(printable(", ".join(heading)), style="bold")
    console.print(marker_summary(scan), end="\n\n")
    for sentence in answer(scan):
        console.print(printable(sentence), soft_wrap=True)
    headers = ["Chr", "cM", "Interval", scan.statistic]
    smoothed = scan.phenotypes.predictions is not None
    rows = []
    for peak in scan.peaks:
        low, high = peak.interval
        row = [peak.marker, peak.chromosome, f"{peak.position:.1f}", f"{low:.0f}–{high:.0f}"]
        row.append(f"{peak.score:.2f}")
        if effect := peak.raw or peak.effect:
            doubt = "*" if peak.supported is False else " " * smoothed
            row = [scan.curve_names[peak.curve], *row]
            row.append(f"{effect.size:.3g} ± {effect.standard_error:.2g}{doubt}")
        else:
            row.append(f"{peak.interaction:.2f}")
        rows.append(row)
    if scan.mixed:
        headers = ["Marker", *headers, "QTL × E"]
    else:
        headers = ["In", "Marker", *headers, "Raw effect" if smoothed else "Effect"]
    if rows:
        console.print("", text_table("Peaks", headers, rows, names=len(headers) - 5), sep="\n")
        if any(peak.supported is False for peak in scan.peaks):
            console.print("* The environment's own data do not support this peak.")
        if not scan.mixed:
            console.print(printable(effect_meaning(scan)), soft_wrap=True)
    for note in scan.notes:
        kind = "Warning" if note.warning else "Note"
        console.print(printable(f"{kind}: {note.text}"), soft_wrap=True)
