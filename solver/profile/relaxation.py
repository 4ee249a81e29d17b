"""A linear programme that every valid profile satisfies. If it has no solution, no profile exists.

Its unknowns are the finished level at each node, and the mean grade of each span between nodes. Rules that are not
convex are left out, which can only make it looser.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.profile.course import Course, level_bounds
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.quadratic import Rows, matrix, stacked
from gradeline.solver.rules import Control, Crossing, Hold, Limit, Range, Rules

Rule = Limit | Control | Crossing | Hold

_NEAR = 12  # spans apart, up to which every pair's grades are compared


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Of some of the rules, over a stretch of the line."""

    rules: Rules
    chosen: Sequence[Rule]
    stretch: Range

    @cached_property
    def _bounds(self) -> Floats:
        """Rows of station, low and high."""
        bounds = np.column_stack(
            [np.zeros((3, 0)), *(np.reshape(levels_of(rule, self.rules), (3, -1)) for rule in self.chosen)]
        )
        # Where no allowed grade would drain a cutting, there may be none.
        places, zero, falls, rises = self._course.drains
        along = self._course.over(places, places + 1e-5)
        flat = (along.low > falls + 1e-8) & (along.high < rises - 1e-8)
        bounds = np.column_stack((bounds, np.array([places, zero, np.full(len(zero), np.inf)])[:, flat]))
        return bounds[:, (bounds[0] >= self.stretch[0]) & (bounds[0] <= self.stretch[1])]

    @cached_property
    def _course(self) -> Course:
        """The leave to omit curves is no restriction, so it stays whichever rules are chosen."""
        leave = [limit for limit in self.rules.limits if limit.key == "max_change_without_curve"]
        limits = [rule for rule in self.chosen if isinstance(rule, Limit) and not len(levels_of(rule, self.rules)[0])]
        return Course.of(replace(self.rules, limits=(*limits, *leave), controls=(), crossings=(), holds=()))

    @cached_property
    def _nodes(self) -> Floats:
        """With a span of no length on each end of the line, for the grade there."""
        start, end = self.stretch
        inner = np.linspace(start, end, int(np.clip((end - start) / 25, 8, 200)))
        edges = [edge for rule in self.chosen if isinstance(rule, Limit) for one in rule.ranges for edge in one]
        nodes = np.unique(np.clip(np.concatenate((inner, self._bounds[0], edges)), start, end))
        return np.concatenate((nodes[:1], nodes, nodes[-1:]))

    def feasible(self) -> bool:
        """True too where the solver cannot tell: only a proof may call a job impossible."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and most jobs do without

        x, (places, low, high) = self._nodes, self._bounds
        n, starts, ends = len(x), x[:-1].copy(), x[1:].copy()
        ends[0], starts[-1] = x[0] + 1e-7, x[-1] - 1e-7
        along = self._course.over(starts, ends)
        box = np.array([np.append(np.full(n, -np.inf), along.low), np.append(np.full(n, np.inf), along.high)])
        np.maximum.at(box[0], np.searchsorted(x, places), low - 1e-6)
        np.minimum.at(box[1], np.searchsorted(x, places), high + 1e-6)
        box[:, n:] = 1e3 * (box[:, n:] + [[-1e-9], [1e-9]])  # per mille, to suit the solver's tolerances
        if (box[0] > box[1]).any():
            return False
        k = np.arange(n - 1)
        entries, bounds = stacked([Rows([(k + 1, 1), (k, -1), (n + k, -np.diff(x) / 1e3)], 0, 0), *self._turns()])
        limits = LinearConstraint(matrix(entries, (bounds.shape[1], 2 * n - 1)), *bounds)
        return bool(
            milp(np.zeros(2 * n - 1), constraints=limits, bounds=Bounds(*box), options={"time_limit": 20}).status != 2
        )

    def _turns(self) -> Iterator[Rows]:
        """How far the mean grades of two spans can differ."""
        x, n = self._nodes, len(self._nodes)
        for apart in (*range(1, _NEAR), *np.geomspace(_NEAR, max(n, _NEAR), 6).astype(int)):
            i = np.arange(max(n - 1 - apart, 0))
            down, up = self._most_change(
                x[i], x[i + apart + 1], (x[i + apart] + x[i + apart + 1] - x[i] - x[i + 1]) / 2
            )
            k = np.flatnonzero(np.isfinite(down) | np.isfinite(up))
            yield Rows([(n + k + apart, 1), (n + k, -1)], -1e3 * down[k] - 1e-5, 1e3 * up[k] + 1e-5)

    def _most_change(self, start: Floats, end: Floats, between: Floats) -> list[Floats]:
        """Down and up, for spans within these stretches whose middles are `between` apart."""
        pieces, edges, curves = self._course.pieces, self._course.edges, _may_curve(self.rules)
        free, touched = pieces.no_curve == 0, (edges[:-1] <= end[:, None]) & (edges[1:] >= start[:, None])
        bends = (free & (edges[:-1] < end[:, None]) & (edges[1:] > start[:, None])).any(axis=1)
        # Where a PVI that bends the stretch may stand: a curve can reach in from anywhere but a held range.
        middles = (edges[:-1] + edges[1:]) / 2
        held = np.any([(hold.start < middles) & (middles < hold.end) for hold in self.rules.holds], axis=0)
        homes = touched | (curves & free & ~held)
        # The two PVIs outside the stretch can each put half of their change into it.
        least = _loosest(pieces.length, touched, np.minimum)
        count = np.where(least > 0, np.floor((end - start + 1e-5) / np.maximum(least, 1e-9)) + 1 + curves, np.inf)
        plain = _loosest(pieces.plain, touched, np.maximum)
        by_count = (_loosest(pieces.change, homes, np.maximum) + 1e-12) * count
        kinks = np.where(plain > 0, (plain + 1e-12) * count, 0)
        by_radius = (_by_radius(between, _loosest(radii, homes, np.minimum)) for radii in (pieces.crest, pieces.sag))
        return [np.where(bends, np.minimum(by_count, most + kinks), 0) for most in by_radius]


def _loosest(values: Floats, among: Flags, pick: np.ufunc) -> Floats:
    neutral = np.inf if pick is np.minimum else 0.0
    return np.asarray(pick.reduce(np.where(among, values, neutral), axis=1, initial=neutral))


def _by_radius(distance: Floats, radius: Floats) -> Floats:
    return np.where(radius > 0, distance / np.maximum(radius, 1e-9), np.inf)


def _may_curve(rules: Rules) -> bool:
    """With no rule on curves the profile is a broken line."""
    keys = ("min_crest_radius", "min_sag_radius", "min_curve_length")
    return any(limit.key in keys for limit in rules.limits) or any(p.curve_length for h in rules.holds for p in h.pvis)


def levels_of(rule: Rule, rules: Rules) -> tuple[Floats, Floats, Floats]:
    """The stations at which a rule bounds the level, and its least and greatest levels there."""
    if isinstance(rule, Limit):
        return level_bounds(rule, rules) or (np.zeros(0), np.zeros(0), np.zeros(0))
    if isinstance(rule, Hold):
        # Two places close together on each end fix the grade there too.
        inner = [station for station in rules.stations if rule.start < station < rule.end]
        places = np.clip([rule.start, rule.start + 0.1, *inner, rule.end - 0.1, rule.end], rule.start, rule.end)
        levels = Profile.of(rule.pvis).level_at(places)
        return places, levels, levels
    if isinstance(rule, Crossing):
        least, greatest = rule.marks
        rule = Control(rule.name, rule.station, rule.bed + least, rule.bed + greatest)
    return np.array([rule.station]), np.array([rule.low]), np.array([rule.high])
