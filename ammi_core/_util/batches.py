"""Seeded batches on threads, with the same result on any number of them."""

import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ammi_core._util.limits import Limit

Result = TypeVar("Result")

DEFAULT_SEED = 2018


@cache
def processors(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The processors that this process may use, within a container's CPU limit."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / f).read_text() for f in files).split())
        except (OSError, ValueError):  # no such controller, or "max"
            continue
        if quota > 0:
            return min(count or 1, math.ceil(quota / period))
    return count or 1


def thread_count() -> int:
    return Limit("AMMI_THREADS", min(processors(), 8), "threads").value


@cache
def hold_blas_to_one_thread() -> None:
    """BLAS threads only compete with ours. Set once: undoing it would race with other jobs."""
    threadpool_limits(1, user_api="blas")


def generator(*key: int) -> np.random.Generator:
    """An independent random stream for each key, such as (seed, term, batch)."""
    # The length is part of the seed, because SeedSequence ignores trailing zeros.
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence([len(key), *key])))


def batch_sizes(total: int, size: int) -> list[int]:
    return [min(size, total - start) for start in range(0, total, size)]


def run_batches(
    work: Callable[[np.random.Generator, int], Result], sizes: Sequence[int], key: Sequence[int]
) -> Generator[Result, None, None]:
    """Yield `work(rng, size)` for each size, in order, with few batches in memory at a time.

    The caller reports progress between batches, and may stop early by leaving the loop.
    """
    hold_blas_to_one_thread()
    jobs: Iterator[tuple[np.random.Generator, int]] = (
        (generator(*key, index), size) for index, size in enumerate(sizes)
    )
    threads = min(thread_count(), len(sizes))
    if threads <= 1:
        yield from (work(*job) for job in jobs)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Result]] = deque()
    try:
        for job in jobs:
            running.append(pool.submit(work, *job))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
