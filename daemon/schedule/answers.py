"""Decides what a worker's answer, or its loss, means: accept it, try the task again, or blame an input."""

import math
import time
from dataclasses import dataclass

from gradeline.daemon.messages import (
    Answer,
    Fault,
    FindJobs,
    InputChanged,
    JobDone,
    JobsFound,
    JobTicket,
    RunJob,
    Unaffected,
)
from gradeline.daemon.schedule.folders import ScheduledFolder, ScheduledJob
from gradeline.daemon.schedule.outcomes import MOST_DOUBLINGS, Outcomes
from gradeline.daemon.watch.settling import Settling
from gradeline.daemon.workers.pool import WorkerLost
from gradeline.daemon.workspace.layout import is_settings, output_folder
from gradeline.daemon.workspace.stamps import unchanged
from gradeline.formats.text import plain

_DEATHS = 2  # of a worker at one task, before the task is blamed
_AFTER_DEATHS = 60  # seconds before such a job is tried again; the wait doubles with each further death
_CLIP_IT = "Clip it, or split it."
_ALLOW_MORE_TIME = "Set a longer step, or raise time_limit under [jobs]."


@dataclass
class Answers:
    outcomes: Outcomes
    settling: Settling

    def take_jobs(self, folder: ScheduledFolder, task: FindJobs, answer: Answer | WorkerLost) -> None:
        """Takes the answer to FindJobs. Raises InputChanged if the folder has changed meanwhile.

        If the worker was lost while reading a file, that file is refused and the folder is read again without it.
        """
        if answer is None or folder.being_saved or task.files is not folder.files:
            raise InputChanged
        if isinstance(answer, WorkerLost) and answer.start_fault:
            answer = answer.start_fault
        if isinstance(answer, WorkerLost):
            folder.tries += 1
            path = folder.path / answer.stage.removeprefix("reading ")
            if answer.limit is None and folder.tries < _DEATHS:
                return
            if path in task.files and path not in task.refused:
                folder.refused[path] = task.files[path], _fault_of_loss(answer, "Reading it", _CLIP_IT)
                folder.tries = 0
                return
            answer = _fault_of_loss(answer, "Reading its folder", _CLIP_IT)
        found = answer if isinstance(answer, JobsFound) else _all_fail(task, answer)
        # A file that is damaged so soon after a change is likely still being written.
        last = max((self.settling.saved[path] for path in found.damaged), default=-math.inf)
        if (wait := last + self.settling.settle_times.suspect - time.monotonic()) > 0:
            folder.find_again(task.files, wait)
            return
        try:
            self.outcomes.found(folder, task, found)
        except Exception as error:  # A fault of our own with one folder stops no other.
            self.outcomes.found(folder, task, _all_fail(task, Fault.of(error)))

    def take_outputs(self, job: ScheduledJob, task: RunJob, answer: Answer | WorkerLost, seconds: float) -> None:
        """Takes the answer to RunJob. Raises InputChanged if the job's inputs have changed meanwhile."""
        job.seconds = seconds
        if job.state == "running":
            job.state = "waiting"
        try:
            if answer is None or not unchanged(task.ticket.reads):
                raise InputChanged
            if isinstance(answer, JobDone):
                self.outcomes.done(job, answer)
            elif isinstance(answer, Unaffected):
                self.outcomes.unaffected(job, answer)
            elif isinstance(answer, Fault):
                self.outcomes.failed(job, answer)
            elif isinstance(answer, WorkerLost):
                self._take_loss(job, answer)
        except InputChanged:
            job.state = "waiting"
            raise
        except Exception as error:  # A fault of our own with one job stops no other.
            self.outcomes.failed(job, Fault.of(error))

    def _take_loss(self, job: ScheduledJob, lost: WorkerLost) -> None:
        """Runs a job again after its worker died or overran, or fails it.

        A job that was lost in its explanation runs again without one.
        """
        if lost.explaining and job.explain:
            job.explain, job.state = False, "waiting"
            return
        job.deaths += 1
        if lost.limit is None and job.deaths < _DEATHS:
            job.state = "waiting"
            return
        self.outcomes.failed(job, lost.start_fault or _fault_of_loss(lost, "The job", _ALLOW_MORE_TIME))
        if lost.limit:  # A job that overran would only do so again.
            job.retry_at = math.inf
        else:
            job.retry_at = time.monotonic() + _AFTER_DEATHS * 2.0 ** min(job.deaths - _DEATHS, MOST_DOUBLINGS)


def _fault_of_loss(lost: WorkerLost, what: str, mend_if_slow: str) -> Fault:
    """Returns the fault to show for a lost worker. `what` is the subject of the sentence."""
    if lost.limit is None:
        mend = "Check that the machine has memory to spare. If it has, please report this with the input."
        return Fault(f"{what} ended Gradeline's worker process.", mend)
    return Fault(f"{what} took more than {lost.limit:g} s, and was stopped.", mend_if_slow)


def _all_fail(task: FindJobs, answer: Answer) -> JobsFound:
    """Returns a failed job for each input of a folder, for a fault that cannot be laid on one file."""
    assert isinstance(answer, Fault)
    inputs = {path: stamp for path, stamp in task.files.items() if not is_settings(path)}
    faults = {path: answer._replace(file=plain(path.name)) for path in inputs}
    tickets = [
        JobTicket(
            file=path,
            name="",
            scenario="",
            outputs=output_folder(path),
            reads={path: stamp},
            fingerprint=str(answer),
            plan_digest="",
            fault=faults[path],
            time_limit=0,
            history=0,
        )
        for path, stamp in inputs.items()
    ]
    return JobsFound(tickets, damaged=[], locked=True, parsed=[])
