"""The run command."""

import threading
import time
from contextlib import closing
from pathlib import Path

from rich.console import Console

from gradeline.daemon.messages import out_of_date
from gradeline.daemon.schedule.scheduler import Scheduler
from gradeline.daemon.schedule.status_writer import StatusWriter
from gradeline.daemon.status.event_log import EventLog
from gradeline.daemon.status.terminal import why_no_jobs
from gradeline.daemon.watch import settling
from gradeline.daemon.watch.watcher import Scanner
from gradeline.daemon.workers import worker
from gradeline.daemon.workers.pool import Pool
from gradeline.daemon.workspace.disk import shown
from gradeline.daemon.workspace.workspace_lock import holder_of
from gradeline.formats.errors import InputError

_PATIENCE = 2  # times the longest settling time, before a run gives up on a file that keeps changing


def run(root: Path, workers: int | None) -> int:
    """Brings every job up to date, and returns the exit status.

    Beside a daemon it does the same work, but leaves the overview and the status to the daemon.
    """
    event_log, woken = EventLog(Console(highlight=False)), threading.Event()
    # A second process takes so long to load that it pays only for a daemon's later saves.
    scheduler = make_scheduler(Scanner(root), event_log, workers, woken, with_explainer=False)
    with closing(scheduler.pool):
        last_work = time.monotonic()
        while True:
            pause = scheduler.step(retry=False)
            if scheduler.idle:
                break
            event_log.break_silence(scheduler.status)
            last_work = time.monotonic() if scheduler.pool.tasks else last_work
            saving = [path for folder in scheduler.folders.values() for path in folder.being_saved]
            if saving and time.monotonic() - last_work > _PATIENCE * scheduler.settling.settle_times.longest:
                raise InputError("It is still being written.", "Run again when it is whole.", file=shown(saving[0]))
            sleep_until_woken(woken, pause)
    status = scheduler.status()
    if not holder_of(root):
        StatusWriter(scheduler).post_once()
    failed = sum(job.state == "failed" for job in status.jobs)
    event_log.unused(status)
    event_log.say(f"{len(status.jobs) - failed} ok, {failed} failed." if status.jobs else why_no_jobs(status))
    for job in (job for job in status.jobs if job.state == "ok"):
        for note in out_of_date(job.locked):
            event_log.say(f"{job.title}: {note} Close it, and run again.", "yellow")
    return status.exit_status


def make_scheduler(
    scanner: Scanner, event_log: EventLog, workers: int | None, woken: threading.Event, *, with_explainer: bool
) -> Scheduler:
    """Returns a scheduler whose first worker is already loading. The workers set `woken` when they have an answer."""
    pool = Pool(
        worker.usual_count() if workers is None else workers,
        woken.set,
        event_log.compiling,
        with_explainer=with_explainer,
    )
    pool.start()
    return Scheduler(scanner, settling.Settling(settling.SETTLE_TIMES), pool, event_log)


def sleep_until_woken(woken: threading.Event, seconds: float) -> None:
    woken.wait(seconds)
    woken.clear()
