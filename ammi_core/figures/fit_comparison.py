"""Classical, weighted and robust biplots on the same axes."""

from collections.abc import Sequence

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.trial import CellMeans
from ammi_core.analysis.fit_choice import Alternative
from ammi_core.figures.drawing.chart import Axis, Chart, Layer, Points, Rule, Segments
from ammi_core.models.comparison import Placement

MOST_LABELS = {"Genotypes": 6, "Environments": 6}  # the panels are small
MOST_TRAILS = 60


def comparison_charts(
    alternatives: Sequence[Alternative], means: CellMeans, lower_is_better: bool = False
) -> list[Chart]:
    """The classical biplot, then each alternative with trails from the classical places."""
    comparisons = [alternative.comparison for alternative in alternatives]
    reference = comparisons[0].reference
    panels = {"Classical": reference} | {a.name: a.comparison.other for a in alternatives}
    sign = -1 if lower_is_better else 1

    def sides(placement: Placement) -> tuple[Floats, Floats]:
        return sign * placement.genotypes, placement.environments

    everything = np.vstack([np.zeros(2), *(p for each in panels.values() for p in sides(each))])
    margin = 0.12 * np.ptp(everything, axis=0).max() or 1.0
    low, high = everything.min(axis=0) - margin, everything.max(axis=0) + margin
    # Every panel names the same points: those that move most in any of them.
    moves = (
        np.max([comparison.genotype_moves for comparison in comparisons], axis=0),
        np.max([comparison.environment_moves for comparison in comparisons], axis=0),
    )
    charts = []
    for title, placement in panels.items():
        layers: list[Layer] = [Rule(x=0, colour="faint"), Rule(y=0, colour="faint")]
        for side, names in enumerate((means.genotypes, means.environments)):
            before, after = sides(reference)[side], sides(placement)[side]
            layers += _side(side, names, before, after, np.argsort(-moves[side], kind="stable"))
        if placement is reference:
            caption = "Symmetric scaling. Points that move most are named."
        else:
            caption = "Rotated to match the classical plot. Grey rings show the positions there."
        if lower_is_better:
            caption += " Lower is better, so the genotypes' scores are reversed."
        x, y = (Axis(f"Axis {at + 1}", (float(low[at]), float(high[at]))) for at in (0, 1))
        charts.append(
            Chart(f"{title} · {means.trait}", x, y, layers, caption, equal_units=True, height=320)
        )
    return charts


def _side(
    side: int, names: Sequence[str], before: Floats, after: Floats, by_move: Integers
) -> list[Layer]:
    name, most = list(MOST_LABELS.items())[side]
    named, trailed = set(by_move[:most]), by_move[:MOST_TRAILS]
    (x0, y0), (x1, y1) = before[trailed].T, after[trailed].T
    trails = Segments(x0, y0, x1, y1, dash="dot", colour="muted")
    origins = Points(x0, y0, size=4, hollow=True, shape="circle", colour="muted")
    points = Points(
        after[:, 0],
        after[:, 1],
        labels=[label if at in named else "" for at, label in enumerate(names)],
        hover=names,
        size=8 if len(names) <= MOST_TRAILS else 4,
        bold=bool(side),
        name=name,
        colour=side,
    )
    return [points] if np.array_equal(before, after) else [trails, origins, points]
