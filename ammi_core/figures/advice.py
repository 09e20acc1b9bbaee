"""Figures of the advice, and of a series."""

from dataclasses import replace

import numpy as np

from ammi_core.analysis.advice import OVERALL, Series
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.biplots.biplot import biplot
from ammi_core.figures.biplots.inputs import BiplotInput
from ammi_core.figures.biplots.views import default_view
from ammi_core.figures.drawing.chart import Axis, Bars, Chart, Layer, Line, Points, Rule
from ammi_core.models import fit_model
from ammi_core.results import series as described
from ammi_core.results.advice import place_name, standard
from ammi_core.results.wording import amount, chance_text

_MOST_ROWS = 25
_NORMAL_90 = 1.644854


def ranking_chart(analysis: Analysis, place: int = OVERALL) -> Chart:
    """Return the leading genotypes and the checks, each with its 90% interval."""
    advice, at = analysis.advice, analysis.advice.at(place)
    order = at.order
    needed = np.isin(order, [*advice.check_rows[:5], *at.shortlist[:5]])
    rows = order[needed | (np.cumsum(~needed) <= _MOST_ROWS - needed.sum())]
    predicted, (low, high) = advice.predicted[:, place], advice.interval(place, _NORMAL_90)
    layers: list[Layer] = [
        Rule(x=float(advice.standard[place]), name="Checks" if advice.checks else "Trial mean")
    ]
    listed = np.isin(rows, at.shortlist)
    for chosen, name, colour in ((listed, "On the shortlist", 1), (~listed, "Others", 0)):
        if (shown := rows[chosen]).size:
            hover = [
                f"{advice.genotypes[row]}\nPredicted {amount(predicted[row])}\n"
                f"Chance of being best {chance_text(at.chance_best[row])}"
                for row in shown
            ]
            places, limits = np.flatnonzero(chosen), (low[shown], high[shown])
            layers.append(
                Points(predicted[shown], places, (), hover, (), limits, name=name, colour=colour)
            )
    caption = f"Bars are 90% intervals. The dashed line is {standard(advice)}."
    if len(rows) < len(order):
        caption += f" {len(rows)} of the {len(order):,} genotypes are drawn."
    return Chart(
        f"Ranking for {place_name(advice, place)}",
        Axis(f"Predicted {analysis.means.trait}" + " (lower is better)" * analysis.lower_is_better),
        Axis(
            categories=[advice.genotypes[r] + " (check)" * (r in advice.check_rows) for r in rows]
        ),
        layers,
        caption,
        height=max(90, 18 * len(rows)),
    )


def variances_chart(analysis: Analysis, series: Series) -> Chart:
    """Return a bar for each variance that can be estimated."""
    shares = described.variances_table(analysis, series).frame["Share (%)"].dropna()
    lasting = shares.index.isin(["Genotype", "Genotype × location"])
    layers = [
        Bars(
            np.flatnonzero(chosen),
            shares[chosen].to_numpy(),
            horizontal=True,
            hover=[f"{source}: {share:.0f}%" for source, share in shares[chosen].items()],
            name=name,
            colour=colour,
        )
        for chosen, name, colour in ((lasting, "Repeats", 0), (~lasting, "Does not repeat", 1))
        if chosen.any()
    ]
    return Chart(
        "Variance components",
        Axis("Share of the variance (%)", limits=(0, None)),
        Axis(categories=list(shares.index)),
        layers,
        "The residual holds genotype × location × year and the plot error.",
        height=40 * len(shares),
    )


def location_biplot(analysis: Analysis, series: Series) -> Chart | None:
    """Return the biplot of the predictions by location; None if they hold no interaction."""
    advice, fit = analysis.advice, series.fit
    table = fit.prediction.predicted
    if not fit.variances.genotype_location or min(table.shape) < 2:
        return None
    terms = min(fit.terms, min(table.shape) - 1)
    source = BiplotInput(
        fit_model(table, "ammi", terms),
        table,
        advice.genotypes,
        advice.places,
        analysis.trait_label,
        analysis.lower_is_better,
        kept=terms,
        significant=terms if fit.term_p_values else None,
        remarks=("predictions for next year",),
        winners=tuple(advice.genotypes[row] for row in fit.prediction.picks),
        checks=advice.checks,
        columns_are="location",
    )
    chart = biplot(source, default_view("ammi", terms))
    return replace(chart, title=f"Genotypes × locations, predicted · {analysis.trait_label}")


def precision_chart(analysis: Analysis, series: Series) -> Chart | None:
    """Return the least significant difference against locations, a line per number of years."""
    if series.fit.variances.genotype_location is None:
        return None
    locations, replicates = described.present_plan(analysis, series)
    counts = np.unique(np.linspace(1, max(2 * locations, 8), 16).round().astype(int))
    layers: list[Layer] = []
    for years in (1, 2, 3):
        lsd = [
            described.precision_of(analysis, series, n, years, replicates)["LSD"] for n in counts
        ]
        name = f"{years} year{'s' * (years > 1)}"
        layers.append(Line(counts, lsd, markers=True, name=name, colour=years - 1))
    return Chart(
        "Precision by locations and years",
        Axis("Locations"),
        Axis(f"LSD (5%) of {analysis.trait_label}", limits=(0, None)),
        [*layers, Rule(x=locations, name="This series, per year")],
        f"With {replicates} replicates." if replicates else "With the replicates of this series.",
        height=260,
    )


def series_charts(analysis: Analysis) -> list[Chart]:
    """Return the figures of a series that apply; none for one season."""
    series, makers = analysis.advice.series, (variances_chart, location_biplot, precision_chart)
    return [chart for make in makers if series and (chart := make(analysis, series))]
