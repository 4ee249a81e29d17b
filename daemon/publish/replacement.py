"""Replaces a set of our files in a folder, without losing the user's edits or being stopped by a file in use."""

import os
import re
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from gradeline.daemon.publish.records import WrittenFiles
from gradeline.daemon.workspace.disk import exists, is_file, names_in
from gradeline.daemon.workspace.safe_writing import FileInUse, cannot_replace, move, remove
from gradeline.formats.checksum import has_checksum, is_as_written
from gradeline.formats.write.extra_names import EXTRA_FILES
from gradeline.formats.write.workspace.seal import hash_of, sealed_hashes, without_seal

_IN_USE = "in use"  # in place of the hash of a file that another program will not let us read
_NOT_A_FILE = "not a file"
_NEW_COPY = re.compile(r"(.+) \(new(?: \d+)?\)(\.\w+)")


class Replacement:
    """One replacement of the `files` in a folder. `page` is the one that carries the seal, if any does.

    A file whose hash is in the `old` record or in the seal is ours, and may be replaced or removed. So is an extra
    output whose own checksum holds. Any other is renamed and kept. The new version of a file that is in use is put
    beside it, as "quantities (new).xlsx".
    """

    def __init__(self, folder: Path, files: dict[str, bytes], page: str | None, old: WrittenFiles) -> None:
        self.remarks: list[str] = []  # for the user
        self.locked: dict[str, str] = {}  # as in WrittenFiles
        self.folder, self.files, self.old = folder, files, old
        self._new = {name: hash_of(data) for name, data in files.items()}
        self._known = {name: list(old.files.get(name, ())) for name in files}
        with suppress(OSError):
            seal = sealed_hashes((folder / page).read_bytes(), page) if page and is_file(folder / page) else {}
            self._known |= {name: [*self._known[name], seal[name]] for name in files if name in seal}
        # Release 1 wrote the same page with no seal.
        self._unsealed = {page: hash_of(without_seal(files[page]))} if page else {}

    def differing(self) -> list[str]:
        """Returns the names of the outputs whose new version is not yet in place, in order."""
        return [name for name in self.files if not self._is_current(name)]

    def written_files(self, fingerprint: str) -> WrittenFiles:
        """Returns the record for the folder as it is now.

        It lists the new versions too, whether or not they are there yet. An empty `fingerprint` says that the files are
        about to be replaced.
        """
        files = {}
        for name, new in self._new.items():
            present = {_hash_at(self.folder / file) for file in (name, *self._copies_of(name))}
            earlier = [one for one in self._known[name] if one != new and present & {one, _IN_USE}]
            files[name] = [*dict.fromkeys(earlier), new]
        return WrittenFiles(fingerprint, files, self.locked if fingerprint else self.old.locked)

    def put(self, name: str, temporary: Path, essential: Collection[str]) -> None:
        """Moves an output's new version into place, or beside the old one if that is in use.

        Raises FileInUse if one of the `essential` files is in use, or if the folder itself refuses.
        """
        for file in self._places(name):
            target = self.folder / file
            try:
                if file == name or _hash_at(target) != self._new[name]:
                    self._keep_if_not_ours(name, target)
                    move(temporary, target)
            except FileInUse:
                if name in essential or not exists(target):  # With no file there, it is the folder that refuses.
                    raise
            else:
                if file != name:
                    self.locked[name] = file
                return

    def clear_copies(self) -> None:
        """Removes the copies that stood beside a locked file and are no longer needed."""
        for name in self.files:
            current = self.locked.get(name, name)
            for file in (file for file in self._copies_of(name) if file != current):
                try:
                    self._keep_if_not_ours(name, self.folder / file)
                    remove(self.folder / file)
                except FileInUse:
                    self.locked[file] = current

    def withdraw(self, name: str) -> None:
        """Removes an extra output that no longer shows the result, and its copies. One that was edited is renamed.

        A file of that name is left alone if nothing shows that it came from us.
        """
        for file in (name, *self._copies_of(name)):
            path = self.folder / file
            if name in self.old.files or file in self._recorded or _contents_pass(path, has_checksum):
                try:
                    self._keep_if_not_ours(name, path)
                    remove(path)
                except FileInUse:
                    self.locked[file] = ""

    def was_locked(self, name: str) -> bool:
        """Whether the `old` record has an output, or a copy of it, as out of date."""
        return name in map(_output_of, self.old.locked)

    def keep_other_locks(self) -> None:
        """Carries over what the `old` record says of the locked outputs that are not among `files`."""
        self.locked |= {file: new for file, new in self.old.locked.items() if _output_of(file) not in self.files}

    @property
    def _recorded(self) -> set[str]:
        return {*self.old.locked, *self.old.locked.values(), *self.locked, *self.locked.values()}

    def _is_current(self, name: str) -> bool:
        present = _hash_at(self.folder / name)
        if present == _IN_USE:  # It cannot be read, so the record must speak for it.
            is_settled = self.old.fingerprint and name not in self.old.locked
            return bool(is_settled) and self.old.files.get(name, [])[-1:] == [self._new[name]]
        return present == self._new[name]

    def _is_ours(self, name: str, path: Path, found: str | None) -> bool:
        """Whether the file at `path`, whose hash is `found`, is a version of the output `name` that we wrote."""
        if name in EXTRA_FILES.values():
            return _contents_pass(path, is_as_written)
        return found in (*self._known[name], self._new[name], self._unsealed.get(name, ""))

    def _places(self, name: str) -> Iterator[str]:
        """Yields the names to try for an output: its own, then each "(new)" name that no file of the user's has."""
        yield name
        ours, stem, suffix = self._copies_of(name), Path(name).stem, Path(name).suffix
        for number in count(1):
            copy = f"{stem} (new{f' {number}' if number > 1 else ''}){suffix}"
            if copy in ours or not os.path.lexists(self.folder / copy):
                yield copy

    def _copies_of(self, name: str) -> list[str]:
        """Returns the "(new)" copies that we have put beside an output, even if the user has edited one since."""
        files = sorted(names_in(self.folder) - {name})
        alike = (self.folder / file for file in files if _output_of(file) == name)
        return [path.name for path in alike if path.name in self._recorded or self._is_ours(name, path, _hash_at(path))]

    def _keep_if_not_ours(self, name: str, path: Path) -> None:
        """Renames the file at `path` out of the way, unless it is a version of the output `name` that we wrote.

        The file is hashed at the last moment, since the user may have saved it while others were being written.
        """
        found = _hash_at(path)
        if found == _IN_USE:
            raise FileInUse(f"{path.name} cannot be read, so it cannot be replaced.", "Close it, or move it away.")
        if found is None or self._is_ours(name, path, found):
            return
        was_ours = self._known.get(name) or name in self.old.files or _contents_pass(path, has_checksum)
        label = "edited" if was_ours else "earlier"
        stem = f"{path.stem} ({label} {time.strftime('%Y-%m-%d')}"
        names = (f"{stem}{f' {number}' if number > 1 else ''}){path.suffix}" for number in count(1))
        kept = next(kept for kept in map(path.with_name, names) if not os.path.lexists(kept))
        move(path, kept, blamed=path)
        why = "had been edited" if was_ours else "has no record to show whether it was edited"
        self.remarks.append(f"{path.name} {why}, and was kept as {kept.name}.")


def _output_of(file: str) -> str:
    """Returns the name of the output that a file is, or is a "(new)" copy of."""
    return _NEW_COPY.sub(r"\1\2", file)


def _contents_pass(path: Path, test: Callable[[bytes], bool]) -> bool:
    try:
        return is_file(path) and test(path.read_bytes())
    except OSError:
        return False


def _hash_at(path: Path) -> str | None:
    """Returns a file's hash, or _IN_USE, or _NOT_A_FILE, or None if nothing is there."""
    try:
        return hash_of(path.read_bytes()) if is_file(path) else _NOT_A_FILE if exists(path) else None
    except OSError as error:
        if isinstance(write_error := cannot_replace(path, error), FileInUse):
            return _IN_USE
        raise write_error from None
