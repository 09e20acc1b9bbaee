"""A biplot's genotypes and environments as layers: colours, labels, hover text and regions."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import AmmiError, listing
from ammi_core.figures.biplots.geometry import clear_of_zero, joined, scores
from ammi_core.figures.biplots.inputs import Side, point_id
from ammi_core.figures.biplots.view_parts import MOST_GROUPS, ViewLayers, ViewPoints, winner_colours
from ammi_core.figures.drawing.axes import shorten
from ammi_core.figures.drawing.chart import Colour, Layer, Points, Polygon
from ammi_core.results.wording import axis_name

# How many of one side are labelled: all up to the first number, or else the second number.
QUOTAS = {"auto": (32, 15), "numbers": (100, 60), "all": (160, 160), "none": (0, 0)}
MOST_RANKS = 10**6  # puts the points in the background after all others
MOST_REGIONS = 40  # with more points, only those with labels get a confidence region
Group = tuple[str, Colour]
CHECKS: Group = "Checks", "ink"


@dataclass(frozen=True, eq=False)
class PointLayers:
    plot: ViewPoints
    view_layers: ViewLayers
    side: Side
    first_colour: int

    @property
    def names(self) -> tuple[str, ...]:
        return self.plot.inputs.names(self.side)

    @property
    def noun(self) -> str:
        return self.plot.inputs.worded(self.side)

    @cached_property
    def points(self) -> Floats:
        points = self.plot.coordinates(self.side).points
        if self.view_layers.heights is None:
            return points
        return np.column_stack([points[:, 0], self.view_layers.heights])

    @cached_property
    def highlighted(self) -> Flags:
        wanted = set(self.plot.options.highlight)
        return np.array([point_id(self.side, name) in wanted for name in self.names])

    @cached_property
    def bold(self) -> Flags:
        named = np.isin(np.arange(len(self.names)), self.view_layers.bold.get(self.side, ()))
        return self.highlighted | named

    @property
    def in_background(self) -> bool:
        return self.view_layers.background == self.side and self.column is None

    @cached_property
    def required(self) -> Flags:
        """The points that always have a label: the bold ones, winners and checks."""
        inputs, winners = self.plot.inputs, self.view_layers.winners
        if self.side != "genotype":
            return self.bold
        named = {*inputs.winners, *inputs.checks}
        named |= {self.names[row] for row in (() if winners is None else winners)}
        return np.logical_or(self.bold, [name in named for name in self.names]).astype(bool)

    @cached_property
    def ranks(self) -> Integers:
        """Each point's place in the order of labelling, from 0. By default, farthest out first."""
        interest = self.view_layers.interest if self.side == "genotype" else None
        if interest is None:
            spread = self.points - self.points.mean(axis=0)
            if not all(self.plot.axes):
                spread /= np.where(spread.any(axis=0), spread.std(axis=0), 1)
            interest = np.hypot(*spread.T)
        return np.argsort(np.argsort(-interest, kind="stable"))

    @cached_property
    def labelled(self) -> Flags:
        """The points that have a label before any zoom."""
        mode = self.plot.options.labels
        if mode == "none":
            return self.highlighted
        every, some = QUOTAS["none" if self.in_background and mode != "all" else mode]
        if mode == "auto" and (len(self.view_layers.sides) == 1 or self.view_layers.background):
            every, some = 2 * every, 2 * some  # the other side leaves room
        return self.required | (self.ranks < (every if len(self.names) <= every else some))

    @cached_property
    def texts(self) -> list[str]:
        if self.plot.options.labels != "numbers":
            return [name * int(on) for name, on in zip(self.names, self.labelled, strict=True)]
        code = str if self.side == "genotype" else _letters
        return [code(at) * int(on) for at, on in enumerate(self.labelled, 1)]

    @property
    def key(self) -> str:
        if self.plot.options.labels != "numbers" or not self.labelled.any():
            return ""
        pairs = zip(self.texts, self.names, strict=True)
        entries = [f"{text}\u00a0=\u00a0{' '.join(name.split())}" for text, name in pairs if text]
        return f"{self.noun.capitalize()}s: {'; '.join(entries)}."

    @property
    def column(self) -> str | None:
        options = self.plot.options
        return options.genotype_group if self.side == "genotype" else options.environment_group

    @cached_property
    def groups(self) -> list[Group]:
        """Each point's entry in the legend, and its colour."""
        inputs, winners = self.plot.inputs, self.view_layers.winners
        if self.column is not None:
            return self._by_column(self.column)
        if self.side == "environment" and winners is not None:
            colours, shift = winner_colours(winners), self.first_colour - 1
            entries: dict[int, Group] = {
                row: (f"{shorten(inputs.genotypes[row])} {self.view_layers.verb}", colour + shift)
                if isinstance(colour, int)
                else ("Another wins", colour)
                for row, colour in colours.items()
            }
            return [entries[row] for row in winners]
        usual: Group = f"{self.noun.capitalize()}s", self.first_colour
        checks = inputs.checks if self.side == "genotype" else ()
        return [CHECKS if name in checks else usual for name in self.names]

    def _by_column(self, column: str) -> list[Group]:
        inputs = self.plot.inputs
        columns = inputs.genotype_groups if self.side == "genotype" else inputs.environment_groups
        if column not in columns:
            remedy = f"Choose {listing(columns)}." if columns else "This trial has none."
            raise AmmiError(f"No column {column!r} groups the {self.noun}s. {remedy}")
        values = [columns[column].get(name, "") for name in self.names]
        largest = sorted(
            value for value, _ in Counter(filter(None, values)).most_common(MOST_GROUPS)
        )
        entries: dict[str, Group] = {
            value: (f"{shorten(column)}: {shorten(value)}", self.first_colour + at)
            for at, value in enumerate(largest)
        }
        return [entries.get(value, (f"Other {self.noun}s", "muted")) for value in values]

    def layers(self) -> list[Layer]:
        """The points, in one layer for each kind of marker and label."""
        thin = self.plot.inputs.thin if self.side == "genotype" else None
        hover, count = self._hover(), len(self.names)
        kinds: dict[tuple[Group, bool, bool, bool], list[int]] = {}
        for at, group in enumerate(self.groups):
            hollow = thin is not None and bool(thin[at])
            kind = group, bool(self.bold[at]), hollow, bool(self.required[at])
            kinds.setdefault(kind, []).append(at)
        size = 4 if count > 400 else 5 if self.in_background else 6 if count > 60 else 8
        zoomable = self.plot.options.labels in ("auto", "all")
        layers: list[Layer] = []
        for kind in sorted(kinds, key=lambda kind: (str(kind[0][1]).zfill(3), *kind[1:])):
            ((name, colour), bold, hollow, required), rows = kind, kinds[kind]
            layers.append(
                Points(
                    self.points[rows, 0],
                    self.points[rows, 1],
                    labels=[self.texts[at] for at in rows],
                    hover=[hover[at] for at in rows],
                    ids=[point_id(self.side, self.names[at]) for at in rows],
                    name=name,
                    colour=colour,
                    shape="square" if (name, colour) == CHECKS else None,
                    size=9 if bold else max(size, 6) if required else size,
                    opacity=0.45 if count > 400 and not required else 1,
                    hollow=hollow,
                    bold=bold,
                    italic=self.side == "environment",
                    required=required,
                    zoom_labels=[self.names[at] for at in rows if zoomable],
                    ranks=self.ranks[rows] + MOST_RANKS * self.in_background,
                )
            )
        if self.highlighted.any():
            rows = np.flatnonzero(self.highlighted).tolist()
            ring = Points(
                self.points[rows, 0],
                self.points[rows, 1],
                hover=[hover[at] for at in rows],
                ids=[point_id(self.side, self.names[at]) for at in rows],
                size=17,
                hollow=True,
                colour="ink",
            )
            layers.append(ring)
        return layers

    def regions(self) -> list[Layer]:
        """95% confidence regions: of the highlighted points if there are any."""
        plot, bootstrap = self.plot, self.plot.inputs.bootstrap
        if bootstrap is None or plot.options.regions not in ("all", "apart", self.side):
            return []
        shown = self.labelled | (len(self.names) <= MOST_REGIONS and not self.in_background)
        placed = plot.coordinates(self.side)
        scatter = bootstrap.genotypes if self.side == "genotype" else bootstrap.environments
        outlines = scatter.outlines(*plot.axes, placed.power) * placed.factors
        if plot.options.highlight:
            shown = self.highlighted
        if plot.options.regions == "apart":
            shown = shown & clear_of_zero(self.points, outlines, all(plot.axes))
        outlines += self.points[:, None]
        colours = np.array([colour for _, colour in self.groups], dtype=object)
        return [
            Polygon(*joined(outlines[shown & (colours == colour)]), 0.07, True, colour=colour)
            for colour in dict.fromkeys(colours[shown])
        ]

    def _hover(self) -> list[str]:
        inputs, genotypes = self.plot.inputs, self.side == "genotype"
        fit, axes = inputs.fit, self.plot.axes
        means = inputs.table.mean(axis=1 if genotypes else 0)
        vectors = fit.genotype_vectors if genotypes else fit.environment_vectors
        found = scores(fit, vectors, axes, 0.5)
        extra = self.view_layers.hover.get(self.side)
        texts = []
        for at, name in enumerate(self.names):
            lines = [f"{name} ({self.noun})", f"Mean {inputs.trait}: {means[at]:.5g}"]
            lines += [
                f"{axis_name(fit.model, axis)} score: {found[at, k]:.3g}"
                for k, axis in enumerate(axes)
                if axis
            ]
            if self.column or (not genotypes and self.view_layers.winners is not None):
                lines.append(self.groups[at][0])
            if genotypes and name in inputs.checks:
                lines.append("Check")
            if extra:
                lines.append(extra[at][0].upper() + extra[at][1:])
            if genotypes and inputs.thin is not None and inputs.thin[at]:
                lines.append(f"Seen in few {inputs.columns_are}s")
            texts.append("\n".join(lines))
        return texts


def _letters(number: int) -> str:
    """a … z, aa, ab …: environments are lettered so that they are not taken for genotypes."""
    rest, last = divmod(number - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("a") + last)
