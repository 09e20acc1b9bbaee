from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ammi_core._util.errors import AmmiError
from ammi_core._util.trial import PlotError
from ammi_core.means import (
    anova,
    check_trial,
    environment_summaries,
    genotype_tests,
    interaction_beyond_error,
    signal_and_noise,
)
from ammi_core.means.two_way import additive_residual
from ammi_core.models.classical import fit_classical
from tests.means.trials import R_RESULTS, frame_of, public, reference, simulated, stage_of
from tests.shared import expected


def rows_of(stage, error=None):
    return {row.source: row for row in anova(stage, error)}


@pytest.mark.parametrize(
    "name", ["randomised", "lost_plots", "repeated_checks", "partial", "augmented"]
)
def test_unbalanced_trials_match_lm(name):
    frame, results = reference(name)
    rows = rows_of(stage_of(frame))
    assert list(rows) == list(results["anova"])
    for source, row in rows.items():
        assert [row.df, row.ss] == pytest.approx(results["anova"][source], rel=1e-8)


def test_barley_means_match_lm():
    frame = pd.read_csv(Path(__file__).parents[2] / "data" / "barley.csv", dtype={"year": str})
    rows = anova(
        stage_of(frame.assign(genotype=frame.variety, environment=frame.site + frame.year))
    )
    assert [row.source for row in rows] == ["environment", "genotype", "interaction"]
    for field, values in R_RESULTS["barley"].items():
        found = [getattr(row, field) for row in rows if getattr(row, field) is not None]
        assert found == pytest.approx(values, rel=1e-8, abs=0)
    assert signal_and_noise(rows) is None


def test_rapeseed_matches_metan_and_forkman():
    rows = anova(stage_of(public("rapeseed")))
    for row, metan in zip(rows[:4], expected("r_packages")["rapeseed"]["anova"], strict=False):
        published = [metan[key] for key in ("Df", "Sum Sq", "Mean Sq", "F value", "Pr(>F)")]
        assert [row.df, row.ss, row.ms, row.f, row.p_value] == pytest.approx(published)
    paper = expected("published")["forkman_2024_rapeseed"]["anova_f"]
    assert round(rows[0].ms / rows[4].ms, 2) == paper["environment_over_residual"]
    assert [round(row.f, 2) for row in rows[2:4]] == [paper["genotype"], paper["interaction"]]
    split = signal_and_noise(rows)
    assert split.noise == pytest.approx(40 * rows[4].ms)
    assert split.signal_share == pytest.approx(1 - 1 / rows[3].f)


def test_soybean_without_blocks_gives_maliks_table():
    frame = public("soybean")
    stage = stage_of(frame, "randomised")
    rows = rows_of(stage)
    terms = fit_classical(stage.means.values, "ammi", 5).singular_values ** 2
    paper = expected("published")["malik_2018_tables_1_and_2"]["soybean"]["sum_of_squares"]
    assert terms[:5] == pytest.approx(paper, abs=1)
    assert rows["interaction"].ss == pytest.approx(4 * terms.sum())
    assert "replicate" not in rows
    assert rows["error"].df == 210
    within = frame.groupby(["genotype", "environment"])["yield"].var().mean()
    assert rows["error"].ms == pytest.approx(within)


def test_a_typed_in_error_gives_the_table_of_the_plots():
    frame = simulated()
    plots = stage_of(frame, "randomised")
    means = stage_of(frame.groupby(["genotype", "environment"])["yield"].mean().reset_index())
    for typed, row in zip(anova(means, plots.means.error), anova(plots), strict=True):
        assert vars(typed) == pytest.approx(vars(row))
    assert anova(plots, plots.means.error) == anova(plots)
    assert anova(means, PlotError(0.0, 10, 3)) == anova(means)
    known = rows_of(means, PlotError(3.0, float("inf"), 3))
    nearly = rows_of(means, PlotError(3.0, 1e9, 3))
    assert known["interaction"].p_value == pytest.approx(nearly["interaction"].p_value, rel=1e-5)
    assert known["error"].ss is None


def test_each_empty_cell_costs_the_interaction_one_df():
    frame = simulated(replicates=1)
    assert rows_of(stage_of(frame.drop([0, 13, 26])))["interaction"].df == 11 * 4 - 3


