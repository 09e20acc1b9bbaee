"""`analyze`: the public function and its JSON."""

import json

import numpy as np
import pytest

from ammi_core import AmmiError, analyze
from ammi_core.export.json import as_json
from ammi_core.results.answer import short_answer
from ammi_core.terms import resampling
from ammi_core.terms.catalogue import TERM_TESTS
from tests.trials import analysis_of, long_form, one_term_trial

KINDS = [
    {},
    {"model": "gge"},
    {"weights": "error-variance"},
    {"robust": "cellwise"},
    {"model": "gge", "weights": "error-variance", "robust": "cellwise"},
]


@pytest.fixture
def draws(monkeypatch):
    """The resampling tests of single terms that have been started."""
    started, make = [], resampling.make_sampler
    monkeypatch.setattr(resampling, "make_sampler", lambda *a: started.append(a[1:]) or make(*a))
    return started


def test_public_keys():
    results = analyze(one_term_trial(empty=4)).to_dict()
    assert json.loads(json.dumps(results, allow_nan=False)) == results
    keys = """trait genotypes environments model means completed fitted terms singular_values
        genotype_scores environment_scores anova signal_and_noise variance_components tests
        outliers winners notes"""
    assert set(results) >= set(keys.split())
    assert all(set(row) >= {"source", "df", "ss", "ms", "f", "p_value"} for row in results["anova"])
    assert sum(value is None for row in results["means"] for value in row) == 4
    assert results["terms"] == 1


def test_scores_rebuild_the_table_and_terms_add_up():
    results = analyze(one_term_trial()).to_dict()
    means = np.array(results["means"])
    additive = means.mean(0) + means.mean(1, keepdims=True) - means.mean()
    genotypes, environments = (
        np.array(results[f"{k}_scores"]) for k in ("genotype", "environment")
    )
    assert additive + genotypes @ environments.T == pytest.approx(means)
    fitted = additive + np.outer(genotypes[:, 0], environments[:, 0])
    assert np.array(results["fitted"]) == pytest.approx(fitted)
    assert list(results["winners"].values()) == [f"G{row + 1}" for row in fitted.argmax(0)]
    parts = [row for row in results["anova"] if "term" in row["source"]]
    whole = next(row for row in results["anova"] if row["source"] == "interaction")
    for column in ("df", "ss"):
        assert sum(row[column] for row in parts) == pytest.approx(whole[column])


@pytest.mark.parametrize("empty", [0, 6])
@pytest.mark.parametrize("options", KINDS)
def test_order_names_and_units_change_no_conclusion(options, empty):
    plots = one_term_trial(2, empty=empty)
    other = plots.sample(frac=1, random_state=3)
    other["genotype"] = other["genotype"].map(lambda name: f"line {99 - int(name[1:])}")
    other["yield"] = other["yield"] * 1e4 + 5e5
    first, second = (analyze(each, samples=400, **options).to_dict() for each in (plots, other))
    assert first["terms"] == second["terms"]
    for key, rows in first["tests"].items():
        p_values = [row["p_value"] for row in second["tests"][key]]
        assert [row["p_value"] for row in rows] == pytest.approx(p_values, abs=0.006)
    renamed = {site: f"line {99 - int(name[1:])}" for site, name in first["winners"].items()}
    assert second["winners"] == renamed
    order = [second["environments"].index(name) for name in first["environments"]]
    scores = np.array(second["environment_scores"])[order, 0] / 100
    assert scores == pytest.approx(np.array(first["environment_scores"])[:, 0], abs=2e-3)


def test_a_number_of_terms_resamples_nothing(draws):
    results = analyze(one_term_trial(), terms=2).to_dict()
    assert (results["terms"], results["tests"], draws) == (2, {}, [])


def test_named_tests_report_every_term():
    tests = analyze(one_term_trial(), tests=list(TERM_TESTS), samples=50, max_terms=9).to_dict()[
        "tests"
    ]
    assert {key: len(rows) for key, rows in tests.items()} == {
        key: 5 if test.resamples else 6 for key, test in TERM_TESTS.items()
    }


def test_no_option_reruns_a_test_that_it_does_not_affect(draws):
    analysis = analysis_of(one_term_trial(empty=3), confirm=False)
    assert len(draws) == 2
    analysis.with_settings(impute="em-ammi1", lower_traits=["yield"], max_terms=3)
    analysis.with_settings(terms=3).with_settings(terms=None)
    analysis.with_settings(purpose="site").with_settings(purpose="patterns")
    assert len(draws) == 2
    analysis.with_settings(tests=["stratified-permutation"], max_terms=3)
    assert len(draws) == 3


