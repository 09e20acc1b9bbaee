"""Join the lines of a trial to those of the marker file, by name and never by position."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing

FEWEST_LINES = 10


@dataclass(frozen=True, eq=False)
class Match:
    """The lines that have both phenotypes and markers."""

    trial_rows: Integers
    marker_rows: Integers  # of the same lines, in the same order
    without_markers: tuple[str, ...]
    without_phenotypes: tuple[str, ...]
    notes: tuple[Note, ...]


def pair_names(ours: Sequence[str], theirs: Sequence[str]) -> dict[str, str]:
    """Each of our names that they have too, with their spelling of it.

    Names match as they stand; else apart from case and spaces; else apart from what R and
    spreadsheets change. A looser match counts only where it leaves no doubt on either side.
    """
    ours, theirs = list(dict.fromkeys(filter(None, ours))), list(dict.fromkeys(theirs))
    known = set(theirs)
    partner = {name: name for name in ours if name in known}
    for simplify in (_loose, _as_in_r):
        if len(partner) == min(len(ours), len(theirs)):
            break
        taken = set(partner.values())
        our_keys, their_keys = list(map(simplify, ours)), list(map(simplify, theirs))
        our_counts, their_counts = Counter(our_keys), Counter(their_keys)
        spelling = dict(zip(their_keys, theirs, strict=True))
        partner |= {
            name: spelling[key]
            for name, key in zip(ours, our_keys, strict=True)
            if our_counts[key] == their_counts[key] == 1
            and name not in partner
            and spelling[key] not in taken
        }
    return partner


def respelling_notes(partner: dict[str, str], noun: str) -> list[Note]:
    """A note on the pairs from `pair_names` that are spelt differently, if any are."""
    pairs = [f"{ours} = {theirs}" for ours, theirs in partner.items() if ours != theirs]
    text = (
        f"{noun} were matched apart from capitals, spaces, punctuation and a leading X or 0, "
        f"which R and spreadsheets change: {listing(pairs, 4)}."
    )
    return [Note(text, topic="lines")] if pairs else []


def match_lines(
    genotypes: Sequence[str], lines: Sequence[str], parents: Sequence[str] = ()
) -> Match:
    """The rows of the lines that the trial and the markers share, and the names of the rest."""
    rows = {line: row for row, line in enumerate(lines)}
    partner = pair_names(genotypes, lines)
    if len(partner) < FEWEST_LINES:
        raise AmmiError(
            f"The trial and the marker data share {counted(len(partner), 'line')}, and a scan "
            f"needs at least {FEWEST_LINES}. The trial has {listing(genotypes, 4)}; the markers "
            f"have {listing(lines, 4)}. Give each line the same name in both."
        )
    matched = set(partner.values())
    without_markers = tuple(name for name in genotypes if name not in partner)
    without_phenotypes = tuple(line for line in lines if line not in matched)
    notes = respelling_notes(partner, "Lines")
    unknown = tuple(name for name in without_markers if name not in parents)
    for names, lack in ((unknown, "markers"), (without_phenotypes, "phenotypes")):
        if names:
            text = f"Left out for lack of {lack}: {counted(len(names), 'line')} ({listing(names)})."
            notes.append(Note(text, warning=True, topic="lines"))
    # In order of name, so that sorting either file does not change the shuffles.
    pairs_of_rows = sorted(
        (name, row, rows[partner[name]]) for row, name in enumerate(genotypes) if name in partner
    )
    trial_rows, marker_rows = np.array([pair[1:] for pair in pairs_of_rows]).T
    return Match(trial_rows, marker_rows, without_markers, without_phenotypes, tuple(notes))


def _loose(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _as_in_r(name: str) -> str:
    """R turns punctuation into dots, and puts X before a name that starts with no letter."""
    dotted = re.sub(r"[\W_]+", ".", unicodedata.normalize("NFKC", name).casefold())
    bare = re.sub(r"^x(?=[\d.])", "", dotted).strip(".") or name
    return bare.lstrip("0") if bare.isdecimal() else bare
