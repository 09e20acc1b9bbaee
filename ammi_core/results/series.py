"""A series over locations and years: what repeats, how precise it is, and the genetic trend."""

from itertools import product

import pandas as pd

from ammi_core._util.errors import counted, listing
from ammi_core.analysis.advice import Series
from ammi_core.analysis.pipeline import Analysis
from ammi_core.results.description import P_VALUE, Finding, ResultTable, finding
from ammi_core.results.wording import amount, p_clause

SOURCES = {
    "genotype": "genotype",
    "genotype_location": "genotype × location",
    "genotype_year": "genotype × year",
    "residual": "residual",
}
_MOST_NAMED = 5  # in a sentence


def repeating_finding(analysis: Analysis, series: Series) -> Finding:
    """How much of the interaction repeats, the heritability, and what cannot be estimated."""
    fit, support = series.fit, series.fit.prediction.support
    share = fit.variances.repeatable_share
    if share is None:
        opening = ["These data cannot show whether any interaction repeats at the same locations."]
    elif not share:
        opening = ["None of the interaction is estimated to repeat at the same locations."]
    elif support.interaction:
        opening = [
            f"About {share:.0%} of the interaction repeats at the same locations over the years.",
            "Only that part can be used to choose genotypes for a location. The rest changes with "
            "the year, or is plot error.",
        ]
    else:
        opening = [
            "No interaction is shown to repeat at the same locations.",
            f"The estimate is {share:.0%} of the interaction, but it can be chance.",
        ]
    lost = [
        f"The {SOURCES[name]} variance cannot be estimated from these locations and years; it is "
        f"part of the {SOURCES[holder]} variance."
        for name, holder in fit.confounded.items()
    ]
    heritability = "The heritability cannot be estimated."
    if fit.heritability is not None:
        heritability = f"The heritability of the genotype means is {fit.heritability:.2f}."
    few = "With two or three years, these variances are rough." * (len(series.layout.years) < 4)
    return finding(*opening, heritability, *lost, few)


def variances_table(analysis: Analysis, series: Series) -> ResultTable:
    """Return the four REML variances and their shares."""
    variances = pd.Series(
        {label.capitalize(): getattr(series.fit.variances, key) for key, label in SOURCES.items()},
        dtype=float,
    )
    shares = 100 * variances / (variances.sum() or 1.0)
    return ResultTable(
        "Variance components",
        pd.DataFrame({"Variance": variances, "Share (%)": shares}).rename_axis("Source"),
        f"REML estimates for the cell means of {analysis.trait_label}. The residual holds genotype "
        "× location × year and the plot error."
        + " An empty cell cannot be estimated."
        * bool(series.fit.confounded),
    )


def location_terms_finding(analysis: Analysis, series: Series) -> Finding | None:
    """Return how many genotype × location terms repeat; None if no location recurs."""
    fit = series.fit
    if fit.variances.genotype_location is None:
        return None
    if not fit.term_p_values:
        return finding("There are too few data to test whether a genotype × location term repeats.")
    if not fit.terms:
        return finding(
            f"No genotype × location term is shown to repeat ({p_clause(fit.term_p_values[0])}).",
            "So the locations are treated as one mega-environment.",
        )
    groups, advice = fit.mega_environments, analysis.advice
    leaders = [
        f"{advice.genotypes[group.genotype]} at "
        + listing([advice.places[place] for place in group.locations], _MOST_NAMED)
        for group in groups[:_MOST_NAMED]
    ] + ["others elsewhere"] * (len(groups) > _MOST_NAMED)
    return finding(
        f"{counted(fit.terms, 'genotype × location term')} "
        f"{'repeats' if fit.terms == 1 else 'repeat'} over the years "
        f"({listing(map(p_clause, fit.term_p_values[: fit.terms]))}).",
        f"The data suggest {len(groups)} mega-environments, led by {'; '.join(leaders)}."
        if len(groups) > 1
        else "It does not clearly change the best genotype, so there is one mega-environment.",
    )


def location_terms_table(series: Series) -> ResultTable | None:
    """Return the p-value of each genotype × location term that was tested."""
    p_values = series.fit.term_p_values
    frame = pd.DataFrame({P_VALUE: p_values}, pd.RangeIndex(1, len(p_values) + 1, name="Term"))
    frame["Repeats"] = frame.index <= series.fit.terms
    explanation = "A sign-flip test of whether different years show the same pattern, at 5%."
    return ResultTable("Genotype × location terms", frame, explanation) if p_values else None


