"""What is kept of the trials. The searches are stood in for by given profiles, and the simulation is real."""

from dataclasses import replace

import numpy as np
import pytest

from gradeline.solver.api import ProfileProblem, Solution, appraise
from gradeline.solver.model.profile import Profile
from gradeline.solver.traffic import KMH, KWH, OperationCost, Route, Traffic, Vehicle, optimise_whole_life, whole_life
from support import allocation_of, level_earthwork, rules_on

STATIONS = np.arange(0, 4001, 100.0)
TRAIN = Vehicle("Ore", "train", 3e6, 80 * KMH, (100e3, 0, 0), 20e6, 2e6, per_day=200, energy_price=0.12 / KWH)


def summit(height):
    return Profile(np.array([0, 2000, 4000.0]), np.array([0, height, 0.0]), np.zeros(3))


def found(height, unrounded):
    profile = summit(height)
    return Solution(profile, (), summit(unrounded), profile, 0, True, profile, (), np.zeros(0))


@pytest.fixture
def solved(monkeypatch):
    """On a hill of 20 m. A lower summit is dearer to build, and down to 7 m it is much cheaper to run over."""
    earthwork = level_earthwork(STATIONS, summit(20).level_at(STATIONS))
    term = OperationCost(Traffic((TRAIN,), 50, 0.04), Route(0.0, 4000.0))
    problem = ProfileProblem(earthwork, rules_on(earthwork), allocation_of(earthwork), (term,), effort="quick")
    later = iter([found(20, 20), found(12, 15), found(14, 11)])
    monkeypatch.setattr(whole_life, "optimise", lambda *_: next(later, found(18, 18)))
    return problem, optimise_whole_life(problem, found(19, 19))


def test_rounding_is_set_against_the_best_unrounded_profile_of_any_trial(solved):
    problem, solution = solved
    assert (solution.profile.levels[1], solution.unrounded.levels[1]) == (12, 11)
    assert appraise(solution.unrounded, problem).cost < appraise(solution.profile, problem).cost


def test_no_trial_is_cheaper_to_build_than_the_cheapest_to_build(solved):
    problem, solution = solved
    assert solution.cheapest_to_build.profile.levels[1] == 20
    assert appraise(solution.cheapest_to_build.profile, replace(problem, priced_terms=())).cost == pytest.approx(0)
