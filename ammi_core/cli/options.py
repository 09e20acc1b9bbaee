"""The options of every command that analyses a trial. These flags are public."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ammi_core._util.errors import AmmiError
from ammi_core.cli.reading_options import READING_OPTIONS
from ammi_core.cli.terminal import plain_errors

Json = Annotated[bool, Option("--json", help="Print the results as JSON, and nothing else.")]
Report = Annotated[
    Path | None, Option(help="Write a report: HTML, or Word if it ends in .docx.", metavar="R.html")
]
Workbook = Annotated[Path | None, Option(help="Write every table to Excel.", metavar="W.xlsx")]
Save = Annotated[Path | None, Option(help="Save the data and settings.", metavar="S.ammi")]

# Panel -> name -> type and help. A list is a flag that may be repeated.
OPTIONS: dict[str, dict[str, tuple[Any, str]]] = {
    "Reading the file (detected unless given)": READING_OPTIONS,
    "The table": {
        "design": (str, "auto, blocks, or randomised where replicates are not blocks."),
        "lower_is_better": (bool, "The best genotype has the lowest value."),
        "index": (list[str], "TRAIT=WEIGHT, repeated: analyse an index of standardised traits."),
        "without_genotypes": (list[str], "A genotype to leave out. May be repeated."),
        "without_environments": (list[str], "An environment to leave out. May be repeated."),
        "without_cells": (list[str], "GENOTYPE=ENVIRONMENT: a cell to empty. May be repeated."),
        "without_plots": (
            list[str],
            "GENOTYPE=ENVIRONMENT=REPLICATE: a plot to set aside. Add =TRAIT for one trait only. "
            "May be repeated.",
        ),
        "corrected_plots": (
            list[str],
            "GENOTYPE=ENVIRONMENT=REPLICATE=TRAIT=VALUE: a plot's right value. May be repeated.",
        ),
        "transform": (str, "none (default), log, sqrt, logit or arcsine."),
        "well_covered": (bool, "Fit only the well-covered part of the table."),
        "error_mean_square": (float, "For a table of means: the error mean square of a plot."),
        "error_df": (float, "Its degrees of freedom."),
        "replicate_count": (float, "The number of plots behind each mean."),
    },
    "The model": {
        "model": (str, "ammi (default) or gge."),
        "terms": (str, "auto (default), or the number of terms to keep."),
        "impute": (
            str,
            "auto (default), blup, em-svd, em-ammi0, em-ammi1, biplot, gabriel-eigen or dfmi.",
        ),
        "weights": (str, "none (default), error-variance, given or environment."),
        "environment_weights": (list[str], "ENVIRONMENT=WEIGHT, repeated. Others weigh 1."),
        "joint": (bool, "Fit weighted main effects and terms together."),
        "robust": (str, "none (default), cellwise, l1, hubert, grid, spherical or projection."),
    },
    "The tests": {
        "purpose": (str, "patterns (default) in the table, or site for the best genotype at one."),
        "tests": (
            list[str],
            "gollob, fr, parametric-bootstrap, bootstrap, permutation, stratified-bootstrap, "
            "stratified-permutation or sign-flip. May be repeated.",
        ),
        "samples": (int, "Resamples per term. Default: as many as the decision needs."),
        "max_terms": (int, "The most terms to test. Default: 5."),
        "alpha": (float, "The significance level. Default: 0.05."),
        "seed": (int, "The seed of the random draws. Default: a fixed one."),
        "confirm": (bool, "Run the sign-flip test beside the default test. Default: yes."),
    },
    "Covariates, to explain the axes": {
        "environment_covariates": (Path, "A table with a row for each environment or location."),
        "genotype_covariates": (Path, "A table with a row for each genotype."),
    },
    "The advice": {
        "check": (list[str], "A check, or none. Default: those in the file. May be repeated."),
    },
}
_PARTS = {
    "without_cells": ("GENOTYPE=ENVIRONMENT", (2,)),
    "without_plots": ("GENOTYPE=ENVIRONMENT=REPLICATE", (3, 4)),
    "corrected_plots": ("GENOTYPE=ENVIRONMENT=REPLICATE=TRAIT=VALUE", (5,)),
}


def flag(name: str) -> str:
    """Return an option's flag: "--max-terms" for max_terms."""
    return "--test" if name == "tests" else "--" + name.replace("_", "-")


def takes_trial_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags above to a command, which receives those given as the mapping `options`."""
    shared = [
        Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                kind | None,
                Option(
                    flag(name) + "/--no-confirm" * (name == "confirm"),
                    help=text,
                    rich_help_panel=panel,
                    show_default=False,
                ),
            ],
        )
        for panel, options in OPTIONS.items()
        for name, (kind, text) in options.items()
    ]
    own = [each for each in signature(command).parameters.values() if each.name != "options"]

    @wraps(command)
    def run(**values: Any) -> None:
        from ammi_core._util.batches import one_blas_thread

        with plain_errors(), one_blas_thread():
            given = {each.name: values.pop(each.name) for each in shared}
            command(options=_parsed(given), **values)

    run.__signature__ = signature(command).replace(parameters=own + shared)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in own + shared}
    return run


def _parsed(given: dict[str, Any]) -> dict[str, Any]:
    options = {name: value for name, value in given.items() if value not in (None, [])}
    for name in options.keys() & {"index", "environment_weights"}:
        options[name] = [_weighted_name(text, name) for text in options[name]]
    for name in options.keys() & _PARTS:
        options[name] = [_parts(text, name) for text in options[name]]
    return options


def _weighted_name(text: str, option: str) -> tuple[str, float]:
    name, _, weight = text.rpartition("=")
    try:
        return name, float(weight if name else "")
    except ValueError:
        raise AmmiError(f"{flag(option)} cannot be {text!r}. Write it as NAME=2.5.") from None


def _parts(text: str, option: str) -> tuple[str | float, ...]:
    """An equals sign within a name is written with a backslash before it."""
    parts = [part.replace("\0", "=") for part in text.replace("\\=", "\0").split("=")]
    form, counts = _PARTS[option]
    try:
        if len(parts) not in counts:
            raise ValueError(text)
        return (*parts[:-1], float(parts[-1])) if form.endswith("VALUE") else tuple(parts)
    except ValueError:
        raise AmmiError(
            f"{flag(option)} cannot be {text!r}. Write it as {form}, with a backslash before any "
            "equals sign in a name."
        ) from None
