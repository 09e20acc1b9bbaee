from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special

from ammi_core._util.errors import AmmiError
from ammi_core.qtl.covariance import Cells, regress, unstructured
from ammi_core.qtl.mixed import MixedModel
from ammi_core.qtl.tails import chi_squared_tail, f_tail
from tests.qtl.crosses import genome_of, pepper, quick_scan


def uneven_trial(rng, x, effect):
    """Three environments in which a third of the cells are much noisier than the rest."""
    variances = np.where(rng.random((len(x), 3)) < 1 / 3, 9.0, 0.25)
    genetic = 0.5 * rng.standard_normal((len(x), 1)) + 0.5 * rng.standard_normal((len(x), 3))
    noise = np.sqrt(variances) * rng.standard_normal((len(x), 3))
    return effect * x[:, None] + genetic + noise, variances


@pytest.mark.parametrize("known_scale", [True, False])
def test_weighted_fit_maximises_the_restricted_likelihood(known_scale):
    rng = np.random.default_rng(3)
    design = np.column_stack([np.ones(45), rng.choice([-0.5, 0.5], 45)])
    values, variances = uneven_trial(rng, design[:, 1], 1.0)
    seen, extra = rng.random(values.shape) > 0.1, variances - 0.25
    kept, lower = seen.ravel(), np.tril_indices(3)
    x, y = np.kron(design, np.eye(3))[kept], values.ravel()[kept]

    def dense(parameters):
        root = np.zeros((3, 3))
        root[lower] = parameters[:6]
        factor = 1.0 if known_scale else parameters[6] ** 2
        v = (np.kron(np.eye(45), root @ root.T) + factor * np.diag(extra.ravel()))[kept][:, kept]
        solved = np.linalg.solve(v, np.column_stack([x, y]))
        information = x.T @ solved[:, :-1]
        coefficients = np.linalg.solve(information, x.T @ solved[:, -1])
        deviance = np.linalg.slogdet(v)[1] + np.linalg.slogdet(information)[1]
        return deviance + (y - x @ coefficients) @ solved[:, -1], coefficients, information

    best = optimize.minimize(lambda p: dense(p)[0], [*np.eye(3)[lower], 1.0]).x
    _, coefficients, information = dense(best)
    fit = regress(Cells(values * seen, seen, extra * seen, known_scale), design, unstructured)
    assert fit.converged
    np.testing.assert_allclose(fit.coefficients.ravel(), coefficients, atol=1e-3)
    np.testing.assert_allclose(fit.uncertainty[1], np.linalg.inv(information)[3:, 3:], atol=1e-3)


def test_weights_gain_power_and_keep_the_level():
    genome, rng = genome_of(pepper().markers, 0), np.random.default_rng(4)
    weighted, plain, unlinked = [], [], []
    for _ in range(20):
        values, variances = uneven_trial(rng, genome.probabilities[:, 5], 0.8)
        values[rng.random(values.shape) < 0.1] = np.nan
        scores = MixedModel(genome, values, variances=variances).test([])[0]
        weighted.append(scores[5])
        unlinked.append(scores[genome.loci.chromosome > 0])
        plain.append(MixedModel(genome, values).test([])[0][5])
    assert np.mean(weighted) > 1.5 * np.mean(plain)
    assert 0.03 < np.mean(np.array(unlinked) > -np.log10(0.05)) < 0.07


def test_weights_count_only_where_they_differ_within_an_environment():
    data = pepper().phenotypes
    plain = quick_scan(replace(data, variances=None), method="mixed", step=0)
    np.testing.assert_array_equal(quick_scan(data, method="mixed", step=0).curves, plain.curves)
    nudged = data.variances * (1 + 1e-4 * np.random.default_rng(5).random(data.means.shape))
    scan = quick_scan(replace(data, variances=nudged), method="mixed", step=0)
    assert scan.weighted
    np.testing.assert_allclose(scan.curves, plain.curves, atol=1e-2)


def test_few_lines_need_the_factor_analytic_covariance():
    data = pepper().phenotypes
    few = replace(data, genotypes=data.genotypes[:12], means=data.means[:12], variances=None)
    with pytest.raises(AmmiError, match="Choose the factor-analytic"):
        quick_scan(few, method="mixed")
    assert np.isfinite(quick_scan(few, method="mixed", covariance="factor-analytic").curves).all()


def test_tails_go_on_where_p_underflows():
    # With 2 df, both tails have closed forms.
    assert f_tail(np.array(0.01), 2, 500) == pytest.approx(500)
    assert chi_squared_tail(np.array(4000.0), 2) == pytest.approx(2000 / np.log(10))
    exact = -(special.log_ndtr(-50.0) + np.log(2)) / np.log(10)
    assert chi_squared_tail(np.array(2500.0), 1) == pytest.approx(exact, abs=1e-3)
