import itertools

import numpy as np
import pytest
from scipy import stats

from ammi_core.models.covariates import CovariateSet, adjusted_p_values, correlations
from tests.models.covariate_trials import SETTINGS, one_season, series


def test_correlations_are_pearsons_over_the_known_values_in_any_unit():
    data = one_season(np.random.default_rng(0), environments=14, missing=0.2)
    found = correlations(CovariateSet(data.scores * 1e-9, 1e200 * (data.values + 1000)))
    for at, values in enumerate(data.values.T):
        known = np.isfinite(values)
        expected = [stats.pearsonr(values[known], axis[known])[0] for axis in data.scores.T]
        assert found.r[at] == pytest.approx(expected)
        assert found.counts[at] == known.sum()


def test_p_values_match_all_720_permutations():
    data = one_season(np.random.default_rng(3), environments=6, covariates=3)

    orders = itertools.permutations(range(6))  # the first leaves the rows as they are
    r = np.array([np.corrcoef(data.values.T, data.scores[list(each)].T)[:3, 3:] for each in orders])
    z = np.arctanh(np.abs(r))
    z /= np.sqrt(np.mean(z**2, axis=0))
    exact = (z.max(axis=(1, 2)) >= z[0][..., None] - 1e-12).mean(axis=-1)
    assert adjusted_p_values([data], 1, 40_000)[0] == pytest.approx(exact, abs=0.015)


def test_a_location_counts_once():
    data = series(np.random.default_rng(1), locations=6, years=5, absent=0.3, kinds="lye")
    location, year = data.factors
    found = correlations(data)
    assert found.counts.tolist() == [location.max() + 1, year.max() + 1, len(year)]
    means = [
        np.bincount(location, v) / np.bincount(location)
        for v in (data.values[:, 0], data.scores[:, 0])
    ]
    assert found.r[0, 0] == pytest.approx(stats.pearsonr(*means)[0])


def test_what_does_not_vary_is_not_tested():
    scores = np.column_stack([np.arange(6.0), np.zeros(6)])
    three = [1, 2, 3, np.nan, np.nan, np.nan]
    values = np.column_stack([np.arange(6.0), np.full(6, 0.1), three, np.full(6, np.nan)])
    (p,) = adjusted_p_values([CovariateSet(scores, values)], 0)
    assert np.isfinite(p).sum() == 1
    assert p[0, 0] == pytest.approx(2 / 720, abs=0.002)


@pytest.mark.parametrize("name", [list(SETTINGS)[at] for at in (1, 4, 6)])
def test_unrelated_covariates_are_significant_in_about_5_percent_of_trials(name):
    rng = np.random.default_rng(0)
    trials = ([SETTINGS[name](rng), one_season(rng)] for _ in range(200))
    found = [
        any((p <= 0.05).any() for p in adjusted_p_values(sets, seed, 99))
        for seed, sets in enumerate(trials)
    ]
    assert 3 <= sum(found) <= 18  # both sets together; a rate of 5% gives this 99% of the time


def test_a_true_covariate_is_found_in_a_series():
    rng, found = np.random.default_rng(0), 0
    for seed in range(20):
        data = series(rng, locations=12)
        data.values[:, -1] = data.scores[:, 0] + 0.5 * data.scores[:, 0].std() * rng.normal(size=48)
        found += adjusted_p_values([data], seed, 199)[0][-1, 0] <= 0.05
    assert found >= 16
