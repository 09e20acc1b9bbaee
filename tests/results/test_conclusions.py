"""Conclusions are seldom stated where they are false. The benchmark has many more runs."""

import numpy as np
import pytest

from ammi_core.means import anova, first_stage, interaction_beyond_error
from ammi_core.reading import read_trial
from benchmarks.conclusions import rates
from tests.trials import long_form, one_term_trial


@pytest.mark.parametrize(
    "setting", ["No interaction, one site 3 times as noisy", "Series in which nothing repeats"]
)
def test_few_false_conclusions(setting):
    found = rates(setting, 12)
    found.pop("A term is significant", None)  # true of the test; its axis is then unconfirmed
    assert max(found.values()) <= 3 / 12
    assert np.mean(list(found.values())) <= 0.08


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
