"""The paper's first descent: on level ground and plain trapezoids, to start the search from.

Its cost is strictly convex, so it ends on the same line from any start. That is what lets it restart from an
earlier answer, and so from that answer's active set, without changing anything that follows.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats, kernel
from gradeline.solver.earthwork.band import Costs
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.descent import descend
from gradeline.solver.profile.grid import dense_nodes
from gradeline.solver.profile.layout import dense_limits
from gradeline.solver.profile.limits import CHANGE, GRADE, Limits, comply, unlimited
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.objective import Objective, reading
from gradeline.solver.rules import Rules

_WIDTH, _SLOPE = 9.0, 1.5


class Sketch(NamedTuple):
    line: Profile
    start: Profile  # the same but for rounding, which leaves no trace of where the descent began
    steps: int


def sketch(earthwork: Earthwork, rules: Rules, restart: Profile | None = None) -> Sketch:
    course, stations = Course.of(rules), earthwork.stations
    nodes = dense_nodes(stations, course)
    ground = np.interp(nodes, stations, earthwork.zero_line - course.held.lift.level_at(stations))
    limits = dense_limits(Profile(nodes, ground, 0 * nodes), course)
    levels, steps = plain_line(limits, ground, restart.tangent_at(nodes) if restart else None)
    return Sketch(Profile(nodes, levels, 0 * nodes), Profile(nodes, _rounded(limits, levels), 0 * nodes), steps)


def plain_line(limits: Limits, ground: Floats, restart: Floats | None = None) -> tuple[Floats, int]:
    """The best levels at the limits' nodes, and the steps taken."""
    start, steps = _from_coarser(limits, ground) if restart is None else (restart, 0)
    levels, more = _descend(limits, ground, start)
    return levels, steps + more


def _from_coarser(limits: Limits, ground: Floats) -> tuple[Floats, int]:
    """A start with most of the right limits active, from the answer on every third node.

    Each step costs as much as the line is long and finds one limit, so a start from a level line is quadratic.
    """
    x = limits.stations
    if len(x) < 40:
        return np.full(len(x), ground.mean()), 0
    kept = np.append(np.arange(0, len(x) - 2, 3), len(x) - 1)
    coarse, gaps, middles = unlimited(x[kept]), np.diff(x[kept]), (x[kept[:-1]] + x[kept[1:]]) / 2
    for fine, bounds in ((limits.low, coarse.low), (limits.high, coarse.high)):
        bounds[GRADE, :-1] = np.add.reduceat(fine[GRADE, :-1] * np.diff(x), kept[:-1]) / gaps
        bounds[CHANGE, 1:-1] = (fine[CHANGE] / np.gradient(x))[kept[1:-1]] * np.diff(middles)
    levels, steps = plain_line(coarse, ground[kept])
    # Grades that run straight from one middle to the next share out each change evenly.
    line = np.append(0, np.cumsum(np.interp((x[:-1] + x[1:]) / 2, middles, np.diff(levels) / gaps) * np.diff(x)))
    return line + np.mean(levels - line[kept]), steps


def _descend(limits: Limits, ground: Floats, start: Floats) -> tuple[Floats, int]:
    x, marks, none = limits.stations, np.arange(-3.0, 4.0), np.zeros(0)
    weights, line = np.gradient(x), Profile(x, start, 0 * x)
    costs = Costs(x, ground - 3, 1.0, np.outer(weights, _WIDTH * np.abs(marks) + _SLOPE * marks**2), weights)
    found = descend(Objective(costs, reading(line, x), reading(line, none), none, none, none, 1.0, 1.0), limits, start)
    return found.levels, found.steps


def _rounded(limits: Limits, levels: Floats) -> Floats:
    grades = _snapped(limits, np.diff(levels) / np.diff(limits.stations))
    line = np.append(0, np.cumsum(grades * np.diff(limits.stations)))
    return comply(limits, line + np.round(np.mean(levels - line), 1))


@kernel
def _snapped(limits: Limits, grades: Floats) -> Floats:
    """Each grade from the limit that it touches, or else rounded."""
    _, low, high = limits
    result = np.empty(len(grades))
    for i in range(len(grades)):
        result[i] = np.floor(grades[i] * 5000 + 0.47) / 5000
        for bounds in (low, high):
            if i and abs(grades[i] - grades[i - 1] - bounds[CHANGE, i]) < 1e-9:
                result[i] = result[i - 1] + bounds[CHANGE, i]
        for bounds in (low, high):
            if abs(grades[i] - bounds[GRADE, i]) < 1e-9:
                result[i] = bounds[GRADE, i]
    return result
