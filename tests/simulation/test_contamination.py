import numpy as np
import pytest

from ammi_core.models import fit_model
from ammi_core.simulation.contamination import Contamination, contaminated_table, maxsub, recovery


@pytest.mark.parametrize(
    ("contamination", "published"),
    [
        (Contamination(), 100.0),
        (Contamination(0.05, shift=7), 222.7),
        (Contamination(0.10, shift=10), 624.7),
        (Contamination(single_environment=0.1, shift=4), 110.9),
    ],
)
def test_classical_mpev_matches_the_papers_table_2(contamination, published):
    rng = np.random.default_rng(1)
    tables = (contaminated_table(rng, contamination) for _ in range(300))
    mpev = np.mean([recovery(fit_model(t.values, "ammi", 2), t.truth).explained for t in tables])
    assert mpev == pytest.approx(published, rel=0.04)  # about three standard errors


def test_the_mixed_scheme_counts_the_single_environment_in_its_total():
    drawn = contaminated_table(np.random.default_rng(1), Contamination(0.05, 0.2))
    assert (drawn.outliers.sum(), drawn.outliers.sum(axis=0).max()) == (40, 20)
    assert np.array_equal(drawn.values != drawn.truth, drawn.outliers)


def test_point_mass_outliers_sit_at_the_environments_mean():
    drawn = contaminated_table(np.random.default_rng(1), Contamination(0.1, kind="point-mass"))
    scores = (drawn.values - drawn.truth.mean(axis=0)) / drawn.truth.std(axis=0)
    assert np.sqrt(np.mean(scores[drawn.outliers] ** 2)) == pytest.approx(0.1, rel=0.25)


def test_maxsub_is_the_angle_between_planes():
    flat = np.eye(3)[:, :2]
    assert maxsub(flat @ [[1, 1], [0, 2]], flat) == pytest.approx(0, abs=1e-7)
    assert maxsub(np.array([[1.0, 0], [0, 1], [0, 1]]), flat) == pytest.approx(0.5)
