"""The rules as the search reads them: a table of limits along the line, and a list of bounds on levels."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats, kernel
from gradeline.solver.profile.held import Held
from gradeline.solver.profile.line import Profile
from gradeline.solver.ranges import merged
from gradeline.solver.rules import HEIGHT_KEYS, LEVEL_KEYS, Crossing, Key, Limit, Range, Rules, Structure

TOUCH = 1e-8  # metres by which a range may be entered unnoticed


class Local(NamedTuple):
    """The strictest limits at some places, or over some stretches."""

    low: Floats  # grade
    high: Floats
    change: Floats
    length: Floats
    crest: Floats
    sag: Floats
    curve: Floats  # the least length of one
    plain: Floats  # the greatest grade change that needs none
    floor: Floats  # level, before the lift
    ceiling: Floats
    no_curve: Floats  # 1 where neither a PVI nor a curve may be
    no_station: Floats  # 1 where a PVI may not be

    @property
    def curved(self) -> Floats:
        """Above zero where the rules speak of curves."""
        return np.asarray(self.crest + self.sag + self.curve)


# The table holds each limit times its sign, so that greater is always stricter.
SIGNS = np.array([1, -1, -1, 1, 1, 1, 1, -1, 1, -1, 1, 1.0])
_FREE = np.array([-np.inf, np.inf, np.inf, 0, 0, 0, 0, np.inf, -np.inf, np.inf, 0, 0])
_COLUMNS: dict[Key, dict[str, int]] = {  # the columns that a key sets, and to which multiple of its value
    "max_grade": {"low": -1, "high": 1},
    "max_up_grade": {"high": 1},
    "max_down_grade": {"low": -1},
    "max_grade_change": {"change": 1},
    "min_element_length": {"length": 1},
    "min_crest_radius": {"crest": 1},
    "min_sag_radius": {"sag": 1},
    "min_curve_length": {"curve": 1},
    "max_change_without_curve": {"plain": 1},
    "min_level": {"floor": 1},
    "max_level": {"ceiling": 1},
}


@dataclass(frozen=True, eq=False)
class Course:
    held: Held
    edges: Floats
    table: Floats  # a row for each piece between edges
    bounds: Floats  # rows of station, low and high
    drains: Floats  # rows of station, zero line, and the grades between which a cutting there would not drain

    @classmethod
    def of(cls, rules: Rules) -> "Course":
        held, settings = Held.of(rules), list(_settings(rules))
        edges = np.unique(
            np.clip([rules.start, rules.end, *(end for one, _, _ in settings for end in one)], rules.start, rules.end)
        )
        middles = (edges[:-1] + edges[1:]) / 2
        table = np.tile(_FREE * SIGNS, (len(middles), 1))
        for (start, end), name, value in settings:
            rows, column = slice(*np.searchsorted(middles, (start, end))), Local._fields.index(name)
            table[rows, column] = np.maximum(table[rows, column], value * SIGNS[column])
        plain = table[:, Local._fields.index("plain")]
        plain[np.isinf(plain)] = 0
        table[:, :2] -= SIGNS[:2] * held.tilt(middles)[:, None]
        for hold in rules.holds:
            grade = Profile.of(hold.pvis).grades[0] - held.tilt(np.array([hold.start]))[0]
            table[slice(*np.searchsorted(middles, (hold.start, hold.end))), :2] = grade, -grade
        return cls(
            held,
            edges,
            table,
            _lowered(held, [*filter(None, (level_bounds(limit, rules) for limit in rules.limits)), *_points(rules)]),
            _drains(rules, held),
        )

    def with_structures(self, structures: Sequence[tuple[Crossing, Structure]]) -> "Course":
        """Beds are already less the lift."""
        rows = [(c.station, c.bed + one.least_mark, c.bed + one.greatest_mark) for c, one in structures]
        return replace(self, bounds=np.column_stack((self.bounds, np.reshape(rows, (-1, 3)).T)))

    def over(self, starts: Floats, ends: Floats) -> Local:
        return Local(*(_strictest(self.edges, self.table, starts + TOUCH, ends - TOUCH) * SIGNS).T)

    def at(self, places: Floats) -> Local:
        """On an edge, both sides apply."""
        return self.over(places - 2 * TOUCH, places + 2 * TOUCH)

    @cached_property
    def pieces(self) -> Local:
        return Local(*(self.table * SIGNS).T)

    @cached_property
    def least_length(self) -> float:
        """Of an element with a curve on each end, on most of the line."""
        lengths = np.maximum(self.pieces.length, self.pieces.curve * (self.pieces.plain == 0))
        values, piece = np.unique(lengths, return_inverse=True)
        return float(values[np.bincount(piece, np.diff(self.edges) * (1 - self.pieces.no_curve)).argmax()])

    @cached_property
    def _banned(self) -> list[Floats]:
        spans = np.column_stack((self.edges[:-1], self.edges[1:]))
        flags = self.pieces.no_curve, self.pieces.no_station
        return [np.reshape(merged(map(tuple, spans[flag > 0].tolist())), (-1, 2)).T for flag in flags]

    def trespass(self, stations: Floats, curves: Floats) -> Floats:
        """How far each PVI, with its curve, is inside a range where it may not be."""
        depth = np.zeros(len(stations))
        for (starts, ends), half in zip(self._banned, (curves / 2, 0 * curves), strict=True):
            if len(starts):
                k = np.maximum(np.searchsorted(starts, stations + half - TOUCH) - 1, 0)
                depth = np.maximum(depth, np.minimum(stations + half - starts[k], ends[k] - stations + half))
        return depth

    def fence(self, origins: Floats, way: int, **allowed: Floats | float) -> Floats:
        """Going `way` from each origin, where a limit first gets stricter than allowed; infinite if none does."""
        limits = np.full((len(origins), len(SIGNS)), np.inf)
        for name, value in allowed.items():
            column = Local._fields.index(name)
            limits[:, column] = value * SIGNS[column] + 1e-10
        return _fence(self.edges, self.table, origins, way, limits)


def _settings(rules: Rules) -> Iterator[tuple[Range, str, float]]:
    for limit in rules.limits:
        columns = {name: sign * limit.value for name, sign in _COLUMNS.get(limit.key, {}).items()}
        ranges = limit.ranges
        if limit.key == "no_pvi":
            columns = {"no_curve": 1, "no_station": 1}
        elif limit.key in ("start_grade", "end_grade"):
            columns = {"low": limit.value, "high": limit.value}
            ranges = (
                ((rules.start, rules.start + 1e-6),) if limit.key == "start_grade" else ((rules.end - 1e-6, rules.end),)
            )
        yield from ((one, name, value) for one in ranges for name, value in columns.items())
    for hold in rules.holds:
        yield from (((hold.start, hold.end), name, 1) for name in ("no_curve", "no_station"))
        # The elements that join the approved PVIs must be long enough too.
        for limit in (one for one in rules.limits if one.key == "min_element_length" and len(hold.pvis) > 2):
            for near in (
                (hold.pvis[1].station - limit.value, hold.start),
                (hold.end, hold.pvis[-2].station + limit.value),
            ):
                if near[0] < near[1] and any(a < near[1] and b > near[0] for a, b in limit.ranges):
                    yield near, "no_station", 1


def places_in(limit: Limit, rules: Rules) -> tuple[Floats, Floats]:
    """A limit's sections and range ends, and the zero line there."""
    stations = np.array(rules.stations)
    parts = (np.concatenate(([a], stations[(stations > a) & (stations < b)], [b])) for a, b in limit.ranges)
    places = np.concatenate([[], *parts])
    return places, np.interp(places, stations, rules.zero_line)


