"""Noise whose size differs between environments or genotypes, as it does in real trials."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.simulation.trials import empty_cells, true_terms


@dataclass(frozen=True)
class UnequalNoise:
    """Independent errors, scaled by a standard deviation per environment and per genotype."""

    label: str
    site_log_sd: float = 0.0  # the SD of the logarithms of the environments' SDs
    genotype_log_sd: float = 0.0
    noisy_site: float = 1.0  # a further factor on the first environment's SD
    tail_df: float | None = None  # of Student's t; None for normal errors
    empty: float = 0.0  # the share of cells

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Genotypes × environments, NaN where empty. The mean variance is 1, `noisy_site` aside."""
        spreads = np.outer(
            rng.lognormal(0, self.genotype_log_sd, shape[0]),
            rng.lognormal(0, self.site_log_sd, shape[1]),
        )
        spreads /= np.sqrt(np.mean(spreads**2))
        spreads[:, 0] *= self.noisy_site
        if self.tail_df is None:
            errors = spreads * rng.standard_normal(shape)
        else:
            errors = spreads * rng.standard_t(self.tail_df, shape) * np.sqrt(1 - 2 / self.tail_df)
        if self.empty:
            errors[empty_cells(shape, self.empty, rng)] = np.nan
        return np.asarray(errors)


NOISES = {
    "equal": UnequalNoise("Equal noise"),
    "sites": UnequalNoise("Sites differ", site_log_sd=0.35),
    "sites-widely": UnequalNoise("Sites differ widely", site_log_sd=0.5),
    "one-site": UnequalNoise("One site 3 times as noisy", noisy_site=3),
    "genotypes": UnequalNoise("Genotypes differ", genotype_log_sd=0.4),
    "heavy-tails": UnequalNoise("Heavy tails", tail_df=4),
    "all": UnequalNoise(
        "Sites, genotypes, tails, 15% empty", 0.35, genotype_log_sd=0.4, tail_df=4, empty=0.15
    ),
}


def clear_term(shape: tuple[int, int], rng: np.random.Generator, strength: float = 1.5) -> Floats:
    """A centred term of `strength` × (√G + √E), which is about the largest term of unit noise."""
    size = strength * np.sqrt(shape).sum() / np.sqrt(shape[0] * shape[1])
    return np.asarray(true_terms(shape, (size,), rng)[0])
