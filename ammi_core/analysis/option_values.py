"""Each function returns an option's value in its stored form, or raises an error that names it."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ammi_core._util.errors import AmmiError


def switch(value: object, name: str) -> bool:
    """Return true or false."""
    if not isinstance(value, bool | np.bool_):
        raise AmmiError(f"{name} cannot be {value!r}. Give true or false.")
    return bool(value)


def as_text(value: object, name: str) -> str:
    """Return a name. A whole number counts as one."""
    if not isinstance(value, str | Integral):
        raise AmmiError(f"{name} cannot hold {value!r}. Give a name.")
    return str(value)


def as_whole(value: object, name: str, least: int) -> int:
    """Return a whole number from `least`."""
    if isinstance(value, str) and value.isdecimal() and len(value) < 20:
        value = int(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) < 2**64
    ):
        also = ", or auto" if name == "terms" else ""
        raise AmmiError(f"{name} cannot be {value!r}. Give a whole number from {least}{also}.")
    return int(value)


def as_number(value: object, name: str) -> float:
    """Return a finite number."""
    try:
        number = float(value) if isinstance(value, Real) else math.nan
    except OverflowError:
        raise AmmiError(f"{name} is too large. Give a smaller number.") from None
    if isinstance(value, bool) or not math.isfinite(number):
        raise AmmiError(f"{name} cannot be {value!r}. Give a number.")
    return number


def as_positive(value: object, name: str) -> float:
    """Return a number above 0."""
    number = as_number(value, name)
    if number <= 0:
        raise AmmiError(f"{name} cannot be {number:g}. Give a number above 0.")
    return number


def as_items(value: object, name: str) -> list[Any]:
    if isinstance(value, str) or (name == "check" and isinstance(value, Integral)):
        return [value]
    if not isinstance(value, Iterable):
        raise AmmiError(f"{name} cannot be {value!r}. Give a list.")
    return list(value)


def as_pairs(value: object, name: str) -> list[Any]:
    """Return a list of pairs, from a list or a mapping."""
    pairs = list(value.items()) if isinstance(value, Mapping) else as_items(value, name)
    for pair in pairs:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise AmmiError(f"{name} cannot hold {pair!r}. Give pairs.")
    return pairs


def as_names(value: object, name: str) -> tuple[str, ...]:
    """Return the distinct names, from one or from a list."""
    return tuple(dict.fromkeys(as_text(item, name) for item in as_items(value, name)))


def as_plots(value: object) -> list[Any]:
    """One plot may be given by itself."""
    entries = as_items(value, "A list of plots")
    return [entries] if entries and isinstance(entries[0], str | Integral) else entries


def as_plot(entry: object, name: str) -> tuple[str, ...]:
    """Return genotype, environment, plot and any trait."""
    if not isinstance(entry, list | tuple) or len(entry) not in (3, 4):
        raise AmmiError(
            f"{name} cannot hold {entry!r}. Give the genotype, the environment and the replicate."
        )
    return tuple("" if part is None else as_text(part, name) for part in entry)


def as_correction(entry: object) -> tuple[object, ...]:
    """Return genotype, environment, plot, trait and value."""
    if not isinstance(entry, list | tuple) or len(entry) != 5:
        raise AmmiError(
            f"corrected_plots cannot hold {entry!r}. Give the genotype, the environment, the "
            "replicate, the trait and the value."
        )
    return *as_plot(entry[:4], "corrected_plots"), as_number(entry[4], "corrected_plots")
