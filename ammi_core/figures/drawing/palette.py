"""Colours that colour-blind readers can tell apart, each with a second cue."""

from dataclasses import dataclass
from typing import get_args

from ammi_core.figures.drawing.chart import Colour, Dash, Shape

SHAPES: tuple[Shape, ...] = get_args(Shape)
DASHES: tuple[Dash, ...] = get_args(Dash)
# Lengths of ink and gap, in line widths.
DASH_PATTERNS: dict[Dash, tuple[float, ...]] = {
    "solid": (),
    "dash": (4, 3),
    "dot": (1, 2),
    "dashdot": (5, 2, 1, 2),
    "longdash": (9, 3),
}


@dataclass(frozen=True)
class Palette:
    series: tuple[str, ...]
    background: str
    ink: str
    muted: str
    faint: str
    warning: str
    sequential: tuple[str, ...]
    diverging: tuple[str, ...]

    def of(self, colour: Colour) -> str:
        """The colour as #rrggbb."""
        if isinstance(colour, str):
            return str(getattr(self, colour))
        return self.series[colour % len(self.series)]

    def for_text(self, colour: Colour) -> str:
        """Thin letters need more contrast than a marker does."""
        return blend(self.of(colour), self.ink, 0.3)


def blend(colour: str, other: str, share: float) -> str:
    """A #rrggbb colour moved towards another by `share`, from 0 to 1."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(a + (b - a) * share) for a, b in pairs).hex()


def shape_of(colour: Colour) -> Shape:
    """The marker that goes with a series' colour."""
    return "circle" if isinstance(colour, str) else SHAPES[colour % len(SHAPES)]


def dash_of(colour: Colour) -> Dash:
    """The dash pattern that goes with a series' colour."""
    return "solid" if isinstance(colour, str) else DASHES[colour % len(DASHES)]


# Okabe and Ito's colours, with purple for their yellow, which is lost on white. Seven colours
# against eight shapes and five dashes: a pairing comes round again only after 35 series or more.
LIGHT = Palette(
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b"),
    background="#ffffff",
    ink="#1a1a1a",
    muted="#6b7078",
    faint="#c9cdd2",
    warning="#b3261e",
    sequential=("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"),
    diverging=("#a63603", "#f1a765", "#f5f5f5", "#7db4d8", "#08519c"),
)
DARK = Palette(
    series=("#56b4e9", "#ff8f45", "#2fcb9f", "#e59cc4", "#f0e442", "#5c8dff", "#b79cf0"),
    background="#171614",  # Streamlit's dark background
    ink="#f0f2f5",
    muted="#a0a6b0",
    faint="#4d4d50",
    warning="#ff8a80",
    sequential=LIGHT.sequential,
    diverging=("#ffb070", "#a85a20", "#2c2b2a", "#2d72a6", "#8fd0f7"),
)
MONOCHROME = Palette(
    series=("#000000", "#555555", "#222222", "#777777", "#333333", "#666666", "#444444"),
    background="#ffffff",
    ink="#000000",
    muted="#666666",
    faint="#c4c4c4",
    warning="#000000",
    sequential=("#ededed", "#111111"),
    diverging=("#ededed", "#111111"),
)
