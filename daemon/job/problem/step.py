"""The distance between a job's cross-sections: the one that is set, or one close enough for its volumes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.earthwork import JobEarthwork, lay_earthwork
from gradeline.daemon.job.problem.limits import has_least_length
from gradeline.daemon.job.problem.warnings import VOLUME_TOLERANCE
from gradeline.formats.errors import InputError
from gradeline.solver.api import FEWEST_SECTIONS
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.structures import Span

CHOSEN_STEP = "step, as chosen"  # its row among the report's settings

_FIRST_FEET = 50  # the first step of an input in feet; in metres it is the key's default
_CLOSER_METRES = (10, 5, 2, 1, 0.5, 0.25)  # These are round, so that drawn sections fall on round stations.
_CLOSER_FEET = (25, 10, 5, 2, 1)

_MARGIN = 0.6  # of the tolerance, when a step is chosen: the search will then gain a little from what it cannot see
# A move that is under both of these together is too small to matter, whatever its share.
_NEGLIGIBLE = 0.1  # cubic metres
_NEGLIGIBLE_SHARE = 1e-4  # of cut plus fill

# No step is chosen that gives more than these. They bound time and memory on rough or densely surveyed ground.
_MOST_SECTIONS = 20_000
_MOST_POINTS = 2_000_000  # in all the sections together

# Volumes are checked with the step cut into these parts. A step and its half can agree by chance, or both fall on the
# nodes of a grid; thirds fall at other places.
_CHECKS = (2, 3)
_ROUND_OFF = 1e-9  # A count that is whole but for floating-point error is not rounded up.


@dataclass(frozen=True, eq=False)
class EarthworkByStep:
    """A job's earthwork at each step that is asked for. Each is laid once."""

    job: Job
    _laid: dict[float, JobEarthwork] = field(default_factory=dict)

    @cached_property
    def first(self) -> JobEarthwork:
        """At the step that is set, or else the usual one. It is divided where that lets PVIs leave the stations."""
        settings, unit = self.job.settings, self.job.alignment.stationing.unit
        step = (
            _FIRST_FEET * unit.metres if unit.imperial and not settings.is_written("step") else float(settings["step"])
        )
        return lay_earthwork(self.job, step / self._parts(step), between_rows=settings["ground.between_rows"])

    @property
    def is_chosen(self) -> bool:
        """Whether the step is Gradeline's to choose.

        With no least length a PVI may stand at every section, so closer ones would change the rules with the measure.
        """
        settings = self.job.settings
        return has_least_length(settings) and not settings.is_written("step") and not self.first.keeps_rows

    def at(self, step: float) -> JobEarthwork:
        """At a step closer than the first. A table gets sections between its rows."""
        if step not in self._laid:
            self._laid[step] = lay_earthwork(self.job, step, between_rows=True)
        return self._laid[step]

    def checks(self, laid: JobEarthwork) -> Iterator[JobEarthwork]:
        """At half the step of `laid`, and if that step was chosen, at a third of it."""
        return (self.at(laid.step / parts) for parts in (_CHECKS if self.is_chosen else _CHECKS[:1]))

    def for_sketch(self, profile: Profile) -> JobEarthwork:
        """At the longest step that measures a rough profile well enough."""
        return self._first_to_settle([self.first.step, *self._closer_than(self.first.step)], profile, ())

    def closer_for(self, laid: JobEarthwork, profile: Profile, spans: tuple[Span, ...]) -> JobEarthwork | None:
        """At a closer step, or None if `laid` measures this profile well enough or no closer one can be had."""
        try:
            if self._settles(laid, profile, spans, VOLUME_TOLERANCE):
                return None
        except InputError:
            return None
        found = self._first_to_settle(list(self._closer_than(laid.step)), profile, spans)
        return found if found.step < laid.step else None

    def _first_to_settle(self, steps: list[float], profile: Profile, spans: tuple[Span, ...]) -> JobEarthwork:
        """At the first of these steps that passes, or else at the last at which sections can be cut.

        Closer sections may fall in a hole in the survey. The check of the finished profile then warns of it.
        """
        found = self.first
        try:
            for step in steps:
                found = self.first if step == self.first.step else self.at(step)
                if self._settles(found, profile, spans, _MARGIN * VOLUME_TOLERANCE):
                    break
        except InputError:
            pass
        return found

    def _settles(self, laid: JobEarthwork, profile: Profile, spans: tuple[Span, ...], tolerance: float) -> bool:
        """Whether closer sections give nearly the same cut and fill."""
        volumes = _volumes(laid, profile, spans)
        allowed = np.maximum(tolerance * volumes, _NEGLIGIBLE + _NEGLIGIBLE_SHARE * volumes.sum())
        return all((np.abs(_volumes(closer, profile, spans) - volumes) < allowed).all() for closer in self.checks(laid))

    @cached_property
    def _closest(self) -> float:
        """The least step that keeps within the bounds on size."""
        ground = self.first.earthwork.ground
        most = min(_MOST_SECTIONS, _MOST_POINTS * len(ground.stations) / len(ground.offsets))
        return min(float(np.ptp(ground.stations)) / most, self.first.step)

    def _closer_than(self, step: float) -> Iterator[float]:
        unit = self.job.alignment.stationing.unit
        for size in _CLOSER_FEET if unit.imperial else _CLOSER_METRES:
            closer = size * unit.metres
            if self._closest <= closer < step and not math.isclose(closer, step) and self._parts(closer) == 1:
                yield closer

    def _parts(self, step: float) -> int:
        """Into how many parts a step must be cut for an element of the least length to hold enough sections."""
        least = float(self.job.settings["limits.min_element_length"])
        return math.ceil(FEWEST_SECTIONS * step / least - _ROUND_OFF) if least > step else 1


def _volumes(laid: JobEarthwork, profile: Profile, spans: tuple[Span, ...]) -> Floats:
    """A profile's cut and fill."""
    found = replace(laid.earthwork, spans=spans).measure(profile.level_at(laid.earthwork.stations))
    return np.array([found.cut, found.fill])
