"""Takes a line downhill to the nearest best plan."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from gradeline.solver.model.arrays import Floats
from gradeline.solver.plan_search.corridor import Corridor, SectionedLine
from gradeline.solver.plan_search.step import Limits, nearly_met, within_limits

EXTENT_SLACK = 0.5  # metres; a line is kept this much further from a keep-out than its earthwork needs
_FIRST_MOVE = 0.4  # of the corridor's half-width: the first step's move where the gradient is typical
_FIRST_RADIUS = 0.4  # of that half-width, that a PI may move in one step
_MOST_SOFTENING, _MOST_STIFFENING = 2.5, 4.0  # factors by which the stiffness may change in one step
_STIFFENING_IF_DEARER = 2  # after a step that is refused for its cost
_LEAST_GRADIENT = 0.1  # of the mean; a smaller gradient counts as this, in sizing the first step
_NO_GRADIENT = 1e-9  # keeps the stiffness above zero where nothing depends on the ground
_NO_MOVE = 1e-8  # square metres; a smaller mean square move says nothing of the stiffness
_MEMORY = 3  # A step may go uphill, if it stays below the dearest of this many lines before it.
_SETTLED = 2e-5  # of the cost that is at stake; a step that promises less ends the descent
_VIOLATION_PRICE = 0.01  # of the cost, for each metre by which a limit is broken at a section


class PricedLine(NamedTuple):
    """A line with its best profile."""

    line: SectionedLine
    cost: float
    gradient: Floats  # the rise in cost for each metre that each section moves to the left
    quantities: Floats  # (sections, kinds)
    prices: Floats  # the same shape; a section's share of the cost is the sum of the products
    extents: Floats  # (sections, 2): of the earthwork, left and right
    at_stake: float  # the part of the cost that depends on the ground
    curvatures: Floats  # of any steep penalty at each section, by the move to the side
    warm_start: Any = None  # what the pricer needs in order to start the next line from this one


class Pricer(Protocol):
    def __call__(self, line: SectionedLine, near: PricedLine | None, *, afresh: bool = False) -> PricedLine | None:
        """Prices a line, starting from one `near` it. With `afresh`, structures are placed again.

        Returns None for a line that cannot be built, such as one that leaves the survey.
        """


class LocalOptimum(NamedTuple):
    """Where a descent ended."""

    priced: PricedLine
    penalties: Floats  # by section, for the limits that it breaks
    stiffness: Floats  # the cost's curvature across the line, for a metre of line at each section

    @property
    def merit(self) -> float:
        return self.priced.cost + float(self.penalties.sum())


@dataclass(frozen=True, eq=False)
class Descent:
    """A projected gradient method whose step length varies along the line.

    The length at each section is Barzilai and Borwein's, from the change in the gradient nearby. So far parts of a long
    line do not hold one another back, and the number of steps does not grow with the length.
    """

    corridor: Corridor
    price: Pricer

    def __call__(self, start: PricedLine, steps: int, stiffness: Floats | None = None) -> LocalOptimum:
        now, limits, trust_radius = start, self.limits(start), _FIRST_RADIUS * self.corridor.rules.max_shift
        stiffness = self.usual_stiffness(start) if stiffness is None else stiffness
        best = LocalOptimum(now, _penalties(now, limits), stiffness)
        merits, tolerance = [best.merit], nearly_met(self.corridor)
        for _ in range(steps):
            unknowns = limits.step(now.gradient, stiffness * now.line.weights + now.curvatures, trust_radius)
            if unknowns is None:
                break
            is_clear = limits.violation <= EXTENT_SLACK / 2
            if is_clear and -now.gradient @ (limits.sideways @ unknowns) < _SETTLED * now.at_stake:
                break
            moved = within_limits(self.corridor, limits.freedom.moved(unknowns), now.line, limits.extents, tolerance)
            trial = self.price(moved.line, now) if moved.violation <= max(tolerance, limits.violation) else None
            if trial is None:
                stiffness, trust_radius = stiffness * _MOST_STIFFENING, trust_radius / 2
                continue
            trial_limits = moved.with_extents(trial.line, trial.extents + EXTENT_SLACK)
            stiffness = _secant_stiffness(stiffness, now, trial)
            found = LocalOptimum(trial, _penalties(trial, trial_limits), stiffness)
            if trial.cost < max(merits[-_MEMORY:]) or not is_clear:
                now, limits = trial, trial_limits
                merits.append(found.merit)
            else:
                stiffness = stiffness * _STIFFENING_IF_DEARER
            best = min(best, found, key=lambda one: one.merit)
        return best

    def limits(self, priced: PricedLine) -> Limits:
        return Limits(self.corridor, priced.line, priced.extents + EXTENT_SLACK)

    def usual_stiffness(self, priced: PricedLine) -> Floats:
        gradient = np.sqrt(smoothed((priced.gradient / priced.line.weights) ** 2, priced.line))
        least = max(_LEAST_GRADIENT * float(gradient.mean()), _NO_GRADIENT)
        return np.asarray(np.maximum(gradient, least) / (_FIRST_MOVE * self.corridor.rules.max_shift))


def smoothed(values: Floats, line: SectionedLine) -> Floats:
    """A weighted mean of the values by section, over about one leg to each side."""
    count, half = len(values), max(len(values) // (2 * len(line.layout.vertices)), 1)
    low, high = np.maximum(np.arange(count) - half, 0), np.minimum(np.arange(count) + half + 1, count)
    for _ in range(2):
        sums = np.append(0, np.cumsum(values))
        values = (sums[high] - sums[low]) / (high - low)
    return values


def offsets_between(one: SectionedLine, other: SectionedLine) -> Floats:
    """How far each section of the `other` line lies to the left of this one's."""
    return np.asarray(((other.at.points - one.at.points) / one.at.directions).imag)


def _secant_stiffness(stiffness: Floats, before: PricedLine, after: PricedLine) -> Floats:
    moves, weights = offsets_between(before.line, after.line), before.line.weights
    is_known = (before.curvatures > 0) & (after.cost < before.cost)
    changes = after.gradient / after.line.weights - before.gradient / weights
    # What a penalty's own curvature explains says nothing of the ground's.
    work = smoothed(np.where(is_known, 0, changes * moves), before.line)
    size = smoothed(moves**2, before.line)
    secant = np.where(size > _NO_MOVE, work / np.maximum(size, _NO_MOVE), stiffness)
    return np.asarray(np.clip(secant, stiffness / _MOST_SOFTENING, stiffness * _MOST_STIFFENING))


def _penalties(priced: PricedLine, limits: Limits) -> Floats:
    """For the limits that it breaks. Half of the slack is free, since the extents are those of the line before."""
    found, distances = np.zeros(len(priced.gradient)), priced.line.distances
    sections = np.minimum(np.searchsorted(distances, limits.distances), len(distances) - 1)
    np.maximum.at(found, sections, -limits.room - EXTENT_SLACK / 2)
    return _VIOLATION_PRICE * abs(priced.cost) * found
