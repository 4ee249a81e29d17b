"""Finds a workspace's files, and reads each once for as long as it stays the same."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gradeline.formats.limits import FILE_BYTES
from gradeline.formats.model import Contents, Options
from gradeline.formats.problem import Problem
from gradeline.formats.read import READERS, read
from gradeline.formats.text import plain
from gradeline.formats.units import Unit

SETTINGS = "gradeline.toml"
OUTPUTS = ".gradeline"  # the ending of an output folder

Stamp = tuple[int, int, int, int]
Scan = dict[Path, Stamp]


def scan(root: Path) -> Scan:
    """The inputs below `root`, and the settings files that bear on them, those of the folders above included."""
    found: Scan = {}
    for path in (*settings_above(root), *_walk(root)):
        try:
            stat = path.stat()
        except OSError:
            continue  # gone since it was listed, or a link to nothing
        if path.is_file():
            found[path] = (stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino)
    return found


def is_settings(path: Path) -> bool:
    return path.name.lower() == SETTINGS


def settings_above(path: Path) -> list[Path]:
    found = (folder / name for folder in path.parents for name in _listing(folder) if name.lower() == SETTINGS)
    return [file for file in found if os.path.isfile(file)]  # noqa: PTH113  Path.is_file raises where it may not look.


def output_folder(path: Path) -> Path:
    return path.with_name(path.name + OUTPUTS)


def _listing(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except OSError:
        return [SETTINGS]  # A folder may let us open a file in it but not list it.


def _walk(root: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not (name.startswith(".") or name.lower().endswith(OUTPUTS)))
        for path in (Path(folder, name) for name in sorted(names) if not name.startswith((".", "~"))):
            if is_settings(path) or path.suffix.lower() in READERS:
                yield path


def read_bytes(path: Path) -> bytes:
    try:
        FILE_BYTES.check(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        cause = f"It cannot be read ({error.strerror})."
        raise Problem(cause, "Check that it is there, that no program locks it, and that you may read it.") from None


@dataclass(frozen=True, eq=False)
class Source:
    """One input file as it was read."""

    path: Path
    sha256: str
    contents: Contents
    problem: Problem | None = None

    @property
    def name(self) -> str:
        return plain(self.path.name)


@dataclass
class Library:
    _known: dict[Path, tuple[Stamp, tuple[Unit, Options], Source]] = field(default_factory=dict)

    def get(self, path: Path, stamp: Stamp, unit: Unit, options: Options) -> Source:
        old_stamp, old_way, old = self._known.get(path, (None, None, None))
        way = unit, options
        if old and (old_stamp, old_way) == (stamp, way):
            return old
        try:
            data = read_bytes(path)
        except Problem as problem:  # A lock may pass without the file changing, so this is not remembered.
            return Source(path, "", Contents(), problem)
        sha256 = hashlib.sha256(data).hexdigest()
        source = old if old and (old.sha256, old_way) == (sha256, way) else _parse(path, sha256, data, *way)
        self._known[path] = (stamp, way, source)
        return source

    def output_folders(self) -> set[Path]:
        return set(map(output_folder, self._known))

    def keep_only(self, files: Scan) -> None:
        self._known = {path: known for path, known in self._known.items() if path in files}


def _parse(path: Path, sha256: str, data: bytes, unit: Unit, options: Options) -> Source:
    try:
        return Source(path, sha256, read(path.name, data, unit, options))
    except Exception as error:
        return Source(path, sha256, Contents(), Problem.of(error))
