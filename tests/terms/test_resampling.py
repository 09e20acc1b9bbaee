"""The fast samplers against plain algebra, exact enumeration and known truth."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from ammi_core.models.fit import centre
from ammi_core.terms import spectrum
from ammi_core.terms.catalogue import TERM_TESTS, run_test
from ammi_core.terms.inputs import TermInputs, TermResult
from ammi_core.terms.noise import resample
from ammi_core.terms.resampling import Sampling
from ammi_core.terms.samplers import make_sampler

RESAMPLING = [key for key, test in TERM_TESTS.items() if test.resamples]


def plain_t(tables, model, terms):
    squares = np.linalg.svd(centre(tables, model), compute_uv=False) ** 2
    return squares[..., terms] / squares[..., terms:].sum(axis=-1)


def with_a_term(rng, shape, size=12):
    left, _, right = np.linalg.svd(centre(rng.standard_normal(shape), "ammi"))
    return size * np.outer(left[:, 0], right[0]) + rng.standard_normal(shape)


@pytest.mark.parametrize("model", ["ammi", "gge"])
@pytest.mark.parametrize("shape", [(12, 6), (6, 12), (50, 40), (40, 50)])
@pytest.mark.parametrize("terms", [0, 1, 2])
def test_shortcuts_give_the_answer_of_an_svd(model, shape, terms):
    rng = np.random.default_rng(1)
    tables = with_a_term(rng, shape, 25) + rng.standard_normal((60, *shape))
    truth = plain_t(tables, model, terms)
    products = spectrum.centred_cross_products(tables, model == "ammi")
    assert spectrum.statistics(products, terms) == pytest.approx(truth)
    axes = rng.standard_normal((terms, min(shape)))
    middle = np.median(truth)
    clear = np.abs(truth / middle - 1) > 1e-3
    assert np.array_equal(spectrum.exceed(products, axes, middle)[clear], (truth > middle)[clear])


def test_bidiagonal_draws_are_those_of_normal_matrices():
    rng = np.random.default_rng(2)
    sampler = make_sampler(TermInputs(rng.standard_normal((9, 6)), "ammi"), 0, "normal", False)
    direct = plain_t(rng.standard_normal((5000, 9, 6)), "ammi", 0)
    assert stats.ks_2samp(sampler.statistics(rng, 5000), direct).pvalue > 0.01


def test_stratified_permutation_matches_exact_enumeration():
    table = np.random.default_rng(3).standard_normal((4, 3))
    residuals = centre(table, "ammi")
    orders = np.array(list(product(permutations(range(4)), repeat=3))).transpose(0, 2, 1)
    everyone = plain_t(residuals[orders, np.arange(3)], "ammi", 0)
    exact = np.mean(everyone >= plain_t(table, "ammi", 0) - 1e-9)
    result = run_test("stratified-permutation", TermInputs(table, "ammi"), Sampling(40_000))[0]
    assert result.p_value == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("noise", ["permutation", "bootstrap"])
@pytest.mark.parametrize(("size", "chunk"), [(1, 1), (7, 2), (50, 20), (101, 500)])
def test_residuals_stay_in_their_stratum(noise, size, chunk):
    strata, residuals = np.array([3, 3, 5, 2]), np.arange(13.0)
    home = np.repeat(np.arange(4), strata)
    rng = np.random.default_rng(4)
    rows = np.vstack(list(resample(residuals, strata, noise, rng, size, chunk)))
    assert rows.shape == (size, 13)
    assert np.all(home[rows.astype(int)] == home)
    if noise == "permutation":
        assert np.all(np.sort(rows) == residuals)


def test_composed_permutations_keep_the_binomial_variance():
    inputs = TermInputs(np.random.default_rng(5).standard_normal((10, 6)), "ammi")
    runs = [run_test("permutation", inputs, Sampling(400, seed=s), max_terms=1) for s in range(300)]
    hits = np.array([run[0].exceedances for run in runs])
    share = hits.mean() / 400
    assert hits.var() / (400 * share * (1 - share)) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("key", RESAMPLING)
@pytest.mark.parametrize("empty", [False, True])
def test_threads_do_not_change_results(key, empty, monkeypatch):
    table = with_a_term(np.random.default_rng(6), (14, 7))
    table[2, 3] = np.nan if empty else table[2, 3]
    sampling, counts = Sampling(3000 if empty else 40_000, shown=50), []
    for threads in ("1", "3"):
        monkeypatch.setenv("AMMI_THREADS", threads)
        results = run_test(key, TermInputs(table, "ammi"), sampling, max_terms=2)
        counts.append([result.exceedances for result in results])
    assert counts[0] == counts[1]


def test_a_count_is_exact_and_p_is_never_zero():
    inputs = TermInputs(with_a_term(np.random.default_rng(7), (18, 9), 60), "ammi")
    for samples in (1, 37, 1234):
        result = run_test("permutation", inputs, Sampling(samples), max_terms=1)[0]
        assert (result.samples, result.p_value) == (samples, 1 / (samples + 1))


def test_interval_is_clopper_and_pearsons():
    exact = stats.binomtest(7, 200).proportion_ci()
    assert TermResult(1, 0.5, 0.04, None, 200, 7).interval() == pytest.approx(tuple(exact))


def test_raising_from_progress_cancels():
    def stop(done):
        if done > 0:
            raise KeyboardInterrupt

    inputs = TermInputs(np.random.default_rng(8).standard_normal((60, 20)), "ammi")
    with pytest.raises(KeyboardInterrupt):
        run_test("bootstrap", inputs, Sampling(1_000_000), progress=stop)


@pytest.mark.parametrize("key", ["parametric-bootstrap", "stratified-permutation"])
def test_empty_cells_do_not_turn_noise_into_a_term(key):
    rng, found = np.random.default_rng(9), 0
    for run in range(200):
        table = rng.standard_normal((18, 9))
        table.flat[rng.choice(162, 32, replace=False)] = np.nan
        sampling = Sampling(99, seed=run, shown=0)
        found += run_test(key, TermInputs(table, "ammi"), sampling, max_terms=1)[0].p_value <= 0.05
    assert 3 <= found <= 19  # the middle 99% of a binomial count at 5%


@pytest.mark.parametrize("key", RESAMPLING)
@pytest.mark.parametrize("empty", [False, True])
def test_an_exact_term_leaves_nothing_to_test(key, empty):
    rng = np.random.default_rng(10)
    table = 50 + np.outer(rng.standard_normal(12), rng.standard_normal(7))
    table[1, 2] = np.nan if empty else table[1, 2]
    first, second = run_test(key, TermInputs(table, "ammi"), Sampling(200), max_terms=2)
    assert first.p_value < 0.05
    assert second.p_value == 1


@pytest.mark.parametrize("noise", ["normal", "permutation"])
def test_weighted_samples_have_the_noise_that_the_weights_state(noise):
    """With weights 1/variance, T is distributed as in an unweighted table of equal noise."""
    rng, spreads = np.random.default_rng(11), np.geomspace(1, 10, 8)
    weights = np.tile(spreads**-2, (30, 1))
    inputs = TermInputs(spreads * rng.standard_normal((30, 8)), "ammi", weights=weights)
    drawn = make_sampler(inputs, 0, noise, False).statistics(rng, 1000)
    direct = plain_t(rng.standard_normal((1000, 30, 8)), "ammi", 0)
    assert drawn.mean() == pytest.approx(direct.mean(), rel=0.02)


def test_estimated_weights_widen_the_null_distribution_as_they_widen_t():
    rng, df = np.random.default_rng(12), 8
    table, weights = rng.standard_normal((30, 8)), np.ones((30, 8))
    inputs = TermInputs(table, "gge", weights=weights, weight_df=np.full(8, df))
    drawn = make_sampler(inputs, 0, "normal", False).statistics(rng, 2000)
    estimates = rng.chisquare(df, (2000, 1, 8)) / df
    direct = plain_t(rng.standard_normal((2000, 30, 8)) / np.sqrt(estimates), "gge", 0)
    assert stats.ks_2samp(drawn, direct).pvalue > 0.01


def test_another_seed_gives_other_samples():
    inputs = TermInputs(np.random.default_rng(13).standard_normal((10, 6)), "ammi")
    samplings = (Sampling(500, seed=seed, shown=0) for seed in range(4))
    assert len({run_test("permutation", inputs, each)[0].exceedances for each in samplings}) > 1


def test_sampling_goes_on_until_the_decision_is_safe():
    inputs = TermInputs(np.random.default_rng(14).standard_normal((10, 6)), "ammi")
    first = run_test("parametric-bootstrap", inputs, Sampling(), max_terms=1)[0]
    near = first.interval(0.95)[1]
    longer = run_test("parametric-bootstrap", inputs, Sampling(alpha=near), max_terms=1)[0]
    assert first.samples == 2000 < longer.samples


def test_a_sequential_test_stops_after_the_first_term_that_is_not_significant():
    inputs = TermInputs(with_a_term(np.random.default_rng(7), (18, 9), 60), "ammi")
    results = run_test("permutation", inputs, Sampling(200), sequential=True)
    assert [result.p_value <= 0.05 for result in results] == [True, False]


def test_each_environment_keeps_its_weights_and_df_in_any_order():
    rng = np.random.default_rng(15)
    table, weights = rng.standard_normal((10, 6)), np.tile(rng.uniform(0.5, 2, 6), (10, 1))
    df = np.array([3.0, 5, 9, 20, 50, 200])
    first, second = (
        TermInputs(table[:, order], "ammi", None, weights[:, order], df[order])
        for order in (np.arange(6), rng.permutation(6))
    )
    one, other = (
        run_test("parametric-bootstrap", each, Sampling(500), max_terms=1)[0]
        for each in (first, second)
    )
    assert one.null_statistics == pytest.approx(other.null_statistics)
