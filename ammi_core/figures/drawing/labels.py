"""Places for labels such that none covers another. Lengths are in pixels.

The dashboard places labels in the browser by the same rules, from the same `wanted_labels`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import counted
from ammi_core.figures.drawing.axes import Scale, path, shorten
from ammi_core.figures.drawing.chart import Chart, Line, Points, Segments, Text

MOST_LABELS = 200
GAPS = np.array([1.5, 9, 16, 25, 36, 50, 68])  # from marker to label; all but the first get a line
ANGLES = np.radians(np.arange(0, 360, 22.5))
NEAR = 190  # markers and lines farther than this from a label's place are not looked at
Need = Literal["required", "usual", "zoomed"]
NEEDS: tuple[Need, ...] = ("required", "usual", "zoomed")


@dataclass(frozen=True)
class Label:
    """A text for a point, before it has a place."""

    layer: Points
    id: str
    text: str
    x: float  # the point, in data units
    y: float
    need: Need
    rank: float
    moved: tuple[float, float] | None  # the shift that the user gave it


@dataclass(frozen=True)
class PlacedLabel:
    label: Label
    shift: tuple[float, float]  # from the point to the middle of the text; up is positive
    leader: tuple[float, float] | None  # from the point to where a line meets the text


def wanted_labels(chart: Chart) -> list[Label]:
    """Every label of the chart, in the order in which they choose their places."""
    labels = []
    for layer in chart.layers:
        if not isinstance(layer, Points):
            continue
        for at, usual in enumerate(layer.labels):
            text = usual or (layer.zoom_labels[at] if len(layer.zoom_labels) else "")
            x, y = float(layer.x[at]), float(layer.y[at])
            if text and np.isfinite(x + y):
                need: Need = "required" if layer.bold or layer.required else "usual"
                point = layer.ids[at] if len(layer.ids) else f"text:{text}"
                rank = float(layer.ranks[at]) if len(layer.ranks) else 0.0
                moved = chart.moved_labels.get(point)
                need = need if usual else "zoomed"
                labels.append(Label(layer, point, shorten(text), x, y, need, rank, moved))
    return sorted(labels, key=lambda label: (NEEDS.index(label.need), label.rank))


def place_labels(
    chart: Chart, x: Scale, y: Scale, measure: Callable[[str, bool], float], height: float
) -> tuple[list[PlacedLabel], str]:
    """The labels that fit, and a sentence on those left out. `measure` takes text and bold."""
    every = wanted_labels(chart)
    wanted = [
        label
        for label in sorted(every, key=lambda label: not label.moved)
        if label.moved or label.need != "zoomed"
        if 0 <= x.place([label.x])[0] <= x.pixels and 0 <= y.place([label.y])[0] <= y.pixels
    ]
    if not wanted:
        return [], ""
    tried = wanted[:MOST_LABELS]
    anchors = np.column_stack([x.place([w.x for w in tried]), y.place([w.y for w in tried])])
    halves = np.array([(measure(w.text, w.layer.bold) / 2 + 1, height / 2) for w in tried])
    obstacles = _obstacles(chart, x, y, measure, height)
    placed = _choose(tried, anchors, halves, obstacles)
    lost = len(wanted) - len(placed)
    if any(label.need == "zoomed" for label in every) and len(placed) < len(every):
        return placed, f"{len(placed)} of {len(every):,} points are labelled."
    return placed, f"No room for {counted(lost, 'label')} at this size." if lost else ""


@dataclass(frozen=True)
class _Places:
    """The places open to one label, and what each costs before other labels are counted."""

    centres: Floats
    ends: Floats  # of the line from the point
    led: Flags  # whether that line is drawn
    costs: Floats


@dataclass(frozen=True)
class _Obstacles:
    size: Floats
    markers: Floats  # x, y, diameter
    dots: Floats  # points along the lines
    texts: Floats  # x, y, half width, half height

    def around(self, anchor: Floats, half: Floats, radius: float) -> _Places:
        """Places on rings around the point."""
        units = np.tile(np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]), (len(GAPS), 1))
        gaps = np.repeat(GAPS, len(ANGLES))
        ends = anchor + units * (radius + gaps)[:, None]
        centres = ends + half * np.clip(units * 1.42, -1, 1)
        led = gaps > GAPS[0]
        # Beside, above or below reads best; to the right is the custom.
        costs = gaps + 6 * led + 2 * np.abs(units.prod(axis=1)) - 0.5 * units[:, 0]

        distance = np.hypot(*(self.markers[:, :2] - anchor).T)
        others = self.markers[(distance < NEAR) & (distance > 1e-6)]
        others = others[:: len(others) // 300 + 1]
        clear = _clearance(centres, half, others[:, :2]) - others[:, 2] / 2
        costs += np.minimum(90 * (clear < 0.5).sum(axis=1), 200)
        # Without a line, a label seems to belong to whichever marker is as near as its own.
        costs += 18 * (~led & (clear < 4.5).any(axis=1))

        dots = self.dots[np.hypot(*(self.dots - anchor).T) < NEAR / 2]
        costs += np.minimum(1.5 * (_clearance(centres, half, dots) <= 0).sum(axis=1), 12)
        return _Places(centres, ends, led, self._allowed(centres, half, costs))

    def anywhere(self, anchor: Floats, half: Floats, radius: float, target: Floats) -> _Places:
        """Places all over the plot, costed by their distance from `target`."""
        across, up = (np.arange(half[k], self.size[k] - half[k], 7) for k in (0, 1))
        grid = np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)
        centres = np.vstack([np.clip(target, half, self.size - half), grid])
        ends = np.clip(anchor, centres - half, centres + half)
        led = np.hypot(*(ends - anchor).T) > radius + 4
        costs = np.hypot(*(centres - target).T)
        return _Places(centres, ends, led, self._allowed(centres, half, costs))

    def _allowed(self, centres: Floats, half: Floats, costs: Floats) -> Floats:
        outside = ((centres < half) | (centres > self.size - half)).any(axis=1)
        covering = _overlap(centres, half, self.texts[:, :2], self.texts[:, 2:])
        return np.where(outside | covering, np.inf, costs)


def _obstacles(
    chart: Chart, x: Scale, y: Scale, measure: Callable[[str, bool], float], height: float
) -> _Obstacles:
    markers = [
        np.column_stack([x.place(layer.x), y.place(layer.y), np.full(len(layer.x), layer.size)])
        for layer in chart.layers
        if isinstance(layer, Points) and layer.size
    ]
    texts = [
        (*x.place([t.x]), *y.place([t.y]), measure(t.text, t.bold) / 2, height / 2)
        for t in chart.layers
        if isinstance(t, Text)
    ]
    return _Obstacles(
        np.array([x.pixels, y.pixels]),
        np.vstack([np.empty((0, 3)), *markers]),
        _line_dots(chart, x, y),
        np.reshape(texts, (-1, 4)),
    )


def _choose(
    labels: list[Label], anchors: Floats, halves: Floats, obstacles: _Obstacles
) -> list[PlacedLabel]:
    """Greedily, the most crowded label first; then each again, knowing where the rest went."""
    neighbours = (np.hypot(*(anchors[:, None] - anchors).T) < 45).sum(axis=0)
    turns = [0 if label.moved else 1 if label.need == "required" else 2 for label in labels]
    options = [
        obstacles.anywhere(anchor, half, label.layer.size / 2, anchor + label.moved)
        if label.moved
        else obstacles.around(anchor, half, label.layer.size / 2)
        for label, anchor, half in zip(labels, anchors, halves, strict=True)
    ]
    centres, ends = anchors.copy(), anchors.copy()
    placed, led = np.zeros((2, len(labels)), dtype=bool)

    def free_costs(at: int) -> Floats:
        covering = _overlap(options[at].centres, halves[at], centres[placed], halves[placed])
        return np.where(covering, np.inf, options[at].costs)

    for at in np.tile(np.lexsort((-neighbours, turns)), 2):
        label, anchor, half = labels[at], anchors[at], halves[at]
        placed[at] = False
        costs = free_costs(at)
        if label.need == "required" and np.isinf(costs).all():
            options[at] = obstacles.anywhere(anchor, half, label.layer.size / 2, anchor)
            costs = free_costs(at)
        option, most = options[at], 1 if label.moved else 24
        free = np.argsort(costs, kind="stable")[: min(most, np.isfinite(costs).sum())]
        if not free.size:
            continue
        for share in (0.35, 0.6, 0.85):  # a label's line should not run through another label
            mine = anchor + share * (option.ends[free] - anchor)
            theirs = (anchors + share * (ends - anchors))[placed & led]
            costs[free] += 25 * _overlap(mine, np.zeros(2), centres[placed], halves[placed])
            costs[free] += 25 * (_clearance(option.centres[free], half, theirs) <= 0).any(axis=1)
        pick = free[np.argmin(costs[free])]
        centres[at], ends[at], led[at] = option.centres[pick], option.ends[pick], option.led[pick]
        placed[at] = True
    shifts, leaders = centres - anchors, ends - anchors
    return [
        PlacedLabel(labels[at], tuple(shifts[at]), tuple(leaders[at]) if led[at] else None)
        for at in np.flatnonzero(placed)
    ]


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
