"""The scheduler's state: what it knows of each folder and of each job."""

import math
import time
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from gradeline.daemon.messages import Fault, FindJobs, JobTicket
from gradeline.daemon.publish.notes import clear_notes_if_any
from gradeline.daemon.publish.records import NOTHING, OutputRecord, intact, read_record, record_path
from gradeline.daemon.status.model import JobStatus, State
from gradeline.daemon.watch.settling import Settling
from gradeline.daemon.workspace.disk import names_in
from gradeline.daemon.workspace.layout import INCOMPLETE, is_settings, output_folder, records_folder
from gradeline.daemon.workspace.safe_writing import is_free
from gradeline.daemon.workspace.scanning import WorkspaceScan, is_other_format
from gradeline.daemon.workspace.stamps import FileStamp, FileStamps
from gradeline.formats.read.file_types import TEXT
from gradeline.formats.read.unused_file import UnusedFile


@dataclass(eq=False)
class ScheduledJob:
    """A job and its progress. Times that end in `_at` are from the monotonic clock."""

    ticket: JobTicket
    state: State = "waiting"
    record: OutputRecord = NOTHING
    fault: Fault | None = None
    mixed: bool = False  # some outputs are new and some old
    moved: bool = False  # its own plan changed, and not just the file that holds it
    was_ok: bool = False  # it was up to date, and was reported so, before the save that queued it
    tries: int = 0  # failed attempts to write its outputs
    deaths: int = 0  # workers that were lost while running it
    explain: bool = True  # as in RunJob
    retry_at: float = math.inf
    probe_at: float = 0.0  # when next to ask whether a locked output is free
    seconds: float = 0.0  # how long it last took
    time: float = 0.0  # when it last ended
    log_note: str = ""  # as in JobDone

    def check_record(self, *, trusted: bool) -> None:
        """Reads the job's record, and sets its state by whether its outputs are already those of its inputs.

        `trusted` says that the outputs have been hashed before, so they are hashed again only if the record differs.
        """
        outputs, old = self.ticket.outputs, self.record
        self.record = read_record(record_path(outputs))
        written, result = self.record
        is_same = result and written.fingerprint == self.ticket.fingerprint
        current = is_same and not self.needs_writing(names_in(outputs))
        if current and ((trusted and written == old.written) or intact(outputs, written)):
            if result and self.state != "ok" and clear_notes_if_any(outputs, records_folder(outputs)):
                self.state, self.fault, self.retry_at = "ok", None, math.inf
                self.time, self.seconds, self.log_note = result.time, result.seconds, "up to date"
        elif self.state == "ok":
            self.state = "waiting"

    def needs_writing(self, names: set[str]) -> bool:
        """Whether an output is missing or half replaced, or a locked one is now free.

        `names` is the listing of the job's output folder.
        """
        written = self.record.written
        if INCOMPLETE in names or not names >= {*written.files, *filter(None, written.locked.values())}:
            return True
        return time.monotonic() >= self.probe_at and self.locked_file_is_free()

    @property
    def lacks_extras(self) -> bool:
        """Whether its usual outputs are up to date, and its extra ones are still to be made."""
        return self.state == "ok" and not self.record.written.files.keys() >= set(self.ticket.extras)

    @property
    def published(self) -> str:
        """The `tied_digest` of its outputs, by which a worker can tell that a save did not affect them.

        It is empty if the job is to run because its outputs are damaged, and not because of a save.
        """
        written, result = self.record
        return result.tied_digest if result and written.fingerprint not in ("", self.ticket.fingerprint) else ""

    def locked_file_is_free(self) -> bool:
        return any(is_free(self.ticket.outputs / name) for name in self.record.written.locked)

    def status(self, root: Path, stage: str = "") -> JobStatus:
        ticket, result = self.ticket, self.record.result
        return JobStatus(
            file=ticket.file.relative_to(root).as_posix(),
            alignment=ticket.name,
            scenario=ticket.scenario,
            outputs=ticket.outputs.relative_to(root).as_posix(),
            reads=[path.name for path in ticket.reads if not is_settings(path)],
            state=self.state,
            stage=stage,
            seconds=self.seconds,
            time=self.time or (result.time if result else 0.0),
            fault=self.fault,
            figures=result and result.figures,
            change=result and result.change,
            locked=self.record.written.locked,
        )


