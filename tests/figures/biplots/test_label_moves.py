import json
from xml.etree import ElementTree

import pytest

from ammi_core import AmmiError, analyze, load_example
from ammi_core import figures as f
from ammi_core.export.saved import Saved
from ammi_core.figures.drawing.labels import wanted_labels
from ammi_core.figures.of_analysis import analysis_biplot
from tests.figures.samples import random_table, view_of
from tests.trials import analysis_of

TABLE = random_table(1)


def test_moves_belong_to_one_plot_follow_a_flip_and_are_undone_in_order():
    chart, other = view_of(TABLE, "ammi2"), view_of(TABLE, "ammi1")
    moves = f.LabelMoves().with_move(chart, "genotype:G1", 5, 6)
    moves = moves.with_move(chart, "genotype:G1", 30, -20).with_move(other, "genotype:G2", 1, 1)
    assert f.LabelMoves.from_plain(json.loads(json.dumps(moves.to_plain()))) == moves
    assert moves.applied_to(chart).moved_labels == {"genotype:G1": (30, -20)}
    flipped = view_of(TABLE, "ammi2", {"flip_x": True})
    assert moves.applied_to(flipped).moved_labels == {"genotype:G1": (-30, -20)}
    assert moves.undone(chart).applied_to(chart).moved_labels == {"genotype:G1": (5, 6)}
    assert moves.cleared(chart).to_plain() == [[other.key, "genotype:G2", 1, 1]]


@pytest.mark.parametrize(
    "plain",
    [
        None,
        {"a": 1},
        [["plot", "label", 1]],
        [["plot", "label", "1", 1]],
        [["plot", 3, 1, 1]],
        [["plot", "label", 1, float("nan")]],
        [["plot", "label", 10**400, 1]],
        [["plot", "x" * 5000, 1, 1]],
        [["plot", "label", 1, 1]] * 5000,
    ],
    ids=range(9),
)
def test_damaged_moves_are_refused(plain):
    with pytest.raises(AmmiError, match="moved labels cannot be read"):
        f.LabelMoves.from_plain(plain)


@pytest.mark.parametrize("width", [85, 174])
def test_a_moved_label_is_drawn_there_even_if_only_zooming_had_named_it(width):
    chart = view_of(random_table(1, 200), "ammi2")
    label = wanted_labels(chart)[-1]
    assert label.need == "zoomed"

    def place(right, up):
        moved = f.LabelMoves().with_move(chart, label.id, right, up).applied_to(chart)
        texts = ElementTree.fromstring(f.to_file(moved, "svg", width)).iterfind(".//{*}text")
        (text,) = (node for node in texts if node.text == label.text)
        return float(text.get("x")), float(text.get("y"))

    (x0, y0), (x1, y1) = place(-30, 0), place(30, 48)
    point = (7 if width == 85 else 8) / 12  # 12-pixel text on screen is 7 or 8 points in print
    assert (x1 - x0, y0 - y1) == pytest.approx((60 * point, 48 * point), abs=0.01)


def test_a_saved_move_reaches_the_figure_of_the_reopened_analysis(tmp_path):
    analysis = analysis_of(load_example("barley"), terms=2)
    moves = f.LabelMoves().with_move(analysis_biplot(analysis), "genotype:Trebi", 31, -27)
    path = tmp_path / "barley.ammi"
    path.write_bytes(Saved(analysis.trial, analysis.settings, moves=moves).content())
    notes = analyze(path).biplot(backend="plotly").layout.annotations
    assert [note.ay for note in notes if note.text == "Trebi"] == [pytest.approx(27)]
