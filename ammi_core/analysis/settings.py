"""Every choice that shapes an analysis, checked once."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ammi_core._util.batches import DEFAULT_SEED
from ammi_core._util.errors import AmmiError
from ammi_core._util.limits import RESAMPLES
from ammi_core._util.methods import choose
from ammi_core._util.trial import PlotError
from ammi_core.imputation import imputer
from ammi_core.means import DESIGNS
from ammi_core.models import ROBUST_FITS, WEIGHTINGS, conflict
from ammi_core.models.fit import Model
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.recommendation import PURPOSES

MODELS: dict[Model, str] = {"ammi": "AMMI", "gge": "GGE"}


@dataclass(frozen=True)
class TableSettings:
    """The part of the settings that shapes the table of means."""

    trait: str
    index: tuple[tuple[str, float], ...]
    design: str
    without_genotypes: tuple[str, ...]
    without_environments: tuple[str, ...]
    without_cells: tuple[tuple[str, str], ...]
    well_covered: bool


@dataclass(frozen=True)
class WeightSettings:
    weights: str
    typed: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class FitSettings:
    model: Model
    terms: int
    weights: str = "none"
    robust: str = "none"
    joint: bool = False
    seed: int = DEFAULT_SEED
    scaled: bool = False  # each environment gets unit spread


@dataclass(frozen=True)
class Settings:
    """Takes lists and mappings, as JSON and users give them, and holds tuples."""

    # The table
    trait: str | None = None  # None: the trial's first
    index: tuple[tuple[str, float], ...] = ()  # trait and weight; adds the index as a trait
    design: str = "auto"
    without_genotypes: tuple[str, ...] = ()
    without_environments: tuple[str, ...] = ()
    without_cells: tuple[tuple[str, str], ...] = ()  # genotype and environment
    well_covered: bool = False  # keep only the well-covered part of a sparse table
    error_mean_square: float | None = None  # these three: the plot error of a table of means
    error_df: float | None = None
    replicate_count: float | None = None
    # The fit
    model: Model = "ammi"
    terms: int | None = None  # None: as the tests decide
    impute: str = "auto"
    weights: str = "none"
    environment_weights: tuple[tuple[str, float], ...] = ()
    joint: bool = False
    robust: str = "none"
    # The tests
    purpose: str = "patterns"
    tests: tuple[str, ...] = ()
    samples: int | None = None
    max_terms: int = 5
    alpha: float = 0.05
    seed: int = DEFAULT_SEED
    # The decisions
    lower_traits: tuple[str, ...] = ()  # those for which lower is better

    def __post_init__(self) -> None:
        for name, value in self._tidied().items():
            object.__setattr__(self, name, value)
        choose(MODELS, self.model, "model")  # type: ignore[arg-type]
        choose(DESIGNS, self.design, "design")
        choose(PURPOSES, self.purpose, "purpose")
        choose({"none": None, **WEIGHTINGS}, self.weights, "weights")
        choose({"none": None, **ROBUST_FITS}, self.robust, "robust")
        imputer(_text(self.impute, "impute"))
        for test in self.tests:
            choose(TERM_TESTS, test, "A test")
        RESAMPLES.check(self.samples or 0, "The test asks for")
        if self.alpha >= 1:
            raise AmmiError(f"alpha cannot be {self.alpha:g}. Give a share below 1, such as 0.05.")
        error = [self.error_mean_square, self.error_df, self.replicate_count]
        if any(error) and not all(error):
            raise AmmiError(
                "A typed-in plot error needs all three of error_mean_square, error_df and "
                "replicate_count. Give the rest, or none of them."
            )
        if (self.replicate_count or 1) < 1 or (self.error_df or 1) < 1:
            raise AmmiError("error_df and replicate_count cannot be below 1. Give 1 or more.")
        if reason := conflict(self.weights, self.robust, self.joint):
            raise AmmiError(reason)

    def _tidied(self) -> dict[str, Any]:
        tidy: dict[str, Any] = {
            "trait": None if self.trait is None else _text(self.trait, "trait"),
            "terms": None
            if self.terms is None or str(self.terms) == "auto"
            else _whole(self.terms, "terms", 0),
            "samples": None if self.samples is None else _whole(self.samples, "samples", 1),
            "max_terms": _whole(self.max_terms, "max_terms", 1),
            "seed": _whole(self.seed, "seed", 0),
            "alpha": _positive(self.alpha, "alpha"),
            "without_cells": tuple(
                (_text(genotype, "without_cells"), _text(environment, "without_cells"))
                for genotype, environment in _pairs(self.without_cells, "without_cells")
            ),
        }
        for name in ("without_genotypes", "without_environments", "tests", "lower_traits"):
            items = _items(getattr(self, name), name)
            tidy[name] = tuple(dict.fromkeys(_text(item, name) for item in items))
        for name in ("index", "environment_weights"):
            pairs = _pairs(getattr(self, name), name)
            tidy[name] = tuple((_text(key, name), _number(value, name)) for key, value in pairs)
            for key, count in Counter(key for key, _ in tidy[name]).most_common(1):
                if count > 1:
                    raise AmmiError(f"{name} names {key} more than once. Give it one weight.")
        for name in ("error_mean_square", "error_df", "replicate_count"):
            value = getattr(self, name)
            tidy[name] = None if value is None else _positive(value, name)
        for name in ("well_covered", "joint"):
            tidy[name] = switch(getattr(self, name), name)
        return tidy

    @property
    def typed_error(self) -> PlotError | None:
        if self.error_mean_square and self.error_df and self.replicate_count:
            return PlotError(self.error_mean_square, self.error_df, self.replicate_count)
        return None

    def for_trait(self, trait: str) -> "Settings":
        """The same choices for another trait, less those that were made for this one's numbers."""
        return replace(
            self,
            trait=trait,
            without_cells=(),
            error_mean_square=None,
            error_df=None,
            replicate_count=None,
            terms=None,
            tests=(),
            samples=None,
        )

    @property
    def for_weights(self) -> WeightSettings:
        """Typed weights are kept while others are in use, but then have no effect."""
        typed = self.environment_weights if self.weights == "environment" else ()
        return WeightSettings(self.weights, typed)

    @property
    def environments_left_out(self) -> tuple[str, ...]:
        weightless = (name for name, weight in self.for_weights.typed if weight == 0)
        return (*self.without_environments, *weightless)

    @property
    def for_table(self) -> TableSettings:
        chosen = {each.name: getattr(self, each.name) for each in fields(TableSettings)}
        chosen["without_environments"] = self.environments_left_out
        return TableSettings(**chosen)

    @property
    def for_comparing_tests(self) -> "Settings":
        """These settings, less those that leave a comparison of the term tests valid."""
        usual = Settings()
        free = "tests", "samples", "max_terms", "terms", "impute", "joint", "lower_traits"
        return replace(self, **{name: getattr(usual, name) for name in free})


