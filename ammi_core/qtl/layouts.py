"""Find marker calls and their map in grids of text."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ammi_core._util.arrays import Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core.reading import Grid

Texts = NDArray[np.object_]

_CHROMOSOME = re.compile(r"chr|chrom|chromo|chromosome|cromossoma|cromosoma|lg|(linkage)?group")
_POSITION = re.compile(r"(map|genetic)?(pos|position|posição|posicion|location)(cm)?|cm")
_MARKER = re.compile(r"(marker|locus|snp)s?(name|id)?|name|id|rs")
_LINE = re.compile(
    r"(line|genotype|geno|gen|entry|individual|ind|sample|taxa|variety)s?(name|id)?|name|id"
)
LABEL_ROWS = 8  # how far down a chromosome or position row is looked for


@dataclass(frozen=True, eq=False)
class Sheet:
    """A grid without its title and its empty rows and columns, which may be turned on its side."""

    name: str
    cells: Texts
    rows: Integers  # where they were in the grid
    columns: Integers
    turned: bool = False

    @classmethod
    def of(cls, grid: Grid) -> "Sheet":
        filled = grid.cells != ""
        counts = filled.sum(axis=1)
        rows = np.flatnonzero((counts > 0) & (np.cumsum(counts > 1) > 0))
        columns = np.flatnonzero(filled[rows].any(axis=0))
        name = f"{grid.file}, sheet {grid.sheet}" if grid.sheet else grid.file
        return cls(name, grid.cells[np.ix_(rows, columns)], rows, columns)

    def turn(self) -> "Sheet":
        return Sheet(self.name, self.cells.T, self.columns, self.rows, not self.turned)

    def take(self, rows: Integers, columns: Integers) -> "Sheet":
        cells = self.cells[np.ix_(rows, columns)]
        return Sheet(self.name, cells, self.rows[rows], self.columns[columns], self.turned)

    def place(self, row: int, column: int) -> str:
        at = int(self.rows[row]) + 1, int(self.columns[column]) + 1
        down, across = at[::-1] if self.turned else at
        return f"{self.name}, row {down}, column {across}"

    def names(self, noun: str) -> list[str]:
        """The cells of a single row or column, none of which may be empty."""
        if (blank := np.argwhere(self.cells == "")).size:
            raise AmmiError(f"A {noun} has no name in {self.place(*blank[0])}. Type its name.")
        return list(self.cells.ravel())


@dataclass(frozen=True, eq=False)
class MarkerLayout:
    lines: list[str]
    markers: list[str]
    chromosomes: list[str]
    positions: list[str]
    calls: Sheet  # lines × markers
    notes: tuple[Note, ...] = ()


def find_layout(grids: list[Grid]) -> MarkerLayout:
    sheets = [sheet for sheet in map(Sheet.of, grids) if min(sheet.cells.shape) > 1]
    maps = [(sheet, places) for sheet in sheets if (places := _map(sheet)) is not None]
    tables = [sheet for sheet in sheets if all(sheet is not other for other, _ in maps)]
    layouts = [found for sheet in tables if (found := _whole(sheet) or _whole(sheet.turn()))]
    if len(maps) + len(layouts) > 1:
        names = [sheet.name for sheet, _ in maps] + [layout.calls.name for layout in layouts]
        raise AmmiError(
            f"There is more than one map: in {listing(names)}. Give one file that holds both "
            "calls and map, or one table of calls and one map."
        )
    if maps:
        layouts = [found for sheet in tables if (found := _joined(sheet, maps[0][1]))]
        if len(layouts) != 1:
            raise AmmiError(
                f"{maps[0][0].name} is a map, and {counted(len(layouts), 'other table')} named its "
                "markers. Give it with one table of calls that uses the same marker names."
            )
    if not layouts:
        raise AmmiError(
            f"No marker map was found in {listing(dict.fromkeys(grid.file for grid in grids))}. "
            "Use R/qtl's layout (rows of marker names, chromosomes and positions in cM, then a "
            "named row for each line), or add a map with the columns marker, chromosome and "
            "position."
        )
    return layouts[0]


def to_position(text: str) -> float | None:
    if not re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?", text):
        return None
    return float(text.replace(",", "."))


def _labelled(labels: Texts, pattern: re.Pattern[str]) -> list[int]:
    """The labels that match, those that speak of centimorgans first."""
    words = [re.sub(r"[\W_]", "", label[:40].casefold()) for label in labels]
    found = [index for index, word in enumerate(words) if pattern.fullmatch(word)]
    return sorted(found, key=lambda index: not words[index].endswith("cm"))


def _mostly_positions(texts: Texts) -> bool:
    return 2 * sum(to_position(text) is not None for text in texts[:200]) > len(texts[:200])


def _map(sheet: Sheet) -> Sheet | None:
    """The columns marker, chromosome and position, if the sheet is a map and nothing more."""
    height, width = sheet.cells.shape
    if not 3 <= width <= LABEL_ROWS:
        return None
    header = sheet.cells[0]
    chromosome, position = _labelled(header, _CHROMOSOME), _labelled(header, _POSITION)
    if chromosome and position:
        others = [column for column in range(width) if column not in chromosome + position]
        if not others:
            return None
        columns = [(_labelled(header, _MARKER) or others)[0], chromosome[0], position[0]]
        return sheet.take(np.arange(1, height), np.array(columns))
    # With no such header, the order is the usual one. Calls would repeat where positions do not.
    places = sheet.cells[1:, 2]
    if width > 3 or not _mostly_positions(places) or len(set(places)) <= 4:
        return None
    if len(set(sheet.cells[:, 1])) > len(set(places)):
        return None
    return sheet.take(np.arange(to_position(header[2]) is None, height), np.arange(3))


def _whole(sheet: Sheet) -> MarkerLayout | None:
    """R/qtl's layout: markers across, under them chromosomes and positions, then the lines."""
    cells = sheet.cells
    if len(cells) < 4:
        return None
    labels = cells[1:LABEL_ROWS, 0]
    labelled = _labelled(labels, _CHROMOSOME)[:1] + _labelled(labels, _POSITION)[:1]
    if len(labelled) == 2:
        chromosome, position = labelled[0] + 1, labelled[1] + 1
        front = 1
    elif cells[1, 0] == cells[2, 0] == "":
        chromosome, position = 1, 2
        front = int(np.argmax((cells[1] != "") | (cells[2] != "")))
    else:
        return None
    if not front or not _mostly_positions(cells[position, front:]):
        return None
    body = np.arange(max(chromosome, position) + 1, len(cells))
    markers = np.arange(front, cells.shape[1])
    return MarkerLayout(
        lines=_line_names(sheet, body, np.arange(front)),
        markers=sheet.take(np.arange(1), markers).names("marker"),
        chromosomes=list(cells[chromosome, front:]),
        positions=list(cells[position, front:]),
        calls=sheet.take(body, markers),
    )


