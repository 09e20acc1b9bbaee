"""What a result is: a table with typed columns, or a finding in sentences. All text is plain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats
from ammi_core.results.wording import p_text

Kind = Literal["text", "number", "percent", "p"]

P_VALUE = "p"  # a column with this header holds p-values, and one that ends in "(%)" percentages
_DIGITS = 4


@dataclass(frozen=True)
class Column:
    """How a column is shown. The numbers themselves are never rounded."""

    name: str
    kind: Kind
    decimals: int | None = 0  # None asks for an exponent

    def text(self, value: Any) -> str:
        """Return the value as a reader sees it; empty for a missing one."""
        if pd.isna(value):
            return ""
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if self.kind == "text":
            return str(value)
        if self.kind == "p":
            return p_text(value)
        pattern = ".3e" if self.decimals is None else f"z,.{self.decimals}f"
        return format(value, pattern).replace("-", "−")


@dataclass(frozen=True, eq=False)
class ResultTable:
    """Numbers are numbers, and a missing one is NaN. A named index holds the rows' names."""

    title: str
    frame: pd.DataFrame
    explanation: str = ""
    kinds: Mapping[str, Kind] = field(default_factory=dict)  # where header and type do not tell
    main_columns: tuple[str, ...] = ()  # if given, the others are for the workbook and Python
    report_rows: int = 60  # a report is for reading: the workbook holds every table whole
    filled: Flags | None = None  # the cells of `frame` that were filled in, not observed
    matrix: Kind | None = None  # set where all columns hold one quantity, under the user's names

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        if self.matrix:
            decimals = _decimals(self.frame.to_numpy(float), self.matrix)
            return tuple(Column(str(name), self.matrix, decimals) for name in self.frame)
        return tuple(self._column(str(name), values) for name, values in self.frame.items())

    def _column(self, name: str, values: "pd.Series[Any]") -> Column:
        if values.dtype.kind not in "iuf":
            return Column(name, "text")
        usual: Kind = "p" if name == P_VALUE else "percent" if name.endswith("(%)") else "number"
        kind = self.kinds.get(name, usual)
        return Column(name, kind, _decimals(values.to_numpy(float), kind))

    @property
    def main(self) -> "ResultTable":
        """The table with only the columns that a page or a report has room for."""
        if not self.main_columns:
            return self
        kept = [name for name in self.frame if name in self.main_columns]
        return replace(self, frame=self.frame[kept], main_columns=())

    def texts(self, most_rows: int | None = None) -> list[tuple[Column, list[str]]]:
        """Return each column with its cells as text. The rows' names, if any, come first."""
        frame = self.frame.iloc[:most_rows]
        columns = [
            (column, [column.text(value) for value in frame.iloc[:, place]])
            for place, column in enumerate(self.columns)
        ]
        if frame.index.name is not None:
            columns.insert(0, (Column(str(frame.index.name), "text"), [*map(str, frame.index)]))
        return columns

    @property
    def marked_explanation(self) -> str:
        """For files that can mark cells."""
        return self.explanation + " Those are shaded and in italics." * (self.filled is not None)

    @property
    def listing_filled(self) -> "ResultTable":
        """For CSV and the pages, which cannot mark cells: a last column lists each row's."""
        if self.filled is None:
            return self
        header = "Not observed in"
        while header in self.frame:
            header += "*"
        listed = [", ".join(self.frame.columns[row]) for row in self.filled]
        kinds = {column.name: column.kind for column in self.columns}
        frame = self.frame.assign(**{header: listed})
        return replace(self, frame=frame, kinds=kinds, filled=None, matrix=None)


@dataclass(frozen=True)
class Finding:
    """Sentences that answer one question. The first is the answer."""

    sentences: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return " ".join(self.sentences)


def finding(*sentences: str | None) -> Finding:
    """Return a finding of those sentences that are not empty."""
    return Finding(tuple(filter(None, sentences)))


def _decimals(values: Floats, kind: Kind) -> int | None:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return 0
    if kind == "percent":
        return 1
    if not 1e-5 < sizes.max() < 1e12:
        return None
    # The typical value sets the digits, unless it is only rounding error beside the largest.
    typical = max(float(np.median(sizes)), sizes.max() / 1000)
    needed = max(_DIGITS - 2 - math.floor(math.log10(typical)), 0)
    needed = max(needed, _DIGITS - 1 - math.floor(math.log10(sizes.max())))
    return next((fewer for fewer in range(needed) if np.all(sizes == sizes.round(fewer))), needed)
