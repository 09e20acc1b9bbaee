"""The public options: those that say how to read a file, and the settings."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from difflib import get_close_matches
from typing import Any, Literal

from ammi_core._util.errors import AmmiError
from ammi_core.analysis.settings import SETTING_NAMES, Settings
from ammi_core.reading import ReadOptions

READ_NAMES = tuple(field.name for field in fields(ReadOptions))
# These name further files, whose contents become part of the trial.
COVARIATE_NAMES: dict[str, Literal["environment", "genotype"]] = {
    "environment_covariates": "environment",
    "genotype_covariates": "genotype",
}
OPTION_NAMES = {*READ_NAMES, *COVARIATE_NAMES, *SETTING_NAMES, "lower_is_better"} - {"lower_traits"}


def check_names(names: Iterable[str]) -> None:
    """Raise an error, with the likely spelling, for a name that is no option."""
    for name in sorted(set(names) - OPTION_NAMES):
        hint = [f" Did you mean {close}?" for close in get_close_matches(name, OPTION_NAMES, 1)]
        raise AmmiError(f"There is no option {name}.{''.join(hint)} `ammi analyze --help` has all.")


def options_used(settings: Settings, reading: ReadOptions | None = None) -> dict[str, Any]:
    """Return every option as `analyze` takes it. One that was left to detection is None."""
    read = asdict(reading or ReadOptions())
    options: dict[str, Any] = {name: value or None for name, value in read.items()}
    options |= asdict(settings)
    return options | {
        "lower_is_better": settings.trait in options.pop("lower_traits"),
        "terms": "auto" if settings.terms is None else settings.terms,
        "index": dict(settings.index),
        "environment_weights": dict(settings.for_weights.typed),
    }
