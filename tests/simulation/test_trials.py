from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from ammi_core._util.batches import generator
from ammi_core._util.errors import AmmiError
from ammi_core.models.classical import fit_classical
from ammi_core.simulation.trials import TrialModel, empty_cells, long_table, simulate_trial


def test_without_noise_ammi_finds_exactly_the_true_terms():
    trial = simulate_trial(TrialModel(12, 6, terms=(0.5, 0.2), noise=0), 1)
    fit = fit_classical(trial.means, "ammi", 1)
    assert fit.singular_values == pytest.approx(np.sqrt(72) * np.array([0.5, 0.2, 0, 0, 0]))
    assert fit.fitted == pytest.approx(trial.additive + trial.terms[0])


def test_each_environment_has_its_own_noise():
    trial = simulate_trial(TrialModel(500, 3, 8, noise=(0.1, 1.0, 3.0)), 1)
    errors = trial.plots - trial.truth[..., None]
    assert errors.std(axis=(0, 2)) == pytest.approx([0.1, 1.0, 3.0], rel=0.04)


def test_one_ingredient_changes_without_the_others():
    trial_model = TrialModel(replicates=2, terms=(0.5,))
    plain = simulate_trial(trial_model, 7)
    spoilt = simulate_trial(replace(trial_model, outliers=5, empty=0.2), 7)
    kept = ~np.isnan(spoilt.plots)
    assert np.isnan(spoilt.means).sum() == round(0.2 * 18 * 9)
    assert (spoilt.outliers & kept).sum() == 5
    assert np.abs(spoilt.plots - plain.plots)[kept] == pytest.approx(4.0 * spoilt.outliers[kept])
    richer = simulate_trial(replace(trial_model, terms=(0.5, 0.3)), 7)
    assert richer.means - richer.terms[1] == pytest.approx(plain.means)


@pytest.mark.parametrize("shape", [(18, 9), (5, 20), (6, 6), (2, 7)])
def test_empty_cells_leave_the_table_in_one_piece(shape):
    for seed in range(20):
        empty = empty_cells(shape, 0.9, generator(seed))
        assert np.all(empty >= empty_cells(shape, 0.2, generator(seed)))
        assert (~empty).sum(axis=0).min() >= min(3, shape[0])
        assert (~empty).sum(axis=1).min() >= min(3, shape[1])
        assert connected_components((~empty).T @ ~empty)[0] == 1


def test_more_terms_than_the_table_holds_are_refused():
    with pytest.raises(AmmiError, match="at most 1 term"):
        simulate_trial(TrialModel(5, 2), 1)


def test_the_long_table_holds_every_plot_under_its_names():
    trial = simulate_trial(TrialModel(11, 4, 2, empty=0.1), 3)
    table = long_table({"yield": trial.plots})
    assert len(table) == np.isfinite(trial.plots).sum()
    means = table.pivot_table(index="genotype", columns="environment", values="yield")
    np.testing.assert_allclose(means, trial.means)
    assert list(long_table({"yield": trial.means})) == ["genotype", "environment", "yield"]
