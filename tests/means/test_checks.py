import numpy as np
import pytest
from scipy import stats

from ammi_core.means import (
    check_trial,
    environment_summaries,
    first_stage,
    plot_residuals,
    suspect_plots,
)
from ammi_core.means.checks import bartlett, thin_genotypes
from ammi_core.means.names import near_duplicates
from ammi_core.means.suspects import screen_plots
from tests.means.trials import at, frame_of, public, reference, simulated, stage_of, trial_of


def findings(frame, topic):
    return " ".join(note.text for note in check_trial(stage_of(frame)) if note.topic == topic)


@pytest.mark.parametrize("replicates", [1, 2, 4])
def test_clean_trials_seldom_raise_a_finding(replicates):
    raised = [bool(check_trial(stage_of(simulated(s, replicates=replicates)))) for s in range(60)]
    assert sum(raised) <= 6


@pytest.mark.parametrize("name", ["wheat", "maize", "corn", "eucalyptus", "steptoe_morex"])
def test_real_interaction_is_not_taken_for_a_mistake(name):
    assert (
        check_trial(
            stage_of(
                public(name).rename(columns={"height": "yield"} if name == "eucalyptus" else {})
            )
        )
        == ()
    )


@pytest.mark.parametrize("replicates", [1, 2, 3])
@pytest.mark.parametrize("slip", [10, 0.1])
def test_a_slipped_decimal_is_found_and_its_neighbours_are_not_blamed(replicates, slip):
    frame = simulated(genotypes=30, replicates=replicates)
    wrong = at(frame, "G7", "E3", f"R{replicates}")
    right = frame.loc[wrong, "yield"].item()
    frame.loc[wrong, "yield"] *= slip
    (plot,) = suspect_plots(stage_of(frame))
    assert (plot.genotype, plot.environment, plot.replicate) == ("G7", "E3", f"R{replicates}")
    assert plot.expected == pytest.approx(right, abs=5)
    assert "G7 in E3" in findings(frame, "plots")
    assert not findings(frame, "residuals") + findings(frame, "variances")
    assert [s.suspect_plots for s in environment_summaries(stage_of(frame))] == [0, 0, 1, 0, 0]


def test_deleting_suspects_equals_refitting_without_them():
    frame = simulated(genotypes=15)
    first, second = at(frame, "G1", "E1", "R1"), at(frame, "G2", "E1", "R1")
    frame.loc[first, "yield"] += 200
    frame.loc[second, "yield"] += 15
    together = {plot.genotype: plot for plot in suspect_plots(stage_of(frame))}
    (alone,) = suspect_plots(stage_of(frame[~first]))
    assert set(together) == {"G1", "G2"}
    assert vars(together["G2"]) == pytest.approx(vars(alone))


def test_a_mistake_in_a_lattice_is_found():
    frame, _ = reference("lattice")
    row = frame.dropna().index[70]
    frame.loc[row, "yield"] += 30
    assert [plot.value for plot in suspect_plots(stage_of(frame))] == [frame.loc[row, "yield"]]


def test_unequal_variances_name_the_noisy_environment():
    frame = simulated(noise=lambda rng, e: rng.normal(0, np.where(e == 3, 3, 1)))
    assert "The error variance of E4 is" in findings(frame, "variances")


def test_bartlett_matches_scipy():
    rng = np.random.default_rng(1)
    samples = [rng.normal(0, sd, size) for sd, size in [(1, 8), (2, 12), (1.5, 20)]]
    variances = np.array([np.var(sample, ddof=1) for sample in samples])
    found = bartlett(variances, np.array([7.0, 11.0, 19.0]))
    assert found == pytest.approx(tuple(stats.bartlett(*samples)))


def test_an_environment_of_copied_values_is_pointed_out():
    frame = simulated()
    frame.loc[at(frame, None, "E2"), "yield"] = 4.0
    assert "agree exactly in E2" in findings(frame, "variances")


def test_unequal_given_precision_suggests_weights():
    frame = simulated(replicates=1)
    trial = trial_of(frame, standard_errors={"yield": np.linspace(1, 4, len(frame))})
    (note,) = check_trial(first_stage(trial, "yield"))
    assert "given weights" in note.text


@pytest.mark.parametrize(
    ("noise", "shape"),
    [
        (lambda rng, e: rng.exponential(size=len(e)), "skewed"),
        (lambda rng, e: rng.laplace(size=len(e)), "heavy-tailed"),
    ],
)
def test_non_normal_errors(noise, shape):
    assert shape in findings(simulated(1, 60, 8, 4, noise), "residuals")


def test_coverage():
    frame = simulated(environments=6)
    assert not findings(frame[~at(frame, "G1", "E1")], "coverage")
    lonely = frame[~at(frame, "G5") | at(frame, None, "E1")]
    assert "1 genotype firmly in a biplot: G5" in findings(lonely, "coverage")
    late = frame.environment.isin(["E5", "E6"]) & (frame.genotype != "G1")
    frame.loc[late, "genotype"] += "00"
    assert "48% of the table is empty" in findings(frame, "coverage")
    assert "E5 and E6" in findings(frame, "coverage")


