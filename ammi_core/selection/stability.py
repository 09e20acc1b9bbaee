"""The table of stability indices: what each means, and which way is stable."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.bibliography import EBERHART, FINLAY, PURCHASE, SHUKLA, YAN_KANG, Source
from ammi_core.selection import indices
from ammi_core.selection.indices import Performance, UndefinedError
from ammi_core.selection.winners import rankings


@dataclass(frozen=True)
class StabilityIndex:
    label: str
    compute: Callable[[Performance], Floats]
    explanation: str
    formula: str  # in plain text, with the symbols of SYMBOLS
    best: Literal["low", "high", "near 1"] = "low"
    includes_mean: bool = False  # it rewards a good mean too, so it is more than stability
    sources: tuple[Source, ...] = ()  # a sum of ranks cites the index that it ranks

    @property
    def direction(self) -> str:
        return f"{self.best.capitalize()} is {'better' if self.includes_mean else 'stable'}"


SYMBOLS = (
    "G genotypes, E environments, r replicates, n terms kept. For term k: singular value dₖ, "
    "the genotype's element uₖ of the singular vector, its score sₖ = √dₖ·uₖ, and the term's "
    "share tₖ of the interaction."
)

STABILITY_INDICES: Mapping[str, StabilityIndex] = {
    "waas": StabilityIndex(
        "WAAS",
        indices.waas,
        "The genotype's average score on the kept terms, ignoring signs, with larger terms "
        "counting for more. A good first choice.",
        "Σ tₖ·|sₖ| / Σ tₖ",
    ),
    "waasy": StabilityIndex(
        "WAASY",
        indices.waasy,
        "Mean and WAAS in one mark out of 100. A genotype that is best in both gets 100.",
        "weighted mean of the genotype mean and WAAS, each rescaled from 0 (worst) to 100 (best)",
        best="high",
        includes_mean=True,
    ),
    "asv": StabilityIndex(
        "ASV",
        indices.asv,
        "AMMI stability value: distance from the centre of the two-axis biplot, with the first "
        "axis counting for more. It always uses two axes, however many terms are kept.",
        "√((s₁·d₁²/d₂²)² + s₂²)",
        sources=(PURCHASE,),
    ),
    "masv": StabilityIndex(
        "MASV",
        indices.masv,
        "The idea of ASV, carried over to exactly the terms that are kept.",
        "√(Σ (sₖ·dₖ²/dₖ₊₁²)² + sₙ²), summed over k < n",
    ),
    "ysi": StabilityIndex(
        "YSI",
        indices.ysi,
        "Yield stability index: the genotype's rank for the mean plus its rank for ASV.",
        "rank of the mean + rank of ASV",
        includes_mean=True,
    ),
    "sipc": StabilityIndex(
        "SIPC",
        indices.sipc,
        "The sum of the genotype's scores on the kept terms, ignoring signs.",
        "Σ |sₖ|",
    ),
    "ev": StabilityIndex(
        "EV",
        indices.ev,
        "The genotype's average share of each kept term. Small terms count as much as large ones.",
        "Σ uₖ² / n",
    ),
    "za": StabilityIndex(
        "Za",
        indices.za,
        "The genotype's part in each kept term, weighted by how much the term explains.",
        "Σ tₖ·|uₖ|",
    ),
    "gge": StabilityIndex(
        "GGE distance",
        indices.gge_distance,
        "Distance from the average-environment axis in the plane of the first two GGE terms, as "
        "in the mean-against-stability biplot.",
        "length of (d₁u₁, d₂u₂) at right angles to the average environment",
        sources=(YAN_KANG,),
    ),
    "wricke": StabilityIndex(
        "Wricke",
        indices.wricke,
        "Ecovalence: the genotype's part of all the interaction, pattern and noise alike.",
        "W = the sum of the genotype's squared interaction effects",
    ),
    "shukla": StabilityIndex(
        "Shukla",
        indices.shukla,
        "Stability variance: how much the genotype varies beyond what the environments explain. "
        "It ranks like Wricke's. A negative estimate means about zero.",
        "(G(G − 1)W − ΣW) / ((E − 1)(G − 1)(G − 2))",
        sources=(SHUKLA,),
    ),
    "kang": StabilityIndex(
        "Kang",
        indices.kang,
        "Rank sum: the genotype's rank for the mean plus its rank for Shukla's variance.",
        "rank of the mean + rank of Shukla's variance",
        includes_mean=True,
    ),
    "slope": StabilityIndex(
        "Slope",
        indices.slope,
        "How the genotype responds as the environment's mean rises. At 1 it follows the average "
        "genotype, above 1 it responds more, and below 1 less.",
        "regression of the genotype's values on the environment means",
        sources=(FINLAY,),
        best="near 1",
    ),
    "deviation": StabilityIndex(
        "s²d",
        indices.deviation,
        "Scatter about the slope's line, less the plot error where there are replicates. "
        "A negative estimate means about zero.",
        "residual sum of squares / (E − 2) − error mean square / r",
        sources=(EBERHART,),
    ),
    "lin_binns": StabilityIndex(
        "Lin–Binns",
        indices.lin_binns,
        "Superiority: how far the genotype falls short of the best one in each environment.",
        "Σ (value − best in that environment)² / 2E",
        includes_mean=True,
    ),
}


@dataclass(frozen=True, eq=False)
class Stability:
    """The stability indices of a fit. Each array has one value per genotype."""

    means: Floats
    mean_ranks: Floats  # 1 is best
    values: Mapping[str, Floats]  # by the keys of STABILITY_INDICES
    absent: Mapping[str, str]  # the other keys, each with the reason

    @property
    def usual(self) -> str:
        """The index to show first: the model's own, or else one that always exists."""
        return next(key for key in ("waas", "gge", "wricke") if key in self.values)

    @property
    def most_stable(self) -> Integers:
        """Genotypes by the usual index, the most stable first; none if it cannot part them."""
        values = self.values[self.usual]
        order = rankings(values[:, None], lower_is_better=True)[:, 0]
        return order if np.ptp(values) > 1e-9 * values.max() else order[:0]


def stability(performance: Performance) -> Stability:
    """Every index that exists for this table and fit, and why the others do not."""
    values, absent = {}, {}
    for key, index in STABILITY_INDICES.items():
        try:
            values[key] = index.compute(performance)
        except UndefinedError as reason:
            absent[key] = str(reason)
    return Stability(performance.means, performance.mean_ranks, values, absent)
