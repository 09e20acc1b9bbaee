"""What the contents of a column suggest, where its header says nothing."""

import re
from collections.abc import Sequence

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core.reading import words
from ammi_core.reading.table import PLACES, SheetColumn


def is_factor(column: SheetColumn) -> bool:
    """Whole numbers that count from 1, or years, each used about equally often."""
    if not column.is_whole or words.is_trait(column.name) or len(column.labels) < 2:
        return False
    values, counts = np.unique(column.numbers, return_counts=True)
    counting = values[-1] - values[0] == len(values) - 1 and values[0] in (0, 1, 101)
    years = all(map(words.is_year, column.labels))
    return bool((counting or years) and counts.min() >= counts.max() / 2 and np.median(counts) >= 2)


def is_dose(column: SheetColumn) -> bool:
    """A few levels, such as 0 and 120 kg of nitrogen."""
    return column.is_numeric and 1 < len(column.labels) <= 8


def is_code(column: SheetColumn) -> bool:
    """Whole numbers of which most recur, as the numbers of entries and sites do."""
    if not column.is_whole or words.is_trait(column.name) or len(column.labels) < 2:
        return False
    few = len(column.labels) <= len(column.at) / 2
    return few and bool(np.median(np.bincount(column.codes)) >= 2)


def counts_up(column: SheetColumn) -> bool:
    """Labels that only count: 1, 2, 3; or A, B, C; or P1, P2, P3."""
    labels = [label for label in column.labels if label]
    if column.is_numeric:
        numbers = np.unique(column.numbers)
        return column.is_whole and numbers[-1] - numbers[0] == len(numbers) - 1
    if all(len(label) == 1 and label.isalpha() for label in labels):
        return sorted(map(str.lower, labels)) == [chr(ord("a") + n) for n in range(len(labels))]
    found = [re.fullmatch(r"(\D+)(\d{1,6})", label) for label in labels]
    stems = {words.fold(match[1]).strip() if match else "" for match in found}
    if len(stems) > 1 or stems & {"", "t", "n", "y"} or words.mentions(min(stems), *PLACES):
        return False
    return sorted(int(match[2]) for match in found if match) == list(range(1, len(found) + 1))


def holds_years(column: SheetColumn) -> bool:
    """Whether every label of a column is a year."""
    return all(map(words.is_year, column.labels))


def names_replicates(column: SheetColumn) -> bool:
    """Labels such as R1 and II."""
    return column.is_text and all(map(words.is_replicate, column.labels))


def as_table(columns: Sequence[SheetColumn]) -> Floats:
    """Rough values of the first 2,000 rows: rows × columns, NaN where there is no number."""
    return columns[0].book.rough(np.array([column.at[:2000] for column in columns])).T


def marks_checks(column: SheetColumn) -> Flags | None:
    """The rows that a column marks as checks, by its labels or as a flag under its header."""
    if column.is_numeric and not words.is_check(column.name):
        return None
    if len(column.labels) > 30 or (column.is_numeric and not column.is_whole):
        return None
    labels = [words.fold(label).removesuffix(".0") for label in column.labels]
    marked = [words.is_check(label) for label in labels]
    if not any(marked) and words.is_check(column.name) and any(map(words.is_no, labels)):
        marked = [not words.is_no(label) for label in labels]
        if column.is_numeric and not counts_up(column) and len(set(column.numbers)) > 1:
            return None
    elif not any(marked) and re.search("type|tipo|typ|status|role", words.fold(column.name)):
        coded = set(labels) <= {"c", "t", "e", "f", ""} and not {"t", "e"}.isdisjoint(labels)
        marked = [coded and label == "c" for label in labels]
    return np.array(marked)[column.codes] if any(marked) else None


def is_unnamed(part: SheetColumn) -> bool:
    """Sheets that kept the names they were born with say less than the titles in them."""
    pattern = r"(sheet|hoja|plan(ilha)?|folha|feuil(le)?|tabelle|foglio) ?\d+"
    return all(re.fullmatch(pattern, words.fold(label)) for label in part.labels)


def genotype_clue(labels: list[str]) -> int:
    """1 for names like G1 and Line 7, -1 for names like E1 and Lindow 2023, otherwise 0."""
    some = labels[:30]
    genotypes = sum(words.mentions(label, "genotype") for label in some)
    places = sum(words.mentions(label, *PLACES) or words.has_year(label) for label in some)
    return (genotypes > 0.7 * len(some)) - (places > 0.7 * len(some))


def names_traits(labels: list[str]) -> bool:
    """ "Yield" and "Height" do; "Yield 2023" and "Yield 2024" do not."""
    traits = [{w for w in words.tokens(label) if words.is_trait(w)} for label in labels]
    return any(traits) and not set.intersection(*traits)
