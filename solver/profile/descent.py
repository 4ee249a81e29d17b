"""Struchenkov's descent: an active-set method over the three groups of limits.

    minimise f(z)  subject to  low ≤ (levels, grades, grade changes of z) ≤ high

The start need not keep the limits. Grades are mended at once; a level beyond its bound is charged
`objective.penalty` a metre until it arrives, and is a hard limit from then on.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats, kernel
from gradeline.solver.profile.basis import Active, Basis, build, multipliers, newton
from gradeline.solver.profile.limits import LEVEL, Limits, comply, leverage, measure
from gradeline.solver.profile.objective import Objective, evaluate

_TIGHT = 1e-10  # metres from a bound that count as on it
_NOISE = 1e-11  # share of a step below which a limit's rate of change is rounding
_CAREFUL = 12  # steps without gain before the least-index rule, which cannot cycle, takes over


class Descent(NamedTuple):
    levels: Floats
    force: Floats  # multipliers, laid out like the bounds
    steps: int
    converged: bool


@kernel
def descend(objective: Objective, limits: Limits, start: Floats) -> Descent:
    """The active set starts as the limits that `start` touches, so an earlier answer is a warm start."""
    x, n = limits.stations, len(start)
    unit, now, rate = leverage(x), np.empty((3, n)), np.empty((3, n))
    z, step, gradient, hessian = np.zeros(n + 1), np.zeros(n + 1), np.empty(n + 1), np.empty((n + 1, 3))
    mended = comply(limits, start)
    for i in range(n):
        z[i] = mended[i]
    measure(x, z, now)
    active = _touched(limits, now, unit)
    scale = objective.costs.wall.sum()
    value = _evaluate(objective, limits, active, z, gradient, hessian)
    force, stalled, best = np.zeros((3, n)), 0, np.inf

    for steps in range(200 * n + 2000):
        stalled, best = (0, value) if value < best else (stalled + 1, best)
        if stalled > 6 * n + 100:
            break
        basis = build(x, active)
        newton(x, basis, gradient, hessian, step)
        slope = _dot(gradient, step)
        if -slope <= 1e-16 * (abs(value) + scale):
            force = multipliers(x, basis, active, gradient)
            if not _release(limits, basis, active, force, unit, 1e-7 * scale / n, stalled > _CAREFUL):
                return Descent(z[:n], force, steps, True)
            continue
        measure(x, step, rate)
        room, group, i, side = _room(limits, active, now, rate, unit)
        length = 0.0
        if room > 0:
            length, value = _search(objective, limits, active, z, step, min(room, 1.0), value, slope, gradient, hessian)
            measure(x, z, now)
        if length == room and active[group, i] == 0:
            active[group, i] = side
        if _arrive(limits, active, z):
            value = _evaluate(objective, limits, active, z, gradient, hessian)
    return Descent(z[:n], force, steps, False)


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _touched(limits: Limits, now: Floats, unit: Floats) -> Active:
    active = np.zeros(now.shape, np.int8)
    for group in range(3):
        for i in range(now.shape[1]):
            above, below = now[group, i] - limits.high[group, i], limits.low[group, i] - now[group, i]
            beyond, side = (above, 1) if above > below else (below, -1)
            if beyond >= -_TIGHT * unit[group, i]:
                active[group, i] = 2 * side if group == LEVEL and beyond > _TIGHT else side
    return active


@kernel
def _arrive(limits: Limits, active: Active, z: Floats) -> bool:
    """Make active the levels that were beyond their bounds and have come back to them."""
    arrived = False
    for i in range(active.shape[1]):
        state = active[LEVEL, i]
        if abs(state) == 2 and max(z[i] - limits.high[LEVEL, i], limits.low[LEVEL, i] - z[i]) <= _TIGHT:
            active[LEVEL, i], arrived = state // 2, True
    return arrived


@kernel
def _evaluate(objective: Objective, limits: Limits, active: Active, z: Floats, gradient: Floats, band: Floats) -> float:
    value = evaluate(objective, z, gradient, band)
    for i in range(active.shape[1]):
        if abs(active[LEVEL, i]) == 2:
            side, bound = (1, limits.high[LEVEL, i]) if active[LEVEL, i] > 0 else (-1, limits.low[LEVEL, i])
            value += objective.penalty * side * (z[i] - bound)
            gradient[i] += objective.penalty * side
    return value


@kernel
def _room(limits: Limits, active: Active, now: Floats, rate: Floats, unit: Floats) -> tuple[float, int, int, int]:
    """How far the step can go, and the first limit that stops it: its group, node and side."""
    low, high = limits.low, limits.high
    size = 0.0
    for i in range(now.shape[1]):
        size = max(size, abs(rate[LEVEL, i]))
    room, stop = np.inf, (0, 0, 0)
    for group in range(3):
        for i in range(now.shape[1]):
            speed, state = abs(rate[group, i]), active[group, i]
            if abs(state) == 1 or speed <= _NOISE * size * unit[group, i]:
                continue
            way = 1 if rate[group, i] > 0 else -1
            if state * way > 0:
                continue
            side = -way if state else way
            gap = way * ((high[group, i] if side > 0 else low[group, i]) - now[group, i])
            if gap <= _TIGHT * unit[group, i]:
                return 0.0, group, i, side
            if gap < room * speed:
                room, stop = gap / speed, (group, i, side)
    return room, stop[0], stop[1], stop[2]


@kernel
def _search(
    objective: Objective,
    limits: Limits,
    active: Active,
    z: Floats,
    step: Floats,
    longest: float,
    value: float,
    slope: float,
    gradient: Floats,
    hessian: Floats,
) -> tuple[float, float]:
    """Move `z` along `step` to near the least cost, leaving the derivatives there. Returns the length and value."""
    origin = z.copy()
    near, near_slope, far, far_slope = 0.0, slope, longest, 0.0
    length, reached = longest, value
    for trial in range(60):
        if trial:
            share = near_slope / (near_slope - far_slope) if far_slope > 0 and trial % 3 else 0.5
            length = near + (far - near) * min(max(share, 0.01), 0.99)
        for i in range(len(z)):
            z[i] = origin[i] + length * step[i]
        reached = _evaluate(objective, limits, active, z, gradient, hessian)
        new_slope = _dot(gradient, step)
        if new_slope > -0.3 * slope or reached > value + 1e-4 * length * slope + 1e-13 * abs(value):
            far, far_slope = length, new_slope
        elif trial and new_slope < 0.5 * slope:
            near, near_slope = length, new_slope
        else:
            break
    return length, reached


@kernel
def _release(
    limits: Limits, basis: Basis, active: Active, force: Floats, unit: Floats, least: float, careful: bool
) -> bool:
    """Free the limits that hold the line the wrong way: the worst of each span, or when careful the first of all."""
    n, released = active.shape[1], False
    for k in range(1 if careful else len(basis.node)):
        begin = basis.node[k]
        end = n if careful or k == len(basis.node) - 1 else basis.node[k + 1]
        worst, choice = least, (-1, -1)
        for group in range(3):
            for i in range(begin, end):
                if abs(active[group, i]) == 1 and limits.low[group, i] < limits.high[group, i]:
                    wrong = -active[group, i] * force[group, i] * unit[group, i]
                    if wrong > worst:
                        worst, choice = np.inf if careful else wrong, (group, i)
        if choice[0] >= 0:
            active[choice[0], choice[1]] = 0
            released = True
    return released
