"""Reads the files and arrays that a program gives, and makes one job of them."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeGuard

from gradeline._arrays import GROUND_TABLE, SURVEY_POINTS, FileInMemory, ground_file
from gradeline.daemon.job.find.copied_outputs import without_copies
from gradeline.daemon.job.find.folder_settings import FolderSettings
from gradeline.daemon.job.find.jobs import alignment_of_table, job_for
from gradeline.daemon.job.find.precedence import with_precedence
from gradeline.daemon.job.find.table_matching import MatchedTable
from gradeline.daemon.job.input_files import InputFile, input_file, load_input, unopened
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.junctions.networks import with_networks
from gradeline.daemon.job.settings.combined import Settings, scenarios_in, written_for
from gradeline.daemon.workspace.disk import real_path
from gradeline.daemon.workspace.scanning import inputs_beside, other_formats_beside
from gradeline.formats.errors import InputError
from gradeline.formats.read.boundaries import is_named_file
from gradeline.formats.read.model import Alignment
from gradeline.formats.text import plain, same_name

PathLike = str | os.PathLike[str]


def is_path(given: object) -> TypeGuard[PathLike]:
    return isinstance(given, str | os.PathLike)


def absolute(given: PathLike) -> Path:
    path = Path(given).absolute()
    return real_path(path.parent) / path.name


def read_sound(given: Path | FileInMemory, folder: FolderSettings) -> InputFile:
    """A file that the caller named, which must therefore be sound."""
    found = _try_to_read(given, folder)
    if found.error:
        raise found.error.within(found.name)
    return found


def _try_to_read(given: Path | FileInMemory, folder: FolderSettings) -> InputFile:
    if isinstance(given, FileInMemory):
        return input_file(given.path, given.data, folder.unit, folder.options)
    return load_input(given, folder.unit, folder.options)


def job_of(source: InputFile, name: str | None, ground: Any, folder: FolderSettings) -> Job:
    """The job of the line `name` in `source`, on the `ground` that is given, or else on that of its folder."""
    line, own = _chosen_line(source, name)
    beside = [path for path in inputs_beside(source.path) if path != source.path] if source.path.is_absolute() else []
    if ground is None and own is None:
        others = with_precedence([source, *without_copies([_try_to_read(path, folder) for path in beside])])[1:]
        others += map(unopened, other_formats_beside(source.path) if source.path.is_absolute() else [])
    else:
        if ground is not None and own:
            raise InputError("It is a ground table, and a ground was given too.", "Give it alone.", file=source.name)
        others = _given_ground(ground, source, folder)
        # A table that is given as the ground needs no name or extent to tie it to the alignment.
        if len(others) == 1 and len(others[0].contents.tables) == 1:
            own = MatchedTable(others[0], others[0].contents.tables[0])
        named = _named_by_settings(beside, line, folder)
        others += [_try_to_read(path, folder) for path in named if all(path != other.path for other in others)]
        if ground is not None and all(other.path != source.path for other in others):
            # The ground that the caller gives is the ground, even if the alignment's own file has surfaces too.
            source = replace(source, contents=replace(source.contents, surveys=[], unreadable_ground=[]))
    others = [other for other in others if other.path != source.path]
    sources = sorted([source, *others], key=lambda one: one.path.name)
    job_on = partial(job_for, sources=sources, own=own, is_ground_given=ground is not None)
    job = _among_scenarios(partial(job_on, line, source), folder)
    if own:
        return job
    line_files = sources
    # With a ground given, the rest of the folder is read only if the line must be tied to the roads there.
    if ground is not None and job.settings["junctions.tie"]:
        unread = [_try_to_read(path, folder) for path in beside if all(path != one.path for one in sources)]
        line_files = sorted(with_precedence([*sources, *without_copies(unread)]), key=lambda one: one.path.name)
    return with_networks(list(_roads(job, line, line_files, job_on, folder))).get(job, job)


def _named_by_settings(beside: list[Path], line: Alignment, folder: FolderSettings) -> list[Path]:
    """The boreholes, superelevation tables and boundaries that the settings name. A given ground replaces none."""
    boreholes = Settings(written_for(folder.files, line.name, folder.scenario))["strata.boreholes"] or ""
    names = [boreholes, *folder.options.slope_tables, *(file for file, _ in folder.options.boundaries)]
    return [path for path in beside if any(is_named_file(name, path) for name in names)]


def _roads(
    job: Job, line: Alignment, files: list[InputFile], job_on: Callable[..., Job], folder: FolderSettings
) -> Iterator[Job]:
    """Yields the job of each alignment in these files. That of `line` is `job`."""
    for file in files:
        for other in file.contents.alignments:
            with suppress(InputError):  # A mistake in another line's settings is not this one's.
                yield job if other is line else _among_scenarios(partial(job_on, other, file), folder)


def _among_scenarios(job_in: Callable[..., Job], folder: FolderSettings) -> Job:
    job, family = job_in(folder=folder), []
    for scenario in ("", *scenarios_in(folder.files)):
        with suppress(InputError):  # A mistake in another scenario is not this one's.
            family.append(job if scenario == folder.scenario else job_in(folder=replace(folder, scenario=scenario)))
    return job.with_siblings(family)


def _given_ground(ground: Any, source: InputFile, folder: FolderSettings) -> list[InputFile]:
    if ground is None:
        return []
    paths = [ground] if is_path(ground) else ground
    if not (isinstance(paths, list | tuple) and paths and all(map(is_path, paths))):
        return [read_sound(ground_file(ground, [SURVEY_POINTS, GROUND_TABLE]), folder)]
    files = [
        source if path == source.path else read_sound(path, folder) for path in dict.fromkeys(map(absolute, paths))
    ]
    for file in files:
        contents = file.contents
        for _, error in contents.unreadable_ground:
            raise error.within(file.name)
        if not (contents.surveys or contents.tables or contents.boreholes or file is source):
            nothing = InputError("It holds no ground.", "Give a survey or a ground table.")
            raise (contents.no_ground or nothing).within(file.name)
    return files


def _chosen_line(source: InputFile, name: str | None) -> tuple[Alignment, MatchedTable | None]:
    """The alignment to run; or, for a ground table, an alignment with no plan and that table."""
    contents = source.contents
    choices: list[tuple[str, tuple[Alignment, MatchedTable | None] | InputError]] = [
        *((line.name, (line, None)) for line in contents.alignments),
        *contents.unreadable,
        *((table.name, (alignment_of_table(table), MatchedTable(source, table))) for table in contents.tables),
    ]
    if not choices:
        nothing = InputError("It holds no alignment or ground table.", "Give one first, and a survey as the ground.")
        raise (contents.no_line or nothing).within(source.name)
    exact = [choice for own, choice in choices if name is None or own == name]
    found = exact or [choice for own, choice in choices if same_name(own, name or "")]
    if len(found) != 1:
        cause = (
            f"It holds {len(choices)} lines."
            if name is None
            else f'{len(found)} of its lines are called "{plain(name)}".'
        )
        names = " or ".join(f'"{own}"' for own, _ in choices)
        raise InputError(cause, f"Choose one with name={names}.", file=source.name)
    if isinstance(found[0], InputError):
        raise found[0].within(source.name)
    return found[0]
