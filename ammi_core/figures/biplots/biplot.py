"""A view of a fit as a chart, with a caption that describes it and warnings about noise."""

from dataclasses import replace

import numpy as np

from ammi_core._util.errors import AmmiError, counted, listing
from ammi_core._util.methods import choose
from ammi_core.figures.biplots.covariate_arrows import covariate_arrows
from ammi_core.figures.biplots.geometry import Coordinates, coordinates
from ammi_core.figures.biplots.inputs import (
    COVARIATE_ARROWS,
    LABELS,
    REGIONS,
    SCALINGS,
    BiplotInput,
    BiplotOptions,
)
from ammi_core.figures.biplots.point_layers import PointLayers
from ammi_core.figures.biplots.view_parts import ViewPoints
from ammi_core.figures.biplots.views import VIEWS, View
from ammi_core.figures.drawing.chart import Axis, Chart, Layer
from ammi_core.models.fit import Fit, free_dimensions
from ammi_core.results.wording import axis_name

DEFAULTS = BiplotOptions()
SHARE_OF = {"ammi": "the interaction", "gge": "G\u00a0+\u00a0GE"}
NOT_ADVICE = "The winners are those of a fit to these trials. They are not advice on what to grow."


def drawn_axes(view: View, options: BiplotOptions, shape: tuple[int, ...]) -> tuple[int, int]:
    """The axes drawn across and up, counted from 1; 0 is an axis in the trait's units."""
    if "axes" not in view.needs:
        return view.axes
    most = max(min(free_dimensions(shape, view.model)), 2)
    x, y = options.axes
    if x == y or not (1 <= x <= most and 1 <= y <= most):
        raise AmmiError(
            f"Axes {x} and {y} cannot be drawn. Choose two different ones, 1 to {most}."
        )
    return x, y


def biplot(inputs: BiplotInput, view: str, options: BiplotOptions = DEFAULTS) -> Chart:
    """The chart of one of `VIEWS`. The fit in `inputs` must be of that view's model."""
    kind, fit = choose(VIEWS, view, "The view"), inputs.fit
    choose(LABELS, options.labels, "labels")
    choose(REGIONS, options.regions, "regions")
    choose(COVARIATE_ARROWS, options.covariates, "covariates")
    if kind.model != fit.model:
        raise AmmiError(f"The view {view!r} needs a fit of the {kind.model.upper()} model.")
    key = options.scaling if options.scaling and "scaling" in kind.needs else kind.scaling
    scaling = choose(SCALINGS, key, "scaling")
    axes = drawn_axes(kind, options, inputs.table.shape)
    if inputs.bootstrap and (max(axes) > inputs.bootstrap.axes or not axes[1]):
        inputs = replace(inputs, bootstrap=None)
    plot = _view_points(inputs, options, kind, axes, scaling.power)
    view_layers = kind.draw(plot)

    genotypes = PointLayers(plot, view_layers, "genotype", 0)
    groups = genotypes.groups if "genotype" in view_layers.sides else []
    taken = len({0} | {colour for _, colour in groups if isinstance(colour, int)})
    environments = PointLayers(plot, view_layers, "environment", taken)
    sides = [side for side in (genotypes, environments) if side.side in view_layers.sides]
    regions = [layer for side in sides for layer in side.regions()]
    under = [_recoloured(layer, taken - 1) for layer in view_layers.layers]

    sentences = [_description(plot, scaling.label, len(sides) == 2), view_layers.caption]
    if view_layers.winners is not None:
        sentences.append(NOT_ADVICE)
    if any(_confirmation(inputs, axis) == "unconfirmed" for axis in axes):
        sentences.append("An unconfirmed axis may be noise, for example from one noisy site.")
    warnings = [*_noise_warnings(inputs, axes), *view_layers.warnings]
    if genotypes in sides:
        if inputs.lower_is_better:
            sentences.append(
                "Lower is better, so the genotypes' scores are reversed. Each still does well "
                f"in the {inputs.columns_are}s on its side."
            )
        if inputs.thin is not None and inputs.thin.any():
            sentences.append(f"Open markers: genotypes seen in few {inputs.columns_are}s.")
    if inputs.bootstrap:
        samples = counted(inputs.bootstrap.samples, "bootstrap sample")
        which = ", where they leave out a zero score" if options.regions == "apart" else ""
        sentences.append(f"Ellipses: 95% confidence regions from {samples}{which}.")
        if doubtful := inputs.bootstrap.doubtful(*axes):
            warnings.append(
                f"The regions may be too small: {_axes_are(doubtful)} not well separated from "
                "the other axes or from noise."
            )
    arrows, meaning = covariate_arrows(plot, view_layers.sides)
    sentences.append(meaning)
    paragraphs = [" ".join(filter(None, sentences)), *(side.key for side in sides)]
    return Chart(
        f"{view_layers.subject or inputs.worded(kind.label)} · {inputs.trait}",
        view_layers.x or _axis(inputs, axes[0]),
        view_layers.y or _axis(inputs, axes[1]),
        [*under, *regions, *(layer for side in sides for layer in side.layers()), *arrows],
        "\n".join(filter(None, paragraphs)),
        warnings,
        equal_units=kind.equal_units,
        height=options.height,
        finding=view_layers.finding if fit.singular_values.any() else warnings[0],
        key=f"{inputs.trait} | {inputs.columns_are}s | {view} | {axes[0]},{axes[1]}",
        axis_signs=(-1 if options.flip_x else 1, -1 if options.flip_y else 1),
    )


