"""What was last written for a job. It is kept in the workspace, so that every user and machine sees the same."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gradeline.daemon.publishing.writing import write_whole
from gradeline.daemon.watch.scanning import OUTPUTS
from gradeline.formats.workspace.figures import Basis, Figures

FORMAT = 1


class Hashes(NamedTuple):
    fingerprint: str  # of the inputs; empty while the files are being replaced
    files: dict[str, list[str]]  # of each file as we wrote it; while it is being replaced, old and new


class Result(NamedTuple):
    essence: str
    figures: Figures
    basis: Basis
    change: float | None  # in cost, or with no prices in cut plus fill, from the result before
    time: float
    seconds: float


class Record(NamedTuple):
    hashes: Hashes
    result: Result | None


NOTHING = Record(Hashes("", {}), None)


def records_folder(outputs: Path) -> Path:
    """Of the job that writes to `outputs`: apart from them, since they depend on the inputs alone."""
    return outputs.parents[1] / OUTPUTS / outputs.parent.name.removesuffix(OUTPUTS) / outputs.name


def read_record(path: Path) -> Record:
    """One that is damaged counts as none: the outputs are then made again, and any that differ are kept."""
    hashes = NOTHING.hashes
    with suppress(OSError, ValueError, TypeError, KeyError):
        tree = json.loads(path.read_bytes())
        hashes = Hashes("", dict(tree["files"]))  # Every format gives these, so an upgrade keeps no needless copy.
        if tree["format"] == FORMAT:
            found = tree["result"]
            parts = found and {"figures": Figures(**found["figures"]), "basis": Basis(**found["basis"])}
            return Record(hashes._replace(fingerprint=str(tree["fingerprint"])), found and Result(**found | parts))
    return Record(hashes, None)


def write_record(path: Path, record: Record) -> None:
    found = record.result
    result = found and found._asdict() | {"figures": found.figures._asdict(), "basis": found.basis._asdict()}
    write_whole(path, json.dumps({"format": FORMAT, **record.hashes._asdict(), "result": result}).encode())


def hash_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def intact(folder: Path, hashes: Hashes) -> bool:
    try:
        return all(hash_of((folder / name).read_bytes()) in ours for name, ours in hashes.files.items())
    except OSError:
        return False
