"""Brings a workspace's jobs up to date, one failure stopping no other."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from numba.core import event

from gradeline.daemon.files import Library, Scan
from gradeline.daemon.jobs import Job, Work, find_jobs
from gradeline.daemon.pipeline import design
from gradeline.daemon.publish import PROBLEM, WriteProblem, clear_problem, mark_problem, publish
from gradeline.formats.design import Design
from gradeline.formats.problem import Problem
from gradeline.formats.text import plain
from gradeline.formats.wording import Wording
from gradeline.formats.write import WRITERS, render


@dataclass(frozen=True)
class Status:
    file: Path
    alignment: str
    outputs: Path
    state: Literal["ok", "waiting", "running", "failed"]
    seconds: float = 0.0
    summary: str = ""
    warnings: tuple[str, ...] = ()
    problem: Problem | None = None
    fingerprint: object = None  # of what this status came from


@dataclass
class Runner:
    root: Path
    on_compile: Callable[[], None] = lambda: None
    statuses: dict[Path, Status] = field(default_factory=dict)  # by output folder
    notices: list[Problem] = field(default_factory=list)  # faults in settings that belong to no job
    _library: Library = field(default_factory=Library)

    def update(self, files: Scan) -> Iterator[Status]:
        """Run what has changed, yielding each job as it starts and as it ends."""
        jobs, self.notices = find_jobs(self.root, files, self._library)
        self._forget_all_but(jobs)
        due = [job for job in jobs if not self._current(job)]
        for job in due:
            self.statuses[job.outputs] = Status(job.file, job.name, job.outputs, "waiting")
        for job in due:
            self.statuses[job.outputs] = replace(self.statuses[job.outputs], state="running")
            yield self.statuses[job.outputs]
            with _compiling(self.on_compile):
                self.statuses[job.outputs] = _run(job)
            yield self.statuses[job.outputs]

    def _current(self, job: Job) -> bool:
        last = self.statuses.get(job.outputs)
        if last is None or last.fingerprint != _fingerprint(job) or isinstance(last.problem, WriteProblem):
            return False
        return bool(last.problem) or all((job.outputs / name).is_file() for name in WRITERS)

    def _forget_all_but(self, jobs: list[Job]) -> None:
        folders = {job.outputs for job in jobs}
        self.statuses = {folder: status for folder, status in self.statuses.items() if folder in folders}
        # A file that could not be read has its PROBLEM.txt one level above its jobs.
        for folder in self._library.output_folders() - folders:
            if (folder / PROBLEM).is_file() and not folder.is_symlink():
                with suppress(WriteProblem):
                    clear_problem(folder)


def _fingerprint(job: Job) -> object:
    return job.work.fingerprint if isinstance(job.work, Work) else str(job.work)


def _run(job: Job) -> Status:
    began, status = time.perf_counter(), Status(job.file, job.name, job.outputs, "ok", fingerprint=_fingerprint(job))
    try:
        if isinstance(job.work, Problem):
            raise job.work
        found = design(job.work)
        publish(job.outputs, render(found))
        status = replace(status, summary=_summary(found), warnings=found.warnings)
    except Exception as error:
        problem = Problem.of(error)
        if not problem.file:
            problem.file, problem.place = plain(job.file.name), f'alignment "{job.name}"'
        for folder in _folders(job):
            mark_problem(folder, problem)
        status = replace(status, state="failed", problem=problem.with_traceback(None))
    return replace(status, seconds=time.perf_counter() - began)


def _folders(job: Job) -> list[Path]:
    """When a file cannot be read, every job that it had is out of date."""
    earlier = [] if job.name else [result.parent for result in job.outputs.glob("*/result.json")]
    return earlier or [job.outputs]


def _summary(found: Design) -> str:
    words = Wording(found.alignment.stationing)
    lines = [
        f"cut {words.volume(one.quantities.cut)}, fill {words.volume(one.quantities.fill)}"
        + (f", cost {one.cost:,.0f}" if found.market else "")
        for one in (found.ours, found.theirs)
        if one
    ]
    return f"{lines[0]}, {len(found.ours.pvis)} PVIs" + "".join(f" (the input's profile: {line})" for line in lines[1:])


def _compiling(tell: Callable[[], None]) -> AbstractContextManager[Any]:
    """Numba raises this event only when a kernel is not in its cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            tell()

        def on_end(self, _: object) -> None:
            pass

    context: AbstractContextManager[Any] = event.install_listener("numba:compile", Listener())
    return context