def _line_names(sheet: Sheet, body: Integers, candidates: Integers) -> list[str]:
    """R/qtl's layout puts phenotypes beside the names, and does not insist on names at all."""
    header = sheet.cells[0, candidates]
    named = candidates[_labelled(header, _LINE)].tolist()
    different = [c for c in candidates if len(set(sheet.cells[body, c])) == len(body)]
    words = [c for c in different if not _mostly_positions(sheet.cells[body, c])]
    chosen = (
        [c for c in named if c in words]
        or [c for c in named if c in different]
        or named
        or words
        or (list(candidates) if len(candidates) == 1 else [])
    )
    if not chosen:
        raise AmmiError(
            f"{sheet.name} does not name its lines. Add their names under the heading id: lines "
            "are matched to the trial by name, never by position."
        )
    return sheet.take(body, np.array(chosen[:1])).names("line")


def _joined(sheet: Sheet, marker_map: Sheet) -> MarkerLayout | None:
    """A table of calls, either way round, with the places that the map gives its markers."""
    names = marker_map.take(np.arange(len(marker_map.cells)), np.arange(1)).names("marker")
    places: dict[str, tuple[str, str]] = {}
    for name, (chromosome, position) in zip(names, marker_map.cells[:, 1:], strict=True):
        if places.setdefault(name, (chromosome, position)) != (chromosome, position):
            raise AmmiError(f"{marker_map.name} gives {name} two places. Keep one of them.")
    sheet = max(sheet, sheet.turn(), key=lambda way: len(places.keys() & set(way.cells[0, 1:])))
    header = sheet.take(np.arange(1), np.arange(1, sheet.cells.shape[1]))
    if places.keys().isdisjoint(header.cells[0]):
        return None
    mapped = 1 + np.flatnonzero([name in places for name in header.names("marker")])
    body, markers = np.arange(1, len(sheet.cells)), list(sheet.cells[0, mapped])
    notes = []
    if unmapped := [name for name in sheet.cells[0, mapped[0] :] if name not in places]:
        notes.append(Note(f"Left out, as they are not on the map: {listing(unmapped)}.", True))
    if uncalled := sorted(places.keys() - set(markers)):
        notes.append(Note(f"On the map, but not among the calls: {listing(uncalled)}."))
    return MarkerLayout(
        lines=_line_names(sheet, body, np.arange(mapped[0])),
        markers=markers,
        chromosomes=[places[name][0] for name in markers],
        positions=[places[name][1] for name in markers],
        calls=sheet.take(body, mapped),
        notes=tuple(notes),
    )
