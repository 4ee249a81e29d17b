"""One step of sequential quadratic programming, in every PVI's level, station and curve length, and in every grade.

With the grades as unknowns of their own, all limits but those on levels are linear. One equation for each element ties
its grade to its two PVIs. The unknowns are *changes* from the present line. They come in this order: four for each
PVI, then two for each bound on a level (its violation below and above), then those of the flows of soil.

A step stays within a *trust radius*. That is an array of two rows: how far each PVI's station may move, and how far
each end of its curve may.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.cost_tables import costs_at_grades, costs_at_levels
from gradeline.solver.active_set.limits import CHANGE, GRADE
from gradeline.solver.constraints.layout import curve_fences, straights
from gradeline.solver.constraints.table import GREATEST_AT_PVI, LEAST_AT_PVI
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.quadratic import (
    LinearRows,
    LinearTerms,
    QpSolution,
    QuadraticProgramme,
    SparseEntries,
    minimise,
    squares,
    stacked,
)
from gradeline.solver.search.level_fit import LevelFit
from gradeline.solver.search.search_problem import Candidate, SearchProblem
from gradeline.solver.search.sqp_further_rules import further_rows
from gradeline.solver.search.sqp_soil_flows import flow_model
from gradeline.solver.search.sqp_unknowns import PER_PVI, STATION_UNITS, G, L, X, Z, level_derivatives

_NEAR_BOUND = 1  # metres; a bound on a level that is further from the line is left out of the step,
_FEW_BOUNDS = 50  # unless there are fewer than this many
_WIDTH = 10  # metres of earthwork, which turn a usual curvature into a usual cost
_FIRST_RADII = 10  # in an element's length


class SqpStep(NamedTuple):
    profile: Profile  # the moved line
    prices: Floats  # of soil there
    merit: float  # that the quadratic model predicts
    fit: Callable[[], LevelFit]  # gives that of the present line, with the model's multipliers in place of its own


def first_radius(movable: Flags, length: float) -> Floats:
    """The trust radius to start from, among elements of about this length."""
    return length / _FIRST_RADII * np.array([movable, np.ones(len(movable))])


def sqp_step(search: SearchProblem, now: Candidate, radius: Floats) -> SqpStep | None:
    """The quadratic model's best move within the trust radius, or None if it has no answer."""
    model = _QuadraticModel(search, now, radius)
    answer = minimise(model.programme(), tol.QP_ACCURACY_FOR_PRICES if model.soil else tol.QP_ACCURACY)
    return model.step(answer) if answer else None


