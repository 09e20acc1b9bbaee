"""The default: a blend of predictors, weighted by how well they restore hidden cells."""

from dataclasses import replace
from functools import partial

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import Note, counted, listing
from ammi_core._util.progress import Progress
from ammi_core.imputation.blup import conditional_means, work_per_round
from ammi_core.imputation.iteration import TINY
from ammi_core.imputation.result import Imputation
from ammi_core.imputation.shrunken_ammi import shrunken_ammi
from ammi_core.imputation.validation import Predictor, cross_validate

MAIN_EFFECTS = "main effects"
BLUP = "BLUP from similar environments"
AMMI = "AMMI with shrunken terms"

SHRINKAGES = (1.5, 0.4)
TERMS = (1, 2, 4, 8)
MOST_WORK = 2e8  # for a round of BLUP; only a table with hundreds of rows and of columns has more
# Pulls the weights towards equality as much as this many hidden cells would.
RIDGE_PENALTY = 3.0
LEAST_WEIGHT = 0.01


def auto(values: Floats, seed: int, progress: Progress) -> Imputation:
    """The table filled by the blend, with standard errors and a note of its gain."""
    kinds, predictors = zip(*_candidates(values), strict=True)
    holdout_errors = cross_validate(values, predictors, seed, progress)
    weights = _weights(holdout_errors.errors)
    shares = {kind: weights[np.array(kinds) == kind].sum() for kind in dict.fromkeys(kinds)}
    used = sorted((kind for kind in shares if shares[kind]), key=lambda kind: -shares[kind])
    phrase = f"{used[0]}, chosen by cross-validation"
    if len(used) > 1:
        parts = listing(f"{kind} ({shares[kind]:.0%})" for kind in used)
        phrase = f"a cross-validated blend of {parts}"
    if not holdout_errors.errors.size:
        return replace(holdout_errors.blend(weights), phrase=MAIN_EFFECTS)
    return replace(
        holdout_errors.blend(weights),
        phrase=phrase,
        notes=(_gain_note(holdout_errors.errors, weights),),
    )


def _candidates(values: Floats) -> list[tuple[str, Predictor]]:
    """Main effects come first: they are the fallback, and the baseline."""
    candidates: list[tuple[str, Predictor]] = [(MAIN_EFFECTS, partial(shrunken_ammi, terms=0))]
    if work_per_round(values) <= MOST_WORK:
        candidates = [(MAIN_EFFECTS, partial(conditional_means, shrinkage=np.inf))]
        candidates += [(BLUP, partial(conditional_means, shrinkage=s)) for s in SHRINKAGES]
    # A term needs cells enough on the short side to be estimated, and more to be judged.
    cells = np.sum(~np.isnan(values)) / max(values.shape)
    return candidates + [
        (AMMI, partial(shrunken_ammi, terms=terms)) for terms in TERMS if 2 * terms + 1 <= cells
    ]


def _weights(errors: Floats) -> Floats:
    """Non-negative weights that sum to 1 and give the hidden cells the least squared error."""
    from scipy.optimize import nnls

    count, cells = errors.shape
    losses = np.sum(errors**2, axis=1) / max(cells, 1)
    if losses[0] <= TINY:
        return np.where(np.arange(count) == 0, 1.0, 0.0)
    design = np.vstack(
        [errors.T / np.sqrt(losses.min() + TINY), RIDGE_PENALTY**0.5 * np.eye(count)]
    )
    # Asking for a sum near 1 gives the constrained solution but for its scale.
    target = np.r_[np.zeros(len(design)), 1.0]
    weights: Floats = nnls(np.vstack([design, np.ones(count)]), target, maxiter=1000)[0]
    weights[weights < LEAST_WEIGHT * weights.sum()] = 0.0
    return weights / float(weights.sum())


def _gain_note(errors: Floats, weights: Floats) -> Note:
    plain, blended = np.mean(errors[0] ** 2), np.mean((weights @ errors) ** 2)
    gain = 1 - np.sqrt(blended / plain) if plain > TINY else 0.0
    hidden = f"On {counted(errors.shape[1], 'known cell')} hidden for the purpose"
    if gain < 0.02:
        return Note(f"{hidden}, nothing did clearly better than main effects.")
    return Note(f"{hidden}, this had {gain:.0%} less error than main effects alone.")
