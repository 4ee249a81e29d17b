"""Pairs an alignment with its ground, and cuts the sections."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gradeline.daemon.files import Source
from gradeline.daemon.jobs import Work
from gradeline.daemon.settings_file import Value
from gradeline.daemon.values import nearest
from gradeline.formats.model import Alignment
from gradeline.formats.problem import Problem
from gradeline.formats.text import plain, same_name
from gradeline.formats.wording import Wording, stretches
from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.site.ground import Ground, OffSurvey, cut_ground, level_ground
from gradeline.solver.site.plan import Plan
from gradeline.solver.site.terrain import Terrain

MOST_STATIONS = 200_000


@dataclass(frozen=True, eq=False)
class Site:
    ground: Ground
    description: str
    sources: list[Source]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Surface:
    terrain: Terrain
    source: Source

    @property
    def names(self) -> tuple[str, str, str]:
        """What the settings may call it."""
        file = plain(self.source.path.name)
        return self.terrain.name, file, f"{file}/{self.terrain.name}"

    def __str__(self) -> str:
        return f'"{self.terrain.name}" in {self.names[1]}'


def site_of(work: Work, step: float, reach: float, strata: Collection[Terrain] = ()) -> Site:
    """`strata` are surfaces that the settings put under the ground, so they are not it."""
    alignment, plan = work.alignment, work.alignment.plan
    if work.table:
        return _from_table(alignment, work.table, work.settings["ground.max_gap"])
    assert plan is not None, "only a table's own alignment has no plan"
    _refuse_too_many(plan.length / step, "Set a longer step.")
    stations = plan.stations(step)
    if setting := work.settings.values.get("ground.surfaces"):
        surfaces = [named_surface(work, name, setting) for name in setting.value]
    else:
        surfaces = _underneath(work, plan, stations, strata)
    try:
        ground = cut_ground(plan, stations, [s.terrain for s in surfaces], reach, work.settings["ground.max_gap"])
    except OffSurvey as off:
        raise _off_survey(work, surfaces, stations, off.missing) from None
    words, warnings = Wording(alignment.stationing), []
    if ground.moved.any():
        warnings.append(
            f"The centre line is off the survey at {stretches(words, stations, ground.moved != 0)}. The nearest "
            f"surveyed section was used, at most {words.length(np.abs(ground.moved).max(), 2)} away."
        )
    if not work.settings["ground.surfaces"]:
        warnings += [f"{name} could not be read, so any ground in it was not used." for name in _unreadable(work)]
    sources = list(dict.fromkeys(surface.source for surface in surfaces))
    return Site(ground, ", then ".join(f"the surface {surface}" for surface in surfaces), sources, warnings)


def _refuse_too_many(count: float, mend: str) -> None:
    if count > MOST_STATIONS:
        raise Problem(f"The line has {count:,.0f} stations; the most is {MOST_STATIONS:,}.", mend)


def _from_table(alignment: Alignment, source: Source, max_gap: float) -> Site:
    table, words, name = source.contents.tables[0], Wording(alignment.stationing), plain(source.path.name)
    _refuse_too_many(len(table.stations), "Thin the table.")
    if alignment.stationing.equations or table.stationing.unit != alignment.stationing.unit:
        cause = f"{name} is this alignment's ground, but its units differ or the alignment has station equations."
        raise Problem(cause, "Set units to the alignment's, or rename the table so that it stands alone.")
    covers = f"{name} runs from {words.station(table.stations[0])} to {words.station(table.stations[-1])}"
    short = max(table.stations[0] - alignment.start, alignment.end - table.stations[-1])
    if short > max_gap:
        raise Problem(f"{covers}, which is short of the alignment.", "Extend the table, or raise [ground] max_gap.")
    inner = table.stations[(table.stations > alignment.start + 1e-6) & (table.stations < alignment.end - 1e-6)]
    stations = np.concatenate(([alignment.start], inner, [alignment.end]))
    ground = level_ground(stations, np.interp(stations, table.stations, table.levels))
    warnings = [f"{covers}; beyond that the ground was taken as level."] if short > 0.001 else []
    return Site(ground, f"the table {name}, level across the line", [source], warnings)


def _surfaces(work: Work) -> list[Surface]:
    return [Surface(terrain, source) for source in work.surveys for terrain in source.contents.terrains]


def _unreadable(work: Work) -> list[str]:
    return [plain(s.path.name) for s in work.surveys if s.problem or s.contents.unreadable_ground]


def _blame(work: Work, cause: str, mend: str) -> Problem:
    """Where a file in the folder is damaged, that is the likelier cause."""
    if names := _unreadable(work):
        return Problem(f"{cause} {' and '.join(names)} could not be read.", f"Mend that first. Otherwise: {mend}")
    return Problem(cause, mend)


def named_surface(work: Work, name: str, setting: Value) -> Surface:
    """The one surface that a setting names."""
    surfaces = _surfaces(work)
    found = [surface for surface in surfaces if any(same_name(name, known) for known in surface.names)]
    if len(found) > 1:
        options = " or ".join(f'"{surface.names[2]}"' for surface in found)
        raise setting.problem(f'"{name}" names {len(found)} surfaces.', f"Write {options}.")
    if not found:
        cause = f'There is no surface "{name}" in this folder.'
        if _unreadable(work) or not surfaces:
            raise _blame(work, cause, "Put the survey beside the alignment.")
        raise setting.problem(cause, f'Did you mean "{nearest(name, [s.terrain.name for s in surfaces])}"?')
    return found[0]


def _underneath(work: Work, plan: Plan, stations: Floats, strata: Collection[Terrain]) -> list[Surface]:
    """Tiles that agree where they meet are one ground. Surfaces that disagree need the user's word."""
    surfaces, points = [s for s in _surfaces(work) if s.terrain not in strata], plan.locate(stations)[0]
    if not surfaces:
        raise _blame(work, "There is no ground for this alignment.", "Put a LandXML TIN surface in the same folder.")
    levels = np.array([surface.terrain.levels(points) for surface in surfaces])
    under = [surface for surface, row in zip(surfaces, levels, strict=True) if not np.isnan(row).all()]
    apart = np.nan_to_num(np.fmax.reduce(levels) - np.fmin.reduce(levels))
    if apart.max() > 0.001:
        words, unique = Wording(work.alignment.stationing), len({s.terrain.name for s in surfaces}) == len(surfaces)
        options = " or ".join(f'surfaces = ["{surface.names[0 if unique else 2]}"]' for surface in under)
        raise Problem(
            f"{len(under)} surfaces lie under the line and differ, by {words.length(apart.max())} at "
            f"{words.station(stations[np.argmax(apart)])}: {', '.join(map(str, under))}.",
            f"Say which is the ground in gradeline.toml, under [ground]: {options}. List several to combine them.",
        )
    return under or surfaces


def _off_survey(work: Work, surfaces: list[Surface], stations: Floats, missing: Flags) -> Problem:
    names = " and ".join(map(str, surfaces))
    if missing.all():
        mend = "Export both in the same coordinate system and units, with northing before easting."
        return _blame(work, f"The alignment lies wholly outside {names}.", mend)
    where = stretches(Wording(work.alignment.stationing), stations, missing)
    mend = "Extend the survey, or raise [ground] max_gap to let the nearest surveyed section stand in."
    return _blame(work, f"The centre line is off {names} at {where}.", mend)
