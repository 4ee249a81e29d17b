"""Makes the junctions of two roads, from where they meet and from their settings."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gradeline.daemon.job.ground.by_station import along_line
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.junctions.meetings import CentreLine, Meeting, are_variants, meetings, meetings_with_itself
from gradeline.daemon.job.problem.listed_items import listed_items
from gradeline.daemon.job.ties import Arm, Junction
from gradeline.formats.errors import InputError
from gradeline.formats.text import same_name
from gradeline.formats.wording import Wording

# The defaults, in metres.
_MAX_GAP = 1.0
_CLEARANCE = 6.5  # headroom for a lorry, and a bridge deck
_APPROACH_GRADE, _APPROACH_LENGTH = 0.02, 15.0  # Each is used where only the other is set.

_SEPARATED = 4.0  # metres; the inputs' own profiles, if they cross this far apart, were meant not to meet
_OTHER_GROUND = 3.0  # metres; ground lines that differ by more at one point are of different sites
_SEAM = 1e-6  # metres round a closed line; two stations this close are its start and its end
_AT_GRADE = "none"  # as the value of `over`


def check_pairs(job: Job) -> None:
    """Raises SettingsError for a [[junction]] that does not make sense, whichever roads it names."""
    for item in listed_items(job.settings, "junction", job.alignment):
        if "roads" not in item.given:
            raise item.error("is not complete.", 'Give it roads = ["NAME", "NAME"].')
        for key, others in (("main", ()), ("over", (_AT_GRADE,))):
            roads = item.given["roads"]
            if key in item.given and not any(same_name(item.given[key], name) for name in (*roads, *others)):
                cause = f'has {key} = "{item.given[key]}", which is not one of its roads.'
                raise item.error(cause, f'Write "{roads[0]}" or "{roads[1]}".')
        if "clearance" in item.given and "over" not in item.given:
            raise item.error("has a clearance, but does not say which road is above.", 'Give it over = "NAME".')


@dataclass(frozen=True, eq=False)
class RoadPair:
    """Two roads of one folder, or one road twice."""

    roads: Sequence[Job]
    traces: Sequence[CentreLine]
    numbers: tuple[int, int]

    @cached_property
    def given(self) -> dict[str, Any]:
        """The keys of the [[junction]] tables that name this pair."""
        jobs = [self.roads[k] for k in self.numbers]
        names, given = [job.alignment.name for job in jobs], dict[str, Any]()
        for item in (item for job in jobs for item in job.settings["junction"] or ()):
            roads = item.value.get("roads", ())
            if roads and any(all(map(same_name, way, names)) for way in (roads, roads[::-1])):
                given |= item.value
        return given

    @cached_property
    def are_variants(self) -> bool:
        """Naming a pair in the settings says that both its roads will be built."""
        first, second = self.numbers
        return first != second and not self.given and are_variants(self.traces[first], self.traces[second])

    @cached_property
    def junctions(self) -> list[Junction]:
        first, second = self.numbers
        if self.given.get("tie") is False or self.are_variants:
            return []
        one, other = self.traces[first], self.traces[second]
        found = meetings_with_itself(one, self._max_gap) if first == second else meetings(one, other, self._max_gap)
        return [self._junction(meeting) for meeting in found if self._is_on_one_ground(meeting)]

    def warnings(self) -> Iterator[str]:
        """Says so if the settings name this pair in vain."""
        if not self.given or self.given.get("tie") is False:
            return
        alignment, (one, other) = self.roads[self.numbers[0]].alignment, self.given["roads"]
        table = f'The [[junction]] of "{one}" and "{other}"'
        if not self.junctions:
            gap = Wording(alignment.stationing).length(self._max_gap, 2)
            yield f"{table} was not used: they do not meet on one ground. Ends count within max_gap, {gap}."
        elif self._upper_road and not any(junction.clearance for junction in self.junctions):
            yield f"{table} puts one over the other, but they do not cross. A road meets the one that it ends on."

    @property
    def _max_gap(self) -> float:
        general = max(self.roads[k].settings["junctions.max_gap"] or _MAX_GAP for k in self.numbers)
        return float(self.given.get("max_gap", general))

    @property
    def _upper_road(self) -> str:
        over: str = self.given.get("over", _AT_GRADE)
        return "" if same_name(over, _AT_GRADE) else over

    def _junction(self, meeting: Meeting) -> Junction:
        arms = [Arm(*parts) for parts in zip(self.numbers, meeting.stations, meeting.ends, strict=True)]
        main, side = sorted(arms, key=self._precedence)
        keys = self.roads[side.road].settings.table("junctions") | self.given
        junction = Junction(main, side, tied=bool(keys.get("tie")), sense=meeting.sense)
        is_seam = junction.is_loop and self.traces[main.road].between(*meeting.stations) < _SEAM
        if not (main.ends or side.ends or is_seam) and (separated := self._separated(junction, keys.get("clearance"))):
            return separated
        grade, length = keys.get("max_grade", _APPROACH_GRADE), keys.get("length", _APPROACH_LENGTH)
        if keys.keys() & {"max_grade", "length"} and grade < math.inf and not (meeting.sense or is_seam):
            return replace(junction, approach=(grade, length))
        return junction

    def _precedence(self, arm: Arm) -> tuple[object, ...]:
        """The main road sorts first: the one that is named, or else that runs through, or else the longer."""
        alignment = self.roads[arm.road].alignment
        listed = [name for k in self.numbers for name in self.roads[k].settings["junctions.main"] or ()]
        names = [*filter(None, [self.given.get("main")]), *listed]
        place = next((k for k, name in enumerate(names) if same_name(name, alignment.name)), len(names))
        return place, arm.ends, arm.road, arm.station  # The roads are numbered from the longest.

    def _separated(self, junction: Junction, clearance: float | None) -> Junction | None:
        """The crossing as a grade separation, if the settings, a bridge or the inputs' own profiles make it one."""
        arms = junction.main, junction.side
        if "over" in self.given and not self._upper_road:
            return None
        above = [
            bool(self._upper_road) and same_name(self._upper_road, self.roads[arm.road].alignment.name) for arm in arms
        ]
        if above[0] == above[1]:
            above = list(map(self._is_on_bridge, arms))
        usual = _CLEARANCE
        if above[0] == above[1] and abs(rise := self._input_level(arms[0]) - self._input_level(arms[1])) >= _SEPARATED:
            above, usual = [rise > 0, rise < 0], min(abs(rise), _CLEARANCE)
        if above[0] != above[1]:
            return replace(junction, clearance=clearance or usual, upper="main" if above[0] else "side")
        return replace(junction, clearance=clearance or usual) if junction.is_loop else None

    def _is_on_bridge(self, arm: Arm) -> bool:
        job = self.roads[arm.road]
        with suppress(InputError):  # The road's own job reports a zone that is not on it.
            zones = listed_items(job.settings, "zone", job.alignment)
            return any(z.given.get("kind") == "bridge" and z.range[0] <= arm.station <= z.range[1] for z in zones)
        return False

    def _input_level(self, arm: Arm) -> float:
        """The level of the input's own profile, or NaN."""
        profile = self.roads[arm.road].alignment.profile
        return float(profile.level_at(np.array([arm.station]))[0]) if profile else math.nan

    def _is_on_one_ground(self, meeting: Meeting) -> bool:
        """Lines that bring their own ground may be of different sites, each drawn from the same local origin."""
        first, second = (_own_ground(self.roads[k], at) for k, at in zip(self.numbers, meeting.stations, strict=True))
        return bool(self.given) or not abs(first - second) > _OTHER_GROUND


def _own_ground(job: Job, station: float) -> float:
    """The level of a line's ground table or ground line. NaN if it lies on the folder's surveys."""
    table = None
    if job.table and job.ground_table:
        with suppress(InputError):
            table = along_line(job.alignment, job.ground_table, job.table.name)
    elif job.alignment.grounds and not any(source.contents.surveys for source in job.surveys):
        table = job.alignment.grounds[0]
    return float(np.interp(station, table.stations, table.levels)) if table else math.nan
