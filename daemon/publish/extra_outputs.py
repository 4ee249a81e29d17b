"""Publishes a job's extra outputs, after its usual ones.

Those of the result before were withdrawn when the usual outputs were replaced, so the folder never holds two designs.
"""

from pathlib import Path

from gradeline.daemon.messages import ExtrasDone, InputChanged, JobTicket
from gradeline.daemon.publish.notes import set_out_of_date_note
from gradeline.daemon.publish.records import OutputRecord, WrittenFiles, read_record, record_path, write_record
from gradeline.daemon.publish.replacement import Replacement
from gradeline.daemon.workspace.safe_writing import make_folder, staged, write_lock
from gradeline.daemon.workspace.stamps import unchanged


def publish_extras(ticket: JobTicket, done: ExtrasDone) -> tuple[OutputRecord, list[str]]:
    """Writes the extra outputs, and adds them to the job's record. Returns that record, and remarks for the user.

    Raises InputChanged, with nothing written, unless the usual outputs in the folder are of the same inputs.
    Raises WriteError if the disk refuses.
    """
    base, path = ticket.file.parent, record_path(ticket.outputs)
    with write_lock(base):
        old, result = read_record(path)
        if not (result and old.fingerprint == ticket.fingerprint and unchanged(ticket.reads)):
            raise InputChanged
        make_folder(base, ticket.outputs)
        replacement = add_extras(ticket.outputs, done.files, old)
        added = replacement.written_files(ticket.fingerprint)
        write_record(path, record := OutputRecord(added._replace(files=old.files | added.files), result))
    return record, replacement.remarks


def add_extras(folder: Path, files: dict[str, bytes], usual: WrittenFiles) -> Replacement:
    """Puts the extra outputs beside the `usual` ones, and keeps the note about locked files true."""
    replacement = Replacement(folder, files, None, usual)
    replacement.keep_other_locks()
    with staged(folder, {name: files[name] for name in replacement.differing()}) as temporaries:
        for target, temporary in temporaries.items():
            replacement.put(target.name, temporary, essential=())
    replacement.clear_copies()
    set_out_of_date_note(folder, replacement.locked)
    return replacement
