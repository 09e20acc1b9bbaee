import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes

from ammi_core._util.errors import AmmiError
from ammi_core.imputation import Comparison, compare_methods
from ammi_core.imputation.comparison import nrmse, procrustes, spearman
from tests.imputation.tables import Cancelled, cancel, trial, with_holes


def test_the_criteria():
    truth, guess = np.array([1.0, 2, 3, 4, 5]), np.array([2.0, 1, 4, 3, 50])
    assert nrmse(truth, truth + 1) == pytest.approx(1 / np.sqrt(2.5))
    assert spearman(truth, guess) == pytest.approx(1 - 6 * 4 / (5 * 24))
    first, second = (table - table.mean(axis=0) for table in (trial((9, 4)), trial((9, 4), seed=1)))
    rotation = orthogonal_procrustes(second, first)[0]
    assert procrustes(first + 3, second) == pytest.approx(np.sum((first - second @ rotation) ** 2))
    assert procrustes(first, first @ rotation) == 0


def test_the_rank_tests_in_a_case_that_can_be_counted():
    """Ten runs that all agree: Friedman's χ² is n(k − 1), and Wilcoxon's p is 2/2¹⁰."""
    losses = np.random.default_rng(0).random((10, 3)) + np.array([2, 4, 0])
    comparison = Comparison(("b", "c", "a"), np.dstack([losses, losses, -losses]), 0.2, 0)
    for criterion in ("nrmse", "procrustes", "spearman"):
        assert comparison.ranking(criterion) == ("a", "b", "c")
        assert comparison.friedman(criterion) == pytest.approx((20, np.exp(-10)))
        first = comparison.wilcoxon(criterion)[0]
        assert (first.better, first.worse) == ("a", "b")
        assert (first.p_value, first.adjusted_p_value) == pytest.approx((2 / 1024, 6 / 1024))


def test_the_true_model_wins_on_a_table_that_already_has_holes_in_any_order_and_units():
    values = with_holes(trial((16, 8), (30,), noise=0.3), 0.1)
    methods = ["em-ammi0", "em-ammi1", "gabriel-eigen"]
    comparison = compare_methods(values, methods, share=0.1, runs=8)
    assert comparison.winner == "em-ammi1"
    assert comparison.friedman()[1] < 0.01
    other = compare_methods(10 * values[::-1, ::-1], methods, share=0.1, runs=8)
    np.testing.assert_allclose(other.scores, comparison.scores * [1, 100, 1], rtol=1e-6)


@pytest.mark.parametrize("values", [np.ones((5, 4)), trial((5, 4), noise=0)])
def test_methods_that_are_all_exact_tie(values):
    comparison = compare_methods(values, ["em-ammi0", "em-ammi1", "em-ammi2"], runs=3)
    for criterion in ("nrmse", "procrustes", "spearman"):
        assert comparison.mean_ranks(criterion).tolist() == [2, 2, 2]
        assert comparison.friedman(criterion) is None
        assert {pair.p_value for pair in comparison.wilcoxon(criterion)} == {1.0}


def test_two_environments_leave_out_the_method_that_needs_three():
    assert "em-ammi1" not in compare_methods(trial((12, 2)), runs=2).methods


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((2, 3), {}, "too small"),
        ((8, 5), {"methods": ["auto", "auto"]}, "two methods"),
        ((8, 5), {"methods": ["auto", "best"]}, "Choose one of"),
        ((8, 5), {"runs": 1}, "two runs"),
        ((8, 5), {"share": 20}, "cannot be 20"),
    ],
)
def test_bad_requests(shape, options, message):
    with pytest.raises(AmmiError, match=message):
        compare_methods(trial(shape), **options)


def test_progress_cancels():
    with pytest.raises(Cancelled):
        compare_methods(trial((8, 5)), progress=cancel)
