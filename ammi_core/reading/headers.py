"""Find the header of a table among titles and notes, and read it, however many rows it has."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Flags, Integers
from ammi_core.reading import words
from ammi_core.reading.book import Book
from ammi_core.reading.numerals import EMPTY, NUMBER, WORD
from ammi_core.reading.table import LABELS

SEARCHED_ROWS = 300


@dataclass(frozen=True)
class Header:
    rows: range  # among the rows that hold anything; empty where the table has no header
    main: int  # the one that names most columns
    numeric: Flags  # by column


def find_header(book: Book, at: Integers, lines: Integers, given: int | None) -> Header:
    """`at` holds a sheet's first rows without the empty ones, and `lines` their row numbers."""
    kinds, texts = book.kinds(at), book.texts(at)
    numbers = (kinds == NUMBER).sum(0)
    in_data = (kinds[(kinds == NUMBER).any(1)] == WORD).sum(0)
    numeric = (numbers >= np.maximum(in_data, 1)) & (numbers >= 0.1 * numbers.max())
    for column in np.flatnonzero(numeric)[:20]:  # genotypes may be named by numbers
        over = texts[: np.argmax(kinds[:, column] == NUMBER), column]
        if any(words.role_of(t).kind == "genotype" and t[1:] and ":" not in t for t in over):
            numeric[column] = False
    if not numeric.any():
        return Header(range(given or 0, (given or 0) + 1), given or 0, numeric)
    main = _likeliest_row(book, at, numeric) if given is None else given
    if given is None and _is_data(book, at[main:], numeric):
        return Header(range(main, main), main, numeric)

    def is_above(row: int) -> bool:
        filled = np.flatnonzero(kinds[row] != EMPTY)
        if lines[row] + 1 != lines[row + 1] or any(t.endswith(":") for t in texts[row]):
            return False
        if len(filled) == 1 and filled[0] <= np.argmax(kinds[main] != EMPTY):
            return not texts[main, filled[0]] or words.is_unit(texts[main, filled[0]])
        under = set(texts[main, filled])  # titles of tables that stand side by side
        return bool(numeric[filled].any()) or (len(filled) > 1 and len(under) == 1)

    def is_below(row: int) -> bool:
        labels = [text for text in texts[row, ~numeric] if text]
        if not all(words.is_unit(t) or words.role_of(t).kind for t in labels):
            return False
        over = texts[row, numeric & (kinds[row] != EMPTY)]
        if not len(over):
            return any(words.role_of(label).kind == "genotype" for label in labels)
        if not (kinds[row, numeric] == NUMBER).any():
            return True
        above = texts[row - 1, numeric & (kinds[row] != EMPTY)]
        counted = all(words.is_year(t) or t.isdecimal() or words.is_unit(t) for t in over)
        repeats = len(set(above) - {""}) <= len(above) / 2
        return counted and repeats and (not numeric.all() or kinds[row, 0] == EMPTY)

    first, last = main, main
    while given is None and first > max(0, main - 2) and is_above(first - 1):
        first -= 1
    while last < min(len(at) - 1, main + 3) and is_below(last + 1):
        last += 1
    return Header(range(first, last + 1), main, numeric)


def _likeliest_row(book: Book, at: Integers, numeric: Flags) -> int:
    """The row that best covers the columns of numbers, with words and with known words."""
    best, best_score, settled, data_rows = 0, 0.0, False, 0
    if numeric[1:].any():  # the corner of a table may be blank
        numeric = np.concatenate([[False], numeric[1:]])
    for row, kinds in enumerate(book.kinds(at[:100])):
        texts = [text for text in book.texts(at[row, :200]) if text]
        if len(texts) < 2:
            continue
        cover, wordy = (kinds[numeric] != EMPTY).mean(), (kinds[numeric] == WORD).mean()
        known = {words.role_of(t).kind for t in texts if len(t) > 1 and not t[0].isdigit()}
        roles = known.intersection(LABELS) if cover >= 0.3 or len(texts) > 4 else set()
        score = cover + wordy + 0.6 * min(len(roles), 3)
        if any(text.endswith(":") for text in texts):
            score *= 0.3
        # Once the data have begun, only an unmistakable header can still win.
        if score > best_score and (data_rows < 3 or ("genotype" in roles and wordy >= 0.5)):
            best, best_score, data_rows = row, score, 0
            settled = "genotype" in roles and (len(texts) > 2 or wordy > 0)
        elif (kinds[numeric] == NUMBER).mean() >= 0.5:
            data_rows += 1
            if settled:
                break
    return best


