"""A finished profile as the audit reads it, and how a check is made from the values found on it."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.ranges import Range
from gradeline.solver.model.results import Check, Dimension
from gradeline.solver.model.rule import Sense
from gradeline.solver.model.rule_set import RuleSet

Readings = Iterable[tuple[float, float]]  # values, each with its station

# Room for floating-point rounding and no more.
GRADE_SLACK, LENGTH_SLACK = 1e-9, 1e-6


class Line:
    """Beyond its ends it runs on at its first and last grades."""

    def __init__(self, pvis: Sequence[Pvi], rules: RuleSet) -> None:
        self.pvis, self.rules, self.stations = pvis, rules, [pvi.station for pvi in pvis]
        self.grades = [(b.elevation - a.elevation) / (b.station - a.station) for a, b in pairwise(pvis)]
        self.bends = [
            (leave - entry, pvi) for (entry, leave), pvi in zip(pairwise(self.grades), pvis[1:], strict=False)
        ]

    def element(self, station: float) -> int:
        return min(max(bisect_right(self.stations, station) - 1, 0), len(self.grades) - 1)

    def level(self, station: float) -> float:
        e = self.element(station)
        for k in (e, e + 1):
            pvi = self.pvis[k]
            along = station - (pvi.station - pvi.curve_length / 2)
            if 0 < k < len(self.grades) and 0 < along < pvi.curve_length:
                entry, leave = self.grades[k - 1], self.grades[k]
                begin = pvi.elevation - entry * pvi.curve_length / 2
                return begin + entry * along + (leave - entry) * along**2 / (2 * pvi.curve_length)
        return self.pvis[e].elevation + self.grades[e] * (station - self.stations[e])

    def height(self, station: float) -> float:
        """Of the formation over the ground."""
        stations, zero = self.rules.stations, self.rules.zero_line
        i = min(max(bisect_right(stations, station), 1), len(stations) - 1)
        share = (station - stations[i - 1]) / (stations[i] - stations[i - 1])
        return self.level(station) - (zero[i - 1] + share * (zero[i] - zero[i - 1]))

    def knots(self) -> list[float]:
        """The ends of every curve, in order. Between two of them the line is one straight or one parabola."""
        return sorted({pvi.station + side * pvi.curve_length / 2 for pvi in self.pvis for side in (-1, 1)})


def worst(rule: str, kind: Dimension, bound: Sense, limit: float, found: Readings) -> Iterator[Check]:
    """The check of whichever value is nearest to breaking the limit, or furthest beyond it."""

    def excess(item: tuple[float, float]) -> float:
        return {"at most": item[0] - limit, "at least": limit - item[0], "exactly": abs(item[0] - limit)}[bound]

    if math.isfinite(limit) and (nearest := max(found, key=excess, default=None)):
        yield Check(
            rule, kind, bound, limit, *nearest, excess(nearest) <= (GRADE_SLACK if kind == "grade" else LENGTH_SLACK)
        )


def overlap(ranges: Iterable[Range], start: float, end: float) -> bool:
    return any(start < b - LENGTH_SLACK and end > a + LENGTH_SLACK for a, b in ranges)


def within(ranges: Iterable[Range], station: float) -> bool:
    return any(a <= station <= b for a, b in ranges)
