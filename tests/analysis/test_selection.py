import numpy as np
import pytest

from ammi_core.analysis import selection as decisions
from ammi_core.figures.stability import stability_chart
from ammi_core.results.stability import trait_ranks_table, traits_table
from tests.export.trials import TRAIT, analysed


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
