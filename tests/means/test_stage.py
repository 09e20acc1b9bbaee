import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ammi_core._util.errors import AmmiError, LimitError
from ammi_core.means import DisconnectedError, anova, check_trial, first_stage
from ammi_core.means.designs import Design
from tests.means.trials import at, public, reference, simulated, stage_of, table_of, trial_of
from tests.shared import expected

SERIES = {
    "randomised": Design.RANDOMISED,
    "lost_plots": Design.COMPLETE,
    "repeated_checks": Design.COMPLETE,
    "partial": Design.AUGMENTED,
    "augmented": Design.AUGMENTED,
    "augmented_random": Design.INCOMPLETE,
    "lattice": Design.INCOMPLETE,
}


def plain_means(frame):
    return frame.pivot_table(index="genotype", columns="environment", values="yield")


def said(stage):
    return " ".join(note.text for note in stage.means.notes)


@pytest.mark.parametrize("name", SERIES)
def test_each_design_matches_r(name):
    frame, results = reference(name)
    stage = stage_of(frame)
    assert set(stage.designs) == {SERIES[name]}
    means, errors = table_of(stage.means), table_of(stage.means, "standard_errors")
    for place, fit in zip(stage.means.environments, stage.fits, strict=True):
        r = results["environments"][place]
        assert list(means[place].dropna().index) == r["genotypes"]
        # lme4's optimiser sets the tolerance.
        assert_allclose(means[place].dropna(), r["means"], rtol=1e-6)
        assert_allclose(errors[place].dropna(), r["standard_errors"], rtol=1e-5)
        assert fit.error_variance == pytest.approx(r["error_variance"], rel=1e-5)
        assert fit.block_variance == pytest.approx(r.get("block_variance", 0), rel=1e-5)
        if "studentised" in r:
            spread = np.sqrt(fit.error_variance * np.maximum(1 - fit.leverages, 1e-9))
            assert_allclose(fit.residuals / spread, r["studentised"], atol=1e-7)


def test_corn_lattice_matches_lme4():
    stage = stage_of(public("corn_lattice"))
    results = expected("r_packages")["corn_lattice"]["environments"]
    for place, fit in zip(stage.means.environments, stage.fits, strict=True):
        r = results[place]
        assert fit.error_variance == pytest.approx(r["error_variance"], rel=1e-6)
        assert fit.block_variance == pytest.approx(r["block_variance"], rel=1e-6)
        assert table_of(stage.means)[place].to_dict() == pytest.approx(r["means"], rel=1e-6)
        errors = table_of(stage.means, "standard_errors")[place].to_dict()
        assert errors == pytest.approx(r["standard_errors"], rel=1e-6)
    assert "incomplete blocks" in stage.phrase
    assert stage.means.error.df == 6 * 105
    assert 2.5 < stage.means.error.replicates < 3


def test_rapeseed_error_variances_match_metan():
    means = stage_of(public("rapeseed")).means
    found = dict(zip(means.environments, means.error_variances, strict=True))
    assert found == pytest.approx(expected("r_packages")["rapeseed"]["error_variance"], rel=1e-7)
    assert (means.error.df, means.error.replicates) == (135, 4)


def test_unequal_replication_uses_the_harmonic_mean():
    error = stage_of(public("soybean_unbalanced")).means.error
    assert error.replicates == pytest.approx(385 / (319 / 4 + 46 / 3 + 20 / 2))


def test_a_table_of_means_is_used_as_given():
    frame = simulated(replicates=1)
    stage = stage_of(frame)
    assert (table_of(stage.means) == plain_means(frame)).all(axis=None)
    assert stage.means.error is None
    assert not stage.replicated
    assert np.isnan(stage.means.standard_errors).all()
    assert stage.means.notes == ()


@pytest.mark.parametrize("name", SERIES)
def test_absent_rows_order_and_numbering_change_nothing(name):
    frame, _ = reference(name)
    other = frame.dropna().sample(frac=1, random_state=1)
    for outer, inner in (("environment", "replicate"), ("replicate", "block")):
        if outer in other and inner in other:
            other[inner] = other[outer] + other[inner]
    first, second = stage_of(frame), stage_of(other)
    for field in ("values", "standard_errors", "plot_counts"):
        assert_allclose(table_of(first.means, field), table_of(second.means, field), rtol=1e-6)
    assert [row.ss for row in anova(first)] == pytest.approx([row.ss for row in anova(second)])
    assert first.means.notes == second.means.notes


@pytest.mark.parametrize("name", ["lost_plots", "lattice", "partial"])
@pytest.mark.parametrize(("unit", "origin"), [(1e-60, 0), (1e60, 0), (-1, 1e6)])
def test_units_change_no_test(name, unit, origin):
    frame, _ = reference(name)
    first, second = (
        stage_of(frame),
        stage_of(frame.assign(**{"yield": frame["yield"] * unit + origin})),
    )
    before, after = ([row.f for row in anova(stage) if row.f] for stage in (first, second))
    assert after == pytest.approx(before, rel=1e-5)
    assert [n.topic for n in check_trial(second)] == [n.topic for n in check_trial(first)]


