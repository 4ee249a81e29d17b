"""Decides the coordinate system of a job, and how each survey comes into it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.daemon.job.ground.surfaces import cover, probes, swap
from gradeline.daemon.job.input_files import InputFile
from gradeline.formats.errors import InputError
from gradeline.formats.read.coordinates.corridor import places_of
from gradeline.formats.read.coordinates.lines import georeferenced, reprojected
from gradeline.formats.read.coordinates.reprojection import (
    Reprojection,
    in_degrees,
    is_fit_for_design,
    reprojection,
    worst_scale,
)
from gradeline.formats.read.coordinates.systems import SET_SYSTEM, is_projected, is_world_map, system_name, utm_zone_at
from gradeline.formats.read.coordinates.unplaced import Unplaced
from gradeline.formats.read.dxf.centre import drawn_alignment
from gradeline.formats.read.model import Alignment, CoordinateSystem, Survey
from gradeline.formats.units import shown_in
from gradeline.solver.model.plan import Points

_SAME_PLACE = 0.005  # metres; two systems that move the line less than this are one


class SurveyFit(NamedTuple):
    """How a survey lies under a line."""

    share: float  # of the line
    reprojection: Reprojection | None = None  # from the survey's system to the line's, if it needs one
    swapped: bool = False  # its first coordinate is the northing
    misstated: bool = False  # it states another system, but lies under the line only as it is


def surveys_in(sources: Iterable[InputFile]) -> list[Survey]:
    return [survey for source in sources for survey in source.contents.surveys]


def is_in_degrees(survey: Survey) -> bool:
    return isinstance(survey.terrain, Unplaced) and survey.terrain.in_degrees


@dataclass(frozen=True, eq=False)
class Site:
    """A line that has a plan, among the surveys of its folder."""

    alignment: Alignment
    surveys: list[Survey]

    @cached_property
    def points(self) -> Points:
        assert self.alignment.plan is not None
        return probes(self.alignment.plan)

    @cached_property
    def states_one_system(self) -> bool:
        """Whether nothing can need reprojecting. It is known without loading PROJ."""
        systems = (self.alignment.system, *(survey.system for survey in self.surveys))
        return len({one.definition for one in systems if one}) < 2 and not any(map(is_in_degrees, self.surveys))

    @cached_property
    def system(self) -> CoordinateSystem | None:
        """The line's own system or, if it states none, that of a survey that lies under it."""
        under = (one.system for one in self.surveys if not is_in_degrees(one) and _cover(one, self.points))
        systems = filter(None, (self.alignment.system, *under))
        return next((one for one in systems if is_projected(one) and np.isfinite(self._place_in(one))), None)

    @cached_property
    def place(self) -> complex:
        """The longitude + latitude·i of the line's middle."""
        assert self.system is not None
        return self._place_in(self.system)

    def _place_in(self, system: CoordinateSystem) -> complex:
        return in_degrees(system, complex(self.points[len(self.points) // 2]))

    def scale_warnings(self) -> tuple[str, ...]:
        """Returns a warning if the line lies in a map of the whole world, whose lengths are not the ground's."""
        stated = (self.alignment.system, *(survey.system for survey in self.surveys))
        if not any(map(is_world_map, stated)) or self.system is None or is_fit_for_design(self.system, self.place):
            return ()
        return (
            f"The line is in {system_name(self.system)}, where 100 m of ground measure "
            f"{100 * worst_scale(self.system, self.place):.1f} m. Its lengths, grades and quantities are wrong in "
            "proportion. Reproject the line to a national grid or UTM in your GIS, or give it as KML or GeoJSON.",
        )

    def fit(self, survey: Survey) -> SurveyFit:
        """Raises InputError if the survey is in degrees and nothing says where the line is."""
        as_it_is = SurveyFit(0.0) if is_in_degrees(survey) else _best_way_round(survey, self.points)
        if self.states_one_system or not (is_in_degrees(survey) or is_projected(survey.system)):
            return as_it_is
        try:
            return self._fit_by_system(survey, as_it_is)
        except InputError:
            if not as_it_is.share:
                raise
            return as_it_is._replace(misstated=True)

    def _fit_by_system(self, survey: Survey, as_it_is: SurveyFit) -> SurveyFit:
        assert survey.system is not None
        if self.system is None:
            if is_in_degrees(survey):
                raise self._no_system_error(survey)
            return as_it_is
        change = reprojection(survey.system, self.system, self.place)
        moved = change.back(self.points)
        if not is_in_degrees(survey) and (np.abs(moved - self.points) < _SAME_PLACE).all():
            return as_it_is
        found = _best_way_round(survey, moved)._replace(reprojection=change)
        return as_it_is._replace(misstated=True) if as_it_is.share and not found.share else found

    def share_on(self, survey: Survey) -> float:
        try:
            return self.fit(survey).share
        except InputError:
            return 0.0

    def _no_system_error(self, survey: Survey) -> InputError:
        """The zone is only offered, since the same numbers on another datum lie up to 200 m away."""
        assert survey.system is not None
        middle = in_degrees(survey.system, complex(places_of(survey.terrain.points).mean()))
        zone, mend = utm_zone_at(middle), SET_SYSTEM.format("EPSG:…") + " Give the code of the alignment's system."
        if _cover(survey, reprojection(survey.system, zone, middle).back(self.points)):
            mend = f"It would lie under the line if that is in {system_name(zone)}. If so: "
            mend += SET_SYSTEM.format(zone.definition)
        return InputError("It is in degrees, and the alignment states no coordinate system to reproject it to.", mend)


def _best_way_round(survey: Survey, points: Points) -> SurveyFit:
    given, swapped = _cover(survey, points), 0.0 if survey.axes == "stated" else _cover(survey, swap(points))
    return SurveyFit(max(given, swapped), swapped=swapped > given)


def _cover(survey: Survey, points: Points) -> float:
    """Returns the share of the points that lie on a survey, or within the outline of one that is not yet placed."""
    terrain, known = survey.terrain, points[np.isfinite(points)]
    if not len(known):
        return 0.0
    if not isinstance(terrain, Unplaced):
        return cover(terrain, known) * len(known) / len(points)
    (west, south), (east, north) = terrain.points[:, :2].min(axis=0), terrain.points[:, :2].max(axis=0)
    x = (known.real - west) % 360 + west if terrain.in_degrees else known.real
    return float(np.sum((x >= west) & (x <= east) & (known.imag >= south) & (known.imag <= north)) / len(points))


def in_survey_system(alignment: Alignment, sources: list[InputFile]) -> Alignment:
    """Returns a line that was drawn in degrees in the system of the survey under it, if that is fit for design.

    The outputs then lie on the survey as its owner has it.
    """
    own, site = alignment.system, Site(alignment, surveys_in(sources))
    if own is None or not own.reprojected_from or alignment.plan is None:
        return alignment
    usable = [one for one in site.surveys if one.system and is_fit_for_design(one.system, site.place)]
    survey = max(usable, key=site.share_on, default=None)
    if survey is None or survey.system is None or not site.share_on(survey) or site.fit(survey).misstated:
        return alignment
    # It goes by way of its first system, so that only one change of datum is made.
    first, unit = CoordinateSystem(own.reprojected_from), shown_in(survey.unit)
    there = reprojection(first, survey.system, site.place)
    plan = reprojected(alignment.plan, reprojection(first, own, site.place), there)
    return georeferenced(drawn_alignment(alignment.name, plan, unit), there.result)
