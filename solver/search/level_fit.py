"""The best levels for PVIs whose stations and curve lengths are given, at fixed prices of soil."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.cost_tables import ElementCosts, LevelCosts, costs_at_grades, costs_at_levels
from gradeline.solver.active_set.descent import descend
from gradeline.solver.active_set.limits import LEVEL, NodeLimits, grade_violation, limited_quantities, nearest_within
from gradeline.solver.active_set.objective import Objective, SoftBounds, interpolation
from gradeline.solver.constraints.layout import layout_violation
from gradeline.solver.constraints.least_grade import keep_directions, steepen, too_flat
from gradeline.solver.constraints.node_limits import dense_limits, element_limits
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.costs.term import CostTerm
from gradeline.solver.model.arrays import Flags, Floats, Ints
from gradeline.solver.model.profile import Profile
from gradeline.solver.search.coarse_lines import FEW_NODES, coarser_nodes, on_all_nodes
from gradeline.solver.search.repairs import Repairs, further_violations

_MOST_ROUNDS = 10  # of adding the rules that depend on the answer
_FAR_BEYOND = 1.0  # metres


@dataclass(frozen=True, eq=False)
class LevelFit:
    """A line with its best levels, and the limits and multipliers that it ended with."""

    profile: Profile
    limits: NodeLimits
    bounds: Floats  # on finished levels: rows of station, least and greatest
    dense: bool
    limit_multipliers: Floats  # laid out like the limits
    bound_multipliers: Floats  # how fast the cost would fall if each bound were raised
    converged: bool = True  # whether the descent met its stopping test
    cost: float = 0.0  # from the tables, at the subproblem's prices
    violation: float = 0.0  # the metres in all by which it breaks the rules
    merit: float = 0.0  # the cost, plus the penalty for that

    @property
    def valid(self) -> bool:
        return self.violation == 0


@dataclass(frozen=True, eq=False)
class LevelSubproblem:
    """Rules to keep, and costs that are a sum over stations and elements because soil has been given prices."""

    table: ConstraintTable
    costs: LevelCosts
    grade_costs: Floats  # for a metre of line at each of TABULATED_GRADES; empty if no term has a cost by grade
    leniency: float = 1.0  # divides the penalty
    layout_terms: tuple[CostTerm, ...] = ()  # those that price the PVIs themselves

    @cached_property
    def penalty(self) -> float:
        """The price of a metre of violation."""
        return tol.VIOLATION_PENALTY * float(self.costs.scale.sum()) / self.leniency

    def fit(self, start: Profile, dense: bool = False) -> LevelFit:
        """The best levels for the layout of `start`. A `dense` line has no curves, and keeps only the convex rules."""
        fit, was_repaired = self.fit_in_rounds(self._near_bounds(start) if dense else start, dense)
        if not was_repaired or dense:
            return fit
        # A repair is only one way to keep a rule. The start may have a better, which an SQP step found.
        limits = element_limits(start, self.table)
        own = replace(start, levels=nearest_within(limits, start.levels))
        kept = self.judged(replace(fit, profile=own, limits=_widened(fit.limits, limits, own.levels)))
        fit = kept if kept.merit < fit.merit else fit
        if fit.valid or not self.table.further.drained.size:
            return fit
        # Other rules may leave no room to raise a low point.
        return min(fit, self.fit_in_rounds(start, may_raise=False)[0], key=lambda one: one.merit)

    def _near_bounds(self, line: Profile) -> Profile:
        """A start for a dense line. The descent would bring one that is far beyond a bound back a node at a time."""
        if len(line.stations) < FEW_NODES or _violations(line, self.table.bounds).max(initial=0) < _FAR_BEYOND:
            return line
        kept = coarser_nodes(len(line.stations))
        coarse = self._near_bounds(line.only(kept))
        found = self.best_levels(coarse, dense_limits(coarse, self.table), self.table.bounds, dense=True)
        return replace(line, levels=on_all_nodes(line.stations, kept, found.profile.levels))

    def fit_in_rounds(self, start: Profile, dense: bool = False, *, may_raise: bool = True) -> tuple[LevelFit, bool]:
        """Rules that depend on the answer are added where it breaks them. Also says whether any of `Repairs` was."""
        table = self.table
        limits, bounds = (dense_limits if dense else element_limits)(start, table), table.bounds
        if table.has_steepness and not dense:
            keep_directions(start, table, limits)
        fit, repairs = self.best_levels(start, limits, bounds, dense), Repairs(table, start, limits, dense, may_raise)
        lasting = [True] * bounds.shape[1]  # A repair's bounds serve this fit alone, and must not hem in an SQP step.
        for _ in range(_MOST_ROUNDS):
            added = repairs.of(fit.profile)
            lasting += [False] * sum(one.shape[1] for one in added)
            if not dense:
                summits = self._summits(fit.profile)
                raised = steepen(fit.profile, start, table, limits) if table.least_grades.size else None
                added += [one for one in (summits if summits.size else None, raised) if one is not None]
            if not added:
                break
            bounds = np.column_stack((bounds, *added))
            lasting += [True] * (bounds.shape[1] - len(lasting))
            fit = self.best_levels(fit.profile, limits, bounds, dense)
        if not all(lasting):
            fit = replace(fit, bounds=bounds[:, lasting], bound_multipliers=fit.bound_multipliers[lasting])
        return self.judged(fit), repairs.rounds > 0

    def judged(self, fit: LevelFit) -> LevelFit:
        """The same fit with its cost, violation and merit under this subproblem."""
        line, table = fit.profile, self.table
        cost = float(costs_at_levels(self.costs, line.level_at(self.costs.stations))[0].sum()) + self.by_grade(line)
        cost += self.by_pvis(line)
        violation = _violations(line, table.bounds).sum() + grade_violation(fit.limits, line.levels)
        violation += further_violations(line, table, fit.dense)[1].sum()
        if not fit.dense:
            violation += layout_violation(line, table) + _violations(line, self._summits(line)).sum()
            violation += too_flat(line, table)[1].sum() if table.least_grades.size else 0
        return replace(fit, cost=cost, violation=float(violation), merit=cost + self.penalty * float(violation))

    def by_pvis(self, line: Profile) -> float:
        if not self.layout_terms:
            return 0.0
        real = self.table.held_offset.restore(line)
        return sum(term.by_pvis(real) for term in self.layout_terms)

    def element_costs(self, line: Profile) -> ElementCosts:
        if not self.grade_costs.size:
            return ElementCosts()
        ends = np.union1d(line.stations, self.table.held_offset.line.stations)
        middles = (ends[:-1] + ends[1:]) / 2
        elements, offsets = line.elements_at(middles), self.table.held_offset.grade_at(middles)
        return ElementCosts(self.grade_costs, elements, np.diff(ends), line.lengths[elements], offsets)

    def by_grade(self, line: Profile) -> float:
        """The line's cost by grade."""
        if not self.grade_costs.size:
            return 0.0
        runs = self.element_costs(line)
        return float(costs_at_grades(runs, line.grades)[0] @ runs.lengths)

    def best_levels(self, line: Profile, limits: NodeLimits, bounds: Floats, dense: bool) -> LevelFit:
        """A bound on a plain PVI becomes a limit on its level. The others are met by the method of multipliers."""
        node, on_node = _move_to_limits(line, limits, bounds)
        places, low, high = bounds[:, ~on_node].copy()
        stations, at_bounds = interpolation(line, self.costs.stations), interpolation(line, places)
        multipliers, penalty, by_element = np.zeros(len(places)), self.penalty, self.element_costs(line)
        for softness in tol.SOFTNESS_BY_ROUND:
            soft = SoftBounds(at_bounds, low, high, multipliers, softness)
            found = descend(Objective(self.costs, stations, penalty, soft, by_element), limits, line.levels)
            line = Profile(line.stations, found.levels, line.curves)
            if not len(places):
                break
            shifted, last = line.level_at(places) + multipliers * softness / penalty, multipliers
            multipliers = np.clip((shifted - np.clip(shifted, low, high)) / softness, -1, 1) * penalty
            if np.abs(multipliers - last).max() * softness / penalty < tol.MULTIPLIERS_SETTLED:
                break
        on_bounds = found.multipliers[LEVEL, node]
        on_bounds[~on_node] = multipliers
        return LevelFit(line, limits, bounds, dense, found.multipliers, on_bounds, converged=found.converged)

    def _summits(self, line: Profile) -> Floats:
        """Bounds for the high and low points, between sections, that are outside the least and greatest levels."""
        table = self.table
        if np.isinf(table.pieces.floor).all() and np.isinf(table.pieces.ceiling).all():
            return np.zeros((3, 0))
        places = line.turning_places(table.held_offset.grade_at(line.stations[1:-1]))
        at, offset = table.at(places), table.held_offset.level_at(places)
        bounds = np.array([places, at.floor - offset, at.ceiling - offset])
        return bounds[:, _violations(line, bounds) > 0]


