"""Turn the codes in a marker file into the two genotypes of a population."""

import re

import numpy as np
import pandas as pd

from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core.qtl.layouts import Sheet
from ammi_core.qtl.markers import Calls
from ammi_core.qtl.populations import Population

MISSING = frozenset({"", "-", "--", "–", "—", ".", "?", "*", "NA", "N/A", "#N/A", "NAN", "N", "U"})
SYNONYMS = {"AA": "A", "BB": "B", "AB": "H", "BA": "H"}
# One parent, the heterozygote, the other parent.
SCHEMES = (("A", "H", "B"), ("0", "1", "2"), ("-1", "0", "1"), ("1", "2", "3"))

# The share of a third genotype that is taken for leftovers or errors. An F4 has 12.5%.
MOST_HETEROZYGOUS = 0.15
MOST_STRAY = 0.02


def decode(sheet: Sheet, population: Population) -> tuple[Calls, tuple[str, str], list[Note]]:
    """The calls, the codes of the two genotypes, and what had to be assumed."""
    index, texts = pd.factorize(sheet.cells.ravel())
    codes = [_code(text) for text in texts]
    counts: dict[str, int] = {}
    for code, count in zip(codes, np.bincount(index).tolist(), strict=True):
        if code not in MISSING:
            counts[code] = counts.get(code, 0) + count
    scheme = max(SCHEMES, key=lambda known: sum(counts.get(code, 0) for code in known))
    if odd := [code for code in counts if code not in scheme]:
        first = codes.index(odd[0])
        place = sheet.place(*divmod(int(np.argmax(index == first)), sheet.cells.shape[1]))
        raise AmmiError(
            f"The call {texts[first][:30]!r} in {place} is not understood. Code each call by the "
            "parent it came from: A or B, H for a heterozygote and - where unknown; or use 0, 1 "
            "and 2. Bases (C, G, T) and dominant markers (C, D) must be recoded first."
        )
    present = [code for code in scheme if code in counts]
    if len(present) < 2:
        raise AmmiError(
            f"The calls in {sheet.name} hold {'only ' + present[0] if present else 'no genotype'}. "
            "A scan needs the two genotypes of a cross, such as A and B."
        )
    pair, notes = _two_genotypes(present, counts, population, sheet.name)
    values = np.array([(code == pair[1]) - (code == pair[0]) for code in codes], dtype=np.int8)
    return values[index].reshape(sheet.cells.shape), pair, notes


def _code(text: str) -> str:
    code = re.sub(r"^\+?(-?[0-9])([.,]0+)?$", r"\1", text.upper().replace("−", "-"))
    return SYNONYMS.get(code, code)


def _two_genotypes(
    present: list[str], counts: dict[str, int], population: Population, name: str
) -> tuple[tuple[str, str], list[Note]]:
    shares = {code: counts[code] / sum(counts.values()) for code in present}
    ends = (present[0], present[-1])
    if len(present) == 2 and not (population.inbred and "H" in present):
        return ends, []
    rarest = min(present, key=lambda code: shares[code])
    third = present[1] if population.inbred else rarest
    most = MOST_HETEROZYGOUS if population.inbred else MOST_STRAY
    if len(present) == 3 and shares[third] <= most:
        first, second = (code for code in present if code != third)
        text = (
            f"{counted(counts[third], 'call')} of {third} ({shares[third]:.1%}) cannot occur in "
            f"{population.phrase} and count as unknown."
        )
        return (first, second), [Note(text, warning=True)]
    if len(present) == 2 or shares[rarest] <= MOST_STRAY:
        remedy = "They look like a backcross: choose that population."
    elif shares[present[1]] <= MOST_HETEROZYGOUS:
        remedy = "They look like inbred lines: choose doubled haploid or recombinant inbred lines."
    else:
        remedy = (
            "Only doubled haploids, backcrosses and selfed recombinant inbred lines can be "
            "scanned, and not an F2. If one of the codes means unknown, replace it with -."
        )
    found = listing(f"{shares[code]:.0%} {code}" for code in present)
    raise AmmiError(f"The calls in {name} are {found}, unlike {population.phrase}. {remedy}")
