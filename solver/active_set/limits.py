"""The paper's three groups of limits on a broken line."""

from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.model.arrays import Floats

LEVEL, GRADE, CHANGE = 0, 1, 2


class NodeLimits(NamedTuple):
    """The limits on a line with these n nodes. `low` and `high` have shape (3, n), and may be infinite.

    Column i holds the level of node i, the grade from it to the next, and the grade change at it.
    """

    stations: Floats
    low: Floats
    high: Floats


def unlimited(stations: Floats) -> NodeLimits:
    return NodeLimits(stations, np.full((3, len(stations)), -np.inf), np.full((3, len(stations)), np.inf))


@kernel
def limited_quantities(stations: Floats, z: Floats, out: Floats) -> None:
    """Write the limited quantities of the line `z` into `out`, laid out like the bounds."""
    for i in range(len(stations)):
        out[LEVEL, i] = z[i]
    quantities_between(stations, out, 0, len(stations))


@kernel
def quantities_between(stations: Floats, out: Floats, begin: int, end: int) -> None:
    """Work out the grades and grade changes of these nodes from the levels in `out`."""
    n = len(stations)
    for i in range(begin, end):
        out[GRADE, i] = (out[LEVEL, i + 1] - out[LEVEL, i]) / (stations[i + 1] - stations[i]) if i < n - 1 else 0.0
        out[CHANGE, i] = out[GRADE, i] - out[GRADE, i - 1] if 0 < i < n - 1 else 0.0


@kernel
def leverage(stations: Floats) -> Floats:
    """How much each limited quantity changes when its node moves a metre: the scale of its tolerances."""
    n = len(stations)
    unit = np.ones((3, n))
    for i in range(n - 1):
        unit[GRADE, i] = 1 / (stations[i + 1] - stations[i])
        if i:
            unit[CHANGE, i] = unit[GRADE, i] + unit[GRADE, i - 1]
    return unit


@kernel
def nearest_within(limits: NodeLimits, wanted: Floats) -> Floats:
    """A line near `wanted` that keeps the limits on grades and grade changes, if any line does."""
    stations, low, high = limits
    n = len(stations)
    # Working backwards, find the range of each grade from which the rest of the line can still be finished.
    least, most = low[GRADE].copy(), high[GRADE].copy()
    for i in range(n - 3, -1, -1):
        least[i] = max(least[i], least[i + 1] - high[CHANGE, i + 1])
        most[i] = min(most[i], most[i + 1] - low[CHANGE, i + 1])
    z = wanted.copy()
    grade = 0.0
    for i in range(n - 1):
        length = stations[i + 1] - stations[i]
        floor, ceiling = least[i], most[i]
        if i:
            floor, ceiling = max(floor, grade + low[CHANGE, i]), min(ceiling, grade + high[CHANGE, i])
        # Following grades, not levels, keeps the line's shape and so the limits that it touches.
        grade = min(max((wanted[i + 1] - wanted[i]) / length, floor), ceiling)
        z[i + 1] = z[i] + grade * length
    return z


@kernel
def grade_violation(limits: NodeLimits, z: Floats) -> float:
    """How far the line is outside its limits on grades and grade changes, in metres of level."""
    stations, low, high = limits
    now, unit, total = np.empty(low.shape), leverage(stations), 0.0
    limited_quantities(stations, z, now)
    for group in (GRADE, CHANGE):
        for i in range(len(stations)):
            beyond = max(now[group, i] - high[group, i], low[group, i] - now[group, i])
            if beyond > tol.GRADE_MET:
                total += beyond / unit[group, i]
    return total
