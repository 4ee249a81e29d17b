"""Reads a given plan as bends, kinks and parts that must be held."""

import cmath
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gradeline.solver.model.plan import Element, Plan
from gradeline.solver.model.plan_rules import PlanRules
from gradeline.solver.model.ranges import Range, common, merged, without
from gradeline.solver.plan_search.layout import Layout, Vertex
from gradeline.solver.plan_search.stretches import aligned, sized

_STRAIGHT = 1e-8  # per metre; an element that curves less is a straight
_KINK = 1e-3  # radians; a smaller change of direction at a joint is an exporter's rounding
_SAME_CURVATURE = 1e-3  # as a share
_MOST_DEFLECTION = 2.9  # radians; the PI of a bend that turns further is too far away to steer it by
_SLIVER = 0.01  # metres; a shorter stretch is rounding
_NO_LENGTH = 1e-6  # metres; no shorter piece is cut from a straight
_JUST_PAST = 1e-7  # metres beyond a kink, at which the bearing is that of one side


class StraightOrCurve(NamedTuple):
    """A straight, or a curve that turns one way, with no kink in it."""

    start: float
    end: float
    elements: tuple[Element, ...]

    @property
    def is_straight(self) -> bool:
        return _curvature(self.elements[0]) == 0

    @property
    def radius(self) -> float:
        return 1 / max(map(_curvature, self.elements))

    @property
    def lengths(self) -> tuple[float, float, float]:
        """Of a bend's entry transition, arc and exit transition."""
        first, last = self.elements[0], self.elements[-1]
        entry = first.length if _starts_straight(first) else 0.0
        exit_ = last.length if _ends_straight(last) else 0.0
        return entry, sum(one.length * one.stretch for one in self.elements) - entry - exit_, exit_


class HeldCurve(NamedTuple):
    start: float
    end: float
    reason: str


@dataclass(frozen=True)
class GivenPlan:
    plan: Plan

    @cached_property
    def runs(self) -> list[StraightOrCurve]:
        runs: list[StraightOrCurve] = []
        for (start, end), element in zip(pairwise(self.plan.joints), self.plan.elements, strict=True):
            if runs and _continues(runs[-1].elements[-1], element):
                runs[-1] = StraightOrCurve(runs[-1].start, end, (*runs[-1].elements, element))
            else:
                runs.append(StraightOrCurve(start, end, (element,)))
        return runs

    @cached_property
    def shape(self) -> str:
        """That of most of its transitions."""
        shapes = Counter(one.shape for one in self.plan.elements if one.start_curvature != one.end_curvature)
        return shapes.most_common(1)[0][0] if shapes else "clothoid"

    @cached_property
    def held_curves(self) -> list[HeldCurve]:
        """The curves that a PI and three lengths cannot describe."""
        reasons = ((run, self._why_held(run)) for run in self.runs if not run.is_straight)
        return [HeldCurve(run.start, run.end, reason) for run, reason in reasons if reason]

    @cached_property
    def bends(self) -> list[StraightOrCurve]:
        return [run for run in self.runs if not run.is_straight and not self._why_held(run)]

    @property
    def kinks(self) -> int:
        return sum(_is_kink(a.elements[-1], b.elements[0]) for a, b in pairwise(self.runs))

    @property
    def least_radius(self) -> float | None:
        return min((run.radius for run in self.runs if not run.is_straight), default=None)

    @property
    def least_transition(self) -> float:
        return min((length for run in self.bends for length in run.lengths[::2]), default=0.0)

    @property
    def least_arc(self) -> float:
        return min((run.lengths[1] for run in self.bends), default=math.inf)

    @property
    def least_straight(self) -> float:
        """Between two curves."""
        curves = [run for run in self.runs if not run.is_straight]
        return min((after.start - before.end for before, after in pairwise(curves)), default=0.0)

    def held(self, wanted: tuple[Range, ...]) -> tuple[Range, ...]:
        """The `wanted` ranges, widened to the ends of any curve that they reach into, and the held curves."""
        curves = [(run.start, run.end) for run in self.runs if not run.is_straight]
        reached = [(a, b) for a, b in curves if any(low < b - _SLIVER and high > a + _SLIVER for low, high in wanted)]
        held = merged([*wanted, *reached, *(curve[:2] for curve in self.held_curves)])
        free = without([(self.plan.start_station, self.plan.end_station)], held)
        return merged([*held, *((a, b) for a, b in free if b - a < _SLIVER)])

    def layout(self, rules: PlanRules, tolerance: float) -> Layout:
        """Each kink becomes a bend, unless leaving it out moves the line by less than `tolerance`.

        The rules' held ranges must be an answer of `held`. The layout may break the limits.
        """
        start, end = self.plan.start_station, self.plan.end_station
        edges = sorted({start, end, *(min(max(edge, start), end) for one in rules.held for edge in one)})
        vertices: list[Vertex] = [self._anchor(start, rules)]
        for first, last in pairwise(edges):
            after = self._anchor(last, rules)
            if any(low <= (first + last) / 2 <= high for low, high in rules.held):
                vertices[-1] = vertices[-1]._replace(held=tuple(self._elements_between(first, last)))
                vertices.append(after)
            else:
                stretch = _simplified([vertices.pop(), *self._vertices_between(first, last), after], tolerance)
                vertices += sized(aligned(stretch), rules)
        return Layout(tuple(vertices), self.shape)

    def _why_held(self, run: StraightOrCurve) -> str:
        first, last = run.elements[0], run.elements[-1]
        inner = [bend for one in run.elements for bend in (one.start_curvature, one.end_curvature)]
        inner = inner[1 if _starts_straight(first) else 0 : -1 if _ends_straight(last) else None]
        if np.ptp(inner) > _SAME_CURVATURE / run.radius:
            return "it is a compound curve"
        if abs(sum(one.sweep for one in run.elements)) > _MOST_DEFLECTION:
            return "it turns through half a circle, or nearly"
        if any(one.shape != self.shape for one in run.elements if one.start_curvature != one.end_curvature):
            return "its transitions are of another kind than the others"
        if (run is self.runs[0] and not run.lengths[0]) or (run is self.runs[-1] and not run.lengths[2]):
            return "the line ends on it"
        return ""

    def _anchor(self, station: float, rules: PlanRules) -> Vertex:
        """The straight beside it, counting any part that is held, need be no longer than it was given."""
        plan = self.plan
        # At a kink on the edge of a held range, the bearing is that of the held side.
        inward = sum(1 for low, _ in rules.held if abs(station - low) < _SLIVER)
        inward -= sum(1 for _, high in rules.held if abs(station - high) < _SLIVER)
        points, directions = plan.locate(np.array([station, station + _JUST_PAST * inward]))
        bearing = complex(directions[1]) if rules.keep_bearings or inward else 0j
        least = 0.0
        for start, end in merged((run.start, run.end) for run in self.runs if run.is_straight):
            if start - _SLIVER < station < end + _SLIVER:
                held = sum(b - a for a, b in common([(start, end)], rules.held) if a - _SLIVER < station < b + _SLIVER)
                least = max(min(rules.min_straight_length, end - start) - held, 0.0)
        return Vertex(complex(points[0]), is_anchor=True, bearing=bearing, least_straight=least)

    def _elements_between(self, first: float, last: float) -> Iterator[Element]:
        """Only a straight is ever cut."""
        for (start, end), element in zip(pairwise(self.plan.joints), self.plan.elements, strict=True):
            low, high = max(start, first), min(end, last)
            if _curvature(element):
                if first < (start + end) / 2 < last:
                    yield element
            elif high - low > _NO_LENGTH:
                yield replace(
                    element, start=element.start + cmath.rect(low - start, element.heading), length=high - low
                )

    def _vertices_between(self, first: float, last: float) -> Iterator[Vertex]:
        """A kink is a vertex with no lengths."""
        for before, run in zip([None, *self.runs], self.runs, strict=False):
            opening, closing = run.elements[0], run.elements[-1]
            if before and first + _SLIVER < run.start < last - _SLIVER and _is_kink(before.elements[-1], opening):
                yield Vertex(opening.start)
            if not run.is_straight and first < (run.start + run.end) / 2 < last:
                inward, turn = cmath.rect(1, opening.heading), closing.end_heading - opening.heading
                chord = (closing.end - opening.start) / inward
                back = chord.real - chord.imag / math.tan(turn) if abs(math.sin(turn)) > _KINK else chord.real / 2
                yield Vertex(opening.start + back * inward, run.lengths)


