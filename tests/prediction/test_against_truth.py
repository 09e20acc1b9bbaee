"""Quick versions of benchmarks/advice.py."""

import numpy as np
import pytest

from ammi_core import analyze
from ammi_core.prediction import predict_season, predict_series
from ammi_core.simulation.series import SeriesModel, simulate_series
from ammi_core.simulation.trials import long_table, simulate_trial
from tests.prediction import studies


def assert_honest(found, genotype_sd):
    assert -0.15 <= found["stated"] - found["right"] <= 0.08
    assert found["listed"] >= 0.87
    assert found["gain"] <= found["true gain"] + 0.1 * genotype_sd


@pytest.mark.parametrize("name", studies.SEASONS)
def test_one_seasons_chances_come_true(name):
    found = studies.season_study(studies.SEASONS[name], 50)
    assert_honest(found, 1.0)
    assert found["interaction"] <= 0.12 if name == "No interaction" else found["interaction"] > 0.8


@pytest.mark.parametrize("name", studies.SERIES)
def test_a_series_chances_come_true(name):
    found = studies.series_study(studies.SERIES[name], 40)
    assert_honest(found, 0.35)
    assert 0.85 <= found["covered"] <= 0.95
    assert found["one term"] <= 0.12 if name == "No G×location" else found["one term"] > 0.5


def test_a_left_out_replicate_is_predicted_better_than_by_the_truncated_fit():
    trials = map(studies.public_trial, studies.PUBLIC_TRIALS)
    assert np.mean([studies.left_out_replicate(trial) for trial in trials]) < 0.97


@pytest.mark.parametrize("public", [True, False])
def test_a_later_year_is_predicted_better_than_by_means(public):
    if public:
        tables = map(studies.public_series, studies.PUBLIC_SERIES)
    else:
        model = SeriesModel(pattern_sd=0.1, empty=0.2)
        tables = (studies.simulated_table(simulate_series(model, run)) for run in range(5))
    errors, covered = zip(*(studies.later_years(table, 3) for table in tables), strict=True)
    overall, local = np.mean([each[0] / each[1:] for each in errors], axis=0)
    assert overall <= 1
    assert local <= 0.94 if public else local < 1  # how much is gained depends on the variances
    assert 0.82 <= np.concatenate(covered).mean() <= 0.96


def test_a_large_sparse_table_gets_advice_with_progress():
    series = simulate_series(SeriesModel(locations=6, years=10, entries=65, newcomers=60), 1)
    assert np.isnan(series.means).mean() > 0.89
    season, years = [], []
    alone = predict_season(series.means, progress=season.append)
    fit = predict_series(series.means, series.locations, series.years, progress=years.append)
    for prediction, shares in (alone, season), (fit.prediction, years):
        assert np.corrcoef(prediction.overall.predicted, series.truth.mean(axis=1))[0, 1] > 0.75
        assert np.diff([0, *shares, 1]).max() < 0.3


def test_the_public_advice_is_the_one_that_these_studies_measure():
    trial = simulate_trial(studies.SEASONS["One term, one noisy site"], 1)
    advice = analyze(long_table({"yield": trial.plots}), terms=1).to_dict()["advice"]
    prediction, _ = studies.season_of(trial)
    assert advice["predicted"] == pytest.approx(prediction.predicted)
    assert advice["chance_best"] == pytest.approx(prediction.chance_best)
    assert advice["gain"] == pytest.approx(prediction.gain)
