"""How often the note on the logarithm is given: `python -m benchmarks.scale_effect [runs]`."""

import sys

from ammi_core._util.batches import hold_blas_to_one_thread
from benchmarks.tables import print_table
from tests.means.scales import NO_SCALE_EFFECT, SCALE_EFFECT, share_noted

SIZES = [(6, 4, 2), (12, 6, 1), (18, 9, 1), (18, 9, 3), (60, 12, 1)]


def main(runs=200):
    rows = [
        [kind, *(f"{share_noted(simulate, size, runs):.1%}" for size in SIZES)]
        for kind, simulate in (NO_SCALE_EFFECT | SCALE_EFFECT).items()
    ]
    header = ["Data", *(" × ".join(map(str, size)) for size in SIZES)]
    print_table(f"Share of {runs} simulated trials with the note", header, rows)


if __name__ == "__main__":
    hold_blas_to_one_thread()
    main(*map(int, sys.argv[1:]))
