"""Names that may be two spellings of one genotype or environment."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ammi_core._util.arrays import Integers

_WORDS = re.compile(r"\d+|[^\W\d_]+|[^\w\s.'’/-]")
_SHORTEST_WORD = 5  # shorter words that differ by a letter are mostly different names
_LONGEST_NAME = 80
_LARGEST_FAMILY = 3  # more names than this that differ in one place are a series


def near_duplicates(names: Sequence[str], counts: Integers) -> list[tuple[str, str]]:
    """Pairs of names, given each one's plot counts in a row of `counts`.

    Names are alike if only case, accents, punctuation or leading zeros part them. They are also
    alike if one letter of a word does and their plots fill each other's gaps. Different numbers
    always make different names.
    """
    same: dict[str, list[int]] = defaultdict(list)
    close: dict[str, list[int]] = defaultdict(list)
    usual = np.nanmedian(np.where(counts > 0, counts, np.nan), axis=0).round()
    with_gaps = set(np.nonzero(counts < usual)[0].tolist())
    for index, name in enumerate(names):
        words = _words(name)
        same["".join(words) or name].append(index)
        if words and index in with_gaps and len(name) <= _LONGEST_NAME:
            for key in {"".join(words), *_less_one_letter(words)}:
                close[key].append(index)
    pairs = {(group[0], other) for group in same.values() for other in group[1:]}
    pairs |= {
        (a, b)
        for group in close.values()
        if len(group) <= _LARGEST_FAMILY
        for a, b in combinations(group, 2)
        if (counts[a] + counts[b] <= np.maximum(usual, counts[[a, b]].max(axis=0))).all()
    }
    return [(names[a], names[b]) for a, b in sorted(pairs)]


def _words(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not "\u0300" <= c <= "\u036f")
    # LineA and LineB differ in a word of one letter.
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()
    return [f"<{word.lstrip('0')}>" if word.isdigit() else word for word in _WORDS.findall(plain)]


def _less_one_letter(words: Sequence[str]) -> Iterator[str]:
    """Names one slip apart have one of these in common, so no two need be compared."""
    for place, word in enumerate(words):
        if len(word) >= _SHORTEST_WORD and word.isalpha():
            for cut in range(len(word)):
                yield "".join([*words[:place], word[:cut], word[cut + 1 :], *words[place + 1 :]])
