import numpy as np
import pytest
from numpy.testing import assert_allclose

from ammi_core.models import fit_model, weighted
from ammi_core.models.least_squares import main_effects
from ammi_core.models.weighted import expectation_maximisation
from tests.models.tables import BARLEY, R, made_up, uneven_weights
from tests.shared import expected, trial_table

MODELS = pytest.mark.parametrize("model", ["ammi", "gge"])


def loss(fit, table, weights):
    return np.sum(weights * (table - fit.fitted) ** 2)


@pytest.mark.parametrize(
    "name",
    [
        "ammi2",
        "wammi2",
        "wammi2_1991_half",
        "wammi2_no_replication_factor",
        "cell_weights_two_step",
        "cell_weights_joint",
    ],
)
def test_steptoe_morex(name):
    results = expected("weighted_qtl")
    reference = results["fits"][name]
    means = trial_table("steptoe_morex_8").sort_index(key=lambda ids: ids.str[2:].astype(int))
    table = means.to_numpy()
    weights = np.ones_like(table) * reference.get("weights", 1)
    tolerance = 1e-5  # the reference's rounding
    if name.startswith("cell_weights"):
        weights[50:, means.columns.str.endswith("91")] = 0.5
        weights /= results["data"]["plot_error_variance_table3"]
        weights /= weights.max()
        tolerance = 1e-3  # where the reference stopped iterating
    fit = fit_model(table, "ammi", 2, weights=weights, joint=name.endswith("joint"))
    for found, key in (
        (fit.singular_values[:2], "singular_values"),
        (fit.environment_vectors[:, :2].T, "env_vectors"),
        (fit.genotype_vectors[:3, :2].T, "line_vectors_first3"),
        (fit.additive.mean(axis=0), "environment_additive_means"),
        (fit.additive.mean(axis=1)[:3] - fit.additive.mean(), "line_effects_first3"),
        (loss(fit, table, weights), "weighted_RSS"),
    ):
        assert_allclose(found, reference[key], atol=tolerance, rtol=0)
    if "share_pct" in reference:
        assert_allclose(100 * fit.shares[:2], reference["share_pct"], atol=10 * tolerance)
    for cell, value in reference["predicted"].items():
        line, environment = cell.split("|")
        found = fit.fitted[means.index.get_loc(line), means.columns.get_loc(environment)]
        assert found == pytest.approx(value, abs=tolerance)


@MODELS
def test_the_example_trial_against_lm_and_optim(model):
    weights = np.array(R["weights"])
    fit = fit_model(BARLEY, model, 1, weights=weights)
    assert_allclose(BARLEY - fit.additive, R[model]["weighted_residuals"], atol=1e-6)
    assert loss(fit, BARLEY, weights) == pytest.approx(R[model]["weighted_loss"], rel=1e-7)


@MODELS
@pytest.mark.parametrize("joint", [False, True])
def test_equal_weights_give_the_classical_fit(model, joint):
    table = made_up(1)
    observed = np.random.default_rng(1).random(table.shape) > 0.1
    classical = fit_model(table, model, 2)
    # The second takes the iterative road.
    for weights in (7.0 * observed, uneven_weights(1, table.shape, 1 + 1e-7)):
        fit = fit_model(table, model, 2, observed=observed, weights=weights, joint=joint)
        assert_allclose(fit.fitted, classical.fitted, atol=1e-5)
        assert_allclose(fit.shares[:2], classical.shares[:2], atol=1e-5)


@MODELS
def test_the_closed_form_is_where_em_ends(model):
    table = made_up(2)
    weights = np.outer(uneven_weights(1, 20, 3), uneven_weights(2, 8, 5))
    fit = fit_model(table, model, 2, weights=weights)
    by_em = expectation_maximisation(table - fit.additive, weights / weights.max(), 2, 5000)
    assert_allclose(fit.fitted - fit.additive, by_em, atol=1e-5)
    assert_allclose(fit_model(table, model, 2, weights=weights, joint=True).fitted, fit.fitted)


def test_local_minima_are_escaped():
    better = 0
    for seed in range(8):
        table, weights = made_up(seed, 12, 6, noise=3), uneven_weights(seed, (12, 6), 100)
        rest = table - main_effects(table, weights, "ammi")
        by_em = np.sum(weights * (rest - expectation_maximisation(rest, weights, 2, 3000)) ** 2)
        ours = loss(fit_model(table, "ammi", 2, weights=weights), table, weights)
        assert ours <= by_em * (1 + 1e-6)
        better += ours < 0.99 * by_em
    assert better


@MODELS
def test_the_joint_fit_is_stationary_and_closer(model):
    table, weights = made_up(3), uneven_weights(3, (20, 8))
    fit = fit_model(table, model, 2, weights=weights, joint=True)
    pull = weights * (table - fit.fitted)
    gradients = [pull.sum(axis=0), pull @ fit.environment_vectors, pull.T @ fit.genotype_vectors]
    gradients += [pull.sum(axis=1)] * (model == "ammi")
    assert max(np.abs(gradient).max() for gradient in gradients) < 1e-6
    two_step = fit_model(table, model, 2, weights=weights)
    assert loss(fit, table, weights) < loss(two_step, table, weights)


def test_a_cell_of_zero_weight_is_ignored_and_predicted():
    truth = made_up(4, noise=0)
    weights, table = np.ones_like(truth), truth.copy()
    weights[3, 2], table[3, 2] = 0, 1e15
    assert_allclose(fit_model(table, "ammi", 2, weights=weights, joint=True).fitted, truth)


def test_wild_predictions_are_flagged():
    table = np.outer([1.0, -1, 2, -2, 1, 30], [1.0, -1, 2, -2, 30])
    weights = np.ones_like(table)
    weights[-1, -1] = 0
    fit = fit_model(table, "gge", 1, weights=weights, joint=True)
    assert fit.fitted[-1, -1] == pytest.approx(900, rel=1e-3)
    assert "In 1 cell of little weight" in fit.notes[0].text


def test_running_out_of_rounds_is_reported(monkeypatch):
    for limit in ("MOST_ROUNDS", "START_ROUNDS", "EM_ROUNDS"):
        monkeypatch.setattr(weighted, limit, 1)
    fit = fit_model(made_up(1), "ammi", 2, weights=uneven_weights(1, (20, 8)))
    assert not fit.converged
    assert "had not settled" in fit.notes[-1].text


@MODELS
@pytest.mark.parametrize("joint", [False, True])
def test_shares_are_of_what_the_main_effects_leave(model, joint):
    table = made_up(1)
    fit = fit_model(table, model, 1, weights=uneven_weights(1, table.shape), joint=joint)
    assert fit.total_ss == pytest.approx(np.sum((table - fit.additive) ** 2))
