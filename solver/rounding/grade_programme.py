"""The dynamic programme that chooses round grades.

Round grades put the levels on a lattice, and their errors add up along the line, as does the soil that they put out of
balance. So the programme follows the unrounded line, with the level, the last grade and that soil as its state.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.limits import CHANGE, GRADE, LEVEL, NodeLimits
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.model.profile import Profile
from gradeline.solver.search.level_fit import LevelSubproblem

_STEPS = np.arange(-2, 3)  # of grade that are tried, from the one that would come nearest to the unrounded line
# Lines whose last PVIs lie in one *bin* of level are compared, and only the cheapest goes on.
_BINS = 8  # in the change of level that one step of grade makes
_FREE_BINS = 12  # on each side, that a free grade may reach
_MOST_BINS = 24  # on each side of the unrounded line
_MOST_STATES, _FEWEST_STATES = 600, 120  # that go on from each PVI
_SHORT = 25  # elements; a line with no more has the most states
_USUAL_STEP = 1e-4  # sets the size of the bins where every grade is free or given
_SOIL_BINS = 6  # on each side of balance
_SOIL_BIN = 1 / 6  # of the soil that a step of grade moves on a usual element
_MENDING = 2.0  # elements, within which the line can be expected to put half of its imbalance right


class Attempt(NamedTuple):
    """What may be varied, if rounding has failed."""

    margin: float = 0.0  # bins of level by which bounds are to be cleared
    choice: int = 0  # the rank of each free grade among those that could serve
    fineness: int = 1  # times the usual number of bins and states, for bounds that leave very little room


class Imbalance(NamedTuple):
    """The prices of soil hold only while it stays in balance. This is what it costs beyond them if it does not.

    The windows' `Balance` is a parabola, since their line is fitted again and responds to a change of price. A line of
    round grades cannot respond, so its whole shortfall is paid for.
    """

    levels: Floats  # of the unrounded line, at the stations of the costs
    slopes: Floats  # by how much the shortfall of fill grows as each of those rises a metre
    shortfall: float  # of the unrounded line
    if_short: float  # for each cubic metre
    if_over: float

    def cost(self, growth: Floats) -> Floats:
        return np.maximum(self.if_short * (self.shortfall + growth), -self.if_over * (self.shortfall + growth))


def steps_within(low: Floats, high: Floats, step: Floats, offset: Floats) -> tuple[Floats, Floats]:
    """The fewest and the most whole steps that a real grade may have. The limits are relative to the held `offset`."""
    return np.ceil((low + offset - tol.GRADE_MET / 2) / step), np.floor((high + offset + tol.GRADE_MET / 2) / step)


class _States(NamedTuple):
    """Lines up to some PVI."""

    levels: Floats  # of that PVI
    grades: Floats  # behind it
    growth: Floats  # in the shortfall of fill
    totals: Floats  # the cost so far
    came: Ints  # the number of the state that each went on from


@dataclass(frozen=True, eq=False)
class GradeProgramme:
    subproblem: LevelSubproblem
    attempt: Attempt
    imbalance: Imbalance
    centre: Profile  # the unrounded line
    limits: NodeLimits
    bounds: Floats  # on levels: rows of station, least and greatest
    steps: Floats  # by element; zero where the grade is free or given
    offsets: Floats  # by element: the held offset's grade, which the real grade includes

    def cheapest(self) -> Floats:
        """The PVIs' levels."""
        line, limits = self.centre, self.limits
        starts = line.levels[0] + self._bin_sizes[0] * self._free_bins
        levels = np.unique(np.clip(starts, limits.low[LEVEL, 0], limits.high[LEVEL, 0]))
        stages = [_States(levels, 0 * levels, 0 * levels, 0 * levels, np.zeros(len(levels), np.int64))]
        for e in range(len(line.lengths)):
            stages.append(self._pruned(e, self._extended(e, stages[-1])))
        state, path = int((stages[-1].totals + self.imbalance.cost(stages[-1].growth)).argmin()), []
        for states in reversed(stages):
            path.append(states.levels[state])
            state = int(states.came[state])
        return np.array(path[::-1])

    @cached_property
    def _grade_step(self) -> float:
        return float(self.steps.max()) or _USUAL_STEP

    @cached_property
    def _bin_sizes(self) -> Floats:
        """At each PVI: the range of level within which lines are compared."""
        lengths = np.pad(self.centre.lengths, 1, mode="edge")
        return np.asarray(self._grade_step * np.maximum(lengths[:-1], lengths[1:]) / _BINS / self.attempt.fineness)

    @cached_property
    def _soil_bin(self) -> float:
        on_element = np.abs(self.imbalance.slopes).sum() / len(self.steps)
        return float(_SOIL_BIN * on_element * self._grade_step * np.median(self.centre.lengths)) or 1.0

    @cached_property
    def _free_bins(self) -> Floats:
        """The bins to which a free grade may bring its end."""
        most = _FREE_BINS * self.attempt.fineness
        return np.linspace(-most, most, 4 * most + 1)

    @cached_property
    def _charged_from(self) -> Floats:
        """An element is charged for the places from the start of the curve behind it."""
        return np.concatenate(([-np.inf], (self.centre.stations - self.centre.curves / 2)[1:-1], [np.inf]))

    def _extended(self, e: int, states: _States) -> _States:
        """Each line with each grade that element e may have."""
        limits, length, bin_size = self.limits, self.centre.lengths[e], self._bin_sizes[e + 1]
        start, end = self._charged_from[e : e + 2]
        options = self._grades(e, states.levels, states.grades, bin_size)
        came, which = np.nonzero(np.diff(options, prepend=-np.inf))
        levels, before, grades = states.levels[came], states.grades[came], options[came, which]
        ends = levels + grades * length
        bent = np.maximum(limits.low[CHANGE, e] - grades + before, grades - before - limits.high[CHANGE, e])
        steep = np.maximum(limits.low[GRADE, e] - grades, grades - limits.high[GRADE, e])
        violations = sum(np.where(over > tol.GRADE_MET / 2, 1 + over * length, 0) for over in (bent, steep))
        places, low, high = self.bounds[:, (self.bounds[0] >= start) & (self.bounds[0] < end)]
        violations += self._violations(self._levels(e, places, levels, before, grades), low, high, bin_size)
        low, high = limits.low[LEVEL, e + 1 : e + 2], limits.high[LEVEL, e + 1 : e + 2]
        violations += self._violations(ends[:, None], low, high, bin_size)
        stations = self.subproblem.costs.stations
        own = slice(*np.searchsorted(stations, (start, end)))
        found = self._levels(e, stations[own], levels, before, grades)
        growth = states.growth[came] + ((found - self.imbalance.levels[own]) * self.imbalance.slopes[own]).sum(axis=1)
        totals = states.totals[came] + self.subproblem.penalty * violations + self._costs(own, found)
        return _States(ends, grades, growth, totals, came)

    def _pruned(self, e: int, states: _States) -> _States:
        """The cheapest for each grade, bin of level and bin of soil, if it is among the cheapest or the nearest."""
        most, bins = (
            _MOST_BINS * self.attempt.fineness,
            (states.levels - self.centre.levels[e + 1]) / self._bin_sizes[e + 1],
        )
        # The three are packed into one key. After a free grade the bins of level are half the size.
        keys = np.round((states.grades - states.grades.min()) / self._grade_step) * (4 * most + 1)
        keys += np.round(np.clip(bins, -most, most) * (1 if self.steps[e] else 2))
        keys = keys * (2 * _SOIL_BINS + 1) + np.round(np.clip(states.growth / self._soil_bin, -_SOIL_BINS, _SOIL_BINS))
        totals = states.totals + self.imbalance.cost(states.growth) / (1 + (len(self.steps) - 1 - e) / _MENDING)
        order = np.argsort(totals, kind="stable")
        best = order[np.sort(np.unique(keys[order], return_index=True)[1])]
        by_nearness = np.abs(bins[best]).round().argsort(kind="stable").argsort()
        # Two are taken by their cost for each one that is taken by its nearness to the unrounded line.
        kept = best[np.argsort(np.minimum(np.arange(len(best)), 2 * by_nearness), kind="stable")]
        k = kept[: self._most_states]
        return _States(states.levels[k], states.grades[k], states.growth[k], states.totals[k], states.came[k])

    @cached_property
    def _most_states(self) -> int:
        """A long line has fewer, since its errors in the balance of soil cancel."""
        return int(max(_MOST_STATES * min(_SHORT / len(self.steps), 1), _FEWEST_STATES)) * self.attempt.fineness

    def _grades(self, e: int, levels: Floats, behind: Floats, bin_size: float) -> Floats:
        """A row of grades to try from each state. Each is brought within its limits as far as its step allows."""
        line, limits, step, offset = self.centre, self.limits, self.steps[e], self.offsets[e]
        low = np.maximum(limits.low[GRADE, e], behind + limits.low[CHANGE, e])[:, None]
        high = np.minimum(limits.high[GRADE, e], behind + limits.high[CHANGE, e])[:, None]
        aim = ((line.levels[e + 1] - levels) / line.lengths[e])[:, None]
        if not step:
            return np.asarray(np.clip(aim + bin_size * self._free_bins / line.lengths[e], low, np.maximum(low, high)))
        fewest, most = steps_within(low, high, step, offset)
        nearest = np.clip(np.round((aim + offset) / step), fewest, np.maximum(fewest, most))
        return np.asarray(np.clip(nearest + _STEPS, np.minimum(fewest, most), np.maximum(fewest, most)) * step - offset)

    def _levels(self, e: int, places: Floats, start: Floats, before: Floats, grades: Floats) -> Floats:
        """The finished levels at these places, for each line that leaves PVI e at this level and grade."""
        away, offset = places - self.centre.stations[e], self.centre.curve_offset(np.full(len(places), e), places)
        by_grades = np.outer(before, np.minimum(away, 0) - offset) + np.outer(grades, np.maximum(away, 0) + offset)
        return np.asarray(start[:, None] + by_grades)

    def _violations(self, levels: Floats, low: Floats, high: Floats, bin_size: float) -> Floats:
        """A free grade will mend a small miss of an exact level, so that is charged lightly."""
        beyond, is_exact = np.maximum(low - levels, levels - high), low == high
        margin = np.minimum(self.attempt.margin * bin_size, (high - low) / 2)
        lightly = np.maximum(beyond - bin_size, 0) + np.maximum(beyond, 0) / tol.VIOLATION_PENALTY
        return np.asarray(np.where(is_exact, lightly, np.maximum(beyond + margin, 0)).sum(axis=1))

    def _costs(self, own: slice, levels: Floats) -> Floats:
        costs = self.subproblem.costs
        table, places = costs.table[own], (levels - costs.base[own]) / costs.spacing
        below, rows = np.clip(places, 0, table.shape[1] - 2).astype(np.int64), np.arange(len(table))
        lower = table[rows, below]
        return np.asarray((lower + (places - below) * (table[rows, below + 1] - lower)).sum(axis=1))
