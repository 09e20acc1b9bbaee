"""R/qtl's cross file, which holds a trial's values to the left of its markers."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ammi_core._util.errors import Note, counted
from ammi_core._util.trial import Trial
from ammi_core.reading.grid import Grid
from ammi_core.reading.numerals import NUMBER, classify

_IS_CROSS = "is a cross in R/qtl's layout."
_FEWEST_MARKERS = 3
_SAMPLE = 200  # markers and lines that are looked at
_MOST_CODES = 8  # different calls of one marker


def without_markers(grid: Grid) -> tuple[Grid, list[Note]]:
    """A cross file's grid with only its phenotypes, and a note that says so.

    The cells keep their addresses, unless the file lies on its side (R/qtl's "csvr"). Any other
    grid comes back as it is, with no note.
    """
    for turned in (False, True):
        codes = grid.codes.T if turned else grid.codes
        if (corner := _first_marker(grid, codes)) is None:
            continue
        header, front = corner
        kept = codes[:, :front].copy()
        text = (
            f"{grid.file} {_IS_CROSS} The trial is read from its phenotypes; "
            f"its {counted(codes.shape[1] - front, 'marker')} serve the QTL scan."
        )
        if turned:
            text += " It lies on its side, so rows and columns are swapped in cell addresses."
        widths = np.where(np.arange(len(kept)) < header, kept.any(axis=1), front)
        return replace(grid, codes=kept, widths=widths), [Note(text, topic="reading")]
    return grid, []


def is_cross(trial: Trial) -> bool:
    """Whether the trial was read from a cross file, which then holds its markers too."""
    return any(_IS_CROSS in note.text for note in trial.notes)


def _first_marker(grid: Grid, codes: NDArray[np.int32]) -> tuple[int, int] | None:
    """The header's row and the first marker's column.

    Under the header come two rows that are empty below the phenotypes, and that hold a chromosome
    and a position below each marker. The markers' columns then hold only a few codes each.
    """
    if codes.shape[1] < 2 + _FEWEST_MARKERS:
        return None
    header = int(np.argmax(np.count_nonzero(codes[:10], axis=1) > 1))
    if len(codes) < header + 6 or codes[header + 1 : header + 3, :2].any():
        return None
    places = codes[header + 1 : header + 3]
    front = int(np.argmax(places.any(axis=0)))
    names, chromosomes, positions = codes[header : header + 3, front : front + _SAMPLE]
    calls = np.sort(codes[header + 3 : header + _SAMPLE, front : front + _SAMPLE], axis=0)
    numbers = [classify(text)[0] == NUMBER for text in grid.texts[positions]]
    is_cross = (
        front > 0
        and len(set(names)) >= max(_FEWEST_MARKERS, 0.9 * len(names))
        and np.mean(numbers) > 0.5
        and len(set(chromosomes)) < len(names)
        and np.median((np.diff(calls, axis=0) != 0).sum(axis=0)) < min(_MOST_CODES, len(calls) / 2)
    )
    return (header, front) if is_cross else None
