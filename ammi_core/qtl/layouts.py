"""Find the table of calls in grids of text, and the columns that describe its markers."""

import re
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core.qtl.codes import MISSING
from ammi_core.qtl.maps import CHROMOSOME, POSITION, MapTable, has_words
from ammi_core.qtl.matching import pair_names, respelling_notes
from ammi_core.qtl.options import MarkerOptions
from ammi_core.qtl.sheets import Sheet, mostly_numbers, numbers
from ammi_core.reading.grid import Grid, Texts

_LINE = re.compile(
    r"(line|genotype|geno|gen|entry|individual|ind|sample|taxa|variety)s? ?(name|id)?|name|id",
    re.IGNORECASE,
)
MOST_MAP_COLUMNS = 30
_FEW_CODES = 5  # a column with more different numbers than this holds no calls
_ALL, _BODY = slice(None), slice(1, None)


@dataclass(frozen=True, eq=False)
class MarkerLayout:
    """The calls of a marker file as text, and what the file says of each marker."""

    lines: list[str]
    markers: list[str]
    calls: Sheet  # lines × markers
    table: MapTable  # a row for each of `markers`
    notes: tuple[Note, ...] = ()


def find_layout(grids: list[Grid], options: MarkerOptions) -> MarkerLayout:
    """The one table of calls in the grids, with its map from the same sheet or from another."""
    sheets = [sheet for sheet in map(Sheet.of, grids) if min(sheet.cells.shape) > 1]
    crosses = [found for sheet in sheets for way in _ways(sheet) if (found := _cross(way))]
    maps = [way for sheet in sheets for way in _ways(sheet) if _is_map(way)]
    if crosses:
        others = [sheet for sheet in maps if not any(map(_cross, _ways(sheet)))]
        names = [each.calls.name for each in crosses] + [
            s.name for s in others if _worded(s.cells[0])
        ]
        if names[1:]:
            raise _several(names)
        return crosses[0]
    joined = [
        found
        for marker_map in maps
        for sheet in sheets
        if not np.shares_memory(sheet.cells, marker_map.cells)
        and (found := _joined(sheet, marker_map, options))
    ]
    if len(joined) > 1:  # calls that lie on their side may pass for a map, but have more columns
        fewest = min(len(each.table.headers) for each in joined)
        calls = {each.calls.name for each in joined if len(each.table.headers) == fewest}
        joined = [each for each in joined if each.table.name not in calls] or joined
    layouts = joined or [
        found for sheet in sheets for way in _ways(sheet) if (found := _beside(way))
    ]
    if len(layouts) > 1:
        raise _several([name for each in layouts for name in (each.calls.name, each.table.name)])
    if layouts:
        return layouts[0]
    if named := [sheet for sheet in maps if _worded(sheet.cells[0])]:
        raise AmmiError(
            f"{named[0].name} is a map, and no other table names its markers. Give it with one "
            "table of calls that uses the same marker names."
        )
    raise AmmiError(
        f"No marker map was found in {listing(dict.fromkeys(grid.file for grid in grids))}. "
        "Use R/qtl's layout (rows of marker names, chromosomes and positions, then a named row "
        "for each line), or add a map that gives each marker's name, chromosome and position."
    )


def _several(names: list[str]) -> AmmiError:
    return AmmiError(
        f"There is more than one map or table of calls: in {listing(dict.fromkeys(names))}. "
        "Give one file that holds both calls and map, or one table of calls and one map."
    )


def _worded(headers: Texts) -> bool:
    return bool(has_words(headers, CHROMOSOME).any() and has_words(headers, POSITION).any())


def _ways(sheet: Sheet) -> tuple[Sheet, Sheet]:
    return sheet, sheet.turn()


def _cross(sheet: Sheet) -> MarkerLayout | None:
    """R/qtl's layout: markers across, under them chromosomes and positions, then the lines."""
    cells = sheet.cells
    if len(cells) < 4 or cells[1, 0] or cells[2, 0]:
        return None
    front = int(np.argmax((cells[1] != "") | (cells[2] != "")))
    if not front or not mostly_numbers(cells[2, front:]):
        return None
    body, markers = np.arange(3, len(cells)), slice(front, None)
    return MarkerLayout(
        lines=_line_names(sheet, body, np.arange(front)),
        markers=sheet.take(slice(1), markers).names("marker"),
        calls=sheet.take(body, markers),
        table=MapTable(sheet.name, ["chromosome", "position"], cells[1:3, markers].T),
    )


