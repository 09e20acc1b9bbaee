"""QTL scans as findings, tables and a methods paragraph."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
import pandas as pd

from ammi_core._util.bibliography import BROMAN_SEN, HALEY_KNOTT, ZENG, Source
from ammi_core._util.errors import counted, listing, without_flags
from ammi_core._util.progress import Progress, silent
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.qtl import scan_analysis
from ammi_core.qtl import COVARIANCES, SCANS, THRESHOLDS, Markers, Peak, QtlScan, QtlSettings
from ammi_core.qtl.findings import answer, effect_meaning, marker_summary
from ammi_core.qtl.genome import CALL_ERROR
from ammi_core.qtl.intervals import WINDOW
from ammi_core.qtl.markers import CENTIMORGANS
from ammi_core.qtl.mixed import SEPARATION
from ammi_core.qtl.peaks import SUPPORT_DROP
from ammi_core.qtl.regression import UNKNOWN
from ammi_core.qtl.results import SUPPORT_LEVEL
from ammi_core.results.description import P_VALUE, Finding, ResultTable
from ammi_core.results.notes import notes_of
from ammi_core.simulation.pepper import PARAMETERS, TrueQtl

_INTERVAL = f"From and To: the {SUPPORT_DROP:g}-LOD support interval."
_RESTS_ON = "Rests on"


def scan_with_notes(
    analysis: Analysis, markers: Markers, settings: QtlSettings, progress: Progress = silent
) -> QtlScan:
    """Return the scan, with the notes on the trial's file and every warning on what is scanned."""
    apart = {"winners", "advice"}
    if not settings.uses_fit:
        apart |= {"terms", "unconfirmed", "hidden pattern"}
    notes = tuple(
        note
        for note in notes_of(analysis)
        if note in analysis.table.notes or (note.warning and note.topic not in apart)
    )
    return scan_analysis(analysis, markers, settings, progress, notes)


def scan_heading(scan: QtlScan) -> tuple[str, str]:
    """Return what was scanned and how, and the size of the population and its map."""
    title = ", ".join(filter(None, [scan.phenotypes.title, scan.label, scan.phenotypes.model]))
    return title, marker_summary(scan)


def scan_finding(scan: QtlScan) -> Finding:
    """Return one scan's answer, with all its warnings."""
    return Finding(tuple(answer(scan)), tuple(note.text for note in scan.notes if note.warning))


def qtl_finding(scans: Sequence[QtlScan]) -> Finding:
    """Return the answers of scans of one analysis and one set of markers, for a report.

    It says how the markers were read, and leaves the trial's notes to the rest of the report.
    """
    notes = dict.fromkeys(
        note for scan in scans for note in scan.notes if note not in scan.phenotypes.notes
    )
    sentences = [f"{scan.label}: {' '.join(answer(scan))}" for scan in scans]
    sentences += [without_flags(note.text) for note in notes if not note.warning]
    return Finding(tuple(sentences), tuple(note.text for note in notes if note.warning))


def peaks_tables(scans: Sequence[QtlScan]) -> list[ResultTable]:
    """Return the scans' tables of peaks, less the empty ones."""
    return [table for scan in scans for table in peak_tables(scan) if len(table.frame)]


def curve_tables(scans: Sequence[QtlScan]) -> list[ResultTable]:
    """Return each scan's curves, and then the first scan's effects along the genome."""
    return [*map(curve_table, scans), _along_genome(scans[0], effects=True)]


def peak_tables(scan: QtlScan) -> list[ResultTable]:
    """Return a table with a row for each peak; for the mixed model, also one of its effects."""
    if scan.mixed:
        return [_mixed_peaks(scan), _mixed_effects(scan)]
    smoothed = scan.phenotypes.predictions is not None
    headers = ["Environment" if scan.by_environment else "Scanned", *_place_headers(scan), "LOD"]
    caption = f"{effect_meaning(scan)} {_INTERVAL}"
    if scan.settings.cofactors:
        caption += " With cofactors, it is narrower than the true uncertainty."
    if smoothed:
        headers += ["Effect", "Explained (%)", "Raw effect", "Raw SE", "Raw explained (%)"]
        headers += ["Own data agree"]
        caption += (
            " Effect is that on the predictions, which overstate the share explained; Raw is of "
            "the environment's own cell means. They agree if their effect has the same sign and "
            f"p < {SUPPORT_LEVEL:g}."
        )
    else:
        headers += ["Effect", "SE", "Explained (%)"]
    rows = []
    for peak in scan.peaks:
        effect, raw = peak.effect or UNKNOWN, peak.raw or UNKNOWN
        row = [scan.curve_names[peak.curve], *_place(peak), peak.score, effect.size]
        if smoothed:
            row += [100 * effect.explained, raw.size, raw.standard_error, 100 * raw.explained]
            row += ["yes" if peak.supported else "no"]
        else:
            row += [effect.standard_error, 100 * effect.explained]
        rows.append(row)
    frame = pd.DataFrame(rows, columns=headers)
    minor = ["Explained (%)"] * smoothed
    return [_peak_table(scan, f"QTL peaks, {scan.label}", frame, caption, minor)]


