"""Time and memory of the advice, and REML beside lme4: `python -m benchmarks.advice_speed`."""

import shutil
import subprocess
import time
import tracemalloc
from dataclasses import replace

import numpy as np

from ammi_core._util.batches import one_blas_thread
from ammi_core.prediction import cell_errors, predict_season, predict_series
from ammi_core.prediction.posterior import standardise
from ammi_core.prediction.series_model import SeriesData
from ammi_core.simulation.series import SeriesModel, simulate_series
from ammi_core.simulation.trials import simulate_trial
from benchmarks.tables import print_table
from tests.prediction.studies import PLAIN, arrays_of, means_of, public_series
from tests.shared import shared_file

LME4 = """
suppressMessages(library(lme4))
cells <- read.csv(commandArgs(TRUE)[1])
cells$env <- factor(paste(cells$location, cells$year))
model <- yield ~ 0 + env + (1 | genotype) + (1 | genotype:location) + (1 | genotype:year)
for (name in c("genotype", "location", "year")) cells[[name]] <- factor(cells[[name]])
cat(min(replicate(2, sum(system.time(lmer(model, cells))[1:2]))))
"""


def seconds(work, repeats=3):
    """The least processor time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def small():
    means = means_of(simulate_trial(replace(PLAIN, genotypes=18, environments=9), 1).plots)
    yield (
        "One season, 18 × 9",
        f"{seconds(lambda: predict_season(means.values, cell_errors(means))):.3f}",
    )
    oats, wheat = (arrays_of(public_series(name)) for name in ("edwards_oats", "george_wheat"))
    yield "edwards_oats, all of the advice", f"{seconds(lambda: predict_series(*oats)):.3f}"
    yield "george_wheat, all of the advice", f"{seconds(lambda: predict_series(*wheat)):.3f}"
    gaps = simulate_series(SeriesModel(locations=20, entries=1000, newcomers=0, empty=0.1), 1)
    slow = seconds(lambda: predict_series(gaps.means, gaps.locations, gaps.years), repeats=1)
    yield "A series of 1,000 × 100, 10% empty at random", f"{slow:.3f}"
    table, years = standardise(wheat[0])[0], wheat[2] - wheat[2].min()
    ours = seconds(lambda: SeriesData(table, wheat[1], years).fit(np.ones(4, bool)))
    yield "george_wheat, REML", f"{ours:.3f}"
    if shutil.which("Rscript"):
        file = shared_file("series/george_wheat_cells.csv")
        theirs = float(subprocess.check_output(["Rscript", "-e", LME4, file]))
        yield "george_wheat, REML in lme4", f"{theirs:.3f} ({theirs / ours:.1f} times ours)"


def large():
    rng = np.random.default_rng(1)
    scattered = rng.normal(size=(5000, 1)) + rng.normal(size=(5000, 200))
    scattered[rng.random(scattered.shape) < 0.9] = np.nan
    model = SeriesModel(locations=20, years=10, entries=590, newcomers=490, empty=0.15)
    series = simulate_series(model, 1)
    layout = series.locations, series.years
    cases = {
        "One season": lambda watch: predict_season(scattered, terms=2, progress=watch),
        "Series, cells empty at random": lambda watch: (
            predict_series(scattered, *layout, progress=watch).prediction
        ),
        "Series, entries come and go": lambda watch: (
            predict_series(series.means, *layout, progress=watch).prediction
        ),
    }
    for name, work in cases.items():
        reports = [time.process_time()]
        tracemalloc.start()
        work(lambda _, reports=reports: reports.append(time.process_time())).leads([0, 1])
        reports.append(time.process_time())
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        yield (
            name,
            f"{reports[-1] - reports[0]:.1f}",
            f"{peak:.0f}",
            f"{np.diff(reports).max():.1f}",
        )


@one_blas_thread()
def main():
    print_table("Processor time", ["Work", "Seconds"], small())
    header = ["Trial", "Seconds", "Peak MB allocated", "Longest wait for progress, s"]
    print_table("5,000 genotypes × 200 environments, 90% empty", header, large())


if __name__ == "__main__":
    main()
