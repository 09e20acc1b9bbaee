"""The GGE views."""

from collections.abc import Sequence

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import AmmiError, counted
from ammi_core.figures.biplots.geometry import (
    direction,
    joined,
    rectangle,
    winner_regions,
    winners_at,
)
from ammi_core.figures.biplots.inputs import Side
from ammi_core.figures.biplots.view_parts import (
    FAR,
    ORIGIN,
    ViewLayers,
    ViewPoints,
    borders,
    other_winners,
    shaded,
    strokes,
    vectors,
    winners_sentence,
)
from ammi_core.figures.drawing.axes import shorten
from ammi_core.figures.drawing.chart import Layer, Line, Points, Segments
from ammi_core.selection.winners import rounding_error

AVERAGE = "Average-environment axis"
LOWEST_AGREEMENT = (
    0.8  # below this correlation with the data, an order read off the plot gets a warning
)
NO_AVERAGE = "The environments cancel out in this plane, so it has no average-environment axis."


def plain(plot: ViewPoints) -> ViewLayers:
    """Scores on two axes, with a line to each environment."""
    return ViewLayers(
        f"{plot.first('genotype', plot.merits)} has the best mean. On these axes "
        f"{plot.first('environment', plot.environments.lengths)} separates the genotypes most.",
        (*ORIGIN, *vectors(plot)),
    )


def which_won_where(plot: ViewPoints) -> ViewLayers:
    """The polygon of the outermost genotypes, and the sector that each wins."""
    points, level = plot.genotypes.points, np.zeros(len(plot.genotypes.points))
    if not points.any():
        return ViewLayers("No genotype wins anywhere.")
    far = np.full(2, FAR * plot.reach)
    sectors = winner_regions(level, points, rectangle(-far, far), plot.inputs.ties)
    winners = winners_at(level, points, plot.environments.points, plot.inputs.ties)
    corners = points[list(sectors)]
    corners = corners[np.argsort(np.arctan2(*(corners - corners.mean(axis=0)).T))]
    return ViewLayers(
        winners_sentence(plot.inputs, winners),
        (*shaded(sectors, winners), *ORIGIN, borders(sectors), Line(*joined([corners]), width=1)),
        caption=plot.inputs.worded("Bold: the genotypes that win an environment. ")
        + other_winners(plot.inputs, 2),
        bold={"genotype": np.unique(winners).tolist()},
        winners=winners,
    )


def mean_and_stability(plot: ViewPoints) -> ViewLayers:
    """Genotypes projected on the average-environment axis."""
    unit = _average(plot)
    if unit is None:
        return _without_average(plot)
    points = plot.genotypes.points
    along, aside = points @ unit, np.abs(points @ _across(unit))
    caption, warnings = _agreement(along, plot.merits, "the genotypes' means")
    most_stable = plot.first("genotype", np.where(along >= 0, -aside, -np.inf))
    return ViewLayers(
        f"In this plot, {plot.first('genotype', along)} has the best mean. Of those better than "
        f"average, {most_stable} is the most stable.",
        (
            *_axis(plot, unit, plot.inputs.worded(AVERAGE), points),
            _normal(plot, unit),
            *_projections(points, unit, "genotype"),
        ),
        caption=caption,
        warnings=warnings,
        background="environment",
        interest=np.maximum(along, aside),
        hover={
            "genotype": [
                f"Here: {mean} by mean, {steady} by stability"
                for mean, steady in zip(_ranks(-along), _ranks(aside), strict=True)
            ]
        },
    )


def discrimination(plot: ViewPoints) -> ViewLayers:
    """The environments' lengths, and their angles to the average-environment axis."""
    unit, environments = _average(plot), plot.environments
    layers = [*ORIGIN, _rings(np.zeros(2), environments.lengths.max()), *vectors(plot)]
    if unit is None:
        return _without_average(plot, layers, "genotype")
    points = environments.points
    angles = np.degrees(np.arctan2(np.abs(points @ _across(unit)), points @ unit))
    hover = [
        f"{rank} by length, {angle:.0f}° from the average"
        for rank, angle in zip(_ranks(-environments.lengths), angles, strict=True)
    ]
    return ViewLayers(
        f"In this plot, {plot.first('environment', environments.lengths)} discriminates most, "
        f"and {plot.first('environment', -angles)} is the most representative.",
        (*layers, *_axis(plot, unit, plot.inputs.worded(AVERAGE), points)),
        background="genotype",
        hover={"environment": hover},
    )


def rank_genotypes(plot: ViewPoints) -> ViewLayers:
    """Circles around the ideal genotype."""
    return _ranking(plot, "genotype", "environment")


def rank_environments(plot: ViewPoints) -> ViewLayers:
    """Circles around the ideal environment."""
    return _ranking(plot, "environment", "genotype")


