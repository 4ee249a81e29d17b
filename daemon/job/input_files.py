"""Reads each input once for as long as it stays the same."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from io import BufferedReader
from pathlib import Path

from gradeline.daemon.cache.stages import announce, recalled
from gradeline.daemon.workspace.stamps import FileStamp, FileStamps, sidecars_of, stamp_of
from gradeline.formats.errors import InputError
from gradeline.formats.read.common.likeness import likeness_of
from gradeline.formats.read.common.other_formats import why_not_opened
from gradeline.formats.read.file_types import GLANCED_AT, LIDAR
from gradeline.formats.read.lidar.read import with_ground_counted
from gradeline.formats.read.model import Contents, ReadOptions
from gradeline.formats.read.readers import glance, read
from gradeline.formats.read.size_limits import FILE_BYTES
from gradeline.formats.read.unused_file import UnusedFile
from gradeline.formats.text import plain
from gradeline.formats.units import Unit

CANNOT_READ = "It cannot be read"
NOTHING_FOUND = InputError("It has no alignment, surface or ground table.", "Export one as LandXML, DXF or CSV.")


def read_bytes(path: Path) -> bytes:
    with _reading():
        FILE_BYTES.check(path.stat().st_size)
        return path.read_bytes()


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"{CANNOT_READ} ({error.strerror})."
        raise InputError(cause, "Check that it is there, that no program locks it, and that you may read it.") from None


@dataclass(frozen=True, eq=False)
class InputFile:
    """One input file as it was read."""

    path: Path
    sha256: str  # empty if it could not be opened; of its stamp, while it has only been glanced at
    contents: Contents
    error: InputError | None = None  # why it could not be read
    sidecars: tuple[tuple[str, str], ...] = ()  # the ending and the checksum of each file that was read with it

    @property
    def name(self) -> str:
        return plain(self.path.name)

    @property
    def identity(self) -> tuple[str, ...]:
        return tuple(text for pair in self.checksums for text in pair)

    @property
    def checksums(self) -> list[tuple[str, str]]:
        """The name and the checksum of the file, and of each that was read with it."""
        return [(self.name, self.sha256), *((plain(self.path.stem) + end, sha256) for end, sha256 in self.sidecars)]

    @cached_property
    def unusable(self) -> UnusedFile | None:
        """Why the file gave nothing, if it is sound and yet has no line, ground or boreholes."""
        found = self.contents
        lines, ground = found.alignments or found.unreadable, found.surveys or found.tables or found.unreadable_ground
        if self.error or lines or ground or found.is_site_data:
            return None
        reasons = [reason for reason in (found.no_ground, found.no_line) if reason]
        texts = [text[:1].upper() + text[1:] for text in map(str, reasons or [NOTHING_FOUND])]
        return UnusedFile(self.name, plain(" ".join(dict.fromkeys(texts))), likeness_of(self.name, found.likeness))


@dataclass
class InputReader:
    """Keeps one folder's inputs in memory between tasks."""

    refused: dict[Path, InputError] = field(default_factory=dict)  # files that must not be tried
    sources: dict[Path, InputFile] = field(default_factory=dict)
    _read_as: dict[Path, tuple[FileStamp, tuple[Unit, ReadOptions]]] = field(default_factory=dict)

    def get(self, path: Path, stamp: FileStamp, unit: Unit, options: ReadOptions) -> InputFile:
        """Returns a file's contents. It is read again only if its stamp, the unit or the options have changed."""
        (old_stamp, old_way), way = self._read_as.pop(path, (None, None)), (unit, options)
        if (old_stamp, old_way) != (stamp, way) or path in self.refused:
            self.sources[path] = self._read(path, self.sources.pop(path, None) if old_way == way else None, *way)
        if self.sources[path].sha256:  # A lock may pass without the file changing.
            self._read_as[path] = (stamp, way)
        return self.sources[path]

    def keep_only(self, files: FileStamps) -> None:
        """Forgets every file that is not among `files`."""
        self.sources = {path: source for path, source in self.sources.items() if path in files}
        self._read_as = {path: known for path, known in self._read_as.items() if path in files}

    def _read(self, path: Path, old: InputFile | None, unit: Unit, options: ReadOptions) -> InputFile:
        if path in self.refused:
            return InputFile(path, "", Contents(), self.refused[path])
        announce(f"reading {path.name}")
        return load_input(path, unit, options, old)


