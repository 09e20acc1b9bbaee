"""Each term test's null distribution, with the observed statistic on it."""

import numpy as np
from scipy.special import fdtri, gammaincinv

from ammi_core.figures.drawing.chart import Axis, Bars, Chart, Layer, Rule, histogram
from ammi_core.results.wording import p_text
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.inputs import TermResult


def null_distribution(test: str, result: TermResult) -> Chart:
    """Return what noise would give for one test and term, with the observed statistic."""
    noise: Layer
    if result.df:
        noise, across, up = _f_density(*result.df), "F", "Density"
        caption = f"F with {result.df[0]:,.0f} and {result.df[1]:,.0f} df."
    else:
        values = np.empty(0) if result.null_statistics is None else result.null_statistics
        noise = histogram(values, 30, name="If it were noise")
        across, up = "T: the term's share of what is left", "Samples"
        caption = f"{result.exceedances:,} of {result.samples:,} samples reached it."
        if len(values) < result.samples:
            caption += f" The first {len(values):,} are drawn."
    observed = Rule(x=result.statistic, name="Observed", colour="warning", dash="solid", width=3)
    p_value = p_text(result.p_value)
    caption = f"p {p_value if p_value.startswith('<') else f'= {p_value}'}. {caption}"
    title = f"{TERM_TESTS[test].label}, term {result.term}"
    return Chart(title, Axis(across), Axis(up), [noise, observed], caption, height=170)


def _f_density(df: float, error_df: float) -> Bars:
    """The middle 99.9% of the distribution, as bars like those of the resampling tests."""
    shares = np.linspace(0.0005, 0.9995, 400)
    edges = fdtri(df, error_df, shares) if error_df < 1e7 else gammaincinv(df / 2, shares) * 2 / df
    bins = np.linspace(edges[0], edges[-1], 41)
    density = np.diff(np.interp(bins, edges, shares)) / np.diff(bins)
    return Bars((bins[1:] + bins[:-1]) / 2, density, np.diff(bins), name="If it were noise")
