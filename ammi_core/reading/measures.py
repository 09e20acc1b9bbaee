"""What the columns of numbers stand for: traits, environments, replicates or genotypes."""

from dataclasses import dataclass

import numpy as np

from ammi_core.errors import AmmiError, Note
from ammi_core.reading import words
from ammi_core.reading.options import ReadOptions
from ammi_core.reading.roles import Roles
from ammi_core.reading.summaries import SURE, find_summaries, is_mean, summary_kind, summary_kinds
from ammi_core.reading.table import PART, PLACES, SET_ASIDE, Column, Table, determines, quoted


@dataclass(frozen=True)
class Measures:
    columns: list[Column]
    # "traits", "environments", "replicates" or "genotypes" -> each column's label
    labels: dict[str, list[str]]
    lowest: str  # what the headers stand for, where they have one row
    notes: list[Note]


def find_measures(table: Table, roles: Roles, options: ReadOptions) -> Measures:
    notes: list[Note] = []
    asked = {table.find(n) for n in (options.trait, options.standard_error, options.weight) if n}
    asked -= set(table.with_role(PART))  # the names of sheets are no measurements
    columns = _candidates(table, roles, asked, notes)
    columns = _without_summaries(columns, roles, options, asked, notes)
    if not roles.environment and not options.columns_are:
        columns = _without_descriptions(columns, asked, notes)
    levels = _levels(columns, roles, options)
    meanings = _meanings(levels, columns, table, roles, options, notes)
    if meanings == ["traits"] and roles.genotype and not roles.trait:
        kept = [n for n, c in enumerate(columns) if c in asked or not _describes(c, roles)]
        if 0 < len(kept) < len(columns):
            _set_aside([c for n, c in enumerate(columns) if n not in kept], "not traits", notes)
            columns, levels = [columns[n] for n in kept], [[levels[0][n] for n in kept]]
        levels = [[column.name for column in columns]]

    labels: dict[str, list[str]] = {}
    for meaning, level in zip(meanings, levels, strict=True):
        before = labels.get(meaning, [""] * len(level))
        labels[meaning] = [joined(pair) for pair in zip(before, level, strict=True)]
    for meaning, level in labels.items():
        if "" in level and len(set(level)) > 1 and meaning != "traits":
            raise AmmiError(
                f"The header does not say which of the {meaning} the column "
                f"“{columns[level.index('')].name}” belongs to. Write it above that column."
            )
    return Measures(columns, labels, meanings[0] if len(meanings) == 1 else "", notes)


def joined(parts: tuple[str, ...]) -> str:
    """Parts of a name, with years last, and only if the name does not hold them already."""
    names = [part for part in parts if part and not words.is_year(part)]
    years = [part for part in parts if words.is_year(part)]
    return " ".join([*names, *(year for year in years if not any(year in n for n in names))])


def _set_aside(columns: list[Column], why: str, notes: list[Note], warning: bool = False) -> None:
    if columns:
        text = f"Columns set aside as {why}: {quoted(c.name for c in columns)}."
        notes.append(Note(text, warning, SET_ASIDE))


def _candidates(
    table: Table, roles: Roles, asked: set[Column | None], notes: list[Note]
) -> list[Column]:
    key = set(roles.key)
    free = [c for c in table.columns if c not in key and (not c.role.kind or c in asked)]
    if roles.trait and (values := [c for c in free if words.is_value(c.name)]):
        return values[:1]
    numeric = [c for c in free if c.is_numeric or c in asked or _is_spoilt(c)]
    counters = [c for c in numeric if c not in asked and _counts_rows(c)]
    if len(counters) > len(numeric) / 2:  # a table of ranks
        counters = [c for c in counters if not c.levels]
    _set_aside([c for c in counters if c.levels], "running numbers", notes)
    numeric = [c for c in numeric if c not in counters]
    unheaded = [c for c in numeric if not c.levels and c not in asked]
    _set_aside(unheaded, "having no header", notes, warning=True)
    columns = [c for c in numeric if c not in unheaded]
    if not columns:
        raise AmmiError(
            f"No column of measurements was found among {quoted(c.name for c in table.columns)}. "
            "A trait needs a header, and numbers under it."
        )
    empty = [c for c in free if c.levels and not c.has_words and not len(c.numbers)]
    _set_aside([c for c in empty if c not in columns], "empty", notes)
    text = [c for c in free if c.has_words and len(c.numbers) > 0.1 * len(c.at)]
    _set_aside([c for c in text if c not in columns], "mostly text", notes, warning=True)
    return columns


