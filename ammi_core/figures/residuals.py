"""Residual plots: against the fitted values, against normal quantiles, and by environment."""

import numpy as np
from scipy.special import ndtri

from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.drawing.chart import Axis, Chart, Line, Points, Rule, boxes
from ammi_core.means import describe_plot
from ammi_core.results.plots import residuals_to_plot

_MOST_POINTS, _EXTREMES = 1500, 100
_MOST_ENVIRONMENTS = 40


def residual_charts(analysis: Analysis) -> list[Chart]:
    """Return the three plots, or none where the data leave no residuals."""
    found = residuals_to_plot(analysis)
    if found is None:
        return []
    frame, meaning = found
    frame = frame.sort_values("residual", kind="stable")
    count, spread = len(frame), float(frame["residual"].std(ddof=0))
    ranks = np.arange(count)
    if count > _MOST_POINTS:
        even = np.linspace(0, count - 1, _MOST_POINTS - 2 * _EXTREMES).astype(int)
        ranks = np.unique([*ranks[:_EXTREMES], *even, *ranks[-_EXTREMES:]])
        meaning += f" The {2 * _EXTREMES} largest residuals and a sample of the rest are drawn."
    shown = frame.iloc[ranks]
    hover = list(map(describe_plot, shown["genotype"], shown["environment"], shown["plot"]))
    residuals, quantiles = shown["residual"].to_numpy(), ndtri((ranks + 0.5) / count)
    residual = Axis(f"Residual of {analysis.trait_label}")

    groups = frame.groupby("environment", observed=True)["residual"]
    noisiest = list(groups.std(ddof=0).sort_values(ascending=False).index[:_MOST_ENVIRONMENTS])
    samples = [groups.get_group(name).to_numpy() for name in noisiest]
    ends = quantiles[[0, -1]]
    return [
        Chart(
            "Residuals against fitted values",
            Axis("Fitted value"),
            residual,
            [Rule(y=0), Points(shown["fitted"].to_numpy(), residuals, hover=hover, size=5)],
            f"{meaning} If the spread grows to the right, try a transformation.",
            legend=False,
            height=240,
        ),
        Chart(
            "Residuals against normal quantiles",
            Axis("Normal quantile"),
            residual,
            [
                Line(ends, spread * ends, colour="muted", width=1),
                Points(quantiles, residuals, hover=hover, size=5),
            ],
            "Normal errors lie near the line. Points far from it are outliers, or come from a "
            "noisy environment.",
            legend=False,
            height=240,
        ),
        Chart(
            "Residuals by environment",
            Axis(categories=list(map(str, noisiest))),
            residual,
            [Rule(y=0), *boxes(np.arange(len(samples)), samples)],
            f"The {len(samples)} noisiest environments, in order. Very unequal boxes call for "
            "weights.",
            legend=False,
            height=240,
        ),
    ]
