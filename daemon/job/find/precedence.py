"""Keeps the other files of a project folder from upsetting its design and its survey.

Such a folder holds DWG and IFC twins of its drawings, GIS layers, lidar and old workbooks. These secondary files give
way to the primary ones, which are made for exchanging a design: see `file_types.SECONDARY`.
"""

import math
from collections.abc import Callable
from contextvars import Context
from dataclasses import replace

from gradeline.daemon.job.find.table_matching import table_named_after
from gradeline.daemon.job.ground.by_station import gap_warnings
from gradeline.daemon.job.ground.choice import choose_ground
from gradeline.daemon.job.ground.surfaces import named_surface, settings_line
from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.placing.systems import Site, is_in_degrees, surveys_in
from gradeline.daemon.job.problem.listed_items import listed_items
from gradeline.formats.errors import InputError
from gradeline.formats.read.file_types import GIS, SECONDARY
from gradeline.formats.read.gis.centre_lines import which_line_error
from gradeline.formats.read.model import LINE_EVIDENCE, Alignment, Contents
from gradeline.formats.read.unused_file import Likeness
from gradeline.formats.text import same_name

_TWINS = 0.5  # metres; two lines whose ends and lengths agree this closely are one line in two formats
_TRACED = 10.0  # metres; the same for a line in degrees, which was traced by hand or has changed its datum
_WHOLLY = 0.99  # of a line
_TRIAL_STEP, _TRIAL_REACH = 25.0, 15.0  # metres; the sections with which the primary ground is tried
_TRIAL_GAP = 10.0  # metres; the max_gap with which a table is tried
_OWN_FOLDER = (
    "To design it all the same, put it and a survey in a folder of their own, or name a ground table after it."
)


def is_secondary(source: InputFile) -> bool:
    return source.path.suffix.lower() in SECONDARY or any(map(is_in_degrees, source.contents.surveys))


def with_precedence(sources: list[InputFile]) -> list[InputFile]:
    """Returns a folder's files, with each secondary one that is to start no job turned into a reason why not."""
    primary = [source.contents for source in sources if not is_secondary(source)]
    lines = [line for contents in primary for line in contents.alignments]
    has_ground = any(one.surveys for one in primary) or any(line.grounds for line in lines)
    has_jobs = any(one.tables for one in primary) or bool(lines and has_ground)
    return [_with_precedence(one, sources, lines, has_jobs) if is_secondary(one) else one for one in sources]


def _with_precedence(
    source: InputFile, sources: list[InputFile], primary: list[Alignment], has_jobs: bool
) -> InputFile:
    contents = source.contents
    if source.error:
        return _passed_over(source, source.error) if has_jobs else source
    if has_jobs and (gap := _gap_in(contents)):
        return _passed_over(source, gap)
    if not contents.has_lines:
        # A map of many lines is no fault, even in a folder that lacks a centre line.
        return _passed_over(source, contents.no_line) if contents.no_line else source
    if _has_surer_rival(source, sources):
        names = [line.name for line in contents.alignments] + [name for name, _ in contents.unreadable]
        return _passed_over(source, which_line_error(names))
    if not any(_may_be_ground(other) for other in sources if other is not source):
        reason = InputError(
            "It has a centre line, but there is no ground beside it.", "Put a survey in the same folder."
        )
        return _passed_over(source, reason, None if contents.line_evidence == "possible" else "line")
    new = [line for line in contents.alignments if not any(_is_twin(line, other) for other in primary)]
    if not has_jobs and (new or contents.unreadable):
        return source
    # The folder works without this file, so only a line that is new, sound and has ground adds a job.
    kept = _with_ground(source, new, sources)
    if kept:
        notes = [f'The alignment "{name}". {error}' for name, error in contents.unreadable]
        notes += [
            f'The alignment "{a.name}": it is a copy, or off the survey.' for a in contents.alignments if a not in kept
        ]
        return replace(
            source, contents=replace(contents, alignments=kept, unreadable=[], left_out=contents.left_out + notes)
        )
    if contents.unreadable:
        return _passed_over(source, contents.unreadable[0][1])
    cause = (
        "Its lines do not lie wholly on this folder's survey." if new else "Another file here has the same centre line."
    )
    return _passed_over(source, InputError(cause, _OWN_FOLDER))


def _gap_in(contents: Contents) -> InputError | None:
    """Returns the gap that would fail the job of a file's table, if there is one."""
    try:
        for table in contents.tables:
            gap_warnings(Alignment("", -math.inf, math.inf, table.stationing), table, "It", _TRIAL_GAP)
    except InputError as error:
        return InputError(error.cause, "Fill them in, or save it as .xlsx to run it as it is.")
    return None


