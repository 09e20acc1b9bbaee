"""Each sampler's values of T against the method written out plainly (Malik et al. 2018)."""

import numpy as np
import pytest
from scipy import stats

from ammi_core._util.batches import generator
from ammi_core.models.fit import centre
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.noise import resample
from ammi_core.terms.samplers import make_sampler

SHAPE, SAMPLES = (9, 6), 3000


def t_of(tables, model, terms):
    squares = np.linalg.svd(centre(tables, model), compute_uv=False) ** 2
    return squares[:, terms] / squares[:, terms:].sum(axis=1)


@pytest.mark.parametrize("model", ["ammi", "gge"])
@pytest.mark.parametrize("terms", [0, 1])
@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize("weights", [None, np.ones(SHAPE)], ids=["complete", "refitted"])
def test_permutations(model, terms, stratified, weights):
    rng = generator(1)
    table = 50 * rng.normal(0, np.geomspace(1, 5, SHAPE[1]), SHAPE)
    table += terms * 200 * np.outer(rng.normal(size=SHAPE[0]), rng.normal(size=SHAPE[1]))
    left, sizes, right = np.linalg.svd(centre(table, model), full_matrices=False)
    pattern = left[:, :terms] * sizes[:terms] @ right[:terms]
    residuals = np.tile(centre(table, model) - pattern, (SAMPLES, 1, 1))
    shuffled = rng.permuted(residuals if stratified else residuals.reshape(SAMPLES, -1), axis=1)
    direct = t_of(pattern + shuffled.reshape(-1, *SHAPE), model, terms)
    sampler = make_sampler(
        TermInputs(table, model, None, weights), terms, "permutation", stratified
    )
    assert stats.ks_2samp(sampler.statistics(rng, SAMPLES), direct).pvalue > 0.001


@pytest.mark.parametrize(("model", "shape"), [("ammi", (5, 2)), ("gge", (5, 3))])
def test_the_parametric_bootstrap_loses_a_row_and_a_column_for_each_term(model, shape):
    rng = generator(2)
    sampler = make_sampler(TermInputs(rng.normal(size=SHAPE), model), 3, "normal", False)
    squares = np.linalg.svd(rng.normal(size=(SAMPLES, *shape)), compute_uv=False) ** 2
    direct = squares[:, 0] / squares.sum(axis=1)
    assert stats.ks_2samp(sampler.statistics(rng, SAMPLES), direct).pvalue > 0.001


def test_the_bootstrap_draws_every_residual_equally_often():
    rows = next(resample(np.arange(7.0), np.array([3, 4]), "bootstrap", generator(3), 2000, 2000))
    assert np.bincount(rows.astype(int).ravel()) == pytest.approx(np.full(7, 2000), rel=0.07)
