"""Headers that join a site and a trait, in either order: "Hill-awn", "awn_Hill"."""

import re
from dataclasses import replace

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import AmmiError, Note
from ammi_core.reading import words
from ammi_core.reading.contents import as_table
from ammi_core.reading.notes import column_note
from ammi_core.reading.options import ReadOptions
from ammi_core.reading.structure import correlations, sizes_of
from ammi_core.reading.table import PLACES, SheetColumn, quoted

_JOIN = re.compile(r"[ ._:/|@-]+")
_MOST_HEADERS = 1000  # each column is compared with every other


def sites_and_traits(
    columns: list[SheetColumn], headers: list[str], options: ReadOptions, notes: list[Note]
) -> tuple[list[str], list[str]] | None:
    """Each column's site and its trait, or None if the headers do not join the two."""
    splits = _crossed_parts(headers)
    splits += [(second, first) for first, second in splits]
    splits = [(sites, traits) for sites, traits in splits if not _names_places(traits)]
    asked = words.fold(options.trait or "")
    for sites, traits in splits:
        if asked in map(words.fold, traits):
            return sites, traits
    for sites, traits in splits:
        if any(map(words.is_yield, traits)) or all(map(words.is_trait, traits)):
            return sites, traits
    if not splits or asked in map(words.fold, headers):
        return None
    table = as_table(columns)
    sites, traits = max(splits, key=lambda split: (_apart(table, split[1]), *_form(split[1])))
    names = list(dict.fromkeys(traits))
    # Beside a year or a management, the other part is nearly always a site.
    is_site = all(s.isdecimal() or words.has_year(s) for s in sites) or any(
        map(words.is_level, sites)
    )
    if is_site and _scale_gap(table, traits) < np.log(8):
        return None
    if _apart(table, traits):
        text = (
            f"Each header was read as a site and a trait: “{headers[0]}” is “{traits[0]}” at "
            f"“{sites[0]}”. If each column is an environment, say so (--columns-are environments)."
        )
        offer = "Each column is an environment", replace(options, columns_are="environments")
        notes.append(column_note([], text, "", [offer]))
        return sites, traits
    if options.trait and not words.is_trait(options.trait):
        raise AmmiError(
            f"There is no trait “{options.trait}”. The headers seem to name {quoted(names)}. If "
            "each column is an environment, say so (--columns-are environments)."
        )
    text = (
        f"Each column was read as an environment. If {quoted(names, 4)} in the headers are "
        "traits, name the one to analyse (--trait)."
    )
    offers = [(f"{name} is a trait", replace(options, trait=name)) for name in names[:2]]
    notes.append(column_note([], text, "", offers, warning=False))
    return None


def _crossed_parts(headers: list[str]) -> list[tuple[list[str], list[str]]]:
    """The ways to cut every header in two, so that most first parts meet most second parts."""
    joins = [list(_JOIN.finditer(header)) for header in headers]
    if not 4 <= len(headers) <= _MOST_HEADERS or not all(joins):
        return []
    found = []
    for index in (0, -1, 1, -2):
        cuts = [each[max(min(index, len(each) - 1), -len(each))] for each in joins]
        parts = (
            [cut.string[: cut.start()] for cut in cuts],
            [cut.string[cut.end() :] for cut in cuts],
        )
        counts = [len(set(part)) for part in parts]
        full = len(headers) >= max(0.7 * counts[0] * counts[1], sum(counts))
        if min(counts) > 1 and full and all(map(all, parts)) and parts not in found:
            found.append(parts)
    return found


def _names_places(labels: list[str]) -> bool:
    """Numbers, years, sites and managements are no traits."""
    labels = list(dict.fromkeys(labels))
    if any(map(words.is_yield, labels)):
        return False
    numbered = len({re.sub(r"\d+", "", label) for label in labels}) == 1
    return numbered or any(
        words.has_year(label) or words.is_level(label) or words.mentions(label, *PLACES)
        for label in labels
    )


def _form(traits: list[str]) -> tuple[int, int]:
    """Traits seldom have digits, and are mostly fewer than the sites."""
    return -any(re.search(r"\d", trait) for trait in traits), -len(set(traits))


def _scale_gap(table: Floats, traits: list[str]) -> float:
    """How much more the columns differ in log size between labels than within them."""
    same, pairs = np.equal.outer(traits, traits), ~np.eye(len(traits), dtype=bool)
    sizes = np.log(np.maximum(sizes_of(table), 1e-300))
    gaps = np.abs(np.subtract.outer(sizes, sizes))
    return float(gaps[~same].mean() - gaps[same & pairs].mean())


def _apart(table: Floats, traits: list[str]) -> bool:
    """Whether columns of different labels differ in scale, or are unrelated."""
    same, pairs = np.equal.outer(traits, traits), ~np.eye(len(traits), dtype=bool)
    related = correlations(table)
    within, between = related[same & pairs].mean(), related[~same].mean()
    clear = within - between > max(0.2, 2 / np.sqrt(len(table))) and between < within / 3
    return bool(clear or _scale_gap(table, traits) > np.log(3))
