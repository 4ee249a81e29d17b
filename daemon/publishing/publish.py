"""Replaces a set of outputs, keeping any that the user has edited."""

import time
from collections.abc import Collection
from itertools import count
from pathlib import Path

from gradeline.daemon.publishing.history import remember
from gradeline.daemon.publishing.marks import clear_marks
from gradeline.daemon.publishing.records import (
    Hashes,
    Record,
    Result,
    hash_of,
    read_record,
    records_folder,
    write_record,
)
from gradeline.daemon.publishing.writing import WriteProblem, alone_in, cannot_write, make_folder, move, staged
from gradeline.daemon.watch.scanning import unchanged
from gradeline.daemon.work.tasks import Changed, Made, Ticket

RESULT = "result.json"


def record_path(outputs: Path) -> Path:
    return records_folder(outputs) / "written.json"


def publish(ticket: Ticket, made: Made, seen: Record, seconds: float) -> tuple[Record, list[str]]:
    """Returns the new record, and remarks for the user.

    Raises Changed if an input has, or if another process has published something else since the record was `seen`.
    """
    base, path = ticket.file.parent, record_path(ticket.outputs)
    if not unchanged(ticket.reads):
        raise Changed
    with alone_in(base):
        old = read_record(path)
        expected = ("", seen.hashes.fingerprint, ticket.fingerprint)
        if not unchanged(ticket.reads) or old.hashes.fingerprint not in expected:
            raise Changed
        for folder in (ticket.outputs, path.parent):
            make_folder(base, folder)
        result = _result(old.result, made, seconds)
        # A program that sees a new result.json finds the other files in place.
        kept = replace_files(ticket.outputs, made.files, path, old, [RESULT] * (result is not old.result))
        remarks = [f"{name} had been edited, and was kept as {copy}." for name, copy in kept.items()]
        try:
            remember(ticket, made)
        except WriteProblem as problem:
            remarks.append(f"This profile is not in the history. {problem}")
        record = Record(hashes_of(made.files, ticket.fingerprint), result)
        write_record(path, record)
        clear_marks(ticket.outputs, path.parent)
    return record, remarks


def hashes_of(files: dict[str, bytes], fingerprint: str) -> Hashes:
    return Hashes(fingerprint, {name: [hash_of(data)] for name, data in files.items()})


def replace_files(
    folder: Path, files: dict[str, bytes], path: Path, old: Record, with_others: Collection[str] = ()
) -> dict[str, str]:
    """Those that differ, in order, and then also those named `with_others`. Returns the edited files' new names.

    The record at `path` first learns the new hashes, so that after a crash neither set is taken for the user's.
    """
    present, new = {name: _present(folder / name) for name in files}, hashes_of(files, "").files
    differ = [name for name in files if [present[name]] != new[name]]
    if not differ:
        return {}
    ours = {name: [found for found in old.hashes.files.get(name, ()) if found == present[name]] for name in files}
    due = {name: data for name, data in files.items() if name in differ or name in with_others}
    kept, replaced = {}, False
    with staged(folder, due) as temporaries:
        write_record(path, old._replace(hashes=Hashes("", {name: ours[name] + new[name] for name in files})))
        try:
            for target, temporary in temporaries.items():
                # Looked at again, since the user may have saved it while the others were being written.
                if _present(target) not in (None, *ours[target.name], *new[target.name]):
                    kept[target.name] = _set_aside(target).name
                move(temporary, target)
                replaced = True
        except WriteProblem as problem:
            problem.mixed = replaced or not old.hashes.fingerprint
            raise
    return kept


def _result(old: Result | None, made: Made, seconds: float) -> Result:
    if old and old.essence == made.essence:
        return old
    return Result(made.essence, made.figures, made.basis, old and made.figures.since(old.figures), time.time(), seconds)


def _present(path: Path) -> str | None:
    try:
        return hash_of(path.read_bytes()) if path.is_file() else "" if path.exists() else None
    except OSError as error:
        raise cannot_write(path, error) from None


def _set_aside(path: Path) -> Path:
    names = (f"{path.stem} (edited {time.strftime('%Y-%m-%d')}{f' {k}' * (k > 1)}){path.suffix}" for k in count(1))
    copy = next(copy for copy in map(path.with_name, names) if not (copy.exists() or copy.is_symlink()))
    move(path, copy, blamed=path)
    return copy
