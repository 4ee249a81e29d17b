"""The rows for the rules on each PVI and each element of a window."""

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows import limits as col
from gradeline.solver.windows.further_penalties import in_sight, low_point
from gradeline.solver.windows.limits import L, X, Z, first_beyond
from gradeline.solver.windows.rows import add_local, add_row, add_tilt, grades_beside, level_near, set_jacobian
from gradeline.solver.windows.window_problem import AHEAD, BEHIND, SLOPES, Model, WindowProblem

# A metre of length counts as this many metres of level. That is ten times a usual grade change, because limits on
# lengths are linear, so their penalties can be stiff without slowing the steps.
_LEVEL_PER_LENGTH, _LENGTH_REACH = 0.3, 10


@leaf
def pvi_rules(
    problem: WindowProblem, window: Floats, limits: Floats, p: int, reach: float, model: Model, count: int
) -> int:
    (behind, ahead), lever, per = grades_beside(window, p), problem.size / 4, _LEVEL_PER_LENGTH
    x, curve, slopes = window[p, X], window[p, L], model.local[SLOPES]
    for sign, radius in ((-1.0, limits[p, col.CREST]), (1.0, limits[p, col.SAG])):
        slopes[Z], slopes[X], slopes[L] = 0.0, 0.0, 0.0
        slopes[BEHIND], slopes[AHEAD] = -sign * lever, sign * lever
        turn = sign * (ahead - behind)
        count = add_local(model, count, p, (turn - limits[p, col.CHANGE]) * lever, 1.0, reach)
        if curve and radius:
            slopes[L] = -lever / radius
            count = add_local(model, count, p, (turn - curve / radius) * lever, 1.0, reach)
    if limits[p, col.CREST_SIGHT] or limits[p, col.SAG_SIGHT]:
        count = in_sight(window, limits, p, lever, reach, model, count)
    if problem.drained.shape[1]:
        count = low_point(problem.drained, window, limits, p, reach, model, count)
    reach *= _LENGTH_REACH
    if curve:
        count = add_row(
            model, count, p, (limits[p, col.LEAST_CURVE] - curve) * per, reach, (0.0, 0.0, -per, 0.0, 0.0, 0.0)
        )
    if len(problem.rules.edges) > 2 or problem.rules.sparse.shape[1]:
        for sign, pvi_fence, curve_fence in ((-1.0, col.FIRST_X, col.FIRST_CURVE), (1.0, col.LAST_X, col.LAST_CURVE)):
            past, along = sign * (x - limits[p, pvi_fence]) + tol.FENCE_CLEARANCE, sign * per
            if limits[p, col.FIRST_X] < limits[p, col.LAST_X]:
                count = add_row(model, count, p, past * per, reach, (0.0, along, 0.0, 0.0, 0.0, 0.0))
            past = sign * (x - limits[p, curve_fence]) + curve / 2 + tol.FENCE_CLEARANCE
            count = add_row(model, count, p, past * per, reach, (0.0, along, per / 2, 0.0, 0.0, 0.0))
    return count


@leaf
def element_rules(
    problem: WindowProblem, window: Floats, limits: Floats, p: int, reach: float, model: Model, count: int
) -> int:
    """These are linear in the unknowns, since a limit on a grade is written as one on the rise."""
    length, per = window[p + 1, X] - window[p, X], _LEVEL_PER_LENGTH
    count = add_tilt(window, p, limits[p, col.GRADE_HIGH], 1.0, reach, model, count)
    count = add_tilt(window, p, limits[p, col.GRADE_LOW], -1.0, reach, model, count)
    reach *= _LENGTH_REACH
    count = add_row(
        model, count, p, (limits[p, col.LEAST_LENGTH] - length) * per, reach, (0.0, per, 0.0, 0.0, -per, 0.0)
    )
    overlap = (window[p, L] + window[p + 1, L]) / 2 + limits[p, col.TANGENT] - length
    return add_row(model, count, p, overlap * per, reach, (0.0, per, per / 2, 0.0, -per, per / 2))


@kernel
def least_grade(problem: WindowProblem, window: Floats, p: int, reach: float, model: Model, count: int) -> int:
    """An element may rise, fall, or stay out of the cut. It is held to whichever of these it is nearest to doing."""
    places, below = problem.least_grades[0], problem.least_grades[1]
    first, last = first_beyond(places, window[p, X]), first_beyond(places, window[p + 1, X])
    if p == len(window) - 2 and last < len(places) and places[last] == problem.rules.edges[-1]:
        last += 1
    if first == last:
        return count
    falling, rising = problem.least_grades[2, first], problem.least_grades[3, first]
    rise, length = window[p + 1, Z] - window[p, Z], window[p + 1, X] - window[p, X]
    to_rise, to_fall = (rising * length - rise) / 2, (rise - falling * length) / 2
    tilt, deepest, on_curve = min(to_rise, to_fall), -np.inf, window[p, X] + window[p, L] / 2
    if tilt < -reach:
        return count
    for i in range(first, last):
        own = p if places[i] < on_curve else p + 1
        deepest = max(deepest, below[i] - level_near(window, own, places[i], model.local[SLOPES]))
    if tilt <= deepest:
        grade, sign = (rising, -1.0) if to_rise < to_fall else (falling, 1.0)
        return add_tilt(window, p, grade, sign, reach, model, count)
    for i in range(first, last):
        own = p if places[i] < on_curve else p + 1
        set_jacobian(window, own, model.jacobian)
        depth = below[i] - level_near(window, own, places[i], model.local[SLOPES])
        count = add_local(model, count, own, depth, -1.0, reach)
    return count