def _view_points(
    inputs: BiplotInput, options: BiplotOptions, view: View, axes: tuple[int, int], power: float
) -> ViewPoints:
    signs = np.where([options.flip_x, options.flip_y], -1.0, 1.0)
    # Without a choice of scaling, a view works with the scores themselves.
    balance = "scaling" in view.needs and (view.equal_units or power != 0.5)
    pair = coordinates(inputs.fit, axes, power, signs, inputs.lower_is_better, balance)
    if axes[0]:
        return ViewPoints(inputs, options, axes, *pair)
    fitted = inputs.fit.fitted
    genotypes, environments = (
        Coordinates(np.column_stack([means, c.points[:, 1]]), c.power, np.array([1, c.factors[1]]))
        for c, means in zip(pair, (fitted.mean(axis=1), fitted.mean(axis=0)), strict=True)
    )
    return ViewPoints(inputs, options, axes, genotypes, environments)


def _recoloured(layer: Layer, shift: int) -> Layer:
    """The environments' colours move along when groups of genotypes take more than the first."""
    if isinstance(layer.colour, str) or not shift:
        return layer
    return replace(layer, colour=layer.colour + shift if layer.colour else "muted")


def _share(fit: Fit, axis: int) -> float:
    return float(fit.shares[axis - 1]) if 1 <= axis <= fit.axes else 0.0


def _confirmation(inputs: BiplotInput, axis: int) -> str:
    """The word for a kept axis, if the sign-flip test was run."""
    if inputs.confirmed is None or not 1 <= axis <= (inputs.kept or 0):
        return ""
    return "confirmed" if axis <= inputs.confirmed else "unconfirmed"


def _axis(inputs: BiplotInput, axis: int) -> Axis:
    title = f"{axis_name(inputs.fit.model, axis)} ({_share(inputs.fit, axis):.1%})"
    return Axis(", ".join(filter(None, [title, _confirmation(inputs, axis)])))


def _description(plot: ViewPoints, scaling: str, both_sides: bool) -> str:
    inputs, fit = plot.inputs, plot.inputs.fit
    parts = [f"{fit.model.upper()} model"]
    if fit.model == "gge":
        scaled = " and scaled by standard deviation" if plot.options.scaled else ", not scaled"
        parts.append(f"{inputs.columns_are}-centred{scaled}")
    parts += [*inputs.remarks, f"{inputs.worded(scaling.lower())} scaling"]
    for side in ("genotype", "environment"):
        stretch = plot.coordinates(side).stretch
        if stretch != 1 and (both_sides or side == "environment"):
            parts[-1] += f" ({inputs.worded(side)} scores ×\u00a0{stretch:,g})"
    share = sum(_share(fit, axis) for axis in plot.axes)
    shows = "The axes show" if all(plot.axes) else "The axis shows"
    return f"{'; '.join(parts)}. {shows} {share:.1%} of {SHARE_OF[fit.model]}."


def _noise_warnings(inputs: BiplotInput, axes: tuple[int, int]) -> list[str]:
    fit = inputs.fit
    if not fit.singular_values.any():
        lacks = "interaction" if fit.model == "ammi" else "differences between genotypes"
        return [f"This table has no {lacks}, so every score is zero."]
    drawn = sorted(axis for axis in axes if axis)
    empty = [axis for axis in drawn if not _share(fit, axis)]
    warnings = [f"This table has no axis {listing(empty)}: its scores are zero."] if empty else []
    drawn = [axis for axis in drawn if axis not in empty]
    if inputs.significant is not None:
        if weak := [axis for axis in drawn if axis > inputs.significant]:
            warnings.append(f"{_axes_are(weak)} not among the significant terms, and may be noise.")
    elif inputs.kept is None:
        warnings.append("The terms of this fit were not tested: an axis may be noise.")
    elif weak := [axis for axis in drawn if axis > inputs.kept]:
        warnings.append(f"{_axes_are(weak)} not among the terms kept, and may be noise.")
    return [text[0].upper() + text[1:] for text in warnings]


def _axes_are(axes: list[int]) -> str:
    return f"axis {axes[0]} is" if len(axes) == 1 else f"axes {listing(sorted(axes))} are"
