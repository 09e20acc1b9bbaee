"""Resampling beside the loop that users run in R: `python -m benchmarks.term_speed`."""

import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from ammi_core._util.batches import thread_count
from ammi_core._util.progress import silent
from ammi_core.simulation.trials import TrialModel, simulate_trial
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.resampling import Sampling

# Table size -> samples in R, and ours.
SIZES = {(18, 9): (5000, 100_000), (150, 16): (2000, 100_000), (300, 100): (200, 16_000)}
TESTS = ("permutation", "parametric-bootstrap")

# One sample at a time, centred with sweep and decomposed with svd. Prints seconds per sample.
R_LOOP = """
y <- as.matrix(read.table(commandArgs(TRUE)[1])); samples <- as.integer(commandArgs(TRUE)[2])
centre <- function(x) { x <- sweep(x, 1, rowMeans(x)); sweep(x, 2, colMeans(x)) }
z <- centre(y); s <- svd(z); g <- nrow(y); e <- ncol(y)
share <- function(d, k) d[k + 1]^2 / sum(d[(k + 1):length(d)]^2)
timed <- function(draw) system.time(for (b in seq_len(samples)) draw())[[3]] / samples
permutation <- parametric <- 0
for (k in 0:1) {
  pattern <- k * s$d[1] * s$u[, 1] %o% s$v[, 1]; rest <- z - pattern
  permutation <- permutation +
    timed(function() share(svd(centre(pattern + matrix(sample(rest), g, e)))$d, k))
  parametric <- parametric +
    timed(function() share(svd(matrix(rnorm((g - 1 - k) * (e - 1 - k)), g - 1 - k))$d, 0))
}
cat(permutation / 2, parametric / 2)
"""


def table(shape):
    return simulate_trial(TrialModel(*shape, terms=(0.3,)), 1).means


def seconds_in_r(values, samples):
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "table"), values)
        Path(folder, "loop.R").write_text(R_LOOP, encoding="utf-8")
        printed = subprocess.check_output(["Rscript", "loop.R", "table", str(samples)], cwd=folder)
    return [float(word) for word in printed.split()]


def seconds(key, inputs, term, samples):
    start = time.perf_counter()
    TERM_TESTS[key].run(inputs, term, Sampling(samples), silent)
    return time.perf_counter() - start


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    print(
        f"Microseconds a sample, averaged over terms 1 and 2; ours on {thread_count()} threads.\n"
    )
    print("| Table | Test | R | Ours | Ratio |\n|---|---|---|---|---|")
    for shape, (theirs, ours) in SIZES.items():
        inputs = TermInputs(table(shape), "ammi")
        for key, in_r in zip(TESTS, seconds_in_r(inputs.values, theirs), strict=True):
            count = ours if key == "permutation" else 100_000
            seconds(key, inputs, 1, 100)
            each = np.mean([seconds(key, inputs, term, count) for term in (1, 2)]) / count
            row = f"{in_r * 1e6:,.0f} | {each * 1e6:.2f} | {in_r / each:.0f}"
            print(f"| {shape[0]} × {shape[1]} | {TERM_TESTS[key].label} | {row} |", flush=True)
    before = peak_megabytes()
    whole = seconds("permutation", inputs, 1, 100_000)
    print(
        f"\n100,000 permutations at 300 × 100: {whole:.1f} s. Peak memory {before:.0f} MB after "
        f"{ours:,} of them, and {peak_megabytes():.0f} MB after all."
    )


if __name__ == "__main__":
    main()
