from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from ammi_core.models import compare_fits, fit_model
from tests.models.tables import made_up

FIT = fit_model(made_up(1), "ammi", 2)


def test_swapped_and_mirrored_axes_are_no_move():
    swapped = replace(
        FIT,
        singular_values=FIT.singular_values[[1, 0]],
        genotype_vectors=FIT.genotype_vectors[:, [1, 0]] * [1, -1],
        environment_vectors=FIT.environment_vectors[:, [1, 0]] * [1, -1],
    )
    found = compare_fits(FIT, swapped)
    assert_allclose(found.genotype_moves, 0, atol=1e-12)
    assert_allclose(found.environment_moves, 0, atol=1e-12)
    assert not found.changed_winners.size


def test_a_stretch_is_a_move():
    found = compare_fits(FIT, replace(FIT, singular_values=4 * FIT.singular_values))
    assert_allclose(np.mean(found.genotype_moves**2), 1)


def test_the_outlier_moves_most_and_loses_its_win():
    for sign in (1, -1):
        table = made_up(1)
        loser = np.argmin(sign * table[:, 3])
        table[loser, 3] += sign * 40
        fits = [fit_model(table, "ammi", 2, robust=robust) for robust in ("none", "cellwise")]
        found = compare_fits(*fits, lower_is_better=sign < 0)
        assert (found.genotype_moves.argmax(), found.environment_moves.argmax()) == (loser, 3)
        assert found.reference.winners[3] == loser
        assert 3 in found.changed_winners
        predicted = found.other.genotypes @ found.other.environments.T
        assert_allclose(fits[1].additive + predicted, fits[1].fitted)


def test_fits_with_fewer_than_two_axes():
    table = made_up(1, 6, 2)
    found = compare_fits(fit_model(table, "ammi", 1), fit_model(table, "ammi", 0, robust="l1"))
    assert found.other.genotypes.shape == (6, 2)
    assert_allclose(found.environment_moves, 1)
