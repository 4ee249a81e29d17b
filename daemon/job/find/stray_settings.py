"""Faults in settings files that no job would report."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from gradeline.daemon.job.find.folder_settings import settings_for
from gradeline.daemon.job.settings.file import SettingsFile
from gradeline.daemon.job.settings.mistakes import SettingsError, all_of
from gradeline.daemon.job.settings.values import nearest
from gradeline.formats.errors import InputError
from gradeline.formats.text import plain, same_name


def stray_settings(root: Path, settings_files: list[Path], jobs: list[tuple[Path, str]]) -> Iterator[InputError]:
    """Yields the mistakes in settings files that have no jobs, and the names of alignments that match no job.

    `jobs` holds each job's file and name.
    """
    for path in settings_files:
        below = [name for file, name in jobs if file.is_relative_to(path.parent)]
        if not path.is_relative_to(root) or not all(below):
            continue  # The alignment meant may be outside the workspace, or in a file that cannot be read.
        own, shown = settings_for(path.parent, settings_files), plain(path.relative_to(root).as_posix())
        if own.mistakes:
            if not below:
                yield all_of([_named_from(root, path.parent, mistake) for mistake in own.mistakes])
            continue
        for name, use in _alignment_names(own.files[-1]):
            if below and not any(same_name(name, other) for other in below):
                mend = f'Did you mean "{nearest(name, below)}"?'
                yield InputError(f"{use} matches no alignment, and was not used.", mend, file=shown)


def _alignment_names(file: SettingsFile) -> Iterator[tuple[str, str]]:
    """Yields each name of an alignment in a file, and the words for where it stands."""
    yield from ((name, f'[alignment."{name}"]') for name in file.alignments)
    for layer in (file.general, *file.alignments.values(), *file.scenarios.values()):
        for name in layer["junctions.main"].value if "junctions.main" in layer else ():
            yield name, f'"{name}" in junctions.main'
        for item in layer["junction"].value if "junction" in layer else ():
            yield from ((name, f'"{name}" in a [[junction]]') for name in item.value.get("roads", ()))


def _named_from(root: Path, folder: Path, mistake: SettingsError) -> SettingsError:
    """Returns a mistake with its file named from the workspace's root, since no job says which folder is meant."""
    return replace(mistake, file=plain(Path(os.path.relpath(folder / mistake.file, root)).as_posix()))
