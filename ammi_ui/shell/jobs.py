"""One bounded pool of background jobs for all users. It knows nothing of Streamlit.

A job that a page is waiting for starts in the quick lane, and one that a user asked for in a lane
of its own. If it outlasts its turn it moves to the long lane, where jobs take turns. Both give way
while the quick lane has a queue. So a page never waits behind someone's tests, and one long job
never shuts out another.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import cache
from typing import Generic, TypeVar

from ammi_core._util.batches import processors
from ammi_core._util.errors import AmmiError
from ammi_core._util.limits import Limit
from ammi_core._util.progress import Progress

Result = TypeVar("Result")

WORKERS = Limit("AMMI_WORKERS", processors(), "workers")
JOBS = Limit("AMMI_MAX_JOBS", 200, "jobs")
ABANDONED = Limit("AMMI_ABANDONED_SECONDS", 180, "seconds")
_QUEUE_WAIT = 0.1  # seconds


class _Cancelled(BaseException):
    """Not an Exception, so that no handler within the work swallows it."""


class Job(Generic[Result]):
    def __init__(self) -> None:
        self.done = 0.0
        self.result: Result | None = None
        self.error: Exception | None = None
        self.cancelled = False
        self.abandoned = False  # cancelled because its browser was away, not by the user
        self.ended = threading.Event()
        self.lane: _Lane | None = None
        self.seen = time.monotonic()
        self.started: float | None = None

    def keep_alive(self) -> None:
        self.seen = time.monotonic()

    def cancel(self) -> None:
        self.cancelled = True

    def wait_unless_queued(self, seconds: float) -> None:
        """On a busy server this returns soon, so that the page can show the job's place."""
        if not self.ended.wait(min(seconds, _QUEUE_WAIT)) and not self.place:
            self.ended.wait(seconds - _QUEUE_WAIT)

    @property
    def place(self) -> int:
        """In the queue, from 1. It is 0 while the job runs."""
        lane = self.lane
        return lane.place(self) if lane else 0

    @property
    def seconds_left(self) -> float | None:
        elapsed = time.monotonic() - self.started if self.started else 0.0
        return elapsed * (1 - self.done) / self.done if self.done > 0 and elapsed > 0.5 else None


class _Lane:
    """So many jobs at a time, first come first served."""

    def __init__(self, slots: int) -> None:
        self._free = slots
        self._waiting: deque[object] = deque()
        self._changed = threading.Condition()

    def enter(self, job: object, check: Callable[[], None]) -> None:
        with self._changed:
            self._waiting.append(job)
            try:
                while not (self._free and self._waiting[0] is job):
                    self._changed.wait(0.2)
                    check()
                self._free -= 1
            finally:
                self._waiting.remove(job)
                self._changed.notify_all()

    def leave(self) -> None:
        with self._changed:
            self._free += 1
            self._changed.notify_all()

    def let_queue_clear(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting, seconds)

    def place(self, job: object) -> int:
        with self._changed:
            return self._waiting.index(job) + 1 if job in self._waiting else 0


class Pool:
    def __init__(self, workers: int, jobs: int, patience: float, turn: float = 2.0) -> None:
        """A job that nobody has kept alive for `patience` seconds ends."""
        half = max(1, workers // 2)
        self._quick, self._asked, self._long = _Lane(workers), _Lane(half), _Lane(half)
        self._room = threading.BoundedSemaphore(jobs)
        self._patience, self._turn = patience, turn

    def submit(self, work: Callable[[Progress], Result], asked: bool = False) -> Job[Result]:
        if not self._room.acquire(blocking=False):
            raise AmmiError(
                f"The server is full, at its limit {JOBS.variable}. Try again in a minute."
            )
        job = Job[Result]()
        first = self._asked if asked else self._quick
        threading.Thread(target=self._run, args=(job, work, first), daemon=True).start()
        return job

    def _run(self, job: Job[Result], work: Callable[[Progress], Result], first: _Lane) -> None:
        held: _Lane | None = None
        turn_ends = 0.0
        own_thread = threading.current_thread()

        def check() -> None:
            if not job.cancelled and time.monotonic() - job.seen > self._patience:
                job.abandoned = job.cancelled = True
            if job.cancelled:
                raise _Cancelled

        def queue_in(lane: _Lane) -> None:
            nonlocal held, turn_ends
            if held:
                held.leave()
            held, job.lane = None, lane
            lane.enter(job, check)
            held, turn_ends = lane, time.monotonic() + self._turn

        def progress(done: float) -> None:
            nonlocal turn_ends
            job.done = min(max(done, job.done), 1.0)
            check()
            if done >= 1 or threading.current_thread() is not own_thread:
                return
            if time.monotonic() > turn_ends:
                queue_in(self._long)
            if held is not self._quick:
                paused = time.monotonic()
                self._quick.let_queue_clear(self._turn / 2)
                turn_ends += time.monotonic() - paused

        try:
            queue_in(first)
            job.started = time.monotonic()
            job.result = work(progress)
        except _Cancelled:
            pass
        except Exception as error:
            if not isinstance(error, AmmiError):
                logging.getLogger(__name__).exception("A job failed")
            job.error = error.with_traceback(None)  # its frames would keep large arrays alive
        finally:
            if held:
                held.leave()
            self._room.release()
            job.ended.set()


@cache
def shared_pool() -> Pool:
    """The server's one pool, made at its first use."""
    return Pool(WORKERS.value, JOBS.value, ABANDONED.value)
