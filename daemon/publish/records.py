"""The record of what was last written for a job.

It is kept in the workspace, so that every user and machine sees the same. The field names of WrittenFiles and
LastResult are the keys of written.json.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gradeline.daemon.workspace.layout import records_folder
from gradeline.daemon.workspace.safe_writing import write_whole
from gradeline.formats.write.workspace.figures import Figures, ResultBasis
from gradeline.formats.write.workspace.seal import hash_of

FORMAT = 1


class WrittenFiles(NamedTuple):
    fingerprint: str  # a digest of the inputs; empty while the files are being replaced
    files: dict[str, list[str]]  # for each output, the hash of each version of ours that may be there, newest last
    locked: dict[str, str]  # each file that was in use and is out of date, and any file that holds its new version


class LastResult(NamedTuple):
    essence: str  # as in JobOutputs
    figures: Figures
    basis: ResultBasis
    change: float | None  # in cost, or with no prices in cut plus fill, from the result before
    time: float  # when it was published, by the wall clock
    seconds: float  # how long the job took
    tied_digest: str = ""  # as in JobOutputs


class OutputRecord(NamedTuple):
    written: WrittenFiles
    result: LastResult | None


NOTHING = OutputRecord(WrittenFiles("", {}, {}), None)


def read_record(path: Path) -> OutputRecord:
    """Reads a record.

    One that is missing or damaged counts as empty: the outputs are then made again, and any that differ are kept.
    """
    written = NOTHING.written
    with suppress(OSError, ValueError, TypeError, KeyError):
        tree = json.loads(path.read_bytes())
        # Every format gives the files, so an upgrade keeps no needless copy.
        written = WrittenFiles("", dict(tree["files"]), dict(tree.get("locked", {})))
        if tree["format"] == FORMAT:
            found = tree["result"]
            parts = found and {"figures": Figures(**found["figures"]), "basis": ResultBasis(**found["basis"])}
            return OutputRecord(
                written._replace(fingerprint=str(tree["fingerprint"])), found and LastResult(**found | parts)
            )
    return OutputRecord(written, None)


def write_record(path: Path, record: OutputRecord) -> None:
    found = record.result
    result = found and found._asdict() | {"figures": found.figures._asdict(), "basis": found.basis._asdict()}
    write_whole(path, json.dumps({"format": FORMAT, **record.written._asdict(), "result": result}).encode())


def intact(folder: Path, written: WrittenFiles) -> bool:
    """Whether the newest version of every output is there, under its own name or beside a locked file."""
    try:
        present = {name: hash_of((folder / written.locked.get(name, name)).read_bytes()) for name in written.files}
    except OSError:
        return False
    return all([present[name]] == ours[-1:] for name, ours in written.files.items())


def record_path(outputs: Path) -> Path:
    return records_folder(outputs) / "written.json"