def _is_spoilt(column: Column) -> bool:
    """A yield that is mostly text must be asked about, not passed over for the next trait."""
    some = column.labels[:20]
    digits = sum(any(map(str.isdigit, label)) for label in some)
    return words.is_yield(column.name) and digits > len(some) / 2


def _counts_rows(column: Column) -> bool:
    """Row numbers, entry numbers or ranks."""
    named = words.is_trait(column.name) or summary_kind(column.name) == SURE
    if named or not column.is_whole or len(column.numbers) < 3:
        return False
    values = np.sort(column.numbers)
    if not column.levels:
        return bool((np.diff(column.numbers) > 0).all())
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all() and len(values) > 5)


def _describes(column: Column, roles: Roles) -> bool:
    """Numbers that belong to a genotype or to an environment, and not to a plot."""
    if words.is_trait(column.name) or _is_precision(column.name) or not roles.genotype:
        return False
    owners = ([roles.genotype], roles.environment)
    return any(
        owner and len(column.labels) <= len(column.at) / 2 and determines(owner, column)
        for owner in owners
    )


def _is_precision(label: str) -> bool:
    return words.standard_error_of(label) is not None or words.is_weight(label)


def _without_summaries(
    columns: list[Column],
    roles: Roles,
    options: ReadOptions,
    asked: set[Column | None],
    notes: list[Note],
) -> list[Column]:
    depth = max(len(column.levels) for column in columns)
    kinds = np.zeros(len(columns), dtype=np.int64)
    for level in _padded(columns):
        found = summary_kinds(level)
        plain = [label for label, kind in zip(level, found, strict=True) if label and not kind]
        placed = any(c.role.kind in ("environment", "location") for c in roles.environment)
        if depth == 1 and placed and roles.genotype and options.columns_are in (None, "traits"):
            placed = not any(words.is_replicate(t) or words.has_year(t) for t in plain)
        else:
            placed = False
        if placed or not plain or any(map(words.is_trait, plain)):
            # Among traits, a mean with its standard error is the measurement itself.
            own = [is_mean(t) or _is_precision(t) or words.is_trait(t) for t in level]
            counts = [words.fold(label) in ("n", "sd", "std") for label in level]
            found = np.where(((found == SURE) | counts) & ~np.array(own), SURE, 0)
        kinds = np.maximum(kinds, found)
    if not kinds.any():
        return columns
    values = columns[0].book.rough(np.array([column.at[:2000] for column in columns]))
    sure_only = bool(roles.environment and roles.genotype) and not (kinds % SURE).any()
    summary = kinds == SURE if sure_only else find_summaries(kinds, values)
    aside = [c for c, found in zip(columns, summary, strict=True) if found and c not in asked]
    if len(aside) == len(columns):
        return columns
    _set_aside(aside, "summaries", notes)
    return [column for column in columns if column not in aside]


def _without_descriptions(
    columns: list[Column], asked: set[Column | None], notes: list[Note]
) -> list[Column]:
    """A table of means may also give each genotype's height or maturity."""
    named = [c for c in columns if words.is_trait(c.name) and len(c.levels) == 1]
    if not named or len(named) >= len(columns) / 2 or any(words.is_yield(c.name) for c in named):
        return columns
    sites = [column for column in columns if column not in named]
    apart = [c for c in named if c not in asked and _alike(sites) and not _alike([*sites, c])]
    _set_aside(apart, "other traits in a table of means", notes, warning=True)
    return [column for column in columns if column not in apart]


def _padded(columns: list[Column]) -> list[list[str]]:
    depth = max(1, *(len(column.levels) for column in columns))
    headers = [("",) * (depth - len(c.levels or "_")) + (c.levels or (c.name,)) for c in columns]
    return [list(level) for level in zip(*headers, strict=True)]


