"""Join the lines of a trial to those of the marker file, by name and never by position."""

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
    trial_rows: Integers
    marker_rows: Integers  # of the same lines, in the same order
    without_markers: tuple[str, ...]
    without_phenotypes: tuple[str, ...]
    notes: tuple[Note, ...]


def match_lines(genotypes: Sequence[str], lines: Sequence[str]) -> Match:
    """Names match as they stand; else apart from case and spaces, where that leaves no doubt."""
    rows = {line: row for row, line in enumerate(lines)}
    partner = {name: name for name in genotypes if name in rows}
    ours, theirs = Counter(map(_loose, genotypes)), Counter(map(_loose, lines))
    spelling = {_loose(line): line for line in lines}
    respelt = [
        name
        for name in genotypes
        if name not in partner and ours[_loose(name)] == theirs[_loose(name)] == 1
    ]
    partner |= {name: spelling[_loose(name)] for name in respelt}
    if len(partner) < FEWEST_LINES:
        raise AmmiError(
            f"The trial and the marker data share {counted(len(partner), 'line')}, and a scan "
            f"needs at least {FEWEST_LINES}. The trial has {listing(genotypes, 4)}; the markers "
            f"have {listing(lines, 4)}. Give each line the same name in both."
        )
    matched = set(partner.values())
    without_markers = tuple(name for name in genotypes if name not in partner)
    without_phenotypes = tuple(line for line in lines if line not in matched)
    notes = []
    if respelt:
        pairs = listing((f"{name} = {partner[name]}" for name in respelt), 4)
        notes.append(Note(f"Matched apart from capitals and spaces: {pairs}.", topic="lines"))
    for names, lack in ((without_markers, "markers"), (without_phenotypes, "phenotypes")):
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
