"""One genotype, or one environment, across the trial."""

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError, counted, listing
from ammi_core._util.trial import CellMeans
from ammi_core.figures.biplots.inputs import BiplotInput, Side
from ammi_core.figures.drawing.axes import shorten
from ammi_core.figures.drawing.chart import Axis, Chart, Layer, Line, Points, Rule, band
from ammi_core.selection.winners import merit


def profile(inputs: BiplotInput, means: CellMeans, side: Side, name: str) -> Chart:
    """The observed and fitted values of one genotype, or of one environment."""
    names = inputs.names(side)
    if name not in names:
        raise AmmiError(f"There is no {side} {name!r}. Choose {listing(names)}.")
    draw = _genotype if side == "genotype" else _environment
    return draw(inputs, means, names.index(name))


def _genotype(inputs: BiplotInput, means: CellMeans, row: int) -> Chart:
    """Against each environment's mean: environments differ far more than genotypes do."""
    level = inputs.table.mean(axis=0)
    order = np.argsort(level, kind="stable")
    places, spread = np.arange(len(order)), (inputs.table - level)[:, order]
    low, high = spread.min(axis=0), spread.max(axis=0)
    cells = np.full(len(order), row), order
    layers, caption = _cells(inputs, means, cells, level[order], "environment")
    return Chart(
        f"{shorten(inputs.genotypes[row])} across environments · {inputs.trait}",
        Axis("Environment, by rising mean", categories=[inputs.environments[at] for at in order]),
        Axis("Difference from environment mean"),
        [band(places, low, high, name="All genotypes", colour="muted"), Rule(y=0), *layers],
        caption,
        height=280,
    )


def _environment(inputs: BiplotInput, means: CellMeans, column: int) -> Chart:
    order = np.argsort(-merit(inputs.fit.fitted[:, column], inputs.lower_is_better), kind="stable")
    cells = order, np.full(len(order), column)
    layers, caption = _cells(inputs, means, cells, np.zeros(len(order)), "genotype")
    return Chart(
        f"Genotypes in {shorten(inputs.environments[column])} · {inputs.trait}",
        Axis("Genotype, the model's best first", categories=[inputs.genotypes[at] for at in order]),
        Axis(inputs.trait),
        [Rule(y=float(inputs.table[:, column].mean()), name="Environment mean"), *layers],
        caption,
        height=280,
    )


def _cells(
    inputs: BiplotInput,
    means: CellMeans,
    cells: tuple[Integers, Integers],
    level: Floats,
    along: Side,
) -> tuple[list[Layer], str]:
    """The model's line and the data for some cells, less `level`, and their caption."""
    values, fitted, seen = inputs.table[cells], inputs.fit.fitted[cells], means.observed[cells]
    errors = np.where(seen & (len(values) <= 200), means.standard_errors[cells], np.nan)
    standing = merit(means.values, inputs.lower_is_better)
    hover = []
    for at, (row, column) in enumerate(zip(*cells, strict=True)):
        rank = 1 + np.sum(standing[:, column] > standing[row, column])
        place = f"no. {rank} of {means.observed[:, column].sum()}" if seen[at] else "filled"
        name = inputs.names(along)[row if along == "genotype" else column]
        hover.append(f"{name}\n{values[at]:.5g} ({place})\nModel: {fitted[at]:.5g}")
    model = f"{inputs.fit.model.upper()} with {counted(inputs.fit.terms, 'term')}"
    layers: list[Layer] = [
        Line(np.arange(len(values)), fitted - level, "solid", 1.6, colour=1, name=model)
    ]
    outliers = inputs.fit.outliers
    suspect = seen & outliers[cells] if outliers is not None else np.zeros_like(seen)
    for name, chosen in (("Observed", seen & ~suspect), ("Filled", ~seen), ("Suspect", suspect)):
        if chosen.any():
            y, error = (values - level)[chosen], errors[chosen]
            layers.append(
                Points(
                    np.flatnonzero(chosen),
                    y,
                    hover=[hover[at] for at in np.flatnonzero(chosen)],
                    y_error=(y - error, y + error),
                    name=name,
                    size=8 if len(values) <= 60 else 4,
                    hollow=name == "Filled",
                    shape="cross" if name == "Suspect" else None,
                    colour="warning" if name == "Suspect" else 0,
                )
            )
    bars = "Bars: ± one standard error. " if np.isfinite(errors).any() else ""
    return layers, f"{bars}{'Lower' if inputs.lower_is_better else 'Higher'} is better."