def _beside(sheet: Sheet) -> MarkerLayout | None:
    """A row for each marker: its name and place under any headers, then a column for each line."""
    header, body = sheet.cells[0], sheet.cells[1:]
    if len(body) < 2 or len(header) < 5 or len(set(header)) < len(header) / 2:
        return None
    count = _columns_before_calls(sheet)
    # Chromosomes 1 and 2 look like the calls 1 and 2, but come in one run each.
    count += count == 2 and _in_runs(body[:, 2])
    if count < 3 or len(header) - count < 2 or not _are_calls(body[:, count:]):
        return None
    different = [column for column in range(count) if len(set(body[:, column])) > 0.9 * len(body)]
    name = next((column for column in different if not mostly_numbers(body[:, column])), 0)
    others = [column for column in range(count) if column != name]
    table = MapTable(sheet.name, list(header[others]), body[:, others])
    ordered = any(_in_runs(column) for column in table.cells.T) and any(
        _has_positions(column) and np.mean(np.diff(numbers(column)) >= 0) > 0.7
        for column in table.cells.T
    )
    if not (ordered or _worded(header[others])):
        return None
    lines = slice(count, None)
    return MarkerLayout(
        lines=sheet.take(slice(1), lines).names("line"),
        markers=sheet.take(_BODY, np.array([name])).names("marker"),
        calls=sheet.take(_BODY, lines).turn(),
        table=table,
    )


