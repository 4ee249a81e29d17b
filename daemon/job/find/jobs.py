"""Finds the jobs in a workspace: each alignment, and each ground table that belongs to none."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path

from gradeline.daemon.job.find.copied_outputs import without_copies
from gradeline.daemon.job.find.folder_settings import FolderSettings, settings_for
from gradeline.daemon.job.find.output_folders import FolderOwner, assign_folders
from gradeline.daemon.job.find.precedence import is_secondary, on_primary_ground, with_precedence
from gradeline.daemon.job.find.read_options import not_shared, stationed
from gradeline.daemon.job.find.table_matching import MatchedTable, table_named_after, table_of
from gradeline.daemon.job.input_files import InputFile, InputReader, unopened
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.junctions.networks import with_networks
from gradeline.daemon.job.junctions.pairs import check_pairs
from gradeline.daemon.job.placing.systems import in_survey_system
from gradeline.daemon.job.plan.plan_job import plan_job, plan_scenario
from gradeline.daemon.job.settings.combined import Settings, combine, scenarios_in, unknown_presets, written_for
from gradeline.daemon.job.settings.mistakes import all_of
from gradeline.daemon.workspace.layout import is_settings, output_folder
from gradeline.daemon.workspace.stamps import FileStamps
from gradeline.formats.errors import InputError
from gradeline.formats.read.model import Alignment, GroundTable


@dataclass(frozen=True, eq=False)
class FoundJob:
    file: Path
    name: str  # empty if the file could not be read far enough to tell
    outputs: Path
    runnable: Job | InputError  # the job, or why it cannot be run
    scenario: str = ""
    after: Path | None = None  # the outputs of a job that must be published before this one is run


def find_jobs(files: FileStamps, reader: InputReader, others: Collection[Path] = ()) -> list[FoundJob]:
    """Reads `files`, and returns their jobs, including those that cannot run.

    `others` are files in formats that are not read, which the jobs beside them name.
    Errors name files by their paths from the job's folder.
    """
    reader.keep_only(files)
    settings_files = [path for path in files if is_settings(path)]
    inputs = sorted((path for path in files if not is_settings(path)), key=lambda path: (path.parent, path.name))
    jobs: list[FoundJob] = []
    for folder, paths in groupby(inputs, key=lambda path: path.parent):
        settings = settings_for(folder, settings_files)
        unit, options = settings.unit, settings.options
        sources = [reader.get(path, files[path], unit, options) for path in paths]
        sources += [unopened(path) for path in sorted(others) if path.parent == folder]
        jobs += _with_plans(_with_networks(list(_with_scenarios(with_precedence(without_copies(sources)), settings))))
    return jobs


def _with_plans(jobs: list[FoundJob]) -> list[FoundJob]:
    """Adds a job that seeks a better plan, for each whose settings ask for one."""
    plans = [
        FoundJob(job.file, job.name, job.outputs.parent, runnable, plan_scenario(job.scenario), after=job.outputs)
        for job in jobs
        if isinstance(job.runnable, Job) and (runnable := plan_job(job.runnable))
    ]
    found = list(jobs)
    for outputs in dict.fromkeys(plan.outputs for plan in plans):
        own = [plan for plan in plans if plan.outputs == outputs]
        others = [job for job in jobs if job.name and job.outputs.parent == outputs]
        names = assign_folders(outputs, [FolderOwner(job.name, job.scenario) for job in (*others, *own)])
        found += (replace(plan, outputs=outputs / name) for plan, name in zip(own, names[len(others) :], strict=True))
    return found


def _with_networks(jobs: list[FoundJob]) -> list[FoundJob]:
    """Joins the roads of one folder that meet. Each scenario has junctions of its own."""
    joined: dict[Job, Job] = {}
    for scenario in dict.fromkeys(job.scenario for job in jobs):
        joined |= with_networks([j.runnable for j in jobs if isinstance(j.runnable, Job) and j.scenario == scenario])
    return [
        replace(job, runnable=joined.get(job.runnable, job.runnable)) if isinstance(job.runnable, Job) else job
        for job in jobs
    ]


def _with_scenarios(sources: list[InputFile], settings: FolderSettings) -> Iterator[FoundJob]:
    """Yields each job as the settings stand, and once more for each scenario, each with its own output folder."""
    jobs = list(_folder_jobs(sources, settings))
    yield from (job for job in jobs if not job.name)
    jobs = [job for job in jobs if job.name]
    for scenario in scenarios_in(settings.files):
        jobs += (job for job in _folder_jobs(sources, replace(settings, scenario=scenario)) if job.name)
    for _, group in groupby(sorted(jobs, key=lambda job: job.file.name), key=lambda job: job.file.name):
        own = _with_siblings(list(group))
        names = assign_folders(own[0].outputs, [FolderOwner(job.name, job.scenario) for job in own])
        yield from (replace(job, outputs=job.outputs / name) for job, name in zip(own, names, strict=True))


def _with_siblings(jobs: list[FoundJob]) -> list[FoundJob]:
    """Ties together the scenarios of each line in one file. Lines that share a name are told apart by their order."""
    seen: Counter[tuple[str, str]] = Counter()
    families: dict[tuple[str, int], list[Job]] = {}
    found = []
    for job in jobs:
        seen[job.name, job.scenario] += 1
        family = families.setdefault((job.name, seen[job.name, job.scenario]), [])
        family += [job.runnable] if isinstance(job.runnable, Job) else []
        found.append((job, family))
    return [
        replace(job, runnable=job.runnable.with_siblings(family)) if isinstance(job.runnable, Job) else job
        for job, family in found
    ]


def _folder_jobs(sources: list[InputFile], settings: FolderSettings) -> Iterator[FoundJob]:
    """Yields one folder's jobs for one scenario, and a nameless failed job for each file that has a fault."""
    lines = {
        source: [(a.name, _job_or_error(a, source, None, sources, settings)) for a in source.contents.alignments]
        + [(name, settings.error or error.within(source.name)) for name, error in source.contents.unreadable]
        for source in sources
    }
    owned = {table for source in sources for table in _owned_tables(source, lines[source], sources)}
    has_line, has_ground = any(lines.values()), any(s.contents.surveys and not is_secondary(s) for s in sources)
    for source in sources:
        contents, outputs = source.contents, output_folder(source.path)
        faults = [source.error] if source.error else [error for _, error in contents.unreadable_ground]
        # Beside a survey, a drawing of lines alone is surely meant for a job.
        if (
            contents.no_line
            and has_ground
            and not has_line
            and (not contents.surveys or settings.options.centre_layers)
        ):
            faults.append(contents.no_line)
        if faults:
            yield FoundJob(source.path, "", outputs, (settings.error or faults[0]).within(source.name))
        found = lines[source]
        # Numbers that could be points or sections are points to an alignment that does not claim them.
        for table in contents.tables:
            if table not in owned and not (has_line and contents.surveys):
                alone = alignment_of_table(table)
                found.append((table.name, _job_or_error(alone, source, MatchedTable(source, table), sources, settings)))
        yield from (FoundJob(source.path, name or "_", outputs, job, settings.scenario) for name, job in found)


