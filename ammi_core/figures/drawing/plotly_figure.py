"""A chart as an interactive Plotly figure.

Margins are worked out here and not by the browser, so that the size of the plotting area is
known and labels can be kept apart.
"""

import math
import unicodedata
from functools import partial
from typing import TYPE_CHECKING

from ammi_core.figures.drawing.axes import Scale, crowded, limits, named_ticks, scales, wrap
from ammi_core.figures.drawing.chart import Axis, Chart, HeatMap, Rule, Text
from ammi_core.figures.drawing.labels import PlacedLabel, place_labels
from ammi_core.figures.drawing.palette import DARK, LIGHT, Palette
from ammi_core.figures.drawing.plotly_traces import Spec, literal, stroke, traces

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

WIDTH = 760
FONT = "Arial, Helvetica, 'Liberation Sans', 'DejaVu Sans', sans-serif"
SIZE, TITLE_SIZE, LINE = 12, 15, 16
# The widths of letters, in ems, in whichever of those fonts is widest.
WIDTHS = {
    letter: width
    for letters, width in (
        ("'ijl", 0.28),
        (" \u00a0,.I·", 0.32),
        ("/:;\\f|", 0.35),
        ("()-[]t!r", 0.41),
        ('"*_`J?Lcsz', 0.55),
        ("$0123456789FTabdeghknopquvxy{}", 0.635),
        ("ABEKPSVXYZ", 0.69),
        ("CDGHNOQRU&", 0.78),
        ("mW@%…—", 1.0),
    )
    for letter in letters
}


def text_width(text: str, bold: bool = False, size: float = SIZE) -> float:
    """An upper estimate of the text's width in pixels."""
    total = 0.0
    for letter in text:
        ems = WIDTHS.get(letter) or (1.05 if unicodedata.east_asian_width(letter) in "WF" else 0.85)
        pixels = (ems + 0.08 * bold) * size
        total += max(pixels, round(pixels))  # some browsers give each letter whole pixels
    return total


def to_plotly(chart: Chart, dark: bool = False, width: int = WIDTH) -> "Figure":
    """A complete figure, with labels and caption laid out for `width` pixels."""
    palette = DARK if dark else LIGHT
    data, layout, x, y = _plot(chart, palette, width)
    labels, lost = place_labels(chart, x, y, text_width, LINE)
    layout["annotations"] += [_label(label, x, y, palette) for label in labels]
    warnings = wrap("\n".join(chart.warnings), width - 12, partial(text_width, bold=True))
    caption = wrap(f"{chart.caption} {lost}".strip(), width - 12, text_width)
    margin = layout["margin"]
    for lines, font in (
        (warnings, {"color": palette.warning, "weight": 700}),
        (caption, {"color": palette.for_text("muted")}),
    ):
        if lines:
            layout["annotations"].append(_paragraph(lines, 4 - margin["l"], 4 - margin["b"], font))
            margin["b"] += LINE * len(lines)
            layout["height"] += LINE * len(lines)
    return _figure(data, layout)


def page_figure(chart: Chart, palette: Palette, width: int) -> "Figure":
    """The figure without labels, warnings and caption, which a page fits to its real width."""
    data, layout, _, _ = _plot(chart, palette, width)
    if chart.key:
        layout["dragmode"] = "pan"
    if chart.equal_units:  # Plotly then widens whichever axis has room to spare
        for name, ends in zip(("xaxis", "yaxis"), limits(chart), strict=True):
            del layout[name]["range"]
            whole = {"minallowed": min(ends), "maxallowed": max(ends)}
            direction = "reversed" if ends[0] > ends[1] else True
            layout[name] |= {"autorange": direction, "autorangeoptions": whole}
    return _figure(data, layout)


def _figure(data: list[Spec], layout: Spec) -> "Figure":
    from plotly.graph_objects import Figure

    # Plotly's own checks take ten times as long as all the rest; the tests run them instead.
    return Figure({"data": data, "layout": layout}, _validate=False)


def _plot(chart: Chart, palette: Palette, width: int) -> tuple[list[Spec], Spec, Scale, Scale]:
    """The traces, the layout, and the scales of the x and y axes at that width."""
    y_ticks = named_ticks(chart.y, chart.height / 13)
    names = [text for _, text in y_ticks] if y_ticks else [_widest_number(chart)]
    left = 38 + max(map(text_width, names))
    right = 96 if any(isinstance(layer, HeatMap) for layer in chart.layers) else 16
    x, y = scales(chart, max(width - left - right, 100), chart.height)
    x_ticks = named_ticks(chart.x, x.pixels / 14)
    upright = bool(x_ticks and crowded(x_ticks, x, text_width))
    bottom = 40 + (max(text_width(text) for _, text in x_ticks or []) if upright else 14)

    data = _data(chart, palette, x.pixels)
    title = wrap(chart.title, width - 12, partial(text_width, bold=True, size=TITLE_SIZE))
    legend = _legend_height(data, x.pixels) if chart.legend else 0
    top = 12 + 20 * len(title) + legend
    notes = [_text(layer, x, y, palette) for layer in chart.layers if isinstance(layer, Text)]
    layout = {
        "template": {},
        "height": round(top + chart.height + bottom),
        "margin": {"l": left, "r": right, "t": top, "b": bottom, "autoexpand": False},
        "paper_bgcolor": palette.background,
        "plot_bgcolor": palette.background,
        "font": {"family": FONT, "size": SIZE, "color": palette.ink},
        "title": {
            "text": literal("\n".join(title)),
            "font": {"family": FONT, "size": TITLE_SIZE, "weight": 700, "color": palette.ink},
            "pad": {"l": 4, "t": 18 if len(title) > 1 else 6},
        }
        | {"x": 0, "xanchor": "left", "y": 1, "yanchor": "top"},
        "showlegend": bool(legend),
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "maxheight": 200}
        | {"bgcolor": "rgba(0,0,0,0)", "traceorder": "normal", "font": {"color": palette.ink}},
        "xaxis": _axis(chart.x, x, x_ticks, palette) | {"tickangle": -90 if upright else 0},
        "yaxis": _axis(chart.y, y, y_ticks, palette)
        | ({"scaleanchor": "x", "scaleratio": 1} if chart.equal_units else {}),
        "annotations": notes,
        "shapes": [_rule(layer, palette) for layer in chart.layers if isinstance(layer, Rule)],
        "barmode": "overlay",
        "hovermode": "closest",
        "hoverlabel": {
            "bgcolor": palette.background,
            "font": {"color": palette.ink},
            "align": "left",
        },
    }
    return data, layout, x, y


