"""Turn the symbols in a marker file into the two genotypes of a population.

Genotypes are the common symbols that continue from one marker to the next. A symbol for an
unknown call is scattered, and a heterozygote borders on both genotypes.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core.qtl.linkage import Calls, persistence
from ammi_core.qtl.populations import Population
from ammi_core.qtl.sheets import Sheet

MISSING = frozenset(
    {"", "-", "--", "–", "—", ".", "..", "?", "??", "*", "NA", "N/A", "#N/A", "NAN", "N", "U"}
    | {"NN", "./.", ".|.", "-/-", "?/?", "N/N", "NULL", "NONE", "MISSING"}
)
HETEROZYGOTE = "H"
# One parent, the heterozygote, the other parent.
SCHEMES = (("A", HETEROZYGOTE, "B"), ("0", "1", "2"), ("-1", "0", "1"), ("1", "2", "3"))

# The share of a third genotype that is taken for leftovers or errors. An F4 has 12.5%.
MOST_HETEROZYGOUS = 0.15
MOST_STRAY = 0.02
_MOST_SYMBOLS = 1000
_NAME_CODES = "name the codes (--codes)"


@dataclass(frozen=True, eq=False)
class Symbols:
    """A table of calls, in which every spelling of one symbol has the same number."""

    sheet: Sheet
    names: list[str]  # the first, "", stands for every usual sign of an unknown call
    numbers: NDArray[np.int16]  # lines × markers: places in `names`
    notes: tuple[Note, ...] = ()

    @cached_property
    def counts(self) -> dict[str, int]:
        """How often each symbol occurs, the commonest first."""
        counts = np.bincount(self.numbers.ravel(), minlength=len(self.names))
        order = np.argsort(-counts, kind="stable")
        return {self.names[at]: int(counts[at]) for at in order if at and counts[at]}

    @cached_property
    def alleles(self) -> NDArray[np.int16]:
        """2 × markers: the numbers of each marker's two commonest symbols; −1 for a lack."""
        size, markers = len(self.names), self.numbers.shape[1]
        keys = self.numbers + size * np.arange(markers)
        counts = np.bincount(keys.ravel(), minlength=size * markers).reshape(markers, size)
        counts[:, 0] = 0
        # A code that is seldom common where it occurs, such as −1 for unknown, is no allele.
        occurs = np.count_nonzero(counts, axis=0)
        common = np.sum(counts > len(self.numbers) / 4, axis=0) / np.maximum(occurs, 1)
        counts[:, (common < min(0.25, np.sort(common)[-2])) & (occurs >= 10)] = 0
        top = np.argsort(-counts, axis=1, kind="stable")[:, :2]
        return np.where(np.take_along_axis(counts, top, axis=1), top, -1).T.astype(np.int16)

    @cached_property
    def unphased(self) -> Calls:
        """Lines × markers: −1 and +1 for each marker's two commonest symbols, and else 0."""
        return self.calls(*self.alleles)

    def calls(self, first: NDArray[np.int16] | int, second: NDArray[np.int16] | int) -> Calls:
        """Lines × markers: −1 for the symbol numbered `first`, +1 for `second`, and else 0."""
        calls: Calls = (self.numbers == second).astype(np.int8) - (self.numbers == first)
        return calls

    def place(self, name: str) -> str:
        """Where the symbol first occurs in the file."""
        return self.sheet.place(*np.argwhere(self.numbers == self.names.index(name))[0])


def read_symbols(sheet: Sheet, codes: Sequence[str]) -> Symbols:
    """The calls as symbols. The user's `codes` are symbols even if they usually mean unknown."""
    index, texts = pd.factorize(sheet.cells.ravel())
    if len(texts) > _MOST_SYMBOLS:
        raise AmmiError(
            f"{sheet.name} has {len(texts):,} different values where its calls should be. Give "
            "each call as one of a few codes, such as A and B, and not as a measurement."
        )
    totals = np.bincount(index)
    names = [_symbol(text) for text in texts]
    by_case = [_symbol(text, fold=False) for text in texts]
    cased = _common(by_case, totals)
    # In AA, Aa and aa the case is the code. With A, a, B and b it is not.
    if len(cased) > 1 and len({name.upper()[0] for name in cased}) == 1:
        names = by_case
    unknown, notes = MISSING - set(map(_symbol, codes)), []
    counts = pd.Series(totals).groupby(names).sum().sort_values(ascending=False, kind="stable")
    known = counts[[name.upper() not in unknown for name in counts.index]].tolist()
    for name in [] if codes or not known else counts.index[:2]:  # N may be a parent's initial
        if name in unknown and name and counts[name] > max(5 * sum(known[1:]), 0.25 * index.size):
            unknown -= {name}
            text = (
                f"{name} usually marks an unknown call, but in {sheet.name} it is so common that "
                f"it was read as a genotype. If that is wrong, {_NAME_CODES}."
            )
            notes.append(Note(text, warning=True))
    names = ["" if name.upper() in unknown else name for name in names]
    distinct = list(dict.fromkeys(["", *names, " "]))  # a spare, so that there are always two
    numbers = np.array([distinct.index(name) for name in names], dtype=np.int16)[index]
    return Symbols(sheet, distinct, numbers.reshape(sheet.cells.shape), tuple(notes))


