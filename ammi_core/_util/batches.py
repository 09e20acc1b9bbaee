"""Seeded batches on threads, with the same result on any number of them."""

import math
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from threading import Lock
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from ammi_core._util.limits import Limit

Result = TypeVar("Result")

DEFAULT_SEED = 2018


@cache
def processors(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The processors that this process may use, within a container's CPU limit."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(
                int, " ".join((cgroup / f).read_text(encoding="ascii") for f in files).split()
            )
        except (OSError, ValueError):  # no such controller, or "max"
            continue
        if quota > 0:
            return min(count or 1, math.ceil(quota / period))
    return count or 1


def thread_count() -> int:
    """Return the number of threads for one piece of work."""
    return Limit("AMMI_THREADS", min(processors(), 8), "threads").value


@lru_cache(maxsize=1)
def _controller(modules: int) -> ThreadpoolController:
    """Finding the libraries takes milliseconds, and only an import can add one."""
    return ThreadpoolController()


class _BlasLimit:
    """Counts its users, so that the last one to leave restores the limit that the first found."""

    def __init__(self) -> None:
        self._lock, self._users = Lock(), 0

    def enter(self) -> None:
        with self._lock:
            if not self._users:
                self._limits = _controller(len(sys.modules)).limit(limits=1, user_api="blas")
            self._users += 1

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.restore_original_limits()


_BLAS = _BlasLimit()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread for a while, since its threads only compete with ours."""
    _BLAS.enter()
    try:
        yield
    finally:
        _BLAS.leave()


@cache
def hold_blas_to_one_thread() -> None:
    """The same for good. Only for a process of our own: a worker or a benchmark."""
    _BLAS.enter()


def generator(*key: int) -> np.random.Generator:
    """An independent random stream for each key, such as (seed, term, batch)."""
    # The length is part of the seed, because SeedSequence ignores trailing zeros.
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence([len(key), *key])))


def batch_sizes(total: int, size: int) -> list[int]:
    """Return sizes of at most `size` that add up to `total`."""
    return [min(size, total - start) for start in range(0, total, size)]


def run_batches(
    work: Callable[[np.random.Generator, int], Result], sizes: Sequence[int], key: Sequence[int]
) -> Generator[Result, None, None]:
    """Yield `work(rng, size)` for each size, in order, with few batches in memory at a time.

    The caller reports progress between batches, and may stop early by leaving the loop.
    """
    with one_blas_thread():
        yield from _in_order(work, sizes, key)


def _in_order(
    work: Callable[[np.random.Generator, int], Result], sizes: Sequence[int], key: Sequence[int]
) -> Generator[Result, None, None]:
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
