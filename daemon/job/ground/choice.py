"""Pairs an alignment with its ground, and cuts the sections."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gradeline.daemon.job.ground.by_station import along_line, ground_of, named_ground, own_ground
from gradeline.daemon.job.ground.evidence import (
    ChosenSurfaces,
    Evidence,
    above_line,
    agree,
    ground_lines,
    matches_design,
    named_as_design,
)
from gradeline.daemon.job.ground.ground_errors import no_ground, off_survey
from gradeline.daemon.job.ground.own_ground_line import left_out_notes, lookalike_notes, used_note
from gradeline.daemon.job.ground.surfaces import (
    Surface,
    cover,
    ground_error,
    named_surface,
    probes,
    surfaces_of,
    unreadable,
)
from gradeline.daemon.job.ground.under_bridges import cut_with_bridges, filled_under
from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.inputs import Job
from gradeline.formats.errors import InputError
from gradeline.formats.read.model import GroundTable
from gradeline.formats.read.size_limits import STATIONS
from gradeline.formats.text import same_name
from gradeline.formats.units import FOOT, SURVEY_FOOT
from gradeline.formats.wording import Wording, stretches
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.ranges import Range
from gradeline.solver.site import Ground, OffSurvey, Terrain

_MOSTLY = 0.5  # of the line, which points must cover to count as lying under it


@dataclass(frozen=True, eq=False)
class JobGround:
    ground: Ground
    description: str
    sources: list[InputFile]
    warnings: list[str]
    from_own_output: bool = False
    is_table: bool = False
    unsurveyed: tuple[Range, ...] = ()  # under bridges
    surfaces: tuple[Surface, ...] = ()  # from which it was cut; none for ground that is given by station


def choose_ground(
    job: Job, step: float, reach: float, strata: Collection[Terrain] = (), bridges: Sequence[Range] = ()
) -> JobGround:
    """Chooses a job's ground, and cuts sections every `step` metres, out to `reach` metres on each side.

    `strata` are surfaces that the settings put under the ground, so they are not candidates. `bridges` need no survey.
    """
    site = _find_ground(job, step, reach, strata, bridges)
    return site if site.from_own_output else replace(site, warnings=site.warnings + left_out_notes(job.alignment))


def _find_ground(
    job: Job, step: float, reach: float, strata: Collection[Terrain], bridges: Sequence[Range]
) -> JobGround:
    """Takes the ground from the job's table, or else from what the settings name, or else from the evidence."""
    plan, setting = job.alignment.plan, job.settings.values.get("ground.surfaces")
    if job.table and job.ground_table and not _is_points(job):
        site = _from_table(job, job.table, job.ground_table, step, bridges)
        return replace(site, warnings=site.warnings + _unread_notes(job)) if plan and not setting else site
    assert plan is not None, "only a table's own alignment has no plan"
    STATIONS.check(plan.length / step)
    stations, surfaces = plan.stations(step), surfaces_of(job)
    if setting and setting.value:
        name, known = setting.value[0], [name for surface in surfaces for name in surface.names]
        own = named_ground(job.alignment, name)
        if own and len(setting.value) == 1 and not any(same_name(name, other) for other in known):
            returned = own in job.alignment.returned_grounds
            # The name may be meant for a surface in a file that could not be read.
            if returned and same_name(name, own.name) and unreadable(job):
                raise ground_error(job, f'There is no surface "{name}" in this folder.', "Add the survey.")
            notes = [used_note(own), *_unread_notes(job)] if returned else _unread_notes(job)
            return replace(_from_alignment(job, own, step, notes, bridges), from_own_output=returned)
        choice = ChosenSurfaces(
            [named_surface(job, name, setting) for name in setting.value], reason="", notes=[], designs=[]
        )
        return _from_surfaces(job, plan, stations, reach, choice, bridges)
    surfaces = [surface for surface in surfaces if surface.terrain not in strata]
    evidence = Evidence(job, plan, reach, surfaces)
    choice = evidence.choose()
    choice.surfaces.extend(evidence.gap_fillers(choice.surfaces))
    choice.notes.extend(_unread_notes(job))
    if choice.surfaces:
        return _from_surfaces(job, plan, stations, reach, choice, bridges)
    own, notes = own_ground(job)
    if own is None:
        raise no_ground(job, plan, surfaces, choice.designs)
    notes += [f"{s} was not used: the line lies wholly outside it." for s in surfaces if s not in choice.designs]
    if named_as_design(job.alignment, own):
        notes.append(
            f'The {own.kind} "{own.name}" is named as a design. It was used as the ground because its file marks it as '
            "existing and it does not follow the input's profile. [ground] surfaces confirms or changes that."
        )
    return _from_alignment(job, own, step, choice.notes + notes + lookalike_notes([own]), bridges)


def _unread_notes(job: Job) -> list[str]:
    return [f"{name} could not be read, so any ground in it was not used." for name in unreadable(job)]


def _is_points(job: Job) -> bool:
    """Whether the job's table is really survey points.

    Numbers that could be points or sections are points if they lie under the line.
    """
    plan, own = job.alignment.plan, [s for s in surfaces_of(job) if s.source is job.table]
    return plan is not None and any(cover(surface.terrain, probes(plan)) > _MOSTLY for surface in own)


def _by_station(
    job: Job, table: GroundTable, name: str, step: float, bridges: Sequence[Range]
) -> tuple[Ground, list[str], tuple[Range, ...]]:
    """Returns a table's ground and warnings, and the stretches under bridges where its gaps are too long to fill."""
    try:
        return *ground_of(job, table, name, step), ()
    except InputError:
        if not bridges:
            raise
    filled, unsurveyed = filled_under(table, bridges, job.settings["ground.max_gap"])
    return *ground_of(job, filled, name, step), unsurveyed


