"""The reader: `python -m benchmarks.reading [speed|limits|layouts|headers]`."""

import multiprocessing
import re
import resource
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from ammi_core._util.errors import AmmiError
from ammi_core.means import first_stage
from ammi_core.reading import Upload, read_trial
from benchmarks.tables import print_table
from tests.reading import oversized
from tests.reading.designs import disguised, plots_of, random_design
from tests.reading.writing import LAYOUTS, cells, random_case, read, workbook


def _cpu():
    """Workbooks are parsed by a child process, which counts too."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _measure(upload):
    start, began = _cpu(), time.perf_counter()
    try:
        trial = read_trial(upload).trial
        read = _cpu()
        first_stage(trial, next(iter(trial.traits)))
        outcome = f"read {len(trial.plots):,} plots"
    except AmmiError as error:
        named = iter(re.findall(r"AMMI_\w+", str(error)))
        read, outcome = _cpu(), next(named, str(error).split(". ")[0])
    times = read - start, _cpu() - start, time.perf_counter() - began
    peaks = [
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    ]
    return outcome, [f"{seconds:.2f}" for seconds in times], f"{max(peaks) / 1024:,.0f}"


def _in_fresh_process(uploads):
    """Each peak of memory is then the file's own, on top of the interpreter and its libraries."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["ammi_core.means", "ammi_core.reading"])
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for name, make in uploads:
            yield name, *pool.submit(_measure, make()).result()


def _plots(genotypes, environments, replicates):
    shape = environments, replicates, genotypes
    yields = np.random.default_rng(1).normal(5000, 900, shape).round(3)
    return [
        ["genotype", "environment", "replicate", "yield"],
        *([f"G{g}", f"E{e}", r + 1, float(y)] for (e, r, g), y in np.ndenumerate(yields)),
    ]


def _csv(rows, european=False):
    text = "\n".join(";".join(map(str, row)) for row in rows)
    return Upload("trial.csv", text.replace(*(".," if european else ";,")).encode())


def speed():
    sizes = (50, 20, 3), (500, 20, 3), (2000, 50, 3), (200, 100, 2), (2000, 100, 2)
    files = [(f"CSV, {g:,} × {e} × {r}", lambda s=(g, e, r): _csv(_plots(*s))) for g, e, r in sizes]
    files += [
        ("The same with decimal commas", lambda: _csv(_plots(2000, 100, 2), european=True)),
        ("xlsx, 200 × 100 × 2", lambda: workbook({"Data": _plots(200, 100, 2)})),
    ]
    rows = [[name, what, *times, peak] for name, what, times, peak in _in_fresh_process(files)]
    header = ["File", "Outcome", "Reading, CPU s", "With means, CPU s", "Wall s", "Peak MB"]
    print_table("From a file to cell means", header, rows)


def limits():
    files = [
        ("A file of 60 MB", lambda: Upload("big.csv", b"a,b,c\n" * 10_500_000)),
        ("An xlsx that unpacks to 1.5 GB", lambda: oversized.padded_xlsx(1536)),
        ("xlsx, stray cell at XFD1048576", oversized.stray_xlsx),
        ("ods, stray cell a million rows down", oversized.stray_ods),
        ("xls, stray cell at IV65536", oversized.stray_xls),
        ("200,000 genotypes × 200,000 environments", lambda: oversized.unique_names(200_000)),
    ]
    rows = [[name, what, *times[1:], peak] for name, what, times, peak in _in_fresh_process(files)]
    print_table("Past a limit", ["File", "Limit named", "CPU s", "Wall s", "Peak MB"], rows)


def layouts(runs=2200):
    outcomes = Counter()
    for seed in range(10_000, 10_000 + runs):  # not the seeds of the tests
        case = random_case(seed)
        try:
            outcome = "right" if cells(read_trial(case.uploads)) == case.truth else "wrong"
        except AmmiError:
            outcome = "asked or refused"
        outcomes[LAYOUTS[seed % len(LAYOUTS)], outcome] += 1
    header = ["Layout", "right", "asked or refused", "wrong"]
    rows = [[name, *(str(outcomes[name, kind]) for kind in header[1:])] for name in LAYOUTS]
    print_table("Random trials in random layouts, read with no option", header, rows)


def headers(runs=600):
    outcomes = Counter()
    for seed in range(10_000, 10_000 + runs):  # not the seeds of the tests
        rng = np.random.default_rng(seed)
        frame = random_design(rng)
        wanted = plots_of(read(frame.to_csv(index=False)))
        try:
            found = read(disguised(frame, rng).to_csv(index=False))
        except AmmiError:
            outcomes["asked or refused"] += 1
            continue
        warned = any(note.warning for note in found.trial.notes)
        outcomes["same" if plots_of(found) == wanted else "warned" if warned else "silent"] += 1
    kinds = ["same", "warned", "asked or refused", "silent"]
    header = ["The same plots", "Other plots, with a warning", "Asked or refused", "Silently other"]
    title = "Random trials with unknown headers, shuffled columns and decoys"
    print_table(title, header, [[str(outcomes[kind]) for kind in kinds]])


if __name__ == "__main__":
    for part in (speed, limits, layouts, headers):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
