import numpy as np
import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.imputation import too_sparse, usable_part, well_covered
from ammi_core.imputation.coverage import connected
from ammi_core.imputation.holdout import folds, hold_out


def series(years=25, sites=4, new=20):
    """Each year tests its new entries, the last year's best and two checks."""
    observed = np.zeros((2 + years * new + 5, years * sites), dtype=bool)
    observed[:2] = True
    for year in range(years):
        observed[2 + year * new : 7 + (year + 1) * new, year * sites : (year + 1) * sites] = True
    return observed


def test_too_sparse_means_over_70_percent_empty_or_split():
    observed = np.zeros((10, 10), dtype=bool)
    observed[0] = observed[:, 0] = observed[1] = observed[2, 1:3] = True
    assert observed.sum() == 30
    assert not too_sparse(observed)
    observed[2, 2] = False
    assert too_sparse(observed)
    assert too_sparse(np.kron(np.eye(2), np.ones((3, 3))) > 0)


def test_a_series_of_years_gives_a_part_that_can_be_filled():
    observed = series()
    assert observed.mean() < 0.06
    kept = observed[np.ix_(*well_covered(observed))]
    assert not too_sparse(kept)
    assert kept.mean() >= 0.6
    assert kept.sum() >= 27 * 4  # one year's trial
    assert min(kept.shape) >= 4  # and not merely the two checks in every year


def test_a_full_block_is_found_among_scattered_cells_in_any_order():
    rng = np.random.default_rng(0)
    observed = rng.random((200, 60)) < 0.03
    observed[50:80, 20:32] = True
    rows, columns = well_covered(observed)
    assert rows[50:80].all()
    assert columns[20:32].all()
    down, across = rng.permutation(200), rng.permutation(60)
    shuffled = well_covered(observed[np.ix_(down, across)])
    np.testing.assert_array_equal(shuffled[0], rows[down])
    np.testing.assert_array_equal(shuffled[1], columns[across])


def test_a_full_table_is_kept_whole():
    assert all(flags.all() for flags in well_covered(np.ones((5, 4), dtype=bool)))


@pytest.mark.parametrize("seed", range(20))
def test_the_part_is_never_too_sparse(seed):
    rng = np.random.default_rng(seed)
    observed = rng.random(rng.integers(20, 50, 2)) < rng.uniform(0.1, 0.3)
    assert not too_sparse(observed[np.ix_(*well_covered(observed))])


def test_a_table_with_no_interaction_to_show_is_explained():
    chain = (np.eye(8) + np.eye(8, k=1)) > 0
    with pytest.raises(AmmiError, match="same two environments"):
        well_covered(chain)


def test_hiding_cells_never_splits_a_table():
    observed, rng = series(4, 2, 3), np.random.default_rng(0)
    everything = hold_out(observed, 0.99, rng)
    assert (observed & ~everything).sum() == sum(observed.shape) - 1
    for hidden in (everything, *folds(observed, 2, 2, rng)):
        assert connected(observed & ~hidden)
        assert not (hidden & ~observed).any()


def test_folds_hide_each_cell_of_a_full_table_once():
    hidden = folds(np.ones((12, 7), dtype=bool), 8, 8, np.random.default_rng(0))
    assert (hidden.sum(axis=0) == 1).all()
    assert hidden.sum(axis=2).max() == 1


def test_a_remnant_is_no_usable_part():
    scattered = np.random.default_rng(0).random((400, 60)) < 0.1
    assert well_covered(scattered)[0].any()
    assert usable_part(scattered) is None
    assert usable_part((np.eye(8) + np.eye(8, k=1)) > 0) is None
    assert usable_part(np.ones((30, 2), dtype=bool)) is None
    for observed in (series(), series(8, 3, 6), np.ones((3, 3), dtype=bool)):
        np.testing.assert_equal(usable_part(observed), well_covered(observed))


def test_the_part_has_the_most_interaction_df_times_the_root_of_its_genotypes():
    observed = np.zeros((45, 20), dtype=bool)
    observed[:36, :2] = True  # 35 df × 6 = 210
    observed[36:, 2:13] = True  # 80 df × 3 = 240, from fewer genotypes
    observed[0, 2] = observed[36, 13:] = True
    rows, columns = well_covered(observed)
    assert (rows[36:].all(), rows[:36].any(), columns[2:13].all()) == (True, False, True)
