"""QTL scans: `python -m benchmarks.qtl [paper|speed|large|errors|borrowing|warnings]`."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ammi_core._util.batches import generator, hold_blas_to_one_thread
from ammi_core.qtl import POPULATIONS, Markers, Phenotypes, QtlSettings, read_markers, run_scan
from ammi_core.simulation.pepper import inherit
from benchmarks.means import print_table
from tests.qtl.crosses import (
    barley,
    barley_markers,
    cross,
    files,
    genome_of,
    map_of,
    predictions,
    quick_scan,
    spelt,
)
from tests.shared import expected, trial_file

R_SCAN = """
suppressMessages(library(qtl))
files <- commandArgs(TRUE)
invisible(capture.output(cross <- read.cross("csv", file = files[1], genotypes = c("A", "B"),
  na.strings = "-", crosstype = "dh", estimate.map = FALSE)))
cells <- read.csv(files[2])
yields <- tapply(cells$yield, list(cells$genotype, cells$environment), c)
cross$pheno <- data.frame(yields[as.character(cross$pheno[[1]]), ])
used <- system.time({
  cross <- calc.genoprob(cross, step = 2, error.prob = 1e-4)
  for (j in 1:8) {
    scanone(cross, pheno.col = j, method = "hk")
    scanone(cross, pheno.col = j, method = "hk", n.perm = 1000, verbose = FALSE)
  }
})
cat(used[[1]] + used[[2]])
"""
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "AMMI_THREADS": "1"}


def paper():
    reference, rows = expected("weighted_qtl"), []
    counts = reference["qtl"]["table6_environment_by_chromosome_pairs"]
    for method, fit in (("means", "means"), ("aq", "ammi2"), ("waq", "wammi2")):
        simple, composite = (
            run_scan(barley(fit), barley_markers(), QtlSettings(method, cofactors=cofactors))
            for cofactors in (0, 3)
        )
        tops = reference["qtl"]["scanone_peaks_cM_LOD_chr1to7"][fit]
        gap = max(
            abs(lod[simple.loci.on(chromosome)].max() - top[1])
            for name, lod in zip(simple.curve_names, simple.curves.T, strict=True)
            for chromosome, top in enumerate(tops[name])
        )
        rows.append(
            [
                simple.label,
                f"{gap:.0e}",
                f"{simple.thresholds.min():.2f} to {simple.thresholds.max():.2f}",
                f"{simple.series_threshold:.2f}",
                *(
                    str(len({(p.curve, p.chromosome) for p in s.peaks}))
                    for s in (simple, composite)
                ),
                str(counts[f"{fit}.im_perm"].get("paper", "")),
            ]
        )
    header = ["Scan", "Largest LOD difference from R/qtl", "Thresholds", "Whole series"]
    header += ["Environment × chromosome pairs", "With 3 cofactors", "Paper's Table 6"]
    print_table("Steptoe × Morex", header, rows)
    rows = []
    for covariance in ("unstructured", "factor-analytic"):
        scan = run_scan(barley(), barley_markers(), QtlSettings("mixed", covariance=covariance))
        found = ", ".join(f"{p.chromosome}@{p.position:g} ({p.score:.1f})" for p in scan.peaks)
        rows.append([covariance, f"{scan.thresholds[0]:.2f}", found])
    print_table("Mixed model", ["Covariance", "Threshold", "Chromosome@cM (−log₁₀ p)"], rows)


def speed():
    data, markers, times = barley(), barley_markers(), []
    for _ in range(6):
        start = time.process_time()
        run_scan(data, markers, QtlSettings())
        times.append(time.process_time() - start)
    ours = np.median(times[1:])
    rows = [["AMMI Workbench", f"{ours:.3f}", ""]]
    if shutil.which("Rscript"):
        files = trial_file("steptoe_morex_markers"), trial_file("steptoe_morex_8")
        command = ["Rscript", "-e", R_SCAN, *files]
        theirs = float(subprocess.check_output(command, env=os.environ | ONE_THREAD))
        rows.append(["R/qtl", f"{theirs:.2f}", f"{theirs / ours:.0f}"])
    title = "Genotype probabilities, 8 scans and 1,000 permutations of each, on Steptoe × Morex"
    print_table(title, ["Program", "CPU s", "Times ours"], rows)


def write_large(folder, lines=500, environments=20):
    rng, positions = generator(1), np.linspace(0, 150, 500).round(2)
    kind = POPULATIONS["doubled-haploid"]
    calls = np.hstack([inherit(rng, lines, positions, kind) for _ in range(10)])
    markers = Markers(
        lines=tuple(f"L{line}" for line in range(lines)),
        names=tuple(f"M{marker}" for marker in range(5000)),
        chromosomes=tuple(str(1 + marker // 500) for marker in range(5000)),
        positions=np.tile(positions, 10),
        calls=calls * (rng.random(calls.shape) > 0.03),
    )
    (folder / "markers.csv").write_text(markers.to_csv(), encoding="utf-8")
    effects = 0.15 + 0.15 * rng.standard_normal((8, 2)) @ rng.standard_normal((2, environments))
    plots = rng.choice([1, 2], (lines, environments))
    errors = rng.uniform(0.7, 1.5, environments) / np.sqrt(plots)
    genetic = calls[:, 250:4000:500] @ effects + 0.5 * rng.standard_normal((lines, 1))
    values = genetic + np.hypot(errors, 0.4) * rng.standard_normal(errors.shape)
    names = [markers.lines, [f"E{number}" for number in range(environments)]]
    index = pd.MultiIndex.from_product(names, names=["genotype", "environment"])
    cells = pd.DataFrame({"yield": values.ravel(), "se": errors.ravel()}, index)
    cells[["yield"]].to_csv(folder / "even.csv")
    cells[rng.random(len(cells)) > 0.1].to_csv(folder / "uneven.csv")


def large():
    cases = [
        ("even", "--method means"),
        ("even", "--method aq --cofactors 3"),
        ("even", "--method mixed"),
        ("uneven", "--method means"),
        ("uneven", "--method waq"),
        ("uneven", "--method mixed"),
    ]
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_large(folder)
        for trial, options in cases:
            files = [folder / f"{trial}.csv", folder / "markers.csv"]
            command = [sys.executable, "-c", "from ammi_core.cli import app; app()", "qtl", *files]
            start = time.perf_counter()
            with subprocess.Popen(
                [*command, *options.split(), "--json"], stdout=subprocess.PIPE
            ) as process:
                peaks = json.load(process.stdout)["peaks"]
                used = os.wait4(process.pid, 0)[2]
            seconds = [time.perf_counter() - start, used.ru_utime + used.ru_stime]
            size = f"{used.ru_maxrss / 1024:.0f}"
            rows.append([trial, options, *(f"{s:.1f}" for s in seconds), size, str(len(peaks))])
    title = (
        "`ammi qtl` on 500 lines × 5,000 markers × 20 environments, 1,000 permutations "
        "(uneven: cell weights, and 10% of cells empty)"
    )
    print_table(title, ["Trial", "Options", "Wall s", "CPU s", "Peak MB", "Peaks"], rows)


def noise(rng):
    """Steptoe × Morex's error variances, and a line effect that no marker explains."""
    variances = barley().variances
    lines = np.sqrt(0.05) * rng.standard_normal((len(variances), 1))
    return lines + np.sqrt(variances) * rng.standard_normal(variances.shape)


