"""Charts that between them hold every kind of layer and axis."""

import numpy as np

from ammi_core import figures as f

AWKWARD = ("=SUM(A1)", "<b>x</b>", "</script>", "A*B*C", "$a_$", "007", "_NA", "a & b")


def every_layer():
    rng = np.random.default_rng(1)
    x = np.arange(8.0)
    y = rng.uniform(2, 9, 8)
    cells = rng.normal(size=(8, 3))
    cells[2, 1] = np.nan
    return [
        f.Chart(
            "Points and lines <i>",
            f.Axis("$x_$"),
            f.Axis("Log", log=True),
            [
                f.band(x, y - 1, y + 1, name="Band"),
                f.Line(x, y * 3, markers=True, colour=2, name="_line"),
                f.Points(x, y, AWKWARD, y_error=(y - 0.5, y + 2), name="Points"),
                f.Segments([0], [20], [3], [40], arrows=True, colour=1),
                f.Rule(y=5, name="Rule"),
                f.Text(5, 40, "Text"),
            ],
            caption="A caption.",
            warnings=["A warning."],
        ),
        f.Chart(
            "Bars and boxes",
            f.Axis("Name", categories=AWKWARD),
            f.Axis("Value"),
            [
                f.Bars(x[:4], y[:4], name="Bars"),
                *f.boxes(x[4:], rng.normal(5, 1, (4, 90)), colour=1),
            ],
        ),
        f.Chart("Histogram", f.Axis("Value"), f.Axis("Count"), [f.histogram(rng.normal(size=500))]),
        f.Chart(
            "Heat map",
            f.Axis("Environment", categories=["2", "1", "10"]),
            f.Axis("Genotype", categories=AWKWARD),
            [f.HeatMap(cells, "Yield", diverging=True, marks=[f.Marks(cells > 1, "Suspect")])],
        ),
    ]
