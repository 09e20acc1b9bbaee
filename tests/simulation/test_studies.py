import json

import numpy as np
import pytest
from scipy import stats

from ammi_core._util.batches import generator
from ammi_core._util.errors import AmmiError
from ammi_core.simulation.catalogue import STUDIES, make_plan
from ammi_core.simulation.outcome import estimate, summarise
from ammi_core.simulation.runner import run_chunk
from ammi_core.simulation.studies import imputation, qtl_power
from ammi_core.simulation.study import Measure
from ammi_core.simulation.trials import TrialModel, simulate_trial
from ammi_core.simulation.true_model import ERRORS, fit_true_model
from ammi_core.simulation.unequal_noise import NOISES, clear_term
from tests.shared import expected

TABLE = simulate_trial(TrialModel(8, 6, mean=20, terms=(0.6,)), 1).means


def outcome_of(name, runs, own=None, **settings):
    plan = make_plan(name, settings, own=own)
    return summarise(plan, run_chunk(plan, range(runs)))


def figures(outcome, measure, *keys):
    return {tuple(r[key] for key in keys): r[measure] for r in outcome.to_dict()["rows"]}


def test_forkmans_table_2():
    runs = 300
    rows = outcome_of("fr-vs-bootstrap", runs).to_dict()["rows"]
    assert [row["case"] for row in rows] == [1, 2, 3, 4, 5, 6, 7, 8]
    for key, paper in {
        "fr": [0.051, 0.281, 0.181, 0.517, 0.047, 0.248, 0.194, 0.503],
        "parametric_bootstrap": [0.051, 0.050, 0.131, 0.109, 0.050, 0.050, 0.138, 0.115],
    }.items():
        assert [row["published"][key] for row in rows] == paper
        errors = np.sqrt(np.multiply(paper, np.subtract(1, paper)) / runs)
        assert np.all(np.abs(np.subtract([row[key] for row in rows], paper)) < 3.5 * errors)
    variances = [0.000, 0.040, -0.019, 0.016, -0.001, 0.039, -0.020, 0.013]
    # The standard error is about 0.0022.
    assert [row["variance_estimate"] for row in rows] == pytest.approx(variances, abs=0.008)


def test_the_papers_figures_are_not_shown_for_other_settings():
    for name, settings in (("fr-vs-bootstrap", {"genotypes": 9}), ("contamination", {"noise": 1})):
        plan = make_plan(name, settings)
        assert not any(line.published for line in STUDIES[name].lines(plan))
    lines = STUDIES["contamination"].lines(make_plan("contamination", {"outliers": "point-mass"}))
    assert {line.case for line in lines if line.published} == {"No outliers"}


@pytest.mark.parametrize("key", ERRORS)
def test_each_kind_of_error_has_the_stated_mean_variance_and_skew(key):
    true_model = fit_true_model(TABLE, 1).tiled(60)
    errors = ERRORS[key].draw(true_model, generator(1)) - true_model.means
    spreads = true_model.spread
    if key.endswith("cv"):
        spreads = spreads * true_model.means / true_model.means.mean()
    elif key.endswith("unequal"):
        spreads = spreads * true_model.relative_spreads
    scores = errors / spreads
    skew = {
        "gamma": 1,
        "exponential": 2,
        "lognormal": 3 * true_model.spread / true_model.means.mean(),
    }
    assert scores.mean() == pytest.approx(0, abs=0.01)
    assert scores.var() == pytest.approx(1, abs=0.03)
    assert stats.skew(scores, None) == pytest.approx(skew.get(key.split("-")[0], 0), abs=0.07)
    assert np.mean(true_model.relative_spreads**2) == pytest.approx(1)


def test_maliks_ordering_under_skewed_and_unequal_errors():
    outcome = outcome_of("false-positives", 80, unequal="gradual", samples=99)
    rate = figures(outcome, "false_positives", "errors", "test")
    assert len(rate) == 9 * 7
    assert rate["exponential", "parametric-bootstrap"] > 0.15 > rate["exponential", "permutation"]
    order = "parametric-bootstrap", "permutation", "stratified-permutation", "stratified-bootstrap"
    unequal = [rate["normal-unequal", test] + rate["gamma-unequal", test] for test in order]
    assert np.all(np.diff(unequal) < 0)
    assert rate["normal", "gollob"] > 0.3
    assert rate["normal", "fr"] < 0.15


