import pickle
from dataclasses import replace

import numpy as np
import pytest

from ammi_core._util.trial import PlotError
from ammi_core.prediction import CellErrors, cell_errors, predict_season
from ammi_core.prediction.chances import chance_highest, shortlist
from ammi_core.prediction.season_model import main_effects
from ammi_core.simulation.trials import simulate_trial
from tests.prediction.studies import PLAIN, means_of
from tests.prediction.test_series import odd_series

PATTERNED = simulate_trial(replace(PLAIN, terms=(1.0,), empty=0.2), 1)


def known(values, variance=0.75):
    return CellErrors(np.broadcast_to(variance, values.shape), 200.0, "given")


def test_chances_are_the_shares_of_draws_won():
    means = np.array([0, 0.3, 0.5, -1, 0.52, -9])
    sds = np.array([1, 0.5, 0.02, 3, 0.03, 1])
    draws = np.random.default_rng(0).normal(means, sds, (400_000, 6))
    won = np.bincount(draws.argmax(axis=1), minlength=6) / len(draws)
    assert chance_highest(means[None], sds[None])[0] == pytest.approx(won, abs=0.005)


def test_a_shortlist_is_the_fewest_that_reach_90_percent_and_splits_no_tie():
    assert shortlist(np.array([0.06, 0.6, 0.3, 0.04])).tolist() == [1, 2]
    assert shortlist(np.array([0.08, 0.84, 0.08, 0.0])).tolist() == [1, 0, 2]


@pytest.mark.parametrize("shape", [(6, 4), (3, 7)])
def test_the_likelihood_is_that_of_the_whole_covariance_matrix(shape):
    rng = np.random.default_rng(1)
    table, errors = rng.normal(size=shape), rng.uniform(0.2, 2, shape)
    table[0, 1], errors[0, 1] = 0, np.inf
    fit = main_effects(table, errors, np.array([0.7]), np.array([0.3]))
    rows, columns = np.nonzero(np.isfinite(errors))
    inverse = np.linalg.inv(0.7 * (rows[:, None] == rows) + np.diag(errors[rows, columns] + 0.3))
    design, values = np.eye(shape[1])[columns], table[rows, columns]
    information = design.T @ inverse @ design
    residuals = values - design @ np.linalg.solve(information, design.T @ inverse @ values)
    assert fit.genotypes[0] == pytest.approx(0.7 * np.bincount(rows, inverse @ residuals))
    assert fit.squares[0] == pytest.approx(residuals @ inverse @ residuals)
    ratio = np.linalg.det(information) / np.linalg.det(inverse)
    assert fit.log_determinant[0] == pytest.approx(np.log(ratio))


def test_with_little_shrinkage_the_errors_are_those_of_plain_means():
    values = np.random.default_rng(2).normal(0, 100, (10, 5))
    prediction = predict_season(values, replace(known(values, 4.0), df=1e6))
    assert prediction.predicted == pytest.approx(values, abs=0.3)
    assert prediction.se == pytest.approx(2, rel=0.01)
    assert prediction.overall.se == pytest.approx(2 / 5**0.5, rel=0.01)
    assert prediction.places[0].lsd == pytest.approx(1.96 * 8**0.5, rel=0.01)
    leads = prediction.leads([0, 1])
    assert leads.lead == pytest.approx(values - values[:2].mean(axis=0), abs=0.5)
    assert leads.se[2:] == pytest.approx(6**0.5, rel=0.01)
    assert leads.se[:2] == pytest.approx(2**0.5, rel=0.01)


def test_of_two_genotypes_the_chance_of_being_best_is_that_of_being_better():
    values = np.array([[5.0, 6.0, 4.0, 7.0], [5.5, 5.0, np.nan, 6.0]])
    prediction = predict_season(values, known(values, 0.3), lower_is_better=True)
    for place in 0, 2, None:
        better = prediction.compare(0, 1, place).chance_better
        assert prediction.at(place).chance_best[0] == pytest.approx(better, abs=0.003)
    assert prediction.overall.order.tolist() == [1, 0]


@pytest.mark.parametrize("given", [True, False])
def test_order_units_and_direction_do_not_matter(given):
    values, variances = PATTERNED.means, np.random.default_rng(0).uniform(0.4, 1.5, (14, 8))
    first = predict_season(values, known(values, variances) if given else None, terms=1)
    rows, columns = (np.random.default_rng(0).permutation(size) for size in values.shape)
    cells = np.ix_(rows, columns)
    for unit in 1e-100, 1e100:
        errors = known(values, variances[cells] * unit**2) if given else None
        other = predict_season(-unit * values[cells], errors, terms=1, lower_is_better=True)
        other = pickle.loads(pickle.dumps(other))
        assert other.predicted / -unit == pytest.approx(first.predicted[cells])
        assert other.se / unit == pytest.approx(first.se[cells])
        assert other.chance_best == pytest.approx(first.chance_best[cells], abs=1e-7)
        assert other.gain / unit == pytest.approx(first.gain)


