"""How often any covariate is called significant when none is related to the scores.

python -m benchmarks.covariates
"""

import numpy as np

from ammi_core.models.covariates import CovariateSet, adjusted_p_values
from benchmarks.tables import print_table
from tests.models.covariate_trials import SETTINGS

TRIALS, PERMUTATIONS = 1000, 199


def false_positives(make, ignore_factors: bool = False) -> float:
    rng, found = np.random.default_rng(1), 0
    for seed in range(TRIALS):
        data = make(rng)
        if ignore_factors:
            data = CovariateSet(data.scores, data.values)
        found += bool((adjusted_p_values([data], seed, PERMUTATIONS)[0] <= 0.05).any())
    return found / TRIALS


def row(name: str) -> list[str]:
    make = SETTINGS[name]
    in_series = bool(make(np.random.default_rng(0)).factors)
    naive = f"{false_positives(make, True):.1%}" if in_series else ""
    return [name, f"{false_positives(make):.1%}", naive]


if __name__ == "__main__":
    header = ["Trial", "Any p ≤ 0.05", "If all environments were permuted freely"]
    print_table(f"False positives in {TRIALS:,} trials", header, map(row, SETTINGS))