def test_a_lost_plot_in_a_poor_block_does_not_flatter_its_genotype():
    frame = simulated(noise=lambda rng, e: 0.0)
    truth = plain_means(frame)
    frame.loc[at(frame, "G1", "E1", "R1"), "yield"] = np.nan
    assert_allclose(table_of(stage_of(frame).means), truth)
    assert_allclose(table_of(stage_of(frame, "randomised").means), plain_means(frame))


def test_the_note_says_how_replicates_were_taken():
    assert "taken to be blocks" in said(stage_of(simulated()))
    assert said(stage_of(simulated(), "randomised")) == ""
    assert "No labels mark blocks" in said(
        stage_of(simulated().drop(columns="replicate"), "blocks")
    )
    with pytest.raises(AmmiError, match="auto, randomised, blocks"):
        stage_of(simulated(), "latin")


@pytest.mark.parametrize("entries", [1, 2])
def test_labels_that_count_the_plots_of_checks_are_not_blocks(entries):
    frame = simulated(genotypes=20, replicates=8).drop(columns="replicate")
    frame["yield"] = np.random.default_rng(1).normal(size=len(frame))
    frame["replicate"] = frame.groupby(["genotype", "environment"]).cumcount()
    frame = frame[(frame.replicate < entries) | frame.genotype.isin(["G1", "G2"])]
    stage = stage_of(frame)
    assert_allclose(table_of(stage.means), plain_means(frame))
    assert "only count the plots" in said(stage)
    assert set(stage_of(frame, "blocks").designs) == {Design.AUGMENTED}


def test_an_augmented_design_may_count_its_checks_in_the_replicate_column():
    frame, _ = reference("augmented_random")
    frame = frame.dropna()
    counted = frame.assign(replicate=frame.groupby(["genotype", "environment"]).cumcount())
    assert_allclose(stage_of(counted).means.values, stage_of(frame).means.values)


def test_a_block_that_lost_most_of_its_plots_is_still_a_block():
    frame = simulated(replicates=2).assign(**{"yield": np.random.default_rng(1).normal(size=120)})
    frame = frame[~at(frame, None, "E1", "R2") | frame.genotype.isin(["G1", "G2", "G3"])]
    assert_allclose(stage_of(frame).means.values, stage_of(frame, "blocks").means.values)


def test_complete_blocks_under_any_heading_are_replicates():
    frame, _ = reference("lost_plots")
    for other in (
        frame.rename(columns={"replicate": "block"}),
        frame.assign(block=frame.replicate),
        frame.assign(block=frame.replicate, replicate="1"),
        frame.assign(block=range(len(frame))),
    ):
        assert anova(stage_of(other)) == anova(stage_of(frame))


def test_plot_numbers_are_not_blocks():
    frame = simulated()
    numbered = frame.assign(replicate=range(len(frame)))
    assert anova(stage_of(numbered)) == anova(stage_of(frame, "randomised"))


def test_replicates_that_share_no_genotype_are_pointed_out():
    frame = simulated()
    frame["replicate"] += np.where(frame.genotype < "G4", "a", "b")
    stage = stage_of(frame)
    assert_allclose(table_of(stage.means), plain_means(frame))
    assert "share no genotype with the others" in said(stage)


def test_designs_may_differ_between_environments():
    frame = simulated()
    stage = stage_of(frame[(frame.environment != "E2") | (frame.replicate == "R1")])
    assert np.isnan(stage.means.error_variances).tolist() == [False, True, False, False, False]
    assert stage.means.error.df == 4 * 22
    assert "in 4 environments and one value per genotype" in stage.phrase


def test_copied_replicates_give_no_error():
    frame = simulated()
    frame["yield"] = frame.groupby(["genotype", "environment"])["yield"].transform("mean")
    stage = stage_of(frame)
    assert stage.means.error is None
    assert np.isnan(stage.means.error_variances).all()
    assert "agree exactly" in said(stage)


def test_names_without_values_are_dropped_with_a_note():
    frame = simulated()
    frame.loc[at(frame, "G3") | at(frame, None, "E2"), "yield"] = np.nan
    stage = stage_of(frame)
    assert stage.means.values.shape == (11, 4)
    assert "1 genotype with no yield: G3" in said(stage)
    assert "1 environment with no yield: E2" in said(stage)


