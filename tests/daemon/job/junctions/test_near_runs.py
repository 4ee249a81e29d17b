"""The quick test of which stretches of two lines may meet, against the distances between all their points."""

import numpy as np
import pytest

from gradeline.daemon.job.junctions.meetings import _RUN, CentreLine, _near_runs
from gradeline.solver.model.plan import Element, Plan


def winding(rng):
    start, heading, elements = complex(*rng.uniform(0, 150, 2)), rng.uniform(0, 7), []
    for _ in range(6):
        bend = rng.choice([0, 0, 1 / 15, -1 / 60, 1 / 400])
        elements.append(Element(start, heading, rng.uniform(20, 250), bend, bend))
        start, heading = elements[-1].end, elements[-1].end_heading
    return CentreLine(Plan(0.0, tuple(elements)))


@pytest.mark.parametrize("gap", [0.0, 5.0])
def test_no_two_runs_that_come_close_are_passed_over(gap):
    checked = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        lines = winding(rng), winding(rng)
        stations = [np.arange(0.1, line.plan.length, 1.0) for line in lines]
        one, other = (line.plan.locate(x)[0] for line, x in zip(lines, stations, strict=True))
        close = np.nonzero(np.abs(one[:, None] - other) <= gap + 1)
        runs = [
            (np.searchsorted(line.stations, x[k]) - 1) // _RUN
            for line, x, k in zip(lines, stations, close, strict=True)
        ]
        wanted = {(_RUN * i, _RUN * j) for i, j in zip(*runs, strict=True)}
        assert wanted <= set(map(tuple, _near_runs(*lines, gap + 1)))
        checked += len(wanted)
    assert checked > 10


def test_lines_that_run_side_by_side_are_passed_over():
    one, other = (CentreLine(Plan(0.0, (Element(start, np.pi / 4, 2000.0),))) for start in (0j, 8j))
    assert _near_runs(one, other, 1.0) == []
    assert _near_runs(one, other, 6.0)
