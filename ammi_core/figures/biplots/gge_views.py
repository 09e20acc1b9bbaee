"""The GGE views."""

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
    tally,
    vectors,
)
from ammi_core.figures.drawing.axes import shorten
from ammi_core.figures.drawing.chart import Layer, Line, Points, Segments
from ammi_core.selection.winners import rounding_error

AVERAGE = "Average-environment axis"
FAITHFUL = 0.8  # below this correlation with the data, an order read off the plot gets a warning
NO_AVERAGE = "The environments cancel out in this plane, so it has no average-environment axis."


def plain(ground: ViewPoints) -> ViewLayers:
    return ViewLayers(
        f"{ground.first('genotype', ground.merits)} has the best mean. On these axes "
        f"{ground.first('environment', ground.environments.lengths)} separates the genotypes most.",
        (*ORIGIN, *vectors(ground)),
    )


def which_won_where(ground: ViewPoints) -> ViewLayers:
    points, level = ground.genotypes.points, np.zeros(len(ground.genotypes.points))
    if not points.any():
        return ViewLayers("No genotype wins anywhere.")
    far = np.full(2, FAR * ground.reach)
    sectors = winner_regions(level, points, rectangle(-far, far), ground.scene.ties)
    winners = winners_at(level, points, ground.environments.points, ground.scene.ties)
    corners = points[list(sectors)]
    corners = corners[np.argsort(np.arctan2(*(corners - corners.mean(axis=0)).T))]
    return ViewLayers(
        tally(ground.scene, winners),
        (*shaded(sectors, winners), *ORIGIN, borders(sectors), Line(*joined([corners]), width=1)),
        caption=f"Bold: the genotypes that win an environment. {other_winners(ground.scene, 2)}",
        bold={"genotype": np.unique(winners).tolist()},
        winners=winners,
    )


