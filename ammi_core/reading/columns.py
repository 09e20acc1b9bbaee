"""Which columns hold measurements: not counters, summaries or what describes a genotype."""

import re
from dataclasses import replace

import numpy as np

from ammi_core._util.errors import AmmiError, Note
from ammi_core.reading import words
from ammi_core.reading.contents import marks_checks
from ammi_core.reading.notes import column_note, set_aside
from ammi_core.reading.numerals import UNSAVED
from ammi_core.reading.options import ReadOptions
from ammi_core.reading.roles import Roles
from ammi_core.reading.strays import without_strays
from ammi_core.reading.structure import explained
from ammi_core.reading.summaries import (
    NO,
    SURE,
    find_summaries,
    holds_means,
    is_condition,
    is_mean,
    lies_among,
    may_be_name,
    summary_kind,
    summary_kinds,
)
from ammi_core.reading.table import SheetColumn, Table, determines, quoted


def measured_columns(
    table: Table,
    roles: Roles,
    options: ReadOptions,
    asked: set[SheetColumn | None],
    notes: list[Note],
) -> list[SheetColumn]:
    """`asked` holds the columns that the user named, which are never set aside."""
    columns = _candidates(table, roles, asked, notes)
    columns = _without_genotype_numbers(columns, roles, asked, notes)
    if roles.genotype is None:
        fillers = [c for c in columns if words.is_filler(c.name) and c not in asked]
        set_aside(fillers, "filler or border plots", notes, True, options)
        columns = [column for column in columns if column not in fillers] or columns
    if roles.trait:
        columns = _without_plot_numbers(columns, roles, asked, notes)
    placed = bool(roles.genotype and roles.environment)
    if placed and not roles.replicate and not options.columns_are:
        columns = _with_replicates_named(columns, roles, asked, notes)
        columns = _only_replicates(columns, asked, notes)
    elif not placed and options.columns_are != "traits":
        columns = _without_descriptions(columns, roles, asked, notes)
    columns = _without_summaries(columns, roles, options, asked, notes)
    series = sum(words.has_year(c.name) or _is_replicate(c) for c in columns) >= max(
        2, len(columns) / 2
    )
    if options.columns_are != "traits" and (series or not placed or options.columns_are):
        columns = without_strays(columns, roles, asked, notes)
    return columns


def _candidates(
    table: Table, roles: Roles, asked: set[SheetColumn | None], notes: list[Note]
) -> list[SheetColumn]:
    options = roles.options
    if options.value_column:
        return [table.named(options.value_column, "values")]
    taken = roles.taken | {table.find(options.entry_type or "")}
    free = [c for c in table.columns if c not in taken and (not c.role.kind or c in asked)]
    if roles.trait and (values := [c for c in free if words.is_value(c.name)]):
        return values[:1]
    numeric = [c for c in free if c.is_numeric or c in asked or _is_spoilt(c)]
    numeric = [c for c in numeric if c in asked or marks_checks(c) is None]
    counters = [c for c in numeric if c not in asked and _counts_rows(c, roles)]
    ranks = [c for c in counters if c.levels and (np.diff(c.numbers) < 0).any()]
    if len(ranks) > len(numeric) / 2:  # a table of ranks
        counters = [c for c in counters if not c.levels]
    set_aside([c for c in counters if c.levels], "running numbers", notes)
    numeric = [c for c in numeric if c not in counters]
    unheaded = [c for c in numeric if not c.levels and c not in asked]
    set_aside(unheaded, "having no header", notes, warning=True)
    columns = [c for c in numeric if c not in unheaded]
    if not columns:
        raise AmmiError(
            f"No column of measurements was found among {quoted(c.name for c in table.columns)}. "
            "A trait needs a header, and numbers under it."
        )
    empty = [c for c in free if c.levels and not c.has_words and not len(c.numbers)]
    set_aside([c for c in empty if c not in columns], "empty", notes)
    text = [c for c in free if c.has_words and len(c.numbers) > 0.1 * len(c.at)]
    set_aside([c for c in text if c not in columns], "mostly text", notes, warning=True)
    return columns


def _is_spoilt(column: SheetColumn) -> bool:
    """A yield that is mostly text must be asked about, not passed over for the next trait."""
    some = column.labels[:20]
    if UNSAVED in some:
        return True
    digits = sum(any(map(str.isdigit, label)) for label in some)
    return words.is_yield(column.name) and digits > len(some) / 2


