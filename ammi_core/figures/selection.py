"""Charts of what to grow where."""

import numpy as np

from ammi_core.analysis import Analysis
from ammi_core.decisions import amount, choice_of
from ammi_core.figures.chart import Axis, Bars, Chart, HeatMap, Layer, Marks, Points, Rule
from ammi_core.selection.bootstrap import Bootstrap
from ammi_core.selection.stability import STABILITY_INDICES, Stability

_MOST_LABELS = 30
_MOST_ROWS = 25


def stability_chart(analysis: Analysis, result: Stability, key: str | None = None) -> Chart:
    key = key or result.usual
    index, values, names = STABILITY_INDICES[key], result.values[key], analysis.means.genotypes
    leading = np.argsort(result.mean_ranks, kind="stable")[:_MOST_LABELS]
    labels = np.full(len(names), "", dtype=object)
    labels[leading] = [names[row] for row in leading]
    wins = np.zeros(len(names), dtype=bool)
    if not (choice := choice_of(analysis)).undecided:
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
                    bold=winners,
                )
            )
    side = "left" if analysis.lower_is_better else "right"
    place = {"low": "bottom", "high": "top", "near 1": "middle"}[index.best]
    lines = "the average mean and a slope of 1" if index.best == "near 1" else "the averages"
    caption = f"Look to the {place} {side}: a good mean, and {index.label} {index.best}."
    caption += f" Dashed lines mark {lines}."
    if len(names) > _MOST_LABELS:
        caption += f" The winners and the {_MOST_LABELS} best means are named."
    return Chart(
        f"Mean against {index.label}",
        Axis(f"Mean {analysis.means.trait}"),
        Axis(f"{index.label} ({index.direction.lower()})"),
        layers,
        caption,
        legend=bool(wins.any()),
        height=380,
    )


def gains_chart(analysis: Analysis) -> Chart:
    choice, means = choice_of(analysis), analysis.means
    largest = np.argsort(-choice.gains, kind="stable")[:_MOST_ROWS].tolist()
    layers, rows = [], list[str]()
    for group in choice.mega_environments:
        columns = [column for column in largest if column in group.environments]
        if not columns:
            continue
        winner = means.genotypes[group.winner]
        names = [f"{means.environments[column]}: {winner}" for column in columns]
        gains = choice.gains[columns]
        hover = [f"{name}\nGain {amount(gain)}" for name, gain in zip(names, gains, strict=True)]
        places = len(rows) + np.arange(len(columns))
        layers.append(Bars(places, gains, horizontal=True, hover=hover, colour=len(layers)))
        rows += names
    overall = means.genotypes[choice.overall_winner]
    caption = (
        f"Each bar is the predicted lead of an environment's winner over {overall}, the best "
        "overall. Bars of one colour form a mega-environment."
    )
    if len(largest) < len(choice.gains):
        caption += f" Only the {len(largest)} largest gains are drawn."
    return Chart(
        "What each local winner gains",
        Axis(f"Gain in {means.trait}", limits=(0, None)),
        Axis(categories=rows),
        layers,
        caption,
        legend=False,
        height=max(120, 22 * len(rows)),
    )


def chances_chart(analysis: Analysis, bootstrap: Bootstrap) -> Chart:
    choice, means, best = choice_of(analysis), analysis.means, bootstrap.best
    named = np.arange(len(best))[:, None] == choice.winners
    contenders = np.flatnonzero(named.any(axis=1) | (best.max(axis=1) >= 0.05))
    rows = contenders[np.argsort(-best[contenders].sum(axis=1), kind="stable")][:_MOST_ROWS]
    columns = [column for group in choice.mega_environments for column in group.environments]
    cells = np.ix_(rows, columns)
    heat = HeatMap(
        np.where((best >= 0.01) | named, 100 * best, np.nan)[cells],
        "Chance (%)",
        reverse=True,
        limits=(0, 100),
        marks=[Marks(named[cells], "Named winner", "circle")],
    )
    return Chart(
        "Chance of being best",
        Axis(categories=[means.environments[column] for column in columns]),
        Axis(categories=[means.genotypes[row] for row in rows]),
        [heat],
        f"The share of {bootstrap.samples:,} bootstrap samples in which a genotype was best, for "
        "the main contenders; blank is under 1%. A column with no clear leader is too close to "
        "call.",
        height=max(120, 26 * len(rows)),
    )
