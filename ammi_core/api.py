"""The public functions."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Literal, ParamSpec

import pandas as pd

from ammi_core._util.examples import EXAMPLES
from ammi_core._util.methods import choose
from ammi_core.analysis.options import check_names
from ammi_core.analysis.pipeline import run_analysis
from ammi_core.export.opening import open_source
from ammi_core.reading import Source
from ammi_core.result import Result

Names = str | Sequence[str]
Weights = Mapping[str, float] | Sequence[tuple[str, float]]
Covariates = str | os.PathLike[str] | pd.DataFrame
Options = ParamSpec("Options")


def _with_spelling_help(function: Callable[Options, Result]) -> Callable[Options, Result]:
    """An unknown option is bad input like any other, and so an `AmmiError`."""

    @wraps(function)
    def checked(*source: Options.args, **options: Options.kwargs) -> Result:
        check_names(options.keys() - {"source"})
        return function(*source, **options)

    return checked


@_with_spelling_help
def analyze(
    source: Source,
    *,
    # How to read the file
    trait: str | None = None,
    genotype: str | None = None,
    environment: Names | None = None,
    location: str | None = None,
    year: str | None = None,
    replicate: str | None = None,
    block: str | None = None,
    standard_error: str | None = None,
    weight: str | None = None,
    treatment: Names | None = None,
    experiment: str | None = None,
    plot: str | None = None,
    sample: str | None = None,
    trait_column: str | None = None,
    value_column: str | None = None,
    entry_type: str | None = None,
    discard: str | None = None,
    only: Names | None = None,
    ignore: Names | None = None,
    keep: Names | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    genotypes_in: Literal["rows", "columns"] | None = None,
    columns_are: Literal["traits", "environments", "replicates"] | None = None,
    missing_codes: Names | None = None,
    corrections: Names | None = None,
    duplicates: Literal["mean", "first", "last", "keep"] | None = None,
    environment_covariates: Covariates | None = None,
    genotype_covariates: Covariates | None = None,
    # The table
    design: Literal["auto", "blocks", "randomised"] | None = None,
    lower_is_better: bool | None = None,
    index: Weights | None = None,
    without_genotypes: Names | None = None,
    without_environments: Names | None = None,
    without_cells: Sequence[tuple[str, str]] | None = None,
    without_plots: Sequence[Sequence[str | int]] | None = None,
    corrected_plots: Sequence[tuple[str, str, str | int, str, float]] | None = None,
    transform: Literal["none", "log", "sqrt", "logit", "arcsine"] | None = None,
    well_covered: bool | None = None,
    error_mean_square: float | None = None,
    error_df: float | None = None,
    replicate_count: float | None = None,
    # The model
    model: Literal["ammi", "gge"] | None = None,
    terms: int | Literal["auto"] | None = None,
    impute: str | None = None,
    weights: Literal["none", "error-variance", "given", "environment"] | None = None,
    environment_weights: Weights | None = None,
    joint: bool | None = None,
    robust: str | None = None,
    # The tests
    purpose: Literal["patterns", "site"] | None = None,
    tests: Names | None = None,
    samples: int | None = None,
    max_terms: int | None = None,
    alpha: float | None = None,
    seed: int | None = None,
    confirm: bool | None = None,
    # The advice
    check: Names | None = None,
) -> Result:
    """Analyse one trait of a multi-environment trial, and return the `Result`.

    `source` is the path of a spreadsheet or a saved analysis, a list of paths with one
    environment each, or a DataFrame. The options are the flags of `ammi analyze`, spelled with
    underscores. One that is left out or None is detected, or takes its saved value or its default.
    Bad input raises `AmmiError`.

    >>> print(analyze(load_example("barley"), model="gge").summary())
    """
    options = dict(locals())
    opened = open_source(options.pop("source"), options)
    return Result(opened, run_analysis(opened.trial, opened.settings), source)


def load_example(name: str = "barley") -> pd.DataFrame:
    """Return an example trial, a row for each plot.

    The examples are barley, series, replicated, gaps, messy and pepper. All but barley are
    simulated.
    """
    return pd.read_csv(choose(EXAMPLES, name, "The example").path)