def one_genotype(plot: ViewPoints) -> ViewLayers:
    """Environments ranked along one genotype's axis; by default the best genotype's."""
    row = plot.find("genotype", plot.options.genotype, int(plot.merits.argmax()))
    return _one(plot, "genotype", "environment", row, _advantages(plot)[row])


def one_environment(plot: ViewPoints) -> ViewLayers:
    """Genotypes ranked along one environment's axis; by default the longest."""
    longest = int(plot.environments.lengths.argmax())
    column = plot.find("environment", plot.options.environment, longest)
    return _one(plot, "environment", "genotype", column, _advantages(plot)[:, column])


def two_genotypes(plot: ViewPoints) -> ViewLayers:
    """The line on which two genotypes are equal; by default the best two."""
    best = np.argsort(-plot.merits, kind="stable")[:2].tolist()
    first = plot.find("genotype", plot.options.genotype, best[0])
    second = plot.find("genotype", plot.options.rival, best[best[0] == first])
    if first == second:
        raise AmmiError("Choose two different genotypes to compare.")
    names = [shorten(plot.inputs.genotypes[row]) for row in (first, second)]
    subject, pair = " against ".join(names), plot.genotypes.points[[first, second]]
    unit = direction(pair[0] - pair[1], plot.reach)
    if unit is None:
        warning = "These two genotypes lie at the same place, so this plot cannot tell them apart."
        return ViewLayers(
            warning, subject=subject, warnings=[warning], bold={"genotype": [first, second]}
        )
    ahead = plot.environments.points @ unit >= 0
    advantages = _advantages(plot)
    agreed = int(np.sum(ahead == (advantages[first] >= advantages[second])))
    far = np.full(2, FAR * plot.reach)
    halves = winner_regions(np.zeros(2), pair, rectangle(-far, far))
    winners = np.where(ahead, first, second)
    return ViewLayers(
        f"In this plot, {names[0]} is ahead in "
        f"{counted(int(ahead.sum()), plot.inputs.columns_are)} and {names[1]} in {np.sum(~ahead)}.",
        (
            *shaded({(first, second)[at]: half for at, half in halves.items()}, winners),
            *ORIGIN,
            _normal(plot, unit, "Equally good"),
            Line(pair[:, 0], pair[:, 1], width=1.4),
        ),
        subject,
        f"The table of means agrees on who is ahead in {agreed} of {len(ahead)} "
        f"{plot.inputs.columns_are}s.",
        verb="ahead",
        background="genotype",
        bold={"genotype": [first, second]},
        winners=winners,
    )


def relations(plot: ViewPoints) -> ViewLayers:
    """The environments alone, to compare their angles."""
    rings = _rings(np.zeros(2), plot.environments.lengths.max())
    lengths = plot.environments.lengths
    units = plot.environments.points / np.where(lengths > 0, lengths, 1)[:, None]
    pairs = np.transpose(np.triu_indices(len(units), 1))
    cosines = np.sum(units[pairs[:, 0]] * units[pairs[:, 1]], axis=1)
    alike, unlike = (
        " and ".join(shorten(plot.inputs.environments[column]) for column in pairs[at])
        for at in (cosines.argmax(), cosines.argmin())
    )
    angle = np.degrees(np.arccos(cosines.min().clip(-1, 1)))
    finding = f"In this plot, {unlike} are {angle:.0f}° apart"
    finding += f", the most of any pair; {alike} are closest." if len(pairs) > 1 else "."
    return ViewLayers(finding, (*ORIGIN, rings, *vectors(plot)), sides=("environment",))


def _ranking(plot: ViewPoints, side: Side, other: Side) -> ViewLayers:
    """The ideal lies on the average axis: at the best mean, or as far out as any environment."""
    unit, placed = _average(plot), plot.coordinates(side)
    if unit is None:
        return _without_average(plot, background=other)
    ideal = unit * (placed.points @ unit if side == "genotype" else placed.lengths).max()
    distances = np.hypot(*(placed.points - ideal).T)
    nearest = [shorten(plot.inputs.names(side)[at]) for at in np.argsort(distances)[:3]]
    caption, warnings = f"Nearest the ideal: {', then '.join(nearest)}.", []
    if side == "genotype":
        warnings = _agreement(placed.points @ unit, plot.merits, "the genotypes' means")[1]
    star = Points(
        ideal[:1], ideal[1:], hover=["Ideal"], shape="star", size=11, colour="ink", name="Ideal"
    )
    axis = _axis(plot, unit, plot.inputs.worded(AVERAGE), None)
    return ViewLayers(
        caption,
        (_rings(ideal, distances.max(), 7), *axis, _normal(plot, unit), star),
        caption=caption,
        warnings=warnings,
        background=other,
        interest=-distances if side == "genotype" else None,
        hover={side: [f"{rank} nearest the ideal" for rank in _ranks(distances)]},
    )


