"""Weighted AMMI and GGE: the two-step fit of Rodrigues et al. (2014), and the joint fit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import generator
from ammi_core._util.errors import Note, counted
from ammi_core._util.progress import Progress, part, span
from ammi_core.models.classical import fit_classical
from ammi_core.models.fit import ROUNDING, Fit, Model, centre, convergence_note, orient
from ammi_core.models.least_squares import (
    leading_axes,
    main_effects,
    regress_rows,
    truncate,
    with_ones,
)

# Squared change of the fitted table in a round, as a share of the sum of squares being fitted.
ROUGH, TIGHT = 1e-7, 1e-17
START_ROUNDS, EM_ROUNDS, MOST_ROUNDS = 40, 150, 1500
RANDOM_STARTS = 6


@dataclass(frozen=True, eq=False)
class _Solution:
    fitted: Floats
    loss: float
    converged: bool


def fit_weighted(
    table: Floats,
    model: Model,
    terms: int,
    weights: Floats,
    *,
    joint: bool,
    seed: int,
    progress: Progress,
) -> Fit:
    """The fit of `terms` axes that minimises Σ weight × (value − fitted)².

    `table` and `weights` are genotypes × environments, and the largest weight is 1. `terms` must
    exist. Unless `joint`, the main effects are fitted first and then held.
    """
    if weights.min() >= 1 - ROUNDING:
        return fit_classical(table, model, terms)
    table = np.where(weights > 0, table, 0.0)  # what an ignored cell holds must not matter
    additive = main_effects(table, weights, model)
    table = np.where(weights > 0, table, additive)
    rest = table - additive
    rounding = ROUNDING * np.linalg.norm(table)
    size = np.linalg.norm(rest)
    interaction, converged = np.zeros_like(rest), True
    if size <= rounding:
        rest = interaction
    elif terms:
        solution = _solve(rest / size, weights, terms, model if joint else None, seed, progress)
        interaction, converged = solution.fitted * size, solution.converged
    notes = _extrapolation_notes(rest, interaction) + (
        () if converged else (convergence_note("weighted"),)
    )
    if joint:
        centred = centre(interaction, model)
        shift = interaction - centred
        additive, rest, interaction = additive + shift, rest - shift, centred
    left, values, right = np.linalg.svd(interaction, full_matrices=False)
    genotype_vectors, environment_vectors = orient(left[:, :terms], right[:terms].T, model)
    # Cells of little weight can be overshot, yet the terms cannot hold more than everything.
    total = max(np.sum(np.where(weights > 0, rest, interaction) ** 2), np.sum(interaction**2))
    return Fit(
        model=model,
        terms=terms,
        additive=additive,
        singular_values=np.where(values > rounding, values, 0.0)[:terms],
        genotype_vectors=genotype_vectors,
        environment_vectors=environment_vectors,
        total_ss=float(total),
        converged=converged,
        notes=notes,
    )


def expectation_maximisation(rest: Floats, weights: Floats, terms: int, rounds: int) -> Floats:
    """The paper's equation 6, from zero, with a stop that does not depend on units."""
    fitted = np.zeros_like(rest)
    tolerance = TIGHT * np.vdot(rest, rest)
    for _ in range(rounds):
        change = truncate(fitted + weights * (rest - fitted), terms) - fitted
        fitted += change
        if np.vdot(change, change) <= tolerance:
            break
    return fitted


def _solve(
    rest: Floats, weights: Floats, terms: int, refit: Model | None, seed: int, progress: Progress
) -> _Solution:
    """Fit the terms to `rest`, of length 1, and with them the main effects of model `refit`."""
    product = np.outer(weights.sum(axis=1), weights.sum(axis=0)) / weights.sum()
    scaled = truncate(rest * np.sqrt(product), terms) / np.sqrt(product)
    if np.allclose(weights, product, rtol=1e-10, atol=0):
        # A genotype's weight times an environment's: this is the optimum, of the joint fit too.
        return _Solution(scaled, float(np.sum(weights * (rest - scaled) ** 2)), converged=True)

    def starts() -> Iterator[Floats]:
        yield expectation_maximisation(rest, weights, terms, EM_ROUNDS)
        yield scaled
        yield rest
        rng = generator(seed)
        for _ in range(RANDOM_STARTS):
            yield rest * rng.normal(size=rest.shape)

    # The loss has local minima, so each start is followed a little way and the best to the end.
    starting = span(progress, 0, 0.7)
    candidates = (
        _alternate(rest, weights, start, terms, refit, False, part(starting, n, RANDOM_STARTS + 3))
        for n, start in enumerate(starts())
    )
    best = min(candidates, key=lambda candidate: candidate.loss)
    return _alternate(rest, weights, best.fitted, terms, refit, True, span(progress, 0.7, 1))


def _alternate(
    rest: Floats,
    weights: Floats,
    fitted: Floats,
    terms: int,
    refit: Model | None,
    finish: bool,
    progress: Progress,
) -> _Solution:
    """Alternating regressions: EM's fixed points, in far fewer rounds where weights are uneven."""
    rounds, tolerance = (MOST_ROUNDS, TIGHT) if finish else (START_ROUNDS, ROUGH)
    by_row, by_column = int(refit == "ammi"), int(refit is not None)
    loadings = leading_axes(centre(fitted, refit) if refit else fitted, terms)
    columns = fitted.mean(axis=0) * by_column
    moved = np.inf
    for done in range(rounds):
        progress(done / rounds)
        design = np.linalg.qr(with_ones(loadings) if by_row else loadings)[0]
        found = regress_rows(rest - columns, weights, design)
        rows = found[:, :by_row] @ design[:, :by_row].T
        scores = found[:, by_row:]
        design = np.linalg.qr(with_ones(scores) if by_column else scores)[0]
        found = regress_rows((rest - rows).T, weights.T, design)
        columns, loadings = found[:, :by_column] @ design[0, :by_column], found[:, by_column:]
        previous, fitted = fitted, rows + design @ found.T
        moved = float(np.sum((fitted - previous) ** 2))
        if moved <= tolerance:
            break
    # A fit that still creeps by a millionth of the interaction is settled for every purpose.
    return _Solution(fitted, float(np.sum(weights * (rest - fitted) ** 2)), moved <= 1e-12)


def _extrapolation_notes(rest: Floats, interaction: Floats) -> tuple[Note, ...]:
    wild = int(np.sum(np.abs(interaction) > 2 * np.abs(rest).max()))
    if not wild:
        return ()
    text = (
        f"In {counted(wild, 'cell')} of little weight, the weighted fit predicts over twice the "
        "largest interaction in the data. Do not rely on it there: keep fewer terms, or use less "
        "extreme weights."
    )
    return (Note(text, warning=True, topic="weights"),)
