from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ammi_core import figures as f
from ammi_core.figures.of_analysis import analysis_biplot
from ammi_core.reading.covariates import add_covariates
from ammi_core.results.covariates import covariates_finding, covariates_table
from tests.figures.samples import layers, places
from tests.trials import analysis_of

RNG = np.random.default_rng(0)
SITES = pd.DataFrame(
    {"rain": RNG.normal(600, 90, 14), "<b>wind</b>": RNG.normal(size=14), "soil": [*"ab"] * 7},
    pd.Index([f"E{at}" for at in range(14)], name="environment"),
)
LINES = pd.DataFrame(
    {"earliness": RNG.normal(size=20)}, pd.Index([f"G{at}" for at in range(20)], name="genotype")
)
TABLE = 9 + np.outer(LINES["earliness"], SITES["rain"] - 600) / 90 + RNG.normal(size=(20, 14)) / 2


def analysed(sites=SITES, **settings):
    frame = pd.DataFrame(TABLE, LINES.index, SITES.index).stack().rename("yield").reset_index()
    analysis = analysis_of(frame, terms=1, **settings)
    return replace(analysis, trial=add_covariates(add_covariates(analysis.trial, sites), LINES))


def tips(chart):
    return {
        text: np.array([x, y])
        for layer in layers(chart, f.Points)
        for text, point, x, y in zip(layer.labels, layer.ids, layer.x, layer.y, strict=False)
        if "covariate" in point
    }


@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("view", ["ammi2", "which-won-where", "mean-stability"])
def test_an_arrow_is_the_correlation_with_the_points_as_drawn(view, lower):
    options = f.BiplotOptions(flip_x=True, axes=(3, 1))
    chart = analysis_biplot(analysed(lower_is_better=lower), view, options)
    radius = max(next(one for one in layers(chart, f.Line) if one.dash == "dot").x)
    for side, frame, name in (("environment", SITES, "rain"), ("genotype", LINES, "earliness")):
        r = np.corrcoef(frame[name], places(chart, side, frame.index).T)[0, 1:]
        assert tips(chart)[name] == pytest.approx(radius * r)


def test_only_the_true_covariates_are_significant_in_table_sentence_and_plot():
    analysis = analysed()
    table = covariates_table(analysis).frame
    assert len(table) == 8
    significant = table.query("p <= 0.05")[["Covariate", "Axis"]].to_numpy().tolist()
    assert significant == [["rain", "IPC1"], ["earliness", "IPC1"]]
    assert "rain with IPC1 (r = " in covariates_finding(analysis).text
    assert set(tips(analysis_biplot(analysis))) == {"rain", "<b>wind</b>", "earliness"}
    chart = analysis_biplot(analysis, options=f.BiplotOptions(covariates="significant"))
    assert set(tips(chart)) == {"rain", "earliness"}
    assert b">rain<" in f.to_file(chart, "svg")


def test_a_covariate_with_too_few_values_is_named_and_not_drawn():
    analysis = analysed(SITES[["rain"]][:3])
    assert "No correlation is given for rain" in covariates_finding(analysis).text
    assert set(tips(analysis_biplot(analysis))) == {"earliness"}
