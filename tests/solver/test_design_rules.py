"""Counted PVIs, tangents, sight, long grades and low points, against closed forms and exhaustive search."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from exhaustive import layouts, least_cost
from relations import CURVES, problem_of

from gradeline.formats.write.geometry.sight import available
from gradeline.solver.api import ProfileProblem, appraise, explain, optimise
from gradeline.solver.audit import audit
from gradeline.solver.costs import PviCost, RevisionCost
from gradeline.solver.model.constraints import HeadlightAtLeast, SightAtLeast
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.results import Conflict, NotFound
from gradeline.solver.model.rule_set import Control, Limit
from support import hills, level_earthwork, rules_on

STATIONS = np.arange(0, 801, 100.0)
WHOLE = ((0.0, 800.0),)
GRADE, CHANGE = 0.04, 0.05


def small(seed, *limits, terms=(), controls=(), shape=0.0):
    """Sections so far apart that PVIs stay on them, so that every layout can be tried."""
    ground = hills(seed, STATIONS, 8) + shape
    earthwork = level_earthwork(STATIONS, ground)
    rules = rules_on(
        earthwork, *limits, controls=controls, max_grade=GRADE, max_grade_change=CHANGE, min_element_length=200
    )
    return ProfileProblem(earthwork, rules, None, terms), ground


def every_layout():
    found = {inner for x in layouts(STATIONS, 200) for n in range(len(x) - 1) for inner in combinations(x[1:-1], n)}
    return [np.array([0, *inner, 800]) for inner in sorted(found)]


def cost_of(problem):
    found = appraise(optimise(problem).profile, problem)
    assert not found.broken
    return found.cost


def with_limits(problem, *limits, without=()):
    """Each of `limits` is a key, a value and any parameters, for the whole line."""
    whole, rules = ((problem.rules.start, problem.rules.end),), problem.rules
    added = (Limit(key, value, whole, parameters=tuple(more)) for key, value, *more in limits)
    return replace(
        problem, rules=replace(rules, limits=(*(one for one in rules.limits if one.key not in without), *added))
    )


def plain_cost(ground, x, **more):
    return least_cost(STATIONS, ground, x, GRADE, CHANGE, **more)


def priced_pvis(seed):
    problem, ground = small(seed, terms=(PviCost(2000),))
    return problem, [plain_cost(ground, x) + 2000 * (len(x) - 2) for x in every_layout()]


def one_pvi(seed):
    problem, ground = small(seed, Limit("max_pvis", 1, WHOLE))
    return problem, [plain_cost(ground, x) for x in every_layout() if len(x) <= 3]


def no_pvi_in_a_zone(seed):
    problem, ground = small(seed, Limit("max_pvis", 0, ((250, 650),)))
    return problem, [plain_cost(ground, x) for x in every_layout() if not ((x > 250) & (x < 650)).any()]


def long_tangents(seed, zone=WHOLE[0]):
    problem, ground = small(seed, Limit("min_tangent_length", 290, (zone,)))

    def is_kept(inner):
        return ((np.diff(inner) >= 290) | (inner[1:] <= zone[0]) | (inner[:-1] >= zone[1])).all()

    return problem, [plain_cost(ground, x) for x in every_layout() if is_kept(x[1:-1])]


def short_steep_runs(seed, zone=WHOLE[0]):
    problem, ground = small(seed, Limit("max_grade_length", 300, (zone,), parameters=(0.01,)), shape=0.035 * STATIONS)
    costs = []
    for x in layouts(STATIONS, 200):
        for is_steep in map(np.array, product((True, False), repeat=len(x) - 1)):
            if np.bincount(np.cumsum(~is_steep), np.diff(np.clip(x, *zone)) * is_steep).max() <= 300:
                costs.append(plain_cost(ground, x, grades=np.outer([-1, 1], np.where(is_steep, GRADE, 0.01))))
    return problem, costs


def gentle_mean(seed, zone=WHOLE[0]):
    problem, ground = small(seed, Limit("max_mean_grade", 0.02, (zone,), parameters=(400,)), shape=0.03 * STATIONS)
    rises = (np.eye(9)[4:] - np.eye(9)[:-4])[(STATIONS[:-4] >= zone[0]) & (STATIONS[4:] <= zone[1])]
    more = np.vstack((rises, -rises)), np.full(2 * len(rises), 8.0)
    return problem, [plain_cost(ground, x, more=more) for x in layouts(STATIONS, 200)]


def drained_valley(seed, zone=WHOLE[0]):
    valley = 0.03 * np.abs(STATIONS - 400)
    ground = small(seed, shape=valley)[1]
    controls, high = [Control("under", 400, high=ground[4] - 1)], np.where(STATIONS == 400, ground - 1, np.inf)
    in_zone, costs = (zone[0] <= STATIONS) & (zone[1] >= STATIONS), []
    for x in layouts(STATIONS, 200):
        for ways in map(np.array, product((1, -1), repeat=len(x) - 1)):
            low = np.where(np.isin(STATIONS, x[1:-1][np.diff(ways) > 0]) & in_zone, ground, -np.inf)
            grades = np.where(ways > 0, 0, -GRADE), np.where(ways > 0, GRADE, 0)
            costs.append(plain_cost(ground, x, low=low, high=high, grades=grades))
    return small(seed, Limit("no_low_point_in_cut", 1, (zone,)), controls=controls, shape=valley)[0], costs


def revision(seed, price=1500):
    problem, ground = small(seed)
    own, costs = Profile(STATIONS[::2], ground[::2] + np.array([0, 0.2, 1.5, -0.1, 0.1]), np.zeros(5)), []
    for x in layouts(STATIONS, 200):
        for kept in (kept for n in range(6) for kept in combinations(np.intersect1d(own.stations, x), n)):
            levels = np.where(np.isin(STATIONS, kept), own.level_at(STATIONS), np.nan)
            low, high = (np.where(np.isnan(levels), free, levels) for free in (-np.inf, np.inf))
            costs.append(plain_cost(ground, x, low=low, high=high) + price * (5 - len(kept)))
    rules, term = replace(problem.rules, revised=tuple(own.pvis)), RevisionCost(price, tuple(own.pvis))
    return replace(problem, rules=rules, priced_terms=(term,)), costs


CASES = priced_pvis, one_pvi, no_pvi_in_a_zone, long_tangents, short_steep_runs, gentle_mean, drained_valley, revision


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_against_every_layout_and_choice(case):
    problem, costs = case(0)
    assert cost_of(problem) == pytest.approx(min(costs), rel=3e-3)
    ground = np.array(problem.rules.zero_line)
    assert min(costs) > 1.01 * min(plain_cost(ground, x) for x in layouts(STATIONS, 200)), "The rule must bind."


@pytest.mark.parametrize(
    ("case", "seed", "zone"),
    [
        (long_tangents, 0, (500, 800)),
        (short_steep_runs, 2, (0, 500)),
        (gentle_mean, 0, (0, 500)),
        (drained_valley, 0, (350, 450)),
    ],
)
def test_in_a_zone_against_every_layout_and_choice(case, seed, zone):
    problem, costs = case(seed, zone)
    assert cost_of(problem) == pytest.approx(min(costs), rel=3e-3)
    assert min(costs) < 0.995 * min(case(seed)[1]), "The rule must cost less than it does on the whole line."


@pytest.mark.parametrize(
    ("key", "value"),
    [("min_element_length", 210), ("max_grade_change", 0.049), ("min_tangent_length", 9)],
)
def test_a_zone_that_needs_no_pvi_at_its_edge_gets_none_between_sparse_sections(key, value):
    """A PVI at 250 would seem to save 5%, only because the volumes round it are not measured."""
    problem, _ = small(0, Limit(key, value, ((0, 250),)))
    assert set(optimise(problem).profile.stations) <= set(STATIONS)


def test_a_zone_that_ends_between_sparse_sections_does_not_make_the_line_cheaper():
    problem, costs = long_tangents(0, (0, 250))
    assert cost_of(problem) == pytest.approx(min(costs), rel=3e-3)
    assert min(costs) > cost_of(small(0)[0])


def test_a_pvi_stands_between_sparse_sections_where_a_limit_on_grades_needs_it():
    """The line is level as far as 250, and can then reach the end only by climbing at the greatest grade."""
    controls = Control("start", 0, 100, 100), Control("end", 800, *[100 + 550 * GRADE] * 2)
    problem, _ = small(0, Limit("max_grade", 0, ((0, 250),)), controls=controls)
    assert optimise(problem).profile.stations == pytest.approx([0, 250, 800], abs=0.01)


def one_curve(change, length):
    return Pvi(0, 100, 0), Pvi(600, 100 - 300 * change, length), Pvi(1200, 100, 0)


LONG = level_earthwork(np.arange(0, 1201, 25), np.full(49, 100))


@pytest.mark.parametrize(("change", "length"), [(0.03, 0), (0.03, 41), (0.06, 200), (0.08, 90)])
def test_sight_distances_match_the_closed_forms(change, length):
    constant = 2 * (1.08**0.5 + 0.6**0.5) ** 2
    crest = (length * constant / change) ** 0.5
    crest = crest if crest < length else (length + constant / change) / 2
    sag = (0.035 * length + ((0.035 * length) ** 2 + 4.8 * change * length) ** 0.5) / (2 * change)
    sag = sag if sag < length else (change * length + 1.2) / (2 * change - 0.035)
    cases = (
        ("sight_distance", -change, crest, SightAtLeast(130)),
        ("headlight_distance", change, sag, HeadlightAtLeast(130)),
    )
    for key, signed, wanted, rule in cases:
        pvis = one_curve(signed, length)
        assert audit(pvis, rules_on(LONG, **{key: 130}))[0].value == pytest.approx(wanted, abs=1e-4)
        sampled = available(Profile.of(pvis), np.arange(300, 900, 0.5), 1, rule, 390).min()
        assert sampled == pytest.approx(wanted, rel=5e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_audit_and_the_chart_agree_on_curves_that_are_close_together(seed):
    rng = np.random.default_rng(seed)
    stations = np.append(np.cumsum([0, *rng.uniform(50, 120, 9)]), 1200)
    profile = Profile(stations, 100 + rng.normal(0, 1.5, 11), np.pad(rng.uniform(0, 50, 9), 1))
    for key, rule in (("sight_distance", SightAtLeast(60)), ("headlight_distance", HeadlightAtLeast(60))):
        sampled = min(available(profile, np.arange(0, 1200, 0.5), way, rule, 180).min() for way in (1, -1))
        assert audit(profile.pvis, rules_on(LONG, **{key: 60}))[0].value == pytest.approx(sampled, rel=0.01)


def test_sight_distance_allows_a_shorter_curve_than_k_does():
    """At 130 m and a change of 3%, the formula for a short curve asks for 41 m, and K = 26 for 78 m."""
    stations = np.arange(0, 601, 10.0)
    earthwork = level_earthwork(stations, 100 - 0.015 * np.abs(stations - 300))
    grades = {"start_grade": 0.015, "end_grade": -0.015, "min_element_length": 250, "sight_distance": 130}
    ends = Control("start", 0, 95.5, 95.5), Control("end", 600, 95.5, 95.5)
    found = optimise(ProfileProblem(earthwork, rules_on(earthwork, controls=ends, **grades), None)).profile
    assert found.curves[1] == pytest.approx(260 - 2 * (1.08**0.5 + 0.6**0.5) ** 2 / 0.03, abs=0.02)


def test_crests_close_together_are_kept_in_sight():
    stations = np.arange(0, 501, 10.0)
    earthwork = level_earthwork(stations, 100 - 3e-4 * (stations - 250) ** 2)
    rules = rules_on(earthwork, min_element_length=40, sight_distance=130)
    found = optimise(ProfileProblem(earthwork, rules, None, effort="quick")).profile
    least = min(available(found, np.arange(0, 500, 0.5), way, SightAtLeast(130), 390).min() for way in (1, -1))
    assert 129.9 < least < 131


def test_a_level_floor_between_a_fall_and_a_rise_is_a_low_point():
    pvis = Pvi(0, 101, 0), Pvi(300, 100.2, 50), Pvi(900, 100.2, 50), Pvi(1200, 101, 0)
    hump = level_earthwork([0, 500, 600, 700, 1200], [100, 100, 101, 100, 100])
    check = audit(pvis, rules_on(hump, no_low_point_in_cut=1))[0]
    assert (check.passed, check.station, check.value) == (False, 600, pytest.approx(-0.8))
    assert not audit((*pvis[:-1], Pvi(1200, 99, 0)), rules_on(hump, no_low_point_in_cut=1))[0].rule.startswith("no_low")


@pytest.mark.parametrize(
    ("limit", "levels", "eased"),
    [
        (("max_mean_grade", 0.02, 400), (100, 110, 120), 0.025),
        (("max_grade_length", 200, 0.01), (100, 114, 128), None),
        (("max_pvis", 0), (100, 104, 100), 1),
        (("sight_distance", 400), (100, 112, 100), None),
    ],
)
def test_a_conflict_names_the_rule(limit, levels, eased):
    controls = [Control(f"at {x}", x, level, level) for x, level in zip((0, 400, 800), levels, strict=True)]
    problem = with_limits(small(0, controls=controls)[0], limit, without=["max_grade_change"])
    with pytest.raises(Conflict) as caught:
        optimise(replace(problem, effort="quick"))
    culprit = next(one for one in caught.value.culprits if getattr(one.rule, "key", "") == limit[0])
    assert eased is None or culprit.eased.value == pytest.approx(eased)


def test_where_nothing_is_proved_the_rule_is_still_named():
    controls = [Control(f"at {x}", x, level, level) for x, level in ((0, 100), (300, 103), (500, 99), (800, 103))]
    with pytest.raises(NotFound) as caught:
        optimise(replace(with_limits(small(0, controls=controls)[0], ("max_pvis", 1)), effort="quick"))
    assert [(check.rule, check.limit) for check in caught.value.broken] == [("max_pvis", 1)]


def test_with_all_of_them_the_bound_is_true_and_their_costs_are_listed():
    limits = ("min_tangent_length", 40), ("sight_distance", 180), ("max_mean_grade", 0.012, 300), ("max_pvis", 4)
    problem = with_limits(problem_of("road", 2, 1000), *limits, ("no_low_point_in_cut", 1), without=CURVES[:1])
    problem = replace(problem, priced_terms=(PviCost(200),), effort="quick")
    solution = optimise(problem)
    found, explained = appraise(solution.profile, problem), explain(problem, solution, True, 1, True)
    assert not found.broken and 0 < explained.bound.value < found.cost
    assert "max_mean_grade" in {one.rule.key for one in explained.rule_costs}
    counts, extras = zip(*explained.simpler, strict=True)
    assert len(found.pvis) - 2 > counts[0] >= counts[-1] and 0 < extras[0] <= extras[-1]
