"""A trial as plain JSON values, and back with every part checked."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from types import NoneType
from typing import Any

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core._util.limits import TABLE_CELLS
from ammi_core._util.trial import ColumnRole, Trial

_NEEDED, _OPTIONAL = ("genotype", "environment"), ("replicate", "block")
_NUMBERS = ("traits", "standard_errors", "weights")
_GROUPS = ("genotype_groups", "environment_groups")
_PLACES = ("locations", "years")
_COVARIATES = ("genotype_covariates", "environment_covariates")
_VERSION_1 = ("name", "labels", *_NUMBERS, *_GROUPS, "unreadable", "notes")
_ADDED_IN_2: dict[str, Any] = {part: {} for part in (*_PLACES, *_COVARIATES)} | {
    "checks": [],
    "columns": [],
}
_LONGEST_TEXT = 2**17  # more than a cell of any spreadsheet holds


def trial_to_plain(trial: Trial) -> dict[str, Any]:
    """The trial as JSON values, in the newest format version."""
    labels = {
        column: {
            "names": trial.plots[column].cat.categories.tolist(),
            "rows": trial.plots[column].cat.codes.tolist(),
        }
        for column in (*_NEEDED, *_OPTIONAL)
        if column in trial.plots
    }
    return {
        "name": trial.name,
        "labels": labels,
        **{
            part: {trait: _with_nulls(values) for trait, values in getattr(trial, part).items()}
            for part in _NUMBERS
        },
        **{
            part: {column: dict(groups) for column, groups in getattr(trial, part).items()}
            for part in (*_GROUPS, *_COVARIATES)
        },
        **{part: dict(getattr(trial, part)) for part in _PLACES},
        "checks": list(trial.checks),
        "columns": [asdict(column) for column in trial.columns],
        "unreadable": {trait: str(error) for trait, error in trial.unreadable.items()},
        "notes": [
            {"text": note.text, "warning": bool(note.warning), "topic": note.topic}
            for note in trial.notes
        ],
    }


def trial_from_plain(plain: object, version: int) -> Trial:
    """The trial in a saved file of this format version. Raises `AmmiError` if it is damaged."""
    if version == 1:
        parts = entries(plain, "trial", _VERSION_1) | _ADDED_IN_2
    else:
        parts = entries(plain, "trial", (*_VERSION_1, *_ADDED_IN_2))
    plots = _plots(parts["labels"])
    traits, errors, weights = (_columns(parts[part], part, len(plots)) for part in _NUMBERS)
    unreadable = _named_texts(parts["unreadable"], "unreadable")
    if not traits:
        raise damaged("it has no trait")
    if (errors.keys() | weights.keys()) - traits.keys() - unreadable.keys():
        raise damaged("it has standard errors or weights for a trait that it lacks")
    genotype_groups, environment_groups = (
        {column: _named_texts(groups, part) for column, groups in _named(parts[part], part).items()}
        for part in _GROUPS
    )
    locations, years = (_named_texts(parts[part], part) for part in _PLACES)
    environments = set(plots["environment"].cat.categories)
    if (locations or years) and not environments <= locations.keys() & years.keys():
        raise damaged("an environment lacks its location or its year")
    genotype_covariates, environment_covariates = (
        {
            column: _named_numbers(values, part)
            for column, values in _named(parts[part], part).items()
        }
        for part in _COVARIATES
    )
    return Trial(
        name=_texts([parts["name"]], "name")[0],
        plots=plots,
        traits=traits,
        standard_errors=errors,
        weights=weights,
        genotype_groups=genotype_groups,
        environment_groups=environment_groups,
        unreadable={trait: AmmiError(why) for trait, why in unreadable.items()},
        notes=tuple(map(_note, _list(parts["notes"], "notes", {dict}))),
        locations=locations,
        years=years,
        checks=tuple(_texts(parts["checks"], "checks")),
        genotype_covariates=genotype_covariates,
        environment_covariates=environment_covariates,
        columns=tuple(map(_column_role, _list(parts["columns"], "columns", {dict}))),
    )


def damaged(how: str) -> AmmiError:
    """The error for a saved file that is damaged in this way."""
    return AmmiError(
        f"The saved analysis is damaged: {how}. Use another copy, or open the original "
        "spreadsheet and save again."
    )


def entries(plain: object, place: str, names: Collection[str]) -> dict[str, Any]:
    """An object with exactly these entries: a missing one must never fall back on a default."""
    found = _named(plain, place)
    if missing := [name for name in names if name not in found]:
        raise damaged(f"{place} lacks {listing(missing)}")
    if unknown := next((repr(name[:40]) for name in found if name not in names), None):
        raise damaged(f"{place} has the unknown entry {unknown}")
    return found


def _with_nulls(values: Floats) -> Any:
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()


def _plots(plain: object) -> pd.DataFrame:
    present = [*_NEEDED, *(column for column in _OPTIONAL if column in _named(plain, "labels"))]
    labels = entries(plain, "labels", present)
    parts = {column: entries(labels[column], column, ("names", "rows")) for column in present}
    names = {column: _texts(parts[column]["names"], f"{column} names") for column in present}
    TABLE_CELLS.check(len(names["genotype"]) * len(names["environment"]), "The saved trial has")
    columns = {}
    for column in present:
        rows = _list(parts[column]["rows"], f"{column} rows", {int})
        if not rows or len(rows) != len(parts["genotype"]["rows"]):
            raise damaged(f"the {column} rows do not match the plots")
        if min(rows) < (0 if column in _NEEDED else -1) or max(rows) >= len(names[column]):
            raise damaged(f"a plot's {column} is not among the names")
        if len(set(names[column])) < len(names[column]):
            raise damaged(f"a {column} is named twice")
        columns[column] = pd.Categorical.from_codes(rows, pd.Index(names[column], dtype=str))
    return pd.DataFrame(columns)


def _columns(plain: object, place: str, plots: int) -> dict[str, Floats]:
    columns = {}
    for trait, values in _named(plain, place).items():
        where = f"{place} of {trait[:40]!r}"
        if len(_list(values, where, {float, int, NoneType})) != plots:
            raise damaged(f"{where} has {len(values):,} values for {plots:,} plots")
        try:
            columns[trait] = np.array(values, dtype=float)
        except OverflowError:
            columns[trait] = np.array([np.inf])
        if np.isinf(columns[trait]).any():
            raise damaged(f"{where} holds a number that is too large")
    return columns


def _note(plain: object) -> Note:
    note = entries(plain, "a note", ("text", "warning", "topic"))
    text, topic = _texts([note["text"], note["topic"]], "a note")
    return Note(text, _list([note["warning"]], "a note", {bool})[0], topic)


def _column_role(plain: object) -> ColumnRole:
    column = entries(plain, "a column", ("name", "role", "detail", "is_sheet"))
    name, role, detail = _texts([column["name"], column["role"], column["detail"]], "a column")
    return ColumnRole(name, role, detail, _list([column["is_sheet"]], "a column", {bool})[0])


def _named(plain: object, place: str) -> dict[str, Any]:
    if not isinstance(plain, dict):
        raise damaged(f"{place} is not a set of named entries")
    _texts(list(plain), place)
    return plain


def _named_texts(plain: object, place: str) -> Mapping[str, str]:
    found = _named(plain, place)
    _texts(list(found.values()), place)
    return found


def _named_numbers(plain: object, place: str) -> Mapping[str, float]:
    found = _named(plain, place)
    values = _list(list(found.values()), place, {float, int})
    return dict(
        zip(found, _columns({place: values}, place, len(found))[place].tolist(), strict=True)
    )


def _texts(plain: object, place: str) -> list[str]:
    texts = _list(plain, place, {str})
    if max(map(len, texts), default=0) > _LONGEST_TEXT:
        raise damaged(f"{place} holds a text that is too long")
    return texts


def _list(plain: object, place: str, kinds: set[type]) -> list[Any]:
    if not isinstance(plain, list) or not set(map(type, plain)) <= kinds:
        raise damaged(f"{place} holds the wrong kind of value")
    return plain
