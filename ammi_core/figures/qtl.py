"""Curves along the genome, and a heat map of QTL effects by environment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import listing
from ammi_core.figures.drawing.chart import Axis, Chart, HeatMap, Layer, Line, Points, Rule, Shape
from ammi_core.qtl import SCANS, Peak, QtlScan
from ammi_core.qtl.findings import effect_meaning
from ammi_core.qtl.results import SUPPORT_LEVEL
from ammi_core.simulation.pepper import TrueQtl

MOST_POINTS = 2500  # of one curve; more would not show
COLUMNS = 480  # of the heat map
TRUE, PEAK, BORROWED = "True QTL", "Peak", "Peak that the cell means do not support"
FRAGILE = "Peak that rests on one or two lines"
_SHAPES: dict[str, Shape] = {PEAK: "circle", BORROWED: "circle", FRAGILE: "diamond"}


@dataclass(frozen=True, eq=False)
class _Track:
    """The chromosomes on show, end to end. A single one keeps its own positions."""

    shifts: dict[str, float]  # chromosome -> what is added to its positions
    loci: list[Integers]  # of each
    along: list[Floats]
    gap: float
    unit: str

    @classmethod
    def of(cls, scan: QtlScan, only: str | None) -> "_Track":
        names, position = scan.markers.chromosome_names, scan.loci.position
        every = np.arange(len(position))
        shown = {n: every[scan.loci.on(c)] for c, n in enumerate(names) if only in (None, n)}
        gap = max(
            0.012 * sum(float(np.ptp(position[loci])) for loci in shown.values()),
            1 / scan.markers.centimorgans_per_unit,
        )
        shifts, start = {}, 0.0
        for name, loci in shown.items():
            shifts[name] = start - position[loci[0]] if len(shown) > 1 else 0.0
            start += np.ptp(position[loci]) + gap
        along = [position[loci] + shifts[name] for name, loci in shown.items()]
        return cls(shifts, list(shown.values()), along, gap, scan.markers.unit)

    @property
    def limits(self) -> tuple[float, float]:
        return self.along[0][0] - self.gap / 2, self.along[-1][-1] + self.gap / 2

    @property
    def title(self) -> str:
        return (
            "Chromosome"
            if self.along[1:]
            else f"Chromosome {next(iter(self.shifts))} ({self.unit})"
        )

    @property
    def ticks(self) -> list[tuple[float, str]] | None:
        middles = [(along[0] + along[-1]) / 2 for along in self.along]
        return list(zip(middles, self.shifts, strict=True)) if middles[1:] else None

    def at(self, places: Sequence[Peak] | Sequence[TrueQtl]) -> Floats:
        return np.array([each.position + self.shifts[each.chromosome] for each in places])


def curve_chart(
    scans: Sequence[QtlScan],
    curve: int = 0,
    chromosome: str | None = None,
    truth: Sequence[TrueQtl] = (),
) -> Chart:
    """One curve of each scan, overlaid. The first scan leads, and its peaks are marked."""
    lead = scans[0]
    track = _Track.of(lead, chromosome)
    layers: list[Layer] = [
        Rule(x=along[0] - track.gap / 2, colour="faint", dash="solid") for along in track.along[1:]
    ]
    highest = 0.0
    for scan in reversed(scans):
        colour, threshold = _colour(scan), float(scan.thresholds[curve])
        layers += [_curve(scan, curve, track, scan is lead), Rule(y=threshold, colour=colour)]
        highest = max(highest, threshold, *(scan.curves[loci, curve].max() for loci in track.loci))
    peaks = [p for p in lead.peaks if p.curve == curve and p.chromosome in track.shifts]
    for name, shape in _SHAPES.items():
        if shown := [peak for peak in peaks if _kind(peak) == name]:
            low, high = np.transpose([peak.interval for peak in shown])
            x = track.at(shown)
            shift = x - [peak.position for peak in shown]
            layers.append(
                Points(
                    x,
                    [peak.score for peak in shown],
                    hover=[_describe(lead, peak) for peak in shown],
                    x_error=(low + shift, high + shift),
                    shape=shape,
                    hollow=name != PEAK,
                    name=name,
                    colour="ink",
                )
            )
    if true := [qtl for qtl in truth if qtl.chromosome in track.shifts]:
        heights = np.full(len(true), highest * 1.14)
        labels = [qtl.parameter for qtl in true]
        hover = [qtl.description for qtl in true]
        layers.append(
            Points(track.at(true), heights, labels, hover, shape="nabla", name=TRUE, colour="muted")
        )
    trait = f"QTL for {lead.phenotypes.title}"
    return Chart(
        f"{trait}: {lead.curve_names[curve]}",
        Axis(track.title, track.limits, ticks=track.ticks),
        Axis(lead.statistic, (0, highest * (1.28 if true else 1.08))),
        layers,
        caption=(
            f"Level dashed lines: thresholds for a {lead.settings.alpha * 100:g}% chance of a "
            "false peak. Bars: support intervals."
            + " Each position is tested with the QTL elsewhere in the model."
            * lead.mixed
        ),
        height=250,
    )


def effect_chart(
    scan: QtlScan, chromosome: str | None = None, truth: Sequence[TrueQtl] = ()
) -> Chart:
    """A heat map of each position's effect in each environment, with the peaks marked."""
    track = _Track.of(scan, chromosome)
    start, end = track.limits
    width = (end - start) / COLUMNS
    middles = start + width * (np.arange(COLUMNS) + 0.5)
    values, places = np.full((len(scan.effect_names), COLUMNS), np.nan), [""] * COLUMNS
    for (name, shift), loci, along in zip(
        track.shifts.items(), track.loci, track.along, strict=True
    ):
        margin = width / 2 if np.ptp(along) else track.gap / 3
        inside = np.flatnonzero((middles >= along[0] - margin) & (middles <= along[-1] + margin))
        for row, effects in enumerate(scan.effects[loci].T):
            values[row, inside] = np.interp(middles[inside], along, effects)
        for column in inside:
            places[column] = _place(scan, name, middles[column] - shift, 0)
    ticks = track.ticks or _round_positions(start, end)
    true = [qtl for qtl in truth if qtl.chromosome in track.shifts]
    heat = HeatMap(values[scan.effect_order], title="Effect", diverging=True)
    rules = [
        Rule(x=(x - start) / width - 0.5, name=TRUE, colour="ink", dash="dot")
        for x in track.at(true)
    ]
    scanned = scan.phenotypes.model or "the cell means"
    ordered = scan.phenotypes.first_scores is not None and scan.phenotypes.summaries is None
    return Chart(
        f"Effects on {scan.phenotypes.title} along the genome ({scan.label})",
        # The space keeps a tick such as "3" from being taken for the column of that number.
        Axis(
            track.title,
            categories=places,
            ticks=[((x - start) / width - 0.5, f"{text} ") for x, text in ticks],
        ),
        Axis(categories=[scan.effect_names[row] for row in scan.effect_order]),
        [heat, *rules, *_marks(scan, track, width)],
        caption=(
            f"{effect_meaning(scan)} From {scanned}, one position at a time."
            + " Environments are in order of their first score." * ordered
        ),
        height=int(np.clip(24 * len(scan.effect_names), 90, 560)),
    )


