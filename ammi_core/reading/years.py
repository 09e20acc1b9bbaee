"""The location and the year of each environment: from columns, from sheets or from its name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ammi_core._util.errors import AmmiError, Note, counted
from ammi_core.reading import words
from ammi_core.reading.names import Labels, counter, spelling
from ammi_core.reading.notes import column_note
from ammi_core.reading.options import FROM_NAMES, NO_COLUMN, ReadOptions
from ammi_core.reading.plots import PlotRows
from ammi_core.reading.roles import Roles
from ammi_core.reading.table import PLACES, SheetColumn, Table, first_rows, quoted

ONE_LOCATION = "One location"  # where the environments are years and nothing names the place

_FULL_YEAR = re.compile(r"(?<!\d)(?:19\d\d|20[0-4]\d)(?:[/_-](?:\d\d){1,2})?(?!\d)")
_SHORT_YEAR = re.compile(r"(?<!\d)\d\d(?:/\d\d)?$|^\d\d(?:/\d\d)?(?!\d)")
_JOINS = " _-.,:;/'’()[]"


@dataclass(frozen=True)
class LocationsAndYears:
    """Both mappings are by environment, and empty where the trial has no years."""

    locations: dict[str, str] = field(default_factory=dict)
    years: dict[str, str] = field(default_factory=dict)
    location_column: SheetColumn | None = None
    year_column: SheetColumn | None = None
    from_names: bool = False
    may_split: bool = False  # names such as "MN92" were left whole, but could be split


def find_years(
    table: Table, roles: Roles, plots: PlotRows, options: ReadOptions, notes: list[Note]
) -> LocationsAndYears:
    """Each environment's location and year. The environments keep their names."""
    if NO_COLUMN in (options.year, options.location) and not table.find(NO_COLUMN):
        return LocationsAndYears()
    environments = plots.labels["environment"]
    firsts = first_rows(environments.codes)
    names = [environments.name(row) for row in firsts]

    def by_environment(column: SheetColumn) -> list[str] | None:
        own = plots.places.get(column.name)
        own = own or Labels(column.codes, column.labels)[plots.rows].renamed(counter)
        if (own.codes[firsts][environments.codes] != own.codes).any() or "" in own.names:
            return None
        return [own.name(row) for row in firsts]

    def chosen(
        given: SheetColumn | None, others: Sequence[SheetColumn], what: str
    ) -> tuple[SheetColumn | None, list[str]]:
        for column in [given] if given else others:
            if labels := by_environment(column):
                return column, labels
        if given:
            raise AmmiError(
                f"“{given.name}” does not give one {what} for each environment. Fill in its "
                "gaps, or add it to the environment's columns (--environment)."
            )
        return None, []

    dated = [c for c in roles.environment if all(map(words.is_year, c.labels))]
    dated = [*table.with_role("year"), *(c for c in dated if c.role.kind != "location")]
    year_column, years = chosen(roles.year, [] if options.year else dated, "year")
    placed = sorted(table.with_role("location"), key=lambda c: c not in roles.environment)
    placed = [c for c in placed if len(c.labels) > 1 or len(set(years)) == len(years)]
    location_column, locations = chosen(roles.location, placed, "location")

    parts = {title: [part.name(row) for row in firsts] for title, part in plots.places.items()}
    if year_column:
        parts.pop(year_column.name, None)
    from_names = may_split = False
    for title, labels in parts.items() if not years else ():
        numbered = location_column and title == location_column.name
        if numbered and all(map(str.isdecimal, labels)):
            continue
        if split := split_names(labels, options.year == FROM_NAMES):
            parts[title], years = split
            from_names = any(parts[title])
            break
        may_split |= split_names(labels, joined=True) is not None
    if options.year == FROM_NAMES and not years:
        raise AmmiError(
            f"The names {quoted(names, 4)} are not each a place and a year. Add a column of "
            "years, or leave the option out (--year)."
        )
    if len(set(years)) < 2:
        return LocationsAndYears(may_split=may_split)

    if location_column and location_column.name not in parts:
        # A management or a season recurs with its location. A trial's own name does not.
        recurring = [c.name for c in (*roles.treatments, *table.with_role("season"))]
        parts = {"": locations} | {title: parts[title] for title in recurring if title in parts}
    locations = [
        " ".join(filter(None, (_without_year(part[n], year) for part in parts.values())))
        for n, year in enumerate(years)
    ]
    first_spelling = {spelling(name): name for name in reversed(locations)}
    locations = [first_spelling[spelling(name)] or ONE_LOCATION for name in locations]
    if from_names and not options.year:
        text = (
            f"Each environment's name was read as a place and a year: “{names[0]}” is "
            f"“{locations[0]}” in {years[0]}. That gives {counted(len(set(locations)), 'location')}"
            f" and {counted(len(set(years)), 'year')}. If the numbers are not years, say so "
            "(--year none)."
        )
        offer = roles.instead("The numbers are not years", year=NO_COLUMN)
        notes.append(column_note([], text, "", [offer], warning=False, topic="years"))
    return LocationsAndYears(
        dict(zip(names, locations, strict=True)),
        dict(zip(names, years, strict=True)),
        location_column,
        year_column,
        from_names,
    )


