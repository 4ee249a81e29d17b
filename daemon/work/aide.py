"""A worker's second process, which explains a profile while the worker draws it.

A thread would not do, because the QP solver holds the interpreter's lock. The aide only saves time: when it is busy,
fails or has died, the worker does the work itself.
"""

import multiprocessing
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from gradeline.daemon.work.processes import become_child, on_compiling, settle_memory

_LISTEN = 0.1  # seconds between calls of `waiting`
_ANSWERED, _FAILED, _COMPILING = range(3)


class Aide:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._busy = False  # with a task whose answer has not been taken
        context.Process(target=_serve, args=(theirs,), daemon=True).start()
        theirs.close()

    def begin(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], waiting: Callable[[bool], None]
    ) -> Callable[[], Any]:
        """Returns what waits for the answer. That calls `waiting`, which may raise, with whether the aide compiles."""
        from gradeline.daemon.cache.packing import pack, unpack

        def answer() -> Any:
            compiling = False
            with suppress(EOFError, OSError):
                while sent and self._busy:
                    if not self._pipe.poll(_LISTEN):
                        waiting(compiling)
                        continue
                    kind, packed = self._receive()
                    if kind == _ANSWERED:
                        return unpack(*packed)
                    compiling = kind == _COMPILING
            return function(*arguments)

        sent = False
        with suppress(EOFError, OSError):
            while self._busy and self._pipe.poll():  # The task of a job that was given up.
                self._receive()
            if not self._busy:
                self._pipe.send((function, pack(arguments)))
                sent = self._busy = True
        return answer

    def _receive(self) -> tuple[int, Any]:
        kind, packed = self._pipe.recv()
        self._busy = kind == _COMPILING
        return kind, packed


def _serve(pipe: Any) -> None:
    become_child()
    import gradeline.solver.solve  # noqa: F401  Loaded before it is wanted.
    from gradeline.daemon.cache.packing import pack, unpack

    told = False

    def compiling() -> None:
        nonlocal told
        if not told:  # Nobody may be reading, and a full pipe would stop us.
            pipe.send((_COMPILING, None))
        told = True

    settle_memory()
    with suppress(EOFError, OSError), on_compiling(compiling):
        while True:
            (function, packed), told = pipe.recv(), False
            try:
                answer = _ANSWERED, pack(function(*unpack(*packed)))
            except Exception:
                pipe.send((_FAILED, None))
            else:
                pipe.send(answer)
