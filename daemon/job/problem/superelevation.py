"""A job's superelevation or cant, and its widening: from its input, from a table, or from its design speed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem import design_speed
from gradeline.daemon.job.problem.plan_curves import plan_for, turns_at
from gradeline.daemon.job.problem.run_off import BankedCurve, banked, canted, increasing
from gradeline.daemon.job.problem.superelevation_table import from_table
from gradeline.daemon.job.settings.combined import Settings
from gradeline.formats.errors import InputError
from gradeline.formats.read.landxml.cross_slopes import StatedCant, StatedCurve, stated_slopes
from gradeline.formats.wording import Wording, listed, percent
from gradeline.solver.earthwork import Section, Superelevation

_GREATEST_RATE, _GREATEST_CANT = 0.07, 0.15  # unless they are set; the cant is in metres
_STANDARD_GAUGE, _RAIL_HEAD = 1.435, 0.065  # metres
_USUAL_SPEED = 80.0  # km/h; it sets the length of a run-off that the input does not give
_SHORT_BY = 1.0  # metres by which a run-off may be too short unremarked
_STEEPER = 1.05  # A run-off is remarked on if its edge is this many times as steep as it should be.
_NAMED = 4  # stations in a warning


def superelevation_source(settings: Settings) -> str | None:
    """The source that is set; or else "table" or "speed", if that key is; or else None."""
    given = settings.table("superelevation")
    return given.get("source") or next((key for key in ("table", "speed") if key in given), None)


@dataclass(frozen=True, eq=False)
class JobSuperelevation:
    """Works out one job's superelevation. `sections` are the job's, the general one first."""

    job: Job
    sections: Sequence[Section]
    warnings: list[str] = field(default_factory=list)

    def find(self) -> Superelevation | None:
        """With no setting, a job that has a template takes its input's. Raises InputError for a faulty source."""
        given, source = self.job.settings.table("superelevation"), superelevation_source(self.job.settings)
        if source in ("table", "speed") and source not in given:
            raise self._error("source", f'source is "{source}", but no {source} is set.', "Add it to [superelevation].")
        found = None
        if source == "table":
            found = from_table(self.job, self._rail_spacing, self.warnings)
        elif source == "speed":
            found = self._from_speed(given["speed"])
        elif source == "input" or (source is None and any(section.template for section in self.sections)):
            found = self._from_input()
            if source and not found:
                mend = "Export it with the alignment, or set a speed or a table in its place."
                raise self._error("source", "The input has no usable superelevation or cant.", mend)
        if found and found.gauge and not self._has_track:
            self.warnings.append("The cant changes no quantity, since no template has a subgrade_fall and ballast.")
        return self._widened(found, given["vehicle_length"]) if given.get("vehicle_length") else found

    def _error(self, key: str, cause: str, mend: str) -> InputError:
        return self.job.settings.values[f"superelevation.{key}"].error(cause, mend)

    def _where(self, stations: Sequence[float]) -> str:
        names = [Wording(self.job.alignment.stationing).station(station, 0) for station in stations]
        rest = [f"{len(names) - _NAMED:,} more"] if len(names) > _NAMED else []
        return listed(names[:_NAMED] + rest)

    @property
    def _has_track(self) -> bool:
        return any(section.roadway_template.subgrade_fall is not None for section in self.sections)

    @property
    def _rail_spacing(self) -> float:
        """The distance between the centres of the rails."""
        return float(self.job.settings["superelevation.gauge"] or _STANDARD_GAUGE) + _RAIL_HEAD

    @property
    def _crown(self) -> float:
        """The normal fall of the general section's lanes."""
        sides = self.sections[0].roadway_template.sides
        return max((abs(one.fall) for side in sides for one in side if one.kind == "lane"), default=0.0)

    @property
    def _lane_widths(self) -> list[list[float]]:
        """Of the general section, by side."""
        return [[one.width for one in side if one.kind == "lane"] for side in self.sections[0].roadway_template.sides]

    def _run_per_slope(self, speed: float) -> float:
        """The length in which the lanes would turn through a slope of 1."""
        grade = self.job.settings["superelevation.edge_grade"] or design_speed.usual_edge_grade(speed)
        return max(map(sum, self._lane_widths)) / grade

    def _from_speed(self, speed: float) -> Superelevation | None:
        given, bends = self.job.settings.table("superelevation"), design_speed.bends_of(plan_for(self.job, "speed"))
        source = f"a design speed of {speed:.0f} km/h"
        if not bends:
            self.warnings.append("The plan has no arcs, so the design speed gives no superelevation.")
        if self._has_track or given.keys() & {"gauge", "max_cant"}:
            greatest_cant = given.get("max_cant", _GREATEST_CANT)
            stations, cants = design_speed.track_cants(bends, speed, greatest_cant, self._rail_spacing)
            return canted(stations, cants, self._rail_spacing, "insiderail", source) if len(stations) else None
        greatest, run = given.get("max", _GREATEST_RATE), self._run_per_slope(speed)
        if sharp := design_speed.too_sharp(bends, speed, greatest):
            self.warnings.append(
                f"The plan is too sharp for {source}, even with a superelevation of {percent(greatest, 1)}, at "
                f"{self._where([bend.start for bend in sharp])}."
            )
        curves = design_speed.road_curves(bends, speed, greatest, self._crown, run)
        found = banked(curves, self._crown, source) if curves else None
        if found:
            turns = np.abs(np.diff(found.falls + found.normal * self._crown, axis=0)).max(axis=1)
            if len(short := found.stations[:-1][turns * run > _STEEPER * np.diff(found.stations) + _SHORT_BY]):
                self.warnings.append(f"The curves leave too little room for the run-off at {self._where(list(short))}.")
        return found

    def _from_input(self) -> Superelevation | None:
        curves, cant, warnings = stated_slopes(self.job.alignment)
        self.warnings.extend(warnings)
        if cant and (self._has_track or not curves):
            return self._stated_cant(cant)
        found = sorted(map(self._stated_curve, curves), key=lambda curve: curve.full_begins)
        if lacking := [curve.stations[2] for curve in curves if np.isnan(curve.stations).any()]:
            self.warnings.append(f"The input's run-off at {self._where(lacking)} lacks stations; usual ones were used.")
        return banked(found, self._crown, "the input") if found else None

    def _stated_cant(self, cant: StatedCant) -> Superelevation:
        gauge = cant.gauge + _RAIL_HEAD if cant.gauge > 0 else self._rail_spacing
        return canted(increasing(cant.stations), cant.cants, gauge, cant.pivot, "the input")

    def _stated_curve(self, curve: StatedCurve) -> BankedCurve:
        """The input's curve, with a usual run-off and run-out in place of any station that it lacks."""
        stations, alignment = curve.stations.copy(), self.job.alignment
        middle = stations[2:4].mean(keepdims=True)  # of the full superelevation
        turn = 0.0 if np.isnan(middle[0]) else turns_at(plan_for(self.job, "source"), middle)[0]
        if not turn:
            cause = f'A superelevation of "{alignment.name}" has no stations, or lies on no curve of its plan.'
            mend = 'Export it again, or set source = "none" under [superelevation].'
            raise InputError(cause, mend, file=self.job.source.name)
        run_off, run_out = (self._run_per_slope(_USUAL_SPEED) * slope for slope in (abs(curve.rate), self._crown))
        # Each station is worked out from its neighbour nearer the curve. They are numbered as in BankedCurve.
        for k, known, length in ((1, 2, -run_off), (0, 1, -run_out), (4, 3, run_off), (5, 4, run_out)):
            stations[k] = stations[known] + length if np.isnan(stations[k]) else stations[k]
        first, level, begins, ends, again, last = np.sort(stations).tolist()
        return BankedCurve(first, level, begins, ends, again, last, -turn * curve.rate)

    def _widened(self, tilt: Superelevation | None, vehicle_length: float) -> Superelevation | None:
        """With the widening that the vehicle needs, wherever that is more than there is."""
        bends = design_speed.bends_of(plan_for(self.job, "vehicle_length"))
        own, lane = design_speed.lane_widening(bends, vehicle_length)
        if not len(own):
            return tilt
        zeros = np.zeros((1, 2))
        tilt = tilt or Superelevation(own[:1], zeros, np.ones((1, 2)), zeros, "the plan's curves")
        if tilt.gauge:
            raise self._error("vehicle_length", "A track has no lanes to widen.", "Remove vehicle_length.")
        stations = np.union1d(tilt.stations, own)
        falls, normal, widening = (tilt.along(one, stations) for one in (tilt.falls, tilt.normal, tilt.widening))
        needed = np.outer(np.interp(stations, own, lane), list(map(len, self._lane_widths)))
        return replace(tilt, stations=stations, falls=falls, normal=normal, widening=np.maximum(widening, needed))
