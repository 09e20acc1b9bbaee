"""What a scan found, in sentences of plain text."""

from collections.abc import Sequence

import numpy as np

from ammi_core._util.errors import Note, counted, listing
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
    sound = [peak for peak in scan.peaks if not peak.rests_on]
    if scan.phenotypes.predictions is None:  # an extreme value can lower a threshold almost to 0
        sound = [peak for peak in sound if peak.supported is not False]
    if not sound:
        return ["There is no sound evidence of QTL.", *_fragile(scan)]
    top = max(sound, key=lambda peak: peak.score)
    strongest = (
        f"The strongest is on {scan.place(top)}, near {top.marker} "
        f"({scan.statistic} {top.score:.1f}"
    )
    if scan.mixed:
        return [
            f"The mixed model finds {len(sound)} QTL, on {_where(scan, sound)}.",
            f"{strongest}).",
            _interaction(scan, sound),
            *_fragile(scan),
        ]
    strongest += f" in {scan.curve_names[top.curve]})"
    # Among many curves some peak is likely to be false, so the answer holds to the stricter bar.
    firm = [peak for peak in sound if peak.score > (scan.series_threshold or 0)]
    first = (
        f"There is evidence of QTL on {_where(scan, firm)}."
        if firm
        else f"There are only weak signs of QTL, on {_where(scan, sound)}."
    )
    doubts = [*_weaker(scan, sound, firm), *_fragile(scan)]
    if not scan.by_environment:
        return [first, f"{strongest}.", *_by_summary(scan, sound), *doubts]
    return [first, f"{strongest}{_reach(scan, sound, top)}.", *doubts]


def peak_warnings(scan: QtlScan) -> list[Note]:
    """Warnings on peaks that rest on one or two lines, or that their cell means do not support."""
    texts = []
    for lines, peaks in _by_lines(scan).items():
        places = listing((f"{scan.place(p)} ({scan.curve_names[p.curve]})" for p in peaks), 3)
        subject = f"peaks on {places} rest" if peaks[1:] else f"peak on {places} rests"
        texts.append(
            f"The {subject} on {counted(len(lines), 'line')}: {listing(lines)}. The other lines "
            f"alone show no peak there. Check the values and "
            f"calls of {listing(lines)}."
        )
    unsupported = [peak for peak in scan.peaks if peak.supported is False]
    if unsupported and scan.phenotypes.predictions is not None:
        texts.append(
            f"The environment's own data do not support {len(unsupported)} of "
            f"{counted(len(scan.peaks), 'peak')}. Predictions pool the environments, so such a "
            "peak may be borrowed from others."
        )
    elif unsupported:
        for curve in dict.fromkeys(peak.curve for peak in unsupported):
            values = scan.phenotypes.means[scan.match.trial_rows, curve]
            row = scan.match.trial_rows[np.nanargmax(np.abs(values - np.nanmedian(values)))]
            texts.append(
                f"In {scan.curve_names[curve]}, a peak passes the threshold although its effect "
                "is not significant. An extreme value can lower the threshold so far, and can "
                f"hide a QTL. The most extreme is that of {scan.phenotypes.genotypes[row]}: "
                "check it."
            )
    return [Note(text, warning=True) for text in texts]


def _by_lines(scan: QtlScan) -> dict[tuple[str, ...], list[Peak]]:
    found: dict[tuple[str, ...], list[Peak]] = {}
    for peak in scan.peaks:
        if peak.rests_on:
            found.setdefault(tuple(sorted(peak.rests_on)), []).append(peak)
    return found


def _fragile(scan: QtlScan) -> list[str]:
    peaks = [peak for peak in scan.peaks if peak.rests_on]
    if not peaks:
        return []
    lines = listing(dict.fromkeys(line for peak in peaks for line in peak.rests_on))
    if peaks[1:]:
        which = f"{len(peaks)} peaks, on {_where(scan, peaks)}, each rest on one or two lines"
        return [f"{which} ({lines}), and are not counted."]
    return [f"A peak on {scan.place(peaks[0])} rests on {lines} alone, and is not counted."]


def marker_summary(scan: QtlScan) -> str:
    """Such as "150 doubled haploid lines with 223 markers on 7 chromosomes"."""
    markers = scan.markers
    return (
        f"{scan.lines:,} {POPULATIONS[markers.population].phrase} with "
        f"{counted(len(markers.names), 'marker')} on "
        f"{counted(len(markers.chromosome_names), 'chromosome')}"
    )


def effect_meaning(scan: QtlScan) -> str:
    """The sentence that says which way round an effect is taken."""
    first, second = scan.markers.codes
    scale = scan.phenotypes.transformed and f", on the transformed scale, {scan.phenotypes.title}"
    return f"An effect is the mean of lines with genotype {second} minus that with {first}{scale}."


def _reach(scan: QtlScan, sound: list[Peak], top: Peak) -> str:
    environments = {
        peak.curve
        for peak in sound
        if peak.chromosome == top.chromosome
        and abs(peak.position - top.position) * scan.markers.centimorgans_per_unit < SEPARATION
        and peak.supported
    }
    count = counted(len(scan.curve_names), "environment")
    how = "shows" if scan.phenotypes.predictions is None else "is borne out by the cell means"
    return f"; a peak there {how} in {len(environments)} of {count}"


def _where(scan: QtlScan, peaks: Sequence[Peak]) -> str:
    found = {peak.chromosome for peak in peaks}
    names = [name for name in scan.markers.chromosome_names if name in found]
    return f"chromosome{'s' * (len(names) > 1)} {listing(names, 12)}"


def _weaker(scan: QtlScan, sound: list[Peak], firm: list[Peak]) -> list[str]:
    certain = {peak.chromosome for peak in firm}
    weak = [peak for peak in sound if peak.chromosome not in certain]
    if not weak:
        return []
    return [
        f"What shows on {_where(scan, weak)} may be chance: it falls short of the stricter "
        f"threshold for the whole series (LOD {scan.series_threshold:.1f})."
    ]


def _by_summary(scan: QtlScan, sound: list[Peak]) -> list[str]:
    sentences = []
    for curve, name in enumerate(scan.curve_names):
        places = [scan.place(peak) for peak in sound if peak.curve == curve]
        sentences.append(f"{name}: {listing(places) or 'no QTL'}.")
    return sentences


def _interaction(scan: QtlScan, sound: list[Peak]) -> str:
    varying = [peak for peak in sound if peak.interacts]
    if not varying:
        return "No QTL's effect differs clearly between environments."
    some = "every one" if len(varying) == len(sound) else f"{len(varying)} of them"
    sentence = f"The effect differs between environments for {some}"
    if reversing := [scan.place(peak) for peak in varying if peak.reverses]:
        return f"{sentence}, and the favourable allele changes on {listing(reversing)}."
    return f"{sentence}."
