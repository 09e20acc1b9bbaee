import numpy as np
import pytest

from ammi_core._util.batches import DEFAULT_SEED
from ammi_core.figures import to_plotly
from ammi_core.figures.studies import error_chart, step_charts, truth_biplot
from ammi_core.simulation.controls import read_settings
from ammi_core.simulation.walkthrough import CONTROLS, walk_through


def walk(seed=DEFAULT_SEED, **settings):
    return walk_through(read_settings(CONTROLS, settings), seed)


@pytest.mark.parametrize("settings", [{}, {"kept": 0}, {"empty": 20, "outliers": 2, "kept": 3}])
def test_the_steps_add_up_to_the_table(settings):
    table, main, interaction, *terms, left, prediction = (
        s.estimate for s in walk(**settings).steps
    )
    np.testing.assert_allclose(main + interaction, table)
    np.testing.assert_allclose(main + sum(terms), prediction)
    np.testing.assert_allclose(prediction + left, table)


def test_without_noise_every_estimate_is_the_truth():
    exact = walk(noise=0)
    for step in exact.steps:
        assert step.estimate == pytest.approx(step.truth, abs=1e-9)
    assert exact.best_terms == 2


@pytest.mark.parametrize("true", [0, 1, 2])
def test_prediction_error_falls_to_the_true_number_of_terms_and_then_rises(true):
    found = walk(true=true)
    changes = np.diff(found.prediction_errors)
    assert np.all(changes[:true] < 0)
    assert np.all(changes[true:] > 0)
    assert np.all(np.diff(found.misfits) < 0)


def test_the_robust_fit_undoes_outliers():
    classical, robust = (walk(outliers=2, robust=key) for key in ("none", "cellwise"))
    assert robust.prediction_errors[2] < 0.7 * classical.prediction_errors[2]


def test_the_biplot_turns_its_axes_to_face_the_truth():
    for seed in range(8):
        ties = [layer for layer in truth_biplot(walk(seed, noise=0)).layers if hasattr(layer, "x0")]
        for tie in ties:
            assert np.hypot(tie.x1 - tie.x0, tie.y1 - tie.y0).max() < 1e-9


@pytest.mark.parametrize(
    "settings",
    [
        {"true": 0, "noise": 0, "kept": 4},
        {"true": 0, "noise": 0, "kept": 0, "outliers": 1, "robust": "cellwise"},
        {"true": 3, "noise": 1, "outliers": 4, "empty": 30, "kept": 1, "robust": "cellwise"},
    ],
)
def test_the_ends_of_the_sliders_can_be_drawn(settings):
    found = walk(**settings)
    charts = [truth_biplot(found), error_chart(found)]
    charts += [chart for step in found.steps for chart in step_charts(found, step)]
    assert np.isfinite(found.prediction_errors).all()
    assert all(to_plotly(chart).data for chart in charts)
