"""Time and memory from file to JSON as trials grow: `python -m benchmarks.scaling`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.trials import one_term_trial

SHAPES = [(50, 20), (250, 40), (1000, 100)]
# In a process of its own, warmed on the smallest trial. Prints seconds and megabytes added.
MEASURE = """
import sys, time, tracemalloc
from ammi_core import analyze
analyze(sys.argv[1]).to_dict()
start = time.perf_counter()
analyze(sys.argv[2]).to_dict()
seconds = time.perf_counter() - start
tracemalloc.start()
analyze(sys.argv[2]).to_dict()
print(seconds, tracemalloc.get_traced_memory()[1] / 2**20)
"""


def main():
    print("| Trial | Plots | Empty | Seconds | Peak MB allocated |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for share in (0, 0.2):
            files = [Path(folder, f"{shape[0]}.csv") for shape in SHAPES]
            for (genotypes, environments), file in zip(SHAPES, files, strict=True):
                cells = genotypes * environments
                trial = one_term_trial(shape=(genotypes, environments), empty=int(share * cells))
                trial.round(3).to_csv(file, index=False)
                printed = subprocess.check_output([sys.executable, "-c", MEASURE, files[0], file])
                seconds, megabytes = map(float, printed.split())
                size = f"{genotypes:,} × {environments} × 3 | {3 * cells:,} | {share:.0%}"
                print(f"| {size} | {seconds:.2f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
