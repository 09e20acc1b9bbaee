"""Inputs that the QTL tests share, made without the reader of trials."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from ammi_core.qtl import POPULATIONS, Markers, Phenotypes, QtlSettings, read_markers, run_scan
from ammi_core.qtl.genome import infer_genome, lay_out
from ammi_core.reading import Upload
from ammi_core.simulation.pepper import example_pepper
from tests.shared import expected, trial_file

FILES = Path(__file__).parent / "files"

pepper = cache(example_pepper)


def genome_of(markers, step=2.0):
    loci = lay_out(markers.chromosome_numbers, markers.positions, step, len(markers.lines))
    return infer_genome(markers.calls, loci, POPULATIONS[markers.population])


def quick_scan(phenotypes=None, markers=None, **settings):
    """With Li and Ji's threshold, which needs no shuffles; of the pepper example by default."""
    return run_scan(
        phenotypes or pepper().phenotypes,
        markers or pepper().markers,
        QtlSettings(**{"threshold": "li-ji"} | settings),
    )


def predictions(table, weights):
    """AMMI2 with a weight for each environment, by its closed form."""
    centred = table - table.mean(axis=0)
    main = centred @ weights / weights.sum()
    left, values, right = np.linalg.svd((centred - main[:, None]) * np.sqrt(weights))
    interaction = left[:, :2] * values[:2] @ right[:2] / np.sqrt(weights)
    return table.mean(axis=0) + main[:, None] + interaction


@cache
def barley_markers():
    return read_markers(trial_file("steptoe_morex_markers"))


@cache
def barley(fit="means"):
    cells = pd.read_csv(trial_file("steptoe_morex_8"))
    table, errors = (
        cells.pivot(index="genotype", columns="environment", values=column)
        for column in ("yield", "se")
    )
    means = Phenotypes(
        tuple(table.index), tuple(table.columns), table.to_numpy(), variances=errors.to_numpy() ** 2
    )
    if fit == "means":
        return means
    weights = expected("weighted_qtl")["fits"][fit].get("weights", np.ones(8))
    return replace(means, predictions=predictions(means.means, np.array(weights)))


def cross(rng, lines=80, chromosomes=3, count=12, gap=10.0, population="doubled-haploid"):
    """Simulated markers, about `gap` cM apart, whose names give no hint of their order."""
    positions = np.cumsum(rng.uniform(0.3, 1.7, (chromosomes, count)) * gap, axis=1).round(1)
    positions = (positions - positions[:, :1]).round(1)
    switch = POPULATIONS[population].switch_probabilities(np.diff(positions, prepend=-1e9))
    flips = rng.random((lines, chromosomes, count)) < switch
    return Markers(
        tuple(f"L-{line + 1:03}" for line in range(lines)),
        tuple(f"s{number}-x" for number in rng.permutation(positions.size)),
        tuple(np.repeat(np.arange(1, chromosomes + 1), count).astype(str).tolist()),
        positions.ravel(),
        (1 - 2 * (flips.cumsum(axis=2) % 2)).reshape(lines, -1).astype(np.int8),
        population,
    )


def spelt(markers, first="A", second="B"):
    cells = np.where(markers.calls < 0, first, second).astype(object)
    return pd.DataFrame(cells, pd.Index(markers.lines, name="id"), markers.names)


def map_of(markers, **columns):
    return pd.DataFrame({"marker": markers.names, "chr": markers.chromosomes} | columns)


def files(calls, marker_map):
    return [
        Upload("calls.csv", calls.to_csv().encode()),
        Upload("map.csv", marker_map.to_csv(index=False).encode()),
    ]
