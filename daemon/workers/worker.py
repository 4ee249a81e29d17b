"""Workers, each of which performs one task at a time. No call here waits for a worker without a limit."""

import multiprocessing
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

import psutil

from gradeline.daemon.messages import COMPILING, EXPLAINING, PLANNING, STAGES, Answer, Fault, WorkerTask
from gradeline.daemon.workers.child_process import become_child, cores, end, settle_memory
from gradeline.daemon.workers.explain_process import ExplainProcess

START_LIMIT = 120.0  # seconds; loading takes two or three, and far longer only from a slow share
_MOST_WORKERS = 8  # workers by default, however many cores there are
_MEMORY = 1_000_000_000  # bytes to allow for each worker
_REINSTALL = "Run gradeline run --workers 0 to see why, or install Gradeline again on a local disk."

# What a worker process says: it has loaded or could not, it has begun a stage, it has an answer, or it has ended.
_Kind = Literal["loaded", "cannot load", "stage", "answer", "ended"]


def usual_count() -> int:
    """Returns the default number of workers: one for each core, within half of the machine's memory."""
    return int(max(min(cores(), _MOST_WORKERS, psutil.virtual_memory().total // 2 // _MEMORY), 1))


class WorkerDied(Exception):
    """The process ended in the middle of a task."""


class Worker:
    """Runs its tasks in this process, one at a time; for debugging and profiling."""

    def __init__(self, wake: Callable[[], None], compiling: Callable[[int], None]) -> None:
        self.task: WorkerTask | None = None
        self.stage = ""
        self.compiling = self.explaining = False
        self.finished = True  # it is neither loading nor working
        self.start_fault: Fault | None = None  # why it could not load, if it could not
        self.began = time.monotonic()  # when its loading, its task or its present rest began
        self._wake, self._on_compile = wake, compiling
        self._answer: Answer = None

    def begin(self, task: WorkerTask, *, with_explainer: bool) -> None:
        self.task, self.stage, self.began = task, "", time.monotonic()
        self.compiling = self.explaining = False
        self._submit(task, with_explainer)

    def answer(self) -> Answer:
        """Returns the finished task's answer, and frees the worker. Raises WorkerDied if there is none."""
        answer, self._answer, self.task, self.began = self._answer, None, None, time.monotonic()
        return answer

    def listen(self) -> None:
        """Takes in what the task has told of its progress."""

    def stop(self) -> None:
        pass

    def _submit(self, task: WorkerTask, with_explainer: bool) -> None:
        from gradeline.daemon.workers.worker_main import perform

        self._answer = perform(task, self._note_stage)
        self._wake()

    def _note_stage(self, stage: str) -> None:
        if stage.startswith(COMPILING):
            self.compiling = True
            self._on_compile(int(stage.removeprefix(COMPILING)))
            return
        self.explaining = stage == EXPLAINING
        if stage.startswith(PLANNING) or self.stage not in STAGES or stage in STAGES[STAGES.index(self.stage) :]:
            self.stage, self.compiling = stage, False


class ProcessWorker(Worker):
    """A worker in a process of its own, so that it can be killed and its crash harms nothing else.

    Sending to a process and hearing from it can both block, so a thread does that, and nothing waits for the thread.
    """

    def __init__(self, wake: Callable[[], None], compiling: Callable[[int], None]) -> None:
        super().__init__(wake, compiling)
        self.finished = self._loaded = self._ended = False
        self._outbox = queue.SimpleQueue[tuple[WorkerTask, bool] | None]()
        self._inbox = queue.SimpleQueue[tuple[_Kind, Any]]()
        context = multiprocessing.get_context("spawn")
        pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        try:
            with theirs:
                self.process.start()
        except OSError as error:
            self._cannot_start(f"could not start ({error.strerror})")
        else:
            threading.Thread(target=self._talk, args=(pipe,), daemon=True).start()

    def listen(self) -> None:
        while not (self._inbox.empty() or self.start_fault):
            kind, content = self._inbox.get()
            if kind == "stage":
                self._note_stage(content)
            elif kind == "cannot load" or (kind == "ended" and not self._loaded):
                self._cannot_start(f"could not load its libraries ({content})")
            elif kind == "ended":
                self.finished = self._ended = True
            else:
                self.finished, self._loaded, self._answer = True, True, content
        if not (self._loaded or self.start_fault) and time.monotonic() - self.began > START_LIMIT:
            self._cannot_start(f"did not start within {START_LIMIT:g} s")

    def answer(self) -> Answer:
        if self._ended:
            raise WorkerDied
        return super().answer()

    def stop(self) -> None:
        """Kills the process. That is safe at any moment, since a worker writes only to the cache."""
        self._outbox.put(None)
        if self.process.pid:
            end(self.process)

    def _submit(self, task: WorkerTask, with_explainer: bool) -> None:
        if not self._ended:
            self.finished = False
            self._outbox.put((task, with_explainer))

    def _cannot_start(self, what_happened: str) -> None:
        self.start_fault = Fault(f"Gradeline's worker process {what_happened}.", _REINSTALL)
        self.finished, self._ended, self.began = True, True, time.monotonic()
        self.stop()

    def _talk(self, pipe: Any) -> None:
        """The thread's loop: passes on the process's messages until it is free, sends it the next task, and repeats."""
        try:
            with pipe, suppress(EOFError, OSError):
                while True:
                    self._inbox.put(message := pipe.recv())
                    if message[0] != "stage":
                        self._wake()
                        if (order := self._outbox.get()) is None:
                            break
                        pipe.send(order)
        finally:
            self._inbox.put(("ended", "it crashed"))
            self._wake()


def _serve(pipe: Any) -> None:
    """The worker process's main loop."""
    become_child()
    with suppress(EOFError, OSError):  # The parent has gone.
        try:
            from gradeline.daemon.workers.worker_main import perform
        except Exception as error:
            pipe.send(("cannot load", f"{type(error).__name__}: {error}"))
            return
        settle_memory()
        pipe.send(("loaded", None))
        explainer = ExplainProcess()
        while True:
            task, with_explainer = pipe.recv()
            if with_explainer:
                explainer.start()
            answer = perform(task, lambda stage: pipe.send(("stage", stage)), explainer if with_explainer else None)
            pipe.send(("answer", answer))
