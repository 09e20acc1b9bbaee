"""The multi-environment mixed-model scan: a QTL has its own effect in every environment.

A locus is tested on the lines' scores under the model without it. In a complete table this is
the Wald test at the null covariance; with weights or empty cells it is the matching score test.
"""

from dataclasses import dataclass, field

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.progress import Progress, silent
from ammi_core.qtl.covariance import Cells, Regression, Structure, regress, unstructured
from ammi_core.qtl.genome import SAME_PLACE, Genome
from ammi_core.qtl.regression import Effect, collinear, unit_loci, unit_traits
from ammi_core.qtl.tails import chi_squared_tail, f_tail
from ammi_core.qtl.thresholds import shuffled_maxima

SEPARATION = 30.0  # cM between chosen QTL, at least
MOST_QTL = 40
SPARE_DF = 3  # left to every environment, beyond what the covariance and the QTL take


@dataclass(frozen=True, eq=False)
class MixedQtl:
    """One QTL of the final model."""

    locus: int
    effects: tuple[Effect, ...]  # by environment
    interaction: float  # −log₁₀ p of the test that the effects are equal


@dataclass(frozen=True, eq=False)
class MixedScan:
    """The selected QTL, and the curves along the genome."""

    qtl: tuple[MixedQtl, ...]  # in map order
    entered: tuple[int, ...]  # the loci that forward selection took, in its order
    # Along the genome, given every QTL but the nearest one within SEPARATION:
    minus_log10_p: Floats
    lod: Floats
    converged: bool


def lines_needed(environments: int, structure: Structure) -> int:
    """In each environment, for a model with one QTL."""
    return 2 + SPARE_DF + (environments if structure is unstructured else 3)


