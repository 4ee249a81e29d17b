"""What each rule costs: estimated from its multipliers, and for the dearest rules found by solving again."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.limits import CHANGE, GRADE
from gradeline.solver.constraints.layout import divided, spaced
from gradeline.solver.constraints.level_bounds import bounds_of
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.constraints import (
    CurveLengthAtLeast,
    ElementLengthAtLeast,
    GradeChangeAtMost,
    GradeWithin,
    HeadlightAtLeast,
    HeightWithin,
    LevelWithin,
    MeanGradeAtMost,
    NoLowPointInCut,
    PvisAtMost,
    RadiusAtLeast,
    SightAtLeast,
    SteepnessAtLeast,
    SteepRunAtMost,
    TangentLengthAtLeast,
    UnhandledRule,
)
from gradeline.solver.model.easing import Eased
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.ranges import common, merged, without
from gradeline.solver.model.results import RuleCost
from gradeline.solver.model.rule_set import Control, Limit, RuleSet
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.rules import constraint_of, rule_of
from gradeline.solver.search.refine import refine
from gradeline.solver.search.search_problem import Candidate, Scheme, SearchProblem
from gradeline.solver.search.sqp_step import SqpStep, first_radius, sqp_step
from gradeline.solver.stages.redesign import redesign
from gradeline.solver.stages.slide import slide_pvis
from gradeline.solver.structures.span_search import SpanSearch

_MOST_LISTED = 10
_LISTED_FROM = 1e-4  # share of the cost below which a rule is not listed
_COUNTED_FROM = 1e-6  # share of the cost below which an element does not count as held by its limit
_CLIMB_ROUNDING = 100  # units of length, to which a climb's ends are rounded outwards
_CONTROL_STEP = 0.25  # units of length by which a control is eased
_STUCK = 0.2  # share of the estimate; a slide that saves less may have stalled


def with_sqp_multipliers(search: SearchProblem, line: Candidate) -> Candidate:
    """The same line with the prices and multipliers of an SQP step, in which PVIs may slide.

    The descent's multipliers are for PVIs that are held. Where few levels are free, those can lie anywhere in a wide
    range.
    """
    step = _first_step(search, line)
    return replace(line, fit=step.fit(), prices=step.prices) if step else line


def _first_step(search: SearchProblem, line: Candidate) -> SqpStep | None:
    radius = first_radius(search.movable(line.profile.stations), float(np.median(line.profile.lengths)))
    return sqp_step(search, search.approximated(line), radius)


def eased_rules(rules: RuleSet, cost: RuleCost) -> RuleSet:
    """With the eased rule in place of the original. A limit stays as it was outside the ranges that are eased."""
    rule, eased = cost.rule, cost.eased
    if isinstance(rule, Limit) and isinstance(eased, Limit):
        rest = replace(rule, ranges=without(rule.ranges, eased.ranges))
        return replace(rules, limits=(*(rest if one == rule else one for one in rules.limits), eased))
    assert isinstance(eased, Control)
    return replace(rules, controls=tuple(eased if one == rule else one for one in rules.controls))


@dataclass(frozen=True, eq=False)
class Sensitivity:
    problem: ProfileProblem
    search: SearchProblem
    line: Candidate  # with the multipliers of `with_sqp_multipliers`

    def rule_costs(self, checks: int) -> list[RuleCost]:
        """From the dearest. The first `checks` are solved again."""
        found = [one for limit in self.problem.rules.limits for one in self._of_limit(limit)]
        found += [one for control in self.problem.rules.controls for one in self._of_control(control)]
        least = _LISTED_FROM * abs(self.line.cost)
        ranked = sorted((one for one in found if one.estimate > least), key=lambda one: -one.estimate)
        solved = [replace(one, solved=max(self.line.cost - self._eased_cost(one), 0.0)) for one in ranked[:checks]]
        return sorted(solved, key=lambda one: -(one.solved or 0)) + ranked[checks:_MOST_LISTED]

    def _of_limit(self, limit: Limit) -> Iterable[RuleCost]:
        """Every kind of constraint that can be eased has a case here, so that none is passed over unnoticed."""
        rule, profile = rule_of(limit), self.line.profile
        if rule.easing is None:
            return []
        value, step = rule.easing.by_round_step(limit.value, rule.easier, self.problem.unit)
        eased, x = replace(limit, value=value), profile.stations
        on_changes = np.abs(self.line.fit.limit_multipliers[CHANGE])
        match constraint_of(limit):
            case GradeWithin(low, high):
                return self._of_climbs(limit, Eased(value, step), (low, high))
            case SteepnessAtLeast(grade):
                multipliers = self._grade_multipliers(limit, (-grade, grade), step)
                return [RuleCost(limit, eased, min(step, grade) * multipliers[multipliers > 0].sum())]
            case GradeChangeAtMost(change):
                binds = _inside(limit, x, x) & (np.abs(profile.changes) > change - tol.ON_GRADE_LIMIT)
                return [RuleCost(limit, eased, step * on_changes[binds].sum())]
            case RadiusAtLeast(curve, radius):
                turn = profile.changes * (1 if curve == "sag" else -1)
                binds = _inside(limit, x, x) & (profile.curves > 0)
                binds &= turn > profile.curves / radius - tol.ON_GRADE_LIMIT
                binds &= turn < self.search.table.at(x).grade_change - tol.ON_GRADE_LIMIT
                # A curve of the same length can turn by radius / value times as much.
                return [RuleCost(limit, eased, float((on_changes * turn)[binds].sum()) * step / value)]
            case ElementLengthAtLeast():
                return [self._of_element_length(RuleCost(limit, eased, 0.0), limit.value)]
            case LevelWithin() | HeightWithin():
                return [RuleCost(limit, eased, force * step) for _, force in self._level_forces(limit)]
            case TangentLengthAtLeast() | SightAtLeast() | HeadlightAtLeast() | SteepRunAtMost() | MeanGradeAtMost():
                return [self._by_one_step(RuleCost(limit, eased, 0.0))]
            case NoLowPointInCut() | PvisAtMost():  # A small step cannot show what these cost.
                cost = RuleCost(limit, eased, 0.0)
                return [replace(cost, estimate=self.line.cost - self._eased_cost(cost))] if self._binds(limit) else []
            case CurveLengthAtLeast():
                return []  # The SQP step gives no multiplier for it, so there is nothing to rank it by.
            case _:
                raise UnhandledRule(limit.key, "the rule costs")

    def _grade_multipliers(self, limit: Limit, grades: tuple[float, float], step: float) -> Floats:
        """By element: the size of its multiplier if it lies on one of these two grades, and otherwise zero."""
        profile, multipliers = self.line.profile, np.abs(self.line.fit.limit_multipliers[GRADE, :-1])
        x = profile.stations
        real = profile.grades + self.search.table.held_offset.grade_at((x[:-1] + x[1:]) / 2)
        binds = np.minimum(np.abs(real - grades[0]), np.abs(real - grades[1])) < tol.ON_GRADE_LIMIT
        binds &= _inside(limit, *_reach(profile)) & (step * multipliers > _COUNTED_FROM * abs(self.line.cost))
        return np.asarray(multipliers * binds)

    def _of_climbs(self, limit: Limit, eased: Eased, grades: tuple[float, float]) -> Iterator[RuleCost]:
        """A greatest grade is eased one climb at a time."""
        multipliers, (starts, ends) = self._grade_multipliers(limit, grades, eased.step), _reach(self.line.profile)
        binds, even = multipliers > 0, _CLIMB_ROUNDING * self.problem.unit
        widened = even * np.floor(starts[binds] / even - 1), even * np.ceil(ends[binds] / even + 1)
        for a, b in merged(zip(*widened, strict=True)):
            climb = replace(limit, value=eased.value, ranges=common(limit.ranges, [(float(a), float(b))]))
            yield RuleCost(limit, climb, eased.step * float(multipliers[binds & (starts >= a) & (ends <= b)].sum()))

    def _of_element_length(self, cost: RuleCost, length: float) -> RuleCost:
        """The descent has no multiplier for a length, so the estimate is what an SQP step predicts once it is eased."""
        line, eased = self.line, self._eased_search(cost)
        start = eased.fitted(line.band, line.profile, line.prices)
        step = sqp_step(eased, start, first_radius(self.search.movable(line.profile.stations), length))
        return replace(cost, estimate=start.merit - step.merit if step else 0.0)

    def _by_one_step(self, cost: RuleCost) -> RuleCost:
        """The estimate is how much lower an SQP step expects to get once the rule is eased."""
        eased, line = self._eased_search(cost), self.line
        step = _first_step(eased, eased.fitted(line.band, line.profile, line.prices))
        return replace(cost, estimate=self._next_merit - step.merit if step else 0.0)

    @cached_property
    def _next_merit(self) -> float:
        line = self.search.fitted(self.line.band, self.line.profile, self.line.prices)
        step = _first_step(self.search, line)
        return min(step.merit if step else inf, self.search.approximated(self.line).merit)

    def _binds(self, limit: Limit) -> bool:
        inner = self.search.table.held_offset.restore(self.line.profile).stations[1:-1]
        return not rule_of(limit).adds(PvisAtMost) or _inside(limit, inner, inner).sum() >= limit.value

    def _of_control(self, control: Control) -> Iterator[RuleCost]:
        """A fixed level is moved as a whole."""
        step, fixed = _CONTROL_STEP * self.problem.unit, control.low == control.high
        for way, force in self._level_forces(control):
            low = control.low + way * step * (fixed or way < 0)
            high = control.high + way * step * (fixed or way > 0)
            yield RuleCost(control, replace(control, low=low, high=high), force * step)

    def _level_forces(self, rule: Limit | Control) -> Iterator[tuple[int, float]]:
        """For each way in which the line presses on the rule, −1 down or 1 up: that way, and the saving for a metre."""
        places, low, high = bounds_of(rule, self.problem.rules)
        fit = self.line.fit
        levels = fit.profile.level_at(places) + self.search.table.held_offset.level_at(places)
        for way, bounds in ((-1, low), (1, high)):
            binds = np.isin(fit.bounds[0], places[np.abs(levels - bounds) < tol.ON_LEVEL_LIMIT])
            if (force := float((way * fit.bound_multipliers[binds]).sum())) > 0:
                yield way, force

    def _eased_search(self, cost: RuleCost) -> SearchProblem:
        return replace(self.search, table=ConstraintTable.of(eased_rules(self.problem.rules, cost)))

    def _eased_cost(self, cost: RuleCost) -> float:
        """The cost of a valid line under the eased rule. It starts from the present PVIs, so a cheaper may exist."""
        line, search = self.line, self._eased_search(cost)
        start = line.profile if search.counts_pvis else divided(line.profile, search.table)
        found = refine(search, start, line.prices, line.band.spacing, band=line.band)
        if isinstance(cost.rule, Limit) and rule_of(cost.rule).adds(PvisAtMost):
            found = redesign(search, found, "quick")
        if self.problem.rules.major_types and self.problem.allocation:
            eased = replace(self.problem, rules=eased_rules(self.problem.rules, cost)).with_spans(())
            search, found = SpanSearch(eased).improved(Scheme(search, found), move_ends=False)
        movable = self.search.movable(found.profile.stations)
        slid = slide_pvis(search, search.approximated(found), movable, saving_from=line.cost)
        lines = [found, search.costed(slid.band, slid.subproblem, slid.fit, slid.prices)]
        # Where one price is near zero, a slide at fixed prices unbalances the soil, and gets nowhere.
        stuck = line.cost - min(one.cost for one in lines) < _STUCK * cost.estimate
        if stuck and (step := _first_step(search, found)):
            moved = spaced(step.profile, search.table)
            lines.append(refine(search, moved, step.prices, found.band.spacing, band=found.band))
        return min([line.cost, *(one.cost for one in lines if one.fit.valid)])


def _reach(profile: Profile) -> tuple[Floats, Floats]:
    """Where each element starts and ends, its two curves included."""
    return (profile.stations - profile.curves / 2)[:-1], (profile.stations + profile.curves / 2)[1:]


def _inside(limit: Limit, starts: Floats, ends: Floats) -> Flags:
    """Which of these stretches meet the limit's ranges."""
    return np.asarray(np.any([(starts <= b) & (ends >= a) for a, b in limit.ranges], axis=0))