def _with_ground(source: InputFile, lines: list[Alignment], sources: list[InputFile]) -> list[Alignment]:
    """Returns the lines that have a table named after them, or lie wholly on the surveys.

    A GIS file with a line that runs off them is a map of the roads round the site, so its other lines do not count.
    """
    surveys = surveys_in(sources)
    covered = [line for line in lines if sum(map(Site(line, surveys).share_on, surveys)) >= _WHOLLY]
    if source.path.suffix.lower() in GIS and len(covered) < len(lines):
        covered = []
    return [line for line in lines if line in covered or table_named_after(source, line.name, sources)]


def _has_surer_rival(source: InputFile, sources: list[InputFile]) -> bool:
    """Whether another file's lines have a better claim to be the folder's centre lines."""
    evidence = source.contents.line_evidence
    rivals = [other.contents.line_evidence for other in sources if other is not source and other.contents.has_lines]
    return any(evidence == "possible" or LINE_EVIDENCE.index(rival) < LINE_EVIDENCE.index(evidence) for rival in rivals)


def _may_be_ground(source: InputFile) -> bool:
    found = source.contents
    is_survey = found.needs_extra or (source.unusable is not None and source.unusable.likeness == "survey")
    return bool(found.surveys or found.tables or found.unreadable_ground or source.error or is_survey)


def _is_twin(one: Alignment, other: Alignment) -> bool:
    if one.plan is None or other.plan is None:
        return False
    ends = [(plan.elements[0].start, plan.elements[-1].end) for plan in (one.plan, other.plan)]
    apart = min(max(abs(a - b) for a, b in zip(ends[0], way, strict=True)) for way in (ends[1], ends[1][::-1]))
    tolerance = _TRACED if one.system and one.system.reprojected_from else _TWINS
    return max(apart, abs(one.plan.length - other.plan.length)) < tolerance


def _passed_over(source: InputFile, reason: InputError, likeness: Likeness | None = None) -> InputFile:
    return replace(
        source,
        contents=replace(Contents.passed_over(reason), likeness=likeness, boundaries=source.contents.boundaries),
        error=None,
    )


def on_primary_ground(job: Job, sources: list[InputFile], job_from: Callable[[list[InputFile]], Job]) -> Job:
    """Returns the job without the secondary files' ground, if the primary files give it one. Otherwise returns `job`.

    A survey that would have to be reprojected counts as secondary. `job_from` makes the same job from other files.
    """
    site = Site(job.alignment, surveys_in(sources))
    if is_secondary(job.source) or (site.states_one_system and not any(map(is_secondary, sources))):
        return job
    strata = listed_items(job.settings, "stratum", job.alignment)
    names = [item.given.get("surface", "") for item in strata]
    held = [s for s in sources if s is not job.source and _gives_way(s, site) and not _is_named(s, names)]
    if not held:
        return job
    trial = job_from([_held_back(source, job, site) if source in held else source for source in sources])
    try:
        below = [named_surface(trial, name, item.source).terrain for name, item in zip(names, strata, strict=True)]
        # The trial is no stage of the job, so it runs outside the cache's session.
        Context().run(choose_ground, trial, _TRIAL_STEP, _TRIAL_REACH, below)
    except InputError:
        return job
    return trial


def _gives_way(source: InputFile, site: Site) -> bool:
    contents = source.contents
    if is_secondary(source):
        return bool(contents.surveys or contents.tables or contents.has_lines)
    alone = Site(replace(site.alignment, system=None), [])
    return bool(contents.surveys) and all(
        site.share_on(survey) and not alone.share_on(survey) for survey in contents.surveys
    )


def _is_named(source: InputFile, names: list[str]) -> bool:
    surfaces = (survey.terrain.name for survey in source.contents.surveys)
    own = [source.name, *(name for one in surfaces for name in (one, f"{source.name}/{one}"))]
    return any(same_name(name, other) for name in names for other in own)


def _held_back(source: InputFile, job: Job, site: Site) -> InputFile:
    contents = source.contents
    if contents.boreholes or not (contents.surveys or source is job.table):
        return replace(
            source,
            contents=Contents(boreholes=contents.boreholes, boundaries=contents.boundaries, likeness="unrelated"),
        )
    reason = InputError(
        "The folder has other ground for this line, which comes first.",
        f"To use this instead, set under [ground]: {settings_line(source.name)}.",
    )
    is_under = source is job.table or any(map(site.share_on, contents.surveys))
    return _passed_over(source, reason, "survey" if is_under else "possible")
