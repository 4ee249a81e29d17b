"""Notices when the optimiser is being compiled, and has the other cores compile ahead of the job.

Those processes only save time. Whatever they have not compiled when it is needed, the worker compiles itself.
"""

import multiprocessing
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache
from typing import Any

import psutil

from gradeline.daemon.messages import COMPILING, USUAL_KERNELS
from gradeline.daemon.workers.child_process import become_child, cores, settle_memory

_MOST_PROCESSES = 4  # There is no work for more.
_MEMORY = 1_000_000_000  # bytes to allow for each


def on_compiling(call: Callable[[], None]) -> AbstractContextManager[Any]:
    """Returns a context in which `call` is called whenever Numba starts to compile.

    Numba raises this documented event only when a kernel is not in its cache.
    """
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            call()

        def on_end(self, _: object) -> None:
            pass

    context: AbstractContextManager[Any] = event.install_listener("numba:compile", Listener())
    return context


def report_compiling(tell: Callable[[str], None]) -> None:
    """Tells how many kernels are ready. On a new install it also starts the other processes."""
    from gradeline.solver.api import kernels_on_disk

    ready = kernels_on_disk()
    tell(f"{COMPILING} {ready}")
    if ready < USUAL_KERNELS / 2 and multiprocessing.parent_process():  # With no workers there is one process.
        _start_once()


@cache
def _start_once() -> None:
    count = min(cores() - 1, _MOST_PROCESSES, psutil.virtual_memory().available // _MEMORY)
    with suppress(OSError):
        for turn in range(count):
            multiprocessing.get_context("spawn").Process(target=_serve, args=(turn, count), daemon=True).start()


def _serve(turn: int, processes: int) -> None:
    become_child()
    with suppress(Exception):  # The worker will meet the same fault, and report it.
        from gradeline.solver.api import compile_ahead

        settle_memory()
        compile_ahead(turn, processes)
