"""Read marker files, and check that calls and map make sense together."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.limits import MARKERS
from ammi_core.qtl.codes import (
    MOST_HETEROZYGOUS,
    MOST_STRAY,
    Symbols,
    decode,
    read_symbols,
    restricted,
)
from ammi_core.qtl.layouts import MarkerLayout, find_layout
from ammi_core.qtl.linkage import Calls, neighbours, swapped
from ammi_core.qtl.maps import read_map
from ammi_core.qtl.markers import Markers
from ammi_core.qtl.matching import FEWEST_LINES
from ammi_core.qtl.options import MarkerOptions
from ammi_core.qtl.parents import find_parents, named_parents, out_of_phase, parent_notes
from ammi_core.qtl.populations import POPULATIONS
from ammi_core.reading import Grid, Upload, as_upload, read_grids
from ammi_core.reading.sources import source_grids

MarkerFile = Upload | str | os.PathLike[str] | pd.DataFrame
MarkerSource = MarkerFile | Sequence[MarkerFile]

MOST_SWAPPED = 0.2  # of all pairs of neighbours


def read_markers(sources: MarkerSource, options: MarkerOptions | str | None = None) -> Markers:
    """The markers in one file that holds calls and map, or in a table of calls and a map.

    `options` may be only the name of the population. The notes of the result say what was guessed.
    """
    if not isinstance(options, MarkerOptions):
        options = MarkerOptions() if options is None else MarkerOptions(options)
    layout = find_layout(_grids(sources), options)
    if not layout.lines:
        raise AmmiError(
            f"{layout.calls.name} names markers, but has no line with calls. Add a row for each "
            "line, with its name and its call at each marker."
        )
    MARKERS.check(len(layout.markers), f"{layout.calls.name} has")
    symbols, named = read_symbols(layout.calls, options.codes), list(options.codes)
    if named:
        symbols, named = restricted(symbols, named)
    places = read_map(layout.table, layout.markers, symbols.unphased, options)
    pairs = neighbours(places.groups, places.positions)
    calls, codes, notes, progeny, usable = _genotypes(layout, symbols, pairs, options, named)
    if np.mean(np.abs(calls) != np.abs(symbols.unphased)) > MOST_STRAY:  # now with the true calls
        places = read_map(layout.table, layout.markers, calls, options)

    placed = ~np.isnan(places.positions)
    called = np.count_nonzero(calls[progeny], axis=0)
    # A marker on which the parents agree would be read as a crossover on each side of it.
    uniform = np.abs(calls[progeny].sum(axis=0)) == called
    uniform &= (called == 0) | (called >= FEWEST_LINES)
    kept = placed & ~uniform
    if not kept.any():
        raise AmmiError(
            f"No marker in {layout.calls.name} has both a place on the map and two genotypes. "
            "Check that the file holds the calls of a segregating population."
        )
    typed = np.any(calls[:, kept] != 0, axis=1)
    notes += _left_out(layout.markers, ~placed, "marker", "with no place on the map")
    notes += _left_out(
        layout.markers, placed & ~usable, "marker", "where the parents do not differ"
    )
    notes += _left_out(layout.markers, placed & usable & uniform, "marker", "where no lines differ")
    notes += _left_out(layout.lines, progeny & ~typed, "line", "with no call at all")
    markers = Markers(
        lines=tuple(compress(layout.lines, progeny & typed)),
        names=tuple(compress(layout.markers, kept)),
        chromosomes=tuple(compress(places.chromosomes, kept)),
        positions=places.positions[kept],
        calls=calls[np.ix_(progeny & typed, kept)],
        population=options.population,
        codes=codes,
        unit=places.unit,
        centimorgans_per_unit=places.centimorgans_per_unit,
    )
    notes = [*layout.notes, *symbols.notes, *notes, *places.notes, *_linkage_notes(markers)]
    return replace(markers, notes=tuple(sorted(notes, key=lambda note: note.warning)))


def _grids(sources: MarkerSource) -> list[Grid]:
    files = sources if isinstance(sources, list | tuple) else [sources]
    if not 1 <= len(files) <= 2:
        raise AmmiError(
            f"{counted(len(files), 'marker file')} cannot be read together. Give one that holds "
            "both calls and map, or a table of calls and a map."
        )
    grids = []
    for number, file in enumerate(files, 1):
        if isinstance(file, pd.DataFrame):
            grids += [replace(grid, file=f"table {number}") for grid in source_grids(file, None)]
        elif isinstance(file, Upload | str | os.PathLike):
            grids += read_grids(as_upload(file))
        else:
            raise AmmiError("Give the markers as a path or a DataFrame, or as a list of two.")
    return grids


def _genotypes(
    layout: MarkerLayout,
    symbols: Symbols,
    pairs: tuple[Integers, Integers],
    options: MarkerOptions,
    named: list[str],
) -> tuple[Calls, tuple[str, str], list[Note], Flags, Flags]:
    """The calls, their codes and notes; the rows that are progeny; the markers that can be used."""
    population, lines = POPULATIONS[options.population], layout.lines
    progeny, usable = np.ones(len(lines), dtype=bool), np.ones(len(layout.markers), dtype=bool)
    found = None
    if options.parents:
        found = named_parents(symbols, lines, options.parents)
    elif _are_alleles(symbols, pairs):
        found = find_parents(symbols, lines, pairs)
    if found is None:
        return *decode(symbols, pairs, population, named), progeny, usable
    progeny[list(found.rows)] = False
    notes = parent_notes(found, symbols, lines, pairs, options)
    codes = lines[found.rows[0]], lines[found.rows[1]]
    return found.calls, codes, notes, progeny, ~found.uninformative


def _are_alleles(symbols: Symbols, pairs: tuple[Integers, Integers]) -> bool:
    """Whether no two symbols stand for the same two parents at every marker."""
    common = [symbols.names.index(name) for name in list(symbols.counts)[:2]]
    if len(common) < 2:
        return False
    calls = symbols.calls(*common)
    others = 1 - np.count_nonzero(calls) / np.count_nonzero(symbols.unphased)
    return bool(others > MOST_HETEROZYGOUS) or out_of_phase(calls, pairs) > 0


def _left_out(names: list[str], dropped: Flags, noun: str, reason: str) -> list[Note]:
    which = list(compress(names, dropped))
    text = f"Left out: {counted(len(which), noun)} {reason} ({listing(which)})."
    return [Note(text, warning=True)] if which else []


def _linkage_notes(markers: Markers) -> list[Note]:
    left, right = neighbours(markers.chromosome_numbers, markers.positions)
    opposite, notes = swapped(markers.calls, left, right), []
    if opposite.any():
        names = zip(left[opposite], right[opposite], strict=True)
        text = (
            "Most lines change genotype between neighbouring markers: "
            f"{listing((f'{markers.names[a]}/{markers.names[b]}' for a, b in names), 4)}. "
            f"Code every marker by parent, so that {markers.codes[0]} always means the same one, "
            "or add a row for each parent and name those rows (--parents)."
        )
        if opposite.sum() > max(MOST_SWAPPED * len(opposite), 2):
            raise AmmiError(text)
        notes.append(Note(text, warning=True))
    agreement = markers.calls[:, left] * markers.calls[:, right]
    crossovers = (agreement < 0).sum(axis=0) / np.maximum(np.count_nonzero(agreement, axis=0), 1)
    gaps = markers.positions[right] - markers.positions[left]
    # Haldane's map function gives at most one crossover in a hundred lines for each centimorgan.
    expected = np.median(gaps) * markers.centimorgans_per_unit / 100 if gaps.size else 1.0
    if gaps.size and np.median(crossovers) > min(10 * expected + 0.02, 2 * expected + 0.2):
        text = (
            f"Neighbouring markers lie about {np.median(gaps):.2g} apart on the map, yet "
            f"{np.median(crossovers):.0%} of lines change genotype between them. Check that the "
            "map belongs to these calls, and that the calls are coded by parent."
        )
        notes.append(Note(text, warning=True))
    return notes
