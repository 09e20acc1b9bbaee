"""A chart as an SVG, PDF or 300 dpi PNG file, at the width that a journal asks for."""

from typing import TYPE_CHECKING

from ammi_core._util.errors import AmmiError
from ammi_core._util.methods import choose
from ammi_core.figures.drawing.chart import Chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
JOURNAL_WIDTHS = {"One column": 85, "One and a half columns": 130, "Two columns": 174}  # mm
NARROWEST, WIDEST = 60, 400


def to_file(
    chart: Chart, format: str = "svg", width_mm: float = 174, monochrome: bool = False
) -> bytes:
    """The same chart always gives the same bytes. Text stays text in SVG and PDF."""
    from ammi_core.figures.drawing.matplotlib_figure import render

    choose(FORMATS, format, "A figure's format")
    return render(chart, format, _checked(width_mm), monochrome)


def to_matplotlib(chart: Chart, width_mm: float = 174, monochrome: bool = False) -> "Figure":
    """The figure that `to_file` saves. It needs no pyplot, and changes no global setting."""
    from ammi_core.figures.drawing.matplotlib_figure import lay_out

    return lay_out(chart, _checked(width_mm), monochrome, needs_fonts=True)


def _checked(width_mm: float) -> float:
    if not NARROWEST <= width_mm <= WIDEST:
        raise AmmiError(
            f"A figure cannot be {width_mm:g} mm wide. Choose from {NARROWEST} to {WIDEST} mm."
        )
    return width_mm
