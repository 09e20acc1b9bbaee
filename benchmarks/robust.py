"""Robust and weighted fits: `python -m benchmarks.robust [accuracy | small | clean | speed]`."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import generator, hold_blas_to_one_thread
from ammi_core.models import ROBUST_FITS, fit_model, suspect_cells
from ammi_core.simulation.contamination import Contamination, contaminated_table, recovery
from benchmarks.tables import print_table

RUNS = 100
PUBLISHED = [key for key, method in ROBUST_FITS.items() if method.decompose]
SCENARIOS = {
    "clean": Contamination(),
    "5% scattered, shift 7": Contamination(0.05, shift=7),
    "10% scattered, shift 10": Contamination(0.10, shift=10),
    "20% of one environment, shift 10": Contamination(single_environment=0.2, shift=10),
}
RLM_SECONDS = 20

# Each prints a name and seconds of processor time per fit.
R_START = """
suppressMessages({library(MASS); library(rrcov)})
y <- as.matrix(read.table(commandArgs(TRUE)[1]))
timed <- function(name, work) {
  runs <- if (length(y) < 5000) 11 else 3
  cat(name, median(replicate(runs, sum(system.time(work(), gcFirst = FALSE)[1:2]))), "\\n")
}
"""
R_HUBER = """
cells <- data.frame(y = c(y), g = factor(c(row(y))), e = factor(c(col(y))))
timed("rlm", function() rlm(y ~ g + e, cells))
"""
R_AXES = """
r <- y - outer(rowMeans(y), colMeans(y), "+") + mean(y)
timed("hubert", function() PcaHubert(r, k = 2, mcd = FALSE))
timed("grid", function() PcaGrid(r, k = 2))
timed("spherical", function() PcaLocantore(r, k = 2))
timed("projection", function() PcaProj(r, k = 2))
"""


def simulate(
    contamination: Contamination, fits: Sequence[str], shape: tuple[int, int] = (100, 8)
) -> tuple[dict[str, Floats], list[str]]:
    """Each fit's runs × (error, explained, maxsub), and the cellwise fit's record of flags."""
    scores: dict[str, list[tuple[float, ...]]] = {key: [] for key in fits}
    counts = np.zeros(4)
    for run in range(RUNS):
        drawn = contaminated_table(
            generator(2016, run), contamination, genotypes=shape[0], environments=shape[1], noise=1
        )
        for key in fits:
            fit = fit_model(drawn.values, "ammi", 2, robust=key)
            found = recovery(fit, drawn.truth)
            scores[key].append((found.interaction_error, found.explained, found.maxsub))
            if fit.outliers is not None:
                bad, flags = drawn.outliers, fit.outliers
                counts += [flags[bad].sum(), bad.sum(), flags[~bad].sum(), (~bad).sum()]
    record = [f"{counts[0] / counts[1]:.1%}" if counts[1] else "–", f"{counts[2] / counts[3]:.3%}"]
    return {key: np.array(runs) for key, runs in scores.items()}, record


def accuracy() -> None:
    fits = ["none", *PUBLISHED, "cellwise"]
    errors, criteria = [], []
    for name, contamination in SCENARIOS.items():
        scores, record = simulate(contamination, fits)
        error = {key: runs[:, 0].mean() for key, runs in scores.items()}
        rivals = (error["none"], min(error[key] for key in PUBLISHED))
        ratios = [f"{error['cellwise'] / rival:.3f}" for rival in rivals]
        errors.append([name, *(f"{value:.3f}" for value in error.values()), *ratios, *record])
        criteria.append(
            [name, *(f"{s[:, 1].mean():.0f} / {np.median(s[:, 2]):.2f}" for s in scores.values())]
        )
    header = ["Scenario", "classical", *fits[1:]]
    print_table(
        f"Relative error of the interaction: 100 × 8, noise of SD 1, {RUNS} runs",
        [*header, "÷ classical", "÷ best published", "Outliers found", "False flags"],
        errors,
    )
    print_table("MPEV / median maxsub", header, criteria)


def small() -> None:
    rows = []
    for shape, shift in (((18, 9), 7), ((9, 20), 7), ((10, 6), 7), ((100, 8), 4), ((100, 8), 2)):
        scores, record = simulate(
            Contamination(0.05, shift=shift), ["none", "l1", "cellwise"], shape
        )
        errors = (f"{runs[:, 0].mean():.3f}" for runs in scores.values())
        rows.append([f"{shape[0]} × {shape[1]}", str(shift), *errors, *record])
    print_table(
        f"Small tables and mild outliers: 5% scattered, {RUNS} runs",
        ["Table", "Shift", "classical", "l1", "cellwise", "Outliers found", "False flags"],
        rows,
    )


def clean() -> None:
    rows = []
    for height, width in ((100, 8), (20, 8), (9, 20), (6, 5)):
        rows.append([f"{height} × {width}"])
        for sds in (np.ones(width), np.linspace(1, 3, width), np.append(4, np.ones(width - 1))):
            counts = []
            for rng in (generator(2014, run) for run in range(2 * RUNS)):
                drawn = contaminated_table(
                    rng, Contamination(), genotypes=height, environments=width
                )
                table = drawn.values + sds * rng.normal(size=(height, width))
                counts.append(suspect_cells(table, "ammi", observed=~drawn.outliers).flags.sum())
            rows[-1].append(f"{np.mean(np.array(counts) > 0):.1%} / {np.mean(counts):.2f}")
    print_table(
        f"Clean tables with any flag / flags per table: no weights, {2 * RUNS} runs",
        ["Table", "Equal noise", "Noise SD from 1 to 3", "One environment of SD 4"],
        rows,
    )


def r_seconds(script: str, table: Floats, patience: float) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        code, data = Path(folder, "fit.R"), Path(folder, "table.txt")
        code.write_text(R_START + script, encoding="utf-8")
        np.savetxt(data, table)
        try:
            done = subprocess.run(
                ["Rscript", code, data], capture_output=True, check=True, timeout=patience
            )
        except subprocess.TimeoutExpired:
            return {}
    return {name: float(s) for name, s in map(str.split, done.stdout.decode().splitlines())}


def our_seconds(table: Floats, kind: str) -> float:
    weighted = kind in ("weighted", "joint")
    weights = 10 ** -generator(1).random(table.shape) if weighted else None
    robust = "none" if weighted else kind
    times = []
    for _ in range(5):
        start = time.process_time()
        fit_model(table, "ammi", 2, weights=weights, robust=robust, joint=kind == "joint")
        times.append(time.process_time() - start)
    return float(np.median(times))


def speed() -> None:
    kinds = [*ROBUST_FITS, "weighted", "joint"]
    rows = []
    for height, width in ((100, 8), (150, 16), (1000, 30)):
        size = f"{height:,} × {width}"
        table = contaminated_table(
            generator(1), Contamination(0.05), genotypes=height, environments=width, noise=1
        ).values
        rows.append([size, "ours", "", *(f"{1000 * our_seconds(table, k):.0f}" for k in kinds)])
        if height != 150 and shutil.which("Rscript"):
            r = r_seconds(R_HUBER, table, RLM_SECONDS) | r_seconds(R_AXES, table, 300)
            rlm = f"{1000 * r['rlm']:.0f}" if "rlm" in r else f"3 fits not done in {RLM_SECONDS} s"
            rows.append(
                [size, "R", rlm, *(f"rlm + {1000 * r[k]:.0f}" if k in r else "–" for k in kinds)]
            )
    print_table(
        "Milliseconds of processor time for a fit of two terms", ["Table", "", "rlm", *kinds], rows
    )
    print("\nOurs are whole fits. Each of R's needs rlm first, timed at its looser default stop.")


PARTS = {"accuracy": accuracy, "small": small, "clean": clean, "speed": speed}

if __name__ == "__main__":
    hold_blas_to_one_thread()
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
