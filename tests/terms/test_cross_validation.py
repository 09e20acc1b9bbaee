import numpy as np
import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.means import first_stage
from ammi_core.reading import read_trial
from ammi_core.terms.cross_validation import (
    CROSS_VALIDATIONS,
    Replicates,
    cross_validate,
    default_method,
    replicates_of,
    standardised_press,
)
from tests.imputation.tables import Cancelled, cancel, trial, with_holes
from tests.shared import expected, trial_file, trial_table

every_method = pytest.mark.parametrize("key", CROSS_VALIDATIONS)
both_models = pytest.mark.parametrize("model", ["ammi", "gge"])


def replicated(truth, noise=1.0, lost=0.0):
    """Cell means and deviations from three plots a cell, of which the last two may be lost."""
    rng = np.random.default_rng(3)
    plots = truth[..., None] + noise * rng.normal(size=(*truth.shape, 3))
    plots[..., 1:][rng.random((*truth.shape, 2)) < lost] = np.nan
    grown = ~np.isnan(plots)
    values = np.nansum(plots, axis=2) / np.where(grown.any(axis=2), grown.sum(axis=2), np.nan)
    return values, Replicates(*np.nonzero(grown)[:2], (plots - values[..., None])[grown])


def test_table_1_of_arciniegas_alarcon():
    published = expected("published")["arciniegas_2014_eucalyptus"]["eigenvector_press"]
    press = standardised_press(trial_table("eucalyptus").to_numpy(), 7)
    np.testing.assert_allclose(press, published, atol=5e-5, rtol=0)


def test_eastment_krzanowski_on_barley():
    reference = expected("weighted_qtl")["eastment_krzanowski"]["cell_sign"]
    result = cross_validate("eastment-krzanowski", trial_table("steptoe_morex_8").to_numpy())
    np.testing.assert_allclose(result.w, reference["W"], atol=1e-5)
    np.testing.assert_allclose(result.errors**2, reference["PRESS"], atol=1e-5)
    assert result.best == 0


@both_models
@pytest.mark.parametrize("shape", [(9, 6), (6, 9)])
def test_by_eigenvector_is_one_regression_per_cell(model, shape):
    values, squares = trial(shape, (8,)), np.zeros(3)
    for i, j in np.ndindex(shape):
        others = np.delete(values, i, 0)
        row, others = values[i] - others.mean(axis=0), others - others.mean(axis=0)
        if model == "ammi":
            others -= others.mean(axis=1, keepdims=True)
        for terms in range(3):
            design = np.c_[np.full(shape[1], model == "ammi"), np.linalg.svd(others)[2][:terms].T]
            slopes = np.linalg.lstsq(np.delete(design, j, 0), np.delete(row, j))[0]
            squares[terms] += (design[j] @ slopes - row[j]) ** 2
    errors = cross_validate("eigenvector", values, model, max_terms=2).errors
    np.testing.assert_allclose(errors**2, squares / values.size)


def test_leaving_out_single_cells_inflates_additive_residuals_by_their_leverage():
    values = trial((8, 5))
    residuals = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    result = cross_validate("cells", values, max_terms=1)
    assert result.predictions == 40
    assert result.errors[0] == pytest.approx(residuals.std() * 40 / (7 * 4))


def test_cell_means_miss_a_plot_by_what_the_error_variance_implies():
    """From r − 1 plots the mean square is σ²·r/(r − 1), with σ² taken within blocks."""
    stage = first_stage(read_trial(trial_file("rapeseed")).trial, "yield")
    result = cross_validate("plots", stage.means.values, "ammi", replicates_of(stage))
    within_blocks = stage.means.error.mean_square * 5 / 6  # six genotypes share each block's mean
    assert result.cell_means_error**2 == pytest.approx(within_blocks * 4 / 3)
    assert result.errors[-1] == pytest.approx(result.cell_means_error)


def test_plots_of_an_unbalanced_public_trial():
    stage = first_stage(read_trial(trial_file("soybean_unbalanced")).trial, "yield")
    result = cross_validate("plots", stage.means.values, "ammi", replicates_of(stage))
    assert 1 <= result.best <= 3
    assert result.errors[result.best] < min(result.errors[0], result.cell_means_error)


