"""The best levels for given nodes."""

import numpy as np
import pytest

from gradeline.solver.model.rule_set import Control
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.search import level_fit
from gradeline.solver.search.search_problem import SearchProblem
from gradeline.solver.stages.first_line import first_line
from support import hills, level_earthwork, rules_on


def test_a_dense_line_far_under_a_control_ends_the_same_from_a_coarse_start_and_in_fewer_steps(monkeypatch):
    stations = np.arange(0, 10_001, 25.0)
    earthwork = level_earthwork(stations, ground := hills(2, stations, 3))
    limits = {"max_grade": 0.015, "max_grade_change": 0.008, "min_element_length": 250.0}
    rules = rules_on(earthwork, controls=[Control("Bridge", 5000.0, ground[200] + 12, np.inf)], **limits)
    search = SearchProblem.of(problem := ProfileProblem(earthwork, rules, None))
    start = first_line(problem).start
    subproblem = search.subproblem(search.band(ground, 0.25, 80), search.allocation.likely_prices())
    descend, work = level_fit.descend, []

    def counted(objective, limits, levels):
        found = descend(objective, limits, levels)
        work[-1] += found.steps * len(levels)
        return found

    monkeypatch.setattr(level_fit, "descend", counted)
    fits = []
    for far in (level_fit._FAR_BEYOND, np.inf):
        monkeypatch.setattr(level_fit, "_FAR_BEYOND", far)
        work.append(0)
        fits.append(subproblem.fit(start, dense=True))
    assert fits[0].valid
    assert fits[0].cost == pytest.approx(fits[1].cost, rel=1e-6)
    assert work[0] < work[1] / 2
