"""Figures: geometry once, as a `Chart`; drawn by Plotly on screen and by Matplotlib in files."""

from ammi_core.figures.biplots.biplot import biplot
from ammi_core.figures.biplots.inputs import BiplotInput, BiplotOptions
from ammi_core.figures.biplots.label_moves import LabelMoves
from ammi_core.figures.biplots.views import VIEWS
from ammi_core.figures.drawing.chart import (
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
from ammi_core.figures.drawing.files import FORMATS, JOURNAL_WIDTHS, to_file, to_matplotlib
from ammi_core.figures.drawing.fonts import missing_font_note
from ammi_core.figures.drawing.plotly_figure import to_plotly
from ammi_core.figures.overviews import scree, table_heat_map

__all__ = [
    "FORMATS",
    "JOURNAL_WIDTHS",
    "VIEWS",
    "Axis",
    "Bars",
    "BiplotInput",
    "BiplotOptions",
    "Chart",
    "Colour",
    "HeatMap",
    "LabelMoves",
    "Layer",
    "Line",
    "Marks",
    "Points",
    "Polygon",
    "Rule",
    "Segments",
    "Text",
    "band",
    "biplot",
    "boxes",
    "histogram",
    "missing_font_note",
    "scree",
    "table_heat_map",
    "to_file",
    "to_matplotlib",
    "to_plotly",
]
