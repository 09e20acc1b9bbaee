"""Hands a study's runs to an executor in chunks, and keeps the finished ones."""

import hashlib
import json
import tempfile
import uuid
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from functools import cache
from itertools import islice, takewhile
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Protocol

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import one_blas_thread
from ammi_core._util.errors import AmmiError
from ammi_core._util.progress import Progress, silent
from ammi_core.simulation.catalogue import STUDIES
from ammi_core.simulation.study import RUNS, Plan


class Store(Protocol):
    """Finished chunks by name. A `dict` is one that writes nothing to disk."""

    def get(self, name: str, /) -> Floats | None: ...

    def __setitem__(self, name: str, values: Floats, /) -> None: ...


class Folder:
    """A store that outlives the process."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._writing():  # refuse before the work, not after its first chunk
            tempfile.TemporaryFile(dir=path).close()

    def get(self, name: str, /) -> Floats | None:
        try:
            with (self.path / f"{name}.npy").open("rb") as file:
                values: Floats = np.lib.format.read_array(file)
        except (OSError, ValueError):  # absent, or cut short by a power failure
            return None
        return values

    def __setitem__(self, name: str, values: Floats, /) -> None:
        draft = self.path / f"{name}.{uuid.uuid4().hex}.tmp"
        with self._writing():
            with draft.open("wb") as file:
                np.save(file, values)
            draft.replace(self.path / f"{name}.npy")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            yield
        except OSError as error:
            raise AmmiError(
                f"Finished runs cannot be kept in {self.path}: {error.strerror}. "
                "Name another folder with --chunks."
            ) from error

    def forget(self, plan: Plan) -> None:
        for file in self.path.glob(f"{identity(plan)}-*.npy"):
            with suppress(OSError):
                file.unlink()


@cache
def code_digest() -> str:
    """A hash of the package's source and the NumPy version."""
    digest = hashlib.sha256(np.__version__.encode())
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()


def identity(plan: Plan) -> str:
    """A name that differs with the settings, seed, table and code, so chunks are never mixed."""
    table = None if plan.table is None else (plan.table.shape, plan.table.tobytes().hex())
    text = json.dumps([dict(plan.settings), plan.seed, table, code_digest()], sort_keys=True)
    return f"{plan.study}-{hashlib.sha256(text.encode()).hexdigest()[:24]}"


def _chunks(plan: Plan, runs: int) -> dict[str, range]:
    size, prefix = STUDIES[plan.study].chunk, identity(plan)
    spans = (range(start, min(start + size, runs)) for start in range(0, runs, size))
    return {f"{prefix}-{span.start}-{span.stop}": span for span in spans}


def run_chunk(plan: Plan, runs: range) -> Floats:
    """The measurements of these runs, as runs × rows × measures."""
    with one_blas_thread():
        return np.stack([STUDIES[plan.study].run(plan, run) for run in runs])


def run_study(
    plan: Plan,
    runs: int,
    executor: Executor,
    store: Store,
    progress: Progress = silent,
    ahead: int = 2000,
) -> Floats:
    """Every run's measurements, as runs × lines × measures. Chunks in `store` are not run again.

    At most `ahead` chunks are with the executor at a time: by default, enough for a large cluster.
    """
    if runs < 1:
        raise AmmiError(f"The number of runs cannot be {runs}. Give a whole number from 1.")
    RUNS.check(runs, "The study has")
    chunks = _chunks(plan, runs)
    done: dict[str, Floats] = {}

    def still_to_run() -> Iterator[str]:
        for name in chunks:  # asked as late as possible: another job may share the store
            if (values := store.get(name)) is None:
                yield name
            else:
                done[name] = values

    waiting = still_to_run()
    running: dict[Future[Floats], str] = {}
    finished: SimpleQueue[Future[Floats]] = SimpleQueue()
    try:
        while len(done) < len(chunks):
            progress(len(done) / len(chunks))
            for name in islice(waiting, ahead - len(running)):
                future = executor.submit(run_chunk, plan, chunks[name])
                running[future] = name
                future.add_done_callback(finished.put)
            with suppress(Empty):  # waking now and then lets `progress` cancel a slow chunk
                future = finished.get(timeout=0.2 if running else 0)
                name = running.pop(future)
                store[name] = done[name] = future.result()
    finally:
        for future in running:
            future.cancel()
    progress(1.0)
    return np.concatenate([done[name] for name in chunks])


def first_runs(plan: Plan, runs: int, store: Store) -> Floats | None:
    """The runs finished so far, up to the first gap: the result that so many runs would give."""
    found = map(store.get, _chunks(plan, runs))
    ready = [values for values in takewhile(lambda v: v is not None, found) if values is not None]
    return np.concatenate(ready) if ready else None
