import numpy as np
import pytest

from ammi_core.imputation import impute
from ammi_core.imputation.shrunken_ammi import shrunken_ammi
from tests.imputation.tables import error, trial, with_holes
from tests.shared import trial_table

both = pytest.mark.parametrize("method", ["auto", "blup"])


def test_with_many_genotypes_blup_is_the_conditional_normal_distribution():
    rng = np.random.default_rng(0)
    loadings = np.array([[2, 1], [1, -1], [3, 2], [0.5, 0], [1, 2]])
    covariance = loadings @ loadings.T + np.diag([1, 0.5, 4, 0.2, 1])
    values = with_holes(rng.multivariate_normal(np.zeros(5), covariance, 4000))
    result = impute(values, "blup")
    misses, ratios = [], []
    for i in np.flatnonzero(np.isnan(values).any(axis=1))[:300]:
        m, o = np.isnan(values[i]), ~np.isnan(values[i])
        slopes = covariance[m][:, o] @ np.linalg.inv(covariance[o][:, o])
        spread = np.sqrt(np.diag(covariance[m][:, m] - slopes @ covariance[o][:, m]))
        misses += list((result.completed[i, m] - slopes @ values[i, o]) / spread)
        ratios += list(result.standard_errors[i, m] / spread)
    # The covariance is estimated from 4,000 rows, so a few per cent of error remain.
    assert np.std(misses) < 0.07
    np.testing.assert_allclose(ratios, 1, atol=0.08)


@both
@pytest.mark.parametrize("shape", [(18, 9), (6, 40)])
def test_two_standard_errors_cover_about_95_percent(method, shape):
    covered = []
    for seed in range(15):
        truth = trial(shape, (15,), seed=seed)
        values = with_holes(truth, seed=seed)
        result = impute(values, method)
        np.testing.assert_array_equal(np.isnan(result.standard_errors), ~np.isnan(values))
        covered += list(
            (np.abs(result.completed - truth) / result.standard_errors)[np.isnan(values)] < 2
        )
    assert 0.92 < np.mean(covered) < 0.98


@both
def test_a_noisier_environment_has_larger_standard_errors(method):
    truth = trial((60, 6))
    truth[:, 0] += 6 * np.random.default_rng(5).normal(size=60)
    typical = np.nanmean(impute(with_holes(truth), method).standard_errors, axis=0)
    assert typical[0] > 2 * typical[1:].max()


@both
@pytest.mark.parametrize("shape", [(3, 3), (10, 5), (4, 40)])
def test_an_additive_table_is_restored(method, shape):
    truth = trial(shape, noise=0)
    np.testing.assert_allclose(impute(with_holes(truth), method).completed, truth, atol=1e-5)


@pytest.mark.parametrize(("sizes", "most"), [((), 1.02), ((25,), 0.75), ((25, 20), 0.75)])
def test_auto_uses_a_pattern_and_invents_none(sizes, most):
    errors = np.zeros(2)
    for seed in range(8 if sizes else 40):  # telling 2% from nothing takes more tables
        truth = trial((24, 10), sizes, seed=seed)
        values = with_holes(truth, seed=seed)
        errors += [error(impute(values, m).completed, truth, values) for m in ("auto", "em-ammi0")]
    assert errors[0] / errors[1] < most


def test_auto_says_what_it_did():
    text = impute(with_holes(trial((24, 10), (30,)))).notes[0].text
    assert text.startswith("48 empty cells of 240 were filled by")
    assert "AMMI with shrunken terms" in text
    assert "less error than main effects" in text


def test_auto_does_without_blup_where_that_would_take_too_long(monkeypatch):
    monkeypatch.setattr("ammi_core.imputation.auto.MOST_WORK", 0)
    truth = trial((24, 10), (25,))
    values = with_holes(truth)
    result = impute(values)
    assert "BLUP" not in result.phrase
    assert error(result.completed, truth, values) < 1.5
    assert 1 < np.nanmean(result.standard_errors) < 1.5


@both
def test_with_no_cell_to_spare_there_is_no_standard_error(method):
    result = impute(np.array([[1, 2], [4, np.nan]]), method)
    assert result.completed[1, 1] == pytest.approx(5)
    assert result.standard_errors is None
    assert "cross-validation" not in result.phrase


def test_auto_beats_em_svd_on_the_public_trials():
    ratios = []
    for name in ("corn", "eucalyptus", "maize", "rapeseed", "soybean", "wheat", "steptoe_morex_8"):
        truth, errors = trial_table(name).to_numpy(), np.zeros(2)
        for seed in range(8):
            values = with_holes(truth, seed=seed)
            errors += [
                error(impute(values, m).completed, truth, values) for m in ("auto", "em-svd")
            ]
        ratios.append(errors[0] / errors[1])
    assert np.exp(np.mean(np.log(ratios))) < 0.93
    assert max(ratios) < 1.08


@pytest.mark.parametrize(
    ("shape", "between"),
    [((16, 32), "environments"), ((4, 30), "environments"), ((15, 31), "genotypes")],
)
def test_blup_swaps_roles_only_with_far_more_environments(shape, between):
    assert f"between {between}" in impute(with_holes(trial(shape), 0.02), "blup").phrase


@pytest.mark.parametrize("terms", [0, 2])
def test_a_filled_cells_variance_grows_with_the_parameters_per_known_cell(terms):
    values = trial((9, 6))
    values[0, :2] = np.nan
    _, (variances,), _ = shrunken_ammi(values[None], lambda _: None, terms=terms)
    # An intercept and the terms' scores, from 4 cells of the row and 8 of the column.
    assert variances[0, :2] == pytest.approx(1 + (1 + terms) * (1 / 4 + 1 / 8))
    assert np.count_nonzero(variances) == 2
