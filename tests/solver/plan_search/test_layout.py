"""A layout's geometry against Fresnel's integrals, and its derivatives against finite differences."""

import numpy as np
import pytest
from plan_jobs import chained, polyline, through_pis, zigzag
from scipy.special import fresnel

from gradeline.solver.model.plan import Plan
from gradeline.solver.model.plan_rules import PlanRules
from gradeline.solver.plan_audit import TracedLine, audit_plan
from gradeline.solver.plan_search import Corridor, GivenPlan, finished, first_valid
from gradeline.solver.plan_search.changes import edited, more_bends
from gradeline.solver.plan_search.freedom import Freedom
from gradeline.solver.plan_search.layout import Layout, Vertex


def layout_of(plan, rules=None):
    return GivenPlan(plan).layout(rules or PlanRules(plan, 30, 1), 0)


@pytest.mark.parametrize("turn", [0.4, -2.5])
def test_tangent_lengths_are_the_textbooks(turn):
    radius, transition = 300.0, 80.0
    scale = np.sqrt(np.pi * radius * transition)
    across, along = (scale * part for part in fresnel(transition / scale))
    angle = transition / (2 * radius)
    tangent = (radius * np.cos(angle) + across) * np.tan(abs(turn) / 2) + along - radius * np.sin(angle)
    bend = Vertex(0j, (transition, radius * abs(turn) - transition, transition))
    layout = Layout((Vertex(-2000, is_anchor=True), bend, Vertex(2000 * np.exp(1j * turn), is_anchor=True)))
    assert layout.bends.tangents[1] == pytest.approx([tangent, tangent], abs=1e-8)


@pytest.mark.parametrize("shape", ["clothoid", "bloss", "cosine", "sine"])
def test_a_layout_its_elements_and_the_audit_trace_one_line(shape):
    points = zigzag(2)
    bends = [Vertex(point, (15 + 10 * k, 60, 40 - 20 * k)) for k, point in enumerate(points[1:-1])]
    layout = Layout((Vertex(points[0], is_anchor=True), *bends, Vertex(points[-1], is_anchor=True)), shape)
    traced = TracedLine(Plan(0.0, layout.elements()))
    found = layout.locate(traced.stations)
    assert np.abs(found.points - traced.points).max() < 1e-3
    assert np.abs(found.directions - traced.plan.locate(traced.stations)[1]).max() < 1e-8
    assert abs(traced.points[-1] - points[-1]) < 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_derivatives(seed):
    layout = layout_of(through_pis(zigzag(seed, bends=7), 200, 30))
    freedom, distances = Freedom(layout), np.linspace(0, layout.length, 90)
    move = (np.random.default_rng(seed).normal(size=freedom.is_free.shape) * freedom.is_free * 0.01).ravel()
    here, moved = layout.locate(distances), freedom.moved(move)
    offsets = -TracedLine(Plan(0.0, moved.elements())).project(here.points).offsets
    assert freedom.sideways(distances, here.directions) @ move == pytest.approx(offsets, abs=3e-4)
    assert freedom.straights() @ move == pytest.approx(moved.straights - layout.straights, abs=1e-5)


def test_a_given_plan_is_read_back_exactly_and_new_bends_hardly_move_it():
    plan = chained((400,), (30, 0, 1 / 2000), (500, 1 / 2000, 1 / 2000), (50, 1 / 2000, 0), (300,))
    rules = PlanRules(plan, 30, 200, 30, 20)
    layout, stations = layout_of(plan, rules), plan.stations(10)
    assert np.abs(layout.locate(stations).points - plan.locate(stations)[0]).max() < 1e-6
    corridor = Corridor(rules, 20)
    limits = first_valid(corridor, np.zeros((len(corridor.stations), 2)))
    more = edited(limits, more_bends(layout, corridor, 2)).line.layout
    assert more.is_bend.sum() == 6 and more.straights.min() > 19.9
    assert np.abs(TracedLine(plan).project(more.locate(stations[:-1]).points).offsets).max() < 2


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ([(100,), (60, 1 / 300, 1 / 300), (80, 1 / 150, 1 / 150), (100,)], "compound"),
        ([(100,), (200, 1 / 60, 1 / 60), (100,)], "half a circle"),
        ([(60, 1 / 300, 1 / 300), (100,)], "ends on it"),
    ],
)
def test_curves_that_are_held(parts, reason):
    (curve,) = GivenPlan(chained(*parts)).held_curves
    assert reason in curve.reason


@pytest.mark.parametrize("seed", range(4))
def test_a_sketch_is_made_into_a_valid_plan(seed):
    rng = np.random.default_rng(seed)
    headings = 0.6 * np.sin(np.arange(40) / 5) + rng.normal(0, 0.1, 40)
    rules = PlanRules(polyline(np.cumsum([0, *(rng.uniform(10, 40, 40) * np.exp(1j * headings))])), 20, 120, 20, 20)
    corridor = Corridor(rules, 20)
    extents = np.zeros((len(corridor.stations), 2))
    plan = finished(corridor, first_valid(corridor, extents).line, extents, 1.0).plan
    assert [check for check in audit_plan(plan, rules) if not check.passed] == []
    assert not all(check.passed for check in audit_plan(rules.given, rules))