def test_an_outlier_counts_as_an_empty_cell():
    values, flags = simulate_trial(PLAIN, 2).means, np.zeros((14, 8), bool)
    values[3, 2], flags[3, 2] = 1000, True
    cleaned = predict_season(values, known(values), outliers=flags)
    emptied = predict_season(np.where(flags, np.nan, values), known(values))
    assert cleaned.predicted == pytest.approx(emptied.predicted)


def test_a_noisy_site_is_believed_less():
    values = simulate_trial(replace(PLAIN, random_interaction=1.0), 3).means
    values[0, 0] += 8
    noisy = predict_season(values, known(values, np.array([30.0, *[0.75] * 7])))
    assert noisy.chance_best[0, 0] < 0.5 < predict_season(values, known(values)).chance_best[0, 0]


def test_a_constant_table_favours_nobody():
    values = np.full((5, 3), 0.1) * [1, 2, 3]
    for errors in None, known(values):
        prediction = predict_season(values, errors)
        assert prediction.predicted == pytest.approx(values)
        assert prediction.chance_best == pytest.approx(0.2)
        assert len(prediction.overall.shortlist) == 5
        assert (prediction.gain, prediction.support.differences) == (0, False)


def test_an_exactly_additive_table_has_one_sure_winner():
    values = np.arange(5.0)[:, None] + [3, 7, 4]
    prediction = predict_season(values, terms=1)
    assert prediction.predicted == pytest.approx(values)
    assert prediction.chance_best[4] == pytest.approx(1)
    assert (prediction.support.differences, prediction.support.interaction) == (True, False)


def test_with_no_known_error_it_is_what_the_kept_terms_leave():
    values = simulate_trial(replace(PLAIN, terms=(2.0,)), 4).means
    centred = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    residual = np.sum(np.linalg.svd(centred)[1][1:] ** 2) / (12 * 6)
    typed = predict_season(values, CellErrors(np.full((14, 8), residual), 72, "typed"))
    assert predict_season(values, terms=1).se == pytest.approx(typed.se, rel=1e-4)
    assert predict_season(values, terms=7).support.error_terms == 4  # more would leave too little


def test_site_errors_lean_on_the_pooled_one_and_follow_the_plot_counts():
    plots = simulate_trial(replace(PLAIN, environments=3, noise=(1, 3, 1)), 5).plots
    plots[:, 2, 1:] = np.nan
    means = means_of(plots)
    errors, sites = cell_errors(means), means.error_variances[:2]
    pooled = sites.mean()
    assert errors.variances[0] == pytest.approx([*(26 * sites + 4 * pooled) / 30 / 3, pooled])
    assert (errors.source, errors.df) == ("replicates", 52)


def test_errors_of_a_table_of_means():
    means = means_of(simulate_trial(PLAIN, 6).means)
    assert cell_errors(means).source == "residual"
    assert cell_errors(means, PlotError(6.0, 40, 3)).variances == pytest.approx(2)
    se = np.tile(np.arange(1.0, 9), (14, 1))
    given = cell_errors(replace(means, standard_errors=se, given_weights=se**-2))
    assert (given.source, given.variances) == ("given", pytest.approx(se**2))
    weights = np.where(np.eye(14, 8), 0.0, se)
    weighted = cell_errors(replace(means, given_weights=weights))
    assert weighted.variances[9] * se[9] == pytest.approx(weighted.variances[9, 0])
    assert np.array_equal(np.isinf(weighted.variances), weights == 0)
    assert np.isfinite(predict_season(means.values, weighted).se).all()


def test_a_large_table_gets_nearly_the_advice_that_the_grid_gives(monkeypatch):
    values = simulate_trial(
        replace(PLAIN, genotypes=80, random_interaction=0.8, empty=0.3), 7
    ).means
    grid = predict_season(values, known(values))
    monkeypatch.setattr("ammi_core.prediction.season_model.GRID_CELLS", 0)
    mode = predict_season(values, known(values))
    assert mode.chance_best == pytest.approx(grid.chance_best, abs=0.015)
    assert mode.se.mean(axis=0) == pytest.approx(grid.se.mean(axis=0), rel=0.03)


@pytest.mark.parametrize("seed", [78, 87, 91, 231, 237])
def test_a_table_with_fewer_cells_than_its_terms_need_keeps_its_uncertainty(seed):
    values = odd_series(seed)[0]
    assert np.all(predict_season(values, known(values, 1e-9)).se > 0)


@pytest.mark.parametrize("seed", range(40))
def test_any_small_table_gets_finite_advice(seed):
    values, shares = odd_series(seed)[0], []
    errors = known(values, 10.0 ** (3 - seed % 20)) if seed % 2 else None
    outliers = np.random.default_rng(seed).random(values.shape) < 0.3 * (seed % 5 == 0)
    prediction = predict_season(
        values, errors, terms=seed % 3, outliers=outliers, progress=shares.append
    )
    assert shares == sorted(shares)
    assert prediction.chance_best.sum(axis=0) == pytest.approx(1)
    assert np.isfinite([prediction.predicted, prediction.se, prediction.leads([0]).se]).all()