def _peak_table(
    scan: QtlScan, title: str, frame: pd.DataFrame, caption: str, minor: Sequence[str] = ()
) -> ResultTable:
    frame = frame.assign(**{_RESTS_ON: [listing(peak.rests_on) for peak in scan.peaks]})
    if any(peak.rests_on for peak in scan.peaks):
        caption += f" {_RESTS_ON}: the one or two lines without which the peak is gone."
    else:
        minor = [*minor, _RESTS_ON]
    main = tuple(str(name) for name in frame if name not in minor)
    return ResultTable(title, frame, caption, main_columns=main)


def _place_headers(scan: QtlScan) -> list[str]:
    places = (f"{name} ({scan.markers.unit})" for name in ("Position", "From", "To"))
    return ["Chromosome", *places, "Nearest marker"]


def _place(peak: Peak) -> list[object]:
    return [peak.chromosome, peak.position, *peak.interval, peak.marker]


def _mixed_peaks(scan: QtlScan) -> ResultTable:
    rows = [
        [
            *_place(peak),
            peak.score,
            peak.interaction,
            np.nanmin([effect.size for effect in peak.effects]),
            np.nanmax([effect.size for effect in peak.effects]),
            sum(effect.p_value < SUPPORT_LEVEL for effect in peak.effects),
            100 * np.nanmean([effect.explained for effect in peak.effects]),
        ]
        for peak in scan.peaks
    ]
    headers = [*_place_headers(scan), scan.statistic, f"QTL × E, {scan.statistic}"]
    headers += ["Lowest effect", "Highest effect", "Environments", "Explained (%)"]
    caption = (
        f"Each QTL is tested given the others. QTL × E tests whether its effects differ: above "
        f"1.3, p < 0.05. Environments counts those where its effect has p < {SUPPORT_LEVEL:g}. "
        f"Explained is the mean over environments. {_INTERVAL}"
    )
    return _peak_table(scan, "QTL, Mixed model", pd.DataFrame(rows, columns=headers), caption)


def _mixed_effects(scan: QtlScan) -> ResultTable:
    rows = [
        [*_place(peak)[:2], scan.effect_names[row], *astuple(peak.effects[row])]
        for peak in scan.peaks
        for row in scan.effect_order
    ]
    headers = [*_place_headers(scan)[:2], "Environment", "Effect", "SE", P_VALUE, "Explained (%)"]
    frame = pd.DataFrame(rows, columns=headers)
    frame["Explained (%)"] *= 100
    return ResultTable("QTL effects by environment", frame, effect_meaning(scan))


def threshold_table(scans: Sequence[QtlScan]) -> ResultTable:
    """Return each curve's threshold, beside those that the other rules would give."""
    rows = [
        [scan.label, name, scan.statistic, used, scan.series_threshold or np.nan, li_ji]
        for scan in scans
        for name, used, li_ji in zip(
            scan.curve_names, scan.thresholds, scan.li_ji_thresholds, strict=True
        )
    ]
    headers = ["Method", "Scanned", "Statistic", "Threshold in use", "Whole series", "Li and Ji"]
    caption = (
        f"At the level {scans[0].settings.alpha:g}. Li and Ji's count is "
        f"{scans[0].independent_tests:g} independent tests."
    )
    return ResultTable("QTL thresholds", pd.DataFrame(rows, columns=headers), caption)


def unmatched_table(scans: Sequence[QtlScan]) -> ResultTable | None:
    """Return the lines that only the trial or only the markers have, if there are any."""
    scan = scans[0]
    rows = [[name, "markers"] for name in scan.match.without_markers]
    rows += [[name, "phenotypes"] for name in scan.match.without_phenotypes]
    frame = pd.DataFrame(rows, columns=["Line", "Lacks"])
    return ResultTable("Lines left out of the QTL scan", frame) if rows else None


def truth_table(truth: Sequence[TrueQtl]) -> ResultTable:
    """Return the QTL from which the pepper example was simulated."""
    rows = [
        [q.chromosome, q.position, q.parameter, PARAMETERS[q.parameter].meaning, q.expected_in]
        for q in truth
    ]
    headers = ["Chromosome", "Position (cM)", "Parameter", "Which is", "Expected to show in"]
    caption = "Each acts on one parameter of a crop-growth model, and on yield only through that."
    return ResultTable("The true QTL", pd.DataFrame(rows, columns=headers), caption)


