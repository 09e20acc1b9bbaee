"""What both renderers need to agree on: axis limits, ticks, and where a point lands."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.figures.drawing.chart import (
    Axis,
    Bars,
    Chart,
    HeatMap,
    Layer,
    Line,
    Numbers,
    Points,
    Polygon,
    Rule,
    Segments,
    Text,
)

Measure = Callable[[str], float]  # the width of a text, in pixels
LONGEST_NAME = 28
CELL_TEXT_SIZE, MARK_ROOM = 10, 9  # pixels for a heat map's numbers, and for a symbol beside one


@dataclass(frozen=True)
class Scale:
    """An axis laid along some pixels. On a log axis, `start` and `end` are logarithms."""

    start: float
    end: float
    pixels: float
    log: bool

    def place(self, values: Numbers) -> Floats:
        """The pixel of each value, counted from the start of the axis."""
        return (_linear(values, self.log) - self.start) / (self.end - self.start) * self.pixels

    def linear(self, value: float) -> float:
        return float(_linear([value], self.log)[0])

    def value(self, pixel: float) -> float:
        """The value at a pixel: the reverse of `place`."""
        linear = self.start + pixel / self.pixels * (self.end - self.start)
        return float(10**linear if self.log else linear)


def floats(values: float | Numbers) -> Floats:
    """A number or a sequence as a one-dimensional array."""
    return np.atleast_1d(np.asarray(values, dtype=float))


def path(layer: Line | Polygon | Segments) -> tuple[Floats, Floats]:
    """A layer as one line with NaN at its breaks."""
    if not isinstance(layer, Segments):
        return floats(layer.x), floats(layer.y)
    gap = np.full(len(layer.x0), np.nan)
    return (
        np.column_stack([layer.x0, layer.x1, gap]).ravel(),
        np.column_stack([layer.y0, layer.y1, gap]).ravel(),
    )


def limits(chart: Chart) -> tuple[tuple[float, float], tuple[float, float]]:
    """Where each axis starts and ends, with room for labels."""
    extents = [pair for layer in chart.layers if layer.framed for pair in _extents(layer)]
    labelled = any(isinstance(layer, Points) and any(layer.labels) for layer in chart.layers)
    margin = 0.08 if labelled else 0.04
    bars = [layer for layer in chart.layers if isinstance(layer, Bars)]
    from_zero = {bar.horizontal for bar in bars if not np.any(bar.base)}
    x = _span(chart.x, [pair[0] for pair in extents], margin, True in from_zero)
    y = _span(chart.y, [pair[1] for pair in extents], margin, False in from_zero)
    downwards = chart.y.reverse != bool(len(chart.y.categories))
    return (x[::-1] if chart.x.reverse else x), (y[::-1] if downwards else y)


def scales(chart: Chart, width: float, height: float) -> tuple[Scale, Scale]:
    """The x and y axes laid along a plotting area of that many pixels."""
    (x0, x1), (y0, y1) = limits(chart)
    if chart.equal_units:
        unit = max(abs(x1 - x0) / width, abs(y1 - y0) / height)
        x0, x1 = (x0 + x1) / 2 + np.sign(x1 - x0) * unit * width * np.array([-0.5, 0.5])
        y0, y1 = (y0 + y1) / 2 + np.sign(y1 - y0) * unit * height * np.array([-0.5, 0.5])
    return Scale(x0, x1, width, chart.x.log), Scale(y0, y1, height, chart.y.log)


def named_ticks(axis: Axis, most: float) -> list[tuple[float, str]] | None:
    """Ticks that carry text, thinned to what there is room for; None for a plain number line."""
    if axis.ticks is not None:
        return list(axis.ticks)
    if not len(axis.categories):
        return None
    step = int(np.ceil(len(axis.categories) / max(most, 1)))
    return [(float(at), shorten(name)) for at, name in enumerate(axis.categories)][::step]


def crowded(ticks: list[tuple[float, str]], scale: Scale, measure: Measure) -> bool:
    """Whether the names along an x axis would touch unless they stood upright."""
    ordered = sorted(ticks)
    widths = floats([measure(text) for _, text in ordered])
    gaps = np.abs(np.diff(scale.place([at for at, _ in ordered])))
    return bool(np.any((widths[:-1] + widths[1:]) / 2 + 4 > gaps))


def shorten(name: str) -> str:
    """One line, without the middle of a long name: pedigrees often differ only at the end."""
    name = " ".join(name.splitlines())
    half = LONGEST_NAME // 2
    return name if len(name) <= LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def wrap(text: str, width: float, measure: Measure) -> list[str]:
    """The text as lines of at most `width` pixels, broken at spaces."""
    lines: list[str] = []
    space = measure("n n") - measure("nn")
    for paragraph in text.splitlines():
        used = np.inf
        for word in paragraph.split(" "):
            size = measure(word)
            if used + space + size > width:
                lines.append(word)
                used = size
            else:
                lines[-1] += f" {word}"
                used += space + size
    return lines


def colour_limits(layer: HeatMap) -> tuple[float, float]:
    """The values at the two ends of the colour scale."""
    values = layer.values[np.isfinite(layer.values)]
    if layer.limits or not values.size:
        return layer.limits or (0.0, 1.0)
    if layer.diverging:
        reach = float(np.abs(values).max()) or 1.0
        return -reach, reach
    return _widened(float(values.min()), float(values.max()))


def cell_numbers(
    layer: HeatMap, width: float, height: float, measure: Measure
) -> list[list[str]] | None:
    """Each cell's value as text, by rows; None if they do not fit an area of that many pixels.

    `measure` is for text of `CELL_TEXT_SIZE`. The largest value gets three figures, or else two.
    """
    rows, columns = layer.values.shape
    largest = float(np.abs(np.nan_to_num(layer.values)).max())
    room = width / columns - 4 - 2 * MARK_ROOM * any(marks.cells.any() for marks in layer.marks)
    if not layer.numbers or height / rows < CELL_TEXT_SIZE + 2 or room < 12 or not largest:
        return None
    for figures in (3, 2):
        decimals = max(figures - 1 - int(np.floor(np.log10(largest))), 0)
        texts = [
            ["" if np.isnan(value) else f"{value:z.{decimals}f}".replace("-", "−") for value in row]
            for row in layer.values.tolist()
        ]
        if measure(max((text for row in texts for text in row), key=len)) <= room:
            return texts
    return None


def mark_shift(layer: HeatMap, width: float) -> float:
    """How far right of a cell's middle its symbol stands beside a number, in cells."""
    return 0.5 - (MARK_ROOM / 2 + 1) * int(layer.values.shape[1]) / width