def test_a_filled_table_fools_the_naive_test_but_not_the_mask_aware_one():
    outcome = outcome_of("false-positives", 12, vary="empty", samples=99)
    rate = figures(outcome, "false_positives", "percent_empty", "impute")
    assert rate[30, "em-ammi1"] > 0.9
    assert rate[30, "none"] <= 0.25
    assert len({value for (percent, _), value in rate.items() if percent == 0}) == 1


def test_the_table_grows_only_within_the_limit(monkeypatch):
    monkeypatch.setenv("AMMI_MAX_STUDY_CELLS", "500")
    outcome = outcome_of("false-positives", 1, TABLE, vary="size")
    assert outcome.cases == ["8 × 6", "16 × 12", "24 × 18"]
    assert "AMMI_MAX_STUDY_CELLS" in outcome.notes[0].text
    with pytest.raises(AmmiError, match="AMMI_MAX_STUDY_CELLS"):
        make_plan("imputation", {}, own=np.ones((30, 20)))


def test_an_own_trial_may_have_negative_values_and_empty_cells():
    table = TABLE - 20
    table[0, 0] = np.nan
    outcome = outcome_of("false-positives", 1, table, terms=1)
    assert len(outcome.cases) == 6
    assert np.isfinite(outcome.values).all()
    assert "lognormal" in outcome.notes[0].text


def test_the_unit_of_an_own_trial_does_not_matter():
    plain, tiny = (outcome_of("false-positives", 2, TABLE * unit).values for unit in (1, 1e-9))
    assert tiny == pytest.approx(plain, abs=0.006)  # one resample in 200


def test_the_imputation_papers_figures_are_copied_rightly():
    paper = expected("published")["arciniegas_2014_eucalyptus"]["mean_nrmse_at_10_20_40_percent"]
    assert {key: list(values) for key, values in imputation.PUBLISHED.items()} == paper


def test_the_imputation_study_deletes_the_cells_that_its_example_trial_lacks():
    outcome = outcome_of("imputation", 1, TABLE, methods="paper")
    table = imputation.example_trial(outcome.plan, 0, 1).plots
    design = np.hstack([np.eye(8).repeat(6, axis=0), np.tile(np.eye(6), (8, 1))])
    kept = table.pivot_table(index="genotype", columns="environment").notna().to_numpy().ravel()
    truth = TABLE.ravel()
    guess = design @ np.linalg.lstsq(design[kept], truth[kept])[0]
    nrmse = np.sqrt(np.mean((guess - truth)[~kept] ** 2)) / truth[~kept].std(ddof=1)
    found = figures(outcome, "nrmse", "percent_deleted", "impute")
    assert found[20, "em-ammi0"] == pytest.approx(nrmse, rel=1e-3)


def test_outliers_inflate_the_classical_terms_and_not_the_cellwise_ones():
    mpev = figures(outcome_of("contamination", 3), "mpev", "percent_outliers", "robust")
    assert mpev[0, "none"] == pytest.approx(100)
    assert mpev[10, "none"] > mpev[5, "none"] > mpev[2, "none"] > 115
    assert mpev[5, "cellwise"] == pytest.approx(100, abs=5)


@pytest.mark.parametrize(
    ("placing", "case", "cells", "in_the_worst"),
    [("scattered", 2, 40, None), ("single-environment", 4, 20, 20), ("mixed", 1, 16, 10)],
)
def test_outliers_are_placed_as_asked(placing, case, cells, in_the_worst):
    plan = make_plan("contamination", {"placing": placing})
    clean, spoilt = (STUDIES["contamination"].example_trial(plan, 0, k).plots for k in (0, case))
    changed = clean[clean["yield"] != spoilt["yield"]]
    assert len(changed) == cells
    assert in_the_worst in (None, changed["environment"].value_counts().max())


def test_qtl_calls_are_true_only_near_a_qtl_that_acts_there():
    true = [("NL1-15", "4", 75.0), ("NL1-15", "4", 90.0), ("SP1-20", "4", 83), ("NL1-15", "11", 60)]
    false = [("NL1-15", "4", 95.0), ("NL1-15", "12", 50.0), ("NL1-25", "11", 62.0)]
    too_weak_to_expect = [("NL1-15", "1", 38.0)]
    assert qtl_power.score(true + false + too_weak_to_expect) == [3, 2, 3]


