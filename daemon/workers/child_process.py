"""What each of our child processes does for itself, and how one is ended."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from multiprocessing.process import BaseProcess

END_LIMIT = 5.0  # seconds to wait for a process that has been killed
_COLLECT_AFTER = 20_000  # allocations; Python's default collects needlessly often while a file is parsed
_stuck: list[BaseProcess] = []  # children that a kill has not ended


def cores() -> int:
    """Returns the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def become_child() -> None:
    """Sets up a new child process. Call it before any numerical library is loaded."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The other cores have processes of their own.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()  # until `settle_memory`; what the libraries load is there to stay


def settle_memory() -> None:
    """Turns the garbage collector on again once the libraries are loaded, and exempts what they have made."""
    gc.freeze()
    gc.set_threshold(_COLLECT_AFTER)
    gc.enable()


def end(process: BaseProcess) -> None:
    """Kills a child. One that is stuck inside the system, on a share that has gone, is left to end in its own time."""
    process.kill()
    process.join(END_LIMIT)
    if process.is_alive():
        _stuck.append(process)


def exit_if_any_is_stuck(status: int) -> None:
    """Exits at once with `status` if a killed child is still alive.

    Python waits for its children as it exits, and would wait for that one without a limit.
    """
    if any(process.is_alive() for process in _stuck):
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        os._exit(status)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