def _violations(line: Profile, bounds: Floats) -> Floats:
    if not bounds.size:
        return np.zeros(0)
    levels = line.level_at(bounds[0])
    return np.asarray(np.maximum(np.maximum(bounds[1] - levels, levels - bounds[2]) - tol.LEVEL_MET, 0))


def _widened(limits: NodeLimits, rules: NodeLimits, levels: Floats) -> NodeLimits:
    """The limits that repairs have narrowed, let out again as far as these levels need and the `rules` allow."""
    now = np.empty(limits.low.shape)
    limited_quantities(limits.stations, levels, now)
    low, high = np.maximum(np.minimum(limits.low, now), rules.low), np.minimum(np.maximum(limits.high, now), rules.high)
    return NodeLimits(limits.stations, low, high)


def _move_to_limits(line: Profile, limits: NodeLimits, bounds: Floats) -> tuple[Ints, Flags]:
    """Write the bounds that lie on plain PVIs into `limits`. Returns each bound's next node, and if it is on that."""
    places, low, high = bounds
    node = np.minimum(np.searchsorted(line.stations, places - tol.ON_NODE), len(line.stations) - 1)
    on_node = (np.abs(line.stations[node] - places) <= tol.ON_NODE) & (line.curves[node] == 0)
    np.maximum.at(limits.low[LEVEL], node[on_node], low[on_node])
    np.minimum.at(limits.high[LEVEL], node[on_node], high[on_node])
    return node, np.asarray(on_node)
