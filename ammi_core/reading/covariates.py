"""A second, small table that describes a trial's environments or genotypes, matched by name."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.trial import Trial
from ammi_core.reading import words
from ammi_core.reading.grid import Grid, Texts, letters
from ammi_core.reading.names import counter, spelling
from ammi_core.reading.numerals import NUMBER, WORD, classify
from ammi_core.reading.sources import Source, source_grids

Side = Literal["genotype", "environment"]
Key = tuple[str, ...]  # a row's name, or its location and year
TOPIC = "covariates"
MOST_COLUMNS, MOST_ROWS = 200, 20_000
MISSING_CODES = (-9999, -999, -999.9, -99.9)  # as in weather records
LAYOUT = "Give it one row for each name, one column for each covariate, and a header row."


@dataclass(frozen=True, eq=False)
class _Match:
    """The rows of a sheet that name something in the trial."""

    side: Side
    columns: tuple[int, ...]  # that hold the names
    rows: dict[int, list[str]]  # row -> the genotypes or environments that it describes
    quality: tuple[bool, int, int]  # not by year alone; names covered; columns used


def add_covariates(trial: Trial, source: Source, side: Side | None = None) -> Trial:
    """The trial with the covariates of a file or DataFrame, and notes on what was matched.

    Rows are matched to genotypes or environments, or in a series to locations, years or both. With
    no `side`, the names decide. Columns of text become groups. A column replaces one of its name.
    """
    grids = [grid for grid in source_grids(source, None) if not grid.hidden]
    sides: tuple[Side, ...] = (side,) if side else ("environment", "genotype")
    unused = []
    for grid in grids:
        height, width = grid.codes.shape
        if width > MOST_COLUMNS + 2 or height > MOST_ROWS:
            raise AmmiError(
                f"{_title(grid)} has {counted(height, 'row')} and {counted(width, 'column')}. A "
                f"table of covariates can have {MOST_ROWS:,} rows and {MOST_COLUMNS} covariates."
            )
        matches = [match for each in sides for match in _matches(trial, grid.cells, each)]
        if matches:
            trial = _with_sheet(trial, grid, max(matches, key=lambda match: match.quality))
        else:
            unused.append(grid.sheet)
    if len(unused) == len(grids):
        expected = [f"{each}s ({listing(_names(trial, each), 4)})" for each in sides]
        raise AmmiError(
            f"No column in the table of covariates holds the trial's {' or '.join(expected)}. "
            f"Write the names as in the trial. {LAYOUT}"
        )
    if unused:
        text = f"No covariates were read from {listing(unused)}: no names of the trial are there."
        trial = replace(trial, notes=(*trial.notes, Note(text, topic=TOPIC)))
    return replace(trial, notes=tuple(dict.fromkeys(trial.notes)))


def without_covariates(trial: Trial, sources: Iterable[Source]) -> Trial:
    """The trial without the columns and notes that `add_covariates` took from these tables."""
    empty: dict[str, Any] = {
        f"{side}_{kind}": {} for side in get_args(Side) for kind in ("covariates", "groups")
    }
    added = replace(trial, **empty)
    for source in sources:
        with suppress(AmmiError):  # then it added nothing
            added = add_covariates(added, source)
    kept: dict[str, Any] = {
        field: {k: v for k, v in getattr(trial, field).items() if k not in getattr(added, field)}
        for field in empty
    }
    return replace(trial, notes=tuple(note for note in trial.notes if note.topic != TOPIC), **kept)


def _names(trial: Trial, side: Side) -> list[str]:
    return list(trial.plots[side].cat.categories)


def _title(grid: Grid) -> str:
    return f"Sheet “{grid.sheet}” of {grid.file}" if grid.sheet else f"“{grid.file}”"


def _matches(trial: Trial, cells: Texts, side: Side) -> Iterator[_Match]:
    """Each way to read one or two columns as the trial's names."""
    names = _names(trial, side)
    ways: dict[tuple[str, ...], dict[str, Key]] = {(side,): {name: (name,) for name in names}}
    if side == "environment" and trial.locations:
        both: dict[str, Key] = {name: (trial.locations[name], trial.years[name]) for name in names}
        ways["location",] = {name: key[:1] for name, key in both.items()}
        ways["year",] = {name: key[1:] for name, key in both.items()}
        ways["location", "year"] = both
    top = cells[:10]
    roles = [{words.role_of(text).kind for text in column if text} for column in top.T]
    years = [at for at, column in enumerate(cells.T) if any(map(words.is_year, column))]
    for kinds, keys in ways.items():
        exact, loose = defaultdict(list), defaultdict(set)
        for name, key in keys.items():
            exact[key].append(name)
            loose[_loosely(key)].add(key)
        singles = [(at,) for at in range(cells.shape[1])]
        pairs = [(at, year) for (at,) in singles for year in years[:5] if at != year]
        for columns in pairs if len(kinds) == 2 else singles:
            rows = {}
            for row, key in enumerate(map(tuple, cells[:, columns])):
                alike = {key} if key in exact else loose.get(_loosely(key), set())
                if len(alike) == 1:
                    rows[row] = exact[min(alike)]
            headed = kinds[0] in roles[columns[0]]
            headed |= kinds == ("environment",) and "location" in roles[columns[0]]
            # Names such as 1, 2, 3 can also be a covariate's values.
            numbers = all(classify(cells[row, columns[0]])[0] == NUMBER for row in rows)
            covered = {name for described in rows.values() for name in described}
            if len(rows) >= 2 and (headed or not numbers or not cells[:, : columns[0]].any()):
                yield _Match(side, columns, rows, (kinds != ("year",), len(covered), len(columns)))


