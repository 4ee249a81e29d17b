"""A linear programme that every valid profile satisfies. If it has no solution, no profile exists.

Its unknowns are the finished level at each node, and the mean grade of each interval between nodes. Rules that are not
convex count only where the other rules leave them no choice. Leaving them out elsewhere can only make it looser.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.constraints.level_bounds import bounds_of
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.infeasibility.further_rows import further_rows, with_further_nodes
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.constraints import (
    CurveLengthAtLeast,
    CurveOptionalUpTo,
    HeadlightAtLeast,
    RadiusAtLeast,
    SightAtLeast,
)
from gradeline.solver.model.ranges import Range
from gradeline.solver.model.rule_set import Limit, Requirement, RuleSet
from gradeline.solver.quadratic import LinearRows, sparse_matrix, stacked
from gradeline.solver.rules import limits_adding

_NODE_SPACING, _FEWEST_NODES, _MOST_NODES = 25, 8, 200  # besides those on bounds and on the edges of ranges
_NEAR = 12  # intervals apart, up to which every pair's grades are compared
_FAR_STEPS = 6  # further distances at which they are compared
_PER_MILLE = 1e3  # Grades are scaled by this, to suit the solver's own tolerances.
_TIME_LIMIT = 20  # seconds
_INFEASIBLE = 2  # SciPy's status


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The programme for some of the rules, over a stretch of the line."""

    rules: RuleSet
    chosen: Sequence[Requirement]
    stretch: Range

    def feasible(self) -> bool:
        """It is also True where the solver cannot tell, since only a proof may call a job impossible."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # It is slow to import, and most jobs do without it.

        x, box = self._nodes, self._box()
        if (box[0] > box[1]).any():
            return False
        n, k = len(x), np.arange(len(x) - 1)
        rises = LinearRows([(k + 1, 1), (k, -1), (n + k, -np.diff(x) / _PER_MILLE)], 0, 0)
        entries, bounds = stacked([rises, *self._grade_changes(), *self._further_rows()])
        limits = LinearConstraint(sparse_matrix(entries, (bounds.shape[1], 2 * n - 1)), *bounds)
        found = milp(np.zeros(2 * n - 1), constraints=limits, bounds=Bounds(*box), options={"time_limit": _TIME_LIMIT})
        return bool(found.status != _INFEASIBLE)

    @cached_property
    def _table(self) -> ConstraintTable:
        """Of the chosen limits that bound no level. Permissions restrict nothing, so they stay whichever are chosen."""
        limits = [one for one in self.chosen if isinstance(one, Limit) and not bounds_of(one, self.rules).size]
        limits += limits_adding(self.rules, CurveOptionalUpTo)
        return ConstraintTable.of(
            replace(self.rules, limits=tuple(limits), controls=(), crossings=(), holds=(), revised=())
        )

    @cached_property
    def _bounds(self) -> Floats:
        """On levels within the stretch: rows of station, least and greatest."""
        # Where no allowed grade would drain a cutting, there may be no cutting.
        places, zero_line, falling, rising = self._table.least_grades
        along = self._table.over(places, places + tol.LP_STATION_SLACK)
        flat = (along.grade_low > falling + tol.LP_CHANGE_SLACK) & (along.grade_high < rising - tol.LP_CHANGE_SLACK)
        no_cutting = np.array([places, zero_line, np.full(len(places), np.inf)])[:, flat & np.isfinite(zero_line)]
        bounds = np.column_stack([*(bounds_of(one, self.rules) for one in self.chosen), no_cutting])
        return bounds[:, (bounds[0] >= self.stretch[0]) & (bounds[0] <= self.stretch[1])]

    @cached_property
    def _nodes(self) -> Floats:
        """Each end of the stretch comes twice. The interval of no length there stands for the grade at that end."""
        start, end = self.stretch
        inner = np.linspace(start, end, int(np.clip((end - start) / _NODE_SPACING, _FEWEST_NODES, _MOST_NODES)))
        edges = [edge for rule in self.chosen if isinstance(rule, Limit) for one in rule.ranges for edge in one]
        nodes = np.unique(np.clip(np.concatenate((inner, self._bounds[0], edges)), start, end))
        nodes = with_further_nodes(nodes, self._table)
        return np.concatenate((nodes[:1], nodes, nodes[-1:]))

    def _box(self) -> Floats:
        """The least and the greatest value of each unknown."""
        x, (places, low, high) = self._nodes, self._bounds
        starts, ends = x[:-1].copy(), x[1:].copy()
        ends[0], starts[-1] = x[0] + tol.LENGTH_MET, x[-1] - tol.LENGTH_MET
        along = self._table.over(starts, ends)
        # Where a least steepness cannot be met by rising, the line must fall; and the other way round.
        steep = along.steepness > 0
        no_rise = steep & (along.grade_high < along.steepness - tol.LP_CHANGE_SLACK)
        no_fall = steep & (along.grade_low > tol.LP_CHANGE_SLACK - along.steepness)
        least = np.where(no_fall, along.steepness, along.grade_low)
        greatest = np.where(no_rise, -along.steepness, along.grade_high)
        grades = _PER_MILLE * np.array([least - tol.LP_GRADE_SLACK, greatest + tol.LP_GRADE_SLACK])
        levels = np.array([np.full(len(x), -np.inf), np.full(len(x), np.inf)])
        np.maximum.at(levels[0], np.searchsorted(x, places), low - tol.LP_LEVEL_SLACK)
        np.minimum.at(levels[1], np.searchsorted(x, places), high + tol.LP_LEVEL_SLACK)
        return np.column_stack((levels, grades))

    def _further_rows(self) -> Iterator[LinearRows]:
        return further_rows(self._nodes, self._table, [(hold.start, hold.end) for hold in self.rules.holds])

    def _grade_changes(self) -> Iterator[LinearRows]:
        """Limits on how far the mean grades of two intervals can differ."""
        x, n, slack = self._nodes, len(self._nodes), _PER_MILLE * tol.LP_CHANGE_SLACK
        for apart in (*range(1, _NEAR), *np.geomspace(_NEAR, max(n, _NEAR), _FAR_STEPS).astype(np.int64)):
            i = np.arange(max(n - 1 - apart, 0))
            between_middles = (x[i + apart] + x[i + apart + 1] - x[i] - x[i + 1]) / 2
            down, up = self._greatest_changes(x[i], x[i + apart + 1], between_middles)
            k = np.flatnonzero(np.isfinite(down) | np.isfinite(up))
            yield LinearRows(
                [(n + k + apart, 1), (n + k, -1)], -_PER_MILLE * down[k] - slack, _PER_MILLE * up[k] + slack
            )

    def _greatest_changes(self, start: Floats, end: Floats, between: Floats) -> list[Floats]:
        """Downwards and upwards, for two intervals within each stretch whose middles are `between` apart."""
        pieces, edges, curves = self._table.pieces, self._table.edges, _may_curve(self.rules)
        free, touched = pieces.no_curve == 0, (edges[:-1] <= end[:, None]) & (edges[1:] >= start[:, None])
        bends = (free & (edges[:-1] < end[:, None]) & (edges[1:] > start[:, None])).any(axis=1)
        # A PVI that bends the stretch may stand outside it, since a curve can reach in from anywhere but a held range.
        middles = (edges[:-1] + edges[1:]) / 2
        held = np.any([(hold.start < middles) & (middles < hold.end) for hold in self.rules.holds], axis=0)
        near_pvis = touched | (curves & free & ~held)
        # With curves, the two PVIs outside the stretch can each put half of their change into it, so they count as one.
        least = _loosest(pieces.element_length, touched, np.minimum)
        inside = np.floor((end - start + tol.LP_STATION_SLACK) / np.maximum(least, tol.TINY_LENGTH)) + 1
        pvis = np.where(least > 0, inside + (1 if curves else 0), np.inf)
        # A zone's limit on the number of PVIs proves nothing here, since a curve can reach in from outside it.
        whole = self._table.further.most_pvis
        most = whole[(whole[:, 0] <= edges[0]) & (whole[:, 1] >= edges[-1]), 2].min(initial=np.inf)
        if most == 0:
            return [0 * between, 0 * between]
        pvis = np.minimum(pvis, most)
        by_count = (_loosest(pieces.grade_change, near_pvis, np.maximum) + tol.ROUNDING) * pvis
        uncurved = _loosest(pieces.change_without_curve, touched, np.maximum)
        kinks = np.where(uncurved > 0, (uncurved + tol.ROUNDING) * pvis, 0)
        radii = (_loosest(radius, near_pvis, np.minimum) for radius in (pieces.crest_radius, pieces.sag_radius))
        by_radius = (np.where(radius > 0, between / np.maximum(radius, tol.TINY_LENGTH), np.inf) for radius in radii)
        return [np.where(bends, np.minimum(by_count, bent + kinks), 0) for bent in by_radius]


def _loosest(values: Floats, among: Flags, pick: np.ufunc) -> Floats:
    """For each row of flags, the least or the greatest of the flagged pieces' values."""
    neutral = np.inf if pick is np.minimum else 0.0
    return np.asarray(pick.reduce(np.where(among, values, neutral), axis=1, initial=neutral))


def _may_curve(rules: RuleSet) -> bool:
    """With no rule on curves, and none held, the profile is a broken line."""
    held = any(pvi.curve_length for hold in rules.holds for pvi in hold.pvis)
    held = held or any(pvi.curve_length for pvi in rules.revised)
    return held or bool(limits_adding(rules, RadiusAtLeast, CurveLengthAtLeast, SightAtLeast, HeadlightAtLeast))