def _kind(peak: Peak) -> str:
    return FRAGILE if peak.rests_on else BORROWED if peak.supported is False else PEAK


def _colour(scan: QtlScan) -> int:
    """A method keeps its colour from chart to chart."""
    return list(SCANS).index(scan.settings.method)


def _curve(scan: QtlScan, curve: int, track: _Track, leads: bool) -> Line:
    stride = -(-sum(map(len, track.loci)) // MOST_POINTS)
    x: list[float] = []
    y: list[float] = []
    hover: list[str] = []
    for name, loci, along in zip(track.shifts, track.loci, track.along, strict=True):
        scores = scan.curves[loci, curve]
        # A dense map is thinned to the highest of each few loci, so that no peak is lost.
        kept = [at + int(scores[at : at + stride].argmax()) for at in range(0, len(loci), stride)]
        x += [*along[kept], np.nan]
        y += [*scores[kept], np.nan]
        hover += [
            f"{scan.label}\n{_place(scan, name, position)}\n{scan.statistic} {score:.2f}"
            for position, score in zip(scan.loci.position[loci[kept]], scores[kept], strict=True)
        ] + [""]
    return Line(
        x,
        y,
        dash="solid" if leads else ("dot", "dashdot", "longdash")[_colour(scan) % 3],
        width=2 if leads else 1.7,
        markers=any(len(loci) == 1 for loci in track.loci),
        hover=hover,
        name=scan.label,
        colour=_colour(scan),
    )


def _place(scan: QtlScan, chromosome: str, position: float, extra: int = 1) -> str:
    return f"Chromosome {chromosome}, {scan.markers.written(position, extra)} {scan.markers.unit}"


def _describe(scan: QtlScan, peak: Peak) -> str:
    low, high = map(scan.markers.written, peak.interval)
    lines = [
        f"{_place(scan, peak.chromosome, peak.position)}, near {peak.marker}",
        f"{scan.statistic} {peak.score:.2f}; {low} to {high} {scan.markers.unit}",
    ]
    if peak.raw:
        lines.append(f"Effect on the cell means {peak.raw.with_error}")
    if peak.rests_on:
        lines.append(f"Rests on {listing(peak.rests_on)}")
    return "\n".join(lines)


def _marks(scan: QtlScan, track: _Track, width: float) -> list[Points]:
    peaks = [peak for peak in scan.peaks if peak.chromosome in track.shifts]
    rows = np.argsort(scan.effect_order)
    kinds: dict[str, list[tuple[float, int, str]]] = {kind: [] for kind in _SHAPES}
    for peak, x in zip(peaks, (track.at(peaks) - track.limits[0]) / width - 0.5, strict=True):
        if not scan.mixed:
            mark = x, rows[peak.curve], f"{scan.curve_names[peak.curve]}\n{_describe(scan, peak)}"
            kinds[_kind(peak)].append(mark)
        kinds[_kind(peak)] += [
            (x, row, f"{name}, {scan.place(peak)}\nEffect {effect.with_error}")
            for row, name, effect in zip(rows, scan.effect_names, peak.effects, strict=False)
            if effect.p_value < SUPPORT_LEVEL
        ]
    name = f"QTL with an effect here (p < {SUPPORT_LEVEL:g})" if scan.mixed else PEAK
    size = float(np.clip(400 / len(rows), 4, 9))
    layers = []
    for kind, marks in kinds.items():
        if marks:
            across, down, hover = zip(*marks, strict=True)
            layer = Points(across, down, hover=hover, shape=_SHAPES[kind], size=size, colour="ink")
            label = name if kind == PEAK else kind
            layers.append(replace(layer, hollow=kind != PEAK, name=label, framed=False))
    return layers


def _round_positions(start: float, end: float) -> list[tuple[float, str]]:
    sizes = (digit * 10.0**power for power in range(-9, 6) for digit in (1, 2, 5))
    step = next(size for size in sizes if end - start < 10 * size)
    return [(x, f"{x + 0:g}") for x in step * np.arange(np.ceil(start / step), end / step)]
