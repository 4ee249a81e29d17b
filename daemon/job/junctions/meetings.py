"""Finds where centre lines meet or cross in plan. Chords give each place roughly, and the true geometry exactly."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.daemon.job.ties import SAME_PLACE
from gradeline.formats.write.workspace.overview import SAME_END
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan, Points

_CHORD = 4.0  # metres
_MOST_CHORDS = 50_000  # A line of over 200 km gets longer ones, to bound the memory.
_RUN = 64  # chords that share one bounding circle
_MOST_SAG = 0.25  # share of a chord by which the line may stand off it: enough for any radius over 0.6 chords
_NEWTON_STEPS = 6
_DECIMALS = 6  # A junction's station is rounded, so that noise in its last bits does not start another search.
_EXACT = 0.005  # metres; points this close are one point, as exporters round them
_GRAZING = math.sin(math.radians(0.5))  # Lines at a smaller angle run together, and do not cross.
_IN_LINE = math.sin(math.radians(10))  # A road that joins at a smaller angle goes on in line with the other.
_LONGEST_OVERSHOOT = 50.0  # metres by which a line that ends on another at a fine angle can pass it
_SHORTEST_LOOP = 10.0  # metres; points of one line that are closer than this along it only follow each other
_TOGETHER = 30.0  # metres; lines that leave one end together for this far are variants of one route


class Meeting(NamedTuple):
    """Each pair holds the first line's value and the second's."""

    stations: tuple[float, float]
    ends: tuple[bool, bool]
    sense: int  # as in Junction


@dataclass(frozen=True, eq=False)
class CentreLine:
    """A centre line, with chords that are worked out only if they are needed."""

    plan: Plan

    @property
    def ends(self) -> tuple[float, float]:
        return self.plan.start_station, self.plan.end_station

    @cached_property
    def end_points(self) -> Points:
        return self.plan.locate(np.array(self.ends))[0]

    @cached_property
    def is_closed(self) -> bool:
        return bool(abs(self.end_points[0] - self.end_points[1]) <= SAME_END) and self.plan.length > _SHORTEST_LOOP

    @cached_property
    def stations(self) -> Floats:
        count = min(math.ceil(self.plan.length / _CHORD), _MOST_CHORDS)
        return np.union1d(np.linspace(*self.ends, count + 1), self.plan.joints[1:-1])

    @cached_property
    def points(self) -> Points:
        return self.plan.locate(self.stations)[0]

    @cached_property
    def circles(self) -> tuple[Points, Floats]:
        """The centre and the radius of a circle round each run of chords."""
        first = np.arange(0, len(self.stations) - 1, _RUN)
        last = np.minimum(first + _RUN, len(self.stations) - 1)
        return (self.points[first] + self.points[last]) / 2, (self.stations[last] - self.stations[first]) / 2

    @cached_property
    def strips(self) -> tuple[Points, Floats]:
        """The direction and the half-width of a strip round each run, through the centre of its circle."""
        runs = [self.points[first : first + _RUN + 1] for first in range(0, len(self.stations) - 1, _RUN)]
        directions = np.exp(1j * np.angle([run[-1] - run[0] for run in runs]))
        widths = [np.abs(((run - run[0]) / way).imag).max() for run, way in zip(runs, directions, strict=True)]
        return directions, np.array(widths) + _MOST_SAG * np.diff(self.stations).max()

    def at(self, station: float) -> tuple[complex, complex]:
        """The point and the unit direction at a station."""
        points, directions = self.plan.locate(np.array([station]))
        return complex(points[0]), complex(directions[0])

    def on_line(self, station: float) -> float:
        """The nearest station on the line. One that only rounding parts from an end is that end."""
        start, end = self.ends
        return start if station < start + _EXACT else end if station > end - _EXACT else round(station, _DECIMALS)

    def stops_at(self, station: float) -> bool:
        return not self.is_closed and min(abs(station - end) for end in self.ends) <= SAME_PLACE

    def between(self, one: float, other: float) -> float:
        """The distance along the line between two stations, by the shorter way round a closed one."""
        apart = abs(one - other)
        return min(apart, self.plan.length - apart) if self.is_closed else apart

    def nearest(self, point: complex, barred: tuple[float, float] = (math.inf, math.inf)) -> tuple[float, float]:
        """The station that is nearest to a point, outside the `barred` range, and its distance from the point."""
        starts, chords, x = self.points[:-1], np.diff(self.points), self.stations
        shares = (((point - starts) * chords.conj()).real / np.maximum(np.abs(chords) ** 2, _EXACT**2)).clip(0, 1)
        gaps = np.where((x[1:] > barred[0]) & (x[:-1] < barred[1]), np.inf, np.abs(starts + shares * chords - point))
        k = int(gaps.argmin())
        station = float(x[k] + shares[k] * (x[k + 1] - x[k]))
        if math.isinf(gaps[k]):
            return station, math.inf
        for _ in range(_NEWTON_STEPS):
            here, direction = self.at(station)
            station = float(np.clip(station + ((point - here) / direction).real, x[k], x[k + 1]))
        return self.on_line(station), abs(self.at(station)[0] - point)


def meetings(one: CentreLine, other: CentreLine, max_gap: float) -> list[Meeting]:
    """Where two lines cross, and where an end of either lies within `max_gap` of the other."""
    if not _near_runs(one, other, max_gap):
        return []
    touches = []
    for end, point in zip(one.ends, one.end_points.tolist(), strict=True):
        station, gap = other.nearest(point)
        if gap <= (_EXACT if one.is_closed else max_gap):
            touches.append(_meeting(one, other, (end, station)))
    for end, point in zip(other.ends, other.end_points.tolist(), strict=True):
        station, gap = one.nearest(point)
        if gap <= (_EXACT if other.is_closed else max_gap):
            touches.append(_meeting(one, other, (station, end)))
    return _distinct(one, other, touches, list(_crossings(one, other)), max_gap)


def meetings_with_itself(line: CentreLine, max_gap: float) -> list[Meeting]:
    """Where a line closes, ends on itself or crosses itself. Of a line that ends there, the end comes second."""
    headings = [heading for element in line.plan.elements for heading in (element.heading, element.end_heading)]
    if np.ptp(np.unwrap(headings)) < math.pi and all(abs(one.sweep) < math.pi for one in line.plan.elements):
        return []  # It never turns back.
    if line.is_closed:
        touches = [Meeting(line.ends, (False, False), _sense(line, line, line.ends))]
    else:
        touches, least = [], _SHORTEST_LOOP + 2 * max_gap
        for end, point in zip(line.ends, line.end_points.tolist(), strict=True):
            station, gap = line.nearest(point, (end - least, end + least))
            if gap <= max_gap:
                touches.append(_meeting(line, line, (station, end)))
    crossings = [
        one
        for one in _crossings(line, line)
        if one.stations[0] < one.stations[1] and line.between(*one.stations) > _SHORTEST_LOOP
    ]
    # The end comes second, so a crossing near the start is turned round to be compared with it.
    near_start = line.ends[0] + max_gap
    crossings = [_meeting(line, line, m.stations[::-1]) if m.stations[0] < near_start else m for m in crossings]
    return _distinct(line, line, touches, crossings, max_gap)


def are_variants(one: CentreLine, other: CentreLine) -> bool:
    """Whether two lines are alternatives: they share both ends, or leave one end along the same route."""
    shared = np.abs(one.end_points[:, None] - other.end_points) <= SAME_END
    if shared.diagonal().all() or np.fliplr(shared).diagonal().all():
        return True
    along = min(_TOGETHER, one.plan.length, other.plan.length)
    for i, j in np.argwhere(shared).tolist():
        first, second = (line.at(line.ends[k] + (-along if k else along))[0] for line, k in ((one, i), (other, j)))
        if abs((first - one.end_points[i]) - (second - other.end_points[j])) <= _EXACT:
            return True
    return False


def _turn(one: CentreLine, other: CentreLine, stations: tuple[float, float]) -> complex:
    """The second line's direction, relative to the first's."""
    return other.at(stations[1])[1] / one.at(stations[0])[1]


def _sense(one: CentreLine, other: CentreLine, stations: tuple[float, float]) -> int:
    turn = _turn(one, other, stations)
    return 0 if abs(turn.imag) > _IN_LINE else 1 if turn.real > 0 else -1


def _meeting(one: CentreLine, other: CentreLine, stations: tuple[float, float]) -> Meeting:
    ends = one.stops_at(stations[0]), other.stops_at(stations[1])
    return Meeting(stations, ends, _sense(one, other, stations) if any(ends) else 0)


def _near_runs(one: CentreLine, other: CentreLine, gap: float) -> list[list[int]]:
    """The first chords of each pair of runs that may come within `gap` of each other."""
    if abs(one.end_points.mean() - other.end_points.mean()) > (one.plan.length + other.plan.length) / 2 + gap:
        return []
    (centres, radii), (other_centres, other_radii) = one.circles, other.circles
    near = np.abs(centres[:, None] - other_centres) <= radii[:, None] + other_radii + gap + _EXACT
    if near.any():  # The circles of lines that run side by side overlap all along them, and their strips do not.
        (directions, widths), (other_directions, other_widths) = one.strips, other.strips
        aside = np.abs(((other_centres - centres[:, None]) / directions[:, None]).imag)
        sines = np.abs((other_directions / directions[:, None]).imag)
        near &= aside <= widths[:, None] + other_radii * sines + other_widths + gap + _EXACT
    pairs: list[list[int]] = (_RUN * np.argwhere(near)).tolist()
    return pairs


def _crossings(one: CentreLine, other: CentreLine) -> Iterator[Meeting]:
    for i, j in _near_runs(one, other, 0.0):
        p, q = one.points[i : i + _RUN + 1], other.points[j : j + _RUN + 1]
        u, v, between = np.diff(p)[:, None], np.diff(q), q[:-1] - p[:-1, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.array([_cross(between, v), _cross(between, u)]) / _cross(u, v)
            steep = np.abs(_cross(u, v)) > _GRAZING * np.abs(u * v)
        # A crossing at the very end of a chord must not slip between that chord and the next.
        for a, b in np.argwhere(steep & (np.abs(shares - 0.5) < 0.5 + _EXACT).all(axis=0)).tolist():
            first = float(np.interp(i + a + shares[0, a, b], [i + a, i + a + 1], one.stations[i + a : i + a + 2]))
            second = float(np.interp(j + b + shares[1, a, b], [j + b, j + b + 1], other.stations[j + b : j + b + 2]))
            if one is other and abs(first - second) < _SHORTEST_LOOP:
                continue  # Each chord touches the next.
            if stations := _exact_crossing(one, other, first, second):
                yield _meeting(one, other, stations)


def _cross(a: Points, b: Points) -> Floats:
    return np.asarray((a.conj() * b).imag)


def _exact_crossing(one: CentreLine, other: CentreLine, first: float, second: float) -> tuple[float, float] | None:
    """By Newton's method, from where two chords cross. None if the lines themselves only come close."""
    for _ in range(_NEWTON_STEPS):
        (p, u), (q, v) = one.at(first), other.at(second)
        if abs(sine := (v / u).imag) < _GRAZING:
            return None
        first = float(np.clip(first - ((q - p) / v).imag / sine, *one.ends))
        second = float(np.clip(second - ((q - p) / u).imag / sine, *other.ends))
    is_met = abs(one.at(first)[0] - other.at(second)[0]) <= _EXACT
    return (one.on_line(first), other.on_line(second)) if is_met else None


def _distinct(
    one: CentreLine, other: CentreLine, touches: list[Meeting], crossings: list[Meeting], gap: float
) -> list[Meeting]:
    """One meeting for each place. A line that runs a little past the one that it ends on meets it where they cross."""

    def apart(a: Meeting, b: Meeting) -> float:
        return max(one.between(a.stations[0], b.stations[0]), other.between(a.stations[1], b.stations[1]))

    found: list[Meeting] = []
    for touch in touches:
        sine = max(abs(_turn(one, other, touch.stations).imag), _GRAZING)
        overshoots = [c for c in crossings if apart(c, touch) <= min(gap / sine, gap + _LONGEST_OVERSHOOT) + _EXACT]
        crossings = [crossing for crossing in crossings if crossing not in overshoots]
        moved = touch._replace(stations=overshoots[0].stations) if overshoots and not touch.sense else touch
        if all(apart(moved, known) > gap + SAME_PLACE for known in found):
            found.append(moved)
    for crossing in crossings:
        if all(apart(crossing, known) > SAME_PLACE for known in found):
            found.append(crossing)
    return sorted(found)
