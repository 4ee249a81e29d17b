"""The live view. Users' text goes in as plain Text, never as markup, and nothing is told by colour alone."""

import time
from collections import Counter
from collections.abc import Callable

from rich.cells import cell_len, set_cell_size
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from gradeline.daemon.messages import PLANNING, STAGES, out_of_date
from gradeline.daemon.status.event_log import STYLES
from gradeline.daemon.status.model import JobStatus, WorkspaceStatus
from gradeline.daemon.status.text_chart import text_chart
from gradeline.daemon.status.unused import newer_lines, unused_lines
from gradeline.formats.text import first_few, plain

NO_JOBS = "No jobs here. Add an alignment and its survey, or a table of stations and elevations."
_NO_GROUND = "No jobs here: there is a centre line, but no ground for it. Add its survey, or an elevation tile."
_ORDER = ("failed", "running", "waiting", "ok")
_EVENTS = 4  # lines of recent events
_SKETCH = 5  # lines in the sketch of the newest result
_LEAST_JOBS = 6  # lines that are kept for jobs, whatever else must go
_QUEUE_SHOWN = 2  # waiting jobs that are listed before the finished ones
_MOST_UNREAD = 3  # files that are named as not yet read
_LEAST_NAME_WIDTH = 12  # characters; columns are dropped to leave a job's name this much
_GAP = 2  # characters between columns
_DROPPED_IN_TURN = ((6,), (4, 5), (3,), (2,))  # columns: the age, then cut and fill, the change, and the cost
_UNLIMITED = 10**9  # lines
_AGES = ((86400, "d"), (3600, "h"), (60, "min"), (1, "s"))


def view(status: WorkspaceStatus, heading: str, console: Console, *, fit: bool) -> RenderableType:
    """Returns the view of a workspace's status.

    With `fit`, it is cut to the screen's height: problems get room first, then some jobs, then the sketch and the
    events, then more jobs.
    """
    jobs, room = _in_order(status.jobs), console.height - 1 if fit else _UNLIMITED

    def height(parts: list[Text]) -> int:
        return sum(len(part.wrap(console, console.width)) for part in parts)

    top = [Text(plain(heading), "bold"), Text(_counts(status))]
    room -= height(top) + 2  # The table has a blank line and its headings.
    least = min(len(jobs), _LEAST_JOBS)
    problems = _problems_that_fit(_problems(status, jobs), height, room, room - least - 1)
    below: list[Text] = []
    for part in (problems, _unused(status, fit), _latest(jobs, console), _events(status)):
        if part and (part is problems or height(part) + 1 <= room - least):
            below += [Text(), *part]
            room -= height(part) + 1
    shown = jobs if len(jobs) <= room else jobs[: max(room - 1, 1)]
    left_out = len(jobs) - len(shown)
    more = [Text(f"and {left_out} more: gradeline status lists all.", "dim")] if left_out else []
    table: list[RenderableType] = [Text(), _table(shown, console, fit)] if jobs else []
    return Group(*top, *table, *more, *below)