def _widest_number(chart: Chart) -> str:
    """As wide as any tick that Plotly will write on the y axis, with a digit to spare."""
    start, end = limits(chart)[1]
    if chart.y.log:
        return "0.00001"
    decimals = max(0, 1 - math.floor(math.log10(abs(end - start) / 2)))
    return f"−{max(abs(start), abs(end)):.{decimals}f}0"[:9]


def _data(chart: Chart, palette: Palette, width: float) -> list[Spec]:
    data, listed = [], {""}
    for layer in chart.layers:
        for trace in traces(layer, chart, palette, width):
            entry = {"name": literal(layer.name), "showlegend": layer.name not in listed}
            data.append(entry | ({"legendgroup": layer.name} if layer.name else {}) | trace)
            listed.add(layer.name)
    return data


def _legend_height(data: list[Spec], width: float) -> int:
    entries = [text_width(trace["name"]) + 46 for trace in data if trace["showlegend"]]
    if sum(entries) <= width:
        return 28 if entries else 0
    columns = max(int(width // max(entries)), 1)  # in several rows, Plotly makes all as wide
    return 10 + 19 * -(-len(entries) // columns)


def _axis(
    axis: Axis, scale: Scale, ticks: list[tuple[float, str]] | None, palette: Palette
) -> Spec:
    font = {"size": 13, "color": palette.ink}
    spec: Spec = {
        "title": {"text": literal(axis.title), "font": font, "standoff": 8},
        "type": "log" if axis.log else "linear",
        "range": [scale.start, scale.end],
        "automargin": False,
        "showgrid": False,
        "zeroline": False,
        "showline": True,
        "mirror": True,
        "linecolor": palette.muted,
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": palette.muted,
        "tickfont": {"size": SIZE, "color": palette.ink},
        "exponentformat": "power",
        "minexponent": 5,
        "minorloglabels": "complete",
    }
    if axis.log:
        spec["dtick"] = "D2" if abs(scale.end - scale.start) < 2.5 else None
    if len(axis.categories):
        # A number line with names for its places: Plotly would take a name like "2" for a place.
        names = {str(at): literal(name) for at, name in enumerate(axis.categories)}
        spec |= {"labelalias": names, "hoverformat": "d"}
    if ticks is not None:
        spec["tickvals"] = [at for at, _ in ticks]
        spec["ticktext"] = [literal(text) for _, text in ticks]
    return spec


def _label(placed: PlacedLabel, x: Scale, y: Scale, palette: Palette) -> Spec:
    label, layer = placed.label, placed.label.layer
    # Held by the end nearest its point, a label stays beside it in a narrower font too.
    half = text_width(label.text, layer.bold) / 2
    side = 0 if abs(placed.shift[0]) < half else 1 if placed.shift[0] > 0 else -1
    return {
        "name": "label",
        "text": literal(label.text),
        "x": x.linear(label.x),
        "y": y.linear(label.y),
        "ax": placed.shift[0] - side * half,
        "ay": -placed.shift[1],
        "xanchor": ("right", "center", "left")[side + 1],
        "yanchor": "middle",
        "borderpad": 0,
        "borderwidth": 0,
        "standoff": layer.size / 2,
        "arrowhead": 0,
        "arrowwidth": 0.7,
        "arrowcolor": palette.of(layer.colour) if placed.leader else "rgba(0,0,0,0)",
        "font": {
            "size": SIZE,
            "color": palette.for_text(layer.colour),
            "weight": 700 if layer.bold else 400,
            "style": "italic" if layer.italic else "normal",
            "shadow": ", ".join([f"0 0 2px {palette.background}"] * 3),
        },
    }


def _text(layer: Text, x: Scale, y: Scale, palette: Palette) -> Spec:
    font = {"color": palette.for_text(layer.colour), "weight": 700 if layer.bold else 400}
    place = {"x": x.linear(layer.x), "y": y.linear(layer.y)}
    return {"text": literal(layer.text), "showarrow": False, "font": font} | place


def _paragraph(lines: list[str], x_shift: float, y_shift: float, font: Spec) -> Spec:
    return (
        {"text": literal("\n".join(lines)), "font": font, "showarrow": False, "align": "left"}
        | {"xref": "paper", "x": 0, "xanchor": "left", "xshift": x_shift}
        | {"yref": "paper", "y": 0, "yanchor": "top", "yshift": y_shift}
    )


def _rule(layer: Rule, palette: Palette) -> Spec:
    fixed, free, at = ("x", "y", layer.x) if layer.y is None else ("y", "x", layer.y)
    return {
        "type": "line",
        "layer": "below" if layer.colour == "faint" else "above",
        "line": stroke(palette.of(layer.colour), layer.width, layer.dash),
        "opacity": 1,
    } | {f"{fixed}0": at, f"{fixed}1": at, f"{free}ref": "paper", f"{free}0": 0, f"{free}1": 1}