def curve_table(scan: QtlScan) -> ResultTable:
    """Return the scan's statistic at each position, a column for each curve."""
    return _along_genome(scan, effects=False)


def _along_genome(scan: QtlScan, effects: bool) -> ResultTable:
    loci, markers = scan.loci, scan.markers
    places = {
        "Chromosome": np.array(markers.chromosome_names, dtype=object)[loci.chromosome],
        f"Position ({markers.unit})": loci.position,
        "Marker": np.array([*markers.names, ""], dtype=object)[loci.marker],
    }
    what, names, values = (
        ("Effect", scan.effect_names, scan.effects)
        if effects
        else (scan.statistic, scan.curve_names, scan.curves)
    )
    columns = {f"{what}, {name}": column for name, column in zip(names, values.T, strict=True)}
    title = f"QTL {'effects' if effects else 'curves'}, {scan.label}"
    return ResultTable(title, pd.DataFrame(places | columns))


def methods_text(scans: Sequence[QtlScan]) -> str:
    """Return the paragraph that says how the scans were done, with its citations."""
    markers, step = scans[0].markers, scans[0].settings.step
    where = f"at the markers and every {_distance(markers, step)}" if step else "at the markers"
    sentences = [f"QTL were mapped in {marker_summary(scans[0])}."]
    if markers.unit != CENTIMORGANS:
        unit = "megabase" if markers.unit == "Mb" else "map unit"
        sentences.append(
            f"Positions are in {unit}s; genetic distances were approximated at a uniform "
            f"{markers.centimorgans_per_unit:.2g} centimorgans per {unit}."
        )
    sentences.append(
        f"Genotype probabilities were computed {where} by a hidden Markov model"
        f"{_cited(BROMAN_SEN)}, with Haldane's map function and a genotyping error rate of "
        f"{CALL_ERROR:.4f}."
    )
    return " ".join([*sentences, *map(_scan_text, scans), _threshold_text(scans[0].settings)])


def qtl_sources(scans: Sequence[QtlScan]) -> list[Source]:
    """Return the works that `methods_text` cites, each once."""
    sources = [BROMAN_SEN]
    for scan in scans:
        sources += [*_mapping_sources(scan), *SCANS[scan.settings.method].sources]
    return list(dict.fromkeys([*sources, *THRESHOLDS[scans[0].settings.threshold].sources]))


def _mapping_sources(scan: QtlScan) -> list[Source]:
    return [] if scan.mixed else [HALEY_KNOTT, ZENG] if scan.settings.cofactors else [HALEY_KNOTT]


def _cited(*sources: Source) -> str:
    return f" ({'; '.join(source.short for source in sources)})" if sources else ""


def _distance(markers: Markers, centimorgans: float) -> str:
    return f"{float(f'{centimorgans / markers.centimorgans_per_unit:.3g}'):g} {markers.unit}"


def _scan_text(scan: QtlScan) -> str:
    settings, method = scan.settings, SCANS[scan.settings.method]
    if scan.mixed:
        weights = ", and with the cells' own error variances" if scan.weighted else ""
        return (
            f"QTL were selected in {method.phrase}{_cited(*method.sources)}, fitted by REML with "
            f"{COVARIANCES[settings.covariance].phrase} between environments{weights}. Forward "
            f"selection, with QTL at least {_distance(scan.markers, SEPARATION)} apart, was "
            "followed by backward elimination and by Wald tests of QTL × environment interaction."
        )
    mapping = f"Interval mapping by regression{_cited(HALEY_KNOTT)}"
    if settings.cofactors:
        mapping = (
            f"Composite interval mapping by regression{_cited(*_mapping_sources(scan))}, with "
            f"{counted(settings.cofactors, 'cofactor')} chosen by forward selection among the "
            f"markers and left out within {_distance(scan.markers, WINDOW)},"
        )
    model = f", from {scan.phenotypes.model}" if scan.phenotypes.model else ""
    name = f", as in {method.label} analysis" if settings.method in ("aq", "waq") else ""
    text = f"{mapping} was applied to {method.phrase}{model}{name}{_cited(*method.sources)}."
    if scan.phenotypes.predictions is not None:
        text += " Each peak was then tested on that environment's cell means."
    return text


def _threshold_text(settings: QtlSettings) -> str:
    threshold = THRESHOLDS[settings.threshold]
    shuffles = (
        f" from {settings.permutations:,} permutations of whole lines with seed {settings.seed}"
    )
    return (
        f"Peaks were declared above {threshold.phrase}{shuffles * settings.shuffles}"
        f"{_cited(*threshold.sources)}, at the level {settings.alpha:g}, and are given with "
        f"{SUPPORT_DROP:g}-LOD support intervals."
    )