def _linear(values: Numbers, log: bool) -> Floats:
    numbers = floats(values)
    return np.log10(np.where(numbers > 0, numbers, np.nan)) if log else numbers


def _extents(layer: Layer) -> Iterator[tuple[Numbers, Numbers]]:
    match layer:
        case Points():
            yield layer.x, layer.y
            yield from zip(layer.x_error or ((), ()), layer.y_error or ((), ()), strict=True)
        case Line() | Polygon() | Segments():
            yield path(layer)
        case Bars():
            for side, end in ((-0.5, 0), (0.5, 1)):
                across = floats(layer.positions) + side * floats(layer.width)
                along = floats(layer.base) + end * floats(layer.lengths)
                yield (along, across) if layer.horizontal else (across, along)
        case HeatMap():
            yield (-0.5, layer.values.shape[1] - 0.5), (-0.5, layer.values.shape[0] - 0.5)
        case Rule():
            yield () if layer.x is None else (layer.x,), () if layer.y is None else (layer.y,)
        case Text():
            yield (layer.x,), (layer.y,)


def _widened(low: float, high: float) -> tuple[float, float]:
    if high - low > 1e-9 * max(abs(low), abs(high)):
        return low, high
    room = abs(low) / 10 or 1.0
    return low - room, high + room


def _span(axis: Axis, parts: list[Numbers], margin: float, from_zero: bool) -> tuple[float, float]:
    if len(axis.categories):
        low, high = -0.5, len(axis.categories) - 0.5
    else:
        given = [[limit] for limit in axis.limits if limit is not None]
        values = _linear(np.concatenate([[], *parts, *given]), axis.log)
        values = values[np.isfinite(values)]
        least, most = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        low, high = _widened(least, most)
        low, high = low - margin * (high - low), high + margin * (high - low)
        if from_zero and least == 0 and not axis.log:
            low = 0.0
    start, end = (
        found if limit is None else float(_linear([limit], axis.log)[0])
        for limit, found in zip(axis.limits, (low, high), strict=True)
    )
    return _widened(start if np.isfinite(start) else low, end if np.isfinite(end) else high)
