"""Saves the scheduler's status where the status command finds it, and keeps the overview page in step with it."""

import time
from contextlib import suppress

from gradeline.daemon.messages import Fault, out_of_date
from gradeline.daemon.publish.history import PAGE
from gradeline.daemon.publish.overview import replace_overview, withdraw_overview
from gradeline.daemon.schedule.scheduler import Scheduler
from gradeline.daemon.status.model import WorkspaceStatus
from gradeline.daemon.status.status_file import STATUS, status_bytes
from gradeline.daemon.workspace.disk import exists
from gradeline.daemon.workspace.layout import OUTPUTS, OVERVIEW, records_folder
from gradeline.daemon.workspace.safe_writing import WriteError, leftovers, remove, write_lock, write_whole
from gradeline.daemon.workspace.user_folders import state_home
from gradeline.formats.write.workspace.overview import ListedJob
from gradeline.formats.write.workspace.pages import write_overview

_LEAST_INTERVAL = 0.2  # seconds between updates of the status, at the least
_REST_FACTOR = 20  # times as long as an update took, before the next; a large workspace must not slow the scheduler
_WHILE_BUSY = 10.0  # seconds between overviews while jobs are running
_RETRY = 15.0  # seconds before a workspace that refused the overview is tried again


class StatusWriter:
    """Writes two copies of the status.

    The one in the user's state folder follows each step. The workspace may be synced, so its copy and the overview are
    written only when the jobs rest, and now and then while they run.
    """

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self._root, self._state = scheduler, scheduler.root, state_home(scheduler.root)
        self._posted: object = None  # identifies the last status that was taken
        self._shared: object = None  # identifies the last status that was written to the workspace
        self._next_post, self._next_share, self._next_busy = 0.0, 0.0, time.monotonic() + _WHILE_BUSY
        self._overview_fault: Fault | None = None  # why the workspace's copy and the overview could not be written
        self._unsaved = b""  # a status that is not yet in the state folder
        self.status = scheduler.status()

    def post(self) -> None:
        """Writes whichever copies are due. A daemon calls this after each step."""
        scheduler, now = self._scheduler, time.monotonic()
        stages = [worker.stage for worker in scheduler.pool.workers if worker.task]
        latest, idle = (scheduler.revision, stages, self._overview_fault), scheduler.idle
        if latest != self._posted and (idle or now >= self._next_post):
            self._posted = latest
            self._take_status()
            if idle:
                scheduler.event_log.unused(self.status)
            self._next_post = now + max(_LEAST_INTERVAL, _REST_FACTOR * (time.monotonic() - now))
        self._save()
        missing = idle and self.status.jobs and not exists(self._root / OVERVIEW)
        if (self._posted != self._shared or missing) and now >= self._next_share and (idle or now >= self._next_busy):
            self._shared = self._posted if self._share() else None
            self._next_share = now + _RETRY if self._shared is None else now
        if idle or now >= self._next_busy:
            self._next_busy = now + _WHILE_BUSY

    def post_once(self) -> None:
        """Writes the status at the end of a run: to the workspace, or if that fails to the user's state folder."""
        self._take_status()
        if not self._share():
            self._take_status()
            with suppress(OSError):
                self._state.mkdir(0o700, parents=True, exist_ok=True)
            self._save()

    def _take_status(self) -> None:
        self.status = self._scheduler.status()._replace(overview_fault=self._overview_fault)
        self._unsaved = status_bytes(self.status)

    def _save(self) -> None:
        if self._unsaved:
            with suppress(OSError):  # Windows refuses while a status command reads it.
                (self._state / "status.new").write_bytes(self._unsaved)
                (self._state / "status.new").replace(self._state / STATUS)
                self._unsaved = b""

    def _share(self) -> bool:
        """Writes the status and the overview into the workspace, and returns False if that failed.

        An empty folder gets nothing, since it may be waiting for its drive.
        """
        root, records, status, event_log = self._root, self._root / OUTPUTS, self.status, self._scheduler.event_log
        files = [job.file for job in status.jobs if job.file != "."]
        files += [one.file for one in status.unused if one.could_be_input]
        if not (exists(records / STATUS) or any(exists(root / file) for file in files)):
            return True
        page = write_overview(self._listed(status), status.unused)
        try:
            with write_lock(root):
                for path in (*leftovers(root), *leftovers(records)):
                    remove(path)
                write_whole(records / STATUS, status_bytes(status._replace(events=[], overview_fault=None)))
                remarks = replace_overview(root, page)
        except WriteError as error:
            outcome = withdraw_overview(root, page, error.cause)
            fault = Fault(f"The overview cannot be kept up to date. {error.cause} {outcome}", error.mend)
            if fault != self._overview_fault:
                event_log.say(str(fault), "yellow")
            self._overview_fault = fault
            return False
        for remark in remarks:
            event_log.say(remark, "yellow")
        self._overview_fault = None
        return True

    def _listed(self, status: WorkspaceStatus) -> list[ListedJob]:
        results = {job.ticket.outputs: job.record.result for job in self._scheduler.jobs}
        listed = []
        for job in status.jobs:
            outputs = self._root / job.outputs
            result = results.get(outputs) if job.state == "ok" else None
            history = records_folder(outputs) / PAGE if job.alignment else None
            link = history.relative_to(self._root).as_posix() if history and exists(history) else ""
            if result:
                note = " ".join([*out_of_date(job.locked), *job.newer_survey_warnings])
            else:
                note = str(job.fault) if job.state == "failed" else "Not yet up to date."
            figures = result and (result.figures, result.basis)
            listed.append(ListedJob(job.file, job.alignment, job.scenario, job.outputs, link, note, figures))
        return listed
