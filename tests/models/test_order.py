import numpy as np
import pytest

from ammi_core.models.order import own_order


@pytest.mark.parametrize("levels", [1, 3])
def test_tied_scores_and_empty_cells_come_in_one_order_however_they_are_shuffled(levels):
    rng = np.random.default_rng(1)
    table = np.where(rng.random((12, 7)) < 0.3, np.nan, rng.integers(levels, size=(12, 7)))
    shuffled = table[np.ix_(rng.permutation(12), rng.permutation(7))]
    np.testing.assert_array_equal(*(each[np.ix_(*own_order(each))] for each in (table, shuffled)))
