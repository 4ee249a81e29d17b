"""Leaves the board where the status command finds it, and writes the overview page."""

import time
from contextlib import suppress

from gradeline.daemon.homes import state_home
from gradeline.daemon.publishing.history import PAGE
from gradeline.daemon.publishing.publish import hashes_of, replace_files
from gradeline.daemon.publishing.records import Record, read_record, records_folder, write_record
from gradeline.daemon.publishing.writing import WriteProblem, alone_in, leftovers, remove, write_whole
from gradeline.daemon.view.board import STATUS, Board, board_bytes
from gradeline.daemon.watch.scanning import OUTPUTS, OVERVIEW
from gradeline.daemon.work.runner import Runner
from gradeline.formats.workspace.overview import Listed
from gradeline.formats.workspace.pages import write_overview

_OFTEN = 0.2  # seconds between boards
_WHILE_BUSY = 10.0  # seconds between overviews
_RETRY = 15.0


class Poster:
    """The user's own copy follows each step. The workspace, which may be synced, gets one when the jobs rest."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._root, self._state = runner, runner.root, state_home(runner.root)
        self._posted: object = None
        self._shared: object = None
        self._next_post, self._next_share, self._next_busy = 0.0, 0.0, time.monotonic() + _WHILE_BUSY
        self._trouble, self._unsaved = "", b""
        self.board = runner.board()

    def post(self) -> None:
        runner, now = self._runner, time.monotonic()
        news, idle = (runner.news, [worker.stage for worker in runner.pool.workers if worker.task]), runner.idle
        if news != self._posted and (idle or now >= self._next_post):
            self.board, self._posted = runner.board(), news
            self._unsaved = board_bytes(self.board)
            self._next_post = now + max(_OFTEN, 20 * (time.monotonic() - now))
        if self._unsaved:
            with suppress(OSError):  # Windows refuses while a status command reads it.
                (self._state / "status.new").write_bytes(self._unsaved)
                (self._state / "status.new").replace(self._state / STATUS)
                self._unsaved = b""
        missing = idle and self.board.rows and not (self._root / OVERVIEW).exists()
        if (self._posted != self._shared or missing) and now >= self._next_share and (idle or now >= self._next_busy):
            self._shared = self._posted if self.share(self.board) else None
            self._next_share = now + _RETRY * (self._shared is None)
        if idle or now >= self._next_busy:
            self._next_busy = now + _WHILE_BUSY

    def share(self, board: Board) -> bool:
        """Returns whether it could. An empty folder gets nothing: it may be waiting for its drive."""
        root, records = self._root, self._root / OUTPUTS
        try:
            if not ((records / STATUS).exists() or any((root / row.file).exists() for row in board.rows)):
                return True
            page = {OVERVIEW: write_overview(self._listed(board))}
            with alone_in(root):
                for path in (*leftovers(root), *leftovers(records)):
                    remove(path)
                write_whole(records / STATUS, board_bytes(board._replace(events=[])))
                path = records / "overview.json"
                kept = replace_files(root, page, path, read_record(path))
                write_record(path, Record(hashes_of(page, "overview"), None))
        except (WriteProblem, OSError) as problem:
            if str(problem) != self._trouble:
                self._runner.journal.say(f"overview: {problem}", "yellow")
            self._trouble = str(problem)
            return False
        for name, copy in kept.items():
            self._runner.journal.say(f"{name} had been edited, and was kept as {copy}.", "yellow")
        self._trouble = ""
        return True

    def _listed(self, board: Board) -> list[Listed]:
        results = {job.ticket.outputs: job.record.result for job in self._runner.jobs}
        listed = []
        for row in board.rows:
            outputs = self._root / row.outputs
            result = results.get(outputs) if row.state == "ok" else None
            history = records_folder(outputs) / PAGE if row.alignment else None
            link = history.relative_to(self._root).as_posix() if history and history.exists() else ""
            note = str(row.fault) if row.state == "failed" else "Not yet up to date." * (result is None)
            figures = result and (result.figures, result.basis)
            listed.append(Listed(row.file, row.alignment, row.scenario, row.outputs, link, note, figures))
        return listed
