"""Every choice that shapes an analysis, checked once."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from typing import Any

from ammi_core._util.batches import DEFAULT_SEED
from ammi_core._util.errors import AmmiError
from ammi_core._util.limits import RESAMPLES
from ammi_core._util.methods import choose
from ammi_core._util.trial import PlotError
from ammi_core.analysis.option_values import (
    as_correction,
    as_names,
    as_number,
    as_pairs,
    as_plot,
    as_plots,
    as_positive,
    as_text,
    as_whole,
    switch,
)
from ammi_core.imputation import imputer
from ammi_core.means import DESIGNS, TRANSFORMS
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
    without_plots: tuple[tuple[str, ...], ...]
    corrected_plots: tuple[tuple[str, str, str, str, float], ...]
    transform: str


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
    without_plots: tuple[tuple[str, ...], ...] = ()  # genotype, environment, plot and maybe trait
    corrected_plots: tuple[tuple[str, str, str, str, float], ...] = ()  # the same, and the value
    transform: str = "none"
    well_covered: bool = False  # fit only the well-covered part, even if the whole could be filled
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
    confirm: bool = True  # run the sign-flip test beside the default one
    # The advice
    check: tuple[str, ...] = ()  # none: those that the file marks
    lower_traits: tuple[str, ...] = ()  # those for which lower is better

    def __post_init__(self) -> None:
        for name, value in self._tidied().items():
            object.__setattr__(self, name, value)
        choose(MODELS, self.model, "model")  # type: ignore[arg-type]
        choose(DESIGNS, self.design, "design")
        choose({"none": None, **TRANSFORMS}, self.transform, "transform")
        choose(PURPOSES, self.purpose, "purpose")
        choose({"none": None, **WEIGHTINGS}, self.weights, "weights")
        choose({"none": None, **ROBUST_FITS}, self.robust, "robust")
        imputer(as_text(self.impute, "impute"))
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
            "trait": None if self.trait is None else as_text(self.trait, "trait"),
            "terms": None
            if self.terms is None or str(self.terms) == "auto"
            else as_whole(self.terms, "terms", 0),
            "samples": None if self.samples is None else as_whole(self.samples, "samples", 1),
            "max_terms": as_whole(self.max_terms, "max_terms", 1),
            "seed": as_whole(self.seed, "seed", 0),
            "alpha": as_positive(self.alpha, "alpha"),
            "without_cells": tuple(
                (as_text(genotype, "without_cells"), as_text(environment, "without_cells"))
                for genotype, environment in as_pairs(self.without_cells, "without_cells")
            ),
        }
        tidy["without_plots"] = tuple(
            dict.fromkeys(as_plot(entry, "without_plots") for entry in as_plots(self.without_plots))
        )
        tidy["corrected_plots"] = tuple(map(as_correction, as_plots(self.corrected_plots)))
        tidy["check"] = as_names(self.check, "check")
        for name in ("without_genotypes", "without_environments", "tests", "lower_traits"):
            tidy[name] = as_names(getattr(self, name), name)
        for name in ("index", "environment_weights"):
            pairs = as_pairs(getattr(self, name), name)
            tidy[name] = tuple((as_text(key, name), as_number(value, name)) for key, value in pairs)
            for key, count in Counter(key for key, _ in tidy[name]).most_common(1):
                if count > 1:
                    raise AmmiError(f"{name} names {key} more than once. Give it one weight.")
        for name in ("error_mean_square", "error_df", "replicate_count"):
            value = getattr(self, name)
            tidy[name] = None if value is None else as_positive(value, name)
        for name in ("well_covered", "joint", "confirm"):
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
            transform="none",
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
        free = "tests", "samples", "max_terms", "terms", "impute", "joint", "lower_traits", "check"
        return replace(self, **{name: getattr(usual, name) for name in free})


SETTING_NAMES = tuple(field.name for field in fields(Settings))
