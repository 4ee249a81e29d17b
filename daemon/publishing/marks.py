"""The notes beside outputs that no longer show the inputs."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from gradeline.daemon.publishing.writing import WriteProblem, alone_in, leftovers, make_folder, remove, write_whole
from gradeline.daemon.watch.scanning import OUTPUTS, is_link
from gradeline.daemon.work.tasks import Fault
from gradeline.formats.text import plain, same_name

PROBLEM, REMOVED = "PROBLEM.txt", "REMOVED.txt"

_GONE = (
    "The input file, alignment or scenario that these files were made from is no longer here.",
    "They are from the last good run, and are not kept up to date. Delete this folder when you no longer need them.",
)


def mark_problem(folder: Path, fault: Fault, mixed: bool = False) -> None:
    """As far as the folder allows: the problem is reported on the terminal in any case."""
    if not (folder / "result.json").exists():
        beside = "There are no files here from a last good run."
    elif mixed:
        beside = "Some files beside this one may be new and some from the last good run. Do not use them together."
    else:
        beside = "The files beside this one are from the last good run. They do not show the present inputs."
    where = ", ".join(part for part in (fault.file, fault.place) if part)
    _mark(folder, PROBLEM, (f"Where: {where}", f"Cause: {fault.cause}", f"Mend:  {fault.mend}", "", beside))


def mark_removed(folder: Path) -> bool:
    """Returns whether that is news."""
    if not (folder / "result.json").exists():
        tidy(folder)
        return False
    news = not (folder / REMOVED).exists()
    _mark(folder, REMOVED, _GONE)
    return news and (folder / REMOVED).exists()


def clear_marks(folder: Path, records: Path | None = None) -> None:
    """Only while alone in the folder of the inputs."""
    for path in (folder / PROBLEM, folder / REMOVED, *leftovers(folder), *(leftovers(records) if records else ())):
        remove(path)
    with suppress(OSError):
        folder.rmdir()  # only if it was made for the problem alone


def tidy(folder: Path, records: Path | None = None) -> bool:
    """Clears the marks, if there are any. Returns whether it could."""
    try:
        marked = (folder / PROBLEM).exists() or (folder / REMOVED).exists()
        if (marked or leftovers(folder) or (records and leftovers(records))) and not _linked(folder):
            with alone_in(_base(folder)):
                clear_marks(folder, records)
    except (WriteProblem, OSError):
        return False
    return True


def unclaimed(outputs: Path, claimed: Collection[Path]) -> Iterator[Path]:
    """The folders in one input's output folder that belong to no job."""
    with suppress(OSError):
        for path in outputs.iterdir():
            if path not in claimed and path.is_dir() and not _linked(path):
                # macOS takes "Line" for "LINE".
                alike = (other for other in claimed if same_name(str(other), str(path)) and other.exists())
                if not any(map(path.samefile, alike)):
                    yield path


def _mark(folder: Path, name: str, lines: tuple[str, ...]) -> None:
    with suppress(WriteProblem):
        make_folder(_base(folder), folder)
        write_whole(folder / name, "\r\n".join((*map(plain, lines), "")).encode())
        remove(folder / (REMOVED if name == PROBLEM else PROBLEM))


def _base(folder: Path) -> Path:
    """The folder of the inputs."""
    return folder.parents[1] if folder.parent.name.endswith(OUTPUTS) else folder.parent


def _linked(folder: Path) -> bool:
    return is_link(folder) or (folder.parent != _base(folder) and is_link(folder.parent))