def _owned_tables(
    source: InputFile, lines: list[tuple[str, Job | InputError]], sources: list[InputFile]
) -> Iterator[GroundTable | None]:
    """Returns the tables that belong to a file's lines. A secondary file's line takes no job from a primary table."""
    claimed = [(job.table, job.ground_table) for _, job in lines if isinstance(job, Job)]
    claimed += filter(None, (table_named_after(source, name, sources) for name, _ in lines))
    return (table for file, table in claimed if file and (is_secondary(file) or not is_secondary(source)))


def alignment_of_table(table: GroundTable) -> Alignment:
    """A ground table that belongs to no alignment is run as an alignment with no plan."""
    return Alignment(table.name, float(table.stations[0]), float(table.stations[-1]), table.stationing)


def job_for(
    alignment: Alignment,
    source: InputFile,
    sources: list[InputFile],
    folder: FolderSettings,
    own: MatchedTable | None,
    is_ground_given: bool = False,
) -> Job:
    """Returns the job of an alignment in `source`, whose ground is its `own` table or else is among `sources`.

    Raises InputError if the settings have a mistake.
    """
    if folder.error:
        raise folder.error
    written = written_for(folder.files, alignment.name, folder.scenario)
    if mistakes := unknown_presets([written]) + not_shared(Settings(written), folder.options):
        raise all_of(mistakes)
    settings = combine(folder.files, alignment.name, folder.scenario)
    alignment = stationed(in_survey_system(alignment, sources), settings)
    job_from = partial(_job, alignment, source, folder, settings, own)
    job = job_from(sources)
    check_pairs(job)
    return job if own or is_ground_given else on_primary_ground(job, sources, job_from)


def _job(
    alignment: Alignment,
    source: InputFile,
    folder: FolderSettings,
    settings: Settings,
    own: MatchedTable | None,
    sources: list[InputFile],
) -> Job:
    table, ground = own or table_of(alignment, source, sources, settings) or (None, None)
    surveys = (s for s in sources if s.contents.is_site_data or s.error)
    passed_over = tuple(s for s in sources if s.contents.no_ground and s is not source)
    unusable = tuple(sorted(found for s in sources if (found := s.unusable) and found.could_be_input))
    return Job(
        alignment=alignment,
        source=source,
        table=table,
        surveys=tuple(surveys),
        settings=settings,
        settings_files=tuple(folder.inputs),
        ground_table=ground,
        passed_over=passed_over,
        unusable=unusable,
    )


def _job_or_error(
    alignment: Alignment, source: InputFile, own: MatchedTable | None, sources: list[InputFile], folder: FolderSettings
) -> Job | InputError:
    try:
        return job_for(alignment, source, sources, folder, own)
    except InputError as error:
        return replace(error)  # A copy holds no traceback, and so keeps no survey in memory.
