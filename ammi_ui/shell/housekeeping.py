"""Gives back the memory of users who have left.

Streamlit drops an expired session only at someone's later disconnect, its data go only at a full
garbage collection, and the C library then keeps the freed pages.
"""

import asyncio
import ctypes
import gc
import logging
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from streamlit.runtime import Runtime

from ammi_core._util.batches import hold_blas_to_one_thread
from ammi_ui.shell.background import cancel_jobs_of
from ammi_ui.shell.kept.session import KEY

SWEEP_SECONDS = 5
# A full collection stops every user for a moment, so a server in use has one only now and then.
SWEEPS_BETWEEN_COLLECTIONS = 12


@asynccontextmanager
async def housekeeping(app: object) -> AsyncIterator[None]:
    """The server's lifespan."""
    hold_blas_to_one_thread()
    sweeping = asyncio.create_task(_keep_sweeping(Runtime.instance()))
    yield
    sweeping.cancel()


async def _keep_sweeping(runtime: Runtime) -> None:
    known: dict[str, Any] = {}
    owed, sweeps = 0, 0
    while True:
        await asyncio.sleep(SWEEP_SECONDS)
        try:
            if _end_sessions(runtime, known):
                owed = 2  # the second is for what a job still held at the first
            runtime.media_file_mgr.remove_orphaned_files()
        except Exception:
            logging.getLogger(__name__).exception("A sweep failed")
        sweeps += 1
        idle = not any(map(runtime.is_active_session, known))
        if owed and (idle or sweeps >= SWEEPS_BETWEEN_COLLECTIONS):
            owed, sweeps = owed - 1, 0
            _give_memory_back()


def _end_sessions(runtime: Any, known: dict[str, Any]) -> bool:
    """Ends those that have expired or whose page was closed, and says whether there were any."""
    sessions = runtime._session_mgr
    expired = sessions._session_storage._cache.expire()
    known |= {name: info.session for name, info in expired}
    known |= {info.session.id: info.session for info in sessions.list_sessions()}
    ended = False
    for name, session in list(known.items()):
        state = session.session_state
        if not runtime.is_active_session(name) and KEY in state and state[KEY].channel.closed:
            runtime.close_session(name)
        if sessions.get_session_info(name) is None:
            cancel_jobs_of(state)
            known.pop(name).shutdown()
            state.clear()
            ended = True
    return ended


def _give_memory_back() -> None:
    gc.collect()
    if pyarrow := sys.modules.get("pyarrow"):
        pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
