"""A bounded store of finished steps. Each belongs to one trial, and so to one user."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar, cast

Result = TypeVar("Result")


class Memo:
    def __init__(self, plots: int) -> None:
        self._capacity = min(max(5_000_000 // max(plots, 1), 12), 96)
        self._results: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable, make: Callable[[], Result]) -> Result:
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
                return cast(Result, self._results[key])
        result = make()  # outside the lock, so that a long step holds up no other
        with self._lock:
            self._results[key] = result
            while len(self._results) > self._capacity:
                self._results.popitem(last=False)
        return result