def _is_data(book: Book, at: Integers, numeric: Flags) -> bool:
    """Whether the first row is a plot like those below it, so that there is no header."""
    kinds, texts = book.kinds(at), book.texts(at)
    if (kinds[0, numeric] == WORD).any() or len(at) < 2:
        return False
    labels = np.flatnonzero(~numeric & (kinds[0] != EMPTY))
    if any(words.role_of(text).kind for text in texts[0, labels]) or not texts[0, 0]:
        return False
    recurs = any(texts[0, column] in texts[1:, column] for column in labels)
    return recurs or bool(np.nansum(book.rough(at[0, numeric]) % 1))


def column_headers(
    rows: list[list[str]], main: int, numeric: Flags
) -> tuple[list[tuple[str, ...]], str, list[int]]:
    """Each column's levels, a trait named above them all, and which rows were of no use."""
    width = len(numeric)
    used = [n for n in range(len(rows)) if not _is_unit_row(rows, n, numeric)] or [main]
    own = [_own_header([rows[n][column] for n in used]) for column in range(width)]
    values = [c for c in range(width) if numeric[c] and not words.role_of(own[c]).kind]
    headers: list[tuple[str, ...]] = [(text,) if text else () for text in own]
    if len(used) == 1:
        # One name merged over the columns of its replicates.
        named = [c for c in values if own[c]]
        if len(named) > 1 and len(values) >= 2 * len(named):
            for column, text in zip(values, _spread([own[c] for c in values]), strict=True):
                headers[column] = (text,) if text else ()
        return headers, "", [n for n in range(len(rows)) if n not in used]

    values = [c for c in values if own[c]]
    levels = {n: [rows[n][c] for c in values] for n in used}
    for n in used[:-1]:
        spread = _spread(rows[n])
        levels[n] = [spread[c] for c in values]
    captions = [texts[0] for texts in levels.values() if len(set(texts)) == 1]
    levels = {n: texts for n, texts in levels.items() if len(set(texts)) > 1}
    if levels and any(words.role_of(text).kind in ("replicate", "block") for text in captions):
        lowest = max(levels)
        levels[lowest] = [f"Rep {t}" if t.isdecimal() else t for t in levels[lowest]]
    for n in sorted(levels, key=lambda n: n != main):
        texts = [text or own[c] for text, c in zip(levels[n], values, strict=True)]
        alone = max(Counter(texts).values()) == 1 and not any(map(words.is_replicate, texts))
        if alone and not (n > min(levels) and all(t.isdecimal() and len(t) < 3 for t in texts)):
            years = {m: t for m, t in levels.items() if m != n and all(map(words.is_year, t))}
            levels = {n: texts, **years}
            break
    caption = next(filter(words.is_trait, captions), "")
    for index, column in enumerate(values):
        only = caption if len(values) == 1 and caption else own[column]
        headers[column] = tuple(texts[index] for texts in levels.values()) or (only,)
    idle = [n for n in range(len(rows)) if n not in levels and n != main]
    return headers, caption, idle if main in used else [main]


def _own_header(texts: list[str]) -> str:
    """The lowest text over a column, unless a higher one says that it holds the genotypes."""
    texts = [text for text in texts if text]
    if all(words.role_of(text).kind for text in texts):
        texts.sort(key=lambda text: words.role_of(text).kind == "genotype")
    return texts[-1] if texts else ""


def _is_unit_row(rows: list[list[str]], number: int, numeric: Flags) -> bool:
    """Not where units alone tell columns apart: "t/ha" and "%" under one merged site."""
    row, above = rows[number], rows[max(0, number - 1)]
    named = [c for c in np.flatnonzero(numeric[:-1] & numeric[1:]) if above[c] and row[c]]
    if sum(not above[c + 1] and row[c + 1] not in ("", row[c]) for c in named) > 1:
        return False
    over = [text for text, is_numeric in zip(row, numeric, strict=True) if text and is_numeric]
    if any(words.role_of(text).kind in LABELS and len(text) > 1 for text in row):
        return False
    return sum(map(words.is_unit, over)) > len(over) / 2


def _spread(texts: list[str]) -> list[str]:
    """Carry merged labels to the right."""
    spread: list[str] = []
    for text in texts:
        spread.append(text or (spread[-1] if spread else ""))
    return spread
