"""The simulated examples. `python -m ammi_core.simulation.example_trials` rewrites their files."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import generator
from ammi_core._util.examples import EXAMPLES
from ammi_core.simulation.series import SeriesModel, simulate_series
from ammi_core.simulation.trials import TrialModel, long_table, numbered, simulate_trial

REPLICATED = TrialModel(20, 10, 3, mean=7.0, terms=(0.45, 0.28), block_sd=0.15, noise=0.4)
PROTEIN = replace(REPLICATED, mean=12.0, genotype_sd=0.7, environment_sd=0.8, terms=(0.35,))
HEIGHT = TrialModel(20, 10, 3, mean=88.0, genotype_sd=6.0, environment_sd=7.0, terms=(), noise=3.0)
GAPS = TrialModel(24, 10, mean=5.0, terms=(0.5, 0.3), noise=0.2, empty=0.15)
MESSY = TrialModel(
    genotypes=24,
    environments=8,
    replicates=3,
    mean=9.0,
    terms=(0.45,),
    block_sd=0.15,
    noise=(0.3, 0.35, 0.3, 0.4, 1.2, 0.3, 0.35, 0.3),
    outliers=4,
    outlier_size=6.0,
)
SERIES = SeriesModel(years=6, trend=0.1, genotype_sd=0.3, pattern_sd=0.25, location_sd=0.0)
# From dry to wet: each invented location's latitude, and its usual rainfall in mm.
LOCATIONS = {
    "Dryfield": (46.8, 310),
    "Stonehill": (49.1, 370),
    "Midvale": (45.9, 440),
    "Oakridge": (48.4, 500),
    "Lakeside": (47.3, 580),
    "Westmoor": (47.9, 650),
}
FIRST_YEAR = 2018


def replicated() -> pd.DataFrame:
    """Three traits. The groups follow yield's first term, as maturity and climate often do."""
    grain = simulate_trial(REPLICATED, 1)
    table = long_table(
        {
            "yield": grain.plots.round(2),
            "protein": simulate_trial(PROTEIN, 2).plots.round(1),
            "height": simulate_trial(HEIGHT, 3).plots.round(),
        }
    )
    term = grain.terms[0]
    row, column = np.unravel_index(term.argmax(), term.shape)
    maturity = _halves("G", term[:, column], "early", "late")
    climate = _halves("E", term[row], "dry", "wet")
    table.insert(1, "maturity", table["genotype"].map(maturity))
    table.insert(3, "climate", table["environment"].map(climate))
    return table.astype({"height": int})


def _halves(prefix: str, scores: Floats, positive: str, negative: str) -> dict[str, str]:
    names = numbered(prefix, len(scores))
    return {name: positive if s > 0 else negative for name, s in zip(names, scores, strict=True)}


def series() -> pd.DataFrame:
    """Entries come and go around three checks. The G×location pattern follows the rainfall."""
    simulated = simulate_series(SERIES, 6)
    environment, replicate, genotype = np.nonzero(~np.isnan(np.moveaxis(simulated.plots, 0, -1)))
    names = [
        *numbered("Check", SERIES.checks),
        *numbered("G", len(simulated.truth) - SERIES.checks),
    ]
    latitude, usual = np.transpose(list(LOCATIONS.values()))[:, simulated.locations]
    rainfall = np.round(usual + generator(6, 1).normal(0, 40, len(usual))).astype(int)
    return pd.DataFrame(
        {
            "genotype": np.array(names)[genotype],
            "entry type": np.where(genotype < SERIES.checks, "check", "test"),
            "location": np.array(list(LOCATIONS))[simulated.locations[environment]],
            "year": FIRST_YEAR + simulated.years[environment],
            "replicate": replicate + 1,
            "yield": simulated.plots[genotype, environment, replicate].round(2),
            "rainfall": rainfall[environment],
            "latitude": latitude[environment],
        }
    )


def example_files() -> dict[str, str]:
    """The text of each file, by its key in `EXAMPLES`."""
    tables = {
        "replicated": replicated(),
        "gaps": long_table({"yield": simulate_trial(GAPS, 4).plots.round(2)}),
        "messy": long_table({"yield": simulate_trial(MESSY, 5).plots.round(2)}),
        "series": series(),
    }
    return {key: table.to_csv(index=False, lineterminator="\n") for key, table in tables.items()}


if __name__ == "__main__":
    for key, text in example_files().items():
        EXAMPLES[key].path.write_bytes(text.encode())
