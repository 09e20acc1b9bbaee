import numpy as np
import pytest

from ammi_core.figures.stability import gains_chart, leaders_chart
from tests.shared import trial_file
from tests.trials import analysis_of, long_form


def test_gains_are_drawn_only_where_another_genotype_wins():
    chart = gains_chart(analysis_of(trial_file("rapeseed"), terms=1))
    assert [name.split(": ")[1] for name in chart.y.categories] == ["Dwarf"] * 5
    assert all((np.asarray(bars.lengths) > 0).all() for bars in chart.layers)
    assert "Bridger itself wins in NC, SC, TGA and WA." in chart.caption


@pytest.mark.parametrize(("lower", "order"), [(False, [5, 3, 2]), (True, [2, 3, 5])])
def test_the_leaders_come_best_first(lower, order):
    trial = long_form([[2, 3, 4], [1, 2, 3], [4, 5, 6]])
    chart = leaders_chart(analysis_of(trial, terms=0, lower_is_better=lower))
    assert chart.layers[-1].x == pytest.approx(order)
