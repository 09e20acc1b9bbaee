"""A small trial whose names look like formulas, markup and numbers."""

import base64
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from ammi_core._util.errors import AmmiError, Note
from ammi_core._util.trial import Trial
from ammi_core.analysis.pipeline import run_analysis
from ammi_core.analysis.settings import Settings

GENOTYPES = ("=SUM(A1)", "<b>x</b>", "</script>", "A*B*C", "$a_$", "007", "NA", "it's", "São")
ENVIRONMENTS = ("Genotype", "p", "-1", "@home", "a=b", "<i>&amp;")
TRAIT = "<u>yield</u>"
# The smallest PNG file, for tests that need not draw.
PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="
)
FITS = {
    "classical": {},
    "gge": {"model": "gge"},
    "weighted": {"weights": "error-variance"},
    "cellwise": {"robust": "cellwise"},
    "l1": {"robust": "l1"},
    "imputed": {"without_cells": (("007", "a=b"), ("NA", "p")), "impute": "em-ammi0"},
    "lower": {"lower_traits": (TRAIT,)},
}


def odd_trial(genotypes=GENOTYPES, environments=ENVIRONMENTS, replicates=("1", "2")):
    rng = np.random.default_rng(5)
    labels = {"genotype": genotypes, "environment": environments, "replicate": replicates}
    rows = pd.DataFrame(product(*labels.values()), columns=list(labels))
    plots = pd.DataFrame({key: pd.Categorical(rows[key], names) for key, names in labels.items()})
    table = (
        rng.normal(size=(len(genotypes), 3)) * [1, 2, 1] @ rng.normal(size=(3, len(environments)))
    )
    values = 20 + table.repeat(len(replicates)) + rng.normal(scale=0.3, size=len(plots))
    return Trial(
        "<h1>odd</h1>",
        plots,
        {TRAIT: values, "lost": np.full(len(plots), np.nan), "days": 100 - values},
        standard_errors={"days": np.full(len(plots), 0.1)},
        genotype_groups={"kind": dict.fromkeys(genotypes[:2], "early")},
        unreadable={"colour": AmmiError("Cell D4 is not a number.")},
        notes=(Note("<b>x</b> was typed two ways.", warning=True, topic="names"),),
    )


@cache
def analysed(kind="classical", terms=2):
    return run_analysis(odd_trial(), Settings(terms=terms, **FITS[kind]))