@dataclass(eq=False)
class MixedModel:
    """`variances` are the cells' error variances, or proportional to them if not `known_scale`."""

    genome: Genome
    values: Floats
    structure: Structure = unstructured
    variances: Floats | None = None
    known_scale: bool = True
    _fits: dict[frozenset[int], Regression] = field(default_factory=dict)

    def __post_init__(self) -> None:
        seen = ~np.isnan(self.values)
        traits, lengths = unit_traits(self.values)
        root = np.sqrt(seen.sum(axis=0) - 1)
        self._spread = lengths / root
        extra = np.zeros(seen.shape)
        if self.variances is not None:
            variances = np.where(seen, self.variances, np.nan)
            least = np.nanmin(variances, axis=0)
            extra = np.where(variances > least * (1 + 1e-6), variances - least, 0.0)
            extra = extra / self._spread / self._spread
            if not self.known_scale and extra.any():
                extra /= 4 * extra.mean()  # any start of the right order will do
        self.cells = Cells(traits * root, seen, extra, self.known_scale)
        self._x = unit_loci(self.genome.probabilities)
        self._segregating = np.asarray(self._x.any(axis=0))

    def test(self, given: list[int]) -> tuple[Floats, Floats]:
        """−log₁₀ p and LOD of one more QTL at each locus."""
        shares = self._shares(given, slice(None))
        return self._significance(shares, len(given)), self._lod(shares)

    def shuffled(self, count: int, seed: int, progress: Progress) -> Floats:
        """The highest −log₁₀ p in the genome when whole lines are shuffled, with their weights."""
        scores, x = self._whitened([]).T.astype(np.float32), self._x.astype(np.float32)

        def highest(orders: Integers) -> Floats:
            products = scores.take(orders, axis=1).reshape(-1, len(x)) @ x
            products = products.reshape(len(scores), len(orders), -1)
            best: Floats = np.einsum("jsp,jsp->sp", products, products).max(axis=1).astype(float)
            return best

        shares = shuffled_maxima(highest, len(x), x.shape[1] * len(scores), count, seed, progress)
        return self._significance(shares, 0)

    def select(self, threshold: float, progress: Progress = silent) -> MixedScan:
        """Forward selection, then backward elimination, at a threshold of −log₁₀ p."""
        loci = self.genome.loci
        room = self.cells.seen.sum(axis=0).min() - lines_needed(len(self._spread), self.structure)
        chosen: list[int] = []
        free = np.ones(len(loci), dtype=bool)
        while len(chosen) < min(room + 1, MOST_QTL):
            progress(0.4 * (1 - 0.85 ** len(chosen)))
            shares = self._shares(chosen, slice(None)) * free
            best = int(shares.argmax())
            if not self._significance(shares[best], len(chosen)) > threshold:
                break
            chosen.append(best)
            free &= loci.distances(best) >= SEPARATION - SAME_PLACE
        entered = tuple(chosen)
        while chosen:
            given_others = []
            for locus in chosen:
                progress(0.9 - 0.5 * 0.85 ** max(len(self._fits) - len(entered) - 1, 0))
                given_others.append(self._shares(_without(chosen, locus), [locus])[0])
            worst = int(np.argmin(given_others))
            if self._significance(given_others[worst], len(chosen) - 1) > threshold:
                break
            del chosen[worst]
        chosen.sort()
        significance, lod = self._profile(chosen)
        converged = self._fit(chosen).converged
        return MixedScan(self.describe(chosen), entered, significance, lod, converged)

    def _profile(self, chosen: list[int]) -> tuple[Floats, Floats]:
        significance, lod = self.test(chosen)
        nearest = np.full(len(lod), SEPARATION - SAME_PLACE)
        for locus in chosen:
            distances = self.genome.loci.distances(locus)
            own = np.flatnonzero(distances < nearest).tolist()
            shares = self._shares(_without(chosen, locus), own)
            significance[own] = self._significance(shares, len(chosen) - 1)
            lod[own], nearest[own] = self._lod(shares), distances[own]
        return significance, lod

    def _design(self, given: list[int]) -> Floats:
        loci = self.genome.probabilities[:, sorted(given)] - 0.5
        return np.column_stack([np.ones(len(loci)), loci])

    def _fit(self, given: list[int]) -> Regression:
        key = frozenset(given)
        if key not in self._fits:
            closest = min(self._fits, key=lambda other: len(other ^ key), default=key)
            start = self._fits.get(closest)
            self._fits[key] = regress(self.cells, self._design(given), self.structure, start)
        return self._fits[key]

    def _whitened(self, given: list[int]) -> Floats:
        """The scores, turned so that their cross-products are, or are expected to be, I."""
        fit = self._fit(given)
        if self.structure is unstructured:
            return np.linalg.svd(fit.scores, full_matrices=False)[0]
        values, vectors = np.linalg.eigh(fit.information)
        whitened: Floats = fit.scores @ vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1]))
        return whitened

    def _shares(self, given: list[int], loci: slice | list[int]) -> Floats:
        """The Wald statistic over the residual df: a squared canonical correlation."""
        x = self._x[:, loci]
        basis = np.linalg.qr(self._design(given))[0]
        whitened = self._whitened(given)
        whitened = whitened - basis @ (basis.T @ whitened)
        left = self._segregating[loci] - ((basis.T @ x) ** 2).sum(axis=0)
        explained = ((whitened.T @ x) ** 2).sum(axis=0)
        shares: Floats = explained / np.where(left > collinear(x), left, np.inf)
        return shares

    def _significance(self, shares: Floats, given: int) -> Floats:
        df, size = len(self.values) - 1 - given, len(self._spread)
        if self.structure is unstructured:
            return f_tail(1 - shares, size, df - size)
        return chi_squared_tail(df * shares, size)

    def _lod(self, shares: Floats) -> Floats:
        if self.structure is unstructured:
            return -len(self.values) / 2 * np.log10(np.maximum(1 - shares, 1e-12))
        return len(self.values) / 2 * shares / float(np.log(10))

    def describe(self, chosen: list[int]) -> tuple[MixedQtl, ...]:
        """Fit QTL, given in map order, together."""
        from scipy.special import stdtr

        fit, design = self._fit(chosen), self._design(chosen)
        counts, size = self.cells.seen.sum(axis=0), len(self._spread)
        df = counts - design.shape[1]
        # Each QTL's variance given the others, which is what it alone can explain.
        own_variances = 1 / np.diag(np.linalg.pinv(design.T @ design)) / (len(design) - 1)
        # Effects are compared in the trait's units, and not as shares of each environment's SD.
        contrasts = np.diff(np.diag(self._spread / self._spread.max()), axis=0)
        found = []
        for row, locus in enumerate(chosen, 1):
            effects, covariance = fit.coefficients[row], fit.uncertainty[row]
            errors = np.sqrt(np.diag(covariance))
            columns = (
                effects * self._spread,
                errors * self._spread,
                2 * stdtr(df, -np.abs(effects) / errors),
                np.minimum(effects**2 * own_variances[row], 1.0),
            )
            by_environment = tuple(Effect(*values) for values in np.column_stack(columns).tolist())
            differences = contrasts @ effects
            wald = differences @ np.linalg.pinv(contrasts @ covariance @ contrasts.T) @ differences
            if size == 1:
                interaction = np.array(0.0)
            elif self.structure is unstructured:  # Hotelling's T²
                interaction = f_tail(1 / (1 + wald / df.mean()), size - 1, df.mean() - size + 2)
            else:
                interaction = chi_squared_tail(wald, size - 1)
            found.append(MixedQtl(locus, by_environment, float(interaction)))
        return tuple(found)


def _without(loci: list[int], locus: int) -> list[int]:
    return [other for other in loci if other != locus]
