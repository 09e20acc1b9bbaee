"""The first stage and the checks: `python -m benchmarks.means [speed|checks]`."""

import sys
import time
from collections import Counter

import numpy as np

from ammi_core._util.batches import hold_blas_to_one_thread
from ammi_core.means import anova, check_trial, first_stage, scale_effect
from benchmarks.tables import print_table
from tests.means.trials import simulated, stage_of, trial_of


def lose_plots(frame):
    return frame.sample(frac=0.9, random_state=1)


def in_small_blocks(frame):
    frame = frame.sample(frac=1, random_state=1)
    frame["block"] = frame.groupby(["environment", "replicate"]).cumcount() // 10
    return frame


def speed():
    rows = []
    for name, size, change in (
        ("Randomised blocks", (200, 100, 2), None),
        ("Randomised blocks", (2000, 10, 2), None),
        ("Randomised blocks", (2000, 100, 2), None),
        ("The same, 10% of plots lost", (2000, 100, 2), lose_plots),
        ("Table of means", (2000, 100, 1), None),
        ("Table of means, 90% empty", (5000, 200, 1), lambda x: x.sample(frac=0.1, random_state=1)),
        ("Incomplete blocks of 10", (200, 100, 2), in_small_blocks),
        ("Incomplete blocks of 10", (2000, 100, 2), in_small_blocks),
    ):
        frame = simulated(1, *size)
        trial = trial_of(change(frame) if change else frame)
        marks = [time.process_time()]
        stage = first_stage(trial, "yield")
        marks.append(time.process_time())
        for step in (anova, check_trial, scale_effect):
            step(stage)
            marks.append(time.process_time())
        shape = " × ".join(f"{count:,}" for count in size)
        rows.append([name, shape, *(f"{seconds:.2f}" for seconds in np.diff(marks))])
    header = [
        "Design",
        "Genotypes × environments × replicates",
        "Means",
        "ANOVA",
        "Checks",
        "Scale",
    ]
    print_table("From plots to means: CPU seconds", header, rows)


def slip_a_decimal(frame):
    frame.loc[7, "yield"] *= 10
    return frame


def checks(runs=400):
    topics = ["plots", "variances", "residuals"]
    faults = {
        "none": (None, None),
        "10% of plots lost": (None, lose_plots),
        "a slipped decimal": (None, slip_a_decimal),
        "one error SD tripled": (lambda rng, e: rng.normal(0, np.where(e, 1, 3)), None),
        "exponential errors": (lambda rng, e: rng.exponential(size=len(e)), None),
    }
    rows = []
    for size, kinds in (
        ((5, 4, 1), ["none"]),
        ((18, 9, 1), ["none", "a slipped decimal"]),
        ((6, 4, 2), ["none"]),
        ((40, 6, 2), ["none"]),
        ((18, 9, 3), list(faults)),
    ):
        for kind in kinds:
            noise, change = faults[kind]
            tally = Counter()
            for seed in range(runs):
                frame = simulated(seed, *size, noise)
                found = {
                    note.topic for note in check_trial(stage_of(change(frame) if change else frame))
                }
                tally.update(found | {"any"} if found else ())
            shares = (f"{tally[topic] / runs:.1%}" for topic in [*topics, "any"])
            rows.append([" × ".join(map(str, size)), kind, *shares])
    header = ["Trial", "Fault", "Suspect plots", "Variances", "Residuals", "Any finding"]
    print_table(f"Share of {runs} simulated trials with a finding", header, rows)


if __name__ == "__main__":
    hold_blas_to_one_thread()
    parts = {"speed": speed, "checks": checks}
    for part in sys.argv[1:] or parts:
        parts[part]()
