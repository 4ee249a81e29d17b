"""Finds the jobs in a workspace: each alignment, and each ground table that belongs to none."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from gradeline.daemon.files import Library, Scan, Source, is_settings, output_folder, read_bytes
from gradeline.daemon.names import folder_names
from gradeline.daemon.settings import Settings, combine
from gradeline.daemon.settings_file import SettingsFile, SettingsProblem, read_settings
from gradeline.daemon.values import nearest
from gradeline.formats.design import Input
from gradeline.formats.model import Alignment
from gradeline.formats.problem import Problem
from gradeline.formats.text import plain, same_name
from gradeline.formats.units import METRE, Unit


@dataclass(frozen=True, eq=False)
class Work:
    """All that a job's outputs depend on."""

    alignment: Alignment
    source: Source
    table: Source | None  # its ground, if that is a table
    surveys: tuple[Source, ...]  # the folder's files with surfaces or boreholes, and those that could not be read
    settings: Settings
    settings_files: tuple[Input, ...]

    @property
    def fingerprint(self) -> tuple[object, ...]:
        sources = (self.source, *self.surveys, *filter(None, [self.table]))
        return self.alignment.name, *((source.path, source.sha256) for source in sources), *self.settings_files


@dataclass(frozen=True, eq=False)
class Job:
    file: Path
    name: str  # empty if the file could not be read far enough to tell
    outputs: Path
    work: Work | Problem


@dataclass
class FolderSettings:
    """The settings files that apply to one folder, farthest first."""

    files: list[SettingsFile] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)
    problem: Problem | None = None

    @property
    def unit(self) -> Unit:
        return self.files[-1].unit if self.files else METRE


def settings_for(folder: Path, candidates: list[Path]) -> FolderSettings:
    found = FolderSettings()
    for path in sorted((path for path in candidates if folder.is_relative_to(path.parent)), key=lambda p: len(p.parts)):
        name = plain(Path(os.path.relpath(path, folder)).as_posix())
        try:
            data = read_bytes(path)
            found.files.append(read_settings(data, name, found.unit))
            found.inputs.append(Input(name, hashlib.sha256(data).hexdigest()))
        except Problem as problem:
            found.problem = SettingsProblem(problem.cause, problem.mend, problem.place, name)
            break
    return found


def find_jobs(root: Path, files: Scan, library: Library) -> tuple[list[Job], list[Problem]]:
    """The jobs, and the faults in settings that no job would report. Problems name files from the job's folder."""
    library.keep_only(files)
    settings_files = [path for path in files if is_settings(path)]
    inputs = sorted((path for path in files if not is_settings(path)), key=lambda path: (path.parent, path.name))
    jobs: list[Job] = []
    for folder, paths in groupby(inputs, key=lambda path: path.parent):
        settings = settings_for(folder, settings_files)
        jobs += _folder_jobs([library.get(path, files[path], settings.unit) for path in paths], settings)
    return jobs, list(_stray_settings(root, settings_files, jobs))


def _folder_jobs(sources: list[Source], settings: FolderSettings) -> Iterator[Job]:
    surveys = tuple(
        s for s in sources if s.contents.terrains or s.contents.boreholes or s.contents.unreadable_ground or s.problem
    )
    owned = {table for s in sources for name in _names(s) if (table := _own_table(s, name, sources))}
    for source in sources:
        outputs = output_folder(source.path)
        faults = [source.problem] if source.problem else [problem for _, problem in source.contents.unreadable_ground]
        if faults:
            yield Job(source.path, "", outputs, faults[0].within(plain(source.path.name)))
        found: list[tuple[str, Alignment | Problem]] = [(a.name, a) for a in source.contents.alignments]
        found += source.contents.unreadable
        if source not in owned:
            tables = source.contents.tables
            found += [
                (t.name, Alignment(t.name, float(t.stations[0]), float(t.stations[-1]), t.stationing)) for t in tables
            ]
        for (name, alignment), folder in zip(found, folder_names([name for name, _ in found]), strict=True):
            table = source if source.contents.tables else _own_table(source, name, sources)
            yield Job(source.path, name, outputs / folder, _work(alignment, source, table, surveys, settings))


def _work(
    alignment: Alignment | Problem,
    source: Source,
    table: Source | None,
    surveys: tuple[Source, ...],
    folder: FolderSettings,
) -> Work | Problem:
    if folder.problem:
        return folder.problem
    if isinstance(alignment, Problem):
        return alignment.within(plain(source.path.name))
    try:
        settings = combine(folder.files, alignment.name)
    except Problem as problem:
        return problem
    if table and table is not source and settings["ground.surfaces"]:
        table = None
    return Work(alignment, source, table, surveys, settings, tuple(folder.inputs))


def _names(source: Source) -> list[str]:
    return [a.name for a in source.contents.alignments] + [name for name, _ in source.contents.unreadable]


def _own_table(source: Source, name: str, sources: list[Source]) -> Source | None:
    """A table belongs to the alignment that it is named after, or to the only one in a file of its own stem."""
    names = [name, source.path.stem] if len(_names(source)) == 1 else [name]
    return next((s for n in names for s in sources for table in s.contents.tables if same_name(table.name, n)), None)


def _stray_settings(root: Path, settings_files: list[Path], jobs: list[Job]) -> Iterator[Problem]:
    for path in settings_files:
        below = [job for job in jobs if job.file.is_relative_to(path.parent)]
        if not path.is_relative_to(root) or any(not job.name for job in below):
            continue  # The alignment meant may be outside the workspace, or in a file that cannot be read.
        own, shown = settings_for(path.parent, settings_files), plain(path.relative_to(root).as_posix())
        if own.problem:
            if not below:
                yield SettingsProblem(own.problem.cause, own.problem.mend, own.problem.place, shown)
            continue
        for name in own.files[-1].alignments:
            if below and not any(same_name(name, job.name) for job in below):
                mend = f'Did you mean "{nearest(name, [job.name for job in below])}"?'
                yield Problem(f'[alignment."{name}"] matches no alignment, and was not used.', mend, file=shown)
