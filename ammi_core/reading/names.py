"""Labels as codes into names, and names that were typed unevenly."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Integers
from ammi_core._util.errors import Note, listing
from ammi_core.reading import words
from ammi_core.reading.measures import joined
from ammi_core.reading.table import first_rows, groups


@dataclass(frozen=True, eq=False)
class Labels:
    codes: Integers
    names: list[str]

    def __getitem__(self, rows: Integers | Flags) -> "Labels":
        """These rows, with the names that they use in order of appearance."""
        codes, used = pd.factorize(self.codes[rows])
        return Labels(codes, [self.names[code] for code in used])

    def name(self, row: int) -> str:
        return self.names[int(self.codes[row])]

    def renamed(self, rename: Callable[[str], str]) -> "Labels":
        return labels_of([rename(name) for name in self.names])[self.codes]


def labels_of(names: Sequence[str]) -> Labels:
    """Codes for these names, in order of appearance."""
    codes, distinct = pd.factorize(np.array(names, dtype=object))
    return Labels(codes, list(distinct))


def combined(parts: Sequence[Labels]) -> Labels:
    """Location and year as one name."""
    if len(parts) == 1:
        return parts[0]
    codes = groups((part.codes for part in parts), len(parts[0].codes))
    rows = first_rows(codes)
    names = [joined(tuple(part.name(row) for part in parts)) for row in rows]
    if len(set(names)) < len(names):  # "A 1" with "2" is not "A" with "1 2"
        names = [" / ".join(part.name(row) for part in parts) for row in rows]
    return labels_of(names)[codes]


def counter(label: str) -> str:
    """1.0 as 1: programs write a point after every number in a column that has gaps."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", label)


def spelling(name: str) -> str:
    """What remains without case, accents and spaces. A space between digits does count."""
    return re.sub(r"(?<!\d) | (?!\d)", "", words.fold(name))


def merge_spellings(labels: Labels, slots: Integers, notes: list[Note]) -> Labels:
    """Merge names that differ in case, spaces or accents under their commonest spelling.

    `slots` numbers the combinations of the other labels. Two spellings that share slots, and
    together have far more plots than a name usually has, are two names: "Aa" and "AA".
    """
    alike = defaultdict(list)
    for code, name in enumerate(labels.names):
        alike[spelling(name)].append(code)
    if len(alike) == len(labels.names):
        return labels
    counts = np.bincount(labels.codes, minlength=len(labels.names))
    usual = np.median([counts[codes].sum() for codes in alike.values()])
    by_name = np.split(slots[np.argsort(labels.codes, kind="stable")], np.cumsum(counts))
    target, merged = {}, []
    for codes in alike.values():
        main = max(codes, key=lambda code: counts[code])
        for code in (code for code in codes if code != main):
            shared = np.isin(by_name[code], by_name[main]).mean() > 0.5
            crowded = counts[code] + counts[main] > 1.5 * min(usual, counts.max())
            if not (shared and crowded):
                target[labels.names[code]] = labels.names[main]
                merged.append(f"“{labels.names[code]}” as “{labels.names[main]}”")
    if merged:
        text = f"Names that differ only in case, spaces or accents were merged: {listing(merged)}."
        notes.append(Note(text, topic="reading"))
    return labels.renamed(lambda name: target.get(name, name))
