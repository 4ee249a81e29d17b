"""What each of our child processes does for itself."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any


def become_child() -> None:
    """Before any numerical library is loaded."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The other cores have processes of their own.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()  # until `settle_memory`; what the libraries load is there to stay


def settle_memory() -> None:
    """Once the libraries are loaded, the collector need not look through them again."""
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def on_compiling(call: Callable[[], None]) -> AbstractContextManager[Any]:
    """Numba raises this event only when a kernel is not in its cache."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            call()

        def on_end(self, _: object) -> None:
            pass

    context: AbstractContextManager[Any] = event.install_listener("numba:compile", Listener())
    return context
