"""Each rule passes at its limit and fails just past it, on one profile worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from gradeline.solver.audit import audit
from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.rule_set import Control, HeldRange, Limit, RuleSet
from gradeline.solver.model.structures import Crossing, MajorStructureType, Span, StructureType

# Up at 2% to a crest of R 4000, down at 1% to a plain PVI, then down at 0.8%. The summit is 105.6 at 320.
PVIS = (Pvi(0, 100, 0), Pvi(300, 106, 120), Pvi(700, 102, 0), Pvi(1000, 99.6, 0))
GROUND = RuleSet(tuple(np.arange(0, 1001, 50.0)), (103.0,) * 21)
ALL = ((0.0, 1000.0),)


def failures(pvis=PVIS, **rules):
    return [check.rule for check in audit(pvis, replace(GROUND, **rules)) if not check.passed]


@pytest.mark.parametrize(
    ("key", "ranges", "kept", "broken"),
    [
        ("max_grade", ALL, 0.02, 0.019999),
        ("max_grade", ((360, 1000),), 0.01, 0.009999),
        ("max_grade", ((359, 1000),), 0.02, 0.019),  # the curve reaches in
        ("max_up_grade", ALL, 0.02, 0.019999),
        ("max_down_grade", ALL, 0.01, 0.009999),
        ("min_grade", ALL, 0.008, 0.008001),
        ("min_grade", ((400, 450),), 0.01, 0.010001),  # falling, and in fill
        ("min_grade", ((0, 240),), 0.02, 0.020001),
        ("min_grade", ((0, 241),), 0.01, 0.010001),  # the curve reaches in
        ("start_grade", ((0, 0),), 0.02, 0.020001),
        ("end_grade", ((1000, 1000),), -0.008, 0.008),
        ("min_element_length", ALL, 300, 300.001),
        ("min_element_length", ((300, 700),), 400, 400.001),
        ("max_grade_change", ALL, 0.03, 0.029999),
        ("max_grade_change", ((600, 800),), 0.002, 0.001999),
        ("min_crest_radius", ALL, 4000, 4000.1),
        ("min_curve_length", ((0, 500),), 120, 120.001),
        ("min_level", ((100, 900),), 100.4, 100.401),
        ("max_level", ALL, 105.6, 105.599),  # between two sections
        ("min_fill", ((200, 500),), 1, 1.001),
        ("max_fill", ALL, 2.55, 2.549),
        ("max_cut", ALL, 3.4, 3.399),
        ("min_cut_grade", ALL, 0.008, 0.008001),
        ("min_cut_grade", ((0, 640),), 0.01, 0.010001),
    ],
)
def test_a_limit(key, ranges, kept, broken):
    assert failures(limits=(Limit(key, kept, ranges),)) == []
    assert failures(limits=(Limit(key, broken, ranges),)) == [key]


@pytest.mark.parametrize(
    ("key", "zone", "parameters", "kept", "broken"),
    [
        ("min_tangent_length", (650, 800), (), 340, 340.001),  # The last element is free of it.
        ("max_grade_length", (0, 1000), (0.005,), 700, 699.999),  # two elements that both fall
        ("max_grade_length", (100, 450), (0.005,), 200, 199.999),  # the part of the climb that is in the zone
        ("max_mean_grade", (0, 1000), (200,), 0.02, 0.019999),
        ("max_mean_grade", (600, 1000), (200,), 0.009, 0.008999),  # half on each of the last two grades
    ],
)
def test_a_limit_on_stretches_in_a_zone(key, zone, parameters, kept, broken):
    assert failures(limits=(Limit(key, kept, (zone,), parameters=parameters),)) == []
    assert failures(limits=(Limit(key, broken, (zone,), parameters=parameters),)) == [key]


def test_a_zone_has_no_say_over_a_tangent_or_a_low_point_outside_it():
    sag = Pvi(0, 104, 0), Pvi(300, 101, 100), Pvi(1000, 115, 0)  # Its low point is at 283.3, and 1.7 m deep.
    zones = (0, 283), (283, 284), (284, 1000)
    found = [failures(sag, limits=(Limit("no_low_point_in_cut", 1, (zone,)),)) for zone in zones]
    assert found == [[], ["no_low_point_in_cut"], []]
    assert failures(limits=(Limit("min_tangent_length", 500, ((700, 1000),)),)) == []


@pytest.mark.parametrize("key", ["min_sag_radius", "min_curve_length"])
def test_a_small_change_may_go_without_a_curve_only_by_leave(key):
    for leave, expected in ((0.002, []), (0.0019, [key])):
        assert failures(limits=(Limit(key, 100, ALL), Limit("max_change_without_curve", leave, ALL))) == expected


def test_no_pvi_or_curve_in_a_range():
    found = [failures(limits=(Limit("no_pvi", 0, (one,)),)) for one in ((360, 700), (359.99, 500), (690, 710))]
    assert found == [[], ["no_pvi"], ["no_pvi"]]


def test_controls_are_on_the_curve():
    assert failures(
        controls=(Control("A", 300, 105.55, 105.55), Control("B", 300, low=105.56), Control("C", 850, high=100))
    ) == ["B", "C"]


def test_a_crossing_needs_a_type_that_suits():
    types = StructureType("low", (0,), (1,), 1, 2), StructureType("high", (0,), (1,), 4)
    assert [len(failures(crossings=(Crossing("Brook", 500, 104 - mark, types),))) for mark in (0.9, 1.5, 3, 9)] == [
        1,
        0,
        1,
        0,
    ]


def test_a_held_range():
    approved = (Pvi(200, 104, 0), PVIS[1], Pvi(500, 104, 0))
    assert failures(holds=(HeldRange("H", 200, 500, approved),)) == []
    assert failures(holds=(HeldRange("H", 200, 500, (approved[0], Pvi(300, 106, 121), approved[2])),)) != []


def test_a_viaduct():
    viaduct = MajorStructureType(
        "viaduct", StructureType("v", (0,), (1,), 1), least_length=100, required=((290, 310),), forbidden=((460, 600),)
    )

    def with_span(start, end):
        return failures(
            major_types=(viaduct,), spans=(Span(viaduct, start, end),), limits=(Limit("max_fill", 2.05, ALL),)
        )

    assert with_span(225, 425) == []
    assert with_span(125, 425) == ["viaduct height"]
    assert with_span(225, 475) == ["length of viaduct where forbidden"]
    assert with_span(325, 375) == ["max_fill", "viaduct length", "length lacking a required viaduct"]


@pytest.mark.parametrize(
    ("changed", "rule"),
    [
        ({1: Pvi(300, 106, 601)}, "straight between curves"),
        ({3: Pvi(999, 99.6, 0)}, "profile covers the line"),
        ({3: Pvi(1000, 99.6, 5)}, "no curve on an end"),
        ({2: Pvi(300, 102, 0)}, "PVIs are numbers, in order"),
        ({2: Pvi(700, np.nan, 0)}, "PVIs are numbers, in order"),
    ],
)
def test_form(changed, rule):
    assert failures([changed.get(k, pvi) for k, pvi in enumerate(PVIS)]) == [rule]
