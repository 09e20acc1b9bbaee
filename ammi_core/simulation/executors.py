"""Where a study's chunks run: in this machine's processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any

from ammi_core._util.batches import thread_count
from ammi_core._util.errors import AmmiError, listing
from ammi_core.simulation.runner import code_digest

RESUME = "Finished runs are kept: give the same command again to go on."


@contextmanager
def one_thread() -> Iterator[Executor]:
    """An executor for the server, where a new process would run the app's script again."""
    pool = ThreadPoolExecutor(1)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def local_processes() -> Iterator[Executor]:
    """A pool of processes. Runs are many small NumPy calls, which threads do not speed up."""
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(thread_count(), context, _start_worker)
    try:
        yield pool
    except BrokenExecutor as error:
        raise AmmiError(f"A worker process died, perhaps for lack of memory. {RESUME}") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    os.environ["AMMI_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's workers would otherwise wait for ever once the parent is killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def dask_cluster(address: str, timeout: float = 10) -> Iterator[Executor]:
    """An executor on the Dask scheduler at `address`, which reruns a dead worker's chunks."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise AmmiError(
            '--scheduler needs Dask. In a clone of AMMI Workbench, run: pip install ".[cluster]"'
        ) from error
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs tracebacks
    try:
        client = Client(address, timeout=timeout, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise AmmiError(
            f"No Dask scheduler answers at {address}. Give the address that `dask scheduler` "
            "prints, such as tcp://127.0.0.1:8786."
        ) from error
    try:
        with client:
            _check_installation(client)
            yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]
    except (CancelledError, KilledWorker, OSError) as error:
        raise AmmiError(f"The cluster at {address} stopped working. {RESUME}") from error


def _check_installation(client: Any) -> None:
    try:
        # By name, since a machine without the package could not even unpack the request.
        for run in (client.run_on_scheduler, client.run):
            run(resolve_name, f"{code_digest.__module__}:code_digest")
    except ImportError as error:
        raise AmmiError(
            "The cluster cannot import AMMI Workbench. Install ammi-workbench[cluster] for the "
            "scheduler and for every worker."
        ) from error
    if others := [
        name for name, found in client.run(code_digest).items() if found != code_digest()
    ]:
        logging.getLogger(__name__).warning(
            "Another version of AMMI Workbench or NumPy is on %s, so results may differ from a "
            "local run.",
            listing(others),
        )