@dataclass(eq=False)
class ScheduledFolder:
    """A folder of inputs, and the jobs that were found in it."""

    path: Path
    files: FileStamps = field(default_factory=dict)  # its settled inputs, and the settings that bear on them
    outputs: list[Path] = field(default_factory=list)  # its inputs' output folders
    others: tuple[Path, ...] = ()  # its files in formats that are not read
    unused: tuple[UnusedFile, ...] = ()  # its inputs that no job can use
    being_saved: list[Path] = field(default_factory=list)  # files that are being saved
    restless: set[Path] = field(default_factory=set)  # files that never settle, and are no longer waited for
    known: FileStamps = field(default_factory=dict)  # the files that its jobs were found from
    found: FindJobs | None = None  # the task that found them, unless it must be done again
    jobs: dict[Path, ScheduledJob] = field(default_factory=dict)  # by output folder
    refused: dict[Path, tuple[FileStamp, Fault]] = field(default_factory=dict)  # files that hung or crashed a reader
    awaited: tuple[FileStamps, float] = ({}, 0.0)  # while its files are these, they are not read before this time
    retry_at: float = math.inf  # when to try again to read a file that was locked
    tries: int = 0  # failed attempts to find its jobs

    @property
    def task(self) -> FindJobs:
        """The task that finds its jobs from its present files."""
        refused = {path: fault for path, (stamp, fault) in self.refused.items() if self.files.get(path) == stamp}
        return FindJobs(self.path, self.files, refused, self.others)

    @property
    def ready(self) -> bool:
        """Whether its jobs were found from its present files, and none of these is being saved."""
        return not self.being_saved and self.found is not None and self.found.files is self.files

    @property
    def has_unread_settings(self) -> bool:
        """Whether a settings file that bears on it has been saved since its jobs were found."""
        if self.files is self.known:
            return False
        # The hourly check raises `rereads` in files that nobody has saved.
        return any(
            path not in self.known or self.known[path]._replace(rereads=stamp.rereads) != stamp
            for path, stamp in self.files.items()
            if is_settings(path)
        )

    def due(self, *, retry: bool) -> bool:
        """Whether to find its jobs now. With `retry`, a file that could not be opened is a reason too."""
        now = time.monotonic()
        wanted = not self.ready or (retry and self.retry_at <= now)
        return wanted and not self.being_saved and not (now < self.awaited[1] and self.files == self.awaited[0])

    def find_again(self, files: FileStamps, after: float) -> None:
        """Has its jobs found again: `after` so many seconds, or as soon as its files differ from `files`."""
        self.found, self.awaited = None, (files, time.monotonic() + after)


def sort_into(folders: dict[Path, ScheduledFolder], scan: WorkspaceScan, settling: Settling, now: float) -> None:
    """Updates `folders` with each one's part of a scan.

    A folder with no files left stays until its jobs have been marked as removed.
    """
    inputs, outputs = defaultdict[Path, FileStamps](dict), defaultdict[Path, list[Path]](list)
    settings = {path: stamp for path, stamp in scan.files.items() if is_settings(path)}
    for path, stamp in scan.files.items():
        if path not in settings and path not in settling.changes:
            inputs[path.parent][path] = stamp
    for path in scan.outputs:
        outputs[path.parent].append(path)
    others = defaultdict[Path, tuple[Path, ...]](tuple)
    for path in scan.unopened:
        if is_other_format(path.name):
            others[path.parent] += (path,)
    changing = defaultdict[Path, list[Path]](list)
    for path in settling.changes:
        changing[path.parent].append(path)
    present = {*inputs, *outputs, *(path.parent for path in settling.changes if not is_settings(path))}
    for place in sorted(present | folders.keys()):
        if any(place.is_relative_to(unreadable) for unreadable in scan.unreadable):
            folders.pop(place, None)  # Its inputs have not been removed, so its outputs must not be marked so.
            continue
        folder = folders.setdefault(place, ScheduledFolder(place))
        above = [path for parent in place.parents for path in changing.get(parent, ()) if is_settings(path)]
        folder.outputs, folder.restless = outputs[place], folder.restless & settling.changes.keys()
        folder.being_saved = above + [
            path for path in changing.get(place, ()) if _holds_up(folder, path, settling, now)
        ]
        files = inputs[place] | {path: s for path, s in settings.items() if place.is_relative_to(path.parent)}
        # `ready`, which is asked often, sees a change by `files` being a new object, and need not compare them.
        if files != folder.files or others[place] != folder.others:
            folder.files, folder.others = files, others[place]
        if place not in present and not folder.jobs:
            del folders[place]


def _holds_up(folder: ScheduledFolder, path: Path, settling: Settling, now: float) -> bool:
    """Whether a folder's jobs must wait for a file that is changing.

    They go on without a text file that never rests, such as a log, unless they read it. It is then noted as restless.
    """
    if path in folder.restless:
        return False
    theirs = output_folder(path) in folder.outputs or any(path in job.ticket.reads for job in folder.jobs.values())
    wait = settling.settle_times.suspect if path in folder.known else settling.settle_times.longest
    if theirs or not path.name.lower().endswith(TEXT) or now - settling.changes[path].first <= wait:
        return True
    folder.restless.add(path)
    return False
