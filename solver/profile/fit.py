"""The best levels for PVIs whose stations and curve lengths are given: the paper's stages 1 and 3."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.earthwork.band import Costs, marginals
from gradeline.solver.profile.descent import descend
from gradeline.solver.profile.limits import CHANGE, GRADE, LEVEL, Limits, unlimited
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.objective import SOFTNESS, Objective, reading
from gradeline.solver.rules import Rules

MET = 1e-7  # metres by which a control may be missed: a tenth of what the audit allows


@dataclass(frozen=True, eq=False)
class Fit:
    profile: Profile
    cost: float  # smooth, at the task's prices
    misses: Floats  # by control, in metres
    merit: float  # cost, and the penalty for the misses

    @property
    def valid(self) -> bool:
        return bool((self.misses <= MET).all())


@dataclass(frozen=True, eq=False)
class Task:
    """Rules to keep and costs to minimise."""

    rules: Rules
    costs: Costs

    @cached_property
    def controls(self) -> Floats:
        """Rows of station, low and high."""
        rows = [(control.station, control.low, control.high) for control in self.rules.controls]
        return np.ascontiguousarray(np.array(rows, dtype=np.float64).reshape(-1, 3).T)

    @cached_property
    def penalty(self) -> float:
        """Far above what moving the whole line a metre costs, so that no control is ever worth missing."""
        return 3000 * float(self.costs.wall.sum())

    def fit(self, start: Profile, dense: bool = False) -> Fit:
        """A `dense` line has no curves, and has its grade changes scaled to stand in for the longer elements."""
        limits = self._dense_limits(start) if dense else self._limits(start)
        places, low, high = self.controls[:, ~self._pin(start, limits)].copy()
        stations, controls = reading(start, self.costs.stations), reading(start, places)
        profile, pull = start, np.zeros(len(places))
        for _ in range(12):
            objective = Objective(self.costs, stations, controls, low, high, pull, self.penalty)
            profile = replace(profile, levels=descend(objective, limits, profile.levels).levels)
            if not len(places):
                break
            shifted = profile.level_at(places) + pull * SOFTNESS / self.penalty
            miss = np.clip(shifted - np.clip(shifted, low, high), -SOFTNESS, SOFTNESS)
            if np.abs(miss - pull * SOFTNESS / self.penalty).max() < MET / 20:
                break
            pull = miss * self.penalty / SOFTNESS
        return self.judge(profile)

    def judge(self, profile: Profile) -> Fit:
        cost = float(marginals(self.costs, profile.level_at(self.costs.stations))[0].sum())
        places, low, high = self.controls
        levels = profile.level_at(places)
        misses = np.abs(levels - np.clip(levels, low, high))
        return Fit(profile, cost, misses, cost + self.penalty * float(np.maximum(misses - MET, 0).sum()))

    def _limits(self, profile: Profile) -> Limits:
        """A curve of given length keeps a least radius by a limit on its grade change."""
        rules, limits = self.rules, unlimited(profile.stations)
        limits.low[GRADE, :-1], limits.high[GRADE, :-1] = -rules.max_grade, rules.max_grade
        limits.low[CHANGE, 1:-1] = -most_change(rules.max_grade_change, rules.min_crest_radius, profile.curves[1:-1])
        limits.high[CHANGE, 1:-1] = most_change(rules.max_grade_change, rules.min_sag_radius, profile.curves[1:-1])
        return limits

    def _dense_limits(self, profile: Profile) -> Limits:
        share = np.pad((profile.lengths[:-1] + profile.lengths[1:]) / 2, 1)
        limits = self._limits(replace(profile, curves=share))
        if self.rules.min_element_length:
            scaled = self.rules.max_grade_change * share[1:-1] / self.rules.min_element_length
            limits.low[CHANGE, 1:-1] = np.maximum(limits.low[CHANGE, 1:-1], -scaled)
            limits.high[CHANGE, 1:-1] = np.minimum(limits.high[CHANGE, 1:-1], scaled)
        return limits

    def _pin(self, profile: Profile, limits: Limits) -> Flags:
        """Make the controls that sit on a plain PVI into limits of group 1, and say which those are."""
        places, low, high = self.controls
        node = np.minimum(np.searchsorted(profile.stations, places - 1e-9), len(profile.stations) - 1)
        pinned = (np.abs(profile.stations[node] - places) <= 1e-9) & (profile.curves[node] == 0)
        np.maximum.at(limits.low[LEVEL], node[pinned], low[pinned])
        np.minimum.at(limits.high[LEVEL], node[pinned], high[pinned])
        return np.asarray(pinned)


def most_change(limit: float, radius: float, curves: Floats) -> Floats:
    return np.minimum(limit, curves / radius) if radius else np.full(len(curves), limit)
