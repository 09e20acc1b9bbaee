"""Covariates as arrows on a biplot."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import counted
from ammi_core.analysis.covariates import LEVEL, Covariate
from ammi_core.figures.biplots.inputs import Side
from ammi_core.figures.biplots.view_parts import ViewPoints
from ammi_core.figures.drawing.chart import Colour, Layer, Line, Points, Segments
from ammi_core.results.wording import axis_name, p_clause

MOST_ARROWS = 8
COLOURS: dict[Side, Colour] = {"environment": 6, "genotype": "ink"}
MEANING = (
    "Each arrow points to where its covariate is high. Its length along an axis is its "
    "correlation with that axis, on a scale where the dotted outline is 1."
)


def covariate_arrows(plot: ViewPoints, sides: tuple[Side, ...]) -> tuple[list[Layer], str]:
    """The arrows of the sides that are drawn, with their labels, and a caption for them."""
    choice = plot.options.covariates
    if choice == "none" or not plot.axes[1]:
        return [], ""
    arrows = {
        one: r
        for one in plot.inputs.covariates
        if one.side in sides and (r := _correlations(plot, one)).any()
        if _significant(plot, one) or (choice == "usual" and not one.is_group)
    }
    if not arrows:
        return [], ""
    ranked = sorted(arrows, key=lambda one: (not _significant(plot, one), -np.hypot(*arrows[one])))
    drawn, (origin, radii) = ranked[:MOST_ARROWS], _scale(plot, sides)
    angles = np.linspace(0, 2 * np.pi, 90)
    outline = origin + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    layers: list[Layer] = [
        Line(outline[:, 0], outline[:, 1], dash="dot", width=0.8, colour="muted")
    ]
    for side, significant in dict.fromkeys((one.side, _significant(plot, one)) for one in drawn):
        same = [one for one in drawn if (one.side, _significant(plot, one)) == (side, significant)]
        x, y = (origin + radii * np.array([arrows[one] for one in same])).T
        x0, y0 = np.tile(origin, (len(same), 1)).T
        name = f"{plot.inputs.worded(side).capitalize()} covariate"
        name += "" if significant else ", not significant"
        layers += [
            Segments(
                x0,
                y0,
                x,
                y,
                True,
                "solid" if significant else "dash",
                1.8 if significant else 1.1,
                name=name,
                colour=COLOURS[side],
            ),
            Points(
                x,
                y,
                labels=[one.name for one in same],
                hover=[_hover(plot, one) for one in same],
                ids=[f"{side} covariate:{one.name}" for one in same],
                size=2,
                required=True,
                colour=COLOURS[side],
            ),
        ]
    rest = len(ranked) - len(drawn)
    return layers, MEANING + f" Not drawn: {counted(rest, 'weaker covariate')}." * bool(rest)


def _correlations(plot: ViewPoints, covariate: Covariate) -> Floats:
    """With the two drawn axes, turned as the points of its side are."""
    by_axis = np.concatenate([[covariate.r_with_mean], covariate.r, np.zeros(max(plot.axes))])
    signs = np.sign(plot.coordinates(covariate.side).factors)
    return np.asarray(np.nan_to_num(by_axis[list(plot.axes)]) * signs)


def _significant(plot: ViewPoints, covariate: Covariate) -> bool:
    return any(p <= LEVEL for axis, p in enumerate(covariate.p, 1) if axis in plot.axes)


def _scale(plot: ViewPoints, sides: tuple[Side, ...]) -> tuple[Floats, Floats]:
    """Where arrows start, and how long a correlation of 1 is along each axis."""
    points = np.vstack([plot.coordinates(side).points for side in sides])
    if plot.axes[0]:
        return np.zeros(2), np.full(2, 0.8 * np.abs(points).max())
    origin = np.array([plot.genotypes.points[:, 0].mean(), 0])
    return origin, 0.8 * np.abs(points - origin).max(axis=0)


def _hover(plot: ViewPoints, covariate: Covariate) -> str:
    lines = [
        f"{axis_name(plot.inputs.fit.model, axis)}: r = {r:.2f}, {p_clause(p)}"
        for axis, (r, p) in enumerate(zip(covariate.r, covariate.p, strict=True), 1)
        if axis in plot.axes and np.isfinite(r)
    ]
    return "\n".join([covariate.name, *lines])