def test_given_precision():
    frame = simulated(replicates=1)
    given = np.linspace(1, 3, len(frame))
    table = given.reshape(5, 12).T
    means = first_stage(trial_of(frame, standard_errors={"yield": given}), "yield").means
    assert_allclose(means.standard_errors, table)
    assert_allclose(means.given_weights, table**-2)

    given[:2] = 0, np.nan
    means = first_stage(trial_of(frame, weights={"yield": given}), "yield").means
    assert_allclose(means.given_weights, table)
    assert np.argwhere(~means.observed).tolist() == [[0, 0]]
    assert "no weight above 0 for G2 in E1" in means.notes[0].text

    given[2] = -1
    with pytest.raises(AmmiError, match="negative or infinite for G3 in E1"):
        first_stage(trial_of(frame, weights={"yield": given}), "yield")


@pytest.mark.parametrize(
    ("rows", "value", "message"),
    [
        ("environment != 'E2'", np.nan, "only one environment, E2"),
        ("genotype != 'G2'", np.nan, "only one genotype, G2"),
        ("genotype != ''", np.nan, "no values"),
        ("genotype == 'G2' and environment == 'E3'", np.inf, "too large .* G2 in E3"),
        ("genotype != ''", 1e-200, "too small"),
    ],
)
def test_refusals_name_the_place(rows, value, message):
    frame = simulated()
    frame.loc[frame.eval(rows), "yield"] = value
    with pytest.raises(AmmiError, match=message):
        stage_of(frame)


def test_unknown_and_unreadable_traits():
    trial = trial_of(simulated(), unreadable={"oil": AmmiError("Row 7 holds 4o.")})
    with pytest.raises(AmmiError, match="Row 7"):
        first_stage(trial, "oil")
    with pytest.raises(AmmiError, match="Choose from yield"):
        first_stage(trial, "height")


def test_disconnected_environments_come_with_their_groups():
    frame = simulated()
    frame.loc[frame.environment.isin(["E1", "E4"]), "genotype"] += "x"
    with pytest.raises(DisconnectedError, match=r"\(E2, E3 and E5\) and \(E1 and E4\)") as caught:
        stage_of(frame)
    assert pickle.loads(pickle.dumps(caught.value)).groups == (("E2", "E3", "E5"), ("E1", "E4"))


@pytest.mark.parametrize("variable", ["AMMI_MAX_TABLE_CELLS", "AMMI_MAX_BLOCK_CELLS"])
def test_limits(variable, monkeypatch):
    monkeypatch.setenv(variable, "20")
    with pytest.raises(LimitError, match=variable):
        stage_of(simulated())


def test_the_variance_of_adjusted_means_is_what_the_error_says():
    """With no interaction, F averages 1 only if the effective number of replicates is right."""
    rng = np.random.default_rng(3)
    e, r, position = np.indices((60, 2, 36)).reshape(3, -1)
    genotype = np.concatenate([rng.permutation(36) for _ in range(120)])
    values = rng.normal(0, 2, (60, 2, 9))[e, r, position // 4] + rng.normal(size=len(e))
    columns = {"environment": e, "replicate": r, "block": position // 4, "yield": values}
    stage = stage_of(pd.DataFrame({"genotype": genotype, **columns}))
    assert stage.means.error.replicates < 1.5
    assert anova(stage)[3].f == pytest.approx(1, abs=0.12)


def with_island(genotypes, others, environments=5):
    """A trial, and two more environments with genotypes of their own."""
    island = simulated(2, others, 2)
    island[["genotype", "environment"]] += "x"
    return pd.concat([island, simulated(1, genotypes, environments)], ignore_index=True)


def test_a_group_with_nine_tenths_of_the_genotypes_is_used_alone():
    stage, alone = stage_of(with_island(18, 2)), stage_of(simulated(1, 18))
    assert (stage.means.genotypes, stage.means.error) == (alone.means.genotypes, alone.means.error)
    assert_allclose(stage.means.values, alone.means.values)
    note = stage.means.notes[0]
    assert note.warning
    assert "(E1x and E2x) and the 2 genotypes grown there (G1x and G2x)" in note.text
    with pytest.raises(DisconnectedError):
        stage_of(with_island(17, 2))


def test_one_environment_is_named_as_the_cause():
    with pytest.raises(AmmiError, match="only one environment, E1,"):
        stage_of(with_island(18, 2, environments=1))
    frame = simulated(environments=1)
    with pytest.raises(AmmiError, match=r"Each genotype .* only one environment"):
        stage_of(frame.assign(environment="T" + frame.genotype))
    with pytest.raises(AmmiError, match="only one trial"):
        stage_of(frame.assign(environment=frame.index))  # a code for each plot


@pytest.mark.parametrize("replicates", [1, 2])
def test_a_chain_of_environments_with_no_df_for_interaction_is_analysed(replicates):
    frame = simulated(1, 40, 40, replicates)
    step = frame.genotype.str[1:].astype(int) - frame.environment.str[1:].astype(int)
    stage = stage_of(frame[step.isin([0, 1])])
    assert {row.source: row.df for row in anova(stage)}["interaction"] == 0
    assert "95% of the table is empty" in check_trial(stage)[0].text