def mean_and_stability(ground: ViewPoints) -> ViewLayers:
    way = _average(ground)
    if way is None:
        return ViewLayers(NO_AVERAGE, warnings=[NO_AVERAGE])
    points = ground.genotypes.points
    along, aside = points @ way, np.abs(points @ _across(way))
    caption, warnings = _agreement(along, ground.merits, "the genotypes' means")
    steadiest = ground.first("genotype", np.where(along >= 0, -aside, -np.inf))
    return ViewLayers(
        f"In this plot, {ground.first('genotype', along)} has the best mean. Of those better than "
        f"average, {steadiest} is the most stable.",
        (
            *_axis(ground, way, AVERAGE, points),
            _normal(ground, way),
            *_drops(points, way, "genotype"),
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


def discrimination(ground: ViewPoints) -> ViewLayers:
    way, environments = _average(ground), ground.environments
    layers = [*ORIGIN, _rings(np.zeros(2), environments.lengths.max()), *vectors(ground)]
    if way is None:
        return ViewLayers(NO_AVERAGE, layers, warnings=[NO_AVERAGE], background="genotype")
    points = environments.points
    angles = np.degrees(np.arctan2(np.abs(points @ _across(way)), points @ way))
    hover = [
        f"{rank} by length, {angle:.0f}° from the average"
        for rank, angle in zip(_ranks(-environments.lengths), angles, strict=True)
    ]
    return ViewLayers(
        f"In this plot, {ground.first('environment', environments.lengths)} discriminates most, "
        f"and {ground.first('environment', -angles)} is the most representative.",
        (*layers, *_axis(ground, way, AVERAGE, points)),
        background="genotype",
        hover={"environment": hover},
    )


def rank_genotypes(ground: ViewPoints) -> ViewLayers:
    return _ranking(ground, "genotype", "environment")


def rank_environments(ground: ViewPoints) -> ViewLayers:
    return _ranking(ground, "environment", "genotype")


def one_genotype(ground: ViewPoints) -> ViewLayers:
    row = ground.find("genotype", ground.options.genotype, int(ground.merits.argmax()))
    return _one(ground, "genotype", "environment", row, _advantages(ground)[row])


def one_environment(ground: ViewPoints) -> ViewLayers:
    longest = int(ground.environments.lengths.argmax())
    column = ground.find("environment", ground.options.environment, longest)
    return _one(ground, "environment", "genotype", column, _advantages(ground)[:, column])


def two_genotypes(ground: ViewPoints) -> ViewLayers:
    best = np.argsort(-ground.merits, kind="stable")[:2].tolist()
    first = ground.find("genotype", ground.options.genotype, best[0])
    second = ground.find("genotype", ground.options.rival, best[best[0] == first])
    if first == second:
        raise AmmiError("Choose two different genotypes to compare.")
    names = [shorten(ground.scene.genotypes[row]) for row in (first, second)]
    subject, pair = " against ".join(names), ground.genotypes.points[[first, second]]
    way = direction(pair[0] - pair[1], ground.reach)
    if way is None:
        warning = "These two genotypes lie at the same place, so this plot cannot tell them apart."
        return ViewLayers(
            warning, subject=subject, warnings=[warning], bold={"genotype": [first, second]}
        )
    ahead = ground.environments.points @ way >= 0
    advantages = _advantages(ground)
    agreed = int(np.sum(ahead == (advantages[first] >= advantages[second])))
    far = np.full(2, FAR * ground.reach)
    halves = winner_regions(np.zeros(2), pair, rectangle(-far, far))
    winners = np.where(ahead, first, second)
    return ViewLayers(
        f"In this plot, {names[0]} is ahead in {counted(int(ahead.sum()), 'environment')} and "
        f"{names[1]} in {np.sum(~ahead)}.",
        (
            *shaded({(first, second)[at]: half for at, half in halves.items()}, winners),
            *ORIGIN,
            _normal(ground, way, "Equally good"),
            Line(pair[:, 0], pair[:, 1], width=1.4),
        ),
        subject,
        f"The table of means agrees on who is ahead in {agreed} of {len(ahead)} environments.",
        verb="ahead",
        background="genotype",
        bold={"genotype": [first, second]},
        winners=winners,
    )


def relations(ground: ViewPoints) -> ViewLayers:
    rings = _rings(np.zeros(2), ground.environments.lengths.max())
    lengths = ground.environments.lengths
    ways = ground.environments.points / np.where(lengths > 0, lengths, 1)[:, None]
    pairs = np.transpose(np.triu_indices(len(ways), 1))
    cosines = np.sum(ways[pairs[:, 0]] * ways[pairs[:, 1]], axis=1)
    alike, unlike = (
        " and ".join(shorten(ground.scene.environments[column]) for column in pairs[at])
        for at in (cosines.argmax(), cosines.argmin())
    )
    angle = np.degrees(np.arccos(cosines.min().clip(-1, 1)))
    finding = f"In this plot, {unlike} are {angle:.0f}° apart"
    finding += f", the most of any pair; {alike} are closest." if len(pairs) > 1 else "."
    return ViewLayers(finding, (*ORIGIN, rings, *vectors(ground)), sides=("environment",))


def _ranking(ground: ViewPoints, side: Side, other: Side) -> ViewLayers:
    """The ideal lies on the average axis: at the best mean, or as far out as any environment."""
    way, cloud = _average(ground), ground.cloud(side)
    if way is None:
        return ViewLayers(NO_AVERAGE, warnings=[NO_AVERAGE], background=other)
    ideal = way * (cloud.points @ way if side == "genotype" else cloud.lengths).max()
    distances = np.hypot(*(cloud.points - ideal).T)
    nearest = [shorten(ground.scene.names(side)[at]) for at in np.argsort(distances)[:3]]
    caption, warnings = f"Nearest the ideal: {', then '.join(nearest)}.", []
    if side == "genotype":
        warnings = _agreement(cloud.points @ way, ground.merits, "the genotypes' means")[1]
    star = Points(
        ideal[:1], ideal[1:], hover=["Ideal"], shape="star", size=11, colour="ink", name="Ideal"
    )
    axis = _axis(ground, way, AVERAGE, None)
    return ViewLayers(
        caption,
        (_rings(ideal, distances.max(), 7), *axis, _normal(ground, way), star),
        caption=caption,
        warnings=warnings,
        background=other,
        interest=-distances if side == "genotype" else None,
        hover={side: [f"{rank} nearest the ideal" for rank in _ranks(distances)]},
    )


def _one(ground: ViewPoints, side: Side, other: Side, index: int, observed: Floats) -> ViewLayers:
    """The other side's points, ranked along the line through one point."""
    name = shorten(ground.scene.names(side)[index])
    subject = f"{name} across environments" if side == "genotype" else f"Genotypes in {name}"
    way = direction(ground.cloud(side).points[index], ground.reach)
    if way is None:
        warning = f"{name} lies at the origin, so this plot says nothing about it."
        return ViewLayers(warning, subject=subject, warnings=[warning], bold={side: [index]})
    points = ground.cloud(other).points
    caption, warnings = _agreement(points @ way, observed, f"the data for {name}")
    best, worst = ground.first(other, points @ way), ground.first(other, -points @ way)
    return ViewLayers(
        f"In this plot, {name} stands best in {best} and worst in {worst}."
        if side == "genotype"
        else f"In this plot, {best} is the best in {name} and {worst} the worst.",
        (
            *_axis(ground, way, f"Axis of {name}", points),
            _normal(ground, way, "Average"),
            *_drops(points, way, other),
        ),
        subject,
        caption,
        warnings,
        background=side,
        bold={side: [index]},
        interest=points @ way if other == "genotype" else None,
        hover={other: [f"{rank} along the axis" for rank in _ranks(-points @ way)]},
    )


def _advantages(ground: ViewPoints) -> Floats:
    """How much better than its environment's mean each cell is, on the scale of the fit."""
    table = ground.scene.table
    centred: Floats = table - table.mean(axis=0)
    if ground.options.scaled:
        spread = centred.std(axis=0)
        centred = centred / np.where(spread > rounding_error(table), spread, 1)
    return -centred if ground.scene.lower_is_better else centred


def _agreement(plotted: Floats, observed: Floats, what: str) -> tuple[str, list[str]]:
    """A caption or a warning: two axes can leave out most of one row or column."""
    if len(plotted) < 3 or not (plotted.std() and observed.std()):
        return "", []
    correlation = np.corrcoef(plotted, observed)[0, 1]
    figure = f"r = {correlation:.2f}".replace("-", "−")
    if correlation >= FAITHFUL:
        return f"Places along the arrow follow {what} with {figure}.", []
    return "", [f"Places along the arrow follow {what} poorly ({figure}): go by the table."]


def _average(ground: ViewPoints) -> Floats | None:
    return direction(ground.environments.points.mean(axis=0), ground.reach)


def _across(way: Floats) -> Floats:
    return np.array([-way[1], way[0]])


def _endless(ground: ViewPoints, way: Floats) -> tuple[Floats, Floats]:
    x, y = np.outer(way, [-1, 1]) * FAR * ground.reach
    return x, y


def _axis(ground: ViewPoints, way: Floats, name: str, ranked: Floats | None) -> list[Layer]:
    """A line through the origin, with an arrow beyond the points that are ranked along it."""
    line = Line(*_endless(ground, way), colour="ink", width=1.1, name=name, framed=False)
    if ranked is None:
        return [line]
    tip = way * (max((ranked @ way).max(), 0) + 0.1 * ground.reach)
    return [line, Segments([0], [0], tip[:1], tip[1:], arrows=True, colour="ink", width=1.1)]


def _normal(ground: ViewPoints, way: Floats, name: str = "") -> Layer:
    ends = _endless(ground, _across(way))
    return Line(*ends, colour="muted", dash="dash", width=1, name=name, framed=False)


def _drops(points: Floats, way: Floats, side: Side) -> list[Layer]:
    return strokes(points, np.outer(points @ way, way), int(side == "environment"), "dot")


def _rings(centre: Floats, radius: float, count: int = 4) -> Layer:
    angles = np.linspace(0, 2 * np.pi, 120)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    rings = [centre + circle * radius * step / count for step in range(1, count + 1)]
    return Line(*joined(rings), colour="faint", width=0.8, framed=False)


def _ranks(values: Floats) -> list[str]:
    """Places counted from the lowest value."""
    return [f"no. {rank + 1}" for rank in np.searchsorted(np.sort(values), values)]
