"""Brings a workspace's jobs up to date, newest save first, one failure stopping no other."""

import math
import time
from pathlib import Path

from gradeline.daemon.messages import (
    STAGES,
    Answer,
    CheckSettings,
    Fault,
    FindJobs,
    InputChanged,
    RunJob,
    WorkerTask,
)
from gradeline.daemon.schedule.answers import Answers
from gradeline.daemon.schedule.extras import extras_due, take_extras
from gradeline.daemon.schedule.folders import ScheduledFolder, ScheduledJob, sort_into
from gradeline.daemon.schedule.outcomes import Outcomes
from gradeline.daemon.status.event_log import EventLog
from gradeline.daemon.status.model import Sizes, WorkspaceStatus, sizes_of
from gradeline.daemon.status.status_file import STATUS, read_status
from gradeline.daemon.status.unreadable import unreadable_folders
from gradeline.daemon.status.unused import with_unused
from gradeline.daemon.watch.settling import Settling
from gradeline.daemon.watch.watcher import Scanner
from gradeline.daemon.workers.pool import Pool, WorkerLost
from gradeline.daemon.workspace.layout import OUTPUTS, is_settings
from gradeline.daemon.workspace.scanning import WorkspaceScan
from gradeline.daemon.workspace.stamps import FileStamps, unchanged

_WHILE_SAVING = 0.25  # seconds between scans while a file is being saved
_IDLE_PAUSE = 0.5  # seconds between steps at the most, so that a request to stop is seen soon
_BUSY_PAUSE = 0.1  # seconds between steps while workers run, to follow their stages and time limits
_AFTER_CHANGE = 0.2  # seconds for a scan to see a change that a worker saw first


