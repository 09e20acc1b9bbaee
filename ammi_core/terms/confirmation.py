"""Which of the drawn axes the sign-flip test confirms, and why the others are unconfirmed.

The test's terms belong to the standardised table, so their count says little about the axes of a
fit: a noisy site can be axis 1 while a true pattern lies behind it. So an axis is confirmed when
its genotype scores agree with those of the significant terms, and the axes before it are confirmed.
"""

import math
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

import numpy as np
from scipy.special import betaincc, chdtrc

from ammi_core._util.arrays import Floats
from ammi_core.terms.inputs import TermInputs, TermResult, significant_terms
from ammi_core.terms.variance_model import axes_with_next_term, genotype_scores

Reason = Literal["environment", "genotypes", "earlier-axis", "small-trial", "weak-evidence"]

AGREEMENT = 0.6  # the share of an axis's genotype scores that the significant terms must explain
STRICT_AGREEMENT = 0.8  # for an axis that is mostly one very noisy environment
SMALL_DF = 50  # with fewer residual df the test often misses even a strong term
NOISY = 2.25  # an environment is noisy from this multiple of the median variance: 1.5 times the SD
VERY_NOISY = 4.0
_MOST_GENOTYPES = 3


@dataclass(frozen=True)
class UnconfirmedAxis:
    """A kept axis that is not confirmed. That does not show it to be false.

    `reason` is one of:
    - "environment": most of the axis is the column `environment`;
    - "genotypes": most of it is the rows `genotypes`, the largest first;
    - "earlier-axis": it agrees with the significant terms, but an axis before it does not;
    - "small-trial": the table is too small to tell;
    - "weak-evidence": none of these.
    """

    axis: int  # from 1
    reason: Reason
    environment: int | None = None
    genotypes: tuple[int, ...] = ()


@dataclass(frozen=True)
class Confirmation:
    confirmed: int | None  # leading axes, at most those kept; None where the test cannot be run
    unconfirmed: tuple[UnconfirmedAxis, ...]  # every other kept axis
    significant: int = 0  # terms of the standardised table
    hidden_pattern: bool = False  # the test finds a pattern that the kept axes do not show
    hiding_environment: int | None = None  # the noisy column that hides it, if there is one


def confirm_axes(
    inputs: TermInputs,
    tested: tuple[TermResult, ...],
    alpha: float,
    genotype_vectors: Floats,
    environment_vectors: Floats,
    kept: int,
) -> Confirmation:
    """Label the first `kept` axes of a fit, from the sign-flip test's rows for `inputs`.

    The vectors are genotypes × axes and environments × axes, of any length, in the order of
    `inputs.values`. `tested` is empty where the table is too small for the test.
    """
    kept = min(kept, genotype_vectors.shape[1])
    if not tested:
        return Confirmation(None, tuple(UnconfirmedAxis(k + 1, "small-trial") for k in range(kept)))
    significant = significant_terms(tested, alpha)
    drawn = _unit_columns(genotype_vectors[:, :kept] - genotype_vectors[:, :kept].mean(axis=0))
    found = _significant_span(inputs, significant)
    needed = _needed_agreement(inputs, significant, environment_vectors[:, :kept])
    agrees = np.sum((found.T @ drawn) ** 2, axis=0) > needed
    confirmed = min(len(list(takewhile(bool, agrees))), significant)
    unconfirmed = tuple(
        UnconfirmedAxis(k + 1, "earlier-axis")
        if agrees[k] and not agrees[:k].all()
        else _explain(inputs, k + 1, drawn[:, k], environment_vectors[:, k])
        for k in range(confirmed, kept)
    )
    hidden = significant > kept
    if confirmed < significant <= kept:
        cosines = np.linalg.svd(found.T @ np.linalg.qr(drawn)[0], compute_uv=False)
        hidden = bool(cosines.min() ** 2 <= AGREEMENT)
    hiding = _noisy_environment(inputs, significant) if hidden else None
    return Confirmation(confirmed, unconfirmed, significant, hidden, hiding)


def _significant_span(inputs: TermInputs, terms: int) -> Floats:
    """An orthonormal basis of the significant terms' genotype scores: genotypes × terms."""
    basis = np.zeros((len(inputs.values), terms))
    if terms:
        ordered = inputs.in_own_order
        fitted = ordered.variance_model(terms - 1)
        axes = axes_with_next_term(fitted)
        scores = genotype_scores(ordered.unit_table, fitted.weights, inputs.model, axes)
        basis[inputs.own_order[0]] = np.linalg.qr(scores)[0]
    return basis


def _needed_agreement(inputs: TermInputs, terms: int, environment_vectors: Floats) -> Floats:
    """For each axis. Some of a noisy environment's noise also gets into the significant terms."""
    variances = np.empty(len(environment_vectors))
    variances[inputs.own_order[1]] = inputs.in_own_order.variance_model(terms).environment_variances
    shares = _unit_columns(environment_vectors)[variances > VERY_NOISY * np.median(variances)] ** 2
    whole = 1 - (inputs.model == "ammi") / len(variances)  # of an axis that is one environment
    return np.where(np.any(shares > whole / 2, axis=0), STRICT_AGREEMENT, AGREEMENT)


def _noisy_environment(inputs: TermInputs, terms: int) -> int | None:
    """The column with most noise beside the significant terms, if it has far more than most."""
    fitted = inputs.in_own_order.variance_model(terms)
    variances = fitted.environment_variances
    column = variances.argmax()
    ratio, df = variances[column] / np.median(variances), fitted.free_shares[:, column].sum()
    if ratio > NOISY and len(variances) * chdtrc(df, df * ratio) < 0.01:
        return int(inputs.own_order[1][column])
    return None


def _explain(inputs: TermInputs, axis: int, down: Floats, across: Floats) -> UnconfirmedAxis:
    column_chance, columns = _carriers(across, inputs.model == "ammi", 1)
    row_chance, rows = _carriers(down, True, _MOST_GENOTYPES)
    if columns and column_chance <= row_chance:
        return UnconfirmedAxis(axis, "environment", environment=columns[0])
    if rows:
        return UnconfirmedAxis(axis, "genotypes", genotypes=rows)
    small = inputs.residual_df(axis - 1) < SMALL_DF or inputs.axes - axis < 3
    return UnconfirmedAxis(axis, "small-trial" if small else "weak-evidence")


def _carriers(scores: Floats, centred: bool, most: int) -> tuple[float, tuple[int, ...]]:
    """The fewest entries, up to `most`, that hold over half of the scores' sum of squares.

    A few entries hold most of any short vector, so they must also hold more than is usual for a
    random direction, in which the share of k given entries has a beta distribution.
    That chance is returned first; it is 1, with no entries, where none qualify.
    """
    scores = _unit_columns((scores - centred * scores.mean())[:, None])[:, 0]
    length, order = len(scores), np.argsort(-np.abs(scores), kind="stable")
    for count in range(1, min(most, length // 3) + 1):
        chosen = scores[order[:count]]
        # Centring spreads a part of the chosen entries over all the others.
        share = min(chosen @ chosen + centred * chosen.sum() ** 2 / (length - count), 1.0)
        chance = betaincc(count / 2, (length - centred - count) / 2, share)
        chance *= math.comb(length, count)
        if share > 0.5 and chance < 0.2:
            return float(chance), tuple(order[:count].tolist())
    return 1.0, ()


def _unit_columns(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=0), 1e-300))
