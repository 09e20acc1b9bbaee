import io
import itertools
import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import plotly.graph_objects as go
import pytest
from matplotlib.figure import Figure
from PIL import Image

from ammi_core import AmmiError
from ammi_core import figures as f
from ammi_core.figures.drawing.axes import Scale, limits, scales
from ammi_core.figures.drawing.labels import place_labels
from ammi_core.figures.drawing.plotly_figure import text_width
from tests.figures.samples import AWKWARD, every_layer, random_table, view_of


def svg_texts(chart):
    root = ElementTree.fromstring(f.to_file(chart, "svg"))
    return [node.text for node in root.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("chart", every_layer(), ids=lambda chart: chart.title)
def test_every_layer_passes_plotlys_own_checks(chart):
    spec = json.loads(f.to_plotly(chart, dark=True).to_json())
    assert len(go.Figure(spec).data) == len(spec["data"]) > 0


def test_names_stay_text_in_files_and_on_screen():
    points, bars, _, heat_map = every_layer()
    for chart in (points, bars, heat_map):
        assert set(AWKWARD) <= set(svg_texts(chart))
        spec = json.dumps(json.loads(f.to_plotly(chart).to_json()))
        assert "&lt;b&gt;x&lt;/b&gt;" in spec
        assert "<b>" not in spec
        assert "</script>" not in spec
    assert {"_line", "$x_$", "A warning.", "A caption."} <= set(svg_texts(points))


def test_letters_that_no_font_has_are_kept_in_svg_and_owned_up_to_elsewhere():
    chart = replace(every_layer()[2], title="a\x01b \U0010fffd")
    assert "a b \U0010fffd" in svg_texts(chart)
    plain, odd = (f.to_file(c, "png", 85) for c in (replace(chart, title="ab"), chart))
    assert Image.open(io.BytesIO(odd)).height > Image.open(io.BytesIO(plain)).height


def test_files_have_the_journals_size_and_can_be_black_and_white():
    chart = view_of(random_table(0), "which-won-where")
    picture = Image.open(io.BytesIO(f.to_file(chart, "png", 85, monochrome=True)))
    assert picture.width == pytest.approx(85 / 25.4 * 300, abs=1)
    assert picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert np.ptp(np.asarray(picture.convert("RGB")), axis=2).max() == 0
    pdf = f.to_file(chart, "pdf", 174)
    assert b"/MediaBox [ 0 0 493.2" in pdf
    assert b"/Type3" not in pdf  # journals refuse such fonts


def test_threads_get_the_same_bytes():
    chart = every_layer()[3]
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(lambda _: f.to_file(chart, "svg"), range(3)))) == 1


@pytest.mark.parametrize("arguments", [("jpg", 85), ("png", 5000), ("png", float("nan"))])
def test_a_bad_format_or_width_gets_a_sentence(arguments):
    with pytest.raises(AmmiError, match="Choose"):
        f.to_file(every_layer()[2], *arguments)


def test_drawing_libraries_load_only_when_used():
    code = (
        "import sys, ammi_core.figures; sys.exit(bool({'matplotlib', 'plotly'} & {*sys.modules}))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_equal_units_are_equal():
    x, y = scales(view_of(random_table(1), "ammi2"), 700, 300)
    assert (x.end - x.start) / 700 == pytest.approx((y.end - y.start) / 300)


def test_limits_hold_the_data_and_respect_the_axis():
    def chart(x_axis, y_axis, layer):
        return f.Chart("", x_axis, y_axis, [layer])

    bars = chart(f.Axis(categories="ab"), f.Axis(), f.Bars([0, 1], [3, 10]))
    assert limits(bars) == ((-0.5, 1.5), (0, 10.4))
    x, y = limits(
        chart(f.Axis(log=True), f.Axis(limits=(0, 1)), f.Points([0, 10, 1000], [0, 1, 5]))
    )
    assert (x, y) == (pytest.approx((0.92, 3.08)), (0, 1))
    assert np.isfinite(limits(chart(f.Axis(), f.Axis(), f.Points([np.nan], [np.nan])))).all()


def test_boxes_follow_tukey():
    low, high, box, median, far = f.boxes([0, 1], [[1, 2, 3, 4, 5, 6, 7, 8, 40], []])
    assert (low.y0[0], box.base[0], median.y0[0], box.lengths[0], high.y1[0]) == (1, 3, 5, 4, 8)
    assert list(far.y) == [40]


@pytest.mark.parametrize("spread", [0, 0.02, 1])
def test_labels_never_overlap_and_those_left_out_are_counted(spread):
    x, y = np.random.default_rng(2).uniform(-spread, spread, (2, 70))
    points = f.Points(x, y, [f"Line {at}" for at in range(70)])
    across, up = Scale(-1, 1, 600, False), Scale(-1, 1, 400, False)
    chart = f.Chart("", f.Axis(), f.Axis(), [points])
    labels, remark = place_labels(chart, across, up, text_width, 16)
    boxes = [
        (across.place([one.x])[0] + right, up.place([one.y])[0] + above, one.text)
        for one, (right, above) in ((placed.label, placed.shift) for placed in labels)
    ]
    for (x0, y0, a), (x1, y1, b) in itertools.combinations(boxes, 2):
        assert abs(x0 - x1) >= (text_width(a) + text_width(b)) / 2 or abs(y0 - y1) >= 16 - 1e-9
    assert len(labels) > 10
    assert remark == ("" if spread == 1 else f"No room for {70 - len(labels)} labels at this size.")


def test_a_matplotlib_figure_saves_like_the_files_and_changes_no_global_setting(tmp_path):
    chart = every_layer()[0]
    with mpl.rc_context({"svg.fonttype": "path", "font.size": 30}):
        before = dict(mpl.rcParams)
        figure = pickle.loads(pickle.dumps(f.to_matplotlib(chart)))
        for kind in ("png", "svg"):
            figure.savefig(tmp_path / f"plot.{kind}")
        assert figure._repr_png_().startswith(b"\x89PNG")
        assert dict(mpl.rcParams) == before
    assert isinstance(figure, Figure)
    assert (tmp_path / "plot.png").read_bytes() == f.to_file(chart, "png")
    assert ">$a_$<" in (tmp_path / "plot.svg").read_text("utf-8")


def test_a_heat_map_prints_its_numbers_only_when_they_fit():
    def chart(columns):
        values = np.tile([[-1.234], [-0.001], [np.nan]], columns)
        return f.table_heat_map(values, "abc", [f"E{at}" for at in range(columns)], title="")

    assert {"−1.23", "0.00"} <= set(svg_texts(chart(4)))
    assert f.to_plotly(chart(4)).data[0].text[0][0] == "−1.23"
    assert len(svg_texts(chart(40))) < 80
    assert f.to_plotly(chart(40)).data[0].text is None


def test_a_required_label_gets_a_place_however_crowded_its_point():
    names = [f"Winner {at}" for at in range(60)]
    chart = f.Chart("", f.Axis(), f.Axis(), [f.Points([0] * 60, [0] * 60, names, required=True)])
    across, up = Scale(-1, 1, 600, False), Scale(-1, 1, 400, False)
    labels, remark = place_labels(chart, across, up, text_width, 16)
    assert (len({placed.shift for placed in labels}), remark) == (60, "")
