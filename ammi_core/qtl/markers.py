"""Marker calls of a biparental population, with their map."""

import csv
import io
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core._util.limits import MARKERS, SHEET_CELLS
from ammi_core._util.methods import choose
from ammi_core.qtl.linkage import Calls
from ammi_core.qtl.populations import DEFAULT_POPULATION, POPULATIONS

__all__ = ["CENTIMORGANS", "LONGEST_CHROMOSOME", "UNKNOWN_UNIT", "Calls", "Markers"]

CENTIMORGANS, UNKNOWN_UNIT = "cM", "map units"
_UNITS = (CENTIMORGANS, "Mb", UNKNOWN_UNIT)
LONGEST_CHROMOSOME = 5_000  # cM; the most inflated linkage maps stay far below
_LETTERS = b"A-B"  # calls −1, 0 and +1 in a saved analysis


@dataclass(frozen=True, eq=False)
class Markers:
    """The calls of named lines at named markers, and the markers' places."""

    lines: tuple[str, ...]
    names: tuple[str, ...]
    chromosomes: tuple[str, ...]  # of each marker
    positions: Floats  # in `unit`
    calls: Calls  # lines × markers
    population: str = DEFAULT_POPULATION
    codes: tuple[str, str] = ("A", "B")  # an effect is the second genotype minus the first
    notes: tuple[Note, ...] = ()
    unit: str = CENTIMORGANS
    centimorgans_per_unit: float = 1.0

    def __post_init__(self) -> None:
        choose(POPULATIONS, self.population, "population")
        MARKERS.check(len(self.names), "The marker data have")
        if not self.lines or not self.names:
            raise AmmiError("The marker data are empty. Give at least one line and one marker.")
        count = len(self.names)
        sizes = (len(self.chromosomes), self.positions.shape, self.calls.shape, len(self.codes))
        if sizes != (count, (count,), (len(self.lines), count), 2):
            raise AmmiError("The marker calls and their map differ in size. Read the files again.")
        for noun, names in (("line", self.lines), ("marker", self.names)):
            if twice := [name for name, times in Counter(names).items() if times > 1]:
                raise AmmiError(
                    f"The marker data name more than one {noun} {listing(twice)}. "
                    f"Give each {noun} its own name, or delete the copy."
                )
        wild = np.flatnonzero(~(np.abs(self.positions) <= LONGEST_CHROMOSOME))
        if wild.size:
            raise AmmiError(
                f"Marker {self.names[wild[0]]} lies at {self.positions[wild[0]]:,.0f}, which is no "
                f"position in {self.unit}. Correct it, or if all positions are in base pairs, name "
                "that unit (--map-unit)."
            )

    @property
    def chromosome_names(self) -> tuple[str, ...]:
        """Each chromosome once, in the file's order."""
        return tuple(dict.fromkeys(self.chromosomes))

    @property
    def chromosome_numbers(self) -> Integers:
        """Each marker's place in `chromosome_names`."""
        numbers = {name: number for number, name in enumerate(self.chromosome_names)}
        return np.array([numbers[name] for name in self.chromosomes], dtype=np.int64)

    def written(self, position: float, extra: int = 0) -> str:
        """A position to about one centimorgan, or with `extra` decimals, and with no unit."""
        decimals = max(math.ceil(math.log10(self.centimorgans_per_unit) - 0.3), 0)
        return f"{position:.{decimals + extra}f}"

    def place(self, chromosome: str, position: float) -> str:
        """Such as "chromosome 2 at 40 cM"."""
        return f"chromosome {chromosome} at {self.written(position)} {self.unit}"

    def to_csv(self) -> str:
        """The text of a file in R/qtl's CSV layout; with labelled map rows if in megabases."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["id", *self.names])
        labels = ("chromosome", "position (Mb)") if self.unit == "Mb" else ("", "")
        writer.writerow([labels[0], *self.chromosomes])
        writer.writerow([labels[1], *(f"{position:.12g}" for position in self.positions)])
        codes = np.array([self.codes[0], "-", self.codes[1]], dtype=object)
        writer.writerows(
            [line, *codes[row + 1]] for line, row in zip(self.lines, self.calls, strict=True)
        )
        return text.getvalue()

    def to_plain(self) -> dict[str, Any]:
        """Plain JSON values, which `from_plain` turns back."""
        letters = np.frombuffer(_LETTERS, dtype=np.uint8)[self.calls + 1]
        return {
            "population": self.population,
            "codes": list(self.codes),
            "lines": list(self.lines),
            "names": list(self.names),
            "chromosomes": list(self.chromosomes),
            "positions": self.positions.tolist(),
            "unit": self.unit,
            "centimorgans_per_unit": self.centimorgans_per_unit,
            "calls": [row.tobytes().decode("ascii") for row in letters],
            "notes": [note.text for note in self.notes if not note.warning],
            "warnings": [note.text for note in self.notes if note.warning],
        }

    @classmethod
    def from_plain(cls, plain: object, version: int = 1) -> "Markers":
        """Rebuild markers from a saved analysis of that format version, trusting nothing in it."""
        if not isinstance(plain, dict):
            raise _damaged("markers")
        if version == 1:
            plain = {"unit": CENTIMORGANS, "centimorgans_per_unit": 1.0} | plain

        def texts(key: str) -> tuple[str, ...]:
            values = plain.get(key)
            if not isinstance(values, list) or not all(isinstance(v, str) for v in values):
                raise _damaged(key)
            return tuple(values)

        names, rows, codes = texts("names"), texts("calls"), texts("codes")
        positions = plain.get("positions")
        if not isinstance(positions, list) or not all(
            type(value) in (int, float) and abs(value) <= LONGEST_CHROMOSOME for value in positions
        ):
            raise _damaged("positions")
        unit, scale = plain.get("unit"), plain.get("centimorgans_per_unit")
        if unit not in _UNITS:
            raise _damaged("unit")
        longest = max(map(abs, positions), default=0)
        if (
            not isinstance(scale, int | float)
            or not 1e-9 < scale < 1e15
            or scale * longest > 1.01 * LONGEST_CHROMOSOME
            or (unit == CENTIMORGANS and scale != 1)
        ):
            raise _damaged("centimorgans_per_unit")
        if len(codes) != 2:
            raise _damaged("codes")
        SHEET_CELLS.check(len(rows) * len(names), "The saved markers have")
        letters = "".join(rows).encode("ascii", "replace")
        if any(len(row) != len(names) for row in rows) or letters.translate(None, _LETTERS):
            raise _damaged("calls")
        calls = np.frombuffer(letters.translate(bytes.maketrans(_LETTERS, b"\xff\0\1")), np.int8)
        return cls(
            lines=texts("lines"),
            names=names,
            chromosomes=texts("chromosomes"),
            positions=np.array(positions, dtype=float),
            calls=calls.reshape(len(rows), len(names)),
            population=str(plain.get("population")),
            codes=(codes[0], codes[1]),
            notes=(*map(Note, texts("notes")), *(Note(text, True) for text in texts("warnings"))),
            unit=unit,
            centimorgans_per_unit=float(scale),
        )


def _damaged(part: str) -> AmmiError:
    return AmmiError(
        f"The saved marker data are damaged ({part}). Read the original marker file again."
    )
