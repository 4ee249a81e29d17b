"""Faults in settings files that no job would report."""

from collections.abc import Iterator
from pathlib import Path

from gradeline.daemon.jobs.finding import settings_for
from gradeline.daemon.settings.file import SettingsProblem
from gradeline.daemon.settings.values import nearest
from gradeline.formats.problem import Problem
from gradeline.formats.text import plain, same_name


def stray_settings(root: Path, settings_files: list[Path], jobs: list[tuple[Path, str]]) -> Iterator[Problem]:
    """`jobs` are each job's file and name."""
    for path in settings_files:
        below = [name for file, name in jobs if file.is_relative_to(path.parent)]
        if not path.is_relative_to(root) or not all(below):
            continue  # The alignment meant may be outside the workspace, or in a file that cannot be read.
        own, shown = settings_for(path.parent, settings_files), plain(path.relative_to(root).as_posix())
        if own.problem:
            if not below:
                yield SettingsProblem(own.problem.cause, own.problem.mend, own.problem.place, shown)
            continue
        for name in own.files[-1].alignments:
            if below and not any(same_name(name, other) for other in below):
                mend = f'Did you mean "{nearest(name, below)}"?'
                yield Problem(f'[alignment."{name}"] matches no alignment, and was not used.', mend, file=shown)