def smoothed(values):
    weights = 1 / barley().variances[0]
    data = replace(barley(), means=values)
    return {
        "means": data,
        "aq": replace(data, predictions=predictions(values, np.ones(8))),
        "waq": replace(data, predictions=predictions(values, weights)),
        "mixed": data,
    }


def errors(runs=1000):
    """With 59 shuffles the level is exactly 5%, as with any 20k − 1."""
    counts = {}
    for run in range(runs):
        rng = generator(2, run)
        values = noise(rng)
        cases = {method: (method, data) for method, data in smoothed(values).items()}
        if run < runs // 2:
            gaps = np.where(rng.random(values.shape) < 0.15, np.nan, values)
            cases["mixed, 15% of cells empty"] = "mixed", replace(barley(), means=gaps)
        for name, (method, data) in cases.items():
            counts.setdefault(name, []).append(false_peaks(data, method, run))
    rows = [
        [name, str(len(found)), *(f"{100 * share:.1f}" for share in np.mean(found, axis=0))]
        for name, found in counts.items()
    ]
    header = ["Scan", "Trials", "Whole-series permutation: any", "Own permutation: each curve"]
    header += ["Own permutation: any", "Li and Ji: each curve", "Li and Ji: any"]
    print_table("Trials with no QTL that show a peak at the 5% level, %", header, rows)