def _counts_rows(column: SheetColumn, roles: Roles) -> bool:
    """Row numbers, plot numbers, entry numbers or ranks."""
    named = words.is_trait(column.name) or summary_kind(column.name) == SURE
    if named or not column.is_whole or len(column.numbers) < 3:
        return False
    if not column.levels:
        return bool((np.diff(column.numbers) > 0).all())
    values = np.sort(column.numbers)
    if values[0] in (0, 1) and (np.diff(values) == 1).all() and len(values) > 5:
        return True
    if len(values) < max(16, len(column.at)):
        return False
    # Measurements that lie so close together would have ties.
    for within in ([], roles.environment, [*roles.environment, roles.experiment, roles.replicate]):
        strata = roles.grouping(within)
        order = np.lexsort((column.numbers, strata))
        steps = np.diff(column.numbers[order])[np.diff(strata[order]) == 0]
        if len(steps) >= max(10, 0.7 * len(values)) and (steps == 0).mean() < 0.02:
            return bool((steps == 1).mean() > 0.7)
    return False


def _without_genotype_numbers(
    columns: list[SheetColumn], roles: Roles, asked: set[SheetColumn | None], notes: list[Note]
) -> list[SheetColumn]:
    """A year of release is no measurement in any layout, nor is another constant of a genotype."""
    genotype = roles.genotype
    if genotype is None or len(columns) < 2:
        return columns
    dated = [c for c in columns if _may_be_years(c) and determines([genotype], c)]
    sizes = [np.median(c.numbers) for c in columns if c not in dated and len(c.numbers)]
    if any(1000 < size < 4000 for size in sizes):  # yields in kg/ha look like years
        named = r"year|yr|rel|jahr|zulass|ano|ann[eo]|lanc|liber|regist|inscri"
        many = len(genotype.labels) >= 5
        dated = [c for c in dated if many or re.search(named, words.fold(c.name))]
    repeats = len(genotype.labels) <= len(genotype.at) / 2
    constant = [c for c in columns if repeats and not c.blank.any() and c.labels[1:]]
    constant = [c for c in constant if describes(c, roles) and determines([genotype], c)]
    apart = [c for c in columns if c not in asked and (c in dated or c in constant)]
    if len(apart) == len(columns):
        return columns
    set_aside(apart, "describing the genotypes", notes, options=roles.options)
    return [column for column in columns if column not in apart]


def _may_be_years(column: SheetColumn) -> bool:
    if not column.is_whole or words.has_year(column.name) or words.is_yield(column.name):
        return False
    return bool(
        len(column.numbers) > 1 and 1850 <= column.numbers.min() <= column.numbers.max() <= 2040
    )


def _without_plot_numbers(
    columns: list[SheetColumn], roles: Roles, asked: set[SheetColumn | None], notes: list[Note]
) -> list[SheetColumn]:
    """With a row for each trait, the values differ between traits. A plot's covariate does not."""
    assert roles.trait is not None
    if len(columns) < 2 or len(roles.trait.labels) < 2:
        return columns
    plot = [column for column in roles.key if column is not roles.trait]
    shares = [explained(c.book.rough(c.at), roles.trait.codes) for c in columns]
    apart = [
        column
        for column, share in zip(columns, shares, strict=True)
        if (share < 0.1 * max(shares) and max(shares) > 0.2)
        or (roles.count(plot) <= 0.7 * len(column.at) and determines(plot, column))
    ]
    apart = [
        c for c in apart if c not in asked and not _is_precision(c.name) and c.levels[1:] == ()
    ]
    if len(apart) == len(columns):
        return columns
    why = f"not depending on “{roles.trait.name}”"
    set_aside(apart, why, notes, warning=True, options=roles.options)
    return [column for column in columns if column not in apart]


def describes(column: SheetColumn, roles: Roles) -> bool:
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
    columns: list[SheetColumn],
    roles: Roles,
    options: ReadOptions,
    asked: set[SheetColumn | None],
    notes: list[Note],
) -> list[SheetColumn]:
    depth = max(len(column.levels) for column in columns)
    kinds = np.zeros(len(columns), dtype=np.int64)
    for level in padded(columns):
        found = summary_kinds(level)
        plain = [label for label, kind in zip(level, found, strict=True) if label and not kind]
        placed = any(c.role.kind in ("environment", "location") for c in roles.environment)
        if depth == 1 and placed and roles.genotype and options.columns_are in (None, "traits"):
            placed = not any(words.is_replicate(t) or words.has_year(t) for t in plain)
        else:
            placed = False
        traits = sum(map(words.is_trait, plain))
        among_traits = traits > (0 if roles.environment and roles.genotype else len(plain) / 4)
        if placed or not plain or among_traits:
            # Among traits, a mean with its standard error is the measurement itself.
            own = [is_mean(t) or _is_precision(t) or words.is_trait(t) for t in level]
            counts = [words.fold(label) in ("n", "sd", "std") for label in level]
            found = np.where(((found == SURE) | counts) & ~np.array(own), SURE, 0)
        kinds = np.maximum(kinds, found)
    if not kinds.any():
        return columns
    values = columns[0].book.rough(np.array([column.at[:2000] for column in columns]))
    if depth == 1 and not roles.genotype:  # a variety may be called Media
        for column in [c for c in columns if may_be_name(c.name)]:
            mine, data = np.array([c is column for c in columns]), kinds == NO
            if lies_among(mine, data, 0 * kinds) and not holds_means(mine, data, values, []):
                kinds[mine] = NO
                text = f"“{column.name}” is not the mean of the others, and was read as a genotype."
                notes.append(Note(text, warning=True, topic="reading"))
    sure_only = bool(roles.environment and roles.genotype) and not (kinds % SURE).any()
    summary = kinds == SURE if sure_only else find_summaries(kinds, values)
    aside = [c for c, found in zip(columns, summary, strict=True) if found and c not in asked]
    if len(aside) == len(columns):
        return columns
    set_aside([c for c in aside if not is_condition(c.name)], "summaries", notes)
    set_aside([c for c in aside if is_condition(c.name)], "facts about the site", notes)
    return [column for column in columns if column not in aside]


