from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ammi_core._util.errors import AmmiError
from ammi_core._util.trial import CellMeans
from ammi_core.models import cell_weights, weight_notes

MEANS = CellMeans(
    trait="yield",
    genotypes=("A", "B"),
    environments=("North", "South", "West"),
    values=np.array([[4.0, 5, 6], [5, np.nan, 7]]),
    plot_counts=np.array([[2, 2, 2], [1, 0, 2]]),
    standard_errors=np.full((2, 3), np.nan),
    error_variances=np.array([1.0, 4, 2]),
    error_df=np.array([1.0, 3, 2]),
    error=None,
)


def test_the_papers_equation_7():
    assert_allclose(cell_weights(MEANS, "error-variance", {}), [[1, 0.25, 0.5], [0.5, 0, 0.5]])
    assert not weight_notes(MEANS, "error-variance")


@pytest.mark.parametrize("variance", [np.nan, 0, 1e-31])
def test_an_environment_without_error_variance_takes_the_pooled_one(variance):
    means = replace(MEANS, error_variances=np.array([1.0, 4, variance]))
    assert_allclose(cell_weights(means, "error-variance", {})[:, 2], 4 / 13)
    assert "in West," in weight_notes(means, "error-variance")[0].text


def test_given_and_typed_weights():
    means = replace(MEANS, given_weights=np.array([[2, 4, 0], [1, np.nan, 4]]))
    assert_allclose(cell_weights(means, "given", {}), [[0.5, 1, 0], [0.25, 0, 1]])
    assert_allclose(cell_weights(MEANS, "environment", {"West": 2}), [[0.5, 0.5, 1], [0.5, 0, 1]])


@pytest.mark.parametrize(
    ("changes", "weighting", "typed", "message"),
    [
        ({"error_variances": np.full(3, np.nan)}, "error-variance", {}, "need replicates"),
        ({}, "given", {}, "no standard-error or weight column"),
        ({"given_weights": np.array([[1, 1, np.inf], [1, 1, 1]])}, "given", {}, "for A in West"),
        ({}, "environment", {"west": 2}, "given for west"),
        ({}, "environment", {"West": -1}, "weight of West is -1"),
        ({}, "environment", {"West": np.nan}, "weight of West is nan"),
        ({}, "environment", {"West": "2"}, "weight of West is '2'"),
        ({}, "environment", {"West": 0}, "Every weight of West is 0"),
        ({}, "heavy", {}, "Choose one of"),
    ],
)
def test_what_is_lacking_is_named(changes, weighting, typed, message):
    with pytest.raises(AmmiError, match=message):
        cell_weights(replace(MEANS, **changes), weighting, typed)