def _loosely(key: Key) -> Key:
    return tuple(spelling(counter(part)) for part in key)


def _with_sheet(trial: Trial, grid: Grid, match: _Match) -> Trial:
    cells, side = grid.cells, match.side
    columns = [
        at
        for at in range(cells.shape[1])
        if at not in match.columns and any(cells[row, at] for row in match.rows)
    ]
    above = range(min(match.rows))
    header = next(
        (r for r in above if 2 * np.count_nonzero(grid.codes[r, columns]) > len(columns)), None
    )
    if header is None:
        lacks = "header row above its names" if columns else "column beside its names"
        raise AmmiError(f"{_title(grid)} has no {lacks}. {LAYOUT}")
    _check_repeats(grid, match, columns)

    numeric: dict[str, dict[str, float]] = {}
    grouped: dict[str, dict[str, str]] = {}
    left_out, remarks = [], []
    for column in columns:
        title = cells[header, column] or f"Column {letters(column)}"
        if title in numeric or title in grouped:
            raise AmmiError(f"{_title(grid)} has two columns named “{title}”. Rename one.")
        by_row, remark = _values(grid, column, list(match.rows))
        values = {name: value for row, value in by_row.items() for name in match.rows[row]}
        distinct, role = len(set(by_row.values())), words.role_of(title)
        texts = any(isinstance(value, str) for value in by_row.values())
        is_label = role.is_id or role.kind in ("genotype", "environment", "location", "year")
        if distinct < 2 or (distinct == len(by_row) if texts else is_label):
            left_out.append(f"“{title}”")
        else:
            (grouped if texts else numeric)[title] = values
            remarks += [f"In “{title}”, {remark}."] * bool(remark)
    if not (numeric or grouped):
        raise AmmiError(
            f"{_title(grid)} has no covariate: a column of numbers that differ, or of groups such "
            f"as soil types. {LAYOUT}"
        )
    notes = _notes(trial, grid, match, header, [*numeric, *grouped], left_out)
    notes += [Note(remark, warning=True, topic=TOPIC) for remark in remarks]
    changes: dict[str, Any] = {}
    for field, added in ((f"{side}_covariates", numeric), (f"{side}_groups", grouped)):
        old = getattr(trial, field).items()
        changes[field] = {k: v for k, v in old if k not in numeric and k not in grouped} | added
    return replace(trial, notes=(*trial.notes, *notes), **changes)


def _check_repeats(grid: Grid, match: _Match, columns: list[int]) -> None:
    first: dict[str, int] = {}
    for row, names in match.rows.items():
        earlier = first.setdefault(names[0], row)
        if (grid.cells[earlier, columns] != grid.cells[row, columns]).any():
            name = " ".join(grid.cells[row, list(match.columns)])
            raise AmmiError(
                f"{_title(grid)} has “{name}” in rows {earlier + 1} and {row + 1}, with different "
                "values. Keep one row for each name, for example with the season's total or mean."
            )


