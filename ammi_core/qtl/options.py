"""What the user can tell the reader of marker files."""

from collections.abc import Sequence
from dataclasses import dataclass

from ammi_core._util.errors import AmmiError
from ammi_core._util.methods import choose
from ammi_core.qtl.populations import DEFAULT_POPULATION, POPULATIONS

# A unit in a file -> the unit that is reported, and the factor that converts to it.
MAP_UNITS = {
    "cM": ("cM", 1.0),
    "M": ("cM", 100.0),
    "Mb": ("Mb", 1.0),
    "kb": ("Mb", 1e-3),
    "bp": ("Mb", 1e-6),
}
_LISTS = {
    "codes": ((2, 3), "the two genotypes, as K,W, or three with the heterozygote between: K,H,W"),
    "parents": ((2,), "the names of the two parents' rows, as Steptoe,Morex"),
    "map_columns": ((3,), "the headers of marker, chromosome and position, as SNP,LG,cM"),
}


@dataclass(frozen=True)
class MarkerOptions:
    """What is left empty is read from the data. A list may be one text with commas."""

    population: str = DEFAULT_POPULATION
    codes: Sequence[str] = ()  # first genotype, heterozygote if any, second genotype
    parents: Sequence[str] = ()  # their rows, where the calls are alleles
    map_columns: Sequence[str] = ()  # marker, chromosome, position
    map_unit: str | None = None

    def __post_init__(self) -> None:
        choose(POPULATIONS, self.population, "population")
        if self.map_unit is not None:
            spellings = {unit.lower(): unit for unit in MAP_UNITS}
            unit = spellings.get(str(self.map_unit).lower(), self.map_unit)
            choose(MAP_UNITS, unit, "map_unit")
            object.__setattr__(self, "map_unit", unit)
        for option, (counts, wanted) in _LISTS.items():
            given = getattr(self, option)
            items = given if isinstance(given, list | tuple) else []
            if not items and given not in (None, "", (), []):
                items = str(given).split(",")
            names = tuple(str(item).strip() for item in items)
            if names and (len(names) not in counts or len(set(names) - {""}) < len(names)):
                raise AmmiError(f"{option} cannot be {given!r}. Give {wanted}.")
            object.__setattr__(self, option, names)
