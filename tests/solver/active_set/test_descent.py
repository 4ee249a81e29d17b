"""The descent against Clarabel, a general QP solver."""

import clarabel
import numpy as np
import pytest
from scipy import sparse

from gradeline.solver.active_set import projected_step
from gradeline.solver.active_set.cost_tables import TABULATED_GRADES, ElementCosts, LevelCosts
from gradeline.solver.active_set.descent import descend
from gradeline.solver.active_set.limits import CHANGE, GRADE, LEVEL, unlimited
from gradeline.solver.active_set.objective import Objective, SoftBounds, evaluate, interpolation
from gradeline.solver.model.profile import Profile
from support import hills, levels_of


def limit_rows(x):
    n = len(x)
    grades = np.vstack((np.diff(np.eye(n), axis=0) / np.diff(x)[:, None], np.zeros(n)))
    changes = np.vstack((np.zeros(n), np.diff(grades[:-1], axis=0), np.zeros(n)))
    return np.vstack((np.eye(n), grades, changes))


def reference(p, q, limits):
    rows, low, high = limit_rows(limits.stations), limits.low.ravel(), limits.high.ravel()
    scale = np.maximum(np.abs(rows).max(axis=1), 1e-30)
    rows, low, high, equal = rows / scale[:, None], low / scale, high / scale, low == high
    above, below = np.isfinite(high) & ~equal, np.isfinite(low) & ~equal
    a, b = np.vstack((rows[equal], rows[above], -rows[below])), np.r_[low[equal], high[above], -low[below]]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.tol_feas, settings.tol_gap_abs, settings.tol_gap_rel = False, 1e-11, 1e-11, 1e-11
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]
    return np.array(
        clarabel.DefaultSolver(sparse.triu(p, format="csc"), q, sparse.csc_matrix(a), b, cones, settings).solve().x
    )


def squares(places, target, weight, line):
    """Σ weight·(level − target)², which the band's parabolas hold exactly."""
    table = weight[:, None] * np.arange(-2.0, 3.0) ** 2
    costs = LevelCosts(places, target - 2, 1.0, table, 2 * weight)
    return Objective(costs, interpolation(line, places), penalty=1e6 * weight.sum())


def random_limits(rng, x, degenerate):
    """Limits round a line that keeps them. A degenerate set has far more limits on that line than it has nodes."""
    n = len(x)
    grades = np.clip(np.cumsum(rng.choice([-0.002, 0, 0.002], n - 1)), -0.01, 0.01)
    known = (limit_rows(x) @ np.r_[0, np.cumsum(grades * np.diff(x))]).reshape(3, n)
    limits = unlimited(x)
    for group, nodes, room in (
        (LEVEL, slice(0, n), 1.0),
        (GRADE, slice(0, n - 1), 0.01),
        (CHANGE, slice(1, n - 1), 0.002),
    ):
        for bounds, way in ((limits.low, -1), (limits.high, 1)):
            slack = rng.uniform(0, room, n) * (rng.random(n) > (0.35 if degenerate else 0.02))
            slack[rng.random(n) < (0.7 if group == LEVEL else 0.1)] = np.inf
            bounds[group, nodes] = (known[group] + way * slack)[nodes]
    return limits


def violation(limits, z):
    values = (limit_rows(limits.stations) @ z).reshape(3, -1)
    return np.maximum(values - limits.high, limits.low - values).max()


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("seed", range(80))
def test_a_node_at_every_station(seed, degenerate):
    """The last seeds' lines are long enough for bent steps."""
    rng = np.random.default_rng(seed)
    x = np.cumsum(rng.uniform(10, 60, rng.integers(2, 90) if seed < 60 else rng.integers(110, 250)))
    target, weight, limits = hills(seed, x) - 100, rng.uniform(0.5, 2, len(x)), random_limits(rng, x, degenerate)
    found = descend(squares(x, target, weight, Profile(x, 0 * x, 0 * x)), limits, rng.normal(0, 3, len(x)))
    assert found.converged
    assert violation(limits, found.levels) < 1e-8
    assert found.levels == pytest.approx(reference(np.diag(2 * weight), -2 * weight * target, limits), abs=1e-4)
    # The multipliers balance the gradient.
    gradient = 2 * weight * (found.levels - target)
    assert gradient + limit_rows(x).T @ found.multipliers.ravel() == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_pvis_with_curves(seed):
    rng = np.random.default_rng(seed)
    x = np.cumsum(rng.uniform(100, 300, rng.integers(2, 25)))
    curves, places = np.pad(rng.choice([0, 40, 100], len(x) - 2), 1).astype(float), np.arange(x[0], x[-1], 12.5)
    keys = ("station", "elevation", "curve_length")
    unit_lines = ([dict(zip(keys, row, strict=True)) for row in zip(x, z, curves, strict=True)] for z in np.eye(len(x)))
    to_levels = np.column_stack([levels_of(pvis, places) for pvis in unit_lines])
    target, limits = hills(seed, places) - 100, random_limits(rng, x, degenerate=bool(seed % 2))
    found = descend(squares(places, target, np.ones(len(places)), Profile(x, 0 * x, curves)), limits, 0 * x)
    assert found.converged
    assert found.levels == pytest.approx(
        reference(2 * to_levels.T @ to_levels, -2 * to_levels.T @ target, limits), abs=1e-4
    )


