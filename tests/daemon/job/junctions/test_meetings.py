"""Where centre lines meet, against closed forms and a dense search."""

import math
from itertools import pairwise

import numpy as np
import pytest

from gradeline.daemon.job.junctions.meetings import CentreLine, are_variants, meetings, meetings_with_itself
from gradeline.solver.model.plan import Element, Plan

FAR = 21_530_000 + 6_783_000j


def straights(*points, start=0.0):
    return CentreLine(Plan(start, tuple(Element.between(FAR + a, FAR + b) for a, b in pairwise(points))))


def arc(centre, radius, turn=2 * math.pi):
    return CentreLine(Plan(0.0, (Element(FAR + centre + radius, math.pi / 2, radius * turn, 1 / radius, 1 / radius),)))


def stations(found):
    return pytest.approx(np.array([one.stations for one in found]).reshape(-1, 2), abs=1e-5)


def test_a_straight_crosses_a_circle_where_the_closed_form_says():
    half, angle = math.sqrt(30**2 - 11**2), math.asin(11 / 30)
    found = meetings(straights(11j, 200 + 11j, start=500), arc(100, 30), 1)
    assert stations(found) == [[600 - half, 30 * (math.pi - angle)], [600 + half, 30 * angle]]
    assert {(one.ends, one.sense) for one in found} == {((False, False), 0)}


def test_a_crossing_on_the_seam_of_a_ring_counts_once():
    assert len(meetings(straights(0, 200), arc(100, 30), 1)) == 2


@pytest.mark.parametrize(("first", "on_side"), [(0, 0), (0.7, 0), (-0.7, 0.7)])
def test_an_end_that_falls_short_or_overshoots_is_one_junction(first, on_side):
    (found,) = meetings(straights(0, 200), straights(80 + first * 1j, 80 + 90j), 1)
    assert found.stations == pytest.approx((80, on_side)) and found.ends == (False, True)


def test_lines_that_only_come_near_do_not_meet():
    assert not meetings(straights(0, 200), straights(80 + 3j, 80 + 90j), 1)
    assert meetings(straights(0, 200), straights(80 + 3j, 80 + 90j), 3.5)
    assert not meetings(straights(0, 200), straights(4j, 200 + 4j), 1)


def test_a_line_that_continues_or_leaves_on_a_tangent_is_in_line():
    assert meetings(straights(0, 200), straights(300, 200), 1) == [((200, 100), (True, True), -1)]
    assert meetings(straights(100 - 50j, 100 + 50j), arc(-300, 400, 0.5), 1) == [((50, 0), (False, True), 1)]


def test_a_line_closes_on_itself_ends_on_itself_or_crosses_itself():
    assert meetings_with_itself(arc(0, 20), 1) == [(pytest.approx((0, 40 * math.pi)), (False, False), 1)]
    assert meetings_with_itself(straights(0, 100, 100 + 50j, 40 + 50j, 40), 1) == [((40, 260), (False, True), 0)]
    assert meetings_with_itself(straights(40 - 0.5j, 40 + 50j, 100 + 50j, 100, 0), 1) == [
        ((220.5, 0.5), (False, True), 0)
    ]
    assert stations(meetings_with_itself(straights(0, 100, 100 + 50j, 40 + 50j, 40 - 30j), 1)) == [[40, 260]]
    assert not meetings_with_itself(arc(0, 20, 5), 1)


def test_variants_share_both_ends_or_leave_one_together():
    direct = straights(0, 400)
    assert are_variants(direct, straights(400, 300 + 50j, 100 - 50j, 0))
    assert are_variants(direct, straights(0, 100, 380 + 90j))
    assert not are_variants(direct, straights(0, 380 + 90j))
    assert not are_variants(direct, straights(100, 200 + 50j, 300))


def winding(rng):
    elements, at, heading, curvature = [], FAR + complex(*rng.uniform(-40, 40, 2)), rng.uniform(0, 1), 0.0
    for _ in range(6):
        elements.append(Element(at, heading, rng.uniform(20, 70), curvature, rng.uniform(-1, 1) / 25))
        at, heading, curvature = elements[-1].end, elements[-1].end_heading, elements[-1].end_curvature
    return CentreLine(Plan(0.0, tuple(elements)))


def test_winding_lines_cross_as_often_as_close_chords_do():
    rng, total = np.random.default_rng(1), 0
    for _ in range(20):
        one, other = winding(rng), winding(rng)
        p, q = (line.plan.locate(np.linspace(*line.ends, 400))[0] - FAR for line in (one, other))
        left_of_p = ((q - p[:-1, None]) / np.diff(p)[:, None]).imag > 0
        left_of_q = ((p[:, None] - q[:-1]) / np.diff(q)).imag > 0
        found = meetings(one, other, 0.01)
        assert len(found) == (np.diff(left_of_p, axis=1) & np.diff(left_of_q, axis=0)).sum()
        assert all(abs(one.at(m.stations[0])[0] - other.at(m.stations[1])[0]) < 1e-5 for m in found)
        total += len(found)
    assert total > 10
