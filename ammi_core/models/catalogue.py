"""The robust fits on offer, which options go together, and what their shares mean."""

from collections.abc import Mapping
from dataclasses import dataclass

from ammi_core._util.bibliography import (
    CROUX_2005,
    CROUX_2007,
    HAWKINS,
    HUBER,
    HUBERT,
    LOCANTORE,
    RODRIGUES_ROBUST,
    Source,
)
from ammi_core._util.methods import Method
from ammi_core.models.decompositions.axes import Decomposition
from ammi_core.models.decompositions.grid import grid_search
from ammi_core.models.decompositions.hubert import robpca
from ammi_core.models.decompositions.l1 import l1_svd
from ammi_core.models.decompositions.projection import projection_pursuit
from ammi_core.models.decompositions.spherical import spherical


@dataclass(frozen=True)
class RobustFit(Method):
    decompose: Decomposition | None  # what follows Huber main effects; None for the cellwise fit


def _published(
    label: str, summary: str, phrase: str, source: Source, decompose: Decomposition
) -> RobustFit:
    phrase = f"Huber main effects followed by {phrase}"
    return RobustFit(label, summary, phrase, (HUBER, source, RODRIGUES_ROBUST), decompose)


ROBUST_FITS: Mapping[str, RobustFit] = {
    "cellwise": RobustFit(
        "Cellwise (recommended)",
        "Finds single cells that the rest of the table contradicts, and replaces only those. "
        "Where it finds none, nothing changes.",
        "a cellwise robust fit, in which cells with extreme leave-one-out residuals were replaced "
        "by their expected values",
        (),
        None,
    ),
    "l1": _published(
        "L1 decomposition (R-AMMI)",
        "Minimises absolute instead of squared misses. Its axes need not be at right angles.",
        "an L1-norm singular value decomposition (R-AMMI)",
        HAWKINS,
        l1_svd,
    ),
    "hubert": _published(
        "ROBPCA (H-AMMI)",
        "Takes its axes from the most typical three quarters of the genotypes, so it needs many.",
        "ROBPCA (H-AMMI)",
        HUBERT,
        robpca,
    ),
    "grid": _published(
        "Grid search (G-AMMI)",
        "Searches a grid of angles for the axes with the widest robust spread.",
        "robust principal components found by grid search (G-AMMI)",
        CROUX_2007,
        grid_search,
    ),
    "spherical": _published(
        "Spherical (L-AMMI)",
        "Gives every genotype the same pull on the axes, however far out it lies.",
        "spherical principal components (L-AMMI)",
        LOCANTORE,
        spherical,
    ),
    "projection": _published(
        "Projection pursuit (PP-AMMI)",
        "Tries each genotype's direction as an axis, and keeps those of widest robust spread.",
        "robust principal components found by projection pursuit (PP-AMMI)",
        CROUX_2005,
        projection_pursuit,
    ),
}


def conflict(weights: str, robust: str, joint: bool) -> str | None:
    """Why these options cannot be used together, if they cannot."""
    if robust in ROBUST_FITS and ROBUST_FITS[robust].decompose:
        label = ROBUST_FITS[robust].label
        if weights != "none":
            return (
                f"{label} treats all cells as equally precise, so it cannot take weights. "
                "Use the cellwise fit, or no weights."
            )
        if joint:
            return (
                f"{label} always fits the main effects first, so it has no joint fit. "
                "Switch the joint fit off."
            )
    if joint and weights == "none":
        return (
            "The joint fit differs from the ordinary one only when cells have weights. "
            "Choose weights, or switch the joint fit off."
        )
    return None


def describe_shares(weights: str, robust: str) -> str:
    """What the percentage beside an axis means for this kind of fit."""
    if robust == "l1":
        return (
            "Shares are only a guide to size: L1 axes overlap and need not come largest first, "
            "and the total still holds any outliers."
        )
    if robust not in ("none", "cellwise"):
        return (
            "Shares set each axis's robust spread against all the axes plus what they leave, "
            "outliers included. They do not compare with classical shares."
        )
    whole = "the sum of squares that the main effects leave"
    if robust == "cellwise":
        whole += ", after suspect cells are replaced by their expected values"
    if weights == "none":
        return f"Each share is that axis's part of {whole}."
    return (
        f"Each share sets an axis against {whole}. That sum is unweighted, while the axes follow "
        "the precise cells, so shares tend to be lower than classical ones without the fit "
        "being worse."
    )
