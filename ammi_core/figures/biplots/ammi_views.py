"""The AMMI views."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.figures.biplots.geometry import area, clip, rectangle, winner_regions, winners_at
from ammi_core.figures.biplots.inputs import BiplotInput, point_id
from ammi_core.figures.biplots.view_parts import (
    FAR,
    ORIGIN,
    ViewLayers,
    ViewPoints,
    borders,
    other_winners,
    shaded,
    vectors,
    winner_colours,
    winners_sentence,
)
from ammi_core.figures.drawing.axes import shorten
from ammi_core.figures.drawing.chart import Axis, Colour, Layer, Line, Points, Rule, Segments
from ammi_core.selection.winners import merit, winning_ranges

MOST_DOTTED = 200


def _trait_title(inputs: BiplotInput, what: str) -> str:
    return f"{what} {inputs.trait}" + (" (lower is better)" if inputs.lower_is_better else "")


def means_and_scores(plot: ViewPoints) -> ViewLayers:
    """AMMI1: means across, and scores on the first axis up."""
    means, scores = plot.genotypes.points.T
    grand = Rule(x=float(means.mean()), name="Trial mean", width=0.8)
    good = merit(means - means.mean(), plot.inputs.lower_is_better) / (means.std() or 1)
    best, farthest = plot.first("genotype", good), plot.first("genotype", np.abs(scores))
    return ViewLayers(
        f"{best} has the best mean, and {'also' if farthest == best else farthest} interacts most "
        "on this axis.",
        (ORIGIN[1], grand),
        interest=np.maximum(1.3 * good, np.abs(scores) / (scores.std() or 1)),
        x=Axis(_trait_title(plot.inputs, "Mean"), reverse=plot.options.flip_x),
    )


def interactions(plot: ViewPoints) -> ViewLayers:
    """AMMI2: scores on two axes, with a line to each environment."""
    lengths = plot.genotypes.lengths
    return ViewLayers(
        f"On these axes {plot.first('genotype', lengths)} interacts most and "
        f"{plot.first('genotype', -lengths)} least. "
        f"{plot.first('environment', plot.environments.lengths)} is the most unusual "
        f"{plot.inputs.columns_are}.",
        (*ORIGIN, *vectors(plot)),
    )


def nominal_lines(plot: ViewPoints) -> ViewLayers:
    """Each genotype's value without the environment's mean, against the environment's score."""
    inputs, lower = plot.inputs, plot.inputs.lower_is_better
    sign = plot.environments.factors[0]
    heights = inputs.fit.additive.mean(axis=1)
    slopes = merit(plot.genotypes.points[:, 0], lower)  # undoes the reversal
    places = plot.environments.points[:, 0]
    ends = np.array([places.min(), places.max()]) if np.ptp(places) else np.array([-1.0, 1.0])
    values = heights[:, None] + np.outer(slopes, ends)
    winners = winners_at(
        merit(heights - heights.mean(), lower),
        merit(slopes, lower)[:, None],
        places[:, None],
        inputs.ties,
    )
    ranges = winning_ranges(inputs.fit, lower, inputs.ties)
    colours: dict[int, Colour] = {span.winner: "ink" for span in ranges}
    colours |= winner_colours(winners)
    marked = [
        row
        for row, name in enumerate(inputs.genotypes)
        if point_id("genotype", name) in plot.options.highlight
        or name in (*inputs.checks, *inputs.winners)
        if row not in colours
    ]
    rest = np.delete(values, list(colours), axis=0)
    left, right = (np.full(len(rest), end) for end in ends)
    layers: list[Layer] = [
        Segments(left, rest[:, 0], right, rest[:, 1], colour="faint", name="Never wins")
    ]
    for row in [*colours, *marked]:
        name, colour = inputs.genotypes[row], colours.get(row, "ink")
        end = int(merit(values[row] - values.mean(axis=0), lower).argmax())
        point = point_id("genotype", name)
        text = "" if plot.options.labels == "none" and point not in plot.options.highlight else name
        layers += [
            Line(ends, values[row], colour=colour, width=1.2 if row in marked else 1.8),
            Points(
                [ends[end]],
                [values[row, end]],
                [text],
                ids=[point],
                size=0,
                bold=row in colours,
                required=True,
                colour=colour,
            ),
        ]
    # A line cannot be hovered over or clicked, so each gets a dot at both ends.
    rows = list(range(len(values))) if len(values) <= MOST_DOTTED else [*colours, *marked]
    names = [inputs.genotypes[row] for row in rows for _ in ends]
    ids = [point_id("genotype", name) for name in names]
    layers.append(
        Points(
            np.tile(ends, len(rows)), values[rows].ravel(), (), names, ids, size=3, colour="faint"
        )
    )
    changes = [sign * span.start for span in ranges[1:]]
    layers += [Rule(x=at, name="Winner changes", dash="dot") for at in changes]
    crossings = "; ".join(
        f"{shorten(inputs.genotypes[before.winner])} and {shorten(inputs.genotypes[after.winner])} "
        f"at {at:.3g}".replace(" at -", " at −")
        for before, after, at in zip(ranges, ranges[1:], changes, strict=False)
    )
    return ViewLayers(
        winners_sentence(inputs, winners),
        layers,
        caption=other_winners(inputs, 1)
        + (f" The winner changes between {crossings}." if crossings else ""),
        sides=("environment",),
        winners=winners,
        y=Axis(_trait_title(inputs, "Nominal")),
        heights=heights[winners] + slopes[winners] * places,
    )


