"""Imputation: `python -m benchmarks.imputation [paper|accuracy|speed]`."""

import sys
import time

import numpy as np

from ammi_core.batches import generator
from ammi_core.imputation import compare_methods, impute
from ammi_core.imputation.holdout import hold_out
from tests.shared import expected, trial_table

# Every public trial whose table of means is complete.
TRIALS = (
    "corn",
    "corn_lattice",
    "eucalyptus",
    "maize",
    "rapeseed",
    "soybean",
    "soybean_unbalanced",
    "steptoe_morex",
    "steptoe_morex_8",
    "wheat",
)


def table(title, header, rows):
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")


def paper(runs=200):
    published = expected("published")["arciniegas_2014_eucalyptus"]
    published = published["mean_nrmse_at_10_20_40_percent"]
    values = trial_table("eucalyptus").to_numpy()
    rows = []
    for index, share in enumerate((0.1, 0.2, 0.4)):
        comparison = compare_methods(values, list(published), share=share, runs=runs)
        ours = comparison.values("nrmse").mean(axis=0)
        pairs = zip(published.values(), ours, strict=True)
        rows.append([f"{share:.0%}", *(f"{theirs[index]:.3f} / {x:.3f}" for theirs, x in pairs)])
    table(f"Eucalyptus: mean NRMSE, paper / ours ({runs} deletions)", ["Deleted", *published], rows)


def accuracy(runs=40):
    methods = ("em-svd", "auto", "blup", "em-ammi0")
    rows, ratios = [], []
    for name in TRIALS:
        values = trial_table(name).to_numpy()
        errors, covered = np.zeros((2, runs, len(methods)))
        for run in range(runs):
            deleted = hold_out(~np.isnan(values), 0.2, generator(1, run))
            for index, method in enumerate(methods):
                filled = impute(np.where(deleted, np.nan, values), method)
                misses = np.abs(filled.completed - values)[deleted]
                errors[run, index] = np.sqrt(np.mean(misses**2))
                if filled.standard_errors is not None:
                    covered[run, index] = np.mean(misses <= 2 * filled.standard_errors[deleted])
        ratios.append(errors.mean(axis=0)[1:] / errors.mean(axis=0)[0])
        rows.append(
            [
                f"{name}, {values.shape[0]} × {values.shape[1]}",
                *(f"{ratio:.3f}" for ratio in ratios[-1]),
                *(f"{share:.1%}" for share in covered.mean(axis=0)[1:3]),
            ]
        )
    means = np.exp(np.log(ratios).mean(axis=0))
    rows.append(["**Geometric mean**", *(f"**{mean:.3f}**" for mean in means), "", ""])
    table(
        f"Error relative to cross-validated EM-SVD, 20% deleted ({runs} deletions)",
        ["Trial", *methods[1:], "auto within 2 SE", "blup within 2 SE"],
        rows,
    )


def speed():
    cases = [
        ("auto", 50, 20, "0.5"),
        ("auto", 2000, 60, "15"),
        ("auto", 60, 2000, ""),
        ("auto", 400, 400, ""),
        ("blup", 2000, 60, ""),
        ("em-svd", 2000, 60, ""),
        ("gabriel-eigen", 150, 16, "3"),
        ("dfmi", 150, 16, "3"),
    ]
    impute(_simulated(8, 5))  # loads SciPy
    rows = []
    for method, height, width, limit in cases:
        values = _simulated(height, width)
        start = time.process_time()
        converged = impute(values, method).converged
        seconds = f"{time.process_time() - start:.2f}"
        rows.append([method, f"{height:,} × {width:,}", seconds, limit, str(converged)])
    table("Speed, 20% empty", ["Method", "Table", "CPU seconds", "Target", "Converged"], rows)


def _simulated(height, width):
    """Main effects, two terms and noise."""
    rng = generator(height, width)
    values = 50 + rng.normal(size=(height, 1)) + 3 * rng.normal(size=width)
    values += 0.7 * rng.normal(size=(height, 2)) @ rng.normal(size=(2, width))
    values += rng.normal(size=values.shape)
    return np.where(hold_out(values > -np.inf, 0.2, rng), np.nan, values)


if __name__ == "__main__":
    parts = {"paper": paper, "accuracy": accuracy, "speed": speed}
    for name in sys.argv[1:] or parts:
        parts[name]()
