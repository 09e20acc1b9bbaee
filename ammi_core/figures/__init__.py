"""Figures: geometry once, as a `Chart`; drawn by Plotly on screen and by Matplotlib in files."""

from ammi_core.figures.biplots import biplot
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
from ammi_core.figures.overviews import scree, table_heat_map
from ammi_core.figures.scene import BiplotOptions, Scene
from ammi_core.figures.screen import to_plotly
from ammi_core.figures.views import VIEWS

__all__ = [
    "FORMATS",
    "JOURNAL_WIDTHS",
    "VIEWS",
    "Axis",
    "Bars",
    "BiplotOptions",
    "Chart",
    "Colour",
    "HeatMap",
    "Layer",
    "Line",
    "Marks",
    "Points",
    "Polygon",
    "Rule",
    "Scene",
    "Segments",
    "Text",
    "band",
    "biplot",
    "boxes",
    "histogram",
    "scree",
    "table_heat_map",
    "to_file",
    "to_plotly",
]
