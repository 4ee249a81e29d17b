"""A worker's second process, which explains a profile while the worker draws it.

A thread would not do, because the QP solver holds the interpreter's lock. The second process only saves time: while it
loads, and when it fails or has died, the worker does the work itself.
"""

import multiprocessing
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

from gradeline.daemon.workers.child_process import become_child, end, settle_memory
from gradeline.daemon.workers.compiling import on_compiling

_LISTEN = 0.1  # seconds between calls of `waiting`

_State = Literal["absent", "loading", "free", "working", "compiling"]


class ExplainProcess:
    """The worker's handle on its second process, which runs one call at a time."""

    def __init__(self) -> None:
        self.values_given = 0  # the number of calls whose value came from the second process
        self._state: _State = "absent"
        self._process: Any = None
        self._pipe: Any = None

    def start(self) -> None:
        """Starts the second process, unless it is alive already."""
        while self._state != "absent" and self._receive(0)[0]:
            pass
        if self._state != "absent":
            return
        self.stop()
        context = multiprocessing.get_context("spawn")
        with suppress(OSError):
            self._pipe, theirs = context.Pipe()
            with theirs:
                (process := context.Process(target=_serve, args=(theirs,), daemon=True)).start()
            self._process, self._state = process, "loading"

    def stop(self) -> None:
        """Ends the second process, if there is one."""
        if self._process:
            end(self._process)
            self._pipe.close()
        self._process, self._state = None, "absent"

    def begin(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], waiting: Callable[[bool], None]
    ) -> Callable[[], Any]:
        """Starts `function(*arguments)` in the second process, and returns a function that waits for its value.

        That function makes the call itself if the second process gives no value. While it waits it keeps calling
        `waiting`, with whether the second process is compiling; `waiting` may raise to give up.
        """
        from gradeline.daemon.cache.packing import pack, unpack

        def answer() -> Any:
            while self._state in ("working", "compiling"):
                heard, packed = self._receive(_LISTEN)
                if packed:
                    self.values_given += 1
                    return unpack(*packed)
                if not heard:
                    waiting(self._state == "compiling")
            return function(*arguments)

        self.start()
        if self._state in ("working", "compiling"):  # It is still busy for a job that was given up.
            self.stop()
            self.start()
        if self._state == "free":
            with suppress(OSError):
                self._pipe.send((function, pack(arguments)))
                self._state = "working"
        return answer

    def _receive(self, seconds: float) -> tuple[bool, Any]:
        """Waits up to `seconds` for a message. Returns whether the state changed, and any packed value that came."""
        try:
            if not self._pipe.poll(seconds):
                return False, None
            self._state, packed = self._pipe.recv()
        except (EOFError, OSError):
            self._state, packed = "absent", None
        return True, packed


def _serve(pipe: Any) -> None:
    """The second process's main loop. Each message that it sends is its new state, and a packed value or None."""
    become_child()
    import gradeline.solver.api  # noqa: F401  Loaded before it is wanted.
    from gradeline.daemon.cache.packing import pack, unpack

    told, packed = False, None

    def compiling() -> None:
        nonlocal told
        if not told:  # Nobody may be reading, and a full pipe would stop us.
            pipe.send(("compiling", None))
        told = True

    settle_memory()
    with suppress(EOFError, OSError), on_compiling(compiling):
        while True:
            pipe.send(("free", packed))
            (function, arguments), told, packed = pipe.recv(), False, None
            with suppress(Exception):  # The worker will meet it again, and report it.
                packed = pack(function(*unpack(*arguments)))