def _values(grid: Grid, column: int, rows: list[int]) -> tuple[dict[int, Any], str]:
    """Row -> number, or row -> text for a column of words; and a remark on how it was read."""
    read = {row: classify(grid.cells[row, column]) for row in rows}
    numbers = [row for row in rows if read[row][0] == NUMBER]
    texts = [row for row in rows if read[row][0] == WORD]
    if len(texts) > len(numbers):
        return {row: grid.cells[row, column] for row in sorted([*texts, *numbers])}, ""
    units = [read[row][3] for row in numbers if read[row][3]]
    if odd := texts or [row for row in numbers if read[row][3] not in ("", *units[:1])]:
        raise AmmiError(
            f"{_title(grid)} has “{grid.cells[odd[0], column]}” in cell {letters(column)}"
            f"{odd[0] + 1}, in a column of numbers. Write a number in the column's unit, or "
            "leave the cell empty."
        )
    both = np.reshape([read[row][1:3] for row in numbers], (-1, 2)).astype(float)
    stored = grid.stored[grid.codes[numbers, column]]
    both[stored, 1] = both[stored, 0]
    values, remarks = np.where(np.isnan(both[:, 0]), both[:, 1], both[:, 0]), []
    unsure = np.abs(both[:, 0] - both[:, 1]) > 0  # such as 1,200
    if unsure.any():
        mark, certain = _decimal_mark(grid, both, unsure)
        values[unsure] = both[unsure, mark]
        if not certain:
            at = int(unsure.argmax())
            remarks.append(f"“{grid.cells[numbers[at], column]}” was read as {values[at]:g}")
    coded = np.isin(values, MISSING_CODES)
    if coded.any():
        remarks.append(f"{values[coded][0]:g} was read as a missing value")
    kept = zip(numbers, values.tolist(), coded, strict=True)
    return {row: value for row, value, gone in kept if not gone}, " and ".join(remarks)


def _decimal_mark(grid: Grid, both: Floats, unsure: Flags) -> tuple[int, bool]:
    """0 for a point or 1 for a comma, and whether other cells of the column prove it."""
    only = [bool(np.isnan(both[:, 1 - mark]).any()) for mark in (0, 1)]
    if only[0] != only[1]:
        return int(only[1]), True
    sure = np.abs(np.fmax(*both[~unsure].T))
    if sure.any():  # the reading that lies nearer to the other values
        sizes = np.log(np.median(np.abs(both[unsure]), axis=0) / np.median(sure[sure > 0]))
        return int(np.abs(sizes).argmin()), False
    return int(grid.separator == ";"), False


def _notes(
    trial: Trial, grid: Grid, match: _Match, header: int, added: list[str], left_out: list[str]
) -> list[Note]:
    names, cells = _names(trial, match.side), grid.cells
    covered = {name for described in match.rows.values() for name in described}
    by = listing(
        f"“{cells[header, at]}”" if cells[header, at] else f"column {letters(at)}"
        for at in match.columns
    )
    text = (
        f"{_title(grid)} gave {listing(added)} for {len(covered):,} of "
        f"{counted(len(names), match.side)}, matched by {by}."
    )
    if left_out:
        text += f" Not used, being labels or the same throughout: {listing(left_out)}."
    keys = (
        " ".join(cells[row, list(match.columns)]).strip()
        for row in range(header + 1, len(cells))
        if row not in match.rows
    )
    unknown, absent = list(filter(None, keys)), [name for name in names if name not in covered]
    problems = [f"{_title(grid)} has no row for {listing(absent)}."] * bool(absent)
    problems += [f"These names in it are not in the trial: {listing(unknown)}."] * bool(unknown)
    if not absent:
        return [Note(" ".join([text, *problems]), topic=TOPIC)]
    problems.append("Check the spelling. Correlations use only the names that have a value.")
    return [Note(text, topic=TOPIC), Note(" ".join(problems), warning=True, topic=TOPIC)]