@pytest.mark.parametrize("replicates", [1, 2])
def test_no_interaction_is_exactly_none(replicates):
    frame = simulated(replicates=replicates)
    level = frame.genotype.str[1:].astype(int) * 0.1 + frame.environment.str[1:].astype(int) * 0.7
    scatter = (frame.replicate.str[1:].astype(int) - (replicates + 1) / 2) * frame.index.map(
        lambda row: row % 12
    )
    rows = rows_of(stage_of(frame.assign(**{"yield": level + scatter}), "randomised"))
    assert rows["interaction"].ss == 0
    assert (rows["genotype"].f is None) == (replicates == 1)


def test_noise_is_at_most_the_whole_interaction():
    rows = anova(stage_of(simulated(replicates=1)), PlotError(1000.0, 50, 2))
    split = signal_and_noise(rows)
    assert (split.signal, split.noise) == (0, rows[2].ss)


def test_a_long_chain_of_years_is_solved_exactly():
    rng = np.random.default_rng(1)
    rows = np.repeat(np.arange(150), 3)
    columns = rows + np.tile(np.arange(3), 150)
    values = 1e3 * columns + rng.normal(size=len(rows))
    design = np.hstack([np.eye(150)[rows], np.eye(152)[columns]])
    residuals = values - design @ np.linalg.lstsq(design, values)[0]
    assert additive_residual(values, rows, columns) == pytest.approx((residuals @ residuals, 149))


def test_any_small_trial_gets_finite_results_or_a_sentence():
    rng = np.random.default_rng(5)
    analysed = 0
    for run in range(150):
        size = int(rng.integers(3, 40))
        columns = ["genotype", "environment", "replicate", "block"][: rng.integers(2, 5)]
        frame = pd.DataFrame({name: rng.integers(0, rng.integers(2, 6), size) for name in columns})
        frame["yield"] = (rng.normal(size=size), rng.integers(0, 2, size), 0.0, 0.1)[run % 4]
        try:
            stage = stage_of(frame, ("auto", "blocks", "randomised")[run % 3])
        except AmmiError:
            continue
        analysed += 1
        check_trial(stage)
        assert (stage.means.observed == (stage.means.plot_counts > 0)).all()
        for row in (*anova(stage), *environment_summaries(stage)):
            numbers = [x for x in vars(row).values() if isinstance(x, int | float)]
            assert np.isfinite(numbers).all()
        assert all(row.df >= 0 and row.ss >= 0 for row in anova(stage))
    assert analysed > 120


def test_genotypes_are_tested_against_the_error_and_against_the_interaction():
    y = np.random.default_rng(1).normal(size=(6, 4, 3))
    cells = y.mean(axis=2)
    genotype = 12 * cells.mean(axis=1).var(ddof=1)
    rest = cells - cells.mean(axis=0) - cells.mean(axis=1, keepdims=True) + cells.mean()
    plots, means = (stage_of(frame_of(x), "randomised") for x in (y, cells[..., None]))
    tests = genotype_tests(plots, anova(plots))
    for test, against, ms, df in (
        (tests[0], "error", y.var(axis=2, ddof=1).mean(), 48),
        (tests[1], "interaction", 3 * np.sum(rest**2) / 15, 15),
    ):
        assert (test.against, test.df, test.denominator_df) == (against, 5, df)
        assert test.p_value == pytest.approx(stats.f.sf(genotype / ms, 5, df))
    (alone,) = genotype_tests(means, anova(means))
    assert (alone.against, alone.f) == ("interaction", pytest.approx(tests[1].f))
    typed = genotype_tests(means, anova(means, plots.means.error))
    assert [test.f for test in typed] == pytest.approx([test.f for test in tests])


def test_signal_in_pure_noise_is_seldom_significant():
    rng = np.random.default_rng(1)
    stages = [stage_of(frame_of(rng.normal(size=(6, 3, 2)))) for _ in range(100)]
    splits = [signal_and_noise(anova(stage)) for stage in stages]
    assert sum(split.signal > 0 for split in splits) > 35
    assert 1 <= sum(interaction_beyond_error(each, anova(each), 0.05) for each in stages) <= 10