def false_peaks(data, method, seed):
    settings = QtlSettings(method, step=0, permutations=59, seed=seed)
    scan = run_scan(data, barley_markers(), settings)
    if scan.mixed:  # its curve is that of the first scan only while no QTL is chosen
        own = np.array([bool(scan.peaks)])
        li_ji = own & (scan.thresholds >= scan.li_ji_thresholds)
        li_ji |= scan.curves.max(axis=0) > scan.li_ji_thresholds
        return own[0], own[0], own[0], li_ji[0], li_ji[0]
    highest = scan.curves.max(axis=0)
    own, li_ji = highest > scan.thresholds, highest > scan.li_ji_thresholds
    return highest.max() > scan.series_threshold, own.mean(), own.any(), li_ji.mean(), li_ji.any()


def borrowing(runs=100):
    """Five QTL that act in 8, 4, 2, 1 and 2 + 2 environments, each of one residual SD."""
    genome, lines = genome_of(barley_markers(), 0), barley_markers().lines
    loci = [
        span.start + int(np.abs(genome.loci.position[span] - 80).argmin())
        for span in map(genome.loci.on, range(5))
    ]
    x = genome.probabilities[np.ix_([lines.index(name) for name in barley().genotypes], loci)]
    patterns = [[1] * 8, [1] * 4, [1] * 2, [1], [1, 1, -1, -1]]
    rates = {}
    for run in range(runs):
        rng = generator(3, run)
        signs = rng.permuted([pattern + [0] * (8 - len(pattern)) for pattern in patterns], axis=1)
        values = x @ (signs * np.sqrt(barley().variances[0] + 0.05)) + noise(rng)
        for method, data in list(smoothed(values).items())[:3]:
            settings = QtlSettings(method, step=0, permutations=199, seed=run)
            called, supported = np.zeros((2, 7, 8), dtype=bool)
            for peak in run_scan(data, barley_markers(), settings).peaks:
                cell = int(peak.chromosome) - 1, peak.curve
                called[cell], supported[cell] = True, peak.supported
            rates.setdefault(method, []).append(
                [
                    share
                    for found in (called[:5], supported[:5])
                    for share in (
                        found[signs != 0].mean(),
                        found[signs == 0].mean(),
                        found[1, signs[1] == 0].mean(),
                    )
                ]
            )
    rows = [[m, *(f"{100 * x:.1f}" for x in np.mean(r, axis=0))] for m, r in rates.items()]
    kinds = ["found where it acts", "found where it does not", "the same, QTL in 4 of 8"]
    header = ["Scan", *(f"{which}: {kind}" for which in ("All", "Supported") for kind in kinds)]
    print_table(f"Peaks lent to other environments in {runs} trials, %", header, rows)


def warnings(runs=100):
    """How often a map's unit is doubted, and a peak said to rest on one or two lines."""
    rows = []
    for lines, chromosomes in ((30, 2), (60, 2), (150, 7)):
        rng, doubted, fragile = np.random.default_rng(lines), [], []
        for _ in range(runs):
            truth = cross(rng, lines, chromosomes)
            wrong = np.where(rng.random(truth.calls.shape) < 0.01, -1, 1)
            calls = spelt(replace(truth, calls=truth.calls * wrong))
            maps = [map_of(truth, pos=truth.positions * factor) for factor in (1, 2, 5)]
            doubted.append([bool(read_markers(files(calls, each)).notes) for each in maps])
            values = 4 / np.sqrt(lines) * truth.calls[:, [5]] + rng.normal(size=(lines, 4))
            scan = quick_scan(Phenotypes(truth.lines, tuple("abcd"), values), truth)
            fragile += [bool(peak.rests_on) for peak in scan.peaks if peak.chromosome == "1"]
        shares = [*np.mean(doubted, axis=0), np.mean(fragile)]
        rows.append([f"{lines} × {chromosomes}", *(f"{100 * share:.1f}" for share in shares)])
    header = ["Lines × chromosomes", "Map in cM", "2 units per cM", "5 units per cM"]
    print_table(f"Warnings in {runs} crosses, %", [*header, "True peaks said to rest"], rows)


PARTS = {part.__name__: part for part in (paper, speed, large, errors, borrowing, warnings)}

if __name__ == "__main__":
    hold_blas_to_one_thread()
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
