"""The paper's methods against its figures, closed forms, and its steps done one SVD at a time."""

import numpy as np
import pytest

from ammi_core.imputation import compare_methods, impute
from ammi_core.imputation.em_svd import fill_at_rank
from tests.imputation.tables import error, trial, with_holes
from tests.shared import expected, trial_table


@pytest.mark.parametrize(("index", "share"), [(1, 0.2), (2, 0.4)])
def test_table_2_of_the_paper(index, share):
    """At 10% a mean within 0.02 takes hundreds of runs, so that row is left to the benchmark."""
    published = expected("published")["arciniegas_2014_eucalyptus"]
    published = published["mean_nrmse_at_10_20_40_percent"]
    stable = ["dfmi", "gabriel-eigen", "em-svd", "em-ammi0"]
    values = trial_table("eucalyptus").to_numpy()
    ours = compare_methods(values, stable, share=share, runs=40).values("nrmse").mean(axis=0)
    np.testing.assert_allclose(ours, [published[key][index] for key in stable], atol=0.02)


def test_biplot_and_em_ammi1_trail_as_in_the_paper():
    methods = ["dfmi", "gabriel-eigen", "em-svd", "em-ammi0", "biplot", "em-ammi1"]
    comparison = compare_methods(trial_table("eucalyptus").to_numpy(), methods, runs=10)
    assert set(comparison.ranking()[-2:]) == {"biplot", "em-ammi1"}


def test_em_ammi0_is_the_missing_plot_formula_of_yates():
    values = trial((7, 5))
    values[2, 3] = np.nan
    yates = (7 * np.nansum(values[2]) + 5 * np.nansum(values[:, 3]) - np.nansum(values)) / (6 * 4)
    assert impute(values, "em-ammi0").completed[2, 3] == pytest.approx(yates)


@pytest.mark.parametrize("sizes", [(20,), (20, 12), (20, 15, 10)])
def test_em_ammi_restores_a_table_with_that_many_terms(sizes):
    truth = trial((30, 14), sizes, noise=0)
    values = with_holes(truth, 0.1)
    result = impute(values, f"em-ammi{len(sizes)}")
    assert result.converged
    assert error(result.completed, truth, values) < 0.005


@pytest.mark.parametrize("rank", [1, 2, 3])
@pytest.mark.parametrize("shape", [(40, 15), (15, 40)])
def test_em_svd_finds_the_rank(rank, shape):
    rng = np.random.default_rng(rank)
    truth = rng.normal(size=(shape[0], rank)) @ rng.normal(size=(rank, shape[1]))
    values = with_holes(truth + 0.1 * rng.normal(size=shape), 0.1)
    result = impute(values, "em-svd")
    assert f"rank {rank}," in result.phrase
    assert error(result.completed, truth, values) < 0.1


def enough(sizes):
    return 1 + np.argmax(np.cumsum(sizes**2) >= 0.75 * np.sum(sizes**2))


def test_biplot_follows_the_papers_steps():
    values = with_holes(trial((12, 6), (9,)) - 45)
    empty = np.isnan(values)
    table, change = np.where(empty, np.nanmean(values, axis=0), values), np.inf
    while change / np.sqrt(np.nanmean(values**2)) >= 0.01:
        means, spreads = table.mean(axis=0), table.std(axis=0, ddof=1)
        u, d, v = np.linalg.svd((table - means) / spreads)
        refilled = np.where(empty, means + spreads * (u[:, :2] * d[:2] @ v[:2]), values)
        table, change = refilled, error(refilled, table, values)
    np.testing.assert_allclose(impute(values, "biplot").completed, table)


def test_gabriel_eigen_ends_where_the_papers_step_changes_nothing():
    values = with_holes(trial((15, 6), (9,)), 0.1)
    table = impute(values, "gabriel-eigen").completed
    scores = (table - table.mean(axis=0)) / table.std(axis=0, ddof=1)
    for i, j in np.argwhere(np.isnan(values)):
        u, d, v = np.linalg.svd(np.delete(np.delete(scores, i, 0), j, 1), full_matrices=False)
        m = enough(d)
        inverse = v[:m].T / d[:m] @ u[:, :m].T
        step = np.delete(scores[i], j) @ inverse @ np.delete(scores[:, j], i)
        assert step == pytest.approx(scores[i, j], abs=2e-3)


def test_dfmi_ends_where_the_papers_step_gives_its_five_imputations():
    values = with_holes(trial((15, 6), (9,)), 0.1)
    result = impute(values, "dfmi")
    means, spreads = np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1)
    scores = (result.completed - means) / spreads
    whole_u, _, whole_v = np.linalg.svd(scores, full_matrices=False)
    for i, j in np.argwhere(np.isnan(values)):
        u, without_column, _ = np.linalg.svd(np.delete(scores, j, 1), full_matrices=False)
        _, without_row, v = np.linalg.svd(np.delete(scores, i, 0), full_matrices=False)
        h = min(enough(without_column), enough(without_row[:5]))
        left = u[i, :h] * np.sign(np.sum(u[:, :h] * whole_u[:, :h], axis=0))
        right = v[:h, j] * np.sign(np.sum(v[:h] * whole_v[:h], axis=1))
        d_column, d_row = without_column[:h] * (6 / 5) ** 0.5, without_row[:h] * (15 / 14) ** 0.5
        five = [left * d_column**a @ (right * d_row ** (1 - a)) for a in np.linspace(0.4, 0.6, 5)]
        ours = (result.imputations[:, i, j] - means[j]) / spreads[j]
        np.testing.assert_allclose(ours, five, atol=2e-3)
        assert np.ptp(ours) == pytest.approx(np.ptp(five), rel=0.02)
    np.testing.assert_allclose(result.imputations.mean(axis=0), result.completed)


@pytest.mark.parametrize("method", ["gabriel-eigen", "dfmi"])
def test_the_long_side_goes_in_rows_and_chunks_change_nothing(method, monkeypatch):
    values = with_holes(trial((15, 6), (9,)))
    whole = impute(values, method).completed
    monkeypatch.setattr(f"ammi_core.imputation.{method.replace('-', '_')}.CHUNK", 100)
    np.testing.assert_allclose(impute(values.T, method).completed.T, whole)


def test_em_svd_tries_each_rank_below_the_one_that_fits_any_table(monkeypatch):
    tried = set()

    def fill(values, rank, *rest):
        tried.add(rank)
        return fill_at_rank(values, rank, *rest)

    monkeypatch.setattr("ammi_core.imputation.em_svd.fill_at_rank", fill)
    impute(with_holes(trial((12, 3))), "em-svd")
    assert tried == {1, 2}
