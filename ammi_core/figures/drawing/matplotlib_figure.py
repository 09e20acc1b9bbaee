"""A chart laid out on paper by Matplotlib. Lengths are in the screen's pixels, scaled to print."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from ammi_core.figures.drawing.axes import (
    CELL_TEXT_SIZE,
    Scale,
    crowded,
    limits,
    named_ticks,
    scales,
    wrap,
)
from ammi_core.figures.drawing.chart import Chart, HeatMap, Text
from ammi_core.figures.drawing.fonts import (
    MATPLOTLIB_LOCK,
    all_truetype,
    chart_texts,
    font_families,
    has_italics,
    left_to_right,
    missing_font_note,
)
from ammi_core.figures.drawing.labels import PlacedLabel, place_labels
from ammi_core.figures.drawing.matplotlib_layers import LayerDrawer
from ammi_core.figures.drawing.palette import LIGHT, MONOCHROME, Palette

DPI = 300
SIZE, SMALL, TITLE_SIZE, LINE = 12, 11, 14, 14
_CONTROLS = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class ChartFigure(Figure):
    """A Matplotlib figure that is drawn and saved with its own settings, not the global ones."""

    settings: dict[Any, Any]

    def draw(self, renderer: RendererBase) -> None:
        with _own_settings(self.settings):
            super().draw(renderer)

    def savefig(self, *args: Any, **options: Any) -> None:
        """As Matplotlib's, but at 300 dpi by default. Text stays text in SVG and PDF."""
        with _own_settings(self.settings):
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        """Notebooks show this even where pyplot has not been imported."""
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=120)
        return file.getvalue()


def lay_out(chart: Chart, width_mm: float, monochrome: bool, needs_fonts: bool) -> ChartFigure:
    """The chart as a figure. With `needs_fonts`, it carries a warning if a font is missing."""
    pixel = 7 / SIZE if width_mm < 110 else 8 / SIZE  # 7 or 8 point text, as journals ask
    palette = MONOCHROME if monochrome else LIGHT
    if needs_fonts and (note := missing_font_note(chart_texts(chart))):
        chart = replace(chart, warnings=[*chart.warnings, note])
    settings = _settings(pixel, palette, font_families(chart_texts(chart)))
    with _own_settings(settings):
        figure = _PageLayout(chart, palette, pixel, width_mm / 25.4 * 72 / pixel).figure()
    figure.settings = settings
    return figure


def render(chart: Chart, format: str, width_mm: float, monochrome: bool) -> bytes:
    """The content of an SVG, PDF or PNG file, with no date in it."""
    file = io.BytesIO()
    figure = lay_out(chart, width_mm, monochrome, format != "svg")
    figure.savefig(file, format=format, metadata=UNDATED.get(format))
    # XML allows no control characters, even escaped.
    return _CONTROLS.sub(b" ", file.getvalue()) if format == "svg" else file.getvalue()


@contextmanager
def _own_settings(settings: dict[Any, Any]) -> Iterator[None]:
    with MATPLOTLIB_LOCK, mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        mpl.rcdefaults()
        mpl.rcParams.update(settings)
        log = logging.getLogger("matplotlib.font_manager")  # it reports each font without a bold
        before, log.disabled = log.disabled, True
        try:
            yield
        finally:
            log.disabled = before


def _settings(pixel: float, palette: Palette, fonts: tuple[str, ...]) -> dict[Any, Any]:
    return {
        "font.family": [*fonts, "sans-serif"],
        "font.size": SIZE * pixel,
        "text.parse_math": False,
        "text.color": palette.ink,
        "text.hinting": "none",
        "savefig.dpi": DPI,
        "svg.fonttype": "none",
        "svg.hashsalt": "ammi",
        # Journals want type 42, but Matplotlib writes it validly only for TrueType outlines.
        "pdf.fonttype": 42 if all_truetype(fonts) else 3,
        "axes.linewidth": 0.5,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 7),
        "hatch.linewidth": 0.4,
    } | {
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {"major.size": 2.5, "major.width": 0.5, "major.pad": 2}.items()
    }


