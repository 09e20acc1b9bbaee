import pytest

from ammi_core.figures.advice import ranking_chart
from ammi_core.figures.drawing.chart import Points
from tests.trials import analysis_of, long_form


@pytest.mark.parametrize(("lower", "order"), [(False, [5, 3, 2]), (True, [2, 3, 5])])
def test_the_ranking_puts_the_best_first(lower, order):
    trial = long_form([[2, 3, 4], [1, 2, 3], [4, 5, 6]])
    chart = ranking_chart(analysis_of(trial, terms=0, lower_is_better=lower))
    points = [layer for layer in chart.layers if isinstance(layer, Points)]
    drawn = sorted(pair for layer in points for pair in zip(layer.y, layer.x, strict=True))
    assert [value for _, value in drawn] == pytest.approx(order, abs=0.01)
