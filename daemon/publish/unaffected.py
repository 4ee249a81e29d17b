"""Records that a job's outputs still stand, although a road that it depends on has changed."""

from gradeline.daemon.messages import InputChanged, JobTicket
from gradeline.daemon.publish.records import OutputRecord, read_record, record_path, write_record
from gradeline.daemon.workspace.safe_writing import write_lock
from gradeline.daemon.workspace.stamps import unchanged


def keep_outputs(ticket: JobTicket, seen: OutputRecord) -> None:
    """Gives the record the ticket's fingerprint.

    Raises InputChanged, with nothing written, if an input has changed or the record is no longer the one `seen`.
    """
    path = record_path(ticket.outputs)
    with write_lock(ticket.file.parent):
        if read_record(path).written != seen.written or not unchanged(ticket.reads):
            raise InputChanged
        write_record(path, seen._replace(written=seen.written._replace(fingerprint=ticket.fingerprint)))
