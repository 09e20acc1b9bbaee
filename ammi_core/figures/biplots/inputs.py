"""What a biplot is drawn from, and the choices that shape it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core.analysis.covariates import Covariate
from ammi_core.models.fit import Fit
from ammi_core.selection.bootstrap import Bootstrap
from ammi_core.selection.winners import tie_order

Side = Literal["genotype", "environment"]


@dataclass(frozen=True)
class Scaling:
    label: str
    power: float  # of the singular values, for the genotypes; the environments take the rest


SCALINGS = {
    "symmetric": Scaling("Symmetric", 0.5),
    "genotype": Scaling("Genotype-focused", 1.0),
    "environment": Scaling("Environment-focused", 0.0),
}
LABELS = {
    "auto": "Automatic: more as you zoom in",
    "all": "All that fit",
    "numbers": "Numbers with a key",
    "none": "Only the highlighted",
}
COVARIATE_ARROWS = {
    "usual": "All numbers, and significant groups",
    "significant": "Only the significant",
    "none": "None",
}
REGIONS = {
    "all": "Genotypes and environments",
    "genotype": "Genotypes",
    "environment": "Environments",
    "apart": "Those that exclude a score of zero",
}


@dataclass(frozen=True, eq=False)
class BiplotInput:
    """A fit with its names."""

    fit: Fit
    table: Floats  # the complete table of means
    genotypes: tuple[str, ...]
    environments: tuple[str, ...]
    trait: str
    lower_is_better: bool = False
    kept: int | None = None  # terms that the analysis keeps; None if it is of another model
    significant: int | None = None  # None where this model's terms were not tested
    remarks: tuple[str, ...] = ()  # on the kind of fit: "weighted fit", "3 cells filled"
    thin: Flags | None = None  # genotypes seen in few environments
    genotype_groups: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    environment_groups: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    bootstrap: Bootstrap | None = None  # of this fit
    confirmed: int | None = None  # leading axes that the sign-flip test confirms; None: not run
    winners: tuple[str, ...] = ()  # genotypes that always get a label, as do the checks
    checks: tuple[str, ...] = ()
    covariates: tuple[Covariate, ...] = ()  # correlated with the axes of this fit
    columns_are: Literal["environment", "location"] = "environment"  # the word in all text

    def names(self, side: Side) -> tuple[str, ...]:
        """The names of the rows or of the columns."""
        return self.genotypes if side == "genotype" else self.environments

    def worded(self, text: str) -> str:
        """Our own text, with "location" for "environment" if the columns are locations.

        Never pass a user's name: it may hold that word.
        """
        if self.columns_are == "environment":
            return text
        text = text.replace("an environment", "a location").replace("environment", "location")
        return text.replace("Environment", "Location")

    @cached_property
    def ties(self) -> Integers:
        """As in the tables, so that a plot never names another winner."""
        return tie_order(self.table, self.genotypes, self.lower_is_better)


@dataclass(frozen=True)
class BiplotOptions:
    """A view ignores the options that do not apply to it."""

    axes: tuple[int, int] = (1, 2)  # counted from 1
    scaling: str | None = None  # None: the one that suits the view
    scaled: bool = False  # GGE only: each environment was divided by its standard deviation
    flip_x: bool = False
    flip_y: bool = False
    labels: str = "auto"
    genotype_group: str | None = None  # the column to colour by
    environment_group: str | None = None
    highlight: tuple[str, ...] = ()  # from `point_id`
    genotype: str | None = None  # for the views of one or two; None: the best
    rival: str | None = None
    environment: str | None = None
    regions: str = "all"  # where the input has a bootstrap
    covariates: str = "usual"  # which of them get an arrow
    height: int = 440


def point_id(side: Side, name: str) -> str:
    """What a click reports. A genotype and an environment may share a name."""
    return f"{side}:{name}"


def parse_point_id(text: str) -> tuple[Side, str]:
    """The side and the name: the reverse of `point_id`."""
    side, _, name = text.partition(":")
    return "genotype" if side == "genotype" else "environment", name
