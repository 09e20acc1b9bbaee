"""Spreadsheets as breeders keep them: bytes -> grid of text -> layout -> trial."""

from ammi_core.reading.grid import Grid, Upload
from ammi_core.reading.options import NO_COLUMN, Question, ReadOptions
from ammi_core.reading.reader import Reading, Source, read_trial
from ammi_core.reading.sources import read_grids

__all__ = [
    "NO_COLUMN",
    "Grid",
    "Question",
    "ReadOptions",
    "Reading",
    "Source",
    "Upload",
    "read_grids",
    "read_trial",
]
