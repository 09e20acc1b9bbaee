"""Find a map's chromosomes, its positions and their unit.

The calls decide: the right columns put linked markers side by side. Headers settle what the calls
leave level.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core.qtl.codes import MISSING
from ammi_core.qtl.linkage import Calls, linkage_score, map_scale
from ammi_core.qtl.markers import CENTIMORGANS, LONGEST_CHROMOSOME, UNKNOWN_UNIT
from ammi_core.qtl.options import MAP_UNITS, MarkerOptions
from ammi_core.qtl.populations import POPULATIONS
from ammi_core.qtl.sheets import mostly_numbers, numbers
from ammi_core.reading.grid import Texts

CHROMOSOME = re.compile(r"\b(chr|ch?rom\w*|lg|(linkage ?)?group)\b")
POSITION = re.compile(
    r"\b((map|genetic)?(pos|posi[tcçz]\w*|location|dist\w*)(cm)?|cm|[mk]bp?|bp)\b"
)
_UNIT_WORDS = {
    "cM": re.compile(r"\b(\w*cm|centi ?morgans?)\b"),
    "M": re.compile(r"\bmorgans?\b"),
    "Mb": re.compile(r"\b((pos\w*)?mbp?|mega ?bases?)\b"),
    "kb": re.compile(r"\b(kbp?|kilo ?bases?)\b"),
    "bp": re.compile(r"\b((pos\w*)?bp|base ?pairs?)\b"),
    "physical": re.compile(r"\b(phys|f[ií]sic)\w*"),
    "genetic": re.compile(r"\bgen[eé]ti\w*"),
}
_UNIT_NAMES = {"Mb": "megabases", "kb": "kilobases", "bp": "base pairs"}
UNPLACED = (MISSING - {"N", "U"}) | {"UN", "CHRUN", "UNKNOWN", "UNMAPPED", "UNLINKED"}
MISFIT = 2.5  # positions whose cM per unit are off from 1 by this factor are not centimorgans
DOUBT = 1.5  # and from this factor on, they get a warning
_TYPICAL_LENGTH = 150.0  # cM, of the longest chromosome, where the calls show no linkage
_MOST_LINES = 300  # that are looked at


@dataclass(frozen=True, eq=False)
class MapTable:
    """All that a file says of its markers, apart from their names and calls."""

    name: str
    headers: list[str]
    cells: Texts  # markers × headers
    rows: Integers | None = None  # each marker's row, if the map has an order of its own


@dataclass(frozen=True, eq=False)
class GeneticMap:
    """Each marker's place."""

    chromosomes: Texts
    groups: Integers  # the chromosomes, numbered
    positions: Floats  # NaN for a marker with no place
    unit: str
    centimorgans_per_unit: float
    notes: list[Note]


@dataclass(frozen=True, eq=False)
class _Grouping:
    """One way to sort the markers into chromosomes."""

    columns: tuple[int, ...]
    names: Texts
    restarts: bool = False  # a new group begins wherever the positions start again

    @property
    def groups(self) -> Integers:
        return pd.factorize(self.names)[0].astype(np.int64)

    def placed(self, positions: Floats) -> Floats:
        return np.where([name.upper() in UNPLACED for name in self.names], np.nan, positions)


def has_words(headers: Iterable[str], pattern: re.Pattern[str]) -> Flags:
    """For each header, whether the pattern is among its words."""
    words = [re.sub(r"(?<=[a-z]{2})(?=[A-Z])|[\W_]+", " ", text[:60]) for text in headers]
    return np.array([bool(pattern.search(text.casefold())) for text in words], dtype=bool)


