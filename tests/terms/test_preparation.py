"""The weights and the plot error that the tests receive, against closed forms and known truth."""

import numpy as np
import pytest

from ammi_core._util.batches import generator
from ammi_core._util.trial import CellMeans, PlotError
from ammi_core.terms.catalogue import run_test
from ammi_core.terms.preparation import removable_cells, term_inputs
from ammi_core.terms.resampling import Sampling


def cell_means(plots):
    """From genotypes × environments × replicates, with no blocks."""
    genotypes, environments, replicates = plots.shape
    variances = plots.var(axis=2, ddof=1).mean(axis=0)
    df = np.full(environments, genotypes * (replicates - 1.0))
    return CellMeans(
        "yield",
        tuple(map(str, range(genotypes))),
        tuple(map(str, range(environments))),
        plots.mean(axis=2),
        np.full((genotypes, environments), replicates),
        np.tile(np.sqrt(variances / replicates), (genotypes, 1)),
        variances,
        df,
        PlotError(variances.mean(), df.sum(), replicates),
    )


def noisy_means(seed, shape=(6, 10, 2)):
    return cell_means(generator(seed).normal(0, np.linspace(1, 3, shape[1])[:, None], shape))


def by_error_variance(means, **options):
    return term_inputs(means, "ammi", means.error, means.standard_errors**-2, **options)


def test_estimated_weights_enlarge_the_error_by_the_mean_of_an_inverse_chi_square():
    means = noisy_means(1)
    known, estimated = by_error_variance(means), by_error_variance(means, estimated_weights=True)
    assert known.weights.mean() == pytest.approx(1)
    assert known.error.variance_of_mean == pytest.approx(1 / np.mean(means.standard_errors**-2))
    assert estimated.error.variance_of_mean / known.error.variance_of_mean == pytest.approx(6 / 4)
    assert (estimated.error.df, estimated.error.replicates) == (60, 2)
    assert known.weight_df is None


def test_fr_with_estimated_weights_averages_one_in_pure_noise():
    trials = (by_error_variance(noisy_means(run), estimated_weights=True) for run in range(300))
    statistics = [run_test("fr", each, Sampling(), max_terms=1)[0].statistic for each in trials]
    assert np.mean(statistics) == pytest.approx(1, abs=0.12)  # 1.4 if the weights counted as known


def test_equal_weights_are_no_weights():
    means = noisy_means(2)
    inputs = term_inputs(means, "ammi", means.error, np.full((6, 10), 7.0))
    assert inputs.plain
    assert inputs.error == means.error


def test_standard_errors_from_the_file_count_as_known():
    means = noisy_means(3)
    error = term_inputs(means, "ammi", None).error
    assert error == PlotError(pytest.approx(np.mean(means.standard_errors**2)), np.inf, 1)


def test_a_suspect_cell_is_empty_and_costs_one_df():
    suspect = np.zeros((6, 10), dtype=bool)
    suspect[2, 3] = True
    inputs = by_error_variance(noisy_means(4), suspect=suspect)
    assert np.array_equal(np.isnan(inputs.values), suspect)
    assert inputs.residual_df(0) == 5 * 9 - 1


def test_a_genotype_or_environment_keeps_two_cells():
    suspect = np.zeros((4, 4), dtype=bool)
    suspect[0, :3] = suspect[1, :2] = True
    for turn in (np.asarray, np.transpose):
        removed = turn(removable_cells(turn(suspect), np.ones((4, 4), dtype=bool)))
        assert np.argwhere(removed).tolist() == [[1, 0], [1, 1]]
