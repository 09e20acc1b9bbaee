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


def analysis_of(source, **options):
    """The internal `Analysis` behind `analyze`."""
    opened = open_source(source, options)
    return run_analysis(opened.trial, opened.settings)
