"""The way in to every fit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.batches import DEFAULT_SEED
from ammi_core._util.errors import AmmiError, Note, counted
from ammi_core._util.methods import choose
from ammi_core._util.progress import Progress, silent, span
from ammi_core.models.catalogue import ROBUST_FITS, conflict
from ammi_core.models.classical import fit_classical
from ammi_core.models.fit import Fit, Model, convergence_note, free_dimensions
from ammi_core.models.outlier_screen import SCREEN_TERMS, Screen, screen_cells
from ammi_core.models.two_stage import fit_two_stage
from ammi_core.models.weighted import fit_weighted

MOST_SUSPECTS = 0.15  # as a share of the cells; beyond it they are hardly exceptions


def fit_model(
    table: Floats,
    model: Model,
    terms: int,
    *,
    observed: Flags | None = None,
    weights: Floats | None = None,
    robust: str = "none",
    joint: bool = False,
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> Fit:
    """Fit a completed table, in which `observed` flags the cells that were not filled in.

    `terms` is capped at what exists. Weighted and published robust fits hold only those axes,
    since their first axis depends on how many follow. A filled cell counts with the median weight
    of its environment; any other cell of weight 0 is ignored.
    """
    if terms < 0:
        raise AmmiError(f"The number of terms cannot be {terms}. Choose 0 or more.")
    terms = min(terms, *free_dimensions(table.shape, model))
    observed = np.ones(table.shape, dtype=bool) if observed is None else observed
    measured = _measured_weights(observed, weights)
    screen = None
    if robust != "none":
        if decompose := choose(ROBUST_FITS, robust, "robust").decompose:
            if reason := conflict("none" if weights is None else "given", robust, joint):
                raise AmmiError(reason)
            return fit_two_stage(table, model, terms, decompose, seed, progress)
        screen = screen_cells(table, model, terms, measured, span(progress, 0, 0.5))
        progress = span(progress, 0.5, 1)
        if screen.flags.any():  # the values filled in then came from the outliers too
            table = np.where(screen.flags | ~observed, screen.expected, table)
    if weights is None:
        fit = fit_classical(table, model, terms)
    else:
        # With no weight at all, predictions for filled cells can run far outside the data.
        typical = np.nanmedian(np.where(measured > 0, measured, np.nan), axis=0)
        weights = np.where(observed, measured, typical)
        fit = fit_weighted(table, model, terms, weights, joint=joint, seed=seed, progress=progress)
    if screen is None:
        return fit
    return replace(
        fit,
        outliers=screen.flags,
        converged=fit.converged and screen.converged,
        notes=(*fit.notes, *_screen_notes(screen, observed)),
    )


def suspect_cells(
    table: Floats,
    model: Model,
    *,
    observed: Flags,
    weights: Floats | None = None,
    terms: int = SCREEN_TERMS,
    progress: Progress = silent,
) -> Screen:
    """The cells that the rest of the table contradicts, and what it expects of every cell."""
    return screen_cells(table, model, terms, _measured_weights(observed, weights), progress)


def _screen_notes(screen: Screen, observed: Flags) -> Iterator[Note]:
    if count := int(screen.flags.sum()):
        text = f"The robust fit uses expected values in place of {counted(count, 'suspect cell')}."
        if many := bool(count > MOST_SUSPECTS * observed.sum()):
            text += (
                " So many are unlikely all to be mistakes. The trait may be skewed, as counts and "
                "disease scores are: try its square root (--transform sqrt) or logarithm "
                "(--transform log), or use the classical fit."
            )
        yield Note(text, warning=many, topic="outliers")
    if not screen.converged:
        yield convergence_note("cellwise")


def _measured_weights(observed: Flags, weights: Floats | None) -> Floats:
    """Weights with a maximum of 1, and 0 in empty cells."""
    measured = np.where(observed, 1.0 if weights is None else weights, 0.0)
    if not np.all(np.isfinite(measured) & (measured >= 0)):
        raise AmmiError("Some weights are negative or missing. Give each cell 0 or more.")
    if not (measured.any(axis=0).all() and measured.any(axis=1).all()):
        raise AmmiError(
            "A genotype or an environment has no cell with a weight above 0. Give it one, or "
            "leave it out of the trial."
        )
    scaled: Floats = measured / measured.max()
    return scaled
