import numpy as np
import pytest
from numpy.testing import assert_allclose

from ammi_core.models import fit_model
from tests.models.tables import made_up
from tests.shared import expected, trial_table


def test_gge_matches_metan():
    fit = fit_model(trial_table("wheat").to_numpy(), "gge", 2)
    metan = expected("r_packages")["wheat_gge"]
    assert_allclose(fit.singular_values, metan["singular_values"], rtol=1e-7)
    assert_allclose(100 * fit.shares, metan["percent"], atol=0.005)


def test_ammi_matches_r_signs_included():
    fit = fit_model(trial_table("wheat").to_numpy(), "ammi", 3)
    reference = expected("robust")["datasets"]["yan.winterwheat"]["classical"]
    assert_allclose(fit.singular_values[:3], reference["singular_values"], rtol=1e-8)
    assert_allclose(fit.environment_vectors[:, :3].T, reference["loadings"], atol=1e-8)


@pytest.mark.parametrize("model", ["ammi", "gge"])
@pytest.mark.parametrize("shape", [(12, 6), (5, 9), (7, 2)])
def test_signs_do_not_depend_on_order(model, shape):
    for seed in range(10):
        table, rng = made_up(seed, *shape), np.random.default_rng(seed)
        rows, columns = rng.permutation(shape[0]), rng.permutation(shape[1])
        fit, shuffled = fit_model(table, model, 2), fit_model(table[rows][:, columns], model, 2)
        assert_allclose(shuffled.genotype_scores, fit.genotype_scores[rows], atol=1e-9)
        assert_allclose(shuffled.environment_scores, fit.environment_scores[columns], atol=1e-9)


def test_the_sign_rule():
    for seed in range(10):
        ammi, gge = (fit_model(made_up(seed), m, 2).environment_vectors for m in ("ammi", "gge"))
        assert_allclose(ammi.max(axis=0), np.abs(ammi).max(axis=0))
        assert gge[:, 0].sum() > 0


@pytest.mark.parametrize(("model", "axes"), [("ammi", 7), ("gge", 8)])
def test_all_terms_give_the_table_back(model, axes):
    fit = fit_model(made_up(1), model, 99)
    assert fit.terms == fit.axes == axes
    assert fit.shares.sum() == pytest.approx(1)
    assert_allclose(fit.fitted, made_up(1))
