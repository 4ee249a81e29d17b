"""Finds a workspace's inputs and output folders, and opens none but the settings files."""

import os
import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from gradeline.daemon.workspace.disk import is_file, is_hidden, is_link, names_in
from gradeline.daemon.workspace.ignore_list import IgnoreList, ignore_list
from gradeline.daemon.workspace.layout import OUTPUTS, REPORT, RESULT, SETTINGS, is_settings
from gradeline.daemon.workspace.stamps import FileStamps, stamp_of
from gradeline.formats.read.common.other_formats import OTHER_ENDINGS, why_not_opened
from gradeline.formats.read.file_types import ENDINGS

_SYSTEM_FOLDERS = {
    "$recycle.bin",
    "system volume information",
    "#recycle",
    "#snapshot",
    "@eadir",
    "__macosx",
    "lost+found",
}
_CONFLICT_COPY = re.compile(
    r"(?i:\.sync-conflict-\d|\([^()]*(conflicted copy|case conflict|sfconflict)|_conflict-\d{8}|_conflict(_\d+)?\.\w+$)"
    r"|-(DESKTOP|LAPTOP)-[A-Z0-9]{7,8}(-\d+)?\.\w+$"
)
_FROM_A_CONFLICT = "It is a copy that a sync program made after a conflict. If it is the right version, rename it."
_PATHS_REMEMBERED = 100_000  # enough for every input and folder of a very large workspace
_BACKUP = re.compile(r"(\.(bak|tmp|backup|autosave)\d*|_recover\d*)\.\w+$", re.IGNORECASE)
_OUR_NAMES = re.compile(r"(profile|sections|plan|stations|quantities)( \((edited|earlier|new)[^()]*\))*\.\w+")


class WorkspaceScan(NamedTuple):
    files: FileStamps
    outputs: list[Path]  # the folders that end in .gradeline
    unreadable: dict[Path, str]  # the folders that could not be searched, each with the system's reason
    unopened: FileStamps  # files that may hold a survey or an alignment, and are never opened


def scan_workspace(root: Path) -> WorkspaceScan:
    """The inputs below `root`, and the settings files that bear on them, those of the folders above included."""
    paths, outputs, unreadable = settings_above(root), [], {}
    others: list[Path] = []
    folders = [(root, _ignored_from(reversed(paths), IgnoreList(root)))]
    while folders:
        folder, ignored = folders.pop()
        try:
            names, below = _listing(folder)
        except OSError as error:
            # A subfolder may be removed between two listings, and that is no fault.
            if folder == root or not isinstance(error, FileNotFoundError):
                unreadable[folder] = error.strerror or str(error)
            continue
        settings = [_child(folder, name) for name in sorted(names) if name.lower() == SETTINGS]
        ignored = _ignored_from(settings, ignored)
        inputs = [name for name in _inputs(names) if name.lower() == SETTINGS or not ignored.covers(folder, name)]
        searched = [name for name in below if is_searched(name) and not ignored.covers(folder, name)]
        paths += [_child(folder, name) for name in sorted(inputs)]
        others += [_child(folder, n) for n in sorted(filter(is_unopened, names)) if not ignored.covers(folder, n)]
        outputs += [folder / name for name in below if name.endswith(OUTPUTS) and name != OUTPUTS]
        folders += [(_child(folder, name), ignored) for name in sorted(searched, reverse=True)]
    return WorkspaceScan(_stamps(paths), outputs, unreadable, _stamps(others))


def _stamps(paths: list[Path]) -> FileStamps:
    return {path: stamp for path in paths if (stamp := stamp_of(path))}


def inputs_beside(path: Path) -> list[Path]:
    """The inputs in a file's own folder, without searching the folders below it."""
    return [file for file in _not_ignored(path, _inputs(names_in(path.parent))) if not is_settings(file)]


def other_formats_beside(path: Path) -> list[Path]:
    """The files in formats that are not read, in a file's own folder."""
    return _not_ignored(path, filter(is_other_format, names_in(path.parent)))


def _not_ignored(beside: Path, names: Iterable[str]) -> list[Path]:
    folder = beside.parent
    ignored = _ignored_from(reversed(settings_above(beside)), IgnoreList(folder))
    return [folder / name for name in sorted(names) if not ignored.covers(folder, name) and is_file(folder / name)]


def is_input(name: str) -> bool:
    """Whether a file's name is that of an input or a settings file.

    Lock files, backups and the copies that sync clients make of a conflict are neither.
    """
    has_ending = name.lower().endswith(ENDINGS) or name.lower() == SETTINGS
    return has_ending and not (_is_temporary(name) or _CONFLICT_COPY.search(name))


def is_other_format(name: str) -> bool:
    """Whether a file's name is that of a survey or an alignment in a format that is not read."""
    return name.lower().endswith(OTHER_ENDINGS) and not _is_temporary(name)


def is_unopened(name: str) -> bool:
    """Whether a file is named as not used, by its name alone: it is in another format, or a copy from a conflict."""
    is_copy = name.lower().endswith(ENDINGS) and _CONFLICT_COPY.search(name) and not _is_temporary(name)
    return bool(is_copy) or is_other_format(name)


def why_not_an_input(name: str) -> str:
    """Returns why a file that `is_unopened` is so, and what to do."""
    return str(why_not_opened(name) or _FROM_A_CONFLICT)


def _is_temporary(name: str) -> bool:
    return name.startswith((".", "~")) or bool(_BACKUP.search(name))


def is_searched(folder: str) -> bool:
    """Whether a folder of this name is searched for inputs."""
    name = folder.lower()
    return not (name.startswith(".") or OUTPUTS in name or name in _SYSTEM_FOLDERS or _CONFLICT_COPY.search(folder))


def settings_above(path: Path) -> list[Path]:
    """Returns the settings files in the folders above `path`, nearest first."""
    found = (folder / name for folder in path.parents for name in _names(folder) if name.lower() == SETTINGS)
    return [file for file in found if is_file(file)]


@lru_cache(_PATHS_REMEMBERED)
def _child(folder: Path, name: str) -> Path:
    """Returns `folder / name` from a cache.

    Making, hashing and comparing new paths would cost more than the rest of a scan.
    """
    return folder / name


def _ignored_from(settings_files: Iterable[Path], ignored: IgnoreList) -> IgnoreList:
    for path in filter(is_file, settings_files):
        ignored = ignore_list(path, ignored)
    return ignored


def _inputs(names: Collection[str]) -> list[str]:
    """Returns the inputs among the names in one folder.

    A copy of a job's output folder has none. Single outputs among other inputs are told later, by their contents.
    """
    inputs = [name for name in names if is_input(name)]
    is_a_copied_set = RESULT in names and REPORT in names and all(map(_OUR_NAMES.fullmatch, inputs))
    return [] if is_a_copied_set else inputs


def _names(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208  Paths for a long listing are slow to make.
    except OSError:
        return [SETTINGS]  # A folder may let us open a file in it but not list it.


def _listing(folder: Path) -> tuple[set[str], list[str]]:
    """Returns the names of a folder's files, and of its subfolders that are not hidden or links. Raises OSError."""
    names, folders = set(), []
    with os.scandir(folder) as entries:
        if os.name != "nt":
            os.stat(f"{folder}/.")  # noqa: PTH116  A folder may let us list it but not enter it.
        for entry in entries:
            if not entry.is_dir(follow_symlinks=False):
                names.add(entry.name)
            elif not (is_hidden(entry) or (os.name == "nt" and is_link(folder / entry.name))):
                folders.append(entry.name)
    return names, folders
