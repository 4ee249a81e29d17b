"""Struchenkov's descent: an active-set method over the three groups of limits.

    minimise f(z)  subject to  low ≤ (levels, grades, grade changes of z) ≤ high

The start need not keep the limits. Grades are mended at once; a level beyond its bound is charged
`objective.penalty` a metre until it arrives, and is a hard limit from then on.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.basis import ActiveSet, NullSpaceBasis, find_basis, lagrange_multipliers, newton_step
from gradeline.solver.active_set.limits import LEVEL, NodeLimits, leverage, limited_quantities, nearest_within
from gradeline.solver.active_set.objective import Objective, evaluate
from gradeline.solver.active_set.projected_step import Motion, bent_step, ratio_test
from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.model.arrays import Floats

_STEPS_BEFORE_BLAND = 12  # steps without gain before Bland's least-index rule, which cannot cycle, takes over
_FEW_NODES = 100  # A line with no more has too few limits to find for a bent step to pay.
# The line search shortens a step that ends uphill by more than the first share of its starting slope, and lengthens one
# that still goes downhill by more than the second.
_OVERSHOT, _STILL_STEEP = 0.3, 0.5


class Descent(NamedTuple):
    levels: Floats
    multipliers: Floats  # laid out like the limits
    steps: int
    converged: bool


class _Iterate(NamedTuple):
    """The present line, the limits that are active on it, and the objective's derivatives there."""

    z: Floats
    active: ActiveSet
    gradient: Floats
    hessian: Floats


@kernel
def descend(objective: Objective, limits: NodeLimits, start: Floats) -> Descent:
    """The active set starts as the limits that `start` touches, so an earlier answer is a warm start."""
    x, n = limits.stations, len(start)
    unit, now, rate = leverage(x), np.empty((3, n)), np.empty((3, n))
    z, step, gradient, hessian = np.zeros(n + 1), np.zeros(n + 1), np.empty(n + 1), np.empty((n + 1, 3))
    mended = nearest_within(limits, start)
    for i in range(n):
        z[i] = mended[i]
    limited_quantities(x, z, now)
    active = _touched(limits, now, unit)
    iterate = _Iterate(z, active, gradient, hessian)
    scale = objective.costs.scale.sum()
    value = _evaluate(objective, limits, iterate)
    multipliers, stalled, best = np.zeros((3, n)), 0, np.inf
    bent, reached, may_bend = np.zeros(n + 1), active, True

    for steps in range(200 * n + 2000):
        stalled, best = (0, value) if value < best else (stalled + 1, best)
        if stalled > 6 * n + 100:
            break
        basis = find_basis(x, active)
        newton_step(x, basis, gradient, hessian, step)
        promise, size = -_dot(gradient, step), abs(value) + scale
        is_stationary = promise <= tol.STATIONARY * size
        # On a long line the limits that will go are plain well before the last digits have settled.
        if is_stationary or (promise <= tol.NEARLY_STATIONARY * size and n > _FEW_NODES and not stalled):
            multipliers = lagrange_multipliers(x, basis, active, gradient)
            least, only_first = tol.WRONG_SIGN * scale / n, stalled > _STEPS_BEFORE_BLAND
            if _release(limits, basis, active, _scaled(multipliers, unit), least, only_first):
                continue
            if is_stationary:
                return Descent(z[:n], multipliers, steps, True)
        limited_quantities(x, step, rate)
        motion = Motion(now, rate, unit, _largest(step))
        room, (group, i, side) = ratio_test(limits, active, motion, 0, n)
        is_bent, length = may_bend and n > _FEW_NODES and room < 1 and stalled <= _STEPS_BEFORE_BLAND, 0.0
        if is_bent:
            reached = bent_step(limits, basis, active, motion, bent)
            is_bent = _dot(gradient, bent) < room * _dot(gradient, step)
        if is_bent or room > 0:
            longest = 1.0 if is_bent else min(room, 1.0)
            length, value = _line_search(objective, limits, iterate, bent if is_bent else step, longest, value)
        limited_quantities(x, z, now)
        # A bent step that falls short finds no limit, so a straight one follows it.
        may_bend = length == 1 or not is_bent
        if is_bent and length == 1:
            _copy(reached, active)
        elif not is_bent and length == room and active[group, i] == 0:
            active[group, i] = side
        if _arrive(limits, active, z):
            value = _evaluate(objective, limits, iterate)
    return Descent(z[:n], multipliers, steps, False)


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _largest(values: Floats) -> float:
    size = 0.0
    for i in range(len(values)):
        size = max(size, abs(values[i]))
    return size


