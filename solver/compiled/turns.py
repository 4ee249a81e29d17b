"""Lets only one process compile each kernel. Any other that needs it waits, and then loads it from the disk."""

from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.caching import FunctionCache

_WAIT = 0.5  # seconds between signs of life while waiting
_MOST_WAITS = 240  # After these the other process is taken to be frozen, and this one compiles the kernel too.


def compiling(kernel: object, kinds: object) -> AbstractContextManager[None]:
    """A context that Numba's listeners hear of as they do of its own compiling."""
    context: AbstractContextManager[None] = event.trigger_event(
        "numba:compile", {"dispatcher": kernel, "args": kinds, "return_type": None}
    )
    return context


class CacheWithTurns(FunctionCache):  # type: ignore[misc]
    """A kernel's code on the disk. A process that does not find it there takes the turn to compile it."""

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self._kernel, self._name_of_lock = kernel, f"{kernel.py_func.__name__}.lock"
        self._lock: Any = None

    def load_overload(self, kinds: Any, context: Any) -> Any:
        found = super().load_overload(kinds, context)
        if found is None:
            with suppress(OSError, NotImplementedError):  # Without locks, time is all that is lost.
                self._take_turn(kinds)
            found = super().load_overload(kinds, context)
        return found

    def end_turn(self) -> None:
        if self._lock:
            self._lock.release()
        self._lock = None

    def _take_turn(self, kinds: Any) -> None:
        from filelock import FileLock, Timeout  # A run that compiles nothing need not load it.

        self._lock = FileLock(Path(self.cache_path, self._name_of_lock))
        for _ in range(_MOST_WAITS):
            with suppress(Timeout), compiling(self._kernel, kinds):
                self._lock.acquire(_WAIT)
                return
