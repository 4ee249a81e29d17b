"""Says what happens: on the terminal, in the log, and among the live view's recent events."""

import logging
import time
from collections import deque
from collections.abc import Callable
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.text import Text

from gradeline.daemon.messages import USUAL_KERNELS
from gradeline.daemon.status.model import JobStatus, WorkspaceStatus
from gradeline.daemon.status.unused import newer_lines, unused_lines
from gradeline.formats.text import plain

LOG = "gradeline.log"
LOG_BYTES = 1_000_000  # the size at which a new log file is begun
OLD_LOGS = 4  # the number of full log files that are kept
_RECENT_EVENTS = 20  # the number that the status carries
STYLES = {"ok": "green", "waiting": "dim", "running": "cyan", "failed": "bold red"}
_FIRST_RUN = "First run: compiling the optimiser. It takes about a minute, and is kept for next time."
_FURTHER_PART = "Compiling a part of the optimiser that no job here has needed before. It is kept for next time."
_BETWEEN_COUNTS = 4.0  # seconds between the lines that show how far compiling has come
_LONGEST_SILENCE = 15.0  # seconds, after which a run says what it is working on


class _Count(NamedTuple):
    """The last that was said of compiling."""

    ready: int
    when: float


class EventLog:
    """Writes to the console and to the log file, whichever it is given.

    Users' text goes in as plain Text, never as markup.
    """

    def __init__(self, console: Console | None, log_folder: Path | None = None) -> None:
        self.events: deque[tuple[float, str]] = deque(maxlen=_RECENT_EVENTS)
        self._console, self._log = console, None
        self._compiling: _Count | None = None
        self._last_line = time.monotonic()
        self._said_unused: set[str] = set()
        if log_folder:
            logging.raiseExceptions = False  # A full disk must not stop the daemon.
            self._log = RotatingFileHandler(log_folder / LOG, "a", LOG_BYTES, OLD_LOGS, "utf-8", delay=True)
            self._log.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))

    def say(self, text: str, style: str = "", event: str = "") -> None:
        """Writes one line. `event` is a shorter wording for the live view, if there is one."""
        self.events.append((time.time(), plain(event or text)))
        self._line(plain(text), style)

    def compiling(self, ready: int) -> None:
        """Says that the optimiser is being compiled, and now and then how many of its kernels are `ready`."""
        now = time.monotonic()
        if self._compiling is None:
            self.say(_FIRST_RUN if ready < USUAL_KERNELS / 2 else _FURTHER_PART)
        elif now - self._compiling.when < _BETWEEN_COUNTS or ready <= self._compiling.ready:
            return
        else:
            self.say(f"compiled {ready} parts" + (f" of about {USUAL_KERNELS}" if ready < USUAL_KERNELS else ""), "dim")
        self._compiling = _Count(ready, now)

    def break_silence(self, status: Callable[[], WorkspaceStatus]) -> None:
        """Names the running jobs if nothing has been said for a while, so that a long job does not seem to hang."""
        if time.monotonic() - self._last_line < _LONGEST_SILENCE:
            return
        if running := [job.title for job in status().jobs if job.state == "running"]:
            self.say(f"still working on {'; '.join(running)}", "dim")

    def ended(self, job: JobStatus, log_note: str) -> None:
        """Reports a job that has ended, with its fault or its figures."""
        head = f"{job.state}: {job.title} ({job.seconds:.1f} s)"
        self.say(head, STYLES[job.state], f"{job.state}: {job.name} ({job.seconds:.1f} s) {log_note.partition(';')[0]}")
        if job.fault:
            self._detail(str(job.fault))
        elif job.figures:
            self._detail(", ".join(filter(None, (job.figures.summary, job.figures.gap))))
            for warning in job.warnings:
                self._detail(f"warning: {warning}", "yellow")
            self._detail(log_note, "dim")
            self._detail(f"outputs: {Path(job.outputs)}", "dim")

    def unused(self, status: WorkspaceStatus) -> None:
        """Names the files that no job uses and the newer surveys among them, unless it did so the last time."""
        lines = [*unused_lines(status), *newer_lines(status)]
        for line in lines:
            if line not in self._said_unused:
                self._line(line, "yellow")
        self._said_unused = set(lines)

    def close(self) -> None:
        if self._log:
            self._log.close()

    def _detail(self, text: str, style: str = "") -> None:
        self._line(f"  {plain(text)}", style)

    def _line(self, text: str, style: str) -> None:
        self._last_line = time.monotonic()
        if self._log:
            self._log.handle(logging.makeLogRecord({"msg": text}))
        if self._console:
            stamp = time.strftime("%H:%M:%S ") if self._log else ""
            self._console.print(Text.assemble((stamp, "dim"), (text, style)), soft_wrap=True)