@every_method
@both_models
@pytest.mark.parametrize("sizes", [(), (30, 20)])
def test_the_true_number_of_terms_is_found(key, model, sizes):
    values, replicates = replicated(trial((30, 14), sizes, noise=0))
    result = cross_validate(key, values, model, replicates, max_terms=4)
    assert result.best == len(sizes) + (model == "gge")  # the genotypes' main effect is a GGE term


@pytest.mark.parametrize("key", ["plots", "cells"])
@both_models
def test_empty_cells_and_lost_plots(key, model):
    values, replicates = replicated(with_holes(trial((30, 14), (30,), noise=0)), lost=0.3)
    result = cross_validate(key, values, model, replicates, max_terms=3)
    assert result.best == 1 + (model == "gge")


@every_method
@pytest.mark.parametrize("sizes", [(), (10,)])
def test_a_table_without_noise(key, sizes):
    values, replicates = replicated(trial((12, 8), sizes, noise=0), noise=1e-3 * (key == "plots"))
    assert cross_validate(key, values, "ammi", replicates, max_terms=3).best == len(sizes)


@every_method
def test_units_origin_and_order_do_not_matter(key):
    values, plots = replicated(trial((14, 9), (12,), noise=0), lost=0.3)
    result = cross_validate(key, values, "ammi", plots, max_terms=2)
    moved = Replicates(
        13 - plots.rows[::-1], 8 - plots.columns[::-1], plots.deviations[::-1] * 1e90
    )
    other = cross_validate(key, (values[::-1, ::-1] + 32) * 1e90, "ammi", moved, max_terms=2)
    np.testing.assert_allclose(other.errors / 1e90, result.errors, rtol=1e-7)


@both_models
@pytest.mark.parametrize("shape", [(2, 2), (2, 6), (6, 2), (3, 3), (3, 12)])
@pytest.mark.parametrize("constant", [False, True])
def test_a_small_table_gets_an_answer_or_a_reason(model, shape, constant):
    values, replicates = replicated(trial(shape))
    values = np.ones(shape) if constant else values
    for key, method in CROSS_VALIDATIONS.items():
        if method.obstacle(values, model, replicates):
            with pytest.raises(AmmiError, match="too few cells"):
                cross_validate(key, values, model, replicates)
        else:
            errors = cross_validate(key, values, model, replicates).errors
            assert len(errors) > 1
            assert np.isfinite(errors).all()


def test_a_method_that_does_not_apply_says_why():
    values, replicates = replicated(with_holes(trial((10, 6))), lost=0.95)
    with pytest.raises(AmmiError, match="one value per cell"):
        cross_validate("plots", values)
    with pytest.raises(AmmiError, match="two or more plots"):
        cross_validate("plots", values, "ammi", replicates)
    for key in ("eigenvector", "eastment-krzanowski"):
        with pytest.raises(AmmiError, match="12 empty cells"):
            cross_validate(key, values)
    assert default_method(values, "ammi", replicates) == "cells"
    assert default_method(trial((2, 5)), "ammi", None) is None


def test_a_best_number_at_the_limit_is_noted():
    result = cross_validate("eigenvector", trial((30, 14), (40, 30)), max_terms=1)
    assert "more might do better" in result.notes[0].text


@every_method
def test_progress_cancels(key):
    values, replicates = replicated(trial((8, 5)))
    with pytest.raises(Cancelled):
        cross_validate(key, values, "ammi", replicates, progress=cancel)


def test_w_is_the_gain_per_df_over_the_error_per_df():
    """In a 9 × 6 table, terms 1 and 2 take 12 and 10 of the 40 df, and leave 28 and 18."""
    result = cross_validate("eastment-krzanowski", trial((9, 6), (8,)), max_terms=2)
    press = result.errors**2
    np.testing.assert_allclose(result.w, -np.diff(press) / [12, 10] / (press[1:] / [28, 18]))
