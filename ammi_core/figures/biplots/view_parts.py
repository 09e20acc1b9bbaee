"""What a view starts from and what it hands back, and the parts that views share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError, counted, listing
from ammi_core.figures.biplots.geometry import Coordinates, joined
from ammi_core.figures.biplots.inputs import BiplotInput, BiplotOptions, Side
from ammi_core.figures.drawing.axes import shorten
from ammi_core.figures.drawing.chart import Axis, Colour, Dash, Layer, Line, Polygon, Rule, Segments
from ammi_core.models.fit import free_dimensions
from ammi_core.selection.winners import merit

ORIGIN = (Rule(x=0, colour="faint", dash="solid"), Rule(y=0, colour="faint", dash="solid"))
FAR = 12  # lines without an end go this many times as far as the points
MOST_STROKES = 60  # beyond this many points, a line to each would hide them
MOST_GROUPS = 12


@dataclass(frozen=True, eq=False)
class ViewPoints:
    """The points of a view, before it draws anything on them."""

    inputs: BiplotInput
    options: BiplotOptions
    axes: tuple[int, int]  # 0 stands for the mean
    genotypes: Coordinates
    environments: Coordinates

    def coordinates(self, side: Side) -> Coordinates:
        """The points of the genotypes or of the environments."""
        return self.genotypes if side == "genotype" else self.environments

    @property
    def reach(self) -> float:
        return float(max(self.genotypes.lengths.max(), self.environments.lengths.max())) or 1.0

    @property
    def merits(self) -> Floats:
        """The genotypes' means, turned so that higher is better."""
        return merit(self.inputs.table.mean(axis=1), self.inputs.lower_is_better)

    def first(self, side: Side, values: Floats) -> str:
        """The name of the one with the greatest value."""
        return shorten(self.inputs.names(side)[int(values.argmax())])

    def find(self, side: Side, name: str | None, otherwise: int) -> int:
        """The index of a name, or `otherwise` for None."""
        names = self.inputs.names(side)
        if name is not None and name not in names:
            raise AmmiError(
                f"There is no {self.inputs.worded(side)} {name!r}. Choose {listing(names)}."
            )
        return otherwise if name is None else names.index(name)


@dataclass(frozen=True, eq=False)
class ViewLayers:
    """What a view adds to the points. Genotypes and environments are given by their index."""

    finding: str
    layers: Sequence[Layer] = ORIGIN  # under the points
    subject: str = ""  # replaces the view's label in the title
    caption: str = ""
    warnings: Sequence[str] = ()
    sides: tuple[Side, ...] = ("genotype", "environment")  # whose points are drawn
    background: Side | None = None  # drawn small, and not labelled unless asked for
    bold: Mapping[Side, Sequence[int]] = field(default_factory=dict)
    interest: Floats | None = None  # which genotypes to label first; by default the farthest out
    winners: Integers | None = None  # of each environment, to colour it by
    verb: str = "wins"
    hover: Mapping[Side, Sequence[str]] = field(default_factory=dict)  # one more line
    x: Axis | None = None  # in place of an axis of scores
    y: Axis | None = None
    heights: Floats | None = None  # of the environments on that y axis


def strokes(starts: Floats, ends: Floats, colour: Colour, dash: Dash = "solid") -> list[Layer]:
    """A thin line for each point, unless they are too many."""
    starts, ends = np.broadcast_arrays(starts, ends)
    if len(ends) > MOST_STROKES:
        return []
    (x0, y0), (x1, y1) = starts.T, ends.T
    return [
        Segments(x0, y0, x1, y1, colour=colour, dash=dash, width=0.7 if dash == "solid" else 1.1)
    ]


def vectors(plot: ViewPoints) -> list[Layer]:
    """A line from the origin to each environment."""
    colour: Colour = "muted" if plot.options.environment_group else 1
    return strokes(np.zeros(2), plot.environments.points, colour)


def winner_colours(winners: Integers) -> dict[int, Colour]:
    """From the genotype that wins most often down. Colour 0 is left to the genotypes."""
    ranked = [row for row, _ in Counter(winners.tolist()).most_common()]
    return {row: at + 1 if at < MOST_GROUPS else "muted" for at, row in enumerate(ranked)}


def shaded(regions: Mapping[int, Floats], winners: Integers) -> list[Layer]:
    """The regions that hold an environment, each in its winner's colour."""
    return [
        Polygon(*joined([regions[row]]), colour=colour, opacity=0.08, framed=False)
        for row, colour in winner_colours(winners).items()
        if row in regions
    ]


def borders(regions: Mapping[int, Floats]) -> Layer:
    """The outlines of the regions."""
    return Line(*joined(list(regions.values())), colour="muted", width=0.7, framed=False)


def winners_sentence(inputs: BiplotInput, winners: Integers) -> str:
    """Says who wins in how many environments; `winners` has a row for each environment."""
    wins = [
        (shorten(inputs.genotypes[row]), sum(winners == row)) for row in winner_colours(winners)
    ]
    (name, most), *rest = wins
    if not rest:
        return f"In this plot, {name} wins in every {inputs.columns_are}."
    parts = [f"{name} wins in {most} of {len(winners)} {inputs.columns_are}s"]
    parts += [f"{name} in {count}" for name, count in rest[:3]]
    if rest[3:]:
        parts.append(f"{counted(len(rest) - 3, 'other')} in the rest")
    return f"In this plot, {listing(parts)}."


def other_winners(inputs: BiplotInput, terms: int) -> str:
    """Says whose winners these are, since the analysis may keep more terms or fewer."""
    terms = min(terms, *free_dimensions(inputs.table.shape, inputs.fit.model))
    text = f"Winners are those of the fit with {counted(terms, 'term')}"
    if inputs.kept in (None, terms):
        return f"{text}."
    model = inputs.fit.model.upper()
    return f"{text}; the {model} analysis keeps {inputs.kept}, so its winners may differ."
