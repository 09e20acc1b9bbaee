"""Figures of the comparison of imputation methods."""

import numpy as np

from ammi_core._util.errors import counted
from ammi_core.figures.drawing.chart import Axis, Chart, boxes
from ammi_core.imputation import CRITERIA, Comparison, imputer


def comparison_boxes(comparison: Comparison, criterion: str) -> Chart:
    """A box for each method, with the winner on top."""
    order = comparison.ranking()
    values = comparison.values(criterion)
    samples = [values[:, comparison.methods.index(key)] for key in order]
    better = "higher" if criterion == "spearman" else "lower"
    caption = (
        f"{counted(len(values), 'deletion')} of {comparison.share:.0%} of the known cells; "
        f"{better} is better."
    )
    limits: tuple[float | None, float | None] = (None, None)
    if better == "lower" and values.size:
        # A method that runs wild would squeeze the others into a line.
        low, usual = values.min(), np.median(np.percentile(values, 90, axis=0))
        end = usual + 2 * (usual - low)
        if usual > low and (beyond := int(np.sum(values > end))):
            limits = (float(low - 0.05 * (end - low)), float(end))
            caption += f" Off the scale: {counted(beyond, 'value')}."
    return Chart(
        title=CRITERIA[criterion],
        x=Axis(CRITERIA[criterion], limits),
        y=Axis(categories=[imputer(key).label for key in order]),
        layers=(
            *boxes([0], samples[:1], horizontal=True, colour=1),
            *boxes(range(1, len(order)), samples[1:], horizontal=True),
        ),
        caption=caption,
        legend=False,
        height=40 + 30 * len(order),
    )
