"""Conclusions are seldom stated where they are false. The benchmark has many more runs."""

import numpy as np
import pytest

from ammi_core import analyze
from ammi_core.means import anova, first_stage, interaction_beyond_error
from ammi_core.reading import read_trial
from benchmarks.conclusions import rates
from tests.trials import long_form, one_term_trial


@pytest.mark.parametrize(
    "setting",
    [
        "No interaction, one noisy site",
        "No interaction, means, one noisy site",
        "No differences, means, one noisy site",
        "Series in which nothing repeats",
    ],
)
def test_few_false_conclusions(setting):
    found = rates(setting, 12)
    found.pop("A term is significant", None)  # true of the test; its axis is then unconfirmed
    assert max(found.values()) <= 3 / 12
    assert np.mean(list(found.values())) <= 0.08


def noise_and_pattern(rng):
    noise = rng.standard_normal((1, 30, 10)) + 3 * rng.standard_normal((30, 1))
    return noise, 2 * np.outer(rng.standard_normal(30), np.linspace(-1.5, 1.5, 10))


@pytest.mark.parametrize("model", ["ammi", "gge"])
def test_only_a_confirmed_term_shows_interaction_in_a_table_of_means(model):
    rng = np.random.default_rng(1)
    noise, pattern = noise_and_pattern(rng)

    def claimed(values, **options):
        result = analyze(long_form(values), model=model, seed=1, **options)
        said = "differences between genotypes change" in result.summary()
        assert said == result.to_dict()["advice"]["interaction"]
        return said

    assert claimed(noise + pattern)
    assert not claimed(noise, terms=2)
    assert not claimed(noise + 4 * rng.standard_normal((30, 1)) * np.eye(10)[0])


@pytest.mark.parametrize("options", [{"confirm": False}, {"terms": 1}, {"tests": ["permutation"]}])
def test_a_test_that_was_not_run_is_no_evidence_against_an_interaction(options):
    values = sum(noise_and_pattern(np.random.default_rng(1)))
    summary = analyze(long_form(values), seed=1, **options).summary()
    assert "Run the sign-flip test to check this" in summary
    assert "safer guide" not in summary
    tested = analyze(long_form(values), seed=1, tests=["sign-flip"]).summary()
    assert "differences between genotypes change" in tested


def test_a_noisy_site_does_not_pass_for_signal():
    rng, stated = np.random.default_rng(0), []
    trial = read_trial(long_form(rng.standard_normal((3, 14, 8)))).trial
    spread = np.where(trial.plots["environment"] == "E1", 3, 1)
    for _ in range(200):
        trial.traits["yield"][:] = spread * rng.standard_normal(len(spread))
        stage = first_stage(trial, "yield", "auto")
        rows = anova(stage)
        usual = next(row.p_value for row in rows if row.source == "interaction") <= 0.05
        stated.append((usual, interaction_beyond_error(stage, rows, 0.05)))
    usual, corrected = np.mean(stated, axis=0)
    assert corrected <= 0.08 < usual
    stage = first_stage(read_trial(one_term_trial()).trial, "yield", "auto")
    assert interaction_beyond_error(stage, anova(stage), 0.05)
