"""The figures of QTL scans that a report holds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ammi_core.figures.drawing.chart import Chart
from ammi_core.figures.qtl import curve_chart, effect_chart
from ammi_core.qtl import QtlScan

MOST_CHARTS = 12  # of environments: those with the highest peaks


def scan_charts(scans: Sequence[QtlScan]) -> list[Chart]:
    """Return the first scan's effects, and then the curves."""
    overlaid = [scan for scan in scans if scan.by_environment]
    charts = [effect_chart(scans[0])]
    for group in filter(None, [overlaid, *([s] for s in scans if not s.by_environment)]):
        highest = np.argsort(-group[0].curves.max(axis=0), kind="stable")
        charts += [curve_chart(group, int(curve)) for curve in np.sort(highest[:MOST_CHARTS])]
        if len(highest) > MOST_CHARTS:
            only = f"Only the {MOST_CHARTS} curves with the highest peaks are drawn."
            charts[-1] = replace(charts[-1], caption=f"{charts[-1].caption} {only}")
    return charts