def test_an_earlier_answer_is_a_warm_start():
    x = np.arange(0, 10_000, 25.0)
    limits, line, target = unlimited(x), Profile(x, 0 * x, 0 * x), hills(3, x)
    limits.low[GRADE, :-1], limits.high[GRADE, :-1] = -0.012, 0.012
    limits.low[CHANGE, 1:-1], limits.high[CHANGE, 1:-1] = -0.0008, 0.0008
    first = descend(squares(x, target, np.ones(len(x)), line), limits, 0 * x)
    edited = squares(x, target + 0.5 * (np.abs(x - 4000) < 250), np.ones(len(x)), line)
    warm, cold = descend(edited, limits, first.levels), descend(edited, limits, 0 * x)
    assert warm.levels == pytest.approx(cold.levels, abs=1e-5)
    assert warm.steps < cold.steps / 10


@pytest.mark.parametrize("count", [2, 3, 7, 8, 100])
def test_the_tournament_keeps_the_least_as_values_change(count):
    rng = np.random.default_rng(count)
    values, winners, begin, end = np.zeros(count), np.zeros(2 * count, np.int64), 0, count
    for _ in range(50):
        values[begin:end] = rng.random(end - begin)
        assert projected_step._least(values, winners, begin, end) == values.argmin()
        begin, end = sorted(rng.choice(count + 1, 2, replace=False).tolist())


def test_a_long_line_finds_its_limits_many_at_a_time():
    x = np.arange(0, 30_000, 25.0)
    limits = unlimited(x)
    limits.low[GRADE, :-1], limits.high[GRADE, :-1] = -0.012, 0.012
    limits.low[CHANGE, 1:-1], limits.high[CHANGE, 1:-1] = -0.0008, 0.0008
    found = descend(squares(x, hills(3, x), np.ones(len(x)), Profile(x, 0 * x, 0 * x)), limits, 0 * x)
    assert found.converged
    assert found.steps < np.count_nonzero(found.multipliers) / 2


def test_levels_out_of_reach_leave_the_grades_kept():
    x = np.arange(0, 1001, 100.0)
    limits = unlimited(x)
    limits.low[GRADE, :-1], limits.high[GRADE, :-1] = -0.01, 0.01
    limits.high[LEVEL, 0], limits.low[LEVEL, -1] = 0, 12
    found = descend(squares(x, 0 * x, np.ones(len(x)), Profile(x, 0 * x, 0 * x)), limits, 0 * x)
    assert np.diff(found.levels) == pytest.approx(1.0)
    assert violation(limits, found.levels) == pytest.approx(2.0)


def test_the_gradient_is_the_finite_difference():
    rng = np.random.default_rng(5)
    x, places = np.arange(0, 1001, 200.0), np.arange(0, 1001, 20.0)
    line = Profile(x, 0 * x, np.array([0, 150, 0, 200, 90, 0.0]))
    controls, table, runs = np.array([190.0, 650.0]), np.hypot(100 * TABULATED_GRADES, 1), np.array([0, 1, 1, 4])
    objective = squares(places, rng.normal(size=len(places)), np.ones(len(places)), line)._replace(
        bounds=SoftBounds(interpolation(line, controls), np.array([0.3, -9]), np.array([9, -0.9]), np.zeros(2), 0.1),
        elements=ElementCosts(table, runs, np.array([200, 50, 150, 200.0]), np.full(4, 200.0), rng.normal(0, 0.01, 4)),
        penalty=50.0,
    )
    z, gradient, hessian = np.r_[rng.normal(size=len(x)) / 3, 0], np.empty(len(x) + 1), np.empty((len(x) + 1, 3))
    steps = 1e-5 * np.eye(len(z))
    differences = [
        evaluate(objective, z + h, gradient, hessian) - evaluate(objective, z - h, gradient, hessian) for h in steps
    ]
    evaluate(objective, z, gradient, hessian)
    assert gradient == pytest.approx(np.array(differences) / 2e-5, abs=1e-5)