class _QuadraticModel:
    def __init__(self, search: SearchProblem, now: Candidate, radius: Floats) -> None:
        self.line = line = now.profile
        self.table = now.subproblem.table
        self.kept = self.table.further.kept(line)
        radius = radius * ~self.kept
        self.search, self.now, self.radius = search, now, radius
        self.at = at = self.table.at(line.stations[1:-1])
        # A PVI that has leave to go without a curve stays without one, since gaining one would be a jump.
        needs_curve = at.change_without_curve + at.curve_length == 0
        self.curved = (at.curved > 0) & ((line.curves[1:-1] > 0) | needs_curve) & (radius[1, 1:-1] > 0)
        # The usual length of an element, and the usual cost of a PVI. They scale the model's numbers to near one.
        self.size = float(np.median(line.lengths))
        self.unit = _WIDTH * now.subproblem.costs.scale.sum() / len(line.stations)

        self.near, (places, low, high) = _near_bounds(now.fit)
        self.first_violation = PER_PVI * len(line.stations)
        self.first_flow = self.first_violation + 2 * len(places)
        violations = self.first_violation + 2 * np.arange(len(places))
        self.rows = [
            LinearRows(_grade_equations(line), 0, 0),
            *self._grade_changes(),
            *(self._spacing() if radius.any() else ()),
            *further_rows(now.fit, self.table, self.curved, self.size),
            LinearRows([*level_derivatives(line, places), (violations, 1), (violations + 1, -1)], low, high),
        ]
        self.at_sections = level_derivatives(line, search.stations)
        self.soil = None
        if not search.allocation.fixed:
            volume_unit = self.unit / search.allocation.usual_price
            self.soil = flow_model(search, now, self.at_sections, self.first_flow, volume_unit)
        self.unknowns = self.first_flow + (len(self.soil.costs) if self.soil else 0)

    def programme(self) -> QuadraticProgramme:
        """The equations of the flows of soil, if there are any, are its first limits."""
        scale, box = np.ones(self.unknowns), np.array([np.zeros(self.unknowns), np.full(self.unknowns, np.inf)])
        scale[: self.first_violation] = np.tile(
            [1, 1 / self.size, self.size / STATION_UNITS, self.size / STATION_UNITS], len(self.line.stations)
        )
        box[:, : self.first_violation] = self._box()
        limits, bounds = stacked(self.rows)
        if self.soil:
            limits = self.soil.entries.plus(limits._replace(rows=limits.rows + len(self.soil.sides)))
            bounds = np.column_stack((np.tile(self.soil.sides, (2, 1)), bounds))
        hessian, gradient = self._cost()
        diagonal = np.arange(self.unknowns)
        hessian = hessian.plus(SparseEntries(diagonal, diagonal, tol.QP_DAMPING / scale**2))
        return QuadraticProgramme(hessian, gradient, limits, bounds, box, scale)

    def step(self, answer: QpSolution) -> SqpStep | None:
        line, now, unit, soil = self.line, self.now, self.unit, self.soil
        move = answer.unknowns[: self.first_violation].reshape(-1, PER_PVI).T
        moved = Profile(line.stations + move[X], line.levels + move[Z], line.curves + move[L])
        if moved.lengths.min() <= 0:
            return None
        fit = partial(self._with_multipliers, answer)
        if soil is None:
            return SqpStep(moved, now.prices, now.cost + answer.value * unit, fit)
        allocation = self.search.allocation
        merit = now.cost - now.flows.cost + (answer.value - soil.cost_of_traces(answer.duals, allocation)) * unit
        return SqpStep(moved, soil.prices(allocation, answer.duals[: len(soil.sides)] * unit, now.totals), merit, fit)

    def _cost(self) -> tuple[SparseEntries, Floats]:
        """The Hessian and the gradient."""
        line, subproblem, unit = self.line, self.now.subproblem, self.unit
        costs = subproblem.costs
        _, slope, bend = costs_at_levels(costs, line.level_at(costs.stations)) / unit
        bend = np.maximum(bend, tol.SQP_LEAST_CURVATURE * costs.scale / unit)
        at_costs = level_derivatives(line, costs.stations) if self.search.culverts else self.at_sections
        hessian, gradient = squares(at_costs, slope, bend, self.unknowns)
        if self.soil:  # The flows then pay for the soil, and the line itself pays only for the rest.
            places, slopes = self.search.slopes_without_soil(self.now)
            gradient = squares(level_derivatives(line, places), slopes / unit, slopes, self.unknowns)[1]
            gradient[self.first_flow :] = self.soil.costs / unit
        gradient[self.first_violation : self.first_flow] = subproblem.penalty / unit
        if subproblem.grade_costs.size:
            runs = subproblem.element_costs(line)
            per_metre, slope, bend = costs_at_grades(runs, line.grades) / unit
            grades = PER_PVI * runs.elements + G
            np.add.at(gradient, grades, slope * runs.lengths)
            hessian = hessian.plus(SparseEntries(grades, grades, np.maximum(bend, 0) * runs.lengths))
            # A PVI that moves ahead lengthens the run behind it, and shortens the next.
            behind = np.flatnonzero(np.diff(runs.elements))
            gradient[PER_PVI * runs.elements[behind + 1] + X] += per_metre[behind] - per_metre[behind + 1]
        return hessian, gradient

    def _grade_changes(self) -> list[LinearRows]:
        """The limits on grade change, then those of the crests' radii, then those of the sags'."""
        at, curved, size, limits = self.at, self.curved, self.size, self.now.fit.limits
        p, changes, curves = PER_PVI * np.arange(1, len(curved) + 1), self.line.changes[1:-1], self.line.curves[1:-1]
        low = np.where(curved, -at.grade_change, limits.low[CHANGE, 1:-1])
        high = np.where(curved, at.grade_change, limits.high[CHANGE, 1:-1])
        rows = [LinearRows([(p + G, size), (p - PER_PVI + G, -size)], (low - changes) * size, (high - changes) * size)]
        for radii, sign in ((at.crest_radius, -1), (at.sag_radius, 1)):
            k = np.flatnonzero(curved & (radii > 0))
            terms: LinearTerms = [
                (p[k] + G, sign * size),
                (p[k] - PER_PVI + G, -sign * size),
                (p[k] + L, -size / radii[k]),
            ]
            rows.append(LinearRows(terms, high=(curves[k] / radii[k] - sign * changes[k]) * size))
        return rows

    def _spacing(self) -> list[LinearRows]:
        """Elements keep their least lengths, curves do not overlap, and no curve crosses a fence."""
        line, table, per = self.line, self.table, STATION_UNITS / self.size
        e, x, lengths, half = PER_PVI * np.arange(len(line.lengths)), line.stations, line.lengths, line.curves / 2
        # Even with no least length, an element may not shrink below a twentieth of the usual one.
        shortest = np.minimum(np.maximum(table.over(x[:-1], x[1:]).element_length, 0.5 / per), lengths)
        rows = [LinearRows([(e + PER_PVI + X, per), (e + X, -per)], low=(shortest - lengths) * per)]
        if table.pieces.curved.any() or table.has_tangents:
            spare = straights(line) - table.tangents(x)
            clearance = np.clip(spare, 0, tol.FENCE_CLEARANCE * table.pieces.curve_length.any())
            terms: LinearTerms = [(e + L, per / 2), (e + PER_PVI + L, per / 2), (e + PER_PVI + X, -per), (e + X, per)]
            rows.append(LinearRows(terms, high=(spare - clearance) * per))
        ends, grades = ((x - half)[1:-1], (x + half)[1:-1]), np.tile(line.grades, (2, 1))
        fences = curve_fences(table, *ends, grades[:, :-1], grades[:, 1:])
        for way, end, fence in zip((-1, 1), ends, fences, strict=True):
            spare = np.maximum(way * (fence - end) - tol.FENCE_CLEARANCE, 0)
            spare[spare > self.radius.sum(axis=0)[1:-1]] = np.inf
            rows.append(LinearRows([(e[1:] + X, way * per), (e[1:] + L, per / 2)], high=spare * per))
        return rows

    def _box(self) -> tuple[Floats, Floats]:
        """The least and the greatest change of each PVI's four unknowns."""
        line, at, limits, x = self.line, self.at, self.now.fit.limits, self.line.stations[1:-1]
        low, high = np.zeros((2, len(line.stations), PER_PVI))
        low[~self.kept, Z], high[~self.kept, Z] = -np.inf, np.inf
        low[:-1, G], high[:-1, G] = limits.low[GRADE, :-1] - line.grades, limits.high[GRADE, :-1] - line.grades
        # A PVI may not move to where a limit on PVIs is stricter than it is here.
        here = {name: getattr(at, name) for name in LEAST_AT_PVI + GREATEST_AT_PVI}
        for way, side, lengths in ((-1, low, line.lengths[1:]), (1, high, line.lengths[:-1])):
            fence = self.table.fence(x, way, element_length=lengths, no_pvi=0, **here)
            if self.now.fit.valid and self.search.sparse_gaps.size:
                fence = way * np.minimum(way * fence, way * self._next_sparse_gap(x, way))
            side[1:-1, X] = way * np.clip(way * (fence - x) - tol.FENCE_CLEARANCE, 0, self.radius[0, 1:-1])
        clearance = tol.FENCE_CLEARANCE * (at.curve_length + at.change_without_curve > 0)
        shortening, most = np.minimum(at.curve_length + clearance - line.curves[1:-1], 0), 2 * self.radius[1, 1:-1]
        low[1:-1, L], high[1:-1, L] = np.maximum(-most, shortening) * self.curved, most * self.curved
        return low.ravel(), high.ravel()

    def _next_sparse_gap(self, x: Floats, way: int) -> Floats:
        """Where each PVI would enter a gap in which the line could swing away unmeasured."""
        starts, ends = self.search.sparse_gaps
        if way > 0:
            return np.append(starts, np.inf)[np.searchsorted(starts, x)]
        return np.append(-np.inf, ends)[np.searchsorted(ends, x, side="right")]

    def _with_multipliers(self, answer: QpSolution) -> LevelFit:
        fit, at, curved = self.now.fit, self.at, self.curved
        starts = np.cumsum([len(self.soil.sides) if self.soil else 0, *(len(row.terms[0][0]) for row in self.rows)])
        _, _, on_changes, on_crests, on_sags, *_, on_levels, _ = np.split(answer.duals * self.unit, starts)
        on_limits, on_bounds = fit.limit_multipliers.copy(), np.zeros(len(self.near))
        on_bounds[self.near] = -on_levels
        # A PVI takes the multiplier of its limit on grade change if it is on that limit, and else that of its radius.
        by_radius = np.zeros(len(curved))
        by_radius[curved & (at.crest_radius > 0)] += on_crests
        by_radius[curved & (at.sag_radius > 0)] -= on_sags
        by_change = ~curved | (np.abs(self.line.changes[1:-1]) > at.grade_change - tol.ON_GRADE_LIMIT)
        on_limits[CHANGE, 1:-1] = self.size * np.where(by_change, -on_changes, by_radius)
        # A grade that is fixed is no unknown of the model, so it keeps the descent's multiplier.
        low, high = fit.limits.low[GRADE, :-1] - self.line.grades, fit.limits.high[GRADE, :-1] - self.line.grades
        free = np.flatnonzero(high > low)
        on_limits[GRADE, free] = -answer.box_duals[PER_PVI * free + G] * self.unit
        return replace(fit, limit_multipliers=on_limits, bound_multipliers=on_bounds)


def _near_bounds(fit: LevelFit) -> tuple[Flags, Floats]:
    """Which bounds on levels a step might meet. Then, for those, rows of station and least and greatest change."""
    places, low, high = fit.bounds
    levels = fit.profile.level_at(places)
    near = (np.minimum(levels - low, high - levels) < _NEAR_BOUND) | (len(places) < _FEW_BOUNDS)
    return near, np.array([places, low - levels, high - levels])[:, near]


def _grade_equations(line: Profile) -> LinearTerms:
    """An element's rise is its grade times its length, to first order."""
    e = PER_PVI * np.arange(len(line.lengths))
    return [
        (e + PER_PVI + Z, 1),
        (e + Z, -1),
        (e + G, -line.lengths),
        (e + PER_PVI + X, -line.grades),
        (e + X, line.grades),
    ]
