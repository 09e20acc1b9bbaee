"""What a scan found, in sentences of plain text."""

from collections.abc import Sequence

from ammi_core._util.errors import counted, listing
from ammi_core.qtl.mixed import SEPARATION
from ammi_core.qtl.populations import POPULATIONS
from ammi_core.qtl.results import Peak, QtlScan


def answer(scan: QtlScan) -> list[str]:
    """The first sentence is the answer, and the rest say how far to trust it."""
    if not scan.peaks:
        return [
            "No QTL passes the threshold.",
            f"The highest {scan.statistic} is {scan.curves.max():.1f}. QTL of small effect may "
            f"still exist: {counted(scan.lines, 'line')} cannot show them all.",
        ]
    top = max(scan.peaks, key=lambda peak: peak.score)
    strongest = (
        f"The strongest is on chromosome {top.chromosome} at {top.position:.0f} cM, near "
        f"{top.marker} ({scan.statistic} {top.score:.1f}"
    )
    if scan.mixed:
        return [
            f"The mixed model finds {len(scan.peaks)} QTL, on {_where(scan, scan.peaks)}.",
            f"{strongest}).",
            _interaction(scan),
        ]
    strongest += f" in {scan.curve_names[top.curve]})"
    # Among many curves some peak is likely to be false, so the answer holds to the stricter bar.
    firm = [peak for peak in scan.peaks if peak.score > (scan.series_threshold or 0)]
    first = (
        f"There is evidence of QTL on {_where(scan, firm)}."
        if firm
        else f"There are only weak signs of QTL, on {_where(scan, scan.peaks)}."
    )
    if not scan.by_environment:
        return [first, f"{strongest}.", *_by_summary(scan), *_weaker(scan, firm)]
    return [first, f"{strongest}{_reach(scan, top)}.", *_weaker(scan, firm)]


def marker_summary(scan: QtlScan) -> str:
    markers = scan.markers
    return (
        f"{scan.lines:,} {POPULATIONS[markers.population].phrase} with "
        f"{counted(len(markers.names), 'marker')} on "
        f"{counted(len(markers.chromosome_names), 'chromosome')}"
    )


def effect_meaning(scan: QtlScan) -> str:
    first, second = scan.markers.codes
    return f"An effect is the mean of lines called {second} minus that of lines called {first}."


def _reach(scan: QtlScan, top: Peak) -> str:
    environments = {
        peak.curve
        for peak in scan.peaks
        if peak.chromosome == top.chromosome
        and abs(peak.position - top.position) < SEPARATION
        and peak.supported
    }
    count = counted(len(scan.curve_names), "environment")
    how = "shows" if scan.phenotypes.predictions is None else "is borne out by the cell means"
    return f"; a peak there {how} in {len(environments)} of {count}"


def _where(scan: QtlScan, peaks: Sequence[Peak]) -> str:
    found = {peak.chromosome for peak in peaks}
    names = [name for name in scan.markers.chromosome_names if name in found]
    return f"chromosome{'s' * (len(names) > 1)} {listing(names, 12)}"


def _weaker(scan: QtlScan, firm: list[Peak]) -> list[str]:
    certain = {peak.chromosome for peak in firm}
    weak = [peak for peak in scan.peaks if peak.chromosome not in certain]
    if not weak:
        return []
    return [
        f"What shows on {_where(scan, weak)} may be chance: it falls short of the stricter "
        f"threshold for the whole series (LOD {scan.series_threshold:.1f})."
    ]


def _by_summary(scan: QtlScan) -> list[str]:
    sentences = []
    for curve, name in enumerate(scan.curve_names):
        places = [peak.place for peak in scan.peaks if peak.curve == curve]
        sentences.append(f"{name}: {listing(places) or 'no QTL'}.")
    return sentences


def _interaction(scan: QtlScan) -> str:
    varying = [peak for peak in scan.peaks if peak.interacts]
    if not varying:
        return "No QTL's effect differs clearly between environments."
    some = "every one" if len(varying) == len(scan.peaks) else f"{len(varying)} of them"
    sentence = f"The effect differs between environments for {some}"
    if reversing := [peak.place for peak in varying if peak.reverses]:
        return f"{sentence}, and the favourable allele changes at {listing(reversing)}."
    return f"{sentence}."
