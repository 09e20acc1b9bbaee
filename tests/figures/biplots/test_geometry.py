import numpy as np
import pytest
from scipy.spatial import ConvexHull

from ammi_core.figures.biplots.geometry import area, clear_of_zero, rectangle, winner_regions

BOX = rectangle(np.array([-9.0, -9.0]), np.array([9.0, 9.0]))


@pytest.mark.parametrize("seed", range(6))
def test_regions_fill_the_box_and_each_is_won_by_its_owner(seed):
    rng = np.random.default_rng(seed)
    heights, slopes = rng.normal(size=300), rng.normal(size=(300, 2))
    regions = winner_regions(heights, slopes, BOX)
    assert sum(map(area, regions.values())) == pytest.approx(area(BOX))
    for winner, corners in regions.items():
        inside = rng.dirichlet(np.ones(len(corners)), 50) @ corners
        assert set((heights[:, None] + slopes @ inside.T).argmax(axis=0)) == {winner}


def test_without_means_the_winners_are_the_convex_hull():
    points = np.random.default_rng(0).normal(size=(2000, 2))
    assert set(winner_regions(np.zeros(2000), points, BOX)) == set(ConvexHull(points).vertices)


def test_twins_and_points_on_a_line_leave_two_halves():
    points = np.array([[1.0, 0], [1, 0], [0, 0], [-1, 0]])
    regions = winner_regions(np.zeros(4), points, BOX)
    assert {row: area(region) for row, region in regions.items()} == {0: 162, 3: 162}


def test_which_outlines_leave_out_zero():
    angles = np.linspace(0, 2 * np.pi, 40)
    circles = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (3, 1, 1))
    centres = np.array([[0.5, 0.5], [0.8, 0.8], [0, -1.1]])
    assert clear_of_zero(centres, circles, True).tolist() == [False, True, True]
    assert clear_of_zero(centres, circles, False).tolist() == [False, False, True]