def _width(text: str, bold: bool = False, size: float = SIZE) -> float:
    font = FontProperties(size=size, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


@dataclass(frozen=True)
class _PageLayout:
    chart: Chart
    palette: Palette
    pixel: float  # in points
    width: float

    def figure(self) -> ChartFigure:
        chart = self.chart
        figure = ChartFigure(facecolor=self.palette.background)
        axes = figure.add_axes((0, 0, 1, 1))
        left, x, y = self._frame(axes)
        below = self._x_axis(axes, x)
        measure = partial(_width, size=CELL_TEXT_SIZE)
        drawer = LayerDrawer(axes, self.palette, self.pixel, (x.pixels, y.pixels), measure)
        entries: dict[str, Artist] = {}
        for order, layer in enumerate(chart.layers):
            for name, artist in drawer.draw(layer, order):
                entries.setdefault(name, artist)
            if isinstance(layer, Text):
                font = self._font(layer, layer.bold)
                axes.text(layer.x, layer.y, layer.text, ha="center", va="center", **font)
        labels, lost = place_labels(chart, x, y, _width, LINE - 1)
        for label in labels:
            self._label(axes, label, x, y)

        room = self.width - 6
        title = wrap(chart.title, room, lambda text: _width(text, True, TITLE_SIZE))
        alerts = wrap("\n".join(chart.warnings), room, lambda text: _width(text, True, SMALL))
        notes = wrap(f"{chart.caption} {lost}".strip(), room, lambda text: _width(text, size=SMALL))
        legend = self._legend(axes, entries, left, x.pixels) if chart.legend and entries else 0
        bottom = below + LINE * (len(alerts) + len(notes)) + 4
        height = bottom + y.pixels + legend + 18 * len(title) + 10
        figure.set_size_inches(self.width * self.pixel / 72, height * self.pixel / 72)
        axes.set_position(
            (left / self.width, bottom / height, x.pixels / self.width, y.pixels / height)
        )
        for lines, top, step, size, weight, colour in (
            (title, height, 18, TITLE_SIZE, "bold", self.palette.ink),
            (alerts, bottom - below, LINE, SMALL, "bold", self.palette.warning),
            (notes, LINE * len(notes) + 4, LINE, SMALL, "normal", self.palette.for_text("muted")),
        ):
            for row, line in enumerate(lines, 1):
                place = 3 / self.width, (top - row * step + 2) / height
                text = left_to_right(line)
                figure.text(*place, text, size=size * self.pixel, weight=weight, color=colour)
        return figure

    def _frame(self, axes: Axes) -> tuple[float, Scale, Scale]:
        """Size the plotting area and set up the y axis, whose names decide the left margin."""
        chart = self.chart
        right = 88 if any(isinstance(layer, HeatMap) for layer in chart.layers) else 12
        height = chart.height * (self.width / 760) ** 0.5
        if chart.equal_units:
            (x0, x1), (y0, y1) = limits(chart)
            tallest = 1.1 if self.width < 550 else 0.85
            height = (self.width - 60) * float(np.clip(abs((y1 - y0) / (x1 - x0)), 0.55, tallest))
        elif len(chart.y.categories):
            height = max(height, min(12.5 * len(chart.y.categories), 820))
        axes.set_xscale("log" if chart.x.log else "linear")
        axes.set_yscale("log" if chart.y.log else "linear")
        ticks = named_ticks(chart.y, height / 12.5)
        left = 56.0
        for _ in range(2):  # with equal units, the margin and the ticks depend on each other
            x, y = scales(chart, max(self.width - left - right, 60), height)
            self._ticks(axes.yaxis, y, ticks, 55)
            axes.set(xlim=(x.value(0), x.value(x.pixels)), ylim=(y.value(0), y.value(y.pixels)))
            shown = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
            used, left = left, 12 + max(map(_width, shown), default=0)
            title = wrap(chart.y.title, height + 30, _width)
            left += 3 + LINE * len(title)
        axes.set_ylabel("\n".join(title), labelpad=3)
        return used, x, y

    def _x_axis(self, axes: Axes, x: Scale) -> float:
        """Set up the x axis, and return the room that it takes."""
        ticks = named_ticks(self.chart.x, x.pixels / 13)
        self._ticks(axes.xaxis, x, ticks, 75)
        axes.set_xlim(x.value(0), x.value(x.pixels))
        title = wrap(self.chart.x.title, x.pixels, _width)
        axes.set_xlabel("\n".join(title), labelpad=3)
        if ticks and crowded(ticks, x, _width):
            axes.tick_params("x", labelrotation=90)
            return 20 + LINE * len(title) + max(_width(text) for _, text in ticks)
        return 32 + LINE * len(title)

    @staticmethod
    def _ticks(axis: Any, scale: Scale, ticks: list[tuple[float, str]] | None, gap: int) -> None:
        # Matplotlib writes logarithmic ticks as mathematics, which is switched off for names' sake.
        if scale.log:
            axis.set_major_formatter("{x:,g}")
            axis.set_minor_formatter("")
            if abs(scale.end - scale.start) < 2.5:
                axis.get_major_locator().set_params(subs=(1, 2, 5))
        else:
            bins = max(int(scale.pixels / gap) + 1, 6)
            axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))
        if ticks is not None:
            axis.set_ticks([at for at, _ in ticks], [text for _, text in ticks])

    def _font(self, layer: Any, bold: bool) -> dict[str, Any]:
        colour = self.palette.for_text(layer.colour)
        return {"color": colour, "weight": "bold" if bold else "normal", "zorder": 5}

    def _label(self, axes: Axes, placed: PlacedLabel, x: Scale, y: Scale) -> None:
        label, layer = placed.label, placed.label.layer
        point = np.array([x.place([label.x])[0], y.place([label.y])[0]])
        across, up = point + placed.shift
        axes.text(
            x.value(across),
            y.value(up - 0.35 * SIZE),
            label.text,
            ha="center",
            style="italic" if layer.italic and has_italics(label.text) else "normal",
            bbox={
                "boxstyle": "round,pad=0.04",
                "fc": self.palette.background,
                "lw": 0,
                "alpha": 0.6,
            },
            **self._font(layer, layer.bold),
        )
        if placed.leader:
            reach = np.array(placed.leader)
            ends = point + reach * layer.size / 2 / np.hypot(*reach), point + reach
            line = [x.value(end[0]) for end in ends], [y.value(end[1]) for end in ends]
            axes.plot(*line, color=self.palette.of(layer.colour), linewidth=0.35, zorder=4)

    def _legend(self, axes: Axes, entries: dict[str, Artist], left: float, width: float) -> float:
        """Put the legend above the plot, in as many columns as fit, and return its height."""
        sizes = np.array([_width(name, size=SMALL) + 3.5 * SMALL for name in entries])
        columns = len(sizes)
        while columns > 1 and sum(map(max, np.array_split(sizes, columns))) > width + left:
            columns -= 1
        spill = max(sum(map(max, np.array_split(sizes, columns))) - width, 0)
        legend = axes.legend(
            list(entries.values()),
            ["name"] * len(entries),
            ncols=columns,
            loc="lower left",
            bbox_to_anchor=(-min(spill, left) / width, 1),
            frameon=False,
            fontsize=SMALL * self.pixel,
            borderaxespad=0.1,
            borderpad=0.25,
            handlelength=1.9,
            handletextpad=0.4,
            columnspacing=1.1,
            labelspacing=0.3,
        )
        # Set afterwards, because Matplotlib drops an entry whose name starts with an underscore.
        for text, name in zip(legend.get_texts(), entries, strict=True):
            text.set_text(left_to_right(name))
        return 15.0 * -(-len(sizes) // columns) + 3
