"""How far a window's PVI may move among zones."""

import numpy as np
import pytest

from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.rule_set import Limit
from gradeline.solver.windows.limits import COLUMNS, FIRST_X, LAST_X, LayoutRules, look_up
from support import level_earthwork, rules_on

WHOLE_LINE = {"sight_distance": 100, "headlight_distance": 100, "min_crest_radius": 1000, "max_grade_change": 0.05}


@pytest.mark.parametrize(
    ("key", "value", "heights", "last"),
    [
        ("sight_distance", 100, (1.08, 0.15), 600),
        ("headlight_distance", 100, (0.4,), 600),
        ("sight_distance", 120, (), 600),
        ("min_crest_radius", 2000, (), 600),
        ("max_grade_change", 0.04, (), 600),
        ("sight_distance", 100, (2.4, 0.6), 1000),
        ("min_crest_radius", 500, (), 1000),
    ],
)
def test_a_pvi_is_fenced_out_of_a_zone_only_if_that_is_stricter(key, value, heights, last):
    earthwork = level_earthwork(np.arange(0, 1001, 25.0), np.full(41, 100.0))
    table = ConstraintTable.of(rules_on(earthwork, Limit(key, value, ((600, 800),), parameters=heights), **WHOLE_LINE))
    none = np.zeros((0, 3))
    rules = LayoutRules(table.edges, np.column_stack(table.pieces).copy(), np.zeros((2, 0)), 100.0, none, none)
    window, limits = np.array([(100, 0, 0), (104, 500, 80), (100, 1000, 0)], dtype=float), np.zeros((3, COLUMNS))
    assert look_up(rules, window, limits)
    assert limits[1, [FIRST_X, LAST_X]].tolist() == [0, last]
