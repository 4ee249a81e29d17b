"""The check of each rule on a moved plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np

from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.keep_out import KeepOut
from gradeline.solver.model.plan import Element, Plan
from gradeline.solver.model.plan_rules import PlanRules
from gradeline.solver.model.ranges import Range
from gradeline.solver.model.results import Check
from gradeline.solver.plan_audit.traced_line import SPACING, STRAIGHT, TracedLine, is_curved

_ROUNDING = 1e-3  # metres by which a length may miss its limit
_SAME_PLACE = 0.01  # metres; exporters' elements may fail to meet by this much
_SAME_CURVATURE = 1e-3  # as a share; a greater jump at a joint lacks a transition
_GAUGE = 100.0  # metres; a change of direction is given as the offset that it makes in this distance
_SAME_DIRECTION = 0.1  # metres in that distance
_PEAKS, _BETWEEN = 200, np.linspace(-1, 1, 201)  # The greatest shifts are measured again, between the points.
_EDGE_SPACING = 0.5  # metres between the points that stand for a keep-out's edge
_NEAR = 500.0  # metres; a keep-out's clearance is not measured beyond this

Readings = list[tuple[float, float]]  # values, each with its station


class Footprint(NamedTuple):
    """How far the earthwork reaches to the left and the right of each section."""

    stations: Floats
    extents: Floats


def _end_curvatures(element: Element) -> tuple[float, float]:
    """They are rounded, so that the pieces of one arc are alike."""
    return float(f"{element.start_curvature:.4g}"), float(f"{element.end_curvature:.4g}")


def audit_plan(plan: Plan, rules: PlanRules, footprint: Footprint | None = None) -> list[Check]:
    """One check for each rule that applies, at its worst place. With no `footprint`, only the centre line is checked.

    What lies in a held range must be as it was given, and need keep no other rule.
    """
    given = TracedLine(rules.given)
    audit = _Audit(given if plan is rules.given else TracedLine(plan), given, rules)
    checks = [*audit.ends(), *audit.joints(), *audit.radii(), audit.arcs(), *audit.transitions()]
    checks += [audit.straights(), audit.corridor(), *audit.kept()]
    checks += (audit.clearance(area, footprint) for area in rules.keep_out)
    return [check for check in checks if check]


@dataclass(frozen=True, eq=False)
class _Audit:
    line: TracedLine
    given: TracedLine
    rules: PlanRules

    @cached_property
    def _held(self) -> list[Range]:
        return self._on_line(self.rules.held)

    def _on_line(self, ranges: tuple[Range, ...]) -> list[Range]:
        """Ranges of the given line, in the stations of the moved one."""
        ends = self.line.project(self.given.at(np.ravel(np.array(ranges, np.float64)))).stations
        return [(start, end) for start, end in ends.reshape(-1, 2).tolist()]

    def _is_open(self, stations: Floats) -> Flags:
        """Whether each station is neither held nor on a structure that the settings put there."""
        ranges = np.reshape([*self._held, *self._on_line(self.rules.spanned)], (-1, 2, 1))
        return np.asarray(
            ~((ranges[:, 0] - _SAME_PLACE < stations) & (stations < ranges[:, 1] + _SAME_PLACE)).any(axis=0)
        )

    def _is_held(self, start: float, end: float) -> bool:
        return any(low - _SAME_PLACE <= start and end <= high + _SAME_PLACE for low, high in self._held)

    def _is_inside_held(self, station: float) -> bool:
        return self._is_held(station - 2 * _SAME_PLACE, station + 2 * _SAME_PLACE)

    def ends(self) -> Iterator[Check | None]:
        poses = [[(one.points[0], one.plan.elements[0].heading), one.ends[-1]] for one in (self.line, self.given)]
        pairs = list(zip(self.line.starts[[0, -1]].tolist(), *poses, strict=True))
        yield _at_most("move of an end", _SAME_PLACE, [(abs(a[0] - b[0]), at) for at, a, b in pairs])
        if self.rules.keep_bearings:
            turns = [(_turn(a[1], b[1]), at) for at, a, b in pairs]
            yield _at_most(f"turn of an end, as an offset in {_GAUGE:g} m", _SAME_DIRECTION, turns)

    def joints(self) -> Iterator[Check | None]:
        joints = zip(self.line.starts[1:-1].tolist(), self.line.ends, self.line.plan.elements[1:], strict=False)
        free = [(at, end, after) for at, end, after in joints if not self._is_inside_held(at)]
        yield _at_most(
            "gap between elements", _SAME_PLACE, [(abs(end[0] - after.start), at) for at, end, after in free]
        )
        kinks = [(_turn(end[1], after.heading), at) for at, end, after in free]
        yield _at_most(f"kink, as an offset in {_GAUGE:g} m", _SAME_DIRECTION, kinks)

    @cached_property
    def _curves(self) -> list[tuple[Element, float]]:
        """The arcs and transitions that are not held, each with the station of its start."""
        parts = zip(self.line.plan.elements, pairwise(self.line.starts.tolist()), strict=True)
        return [(one, start) for one, (start, end) in parts if is_curved(one) and not self._is_held(start, end)]

    def radii(self) -> Iterator[Check | None]:
        radii = [(1 / max(abs(one.start_curvature), abs(one.end_curvature)), at) for one, at in self._curves]
        yield _at_least("plan min_radius", self.rules.min_radius, radii, "radius")
        if math.isfinite(self.rules.max_radius):
            yield _at_most("plan max_radius", self.rules.max_radius, radii, "radius")

    def arcs(self) -> Check | None:
        if not self.rules.min_arc_length:
            return None
        lengths = []
        for (first, last), alike in groupby(self._curves, lambda part: _end_curvatures(part[0])):
            if first == last:
                pieces, starts = zip(*alike, strict=True)
                lengths.append((sum(one.length for one in pieces), starts[0]))
        # Two transitions that meet at their sharp ends have an arc of no length between them.
        for (before, _), (after, at) in pairwise(self._curves):
            tightens = abs(before.start_curvature) < abs(before.end_curvature)
            if tightens and abs(after.start_curvature) > abs(after.end_curvature):
                lengths.append((0.0, at))
        return _at_least("plan min_arc_length", self.rules.min_arc_length, lengths)

    def transitions(self) -> Iterator[Check | None]:
        rules = self.rules
        lengths = [(one.length, at) for one, at in self._curves if one.start_curvature != one.end_curvature]
        if math.isfinite(rules.max_transition_length):
            yield _at_most("plan max_transition_length", rules.max_transition_length, lengths)
        # A jump in curvature is a transition of no length.
        for (before, after), at in zip(pairwise(self.line.plan.elements), self.line.starts[1:].tolist(), strict=False):
            jump = abs(before.end_curvature - after.start_curvature)
            if jump > max(_SAME_CURVATURE * abs(before.end_curvature), STRAIGHT) and not self._is_held(at, at):
                lengths.append((0.0, at))
        if rules.min_transition_length:
            yield _at_least("plan min_transition_length", rules.min_transition_length, lengths)

    def straights(self) -> Check | None:
        """One that reaches an end of the line or a held range need be no longer than it was given."""
        line, least, found = self.line, self.rules.min_straight_length, []
        fixed = [(line.starts[0], self.given.starts[0]), (line.starts[-1], self.given.starts[-1])]
        fixed += zip(np.ravel(self._held), np.ravel(self.rules.held), strict=True)
        # Two bends that meet have a straight of no length between them.
        joints = zip(pairwise(line.plan.elements), line.starts[1:].tolist(), strict=False)
        meeting = [
            (at, at)
            for (a, b), at in joints
            if is_curved(a) and is_curved(b) and a.end_curvature * b.start_curvature <= STRAIGHT**2
        ]
        given = self.given.straights()
        for start, end in (one for one in (*line.straights(), *meeting) if not self._is_held(*one)):
            limit = least
            for now, was in fixed:
                if start - _SAME_PLACE <= now <= end + _SAME_PLACE:
                    as_given = max((b - a for a, b in given if a - _SAME_PLACE <= was <= b + _SAME_PLACE), default=0)
                    limit = min(limit, as_given)
            found.append((end - start - limit, limit, end - start, start))
        if not (least and found):
            return None
        _, limit, length, station = min(found)
        return _at_least("plan min_straight_length", limit, [(length, station)])

    def corridor(self) -> Check | None:
        stations = self.line.stations
        shifts = np.abs(self.given.project(self.line.points).offsets)
        peaks = 1 + np.flatnonzero((shifts[1:-1] > shifts[:-2]) & (shifts[1:-1] >= shifts[2:]))
        peaks = np.append(peaks[np.argsort(-shifts[peaks])[:_PEAKS]], shifts.argmax())
        closer = (stations[peaks, None] + SPACING * _BETWEEN).ravel()
        shifts = np.abs(self.given.project(self.line.at(closer)).offsets)
        worst = float(np.clip(closer[shifts.argmax()], stations[0], stations[-1]))
        return _at_most("plan max_shift", self.rules.max_shift, [(float(shifts.max()), worst)])

    def kept(self) -> Iterator[Check | None]:
        """The held ranges, and the points to pass through."""
        stations = self.given.stations
        held = [self.given.at(np.append(stations[(stations > a) & (stations < b)], (a, b))) for a, b in self.rules.held]
        through = np.array(self.rules.through, np.complex128)
        for rule, points in (
            ("move of a held part", np.concatenate([[], *held])),
            ("miss of a point to pass", through),
        ):
            seen = self.line.project(points)
            yield _at_most(
                rule, _SAME_PLACE, list(zip(np.abs(seen.offsets).tolist(), seen.stations.tolist(), strict=True))
            )

    def clearance(self, area: KeepOut, footprint: Footprint | None) -> Check | None:
        """The earthwork's edge is taken to run evenly from one section to the next."""
        line, rule = self.line, f'clearance of the keep-out "{area.name}"'
        sides = [(a, b) for ring in area.rings for a, b in pairwise(ring)]
        edge = np.concatenate([np.linspace(a, b, 2 + int(abs(b - a) / _EDGE_SPACING)) for a, b in sides])
        stations, offsets = line.project(edge)
        room = np.where(self._is_open(stations), np.abs(offsets), np.inf)
        if footprint:
            left, right = (np.interp(stations, footprint.stations, side) for side in footprint.extents.T)
            is_abeam = (stations > line.starts[0]) & (stations < line.starts[-1])
            room[is_abeam] -= np.where(offsets > 0, left, right)[is_abeam]
        found = [(float(room.min()), float(stations[room.argmin()]))]
        corners = np.concatenate(area.rings)
        is_near = np.abs(line.points - corners.mean()) <= np.abs(corners - corners.mean()).max()
        is_near &= self._is_open(line.stations)
        for point, station in zip(line.points[is_near], line.stations[is_near].tolist(), strict=True):
            # A ring round the point turns through a whole circle, as seen from there.
            windings = (np.angle((ring[1:] - point) * np.conj(ring[:-1] - point)).sum() for ring in area.rings)
            if sum(abs(winding) > np.pi for winding in windings) % 2:
                found.append((-float(np.abs(edge - point).min()) - 2 * _ROUNDING, station))
        return _at_least(rule, 0.0, found) if min(found)[0] < _NEAR else None


def _turn(one: float, other: float) -> float:
    """The angle between two headings, as an offset in `_GAUGE`."""
    return _GAUGE * abs(math.remainder(one - other, math.tau))


def _at_least(rule: str, limit: float, found: Readings, kind: Literal["length", "radius"] = "length") -> Check | None:
    if not found:
        return None
    value, station = map(float, min(found))
    return Check(rule, kind, "at least", float(limit), value, station, bool(value >= limit - _ROUNDING))


def _at_most(rule: str, limit: float, found: Readings, kind: Literal["length", "radius"] = "length") -> Check | None:
    if not found:
        return None
    value, station = map(float, max(found))
    return Check(rule, kind, "at most", limit, value, station, value <= limit + _ROUNDING)
