"""False positives of the term tests on 18 × 9 tables with empty cells, and with weights.

python -m benchmarks.false_positives [empty|weighted] [RUNS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from ammi_core._util.batches import generator, hold_blas_to_one_thread
from ammi_core._util.progress import silent
from ammi_core._util.trial import PlotError, Trial
from ammi_core.imputation import impute
from ammi_core.means import first_stage
from ammi_core.models import cell_weights
from ammi_core.models.fit import centre
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.preparation import term_inputs
from ammi_core.terms.resampling import Sampling

SHAPE, REPLICATES, SAMPLES = (18, 9), 3, 199
TESTS = [key for key in TERM_TESTS if key != "sign-flip"]  # which has benchmarks.confirmation
STRENGTH = 15  # the true term's singular value, in standard deviations of a cell's noise


def true_table(rng, terms):
    left, _, right = np.linalg.svd(centre(rng.standard_normal(SHAPE), "ammi"))
    main = rng.normal(0, 2, (SHAPE[0], 1)) + rng.normal(0, 5, SHAPE[1])
    return main + STRENGTH * left[:, :terms] @ right[:terms]


def rejects(key, inputs, term, run):
    sampling = Sampling(SAMPLES, seed=run, shown=0)
    return TERM_TESTS[key].run(inputs, term, sampling, silent).p_value <= 0.05


def with_empty_cells(model, terms, share, run):
    rng = generator(1, terms, round(100 * share), run)
    table = true_table(rng, terms)
    if model == "gge":
        table -= table.mean(axis=1, keepdims=True)
    table += rng.standard_normal(SHAPE)
    while True:
        empty = rng.permutation(table.size).reshape(SHAPE) < round(share * table.size)
        if (~empty).sum(axis=1).min() >= 2:
            break
    values = np.where(empty, np.nan, table)
    df = (REPLICATES - 1) * int((~empty).sum())
    inputs = TermInputs(
        values, model, PlotError(REPLICATES * rng.chisquare(df) / df, df, REPLICATES)
    )
    naive = TermInputs(impute(values, "em-ammi1").completed, model)
    return [
        *(rejects(key, inputs, terms + 1, run) for key in TESTS),
        rejects("parametric-bootstrap", naive, terms + 1, run),
    ]


def with_weights(terms, run):
    rng = generator(2, terms, run)
    spread = np.linspace(1, 3, SHAPE[1])
    plots = 2 * true_table(rng, terms) + spread * rng.standard_normal((REPLICATES, *SHAPE))
    _, genotypes, environments = np.indices(plots.shape).reshape(3, -1).astype(str)
    labels = pd.DataFrame({"genotype": genotypes, "environment": environments}, dtype="category")
    means = first_stage(Trial("noise", labels, {"yield": plots.ravel()}), "yield").means
    weights = cell_weights(means, "error-variance", {})
    weighted = term_inputs(means, "ammi", means.error, weights, estimated_weights=True)
    return [
        *(rejects(key, weighted, terms + 1, run) for key in TESTS),
        rejects("parametric-bootstrap", TermInputs(means.values, "ammi"), terms + 1, run),
    ]


def print_rates(cases, last, runs):
    labels = [TERM_TESTS[key].label for key in TESTS]
    print(f"\n| {runs:,} runs | {' | '.join(labels)} | {last} |\n|{'---|' * (len(labels) + 2)}")
    with ProcessPoolExecutor(initializer=hold_blas_to_one_thread) as pool:
        for label, case in cases.items():
            rates = np.mean(list(pool.map(case, range(runs), chunksize=25)), axis=0)
            print(f"| {label} | {' | '.join(f'{rate:.1%}' for rate in rates)} |", flush=True)


def main(part="", runs="2000"):
    truths = {0: "no term", 1: "one term"}
    if part in ("", "empty"):
        cases = {
            f"{model.upper()}, {truth}, {share:.0%} empty": partial(
                with_empty_cells, model, terms, share
            )
            for model, shares in (("ammi", (0.1, 0.2, 0.3)), ("gge", (0.2,)))
            for terms, truth in truths.items()
            for share in shares
        }
        print_rates(cases, "Naive", int(runs))
    if part in ("", "weighted"):
        cases = {truth: partial(with_weights, terms) for terms, truth in truths.items()}
        print_rates(cases, "Unweighted", int(runs))


if __name__ == "__main__":
    main(*sys.argv[1:])
