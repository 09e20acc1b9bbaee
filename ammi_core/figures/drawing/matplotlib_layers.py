"""Each layer drawn by Matplotlib."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.patches import FancyArrowPatch, Patch

from ammi_core.figures.drawing.axes import (
    CELL_TEXT_SIZE,
    MARK_ROOM,
    Measure,
    cell_numbers,
    colour_limits,
    floats,
    mark_shift,
    path,
)
from ammi_core.figures.drawing.chart import (
    Bars,
    Dash,
    HeatMap,
    Layer,
    Line,
    Points,
    Polygon,
    Rule,
    Segments,
    Shape,
)
from ammi_core.figures.drawing.palette import (
    DASH_PATTERNS,
    MONOCHROME,
    Palette,
    blend,
    dash_of,
    shape_of,
)

# Matplotlib's marker, and the factor that makes it look as large as a circle.
MARKERS: dict[Shape, tuple[str, float]] = {
    "circle": ("o", 1),
    "triangle": ("^", 1.15),
    "square": ("s", 0.9),
    "diamond": ("D", 0.85),
    "nabla": ("v", 1.15),
    "plus": ("P", 1.2),
    "cross": ("X", 1.2),
    "star": ("*", 1.6),
}
HATCHES = ("", "/////", "....", "\\\\\\\\\\", "xxxx", "----")
Entries = list[tuple[str, Artist]]  # for the legend


@dataclass(frozen=True)
class LayerDrawer:
    axes: Axes
    palette: Palette
    pixel: float  # the points that stand for one pixel of the screen
    area: tuple[float, float]  # in those pixels
    measure_number: Measure  # of a heat map's cell

    def draw(self, layer: Layer, order: int) -> Entries:
        """Draw a layer above those of lower `order`, and return its entries for the legend."""
        colour = self.palette.of(layer.colour)
        common: dict[str, Any] = {"zorder": 2 + order / 1000}
        match layer:
            case Points():
                artist = self._points(layer, common)
            case Line():
                common |= self._stroke(colour, layer.width, layer.dash or dash_of(layer.colour))
                if layer.markers:
                    common |= self._marker(
                        shape_of(layer.colour), 7, colour, self.palette.background
                    )
                artist = self.axes.plot(*path(layer), **common)[0]
            case Segments():
                common |= self._stroke(colour, layer.width, layer.dash)
                artist = self.axes.plot(*path(layer), **common)[0]
                if layer.arrows:
                    self._arrow_heads(layer, colour, common["zorder"])
            case Polygon():
                artist = self._polygon(layer, colour, common)
            case Bars():
                artist = self._bars(layer, colour, common)
            case Rule():
                common |= self._stroke(colour, layer.width, layer.dash)
                common["zorder"] = 1 if layer.colour == "faint" else 3
                if layer.x is not None:
                    artist = self.axes.axvline(layer.x, **common)
                else:
                    artist = self.axes.axhline(layer.y or 0, **common)
            case HeatMap():
                return self._heat_map(layer)
            case _:
                return []
        return [(layer.name, artist)] if layer.name else []

    def _stroke(self, colour: str, width: float, dash: Dash) -> dict[str, Any]:
        style = (0, DASH_PATTERNS[dash]) if DASH_PATTERNS[dash] else "-"
        return {"color": colour, "linewidth": 0.85 * width * self.pixel, "linestyle": style}

    def _marker(
        self, shape: Shape, size: float, face: str, edge: str, rim: float = 0.5
    ) -> dict[str, Any]:
        marker, factor = MARKERS[shape]
        return {
            "marker": marker,
            "markersize": size * factor * self.pixel,
            "markerfacecolor": face,
            "markeredgecolor": edge,
            "markeredgewidth": rim * self.pixel,
        }

    def _points(self, layer: Points, common: dict[str, Any]) -> Artist:
        colour, shape = self.palette.of(layer.colour), layer.shape or shape_of(layer.colour)
        x, y = floats(layer.x), floats(layer.y)
        bar = common | self._stroke(colour, 1.2, "solid")
        if layer.x_error is not None:
            self.axes.hlines(y, *layer.x_error, **bar)
        if layer.y_error is not None:
            self.axes.vlines(x, *layer.y_error, **bar)
        if layer.hollow:
            marker = self._marker(shape, layer.size, "none", colour, 1.2)
        else:
            marker = self._marker(shape, layer.size, colour, self.palette.background)
        return self.axes.plot(x, y, linestyle="none", alpha=layer.opacity, **marker, **common)[0]

    def _arrow_heads(self, layer: Segments, colour: str, order: float) -> None:
        for x0, y0, x1, y1 in zip(layer.x0, layer.y0, layer.x1, layer.y1, strict=True):
            head = FancyArrowPatch(
                (x0, y0), (x1, y1), arrowstyle="-|>", shrinkA=0, shrinkB=0, linewidth=0
            )
            head.set(color=colour, zorder=order, mutation_scale=(16 + 5 * layer.width) * self.pixel)
            self.axes.add_artist(head)

    def _polygon(self, layer: Polygon, colour: str, common: dict[str, Any]) -> Artist:
        corners = np.column_stack(path(layer))
        parts = np.split(corners, np.flatnonzero(np.isnan(corners).any(axis=1)))
        style: dict[str, Any] = {
            "facecolor": to_rgba(colour, layer.opacity),
            "edgecolor": to_rgba(colour, 0.55) if layer.outline else "none",
            "linewidth": 0.6 * self.pixel,
        }
        shapes = [part[np.isfinite(part).all(axis=1)] for part in parts]
        self.axes.add_collection(PolyCollection(shapes, **style, **common), autolim=False)
        return Patch(**style)

    def _bars(self, layer: Bars, colour: str, common: dict[str, Any]) -> Artist:
        fade = 1 if layer.hollow else 0.65 if self.palette is MONOCHROME else 0.25
        style: dict[str, Any] = {
            "facecolor": blend(colour, self.palette.background, fade),
            "edgecolor": colour,
            "linewidth": 0.8 * self.pixel,
        }
        if not isinstance(layer.colour, str) and not layer.hollow:
            style["hatch"] = HATCHES[layer.colour % len(HATCHES)]
        draw = self.axes.barh if layer.horizontal else self.axes.bar
        draw(floats(layer.positions), layer.lengths, layer.width, layer.base, **style, **common)
        return Patch(**style)

    def _heat_map(self, layer: HeatMap) -> Entries:
        colours = self.palette.diverging if layer.diverging else self.palette.sequential
        shades = LinearSegmentedColormap.from_list("", colours[::-1] if layer.reverse else colours)
        rows, columns = layer.values.shape
        low, high = colour_limits(layer)
        style: dict[str, Any] = {"cmap": shades, "vmin": low, "vmax": high}
        # Cells stay shapes while they are few: PDF viewers blur a small picture.
        edges = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
        cells = self.axes.pcolormesh(
            *edges, layer.values, rasterized=layer.values.size > 1500, **style
        )
        width, height = self.area
        slot = self.axes.inset_axes((1 + 12 / width, 0, 12 / width, 1))
        bar = self.axes.figure.colorbar(cells, cax=slot, label=layer.title)
        bar.outline.set_linewidth(0)
        size = float(np.clip(0.6 * min(width / columns, height / rows), 3, 9))
        shift = 0.0
        if numbers := cell_numbers(layer, width, height, self.measure_number):
            size, shift = min(size, MARK_ROOM - 2), mark_shift(layer, width)
            light = cells.to_rgba(layer.values)[..., :3] @ (0.3, 0.59, 0.11) > 0.5
            font: dict[str, Any] = {"size": CELL_TEXT_SIZE * self.pixel, "va": "center_baseline"}
            for (row, column), text in np.ndenumerate(numbers):
                colour = "#000000" if light[row, column] else "#ffffff"
                self.axes.text(column, row, str(text), color=colour, ha="center", **font)
        entries: Entries = []
        for marks in layer.marks:
            down, across = np.nonzero(marks.cells)
            if down.size:
                marker = self._marker(marks.shape, size, "#ffffff", "#000000", size / 9)
                dots = self.axes.plot(
                    across + shift, down, ls="none", rasterized=down.size > 1500, **marker
                )
                entries.append((marks.name, dots[0]))
        return entries
