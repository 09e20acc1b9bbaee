"""How the advice fares against a known truth or later data. Shared with the benchmarks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ammi_core.means import first_stage
from ammi_core.prediction import cell_errors, predict_season, predict_series
from ammi_core.simulation.series import SeriesModel, simulate_series
from ammi_core.simulation.trials import TrialModel, long_table, simulate_trial
from tests.means.trials import trial_of
from tests.shared import shared_file, trial_file
from tests.trials import analysis_of, long_form

PLAIN = TrialModel(14, 8, 3, genotype_sd=1.0, terms=(), noise=1.5)
SEASONS = {
    "No interaction": PLAIN,
    "Interaction with no pattern": replace(PLAIN, random_interaction=0.8),
    "One term, one noisy site": replace(PLAIN, terms=(1.0,), noise=(1.5,) * 7 + (4.5,)),
}
SERIES = {
    "Entries come and go": SeriesModel(),
    "No G×location": SeriesModel(location_sd=0.0),
    "Two years, 10 genotypes": SeriesModel(years=2, entries=10, newcomers=0, pattern_sd=0.15),
}
PUBLIC_SERIES = ["edwards_oats", "george_wheat", "gauch_soy", "australia_soybean"]
PUBLIC_TRIALS = ["soybean", "rapeseed", "corn_lattice", "soybean_unbalanced"]


def means_of(plots):
    """Cell means from an array of genotypes × environments × replicates."""
    return first_stage(trial_of(long_table({"yield": plots})), "yield").means


def season_of(trial):
    """The prediction, and the truth in its order. A table of means needs the terms chosen."""
    if trial.plots.shape[2] > 1:
        means = means_of(trial.plots)
        prediction = predict_season(means.values, cell_errors(means))
    else:
        analysis = analysis_of(long_table({"yield": trial.plots}), samples=199)
        means, prediction = analysis.means, analysis.advice.prediction
    names = means.genotypes, means.environments
    rows, columns = ([int(name[1:]) - 1 for name in each] for each in names)
    return prediction, trial.truth[np.ix_(rows, columns)]


def against_truth(prediction, truth):
    """Each figure of one trial, averaged over its places."""
    best, picks, places = truth.argmax(axis=0), prediction.picks, np.arange(truth.shape[1])
    error = prediction.predicted - truth
    return {
        "stated": prediction.chance_best[picks, places].mean(),
        "right": np.mean(picks == best),
        "listed": np.mean([best[at] in prediction.places[at].shortlist for at in places]),
        "covered": np.mean(np.abs(error - error.mean(axis=0)) <= 1.645 * prediction.se),
        "named": float(len(prediction.overall.shortlist) == 1),
        "named rightly": float(
            prediction.overall.shortlist.tolist() == [truth.mean(axis=1).argmax()]
        ),
        "gain": prediction.gain,
        "true gain": np.mean(truth[picks, places] - truth[prediction.overall.order[0]]),
        "interaction": float(prediction.support.interaction),
        "differences": float(prediction.support.differences),
    }


def season_study(model, runs):
    trials = (simulate_trial(model, 13, run) for run in range(runs))
    return pd.DataFrame(against_truth(*season_of(trial)) for trial in trials).mean()


def series_study(model, runs):
    rows = []
    for run in range(runs):
        series = simulate_series(model, 13, run)
        fit = predict_series(series.means, series.locations, series.years)
        found = {"one term": fit.terms >= 1, "two terms": fit.terms >= 2}
        rows.append(against_truth(fit.prediction, series.truth) | found)
    return pd.DataFrame(rows).mean()


def left_out_replicate(plots):
    """The advice's root mean square error on each replicate in turn, over the truncated fit's."""
    squares = np.zeros(2)
    plots = plots.dropna(subset="yield")
    for replicate in plots["replicate"].unique():
        held = plots["replicate"] == replicate
        analysis = analysis_of(plots[~held], year="none", confirm=False)
        means, predicted = analysis.means, analysis.advice.prediction.predicted
        seen = plots[held].pivot_table(index="genotype", columns="environment", values="yield")
        seen = seen.reindex(index=means.genotypes, columns=means.environments).to_numpy()
        for at, table in enumerate([predicted, analysis.fit.fitted]):
            misses = pd.DataFrame(seen - table)
            squares[at] += ((misses - misses.mean()) ** 2).sum().sum()
    return float(np.sqrt(squares[0] / squares[1]))


def public_trial(name):
    return pd.read_csv(trial_file(name), dtype={"genotype": str, "environment": str})


def series_table(plots):
    """Genotypes × (location, year)."""
    return plots.pivot_table(index="genotype", columns=["location", "year"], values="yield")


def public_series(name):
    return series_table(pd.read_csv(shared_file(f"series/{name}_cells.csv"), dtype={0: str}))


def arrays_of(table):
    locations, years = (table.columns.get_level_values(level) for level in (0, 1))
    return table.to_numpy(), pd.factorize(locations, sort=True)[0], years.to_numpy()


def simulated_table(series):
    return pd.DataFrame(series.means, columns=[series.locations, series.years])


def later_years(table, most=None):
    """Predict each year, or the last `most`, from those before it.

    Returns the root mean square errors, within environments, of the advice, of overall means and
    of location means; and whether each 90% interval held the lead over the best-tested genotype.
    """
    years = table.columns.get_level_values(1)
    misses, covered = [], []
    for year in np.unique(years)[1 + (years.nunique() > 2) :][-(most or 0) :]:
        past = table.loc[:, years < year].dropna(how="all")
        values, locations, past_years = arrays_of(past)
        several = len(set(past_years)) > 1
        if several:
            prediction = predict_series(values, locations, past_years).prediction
        else:
            prediction = analysis_of(long_form(values)).advice.prediction
        places = list(np.unique(past.columns.get_level_values(0)))
        centred = past - past.mean()
        overall = centred.mean(axis=1)
        for (location, _), seen in table.loc[past.index, years == year].items():
            rows = seen.notna().to_numpy()
            if location not in places or rows.sum() < 3:
                continue
            place, seen = places.index(location), seen.to_numpy()
            local = centred[location].mean(axis=1).fillna(overall)
            miss = (np.column_stack([prediction.at(place).predicted, overall, local]).T - seen).T
            misses.append(miss[rows] - miss[rows].mean(axis=0))
            if not several:
                continue  # one season claims nothing about next year's trial
            check = int(np.argmax(prediction.overall.trials * rows))
            leads = prediction.leads([check])
            inside = np.abs(seen - seen[check] - leads.lead[:, place]) <= 1.645 * leads.se[:, place]
            covered.extend(inside[rows & (np.arange(len(rows)) != check)])
    return np.sqrt(np.mean(np.vstack(misses) ** 2, axis=0)), covered