@kernel
def _copy(source: ActiveSet, target: ActiveSet) -> None:
    for group in range(3):
        for i in range(source.shape[1]):
            target[group, i] = source[group, i]


@kernel
def _scaled(values: Floats, factors: Floats) -> Floats:
    """A plain loop compiles far faster than an array expression does."""
    result = np.empty(values.shape)
    for group in range(3):
        for i in range(values.shape[1]):
            result[group, i] = values[group, i] * factors[group, i]
    return result


@kernel
def _touched(limits: NodeLimits, now: Floats, unit: Floats) -> ActiveSet:
    """The limits that the line is on, or beyond."""
    active = np.zeros(now.shape, np.int8)
    for group in range(3):
        for i in range(now.shape[1]):
            above, below = now[group, i] - limits.high[group, i], limits.low[group, i] - now[group, i]
            beyond, side = (above, 1) if above > below else (below, -1)
            if beyond >= -tol.ON_BOUND * unit[group, i]:
                active[group, i] = 2 * side if group == LEVEL and beyond > tol.ON_BOUND else side
    return active


@kernel
def _arrive(limits: NodeLimits, active: ActiveSet, z: Floats) -> bool:
    """Make active the levels that were beyond their bounds and have come back to them."""
    arrived = False
    for i in range(active.shape[1]):
        state = active[LEVEL, i]
        if abs(state) == 2 and max(z[i] - limits.high[LEVEL, i], limits.low[LEVEL, i] - z[i]) <= tol.ON_BOUND:
            active[LEVEL, i], arrived = state // 2, True
    return arrived


@kernel
def _evaluate(objective: Objective, limits: NodeLimits, iterate: _Iterate) -> float:
    """The objective, with the penalty for levels that are still beyond their bounds. It renews the derivatives."""
    z, active, gradient, hessian = iterate
    value = evaluate(objective, z, gradient, hessian)
    for i in range(active.shape[1]):
        if abs(active[LEVEL, i]) == 2:
            side, bound = (1, limits.high[LEVEL, i]) if active[LEVEL, i] > 0 else (-1, limits.low[LEVEL, i])
            value += objective.penalty * side * (z[i] - bound)
            gradient[i] += objective.penalty * side
    return value


@kernel
def _line_search(
    objective: Objective, limits: NodeLimits, iterate: _Iterate, step: Floats, longest: float, value: float
) -> tuple[float, float]:
    """Move the iterate along `step`, by at most `longest`, to near the least cost. Returns the length and new value.

    A length is accepted if it gives a sufficient decrease and the slope has flattened, as in Wolfe's conditions.
    """
    z, gradient = iterate.z, iterate.gradient
    slope = _dot(gradient, step)
    origin = z.copy()
    near, near_slope, far, far_slope = 0.0, slope, longest, 0.0
    length, reached = longest, value
    for trial in range(60):
        if trial:
            share = near_slope / (near_slope - far_slope) if far_slope > 0 and trial % 3 else 0.5
            length = near + (far - near) * min(max(share, 0.01), 0.99)
        for i in range(len(z)):
            z[i] = origin[i] + length * step[i]
        reached = _evaluate(objective, limits, iterate)
        new_slope = _dot(gradient, step)
        ceiling = value + tol.SUFFICIENT_DECREASE * length * slope + tol.COST_NOISE * abs(value)
        if new_slope > -_OVERSHOT * slope or reached > ceiling:
            far, far_slope = length, new_slope
        elif trial and new_slope < _STILL_STEEP * slope:
            near, near_slope = length, new_slope
        else:
            break
    return length, reached


@kernel
def _release(
    limits: NodeLimits, basis: NullSpaceBasis, active: ActiveSet, forces: Floats, least: float, only_first: bool
) -> bool:
    """Free limits that hold the line the wrong way by more than `least`, and say whether there were any.

    The worst of each span is freed, or else only the first of all. `forces` are the multipliers for a metre of level.
    """
    n, released = active.shape[1], False
    for k in range(1 if only_first else len(basis.node)):
        begin = basis.node[k]
        end = n if only_first or k == len(basis.node) - 1 else basis.node[k + 1]
        worst, choice = least, (-1, -1)
        for group in range(3):
            for i in range(begin, end):
                if abs(active[group, i]) == 1 and limits.low[group, i] < limits.high[group, i]:
                    wrong = -active[group, i] * forces[group, i]
                    if wrong > worst:
                        worst, choice = np.inf if only_first else wrong, (group, i)
        if choice[0] >= 0:
            active[choice[0], choice[1]] = 0
            released = True
    return released