def _columns_before_calls(sheet: Sheet) -> int:
    """With a row for each marker, the calls are the last columns, which share a set of codes."""
    header, body = sheet.cells[0], sheet.cells[1:]
    codes = set(body[:, min(len(header) // 2, MOST_MAP_COLUMNS) :][:, -200:].ravel())
    front = header[:MOST_MAP_COLUMNS]
    described = has_words(front, CHROMOSOME) | has_words(front, POSITION)
    described &= ~np.array([bool(re.search(r"\d", text)) for text in front])  # LG12 may be a line
    for column in range(len(front)):
        known = [text in codes or text.upper() in MISSING for text in body[:, column]]
        described[column] |= np.mean(known) < 0.5
    # Two columns of calls side by side end the description, whatever follows them.
    calls = ~described & ~np.array([_in_runs(column) for column in body.T[: len(front)]])
    end = np.flatnonzero(calls[1:] & calls[:-1]).min(initial=len(front))
    return int(np.flatnonzero(described[:end]).max(initial=0)) + 1


def _are_calls(cells: Texts) -> bool:
    sample = cells[-100:, -100:]
    return len(set(sample.ravel())) <= max(sample.size / 4, 3)


def _in_runs(texts: Texts) -> bool:
    """Whether equal texts stand together, as chromosomes do in a sorted map."""
    return bool(np.sum(texts[1:] != texts[:-1]) + 1 == len(set(texts)) <= len(texts) / 2)


def _has_positions(texts: Texts) -> bool:
    known = texts[[text.upper() not in MISSING for text in texts]]
    return len(set(known)) > _FEW_CODES and mostly_numbers(known)


def _is_map(sheet: Sheet) -> bool:
    header, body = sheet.cells[0], sheet.cells[1:]
    return 3 <= len(header) <= MOST_MAP_COLUMNS and (
        _worded(header) or any(_has_positions(column) for column in body.T)
    )


def _line_names(sheet: Sheet, body: Integers, candidates: Integers) -> list[str]:
    """R/qtl's layout puts phenotypes beside the names, and does not insist on names at all."""
    counter = [str(number) for number in range(1, len(body) + 1)]
    if len(candidates) > 1 and not sheet.cells[0, 0] and list(sheet.cells[body, 0]) == counter:
        others = sheet.cells[body, 1]  # after R's row numbers, which are names only if none follow
        candidates = candidates[
            int(not mostly_numbers(others) or all(map(str.isdecimal, others))) :
        ]
    named = [c for c in candidates if _LINE.fullmatch(re.sub(r"[\W_]", "", sheet.cells[0, c]))]
    different = [c for c in candidates if len(set(sheet.cells[body, c])) == len(body)]
    words = [c for c in different if not mostly_numbers(sheet.cells[body, c])]
    whole = [c for c in different if all(text.isdecimal() for text in sheet.cells[body, c])]
    chosen = (
        [c for c in named if c in words]
        or [c for c in named if c in different]
        or named
        or words
        or (list(candidates) if len(candidates) == 1 else [])
        or (whole if whole == [0] else [])
    )
    if not chosen:
        raise AmmiError(
            f"{sheet.name} does not name its lines. Add their names under the heading id: lines "
            "are matched to the trial by name, never by position."
        )
    return sheet.take(body, np.array(chosen[:1])).names("line")


def _joined(sheet: Sheet, marker_map: Sheet, options: MarkerOptions) -> MarkerLayout | None:
    """A table of calls, either way round, if a column of the map names its markers."""
    columns = list(range(marker_map.cells.shape[1]))
    if options.map_columns:
        wanted = options.map_columns[0].casefold()
        columns = [c for c in columns if marker_map.cells[0, c].casefold() == wanted] or columns
    # A row counter in the map would match lines that are numbered, so words come first.
    worded = [c for c in columns if not mostly_numbers(marker_map.cells[1:, c])]
    for candidates in (worded, columns):
        matches = [
            (pair_names(list(way.cells[0, 1:]), list(marker_map.cells[:, column])), way, column)
            for way in _ways(sheet)
            for column in candidates
            if len(set(marker_map.cells[:, column])) > len(marker_map.cells) / 2
        ]
        if matches := [match for match in matches if len(match[0]) > 1]:
            partner, way, column = max(matches, key=lambda match: len(match[0]))
            break
    else:
        return None
    if not _are_calls(way.cells[1:, [name in partner for name in way.cells[0]]]):
        return None
    headless = marker_map.cells[0, column] in partner.values() or any(
        _has_positions(texts) and mostly_numbers(texts[:1]) for texts in marker_map.cells.T
    )
    listed = marker_map.take(_ALL if headless else _BODY, _ALL)
    others = [c for c in range(listed.cells.shape[1]) if c != column]
    headers = ["" if headless else marker_map.cells[0, c] for c in others]
    headers = [
        text or f"column {listed.columns[c] + 1}" for text, c in zip(headers, others, strict=True)
    ]
    return _with_map(way, partner, _rows_by_name(listed, column), listed, others, headers)


def _rows_by_name(marker_map: Sheet, column: int) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, name in enumerate(marker_map.take(_ALL, np.array([column])).names("marker")):
        first = rows.setdefault(name, row)
        if first != row and np.any(marker_map.cells[first] != marker_map.cells[row]):
            raise AmmiError(f"{marker_map.name} gives {name} two places. Keep one of them.")
    return rows


def _with_map(
    sheet: Sheet,
    partner: dict[str, str],
    rows: dict[str, int],
    marker_map: Sheet,
    columns: list[int],
    headers: list[str],
) -> MarkerLayout:
    names = sheet.cells[0]
    mapped = 1 + np.flatnonzero([name in partner for name in names[1:]])
    sheet.take(slice(1), slice(mapped[0], None)).names("marker")
    markers = [partner[name] for name in names[mapped]]
    notes = respelling_notes(partner, "Markers")
    start = _columns_before_calls(sheet.take(_ALL, np.append(0, mapped)).turn())
    body = np.arange(start, len(sheet.cells))
    if described := [f"“{text}”" for text in sheet.cells[1:start, 0]]:
        notes.append(
            Note(f"In {sheet.name}, not used, as they hold no calls: {listing(described)}.")
        )
    # Columns in front name or describe the lines, unless they hold the same codes as the calls.
    codes = set(sheet.cells[start:, mapped[:200]].ravel())
    front = next(c for c in range(1, mapped[0] + 1) if codes.issuperset(sheet.cells[start:, c]))
    if unmapped := [name for name in names[front:] if name not in partner]:
        text = f"Left out: {counted(len(unmapped), 'marker')} not on the map ({listing(unmapped)})."
        notes.append(Note(text, warning=True))
    if uncalled := sorted(rows.keys() - set(markers)):
        notes.append(Note(f"On the map, but not among the calls: {listing(uncalled)}."))
    order = np.array([rows[name] for name in markers])
    return MarkerLayout(
        lines=_line_names(sheet, body, np.arange(front)),
        markers=markers,
        calls=sheet.take(body, mapped),
        table=MapTable(marker_map.name, headers, marker_map.cells[order][:, columns], order),
        notes=tuple(notes),
    )
