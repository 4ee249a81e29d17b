"""Turns sight distances, long grades and low points into limits that the descent knows, where a line breaks them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.limits import CHANGE, GRADE, LEVEL, NodeLimits, nearest_within
from gradeline.solver.active_set.objective import interpolation
from gradeline.solver.constraints.long_grades import (
    Stretches,
    between_nodes,
    bounds_within,
    break_runs,
    stretches,
    too_long,
    too_steep,
)
from gradeline.solver.constraints.low_points import drain, in_cut
from gradeline.solver.constraints.sight import keep_in_sight, out_of_sight
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.quadratic import LinearRows, LinearTerms, QuadraticProgramme, minimise, squares, stacked

_NO_BOUNDS = np.zeros((3, 0))
_NEARLY_BROKEN = 2.0  # metres of slack; a stretch with less is bounded along with those that are broken
_NEARLY_KEPT = 2e-4  # metres; an SQP step keeps a rule only this nearly, and the descent mends the rest
_PLACES_IN_AN_ELEMENT = 3  # at which a line's distance from another is measured
_PER_MILLE = 1e3  # Limits on grades are scaled by this, to suit the solver's tolerances.

_Check = Callable[[Profile, ConstraintTable], tuple[Floats, Floats]]


def further_violations(line: Profile, table: ConstraintTable, dense: bool = False) -> tuple[Floats, Floats]:
    """The places at which a line breaks these rules, and by how many metres. A dense line has only mean grades."""
    further = table.further
    checks: list[tuple[object, _Check]] = [(further.mean_grades.size, partial(too_steep, dense=dense))]
    if not dense:
        checks += (further.steep_runs.size, too_long), (further.drained.size, in_cut), (further.sights, out_of_sight)
    found = [check(line, table) for is_set, check in checks if is_set]
    if not found:
        return _NO_BOUNDS[0], _NO_BOUNDS[0]
    places, violations = zip(*found, strict=True)
    return np.concatenate(places), np.concatenate(violations)


class Repairs:
    """For the rounds of one fit. Each choice is the one that is nearest to `guide`."""

    def __init__(
        self, table: ConstraintTable, guide: Profile, limits: NodeLimits, dense: bool, may_raise: bool
    ) -> None:
        self._table, self._guide, self._limits, self._dense = table, guide, limits, dense
        self._may_raise = may_raise
        self._within_means: Profile | None = None
        self.rounds = 0  # in which anything was repaired

    def of(self, line: Profile) -> list[Floats]:
        """Narrows the limits, and returns new bounds on levels: an array for each rule that was repaired."""
        table, further, added = self._table, self._table.further, []
        if not self._dense:
            if further.steep_runs.size and break_runs(line, self._guide, table, self._limits):
                added.append(_NO_BOUNDS)
            if further.sights and keep_in_sight(line, table, self._limits):
                added.append(_NO_BOUNDS)
            raised = (
                drain(line, self._guide, table, self._limits, self.rounds, self._may_raise)
                if further.drained.size
                else None
            )
            added += [] if raised is None else [raised]
        if further.mean_grades.size and len(too_steep(line, table, self._dense)[0]):
            added += self._mean_grades(line)
        self.rounds += bool(added)
        return added

    def _mean_grades(self, line: Profile) -> list[Floats]:
        table, dense = self._table, self._dense
        found = (between_nodes if dense else stretches)(line, table)
        if self._within_means is None:
            guide = replace(line, levels=nearest_within(self._limits, self._guide.levels))
            low, high = table.bounds[1:] - guide.level_at(table.bounds[0])
            is_valid = np.concatenate((low, -high, too_steep(guide, table, dense)[1], [0])).max() <= _NEARLY_KEPT
            self._within_means = guide if is_valid else _nearest_within_means(line, table, self._limits, dense)
        if self._within_means is None:
            return []
        near = found.slack(line) < _NEARLY_BROKEN
        return [bounds_within(Stretches(*(part[near] for part in found)), self._within_means)]


def _nearest_within_means(line: Profile, table: ConstraintTable, limits: NodeLimits, dense: bool) -> Profile | None:
    """The line with the same layout that is nearest to this one and keeps every linear limit, if there is one."""
    n, x = len(line.stations), line.stations
    places = np.interp(np.linspace(0, n - 1, _PLACES_IN_AN_ELEMENT * n), np.arange(n), x)
    weights = np.gradient(places) / np.ptp(x) * len(places)
    hessian, gradient = squares(_level_terms(line, places), 0 * weights, weights, n)
    e, per, changes = np.arange(n - 1), _PER_MILLE / line.lengths, line.changes[1:-1]
    by_grade = (_PER_MILLE * (side[GRADE, :-1] - line.grades) for side in (limits.low, limits.high))
    by_change = (_PER_MILLE * (side[CHANGE, 1:-1] - changes) for side in (limits.low, limits.high))
    rows = [
        LinearRows([(e + 1, per), (e, -per)], *by_grade),
        LinearRows([(e[1:] + 1, per[1:]), (e[1:], -per[1:] - per[:-1]), (e[1:] - 1, per[:-1])], *by_change),
        LinearRows(_level_terms(line, table.bounds[0]), *(table.bounds[1:] - line.level_at(table.bounds[0]))),
    ]
    found = between_nodes(line, table) if dense else stretches(line, table, places if line.curves.any() else None)
    rises = [*_level_terms(line, found.upper), *((k, -value) for k, value in _level_terms(line, found.lower))]
    box = np.array([limits.low[LEVEL], limits.high[LEVEL]]) - line.levels
    # A fixed level is given a little room, because the solver takes an unknown with none as zero.
    box[:, box[0] == box[1]] += np.array([[-tol.LEVEL_MET], [tol.LEVEL_MET]])
    for margin in (2 * tol.MEAN_GRADE_MARGIN, 0):
        entries, sides = stacked([*rows, LinearRows(rises, high=found.slack(line) - margin)])
        answer = minimise(QuadraticProgramme(hessian, gradient, entries, sides, box, np.ones(n)), tol.QP_ACCURACY / 10)
        if answer:
            moved = replace(line, levels=line.levels + answer.unknowns)
            if found.slack(moved).min() > -tol.MEAN_GRADE_MARGIN:
                return moved
    return None


def _level_terms(line: Profile, places: Floats) -> LinearTerms:
    """How the finished level at each place changes with the PVIs' levels."""
    first, weight = interpolation(line, np.ascontiguousarray(places))
    return [(np.minimum(first + d, len(line.stations) - 1), weight[:, d]) for d in range(3)]
