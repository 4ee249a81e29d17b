"""Which multiples a job asks for, and where."""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.constraints import (
    CurveLengthAtLeast,
    CurveOptionalUpTo,
    ElementLengthAtLeast,
    MultipleOf,
    TangentLengthAtLeast,
)
from gradeline.solver.model.ranges import common
from gradeline.solver.model.rule_set import Limit, RuleSet
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.rules import constraint_of, limits_adding


@dataclass(frozen=True, eq=False)
class Rounding:
    limits: tuple[tuple[MultipleOf, float, float], ...]  # each with the start and the end of one range
    start: float  # of the line

    @classmethod
    def of(cls, rules: RuleSet) -> "Rounding | None":
        given = ((constraint_of(limit), limit.ranges) for limit in rules.limits)
        limits = tuple((one, a, b) for one, ranges in given if isinstance(one, MultipleOf) for a, b in ranges)
        return cls(limits, rules.start) if limits else None

    def steps(self, what: str, places: Floats) -> tuple[Floats, Floats]:
        """The greatest step that holds at each place, which is zero where none does, and its origin."""
        steps, origins = np.zeros((2, *places.shape))
        for one, a, b in self.limits:
            applies = (places >= a) & (places <= b) & (one.step > steps) & (one.what == what)
            steps[applies], origins[applies] = one.step, one.origin
        return steps, origins

    def is_round(self, what: str, values: Floats, places: Floats) -> Flags:
        """Whether each value is a multiple of every step that holds at its place."""
        result = np.ones(np.broadcast_shapes(values.shape, places.shape), dtype=bool)
        for one, a, b in (limit for limit in self.limits if limit[0].what == what):
            steps = (values - one.origin) / one.step
            result &= (places < a) | (places > b) | (np.abs(steps - np.round(steps)) * one.step < tol.LENGTH_MET)
        return result

    @property
    def stretches(self) -> Floats:
        """Rows of a stretch's start, and its steps for stations and for curve lengths."""
        starts = np.unique([self.start, *(end for _, *ends in self.limits for end in ends)])
        inside = starts + 2 * tol.SAME_STATION
        return np.column_stack((starts, self.steps("station", inside)[0], self.steps("curve_length", inside)[0]))


def with_round_lengths(problem: ProfileProblem) -> ProfileProblem:
    """With each least length raised to what round numbers make it, so that the line found has room to be rounded."""
    rules = problem.rules
    if not limits_adding(rules, MultipleOf) or rules.revised:  # The input's own PVIs need not be round.
        return problem
    curves = limits_adding(rules, CurveLengthAtLeast)
    curves += _raised(curves, "min_curve_length", rules, "round_curve_length")
    whole = ((rules.start, rules.end),)
    spacings = [Limit("min_element_length", 0, whole), *limits_adding(rules, ElementLengthAtLeast)]
    tangents = limits_adding(rules, TangentLengthAtLeast)
    if not limits_adding(rules, CurveOptionalUpTo):  # Every element then holds two half curves, and any tangent.
        for curve in curves:
            spacings.append(curve)
            for one in tangents:
                spacings.append(replace(one, value=one.value + curve.value, ranges=common(one.ranges, curve.ranges)))
    added = [*curves, *_raised([*spacings, *tangents], "min_element_length", rules, "round_station")]
    return replace(problem, rules=replace(rules, limits=tuple(dict.fromkeys((*rules.limits, *added)))))


def _raised(limits: list[Limit], key: str, rules: RuleSet, by: str) -> list[Limit]:
    """For each limit that is no multiple of a step, and where both hold: the next multiple, as a limit of this key."""
    found = []
    for step in (one for one in rules.limits if one.key == by):
        for limit in limits:
            value = step.value * max(np.ceil(limit.value / step.value - tol.WHOLE), 1)
            if limit.value + tol.LENGTH_MET < value <= (rules.end - rules.start) / 2:
                found.append(Limit(key, float(value), common(limit.ranges, step.ranges), limit.name))
    return [limit for limit in found if limit.ranges]