def _curvature(element: Element) -> float:
    most = max(abs(element.start_curvature), abs(element.end_curvature))
    return most if most >= _STRAIGHT else 0.0


def _starts_straight(element: Element) -> bool:
    return abs(element.start_curvature) < _STRAIGHT


def _ends_straight(element: Element) -> bool:
    return abs(element.end_curvature) < _STRAIGHT


def _is_kink(before: Element, after: Element) -> bool:
    return abs(math.remainder(after.heading - before.end_heading, math.tau)) > _KINK


def _continues(before: Element, after: Element) -> bool:
    both_straight = _curvature(before) == _curvature(after) == 0
    return not _is_kink(before, after) and (
        both_straight or before.end_curvature * after.start_curvature > _STRAIGHT**2
    )


def _simplified(stretch: list[Vertex], tolerance: float) -> list[Vertex]:
    """Thins the kinks by Douglas and Peucker's method. The first and last stay if the anchors' bearings need them."""
    points = np.array([vertex.point for vertex in stretch])
    kept = np.array([vertex.is_anchor or any(vertex.lengths) for vertex in stretch])
    pending = list(pairwise(np.flatnonzero(kept).tolist()))
    while pending:
        a, b = pending.pop()
        if b > a + 1:
            chord, between = points[b] - points[a], points[a + 1 : b] - points[a]
            shares = np.clip((between * chord.conjugate()).real / max(abs(chord) ** 2, _SLIVER), 0, 1)
            away = np.abs(between - shares * chord)
            if away.max() > tolerance:
                kept[farthest := a + 1 + int(away.argmax())] = True
                pending += [(a, farthest), (farthest, b)]
    for anchor, beside, nearest in ((0, 1, np.flatnonzero(kept)[1]), (-1, -2, np.flatnonzero(kept)[-2])):
        kept[beside] |= abs(((points[nearest] - points[anchor]) * stretch[anchor].bearing.conjugate()).imag) > tolerance
    return [vertex for vertex, is_kept in zip(stretch, kept, strict=True) if is_kept]