def _one(plot: ViewPoints, side: Side, other: Side, index: int, observed: Floats) -> ViewLayers:
    """The other side's points, ranked along the line through one point."""
    name = shorten(plot.inputs.names(side)[index])
    subject = (
        f"{name} across {plot.inputs.columns_are}s"
        if side == "genotype"
        else f"Genotypes in {name}"
    )
    unit = direction(plot.coordinates(side).points[index], plot.reach)
    if unit is None:
        warning = f"{name} lies at the origin, so this plot says nothing about it."
        return ViewLayers(warning, subject=subject, warnings=[warning], bold={side: [index]})
    points = plot.coordinates(other).points
    caption, warnings = _agreement(points @ unit, observed, f"the data for {name}")
    best, worst = plot.first(other, points @ unit), plot.first(other, -points @ unit)
    return ViewLayers(
        f"In this plot, {name} stands best in {best} and worst in {worst}."
        if side == "genotype"
        else f"In this plot, {best} is the best in {name} and {worst} the worst.",
        (
            *_axis(plot, unit, f"Axis of {name}", points),
            _normal(plot, unit, "Average"),
            *_projections(points, unit, other),
        ),
        subject,
        caption,
        warnings,
        background=side,
        bold={side: [index]},
        interest=points @ unit if other == "genotype" else None,
        hover={other: [f"{rank} along the axis" for rank in _ranks(-points @ unit)]},
    )


def _advantages(plot: ViewPoints) -> Floats:
    """How much better than its environment's mean each cell is, on the scale of the fit."""
    table = plot.inputs.table
    centred: Floats = table - table.mean(axis=0)
    if plot.options.scaled:
        spread = centred.std(axis=0)
        centred = centred / np.where(spread > rounding_error(table), spread, 1)
    return -centred if plot.inputs.lower_is_better else centred


def _agreement(plotted: Floats, observed: Floats, what: str) -> tuple[str, list[str]]:
    """A caption or a warning: two axes can leave out most of one row or column."""
    if len(plotted) < 3 or not (plotted.std() and observed.std()):
        return "", []
    correlation = np.corrcoef(plotted, observed)[0, 1]
    figure = f"r = {correlation:.2f}".replace("-", "−")
    if correlation >= LOWEST_AGREEMENT:
        return f"Positions along the arrow agree with {what}: {figure}.", []
    return "", [
        f"Positions along the arrow agree poorly with {what} ({figure}). Use the table instead."
    ]


def _average(plot: ViewPoints) -> Floats | None:
    return direction(plot.environments.points.mean(axis=0), plot.reach)


def _without_average(
    plot: ViewPoints, layers: Sequence[Layer] = ORIGIN, background: Side | None = None
) -> ViewLayers:
    warning = plot.inputs.worded(NO_AVERAGE)
    return ViewLayers(warning, layers, warnings=[warning], background=background)


def _across(unit: Floats) -> Floats:
    return np.array([-unit[1], unit[0]])


def _long_line(plot: ViewPoints, unit: Floats) -> tuple[Floats, Floats]:
    x, y = np.outer(unit, [-1, 1]) * FAR * plot.reach
    return x, y


def _axis(plot: ViewPoints, unit: Floats, name: str, ranked: Floats | None) -> list[Layer]:
    """A line through the origin, with an arrow beyond the points that are ranked along it."""
    line = Line(*_long_line(plot, unit), colour="ink", width=1.1, name=name, framed=False)
    if ranked is None:
        return [line]
    tip = unit * (max((ranked @ unit).max(), 0) + 0.1 * plot.reach)
    return [line, Segments([0], [0], tip[:1], tip[1:], arrows=True, colour="ink", width=1.1)]


def _normal(plot: ViewPoints, unit: Floats, name: str = "") -> Layer:
    ends = _long_line(plot, _across(unit))
    return Line(*ends, colour="muted", dash="dash", width=1, name=name, framed=False)


def _projections(points: Floats, unit: Floats, side: Side) -> list[Layer]:
    return strokes(points, np.outer(points @ unit, unit), int(side == "environment"), "dot")


def _rings(centre: Floats, radius: float, count: int = 4) -> Layer:
    angles = np.linspace(0, 2 * np.pi, 120)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    rings = [centre + circle * radius * step / count for step in range(1, count + 1)]
    return Line(*joined(rings), colour="faint", width=0.8, framed=False)


def _ranks(values: Floats) -> list[str]:
    """Places counted from the lowest value."""
    return [f"no. {rank + 1}" for rank in np.searchsorted(np.sort(values), values)]
