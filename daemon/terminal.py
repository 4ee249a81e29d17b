"""What run and watch show. Users' text goes in as plain Text, never as markup."""

import time
from collections.abc import Iterable
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from gradeline.daemon.runner import Status
from gradeline.formats.problem import Problem
from gradeline.formats.text import plain

_STYLES = {"ok": "green", "waiting": "dim", "running": "cyan", "failed": "bold red"}


class Terminal:
    def __init__(self, root: Path, clock: bool = False) -> None:
        self.console = Console(highlight=False)
        self._root, self._clock, self._told = root, clock, False

    def say(self, text: str, style: str = "", indent: int = 0) -> None:
        stamp = time.strftime("%H:%M:%S ") if self._clock else ""
        self.console.print(Text.assemble((stamp, "dim"), " " * indent, (plain(text), style)), soft_wrap=True)

    def compiling(self) -> None:
        if not self._told:
            self._told = True
            self.say("First run: compiling the optimiser. This takes about half a minute, and is kept for next time.")

    def ended(self, status: Status) -> None:
        self.say(f"{status.state}: {self._title(status)} ({status.seconds:.1f} s)", _STYLES[status.state])
        if status.problem:
            self.say(str(status.problem), indent=2)
            return
        self.say(status.summary, indent=2)
        for warning in status.warnings:
            self.say(f"warning: {warning}", "yellow", 2)
        self.say(f"outputs: {status.outputs.relative_to(self._root)}", "dim", 2)

    def notice(self, problem: Problem) -> None:
        self.say(f"settings: {problem}", "yellow")

    def table(self, statuses: Iterable[Status]) -> Table:
        """The live view: failed jobs first, and as many rows as fit."""
        rows = sorted(statuses, key=lambda status: ("failed", "running", "waiting", "ok").index(status.state))
        room = max(self.console.height // 2 - 3, 1)
        more = f"{len(rows) - room} more jobs. " if len(rows) > room else ""
        table = Table(caption=f"{more}Watching; Ctrl+C stops.", caption_justify="left", expand=True)
        for heading, share in (("Job", 2), ("State", None), ("Result", 3)):
            table.add_column(heading, ratio=share, no_wrap=True)
        for status in rows[:room]:
            result = status.problem.cause if status.problem else status.summary
            table.add_row(Text(self._title(status)), Text(status.state, _STYLES[status.state]), Text(plain(result)))
        return table

    def _title(self, status: Status) -> str:
        file = str(status.file.relative_to(self._root))
        return plain(f"{status.alignment} in {file}" if status.alignment else file)
