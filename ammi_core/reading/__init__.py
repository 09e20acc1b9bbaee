"""Spreadsheets as breeders keep them: bytes -> grid of text -> layout -> trial.

sources, delimited, workbooks             bytes to grids
decoding, code_pages                      bytes to characters
book, numerals                            every cell under one number, and what its text is
headers, rows, finding, stacking          grids to one table
filters                                   rows and columns that are left out
words, contents, structure                evidence from headers, from labels, and from the design
roles, assignment, genotypes, factors     which columns say what plot a row is
summaries, strays, columns                which hold measurements
measures, joined_headers                  what those stand for
plots, names, values, traits, duplicates  the table to plots and numbers
scales                                    rows and columns that may be no genotype or site
years, descriptions                       locations and years; groups, covariates and checks
notes, account                            what was done with each column, and what else could be
"""

from ammi_core.reading.account import ROLE_OPTIONS, with_role
from ammi_core.reading.decoding import ENCODINGS
from ammi_core.reading.grid import Grid, Upload
from ammi_core.reading.options import FROM_NAMES, NO_COLUMN, ROW_NUMBER, Question, ReadOptions
from ammi_core.reading.reader import Outline, Reading, outline, read_trial
from ammi_core.reading.sources import Source, as_upload, read_grids
from ammi_core.reading.templates import templates

__all__ = [
    "ENCODINGS",
    "FROM_NAMES",
    "NO_COLUMN",
    "ROLE_OPTIONS",
    "ROW_NUMBER",
    "Grid",
    "Outline",
    "Question",
    "ReadOptions",
    "Reading",
    "Source",
    "Upload",
    "as_upload",
    "outline",
    "read_grids",
    "read_trial",
    "templates",
    "with_role",
]
