import numpy as np
import pytest

from ammi_core.models.classical import fit_classical
from ammi_core.selection.winners import choose_winners, rankings, winning_ranges
from tests.shared import expected, trial_table


def test_forkmans_winners_in_georgia():
    table = trial_table("rapeseed")
    for terms, name in expected("published")["forkman_2024_rapeseed"]["winner_in_GGA"].items():
        winners = rankings(fit_classical(table.to_numpy(), "ammi", int(terms)).fitted)[0]
        assert table.index[winners[table.columns.get_loc("GGA")]] == name


@pytest.mark.parametrize("unit", [1e-30, 1.0, 1e30])
@pytest.mark.parametrize(("lower", "order"), [(False, [3, 0, 1, 2]), (True, [0, 1, 2, 3])])
def test_ties_keep_the_order_of_the_table(unit, lower, order):
    fitted = unit * np.array([[0.3, 0.1 + 0.2], [0.1 + 0.2, 0.3], [0.3, 0.3], [0.30001, 0.30001]])
    assert rankings(fitted, lower).T.tolist() == [order, order]


@pytest.mark.parametrize("sign", [1, -1])
def test_winners_worked_by_hand(sign):
    choice = choose_winners(sign * np.array([[5.0, 5, 5], [6, 8, 0], [1, 1, 1]]), sign < 0)
    assert choice.overall_winner == 0
    groups = [(m.winner, m.environments) for m in choice.mega_environments]
    assert groups == [(1, (0, 1)), (0, (2,))]
    assert not choice.undecided


def test_gge_without_terms_decides_nothing():
    table = np.random.default_rng(1).normal(size=(5, 4))
    choice = choose_winners(fit_classical(table, "gge", 0).fitted)
    assert choice.undecided


@pytest.mark.parametrize("model", ["ammi", "gge"])
@pytest.mark.parametrize("lower", [False, True])
def test_ranges_hold_the_winners_of_the_one_term_fit(model, lower):
    rng = np.random.default_rng(3)
    for _ in range(100):
        # Whole numbers make twin genotypes and lines that meet in one point.
        table = rng.integers(4, size=rng.integers(2, 9, size=2)).astype(float)
        fit = fit_classical(table, model, 1)
        ranges = winning_ranges(fit, lower)
        if not fit.singular_values[0]:
            assert ranges == ()
            continue
        best = fit.fitted.min(axis=0) if lower else fit.fitted.max(axis=0)
        for column, score in enumerate(fit.environment_scores[:, 0]):
            winner = next(r.winner for r in ranges if r.start <= score <= r.end)
            assert fit.fitted[winner, column] == pytest.approx(best[column], abs=1e-9)
        assert len(ranges) == 1 or all(r.end - r.start > 1e-9 for r in ranges)
