"""The whole table at a glance, and how its pattern divides among the terms."""

from collections.abc import Sequence

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import counted
from ammi_core.figures.biplots.biplot import SHARE_OF
from ammi_core.figures.drawing.chart import Axis, Bars, Chart, HeatMap, Layer, Line, Marks
from ammi_core.models.fit import Model

MOST_MARKED_ROWS = 80  # with more, a cell is too thin to hold a symbol
MOST_MARKS = 2000
MOST_TERMS = 20


def table_heat_map(
    values: Floats,
    genotypes: Sequence[str],
    environments: Sequence[str],
    *,
    title: str,
    scale_title: str = "",
    filled: Flags | None = None,
    suspect: Flags | None = None,
    diverging: bool = False,
    lower_is_better: bool = False,
    order_by: Floats | None = None,
    scores: tuple[Floats, Floats] | None = None,
    caption: str = "",
) -> Chart:
    """A genotypes × environments table as a heat map. NaN is an empty cell.

    Rows and columns are sorted by their `scores` on the first axis if given, or else by the means
    of the complete table `order_by`.
    """
    rows, columns = np.arange(len(genotypes)), np.arange(len(environments))
    sentences = [caption]
    if scores is not None:
        rows, columns = (np.argsort(-side, kind="stable") for side in scores)
        sentences.append("Sorted by the first axis, so that similar rows and columns lie together.")
    elif order_by is not None:
        sign = 1 if lower_is_better else -1
        rows = np.argsort(sign * order_by.mean(axis=1), kind="stable")
        columns = np.argsort(sign * order_by.mean(axis=0), kind="stable")
        sentences.append("Sorted by mean, the best at the top and on the left.")
    cells = np.ix_(rows, columns)
    empty = np.isnan(values)
    filled = np.zeros_like(empty) if filled is None else filled & ~empty
    marks = []
    if len(rows) <= MOST_MARKED_ROWS and np.sum(empty | filled) <= MOST_MARKS:
        marks = [Marks(empty[cells], "Empty", "square"), Marks(filled[cells], "Filled", "circle")]
    elif np.any(empty | filled):
        values = np.where(filled, np.nan, values)
        sentences.append(f"Blank: {counted(int(np.sum(empty | filled)), 'cell')} without data.")
    if suspect is not None:
        marks.append(Marks(suspect[cells], "Suspect", "cross"))
    layer = HeatMap(values[cells], scale_title, diverging, lower_is_better, marks=marks)
    return Chart(
        title,
        Axis("Environment", categories=[environments[at] for at in columns.tolist()]),
        Axis("Genotype", categories=[genotypes[at] for at in rows.tolist()]),
        [layer],
        " ".join(filter(None, sentences)),
        height=int(
            np.clip(
                (20 if len(rows) <= 30 else 15) * len(rows), 200, 975 if len(rows) <= 65 else 480
            )
        ),
    )


def scree(
    shares: Floats, kept: int, model: Model, trait: str, confirmed: int | None = None
) -> Chart:
    """Each term's share as a bar, and their running total."""
    shown = 100 * shares[: max(MOST_TERMS, kept)]
    terms, totals = np.arange(1, len(shown) + 1), np.cumsum(shown)
    hover = [
        f"Term {term}: {share:.1f}%\nUp to here: {total:.1f}%"
        for term, share, total in zip(terms, shown, totals, strict=True)
    ]
    layers: list[Layer] = [
        Bars(terms[part], shown[part], hover=hover[part], name=name, hollow=name != "Kept")
        for part, name in ((slice(kept), "Kept"), (slice(kept, None), "Not kept"))
        if len(terms[part])
    ]
    layers.append(
        Line(terms, totals, "solid", 1.2, True, hover, colour="muted", name="Running total")
    )
    whole = SHARE_OF[model]
    caption = f"{model.upper()} model with {counted(kept, 'term')} kept"
    caption += f": {shown[:kept].sum():.1f}% of {whole}." if kept else "."
    if kept and confirmed is not None:
        caption += f" Confirmed by the sign-flip test: {confirmed} of {kept}."
    if len(shown) < len(shares):
        caption += f" The first {len(shown)} of {len(shares)} terms are drawn."
    ticks = [(float(term), str(term)) for term in terms[:: len(terms) // 25 + 1]]
    rest = 100 * (1 - shares.sum())
    if rest > 0.05 and len(shown) == len(shares) and shares.any():
        ticks.append((len(shown) + 1.0, "Rest"))
        hover = [f"Not fitted: {rest:.1f}%"]
        layers.append(Bars([len(shown) + 1], [rest], hover=hover, colour="muted", hollow=True))
        caption += " This kind of fit does not divide the rest into terms."
    return Chart(
        f"Scree plot · {trait}",
        Axis("Term", (0.4, max(len(shown), 4, *(at for at, _ in ticks)) + 0.6), ticks=ticks),
        Axis(f"Share of {whole} (%)", limits=(0, max(104, totals.max(initial=0) + 4))),
        layers,
        caption,
        [] if shares.any() else ["There is nothing for a term to explain."],
        height=260,
    )
