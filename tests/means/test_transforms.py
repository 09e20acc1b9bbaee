import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit

from ammi_core._util.errors import AmmiError
from ammi_core.means import (
    TRANSFORMS,
    check_trial,
    first_stage,
    suspect_plots,
    transformed,
    with_index,
)
from tests.means.trials import at, frame_of, simulated, trial_of

FORMULAS = {
    "log": np.log,
    "sqrt": np.sqrt,
    "logit": lambda y: logit(y / 100),
    "arcsine": lambda y: np.arcsin(np.sqrt(y / 100)),
}
each_transform = pytest.mark.parametrize("key", TRANSFORMS)


def small(*values, **more):
    return trial_of(frame_of(np.reshape(values, (2, -1, 1))), **more)


def said(trial):
    return " ".join(note.text for note in trial.notes)


@each_transform
def test_plots_are_transformed_before_they_are_averaged(key):
    frame = simulated().assign(height=1.0)
    trial = trial_of(frame, ("yield", "height"))
    changed, scale = transformed(trial, "yield", key)
    cells = FORMULAS[key](frame["yield"]).groupby([frame.genotype, frame.environment], sort=False)
    means = first_stage(changed, "yield").means
    assert_allclose(means.values, cells.mean().unstack().loc[list(means.genotypes)])
    assert_allclose(pickle.loads(pickle.dumps(scale)).back(changed.traits["yield"]), frame["yield"])
    assert (changed.traits["height"] == 1).all()
    assert (trial.traits["yield"] == frame["yield"]).all()
    assert [(note.topic, note.warning) for note in changed.notes] == [("transform", False)]


@each_transform
@pytest.mark.parametrize("top", [1, 100])
def test_the_ends_of_the_range_come_back_and_keep_their_order(key, top):
    values = top * np.array([0, 0.04, 0.5, 0.9, 1, np.nan])
    changed, scale = transformed(small(*values), "yield", key)
    assert (np.diff(changed.traits["yield"][:5]) > 0).all()
    assert_allclose(scale.back(changed.traits["yield"]), values)
    beyond = scale.back(np.linspace(-20, 20, 99))
    assert beyond[0] == 0
    assert (np.diff(beyond) >= 0).all()
    assert (beyond[-1] == top) == TRANSFORMS[key].bounded


def test_the_rules_for_zeros_are_stated():
    changed, scale = transformed(small(0, 4, 9, 0), "yield", "log")
    assert_allclose(changed.traits["yield"], np.log([2, 6, 11, 2]))
    assert "is 0 in 2 plots, and zero has no logarithm. So 2, half the smallest" in said(changed)
    assert scale.label("yield") == "log(yield + 2)"
    changed, _ = transformed(small(0, 10, 94, 100), "yield", "logit")
    assert_allclose(changed.traits["yield"], np.log([3 / 103, 13 / 93, 97 / 9, 103 / 3]))
    assert "percentages, from 0 to 100. yield is 0 or 100 in 2 plots" in said(changed)
    assert "So 3 was added" in said(changed)
    assert "as proportions" in said(transformed(small(0, 0.2, 0.5, 1), "yield", "arcsine")[0])


@each_transform
def test_standard_errors_and_weights_match_the_spread_of_transformed_values(key):
    values, errors = np.array([5.0, 30, 60, 90]), np.array([0.1, 0.3, 0.2, 0.1])
    trial = small(*values, standard_errors={"yield": errors}, weights={"yield": errors**-2})
    changed, _ = transformed(trial, "yield", key)
    spread = FORMULAS[key](np.random.default_rng(1).normal(values, errors, (40_000, 4))).std(axis=0)
    assert_allclose(changed.standard_errors["yield"], spread, rtol=0.015)
    assert_allclose(changed.weights["yield"], spread**-2, rtol=0.03)


@each_transform
def test_a_standard_error_stays_finite_at_the_ends(key):
    trial = small(0, 8, 50, 100, standard_errors={"yield": np.ones(4)})
    errors = transformed(trial, "yield", key)[0].standard_errors["yield"]
    at_zero = {"log": 1 / 4, "sqrt": 1 / 4, "logit": 1 / 4 + 1 / 104, "arcsine": 0.5 / 384**0.5}
    assert errors[0] == pytest.approx(at_zero[key])
    assert np.isfinite(errors).all()


def test_a_value_with_no_weight_sets_no_rule():
    trial = small(-9, 2, 3, 4, 5, 6, weights={"yield": np.array([0.0, 1, 1, 1, 1, 1])})
    notes = first_stage(transformed(trial, "yield", "log")[0], "yield").means.notes
    assert "Left out 1 value with a weight of 0." in [note.text for note in notes]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        *(
            (key, -2, r"negative for G2 in E1, replicate R1 \(-2\)\. .* aside")
            for key in TRANSFORMS
        ),
        ("logit", 101, r"over 100 for G2 in E1, replicate R1 \(101\)"),
        ("arcsine", 101, "percentages or proportions"),
        ("cube", 1, "Choose one of: log, sqrt, logit, arcsine"),
    ],
)
def test_refusals_name_the_plot_and_the_remedy(key, value, message):
    with pytest.raises(AmmiError, match=message):
        transformed(small(1, 2, value, 4), "yield", key)


def test_an_index_is_refused_as_a_whole():
    with pytest.raises(AmmiError, match="choose a single trait"):
        transformed(with_index(trial_of(simulated()), {"yield": 1}), "Index", "log")


def test_a_suspect_plot_is_quoted_as_the_field_book_has_it():
    frame = simulated()
    frame.loc[at(frame, "G2", "E3", "R1"), "yield"] = 500.0
    changed, scale = transformed(trial_of(frame), "yield", "log")
    stage = first_stage(changed, "yield")
    (plot,) = suspect_plots(stage, scale)
    assert plot.value == pytest.approx(500)
    assert 30 < plot.expected < 70
    assert "G2 in E3, replicate R1, with 500 where" in check_trial(stage, scale)[0].text
