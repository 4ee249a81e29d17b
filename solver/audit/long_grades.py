"""The audit's measures of long climbs and falls."""

from itertools import groupby, pairwise

from gradeline.solver.audit.line import GRADE_SLACK, Line, Readings
from gradeline.solver.model.rule_set import Limit


def steep_runs(line: Line, limit: Limit) -> Readings:
    """The length, within each range, of each run of elements that all climb or all fall at over the limit's grade."""
    steep = limit.parameters[0] + GRADE_SLACK

    def way(e: int) -> str:
        return "climbs" if line.grades[e] > steep else "falls" if line.grades[e] < -steep else "gentle"

    runs = (list(run) for kind, run in groupby(range(len(line.grades)), way) if kind != "gentle")
    for elements in runs:
        for a, b in limit.ranges:
            start, end = max(line.stations[elements[0]], a), min(line.stations[elements[-1] + 1], b)
            if start < end:
                yield end - start, start


def mean_grades(line: Line, limit: Limit) -> Readings:
    """The mean grade from each place at which it can be greatest. The station is that of the stretch's start."""
    length, knots = limit.parameters[0], line.knots()

    def mean(start: float) -> float:
        return (line.level(start + length) - line.level(start)) / length

    for a, b in limit.ranges:
        # Between these starts the mean is a parabola, so it is greatest at one of them or at its vertex.
        starts = sorted({x for knot in (a, b, *knots) for x in (knot, knot - length) if a <= x <= b - length})
        yield from ((abs(mean(x)), x) for x in starts)
        for left, right in pairwise(starts):
            first, middle, last = mean(left), mean((left + right) / 2), mean(right)
            if abs(last - first) < 2 * abs(bend := first - 2 * middle + last):
                vertex = (left + right) / 2 - (right - left) * (last - first) / (4 * bend)
                yield abs(mean(vertex)), vertex
