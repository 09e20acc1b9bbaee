"""A figure as plain data, which Plotly draws on screen and Matplotlib in files.

All text is plain: the renderers escape it. Layers are drawn in order, the last on top.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers

Numbers = Sequence[float] | Floats | Integers
# A number picks a series' colour and, as a second cue, its shape, dash and hatching.
Colour = int | Literal["ink", "muted", "faint", "warning"]
Shape = Literal["circle", "triangle", "square", "diamond", "nabla", "plus", "cross", "star"]
Dash = Literal["solid", "dash", "dot", "dashdot", "longdash"]


@dataclass(frozen=True)
class Axis:
    title: str = ""
    limits: tuple[float | None, float | None] = (None, None)  # None: wherever the data end
    log: bool = False
    categories: Sequence[str] = ()  # at 0, 1, 2 …; on a y axis, from the top down
    ticks: Sequence[tuple[float, str]] | None = None  # places and their text, chosen by hand
    reverse: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    name: str = ""  # for the legend; layers with the same name share an entry
    colour: Colour = 0
    framed: bool = True  # whether the axes stretch to hold it


@dataclass(frozen=True, eq=False)
class Points(Layer):
    x: Numbers
    y: Numbers
    labels: Sequence[str] = ()  # placed so that none overlap; "" for no label
    hover: Sequence[str] = ()  # may hold line breaks
    ids: Sequence[str] = ()  # what a click reports, as Plotly's `customdata`
    x_error: tuple[Numbers, Numbers] | None = None  # the bars' low and high ends
    y_error: tuple[Numbers, Numbers] | None = None
    shape: Shape | None = None
    size: float = 8  # pixels on screen; 0 leaves only the labels
    opacity: float = 1.0  # less in a crowd, so that labels over it can be read
    hollow: bool = False
    bold: bool = False
    italic: bool = False
    required: bool = False  # like bold ones, these labels get a place, however far away
    zoom_labels: Sequence[str] = ()  # for the points with no label, when the user zooms in
    ranks: Numbers = ()  # which points are labelled first: the lowest


@dataclass(frozen=True, eq=False)
class Line(Layer):
    """Points joined in order. NaN breaks the line, so one layer can hold many."""

    x: Numbers
    y: Numbers
    dash: Dash | None = None
    width: float = 2
    markers: bool = False
    hover: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Segments(Layer):
    x0: Numbers
    y0: Numbers
    x1: Numbers
    y1: Numbers
    arrows: bool = False
    dash: Dash = "solid"
    width: float = 1


@dataclass(frozen=True, eq=False)
class Polygon(Layer):
    """Filled shapes, with NaN between one and the next."""

    x: Numbers
    y: Numbers
    opacity: float = 0.18
    outline: bool = False


@dataclass(frozen=True, eq=False)
class Bars(Layer):
    positions: Numbers
    lengths: Numbers
    width: float | Numbers = 0.8
    base: float | Numbers = 0.0
    horizontal: bool = False
    hover: Sequence[str] = ()
    hollow: bool = False


@dataclass(frozen=True, eq=False)
class Marks:
    """Cells of a heat map that carry a symbol."""

    cells: Flags
    name: str
    shape: Shape = "cross"


@dataclass(frozen=True, eq=False)
class HeatMap(Layer):
    """Rows run along the y axis and columns along x, at 0, 1, 2 …. NaN is left blank."""

    values: Floats
    title: str = ""  # of the colour bar
    diverging: bool = False  # about zero
    reverse: bool = False
    limits: tuple[float, float] | None = None
    marks: Sequence[Marks] = ()
    numbers: bool = True  # each cell's value is printed in it, if they all fit


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule(Layer):
    """A reference line across the whole plot, at `x` or at `y`. Its `name` goes in the legend."""

    x: float | None = None
    y: float | None = None
    colour: Colour = "muted"
    dash: Dash = "dash"
    width: float = 1


@dataclass(frozen=True, eq=False)
class Text(Layer):
    """Text centred on a fixed place. Labels keep clear of it."""

    x: float
    y: float
    text: str
    bold: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    caption: str = ""  # printed under the plot; a line break starts a paragraph
    warnings: Sequence[str] = ()  # printed above the caption, to be noticed
    equal_units: bool = False
    legend: bool = True
    height: int = 340  # of the plotting area on screen, in pixels; files keep the proportion
    finding: str = ""  # what it shows, in a sentence for the page around it
    key: str = ""  # names the plot in saved label moves; without one, labels cannot be dragged
    axis_signs: tuple[int, int] = (1, 1)  # -1 for a flipped axis, which mirrors those moves
    # By the point's id: pixels right and up from the point to the middle of its label.
    moved_labels: Mapping[str, tuple[float, float]] = field(default_factory=dict)


def band(x: Numbers, low: Numbers, high: Numbers, *, name: str = "", colour: Colour = 0) -> Polygon:
    """The area between two curves."""
    across = np.concatenate([x, np.flip(x)])
    return Polygon(across, np.concatenate([low, np.flip(high)]), name=name, colour=colour)


def histogram(values: Numbers, bins: int = 40, *, name: str = "", colour: Colour = 0) -> Bars:
    """Bars of counts. Only the counts reach the figure, however many values there are."""
    numbers = np.asarray(values, dtype=float)
    numbers = numbers[np.isfinite(numbers)]
    if numbers.size and np.ptp(numbers) <= 1e-9 * np.abs(numbers).max():
        middle, half = numbers[0], abs(numbers[0]) / 100 or 0.01
        counts, edges = np.histogram(numbers, 1, (middle - half, middle + half))
    else:
        counts, edges = np.histogram(numbers, bins)
    return Bars((edges[:-1] + edges[1:]) / 2, counts, np.diff(edges), name=name, colour=colour)


def boxes(
    positions: Numbers,
    samples: Sequence[Numbers],
    *,
    width: float = 0.6,
    horizontal: bool = False,
    name: str = "",
    colour: Colour = 0,
) -> tuple[Layer, ...]:
    """Tukey's box plots, one for each sample: unpack them among a chart's layers."""
    rows, far = [], []
    for place, sample in zip(positions, samples, strict=True):
        values = np.asarray(sample, dtype=float)
        values = values[np.isfinite(values)]
        if values.size:
            lower, median, upper = np.percentile(values, [25, 50, 75])
            near = np.abs(values - (lower + upper) / 2) <= 2 * (upper - lower)
            ends = np.append(values[near], [lower, upper])
            rows.append((place, ends.min(), lower, median, upper, ends.max()))
            far += [(place, value) for value in values[~near]]
    at, low, lower, median, upper, high = np.reshape(rows, (-1, 6)).T
    far_at, far_value = np.reshape(far, (-1, 2)).T

    def strokes(a0: Floats, v0: Floats, a1: Floats, v1: Floats, weight: float) -> Segments:
        ends = (v0, a0, v1, a1) if horizontal else (a0, v0, a1, v1)
        return Segments(*ends, width=weight, colour="ink")

    hover = [f"Median {row[3]:.4g}\nQuartiles {row[2]:.4g} to {row[4]:.4g}" for row in rows]
    far_x, far_y = (far_value, far_at) if horizontal else (far_at, far_value)
    return (
        strokes(at, low, at, lower, 1),
        strokes(at, upper, at, high, 1),
        Bars(at, upper - lower, width, lower, horizontal, hover, name=name, colour=colour),
        strokes(at - width / 2, median, at + width / 2, median, 2),
        Points(far_x, far_y, size=4, hollow=True, shape="circle", colour=colour),
    )