def _symbol(text: str, fold: bool = True) -> str:
    """One spelling for each symbol: 1.0 is 1, AA and A/A are A, and G/T and TG are GT."""
    code = re.sub(r"^\+?(-?[0-9]+)([.,]0+)?$", r"\1", text.replace("−", "-"))
    code = code.upper() if fold else code
    pair = re.fullmatch(r"(\w+)[/|:](\w+)|([^\W\d])([^\W\d])", code)
    if pair is None or code.upper() in MISSING - {"NN", "N/N"}:
        return code
    alleles = sorted(set(filter(None, pair.groups())))
    if pair[3] and len(alleles) == 2 and not set(code.upper()) <= set("ACGT") | {"B"}:
        return code  # may be short for a parent's name
    return HETEROZYGOTE if alleles == ["A", "B"] else ("" if pair[3] else "/").join(alleles)


def _common(names: list[str], totals: Integers) -> list[str]:
    """The two commonest symbols, if neither is rare."""
    counts = pd.Series(totals).groupby(names).sum()
    counts = counts[[name.upper() not in MISSING for name in counts.index]].nlargest(2)
    return list(counts.index[counts > MOST_HETEROZYGOUS * counts.sum()])


def restricted(symbols: Symbols, codes: Sequence[str]) -> tuple[Symbols, list[str]]:
    """The symbols with all but the user's `codes` made unknown, and those codes as symbols."""
    counts, name = symbols.counts, symbols.sheet.name
    chosen = [_symbol(code, fold=_symbol(code, False) not in counts) for code in codes]
    if sum(code in counts for code in set(chosen)) < 2:
        raise AmmiError(
            f"The codes cannot be {listing(codes)}: the calls in {name} are {listing(counts, 8)}. "
            "Name the two that stand for the genotypes of the cross."
        )
    notes = []
    if others := [symbol for symbol in counts if symbol not in chosen]:
        total = sum(counts[symbol] for symbol in others)
        text = (
            f"{counted(total, 'call')} ({total / sum(counts.values()):.1%}) are not among the "
            f"codes given, and count as unknown: {listing(others)}."
        )
        notes.append(Note(text, warning=total > MOST_HETEROZYGOUS * sum(counts.values())))
    kept = np.array([symbol in chosen for symbol in symbols.names])
    return replace(
        symbols, numbers=symbols.numbers * kept[symbols.numbers], notes=(*notes,)
    ), chosen


def decode(
    symbols: Symbols,
    pairs: tuple[Integers, Integers],
    population: Population,
    codes: Sequence[str] = (),
) -> tuple[Calls, tuple[str, str], list[Note]]:
    """The calls (lines × markers), the codes of the two genotypes, and what was assumed.

    `pairs` are the neighbouring markers, and `codes` the symbols that the user named.
    """
    counts, name = symbols.counts, symbols.sheet.name
    if len(counts) < 2:
        raise AmmiError(
            f"The calls in {name} hold {'only ' + listing(counts) if counts else 'no genotype'}. "
            "A scan needs the two genotypes of a cross, such as A and B."
        )
    present = [code for code in codes if code in counts]
    scattered = [] if codes else _scattered(symbols, pairs)
    shares = {symbol: float(count) for symbol, count in counts.items() if symbol not in scattered}
    shares = {symbol: count / sum(shares.values()) for symbol, count in shares.items()}
    scheme = codes if len(codes) == 3 else _scheme(shares, symbols, pairs)
    if len(codes) == 2:
        pair = present[0], present[1]
    else:
        pair = _two_genotypes(shares, scheme, population, name)
    notes = []
    for symbol in [symbol for symbol in counts if symbol not in pair][:4]:
        amount = f"{counted(counts[symbol], 'call')} of {symbol[:30]}"
        amount += f" ({counts[symbol] / sum(counts.values()):.1%})"
        if symbol in scheme and symbol not in scattered:
            text = f"{amount} cannot occur in {population.phrase} and count as unknown."
        else:
            text = f"Counted as unknown: {amount}, first in {symbols.place(symbol)}."
        notes.append(Note(text, warning=True))
    if len(counts) > 6:
        notes.append(Note(f"Also counted as unknown: {listing(list(counts)[6:])}.", warning=True))
    if not codes and not set(pair) <= set(SCHEMES[0]):
        text = (
            f"The calls {pair[0]} and {pair[1]} were read as the two genotypes of the cross. If "
            f"that is wrong, {_NAME_CODES}."
        )
        notes.append(Note(text))
    return symbols.calls(*map(symbols.names.index, pair)), pair, notes


