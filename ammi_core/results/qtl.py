"""QTL scans as findings, tables and a methods paragraph."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ammi_core._util.bibliography import Source
from ammi_core._util.errors import counted
from ammi_core.qtl import COVARIANCES, SCANS, THRESHOLDS, Peak, QtlScan
from ammi_core.qtl.findings import answer, effect_meaning, marker_summary
from ammi_core.qtl.genome import CALL_ERROR
from ammi_core.qtl.intervals import WINDOW
from ammi_core.qtl.mixed import SEPARATION
from ammi_core.qtl.peaks import SUPPORT_DROP
from ammi_core.qtl.regression import UNKNOWN, Effect
from ammi_core.qtl.results import SUPPORT_LEVEL
from ammi_core.results.description import P_VALUE, Finding, ResultTable

_PLACE = ["Chromosome", "Position (cM)", "From (cM)", "To (cM)", "Nearest marker"]
_EFFECT = ["Effect", "SE", P_VALUE, "Explained (%)"]


def qtl_finding(scans: Sequence[QtlScan]) -> Finding:
    """Of scans of one analysis and one set of markers."""
    warnings = (note.text for scan in scans for note in scan.notes if note.warning)
    sentences = (f"{scan.label}: {' '.join(answer(scan))}" for scan in scans)
    return Finding(tuple(sentences), tuple(dict.fromkeys(warnings)))


def peaks_tables(scans: Sequence[QtlScan]) -> list[ResultTable]:
    return [table for scan in scans for table in peak_tables(scan) if len(table.frame)]


def curve_tables(scans: Sequence[QtlScan]) -> list[ResultTable]:
    return [*map(curve_table, scans), _along_genome(scans[0], effects=True)]


def qtl_sources(scans: Sequence[QtlScan]) -> list[Source]:
    """Return the works that `methods_text` cites."""
    used = [m for s in scans for m in (SCANS[s.settings.method], THRESHOLDS[s.settings.threshold])]
    return [source for method in used for source in method.sources]


def peak_tables(scan: QtlScan) -> list[ResultTable]:
    if scan.mixed:
        return [_mixed_peaks(scan), _mixed_effects(scan)]
    smoothed = scan.phenotypes.predictions is not None
    headers = ["Environment" if scan.by_environment else "Scanned", *_PLACE, "LOD"]
    caption = f"{effect_meaning(scan)} From and To: the {SUPPORT_DROP:g}-LOD support interval."
    if scan.settings.cofactors:
        caption += " With cofactors, it is narrower than the true uncertainty."
    if smoothed:
        headers += ["Effect", "Explained (%)", "Raw effect", "Raw SE", "Raw explained (%)"]
        headers += ["Own data agree"]
        caption += (
            " Effect and Explained are of the predictions, which overstate the share; Raw is of "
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
    return [ResultTable(f"QTL peaks, {scan.label}", pd.DataFrame(rows, columns=headers), caption)]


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
    headers = [*_PLACE, scan.statistic, f"QTL × E, {scan.statistic}", "Lowest effect"]
    headers += ["Highest effect", "Environments", "Explained (%)"]
    caption = (
        f"Each QTL is tested given the others. QTL × E tests whether its effects differ: above "
        f"1.3, p < 0.05. Environments counts those where its effect has p < {SUPPORT_LEVEL:g}. "
        f"Explained is the mean over environments. From and To: the {SUPPORT_DROP:g}-LOD support "
        "interval."
    )
    return ResultTable("QTL, Mixed model", pd.DataFrame(rows, columns=headers), caption)


def _mixed_effects(scan: QtlScan) -> ResultTable:
    def numbers(effect: Effect) -> list[float]:
        return [effect.size, effect.standard_error, effect.p_value, 100 * effect.explained]

    rows = [
        [peak.chromosome, peak.position, scan.effect_names[row], *numbers(peak.effects[row])]
        for peak in scan.peaks
        for row in scan.effect_order
    ]
    frame = pd.DataFrame(rows, columns=[*_PLACE[:2], "Environment", *_EFFECT])
    return ResultTable("QTL effects by environment", frame, effect_meaning(scan))


def threshold_table(scans: Sequence[QtlScan]) -> ResultTable:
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
    scan = scans[0]
    rows = [[name, "markers"] for name in scan.match.without_markers]
    rows += [[name, "phenotypes"] for name in scan.match.without_phenotypes]
    frame = pd.DataFrame(rows, columns=["Line", "Lacks"])
    return ResultTable("Lines left out of the QTL scan", frame) if rows else None


def curve_table(scan: QtlScan) -> ResultTable:
    return _along_genome(scan, effects=False)


def _along_genome(scan: QtlScan, effects: bool) -> ResultTable:
    loci, markers = scan.loci, scan.markers
    places = {
        "Chromosome": np.array(markers.chromosome_names, dtype=object)[loci.chromosome],
        "Position (cM)": loci.position,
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
    settings = scans[0].settings
    where = f"at the markers and every {settings.step:g} cM" if settings.step else "at the markers"
    opening = (
        f"QTL were mapped in {marker_summary(scans[0])}. Genotype probabilities were computed "
        f"{where}, with Haldane's map function and a genotyping error rate of {CALL_ERROR:.4f}."
    )
    return " ".join([opening, *map(_scan_text, scans), _threshold_text(scans)])


def _scan_text(scan: QtlScan) -> str:
    settings, method = scan.settings, SCANS[scan.settings.method]
    cited = "; ".join(source.short for source in method.sources)
    if scan.mixed:
        weights = ", and with the cells' own error variances" if scan.weighted else ""
        return (
            f"QTL were selected in {method.phrase} ({cited}), fitted by REML with "
            f"{COVARIANCES[settings.covariance].phrase} between environments{weights}. Forward "
            f"selection, with QTL at least {SEPARATION:g} cM apart, was followed by backward "
            "elimination and by Wald tests of QTL × environment interaction."
        )
    mapping = "Interval mapping by regression"
    if settings.cofactors:
        mapping = (
            f"Composite interval mapping, with {counted(settings.cofactors, 'cofactor')} chosen by "
            f"forward selection among the markers and left out within {WINDOW:g} cM,"
        )
    model = f", from {scan.phenotypes.model}" if scan.phenotypes.model else ""
    text = f"{mapping} was applied to {method.phrase}{model} ({cited})."
    if scan.phenotypes.predictions is not None:
        text += " Each peak was then tested on that environment's cell means."
    return text


def _threshold_text(scans: Sequence[QtlScan]) -> str:
    settings = scans[0].settings
    threshold = THRESHOLDS[settings.threshold]
    if settings.shuffles:
        source = (
            f"from {settings.permutations:,} permutations of whole lines (seed {settings.seed})"
        )
    else:
        source = f"({threshold.sources[0].short})"
    return (
        f"Peaks were declared above {threshold.phrase} {source}, at the level {settings.alpha:g}, "
        f"and are given with {SUPPORT_DROP:g}-LOD support intervals."
    )