def read_map(
    table: MapTable, markers: list[str], calls: Calls, options: MarkerOptions
) -> GeneticMap:
    """The markers' places. `calls` (lines × markers) need not be in phase."""
    calls = calls[:: len(calls) // _MOST_LINES + 1]
    values, groupings = _candidates(table, options)
    fits = {
        column: _best_grouping(table, groupings, column, positions, calls, options)
        for column, positions in values.items()
        if any(column not in grouping.columns for grouping in groupings)
    }
    if not fits:
        raise AmmiError(
            f"{table.name} names the markers, but none of its other columns "
            f"({listing(table.headers)}) were found to hold chromosomes and positions. Add both, "
            "or name the columns (--map-columns)."
        )
    best = max(score for _, score in fits.values())
    level = [c for c in fits if fits[c][1] >= best - 0.25 * abs(best) - _chance(calls)]
    population = POPULATIONS[options.population]
    scales = {
        c: map_scale(calls, fits[c][0].groups, fits[c][0].placed(values[c]), population)
        for c in level
    }
    column = min(level, key=lambda c: _doubt(table.headers[c], values[c], scales[c]))
    grouping, header = fits[column][0], table.headers[column]
    positions = grouping.placed(values[column])
    for row in np.flatnonzero(
        np.isnan(grouping.placed(np.zeros(len(markers)))) < np.isnan(positions)
    ):
        if (text := table.cells[row, column]).upper() not in UNPLACED:
            raise AmmiError(
                f"The position of marker {markers[row]} is {text[:30]!r}. "
                "Give a number, or leave it empty."
            )
    notes = _column_notes(table, grouping, column, options)
    stated = options.map_unit or _stated_unit(header, positions)
    unit, factor = MAP_UNITS[stated or CENTIMORGANS]
    positions = positions if factor == 1 else np.round(positions * factor, 9)
    scale = None if (found := scales[column]) is None else float(f"{found / factor:.3g}")
    fitting = scale is None or 1 / MISFIT < scale < MISFIT
    if unit == CENTIMORGANS and (stated or fitting):
        by_group = pd.Series(positions).groupby(grouping.groups)
        length = (by_group.max() - by_group.min()).sum()
        # The estimate's error falls with the number of crossovers that the map leads one to expect.
        margin = DOUBT + 4 / np.sqrt(1 + len(calls) * length / 100)
        if scale and not (fitting and 1 / margin < scale < margin):
            notes.append(_misfit_note(table.name, scale))
        return GeneticMap(grouping.names, grouping.groups, positions, unit, 1.0, notes)
    longest = float(np.nanmax(np.abs(positions), initial=1e-9))
    scale = min(scale or _TYPICAL_LENGTH / longest, LONGEST_CHROMOSOME / longest)
    notes.append(_unit_note(table.name, stated, scale, estimated=found is not None))
    unit = unit if stated else UNKNOWN_UNIT
    return GeneticMap(grouping.names, grouping.groups, positions, unit, scale, notes)


def _candidates(
    table: MapTable, options: MarkerOptions
) -> tuple[dict[int, Floats], list[_Grouping]]:
    """The columns that may hold positions, with their numbers, and the possible chromosomes."""
    columns = list(table.cells.T)
    if options.map_columns:
        chromosome, position = (_named(table, name) for name in options.map_columns[1:])
        return {position: numbers(columns[position])}, [
            _Grouping((chromosome,), columns[chromosome])
        ]
    says_group, says_place = (has_words(table.headers, words) for words in (CHROMOSOME, POSITION))
    values, groupings = {}, []
    for column, texts in enumerate(columns):
        known = texts[[text.upper() not in UNPLACED for text in texts]]
        different = len(set(known))
        if mostly_numbers(known) and (
            says_place[column] or (different > 2 and not says_group[column])
        ):
            values[column] = numbers(texts)
        if says_group[column] or (0 < different <= len(known) / 2 and not says_place[column]):
            groupings.append(_Grouping((column,), texts))
    # A column of zeros is how some programs say that they have no such positions.
    values = {c: at for c, at in values.items() if np.nanmin(at) < np.nanmax(at)} or values
    # Linkage groups may be numbered afresh in each chromosome.
    for outer, inner in permutations(groupings[:6], 2):
        pairs = set(zip(outer.names, inner.names, strict=True))
        if len(pairs) > max(len(set(outer.names)), len(set(inner.names))):
            names = _subdivided(outer.names, inner.names)
            groupings.append(_Grouping(outer.columns + inner.columns, names))
    return values, groupings


def _named(table: MapTable, name: str) -> int:
    for column, header in enumerate(table.headers):
        if header.casefold() == name.casefold():
            return column
    raise AmmiError(
        f"{table.name} has no column {name!r}. Beside the markers' names it has "
        f"{listing(table.headers, 12)}. Name the marker, chromosome and position, in that order."
    )


def _subdivided(outer: Texts, inner: Iterable[object]) -> Texts:
    """Names such as 3B.1 and 3B.2, for the chromosomes that have more than one part."""
    pairs = list(zip(outer, inner, strict=True))
    parts = pd.Series(
        [name for name, _ in set(pairs) if name.upper() not in UNPLACED]
    ).value_counts()
    several = set(parts.index[parts > 1])
    return np.array([f"{a}.{b}" if a in several else a for a, b in pairs], dtype=object)


def _chance(calls: Calls) -> float:
    """How far two linkage scores may differ by chance alone."""
    return 0.2 + 4 * float(np.sqrt(2 * calls.shape[1])) / len(calls)


def _best_grouping(
    table: MapTable,
    groupings: list[_Grouping],
    column: int,
    positions: Floats,
    calls: Calls,
    options: MarkerOptions,
) -> tuple[_Grouping, float]:
    """The chromosomes under which these positions show most linkage, and their score."""
    ways = [grouping for grouping in groupings if column not in grouping.columns]
    if not options.map_columns:
        ways += [found for way in ways[:6] if (found := _restarted(table, way, positions))]
    scores = {way: linkage_score(calls, way.groups, way.placed(positions)) for way in ways}
    worded = has_words(table.headers, CHROMOSOME)

    def doubt(way: _Grouping) -> tuple[object, ...]:
        derived = way.restarts + 2 * (len(way.columns) > 1)
        first = way.columns[0]
        return derived, not worded[first], not way.groups.any(), -round(scores[way], 1), first

    enough = max(scores.values()) - _chance(calls)
    best = min((way for way in ways if scores[way] >= enough), key=doubt)
    return best, scores[best]


def _restarted(table: MapTable, grouping: _Grouping, positions: Floats) -> _Grouping | None:
    """Linkage groups that share a chromosome's name, and that each count from their own start."""
    order = np.arange(len(positions)) if table.rows is None else np.argsort(table.rows)
    frame = pd.DataFrame({"group": grouping.groups[order], "at": positions[order]}, index=order)
    within = frame.groupby("group")["at"]
    falls = (within.diff() < 0) & (frame["at"] <= within.transform("min") + 0.1 * within.shift())
    if not 0 < falls.sum() <= len(positions) / 4:
        return None
    parts = falls.groupby(frame["group"]).cumsum().sort_index() + 1
    return _Grouping(grouping.columns, _subdivided(grouping.names, parts), restarts=True)


def _unit_word(header: str) -> str | None:
    return next((unit for unit, words in _UNIT_WORDS.items() if has_words([header], words)), None)


def _stated_unit(header: str, positions: Floats) -> str | None:
    """The unit that the header names, or that the size of the numbers leaves no doubt about."""
    word, known = _unit_word(header), positions[~np.isnan(positions)]
    large = known.size > 0 and np.median(known) > LONGEST_CHROMOSOME
    if word in ("kb", "bp", "M") or (word in MAP_UNITS and not large):
        return word
    if large:
        return "bp" if known.max() > 2e6 else "kb"
    return "Mb" if word == "physical" else None


def _doubt(header: str, positions: Floats, scale: float | None) -> tuple[object, ...]:
    """Lowest for the column that is most surely in centimorgans."""
    unit, known = _stated_unit(header, positions), np.unique(positions[~np.isnan(positions)])
    genetic = unit in ("cM", "M") or _unit_word(header) == "genetic"
    counts = not genetic and bool(np.all(np.diff(known) == 1))  # rows, or markers in their order
    misfit = abs(np.log(scale or 1))
    worded = has_words([header], POSITION)[0]
    return not genetic, counts, unit is not None, misfit > np.log(MISFIT), not worded, misfit


def _column_notes(
    table: MapTable, grouping: _Grouping, column: int, options: MarkerOptions
) -> list[Note]:
    headers, notes = table.headers, []
    if grouping.restarts:
        parts = sorted(set(grouping.names) - set(table.cells[:, grouping.columns[0]]))
        text = (
            f"In {table.name} the positions start again within a chromosome, and the calls show "
            f"separate linkage groups. They are scanned as {listing(parts)}."
        )
        notes.append(Note(text, warning=True))
    used = [*grouping.columns, column]
    unused = [f"“{header}”" for at, header in enumerate(headers) if at not in used]
    plain = has_words(headers, CHROMOSOME)[used[0]] and has_words(headers, POSITION)[column]
    if not options.map_columns and (unused or len(used) > 2 or not plain):
        text = (
            f"In {table.name}, the chromosomes were taken from "
            f"{listing(f'“{headers[at]}”' for at in grouping.columns)} and the positions from "
            f"“{headers[column]}”. {f'Not used: {listing(unused)}. ' if unused else ''}"
            "If that is wrong, name the map's columns (--map-columns)."
        )
        notes.append(Note(text))
    return notes


def _misfit_note(name: str, scale: float) -> Note:
    text = (
        f"The positions in {name} are taken as centimorgans, but the crossovers in the calls "
        f"make the map {scale:.2g} times as long. Check the kind of population, that the map "
        "belongs to these calls, and that its positions are in centimorgans and not megabases."
    )
    return Note(text, warning=True)


def _unit_note(name: str, stated: str | None, scale: float, estimated: bool) -> Note:
    source = "from the crossovers in the calls" if estimated else "as in a typical chromosome"
    if stated is None:
        text = (
            f"The positions in {name} do not seem to be in centimorgans: the crossovers in the "
            f"calls show {scale:.2g} centimorgans per unit, which the scan uses. They may be "
            f"{'megabases' if scale < 30 else 'morgans'}, and are reported as map units. If you "
            "know the unit, name it (--map-unit)."
        )
    else:
        reported = "" if stated == "Mb" else ", and are reported in megabases"
        text = (
            f"The positions in {name} are in {_UNIT_NAMES[stated]}{reported}. The scan needs "
            f"genetic distances, and takes {scale:.2g} centimorgans per megabase everywhere, "
            f"{source}. Places between markers and support intervals are therefore rough. Give a "
            "linkage map if you have one, or name the unit if it is another (--map-unit)."
        )
    return Note(text, warning=True)