def _scattered(symbols: Symbols, pairs: tuple[Integers, Integers]) -> list[str]:
    """The symbols that, unlike the others, are no likelier at a marker's neighbour."""
    names = list(symbols.counts)[:8]
    if len(names) < 3 or not len(pairs[0]):
        return []
    runs = {
        name: persistence(symbols.numbers == symbols.names.index(name), pairs) for name in names
    }
    second_best = sorted(runs.values())[-2]
    if second_best < 0.25:
        return []
    words = set(SCHEMES[0]) if set(SCHEMES[0]) <= runs.keys() else set()
    return [name for name in names if runs[name] < 0.3 * second_best and name not in words]


def _scheme(
    shares: dict[str, float], symbols: Symbols, pairs: tuple[Integers, Integers]
) -> Sequence[str]:
    """One parent, the heterozygote and the other parent; "" for one that does not occur."""
    names = list(shares)
    if set(names[:2]) <= set(SCHEMES[0]):
        return SCHEMES[0]
    first, second = sorted(names[:2], key=lambda name: (name == HETEROZYGOTE, len(name), name))
    if re.fullmatch(r"-?\d+", first) and re.fullmatch(r"-?\d+", second):
        first, second = sorted((first, second), key=float)
    if len(names) == 2:
        return first, "", second
    usual = next((scheme for scheme in SCHEMES if set(names[:3]) == set(scheme)), None)
    if usual and shares[usual[1]] <= MOST_HETEROZYGOUS:
        return usual
    # A rare parent borders on the heterozygote and hardly ever on the other parent.
    borders = _borders(symbols, names[2], (first, second), pairs)
    if borders.min() < 0.25 * borders.sum() and borders.sum() > 20 and shares[names[1]] > 0.2:
        far, near = (first, second) if borders[0] < borders[1] else (second, first)
        return usual if usual and usual[1] == near else (far, near, names[2])
    return first, names[2], second


def _borders(
    symbols: Symbols, name: str, others: tuple[str, str], pairs: tuple[Integers, Integers]
) -> Floats:
    """How often the symbol lies next to each of two others."""
    left, right = (symbols.numbers[:, side] for side in pairs)
    number = symbols.names.index(name)
    beside = np.concatenate([right[left == number], left[right == number]])
    return np.array([np.sum(beside == symbols.names.index(other)) for other in others], dtype=float)


def _two_genotypes(
    shares: dict[str, float], scheme: Sequence[str], population: Population, name: str
) -> tuple[str, str]:
    first, middle, last = (shares.get(code, 0.0) for code in scheme)
    stray = 1 - first - middle - last
    inbred = first > 0 and last > 0 and middle + stray <= MOST_HETEROZYGOUS
    backcross = min(first, middle, last) + stray <= MOST_STRAY
    if population.inbred and inbred:
        return scheme[0], scheme[2]
    if not population.inbred and backcross:
        rarest = min(scheme, key=lambda code: shares.get(code, 0.0))
        one, other = (code for code in scheme if code != rarest)
        return one, other
    if backcross:
        remedy = "They look like a backcross: choose that population."
    elif inbred:
        remedy = "They look like inbred lines: choose doubled haploid or recombinant inbred lines."
    elif stray > MOST_STRAY:
        remedy = (
            "If they are alleles, add a row for each parent, or name those rows (--parents). "
            f"If some mean unknown, {_NAME_CODES} of the two genotypes."
        )
    else:
        remedy = (
            "Only doubled haploids, backcrosses and selfed recombinant inbred lines can be "
            f"scanned, and not an F2. If one symbol means unknown, {_NAME_CODES} of the other two."
        )
    found = listing(f"{share:.0%} {code[:30]}" for code, share in shares.items())
    raise AmmiError(f"The calls in {name} are {found}, unlike {population.phrase}. {remedy}")
