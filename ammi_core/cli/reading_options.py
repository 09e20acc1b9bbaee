"""The flags that say how to read a file. They are public."""

from typing import Any

# Name -> type and help. A list is a flag that may be repeated.
READING_OPTIONS: dict[str, tuple[Any, str]] = {
    "trait": (str, "The trait to analyse. Default: the likeliest."),
    "genotype": (str, "The column of genotype names."),
    "environment": (list[str], "The column of environment names. Repeat to join several."),
    "location": (str, "The column of locations in a trial of several years, or none."),
    "year": (str, "The column of years; names, to split names such as MN92; or none."),
    "replicate": (str, "The column of replicates, or none."),
    "block": (str, "The column of incomplete blocks, or none."),
    "treatment": (
        list[str],
        "A column of managements, joined to the environment. May be repeated.",
    ),
    "experiment": (str, "The column of experiments within an environment, or none."),
    "plot": (str, "The column of plot numbers, or none."),
    "sample": (str, "The column that numbers a plot's plants, which are averaged; or none."),
    "trait_column": (str, "The column that names each row's trait, or none."),
    "value_column": (str, "The column that holds the values of those traits."),
    "entry_type": (str, "The column that marks the checks, or none."),
    "discard": (str, "The column that flags plots to leave out, or none."),
    "only": (list[str], "Read only rows with this entry, as Nitrogen=high. May be repeated."),
    "ignore": (list[str], "A column that is not to be read. May be repeated."),
    "keep": (
        list[str],
        "A column or a name that is data, and no summary or filler. May be repeated.",
    ),
    "standard_error": (str, "The column of standard errors, or none."),
    "weight": (str, "The column of weights, or none."),
    "sheet": (str, "The sheet of a workbook."),
    "header_row": (int, "The row that holds the headers."),
    "decimal": (str, "The decimal mark: a point or a comma."),
    "encoding": (str, "The encoding of a text file, such as cp1250."),
    "genotypes_in": (str, "In a table of means: rows or columns."),
    "columns_are": (str, "What columns of numbers are: traits, environments or replicates."),
    "missing_codes": (list[str], "A code for a lost plot, such as -99. May be repeated."),
    "corrections": (list[str], "A cell's right text, as D18=4301.5. May be repeated."),
    "duplicates": (str, "For a plot entered twice: mean, first, last or keep."),
}
