"""Each layer as Plotly traces. They are plain dictionaries, which are quick to build."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from ammi_core.figures.drawing.axes import (
    CELL_TEXT_SIZE,
    MARK_ROOM,
    cell_numbers,
    colour_limits,
    floats,
    mark_shift,
    path,
    shorten,
)
from ammi_core.figures.drawing.chart import (
    Bars,
    Chart,
    Dash,
    HeatMap,
    Layer,
    Line,
    Numbers,
    Points,
    Polygon,
    Rule,
    Segments,
    Shape,
)
from ammi_core.figures.drawing.palette import DASH_PATTERNS, Palette, blend, dash_of, shape_of

Spec = dict[str, Any]
SYMBOLS: dict[Shape, str] = {
    "circle": "circle",
    "triangle": "triangle-up",
    "square": "square",
    "diamond": "diamond",
    "nabla": "triangle-down",
    "plus": "cross",
    "cross": "x",
    "star": "star",
}


def literal(text: str) -> str:
    """Plotly reads tags and entities in any text, and would show an escaped quote as typed."""
    return html.escape(text, quote=False).replace("\n", "<br>")


def stroke(colour: str, width: float, dash: Dash) -> Spec:
    """Plotly's description of a line."""
    pattern = ",".join(f"{length * max(width, 1):g}px" for length in DASH_PATTERNS[dash])
    return {"color": colour, "width": width, "dash": pattern or "solid"}


def traces(layer: Layer, chart: Chart, palette: Palette, width: float) -> list[Spec]:
    """The first trace stands for the layer in the legend."""
    colour = palette.of(layer.colour)
    match layer:
        case Points():
            return [_points(layer, palette)]
        case Line():
            line = stroke(colour, layer.width, layer.dash or dash_of(layer.colour))
            trace = _scatter(*path(layer), "lines+markers" if layer.markers else "lines")
            marker = {"symbol": SYMBOLS[shape_of(layer.colour)], "size": 7, "color": colour}
            hover = _hover(layer.hover, plain=bool(layer.name) or layer.markers)
            return [trace | {"line": line, "marker": marker} | hover]
        case Segments():
            trace = _scatter(*path(layer), "lines+markers" if layer.arrows else "lines")
            if layer.arrows:
                sizes = [0, 7 + 2 * layer.width, 0] * len(layer.x0)
                head = {"symbol": "arrow", "angleref": "previous", "size": sizes, "opacity": 1}
                trace["marker"] = head | {"color": colour, "line": {"width": 0}}
            return [trace | {"line": stroke(colour, layer.width, layer.dash)}]
        case Polygon():
            red, green, blue = bytes.fromhex(colour[1:])
            fill = {"fill": "toself", "fillcolor": f"rgba({red},{green},{blue},{layer.opacity})"}
            line = {"color": f"rgba({red},{green},{blue},0.45)", "width": 0.8 * layer.outline}
            return [_scatter(*path(layer), "lines") | fill | {"line": line}]
        case Bars():
            return [_bars(layer, palette)]
        case HeatMap():
            return _heat_map(layer, chart, palette, width)
        case Rule() if layer.name:  # the rule itself is a shape, which has no end
            line = stroke(colour, layer.width, layer.dash)
            return [_scatter([np.nan], [np.nan], "lines") | {"line": line}]
    return []


def _listed(values: float | Numbers) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in floats(values).tolist()]


def _scatter(x: Numbers, y: Numbers, mode: str) -> Spec:
    return {"type": "scatter", "x": _listed(x), "y": _listed(y), "mode": mode, "hoverinfo": "skip"}


def _hover(texts: Sequence[str], plain: bool = True) -> Spec:
    if len(texts):
        return {"hovertext": [literal(text) for text in texts], "hoverinfo": "text"}
    return {"hoverinfo": "x+y" if plain else "skip"}


