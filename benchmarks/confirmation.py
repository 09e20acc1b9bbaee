"""False terms and power of the term tests when noise is unequal, and false confirmations of axes.

python -m benchmarks.confirmation [first|second|axes|gge|power|speed] [RUNS]
"""

import sys
import time
from dataclasses import replace
from itertools import product

import numpy as np

from ammi_core._util.batches import generator, hold_blas_to_one_thread
from ammi_core._util.progress import silent
from ammi_core.imputation import impute
from ammi_core.models.fit import centre
from ammi_core.simulation.unequal_noise import NOISES, clear_term
from ammi_core.terms.catalogue import TERM_TESTS, run_test
from ammi_core.terms.confirmation import confirm_axes
from ammi_core.terms.inputs import TermInputs, significant_terms
from ammi_core.terms.resampling import Sampling
from benchmarks.tables import print_table

SHAPES = [(9, 30), (18, 9), (24, 10), (70, 7), (50, 20), (150, 16), (300, 20)]
TESTS = [
    "parametric-bootstrap",
    "permutation",
    "stratified-bootstrap",
    "stratified-permutation",
    "sign-flip",
]
LABELS = [TERM_TESTS[key].label for key in TESTS]
KINDS = {**NOISES, "empty": replace(NOISES["sites"], label="Sites differ, 15% empty", empty=0.15)}
SAMPLES = 39  # a Monte Carlo test at 5% has the same level with 39 samples as with endless ones


def simulate(shape, kind, terms, run, model="ammi", strength=1.5):
    """The test's inputs, the true term, and the resampling options."""
    rng = generator(14, *shape, list(KINDS).index(kind), terms, run)
    truth = terms * clear_term(shape, rng, strength)
    table = truth + KINDS[kind].draw(shape, rng) + rng.normal(0, 5, shape[1])
    table += (model == "ammi") * rng.normal(0, 2, (shape[0], 1))
    return TermInputs(table, model), truth, Sampling(SAMPLES, seed=run, shown=0)


def rejections(inputs, term, sampling, tests=TESTS):
    return [TERM_TESTS[key].run(inputs, term, sampling, silent).p_value <= 0.05 for key in tests]


def confirmation(inputs, sampling, kept=None):
    """The labels of the axes that a default analysis keeps, and those axes' genotype vectors."""
    if kept is None:
        decided = run_test("stratified-permutation", inputs, sampling, sequential=True)
        kept = significant_terms(decided, 0.05)
    table = inputs.values if inputs.plain else impute(inputs.values, "em-ammi0").completed
    down, _, across = np.linalg.svd(centre(table, inputs.model), full_matrices=False)
    tested = run_test("sign-flip", inputs, sampling, sequential=True)
    return confirm_axes(inputs, tested, 0.05, down, across.T, kept), down


def axis_outcome(inputs, truth, sampling):
    """Whether a false axis is kept, a false axis confirmed, and the true pattern found.

    An axis is false if it is not the first, or under half of it is the true genotype scores.
    """
    found, down = confirmation(inputs, sampling)
    kept = found.confirmed + len(found.unconfirmed)
    true = int(np.sum((down[:, 0] @ truth) ** 2) > 0.5 * np.sum(truth**2))
    return kept > true, found.confirmed > true, found.significant > 0


def print_grid(title, header, outcome, runs):
    """A row per kind of noise: each rate's mean over the table sizes, and its highest."""
    rates = {}

    def rows():
        for kind in KINDS:
            rates[kind] = np.array(
                [np.mean([outcome(s, kind, run) for run in range(runs)], axis=0) for s in SHAPES]
            )
            yield KINDS[kind].label, *summary(rates[kind])
        yield "All", *summary(np.vstack(list(rates.values())))

    def summary(table):
        return [f"{column.mean():.1%} ({column.max():.0%})" for column in table.T]

    print_table(f"{title}: mean (highest) over 7 sizes, {runs} runs each", header, rows())


def false_terms(runs, terms=0, model="ammi", tests=TESTS):
    def outcome(shape, kind, run):
        inputs, _, sampling = simulate(shape, kind, terms, run, model)
        return rejections(inputs, terms + 1, sampling, tests)

    title = f"{model.upper()}, false {'second' if terms else 'first'} term"
    print_grid(title, ["Noise", *(TERM_TESTS[key].label for key in tests)], outcome, runs)


def false_axes(runs):
    header = ["Noise", "False axis kept", "False axis confirmed", "Pattern found"]
    print_grid(
        "Drawn axes beside one true term",
        header,
        lambda shape, kind, run: axis_outcome(*simulate(shape, kind, 1, run)),
        runs,
    )


def power(runs):
    def row(shape, kind, strength):
        found = []
        for run in range(runs):
            inputs, _, sampling = simulate(shape, kind, 1, run, strength=strength)
            sampling = replace(sampling, samples=199)
            confirmed = confirmation(inputs, sampling)[0].confirmed > 0
            found.append([*rejections(inputs, 1, sampling), confirmed])
        rates = (f"{rate:.0%}" for rate in np.mean(found, axis=0))
        return "{} × {}".format(*shape), KINDS[kind].label, strength, *rates

    cases = [
        *product([(24, 10)], ["equal", "sites"], [1.5, 1.0]),
        *product([(18, 9), (10, 6), (30, 4), (6, 5)], ["equal"], [1.5]),
    ]
    header = ["Table", "Noise", "Term ÷ (√G + √E)", *LABELS, "Axis 1 confirmed"]
    print_table(f"Power, {runs} runs", header, (row(*case) for case in cases))


def speed(runs):
    def row(shape, kind, terms, count):
        seconds = []
        for run in range(count):
            inputs = simulate(shape, kind, terms, run)[0]
            start = time.process_time()
            decided = run_test("stratified-permutation", inputs, Sampling(), sequential=True)
            middle = time.process_time()
            down, _, across = np.linalg.svd(inputs.null_model(0).residuals, full_matrices=False)
            tested = run_test("sign-flip", inputs, Sampling(), sequential=True)
            confirm_axes(inputs, tested, 0.05, down, across.T, significant_terms(decided, 0.05))
            seconds.append([middle - start, time.process_time() - middle])
        medians = [*np.median(seconds, axis=0), np.median(np.sum(seconds, axis=1))]
        return "{} × {}".format(*shape), KINDS[kind].label, terms, *(f"{m:.3f}" for m in medians)

    cases = [
        *product([(50, 20)], ["equal", "empty"], [0, 1], [runs]),
        *product([(2000, 50)], ["equal"], [1], [3]),
    ]
    header = ["Table", "Noise", "True terms", "Stratified permutation", "Confirmation", "Both"]
    print_table("Default decision, median CPU seconds", header, (row(*case) for case in cases))


PARTS = {
    "first": false_terms,
    "second": lambda runs: false_terms(runs, terms=1, tests=TESTS[-2:]),
    "axes": false_axes,
    "gge": lambda runs: false_terms(runs, model="gge", tests=TESTS[-2:]),
    "power": power,
    "speed": speed,
}


RUNS = {"first": 100, "second": 60, "axes": 60, "gge": 150, "power": 200, "speed": 15}


def main(part="", runs=""):
    hold_blas_to_one_thread()
    for name in [part] if part else PARTS:
        PARTS[name](int(runs or RUNS[name]))


if __name__ == "__main__":
    main(*sys.argv[1:])
