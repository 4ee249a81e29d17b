"""Writes a job's outputs so that a reader never sees half a file."""

import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

from gradeline.daemon.files import OUTPUTS
from gradeline.formats.problem import Problem
from gradeline.formats.text import plain

PROBLEM = "PROBLEM.txt"


class WriteProblem(Problem):
    """It may pass with no change to the inputs, so the job is tried again."""

    mixed = False  # some files were replaced before it


def publish(folder: Path, files: dict[str, bytes]) -> None:
    _replace_all(folder, files)
    clear_problem(folder)


def clear_problem(folder: Path) -> None:
    try:
        (folder / PROBLEM).unlink(missing_ok=True)
    except OSError as error:
        raise _cannot(folder / PROBLEM, error) from None
    with suppress(OSError):
        folder.rmdir()  # only if it was made for the problem alone


def mark_problem(folder: Path, problem: Problem) -> None:
    """As far as the folder allows: the problem is reported on the terminal in any case."""
    if isinstance(problem, WriteProblem) and problem.mixed:
        beside = "Some files beside this one are new and some are from the last good run. Do not use them together."
    elif (folder / "result.json").exists():
        beside = "The files beside this one are from the last good run. They do not show the present inputs."
    else:
        beside = "There are no files here from a last good run."
    where = ", ".join(part for part in (problem.file, problem.place) if part)
    parts = [f"Where: {where}", f"Cause: {problem.cause}", f"Mend:  {problem.mend}", "", beside, ""]
    with suppress(WriteProblem):
        _replace_all(folder, {PROBLEM: "\r\n".join(map(plain, parts)).encode()})


def _replace_all(folder: Path, files: dict[str, bytes]) -> None:
    """All are on the disk before any is replaced, so a full disk leaves the old set whole."""
    for link in (folder,) if folder.name.endswith(OUTPUTS) else (folder.parent, folder):
        if link.is_symlink() or link.resolve().parent != link.parent.resolve():  # the second finds a Windows junction
            raise WriteProblem(f"{link.name} is a link to another folder.", "Remove it; Gradeline makes its own.")
    staged: dict[Path, Path] = {}
    target, replaced = folder, False
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            target = folder / name
            if not _holds(target, data) or (staged and name == "result.json"):
                staged[target] = folder / f".{uuid.uuid4().hex[:12]}.tmp"
                _write(staged[target], data)
        for target, temporary in staged.items():
            _replace(temporary, target)
            replaced = True
    except OSError as error:
        problem = _cannot(target, error)
        problem.mixed = replaced
        raise problem from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.stat().st_size == len(data) and path.read_bytes() == data
    except OSError:
        return False


def _write(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _replace(temporary: Path, target: Path) -> None:
    """On Windows a virus scanner or an indexer holds a file for a moment."""
    for pause in (0.05, 0.2, 0.5):
        try:
            temporary.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    temporary.replace(target)


def _cannot(path: Path, error: OSError) -> WriteProblem:
    mend = "Close it in any program that has it open, and check that the folder is writable and the disk not full."
    return WriteProblem(f"{path.name} cannot be written ({error.strerror}).", mend)