def test_filling_does_not_reach_the_tests():
    plots, options = (
        one_term_trial(empty=12),
        {"tests": list(TERM_TESTS), "samples": 100, "max_terms": 2},
    )
    tests = [
        analyze(plots, impute=key, **options).to_dict()["tests"] for key in ("blup", "em-ammi1")
    ]
    assert tests[0] == tests[1]


def test_means_with_a_typed_in_error_get_the_f_tests_of_their_plots():
    plots = one_term_trial()
    whole = analyze(plots, tests=["fr", "gollob"]).to_dict()
    error = next(row for row in whole["anova"] if row["source"] == "error")
    typed = {"error_mean_square": error["ms"], "error_df": error["df"], "replicate_count": 3}
    means = analyze(long_form(whole["means"]), tests=["fr", "gollob"], **typed).to_dict()
    for key, rows in whole["tests"].items():
        assert means["tests"][key] == [pytest.approx(row) for row in rows]
    assert means["signal_and_noise"] == pytest.approx(whole["signal_and_noise"])


def test_lower_is_better_turns_the_winners():
    plots = one_term_trial()
    turned = analysis_of(plots.assign(**{"yield": -plots["yield"]}), lower_is_better=True)
    assert turned.winners == analyze(plots).to_dict()["winners"]


def test_a_weight_of_zero_leaves_an_environment_out():
    results = analyze(one_term_trial(), environment_weights={"E2": 0, "E3": 2}).to_dict()
    assert "E2" not in results["environments"]
    assert any("E2" in note for note in results["notes"])


def test_a_robust_analysis_does_not_take_an_outlier_for_a_term():
    table = 10 + np.random.default_rng(4).standard_normal((30, 8))
    table[3, 5] += 25
    options = {"tests": ["parametric-bootstrap"], "samples": 500, "max_terms": 2}
    assert analysis_of(long_form(table), **options).terms == 1
    robust = analyze(long_form(table), robust="cellwise", **options).to_dict()
    assert robust["terms"] == 0
    assert {"genotype": "G4", "environment": "E6"} in robust["outliers"]


@pytest.mark.parametrize("options", KINDS)
@pytest.mark.parametrize("shape", [(2, 2), (2, 6), (6, 2), (3, 3), (4, 9)])
@pytest.mark.parametrize("truth", ["constant", "additive", "noise"])
def test_tiny_and_flat_tables_are_ordinary(options, shape, truth):
    rng = np.random.default_rng(5)
    table = np.full(shape, 7.0)
    if truth != "constant":
        table += rng.standard_normal((shape[0], 1)) + rng.standard_normal(shape[1])
    table += (truth == "noise") * rng.standard_normal(shape)
    error = rng.standard_normal(shape)
    analysis = analysis_of(long_form([table + error, table - error]), samples=99, **options)
    assert np.isfinite(json.loads(json.dumps(as_json(analysis), allow_nan=False))["fitted"]).all()
    assert all(each.text.endswith(".") for each in short_answer(analysis))
    if truth == "constant" or (truth == "additive" and "model" not in options):
        assert analysis.terms == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "pca"}, "ammi, gge"),
        ({"terms": -1}, "whole number"),
        ({"terms": 2.5}, "whole number"),
        ({"terms": 7}, "at most 6 terms"),
        ({"tests": ["t"]}, "stratified-permutation"),
        ({"samples": 0}, "whole number from 1"),
        ({"samples": 10**9}, "AMMI_MAX_RESAMPLES"),
        ({"alpha": 5}, "0.05"),
        ({"alpha": float("nan")}, "Give a number"),
        ({"seed": -1}, "whole number"),
        ({"trait": "oil"}, "yield"),
        ({"max_term": 2}, "Did you mean max_terms"),
        ({"error_df": 10}, "all three"),
        ({"error_mean_square": 1, "error_df": 10, "replicate_count": 2}, "has replicates"),
        ({"lower_is_better": "no"}, "true or false"),
        ({"without_genotypes": ["G99"]}, "G99"),
        ({"environment_weights": {"E1": -1}}, "E1"),
        ({"environment_weights": {"E1": 2}, "weights": "none"}, "environment_weights"),
    ],
)
def test_a_bad_option_names_its_remedy(options, message):
    with pytest.raises(AmmiError, match=message):
        analysis_of(one_term_trial(), **options)


def test_a_term_that_is_one_noisy_site_gets_a_warning_and_weights_remove_it():
    rng = np.random.default_rng(6)
    plots = long_form(20 + rng.standard_normal((4, 60, 8)) * [1, 1, 1, 1, 3, 1, 1, 1])
    unweighted = analyze(plots).to_dict()
    assert unweighted["terms"] == 1
    assert any(
        note.startswith("IPC1 is unconfirmed: most of it comes from E5.")
        for note in unweighted["notes"]
    )
    assert analysis_of(plots, weights="error-variance").terms == 0
    assert not any("most of it" in note for note in analyze(one_term_trial()).to_dict()["notes"])
