"""The audit's check of low points."""

from collections.abc import Iterator

from gradeline.solver.audit.line import Line, Readings, worst
from gradeline.solver.model.ranges import Range
from gradeline.solver.model.results import Check
from gradeline.solver.model.rule_set import Limit

_LEVEL = 5e-7  # A smaller grade is shown as zero, and counts as level.


def low_points(line: Line, limit: Limit) -> Iterator[Check]:
    """Checks the formation's height over the ground at the lowest of them."""
    return worst(limit.name, "length", "at least", 0.0, _heights(line, limit) if limit.value else ())


def _heights(line: Line, limit: Limit) -> Readings:
    for first, last in _low_stretches(line):
        for a, b in limit.ranges:
            start, end = max(first, a), min(last, b)
            yield from ((line.height(x), x) for x in (start, end, *line.rules.stations) if start <= x <= end)


def _low_stretches(line: Line) -> Iterator[Range]:
    """From where each fall ends to where a rise begins. That is one point, unless the line runs level between."""
    grades = [grade if abs(grade) >= _LEVEL else 0.0 for grade in line.grades]
    fall_ended: float | None = None
    for entry, leave, pvi in zip(grades, grades[1:], line.pvis[1:], strict=False):
        if entry > 0 or leave < 0:
            fall_ended = None
        elif entry != leave:
            level_at = pvi.station + pvi.curve_length * (entry / (entry - leave) - 0.5)
            if entry < 0:
                fall_ended = level_at
            if leave > 0 and fall_ended is not None:
                yield fall_ended, level_at
