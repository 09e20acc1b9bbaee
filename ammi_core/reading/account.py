"""The account of a file: every column and sheet with its role, and notes on those not used."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ammi_core._util.errors import Note
from ammi_core._util.trial import ColumnRole, Trial
from ammi_core.reading import words
from ammi_core.reading.filters import DISCARD, FILTER, flagged_rows
from ammi_core.reading.measures import Measures
from ammi_core.reading.notes import ColumnNote, column_note
from ammi_core.reading.options import COLUMN_OPTIONS, NO_COLUMN, ReadOptions
from ammi_core.reading.roles import Roles
from ammi_core.reading.table import PART, PLACES, SheetColumn, Table, quoted
from ammi_core.reading.traits import Traits
from ammi_core.reading.years import LocationsAndYears

NOT_USED = "not used"
# The roles that the user can give a column, each with its field of `ReadOptions`.
ROLE_OPTIONS = {
    "genotype": "genotype",
    "environment": "environment",
    "location": "location",
    "year": "year",
    "treatment": "treatment",
    "experiment": "experiment",
    "replicate": "replicate",
    "block": "block",
    "plot": "plot",
    "sample": "sample",
    "trait": "trait",
    "values": "keep",
    "trait names": "trait_column",
    "standard error": "standard_error",
    "weight": "weight",
    "entry type": "entry_type",
    "discard flag": "discard",
    NOT_USED: "ignore",
}


def account(
    whole: Table,
    roles: Roles,
    measures: Measures,
    traits: Traits,
    series: LocationsAndYears,
    entry_type: SheetColumn | None,
    trial: Trial,
    notes: list[Note],
) -> tuple[ColumnRole, ...]:
    """A role for each column of the `whole` table, then for each sheet if there are several."""
    found: dict[str, tuple[str, str]] = {}
    for name, role, detail in _roles(roles, measures, traits, series, entry_type, trial):
        found.setdefault(name, (role, detail))
    reasons = {
        name: note.reason
        for note in notes
        if isinstance(note, ColumnNote) and note.reason
        for name in note.columns
    }
    options, rows = roles.options, []
    asked = {getattr(options, name) for name in COLUMN_OPTIONS}
    asked |= {*options.environment, *options.treatment, *options.ignore, *options.keep}
    columns = {column.name: column for column in (*whole.columns, *roles.key)}
    for name, column in columns.items():
        if name not in found and column.role.kind == PART and not column.labels[1:]:
            continue
        role, detail = found.get(name, (NOT_USED, ""))
        why = "As you chose." if name in asked else reasons.get(name, "")
        if role == NOT_USED:
            why = why or detail or _why_unused(roles, roles.table.find(name) or column)
        else:
            why = f"{detail} {why}".strip()
        rows.append(ColumnRole(name, role, why))
    return (*rows, *whole.sheet_roles)


def _roles(
    roles: Roles,
    measures: Measures,
    traits: Traits,
    series: LocationsAndYears,
    entry_type: SheetColumn | None,
    trial: Trial,
) -> Iterator[tuple[str, str, str]]:
    """Each column in use, with its role and what it holds. Its first role here is its main one."""
    single: dict[str, Sequence[SheetColumn | None]] = {
        "genotype": [roles.genotype],
        "year": [series.year_column],
        "location": [series.location_column],
        "treatment": roles.treatments,
        "environment": roles.environment,
        "experiment": [roles.experiment],
        "replicate": [roles.replicate],
        "block": [roles.block],
        "trait names": [roles.trait],
        "sample": [roles.sample],
    }
    for role, columns in single.items():
        for column in filter(None, columns):
            detail = f"Holds {quoted(column.labels, 3)}."
            if role == "environment" and series.from_names:
                detail += " Each is a place and a year."
            elif role == "environment" and series.may_split:
                detail += " If each is a place and a year, they can be split (--year names)."
            yield column.name, role, detail
    if entry_type:
        yield entry_type.name, "entry type", f"Checks: {quoted(trial.checks, 4)}."
    for column in roles.table.with_role(FILTER, DISCARD):
        yield column.name, "filter" if column.role.kind == FILTER else "discard flag", ""
    yield from _measured(roles, measures, traits)
    described: dict[str, Mapping[str, object]] = {
        "genotype covariate": trial.genotype_covariates,
        "environment covariate": trial.environment_covariates,
        "genotype group": trial.genotype_groups,
        "environment group": trial.environment_groups,
    }
    for role, names in described.items():
        yield from (
            (name, role, f"The same in all rows of one {role.split()[0]}.") for name in names
        )
    for column in [*roles.table.with_role("plot", "position"), *roles.positions]:
        if column.blank.mean() < 0.5:
            yield column.name, "plot", "Only tells plots apart."


def _measured(roles: Roles, measures: Measures, traits: Traits) -> Iterator[tuple[str, str, str]]:
    errors = {name: trait for trait, name in traits.standard_errors.items()}
    for number, column in enumerate(measures.columns):
        name = column.name
        if roles.trait:
            yield name, "values", f"Of the traits that “{roles.trait.name}” names."
        elif set(measures.labels) != {"traits"}:
            parts = [f"{kind[:-1]} “{of[number]}”" for kind, of in measures.labels.items()]
            yield name, "values", f"Of the {', '.join(parts)}."
        elif name in errors:
            yield name, "standard error", f"Of “{errors[name]}”."
        elif name in traits.weights.values():
            yield name, "weight", "It is a trait too." * (name in traits.names)
        elif name in traits.unreadable:
            yield name, NOT_USED, str(traits.unreadable[name])
        elif name in traits.names:
            yield name, "trait", "The first trait." * (name == traits.names[0] != traits.names[-1])


def _why_unused(roles: Roles, column: SheetColumn) -> str:
    if column.blank.all():
        return "It is empty."
    if len(column.labels) == 1:
        return "It is the same in every row."
    for owner in roles.key:
        if len(column.labels) == len(owner.labels) == roles.count([owner, column]):
            return f"It says the same as “{owner.name}”."
    if column.role.kind:
        return "Its header names something that the analysis does not need."
    return "It holds text." if column.has_words else "It holds no measurements."


def unused_notes(roles: Roles, found: tuple[ColumnRole, ...], notes: list[Note]) -> list[Note]:
    """Notes on unused columns that could change the answer: treatments, blocks and flags."""
    options, table = roles.options, roles.table
    noted = {name for note in notes if isinstance(note, ColumnNote) for name in note.columns}
    idle = {row.name for row in found if row.role == NOT_USED and not row.is_sheet} - noted
    binary = {row.name for row in found if row.role == "trait"} - {options.trait, *options.keep}
    said, others = [], []
    for column in table.columns:
        name, kind = column.name, column.role.kind
        if name in binary and len(binary) > 1 and column.is_whole and _is_flag(roles, column):
            said.append(_flag_note(column, options, "was read as a trait"))
        if name not in idle or len(column.labels) < 2 or kind == PART:
            continue
        if kind in ("replicate", "block") and getattr(options, kind):
            continue
        if _is_flag(roles, column):
            said.append(_flag_note(column, options, "was not used"))
        elif kind in (*PLACES, "treatment", "block", "replicate") and _divides(roles, column):
            said.append(_factor_note(roles, column))
        elif len(column.labels) <= table.height / 2 and _divides(roles, column):
            remarks = column.is_text and any(map(words.mentions_discarding, column.labels))
            others += [column] * (remarks or not kind)
    if others:
        text = (
            f"Not used: {quoted(c.name for c in others)}. If such a column holds treatments or "
            "blocks, or flags plots as discarded, give it that role (--treatment, --block, "
            "--discard)."
        )
        said.append(column_note(others, text, warning=False))
    return said


def _divides(roles: Roles, column: SheetColumn) -> bool:
    """Whether the column varies within an environment, and says more than the columns in use."""
    within = [*roles.environment, roles.experiment]
    design = [[*within, roles.replicate], [*within, roles.replicate, roles.block]]
    if column.role.kind not in ("replicate", "block"):
        design = [within, [roles.genotype] if column.role.kind != "trial" else []]
    return all(roles.count([*known, column]) > roles.count(known) for known in design)


def _is_flag(roles: Roles, column: SheetColumn) -> bool:
    """Yes for a few plots and no for the rest."""
    if roles.options.discard or len(column.labels) > 3 or column.role.kind not in ("", "other"):
        return False
    if words.is_trait(column.name) or (flags := flagged_rows(column)) is None:
        return False
    marks = [label for label in column.labels if not words.is_no(label)]
    short = all(len(mark) <= 5 for mark in marks)
    return short and 0 < min(flags.mean(), 1 - flags.mean()) < 0.3 and _divides(roles, column)


def _flag_note(column: SheetColumn, options: ReadOptions, outcome: str) -> Note:
    text = (
        f"“{column.name}” ({quoted(filter(None, column.labels))}) marks some plots, and {outcome}. "
        "If those plots are to be left out, say so (--discard)."
    )
    offer = f"Leave out what {column.name} marks", replace(options, discard=column.name)
    return column_note([column], text, "", [offer])


def _factor_note(roles: Roles, column: SheetColumn) -> Note:
    options, kind = roles.options, column.role.kind
    option = {"replicate": "block", "block": "block", "trial": "experiment"}.get(kind, "treatment")
    text = (
        f"“{column.name}” ({quoted(column.labels, 4)}) varies within environments, but was not "
        f"used. If it holds {option}s that should count, say so (--{option})."
    )
    offer = f"{column.name} holds {option}s", with_role(options, column.name, option)
    surprising = not options.environment and kind != "trial"
    return column_note([column], text, "", [offer], surprising)


def with_role(
    options: ReadOptions, name: str, role: str, found: tuple[ColumnRole, ...] = ()
) -> ReadOptions:
    """`options`, changed so that the column `name` has `role` and no other.

    `found` is the account of the last reading. With it, the other columns of the environment
    stay as they were detected.
    """
    changes: dict[str, object] = {}
    for option in ROLE_OPTIONS.values():
        given = getattr(options, option)
        if isinstance(given, tuple):
            changes[option] = tuple(other for other in given if other != name)
        elif given == name:
            changes[option] = None
    changes["only"] = tuple(each for each in options.only if not each.startswith(f"{name}="))
    options = replace(options, **changes)  # type: ignore[arg-type]
    before = {row.name: row.role for row in found if not row.is_sheet}
    option = ROLE_OPTIONS[role]
    if role in ("environment", "treatment") and not getattr(options, option):
        kinds = {"environment", "location", "year"} if role == "environment" else set()
        kinds |= set() if options.treatment else {"treatment"}
        stay = (other for other, own in before.items() if own in kinds and other != name)
        options = options.adding(option, *stay)
    if before.get(name) == "weight" and role != "weight":
        options = replace(options, weight=NO_COLUMN)
    if isinstance(getattr(options, option), tuple):
        return options.adding(option, name)
    return replace(options, **{option: name})  # type: ignore[arg-type]
