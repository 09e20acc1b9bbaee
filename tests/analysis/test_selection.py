from dataclasses import replace

import numpy as np
import pytest

from ammi_core.analysis import selection as decisions
from ammi_core.analysis.pipeline import run_analysis
from ammi_core.analysis.settings import Settings
from ammi_core.export.selection_tables import trait_ranks_table, traits_table
from ammi_core.figures.selection import stability_chart
from tests.export.trials import TRAIT, analysed, odd_trial


def by_hand(table, **settings):
    trial = odd_trial(("A", "B", "C"), ("x", "y", "z"), ("1",))
    trial = replace(trial, traits={"yield": np.ravel(table).astype(float)}, standard_errors={})
    return run_analysis(trial, Settings(**{"terms": 2} | settings))


def test_the_advice_in_words():
    table = [[5, 5, 5], [6, 8, 0], [1, 1, 1]]
    assert decisions.advice(by_hand(table)) == [
        "For the highest yield, grow B in x and y; A in z.",
        "That raises the predicted mean by 1.33 (26.7%) compared with growing the best overall, "
        "A, everywhere.",
    ]
    first, second = decisions.advice(by_hand(table, lower_traits=["yield"]))
    assert first == "For the lowest yield, grow C in x and y; B in z."
    assert second.startswith("That lowers the predicted mean by 0.333 (33.3%)")
    assert decisions.advice(by_hand(table, terms=0)) == [
        "For the highest yield, grow A in every environment."
    ]


def test_ties_and_untested_winners_are_said():
    assert "tied in x, y and z" in decisions.advice(by_hand([[5, 6, 7], [5, 6, 7], [1, 1, 1]]))[-1]
    gap = by_hand([[9, 9, np.nan], [5, 6, 7], [1, 2, 1]], terms=0)
    assert "no result in z" in decisions.advice(gap)[-1]
    assert "none is advised" in decisions.advice(analysed("gge", 0))[0]


@pytest.mark.parametrize("kind", ["classical", "weighted", "l1", "lower"])
def test_wins_are_those_that_choosing_so_many_terms_gives(kind):
    wins = decisions.wins_by_terms(analysed(kind, 2))
    for terms in range(3):
        winners = analysed(kind, terms).ranking[0]
        assert wins[f"AMMI{terms}"].tolist() == np.bincount(winners, minlength=9).tolist()
    assert wins["Full table"].sum() == 6


def test_a_failing_trait_does_not_stop_the_others():
    overview = decisions.overview_of(analysed().with_settings(lower_traits=["days"]))
    assert list(overview.failures) == ["lost", "colour"]
    assert traits_table(overview).frame["Better"].dropna().tolist() == ["higher", "lower"]
    ranks = trait_ranks_table(overview).frame
    assert ranks[TRAIT].tolist() == ranks["days"].tolist() == list(range(1, 10))  # 100 − yield


@pytest.mark.parametrize(("kind", "corner"), [("classical", "right"), ("lower", "left")])
def test_the_stability_plot_points_to_the_good_corner(kind, corner):
    analysis = analysed(kind)
    assert f"bottom {corner}" in stability_chart(analysis, decisions.stability_of(analysis)).caption
