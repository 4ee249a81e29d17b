"""The audit's checks of round numbers. Each gives the greatest distance from a multiple, which must be zero."""

from collections.abc import Iterator
from itertools import pairwise, product

from gradeline.solver.audit.line import GRADE_SLACK, LENGTH_SLACK, Line, overlap, within, worst
from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.ranges import Range
from gradeline.solver.model.results import REMAINDER_OF, Check
from gradeline.solver.model.rule_set import Limit, RuleSet


def stations(line: Line, limit: Limit) -> Iterator[Check]:
    origin = limit.parameters[0] if limit.parameters else 0.0
    found = [(_remainder(pvi.station - origin, limit.value), pvi.station) for pvi in _new_pvis(line, limit)]
    return worst(_name(limit), "length", "exactly", 0.0, found)


def curve_lengths(line: Line, limit: Limit) -> Iterator[Check]:
    found = [(_remainder(pvi.curve_length, limit.value), pvi.station) for pvi in _new_pvis(line, limit)]
    return worst(_name(limit), "length", "exactly", 0.0, found)


def grades(line: Line, limit: Limit) -> Iterator[Check]:
    """Each stretch between two exact levels excuses one element that reaches into it. A given grade needs no excuse."""
    rules = line.rules
    held = [(hold.start, hold.end) for hold in rules.holds]
    fixed = [*held, *_level_stretches(rules)]
    exact = {control.station for control in rules.controls if control.low == control.high}
    exact |= {one.station for one in rules.open_crossings if any(t.least_mark == t.greatest_mark for t in one.types)}
    exact |= {end for ends in fixed for end in ends} | {pvi.station for pvi in line.pvis if _is_kept(line, pvi)}
    excuses = [stretch for stretch in pairwise(sorted(exact)) if stretch not in fixed]
    ends = {"start_grade": 0, "end_grade": len(line.grades) - 1}
    given = {ends[one.key] for one in rules.limits if one.key in ends}
    found = []
    for e, (a, b) in enumerate(pairwise(line.pvis)):
        if e in given or overlap(held, a.station, b.station) or not within(limit.ranges, (a.station + b.station) / 2):
            continue
        remainder, reach = _remainder(line.grades[e], limit.value), (_curve(a)[0], _curve(b)[1])
        if remainder > GRADE_SLACK and (excuse := next((one for one in excuses if overlap([one], *reach)), None)):
            excuses.remove(excuse)
        else:
            found.append((remainder, a.station))
    return worst(_name(limit), "grade", "exactly", 0.0, found)


def _level_stretches(rules: RuleSet) -> Iterator[Range]:
    """Where the least level is also the greatest."""
    lows, highs = ([one for one in rules.limits if one.key == key] for key in ("min_level", "max_level"))
    for low, high in product(lows, highs):
        if low.value == high.value:
            yield from ((max(a, c), min(b, d)) for a, b in low.ranges for c, d in high.ranges if a <= d and c <= b)


def _name(limit: Limit) -> str:
    return REMAINDER_OF + limit.name


def _curve(pvi: Pvi) -> tuple[float, float]:
    return pvi.station - pvi.curve_length / 2, pvi.station + pvi.curve_length / 2


def _remainder(value: float, step: float) -> float:
    return abs(value - step * round(value / step))


def _new_pvis(line: Line, limit: Limit) -> list[Pvi]:
    return [pvi for pvi in line.pvis[1:-1] if within(limit.ranges, pvi.station) and not _is_kept(line, pvi)]


def _is_kept(line: Line, pvi: Pvi) -> bool:
    return any(all(abs(a - b) <= LENGTH_SLACK for a, b in zip(pvi, own, strict=True)) for own in line.rules.revised)
