"""The sign-flip test against plain algebra and known truth."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ammi_core._util.batches import generator
from ammi_core._util.progress import silent
from ammi_core.simulation.unequal_noise import NOISES, UnequalNoise, clear_term
from ammi_core.terms.catalogue import run_test
from ammi_core.terms.confirmation import confirm_axes
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.resampling import Sampling
from ammi_core.terms.sign_flip import sign_flip_test

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def trial(shape, noise, terms, *seed):
    rng = generator(*seed)
    return terms * clear_term(shape, rng) + noise.draw(shape, rng) + rng.normal(0, 5, shape[1])


def rate(shape, noise, terms, term, runs, model="ammi"):
    tables = (TermInputs(trial(shape, noise, terms, run), model) for run in range(runs))
    results = (
        sign_flip_test(inputs, term, Sampling(39, seed=run, shown=0), silent)
        for run, inputs in enumerate(tables)
    )
    return np.mean([result.p_value <= 0.05 for result in results])


def textbook_fit(table, model, terms):
    """The method for a complete table, written out with full projection matrices."""
    a, b = np.ones(table.shape[0]), np.ones(table.shape[1])
    for k, step in product(range(terms + 1), range(9)):
        p, q = a**-0.5 / np.linalg.norm(a**-0.5), b**-0.5 / np.linalg.norm(b**-0.5)
        q *= model == "ammi"
        left, right = np.eye(len(p)) - np.outer(p, p), np.eye(len(q)) - np.outer(q, q)
        z = left @ (table / np.sqrt(np.outer(a, b))) @ right
        u, d, v = np.linalg.svd(z, full_matrices=False)
        fit = u[:, :k] * d[:k] @ v[:k]
        f = np.outer(1 - p**2 - np.sum(u[:, :k] ** 2, 1), 1 - q**2 - np.sum(v[:k] ** 2, 0))
        if step < 8:
            squares = (z - fit) ** 2 * np.outer(a, b)
            ss = (squares / a[:, None]).sum(axis=0)
            b = (ss + 4 * ss.sum() / f.sum()) / (f.sum(axis=0) + 4)
            ss = (squares / b).sum(axis=1)
            a = (ss + 4 * ss.sum() / f.sum()) / (f.sum(axis=1) + 4)
    return z, fit, f, left, right


def t_of(tables, terms):
    squares = np.linalg.svd(tables, compute_uv=False)[..., terms:] ** 2
    return squares[..., 0] / squares.sum(axis=-1)


@pytest.mark.parametrize("model", ["ammi", "gge"])
@pytest.mark.parametrize("shape", [(14, 7), (7, 14)])
@pytest.mark.parametrize("terms", [0, 1])
def test_statistic_and_p_value_are_those_of_plain_algebra(model, shape, terms):
    table = trial(shape, NOISES["sites"], terms, 1)
    z, fit, free, left, right = textbook_fit(table, model, terms)
    signs = generator(2).choice([-1, 1], (6000, *shape))
    null = t_of(left @ (fit + signs * (z - fit) / np.sqrt(free)) @ right, terms)
    result = sign_flip_test(TermInputs(table, model), terms + 1, Sampling(6000), silent)
    assert result.statistic == pytest.approx(t_of(z, terms))
    assert result.p_value == pytest.approx(np.mean(null >= t_of(z, terms)), abs=0.03)
    assert result.null_statistics.mean() == pytest.approx(null.mean(), rel=0.02)


@pytest.mark.parametrize("model", ["ammi", "gge"])
def test_refitting_agrees_with_projecting(model):
    """One weight that is nearly 1 sends a table down the path for empty cells."""
    table, weights = trial((16, 8), NOISES["sites"], 1, 3), np.ones((16, 8))
    weights[2, 3] = 1.0001
    plain, refitted = (
        run_test("sign-flip", TermInputs(table, model, weights=each), Sampling(3000), max_terms=2)
        for each in (None, weights)
    )
    for one, other in zip(plain, refitted, strict=True):
        assert one.statistic == pytest.approx(other.statistic, rel=1e-3)
        assert one.p_value == pytest.approx(other.p_value, abs=0.04)


@pytest.mark.parametrize(
    ("shape", "noise", "terms", "model"),
    [
        ((70, 7), NOISES["one-site"], 0, "ammi"),
        ((70, 7), NOISES["one-site"], 1, "ammi"),
        ((40, 8), UnequalNoise("", noisy_site=100), 0, "ammi"),
        ((9, 30), NOISES["genotypes"], 0, "ammi"),
        ((24, 10), NOISES["all"], 0, "ammi"),
        ((24, 10), NOISES["sites-widely"], 0, "gge"),
    ],
)
def test_unequal_noise_seldom_gives_a_term(shape, noise, terms, model):
    assert rate(shape, noise, terms, terms + 1, 100, model) <= 0.11  # 5% passes 99.6% of the time


def test_a_clear_term_is_found():
    assert rate((24, 10), NOISES["equal"], 1, 1, 100) >= 0.85


@pytest.mark.parametrize("empty", [0, 0.15])
def test_order_units_and_main_effects_do_not_matter(empty):
    table = trial((15, 8), replace(NOISES["sites"], empty=empty), 1, 4)
    rng = generator(5)
    moved = 1e6 * (table + rng.normal(size=(15, 1)))[rng.permutation(15)][:, rng.permutation(8)]
    first, second = (
        run_test("sign-flip", TermInputs(each, "ammi"), Sampling(), max_terms=2)
        for each in (table, moved)
    )
    assert [row.p_value for row in first] == [row.p_value for row in second]


def test_weights_let_it_see_past_imprecise_cells():
    rng = generator(6)
    weights = np.where(rng.random((24, 10)) < 0.2, 0.01, 1.0)
    table = clear_term((24, 10), rng, 2) + rng.standard_normal((24, 10)) / np.sqrt(weights)
    weighted, unweighted = (
        run_test("sign-flip", TermInputs(table, "ammi", weights=each), Sampling())[0].p_value
        for each in (weights, None)
    )
    assert weighted < 0.01 < 0.05 < unweighted


def test_a_clear_decision_stops_early_and_a_close_one_does_not():
    inputs = TermInputs(trial((50, 20), NOISES["equal"], 0, 7), "ammi")
    clear = sign_flip_test(inputs, 1, Sampling(), silent)
    close = sign_flip_test(inputs, 1, Sampling(alpha=clear.p_value), silent)
    assert clear.samples <= 400 < close.samples


def degenerate_tables():
    rng = generator(8)
    for shape in [(3, 3), (4, 3), (3, 8), (12, 7), (5, 2)]:
        noise = rng.standard_normal(shape)
        spike, flat = np.zeros(shape), noise.copy()
        spike[0, 0], flat[:, 1:] = 1, 0
        yield from (np.ones(shape), spike, flat, noise.round(), 1e-100 * noise, 1e12 + noise)
        yield np.outer(noise[:, 0], noise[0])
        yield np.vstack([noise[:2], np.zeros((shape[0] - 2, shape[1]))])


@pytest.mark.parametrize("model", ["ammi", "gge"])
@pytest.mark.parametrize("empty", [0, 1, 2])
def test_degenerate_tables_get_an_answer(model, empty):
    for table in degenerate_tables():
        table[-1, 1 : (1, 2, None)[empty]] = np.nan
        inputs = TermInputs(table, model)
        rows = run_test("sign-flip", inputs, Sampling(20), max_terms=3)
        assert all(0 <= row.statistic <= 1 and 0 < row.p_value <= 1 for row in rows)
        down, _, across = np.linalg.svd(inputs.null_model(0).residuals, full_matrices=False)
        found = confirm_axes(inputs, rows, 0.5, down, across.T, inputs.axes)
        assert (found.confirmed or 0) + len(found.unconfirmed) == inputs.axes


def test_one_wild_site_does_not_hide_a_clear_term():
    assert rate((40, 8), UnequalNoise("", noisy_site=100), 1, 1, 30) >= 0.8


@pytest.mark.parametrize("terms", [0, 1])
def test_free_shares_add_up_to_the_residual_df_with_empty_cells(terms):
    inputs = TermInputs(trial((30, 10), UnequalNoise("", empty=0.2), terms, 9), "ammi")
    shares = inputs.variance_model(terms).free_shares
    assert not shares[np.isnan(inputs.values)].any()
    assert shares.sum() == pytest.approx(inputs.residual_df(terms), rel=0.02)