def _without_descriptions(
    columns: list[SheetColumn], roles: Roles, asked: set[SheetColumn | None], notes: list[Note]
) -> list[SheetColumn]:
    """A table of means may also give each genotype's height or maturity."""
    named = [c for c in columns if words.is_trait(c.name) and len(c.levels) == 1]
    if not named or len(named) >= len(columns) / 2 or any(words.is_yield(c.name) for c in named):
        return columns
    sites = [c for c in columns if c not in named and not summary_kind(c.name)]
    apart = [c for c in named if words.is_only_trait(c.name) or not alike([*sites, c])]
    apart = [c for c in apart if c not in asked and alike(sites)]
    set_aside(apart, "other traits in a table of means", notes, True, roles.options)
    return [column for column in columns if column not in apart]


def _with_replicates_named(
    columns: list[SheetColumn], roles: Roles, asked: set[SheetColumn | None], notes: list[Note]
) -> list[SheetColumn]:
    """Yield1, Yield2 and a, b, c are likely replicates. Cut1, Cut2 are only pointed out."""
    series: dict[str, list[tuple[SheetColumn, int]]] = {}
    for column in [c for c in columns if len(c.levels) == 1 and not _is_replicate(c)]:
        if found := re.fullmatch(r"(\D+?)[ ._-]*(\d\d?)", words.without_unit(column.name)):
            series.setdefault(found[1], []).append((column, int(found[2])))
        elif re.fullmatch("[a-fA-F]", column.name):
            series.setdefault("", []).append((column, int(column.name, 16) - 9))
    series = {
        stem: own
        for stem, own in series.items()
        if [n for _, n in own] == list(range(1, len(own) + 1)) and alike([c for c, _ in own])
    }
    headers = {c: f"{stem} R{n}".strip() for stem, own in series.items() for c, n in own}
    if not headers or not asked.isdisjoint(headers):
        return columns
    likely = any(not stem or words.is_yield(stem) for stem in series)
    taken, other = ("replicates", "traits") if likely else ("traits", "replicates")
    text = (
        f"The columns {quoted((c.name for c in headers), 5)} were taken for {taken}. "
        f"If they are {other}, say so (--columns-are {other})."
    )
    offer = roles.instead(f"They are {other}", columns_are=other)
    notes.append(column_note([], text, "", [offer]))
    return [replace(c, levels=(headers[c],)) if likely and c in headers else c for c in columns]


def _is_replicate(column: SheetColumn) -> bool:
    header = " ".join(column.levels)
    return words.is_replicate(header) or words.split_replicate(header) is not None


def _only_replicates(
    columns: list[SheetColumn], asked: set[SheetColumn | None], notes: list[Note]
) -> list[SheetColumn]:
    """Beside a trait's replicates there may be other traits, measured once."""
    others = [c for c in columns if not _is_replicate(c)]
    replicates = [c for c in columns if c not in others]
    flat = all(len(column.levels) == 1 for column in columns)
    if not flat or not alike(replicates[:2]) or not asked.isdisjoint(columns):
        return columns
    if any(words.is_yield(c.name) and not summary_kind(c.name) for c in others):
        return columns
    apart = [column for column in others if summary_kind(column.name) != SURE]
    set_aside(apart, "having no replicates, unlike the others", notes, warning=True)
    return [column for column in columns if column not in apart]


def padded(columns: list[SheetColumn]) -> list[list[str]]:
    """The columns' headers row by row, with "" above those that have fewer rows."""
    depth = max(1, *(len(column.levels) for column in columns))
    headers = [("",) * (depth - len(c.levels or "_")) + (c.levels or (c.name,)) for c in columns]
    return [list(level) for level in zip(*headers, strict=True)]


def alike(columns: list[SheetColumn]) -> bool:
    """Whether the columns could hold one trait, by the size of their numbers."""
    sizes = [np.abs(column.numbers).max() for column in columns if len(column.numbers)]
    return len(sizes) > 1 and max(sizes) / 5 <= min(sizes)
