"""The five published robust fits against R: MASS, pcaMethods and rrcov."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

from ammi_core._util.progress import silent
from ammi_core.models import fit_model
from ammi_core.models.decompositions.axes import spatial_median
from ammi_core.models.decompositions.hubert import robpca
from ammi_core.models.decompositions.mcd import small_sample, univariate_mcd
from ammi_core.models.huber import huber_effects
from tests.models.tables import BARLEY, R, same_sign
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


@pytest.mark.parametrize("model", ["ammi", "gge"])
def test_the_example_trial(model):
    assert_allclose(huber_effects(BARLEY, model).residuals, R[model]["huber_residuals"], atol=1e-6)
    for robust, tolerance in (("grid", 1e-5), ("projection", 1e-5), ("spherical", 1e-2)):
        fit, reference = fit_model(BARLEY, model, 2, robust=robust), R[model][robust]
        loadings = np.transpose(reference["loadings"])
        assert_allclose(same_sign(fit.environment_vectors, loadings), loadings, atol=tolerance)
        if robust != "spherical":  # R gives those on the unit sphere
            assert_allclose(eigenvalues(fit), reference["eigenvalues"], rtol=tolerance)


@pytest.mark.parametrize("terms", [1, 2, 3])
def test_robpca_with_other_numbers_of_terms(terms):
    axes = robpca(np.array(R["tall"]), terms, np.random.default_rng(1), silent)
    reference = R["hubert"][terms - 1]
    loadings = np.transpose(reference["loadings"])
    assert_allclose(axes.sizes**2 / 21, reference["eigenvalues"], rtol=1e-5)
    assert_allclose(same_sign(axes.loadings, loadings), loadings, atol=1e-5)


def test_small_sample_factors():
    for row in R["small_sample"]:
        for kind in ("raw", "reweighted"):
            factor = small_sample(row["k"], row["n"], row["alpha"], kind == "reweighted")
            assert factor == pytest.approx(row[kind], rel=1e-6)


def test_a_spatial_median_on_a_row():
    # With an angle of over 120 degrees, the Fermat point is that corner.
    corners = np.array([[0.0, 0.0], [1.0, 0.2], [-1.0, 0.3]])
    assert_allclose(spatial_median(corners), [0, 0], atol=1e-9)


def test_the_univariate_mcd_starts_from_the_subset_of_least_variance():
    rows = np.random.default_rng(1).standard_t(2, (30, 9)) + 3
    for row, *found in zip(rows, *univariate_mcd(rows, 6), strict=True):
        squares = (row - np.mean(min(combinations(row, 6), key=np.var))) ** 2
        kept = row[squares / np.sort(squares)[5] <= chi2.ppf(0.975, 1) / chi2.ppf(6 / 9, 1)]
        assert_allclose(found, [kept.mean(), kept.std(ddof=1)])
