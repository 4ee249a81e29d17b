"""Acts on what a worker has found or made. All writing of outputs happens here, in one process, in order."""

import math
import time
from dataclasses import dataclass
from pathlib import Path

from gradeline.daemon.messages import Fault, FindJobs, InputChanged, JobDone, JobsFound, JobTicket, Unaffected
from gradeline.daemon.publish.job_outputs import publish
from gradeline.daemon.publish.notes import clear_notes_if_any, unclaimed, write_problem_note, write_removed_note
from gradeline.daemon.publish.unaffected import keep_outputs
from gradeline.daemon.schedule.folders import ScheduledFolder, ScheduledJob
from gradeline.daemon.status.event_log import EventLog
from gradeline.daemon.workspace.disk import exists, names_in
from gradeline.daemon.workspace.layout import PROBLEM, REMOVED, RESULT, is_settings, output_folder
from gradeline.daemon.workspace.safe_writing import WriteError
from gradeline.daemon.workspace.stamps import unchanged
from gradeline.formats.text import first_few, plain

_FIRST_RETRY = 0.5  # seconds; the wait doubles with each failure
_LONGEST_RETRY = 15.0  # seconds; a user who has closed a file should not wait longer
MOST_DOUBLINGS = 10  # of a wait between retries, which keeps the power finite
_MOST_NAMED = 3  # files in one line of the log


def retry_time(tries: int) -> float:
    """Returns when to try a failed read or write again, by the monotonic clock."""
    return time.monotonic() + min(_FIRST_RETRY * 2.0 ** min(tries, MOST_DOUBLINGS), _LONGEST_RETRY)


@dataclass
class Outcomes:
    """Brings the scheduler's state, the workspace and the log in line with each accepted answer."""

    root: Path
    event_log: EventLog

    def found(self, folder: ScheduledFolder, task: FindJobs, found: JobsFound) -> None:
        """Replaces a folder's jobs with those just found, and puts notes among the outputs that no job claims."""
        used = {path.name for ticket in found.tickets for path in ticket.reads if not is_settings(path)}
        if parsed := used.intersection(found.parsed):
            reused = f"; reused {_first_few(used - parsed)}" if used != parsed else ""
            self.event_log.say(f"read {_first_few(parsed)}{reused}", "dim")
        folder.found, folder.known, folder.unused = task, task.files, found.unused
        folder.tries = folder.tries + 1 if found.locked else 0
        folder.retry_at = retry_time(folder.tries) if found.locked else math.inf
        folder.outputs = [*folder.outputs, *(output_folder(job.ticket.file) for job in folder.jobs.values())]
        folder.jobs = {ticket.outputs: self._job(ticket, folder.jobs.get(ticket.outputs)) for ticket in found.tickets}
        self.note_unclaimed(folder)

    def done(self, job: ScheduledJob, done: JobDone) -> None:
        """Publishes a finished job, or fails it if the disk refuses.

        Raises InputChanged, with nothing written, if the result is already out of date.
        """
        began = time.monotonic()
        try:
            job.record, remarks = publish(job.ticket, done.outputs, job.record, job.seconds)
        except WriteError as error:
            job.mixed, job.tries = job.mixed or error.mixed, job.tries + 1
            self.failed(job, Fault(error.cause, error.mend))
            job.retry_at = retry_time(job.tries)
            return
        job.state, job.fault, job.log_note = "ok", None, done.log_note
        job.mixed, job.tries = False, 0
        # A file that seems free and yet could not be replaced must not have the job run without rest.
        job.probe_at = time.monotonic() + _LONGEST_RETRY if job.locked_file_is_free() else 0.0
        job.seconds, job.time = job.seconds + time.monotonic() - began, time.time()
        self.event_log.ended(job.status(self.root), job.log_note)
        for remark in remarks:
            self.event_log.say(f"{job.status(self.root).title}: {remark}", "yellow")

    def unaffected(self, job: ScheduledJob, answer: Unaffected) -> None:
        """Keeps a job's outputs. It is left waiting to run in full if they prove to be damaged.

        Raises InputChanged if its inputs or its record have changed meanwhile.
        """
        if answer.tied_digest != job.published:
            raise InputChanged
        keep_outputs(job.ticket, job.record)
        job.state = "waiting"
        job.check_record(trusted=False)
        if job.state != "waiting" and job.was_ok:
            self.event_log.say(f"not affected: {job.status(self.root).title}", "dim")
        elif job.state != "waiting":
            self.event_log.ended(job.status(self.root), job.log_note)

    def failed(self, job: ScheduledJob, fault: Fault) -> None:
        """Fails a job, and writes its PROBLEM.txt.

        Raises InputChanged, with nothing written, if an input has changed since the fault was found.
        """
        ticket = job.ticket
        if not unchanged(ticket.reads):
            raise InputChanged
        if not fault.file:
            fault = fault._replace(file=plain(ticket.file.name), place=f'alignment "{ticket.name}"')
        is_new = fault != job.fault
        job.state, job.fault = "failed", fault
        if ticket.name:
            write_problem_note(ticket.outputs, fault, mixed=job.mixed or not job.record.written.fingerprint)
        if is_new:  # A write that is retried would otherwise repeat its problem every few seconds.
            job.time = time.time()
            self.event_log.ended(job.status(self.root), "")

    def check_outputs(self, folder: ScheduledFolder) -> None:
        """Queues each job whose outputs were deleted or whose locked file was closed, and keeps its notes true."""
        for outputs, job in folder.jobs.items():
            names = names_in(outputs)
            if job.state == "ok" and job.needs_writing(names):
                job.state = "waiting"
            elif job.state == "ok" and names & {PROBLEM, REMOVED}:
                clear_notes_if_any(outputs)
            elif job.state == "failed" and job.fault and job.ticket.name and PROBLEM not in names:
                write_problem_note(outputs, job.fault, mixed=job.mixed)

    def note_unclaimed(self, folder: ScheduledFolder) -> None:
        """Puts a note in each output folder that no job claims.

        If its input cannot be read, the note is PROBLEM.txt. Otherwise its job has gone, and the note is REMOVED.txt.
        """
        unread = {outputs: job.fault for outputs, job in folder.jobs.items() if job.fault and not job.ticket.name}
        for outputs in {*folder.outputs, *unread, *(job.parent for job in folder.jobs if job not in unread)}:
            orphans = list(unclaimed(outputs, folder.jobs))
            if fault := unread.get(outputs):
                for place in [path for path in orphans if exists(path / RESULT)] or [outputs]:
                    write_problem_note(place, fault)
                continue
            for path in filter(write_removed_note, orphans):
                self.event_log.say(f"removed: the input of {path.relative_to(self.root)}; its outputs were kept")
            clear_notes_if_any(outputs)

    def _job(self, ticket: JobTicket, old: ScheduledJob | None) -> ScheduledJob:
        """Returns the job for a ticket. It is the `old` one, with its state, if the fingerprint is the same."""
        if old and old.ticket.fingerprint == ticket.fingerprint:
            job, job.ticket = old, ticket
        else:
            moved = old and (old.ticket.plan_digest != ticket.plan_digest or (old.moved and old.state != "ok"))
            job = ScheduledJob(ticket, moved=bool(moved), was_ok=bool(old and old.state == "ok"))
        before = job.state
        if ticket.name:
            job.check_record(trusted=before == "ok")
        if ticket.fault:
            self.failed(job, ticket.fault)
        elif job.state == "ok" and before != "ok":
            self.event_log.ended(job.status(self.root), job.log_note)
        return job


def _first_few(names: set[str]) -> str:
    return first_few(sorted(names), _MOST_NAMED)
