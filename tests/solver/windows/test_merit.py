"""A window's cost, rules and steps, against plain arithmetic and finite differences."""

import numpy as np
import pytest
from relations import problem_of

from gradeline.solver.active_set.cost_tables import TABULATED_GRADES, costs_at_levels
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.rule_set import Control
from gradeline.solver.search.search_problem import SearchProblem
from gradeline.solver.windows import gauss_newton, limits, merit, rows
from gradeline.solver.windows.search import window_problem


@pytest.fixture(params=range(3))
def case(request):
    """A random line near the ground, which breaks rules of most kinds."""
    rng = np.random.default_rng(request.param)
    whole = problem_of("drained road", request.param, 1500, controls=[Control("high", 610, low=120)], max_grade=0.2)
    search, stations = SearchProblem.of(whole), np.append(0, np.cumsum(rng.uniform(1, 2.2, 10)))
    stations *= 1500 / stations[-1]
    stations[-1] = 1500
    levels = np.interp(stations, search.stations, search.earthwork.zero_line) + rng.normal(0, 0.3, 11)
    profile = Profile(stations, levels, np.pad(rng.uniform(30, 85, 9), 1))
    band = search.band(profile.level_at(search.stations), 0.05, 96)
    problem = window_problem(search, search.fitted(band, profile, search.allocation.likely_prices()), band)
    window, bounds = np.column_stack((levels, stations, profile.curves)), np.zeros((11, limits.COLUMNS))
    assert limits.look_up(problem.rules, window, bounds)
    return problem._replace(grade_costs=1e4 * TABULATED_GRADES**2), profile, window, bounds


def value(problem, window, bounds, stiffness, derive=False):
    model = gauss_newton.scratch_for(len(window), 200).model
    return *merit.merit(problem, window, bounds, merit.Precision(1, stiffness, 0.5), model, derive), model


def test_the_cost_is_that_of_the_finished_profile(case):
    problem, profile, window, bounds = case
    by_level = costs_at_levels(problem.costs, profile.level_at(problem.costs.stations))[0].sum()
    by_grade = 1e4 * (profile.grades**2 + 2e-4**2 / 4) @ profile.lengths
    assert value(problem, window, bounds, 0.0)[0] == pytest.approx(by_level + by_grade, rel=1e-9)


def test_the_gradient_of_the_cost_and_the_penalties_matches_finite_differences(case):
    (problem, _, window, bounds), stiffness = case, 1e4
    _, count, model = value(problem, window, bounds, stiffness, derive=True)
    gradient, broken = model.gradient.copy(), [row for row in model.rows[:count] if row[rows.VALUE] > 0]
    for row in broken:
        gradient[int(row[rows.FIRST]) :][: rows.WIDTH] += stiffness * row[rows.VALUE] * row[: rows.WIDTH]
    assert len(broken) > 5
    for unknown in range(3, window.size - 3):
        step = 1e-6 * (np.arange(window.size) == unknown).reshape(window.shape)
        slope = (
            value(problem, window + step, bounds, stiffness)[0] - value(problem, window - step, bounds, stiffness)[0]
        ) / 2e-6
        assert gradient[unknown + 3] == pytest.approx(slope, rel=1e-4, abs=0.02)


def test_the_banded_solver_against_a_dense_one():
    rng, size, width = np.random.default_rng(0), 30, rows.WIDTH
    band, side = np.zeros((size + width, width)), np.pad(rng.normal(size=size), (0, width))
    root = np.triu(np.tril(rng.normal(size=(size, size)), width - 1)) + 3 * np.eye(size)
    matrix = root.T @ root
    for d in range(width):
        band[: size - d, d] = np.diag(matrix, d)
    wanted = np.linalg.solve(matrix, side[:size])
    gauss_newton._solve_banded(band, side, size)
    assert side[:size] == pytest.approx(wanted)
