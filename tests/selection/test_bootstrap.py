from functools import partial

import numpy as np
import pytest
from scipy import stats

from ammi_core._util.batches import generator
from ammi_core._util.errors import AmmiError, LimitError
from ammi_core._util.trial import PlotError
from ammi_core.models.classical import fit_classical
from ammi_core.selection.bootstrap import bootstrap_fit
from benchmarks.regions import Case, one_trial

TABLE = np.random.default_rng(1).normal(10, size=(8, 6))


def run(table, terms, samples=50, **options):
    refit = partial(fit_classical, model="ammi", terms=terms)
    return bootstrap_fit(table, refit(table), refit, samples=samples, **options)


def test_a_genotypes_mean_varies_as_students_t_says():
    table = np.array([[1.0, 2, 3, 4], [0.5, 1.5, 2.5, 3.5]])
    result = run(table, 0, 2000, error=PlotError(2, 12, 2))
    variance = result.genotypes.covariances(0, 1)[:, 0, 0]
    assert variance == pytest.approx(12 / 10 / 4, rel=0.12)


def test_regions_cover_well_separated_terms():
    runs = [one_trial(Case("", (20, 10), (6, 3)), generator(7, trial)) for trial in range(20)]
    genotypes, environments, warned = np.mean(runs, axis=0)
    assert 0.90 <= genotypes <= 0.98
    assert 0.90 <= environments <= 0.98
    assert not warned


@pytest.mark.parametrize("strengths", [(4, 4), (4, 0)])
def test_terms_that_blur_are_flagged(strengths):
    assert all(one_trial(Case("", (20, 10), strengths), generator(8, n))[2] for n in range(3))


def test_an_axis_that_is_not_kept_is_doubtful():
    result = run(TABLE + 30 * np.outer(TABLE[:, 0], TABLE[0]), 1)
    assert result.doubtful(0, 1) == []
    assert result.doubtful(1, 2) == [2]


def test_outlines_lie_on_the_ellipse():
    scatter = run(TABLE, 2).environments
    offsets, inverse = scatter.outlines(1, 2, 1.0), np.linalg.inv(scatter.covariances(1, 2, 1.0))
    distances = np.einsum("pci,pij,pcj->pc", offsets, inverse, offsets)
    assert distances == pytest.approx(stats.chi2.ppf(0.95, 2))
    assert offsets[:, -1] == pytest.approx(offsets[:, 0])  # closed


def test_refits_see_the_empty_cells_and_the_weights():
    values, weights, seen = TABLE.copy(), np.ones(TABLE.shape), []
    values[0, 0], weights[:, 1] = np.nan, 1 / 9
    fit = fit_classical(TABLE, "ammi", 1)
    bootstrap_fit(
        values, fit, lambda table: seen.append(table) or fit, weights=weights, samples=300
    )
    spread = np.std(seen, axis=0)
    assert np.argwhere(np.isnan(spread)).tolist() == [[0, 0]]
    assert spread[:, 1].mean() / spread[:, 2:].mean() == pytest.approx(3, rel=0.05)


def test_the_seed_decides_and_the_threads_do_not(monkeypatch):
    results = []
    for threads, seed in [("1", 1), ("3", 1), ("3", 2)]:
        monkeypatch.setenv("AMMI_THREADS", threads)
        results.append(run(TABLE, 2, seed=seed).genotypes.moments[0.5].tobytes())
    assert results[0] == results[1] != results[2]


def test_progress_reaches_the_end():
    done = []
    run(TABLE, 1, 25, progress=done.append)
    assert done == pytest.approx([1 / 3, 2 / 3, 1])


def test_refusals():
    with pytest.raises(AmmiError, match="Keep fewer terms"):
        run(TABLE, 5)
    with pytest.raises(LimitError, match="AMMI_MAX_RESAMPLES"):
        run(TABLE, 1, 10**9)


@pytest.mark.parametrize(("error", "floor"), [(None, 0), (PlotError(400, 23, 2), 200)])
def test_the_noise_is_the_residual_mean_square_or_else_the_plot_error(error, floor):
    values, seen = 10 * TABLE, []
    fit = fit_classical(values, "ammi", 1)
    values[0, 0] = np.nan
    mean_square = np.nansum((values - fit.fitted) ** 2) / 23  # 6 × 4, less the empty cell
    bootstrap_fit(values, fit, lambda table: seen.append(table) or fit, error=error, samples=600)
    # The level varies as an estimate on 23 df does, so each cell follows Student's t.
    found = np.nanmean((np.array(seen) - fit.fitted) ** 2)
    assert found == pytest.approx(max(mean_square, floor) * 23 / 21, rel=0.04)
