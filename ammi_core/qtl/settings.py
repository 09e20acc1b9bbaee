"""The choices of a scan, and how each describes itself."""

import math
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ammi_core._util.batches import DEFAULT_SEED
from ammi_core._util.bibliography import (
    BOER,
    CHURCHILL,
    GAUCH_2011,
    LI_JI,
    MALOSETTI,
    RODRIGUES_WEIGHTED,
    ROMAGOSA,
)
from ammi_core._util.errors import AmmiError, listing
from ammi_core._util.limits import RESAMPLES
from ammi_core._util.methods import Method, choose
from ammi_core.qtl.covariance import Structure, factor_analytic, unstructured

MOST_COFACTORS = 10
SHORTEST_STEP, LONGEST_STEP = 0.1, 50.0

SCANS = {
    "means": Method(
        "Cell means",
        "Each environment on its own data. The least power, but a peak belongs to that "
        "environment.",
        "the cell means of each environment",
        (),
    ),
    "aq": Method(
        "AQ",
        "The unweighted model's predictions, which pool the environments. More power, but a peak "
        "may be borrowed from other environments.",
        "the unweighted model's predictions for each environment",
        (GAUCH_2011,),
    ),
    "waq": Method(
        "WAQ",
        "As AQ, from the weighted model, in which noisy environments count for less.",
        "the weighted model's predictions for each environment",
        (RODRIGUES_WEIGHTED,),
    ),
    "fit": Method(
        "Current fit",
        "The predictions of the model as it is now set up, whether robust, weighted or neither.",
        "the fitted model's predictions for each environment",
        (GAUCH_2011,),
    ),
    "scores": Method(
        "Main effects and scores",
        "The genotype main effects, for QTL that act everywhere, and each kept term's genotype "
        "scores, for QTL that cause the interaction.",
        "the genotype main effects and the genotype scores of each kept term",
        (ROMAGOSA,),
    ),
    "mixed": Method(
        "Mixed model",
        "All environments in one model that allows for their correlations. It gives one list of "
        "QTL, with an effect in each environment and a test of QTL × environment interaction.",
        "a multi-environment mixed model with environment-specific QTL effects",
        (MALOSETTI, BOER),
    ),
}

THRESHOLDS = {
    "permutation": Method(
        "Permutation",
        "Each curve has its own threshold. With a curve for each of many environments, a false "
        "peak in one of them is likely.",
        "the genome-wide threshold of each scan",
        (CHURCHILL,),
    ),
    "series": Method(
        "Permutation, whole series",
        "One higher threshold, which limits the chance of a false peak in any environment.",
        "the threshold for the whole series (the highest score in any scan)",
        (CHURCHILL,),
    ),
    "li-ji": Method(
        "Li and Ji",
        "From the effective number of independent markers, with no shuffling. It lets more false "
        "peaks through than it promises.",
        "the threshold from the effective number of independent tests",
        (LI_JI,),
    ),
}


@dataclass(frozen=True)
class Covariance(Method):
    """A model of the covariance between environments, with the function that fits it."""

    structure: Structure


COVARIANCES = {
    "unstructured": Covariance(
        "Unstructured",
        "Every pair of environments has its own correlation. It needs many more lines than "
        "environments.",
        "an unstructured covariance",
        (),
        unstructured,
    ),
    "factor-analytic": Covariance(
        "Factor-analytic",
        "Two factors describe the correlations. For many environments or few lines.",
        "a factor-analytic covariance with two factors",
        (),
        factor_analytic,
    ),
}


@dataclass(frozen=True)
class QtlSettings:
    """Plain JSON values. The kind of population belongs to the markers, which are read for it."""

    method: str = "means"
    step: float = 2.0  # cM between scanned positions; 0 scans the markers only
    cofactors: int = 0  # above 0: composite interval mapping. The mixed model chooses its own
    covariance: str = "unstructured"  # of the mixed model
    threshold: str = "permutation"
    permutations: int = 1000
    alpha: float = 0.05
    seed: int = DEFAULT_SEED

    def __post_init__(self) -> None:
        choose(SCANS, self.method, "method")
        choose(COVARIANCES, self.covariance, "covariance")
        choose(THRESHOLDS, self.threshold, "threshold")
        if not _number(self.step) or not (
            self.step == 0 or SHORTEST_STEP <= self.step <= LONGEST_STEP
        ):
            raise AmmiError(
                f"step cannot be {self.step!r}. Give {SHORTEST_STEP:g} to {LONGEST_STEP:g} cM, "
                "or 0 to scan the markers only."
            )
        if not _number(self.alpha) or not 1e-6 <= self.alpha <= 0.5:
            raise AmmiError(f"alpha cannot be {self.alpha!r}. Give a level from 0.000001 to 0.5.")
        _check_whole("cofactors", self.cofactors, 0, MOST_COFACTORS)
        _check_whole("seed", self.seed, 0, 2**64 - 1)
        _check_whole("permutations", self.permutations, 0, 2**53)
        RESAMPLES.check(self.permutations, "The permutation threshold asks for")
        least = math.ceil(1 / self.alpha - 1 - 1e-9)
        if self.shuffles and self.permutations < least:
            raise AmmiError(
                f"permutations cannot be {self.permutations}: a threshold at level {self.alpha:g} "
                f"needs at least {least:,}. Give more, or choose the threshold li-ji."
            )

    @property
    def shuffles(self) -> bool:
        """Whether the threshold comes from permutations."""
        return self.threshold != "li-ji"

    @property
    def uses_fit(self) -> bool:
        """Whether the scan is of a model's predictions or scores, and not of the cell means."""
        return self.method not in ("means", "mixed")

    def for_method(self, method: str) -> "QtlSettings":
        """The same choices for another method, less those that it does not use."""
        if method == "mixed":
            return replace(self, method=method, cofactors=0)
        return replace(self, method=method, covariance=QtlSettings.covariance)

    def to_plain(self) -> dict[str, Any]:
        """The settings as JSON values, which `from_plain` turns back."""
        return asdict(self)

    @classmethod
    def from_plain(cls, plain: object) -> "QtlSettings":
        """Rebuild settings from a saved analysis, trusting nothing in it."""
        known = [field.name for field in fields(cls)]
        if not isinstance(plain, dict) or not set(plain) <= set(known):
            raise AmmiError(
                f"The saved QTL settings are damaged: they may hold only {listing(known, 10)}. "
                "Set up the scan again."
            )
        return cls(**plain)


def _number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _check_whole(option: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, int) or isinstance(value, bool) or not least <= value <= most:
        upper = f" to {most}" if most < 1000 else ""
        raise AmmiError(f"{option} cannot be {value!r}. Give a whole number from {least}{upper}.")
