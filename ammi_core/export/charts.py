"""Every figure of an analysis, each drawn only when it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ammi_core.analysis import Analysis
from ammi_core.decisions import choice_of, stability_of
from ammi_core.figures import Chart
from ammi_core.figures.selection import chances_chart, gains_chart, stability_chart
from ammi_core.selection.bootstrap import Bootstrap


@dataclass(frozen=True)
class Offer:
    label: str
    draw: Callable[[], Chart | None]


def charts(analysis: Analysis, bootstrap: Bootstrap | None = None) -> dict[str, Offer]:
    offers = {}
    if choice_of(analysis).gain:
        offers["gains"] = Offer("Gains of local winners", partial(gains_chart, analysis))
    if bootstrap:
        offers["chances"] = Offer(
            "Chance of being best", partial(chances_chart, analysis, bootstrap)
        )
    offers["stability"] = Offer(
        "Mean against a stability index", lambda: stability_chart(analysis, stability_of(analysis))
    )
    return offers
