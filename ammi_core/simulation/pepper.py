"""The pepper crop-growth model of Rodrigues et al. (2014), with eleven known QTL.

No QTL acts on yield directly, and none interacts with the environment: each shifts one parameter
of the crop, and the interaction in yield comes out of the model. The paper gives the equation, the
QTL and the environments. It omits every constant marked "ours".
"""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import generator
from ammi_core._util.errors import AmmiError, listing
from ammi_core._util.methods import choose
from ammi_core.qtl.markers import Calls, Markers
from ammi_core.qtl.populations import POPULATIONS, Population
from ammi_core.qtl.results import Phenotypes

TEMPERATURES = (15, 20, 25)  # °C
EXAMPLE_SEED = 2048  # the first from 2014 in which the normal errors leave no yield below zero


@dataclass(frozen=True)
class TrueQtl:
    """A QTL that is built into the crop model."""

    parameter: str
    chromosome: str
    position: float  # cM
    heritability: float  # its share of the parameter's variance
    temperatures: tuple[int, ...]  # where the paper expects it to show in yield

    @property
    def expected_in(self) -> str:
        if self.temperatures == TEMPERATURES:
            return "every environment"
        return f"{listing(self.temperatures)} °C" if self.temperatures else "no environment"

    @property
    def description(self) -> str:
        return (
            f"{self.parameter}: {PARAMETERS[self.parameter].meaning}\n"
            f"Chromosome {self.chromosome}, {self.position:g} cM\nExpected in {self.expected_in}"
        )


# The paper's Table 2.
TRUE_QTL = (
    TrueQtl("K", "1", 38.0, 0.95, ()),
    TrueQtl("LUE", "2", 55.0, 0.16, TEMPERATURES),
    TrueQtl("B", "3", 87.3, 0.95, ()),
    TrueQtl("FTF", "4", 83.1, 0.80, TEMPERATURES),
    TrueQtl("FDMC", "5", 103.3, 0.80, TEMPERATURES),
    TrueQtl("W", "6", 36.7, 0.20, (20, 25)),
    TrueQtl("LUE", "7", 42.5, 0.16, TEMPERATURES),
    TrueQtl("LUE", "8", 38.8, 0.16, TEMPERATURES),
    TrueQtl("W", "9", 100.4, 0.20, (20, 25)),
    TrueQtl("LUE", "10", 43.1, 0.16, TEMPERATURES),
    TrueQtl("Z", "11", 62.4, 0.80, (15,)),
)


@dataclass(frozen=True)
class Parameter:
    meaning: str
    mean: float
    deviation: float


# Means and SDs are ours. W and Z follow the paper's text; its Table 2 footnote swaps them.
PARAMETERS = {
    "K": Parameter("light extinction", 0.7, 0.04),
    "LUE": Parameter("light use efficiency", 3.0, 0.6),  # g/MJ
    "B": Parameter("leaf growth", 3.8e-4, 3.8e-5),  # m² a stem, per degree-day
    "FTF": Parameter("share of growth in fruit", 0.65, 0.04),
    "FDMC": Parameter("fruit dry matter", 0.075, 0.005),
    "W": Parameter("loss of fruit in heat", 0.04, 0.011),  # per °C above 15
    "Z": Parameter("loss of efficiency in cold", 0.07, 0.01),  # per °C below 20
}


@dataclass(frozen=True)
class Glasshouse:
    days: int
    stems: float  # per m²
    transmission: float
    radiation: float  # MJ/m² a day: tuned to the variances of the paper's Table 1, not weather


# All ours, as are the constants below.
GLASSHOUSES = {
    "NL1": Glasshouse(290, 7, 0.75, 14.8),
    "NL5": Glasshouse(290, 7, 0.75, 19.3),
    "SP1": Glasshouse(230, 6, 0.60, 18.9),
    "SP5": Glasshouse(230, 6, 0.60, 20.7),
}
FIRST_LEAF_AREA = 0.03  # m² a stem
BASE_TEMPERATURE = 10
ACTIVE_LIGHT = 0.5  # the photosynthetic share of radiation
CHROMOSOME_LENGTH = 150.0  # cM
MARKER_COUNTS = (20,) * 9 + (19,) * 3  # evenly spaced; the paper gives only their total

ENVIRONMENTS = {
    f"{name}-{temperature}": (glasshouse, temperature)
    for name, glasshouse in GLASSHOUSES.items()
    for temperature in TEMPERATURES
}