def _from_table(job: Job, source: InputFile, table: GroundTable, step: float, bridges: Sequence[Range]) -> JobGround:
    along = along_line(job.alignment, table, source.name)
    ground, warnings, unsurveyed = _by_station(job, along, source.name, step, bridges)
    sheet = f' (sheet "{table.name}")' if len(source.contents.tables) > 1 else ""
    description = f"the table {source.name}{sheet}, {'cross-sections' if table.sections else 'level across the line'}"
    table_warnings = [f"{source.name}: {warning}" for warning in table.warnings]
    return JobGround(ground, description, [source], [*table_warnings, *warnings], is_table=True, unsurveyed=unsurveyed)


def _from_alignment(job: Job, table: GroundTable, step: float, notes: list[str], bridges: Sequence[Range]) -> JobGround:
    name = f'{table.kind} "{table.name}" in {job.source.name}'
    ground, warnings, unsurveyed = _by_station(job, table, f"The {name}", step, bridges)
    table_warnings = [f"The {name}: {warning}" for warning in table.warnings]
    description = f"the {name}{'' if table.sections else ', level across the line'}"
    return JobGround(ground, description, [job.source], [*table_warnings, *warnings, *notes], unsurveyed=unsurveyed)


def _from_surfaces(
    job: Job, plan: Plan, stations: Floats, reach: float, choice: ChosenSurfaces, bridges: Sequence[Range]
) -> JobGround:
    surfaces, words = choice.surfaces, Wording(job.alignment.stationing)
    warnings = [
        f"{surface}: {warning}" for surface in surfaces for warning in _surface_warnings(job, plan, stations, surface)
    ]
    terrains = [surface.terrain for surface in surfaces]
    try:
        ground, unsurveyed = cut_with_bridges(plan, stations, terrains, reach, job.settings["ground.max_gap"], bridges)
    except OffSurvey as off:
        error = off_survey(job, plan, surfaces, stations, off.missing)
        # Points that were left out, or a doubt about the coordinate system, may be why the line is off the survey.
        notes = (note for s in surfaces for note in (*s.survey.warnings, *s.source.contents.warnings))
        causes = dict.fromkeys(note for note in notes if note.startswith("Left out") or "coordinate system" in note)
        raise InputError(" ".join((error.cause, *causes)), error.mend) from None
    moved = np.abs(ground.moved)
    edges = np.concatenate((stations[:1], (stations[:-1] + stations[1:]) / 2, stations[-1:]))
    for start, end in bridges if unsurveyed else ():
        moved[(start <= edges[:-1]) & (edges[1:] <= end)] = 0  # These sections measure no earthwork.
    if moved.any():
        warnings.append(
            f"The centre line is off the survey at {stretches(words, stations, moved != 0)}. The nearest "
            f"surveyed section was used, at most {words.length(moved.max(), 2)} away."
        )
    description = (
        ", then ".join(f"the surface {s}{', northing first' if s.swapped else ''}" for s in surfaces) + choice.reason
    )
    sources = list(dict.fromkeys(s.source for s in surfaces))
    return JobGround(
        ground, description, sources, warnings + choice.notes, unsurveyed=unsurveyed, surfaces=(*surfaces,)
    )


def _surface_warnings(job: Job, plan: Plan, stations: Floats, surface: Surface) -> Iterator[str]:
    """Yields warnings about one surface under this line.

    Raises InputError for a doubt that could change every level.
    """
    survey, alignment, words = surface.survey, job.alignment, Wording(job.alignment.stationing)
    unit, points = alignment.stationing.unit, plan.locate(stations)[0]
    levels = surface.terrain.levels(points)
    if surface.either_way and survey.axes == "unknown":
        cause = f"{surface.source.name} lies under the line with either coordinate as the northing."
        mend = 'Give it headings, or set under [ground]: columns = "PNEZD" or "PENZD" ("NEZ" or "ENZ" with no numbers).'
        raise InputError(cause, mend)
    if (
        survey.unit_assumed
        and survey.unit != unit
        and not job.settings.is_written("units")
        and not np.isnan(levels).all()
    ):
        cause = f"{surface.source.name} states no unit, and the alignment is in {unit.name}."
        raise InputError(cause, f'Say what the survey is in: units = "{unit.symbol}" or "{survey.unit.symbol}".')
    yield from survey.warnings
    if surface.either_way:
        yield 'X was taken to be the easting, though it would fit as the northing too. Head the columns "E" and "N".'
    if {survey.unit, unit} == {FOOT, SURVEY_FOOT}:
        shift = words.length(np.abs(points).max() * (SURVEY_FOOT.metres / FOOT.metres - 1))
        yield f"It is in {survey.unit.name} and the alignment in {unit.name}. If one is wrong, it lies {shift} off."
    if survey.sparse and (far := ~np.isnan(surface.turned(survey.sparse).levels(points))).any():
        yield f"Its points are far apart at {stretches(words, stations, far)}, where the ground is interpolated."
    if matches_design(alignment, stations, levels):
        yield "It matches the input's own profile, as a design surface would."
    against = [above_line(plan, surface, line) for line in ground_lines(alignment)]
    if against and not any(agree(heights) for _, heights in against) and not np.isnan(against[0][1]).all():
        at, apart = against[0][0], np.nan_to_num(np.abs(against[0][1]))
        where = words.station(at[apart.argmax()])
        yield f"It differs from the input's ProfSurf, by {words.length(apart.max())} at {where}."