def _problems_that_fit(every: list[Text], height: Callable[[list[Text]], int], room: int, lines: int) -> list[Text]:
    """Returns the first problems that fit in so many `lines`, but at least one, and a count of the rest."""
    shown, count_lines = every, 0
    while len(shown) > 1 and height(shown) + count_lines > lines:
        # Measuring is slow, so a list that is longer than the whole `room` is halved.
        shown, count_lines = shown[: len(shown) // 2 if len(shown) > room else -1], 1
    if len(shown) == len(every):
        return every
    return [*shown, Text(f"{len(every) - len(shown)} more problems: gradeline status lists all.")]


def _in_order(jobs: list[JobStatus]) -> list[JobStatus]:
    """Sorts jobs by state, newest first.

    Most waiting jobs go last, so that a long queue does not push the newest results off the screen.
    """
    jobs = sorted(jobs, key=lambda job: (_ORDER.index(job.state), -job.time))
    queue = {job.outputs for job in [job for job in jobs if job.state == "waiting"][_QUEUE_SHOWN:]}
    return sorted(jobs, key=lambda job: job.outputs in queue)


def _counts(status: WorkspaceStatus) -> str:
    counts = Counter[str](job.state for job in status.jobs)
    states = ", ".join(f"{counts[state]} {state}" for state in _ORDER if counts[state])
    warned = sum(map(_warned, status.jobs))
    if warned:
        states += f" ({warned} with warnings, marked !)"
    unread = plain(f"Not yet read: {first_few(status.unread, _MOST_UNREAD)}.") if status.unread else ""
    return " ".join(filter(None, (states and f"{states}.", unread))) or why_no_jobs(status)


def why_no_jobs(status: WorkspaceStatus) -> str:
    return _NO_GROUND if status.lacks_ground else NO_JOBS


def _table(jobs: list[JobStatus], console: Console, fit: bool) -> Table:
    """Returns the table of jobs. With `fit`, names are shortened so that each job has one line."""
    names, symbols = Counter(job.name for job in jobs), {job.figures.unit.bulk[0] for job in jobs if job.figures}
    unit = f" {symbols.pop()}" if len(symbols) == 1 else ""
    cells = [(job.title if names[job.name] > 1 else job.name, _state(job), *_figures(job, unit)) for job in jobs]
    headings = ("Job", "State", "Cost", "Change", f"Cut{unit}", f"Fill{unit}", "Age")
    widths = [max(map(cell_len, column)) for column in zip(headings, *cells, strict=True)]
    # A figure that is cut short would be a wrong figure, so whole columns go before any is narrowed.
    kept = list(range(len(headings)))
    for group in _DROPPED_IN_TURN:
        if sum(widths[k] + _GAP for k in kept[1:]) + min(widths[0], _LEAST_NAME_WIDTH) > console.width:
            kept = [k for k in kept if k not in group]
    widths[0] = max(min(widths[0] + _GAP, console.width - sum(widths[k] + _GAP for k in kept[1:])), 3)
    table = Table(box=None, pad_edge=False, padding=(0, 1))
    for k in kept:
        table.add_column(headings[k], width=widths[k], justify="left" if k < 2 else "right", overflow="fold")
    for job, (name, *rest) in zip(jobs, cells, strict=True):
        texts = [
            Text(_shortened(name, widths[0]) if fit else name),
            Text(rest[0], STYLES[job.state]),
            *map(Text, rest[1:]),
        ]
        table.add_row(*(texts[k] for k in kept), style="dim" if job.state == "waiting" else None)
    return table


def _shortened(name: str, width: int) -> str:
    """Shortens a name in the middle, since variants and scenarios differ at the end."""
    head, tail = set_cell_size(name, (width - 1) // 2), set_cell_size(name[::-1], width // 2)[::-1]
    return name if cell_len(name) <= width else f"{head}~{tail}"


def _state(job: JobStatus) -> str:
    if job.state == "running":
        if job.stage.startswith(PLANNING):
            return job.stage
        done = STAGES.index(job.stage) + 1 if job.stage in STAGES else 0
        return f"{STAGES[done - 1]} {done}/{len(STAGES)}" if done else "running"
    return f"{job.state} !" if _warned(job) else job.state


def _warned(job: JobStatus) -> bool:
    return bool(job.warnings)


def _figures(job: JobStatus, unit: str) -> tuple[str, ...]:
    """Returns the cells for cost, change, cut, fill and age.

    A job that is not up to date has only an age. `unit` is the unit in the headings, if they have one.
    """
    found, seconds = job.figures, max(time.time() - job.time, 0)
    age = next((f"{seconds // size:.0f} {name}" for size, name in _AGES if seconds >= size), "0 s") if job.time else ""
    if found is None or job.state != "ok":
        return "", "", "", "", age
    cost = "" if found.cost is None else f"{found.cost:,.0f}"
    cut, fill = (found.volume(volume).removesuffix(unit) for volume in (found.cut, found.fill))
    return cost, found.change(job.change), cut, fill, age


def _problems(status: WorkspaceStatus, jobs: list[JobStatus]) -> list[Text]:
    """Returns a line for each fault and notice. Jobs that fail for one cause share a line."""
    titles: dict[str, list[str]] = {}
    for job in (job for job in jobs if job.state == "failed"):
        titles.setdefault(plain(str(job.fault)), []).append(job.title)
    heads = {text: f"{first} and {len(rest)} more" if rest else first for text, (first, *rest) in titles.items()}
    failures = [Text.assemble((f"{head} failed. ", STYLES["failed"]), text) for text, head in heads.items()]
    if status.internal_fault:
        failures.append(Text(plain(str(status.internal_fault)), STYLES["failed"]))
    notes = [f"{job.title}: {note}" for job in jobs if job.state == "ok" for note in out_of_date(job.locked)]
    notes += newer_lines(status)
    notes += [f"settings: {notice}" for notice in status.notices]
    if status.overview_fault:
        notes.append(str(status.overview_fault))
    return failures + [Text(plain(note), "yellow") for note in notes]


def _unused(status: WorkspaceStatus, fit: bool) -> list[Text]:
    """Returns a line for each reason why files were not used or, to `fit` a screen that has jobs, just their names."""
    if fit and status.jobs and status.unused:
        names = first_few([one.file for one in status.unused], _MOST_UNREAD)
        return [Text(plain(f"Not used: {names}. gradeline status says why."), "yellow")]
    return [Text(line, "yellow") for line in unused_lines(status, every=not fit)]


def _latest(jobs: list[JobStatus], console: Console) -> list[Text]:
    """Returns the heading, the sketch and the first warning of the newest result."""
    job = next((job for job in jobs if job.state == "ok"), None)
    if job is None or job.figures is None:
        return []
    found = job.figures
    facts = [job.title, f"{found.length / found.unit.metres:,.0f} {found.symbol}", found.gap]
    plain_text = console.options.ascii_only or console.legacy_windows
    lines = [
        Text(", ".join(filter(None, facts)), "bold"),
        *text_chart(found, console.width, _SKETCH, ascii_only=plain_text),
    ]
    more = f" (and {len(found.warnings) - 1} more in the report)" if len(found.warnings) > 1 else ""
    return lines + [Text(plain(f"! {warning}{more}"), "yellow") for warning in found.warnings[:1]]


def _events(status: WorkspaceStatus) -> list[Text]:
    return [
        Text.assemble((time.strftime("%H:%M:%S ", time.localtime(at)), "dim"), plain(text))
        for at, text in status.events[-_EVENTS:]
    ]
