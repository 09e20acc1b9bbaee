"""How a method describes itself to the menus, the command line and the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from ammi_core._util.bibliography import Source
from ammi_core._util.errors import AmmiError

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Method:
    """One line in a table of methods. Each table adds the function that does the work."""

    label: str  # for menus: "Stratified permutation"
    summary: str  # a sentence or two of help for a breeder
    phrase: str  # for the methods paragraph: "a permutation test within environments"
    sources: tuple[Source, ...]


def choose(table: Mapping[str, Entry], key: str, option: str) -> Entry:
    """Return the entry of `key`, or raise an error that names `option` and lists the choices."""
    if not isinstance(key, str) or key not in table:
        raise AmmiError(f"{option} cannot be {key!r}. Choose one of: {', '.join(table)}.")
    return table[key]
