import numpy as np
import pytest

from ammi_core import figures as f
from tests.figures.samples import layers


def test_sorting_moves_names_values_and_marks_together():
    table = np.array([[1.0, 2], [5, 9], [3, 4]])
    chart = f.table_heat_map(
        table, "abc", "xy", title="", filled=table == 4, suspect=table == 5, order_by=table
    )
    assert (chart.y.categories, chart.x.categories) == (["b", "c", "a"], ["y", "x"])
    cells = chart.layers[0]
    assert cells.values.tolist() == [[9, 5], [4, 3], [2, 1]]
    marked = {marks.name: cells.values[marks.cells].tolist() for marks in cells.marks}
    assert marked == {"Empty": [], "Filled": [4], "Suspect": [5]}
    lower = f.table_heat_map(table, "abc", "xy", title="", order_by=table, lower_is_better=True)
    assert lower.y.categories == ["a", "c", "b"]


def test_a_large_table_leaves_filled_cells_blank_and_stays_small():
    table = np.random.default_rng(0).normal(size=(2000, 100))
    names = [str(at) for at in range(2000)]
    chart = f.table_heat_map(table, names, names[:100], title="", filled=table > 0)
    assert np.array_equal(np.isnan(chart.layers[0].values), table > 0)
    assert f"Blank: {np.sum(table > 0):,} cells" in chart.caption
    assert len(f.to_plotly(chart).to_json()) < 3_000_000


@pytest.mark.parametrize("kept", [0, 1, 3])
def test_the_scree_plot_marks_the_kept_terms(kept):
    chart = f.scree(np.array([0.6, 0.3, 0.1]), kept, "ammi", "yield")
    bars = {bar.name: list(bar.lengths) for bar in layers(chart, f.Bars)}
    assert bars.get("Kept", []) == [60, 30, 10][:kept]
    assert bars.get("Not kept", []) == [60, 30, 10][kept:]
    assert list(layers(chart, f.Line)[0].y) == [60, 90, 100]


def test_a_fit_that_holds_only_its_kept_terms_shows_the_rest():
    chart = f.scree(np.array([0.7]), 1, "ammi", "yield")
    assert layers(chart, f.Bars)[-1].lengths == pytest.approx([30])
    assert chart.x.ticks[-1] == (2, "Rest")
