"""What holds for every method."""

import numpy as np
import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.imputation import IMPUTERS, impute, imputer
from tests.imputation.tables import Cancelled, cancel, trial, with_holes

every_method = pytest.mark.parametrize("method", IMPUTERS)


@every_method
@pytest.mark.parametrize("shape", [(3, 3), (12, 6), (5, 40)])
def test_observed_cells_keep_every_bit(method, shape):
    values = with_holes(trial(shape, (8,)))
    before, steps = values.copy(), []
    result = impute(values, method, progress=steps.append)
    observed = ~np.isnan(values)
    assert np.isfinite(result.completed).all()
    assert result.completed[observed].tobytes() == values[observed].tobytes()
    np.testing.assert_array_equal(values, before)
    assert result.phrase in result.notes[0].text
    assert np.all(np.diff([0, *steps]) >= -1e-12)
    assert steps[-1] == 1


@every_method
@pytest.mark.parametrize("scores", [False, True], ids=["measured", "tied scores"])
def test_units_and_order_do_not_matter(method, scores):
    values = with_holes(trial((14, 6), (9,)))
    values = np.round(values / 3) if scores else values
    rng = np.random.default_rng(1)
    cells = np.ix_(rng.permutation(14), rng.permutation(6))
    result = impute(values, method)
    for factor in (1e-110, 1000.0, 1e110):
        other = impute(values[cells] * factor, method)
        np.testing.assert_allclose(other.completed / factor, result.completed[cells], rtol=1e-8)
        assert other.notes == result.notes
        if result.standard_errors is not None:
            expected = result.standard_errors[cells]
            np.testing.assert_allclose(other.standard_errors / factor, expected, rtol=1e-6)


@pytest.mark.parametrize("method", sorted(set(IMPUTERS) - {"em-svd", "biplot"}))
def test_the_origin_does_not_matter_to_the_centred_methods(method):
    values = with_holes(trial((14, 6), (9,)))
    moved = impute(values + 1e6, method).completed - 1e6
    np.testing.assert_allclose(moved, impute(values, method).completed, atol=1e-4)


def awkward_tables():
    tables = {
        "2 × 2": np.array([[1, 2], [4, np.nan]]),
        "2 genotypes": with_holes(trial((2, 9))),
        "2 environments": with_holes(trial((9, 2))),
        "no spare cell": with_holes(trial((6, 4)), 0.99),
        "70% empty": with_holes(trial((20, 10), (12,)), 0.7),
        "zeros": with_holes(np.zeros((5, 4))),
        "constant": with_holes(np.full((5, 4), 0.1)),
        "equal genotypes": with_holes(np.tile([1.0, 5, 2, 7], (6, 1))),
        "mostly constant columns": with_holes(np.c_[trial((8, 1)), np.ones((8, 4))]),
        "yes or no": with_holes(1.0 * (trial((12, 5)) > 52)),
    }
    return [pytest.param(table, id=name) for name, table in tables.items()]


@pytest.mark.parametrize("values", awkward_tables())
def test_awkward_tables_are_ordinary_input(values):
    for method in IMPUTERS:
        if method != "em-ammi1" or min(values.shape) > 2:
            assert np.isfinite(impute(values, method).completed).all(), method
    default = impute(values)
    assert default.converged
    assert not default.wild.any()


def test_a_complete_table_comes_back_without_a_note():
    values = trial((4, 3))
    result = impute(values, "em-ammi9")
    np.testing.assert_array_equal(result.completed, values)
    assert (result.notes, result.standard_errors, result.converged) == ((), None, True)


@every_method
def test_progress_cancels(method):
    with pytest.raises(Cancelled):
        impute(with_holes(trial((8, 5))), method, progress=cancel)


def test_wild_values_are_flagged_and_sane_ones_are_not():
    values = with_holes(trial((10, 6), seed=1), 0.35)
    result = impute(values, "em-ammi2")
    far = np.abs(result.completed - np.nanmean(values)) > 3 * np.ptp(values[~np.isnan(values)])
    assert result.wild.any()
    assert result.wild[far].all()
    assert any(note.warning and "far outside" in note.text for note in result.notes)
    assert not any(note.warning for note in impute(values).notes)


def test_a_method_that_runs_out_of_rounds_says_so(monkeypatch):
    monkeypatch.setattr("ammi_core.imputation.em_ammi.ROUNDS", 2)
    result = impute(with_holes(trial((10, 6), (12,))), "em-ammi1")
    assert not result.converged
    assert any(note.warning and "not settled" in note.text for note in result.notes)


@pytest.mark.parametrize("key", ["mean", "em-ammi", "em-ammi-1", "em-ammi1\n", "em-ammi²", None, 1])
def test_a_bad_key_lists_the_good_ones(key):
    with pytest.raises(AmmiError, match="gabriel-eigen"):
        imputer(key)


@pytest.mark.parametrize(
    ("rows", "method", "message"),
    [
        ([[1, np.nan], [np.nan, 2]], "auto", "links them"),
        ([[1, 2], [np.nan, np.nan]], "auto", "links them"),
        ([[np.nan, np.nan], [np.nan, np.nan]], "auto", "links them"),
        ([[1, np.inf], [np.nan, 2]], "auto", "infinite"),
        ([[1, 2, 3], [2, np.nan, 5], [1, 7, 2]], "em-ammi2", "at most 1 term"),
    ],
)
def test_what_cannot_be_filled_is_refused(rows, method, message):
    with pytest.raises(AmmiError, match=message):
        impute(np.array(rows), method)
