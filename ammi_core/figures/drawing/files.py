"""A chart as an SVG, PDF or 300 dpi PNG file, at the width that a journal asks for."""

import threading

from ammi_core._util.errors import AmmiError
from ammi_core._util.methods import choose
from ammi_core.figures.drawing.chart import Chart

FORMATS = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
JOURNAL_WIDTHS = {"One column": 85, "One and a half columns": 130, "Two columns": 174}  # mm
NARROWEST, WIDEST = 60, 400

# Matplotlib's settings and font caches belong to the whole process.
_drawing = threading.Lock()


def to_file(
    chart: Chart, format: str = "svg", width_mm: float = 174, monochrome: bool = False
) -> bytes:
    """The same chart always gives the same bytes. Text stays text in SVG and PDF."""
    choose(FORMATS, format, "A figure's format")
    if not NARROWEST <= width_mm <= WIDEST:
        raise AmmiError(
            f"A figure cannot be {width_mm:g} mm wide. Choose from {NARROWEST} to {WIDEST} mm."
        )
    with _drawing:
        from ammi_core.figures.drawing.matplotlib_figure import render

        return render(chart, format, width_mm, monochrome)
