"""What the columns of numbers stand for: traits, environments, replicates or genotypes."""

from dataclasses import dataclass

from ammi_core._util.errors import AmmiError, Note
from ammi_core.reading import words
from ammi_core.reading.columns import alike, describes, measured_columns, padded
from ammi_core.reading.contents import as_table
from ammi_core.reading.joined_headers import sites_and_traits
from ammi_core.reading.notes import column_note, set_aside
from ammi_core.reading.options import Question, ReadOptions
from ammi_core.reading.roles import Roles
from ammi_core.reading.structure import mean_correlation, scale_ratio
from ammi_core.reading.summaries import SURE, summary_kind
from ammi_core.reading.table import PART, PLACES, SheetColumn, Table, quoted


@dataclass(frozen=True)
class Measures:
    columns: list[SheetColumn]
    # "traits", "environments", "replicates" or "genotypes" -> each column's label
    labels: dict[str, list[str]]
    lowest: str  # what the headers stand for, where they have one row
    notes: list[Note]


def find_measures(table: Table, roles: Roles, options: ReadOptions) -> Measures:
    """The columns of measurements, and what the header of each stands for."""
    notes: list[Note] = []
    asked = {table.find(n) for n in (options.trait, options.standard_error, options.weight) if n}
    asked |= {table.find(name) for name in options.keep}
    asked -= set(table.with_role(PART))  # the names of sheets are no measurements
    columns = measured_columns(table, roles, options, asked, notes)
    levels = _levels(columns, roles, options)
    flat = len(levels) == 1 and roles.genotype and not options.columns_are and not roles.trait
    split = None
    if flat and not any(map(_names_sites, roles.environment)):
        split = sites_and_traits(columns, levels[0], options, notes)
    if split:
        levels, meanings = list(split), ["environments", "traits"]
    else:
        meanings = _meanings(levels, columns, table, roles, options, notes)
    if meanings == ["traits"] and roles.genotype and not roles.trait:
        kept = [n for n, c in enumerate(columns) if c in asked or not describes(c, roles)]
        if 0 < len(kept) < len(columns):
            set_aside([c for n, c in enumerate(columns) if n not in kept], "not traits", notes)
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


def _levels(columns: list[SheetColumn], roles: Roles, options: ReadOptions) -> list[list[str]]:
    """The header's rows, with names such as "Lindow_R1" and "yield_2023" taken apart."""
    levels = padded(columns)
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
    columns: list[SheetColumn],
    table: Table,
    roles: Roles,
    options: ReadOptions,
    notes: list[Note],
) -> list[str]:
    kept = [[t for t in level if t not in options.keep] or level for level in levels]
    meanings = [_evident(level, len(kept) > 1 and level is kept[-1]) for level in kept]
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
    elif meanings == ["traits"] and not roles.environment and alike(columns):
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
            if len(levels) == 1 and not roles.trait:
                _check_one_scale(columns, roles, notes)
        elif all(label.isdecimal() and len(label) < 3 for label in level) and not roles.replicate:
            meanings[n] = "replicates"
        elif not alike(columns) or any(_has_own_traits(c, columns) for c in sites):
            meanings[n] = "traits"
        else:
            meanings[n] = "environments" if not sites or len(set(level)) > 2 else "traits"
            notes.append(_taken_for(meanings[n], level, roles))
    return meanings


def _taken_for(meaning: str, headers: list[str], roles: Roles, warning: bool = True) -> Note:
    other = "traits" if meaning == "environments" else "environments"
    text = (
        f"The columns {quoted(dict.fromkeys(headers), 5)} were taken for {meaning}. "
        f"If they are {other}, say so (--columns-are {other})."
    )
    offers = [roles.instead(f"They are {other}", columns_are=other)]
    return column_note([], text, "", offers if roles.environment else [], warning)


def _has_own_traits(site: SheetColumn, columns: list[SheetColumn]) -> bool:
    """Whether the headers can only be traits: a column names the sites, or the sheets differ."""
    if site.role.kind != PART:
        return True
    return sum((column.at == 0).any() for column in columns) > len(columns) / 2


def _check_one_scale(columns: list[SheetColumn], roles: Roles, notes: list[Note]) -> None:
    """Environments share a scale and rank the genotypes alike. Traits at one site do neither."""
    table, headers = as_table(columns), [column.name for column in columns]
    ratio, named = scale_ratio(table), any(map(words.is_trait, headers))
    numbered = len({header.rstrip("0123456789") for header in headers}) == 1
    if ratio < 4 or numbered:
        return
    related = mean_correlation(table) > 0.3 + 1 / len(table) ** 0.5
    if ratio > (50 if related else 6 if named else 10):
        raise Question(
            f"The trial seems to have only one environment. The columns {quoted(headers, 5)} are "
            "on different scales, so they were taken for traits. At least two environments are "
            "needed.",
            "Add the others. If these columns are environments, say so "
            "(--columns-are environments).",
            [roles.instead("These columns are environments", columns_are="environments")],
        )
    if not related:
        notes.append(_taken_for("environments", headers, roles, named))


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


def _names_sites(column: SheetColumn) -> bool:
    """Years and managements do not: the sites may then still be in the headers."""
    other = column.role.kind in ("year", "season", "management", "treatment")
    return not other and not all(map(words.is_year, column.labels))


def _surely_replicates(labels: list[str]) -> bool:
    """ "Rep 1" and "R1" are; "B1" and "II" may be sites, if nothing else is."""
    return any(words.mentions(label, "replicate", "block", "plot") for label in labels)
