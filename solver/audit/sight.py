"""The audit's measures of sight distance, on the true geometry: every curve in reach counts, of either kind.

The shortest sight line over a crest touches it. So from each point of the curve the tangent is followed both ways, to
where the road has fallen an eye's height below it on one side and an object's on the other. A headlight's beam is
followed in the same way, to where the road has risen to meet it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial

from gradeline.solver.audit.line import GRADE_SLACK, LENGTH_SLACK, Line, Readings, within
from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.rule_set import Limit

_EYE, _OBJECT, _HEADLIGHT = 1.08, 0.6, 0.6  # metres, where a limit gives no heights
_BEAM = 0.0175  # one degree, by which the beam rises more steeply than the road under the vehicle
_FAR = 4  # times the limit; no greater distance is measured
_SAMPLES, _REFINEMENTS = 8, 12  # parts of a stretch that are tried, and halvings round the worst of them


def over_crests(line: Line, limit: Limit) -> Readings:
    road, (eye, target) = _Road(line, _FAR * limit.value), limit.parameters or (_EYE, _OBJECT)

    def sight(k: int, way: int, share: float) -> float:
        place, grade = road.on_curve(k, share)
        return road.distance_to_ray(place, -way, -eye, grade) + road.distance_to_ray(place, way, -target, grade)

    for k, pvi in _sags_or_crests(line, limit, -1):
        if (least := min(_least(partial(sight, k, way)) for way in (1, -1))) < math.inf:
            yield least, pvi.station


def by_headlight(line: Line, limit: Limit) -> Readings:
    """For each sag, from the places on it and before it from which the beam meets the road on it or beyond."""
    road, height = _Road(line, _FAR * limit.value), limit.parameters[0] if limit.parameters else _HEADLIGHT

    def lit(way: int, place: float, grade: float) -> float:
        return road.distance_to_ray(place, way, height, grade + way * _BEAM)

    def from_curve(k: int, way: int, share: float) -> float:
        return lit(way, *road.on_curve(k, share))

    def from_before(k: int, way: int, share: float) -> float:
        before = LENGTH_SLACK + share * limit.value
        place = road.on_curve(k, 0 if way > 0 else 1)[0] - way * before
        distance = lit(way, place, road.grade(place)) if line.stations[0] <= place <= line.stations[-1] else math.inf
        return distance if distance > before else math.inf

    for k, pvi in _sags_or_crests(line, limit, 1):
        least = min(_least(partial(start, k, way)) for start in (from_curve, from_before) for way in (1, -1))
        if least < math.inf:
            yield least, pvi.station


def _sags_or_crests(line: Line, limit: Limit, sign: int) -> list[tuple[int, Pvi]]:
    """The sags, or the crests, in the limit's ranges, each with its PVI's number."""
    bends = enumerate(line.bends, 1)
    return [(k, pvi) for k, (change, pvi) in bends if sign * change > GRADE_SLACK and within(limit.ranges, pvi.station)]


def _least(distance: Callable[[float], float]) -> float:
    """The least distance at any share from 0 to 1, by sampling and then halving round the least sample."""
    least, at = min((distance(k / _SAMPLES), k / _SAMPLES) for k in range(_SAMPLES + 1))
    if least == math.inf:
        return least
    for halvings in range(1, _REFINEMENTS + 1):
        beside = (at + side / _SAMPLES / 2**halvings for side in (-1, 1))
        least, at = min([(least, at), *((distance(share), share) for share in beside if 0 <= share <= 1)])
    return least


class _Road:
    def __init__(self, line: Line, farthest: float) -> None:
        self._line, self._farthest, self._knots = line, farthest, line.knots()

    def on_curve(self, k: int, share: float) -> tuple[float, float]:
        """The station and the grade at this share of the way round PVI k's curve, which may have no length."""
        pvi, entry, leave = self._line.pvis[k], *self._line.grades[k - 1 : k + 1]
        return pvi.station + pvi.curve_length * (share - 0.5), entry + share * (leave - entry)

    def grade(self, place: float) -> float:
        e = self._line.element(place)
        for k, pvi in enumerate(self._line.pvis[e : e + 2], e):
            if abs(place - pvi.station) < pvi.curve_length / 2:
                return self.on_curve(k, (place - pvi.station) / pvi.curve_length + 0.5)[1]
        return self._line.grades[e]

    def distance_to_ray(self, start: float, way: int, height: float, grade: float) -> float:
        """The ray starts at this height over the road. The distance is infinite if they meet far off or never."""
        origin = self._line.level(start) + height

        def gap(distance: float) -> float:
            """Above zero until they meet."""
            apart = origin + way * grade * distance - self._line.level(start + way * distance)
            return apart if height > 0 else -apart

        ends = sorted((start, start + way * self._farthest))
        knots = self._knots[bisect_right(self._knots, ends[0]) : bisect_left(self._knots, ends[1])]
        near, at_near = 0.0, abs(height)
        for far in [*sorted(abs(knot - start) for knot in knots), self._farthest]:
            at_middle, at_far = gap((near + far) / 2), gap(far)
            # Along this piece the gap is at_near + slope·t + bend·t², for t from 0 to 1.
            slope, bend = 4 * at_middle - 3 * at_near - at_far, 2 * (at_near - 2 * at_middle + at_far)
            # Its first root is 2·at_near / divisor, a form that holds on a straight too.
            square = slope * slope - 4 * bend * at_near
            if square >= 0 and (divisor := math.sqrt(square) - slope) >= 2 * at_near and divisor > 0:
                return near + (far - near) * 2 * at_near / divisor
            if at_far <= 0:
                return far
            near, at_near = far, at_far
        return math.inf