def _points(layer: Points, palette: Palette) -> Spec:
    colour = palette.of(layer.colour)
    shape = layer.shape or shape_of(layer.colour)
    trace = _scatter(layer.x, layer.y, "markers")
    trace |= _hover(layer.hover if len(layer.hover) else layer.labels)
    trace["marker"] = {
        "symbol": SYMBOLS[shape] + ("-open" if layer.hollow else ""),
        "size": layer.size * (1 if shape in ("circle", "square") else 1.15),
        "color": colour,
        "opacity": layer.opacity,
        "line": {"color": palette.background, "width": 1.4 if layer.hollow else 0.5},
    }
    trace["unselected"] = {"marker": {"opacity": layer.opacity}}
    if not layer.size:  # Plotly would still draw a dot
        trace |= {"mode": "none", "hoverinfo": "skip"}
    if len(layer.ids):
        trace["customdata"] = list(layer.ids)
    for key, middle, ends in (("x", layer.x, layer.x_error), ("y", layer.y, layer.y_error)):
        if ends is not None:
            trace[f"error_{key}"] = {
                "array": _listed(floats(ends[1]) - floats(middle)),
                "arrayminus": _listed(floats(middle) - floats(ends[0])),
                "color": colour,
                "thickness": 1.2,
                "width": 3,
            }
    return trace


def _bars(layer: Bars, palette: Palette) -> Spec:
    colour = palette.of(layer.colour)
    across, along = ("y", "x") if layer.horizontal else ("x", "y")
    count = len(layer.positions)
    fill = palette.background if layer.hollow else blend(colour, palette.background, 0.25)
    marker: Spec = {"color": fill, "line": {"color": colour, "width": 1}}
    if not isinstance(layer.colour, str) and not layer.hollow:
        hatch = ("", "/", ".", "\\", "x", "-")[layer.colour % 6]
        marker["pattern"] = {
            "shape": hatch,
            "fgcolor": palette.background,
            "bgcolor": fill,
            "size": 6,
        }
    return {
        "type": "bar",
        "orientation": "h" if layer.horizontal else "v",
        across: _listed(layer.positions),
        along: _listed(layer.lengths),
        "width": _listed(np.broadcast_to(layer.width, count)),
        "base": _listed(np.broadcast_to(layer.base, count)) if np.any(layer.base) else None,
        "marker": marker,
    } | _hover(layer.hover)


def _heat_map(layer: HeatMap, chart: Chart, palette: Palette, width: float) -> list[Spec]:
    colours = palette.diverging if layer.diverging else palette.sequential
    colours = colours[::-1] if layer.reverse else colours
    low, high = colour_limits(layer)
    rows, columns = layer.values.shape
    bar = {"title": {"text": literal(shorten(layer.title)), "side": "right"}, "thickness": 12}
    found = [
        {
            "type": "heatmap",
            "z": layer.values,
            "zmin": low,
            "zmax": high,
            "colorscale": [[at / (len(colours) - 1), c] for at, c in enumerate(colours)],
            "colorbar": bar | {"outlinewidth": 0, "ypad": 0, "exponentformat": "power"},
            "hovertemplate": "%{y}<br>%{x}<br>%{z:.5~g}<extra></extra>",
            "hoverongaps": False,
        }
    ]
    size = float(np.clip(0.6 * min(width / columns, chart.height / rows), 4, 10))
    shift = 0.0
    if numbers := cell_numbers(layer, width, chart.height, lambda t: 0.6 * CELL_TEXT_SIZE * len(t)):
        # With no size given, Plotly makes the numbers smaller on a narrow screen.
        found[0] |= {"text": numbers, "texttemplate": "%{text}"}
        size, shift = min(size, MARK_ROOM - 2), mark_shift(layer, width)
    for marks in layer.marks:
        down, across = np.nonzero(marks.cells)
        if down.size:
            marker = {"symbol": SYMBOLS[marks.shape], "size": size, "color": "#ffffff"}
            found.append(
                _scatter(floats(across) + shift, down, "markers")
                | {"marker": marker | {"line": {"color": "#000000", "width": size / 8}}}
                | {"name": literal(marks.name), "showlegend": True}
            )
    return found
