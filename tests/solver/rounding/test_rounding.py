"""Round numbers: read off the answer with plain arithmetic, and set against every round profile of a small case."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from relations import problem_of

from gradeline.solver.api import ProfileProblem, appraise, optimise
from gradeline.solver.audit import audit
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.results import NotFound
from gradeline.solver.model.rule_set import Control, Limit
from gradeline.solver.model.structures import Crossing, StructureType
from gradeline.solver.rounding.layout import round_layout
from gradeline.solver.rounding.multiples import Rounding
from gradeline.solver.search.search_problem import SearchProblem
from support import hills, level_earthwork, level_volumes, rules_on


def off(values, step):
    return np.abs(values / step - np.round(values / step)) > 1e-5


@pytest.mark.parametrize(("kind", "exact"), [("railway", 0), ("drained road", 2), ("road", 3)])
def test_every_number_is_round_but_one_grade_between_exact_levels(kind, exact):
    problem = problem_of(kind, exact, 1200)
    zero, whole = problem.rules.zero_line, ((0, 1200),)
    controls = [Control("exact", 25 * k, zero[k], zero[k]) for k in (0, 48, 21)[:exact]]
    steps = [Limit("round_station", 10, whole, parameters=(3,)), Limit("round_curve_length", 10, whole)]
    limits = *problem.rules.limits, *steps, Limit("round_grade", 1e-4, whole)
    problem = replace(problem, rules=replace(problem.rules, limits=limits, controls=tuple(controls)), effort="quick")
    solution = optimise(problem)
    found = solution.profile
    assert not off(found.stations[1:-1] - 3, 10).any() and not off(found.curves, 10).any()
    assert off(found.grades, 1e-4).sum() <= max(exact - 1, 0)
    assert not appraise(found, problem).broken
    assert appraise(found, problem).cost < 1.1 * appraise(solution.unrounded, problem).cost


@pytest.mark.parametrize("seed", range(3))
def test_round_grades_against_every_choice_of_them(seed):
    stations = np.arange(0, 601, 100.0)
    ground = hills(seed, stations, 12)
    earthwork, start = level_earthwork(stations, ground), Control("start", 0, ground[0], ground[0])
    rules = rules_on(earthwork, controls=[start], min_element_length=200, max_grade_change=0.012, round_grade=0.002)
    problem = ProfileProblem(earthwork, rules, None)
    found = optimise(problem).profile
    best = np.inf
    for steps in product(range(-4, 5), repeat=len(found.grades)):
        grades = found.grades + 0.002 * np.array(steps)
        if (np.abs(np.diff(grades)) < 0.012 + 1e-9).all():
            levels = ground[0] + np.append(0, np.cumsum(grades * found.lengths))
            best = min(best, sum(level_volumes(stations, np.interp(stations, found.stations, levels) - ground)))
    assert appraise(found, problem).cost == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("seed", [41, 48, 110, 117])
def test_a_line_that_is_wedged_between_its_limits_makes_room_for_round_grades(seed):
    """It climbs from under wires to cross a road. No round grades fit the cheapest round layout."""
    x = np.arange(0, 1401, 25.0)
    ground = 100 + 1.8 * np.sin(x / 130 + seed) + 0.6 * np.sin(x / 37 + 2 * seed)
    wires, road = ground[12] + seed % 3, ground[30] + 6.5
    controls = [Control("start", 0, ground[0], ground[0]), Control("end", 1400, ground[-1], ground[-1])]
    controls += [Control("road", 750, road, np.inf), Control("wires", 300, -np.inf, wires)]
    limits = {"max_grade": 0.015, "min_element_length": 200, "min_crest_radius": 9850, "min_sag_radius": 9850}
    steps = {"round_station": 10, "round_curve_length": 10, "round_grade": 1e-4}
    earthwork = level_earthwork(x, ground)
    problem = ProfileProblem(earthwork, rules_on(earthwork, controls=controls, **limits, **steps), None, effort="quick")
    found = optimise(problem).profile
    assert off(found.grades, 1e-4).sum() <= 1 and not off(np.append(found.stations, found.curves), 10).any()
    under, over = found.level_at(np.array([300.0, 750.0]))
    assert under < wires + 1e-4 and over > road - 1e-4


def test_the_audit_excuses_one_grade_for_each_pair_of_exact_levels():
    earthwork = level_earthwork([0, 300], [100, 100])
    pvis = Pvi(0, 100, 0), Pvi(100, 101.005, 0), Pvi(200, 102.005, 0), Pvi(300, 101.003, 0)

    def passes(*exact):
        controls = [Control("exact", pvis[k].station, pvis[k].elevation, pvis[k].elevation) for k in exact]
        return audit(pvis, rules_on(earthwork, controls=controls, round_grade=1e-4))[0].passed

    assert passes(0, 1, 3) and passes(0, 2, 3)
    assert not (passes() or passes(0, 3) or passes(0, 1, 2))


def test_a_job_that_only_rounding_stops_says_so():
    earthwork = level_earthwork(np.arange(0, 201, 25), np.full(9, 100))
    controls = Control("start", 0, 100, 100), Control("end", 200, 100.4, 100.6)
    with pytest.raises(NotFound) as caught:
        optimise(
            ProfileProblem(
                earthwork, rules_on(earthwork, controls=controls, min_element_length=200, round_grade=0.01), None
            )
        )
    assert [check.rule for check in caught.value.broken] == ["remainder of round_grade"]


def test_a_crossing_with_one_working_mark_is_an_exact_level():
    earthwork = level_earthwork([0, 200], [100, 100])
    pvis, start = (Pvi(0, 100, 0), Pvi(200, 101.003, 0)), Control("start", 0, 100, 100)

    def passes(greatest_mark):
        brook = Crossing("Brook", 200, 100, (StructureType("pipe", (0,), (1,), 1.003, greatest_mark),))
        return audit(pvis, rules_on(earthwork, controls=[start], crossings=[brook], round_grade=1e-4))[0].passed

    assert passes(1.003) and not passes(2)


def test_no_pvi_is_rounded_into_a_zone_that_has_its_most():
    earthwork = level_earthwork(np.arange(0, 1001, 25), np.full(41, 100))
    rules = rules_on(earthwork, Limit("max_pvis", 1, ((300, 700),)), round_station=10)
    line = Profile(np.array([0, 299.9, 500, 702, 1000]), np.array([100.0, 103, 100, 103, 100]), np.zeros(5))
    table = SearchProblem.of(ProfileProblem(earthwork, rules, None)).table
    assert round_layout(line, table, Rounding.of(rules)).stations.tolist() == [0, 290, 500, 710, 1000]


def test_a_stretch_that_is_pinned_to_one_level_is_exact():
    earthwork = level_earthwork([0, 300], [100, 100])
    pvis, start = (Pvi(0, 100, 0), Pvi(200, 101.003, 0), Pvi(300, 101.003, 0)), Control("start", 0, 100, 100)

    def passes(greatest):
        levels = Limit("min_level", 101.003, ((200, 300),)), Limit("max_level", greatest, ((200, 300),))
        return audit(pvis, rules_on(earthwork, *levels, controls=[start], round_grade=1e-4))[0].passed

    assert passes(101.003) and not passes(102)
