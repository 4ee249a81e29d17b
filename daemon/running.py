"""The run and watch commands."""

import signal
from contextlib import suppress
from pathlib import Path

from rich.live import Live

from gradeline.daemon.files import scan
from gradeline.daemon.runner import Runner, Status
from gradeline.daemon.settings_file import SettingsProblem
from gradeline.daemon.terminal import Terminal
from gradeline.daemon.watching import watching
from gradeline.formats.problem import Problem

_NO_JOBS = "No jobs here. Add a LandXML alignment and its surface, or a table of stations and elevations."


def run(root: Path) -> int:
    terminal = Terminal(root)
    runner = Runner(root, terminal.compiling)
    for status in runner.update(scan(root)):
        if status.state != "running":
            terminal.ended(status)
    for notice in runner.notices:
        terminal.notice(notice)
    problems = [status.problem for status in runner.statuses.values() if status.problem]
    terminal.say(f"{len(runner.statuses) - len(problems)} ok, {len(problems)} failed." if runner.statuses else _NO_JOBS)
    return 2 if any(isinstance(p, SettingsProblem) for p in (*problems, *runner.notices)) else int(bool(problems))


def watch(root: Path) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    terminal = Terminal(root, clock=True)
    runner = Runner(root, terminal.compiling)
    terminal.say(f"Watching {root}")
    told: dict[Path, Status] = {}
    noticed: list[Problem] = []
    live = Live(console=terminal.console, auto_refresh=False, transient=True)
    with suppress(KeyboardInterrupt), watching(root) as scans, live:
        for files in scans:
            for status in runner.update(files):
                last = told.get(status.outputs)
                # A write that is retried would otherwise repeat its problem every few seconds.
                if status.state != "running" and not (status.problem and last and last.problem == status.problem):
                    terminal.ended(status)
                    told[status.outputs] = status
                live.update(terminal.table(runner.statuses.values()), refresh=True)
            for notice in runner.notices:
                if notice not in noticed:
                    terminal.notice(notice)
            noticed = runner.notices
            live.update(terminal.table(runner.statuses.values()), refresh=True)
    return 0
