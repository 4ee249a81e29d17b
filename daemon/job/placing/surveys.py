"""Gives a job its surveys in its own coordinate system, each with a word on what was done to it."""

from dataclasses import replace

import numpy as np

from gradeline.daemon.cache.stages import recalled
from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.placing.boundaries import with_boundaries_placed
from gradeline.daemon.job.placing.clouds import Tile, TileGround, ground_of, tile_sets
from gradeline.daemon.job.placing.systems import Site, SurveyFit, is_in_degrees, surveys_in
from gradeline.formats.errors import InputError
from gradeline.formats.read.common.surveys import survey_of_triangles
from gradeline.formats.read.coordinates.corridor import Corridor, places_of
from gradeline.formats.read.coordinates.grid_corridor import cell_metres, triangles_of
from gradeline.formats.read.coordinates.reprojection import Reprojection
from gradeline.formats.read.coordinates.systems import is_projected, known_crs, system_name
from gradeline.formats.read.coordinates.unplaced import GridInDegrees, PointCloud, Unplaced
from gradeline.formats.read.lidar.read import no_ground_class
from gradeline.formats.read.model import Contents, CoordinateSystem, Survey
from gradeline.formats.wording import Wording
from gradeline.solver.site import Grid, Terrain

_FAR = 2000.0  # metres; no section reaches an outline that is this far from the corridor
_COARSE = 10.0  # metres; a grid with larger cells misses banks and ditches

Placed = dict[Survey, Survey | InputError]


def with_surveys_placed(job: Job) -> Job:
    """Returns the job with every survey ready to be cut. One that cannot be becomes a file that gave no ground."""
    job = with_boundaries_placed(job)
    site = Site(job.alignment, surveys_in(job.surveys))
    is_ready = site.states_one_system and not any(isinstance(survey.terrain, Unplaced) for survey in site.surveys)
    if (plan := job.alignment.plan) is None:
        return job
    if warnings := site.scale_warnings():
        job = replace(job, alignment=replace(job.alignment, warnings=(*warnings, *job.alignment.warnings)))
    if is_ready and not _reprojected_system(job):
        return job
    if stated := job.settings["ground.coordinate_system"]:
        known_crs(CoordinateSystem(stated))  # A mistyped code must not pass for none.
    placed: Placed = {}
    fits: dict[Survey, SurveyFit] = {}
    for survey in site.surveys:
        try:
            fits[survey] = site.fit(survey)
        except InputError as error:
            placed[survey] = error
    corridor = Corridor.around(plan)
    checksums = _place_clouds(job, fits, corridor, placed)
    for survey, fit in fits.items():
        if survey not in placed:
            placed[survey] = _place(job, site, survey, fit, replace(corridor, reprojection=fit.reprojection))
    if chosen := _reprojected_system(job):
        for old, new in placed.items():
            if isinstance(new, Survey) and not (is_in_degrees(old) or is_projected(old.system)):
                placed[old] = _with_assumed_note(new, chosen)
    files = {source: _file_with(source, placed, checksums.get(source, source.sha256)) for source in job.surveys}
    emptied = tuple(new for old, new in files.items() if old.contents.surveys and new.unusable)
    return replace(
        job,
        source=files.get(job.source, job.source),
        table=job.table and files.get(job.table, job.table),
        surveys=tuple(source for source in files.values() if source not in emptied),
        passed_over=(*emptied, *job.passed_over),
        unusable=tuple(sorted((*job.unusable, *filter(None, (source.unusable for source in emptied))))),
    )


def _reprojected_system(job: Job) -> CoordinateSystem | None:
    """Returns the line's system if it was reprojected, since nothing then says that a survey shares it."""
    system = job.alignment.system
    return system if system and system.reprojected_from else None


def _with_assumed_note(survey: Survey, system: CoordinateSystem) -> Survey:
    note = f"It states no coordinate system, and was taken to be in {system_name(system)}, like the line. "
    note += "On another datum it would lie up to 200 m out. [ground] coordinate_system says which it is in."
    return replace(survey, warnings=(note, *survey.warnings))


def _file_with(source: InputFile, placed: Placed, sha256: str) -> InputFile:
    """Returns a file with its surveys as they were placed, or with the reason if that leaves it nothing."""
    found = [placed[survey] for survey in source.contents.surveys]
    surveys = [one for one in found if isinstance(one, Survey)]
    has_more = surveys or source.contents.has_lines or source.contents.boundaries
    if found and isinstance(found[0], InputError) and not has_more:
        return replace(source, contents=replace(Contents.passed_over(found[0]), likeness="survey"))
    return replace(source, sha256=sha256, contents=replace(source.contents, surveys=surveys))


def _place_clouds(job: Job, fits: dict[Survey, SurveyFit], corridor: Corridor, placed: Placed) -> dict[InputFile, str]:
    """Adds to `placed` the clouds that reach the corridor. Returns their files' checksums, which only now are known."""
    tiles = []
    for source in job.surveys:
        for survey in source.contents.surveys:
            if isinstance(survey.terrain, PointCloud) and survey in fits:
                own = replace(corridor, reprojection=fits[survey].reprojection)
                if own.box_within(places_of(survey.terrain.points)):
                    tiles.append(Tile(source, survey.terrain, own))
    unit, checksums = job.alignment.stationing.unit, {}
    for some in tile_sets(tiles):
        for tile, ground in zip(some, ground_of(some, unit, job.settings["ground.max_edge"]), strict=True):
            (survey,) = tile.source.contents.surveys
            placed[survey], checksums[tile.source] = _tile_survey(tile, ground, survey, fits[survey]), ground.sha256
    return checksums