@dataclass(frozen=True, eq=False)
class Pepper:
    """A simulated population: its markers and its yields."""

    markers: Markers
    signal: Floats  # true yields, kg/m²: lines × ENVIRONMENTS
    yields: Floats
    error_variances: Floats  # by environment

    @property
    def phenotypes(self) -> Phenotypes:
        variances = np.broadcast_to(self.error_variances, self.yields.shape)
        return Phenotypes(
            self.markers.lines, tuple(ENVIRONMENTS), self.yields, variances=variances, trait="yield"
        )

    def to_csv(self) -> str:
        errors = np.sqrt(self.error_variances)
        rows = [
            f"{line},{environment},{value:.2f},{error:.3f}\n"
            for environment, values, error in zip(ENVIRONMENTS, self.yields.T, errors, strict=True)
            for line, value in zip(self.markers.lines, values, strict=True)
        ]
        return "genotype,environment,yield,se\n" + "".join(rows)


def simulate_pepper(
    rng: np.random.Generator,
    heritability: float = 0.5,
    lines: int = 200,
    population: str = "backcross",
) -> Pepper:
    """A new population in the twelve environments. The defaults are the paper's."""
    if not 0 < heritability <= 1:
        raise AmmiError(f"heritability cannot be {heritability!r}. Give a share above 0, up to 1.")
    markers, alleles = _cross(rng, lines, population)
    crop = {}
    for name, parameter in PARAMETERS.items():
        shares = np.array([qtl.heritability * (qtl.parameter == name) for qtl in TRUE_QTL])
        polygenes = np.sqrt(1 - shares.sum()) * rng.standard_normal(lines)
        crop[name] = parameter.mean + parameter.deviation * (alleles @ np.sqrt(shares) + polygenes)
    signal = np.column_stack([grow(crop, *setting) for setting in ENVIRONMENTS.values()])
    variances = signal.var(axis=0, ddof=1) * (1 - heritability) / heritability
    noise = np.sqrt(variances) * rng.standard_normal(signal.shape)
    return Pepper(markers, signal, signal + noise, variances)


def example_pepper() -> Pepper:
    """The population in data/pepper.csv and data/pepper_markers.csv."""
    return simulate_pepper(generator(EXAMPLE_SEED))


def true_qtl_of(markers: Markers) -> tuple[TrueQtl, ...]:
    """The true QTL if these are the example's markers, and else none."""
    if markers.calls.shape != (200, sum(MARKER_COUNTS)):
        return ()
    return TRUE_QTL if np.array_equal(markers.calls, example_pepper().markers.calls) else ()


def grow(crop: dict[str, Floats], glasshouse: Glasshouse, temperature: float) -> Floats:
    """The paper's Eq. 1: light caught × efficiency × share in fruit, as fresh kg/m²."""
    degree_days = (temperature - BASE_TEMPERATURE) * np.arange(glasshouse.days)
    leaf_area = (FIRST_LEAF_AREA + np.outer(crop["B"], degree_days)) * glasshouse.stems
    light = glasshouse.radiation * ACTIVE_LIGHT * glasshouse.transmission
    caught = light * -np.expm1(-crop["K"][:, None] * leaf_area).sum(axis=1)
    efficiency = crop["LUE"] * (1 - crop["Z"] * max(0, 20 - temperature))  # this form is ours
    fruit = crop["FTF"] * (1 - crop["W"] * (temperature - 15)) / crop["FDMC"]
    harvest: Floats = caught * efficiency * fruit / 1000
    return harvest


def inherit(
    rng: np.random.Generator, lines: int, positions: Floats, population: Population
) -> Calls:
    """One chromosome of each line, as ±1 at `positions`, which may be in any order."""
    order = np.argsort(positions, kind="stable")
    chances = np.append(0.5, population.switch_probabilities(np.diff(positions[order])))
    switches = np.cumsum(rng.random((lines, len(positions))) < chances, axis=1)
    calls: Calls = (2 * (switches % 2) - 1).astype(np.int8)[:, np.argsort(order)]
    return calls


def _cross(rng: np.random.Generator, lines: int, population: str) -> tuple[Markers, Calls]:
    """The markers, and the genotypes at TRUE_QTL, which the markers do not include."""
    kind = choose(POPULATIONS, population, "population")
    maps = [np.linspace(0, CHROMOSOME_LENGTH, count).round(1) for count in MARKER_COUNTS]
    calls, alleles = [], []
    for number, positions in enumerate(maps, 1):
        hidden = [qtl.position for qtl in TRUE_QTL if qtl.chromosome == str(number)]
        chromosome = inherit(rng, lines, np.append(positions, hidden), kind)
        calls.append(chromosome[:, : len(positions)])
        alleles.append(chromosome[:, len(positions) :])
    places = [(c, m + 1) for c, count in enumerate(MARKER_COUNTS, 1) for m in range(count)]
    markers = Markers(
        lines=tuple(f"P{line:03}" for line in range(1, lines + 1)),
        names=tuple(f"D{chromosome}M{marker}" for chromosome, marker in places),
        chromosomes=tuple(str(chromosome) for chromosome, _ in places),
        positions=np.concatenate(maps),
        calls=np.hstack(calls),
        population=population,
        codes=("A", "B" if kind.inbred else "H"),
    )
    return markers, np.hstack(alleles)
