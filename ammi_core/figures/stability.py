"""Each genotype's mean against its stability."""

import numpy as np

from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.drawing.chart import Axis, Chart, Layer, Points, Rule
from ammi_core.selection.stability import STABILITY_INDICES, Stability

_MOST_LABELS = 30
_CROWD = 200  # genotypes; beyond it, markers shrink and half as many are named


def stability_chart(analysis: Analysis, result: Stability, key: str | None = None) -> Chart:
    """Return each genotype's mean against one index; with no `key`, the model's usual one."""
    key = key or result.usual
    index, values, names = STABILITY_INDICES[key], result.values[key], analysis.means.genotypes
    crowded = len(names) > _CROWD
    leading = np.argsort(result.mean_ranks, kind="stable")[: _MOST_LABELS // (1 + crowded)]
    labels = np.full(len(names), "", dtype=object)
    labels[leading] = [names[row] for row in leading]
    wins = np.zeros(len(names), dtype=bool)
    if not (choice := analysis.selection).undecided:
        wins[choice.winners] = True
    layers: list[Layer] = [
        Rule(x=float(result.means.mean())),
        Rule(y=1.0 if index.best == "near 1" else float(values.mean())),
    ]
    for members, winners in ((~wins, False), (wins, True)):
        if rows := np.flatnonzero(members).tolist():
            hover = [
                f"{names[row]}\nMean {result.means[row]:.4g}\n{index.label} {values[row]:.4g}"
                for row in rows
            ]
            layers.append(
                Points(
                    result.means[rows],
                    values[rows],
                    [names[row] for row in rows] if winners else labels[rows].tolist(),
                    hover,
                    name="Wins somewhere" if winners else "Other genotypes",
                    colour=int(winners),
                    size=4 if crowded and not winners else 8,
                    opacity=0.45 if crowded and not winners else 1,
                    bold=winners,
                )
            )
    side = "left" if analysis.lower_is_better else "right"
    place = {"low": "bottom", "high": "top", "near 1": "middle"}[index.best]
    lines = "the average mean and a slope of 1" if index.best == "near 1" else "the averages"
    caption = f"Look to the {place} {side}: a good mean, and {index.label} {index.best}."
    caption += f" Dashed lines mark {lines}."
    if len(names) > _MOST_LABELS:
        caption += f" The winners and the {len(leading)} best means are named."
    return Chart(
        f"Mean against {index.label}",
        Axis(f"Mean {analysis.trait_label}"),
        Axis(f"{index.label} ({index.direction.lower()})"),
        layers,
        caption,
        legend=bool(wins.any()),
        height=380,
    )
