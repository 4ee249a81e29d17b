"""Finds the jobs in a workspace: each alignment, and each ground table that belongs to none."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from gradeline.daemon.files import Library, Scan, Source, is_settings, output_folder, read_bytes
from gradeline.daemon.names import folder_names
from gradeline.daemon.owning import Owned, table_named_after, table_of
from gradeline.daemon.reading import check_shared, options_of, stationed
from gradeline.daemon.settings import Settings, combine
from gradeline.daemon.settings_file import SettingsFile, SettingsProblem, read_settings
from gradeline.daemon.values import nearest
from gradeline.formats.design import Input
from gradeline.formats.model import Alignment, GroundTable, Options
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
    ground_table: GroundTable | None = None  # which of those in `table`
    passed_over: tuple[Source, ...] = ()  # files that gave no ground, to be named if there is none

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

    @property
    def options(self) -> Options:
        try:
            return options_of(combine(self.files, ""))
        except Problem:  # Each job reports it.
            return Options()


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
        unit, options = settings.unit, settings.options
        jobs += _folder_jobs([library.get(path, files[path], unit, options) for path in paths], settings)
    return jobs, list(_stray_settings(root, settings_files, jobs))


def _folder_jobs(sources: list[Source], settings: FolderSettings) -> Iterator[Job]:
    lines = {
        source: [(a.name, _work(a, source, None, sources, settings)) for a in source.contents.alignments]
        + [(name, settings.problem or problem.within(source.name)) for name, problem in source.contents.unreadable]
        for source in sources
    }
    owned = {work.ground_table for found in lines.values() for _, work in found if isinstance(work, Work)}
    owned |= {own.table for s in sources for name, _ in lines[s] if (own := table_named_after(s, name, sources))}
    has_line, has_ground = any(lines.values()), any(source.contents.surveys for source in sources)
    for source in sources:
        contents, outputs = source.contents, output_folder(source.path)
        faults = [source.problem] if source.problem else [problem for _, problem in contents.unreadable_ground]
        # Beside a survey, a drawing of lines alone is surely meant for a job.
        if (
            contents.no_line
            and has_ground
            and not has_line
            and (not contents.surveys or settings.options.centre_layers)
        ):
            faults.append(contents.no_line)
        if faults:
            yield Job(source.path, "", outputs, (settings.problem or faults[0]).within(source.name))
        found = lines[source]
        # Numbers that could be points or sections are points to an alignment that does not claim them.
        for table in contents.tables:
            if table not in owned and not (has_line and contents.surveys):
                alone = Alignment(table.name, float(table.stations[0]), float(table.stations[-1]), table.stationing)
                found.append((table.name, _work(alone, source, Owned(source, table), sources, settings)))
        for (name, work), folder in zip(found, folder_names([name for name, _ in found]), strict=True):
            yield Job(source.path, name, outputs / folder, work)


def _work(
    alignment: Alignment, source: Source, own: Owned | None, sources: list[Source], folder: FolderSettings
) -> Work | Problem:
    if folder.problem:
        return folder.problem
    try:
        settings = combine(folder.files, alignment.name)
        check_shared(settings, folder.options)
        alignment = stationed(alignment, settings)
    except Problem as problem:
        return problem
    table, ground = own or table_of(alignment, source, sources, settings) or (None, None)
    surveys = (
        s for s in sources if s.contents.surveys or s.contents.boreholes or s.contents.unreadable_ground or s.problem
    )
    passed_over = tuple(s for s in sources if s.contents.no_ground and s is not source)
    return Work(alignment, source, table, tuple(surveys), settings, tuple(folder.inputs), ground, passed_over)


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
