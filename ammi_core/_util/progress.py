"""Progress reports of long work, which are also how it is cancelled."""

from collections.abc import Callable

# Called with the share done, 0 to 1. It stops the work by raising.
Progress = Callable[[float], None]


def silent(done: float) -> None:
    """The progress callback of callers who do not watch."""


def part(progress: Progress, index: int, count: int) -> Progress:
    """The callback for step `index`, from 0, of `count` equal steps."""
    return span(progress, index / count, (index + 1) / count)


def span(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a step that takes the whole from `start` to `end`."""
    return lambda done: progress(start + (end - start) * done)
