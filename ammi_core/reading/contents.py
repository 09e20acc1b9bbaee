"""What the contents of a column suggest, where its header says nothing."""

import re

import numpy as np

from ammi_core.reading import words
from ammi_core.reading.table import PLACES, Column


def is_factor(column: Column) -> bool:
    """Whole numbers that count from 1, or years, each used about equally often."""
    if not column.is_whole or words.is_trait(column.name) or len(column.labels) < 2:
        return False
    values, counts = np.unique(column.numbers, return_counts=True)
    counting = values[-1] - values[0] == len(values) - 1 and values[0] in (0, 1, 101)
    years = all(map(words.is_year, column.labels))
    return bool((counting or years) and counts.min() >= max(2, counts.max() / 2))


def is_dose(column: Column) -> bool:
    """A few levels, such as 0 and 120 kg of nitrogen, that do not merely count samples."""
    return column.is_numeric and 1 < len(column.labels) <= 8 and not is_factor(column)


def is_unnamed(part: Column) -> bool:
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