def mega_environments_table(analysis: Analysis, series: Series) -> ResultTable | None:
    """Return a row for each group of locations, where there are several."""
    groups, advice = series.fit.mega_environments, analysis.advice
    rows = [
        {
            "Locations": ", ".join(advice.places[place] for place in group.locations),
            "Best predicted": advice.genotypes[group.genotype],
            "Its predicted mean": advice.predicted[group.genotype, list(group.locations)].mean(),
        }
        for group in groups
    ]
    frame = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="Mega-environment"))
    explanation = (
        "Locations that are best served by the same genotype. A location whose own best genotype "
        "has no clear lead joins another group. The shortlists show the chances at each location."
    )
    return ResultTable("Mega-environments", frame, explanation) if len(groups) > 1 else None


def present_plan(analysis: Analysis, series: Series) -> tuple[int, int | None]:
    """Return the usual number of locations in a year, and of replicates if they are known."""
    layout, error = series.layout, analysis.typed_error or analysis.whole.means.error
    pairs = set(zip(layout.location_codes, layout.year_codes, strict=True))
    replicates = max(round(error.replicates), 1) if error else None
    return max(round(len(pairs) / len(layout.years)), 1), replicates


def precision_of(
    analysis: Analysis, series: Series, locations: int, years: int, replicates: int | None
) -> dict[str, float]:
    """Return one row of `precision_table`."""
    error = analysis.typed_error or analysis.whole.means.error
    found = series.fit.precision(locations, years, replicates or 1, error)
    plan = {"Locations": locations, "Years": years} | (
        {"Replicates": replicates, "Plots per genotype": locations * years * replicates}
        if replicates
        else {}
    )
    row = {**plan, "SE of a mean": found.se, "LSD": found.lsd}
    return row | ({} if series.fit.heritability is None else {"Heritability": found.heritability})


def precision_finding(analysis: Analysis, series: Series) -> Finding | None:
    """Return what a second year, more locations or more replicates would gain."""
    locations, replicates = present_plan(analysis, series)
    now = precision_of(analysis, series, locations, 1, replicates)["LSD"]
    if not now:
        return None
    plans = {"a second year": (locations, 2, replicates)}
    if series.fit.variances.genotype_location is not None:
        plans["twice the locations"] = 2 * locations, 1, replicates
    if replicates:
        plans["twice the replicates"] = locations, 1, 2 * replicates
    cuts = [
        f"{1 - precision_of(analysis, series, *plan)['LSD'] / now:.0%} with {name}"
        for name, plan in plans.items()
    ]
    return finding(
        f"One year at {counted(locations, 'location')} gives a least significant difference of "
        f"{amount(now)} in {analysis.trait_label}.",
        f"It falls by {listing(cuts)}.",
        "Some variances cannot be told apart, so these figures may be too hopeful."
        * bool(series.fit.confounded),
    )


def precision_table(analysis: Analysis, series: Series) -> ResultTable:
    """Return the standard error, LSD and heritability of several plans."""
    locations, replicates = present_plan(analysis, series)
    known = series.fit.variances.genotype_location is not None
    plans = product(
        [locations, 2 * locations][: 1 + known],
        (1, 2, 3),
        [replicates, 2 * replicates] if replicates else [None],
    )
    return ResultTable(
        "Precision of other plans",
        pd.DataFrame([precision_of(analysis, series, *plan) for plan in plans]),
        f"For a genotype's plain mean of {analysis.trait_label}, from the variance components. "
        "LSD is the least significant difference at 5%."
        + " Other numbers of replicates need the plot error."
        * (not replicates),
    )


def trend_finding(analysis: Analysis, series: Series) -> Finding:
    """Return the genetic and the non-genetic trend, or why there is none."""
    if (trend := series.trend) is None:
        return finding(
            "The genetic trend cannot be estimated.",
            "It needs three or more numbered years, and new entries in several of them.",
        )
    size = f"{amount(trend.genetic)} ± {amount(trend.genetic_se)} (SE)"
    if abs(trend.genetic) <= 2 * trend.genetic_se:
        opening = f"No genetic trend is shown: the estimate is {size} a year."
    else:
        better = (trend.genetic < 0) == analysis.lower_is_better
        opening = (
            f"Newer entries are {'better' if better else 'worse'}: the genetic trend in "
            f"{analysis.trait_label} is {size} a year."
        )
    return finding(
        opening,
        f"The trend from weather and management is {amount(trend.non_genetic)} ± "
        f"{amount(trend.non_genetic_se)} a year.",
    )