class Scheduler:
    """Each `step` scans if a scan is due, takes the workers' answers, and hands out the next tasks."""

    def __init__(self, scanner: Scanner, settling: Settling, pool: Pool, event_log: EventLog) -> None:
        self.root = scanner.root
        self.scanner = scanner
        self.settling = settling
        self.pool = pool
        self.event_log = event_log
        self.folders: dict[Path, ScheduledFolder] = {}
        self.notices: list[Fault] = []  # faults in settings that belong to no job
        self.internal_fault: Fault | None = None  # the cause of the last `start_again`, until it is next idle
        self.revision = 0  # counts the changes that the status would show
        self._outcomes = Outcomes(self.root, event_log)
        self._answers = Answers(self._outcomes, settling)
        self._last_scan: WorkspaceScan | None = None
        self._scanned = 0.0
        self._settings: FileStamps = {}
        self._checked: CheckSettings | None = None
        self._sizes_when_found: Sizes = {}
        self._sizes_now: Sizes = {}
        self._sizes_unopened: Sizes = {}
        self._sizes_are_old = True  # They are slow to work out for thousands of files, so they are kept.
        self._logged_fault: Fault | None = None
        self._unreadable: dict[str, Fault] = {}
        # These name the jobs in a folder that can no longer be read.
        self._last_seen_jobs = read_status(self.root / OUTPUTS / STATUS).jobs

    @property
    def jobs(self) -> list[ScheduledJob]:
        return [job for folder in self.folders.values() for job in folder.jobs.values()]

    @property
    def idle(self) -> bool:
        """Whether nothing is left to do, except to try again what could not be read or written."""
        ready = self._last_scan is not None and all(folder.ready for folder in self.folders.values())
        waiting = any(job.state == "waiting" or job.lacks_extras for job in self.jobs)
        return ready and not waiting and not self.pool.tasks and self._checked == self._settings_task()

    def step(self, *, retry: bool = True) -> float:
        """Does what can be done now, and returns the seconds until it should be called again.

        With `retry`, failed reads and writes are tried again when their time comes.
        """
        if time.monotonic() >= self._next_scan():
            self._scan()
        answers = list(self.pool.answers(self._superseded))
        self._start(retry, busy=[task for task, _, _ in answers])  # so that no worker waits for the disk
        for task, answer, seconds in answers:
            self._take(task, answer, seconds)
            self.revision += 1
        if answers:
            self._start(retry, busy=[])
        if self.internal_fault and self.idle:
            self.internal_fault, self.revision = None, self.revision + 1
        if answers:
            return 0
        return max(min(self._next_scan() - time.monotonic(), _IDLE_PAUSE if self.idle else _BUSY_PAUSE), 0)

    def start_again(self, internal_fault: Fault) -> None:
        """Stops the workers and forgets all jobs, after a fault of our own that may have lost an answer."""
        if internal_fault != self._logged_fault:
            self.event_log.say(str(internal_fault), "bold red")
        self.internal_fault, self._logged_fault, self.revision = internal_fault, internal_fault, self.revision + 1
        self.pool.close()
        self.folders, self._last_scan = {}, None
        self.scanner.ask()

    def status(self) -> WorkspaceStatus:
        """Returns the present state of every job."""
        if self._sizes_are_old:
            found = {path: stamp for f in self.folders.values() for path, stamp in f.known.items()}
            found = self._settings | found  # Some settings files bear on no input, and so are in no folder.
            self._sizes_when_found = sizes_of(self.root, found)
            self._sizes_now = sizes_of(self.root, self.settling.files)
            self._sizes_unopened = sizes_of(self.root, self._last_scan.unopened if self._last_scan else {})
            self._sizes_are_old = False
        stages = {w.task.ticket.outputs: w.stage for w in self.pool.workers if isinstance(w.task, RunJob)}
        jobs = []
        for folder in self.folders.values():
            # Folders share settings files, so the sizes cannot tell which folders have read one yet.
            is_behind = folder.has_unread_settings
            for job in folder.jobs.values():
                if job.state == "running":
                    jobs.append(job.status(self.root, stages.get(job.ticket.outputs, "")))
                elif job.lacks_extras:
                    jobs.append(job.status(self.root, STAGES[-1])._replace(state="running"))
                else:
                    jobs.append(job.status(self.root)._replace(state="waiting" if is_behind else job.state))
        status = WorkspaceStatus(
            time=time.time(),
            jobs=jobs,
            notices=self.notices,
            events=list(self.event_log.events),
            files=self._sizes_when_found,
            unread=[],
            internal_fault=self.internal_fault,
            unused=[
                one._replace(file=(folder.path / one.file).relative_to(self.root).as_posix())
                for folder in self.folders.values()
                for one in folder.unused
            ],
        )
        status = status.with_later_saves(self._sizes_now).with_unreadable(self._unreadable, self._last_seen_jobs)
        return with_unused(status, self._sizes_now, self._sizes_unopened)

    def _next_scan(self) -> float:
        wanted = min(self.settling.due(), self._scanned + _WHILE_SAVING) if self.settling.changes else math.inf
        return self.scanner.due(wanted if wanted > self._scanned else self._scanned + _WHILE_SAVING)

    def _scan(self) -> None:
        self._scanned, saving = time.monotonic(), bool(self.settling.changes)
        scan = self.scanner.scan()
        if saving or scan != self._last_scan or self._unreadable:
            self._note_unreadable(scan)
            self.settling.see(scan.files, self._scanned)
            self._settings = {p: s for p, s in scan.files.items() if is_settings(p) and p not in self.settling.changes}
            told = self._restless()
            sort_into(self.folders, scan, self.settling, self._scanned)
            for path in self._restless() - told:
                self.event_log.say(f"{path.relative_to(self.root)} keeps changing, and is left out until it rests.")
            self._last_scan, self._sizes_are_old = scan, True
            self.revision += 1
        for folder in self.folders.values():
            if folder.ready:
                self._outcomes.check_outputs(folder)

    def _note_unreadable(self, scan: WorkspaceScan) -> None:
        """Notes and logs the folders that a scan could not read.

        This must come before the scan is sorted into folders, while the jobs that were in them are still known.
        """
        unreadable = unreadable_folders(self.root, scan, had_jobs=bool(self.jobs or "." in self._unreadable))
        if unreadable.keys() - self._unreadable.keys() and self._last_scan:
            self._last_seen_jobs = self.status().jobs
        for name, fault in unreadable.items():
            if fault != self._unreadable.get(name):
                self.event_log.say(f"failed: {fault}", "bold red")
        self._unreadable = unreadable

    def _restless(self) -> set[Path]:
        return {path for folder in self.folders.values() for path in folder.restless}

    def _start(self, retry: bool, busy: list[WorkerTask]) -> None:
        """Hands tasks to free workers: first the finding of jobs, the settings check, the jobs, their extra outputs.

        `busy` are the tasks whose answers have come but have not yet been taken.
        """
        busy = [*busy, *self.pool.tasks]
        finding = {task.folder for task in busy if isinstance(task, FindJobs)}
        folders = [folder for folder in self.folders.values() if folder.path not in finding and not folder.being_saved]
        due = [folder for folder in folders if folder.due(retry=retry)]
        tasks: list[WorkerTask] = [folder.task for folder in sorted(due, key=self._last_save, reverse=True)]
        if not (tasks or finding) and not any(isinstance(task, CheckSettings) for task in busy):
            check = self._settings_task()
            if check != self._checked:
                tasks.append(check)
        tasks += self._jobs_due(folders, retry)
        begun = {task.ticket.outputs for task in busy if isinstance(task, RunJob)}
        tasks += [task for folder in folders for task in extras_due(folder) if task.ticket.outputs not in begun]
        for task in self.pool.give(tasks):
            if isinstance(task, RunJob):
                job = self.folders[task.folder.folder].jobs[task.ticket.outputs]
                if job.state == "waiting":  # A failed job stays failed while it is tried again.
                    job.state = "running"
                job.retry_at = math.inf
                self.revision += 1

    def _jobs_due(self, folders: list[ScheduledFolder], retry: bool) -> list[RunJob]:
        """Returns a task for each job that is waiting or is to be tried again, the most urgent first."""
        now = time.monotonic() if retry else -math.inf
        jobs = [(job, folder.found) for folder in folders if folder.ready for job in folder.jobs.values()]
        jobs = [(job, found) for job, found in jobs if job.state == "waiting" or job.retry_at <= now]
        unfinished = {job.ticket.outputs for job in self.jobs if job.state in ("waiting", "running")}
        jobs = [(job, found) for job, found in jobs if job.ticket.after not in unfinished]
        jobs.sort(key=lambda pair: self._urgency(pair[0]), reverse=True)
        return [RunJob(found, job.ticket, explain=job.explain, published=job.published) for job, found in jobs if found]

    def _last_save(self, folder: ScheduledFolder) -> float:
        return max((self.settling.saved[path] for path in folder.files), default=0.0)

    def _urgency(self, job: ScheduledJob) -> tuple[object, ...]:
        """Returns a sort key: the newest save comes first, and among equals the job whose own plan was edited.

        The search for a better plan is long, and so comes after every other job.
        """
        saves = sorted((self.settling.saved[path] for path in job.ticket.reads), reverse=True)
        return job.ticket.after is None, saves[0], job.moved, saves

    def _settings_task(self) -> CheckSettings:
        return CheckSettings(self.root, self._settings, [(job.ticket.file, job.ticket.name) for job in self.jobs])

    def _superseded(self, task: WorkerTask) -> bool:
        """Whether a running job's result is no longer wanted."""
        if not isinstance(task, RunJob):
            return False
        return self._job_of(task) is None or not unchanged(task.ticket.reads)

    def _job_of(self, task: RunJob) -> ScheduledJob | None:
        folder = self.folders.get(task.folder.folder)
        job = folder and folder.jobs.get(task.ticket.outputs)
        return job if job and job.ticket.fingerprint == task.ticket.fingerprint else None

    def _take(self, task: WorkerTask, answer: Answer | WorkerLost, seconds: float) -> None:
        if isinstance(task, CheckSettings):
            self._take_notices(task, answer if isinstance(answer, list) else [])
        elif folder := self.folders.get(task.folder if isinstance(task, FindJobs) else task.folder.folder):
            try:
                if isinstance(task, FindJobs):
                    self._answers.take_jobs(folder, task, answer)
                    self._sizes_are_old = True
                elif task.extras and (job := self._job_of(task)):
                    take_extras(self._outcomes, job, answer, seconds)
                elif job := self._job_of(task):
                    self._answers.take_outputs(job, task, answer, seconds)
            except InputChanged:
                folder.find_again(task.files if isinstance(task, FindJobs) else task.folder.files, _AFTER_CHANGE)
                self.scanner.ask()

    def _take_notices(self, task: CheckSettings, notices: list[Fault]) -> None:
        for notice in notices:
            if notice not in self.notices:
                self.event_log.say(f"settings: {notice}", "yellow")
        self.notices, self._checked = notices, task