def level_bounds(limit: Limit, rules: Rules) -> tuple[Floats, Floats, Floats] | None:
    """Stations, least levels and greatest levels, if the limit is one on levels."""
    if limit.key not in LEVEL_KEYS + HEIGHT_KEYS:
        return None
    places, zero = places_in(limit, rules)
    if rules.spans and limit.key in HEIGHT_KEYS:
        starts, ends = np.sort([span[1:] for span in rules.spans], axis=0).T
        clear = np.searchsorted(starts, places, side="right") == np.searchsorted(ends, places)
        places, zero = places[clear], zero[clear]
    level = zero * (limit.key in HEIGHT_KEYS) + (-limit.value if limit.key == "max_cut" else limit.value)
    free = np.full(len(places), np.inf)
    return (places, -free, level) if limit.key in ("max_level", "max_fill") else (places, level, free)


def _points(rules: Rules) -> Iterator[Sequence[Floats]]:
    """Like `level_bounds`, of the controls, the held ranges and the spans."""
    rows = [(control.station, control.low, control.high) for control in rules.controls]
    rows += [(hold.start, hold.pvis[0].elevation, hold.pvis[0].elevation) for hold in rules.holds]
    yield tuple(np.reshape(rows, (-1, 3)).T)
    for major, start, end in rules.spans:
        low, high = sorted(major.sign * mark for mark in (major.prices.least_mark, major.prices.greatest_mark))
        sections = slice(bisect_left(rules.stations, start), bisect_right(rules.stations, end))
        zero = np.array(rules.zero_line[sections])
        yield np.array(rules.stations[sections]), zero + low, zero + high


def _lowered(held: Held, parts: list[Sequence[Floats]]) -> Floats:
    """One column for each station, in order."""
    stations, low, high = map(np.concatenate, zip(*parts, strict=True))
    places, column = np.unique(stations, return_inverse=True)
    bounds = np.array([places, np.full(len(places), -np.inf), np.full(len(places), np.inf)])
    np.maximum.at(bounds[1], column, low)
    np.minimum.at(bounds[2], column, high)
    bounds[1:] -= held.lift.level_at(places)
    return bounds


def _drains(rules: Rules, held: Held) -> Floats:
    parts = [np.zeros((4, 0))]
    for limit in (one for one in rules.limits if one.key == "min_cut_grade"):
        places, zero = places_in(limit, rules)
        tilt = held.tilt(places)
        parts.append(np.array([places, zero - held.lift.level_at(places), -limit.value - tilt, limit.value - tilt]))
    drains = np.concatenate(parts, axis=1)
    return np.ascontiguousarray(drains[:, np.argsort(drains[0], kind="stable")])


@kernel
def _strictest(edges: Floats, table: Floats, starts: Floats, ends: Floats) -> Floats:
    result = np.empty((len(starts), table.shape[1]))
    for i in range(len(starts)):
        piece = first = _piece(edges, starts[i])
        while piece == first or (piece < len(table) and edges[piece] < ends[i]):
            for column in range(table.shape[1]):
                value = table[piece, column]
                result[i, column] = value if piece == first else max(result[i, column], value)
            piece += 1
    return result


@kernel
def _fence(edges: Floats, table: Floats, origins: Floats, way: int, allowed: Floats) -> Floats:
    fences = np.full(len(origins), way * np.inf)
    for i in range(len(origins)):
        piece = _piece(edges, origins[i] - way * TOUCH) + way
        while 0 <= piece < len(table) and np.isinf(fences[i]):
            for column in range(table.shape[1]):
                if table[piece, column] > allowed[i, column]:
                    fences[i] = edges[piece if way > 0 else piece + 1]
            piece += way
    return fences


@kernel
def _piece(edges: Floats, station: float) -> int:
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges[middle] <= station else (low, middle)
    return low
