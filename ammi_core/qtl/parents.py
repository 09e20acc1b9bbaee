"""Calls that name alleles, turned into calls that name parents by the parents' own rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Flags, Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core.qtl.codes import MOST_HETEROZYGOUS, Symbols
from ammi_core.qtl.linkage import Calls, correlations, persistence
from ammi_core.qtl.matching import pair_names
from ammi_core.qtl.options import MarkerOptions
from ammi_core.qtl.populations import POPULATIONS

_LEAST_DIFFERENT = 0.85  # the share of segregating markers at which two parents differ
_MANY_MARKERS = 100  # with fewer, two lines may be opposites by chance
_FEW_MARKERS = 20  # with fewer, even the first or the last two may be
_MOST_MARKERS = 2000  # that are looked at
_MOST_TRIED = 40  # pairs of rows


@dataclass(frozen=True, eq=False)
class ParentCalls:
    """The calls by parent, with the parents' own rows still among them."""

    rows: tuple[int, int]
    calls: Calls
    uninformative: Flags  # segregating markers whose alleles the parents do not tell apart


def named_parents(symbols: Symbols, lines: list[str], parents: Sequence[str]) -> ParentCalls:
    """The calls by the two parents that the user named."""
    partner = pair_names(parents, lines)
    if absent := [name for name in parents if name not in partner]:
        raise AmmiError(
            f"{symbols.sheet.name} has no row for the parent {listing(absent)}. Its rows are "
            f"{listing(lines)}. Add the parents' calls, or correct their names."
        )
    return _by_parents(
        symbols, (lines.index(partner[parents[0]]), lines.index(partner[parents[1]]))
    )


def find_parents(
    symbols: Symbols, lines: list[str], pairs: tuple[Integers, Integers]
) -> ParentCalls | None:
    """The calls by two rows that differ everywhere and put all neighbours in phase, if any do.

    Two lines of a small map may do so by chance. There, the rows must also be named unlike the
    others, or come first or last.
    """
    calls = symbols.unphased
    segregating = np.flatnonzero(_segregating(calls))
    sample = segregating[:: len(segregating) // _MOST_MARKERS + 1]
    if not sample.size:
        return None
    known = (symbols.numbers[:, sample] > 0).astype(np.float32)
    kinds = [(calls[:, sample] == kind) * known for kind in (-1, 0, 1)]
    shared = known @ known.T
    different = 1 - sum(kind @ kind.T for kind in kinds) / np.maximum(shared, 1)
    opposite = np.triu((different >= _LEAST_DIFFERENT) & (shared > len(sample) / 2), 1)
    shapes = [re.sub(r"\d+", "0", name) for name in lines]
    counts = Counter(shapes)
    unusual = np.array([counts[shape] <= max(2, 0.1 * len(lines)) for shape in shapes])

    def evidence(rows: tuple[int, int]) -> int:
        at_edge = rows in ((0, 1), (len(lines) - 2, len(lines) - 1))
        named = bool(unusual[list(rows)].all())
        many = len(segregating) >= _MANY_MARKERS
        return (
            2 * (named and unusual.mean() < 0.2)
            + at_edge * (named or len(segregating) >= _FEW_MARKERS)
            + many
        )

    candidates = [(int(first), int(second)) for first, second in np.argwhere(opposite)]
    # An F1 differs from both parents too, but holds neither of the lines' two genotypes.
    third = kinds[1].mean(axis=1) > 0.5
    candidates.sort(key=lambda rows: (third[list(rows)].sum(), -evidence(rows), -different[rows]))
    for rows in list(filter(evidence, candidates))[:_MOST_TRIED]:
        found = _by_parents(symbols, rows)
        if out_of_phase(found.calls, pairs) <= 0.02 * len(pairs[0]):
            return found
    return None


def out_of_phase(calls: Calls, pairs: tuple[Integers, Integers]) -> int:
    """How many pairs of neighbours have a negative correlation beyond 3.5 standard errors."""
    return int(np.sum(correlations(calls, *pairs) < -3.5 / np.sqrt(len(calls))))


def _segregating(calls: Calls) -> Flags:
    rarer = np.minimum(np.sum(calls < 0, axis=0), np.sum(calls > 0, axis=0))
    segregating: Flags = rarer > max(0.1 * len(calls), 2)
    return segregating


def _by_parents(symbols: Symbols, rows: tuple[int, int]) -> ParentCalls:
    """One parent's call is enough at a marker: the other allele is then the other parent's."""
    calls = symbols.unphased
    direction = np.sign(calls[rows[1]] - calls[rows[0]])
    return ParentCalls(rows, calls * direction, (direction == 0) & _segregating(calls))


def parent_notes(
    found: ParentCalls,
    symbols: Symbols,
    lines: list[str],
    pairs: tuple[Integers, Integers],
    options: MarkerOptions,
) -> list[Note]:
    """What was read. Raises `AmmiError` if the lines show more than two genotypes."""
    first, second = (lines[row] for row in found.rows)
    text = (
        f"The calls in {symbols.sheet.name} are alleles. They were traced to the parents by the "
        f"rows {first} and {second}, which are not scanned as lines."
    )
    notes = [
        Note(text if options.parents else f"{text} If that is wrong, name the parents (--parents).")
    ]
    known = (symbols.numbers > 0) & found.calls.any(axis=0)
    known[list(found.rows)] = False
    others = known & (found.calls == 0)
    third = symbols.numbers[others]
    if not third.size:
        return notes
    share = third.size / known.sum()
    amount = f"{counted(third.size, 'call')} ({share:.1%})"
    names = listing(symbols.names[number][:30] for number in np.unique(third))
    # Heterozygotes continue along a chromosome, where a code for unknown is scattered.
    if share > MOST_HETEROZYGOUS and persistence(others, pairs) > 0.15:
        raise AmmiError(
            f"In {symbols.sheet.name}, {amount} show a third genotype, unlike "
            f"{POPULATIONS[options.population].phrase}. An F2 cannot be scanned. If one of {names} "
            "means unknown, name the codes (--codes) of the two alleles, or replace it with -."
        )
    text = f"Counted as unknown: {amount} that are heterozygous or of neither parent ({names})."
    return [*notes, Note(text, warning=True)]