SETTING_NAMES = tuple(field.name for field in fields(Settings))


def switch(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise AmmiError(f"{name} cannot be {value!r}. Give true or false.")
    return bool(value)


def _text(value: object, name: str) -> str:
    if not isinstance(value, str | Integral):
        raise AmmiError(f"{name} cannot hold {value!r}. Give a name.")
    return str(value)


def _whole(value: object, name: str, least: int) -> int:
    if isinstance(value, str) and value.isdecimal() and len(value) < 20:
        value = int(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) < 2**64
    ):
        also = ", or auto" if name == "terms" else ""
        raise AmmiError(f"{name} cannot be {value!r}. Give a whole number from {least}{also}.")
    return int(value)


def _number(value: object, name: str) -> float:
    try:
        number = float(value) if isinstance(value, Real) else math.nan
    except OverflowError:
        raise AmmiError(f"{name} is too large. Give a smaller number.") from None
    if isinstance(value, bool) or not math.isfinite(number):
        raise AmmiError(f"{name} cannot be {value!r}. Give a number.")
    return number


def _positive(value: object, name: str) -> float:
    number = _number(value, name)
    if number <= 0:
        raise AmmiError(f"{name} cannot be {number:g}. Give a number above 0.")
    return number


def _items(value: object, name: str) -> list[Any]:
    if isinstance(value, str):
        return [value]
    if not isinstance(value, Iterable):
        raise AmmiError(f"{name} cannot be {value!r}. Give a list.")
    return list(value)


def _pairs(value: object, name: str) -> list[Any]:
    pairs = list(value.items()) if isinstance(value, Mapping) else _items(value, name)
    for pair in pairs:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise AmmiError(f"{name} cannot hold {pair!r}. Give pairs.")
    return pairs
