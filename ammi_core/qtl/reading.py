"""Read marker files, and check that calls and map make sense together."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ammi_core._util.arrays import Flags
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.limits import MARKERS
from ammi_core._util.methods import choose
from ammi_core.qtl.codes import MISSING, decode
from ammi_core.qtl.layouts import MarkerLayout, find_layout, to_position
from ammi_core.qtl.markers import Markers
from ammi_core.qtl.matching import FEWEST_LINES
from ammi_core.qtl.populations import DEFAULT_POPULATION, POPULATIONS
from ammi_core.reading import Upload, as_upload, read_grids

MarkerSource = Upload | str | os.PathLike[str]

UNPLACED = (MISSING - {"N", "U"}) | {"UN", "UNKNOWN", "UNMAPPED", "UNLINKED"}
SWAPPED_Z = 4.5  # neighbours that disagree by this many standard errors are not in phase
MOST_SWAPPED = 0.2  # of all pairs of neighbours


def read_markers(
    sources: MarkerSource | Sequence[MarkerSource], population: str = DEFAULT_POPULATION
) -> Markers:
    """One file in R/qtl's CSV layout or its rotated form, or a table of calls and a map."""
    kind = choose(POPULATIONS, population, "population")
    files = [sources] if isinstance(sources, Upload | str | os.PathLike) else list(sources)
    if not 1 <= len(files) <= 2:
        raise AmmiError(
            f"{counted(len(files), 'marker file')} cannot be read together. Give one that holds "
            "both calls and map, or a table of calls and a map."
        )
    layout = find_layout([grid for file in files for grid in read_grids(as_upload(file))])
    MARKERS.check(len(layout.markers), f"{layout.calls.name} has")
    calls, codes, notes = decode(layout.calls, kind)
    positions = np.array([_position(layout, marker) for marker in range(len(layout.markers))])
    placed = ~np.isnan(positions)
    called = np.count_nonzero(calls, axis=0)
    # A marker on which the parents agree would be read as a crossover on each side of it.
    uniform = (np.abs(calls.sum(axis=0)) == called) & ((called == 0) | (called >= FEWEST_LINES))
    kept = placed & ~uniform
    if not kept.any():
        raise AmmiError(
            f"No marker in {layout.calls.name} has both a place on the map and two genotypes. "
            "Check that the file holds the calls of a segregating population."
        )
    typed = np.any(calls[:, kept] != 0, axis=1)
    notes += _left_out(layout.markers, ~placed, "marker", "with no place on the map")
    notes += _left_out(layout.markers, placed & uniform, "marker", "where no lines differ")
    notes += _left_out(layout.lines, ~typed, "line", "with no call at all")
    markers = Markers(
        lines=tuple(compress(layout.lines, typed)),
        names=tuple(compress(layout.markers, kept)),
        chromosomes=tuple(compress(layout.chromosomes, kept)),
        positions=positions[kept],
        calls=calls[np.ix_(typed, kept)],
        population=population,
        codes=codes,
    )
    return replace(markers, notes=(*layout.notes, *notes, *_map_notes(markers)))


def _position(layout: MarkerLayout, marker: int) -> float:
    text = layout.positions[marker]
    if text.upper() in UNPLACED or layout.chromosomes[marker].upper() in UNPLACED:
        return np.nan
    position = to_position(text)
    if position is None:
        raise AmmiError(
            f"The position of marker {layout.markers[marker]} is {text[:30]!r}. "
            "Give a number of centimorgans, or leave it empty."
        )
    return position


def _left_out(names: list[str], dropped: Flags, noun: str, reason: str) -> list[Note]:
    which = list(compress(names, dropped))
    text = f"Left out: {counted(len(which), noun)} {reason} ({listing(which)})."
    return [Note(text, warning=True)] if which else []


def _map_notes(markers: Markers) -> list[Note]:
    numbers = markers.chromosome_numbers
    order = np.lexsort((markers.positions, numbers))
    linked = np.diff(numbers[order]) == 0
    left, right = order[:-1][linked], order[1:][linked]
    agreement = markers.calls[:, left] * markers.calls[:, right]
    pairs = np.count_nonzero(agreement, axis=0)
    swapped = agreement.sum(axis=0) < -SWAPPED_Z * np.sqrt(pairs)
    notes = []
    if swapped.any():
        names = zip(left[swapped], right[swapped], strict=True)
        text = (
            "Most lines change genotype between neighbouring markers: "
            f"{listing((f'{markers.names[a]}/{markers.names[b]}' for a, b in names), 4)}. "
            f"Code every marker by parent, so that {markers.codes[0]} always means the same one."
        )
        if swapped.sum() > max(MOST_SWAPPED * len(swapped), 2):
            raise AmmiError(text)
        notes.append(Note(text, warning=True))
    gaps = markers.positions[right] - markers.positions[left]
    crossovers = (agreement < 0).sum(axis=0) / np.maximum(pairs, 1)
    if gaps.size and 100 * np.median(crossovers) > 10 * np.median(gaps) + 2:
        text = (
            f"Neighbouring markers lie about {np.median(gaps):.2g} apart on the map, yet "
            f"{np.median(crossovers):.0%} of lines change genotype between them. Check that the "
            "positions are in centimorgans and that the map belongs to these calls."
        )
        notes.append(Note(text, warning=True))
    return notes
