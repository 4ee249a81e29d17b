"""Publishes a finished job: its outputs, its record and its history."""

import time
from collections.abc import Callable

from gradeline.daemon.messages import InputChanged, JobOutputs, JobTicket
from gradeline.daemon.publish.history import add_to_history
from gradeline.daemon.publish.notes import clear_notes, set_incomplete_note, set_out_of_date_note
from gradeline.daemon.publish.records import LastResult, OutputRecord, read_record, record_path, write_record
from gradeline.daemon.publish.replacement import Replacement
from gradeline.daemon.workspace.layout import REPORT, RESULT
from gradeline.daemon.workspace.safe_writing import WriteError, make_folder, staged, write_lock
from gradeline.daemon.workspace.stamps import unchanged
from gradeline.formats.write.extra_names import EXTRA_FILES


def publish(
    ticket: JobTicket, produced: JobOutputs, seen: OutputRecord, seconds: float
) -> tuple[OutputRecord, list[str]]:
    """Writes a job's outputs, history and record. Returns the new record, and remarks for the user.

    Raises InputChanged, with nothing written, if an input has changed, or if another process has published a different
    result since the caller read the record `seen`. Raises WriteError if the disk refuses.
    """
    base, path = ticket.file.parent, record_path(ticket.outputs)
    if not unchanged(ticket.reads):
        raise InputChanged
    with write_lock(base):
        old = read_record(path)
        expected = ("", seen.written.fingerprint, ticket.fingerprint)
        if not unchanged(ticket.reads) or old.written.fingerprint not in expected:
            raise InputChanged
        for folder in (ticket.outputs, path.parent):
            make_folder(base, folder)
        result = _result(old.result, produced, seconds)
        replacement = Replacement(ticket.outputs, produced.files, REPORT, old.written)
        # The record learns the new hashes first, so that after a crash neither set is taken for the user's.
        replace_outputs(
            replacement,
            is_new_result=result is not old.result,
            before=lambda: write_record(path, old._replace(written=replacement.written_files(""))),
        )
        try:
            add_to_history(ticket, produced)
        except WriteError as error:
            replacement.remarks.append(f"This profile is not in the history. {error}")
        result = result._replace(tied_digest=produced.tied_digest)
        record = OutputRecord(replacement.written_files(ticket.fingerprint), result)
        write_record(path, record)
        clear_notes(ticket.outputs, path.parent)
    return record, replacement.remarks


def replace_outputs(replacement: Replacement, is_new_result: bool, before: Callable[[], None] = lambda: None) -> None:
    """Replaces the files that differ, in order, and keeps the notes beside them true.

    Programs watch result.json, so after a new result it is replaced with the others even if its own bytes are the same.
    An extra output that is not among the files is withdrawn first, unless it is known to show this same result.
    `before` is called once all the new files are on the disk, and before the first is moved into place.
    """
    folder, files = replacement.folder, replacement.files
    differing = replacement.differing()
    due = {
        name: data
        for name, data in files.items()
        if name in differing or (differing and is_new_result and name == RESULT)
    }
    with staged(folder, due) as temporaries:
        if due:
            before()
            set_incomplete_note(folder, is_incomplete=True)
        for name in EXTRA_FILES.values():
            if name not in files and (is_new_result or replacement.was_locked(name)):
                replacement.withdraw(name)
        for done, (target, temporary) in enumerate(temporaries.items()):
            try:
                if target.name == RESULT:  # A program that sees a new result.json finds this note in place too.
                    set_out_of_date_note(folder, replacement.locked)
                replacement.put(target.name, temporary, essential=[RESULT])
            except WriteError as error:
                error.mixed = bool(done) or not replacement.old.fingerprint
                set_incomplete_note(folder, is_incomplete=error.mixed)
                raise
    set_incomplete_note(folder, is_incomplete=False)
    replacement.clear_copies()
    set_out_of_date_note(folder, replacement.locked)


def _result(old: LastResult | None, produced: JobOutputs, seconds: float) -> LastResult:
    """Returns the result to record. It is `old` itself if the design is the same, so that its age is kept."""
    if old and old.essence == produced.essence:
        return old
    return LastResult(
        essence=produced.essence,
        figures=produced.figures,
        basis=produced.basis,
        change=old and produced.figures.since(old.figures),
        time=time.time(),
        seconds=seconds,
    )
