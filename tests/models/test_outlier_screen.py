import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ammi_core.models import fit_model, suspect_cells
from ammi_core.models.outlier_screen import _sweep
from ammi_core.simulation.contamination import Contamination, contaminated_table, recovery
from tests.models.tables import made_up


def screen(table, **options):
    return suspect_cells(table, "ammi", **{"observed": np.isfinite(table), **options})


@pytest.mark.parametrize(
    ("contamination", "shape", "share_found"),
    [
        (Contamination(0.05), (100, 8), 0.98),
        (Contamination(0.1, shift=10), (100, 8), 0.98),
        (Contamination(single_environment=0.2, shift=10), (100, 8), 0.98),
        (Contamination(0.05), (9, 20), 0.9),
    ],
)
def test_planted_outliers_are_found_and_undone(contamination, shape, share_found):
    rng, runs = np.random.default_rng(5), []
    for _ in range(20):
        drawn = contaminated_table(
            rng, contamination, genotypes=shape[0], environments=shape[1], noise=1
        )
        fit = fit_model(drawn.values, "ammi", 2, robust="cellwise")
        error = recovery(fit, drawn.truth).interaction_error
        runs.append(
            (error, fit.outliers[drawn.outliers].mean(), fit.outliers[~drawn.outliers].mean())
        )
    error, found, false = np.mean(runs, axis=0)
    assert error <= 0.25
    assert found >= share_found
    assert false <= 0.003


@pytest.mark.parametrize("shape", [(60, 8), (9, 20)])
def test_noisy_environments_are_not_outliers(shape):
    rng, sds = np.random.default_rng(1), np.geomspace(0.5, 2, shape[1])
    tables = (made_up(seed, *shape, noise=0) + sds * rng.normal(size=shape) for seed in range(40))
    assert sum(screen(table).flags.any() for table in tables) <= 4


def test_one_outlier_is_found_where_there_is_no_interaction():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        table = rng.normal(size=(20, 8)) + 3 * rng.normal(size=(20, 1))
        table[0, 0] += 10
        assert screen(table).flags[0, 0]


@pytest.mark.parametrize("model", ["ammi", "gge"])
def test_with_nothing_flagged_the_fit_is_the_classical_one(model):
    fit = fit_model(made_up(1), model, 2, robust="cellwise")
    assert not fit.outliers.any()
    assert_array_equal(fit.fitted, fit_model(made_up(1), model, 2).fitted)


@pytest.mark.parametrize("factor", [10, 1e4, 1e9])
def test_a_slipped_decimal_point(factor):
    table = made_up(2)
    right = table[4, 3]
    table[4, 3] *= factor
    found = screen(table)
    assert np.argwhere(found.flags).tolist() == [[4, 3]]
    assert found.expected[4, 3] == pytest.approx(right, abs=2)


def test_one_outlier_in_an_exactly_additive_table():
    truth = np.add.outer(np.sqrt(np.arange(8.0)), np.arange(5.0))
    table = truth.copy()
    table[2, 3] += 9
    fit = fit_model(table, "ammi", 1, robust="cellwise")
    assert np.argwhere(fit.outliers).tolist() == [[2, 3]]
    assert_allclose(fit.fitted, truth, atol=1e-3)


def test_filled_cells_are_neither_believed_nor_flagged():
    clean = made_up(3, 30)
    observed = np.random.default_rng(3).random(clean.shape) > 0.15
    observed[5] = True
    table = np.where(observed, clean, 500)
    table[5, 1] += 20
    fit = fit_model(table, "ammi", 2, observed=observed, robust="cellwise")
    assert np.argwhere(fit.outliers).tolist() == [[5, 1]]
    assert np.std(fit.fitted - made_up(3, 30, noise=0)) < 0.6


def test_a_miss_is_judged_by_the_cells_weight():
    table, weights = made_up(4), np.ones((20, 8))
    table[7, 2] += 10
    assert screen(table, weights=weights).flags[7, 2]
    weights[7, 2] = 0.005
    assert not screen(table, weights=weights).flags.any()


def test_one_step_on_a_scale_of_scores_is_no_outlier():
    scores = 1.0 + (np.random.default_rng(1).random((30, 6)) < 0.1)
    assert not screen(scores).flags.any()
    scores[3, 3] = 9
    assert np.argwhere(screen(scores).flags).tolist() == [[3, 3]]


def test_an_exceptional_genotype_is_no_outlier():
    table = made_up(5)
    table[0] += 40
    assert not screen(table).flags.any()


@pytest.mark.parametrize(("share", "warning"), [(0.01, False), (0.2, True)])
def test_replacements_are_reported_and_many_bring_a_warning(share, warning):
    drawn = contaminated_table(np.random.default_rng(1), Contamination(share, shift=10), noise=1)
    fit = fit_model(drawn.values, "ammi", 2, robust="cellwise")
    assert f"in place of {fit.outliers.sum()} suspect cells" in fit.notes[0].text
    assert fit.notes[0].warning == warning


def test_a_round_of_the_screen_is_the_same_in_any_unit():
    table = made_up(1)
    precision = np.full(table.shape, 4.0)
    fitted, variances = _sweep(table, precision, table, 2)
    tenfold = _sweep(10 * table, precision / 100, 10 * table, 2)
    np.testing.assert_allclose(tenfold[0], 10 * fitted)
    np.testing.assert_allclose(tenfold[1], 100 * variances)


def test_cells_are_judged_from_four_df_of_interaction():
    table, observed = made_up(1, 3, 3), np.ones((3, 3), dtype=bool)
    assert suspect_cells(table, "ammi", observed=observed).deviations.all()
    observed[0, 0] = False
    assert not suspect_cells(table, "ammi", observed=observed).deviations.any()
