"""The five published robust fits against R: MASS, pcaMethods and rrcov."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ammi_core.models import fit_model
from ammi_core.models.huber import huber_effects
from tests.shared import expected, trial_table

TRIALS = {
    "wheat": "yan.winterwheat",
    "maize": "cornelius.maize",
    "steptoe_morex": "steptoe.morex.pheno",
}


@pytest.fixture(params=TRIALS)
def case(request):
    return trial_table(request.param).to_numpy(), expected("robust")["datasets"][
        TRIALS[request.param]
    ]


def eigenvalues(fit):
    return fit.singular_values**2 / (len(fit.additive) - 1)


def assert_axes(fit, reference, tolerance):
    """The references follow our sign rule, so signs are compared too."""
    assert_allclose(fit.environment_vectors.T, reference["loadings"], atol=tolerance)
    if "scores" in reference:
        scores = fit.genotype_vectors * fit.singular_values
        assert_allclose(scores.T, reference["scores"], atol=tolerance)


def test_huber_main_effects(case):
    table, reference = case[0], case[1]["huber"]
    huber = huber_effects(table, "ammi")
    effects = np.add.outer(reference["genotype_effects"], reference["environment_effects"])
    assert huber.scale == pytest.approx(reference["scale"], rel=1e-6)
    miss = table - huber.residuals - effects - reference["grand_mean"]
    assert np.abs(miss).max() < 1e-6 * huber.scale


def test_l1(case):
    fit, reference = fit_model(case[0], "ammi", 3, robust="l1"), case[1]["l1_svd"]
    assert_allclose(fit.singular_values, reference["singular_values"], rtol=1e-6)
    assert_axes(fit, reference, 1e-6)


@pytest.mark.parametrize("robust", ["grid", "projection"])
def test_searches_for_the_widest_spread(case, robust):
    fit, reference = fit_model(case[0], "ammi", 2, robust=robust), case[1][robust]
    assert_allclose(eigenvalues(fit), reference["eigenvalues"], rtol=1e-5)
    assert_axes(fit, reference, 1e-6)


def test_spherical(case):
    fit, reference = fit_model(case[0], "ammi", 3, robust="spherical"), case[1]["spherical"]
    # R stops its spatial median early.
    assert_allclose(eigenvalues(fit), reference["eigenvalues_data_scale"], rtol=1e-2)
    assert_axes(fit, reference, 1e-2)


def test_robpca(case):
    fit, reference = fit_model(case[0], "ammi", 2, robust="hubert"), case[1]["robpca"]
    if reference["deterministic"]:
        assert_allclose(eigenvalues(fit), reference["eigenvalues"], rtol=1e-5)
        assert_axes(fit, reference, 1e-5)
    else:  # with many genotypes, directions are drawn
        assert_allclose(eigenvalues(fit), reference["eigenvalues"], rtol=0.15)
    assert any("too few" in note.text for note in fit.notes) == (reference["h"] == len(case[0]))
