import numpy as np
import pandas as pd
import pytest

from ammi_core.analysis.fit_choice import alternatives, suited_fit, suspects_of
from ammi_core.analysis.pipeline import run_analysis
from ammi_core.analysis.settings import Settings
from ammi_core.figures import Points, to_file
from ammi_core.figures.fit_comparison import comparison_charts
from ammi_core.reading import read_trial
from tests.models.tables import made_up


def analysis(sds=1.0, spoil=0.0, **settings):
    table = made_up(1, noise=0)
    table[4, 2] += spoil
    plots = table + sds * np.random.default_rng(1).normal(size=(3, *table.shape))
    rows = [(f"G{i}", f"E{j}", k + 1, value) for (k, i, j), value in np.ndenumerate(plots)]
    frame = pd.DataFrame(rows, columns=["genotype", "environment", "replicate", "yield"])
    return run_analysis(read_trial(frame).trial, Settings(**{"terms": 2} | settings))


NOISY = np.array([1, 1, 1, 1, 1, 1, 1, 4.0])


@pytest.mark.parametrize(
    ("sds", "spoil", "name"),
    [
        (1.0, 0, "classical fit"),
        (NOISY, 0, "weighted fit"),
        (1.0, 25, "robust fit"),
        (NOISY, 25, "robust weighted fit"),
    ],
)
def test_the_advice_follows_what_was_planted_whatever_is_chosen(sds, spoil, name):
    advice = suited_fit(analysis(sds, spoil))
    assert advice.name == name
    assert suited_fit(analysis(sds, spoil, weights="environment", robust="cellwise")) == advice


@pytest.mark.parametrize("terms", [0, 1, 3])
def test_each_alternative_names_the_winners_that_choosing_it_gives(terms):
    plain = analysis(NOISY, -25, terms=terms, lower_traits="yield")
    weighted, robust = alternatives(plain)
    for other, changes in (
        (weighted, {"weights": "error-variance"}),
        (robust, {"robust": "cellwise"}),
    ):
        chosen = plain.with_settings(**changes)
        assert other.comparison.other.winners.tolist() == chosen.ranking[0].tolist()
    assert np.array_equal(suspects_of(chosen).flags, chosen.fit.outliers)


def test_the_panels_share_their_axes_and_name_the_outlier():
    spoilt = analysis(1.0, 25)
    charts = comparison_charts(alternatives(spoilt), spoilt.means)
    assert len(charts) == 3
    assert len({(chart.x.limits, chart.y.limits) for chart in charts}) == 1
    for chart in charts:
        assert any("G4" in layer.labels for layer in chart.layers if isinstance(layer, Points))
    assert b"<svg" in to_file(charts[-1], "svg")