def _levels(columns: list[Column], roles: Roles, options: ReadOptions) -> list[list[str]]:
    """The header's rows, with names such as "Lindow_R1" and "yield_2023" taken apart."""
    levels = _padded(columns)
    if len(levels) > 1 or len(columns) < 2 or options.columns_are:
        return levels
    if not roles.replicate:
        pairs = [pair for label in levels[0] if (pair := words.split_replicate(label))]
        if len(pairs) == len(columns) and len({rest for rest, _ in pairs}) < len(pairs):
            levels = [list(level) for level in zip(*pairs, strict=True)]
    pairs = [pair for label in levels[0] if (pair := words.split_trait(label))]
    if len(pairs) == len(columns):
        rests, traits = (set(level) for level in zip(*pairs, strict=True))
        crossed = len(rests) > 1 and (len(traits) == 1 or len(rests) < len(pairs))
        if crossed and (not roles.environment or all(map(words.has_year, rests))):
            levels[:1] = [list(level) for level in zip(*pairs, strict=True)]
    return levels


def _meanings(
    levels: list[list[str]],
    columns: list[Column],
    table: Table,
    roles: Roles,
    options: ReadOptions,
    notes: list[Note],
) -> list[str]:
    meanings = [_evident(level, len(levels) > 1 and level is levels[-1]) for level in levels]
    if roles.replicate:
        meanings = [meaning.replace("replicates", "") for meaning in meanings]
    if roles.genotype is None:
        vague = [n for n, meaning in enumerate(meanings) if not meaning]
        meanings[vague[0] if vague else 0] = "genotypes"
    elif options.columns_are and len(levels) == 1:
        return [options.columns_are]
    elif len(levels) == 1 and table.find(options.trait or "") in columns:
        return ["traits"]
    elif meanings == ["replicates"] and not roles.environment and not _surely_replicates(levels[0]):
        return ["environments"]
    elif meanings == ["traits"] and not roles.environment and _alike(columns):
        # A site may be called PH or Sugar Creek.
        named = [label for label in levels[0] if words.is_trait(label)]
        if len(named) < len(columns) / 2 and not any(map(words.is_yield, named)):
            return ["environments"]
    for n, level in enumerate(levels):
        if meanings[n]:
            continue
        sites = [c for c in roles.environment if _names_sites(c)]
        site_level = any(
            meaning == "environments" and not all(map(words.is_year, other))
            for meaning, other in zip(meanings, levels, strict=True)
        )
        if options.columns_are:
            meanings[n] = options.columns_are
        elif len(set(level)) == 1 or site_level:
            meanings[n] = "traits"
        elif not roles.environment or (roles.trait and not sites):
            meanings[n] = "environments"
        elif all(label.isdecimal() and len(label) < 3 for label in level) and not roles.replicate:
            meanings[n] = "replicates"
        elif not _alike(columns) or any(c.role.kind != PART for c in sites):
            meanings[n] = "traits"
        else:
            meanings[n] = "environments" if not sites or len(set(level)) > 2 else "traits"
            text = (
                f"The columns {quoted(dict.fromkeys(level), 5)} were taken for {meanings[n]}. "
                "If they are not, say what they stand for (--columns-are)."
            )
            notes.append(Note(text, warning=True, topic="reading"))
    return meanings


def _evident(level: list[str], is_lower: bool) -> str:
    labels = list(dict.fromkeys(level))
    if all(map(words.is_replicate, labels)):
        return "replicates"
    if is_lower and all((t.isdecimal() and len(t) < 4) or t in "ABCDEF" for t in labels):
        return "replicates"
    traits = sum(words.is_trait(t) or summary_kind(t) == SURE for t in labels)
    if traits >= len(labels) / 4 or (any(map(words.is_yield, labels)) and len(labels) < 30):
        return "traits"
    if len(labels) > 1 and all(words.has_year(t) or words.mentions(t, *PLACES) for t in labels):
        return "environments"
    return ""


def _names_sites(column: Column) -> bool:
    """Years and managements do not: the sites may then still be in the headers."""
    other = column.role.kind in ("year", "season", "management", "treatment")
    return not other and not all(map(words.is_year, column.labels))


def _surely_replicates(labels: list[str]) -> bool:
    """ "Rep 1" and "R1" are; "B1" and "II" may be sites, if nothing else is."""
    return any(words.mentions(label, "replicate", "block", "plot") for label in labels)


def _alike(columns: list[Column]) -> bool:
    """Whether the columns could hold one trait, by the size of their numbers."""
    sizes = [np.abs(column.numbers).max() for column in columns if len(column.numbers)]
    return len(sizes) > 1 and max(sizes) / 5 <= min(sizes)
