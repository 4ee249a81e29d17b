"""Starts workers when there is work to share, and stops those that hang or have nothing to do."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from gradeline.daemon.messages import Answer, Fault, RunJob, WorkerTask
from gradeline.daemon.workers.worker import ProcessWorker, Worker, WorkerDied

READING_LIMIT = 600.0  # seconds for a task other than a job, which has its own limit
_GRACE = 3.0  # seconds for a superseded task to reach the end of its stage: about what a new worker takes to start
_LONG_QUEUE = 4  # waiting tasks that are worth another worker
_LONG_WAIT = 1.0  # seconds of waiting that are worth another worker
_REST = 120.0  # seconds after which an idle worker, other than the first, gives back its memory
_COMPILING = 900.0  # seconds added to a time limit while the optimiser is being compiled
_AFTER_NO_START = 60.0  # seconds for which a worker that could not start answers every task with that fault


class WorkerLost(NamedTuple):
    """Stands in for the answer of a worker that died, overran its time, or never started."""

    stage: str
    limit: float | None  # the seconds that it overran; None if it died
    explaining: bool = False  # it had found the profile, and was lost in explaining it
    start_fault: Fault | None = None  # it never began, for this reason


@dataclass
class Pool:
    """Up to `size` workers, started as they are needed."""

    size: int  # 0 to work in this process
    wake: Callable[[], None]  # called, from any thread, when a worker has something to say
    compiling: Callable[[int], None]  # called while a worker compiles, with the number of kernels that are ready
    with_explainer: bool = False  # the first worker has a second process, unless it is the only one allowed
    workers: list[Worker] = field(default_factory=list)
    _queued: float | None = None  # since when tasks have had to wait
    _superseded: dict[Worker, float] = field(default_factory=dict)  # since when each one's task has been unwanted

    @property
    def tasks(self) -> list[WorkerTask]:
        return [worker.task for worker in self.workers if worker.task]

    def start(self) -> None:
        """Starts the first worker, so that it loads its libraries while the files settle."""
        if not self.workers:
            self._add()

    def give(self, tasks: list[WorkerTask]) -> list[WorkerTask]:
        """Hands the first of the `tasks` to the free workers, and returns those that were begun.

        The first worker is preferred, since it has the most in memory. If tasks are left waiting, another may be
        started.
        """
        if tasks:
            self.start()
        able = [worker for worker in self.workers if not worker.start_fault] or self.workers
        free = [worker for worker in able if not worker.task and worker.finished]
        for worker, task in zip(free, tasks, strict=False):
            worker.begin(task, with_explainer=self.with_explainer and self.size > 1 and worker is self.workers[0])
        left, now = len(tasks) - len(free), time.monotonic()
        self._queued = (self._queued or now) if left > 0 and self.tasks else None
        loading = len(able) - len(self.tasks)
        worth_it = self._queued and (left >= _LONG_QUEUE or now - self._queued > _LONG_WAIT)
        compiling = any(worker.compiling and worker.task for worker in self.workers)  # Another would compile the same.
        if worth_it and not compiling and left > loading and len(self.workers) < self.size:
            self._add()
        return tasks[: len(free)]

    def answers(
        self, superseded: Callable[[WorkerTask], bool]
    ) -> Iterator[tuple[WorkerTask, Answer | WorkerLost, float]]:
        """Yields each task that has ended, with its answer and the seconds that it took.

        It also stops the workers that have overrun, that linger on a `superseded` task, or that are no longer needed.
        """
        for worker in list(self.workers):
            worker.listen()
            task, taken = worker.task, time.monotonic() - worker.began
            if task is None:
                if self._is_spare(worker, taken):
                    self._stop(worker)
            elif worker.finished:
                yield task, self._answer(worker), taken
            elif taken > _limit(task) + (_COMPILING if worker.compiling else 0):
                self._stop(worker)
                yield task, WorkerLost(worker.stage, limit=_limit(task), explaining=worker.explaining), taken
            elif superseded(task) and self._lingers(worker):
                self._stop(worker)
                yield task, None, taken

    def close(self) -> None:
        for worker in list(self.workers):
            self._stop(worker)

    def _answer(self, worker: Worker) -> Answer | WorkerLost:
        self._superseded.pop(worker, None)
        if worker.start_fault:  # It stays, so that each folder does not wait for a start of its own to fail.
            worker.task = None
            return WorkerLost("", limit=None, start_fault=worker.start_fault)
        try:
            return worker.answer()
        except WorkerDied:
            self._stop(worker)
            return WorkerLost(worker.stage, limit=None, explaining=worker.explaining)

    def _is_spare(self, worker: Worker, rested: float) -> bool:
        if worker.start_fault:
            return rested > _AFTER_NO_START
        return rested > _REST and worker is not self.workers[0]

    def _lingers(self, worker: Worker) -> bool:
        """Whether a worker has had long enough to give up a superseded task. Compiling is never cut short."""
        since = self._superseded.setdefault(worker, time.monotonic())
        return time.monotonic() - since > _GRACE and not worker.compiling

    def _add(self) -> None:
        self.workers.append((ProcessWorker if self.size else Worker)(self.wake, self.compiling))

    def _stop(self, worker: Worker) -> None:
        self._superseded.pop(worker, None)
        self.workers.remove(worker)
        worker.stop()


def _limit(task: WorkerTask) -> float:
    return task.ticket.time_limit if isinstance(task, RunJob) else READING_LIMIT
