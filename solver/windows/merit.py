"""A window's merit, which is its cost plus quadratic penalties for the rules that it breaks, and its derivatives."""

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.cost_tables import LevelCosts, cost_at_grade, spline
from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows.further_penalties import steep_runs
from gradeline.solver.windows.limits import L, X, Z, first_beyond
from gradeline.solver.windows.penalties import element_rules, least_grade, pvi_rules
from gradeline.solver.windows.rows import VALUE, WIDTH, add_local, grades_beside, level_near, set_jacobian, shape
from gradeline.solver.windows.window_problem import (
    AHEAD,
    BEHIND,
    GRADIENT,
    LOCAL_VARIABLES,
    SLOPES,
    Model,
    Precision,
    WindowProblem,
)

_LEAST_CURVATURE = 0.5  # times a station's usual curvature, for each level step in a metre


@kernel
def merit(
    problem: WindowProblem, window: Floats, limits: Floats, precision: Precision, model: Model, derive: bool
) -> tuple[float, int]:
    """The merit of the stations and rules that the window's inner PVIs can change, and the number of rows written.

    If `derive`, the cost's derivatives and the rows are left in `model`.
    """
    n, total, count = len(window), 0.0, 0
    if derive:
        for i in range(3 * n + 6):
            model.gradient[i] = 0.0
            for d in range(WIDTH):
                model.hessian[i, d] = 0.0
    start = _end_of(window, 0)
    station, bound = first_beyond(problem.costs.stations, start), first_beyond(problem.bounds[0], start)
    for p in range(n):
        end = _end_of(window, p)
        if derive:
            set_jacobian(window, p, model.jacobian)
        cost, station = _sections(problem.costs, window, p, station, end, precision.stride, model, derive)
        total += cost
        while bound < problem.bounds.shape[1] and problem.bounds[0, bound] < end:
            level = level_near(window, p, problem.bounds[0, bound], model.local[SLOPES])
            count = add_local(model, count, p, level - problem.bounds[2, bound], 1.0, precision.reach)
            count = add_local(model, count, p, problem.bounds[1, bound] - level, -1.0, precision.reach)
            bound += 1
        if 0 < p < n - 1:
            count = pvi_rules(problem, window, limits, p, precision.reach, model, count)
    for p in range(n - 1):
        count = element_rules(problem, window, limits, p, precision.reach, model, count)
        if problem.least_grades.shape[1]:
            count = least_grade(problem, window, p, precision.reach, model, count)
        if len(problem.grade_costs):
            total += _by_grade(problem.grade_costs, window, p, model, derive)
    if len(problem.steep_runs):
        count = steep_runs(problem.steep_runs, window, precision.reach, model, count)
    for k in range(count):
        if model.rows[k, VALUE] > 0:
            total += precision.stiffness / 2 * model.rows[k, VALUE] ** 2
    return total, count


@kernel
def summed(table: LevelCosts, window: Floats, model: Model) -> float:
    """The sum of a table's values at the finished levels of the same stations that `merit` counts."""
    total, station = 0.0, first_beyond(table.stations, _end_of(window, 0))
    for p in range(1, len(window)):
        part, station = _sections(table, window, p, station, _end_of(window, p), 1, model, False)
        total += part
    return total


@leaf
def _end_of(window: Floats, p: int) -> float:
    """A PVI has the stations on its own curve and on the straight behind it. The last has only that straight."""
    if p < len(window) - 1:
        return float(window[p, X] + window[p, L] / 2)
    return float(window[p, X] - window[p, L] / 2 + tol.SAME_STATION)


@leaf
def _sections(
    costs: LevelCosts, window: Floats, p: int, i: int, end: float, stride: int, model: Model, derive: bool
) -> tuple[float, int]:
    """The cost of the stations from the i-th up to `end`, and the number of the next."""
    (behind, ahead), table, per = grades_beside(window, p), costs.table, 1 / (costs.spacing * stride)
    last, total, local = (table.shape[1] - 1) // stride - 1.0, 0.0, model.local
    z, x, curve = window[p, Z], window[p, X], window[p, L]
    if derive:
        for a in range(GRADIENT + 1):
            for b in range(LOCAL_VARIABLES):
                local[a, b] = 0.0
    while i < len(costs.stations) and costs.stations[i] < end:
        height, by_x, by_curve, by_behind, by_ahead = shape(costs.stations[i] - x, curve, behind, ahead)
        t = (z + height - costs.base[i]) * per
        k = int(min(max(t + 0.5, 1.0), last))
        at = k * stride
        value, slope, bend = spline(
            table[i, at - stride], table[i, at], table[i, at + stride], t - k, costs.scale[i] / (per * per)
        )
        total += value
        if derive:
            slope, bend = slope * per, max(bend * per * per, 0.0) + _LEAST_CURVATURE * costs.scale[i] * per
            slopes = (1.0, by_x, by_curve, by_behind, by_ahead)
            for a in range(LOCAL_VARIABLES):
                local[GRADIENT, a] += slope * slopes[a]
                for b in range(LOCAL_VARIABLES):
                    local[a, b] += bend * slopes[a] * slopes[b]
        i += 1
    if derive:
        _spread(model, p)
    return total, i


@leaf
def _spread(model: Model, p: int) -> None:
    """Carries the sums over a PVI's five local variables to the unknowns, by the chain rule."""
    local, jacobian, first = model.local, model.jacobian, 3 * p
    for k in range(WIDTH - 1):
        own, behind, ahead = k - 3, jacobian[0, k], jacobian[1, k]
        is_own = 0 <= own < 3
        through_grades = behind * local[GRADIENT, BEHIND] + ahead * local[GRADIENT, AHEAD]
        model.gradient[first + k] += through_grades + (local[GRADIENT, own] if is_own else 0.0)
        for b in range(LOCAL_VARIABLES):
            local[SLOPES, b] = behind * local[BEHIND, b] + ahead * local[AHEAD, b] + (local[own, b] if is_own else 0.0)
        for j in range(k, WIDTH - 1):
            entry = local[SLOPES, BEHIND] * jacobian[0, j] + local[SLOPES, AHEAD] * jacobian[1, j]
            model.hessian[first + k, j - k] += entry + (local[SLOPES, j - 3] if 3 <= j < 6 else 0.0)


@kernel
def _by_grade(table: Floats, window: Floats, p: int, model: Model, derive: bool) -> float:
    length = window[p + 1, X] - window[p, X]
    grade = (window[p + 1, Z] - window[p, Z]) / length
    value, slope, bend = cost_at_grade(table, grade)
    if derive:
        by_rise = (-1.0, grade, 0.0, 1.0, -grade)
        for a in range(len(by_rise)):
            model.gradient[3 * p + 3 + a] += slope * by_rise[a]
            for b in range(a, len(by_rise)):
                model.hessian[3 * p + 3 + a, b - a] += max(bend, 0.0) / length * by_rise[a] * by_rise[b]
        model.gradient[3 * p + 3 + X] -= value
        model.gradient[3 * p + 6 + X] += value
    return float(length * value)
