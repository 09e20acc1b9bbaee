"""The pieces that the pages, the workbook and the report are made of. All text is plain."""

from dataclasses import dataclass

import pandas as pd

from ammi_core._util.arrays import Flags
from ammi_core._util.bibliography import Source
from ammi_core.figures import Chart

P_VALUE = "p"  # the header of a column of p-values


@dataclass(frozen=True, eq=False)
class TitledTable:
    """Numbers are numbers, and a missing one is NaN. A named index holds the rows' names."""

    title: str
    frame: pd.DataFrame
    caption: str = ""
    filled: Flags | None = None  # the cells of `frame` that were filled in, not observed
    matrix: bool = False  # one quantity, genotypes by environments

    @property
    def marked_caption(self) -> str:
        """For files that can mark cells."""
        return self.caption + " Those are shaded and in italics." * (self.filled is not None)

    @property
    def marked_frame(self) -> pd.DataFrame:
        """For CSV and the pages, which cannot mark cells: a last column lists each row's."""
        if self.filled is None:
            return self.frame
        header = "Not observed in"
        while header in self.frame:
            header += "*"
        listed = [", ".join(self.frame.columns[row]) for row in self.filled]
        return self.frame.assign(**{header: listed})


@dataclass(frozen=True, eq=False)
class Section:
    """A part of the report. Its tables also go in the workbook."""

    title: str
    findings: tuple[str, ...] = ()
    charts: tuple[Chart, ...] = ()
    tables: tuple[TitledTable, ...] = ()
    methods: str = ""  # a paragraph, which cites `sources` by their short names
    sources: tuple[Source, ...] = ()
    warnings: tuple[str, ...] = ()
    appendix: tuple[TitledTable, ...] = ()  # too long to read: for the workbook only