def _tile_survey(tile: Tile, ground: TileGround, survey: Survey, fit: SurveyFit) -> Survey | InputError:
    if ground.survey:
        return _with_system_note(
            replace(ground.survey, unit=survey.unit, unit_assumed=survey.unit_assumed), survey, fit
        )
    return no_ground_class(tile.cloud, " near the line") if fit.share and not ground.points else survey


def _place(job: Job, site: Site, survey: Survey, fit: SurveyFit, corridor: Corridor) -> Survey | InputError:
    """Returns one survey in the line's system, or why it cannot serve. One that is far off is left as it is."""
    terrain, change = survey.terrain, fit.reprojection
    if change is None:
        if isinstance(terrain, Unplaced) and not corridor.box_within(places_of(terrain.points), _FAR):
            # As a plain surface, its outline lets a job tell whether another unit would put it under the line.
            return replace(survey, terrain=Terrain(terrain.name, terrain.points, terrain.faces))
        return _with_system_note(survey, survey, fit)
    moved: Survey | None = None
    if grid := _grid_of(survey):
        moved = _placed_grid(job, site, survey, grid, corridor)
    elif not isinstance(terrain, Unplaced) and (fit.share or corridor.box_within(places_of(terrain.points))):
        depends_on = (terrain, survey.sparse, change.source, change.target, site.place, fit.swapped)
        new, sparse = recalled("reprojection", depends_on, lambda: _placed_triangles(survey, change, fit.swapped))
        moved = replace(survey, terrain=new, sparse=sparse, axes="stated")
    if moved:
        return _with_system_note(moved, survey, fit)
    if not isinstance(terrain, Unplaced):
        return survey
    cause = f"The line, at latitude {site.place.imag:.4f}° and longitude {site.place.real:.4f}°, is off its ground."
    return InputError(cause, f"Give a survey of that place, or check that it is in {system_name(change.source)}.")


def _grid_of(survey: Survey) -> Grid | None:
    terrain = survey.terrain
    return terrain.grid if isinstance(terrain, GridInDegrees) else terrain if isinstance(terrain, Grid) else None


def _placed_grid(job: Job, site: Site, survey: Survey, grid: Grid, corridor: Corridor) -> Survey | None:
    others = (_grid_of(one) for one in site.surveys if one is not survey and one.system == survey.system)
    neighbours = [other for other in others if other and _abuts(other, grid)]

    def triangulated() -> Survey | None:
        terrain = triangles_of(grid, corridor, neighbours)
        if terrain is None:
            return None
        found = survey_of_triangles(grid.name, terrain.points, terrain.faces, job.alignment.stationing.unit)
        return replace(found, terrain=found.terrain.indexed())

    if not corridor.box_within(places_of(grid.points)):
        return None
    found = recalled("reprojection", (grid, neighbours, survey.system, site.system, corridor.line), triangulated)
    if found is None:
        return None
    warnings = found.warnings if is_in_degrees(survey) else survey.warnings
    if (cell := cell_metres(grid, corridor)) > _COARSE:
        warnings += (
            f"Its cells are {Wording(job.alignment.stationing).length(cell, 0)} across, so the quantities are rough. "
            "Tiles from satellites may be metres out, and often take treetops for the ground.",
        )
    return replace(survey, terrain=found.terrain, warnings=warnings)


def _abuts(one: Grid, other: Grid) -> bool:
    """Whether two grids lie side by side. One that lies over the other is another survey, and must not extend it."""
    low, high = (np.array([pick(g.points[:, :2], axis=0) for g in (one, other)]) for pick in (np.min, np.max))
    return bool((low.max(axis=0) > high.min(axis=0)).any())


def _placed_triangles(survey: Survey, change: Reprojection, swapped: bool) -> tuple[Terrain, Terrain | None]:
    """Returns the surface, and its sparse part, with every corner moved and every triangle kept."""

    def moved(terrain: Terrain) -> Terrain:
        places = change.forward(places_of(terrain.points[:, 1::-1] if swapped else terrain.points))
        if not np.isfinite(places).all():
            cause = f'Part of the surface "{terrain.name}" lies beyond the reach of {system_name(change.target)}.'
            raise InputError(cause, "Clip it to the corridor of the line.")
        return Terrain(terrain.name, np.column_stack((places.real, places.imag, terrain.points[:, 2])), terrain.faces)

    return moved(survey.terrain).indexed(), survey.sparse and moved(survey.sparse)


def _with_system_note(new: Survey, old: Survey, fit: SurveyFit) -> Survey:
    """Returns a placed survey with a warning that says what was done about its coordinate system."""
    if change := fit.reprojection:
        note = f"It was reprojected from {system_name(change.source)} to {system_name(change.target)}."
        note += f"{change.datum_note} Its levels were not changed."
        return replace(new, warnings=(note, *new.warnings))
    if fit.misstated and old.system:
        note = (
            f"It states {system_name(old.system)}, which is not the alignment's system, but lies under the line only "
            "as it is, so it was not reprojected. Check both."
        )
        return replace(new, warnings=(note, *new.warnings))
    return new
