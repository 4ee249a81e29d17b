"""What each job is doing, as the live view and the status command show it."""

import json
import os
import posixpath
from pathlib import Path
from typing import Literal, NamedTuple

from gradeline.daemon.watch.scanning import SETTINGS, Scan
from gradeline.daemon.work.tasks import Fault
from gradeline.formats.text import plain
from gradeline.formats.workspace.figures import Figures

FORMAT = 1
STATUS = "status.json"

State = Literal["ok", "waiting", "running", "failed"]
Sizes = dict[str, list[int]]  # each file's size and time, which are the same from any machine


class Row(NamedTuple):
    """Paths are from the workspace's root."""

    file: str
    alignment: str
    scenario: str
    outputs: str
    reads: list[str]  # the names of its inputs
    state: State
    stage: str
    seconds: float
    time: float
    fault: Fault | None
    figures: Figures | None  # of the last good run
    change: float | None

    @property
    def name(self) -> str:
        return plain(f"{self.alignment} @ {self.scenario}" if self.scenario else self.alignment or self.file)

    @property
    def title(self) -> str:
        return f"{self.name} in {plain(self.file)}" if self.alignment else self.name


class Board(NamedTuple):
    time: float
    rows: list[Row]
    notices: list[Fault]  # that belong to no job
    events: list[tuple[float, str]]
    files: Sizes  # as they were when the jobs were found
    unread: list[str]  # inputs that have been saved since

    @property
    def exit_status(self) -> int:
        faults = [row.fault for row in self.rows if row.fault and row.state == "failed"]
        return 2 if any(fault.in_settings for fault in (*faults, *self.notices)) else int(bool(faults))

    def given(self, now: Sizes) -> "Board":
        """With the jobs that later saves may change as waiting."""
        changed = {name for name in self.files.keys() | now.keys() if self.files.get(name) != now.get(name)}
        settings = {name for name in changed if posixpath.basename(name).lower() == SETTINGS}
        governed = tuple("" if name.startswith("../") else name[: -len(SETTINGS)] for name in settings)
        added_to = {posixpath.dirname(name) for name in changed - self.files.keys()}

        def touched(row: Row) -> bool:
            folder = posixpath.dirname(row.file)
            edited = any(posixpath.join(folder, name) in changed for name in row.reads)
            return row.state != "running" and (edited or folder in added_to or row.file.startswith(governed))

        rows = [row._replace(state="waiting") if touched(row) else row for row in self.rows]
        return self._replace(rows=rows, unread=sorted((changed - settings) & now.keys()))


EMPTY = Board(0.0, [], [], [], {}, [])


def sizes_of(root: Path, files: Scan) -> Sizes:
    start = os.path.join(root, "")  # noqa: PTH118  Path.relative_to is slow over thousands of files.

    def name(path: str) -> str:
        return (path[len(start) :] if path.startswith(start) else os.path.relpath(path, root)).replace(os.sep, "/")

    return {name(str(path)): [stamp.size, stamp.modified // 1000] for path, stamp in files.items()}


def board_bytes(board: Board) -> bytes:
    rows = [row._asdict() | {"figures": row.figures and row.figures._asdict()} for row in board.rows]
    return json.dumps({"format": FORMAT, **board._asdict(), "rows": rows}).encode()


def read_board(path: Path) -> Board:
    """Empty if it is missing, damaged or of another format. The next run writes it again."""
    try:
        tree = dict(json.loads(path.read_bytes()))
        if tree.pop("format") != FORMAT:
            return EMPTY
        rows = [Row(**row) for row in tree["rows"]]
        for k, row in enumerate(tree["rows"]):
            figures, fault = row["figures"], row["fault"]
            rows[k] = rows[k]._replace(figures=figures and Figures(**figures), fault=fault and Fault(*fault))
        return Board(**tree)._replace(rows=rows, notices=[Fault(*notice) for notice in tree["notices"]])
    except (OSError, ValueError, TypeError, KeyError):
        return EMPTY
