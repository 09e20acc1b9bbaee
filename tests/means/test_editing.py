import numpy as np
import pytest
from numpy.testing import assert_allclose

from ammi_core._util.errors import AmmiError
from ammi_core.means import INDEX, anova, first_stage, subset, with_index
from tests.means.trials import at, public, simulated, stage_of, trial_of


def two_traits(**more):
    frame = simulated().assign(height=simulated(2)["yield"], flat=1.0)
    return frame, trial_of(frame, ("yield", "height", "flat"), **more)


def test_a_subset_equals_the_file_without_those_rows():
    frame, trial = two_traits(weights={"height": np.arange(180.0)})
    part = subset(
        trial, without_genotypes=["G2"], without_environments=["E1"], without_cells=[("G1", "E3")]
    )
    keep = ~(at(frame, "G2") | at(frame, None, "E1") | at(frame, "G1", "E3"))
    stage = first_stage(part, "yield")
    assert anova(stage) == anova(stage_of(frame[keep]))
    assert stage.means.notes == stage_of(frame[keep]).means.notes
    assert part.weights["height"].tolist() == np.flatnonzero(keep).tolist()
    assert len(trial.plots) == 180
    assert subset(trial) is trial


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"without_genotypes": ["G99"]}, "no genotype named 'G99'"),
        ({"without_environments": "E9"}, "no environment named 'E9'"),
        ({"without_cells": [("E1", "G1")]}, "no genotype named 'E1'"),
        ({"without_environments": [f"E{j}" for j in range(1, 6)]}, "Every plot"),
    ],
)
def test_subset_refusals(options, message):
    with pytest.raises(AmmiError, match=message):
        subset(two_traits()[1], **options)


def test_the_index_is_a_weighted_sum_of_standardised_traits():
    frame, trial = two_traits()
    traits = frame[["yield", "height"]]
    scores = (traits - traits.mean()) / traits.groupby(frame.environment).var().mean() ** 0.5
    indexed = with_index(trial, {"yield": 2, "height": -1, "flat": 0})
    assert_allclose(indexed.traits[INDEX], scores @ [2, -1])
    assert list(indexed.traits) == ["yield", "height", "flat", INDEX]
    assert "yield (+2) and height (-1)" in indexed.notes[0].text


def test_units_and_site_effects_do_not_change_the_index_within_environments():
    frame, trial = two_traits()
    frame["height"] = 100 * frame.height + 1e4 * frame.environment.str[1:].astype(int)
    first, second = (
        anova(first_stage(with_index(each, {"yield": 1, "height": -1}), INDEX))
        for each in (trial, trial_of(frame, ("yield", "height")))
    )
    assert [row.ss for row in first[1:]] == pytest.approx([row.ss for row in second[1:]])


def test_the_index_covers_the_environments_that_have_every_trait():
    frame = public("steptoe_morex")
    trial = with_index(trial_of(frame, ("yield", "protein")), {"yield": 1, "protein": -1})
    covered = set(frame.dropna(subset=["yield", "protein"]).environment)
    assert set(first_stage(trial, INDEX).means.environments) == covered
    assert "It is empty for" in trial.notes[0].text


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({}, "no traits"),
        ({"yield": 0}, "no traits"),
        ({"oil": 1}, "no trait 'oil'"),
        ({"yield": float("nan")}, "Give a number"),
        ({"yield": "1"}, "Give a number"),
        ({"yield": 1, "flat": 1}, "flat does not vary"),
    ],
)
def test_index_refusals(weights, message):
    with pytest.raises(AmmiError, match=message):
        with_index(two_traits()[1], weights)
