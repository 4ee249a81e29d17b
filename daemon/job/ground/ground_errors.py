"""Says why an alignment has no ground, and what would explain it."""

import numpy as np

from gradeline.daemon.job.ground.by_station import full_name
from gradeline.daemon.job.ground.evidence import design_notes, is_design
from gradeline.daemon.job.ground.own_ground_line import left_out_notes
from gradeline.daemon.job.ground.surfaces import (
    Surface,
    cover,
    ground_error,
    probes,
    settings_line,
    settings_lines,
    swap,
)
from gradeline.daemon.job.inputs import Job
from gradeline.formats.errors import InputError
from gradeline.formats.read.coordinates.reprojection import in_degrees
from gradeline.formats.units import FOOT, INCH, METRE, MILLIMETRE, SURVEY_FOOT, shown_in
from gradeline.formats.wording import Wording, stretches
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.plan import Plan, Points

_UNDER = 0.5  # of the line, for an explanation to be worth giving
_WHOLLY_UNDER = 0.99  # of the line, for an explanation when part of it is on the survey as it is
_MOST_REASONS = 3  # files without ground that one message names


def no_ground(job: Job, plan: Plan, surfaces: list[Surface], designs: list[Surface]) -> InputError:
    """Returns the error for an alignment that has no ground under any of it."""
    reasons = [s.contents.no_ground.within(s.name) for s in job.passed_over if s.contents.no_ground]
    passed = "".join(f" {reason}" for reason in reasons[:_MOST_REASONS])
    passed = f" Files that gave no ground:{passed}" if passed else ""
    notes = (*job.alignment.faulty_grounds, *design_notes(job.alignment), *left_out_notes(job.alignment))
    left_out = "".join(f" {note}" for note in notes)
    if designs:
        cause = f"The only ground under the line is {_names(designs)}: a design, by its levels or its file's word."
        mend = f"Add the survey. If that is the ground, set under [ground]: {settings_lines(job, designs)}."
        return ground_error(job, cause + left_out, mend + passed)
    if not surfaces:
        mend = "Put a survey in the same folder: a LandXML surface, a DXF, a point file or a grid."
        if own := [table for table in job.alignment.grounds if is_design(job.alignment, table)]:
            options = " or ".join(settings_line(full_name(table)) for table in own[:_MOST_REASONS])
            mend += f" If it is the ground after all, set under [ground]: {options}."
        return ground_error(job, f"There is no ground for this alignment.{left_out}", mend + passed)
    cause, points = f"The alignment lies wholly outside {_names(surfaces)}.", probes(plan)
    for surface in surfaces:
        if found := _likely_cause(job, surface, points):
            return ground_error(job, f"{cause} {found[0]}{left_out}", found[1])
    if (system := job.alignment.system) and system.reprojected_from and all(s.survey.system for s in surfaces):
        place = in_degrees(system, complex(points.mean()))
        cause += f" It is at latitude {place.imag:.4f}° and longitude {place.real:.4f}°."
        return ground_error(
            job, cause, f"Give a survey of that place, or check that its file has the longitude first.{passed}"
        )
    line, survey = points.mean(), complex(*surfaces[0].terrain.points[:, :2].mean(axis=0))
    metres = job.alignment.stationing.unit.metres
    line_at, survey_at = (f"({place.real / metres:.0f}, {place.imag / metres:.0f})" for place in (line, survey))
    cause += f" It is near {line_at} and the survey near {survey_at}; neither swapped axes nor feet would explain that."
    advice = ""
    if any(surface.source.contents.tables for surface in surfaces):
        advice = ' If a file holds stations and offsets, set [ground] columns = "SOZ" and name it after the alignment.'
    if job.alignment.system and not all(surface.survey.system for surface in surfaces):
        advice += " Or give the survey's, as coordinate_system under [ground]."
    return ground_error(job, cause + left_out, f"Export both in the same coordinate system.{advice}{passed}")


def off_survey(job: Job, plan: Plan, surfaces: list[Surface], stations: Floats, missing: Flags) -> InputError:
    """Returns the error for an alignment that leaves its survey at the `missing` stations."""
    if missing.all():
        return no_ground(job, plan, surfaces, [])
    where = stretches(Wording(job.alignment.stationing), stations, missing)
    cause = f"The centre line is off {_names(surfaces)} at {where}."
    mend = "Extend the survey, or raise [ground] max_gap to let the nearest surveyed section stand in."
    if any(surface.survey.kind in ("points", "contours", "CgPoints") for surface in surfaces):
        mend += " To join points that are far apart, set [ground] max_edge."
    if (
        len(surfaces) == 1
        and missing.mean() > _UNDER
        and (found := _likely_cause(job, surfaces[0], probes(plan), _WHOLLY_UNDER))
    ):
        return ground_error(job, f"{cause} {found[0]}", f"{found[1]} Otherwise: {mend}")
    return ground_error(job, cause, mend)


def _names(surfaces: list[Surface]) -> str:
    return " and ".join(map(str, surfaces))


def _likely_cause(job: Job, surface: Surface, points: Points, least: float = _UNDER) -> tuple[str, str] | None:
    """Returns a cause and a mend if swapped axes or another unit would put the line on the survey, or None.

    Each is tried by moving the line the opposite way, and must put the share `least` of it on the survey.
    """
    survey, terrain, line_unit = surface.survey, surface.survey.terrain, job.alignment.stationing.unit
    key = "units" if survey.unit_assumed else ""
    if surface.source.path.suffix.lower() == ".dxf":
        key = "[dxf] units"
    if cover(terrain, swap(points)) >= least and survey.axes == "stated":
        return "It would lie on it with northing and easting swapped.", "Export the one that has them swapped again."
    units = [
        unit for unit in dict.fromkeys((line_unit, METRE, FOOT, SURVEY_FOOT, MILLIMETRE, INCH)) if unit != survey.unit
    ]
    # A drawing's unit is more often wrong than that of a survey which states its coordinate system.
    if (
        job.alignment.drawn
        and survey.system
        and not key
        and (found := _line_in_another_unit(job, surface, points, least))
    ):
        return found
    for unit in units:
        for swapped in (False, True):
            moved = np.asarray(points * survey.unit.metres / unit.metres)
            if cover(terrain, swap(moved) if swapped else moved) >= least:
                also = ", with northing and easting swapped" if swapped and survey.axes == "stated" else ""
                mend = f'If so, set {key} = "{unit.symbol}".' if key else "Export it again with the right unit."
                return f"It would lie on it if {surface.source.name} were in {unit.name}{also}.", mend
    return _line_in_another_unit(job, surface, points, least)


def _line_in_another_unit(job: Job, surface: Surface, points: Points, least: float) -> tuple[str, str] | None:
    terrain, line_unit = surface.survey.terrain, job.alignment.stationing.unit
    for unit in dict.fromkeys((shown_in(surface.survey.unit), METRE, FOOT, SURVEY_FOOT)):
        if unit != line_unit and cover(terrain, points * unit.metres / line_unit.metres) >= least:
            mend = (
                f'If so, set [dxf] units = "{unit.symbol}".' if job.alignment.drawn else "Export it in the right unit."
            )
            return f"It would lie on it if the alignment were in {unit.name}.", mend
    return None
