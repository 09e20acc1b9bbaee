"""Figures: geometry once, as a `Chart`; drawn by Plotly on screen and by Matplotlib in files."""

from ammi_core.figures.chart import (
    Axis,
    Bars,
    Chart,
    Colour,
    HeatMap,
    Layer,
    Line,
    Marks,
    Points,
    Polygon,
    Rule,
    Segments,
    Text,
    band,
    boxes,
    histogram,
)
from ammi_core.figures.files import FORMATS, JOURNAL_WIDTHS, to_file
from ammi_core.figures.screen import to_plotly

__all__ = [
    "FORMATS",
    "JOURNAL_WIDTHS",
    "Axis",
    "Bars",
    "Chart",
    "Colour",
    "HeatMap",
    "Layer",
    "Line",
    "Marks",
    "Points",
    "Polygon",
    "Rule",
    "Segments",
    "Text",
    "band",
    "boxes",
    "histogram",
    "to_file",
    "to_plotly",
]