def test_predictions_make_more_true_calls_than_means():
    calls = figures(outcome_of("qtl-power", 2), "true_qtl", "heritability", "method")
    assert calls[0.3, "aq"] > calls[0.3, "means"] < calls[0.8, "means"] <= 92


@pytest.mark.parametrize(
    ("name", "settings", "own", "words"),
    [
        ("nonesuch", {}, None, "Choose one of: false-positives"),
        ("contamination", {"colour": "red"}, None, "Choose one of: outliers"),
        ("contamination", {"noise": "nan"}, None, "a number from 0 to 3"),
        ("contamination", {"shift": "4.5"}, None, "a whole number from 1 to 10"),
        ("contamination", {"concentrated": 5}, None, "only where placing is mixed"),
        ("contamination", {}, TABLE, "makes its own trials"),
        ("false-positives", {"trial": "own"}, None, "--trial"),
        ("false-positives", {"trial": "barley"}, TABLE, "Both"),
        ("false-positives", {"terms": 4}, TABLE, "too small"),
        ("false-positives", {}, TABLE[:, :2], "too small"),
        ("false-positives", {}, np.ones((6, 6)), "no noise"),
        ("false-positives", {"vary": "size", "errors": "lognormal"}, -TABLE, "above zero"),
        ("imputation", {}, TABLE[:2, :2], "too small"),
    ],
)
def test_a_study_that_cannot_run_is_refused_before_it_starts(name, settings, own, words):
    with pytest.raises(AmmiError, match=words):
        make_plan(name, settings, own=own)


def test_intervals_agree_with_scipy_and_with_tables():
    p_values = np.array([0.01] * 7 + [0.5] * 33)
    rate = estimate(p_values, Measure("", "rate", 3))
    assert rate.interval == pytest.approx(tuple(stats.binomtest(7, 40).proportion_ci()))
    runs = np.arange(1.0, 101)
    mean = estimate(runs, Measure("", "mean", 3))
    assert mean.interval == pytest.approx(tuple(stats.ttest_1samp(runs, 0).confidence_interval()))
    assert estimate(runs, Measure("", "median", 3)).interval == (40, 61)  # the sign test's ranks
    assert estimate(runs[:5], Measure("", "median", 3)).interval is None


def test_runs_without_an_answer_are_left_out_and_the_json_stays_strict():
    plan = make_plan("fr-vs-bootstrap", {})
    values = run_chunk(plan, range(2))
    values[:, 0] = values[0, 1] = np.nan
    results = json.loads(json.dumps(summarise(plan, values).to_dict(), allow_nan=False))
    assert results["rows"][0]["fr"] is None
    assert results["rows"][1]["variance_estimate"] == values[1, 1, 2]
    assert "3 of 16" in results["notes"][0]


def test_only_the_sign_flip_test_holds_its_level_beside_a_noisy_site():
    outcome = outcome_of("false-positives", 20, vary="noise", genotypes=60, samples=99)
    rate = figures(outcome, "false_positives", "errors", "test")
    assert len(rate) == 7 * 6
    assert rate["one-site", "stratified-permutation"] > 0.8
    assert np.mean([value for (_, test), value in rate.items() if test == "sign-flip"]) < 0.1
    trial = outcome.study.example_trial(outcome.plan, 0, 6).plots
    assert len(trial) == round(0.85 * 60 * trial["environment"].nunique())


def test_each_kind_of_unequal_noise_is_what_its_label_says():
    def log_spreads(key, axis):
        return np.log(NOISES[key].draw((500, 500), generator(1)).std(axis=axis))

    assert log_spreads("sites-widely", 0).std() == pytest.approx(0.5, abs=0.05)
    assert log_spreads("genotypes", 1).std() == pytest.approx(0.4, abs=0.04)
    assert np.exp(log_spreads("one-site", 0)[:2]) == pytest.approx([3, 1], rel=0.1)
    tails = NOISES["heavy-tails"].draw((100, 100), generator(1)).ravel()
    assert stats.kstest(tails, stats.t(4, scale=0.5**0.5).cdf).pvalue > 0.01
    sizes = np.linalg.svd(clear_term((16, 9), generator(1)), compute_uv=False)
    assert sizes[:2] == pytest.approx([1.5 * (4 + 3), 0])
