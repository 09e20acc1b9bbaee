"""No setting can give a stale result."""

from dataclasses import replace

import pytest

from ammi_core._util.memo import Memo
from ammi_core.analysis.pipeline import run_analysis
from ammi_core.analysis.settings import SETTING_NAMES, Settings
from ammi_core.export.json import as_json
from ammi_core.reading import read_trial
from tests.trials import one_term_trial

TYPED = {"error_mean_square": 0.5, "error_df": 40, "replicate_count": 2}
# Setting -> the other settings that let it matter, and its new value.
CHANGES = {
    "trait": ({}, "height"),
    "index": ({"index": {"yield": 1, "height": 1}}, {"yield": 2, "height": -1}),
    "design": ({}, "randomised"),
    "without_genotypes": ({}, ["G2"]),
    "without_environments": ({}, ["E2"]),
    "without_cells": ({}, [("G5", "E1")]),
    "without_plots": ({}, [("G5", "E1", "2")]),
    "corrected_plots": ({}, [("G5", "E1", "2", "yield", 30.0)]),
    "transform": ({}, "log"),
    "well_covered": ({"without_cells": [("G1", f"E{j}") for j in range(1, 6)]}, True),
    "error_mean_square": (TYPED, 2.0),
    "error_df": (TYPED, 4),
    "replicate_count": (TYPED, 6),
    "model": ({}, "gge"),
    "terms": ({"weights": "error-variance", "terms": 1}, 2),
    "impute": ({"robust": "cellwise"}, "em-ammi0"),
    "weights": ({}, "error-variance"),
    "environment_weights": ({"weights": "environment"}, {"E1": 0.1}),
    "joint": ({"weights": "error-variance", "without_plots": [("G5", "E1", "2")]}, True),
    "robust": ({}, "l1"),
    "purpose": ({}, "site"),
    "tests": ({}, ["permutation"]),
    "samples": ({}, 41),
    "max_terms": ({"tests": ["fr"]}, 1),
    "alpha": ({"samples": None}, 0.5),
    "seed": ({}, 5),
    "confirm": ({}, False),
    "check": ({}, ["G3"]),
    "lower_traits": ({}, ["yield"]),
}


def results(trial, settings, memo):
    found = as_json(run_analysis(trial, settings, memo=memo))
    del found["settings"]
    return found


def test_every_setting_is_tried():
    assert set(CHANGES) == set(SETTING_NAMES)


@pytest.mark.parametrize("name", CHANGES)
def test_a_changed_setting_gives_what_a_fresh_analysis_gives(name):
    others, value = CHANGES[name]
    plots = one_term_trial(shape=(8, 6), replicates=1 if others is TYPED else 2, empty=2)
    trial = read_trial(plots.assign(height=plots["yield"].to_numpy()[::-1] * 3)).trial
    before = Settings(**{"samples": 60, "max_terms": 2, "impute": "blup"} | others)
    after, memo = replace(before, **{name: value}), Memo(len(plots))
    old = results(trial, before, memo)
    fresh = results(trial, after, Memo(len(plots)))
    assert fresh != old
    assert results(trial, after, memo) == fresh


def test_a_step_cannot_take_inputs_past_its_key():
    hidden = 2
    for step in (lambda: hidden, "text".upper):
        with pytest.raises(TypeError, match="not in its key"):
            Memo(1).call(step)
