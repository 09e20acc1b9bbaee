"""What the replicate and block labels say about each environment's field design."""

from collections.abc import Sequence
from enum import Enum

import numpy as np
from scipy.special import fdtrc

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.methods import Method
from ammi_core.means.environment import EnvironmentFit, FieldLayout, codes, fit_environment

DESIGNS = {
    "auto": Method(
        "From the labels",
        "Replicates are blocks, and a block column beside them marks incomplete blocks. Labels "
        "that only count the plots of a few repeated genotypes are not taken for blocks.",
        "the field design shown by the replicate and block labels",
        (),
    ),
    "randomised": Method(
        "Completely randomised",
        "Replicate and block labels are ignored. Choose this if replicate 1 was not one piece of "
        "the field.",
        "a completely randomised design",
        (),
    ),
    "blocks": Method(
        "Replicates are blocks",
        "Every replicate label is a piece of the field, even one that holds only a few genotypes.",
        "a design with replicates as blocks",
        (),
    ),
}


class Design(Enum):
    """The design found in one environment: its name, and how its means are estimated."""

    SINGLE = "One value per genotype", "one value per genotype, used as given"
    RANDOMISED = "Completely randomised", "a completely randomised design (arithmetic means)"
    PARTIAL = "Partly replicated", "a partly replicated design without blocks (arithmetic means)"
    COMPLETE = "Randomised blocks", "randomised complete blocks (least-squares means)"
    AUGMENTED = (
        "Blocks linked by repeated genotypes",
        "fixed blocks linked by repeated genotypes (least-squares means)",
    )
    INCOMPLETE = (
        "Incomplete blocks",
        "incomplete blocks (fixed genotypes and replicates, random blocks, REML)",
    )

    def __init__(self, label: str, phrase: str) -> None:
        self.label = label
        self.phrase = phrase


def design_of(fit: EnvironmentFit) -> Design:
    """The kind of design that the fitted layout amounts to."""
    if fit.counts.max() == 1:
        return Design.SINGLE
    if fit.error_df < len(fit.residuals) - len(fit.counts) - fit.replicate_df:
        return Design.INCOMPLETE
    if fit.layout.replicate is None:
        return Design.PARTIAL if np.median(fit.counts) < 2 else Design.RANDOMISED
    complete = _mostly_complete(fit.layout.genotype, fit.layout.replicate)
    return Design.COMPLETE if complete else Design.AUGMENTED


def choose_layouts(
    values: Sequence[Floats], labels: Sequence[FieldLayout], design: str
) -> tuple[list[FieldLayout], list[int]]:
    """The layout to fit in each environment, and the environments whose labels only count plots.

    In `labels`, blocks are numbered as in the file, not yet within their replicates.
    """
    if design == "randomised":
        return [FieldLayout(label.genotype) for label in labels], []
    labels = [_informative(label) for label in labels]
    counting = [j for j, label in enumerate(labels) if design == "auto" and _counts_plots(label)]
    # Where most environments plainly have blocks, the others have only lost many plots.
    exception = 2 * len(counting) < sum(label.replicate is not None for label in labels)
    if exception or _replicates_differ([(values[j], labels[j]) for j in counting]):
        counting = []
    for j in counting:
        labels[j] = FieldLayout(labels[j].genotype, None, labels[j].block)
    return [_nested(label) for label in labels], counting


def _informative(label: FieldLayout) -> FieldLayout:
    """Drop labels that group nothing: one for the whole field, or none that genotypes share."""
    genotype = label.genotype
    if len(genotype) == genotype.max() + 1:
        return FieldLayout(genotype)

    def kept(factor: Integers | None) -> Integers | None:
        if factor is None or factor.max() == 0 or _held(genotype, factor).max() == 1:
            return None
        return factor

    return FieldLayout(genotype, kept(label.replicate), kept(label.block))


def _nested(label: FieldLayout) -> FieldLayout:
    genotype, replicate, block = label.genotype, label.replicate, label.block
    if block is None:
        return label
    if replicate is None:
        return FieldLayout(genotype, block) if _mostly_complete(genotype, block) else label
    block = codes(replicate * label.blocks + block)
    divides = label.replicates < block.max() + 1 < len(block)
    return FieldLayout(genotype, replicate, block if divides else None)


def _pairs(genotype: Integers, factor: Integers) -> tuple[Integers, Integers]:
    """The distinct (level, genotype) pairs, as two arrays."""
    count = genotype.max() + 1
    pairs = np.unique(factor * count + genotype)
    return pairs // count, pairs % count


def _held(genotype: Integers, factor: Integers) -> Integers:
    """The number of genotypes in each level."""
    return np.bincount(_pairs(genotype, factor)[0])


def _mostly_complete(genotype: Integers, factor: Integers) -> bool:
    """Whether these are complete blocks, perhaps with lost plots: most genotypes recur in them."""
    levels, genotypes = _pairs(genotype, factor)
    spread = np.bincount(genotypes)
    return bool(np.median(spread) > 1 and spread.mean() > (levels.max() + 1) / 2)


def _counts_plots(label: FieldLayout) -> bool:
    """Whether a minority is repeated more, and all genotypes with n plots have the same labels."""
    if label.replicate is None:
        return False
    counts = np.bincount(label.genotype)
    held = _held(label.genotype, label.replicate)
    if np.mean(counts == 1) < 0.5 and np.mean(held < len(counts) / 2) <= 0.5:
        return False
    with_at_least = np.cumsum(np.bincount(counts)[::-1])[:-1]
    return np.array_equal(np.sort(held), with_at_least)


def _replicates_differ(environments: Sequence[tuple[Floats, FieldLayout]]) -> bool:
    """Whether labels that look like counts explain more than chance, beyond any blocks."""
    ss, df, error_ss, error_df = 0.0, 0, 0.0, 0
    for plots, label in environments:
        assert label.replicate is not None
        before = fit_environment(plots, FieldLayout(label.genotype, label.block))
        finer = label.replicate
        if label.block is not None:
            finer = codes(finer * label.blocks + label.block)
        after = fit_environment(plots, FieldLayout(label.genotype, finer))
        ss += after.replicate_ss - before.replicate_ss
        df += after.replicate_df - before.replicate_df
        error_ss += after.error_variance * after.error_df
        error_df += after.error_df
    if df <= 0 or not error_df or ss <= 0:
        return False
    return not error_ss or bool(fdtrc(df, error_df, ss / df / (error_ss / error_df)) < 0.01)
