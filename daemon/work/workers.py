"""Worker processes. Each has an executor of its own, because one death breaks every task of a shared one."""

import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from typing import Any

import psutil

from gradeline.daemon.work.aide import Aide
from gradeline.daemon.work.processes import become_child, settle_memory
from gradeline.daemon.work.tasks import COMPILING, STAGES, Answer, Task

_MOST = 8
_MEMORY = 1_000_000_000  # bytes to allow for each
_progress: Any = None  # in a worker, its end of the pipe
_aide = Aide()  # in a worker


def usual_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return int(max(min(cores, _MOST, psutil.virtual_memory().total // 2 // _MEMORY), 1))


class Died(Exception):
    """The process ended in the middle of a task."""


class Worker:
    """Runs its tasks in this process, one at a time; for debugging and profiling."""

    def __init__(self, wake: Callable[[], None], compiling: Callable[[], None]) -> None:
        self.task: Task | None = None
        self.stage = ""
        self.compiling = False
        self.began = time.monotonic()  # the task, or the rest after it
        self._wake, self._on_compile = wake, compiling
        self._future: Future[Answer] = Future()
        self._future.set_result(None)

    @property
    def finished(self) -> bool:
        return self._future.done()

    def begin(self, task: Task, aided: bool) -> None:
        self.task, self.stage, self.compiling, self.began = task, "", False, time.monotonic()
        self._future = self._submit(task, aided)
        self._future.add_done_callback(lambda _: self._wake())

    def answer(self) -> Answer:
        """Frees the worker. Raises Died."""
        future, self._future, self.task, self.began = self._future, Future(), None, time.monotonic()
        self._future.set_result(None)
        try:
            return future.result()
        except BrokenExecutor:
            raise Died from None

    def listen(self) -> None:
        """Takes in what the task has told of its progress."""

    def stop(self) -> None:
        pass

    def _submit(self, task: Task, aided: bool) -> Future[Answer]:
        from gradeline.daemon.work.working import perform

        future: Future[Answer] = Future()
        future.set_result(perform(task, self._told))
        return future

    def _told(self, stage: str) -> None:
        if stage == COMPILING:
            self.compiling = True
            self._on_compile()
        elif self.stage not in STAGES or stage in STAGES[STAGES.index(self.stage) :]:  # The audit cuts sections too.
            self.stage, self.compiling = stage, False


class Process(Worker):
    def __init__(self, wake: Callable[[], None], compiling: Callable[[], None]) -> None:
        super().__init__(wake, compiling)
        context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
        self._pipe, theirs = context.Pipe(duplex=False)
        self._executor = ProcessPoolExecutor(1, context, _begin, (theirs,))
        self._future = self._executor.submit(_load)
        self._future.add_done_callback(lambda _: wake())
        self._processes = set(multiprocessing.active_children()) - others
        theirs.close()

    def listen(self) -> None:
        with suppress(EOFError, OSError):
            while self._pipe.poll():
                self._told(self._pipe.recv())

    def stop(self) -> None:
        """Safe at any moment, since a worker writes only to the cache."""
        for process in self._processes:
            process.kill()
        # Killed while it answers, it leaves half a message, for which the executor would wait for ever.
        with suppress(AttributeError, OSError):
            self._executor._result_queue._writer.close()  # type: ignore[attr-defined]
        self._executor.shutdown(cancel_futures=True)
        self._pipe.close()

    @property
    def finished(self) -> bool:
        return self._future.done() or not all(process.is_alive() for process in self._processes)

    def answer(self) -> Answer:
        if not self._future.done():
            raise Died
        return super().answer()

    def _submit(self, task: Task, aided: bool) -> Future[Answer]:
        try:
            return self._executor.submit(_perform, task, aided)
        except BrokenExecutor as error:
            future: Future[Answer] = Future()
            future.set_exception(error)
            return future


def _begin(progress: Any) -> None:
    global _progress
    _progress = progress
    become_child()


def _load() -> Answer:
    import gradeline.daemon.work.working  # noqa: F401

    settle_memory()
    return None


def _perform(task: Task, aided: bool) -> Answer:
    from gradeline.daemon.work.working import perform

    if aided:
        _aide.wake()
    return perform(task, _progress.send, _aide if aided else None)