def split_names(names: Sequence[str], joined: bool = False) -> tuple[list[str], list[str]] | None:
    """The places and the years, if every name holds a year and there are two years or more.

    Two digits need more evidence than four, because sites and doses are numbered too. Only with
    `joined` may they follow the place directly, as in "MN92".
    """
    for pattern in (_FULL_YEAR, _SHORT_YEAR):
        found = [list(pattern.finditer(name)) for name in names]
        if not all(found):
            continue
        matches = [each[-1] for each in found]
        places, years = [_around(match) for match in matches], [match[0] for match in matches]
        apart = joined or all(map(_stands_apart, matches))
        if len(set(years)) > 1 and (pattern is _FULL_YEAR or (apart and _are_years(places, years))):
            return places, years
    return None


def _around(match: re.Match[str]) -> str:
    before, after = match.string[: match.start()], match.string[match.end() :]
    return " ".join(filter(None, [before.rstrip(_JOINS.replace(")", "")), after.lstrip(_JOINS)]))


def _stands_apart(match: re.Match[str]) -> bool:
    name = match.string
    beside = name[match.start() - 1] if match.start() else name[match.end() :][:1]
    return bool(beside) and beside in _JOINS


def _are_years(places: list[str], years: list[str]) -> bool:
    """Whether two-digit numbers run like years, beside the names of places that recur."""
    if all("/" in year for year in years):
        return all((int(year[:2]) + 1) % 100 == int(year[3:]) for year in years)
    numbers = np.unique([int(year[:2]) for year in years])
    steps = np.diff(np.sort(np.where(numbers < 50, numbers + 100, numbers)))
    counts_from_one = numbers[0] == 1 and numbers[-1] < 50
    numbered = all(words.role_of(place).kind in (*PLACES, "treatment") for place in places)
    return not (
        counts_from_one
        or numbered
        or ((numbers > 35) & (numbers < 60)).any()
        or np.median(steps) > 3
        or len(set(places)) == len(places)
        or not all(re.search(r"[^\W\d_]", place) for place in places)
    )


def _without_year(name: str, year: str) -> str:
    """ "Ames" from "Ames_2019" or "Ames19", where the year is known to be 2019."""
    if not _FULL_YEAR.fullmatch(year):
        return name
    found = re.search(
        rf"(?<!\d){re.escape(year)}(?!\d)|(?<!\d){year[2:4]}$|^{year[2:4]}(?!\d)", name
    )
    return _around(found) if found and (len(found[0]) > 2 or len(name) > 2) else name
