"""Charts of what to grow where."""

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import listing
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import amount
from ammi_core.figures.drawing.chart import Axis, Bars, Chart, Colour, Layer, Points, Rule
from ammi_core.selection.bootstrap import Bootstrap
from ammi_core.selection.stability import STABILITY_INDICES, Stability
from ammi_core.selection.winners import merit

_MOST_LABELS = 30
_CROWD = 200  # genotypes; beyond it, markers shrink and half as many are named
_MOST_LEADERS = 12
_MOST_ROWS = 25
_GAUGE = 0.86  # of the width of a column


def stability_chart(analysis: Analysis, result: Stability, key: str | None = None) -> Chart:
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
        Axis(f"Mean {analysis.means.trait}"),
        Axis(f"{index.label} ({index.direction.lower()})"),
        layers,
        caption,
        legend=bool(wins.any()),
        height=380,
    )


def gains_chart(analysis: Analysis) -> Chart:
    choice, means = analysis.selection, analysis.means
    local = choice.winners != choice.overall_winner
    order = np.argsort(-choice.gains, kind="stable")
    largest = order[local[order]][:_MOST_ROWS].tolist()
    layers: list[Layer] = []
    rows: list[str] = []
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
        "overall."
    )
    if own := [means.environments[column] for column in np.flatnonzero(~local)]:
        caption += f" {overall} itself wins in {listing(own)}."
    if len(largest) < local.sum():
        caption += f" Only the {len(largest)} largest gains are drawn."
    return Chart(
        "What each local winner gains",
        Axis(f"Gain in {means.trait}", limits=(0, None)),
        Axis(categories=rows),
        layers,
        caption,
        legend=False,
        height=max(70, 22 * len(rows)),
    )


def leaders_chart(analysis: Analysis) -> Chart:
    """Where one genotype wins everywhere, the question left is how close the others come."""
    means, predicted = analysis.means, analysis.fit.fitted.mean(axis=1)
    rows = np.argsort(-merit(predicted, analysis.lower_is_better), kind="stable")[:_MOST_LEADERS]
    names = [means.genotypes[row] for row in rows]
    hover = [f"{means.genotypes[row]}\n{amount(predicted[row])}" for row in rows]
    caption = "Predictions averaged over the environments, the best first."
    if not analysis.terms:
        caption += " The model keeps no interaction term, so the order is the same everywhere."
    return Chart(
        "The leading genotypes",
        Axis(f"Predicted mean {means.trait}"),
        Axis(categories=names),
        [
            Rule(x=float(predicted.mean()), name="Trial mean"),
            Points(predicted[rows], np.arange(len(rows)), hover=hover),
        ],
        caption,
        height=max(70, 20 * len(rows)),
    )


def chances_chart(analysis: Analysis, bootstrap: Bootstrap) -> Chart:
    choice, means, best = analysis.selection, analysis.means, bootstrap.best
    named = np.arange(len(best))[:, None] == choice.winners
    contenders = np.flatnonzero(named.any(axis=1) | (best.max(axis=1) >= 0.05))
    rows = contenders[np.argsort(-best[contenders].sum(axis=1), kind="stable")][:_MOST_ROWS]
    columns = [column for group in choice.mega_environments for column in group.environments]
    shares, winners = best[rows][:, columns], named[rows][:, columns]

    def gauges(cells: Flags, lengths: Floats, name: str, colour: Colour) -> Bars:
        down, across = np.nonzero(cells)
        hover = [
            f"{means.genotypes[rows[i]]} in {means.environments[columns[j]]}: {shares[i, j]:.0%}"
            for i, j in zip(down, across, strict=True)
        ]
        left = across.astype(np.float64) - _GAUGE / 2
        return Bars(down, _GAUGE * lengths[cells], 0.6, left, True, hover, name=name, colour=colour)

    shown = winners | (shares >= 0.01)
    layers = [
        gauges(shown, np.ones(shares.shape), "", "faint"),
        gauges(winners, shares, "Named winner", 0),
        gauges(shown & ~winners, shares, "Rival", 1),
    ]
    return Chart(
        "Chance of being best",
        Axis(categories=[means.environments[column] for column in columns]),
        Axis(categories=[means.genotypes[row] for row in rows]),
        [layer for layer in layers if len(layer.positions)],
        f"How often each main contender was best in {bootstrap.samples:,} bootstrap samples. "
        "A full bar is 100%, and a blank is under 1%.",
        height=max(120, 26 * len(rows)),
    )
