"""Small made-up trials for tests of the whole analysis."""

import numpy as np
import pandas as pd

from ammi_core.analysis.pipeline import run_analysis
from ammi_core.export.opening import open_source

AWKWARD_NAMES = ["=SUM(A1)", "<b>x</b>", "</script>", "A*B*C", "$a_$", "007", "NA", "[red]a:b"]


def long_form(values, genotypes=None):
    """From a table of means, or from a stack with one table to a replicate."""
    stack = np.array(values, dtype=float, ndmin=3)
    replicate, genotype, environment = np.indices(stack.shape).reshape(3, -1)
    names = genotypes or [f"G{index + 1}" for index in range(stack.shape[1])]
    plots = pd.DataFrame(
        {
            "genotype": np.array(names)[genotype],
            "environment": [f"E{index + 1}" for index in environment],
            "replicate": replicate + 1,
            "yield": stack.ravel(),
        }
    )
    return plots if len(stack) > 1 else plots.drop(columns="replicate")


def one_term_trial(seed=1, shape=(12, 7), replicates=3, empty=0, genotypes=None):
    rng = np.random.default_rng(seed)
    table = 20 + rng.standard_normal((shape[0], 1)) + 3 * rng.standard_normal(shape[1])
    table += 2 * np.outer(rng.standard_normal(shape[0]), np.linspace(-1.5, 1.5, shape[1]))
    table.flat[rng.choice(table.size, empty, replace=False)] = np.nan
    return long_form(table + 0.7 * rng.standard_normal((replicates, *shape)), genotypes)


def sparse_series(years=12, entries=8, seed=0):
    """Three locations. Entries stay three years beside one check, and improve by 0.3 a year."""
    rng, rows = np.random.default_rng(seed), []
    first_years = {f"L{year}-{n}": year for year in range(years) for n in range(entries)}
    for name, first in (first_years | {"Old": 0}).items():
        merit = 0.3 * first + 0.5 * rng.standard_normal() + 0.3 * rng.standard_normal(3)
        for year in range(first, years if name == "Old" else min(first + 3, years)):
            values = 20 + merit + [0, 2, 4] + np.sin(year) + 0.5 * rng.standard_normal(3)
            rows += [
                (name, place, 2000 + year, value)
                for place, value in zip("ABC", values, strict=True)
            ]
    return pd.DataFrame(rows, columns=["genotype", "location", "year", "yield"])


def scattered_trial(genotypes=150, sites=40, seed=0):
    """Each genotype is at three sites, chosen at random, so that no part is well covered."""
    rng = np.random.default_rng(seed)
    table = 20 + 2 * rng.standard_normal((genotypes, 1)) + rng.standard_normal((genotypes, sites))
    table[rng.random(table.shape).argsort(axis=1) >= 3] = np.nan
    return long_form(table).dropna()


def analysis_of(source, **options):
    """The internal `Analysis` behind `analyze`."""
    opened = open_source(source, options)
    return run_analysis(opened.trial, opened.settings)
