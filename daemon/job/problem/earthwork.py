"""Turns a job's settings and ground into its earthwork."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gradeline.daemon.cache.stages import stage
from gradeline.daemon.job.ground.choice import JobGround, choose_ground
from gradeline.daemon.job.ground.surfaces import Surface, named_surface
from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.complete_quantities import with_complete_quantities
from gradeline.daemon.job.problem.ground_warnings import ground_warnings
from gradeline.daemon.job.problem.keep_out import boundary_sources
from gradeline.daemon.job.problem.listed_items import ListedItem, listed_items
from gradeline.daemon.job.problem.right_of_way import with_side_limits
from gradeline.daemon.job.problem.soils import JobSoils, borehole_source, boreholes, by_station, columns_at
from gradeline.daemon.job.problem.superelevation import JobSuperelevation
from gradeline.daemon.job.problem.superelevation_table import slope_table_source
from gradeline.daemon.job.problem.templates import tapers_of, unused_depth_warnings
from gradeline.daemon.job.problem.typical_sections import section_in, sections_at
from gradeline.daemon.job.problem.unsurveyed import check_ground_is_not_needed
from gradeline.formats.wording import Wording
from gradeline.solver.earthwork import Earthwork, Roadway, Section, lay_roadway
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.model.ranges import merged
from gradeline.solver.site import cut_stratum, filled_in, lay_strata

_MOST_ADDED = 100_000  # sections between a table's rows


@dataclass(frozen=True, eq=False)
class JobEarthwork:
    """A job's earthwork, and what the report says about how it was made."""

    earthwork: Earthwork
    step: float
    ground: str  # which was used
    sources: list[InputFile]
    warnings: list[str]
    keeps_rows: bool  # its sections are a table's rows, whatever the step
    surfaces: tuple[Surface, ...] = ()  # from which the ground was cut


def lay_earthwork(job: Job, step: float, *, between_rows: bool) -> JobEarthwork:
    """With sections at most `step` apart. A table keeps its own stations, unless `between_rows` adds more."""
    settings, alignment, soils = job.settings, job.alignment, JobSoils(job.settings)
    zones, holes = listed_items(settings, "zone", alignment), boreholes(job, soils)
    tops = [_stratum_surface(job, item, soils) for item in listed_items(settings, "stratum", alignment)]
    surfaces = [surface for _, surface in tops]

    # Every soil must have its number before the sections can name soils, and they set how wide the ground is cut.
    columns_at(np.array([alignment.start]), holes, zones, soils)
    is_stripped = settings["strata.topsoil"] or any(zone.given.get("topsoil") for zone in zones)
    topsoil = soils.number("topsoil", settings.values["strata.soil"]) if is_stripped else 0
    reach = max(section_in([zone], settings, soils).reach(soils.found) for zone in (None, *zones))

    # The ground, and the soils under it.
    bridges = merged(zone.range for zone in zones if zone.given.get("kind") == "bridge")
    site = choose_ground(job, step, reach, [surface.terrain for surface in surfaces], bridges)
    if between_rows:
        site = replace(site, ground=filled_in(site.ground, max(step, (alignment.end - alignment.start) / _MOST_ADDED)))
    stations, plan = site.ground.stations, alignment.plan
    cut = [stage("sections", cut_stratum, soil, top.terrain, plan, site.ground, reach) for soil, top in tops if plan]
    thickness = np.array(by_station(stations, zones, "topsoil", settings["strata.topsoil"] or 0.0), dtype=np.float64)
    strata = lay_strata(site.ground, columns_at(stations, holes, zones, soils), thickness, cut)

    # What is built on it.
    sections, which = sections_at(stations, zones, settings, soils)
    notes = list(unused_depth_warnings(settings, zones))
    roadway = _varied_roadway(job, stations, zones, soils, (sections, which), notes)
    earthwork = Earthwork(
        site.ground, strata, tuple(soils.found), sections, which, topsoil, bridges, unsurveyed=site.unsurveyed
    )
    earthwork = with_side_limits(job, replace(earthwork, varied_roadway=roadway), zones, reach, notes)
    earthwork = with_complete_quantities(job, earthwork, notes)
    check_ground_is_not_needed(job, earthwork)

    # What the report says of it.
    sources = [*site.sources, *(surface.source for surface in surfaces), *filter(None, [borehole_source(job)])]
    sources += [*boundary_sources(job), *filter(None, [slope_table_source(job)])]
    doubts = ground_warnings(job, site, zones, [place for place, _ in holes], list(zip(surfaces, cut, strict=True)))
    warnings, keeps_rows = [*site.warnings, *doubts, *notes], site.is_table and not between_rows
    return JobEarthwork(earthwork, step, _description(job, site), sources, warnings, keeps_rows, site.surfaces)


def _description(job: Job, site: JobGround) -> str:
    words = Wording(job.alignment.stationing)
    gaps = ", ".join(f"{words.station(start)} to {words.station(end)}" for start, end in site.unsurveyed)
    return f"{site.description}; bridged with no survey from {gaps}" if gaps else site.description


def _stratum_surface(job: Job, item: ListedItem, soils: JobSoils) -> tuple[int, Surface]:
    """The number of a [[stratum]]'s soil, and the surface that is its top."""
    if not item.given.keys() >= {"soil", "surface"}:
        raise item.error("is not complete.", "Give it a soil, and the surface that is its top.")
    if job.alignment.plan is None:
        raise item.error("is a surface, and a ground table has no plan to cut it along.", "Use boreholes or layers.")
    return soils.number(item.given["soil"], item.source), named_surface(job, item.given["surface"], item.source)


def _varied_roadway(
    job: Job,
    stations: Floats,
    zones: Sequence[ListedItem],
    soils: JobSoils,
    by_zone: tuple[tuple[Section, ...], Ints],
    warnings: list[str],
) -> Roadway | None:
    """None if there is neither a taper nor superelevation."""
    section_of = partial(section_in, settings=job.settings, soils=soils)
    tapers = list(tapers_of(stations, zones, section_of))
    superelevation = JobSuperelevation(job, [section_of([]), *by_zone[0]], warnings).find()
    return lay_roadway(stations, *by_zone, tapers, superelevation) if tapers or superelevation else None
