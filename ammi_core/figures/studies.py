"""Charts of the simulation studies and of the walk-through."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import betaincinv

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import counted
from ammi_core.figures.drawing.chart import (
    Axis,
    Chart,
    HeatMap,
    Layer,
    Line,
    Marks,
    Points,
    Rule,
    Segments,
    band,
)
from ammi_core.simulation.outcome import Outcome, readable
from ammi_core.simulation.trials import numbered
from ammi_core.simulation.walkthrough import Step, Walkthrough


def _series(outcome: Outcome, measures: Sequence[str]) -> Iterator[tuple[str, str, list[int]]]:
    """Name, measure and rows. Methods differ by row, or else they are the measures."""
    for method in dict.fromkeys(row.line.method for row in outcome.rows):
        rows = [index for index, row in enumerate(outcome.rows) if row.line.method == method]
        for key in measures:
            yield method or outcome.study.measures[key].label, key, rows


def study_chart(outcome: Outcome, panel: str) -> Chart:
    """A band for each case, with each method's estimate, its interval and the paper's figure."""
    study, cases = outcome.study, outcome.cases
    series = list(_series(outcome, study.panels[panel]))
    layers: list[Layer] = [
        Rule(y=edge - 0.5, colour="faint", dash="solid") for edge in range(1, len(cases))
    ]
    published = []
    for colour, (name, key, indices) in enumerate(series):
        measure, offset = study.measures[key], (colour + 1) / (len(series) + 1) - 0.5
        rows = [outcome.rows[index] for index in indices if key in outcome.rows[index].estimates]
        estimates = [row.estimates[key] for row in rows]
        places = [cases.index(row.line.case) + offset for row in rows]
        low, high = np.reshape([e.interval or (e.value, e.value) for e in estimates], (-1, 2)).T
        hover = [f"{name}\n{r.line.case}\n{readable(r.estimates[key], measure)}" for r in rows]
        values = [estimate.value for estimate in estimates]
        layers.append(
            Points(values, places, hover=hover, x_error=(low, high), name=name, colour=colour)
        )
        published += [
            (row.line.published[key], place, f"Paper, {name}: {row.line.published[key]:g}")
            for row, place in zip(rows, places, strict=True)
            if key in row.line.published
        ]
    if published:
        x, y, texts = zip(*published, strict=True)
        ring = Points(
            x, y, hover=texts, size=12, hollow=True, name=study.published_as, colour="ink"
        )
        layers.append(ring)
    first = study.measures[series[0][1]]
    if first.ideal is not None:
        name = f"The {first.ideal:.0%} level" if first.summary == "rate" else "The truth"
        layers.append(Rule(x=first.ideal, name=name))
    return Chart(
        f"{study.label}: {counted(outcome.runs, 'run')}",
        Axis(panel),
        Axis(limits=(-0.5, len(cases) - 0.5), ticks=list(enumerate(cases)), reverse=True),
        layers,
        f"Bars are 95% Monte Carlo intervals. After {study.source.short}; {outcome.setting_text}."
        + "".join(f"\n{note.text}" for note in outcome.notes if not note.warning),
        [note.text for note in outcome.notes if note.warning],
        height=max(260, min(len(cases) * (len(series) + 1) * (13 if published else 9), 540)),
    )


def quantile_chart(outcome: Outcome, case: str) -> Chart:
    """The p-values of one case against those of a test that has nothing to find."""
    study, runs = outcome.study, outcome.runs
    ranks = np.unique(np.linspace(1, runs, 200).round())
    shares = ranks / (runs + 1)
    low, high = (betaincinv(ranks, runs + 1 - ranks, tail) for tail in (0.025, 0.975))
    layers: list[Layer] = [band(shares, low, high, name="An exact test, by chance", colour="muted")]
    for colour, (name, key, indices) in enumerate(_series(outcome, study.rates)):
        row = next(index for index in indices if outcome.rows[index].line.case == case)
        p_values = outcome.values[:, row, list(study.measures).index(key)]
        if np.isfinite(p_values).any():
            quantiles = np.nanquantile(p_values, shares, method="weibull")
            layers.append(Line(shares, quantiles, name=name, colour=colour))
    return Chart(
        f"{case}: p-values of {counted(runs, 'run')}",
        Axis("Quantile of the uniform distribution", (0, 1)),
        Axis("Quantile of the p-values", (0, 1)),
        layers,
        "A curve below the band is significant more often than chance: that is power where the "
        "term is true, and false positives where it is not.",
        height=380,
    )


def step_charts(walk: Walkthrough, step: Step) -> tuple[Chart, Chart]:
    """The truth and the estimate, on one colour scale."""
    both = np.array([step.truth, step.estimate])
    limits = float(np.nanmin(both)), float(np.nanmax(both))
    if step.deviations:  # the interaction's scale, so that a small term looks small
        reach = max(float(np.nanmax(np.abs(walk.trial.means - walk.fit.additive))), *np.abs(limits))
        limits = -max(reach, 0.1), max(reach, 0.1)
    genotypes, environments = step.truth.shape

    empty = np.isnan(walk.trial.means)
    marks = [Marks(walk.outliers, "Outlier"), Marks(empty, "Empty in the trial", "square")]
    marks = [each for each in marks if each.cells.any()]

    def chart(title: str, values: Floats) -> Chart:
        return Chart(
            f"{step.name}: {title}",
            Axis(categories=numbered("E", environments)),
            Axis(categories=numbered("G", genotypes)),
            [HeatMap(values, diverging=step.deviations, limits=limits, marks=marks)],
            height=180,
        )

    return chart("the truth", step.truth), chart("from the trial", step.estimate)


def truth_biplot(walk: Walkthrough) -> Chart:
    """The first two estimated axes, each point tied to its true place."""
    fit, truth = walk.fit, walk.truth
    agreement = np.sum(fit.environment_scores * truth.environment_scores, axis=0)
    signs = np.where(agreement[:2] < 0, -1, 1)
    layers: list[Layer] = [Rule(x=0, colour="faint"), Rule(y=0, colour="faint")]
    groups = (
        ("Genotypes", fit.genotype_scores, truth.genotype_scores),
        ("Environments", fit.environment_scores, truth.environment_scores),
    )
    for colour, (name, scores, true_scores) in enumerate(groups):
        (x, y), (true_x, true_y) = (scores[:, :2] * signs).T, true_scores[:, :2].T
        layers += [
            Segments(true_x, true_y, x, y, colour="faint"),
            Points(true_x, true_y, size=6, hollow=True, name="True place", colour="muted"),
            Points(x, y, numbered(name[0], len(x)), name=name, colour=colour),
        ]
    x_axis, y_axis = (
        Axis(f"Term {k + 1} ({fit.shares[k]:.0%}{'' if k < fit.terms else ', not kept'})")
        for k in range(2)
    )
    return Chart("The biplot", x_axis, y_axis, layers, equal_units=True, height=280)


def error_chart(walk: Walkthrough) -> Chart:
    """The fit's distance from the truth and from the table, by the number of terms kept."""
    terms = np.arange(len(walk.misfits))
    return Chart(
        "Error as terms are added",
        Axis("Terms kept", ticks=[(k, str(k)) for k in range(len(terms))]),
        Axis("Typical miss (root mean square)", (0, None)),
        [
            Rule(x=walk.fit.terms, name="Kept"),
            Line(terms, walk.prediction_errors, markers=True, name="From the truth"),
            Line(terms, walk.misfits, markers=True, name="From the table", colour=1),
        ],
        height=280,
    )
