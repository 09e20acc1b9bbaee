"""Compare imputation methods by deleting known cells, as Arciniegas-Alarcón et al. (2014) did."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import DEFAULT_SEED, generator
from ammi_core._util.errors import AmmiError
from ammi_core._util.progress import Progress, part, silent
from ammi_core.imputation.catalogue import (
    IMPUTERS,
    check_fillable,
    impute,
    imputer,
    typical_spread,
)
from ammi_core.imputation.holdout import hold_out
from ammi_core.models.order import own_order

# Key -> label, in the order of the last axis of every array of scores.
CRITERIA = {"nrmse": "NRMSE", "procrustes": "Procrustes M²", "spearman": "Spearman correlation"}
FEWEST_DELETED = 3  # fewer have no spread or correlation worth the name


@dataclass(frozen=True)
class PairTest:
    """Wilcoxon's signed-rank test of two methods over the same deletions."""

    better: str
    worse: str
    p_value: float
    adjusted_p_value: float  # by Holm's method, over all pairs


@dataclass(frozen=True, eq=False)
class Comparison:
    """How well each method restored the deleted cells in each run."""

    methods: tuple[str, ...]
    scores: Floats  # run × method × criterion; NaN where a criterion is undefined
    share: float  # of the observed cells, deleted in each run
    seed: int

    @property
    def winner(self) -> str:
        return self.ranking()[0]

    def values(self, criterion: str) -> Floats:
        """Run × method, without the runs in which no method has a score."""
        values = self.scores[:, :, list(CRITERIA).index(criterion)]
        return values[~np.isnan(values).all(axis=1)]

    def mean_ranks(self, criterion: str = "nrmse") -> Floats:
        """Each method's place within a run, 1 for the best, averaged over the runs."""
        from scipy.stats import rankdata

        losses = self._losses(criterion)
        if not len(losses):
            return np.full(len(self.methods), (len(self.methods) + 1) / 2)
        return np.asarray(rankdata(losses, axis=1).mean(axis=0))

    def ranking(self, criterion: str = "nrmse") -> tuple[str, ...]:
        """The methods by their mean rank, the best first."""
        order = np.argsort(self.mean_ranks(criterion), kind="stable")
        return tuple(self.methods[index] for index in order)

    def friedman(self, criterion: str = "nrmse") -> tuple[float, float] | None:
        """χ² and p-value for any difference; None for under three methods, or all alike."""
        from scipy.stats import friedmanchisquare

        losses = self._losses(criterion)
        if len(self.methods) < 3 or np.all(losses == losses[:, :1]):
            return None
        result = friedmanchisquare(*losses.T)
        return float(result.statistic), float(result.pvalue)

    def wilcoxon(self, criterion: str = "nrmse") -> tuple[PairTest, ...]:
        """Every pair of methods, in the order of the ranking."""
        from scipy.stats import wilcoxon

        losses = dict(zip(self.methods, self._losses(criterion).T, strict=True))
        pairs = list(combinations(self.ranking(criterion), 2))
        differences = [losses[better] - losses[worse] for better, worse in pairs]
        p_values = np.array([wilcoxon(d[d != 0]).pvalue if d.any() else 1.0 for d in differences])
        order = np.argsort(p_values)
        adjusted = np.empty(len(pairs))
        adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(pairs), 0, -1))
        return tuple(
            PairTest(*pair, float(p_value), min(float(holm), 1.0))
            for pair, p_value, holm in zip(pairs, p_values, adjusted, strict=True)
        )

    def _losses(self, criterion: str) -> Floats:
        """Lower is better, and what differs only by rounding is tied."""
        values = self.values(criterion)
        if criterion == "spearman":
            values = -np.nan_to_num(values)  # constant predictions correlate with nothing
        elif criterion == "procrustes" and values.any():
            values = values / np.median(values[values > 0])
        return values.round(9)


def compare_methods(
    values: Floats,
    methods: Sequence[str] | None = None,
    *,
    share: float = 0.2,
    runs: int = 30,
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> Comparison:
    """Delete `share` of the observed cells `runs` times, and score every method on each."""
    if methods is None:
        methods = [key for key in IMPUTERS if key != "em-ammi1" or min(values.shape) > 2]
    methods = tuple(dict.fromkeys(methods))
    if len(methods) < 2 or runs < 2:
        raise AmmiError("A comparison needs at least two methods and two runs. Choose more.")
    for key in methods:
        imputer(key)
    check_fillable(values)
    values = values[np.ix_(*own_order(values / typical_spread(values)))]
    scores = [
        compare_once(values, methods, share, generator(seed, run), part(progress, run, runs))
        for run in range(runs)
    ]
    return Comparison(methods, np.stack(scores), share, seed)


def compare_once(
    values: Floats,
    methods: Sequence[str],
    share: float,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> Floats:
    """Delete `share` of the observed cells once. Returns method × criterion, as in `CRITERIA`."""
    if not 0 < share < 1:
        raise AmmiError(f"The share of cells to delete cannot be {share}. Choose from 0 to 1.")
    observed = ~np.isnan(values)
    deleted = hold_out(observed, max(share, FEWEST_DELETED / observed.sum()), rng)
    if deleted.sum() < FEWEST_DELETED:
        raise AmmiError(
            f"This trial is too small to compare methods: it cannot spare {FEWEST_DELETED} known "
            "cells and still link every genotype and environment. Keep the automatic method."
        )
    seed = int(rng.integers(2**31))
    scores = []
    for index, key in enumerate(methods):
        step = part(progress, index, len(methods))
        filled = impute(np.where(deleted, np.nan, values), key, seed=seed, progress=step).completed
        truth, guess = values[deleted], filled[deleted]
        # A cell that was never observed has no true value, so it counts as predicted exactly.
        whole = np.where(observed, values, filled)
        scores.append([nrmse(truth, guess), procrustes(whole, filled), spearman(truth, guess)])
    return np.array(scores)


def nrmse(truth: Floats, guess: Floats) -> float:
    """The root mean square error over the true values' standard deviation; NaN if that is 0."""
    if np.ptp(truth) == 0:
        return np.nan
    return float(np.sqrt(np.mean((guess - truth) ** 2)) / truth.std(ddof=1))


def procrustes(first: Floats, second: Floats) -> float:
    """The squared distance between the column-centred tables after the best rotation."""
    first, second = first - first.mean(axis=0), second - second.mean(axis=0)
    total = np.sum(first**2) + np.sum(second**2)
    distance = total - 2 * np.linalg.norm(first.T @ second, "nuc")
    return float(distance) if distance > 1e-12 * total else 0.0


def spearman(truth: Floats, guess: Floats) -> float:
    """Spearman's rank correlation; NaN if either side is constant."""
    from scipy.stats import rankdata

    spread = np.ptp(truth)
    if spread == 0:
        return np.nan
    ranks = rankdata(((guess - guess.mean()) / spread).round(9))  # rounding error breaks no tie
    return float(np.corrcoef(rankdata(truth), ranks)[0, 1]) if np.ptp(ranks) else np.nan
