"""The start of stage 1, and the paper's first descent: a dense line on level ground, with plain trapezoids.

Its cost is strictly convex, so it ends on the same line from any start. That is what lets it restart from an earlier
answer, and so from that answer's active set, without changing anything that follows.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.cost_tables import LevelCosts
from gradeline.solver.active_set.descent import descend
from gradeline.solver.active_set.limits import CHANGE, GRADE, NodeLimits, nearest_within, unlimited
from gradeline.solver.active_set.objective import Objective, interpolation
from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.constraints.node_limits import dense_limits
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.search.coarse_lines import FEW_NODES, coarser_nodes, on_all_nodes
from gradeline.solver.search.pvi_grid import dense_nodes

_WIDTH, _SLOPE = 9.0, 1.5  # of the trapezoids
# The line is rounded, so that the last digits, which do depend on the start, cannot steer the later stages.
_GRADE_STEPS = 5000  # in a grade of one
_ROUND_UP = 0.47  # It is not a half, because round limits give grades that lie exactly half way between two steps.


class FirstLine(NamedTuple):
    line: Profile
    start: Profile  # the same line, rounded; the later stages start from this
    steps: int


def first_line(problem: ProfileProblem, restart: Profile | None = None) -> FirstLine:
    earthwork = problem.earthwork
    table, stations = ConstraintTable.of(problem.rules), earthwork.stations
    nodes = dense_nodes(stations, table)
    ground = np.interp(nodes, stations, earthwork.zero_line - table.held_offset.level_at(stations))
    limits = dense_limits(Profile(nodes, ground, 0 * nodes), table)
    levels, steps = plain_line(limits, ground, restart.tangent_at(nodes) if restart else None)
    return FirstLine(Profile(nodes, levels, 0 * nodes), Profile(nodes, _rounded(limits, levels), 0 * nodes), steps)


def plain_line(limits: NodeLimits, ground: Floats, restart: Floats | None = None) -> tuple[Floats, int]:
    """The best levels at the limits' nodes, and the steps taken."""
    start, steps = _from_coarser(limits, ground) if restart is None else (restart, 0)
    levels, more = _descend(limits, ground, start)
    return levels, steps + more


def _from_coarser(limits: NodeLimits, ground: Floats) -> tuple[Floats, int]:
    """A start with most of the right limits active, from the answer on every third node.

    Each step takes time in proportion to the nodes, and a level start would need many more of them.
    """
    x = limits.stations
    if len(x) < FEW_NODES:
        return np.full(len(x), ground.mean()), 0
    kept = coarser_nodes(len(x))
    coarse, gaps, middles = unlimited(x[kept]), np.diff(x[kept]), (x[kept[:-1]] + x[kept[1:]]) / 2
    for fine, bounds in ((limits.low, coarse.low), (limits.high, coarse.high)):
        bounds[GRADE, :-1] = np.add.reduceat(fine[GRADE, :-1] * np.diff(x), kept[:-1]) / gaps
        bounds[CHANGE, 1:-1] = (fine[CHANGE] / np.gradient(x))[kept[1:-1]] * np.diff(middles)
    levels, steps = plain_line(coarse, ground[kept])
    return on_all_nodes(x, kept, levels), steps


def _descend(limits: NodeLimits, ground: Floats, start: Floats) -> tuple[Floats, int]:
    x, marks = limits.stations, np.arange(-3.0, 4.0)
    weights, line = np.gradient(x), Profile(x, start, 0 * x)
    costs = LevelCosts(x, ground - 3, 1.0, np.outer(weights, _WIDTH * np.abs(marks) + _SLOPE * marks**2), weights)
    found = descend(Objective(costs, interpolation(line, x), penalty=1.0), limits, start)
    return found.levels, found.steps


def _rounded(limits: NodeLimits, levels: Floats) -> Floats:
    grades = _snapped(limits, np.diff(levels) / np.diff(limits.stations))
    line = np.append(0, np.cumsum(grades * np.diff(limits.stations)))
    return nearest_within(limits, line + np.round(np.mean(levels - line), 1))


@kernel
def _snapped(limits: NodeLimits, grades: Floats) -> Floats:
    """Each grade is set exactly by the limit that it is on. One that is on no limit is rounded."""
    _, low, high = limits
    result = np.empty(len(grades))
    for i in range(len(grades)):
        result[i] = np.floor(grades[i] * _GRADE_STEPS + _ROUND_UP) / _GRADE_STEPS
        for bounds in (low, high):
            if i and abs(grades[i] - grades[i - 1] - bounds[CHANGE, i]) < tol.ON_FIRST_LINE_LIMIT:
                result[i] = result[i - 1] + bounds[CHANGE, i]
        for bounds in (low, high):
            if abs(grades[i] - bounds[GRADE, i]) < tol.ON_FIRST_LINE_LIMIT:
                result[i] = bounds[GRADE, i]
    return result
