"""The rules, compiled by station.

The line is cut into *pieces* at the ends of every rule's ranges, and the table has a row of limits for each piece.
Levels and grades here are relative to the held offset, except where a field says otherwise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.constraints.further_rules import FurtherRules, with_margin
from gradeline.solver.constraints.held_offset import HeldOffset
from gradeline.solver.constraints.level_bounds import places_in, search_bounds
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.constraints import (
    CurveLengthAtLeast,
    CurveOptionalUpTo,
    ElementLengthAtLeast,
    GradeAtEnd,
    GradeChangeAtMost,
    GradeWithin,
    HeadlightAtLeast,
    HeightWithin,
    LevelWithin,
    MeanGradeAtMost,
    MultipleOf,
    NoLowPointInCut,
    NoPvi,
    PvisAtMost,
    RadiusAtLeast,
    SightAtLeast,
    SteepnessAtLeast,
    SteepRunAtMost,
    TangentLengthAtLeast,
    UnhandledRule,
)
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.ranges import Range, merged
from gradeline.solver.model.rule_set import HeldRange, Limit, RuleSet
from gradeline.solver.model.structures import Crossing, StructureType
from gradeline.solver.rules import constraint_of


class LocalLimits(NamedTuple):
    """The strictest limits at some places, or over some stretches. Each field is a column of the table."""

    grade_low: Floats
    grade_high: Floats
    grade_change: Floats  # the greatest
    element_length: Floats  # the least
    crest_radius: Floats
    sag_radius: Floats
    curve_length: Floats
    change_without_curve: Floats  # the greatest grade change that needs no curve
    floor: Floats  # the least real level
    ceiling: Floats  # the greatest real level
    no_curve: Floats  # 1 where neither a PVI nor a curve may be
    no_pvi: Floats  # 1 where a PVI may not be
    steepness: Floats  # the least real grade, up or down
    tangent_length: Floats  # the least straight between two curves
    crest_sight: Floats  # the least sight distance
    crest_rise: Floats  # and its constant, as in `SightAtLeast`
    sag_sight: Floats  # the same by headlight
    sag_rise: Floats
    most_pvis: Floats  # of the strictest limit on their number; it serves to keep PVIs from sliding into a zone

    @property
    def curved(self) -> Floats:
        """Above zero where the rules speak of curves."""
        return np.asarray(self.crest_radius + self.sag_radius + self.curve_length + self.crest_sight + self.sag_sight)

    @property
    def sight_radii(self) -> tuple[Floats, Floats]:
        """For crests and for sags: the radius that gives the sight distance, however long the curve is."""
        return self.crest_sight**2 / self.crest_rise, self.sag_sight**2 / self.sag_rise

    @property
    def safe_radii(self) -> tuple[Floats, Floats]:
        """For crests and for sags: the radius that keeps both the least radius and the sight distance."""
        crest, sag = self.sight_radii
        return np.maximum(self.crest_radius, crest), np.maximum(self.sag_radius, sag)


# The columns in which a smaller value is stricter, and the value that each column has where no rule sets it.
_UPPER = ("grade_high", "grade_change", "change_without_curve", "ceiling", "crest_rise", "sag_rise", "most_pvis")
_UNSET = dict.fromkeys(_UPPER, inf) | {"grade_low": -inf, "floor": -inf}
# The table holds each limit times its sign, so that the strictest of several is always the greatest.
_SIGNS = np.array([-1.0 if name in _UPPER else 1.0 for name in LocalLimits._fields])
_COLUMN = {name: column for column, name in enumerate(LocalLimits._fields)}

# A PVI may not move to where one of these columns is stricter than it is at the PVI: a least value, or a greatest.
LEAST_AT_PVI = ("crest_radius", "sag_radius", "curve_length", "tangent_length", "crest_sight", "sag_sight")
GREATEST_AT_PVI = ("grade_change", "change_without_curve", "crest_rise", "sag_rise", "most_pvis")


class _Entry(NamedTuple):
    """Values that some columns must be at least as strict as, over a range."""

    range: Range
    values: dict[str, float]


@dataclass(frozen=True, eq=False)
class ConstraintTable:
    held_offset: HeldOffset
    edges: Floats  # of the pieces
    rows: Floats  # (pieces, columns), each value times its sign
    bounds: Floats  # on finished levels: rows of station, least and greatest
    # Where an element may not be flat. Rows of station, the level below which that holds (infinite for any level), and
    # the falling and the rising grade between which an element is too flat.
    least_grades: Floats
    further: FurtherRules

    @classmethod
    def of(cls, rules: RuleSet) -> "ConstraintTable":
        held_offset = HeldOffset.of(rules)
        entries = [entry for limit in rules.limits for entry in _limit_entries(limit, rules)]
        entries += [entry for hold in rules.holds for entry in _hold_entries(hold, rules)]
        ends = [rules.start, rules.end, *(end for entry in entries for end in entry.range)]
        edges = np.unique(np.clip(ends, rules.start, rules.end))
        middles = (edges[:-1] + edges[1:]) / 2
        rows = np.tile([_UNSET.get(name, 0.0) for name in LocalLimits._fields] * _SIGNS, (len(middles), 1))
        for entry in entries:
            pieces = slice(*np.searchsorted(middles, entry.range))
            for name, value in entry.values.items():
                column = _COLUMN[name]
                rows[pieces, column] = np.maximum(rows[pieces, column], value * _SIGNS[column])
        # Going without a curve is a permission, so where no rule gives it there is none.
        permitted = rows[:, _COLUMN["change_without_curve"]]
        permitted[np.isinf(permitted)] = 0

        grades = [_COLUMN["grade_low"], _COLUMN["grade_high"]]
        rows[:, grades] -= _SIGNS[grades] * held_offset.grade_at(middles)[:, None]
        for hold in rules.holds:
            grade = Profile.of(hold.pvis).grades[0] - held_offset.grade_at(np.array([hold.start]))[0]
            rows[slice(*np.searchsorted(middles, (hold.start, hold.end))), grades] = grade * _SIGNS[grades]
        bounds, least_grades = search_bounds(rules, held_offset), _least_grades(rules, held_offset)
        return cls(held_offset, edges, rows, bounds, least_grades, FurtherRules.of(rules, held_offset))

    def with_culverts(self, culverts: Sequence[tuple[Crossing, StructureType]]) -> "ConstraintTable":
        """With the working marks that each type allows. Bed levels must already be relative to the held offset."""
        added = [(c.station, c.bed + one.least_mark, c.bed + one.greatest_mark) for c, one in culverts]
        return replace(self, bounds=np.column_stack((self.bounds, np.reshape(added, (-1, 3)).T)))

    def over(self, starts: Floats, ends: Floats) -> LocalLimits:
        """The strictest limits along each stretch. A piece that a stretch only touches does not count."""
        strictest = _strictest(self.edges, self.rows, starts + tol.RANGE_TOUCH, ends - tol.RANGE_TOUCH)
        return LocalLimits(*(strictest * _SIGNS).T)

    def at(self, places: Floats) -> LocalLimits:
        """The limits at each place. On an edge, the pieces on both sides apply."""
        return self.over(places - 2 * tol.RANGE_TOUCH, places + 2 * tol.RANGE_TOUCH)

    def integral(self, starts: Floats, ends: Floats, values: Floats) -> Floats:
        """Over each stretch, of a value that is given by piece."""
        sums = np.append(0, np.cumsum(values * np.diff(self.edges)))
        return np.asarray(np.interp(ends, self.edges, sums) - np.interp(starts, self.edges, sums))

    @cached_property
    def pieces(self) -> LocalLimits:
        """The limits of each piece."""
        return LocalLimits(*(self.rows * _SIGNS).T)

    @cached_property
    def has_steepness(self) -> bool:
        return bool(self.pieces.steepness.any())

    @cached_property
    def has_sight(self) -> bool:
        return bool(self.pieces.crest_sight.any() or self.pieces.sag_sight.any())

    @cached_property
    def has_tangents(self) -> bool:
        return bool(self.pieces.tangent_length.any())

    @cached_property
    def leaves_choices(self) -> bool:
        """Whether some rule can be kept in more than one way, and the descent must be told which."""
        return bool(self.least_grades.size or self.has_sight or self.further.depend_on_levels)

    def tangents(self, stations: Floats) -> Floats:
        """The least straight on each element of a line with these PVIs."""
        if not self.has_tangents or len(stations) < 4:
            return np.zeros(len(stations) - 1)
        return np.pad(self.over(stations[1:-2], stations[2:-1]).tangent_length, 1)

    @cached_property
    def least_length(self) -> float:
        """The least length of an element with a curve on each end, as it is on most of the line."""
        pieces = self.pieces
        with_curves = pieces.tangent_length + pieces.curve_length * (pieces.change_without_curve == 0)
        lengths = np.maximum(pieces.element_length, with_curves)
        values, piece = np.unique(lengths, return_inverse=True)
        return float(values[np.bincount(piece, np.diff(self.edges) * (1 - pieces.no_curve)).argmax()])

    @cached_property
    def _banned(self) -> list[Floats]:
        """The starts and ends of the ranges that are closed to curves, and of those that are closed to PVIs."""
        ranges = np.column_stack((self.edges[:-1], self.edges[1:]))
        flags = self.pieces.no_curve, self.pieces.no_pvi
        return [np.reshape(merged(map(tuple, ranges[flag > 0].tolist())), (-1, 2)).T for flag in flags]

    def trespass(self, stations: Floats, curves: Floats) -> Floats:
        """How far each PVI, with its curve, is inside a range where it may not be."""
        depth = np.zeros(len(stations))
        for (starts, ends), half in zip(self._banned, (curves / 2, 0 * curves), strict=True):
            if len(starts):
                k = np.maximum(np.searchsorted(starts, stations + half - tol.RANGE_TOUCH) - 1, 0)
                depth = np.maximum(depth, np.minimum(stations + half - starts[k], ends[k] - stations + half))
        return depth

    def fence(self, origins: Floats, way: int, **allowed: Floats | float) -> Floats:
        """From each origin, the first station at which one of the named columns is stricter than allowed.

        `way` is 1 to look ahead and −1 to look back. Where there is no such station, the fence is infinitely far.
        """
        limits = np.full((len(origins), len(_SIGNS)), np.inf)
        for name, value in allowed.items():
            limits[:, _COLUMN[name]] = value * _SIGNS[_COLUMN[name]] + tol.FENCE_RISE
        return _fence(self.edges, self.rows, origins, way, limits)


def _limit_entries(limit: Limit, rules: RuleSet) -> list[_Entry]:
    """Every kind of constraint has a case here, so that no rule can be left out of the search unnoticed."""
    ranges = limit.ranges
    match constraint_of(limit):
        case GradeWithin(low, high):
            values = {"grade_low": low, "grade_high": high}
        case GradeAtEnd(end, grade):
            values = {"grade_low": grade, "grade_high": grade}
            first, last = (rules.start, rules.start + tol.SAME_STATION), (rules.end - tol.SAME_STATION, rules.end)
            ranges = (first if end == "start" else last,)
        case SteepnessAtLeast(grade, only_in_cut=False):
            values = {"steepness": grade}
        case ElementLengthAtLeast(length):
            values = {"element_length": length}
        case GradeChangeAtMost(change):
            values = {"grade_change": change}
        case RadiusAtLeast(curve, radius):
            values = {f"{curve}_radius": radius}
        case CurveLengthAtLeast(length):
            values = {"curve_length": length}
        case CurveOptionalUpTo(change):
            values = {"change_without_curve": change}
        case NoPvi():
            values = {"no_curve": 1, "no_pvi": 1}
        case LevelWithin(low, high):
            values = {"floor": low, "ceiling": high}
        case TangentLengthAtLeast(length):
            values = {"tangent_length": length}
        case SightAtLeast() | HeadlightAtLeast() as sight:
            curve = "crest" if isinstance(sight, SightAtLeast) else "sag"
            longer = with_margin(sight)
            values = {f"{curve}_sight": longer.distance, f"{curve}_rise": longer.rise}
        case PvisAtMost(count):
            values = {"most_pvis": count}
        case SteepRunAtMost() | MeanGradeAtMost() | NoLowPointInCut() | MultipleOf():
            return []  # These are in `further` alone.
        case HeightWithin() | SteepnessAtLeast(only_in_cut=True):
            return []  # These depend on the ground, so they are in `bounds` and `least_grades` alone.
        case _:
            raise UnhandledRule(limit.key, "the constraint table")
    return [_Entry(one, values) for one in ranges]


def _hold_entries(hold: HeldRange, rules: RuleSet) -> Iterator[_Entry]:
    yield _Entry((hold.start, hold.end), {"no_curve": 1, "no_pvi": 1})
    if len(hold.pvis) == 2:
        return
    # The elements that join the first and the last approved PVI must be long enough too, and so must their straights.
    first, last = hold.pvis[1], hold.pvis[-2]
    for limit in rules.limits:
        match constraint_of(limit):
            case ElementLengthAtLeast(length):
                back, on, barred = first.station, last.station, {"no_pvi": 1.0}
            case TangentLengthAtLeast(length):
                back, on = first.station - first.curve_length / 2, last.station + last.curve_length / 2
                barred = {"no_curve": 1, "no_pvi": 1}
            case _:
                continue
        for start, end in ((back - length, hold.start), (hold.end, on + length)):
            if start < end and any(a < end and b > start for a, b in limit.ranges):
                yield _Entry((start, end), barred)


def _least_grades(rules: RuleSet, held_offset: HeldOffset) -> Floats:
    parts = [np.zeros((4, 0))]
    for limit in rules.limits:
        if isinstance(least := constraint_of(limit), SteepnessAtLeast):
            places, below = places_in(limit, rules)
            if not least.only_in_cut:
                # A place on a PVI counts for the element ahead, which at a range's end lies outside the range.
                places = places[~np.isin(places, [end for _, end in limit.ranges])]
                below = np.full(len(places), np.inf)
            level, grade = held_offset.level_at(places), held_offset.grade_at(places)
            parts.append(np.array([places, below - level, -least.grade - grade, least.grade - grade]))
    columns = np.concatenate(parts, axis=1)
    return np.ascontiguousarray(columns[:, np.argsort(columns[0], kind="stable")])


@kernel
def _strictest(edges: Floats, rows: Floats, starts: Floats, ends: Floats) -> Floats:
    result = np.empty((len(starts), rows.shape[1]))
    for i in range(len(starts)):
        piece = first = _piece(edges, starts[i])
        while piece == first or (piece < len(rows) and edges[piece] < ends[i]):
            for column in range(rows.shape[1]):
                value = rows[piece, column]
                result[i, column] = value if piece == first else max(result[i, column], value)
            piece += 1
    return result


@kernel
def _fence(edges: Floats, rows: Floats, origins: Floats, way: int, allowed: Floats) -> Floats:
    fences = np.full(len(origins), way * np.inf)
    for i in range(len(origins)):
        piece = _piece(edges, origins[i] - way * tol.RANGE_TOUCH) + way
        while 0 <= piece < len(rows) and np.isinf(fences[i]):
            for column in range(rows.shape[1]):
                if rows[piece, column] > allowed[i, column]:
                    fences[i] = edges[piece if way > 0 else piece + 1]
            piece += way
    return fences


@kernel
def _piece(edges: Floats, station: float) -> int:
    """The piece that holds this station, by bisection; the first or the last for a station off the line."""
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges[middle] <= station else (low, middle)
    return low
