"""The advice, from the file to the JSON and its sentences."""

import json

import numpy as np
import pandas as pd
import pytest

from ammi_core import AmmiError, analyze, load_example
from ammi_core.results.advice import pair_finding
from tests.trials import analysis_of, long_form, one_term_trial, scattered_trial, sparse_series

QUICK = {"samples": 99, "max_terms": 2}


def additive(effects, seed=0, sites=6, noise=1.0):
    rng = np.random.default_rng(seed)
    table = 50 + np.array(effects, dtype=float)[:, None] + 3 * rng.standard_normal(sites)
    return long_form(table + noise * rng.standard_normal((3, *table.shape)))


def test_barley_is_a_series_with_two_contenders():
    result = analyze(load_example("barley"))
    assert result.advice.places == result.series.locations
    assert (len(result.series.locations), result.series.years) == (6, ["1931", "1932"])
    assert (result.terms, result.series.terms) == (0, 1)
    assert "choose between Trebi" in result.summary()
    assert "and Wisconsin No. 38" in result.summary()
    assert "weather" not in repr(result.advice)
    alone = analyze(load_example("barley"), year="none")
    assert alone.series is None
    assert alone.advice.places == list(result.means.columns)
    assert "that year's weather" in alone.summary()


def test_one_genotype_is_named_only_when_its_chance_is_high():
    assert "grow G3: its chance" in analyze(additive([0, 0, 5, 0]), **QUICK).summary()
    twins = additive([0, 5, 5, 0])
    means = twins.groupby("genotype")["yield"].transform("mean")
    twins["yield"] += np.where(means > means.mean(), means.max() - means, 0)
    close = analyze(twins, **QUICK).summary()
    assert "choose between" in close
    assert "grow G" not in close
    assert "show no genotype × environment interaction" in close
    assert "grow G1" in analyze(additive([-5, 0, 0, 0]), lower_is_better=True, **QUICK).summary()


@pytest.mark.parametrize("noise", [0, 1])
def test_with_no_differences_no_genotype_is_advised(noise):
    summary = analyze(additive([0] * 6, noise=noise), **QUICK).summary()
    assert "No genotype can be advised" in summary
    assert "G1" not in summary


def test_leads_are_over_the_checks():
    plots = one_term_trial()
    advice = analyze(plots, check=["G1", "G4"], **QUICK).advice
    standard = advice.predicted.loc[["G1", "G4"]].mean()
    pd.testing.assert_frame_equal(advice.lead, advice.predicted - standard)
    table = advice.table("E2")
    assert table["Lead (%)"].to_numpy() == pytest.approx(100 * table["Lead"] / standard["E2"])
    assert table["Predicted"].is_monotonic_decreasing
    assert analyze(plots, check="G4", **QUICK).advice.lead_se.loc["G4"].eq(0).all()
    with pytest.raises(AmmiError, match="Did you mean G12"):
        analyze(plots, check="G120")
    lost = analyze(plots, check="G4", without_genotypes=["G4"], **QUICK)
    assert lost.advice.checks == []
    assert "The check G4 has no data" in lost.summary()


def test_checks_come_from_the_file_unless_the_user_says_none():
    plots = load_example("series")
    assert analyze(plots, terms=0, impute="blup").advice.checks == ["Check1", "Check2", "Check3"]
    assert analyze(plots, terms=0, impute="blup", check="none").advice.checks == []


def test_two_genotypes_compared():
    analysis = analysis_of(additive([0, 0.05, 5, 0]), **QUICK)
    assert "G3 is better than G1" in pair_finding(analysis, "G1", "G3").text
    assert "is not clear" in pair_finding(analysis, "G1", "G2").text
    advice = analyze(additive([0, 0.05, 5, 0]), **QUICK).advice
    differences = advice.compare("G3", "G1")["Difference"].iloc[1:]
    assert differences.to_numpy() == pytest.approx(
        advice.predicted.loc["G3"] - advice.predicted.loc["G1"]
    )


def test_the_robust_option_keeps_a_wrong_value_out_of_the_advice():
    plots = additive([0, 0, 0, 0, 0, 0, 0, 3], sites=8, noise=0.5)
    plots.loc[(plots["genotype"] == "G1") & (plots["environment"] == "E2"), "yield"] += 30
    assert analyze(plots, **QUICK).advice.shortlists["E2"] == ["G1"]
    assert analyze(plots, robust="cellwise", **QUICK).advice.shortlists["E2"][0] == "G8"


def test_a_sparse_table_is_fitted_in_part_and_advised_whole():
    plots = sparse_series()
    result = analyze(plots, **QUICK)
    assert len(result.advice.genotypes) == plots["genotype"].nunique() > len(result.means)
    assert any("well-covered part" in note for note in result.notes)
    assert result.series.trend["genetic"] == pytest.approx(
        0.3, abs=3 * result.series.trend["genetic_se"]
    )
    assert analyze(plots, well_covered=True, **QUICK).fitted.equals(result.fitted)


@pytest.mark.parametrize("options", [{}, {"terms": 2, "robust": "cellwise", "model": "gge"}])
def test_a_table_with_no_well_covered_part_still_gets_advice(options):
    plots = scattered_trial()
    result = analyze(plots, **options)
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (
        len(plain["genotypes"]) == len(plain["advice"]["genotypes"]) == plots["genotype"].nunique()
    )
    assert (plain["terms"], plain["winners"], plain["confirmed_terms"]) == (0, {}, None)
    assert plain["fitted"] is plain["completed"] is plain["genotype_scores"] is None
    assert np.sum(plain["advice"]["chance_best"], axis=0) == pytest.approx(1)
    assert result.fitted.empty
    assert "no biplot" in result.summary()
    assert result.to_excel().startswith(b"PK")
    for needs_fit in (result.biplot, result.cross_validate, result.compare_imputations):
        with pytest.raises(AmmiError, match="covered well enough"):
            needs_fit()


@pytest.mark.parametrize(
    ("locations", "lost"),
    [(["Ames"] * 6, "genotype_location"), (list("ABCDEF"), "genotype_location")],
    ids=["one location", "none recurs"],
)
def test_a_series_says_what_it_cannot_estimate(locations, lost):
    plots = additive([0, 1, 2, 3, 4, 5])
    site = plots.pop("environment").str[1:].astype(int) - 1
    years = 2015 + site // (1 if len(set(locations)) == 1 else 2)
    result = analyze(plots.assign(location=np.array(locations)[site], year=years), **QUICK)
    assert result.series.variances[lost] is None
    assert result.advice.places == list(dict.fromkeys(locations))
    assert result.advice.gain == 0
    assert "cannot be estimated" in result.tables["variances"].to_string() + result.to_html()


def test_one_year_left_is_one_season():
    plots = load_example("barley")
    gone = [f"{site} 1931" for site in plots["site"].unique()]
    assert analyze(plots, without_environments=gone, **QUICK).series is None


def test_a_series_past_its_limit_is_advised_as_one_season(monkeypatch):
    monkeypatch.setenv("AMMI_MAX_SERIES_PAIRS", "10")
    result = analyze(load_example("barley"), **QUICK)
    assert (result.series, len(result.advice.places)) == (None, 12)
    assert "AMMI_MAX_SERIES_PAIRS" in result.summary()
