"""Charts that between them hold every kind of layer and axis."""

import numpy as np

from ammi_core import figures as f
from ammi_core.models.classical import fit_classical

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


def scene_of(table, model, terms=2, genotypes=None, **more):
    values = np.asarray(table, dtype=float)
    genotypes = genotypes or getattr(table, "index", [f"G{at}" for at in range(len(values))])
    environments = getattr(table, "columns", [f"E{at}" for at in range(values.shape[1])])
    fit = fit_classical(values, model, terms)
    more = {"kept": terms, "significant": terms} | more
    return f.BiplotInput(fit, values, tuple(genotypes), tuple(environments), "yield", **more)


def view_of(table, view, options=None, **more):
    scene = scene_of(table, f.VIEWS[view].model, **more)
    return f.biplot(scene, view, f.BiplotOptions(**options or {}))


def random_table(seed, genotypes=12, environments=7):
    rng = np.random.default_rng(seed)
    return 10 + rng.normal(size=(genotypes, 1)) / 2 + rng.normal(size=(genotypes, environments))


def layers(chart, kind):
    return [layer for layer in chart.layers if isinstance(layer, kind)]


def plotted(chart, side):
    """Name -> (place, layer) of each genotype or environment that the chart draws."""
    found = {}
    for layer in layers(chart, f.Points):
        for identity, x, y in zip(layer.ids, layer.x, layer.y, strict=False):
            if identity.startswith(side) and layer.name:
                found[identity.partition(":")[2]] = np.array([x, y]), layer
    return found


def places(chart, side, names):
    found = plotted(chart, side)
    return np.array([found[name][0] for name in names])


def named_winners(chart):
    """Environment -> the winner that the legend gives it."""
    drawn = plotted(chart, "environment").items()
    return {name: layer.name.removesuffix(" wins") for name, (_, layer) in drawn}
