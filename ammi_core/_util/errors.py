"""One error family, and the notes that results carry."""

import re
from collections.abc import Iterable
from dataclasses import dataclass


class AmmiError(Exception):
    """Input that cannot be analysed. The message names the place and the remedy."""


class LimitError(AmmiError):
    """Input beyond one of the stated limits."""


@dataclass(frozen=True)
class Note:
    """A sentence for the user, in plain text: it may hold the user's own names."""

    text: str
    warning: bool = False
    topic: str = ""  # lets a page put the matching remedy beside the note


def without_flags(text: str) -> str:
    """A remedy names its flag in brackets, which only the command's users need."""
    return re.sub(r" \(--[a-z][^)]*\)", "", text)


def listing(names: Iterable[object], most: int = 6) -> str:
    """Join names for a sentence: "A, B and C", or "A, B and 12 more"."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    """A count with its noun: "1 term", "3 terms"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
