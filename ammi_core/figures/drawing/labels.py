"""Places for labels such that none covers another. Everything here is in pixels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import counted
from ammi_core.figures.drawing.axes import Scale, path, shorten
from ammi_core.figures.drawing.chart import Chart, Line, Points, Segments, Text

MOST_LABELS = 200
GAPS = np.array([1.5, 9, 16, 25, 36, 50, 68])  # from marker to label; all but the first get a line
ANGLES = np.radians(np.arange(0, 360, 22.5))
NEAR = 190  # no marker or line farther than this from a point can touch its label


@dataclass(frozen=True)
class Label:
    layer: Points
    text: str
    x: float  # the point, in data units
    y: float
    shift: tuple[float, float]  # from the point to the middle of the text; up is positive
    leader: tuple[float, float] | None  # from the point to where a line meets the text


def place_labels(
    chart: Chart, x: Scale, y: Scale, measure: Callable[[str, bool], float], height: float
) -> tuple[list[Label], str]:
    """The labels that fit, and a sentence on those that do not. `measure` takes text and bold."""
    layers = [layer for layer in chart.layers if isinstance(layer, Points)]
    wanted = [
        (layer, shorten(text), float(layer.x[at]), float(layer.y[at]))
        for layer in sorted(layers, key=lambda layer: not layer.bold)
        for at, text in enumerate(layer.labels)
        if text and 0 <= x.place([layer.x[at]])[0] <= x.pixels
        if 0 <= y.place([layer.y[at]])[0] <= y.pixels
    ]
    if not wanted:
        return [], ""
    tried = wanted[:MOST_LABELS]
    anchors = np.column_stack([x.place([w[2] for w in tried]), y.place([w[3] for w in tried])])
    halves = np.array([(measure(w[1], w[0].bold) / 2 + 1, height / 2) for w in tried])
    markers = np.vstack(
        [np.column_stack([x.place(p.x), y.place(p.y), np.full(len(p.x), p.size)]) for p in layers]
    )
    texts = [
        (*x.place([t.x]), *y.place([t.y]), measure(t.text, t.bold) / 2, height / 2)
        for t in chart.layers
        if isinstance(t, Text)
    ]
    obstacles = _Obstacles(
        np.array([x.pixels, y.pixels]),
        markers[markers[:, 2] > 0],
        _line_dots(chart, x, y),
        np.reshape(texts, (-1, 4)),
    )
    options = [
        obstacles.options(anchor, half, w[0].size / 2)
        for anchor, half, w in zip(anchors, halves, tried, strict=True)
    ]
    chosen = _choose(options, anchors, halves, np.array([w[0].bold for w in tried]))
    labels = [
        Label(
            *w,
            shift=tuple(option.centres[pick] - anchor),
            leader=tuple(option.ends[pick] - anchor) if option.led[pick] else None,
        )
        for w, anchor, option, pick in zip(tried, anchors, options, chosen, strict=True)
        if pick >= 0
    ]
    lost = len(wanted) - len(labels)
    return labels, f"No room for {counted(lost, 'label')} at this size." if lost else ""


@dataclass(frozen=True)
class _Options:
    """The places open to one label, and what each costs before other labels are counted."""

    centres: Floats
    ends: Floats
    led: Flags
    costs: Floats


@dataclass(frozen=True)
class _Obstacles:
    size: Floats
    markers: Floats  # x, y, diameter
    dots: Floats  # points along the lines
    texts: Floats  # x, y, half width, half height

    def options(self, anchor: Floats, half: Floats, radius: float) -> _Options:
        ways = np.tile(np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]), (len(GAPS), 1))
        gaps = np.repeat(GAPS, len(ANGLES))
        ends = anchor + ways * (radius + gaps)[:, None]
        centres = ends + half * np.clip(ways * 1.42, -1, 1)
        led = gaps > GAPS[0]
        # Beside, above or below reads best; to the right is the custom.
        costs = gaps + 6 * led + 2 * np.abs(ways.prod(axis=1)) - 0.5 * ways[:, 0]

        distance = np.hypot(*(self.markers[:, :2] - anchor).T)
        others = self.markers[(distance < NEAR) & (distance > 1e-6)]
        others = others[:: len(others) // 300 + 1]
        clear = _clearance(centres, half, others[:, :2]) - others[:, 2] / 2
        costs += np.minimum(90 * (clear < 0.5).sum(axis=1), 200)
        # Without a line, a label seems to belong to whichever marker is as near as its own.
        costs += 18 * (~led & (clear < 4.5).any(axis=1))

        dots = self.dots[np.hypot(*(self.dots - anchor).T) < NEAR / 2]
        costs += np.minimum(1.5 * (_clearance(centres, half, dots) <= 0).sum(axis=1), 12)
        outside = ((centres < half) | (centres > self.size - half)).any(axis=1)
        costs[outside | _overlap(centres, half, self.texts[:, :2], self.texts[:, 2:])] = np.inf
        return _Options(centres, ends, led, costs)


def _choose(options: list[_Options], anchors: Floats, halves: Floats, first: Flags) -> list[int]:
    """Greedily, the most hemmed-in label first; then each again, knowing where the rest went."""
    neighbours = (np.hypot(*(anchors[:, None] - anchors).T) < 45).sum(axis=0)
    order = np.lexsort((-neighbours, ~first))
    chosen = np.full(len(options), -1)
    centres, ends = anchors.copy(), anchors.copy()
    led = np.zeros(len(options), dtype=bool)
    for at in np.tile(order, 2):
        option, half = options[at], halves[at]
        chosen[at] = -1
        near = (chosen >= 0) & (np.hypot(*(centres - anchors[at]).T) < 2 * NEAR)
        costs = option.costs.copy()
        costs[_overlap(option.centres, half, centres[near], halves[near])] = np.inf
        free = np.argsort(costs, kind="stable")[: min(24, np.isfinite(costs).sum())]
        if not free.size:
            continue
        for share in (0.35, 0.6, 0.85):  # a leading line should not run through a label
            mine = anchors[at] + share * (option.ends[free] - anchors[at])
            theirs = (anchors + share * (ends - anchors))[near & led]
            costs[free] += 25 * _overlap(mine, np.zeros(2), centres[near], halves[near])
            costs[free] += 25 * (_clearance(option.centres[free], half, theirs) <= 0).any(axis=1)
        pick = chosen[at] = free[np.argmin(costs[free])]
        centres[at], ends[at], led[at] = option.centres[pick], option.ends[pick], option.led[pick]
    return [int(pick) for pick in chosen]


def _clearance(centres: Floats, half: Floats, points: Floats) -> Floats:
    """How far each point (columns) lies outside each box (rows)."""
    across = np.abs(centres[:, :1] - points[:, 0]) - half[0]
    clearance: Floats = np.maximum(across, np.abs(centres[:, 1:] - points[:, 1]) - half[1])
    return clearance


def _overlap(centres: Floats, half: Floats, others: Floats, halves: Floats) -> Flags:
    across = np.abs(centres[:, :1] - others[:, 0]) < half[0] + halves[:, 0]
    up = np.abs(centres[:, 1:] - others[:, 1]) < half[1] + halves[:, 1]
    return np.asarray((across & up).any(axis=1))


def _line_dots(chart: Chart, x: Scale, y: Scale) -> Floats:
    """A dot every few pixels along the chart's lines, unless there are too many to avoid."""
    dots = [np.empty((0, 2))]
    for layer in chart.layers:
        if isinstance(layer, Line | Segments) and layer.colour != "faint":
            across, up = path(layer)
            corners = np.column_stack([x.place(across), y.place(up)])
            lengths = np.hypot(*np.diff(corners, axis=0).T)
            drawn = np.flatnonzero(np.isfinite(lengths))
            if len(drawn) <= 150:
                dots += [
                    np.linspace(corners[at], corners[at + 1], int(min(lengths[at] / 5, 2000)) + 2)
                    for at in drawn
                ]
    return np.vstack(dots)