@pytest.mark.parametrize(
    "pair",
    [
        ("G-1", "G1"),
        ("G01", "g 1"),
        ("São João", "Sao Joao"),
        ("Bienvenu", "Bienvenue"),
        ("Glacier", "Glaicer"),
        ("Dwarf", "Dwaf"),
        ("Lindow 2023", "Lindov 2023"),
    ],
)
def test_near_duplicates(pair):
    counts = np.array([[2, 2, 0], [0, 0, 2], [2, 2, 2]])
    assert near_duplicates([*pair, "Other"], counts) == [pair]


@pytest.mark.parametrize(
    "pair",
    [
        ("G1", "G11"),
        ("G1-11", "G11-1"),
        ("Lindow 2023", "Lindow 2024"),
        ("LineA", "LineB"),
        ("Ann", "Ana"),
        ("A+", "A*"),
        ("-", "."),
        ("品种一", "品种二"),
    ],
)
def test_different_names(pair):
    assert near_duplicates([*pair, "Other"], np.array([[2, 2, 0], [0, 0, 2], [2, 2, 2]])) == []


def test_similar_names_grown_side_by_side_are_different_genotypes():
    assert near_duplicates(["Marta", "Marte", "Other"], np.array([[2, 0], [2, 0], [2, 2]])) == []


def test_a_name_mistyped_in_one_plot_is_found():
    frame = simulated().replace("G1", "Cascade")
    frame.loc[at(frame, "Cascade", "E2", "R2"), "genotype"] = "Cascde"
    assert "“Cascade” / “Cascde”" in findings(frame, "names")


def test_summaries_follow_the_textbook_formulas():
    frame = simulated()
    table = frame[at(frame, None, "E1")].pivot(
        index="genotype", columns="replicate", values="yield"
    )
    y = table.to_numpy()
    error = np.sum((y - y.mean(0) - y.mean(1)[:, None] + y.mean()) ** 2) / 22
    summary = environment_summaries(stage_of(frame))[0]
    assert (summary.genotypes, summary.plots, summary.error_df) == (12, 36, 22)
    assert summary.error_variance == pytest.approx(error)
    assert summary.cv == pytest.approx(100 * error**0.5 / y.mean())
    assert summary.repeatability == pytest.approx(1 - error / (3 * y.mean(1).var(ddof=1)))


def test_summaries_leave_out_what_cannot_be_known():
    summary = environment_summaries(stage_of(simulated(replicates=1)))[0]
    assert (summary.cv, summary.error_variance, summary.repeatability) == (None, None, None)
    frame = simulated()
    frame["yield"] -= 50
    assert {summary.cv for summary in environment_summaries(stage_of(frame))} == {None}


def test_thin_genotypes():
    observed = np.arange(8) < np.array([[8], [4], [3], [1]])
    assert thin_genotypes(observed).tolist() == [False, False, True, True]
    assert thin_genotypes(observed[:, :2]).tolist() == [False, False, False, True]
    assert not thin_genotypes(~np.eye(3, dtype=bool)).any()  # leaving them out would leave none


def test_an_environment_where_the_crop_failed_is_pointed_out():
    frame = simulated(replicates=1)
    frame.loc[at(frame, None, "E2"), "yield"] = 0.0
    assert "same value in E2," in findings(frame, "")


def test_the_screen_describes_the_plots_that_are_not_suspect():
    frame = simulated()
    wrong = at(frame, "G2", "E3", "R1")
    screening = screen_plots(stage_of(frame.assign(**{"yield": frame["yield"] + 40 * wrong})))
    without = stage_of(frame[~wrong])
    assert screening.error_variances == pytest.approx(without.means.error_variances)
    assert screening.residuals == pytest.approx(plot_residuals(without).standardised.to_numpy())


@pytest.mark.parametrize(("share", "found"), [(0.98, 1), (1.02, 2)])
def test_a_second_suspect_must_pass_bonferronis_limit_on_the_df_left(share, found):
    values = np.tile([-1.0, 1, 0], (3, 2, 1))
    # Without the two plots the variance is 6/4, and a prediction error has 3/2 of that.
    values[:2, 0, 2] = 1000, share * 1.5 * stats.t.isf(0.02 / 18 / 2, 4)
    assert len(suspect_plots(stage_of(frame_of(values), "randomised"))) == found


def test_screening_stops_when_under_three_error_df_are_left():
    values = np.zeros((3, 2, 2))
    values[:, :, 1] = [[1e8, 1], [1e4, 2], [1, 3]]
    assert [plot.value for plot in suspect_plots(stage_of(frame_of(values), "randomised"))] == [1e8]


def test_an_environment_with_one_value_throughout_is_named():
    frame = simulated(replicates=1)
    frame.loc[at(frame, environment="E2"), "yield"] = 9.0
    assert "Every genotype has the same value in E2," in findings(frame, "")
