"""Transformations, single plots and the confirmation of axes, from the options to the results."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from ammi_core import AmmiError, analyze
from ammi_core.cli import app
from tests.trials import long_form, one_term_trial

QUICK = {"samples": 199, "max_terms": 2}


def multiplicative():
    rng = np.random.default_rng(2)
    table = 0.5 * rng.standard_normal((14, 1)) + np.linspace(0, 2.5, 8)
    return long_form(np.exp(table + 0.08 * rng.standard_normal((3, 14, 8))))


def test_the_logarithm_is_offered_and_removes_a_scale_effect():
    plots = multiplicative()
    raw, logged = analyze(plots, **QUICK), analyze(plots, transform="log", **QUICK)
    assert (raw.terms > 0, logged.terms) == (True, 0)
    assert any("logarithm" in note for note in raw.notes)
    assert "--transform log" not in logged.summary()
    assert not any("logarithm" in note for note in analyze(one_term_trial(), **QUICK).notes)


def test_transformed_advice_comes_on_both_scales():
    plots = multiplicative()
    advice = analyze(plots, transform="log", check="G1", **QUICK).to_dict()["advice"]
    by_hand = plots.assign(**{"yield": np.log(plots["yield"])})
    same = analyze(by_hand, check="G1", **QUICK).to_dict()["advice"]
    for key in ("predicted", "lead", "lead_se"):
        np.testing.assert_allclose(advice["transformed"][key], same[key], atol=1e-8)
    predicted = np.exp(same["predicted"])
    np.testing.assert_allclose(advice["predicted"], predicted)
    np.testing.assert_allclose(advice["lead"], predicted - predicted[0], atol=1e-8)
    # By the delta method, about the geometric mean of the genotype and the check.
    delta = np.sqrt(predicted * predicted[0]) * same["lead_se"]
    np.testing.assert_allclose(advice["lead_se"], delta, rtol=1e-3, atol=1e-8)
    assert same["transformed"] is None


def test_a_typed_error_follows_the_transformation():
    means = long_form(100 + np.random.default_rng(1).standard_normal((6, 5)))
    typed = {"error_mean_square": 1.5, "error_df": 50, "replicate_count": 2, "tests": "fr"}
    p_values = [
        analyze(means, transform=key, **typed).tests["p"].iloc[0] for key in ("none", "log")
    ]
    assert p_values[1] == pytest.approx(p_values[0], abs=0.02)


def test_edited_plots_give_what_an_edited_file_gives_and_are_saved_and_listed(tmp_path):
    plots = one_term_trial(shape=(6, 5))
    plots.to_csv(tmp_path / "t.csv", index=False)
    flags = "--without-plots G2=E3=1 --corrected-plots G4=E1=2=yield=21.5 --terms 1 --json"
    saved = tmp_path / "s.ammi"
    done = CliRunner().invoke(
        app, ["analyze", str(tmp_path / "t.csv"), "--save", str(saved), *flags.split()]
    )
    edited = plots.set_index(["genotype", "environment", "replicate"])
    edited.loc[[("G2", "E3", 1), ("G4", "E1", 2)], "yield"] = [np.nan, 21.5]
    expected, reopened = analyze(edited.reset_index(), terms=1), analyze(saved)
    np.testing.assert_allclose(json.loads(done.stdout)["means"], expected.means)
    pd.testing.assert_frame_equal(reopened.fitted, expected.fitted)
    assert sorted(reopened.tables["edited_plots"]["Edit"]) == ["corrected", "set aside"]
    assert analyze(saved, without_plots=[], corrected_plots=[]).means.equals(
        analyze(tmp_path / "t.csv").means
    )
    for bad in ([("G2", "E3", 9)], [("G2", "E3")], "G2"):
        with pytest.raises(AmmiError):
            analyze(plots, without_plots=bad)


def test_a_true_term_is_confirmed_and_explicit_choices_run_no_more_than_they_did():
    plots = one_term_trial(shape=(24, 10))
    result = analyze(plots)
    assert (result.terms, result.confirmed_terms) == (1, 1)
    assert "IPC1 is confirmed as real" in result.summary()
    assert list(result.to_dict()["tests"]) == ["stratified-permutation", "sign-flip"]
    for options in ({"terms": 1}, {"tests": "permutation", **QUICK}, {"confirm": False}):
        other = analyze(plots, **options)
        assert other.confirmed_terms is None
        assert "sign-flip" not in other.to_dict()["tests"]
        assert "real" not in other.summary()


def test_a_noisy_site_is_named_and_the_pattern_behind_it_is_offered():
    rng = np.random.default_rng(3)
    pattern = 0.9 * np.outer(rng.standard_normal(150), rng.choice([-1, 1], 16) * 0.6)
    noise = rng.standard_normal((150, 16)) * np.where(np.arange(16) == 4, 4, 1)
    result = analyze(long_form(50 + pattern + noise), max_terms=1)
    assert (result.terms, result.confirmed_terms) == (1, 0)
    assert "IPC1 is unconfirmed: most of it comes from E5" in result.summary()
    assert "The noise of E5 may hide it" in result.summary()
    assert "real" not in result.summary()
    assert result.axes["Sign-flip test"].iloc[0] == "unconfirmed"
