"""Checks a finished profile against every rule.

Nothing here is shared with the optimiser, so that one mistake cannot both make a bad profile and pass it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from gradeline.solver.rules import Rules

Kind = Literal["grade", "length", "level", "radius"]

# Room for floating-point rounding and no more. A radius is checked as a curve length.
TOLERANCE = {"grade": 1e-9, "length": 1e-6, "level": 1e-6}


class Pvi(NamedTuple):
    """A point of vertical intersection, with the length of the symmetric parabola on it."""

    station: float
    elevation: float
    curve_length: float


@dataclass(frozen=True)
class Check:
    """One rule, at the place where the profile comes closest to it."""

    rule: str
    kind: Kind
    bound: Literal["at most", "at least", "exactly"]
    limit: float
    value: float
    station: float
    passed: bool


def audit(pvis: Sequence[Pvi], rules: Rules, start: float, end: float) -> list[Check]:
    """Check a profile that is meant to run from `start` to `end`."""
    for k, pvi in enumerate(pvis):
        if not all(map(math.isfinite, pvi)) or pvi.curve_length < 0 or (k and pvi.station <= pvis[k - 1].station):
            return [Check("PVIs are numbers, in order", "length", "at least", 0, math.nan, pvi.station, False)]
    if len(pvis) < 2:
        return [Check("PVIs at both ends", "length", "exactly", end - start, 0, start, False)]
    return [*_limits(pvis, rules), *_curves(pvis, rules), *_controls(pvis, rules), *_extent(pvis, start, end)]


def _grade(a: Pvi, b: Pvi) -> float:
    return (b.elevation - a.elevation) / (b.station - a.station)


def _changes(pvis: Sequence[Pvi]) -> list[tuple[float, Pvi]]:
    return [(_grade(b, c) - _grade(a, b), b) for a, b, c in zip(pvis, pvis[1:], pvis[2:], strict=False)]


def _at_most(rule: str, kind: Kind, limit: float, found: Iterable[tuple[float, float]]) -> Iterator[Check]:
    worst = max(found, key=lambda item: item[0], default=None)
    if worst and limit < math.inf:
        yield Check(rule, kind, "at most", limit, *worst, passed=worst[0] <= limit + TOLERANCE[kind])


def _at_least(rule: str, kind: Kind, limit: float, found: Iterable[tuple[float, float]]) -> Iterator[Check]:
    worst = min(found, default=None)
    if worst and limit > -math.inf:
        yield Check(rule, kind, "at least", limit, *worst, passed=worst[0] >= limit - TOLERANCE[kind])


def _limits(pvis: Sequence[Pvi], rules: Rules) -> Iterator[Check]:
    grades = [(abs(_grade(a, b)), a.station) for a, b in pairwise(pvis)]
    yield from _at_most("max_grade", "grade", rules.max_grade, grades)
    changes = [(abs(change), pvi.station) for change, pvi in _changes(pvis)]
    yield from _at_most("max_grade_change", "grade", rules.max_grade_change, changes)
    if rules.min_element_length:
        lengths = [(b.station - a.station, a.station) for a, b in pairwise(pvis)]
        yield from _at_least("min_element_length", "length", rules.min_element_length, lengths)


def _curves(pvis: Sequence[Pvi], rules: Rules) -> Iterator[Check]:
    for rule, radius, sign in (
        ("min_crest_radius", rules.min_crest_radius, -1),
        ("min_sag_radius", rules.min_sag_radius, 1),
    ):
        bends = [(sign * change, pvi) for change, pvi in _changes(pvis) if sign * change > TOLERANCE["grade"]]
        if radius and bends:
            sharpest = min((pvi.curve_length / change, pvi.station) for change, pvi in bends)
            passed = all(change <= pvi.curve_length / radius + TOLERANCE["grade"] for change, pvi in bends)
            yield Check(rule, "radius", "at least", radius, *sharpest, passed=passed)
    if any(pvi.curve_length for pvi in pvis):
        clear = [(b.station - a.station - (a.curve_length + b.curve_length) / 2, a.station) for a, b in pairwise(pvis)]
        yield from _at_least("straight between curves", "length", 0.0, clear)


def _controls(pvis: Sequence[Pvi], rules: Rules) -> Iterator[Check]:
    for control in rules.controls:
        level = _level(pvis, control.station)
        if control.low == control.high:
            passed = abs(level - control.low) <= TOLERANCE["level"]
            yield Check(control.name, "level", "exactly", control.low, level, control.station, passed)
        else:
            yield from _at_least(control.name, "level", control.low, [(level, control.station)])
            yield from _at_most(control.name, "level", control.high, [(level, control.station)])


def _extent(pvis: Sequence[Pvi], start: float, end: float) -> Iterator[Check]:
    """Reported only when broken: these are conditions of form, not rules of the user's."""
    for pvi, station in ((pvis[0], start), (pvis[-1], end)):
        if abs(pvi.station - station) > TOLERANCE["length"]:
            yield Check("profile covers the line", "length", "exactly", station, pvi.station, station, False)
        if pvi.curve_length:
            yield Check("no curve on an end", "length", "exactly", 0.0, pvi.curve_length, station, False)


def _level(pvis: Sequence[Pvi], station: float) -> float:
    for before, pvi, after in zip(pvis, pvis[1:], pvis[2:], strict=False):
        along = station - (pvi.station - pvi.curve_length / 2)
        if 0 < along < pvi.curve_length:
            entry, leave = _grade(before, pvi), _grade(pvi, after)
            begin = pvi.elevation - entry * pvi.curve_length / 2
            return begin + entry * along + (leave - entry) * along**2 / (2 * pvi.curve_length)
    a, b = next(((a, b) for a, b in pairwise(pvis) if station <= b.station), (pvis[-2], pvis[-1]))
    return a.elevation + _grade(a, b) * (station - a.station)