def regions(plot: ViewPoints) -> ViewLayers:
    """Who wins at each pair of environment scores. Unlike a polygon, this counts genotype means."""
    inputs, places = plot.inputs, plot.environments.points
    heights = merit(inputs.fit.additive.mean(axis=1), inputs.lower_is_better)
    slopes = plot.genotypes.points
    far = np.full(2, FAR * (plot.environments.lengths.max() or 1.0))
    found = winner_regions(heights, slopes, rectangle(-far, far), inputs.ties)
    winners = winners_at(heights - heights.mean(), slopes, places, inputs.ties)
    colours = winner_colours(winners)

    room = 0.08 * far / FAR
    low, high = places.min(axis=0) - room, places.max(axis=0) + room
    names: list[Layer] = []
    for row, region in found.items():
        for axis in (0, 1):
            region = clip(region, region[:, axis] - low[axis])
            region = clip(region, high[axis] - region[:, axis])
        if row in colours or area(region) > 0.01 * np.prod(high - low):
            x, y = _clearest_place(region, places)
            name, colour = inputs.genotypes[row], colours.get(row, "muted")
            names.append(
                Points(
                    [x],
                    [y],
                    [name],
                    ids=[point_id("genotype", name)],
                    size=0,
                    bold=True,
                    colour=colour,
                )
            )
    return ViewLayers(
        winners_sentence(inputs, winners),
        (*shaded(found, winners), *ORIGIN, borders(found), *names),
        caption=f"Bold: the genotype that wins in each region. {other_winners(inputs, 2)}",
        sides=("environment",),
        winners=winners,
    )


def _clearest_place(region: Floats, taken: Floats) -> Floats:
    """A place in a convex region that is clear of its edges and of the points taken."""
    shares = np.random.default_rng(0).dirichlet(np.full(len(region), 0.7), 300)
    places = shares @ region
    edges = np.roll(region, -1, axis=0) - region
    lengths = np.hypot(*edges.T)
    offsets = places[:, None] - region
    inside = np.abs(offsets[..., 0] * edges[:, 1] - offsets[..., 1] * edges[:, 0])
    margin = (inside[:, lengths > 0] / lengths[lengths > 0]).min(axis=1, initial=np.inf)
    clear = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1)
    best: Floats = places[np.argmax(np.minimum(1.5 * margin, clear))]
    return best
