"""A bounded store of finished steps. Each belongs to one trial, and so to one user."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np

from ammi_core._util.progress import Progress

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class _SameArray:
    """A key that equals only the key of the very same array."""

    array: object

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SameArray) and other.array is self.array

    def __hash__(self) -> int:
        return id(self.array)


class Memo:
    """A step is remembered by all that it receives, so no input can be left out of its key."""

    def __init__(self, plots: int) -> None:
        self._plots = plots
        self._capacity = min(max(5_000_000 // max(plots, 1), 24), 128)
        self._results: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = Lock()

    def __reduce__(self) -> tuple[type["Memo"], tuple[int]]:
        return Memo, (self._plots,)

    def call(
        self, step: Callable[..., Value], *inputs: object, progress: Progress | None = None
    ) -> Value:
        """Return `step(*inputs)`, computed at most once while it is stored.

        `step` is a function at the top of a module. Each input is a value that can be hashed, or
        the result of an earlier step. `progress`, if given, is passed on by that name.
        """
        if "<" in step.__qualname__ or hasattr(step, "__self__"):
            raise TypeError(f"{step.__qualname__} could read inputs that are not in its key")
        key = step, *(_SameArray(each) if isinstance(each, np.ndarray) else each for each in inputs)
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
                return cast(Value, self._results[key])
        # Outside the lock, so that a long step holds up no other.
        result = step(*inputs, progress=progress) if progress else step(*inputs)
        with self._lock:
            result = self._results.setdefault(key, result)
            while len(self._results) > self._capacity:
                self._results.popitem(last=False)
        return result
