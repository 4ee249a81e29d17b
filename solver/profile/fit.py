"""The best levels for PVIs whose stations and curve lengths are given: the paper's stages 1 and 3."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gradeline.solver.compiled import Flags, Floats, Ints
from gradeline.solver.earthwork.band import Costs, marginals
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.descent import descend
from gradeline.solver.profile.drainage import drain, undrained
from gradeline.solver.profile.layout import dense_limits, flaw, limits_of
from gradeline.solver.profile.limits import LEVEL, Limits, breach
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.objective import Objective, reading

MET = 1e-7  # metres by which a level may be missed: a tenth of what the audit allows


@dataclass(frozen=True, eq=False)
class Fit:
    profile: Profile
    limits: Limits  # that it was fitted under
    bounds: Floats  # the same, on finished levels: rows of station, low and high
    dense: bool
    force: Floats  # the limits' multipliers
    pulls: Floats  # the bounds': how fast the cost would fall if each were raised
    cost: float = 0.0  # smooth, at the task's prices
    miss: float = 0.0  # metres in all by which it breaks the rules
    merit: float = 0.0  # cost, and the penalty for the miss

    @property
    def valid(self) -> bool:
        return self.miss == 0


@dataclass(frozen=True, eq=False)
class Task:
    """Rules to keep and costs to minimise."""

    course: Course
    costs: Costs
    leniency: float = 1.0  # divides the penalty

    @cached_property
    def penalty(self) -> float:
        """Far above what moving the whole line a metre costs, so that no rule is ever worth missing."""
        return 3000 * float(self.costs.wall.sum()) / self.leniency

    def fit(self, start: Profile, dense: bool = False) -> Fit:
        """A `dense` line has no curves, and keeps only the rules that are convex."""
        limits, bounds = (dense_limits if dense else limits_of)(start, self.course), self.course.bounds
        line, force, pulls = self._descend(start, limits, bounds)
        # Rules that depend on the answer are added where it breaks them.
        for _ in range(0 if dense else 10):
            lifts = drain(line, start, self.course.drains, limits) if self.course.drains.size else None
            summits = self._summits(line)
            if lifts is None and not summits.size:
                break
            bounds = np.column_stack((bounds, summits) if lifts is None else (bounds, summits, lifts))
            line, force, pulls = self._descend(line, limits, bounds)
        return self.judge(Fit(line, limits, bounds, dense, force, pulls))

    def judge(self, fit: Fit) -> Fit:
        line, course = fit.profile, self.course
        cost = float(marginals(self.costs, line.level_at(self.costs.stations))[0].sum())
        miss = _misses(line, course.bounds).sum() + breach(fit.limits, line.levels)
        if not fit.dense:
            miss += flaw(line, course) + _misses(line, self._summits(line)).sum()
            miss += undrained(line, course.drains)[1].sum() if course.drains.size else 0
        return replace(fit, cost=cost, miss=float(miss), merit=cost + self.penalty * float(miss))

    def _descend(self, line: Profile, limits: Limits, bounds: Floats) -> tuple[Profile, Floats, Floats]:
        """Bounds on a plain PVI are limits of group 1. The rest are met by the method of multipliers."""
        node, pinned = _pin(line, limits, bounds)
        places, low, high = bounds[:, ~pinned].copy()
        stations, controls = reading(line, self.costs.stations), reading(line, places)
        pull, penalty = np.zeros(len(places)), self.penalty
        for softness in (0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-6):
            objective = Objective(self.costs, stations, controls, low, high, pull, penalty, softness)
            found = descend(objective, limits, line.levels)
            line = Profile(line.stations, found.levels, line.curves)
            if not len(places):
                break
            shifted = line.level_at(places) + pull * softness / penalty
            last, pull = pull, np.clip((shifted - np.clip(shifted, low, high)) / softness, -1, 1) * penalty
            if np.abs(pull - last).max() * softness / penalty < MET / 20:
                break
        pulls = found.force[LEVEL, node]
        pulls[~pinned] = pull
        return line, found.force, pulls

    def _summits(self, line: Profile) -> Floats:
        """Bounds for the high and low points, between sections, that leave a level window."""
        course = self.course
        if np.isinf(course.pieces.floor).all() and np.isinf(course.pieces.ceiling).all():
            return np.zeros((3, 0))
        x, changes = line.stations[1:-1], line.changes[1:-1]
        level_at = -(line.grades[:-1] + course.held.tilt(x)) / np.where(changes == 0, 1, changes)
        places = x + line.curves[1:-1] * (np.clip(level_at, 0, 1) - 0.5)
        window, lift = course.at(places), course.held.lift.level_at(places)
        bounds = np.array([places, window.floor - lift, window.ceiling - lift])
        return bounds[:, _misses(line, bounds) > 0]


def _misses(line: Profile, bounds: Floats) -> Floats:
    if not bounds.size:
        return np.zeros(0)
    levels = line.level_at(bounds[0])
    return np.asarray(np.maximum(np.maximum(bounds[1] - levels, levels - bounds[2]) - MET, 0))


def _pin(line: Profile, limits: Limits, bounds: Floats) -> tuple[Ints, Flags]:
    places, low, high = bounds
    node = np.minimum(np.searchsorted(line.stations, places - 1e-9), len(line.stations) - 1)
    pinned = (np.abs(line.stations[node] - places) <= 1e-9) & (line.curves[node] == 0)
    np.maximum.at(limits.low[LEVEL], node[pinned], low[pinned])
    np.minimum.at(limits.high[LEVEL], node[pinned], high[pinned])
    return node, np.asarray(pinned)
