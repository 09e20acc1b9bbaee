"""Plots as read, and cell means with their counts and precision."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import AmmiError, Note


@dataclass(frozen=True)
class ColumnRole:
    """What one column or sheet of the file was used for."""

    name: str
    role: str  # such as "genotype", "trait" or "not used"
    detail: str = ""  # sentences: what it holds, or why it has this role
    is_sheet: bool = False


@dataclass(frozen=True, eq=False)
class Trial:
    """One row per plot, or per cell where the file holds means.

    `plots` has the categorical text columns `genotype` and `environment`, their categories in the
    file's order, and `replicate` and `block` where the file has them. Replicate labels count
    within their environment, block labels within their replicate. The arrays run along its rows.
    """

    name: str
    plots: pd.DataFrame
    traits: Mapping[str, Floats]  # NaN for a lost plot; the default trait comes first
    standard_errors: Mapping[str, Floats] = field(default_factory=dict)  # by trait
    weights: Mapping[str, Floats] = field(default_factory=dict)  # by trait
    # Columns that describe a genotype or an environment: column -> name -> group.
    genotype_groups: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    environment_groups: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    unreadable: Mapping[str, AmmiError] = field(default_factory=dict)  # traits left out, and why
    notes: tuple[Note, ...] = ()
    # By environment. Both are empty unless the file has two years or more.
    locations: Mapping[str, str] = field(default_factory=dict)
    years: Mapping[str, str] = field(default_factory=dict)
    checks: tuple[str, ...] = ()  # genotypes that an entry-type column marks
    # Column -> name -> value. A name without a value is absent.
    genotype_covariates: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    environment_covariates: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    columns: tuple[ColumnRole, ...] = ()  # the file's columns in their order, then its sheets


@dataclass(frozen=True)
class PlotError:
    """The pooled error of single plots."""

    mean_square: float
    df: float
    replicates: float  # harmonic mean over the observed cells; less where blocks are incomplete

    @property
    def variance_of_mean(self) -> float:
        return self.mean_square / self.replicates


@dataclass(frozen=True, eq=False)
class CellMeans:
    """One trait's table of means: what the first stage hands to every later step."""

    trait: str
    genotypes: tuple[str, ...]
    environments: tuple[str, ...]
    values: Floats  # NaN where empty
    plot_counts: Integers
    standard_errors: Floats  # from the file or else the plots; NaN where unknown
    error_variances: Floats  # of a plot, per environment; NaN where unreplicated
    error_df: Floats  # per environment
    error: PlotError | None  # None where no environment is replicated
    given_weights: Floats | None = None  # the weight column, or else 1/se² from the file
    notes: tuple[Note, ...] = ()

    @property
    def observed(self) -> Flags:
        return ~np.isnan(self.values)

    def named(self, cells: Flags) -> list[str]:
        """The flagged cells, each as "G1 in E2"."""
        return [f"{self.genotypes[i]} in {self.environments[j]}" for i, j in np.argwhere(cells)]
