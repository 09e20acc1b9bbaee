"""The kinds of population in which every line is one of two genotypes at each locus."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats

DEFAULT_POPULATION = "doubled-haploid"


@dataclass(frozen=True)
class Population:
    """A kind of cross, with its names and its chance of a crossover."""

    label: str
    phrase: str  # follows a count: "150 doubled haploid lines"
    inbred: bool = True  # no line should be heterozygous
    selfed: bool = False  # over many generations, each with its own crossovers

    def switch_probabilities(self, distances: Floats) -> Floats:
        """The chance that the genotype differs between loci so many cM apart (Haldane's map)."""
        recombination: Floats = -np.expm1(-distances / 50) / 2
        return 2 * recombination / (1 + 2 * recombination) if self.selfed else recombination


POPULATIONS = {
    DEFAULT_POPULATION: Population("Doubled haploid", "doubled haploid lines"),
    "backcross": Population("Backcross", "backcross lines", inbred=False),
    "ril": Population(
        "Recombinant inbred lines (selfed)", "selfed recombinant inbred lines", selfed=True
    ),
}
