"""The same job on another plan. Whatever the settings place by station stays where it is on the ground."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from lxml import etree

from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.junctions.give_way import NetworkProfiles
from gradeline.daemon.job.junctions.tied_job import TiedJob
from gradeline.daemon.job.problem.earthwork import JobEarthwork
from gradeline.daemon.job.problem.listed_items import (
    ListedItem,
    listed_items,
    stations_on_or_beyond,
)
from gradeline.daemon.job.problem.soils import borehole_source
from gradeline.daemon.job.settings.file import SettingsLayer, SettingValue
from gradeline.daemon.job.settings.keys import LISTS
from gradeline.daemon.job.settings.values import a_station
from gradeline.daemon.job.ties import Arm, Ties
from gradeline.formats.read.landxml.document import child
from gradeline.formats.read.landxml.plan_document import drawn_document
from gradeline.formats.read.model import Alignment, Boreholes
from gradeline.formats.stations import Stationing
from gradeline.formats.write.plan_change import MovedItem
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.plan_rules import MovedPlan
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.rule_set import RuleSet

_DECIMALS = 3  # of a station in the drawing's unit, so that the report's figure can be typed into the settings
_ON_AN_END = 1e-6  # metres
_END_GRADES = ("start_grade", "end_grade")


@dataclass(frozen=True, eq=False)
class JobMover:
    job: Job  # on the given plan, with its surveys placed and its junctions tied
    laid: JobEarthwork
    rules: RuleSet

    def moved(self, to: MovedPlan) -> Job:
        """The job on another plan. The input's ground lines, profile and cant hold for the given one alone."""
        given, plan, settings = self.job.alignment, to.plan, self.job.settings
        alignment = Alignment(
            given.name,
            plan.start_station,
            plan.end_station,
            Stationing(given.stationing.unit),
            plan,
            profile=self._approved_parts(to),
            system=given.system,
        )
        values = settings.values | self._fixed_values | dict(self._moved_lists(to))
        surveys = tuple(self._with_boreholes(one, to) if one is self._boreholes else one for one in self.job.surveys)
        return replace(
            self.job,
            alignment=alignment,
            table=None,
            ground_table=None,
            surveys=surveys,
            settings=replace(settings, values=values),
            siblings=(),
            network=None,
            ties=self._moved_ties(to),
            moves_plan=False,
        )

    def with_junctions(self, moved: Job, profiles: NetworkProfiles, to: MovedPlan) -> TiedJob:
        """The moved job among the other roads, which stay as they were designed for the given plan."""
        if (network := self.job.network) is None:
            return TiedJob(moved, profiles)

        def arm(one: Arm) -> Arm:
            return one._replace(station=self._station(one.station, to)) if one.road == network.own else one

        junctions = {one: replace(one, main=arm(one.main), side=arm(one.side)) for one in network.junctions}
        roads = tuple(moved if k == network.own else road for k, road in enumerate(network.roads))
        among = replace(moved, network=replace(network, roads=roads, junctions=tuple(junctions.values())))
        return TiedJob(
            among, NetworkProfiles(profiles.outcomes, {junctions[one]: level for one, level in profiles.agreed.items()})
        )

    def moved_with_landxml(self, to: MovedPlan) -> Job:
        """As `moved`, with the document from which profile.xml is made."""
        job, given = self.moved(to), self.job.alignment
        root = etree.fromstring(drawn_document(to.plan, given.stationing.unit))
        if given.source and (system := child(etree.fromstring(given.source), "CoordinateSystem")) is not None:
            root.insert(1, system)  # It follows Units.
        return replace(job, alignment=replace(job.alignment, source=etree.tostring(root)))

    def items(self, to: MovedPlan) -> Iterator[MovedItem]:
        """Each station of the settings and the boreholes, on both plans."""
        places = [
            (item.source.key + (f", {key}" if key != "station" else ""), item.name, station)
            for items in self._stationed_items.values()
            for item, stations in items
            for key, station in stations.items()
        ]
        places += [("borehole", f"line {line}", station) for line, station in self._borehole_stations]
        for kind, name, station in places:
            yield MovedItem(kind, name, station, self._station(station, to), self._shift(station, to))

    @cached_property
    def _stationed_items(self) -> dict[str, list[tuple[ListedItem, dict[str, float]]]]:
        """The items of each list that has stations, each with those that it gives."""
        found = {}
        for kind, keys in LISTS.items():
            names = [name for name, key in keys.items() if key.parse is a_station]
            if names and (items := listed_items(self.job.settings, kind, self.job.alignment)):
                found[kind] = [(item, {key: item.station(key) for key in names if key in item.given}) for item in items]
        return found

    @cached_property
    def _boreholes(self) -> InputFile | None:
        return borehole_source(self.job)

    @cached_property
    def _borehole_stations(self) -> list[tuple[int, float]]:
        """Each borehole's line in its file, and its station."""
        table, alignment = self._boreholes and self._boreholes.contents.boreholes, self.job.alignment
        return [
            (hole.line, stations_on_or_beyond(hole.station, alignment)[0]) for hole in (table.holes if table else ())
        ]

    @cached_property
    def _fixed_values(self) -> SettingsLayer:
        """What the given job settled for itself: its ground, and the grades at its ends."""
        names, values = tuple(surface.full_name for surface in self.laid.surfaces), self.job.settings.values
        # If the user named no surface, a message about one points at the line that set the search going.
        chosen = values["plan.max_shift"]._replace(key="ground.surfaces")
        found = {"ground.surfaces": values.get("ground.surfaces", chosen)._replace(value=names)}
        for limit in (limit for limit in self.rules.limits if limit.key in _END_GRADES):
            if self.job.settings[key := f"limits.{limit.key}"] == "design":  # A junction's grade moves with its ties.
                found[key] = values[key]._replace(value=limit.value)
        return found

    def _moved_ties(self, to: MovedPlan) -> Ties:
        ties, at = self.job.ties, partial(self._station, to=to)
        return Ties(
            tuple(replace(one, station=at(one.station)) for one in ties.controls),
            tuple(replace(one, ranges=tuple((at(a), at(b)) for a, b in one.ranges)) for one in ties.limits),
            tuple(map(at, ties.joined_ends)),
        )

    def _station(self, given: float, to: MovedPlan) -> float:
        """The station on the new plan of a `given` one.

        A held range moves as one piece. Beyond an end of the line, the distance from that end is kept.
        """
        within = min(max(given, to.given_stations[0]), to.given_stations[-1])
        found, unit = float(np.interp(given, to.given_stations, to.stations)), self.job.alignment.stationing.unit.metres
        for end in (0, -1):
            if abs(to.given_stations[end] - within) < _ON_AN_END:  # Ties know an end by its exact station.
                return float(to.stations[end] + (given - within))
        for hold in (hold for hold in self.rules.holds if hold.start - _ON_AN_END <= given <= hold.end + _ON_AN_END):
            middle = (hold.start + hold.end) / 2
            return given + float(np.interp(middle, to.given_stations, to.stations)) - middle
        return min(max(round(found / unit, _DECIMALS) * unit, to.plan.start_station), to.plan.end_station)

    def _shift(self, given: float, to: MovedPlan) -> float:
        plan = self.job.alignment.plan
        assert plan is not None, "only a job with a plan is moved"
        within = np.clip([given], plan.start_station, plan.end_station)
        return float(_offsets_from(to.plan, np.interp(within, to.given_stations, to.stations), plan, within)[0])

    def _moved_lists(self, to: MovedPlan) -> Iterator[tuple[str, SettingValue]]:
        for kind, items in self._stationed_items.items():
            moved = []
            for item, stations in items:
                given = item.given | {key: self._station(station, to) for key, station in stations.items()}
                if kind == "pit" and stations:  # Its side is not known, so the line is taken to move away from it.
                    further = round(abs(self._shift(stations["station"], to)), _DECIMALS)
                    given["access"] = given.get("access", 0.0) + further
                moved.append(item.source._replace(value=given))
            yield kind, self.job.settings.values[kind]._replace(value=tuple(moved))

    def _with_boreholes(self, source: InputFile, to: MovedPlan) -> InputFile:
        assert source.contents.boreholes is not None
        pairs = zip(source.contents.boreholes.holes, self._borehole_stations, strict=True)
        holes = tuple(hole._replace(station=self._station(station, to)) for hole, (_, station) in pairs)
        return replace(source, contents=replace(source.contents, boreholes=Boreholes(holes)))

    def _approved_parts(self, to: MovedPlan) -> Profile | None:
        """A profile with just what the settings take from the input's own: its held ranges and its end levels."""
        given, start, end = self.job.alignment, to.plan.start_station, to.plan.end_station
        if given.profile is None or not (self.rules.holds or self.job.settings["limits.ends"] == "design"):
            return None
        pvis = [pvi._replace(station=self._station(pvi.station, to)) for hold in self.rules.holds for pvi in hold.pvis]
        first_level, last_level = given.profile.level_at(np.array([given.start, given.end])).tolist()
        inner = [pvi for pvi in pvis if start + _ON_AN_END < pvi.station < end - _ON_AN_END]
        return Profile.of([Pvi(start, first_level, 0.0), *inner, Pvi(end, last_level, 0.0)])


def without_keep_outs(job: Job) -> Job:
    values = {key: value for key, value in job.settings.values.items() if key != "keep_out"}
    return replace(job, settings=replace(job.settings, values=values))


def _offsets_from(plan: Plan, stations: Floats, given: Plan, given_stations: Floats) -> Floats:
    """How far a plan lies to the left of places on the given one."""
    points, directions = plan.locate(stations)
    return np.asarray(((points - given.locate(given_stations)[0]) / directions).imag)