def load_input(path: Path, unit: Unit, options: ReadOptions, old: InputFile | None = None) -> InputFile:
    """Reads a file, unless it is still the same as `old`. A failure is returned in the InputFile, not raised."""
    try:
        if glanced := _glanced_at(path, unit, options):
            return glanced
        data, sidecars = read_bytes(path), _sidecar_bytes(path)
    except InputError as error:
        return InputFile(path, "", Contents(), replace(error))
    sha256 = hashlib.sha256(data).hexdigest()
    if old and (old.sha256, old.sidecars) == (sha256, _checksums(sidecars)):
        return old
    return input_file(path, data, unit, options, sha256, sidecars)


def input_file(
    path: Path, data: bytes, unit: Unit, options: ReadOptions, sha256: str = "", sidecars: Mapping[str, bytes] = {}
) -> InputFile:
    """Parses a file's bytes. A failure is returned in the InputFile, not raised. Give the `sha256` if it is known."""
    found = InputFile(path, sha256 or hashlib.sha256(data).hexdigest(), Contents(), sidecars=_checksums(sidecars))
    try:
        contents = recalled(
            f"reading {path.name}",
            (found.sha256, found.sidecars, unit, options),
            lambda: _indexed(read(path.name, data, unit, options, sidecars)),
        )
    except Exception as error:
        return replace(found, error=replace(InputError.of(error)))  # A copy holds no traceback.
    return replace(found, contents=contents)


def whole_contents(path: Path, unit: Unit, options: ReadOptions) -> Contents:
    """Returns all that is in a file, with a point cloud's ground counted. Raises what its reader raises."""
    source = _glanced_at(path, unit, options)
    if source is None:
        return read(path.name, read_bytes(path), unit, options, _sidecar_bytes(path))
    if source.error:
        raise source.error
    if path.suffix.lower() not in LIDAR:
        return source.contents
    with opened_input(source) as file:
        return with_ground_counted(file, source.contents)


@contextmanager
def opened_input(source: InputFile) -> Iterator[BufferedReader]:
    """Opens a file that was only glanced at. Raises InputError if it has changed by the time that it is closed."""
    with _reading(), source.path.open("rb") as file:
        yield file
    if _stamp_checksum(source.path) != source.sha256:
        raise InputError("It changed while it was being read.", "Wait until it is saved in full, and run again.")


def _glanced_at(path: Path, unit: Unit, options: ReadOptions) -> InputFile | None:
    """Returns a point cloud or an archive by its stamp, since a folder may hold gigabytes of them that no job needs."""
    if path.suffix.lower() not in GLANCED_AT:
        return None
    checksum = _stamp_checksum(path)
    with _reading(), path.open("rb") as file:
        try:
            look = partial(glance, path.name, file, unit, options, _sidecar_bytes(path))
            contents = recalled(f"reading {path.name}", (checksum, unit, options), look)
        except OSError:
            raise
        except Exception as error:
            return InputFile(path, checksum, Contents(), replace(InputError.of(error)))
    return InputFile(path, checksum, contents) if contents else None


def _stamp_checksum(path: Path) -> str:
    return hashlib.sha256(repr(stamp_of(path)).encode()).hexdigest()


def _sidecar_bytes(path: Path) -> dict[str, bytes]:
    return {ending: read_bytes(file) for ending, file in sidecars_of(path).items()}


def _checksums(sidecars: Mapping[str, bytes]) -> tuple[tuple[str, str], ...]:
    return tuple((ending, hashlib.sha256(data).hexdigest()) for ending, data in sidecars.items())


def unopened(path: Path) -> InputFile:
    """Returns a file in a format that is not read, as one that gave no ground."""
    return InputFile(path, "", Contents(no_ground=why_not_opened(path.name)))


def _indexed(contents: Contents) -> Contents:
    return replace(contents, surveys=[replace(s, terrain=s.terrain.indexed()) for s in contents.surveys])
