"""The best round grades for a given layout.

An exact level can seldom be met with round grades, so one *free* grade between each two of them is left unrounded. A
dynamic programme chooses the others, and the descent then sets the free ones.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.limits import CHANGE, GRADE, LEVEL, NodeLimits, grade_violation
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.rounding.grade_programme import Attempt, GradeProgramme, Imbalance, steps_within
from gradeline.solver.rounding.multiples import Rounding
from gradeline.solver.search.level_fit import LevelFit, LevelSubproblem

_ENOUGH_SLACK = 2  # steps of grade that a free grade should have, each way, before it meets a limit
# An element's fitness to be free is its length times its shares of that slack: in its grade, and in the grade change at
# each end. These are added to the shares, so that one on a limit can still serve if there is no other.
_ON_GRADE_LIMIT, _ON_CHANGE_LIMIT = 0.01, 0.5
_BY_CURVE_ONLY = 100  # A length counts for this many times less where only the element's curves reach.


@dataclass(frozen=True, eq=False, kw_only=True)
class RoundGrades(LevelSubproblem):
    rounding: Rounding
    attempt: Attempt
    imbalance: Imbalance

    def best_levels(self, line: Profile, limits: NodeLimits, bounds: Floats, dense: bool) -> LevelFit:
        unrounded = super().best_levels(line, limits, bounds, dense)
        line, middles = unrounded.profile, line.stations[:-1] + line.lengths / 2
        steps, offsets = self.rounding.steps("grade", middles)[0], self.table.held_offset.grade_at(middles)
        size = float(steps.max())
        is_given = (limits.low[GRADE] >= limits.high[GRADE] - tol.ROUNDING)[:-1]
        steps[is_given | _free_elements(line, limits, bounds, size, is_given, self.attempt.choice)] = 0
        narrowed = _on_lattice(limits, steps, offsets)
        centre = super().best_levels(line, narrowed, bounds, dense).profile
        if not grade_violation(narrowed, centre.levels):
            line = centre
        levels = GradeProgramme(self, self.attempt, self.imbalance, line, limits, bounds, steps, offsets).cheapest()
        line, fixed = replace(line, levels=levels), _copied(limits)
        for side in (fixed.low, fixed.high):
            side[GRADE, :-1] = np.where(steps > 0, line.grades, side[GRADE, :-1])
        if not (steps > 0).all() or np.isfinite(bounds[1:]).any():
            line = self._met_exactly(line, fixed, bounds)
        return replace(unrounded, profile=line)

    def _met_exactly(self, line: Profile, fixed: NodeLimits, bounds: Floats) -> Profile:
        """The levels that the free grades can reach, unless the line keeps its bounds as it is."""
        found, pinned = line.level_at(bounds[0]), (fixed.low[LEVEL] - line.levels, line.levels - fixed.high[LEVEL])
        if np.concatenate((bounds[1] - found, found - bounds[2], *pinned)).max() <= tol.ON_BOUND:
            return line
        return super().best_levels(line, fixed, bounds, False).profile


def _copied(limits: NodeLimits) -> NodeLimits:
    return NodeLimits(limits.stations, limits.low.copy(), limits.high.copy())


def _free_elements(
    line: Profile, limits: NodeLimits, bounds: Floats, step: float, is_given: Flags, choice: int
) -> Flags:
    """One element for each stretch between exact levels: a long one that is clear of its limits."""
    pinned = line.stations[limits.low[LEVEL] == limits.high[LEVEL]]
    exact = np.union1d(bounds[0, bounds[1] == bounds[2]], pinned)
    on_grades = np.minimum(line.grades - limits.low[GRADE, :-1], limits.high[GRADE, :-1] - line.grades)
    on_changes = np.minimum(line.changes - limits.low[CHANGE], limits.high[CHANGE] - line.changes)
    slack = np.clip([on_grades, on_changes[:-1], on_changes[1:]], 0, _ENOUGH_SLACK * step) / (_ENOUGH_SLACK * step)
    fitness = (slack[0] + _ON_GRADE_LIMIT) * (slack[1] + _ON_CHANGE_LIMIT) * (slack[2] + _ON_CHANGE_LIMIT)
    half, scores = line.curves / 2, []
    for a, b in pairwise(exact):
        on_straight = np.diff(np.clip(line.stations, a, b))
        with_curves = np.clip(line.stations + half, a, b)[1:] - np.clip(line.stations - half, a, b)[:-1]
        can_serve = ~is_given & (with_curves > tol.SNAP_TO_EDGE)
        scores.append(np.where(can_serve, fitness * (on_straight + with_curves / _BY_CURVE_ONLY), 0))
    is_free = np.zeros(len(line.lengths), dtype=bool)
    for score in sorted(scores, key=np.count_nonzero):  # The stretch with the least choice goes first.
        untaken = np.where(is_free, 0, score)
        if count := np.count_nonzero(untaken):
            is_free[np.argsort(-untaken, kind="stable")[choice % count]] = True
    return is_free


def _on_lattice(limits: NodeLimits, steps: Floats, offsets: Floats) -> NodeLimits:
    """With each limit on round grades, and on the change between two, drawn in to a multiple."""
    low, high = limits.low.copy(), limits.high.copy()
    is_alike = (steps[1:] == steps[:-1]) & (offsets[1:] == offsets[:-1])
    common = np.pad(np.where(is_alike, steps[1:], 0), (1, 0))
    for group, step, offset in ((GRADE, steps, offsets), (CHANGE, common, 0 * offsets)):
        k = np.flatnonzero(step)
        fewest, most = steps_within(low[group, k], high[group, k], step[k], offset[k])
        low[group, k], high[group, k] = fewest * step[k] - offset[k], most * step[k] - offset[k]
    return NodeLimits(limits.stations, low, np.maximum(low, high))
