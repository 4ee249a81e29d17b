"""Checks a finished profile against every rule.

Nothing here is shared with the optimiser, so that one mistake cannot both make a bad profile and pass it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from gradeline.solver.audit import drainage, long_grades, rounding, sight
from gradeline.solver.audit.line import GRADE_SLACK, LENGTH_SLACK, Line, Readings, overlap, within, worst
from gradeline.solver.model.constraints import UnhandledRule
from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.results import Check, Dimension
from gradeline.solver.model.rule import Sense
from gradeline.solver.model.rule_set import HeldRange, Limit, RuleSet
from gradeline.solver.model.structures import Crossing, MajorStructureType


def audit(pvis: Sequence[Pvi], rules: RuleSet) -> list[Check]:
    """A rule that has nothing to apply to, such as a crest radius with no crest, gives no check."""
    for k, pvi in enumerate(pvis):
        if not all(map(math.isfinite, pvi)) or pvi.curve_length < 0 or (k and pvi.station <= pvis[k - 1].station):
            return [Check("PVIs are numbers, in order", "length", "at least", 0, math.nan, pvi.station, False)]
    if len(pvis) < 2:
        return [Check("PVIs at both ends", "length", "exactly", rules.end - rules.start, 0, rules.start, False)]
    line = _Line(pvis, rules)
    checks = [check for limit in rules.limits for check in line.check(limit)]
    for control in rules.controls:
        found = [(line.level(control.station), control.station)]
        if control.low == control.high:
            checks += worst(control.name, "level", "exactly", control.low, found)
        else:
            checks += worst(control.name, "level", "at least", control.low, found)
            checks += worst(control.name, "level", "at most", control.high, found)
    checks += [*map(line.crossing, rules.open_crossings), *map(line.hold, rules.holds)]
    return [*checks, *(check for major in rules.major_types for check in line.major(major)), *line.form()]


class _Line(Line):
    """With the values that each rule applies to, and the checks of structures, held ranges and the profile's form."""

    def check(self, limit: Limit) -> Iterator[Check]:
        if limit.key in _OWN_CHECKS:
            yield from _OWN_CHECKS[limit.key](self, limit)
            return
        if limit.key not in _CHECKS:
            raise UnhandledRule(limit.key, "the audit")
        kind, bound, find = _CHECKS[limit.key]
        for check in worst(limit.name, kind, bound, limit.value, find(self, limit)):
            # A radius is as exact as the grade change that it comes from.
            yield replace(check, passed=self.radius_kept(limit)) if kind == "radius" else check

    def reaching(self, limit: Limit) -> Readings:
        """The signed grade of each element that reaches into the limit's ranges, its two curves included."""
        for grade, (a, b) in zip(self.grades, pairwise(self.pvis), strict=True):
            if overlap(limit.ranges, a.station - a.curve_length / 2, b.station + b.curve_length / 2):
                yield grade, a.station

    def steepnesses(self, limit: Limit) -> Readings:
        """The grade, up or down, of those same elements."""
        return [(abs(grade), at) for grade, at in self.reaching(limit)]

    def lengths(self, limit: Limit) -> Readings:
        """The length of each element that overlaps the limit's ranges."""
        return [(b - a, a) for a, b in pairwise(self.stations) if overlap(limit.ranges, a, b)]

    def tangents(self, limit: Limit) -> Readings:
        """The straight between the curves of each inner element that overlaps the limit's ranges."""
        for a, b in pairwise(self.pvis[1:-1]):
            if overlap(limit.ranges, a.station, b.station):
                yield b.station - a.station - (a.curve_length + b.curve_length) / 2, a.station

    def bends_in(self, limit: Limit) -> list[tuple[float, Pvi]]:
        """The PVIs in the limit's ranges, each with its grade change."""
        return [(change, pvi) for change, pvi in self.bends if within(limit.ranges, pvi.station)]

    def curved(self, limit: Limit) -> list[tuple[float, Pvi]]:
        """The PVIs that have a curve or need one."""
        permissions = [one for one in self.rules.limits if one.key == "max_change_without_curve"]

        def permitted(station: float) -> float:
            return min((one.value for one in permissions if within(one.ranges, station)), default=0.0)

        bends = self.bends_in(limit)
        return [(g, pvi) for g, pvi in bends if pvi.curve_length or abs(g) > permitted(pvi.station) + GRADE_SLACK]

    def turns(self, limit: Limit) -> list[tuple[float, Pvi]]:
        """The sags, or the crests, that have a curve or need one."""
        sign = 1 if limit.key == "min_sag_radius" else -1
        return [(sign * change, pvi) for change, pvi in self.curved(limit) if sign * change > GRADE_SLACK]

    def radius_kept(self, limit: Limit) -> bool:
        return all(change <= pvi.curve_length / limit.value + GRADE_SLACK for change, pvi in self.turns(limit))

    def clearances(self, limit: Limit) -> Readings:
        """How far each PVI, with its curve, stays outside the ranges."""
        for _, pvi in self.bends:
            for a, b in limit.ranges:
                yield max(a - pvi.station, pvi.station - b) - pvi.curve_length / 2, pvi.station

    def levels(self, limit: Limit) -> Readings:
        """The level at each place in the limit's ranges where the profile can be highest or lowest."""
        places = [end for ends in limit.ranges for end in ends] + self.stations
        for entry, (change, pvi) in zip(self.grades, self.bends, strict=False):
            if change and 0 < -entry / change < 1:
                places.append(pvi.station + pvi.curve_length * (-entry / change - 0.5))
        return [(self.level(place), place) for place in places if within(limit.ranges, place)]

    def heights(self, limit: Limit) -> Readings:
        """The formation's height over the ground, at the sections and ends of the limit's ranges."""
        stations = self.rules.stations
        for a, b in limit.ranges:
            for place in (a, *stations[bisect_right(stations, a) : bisect_left(stations, b)], b):
                yield self.height(place), place

    def earth_heights(self, limit: Limit) -> Readings:
        return [(height, place) for height, place in self.heights(limit) if not self.rules.spanned(place)]

    def over_datum(self, limit: Limit) -> Readings:
        """The profile's height over each of the limit's own levels, where there is earthwork."""
        if not limit.datum:
            return self.earth_heights(limit)
        return [(self.level(place) - level, place) for place, level in limit.datum if not self.rules.spanned(place)]

    def major(self, major: MajorStructureType) -> Iterator[Check]:
        rules, kind = self.rules, major.kind
        spans = [(span.start, span.end) for span in rules.spans if span.type == major]
        sections = [
            (place, zero) for place, zero in zip(rules.stations, rules.zero_line, strict=True) if within(spans, place)
        ]
        marks = [(major.sign * (self.level(place) - zero), place) for place, zero in sections]
        name = "viaduct height" if kind == "viaduct" else "tunnel cover"
        yield from worst(name, "length", "at least", major.prices.least_mark, marks)
        yield from worst(name, "length", "at most", major.prices.greatest_mark, marks)
        yield from worst(f"{kind} length", "length", "at least", major.least_length, [(b - a, a) for a, b in spans])

        def covered(start: float, end: float) -> float:
            return sum(max(min(b, end) - max(a, start), 0) for a, b in spans)

        lacking = [(end - start - covered(start, end), start) for start, end in major.required]
        yield from worst(f"length lacking a required {kind}", "length", "at most", 0, lacking)
        yield from worst(
            f"length of {kind} where forbidden", "length", "at most", 0, [(covered(*r), r[0]) for r in major.forbidden]
        )

    def cutting_grades(self, limit: Limit) -> Readings:
        """The steepness at each place that is in cut. A place on a PVI counts for the element ahead."""
        return [
            (abs(self.grades[self.element(at)]), at) for height, at in self.heights(limit) if height < -LENGTH_SLACK
        ]

    def crossing(self, crossing: Crossing) -> Check:
        """Checks the working mark against the type that suits it best."""
        mark = self.level(crossing.station) - crossing.bed
        best = min(crossing.types, key=lambda t: (max(t.least_mark - mark, mark - t.greatest_mark, 0), t.least_mark))
        bound: Sense = "at most" if mark > best.greatest_mark + LENGTH_SLACK else "at least"
        limit = best.greatest_mark if bound == "at most" else best.least_mark
        return next(worst(f"working mark at {crossing.name}", "length", bound, limit, [(mark, crossing.station)]))

    def hold(self, hold: HeldRange) -> Check:
        """Two piecewise parabolas agree if they do at the ends and middle of every piece."""
        approved = _Line(hold.pvis, self.rules)
        knots = {p.station + side * p.curve_length / 2 for p in (*self.pvis, *hold.pvis) for side in (-1, 1)}
        ends = sorted(knot for knot in knots if hold.start <= knot <= hold.end)
        places = ends + [(a + b) / 2 for a, b in pairwise(ends)]
        apart = [(abs(self.level(place) - approved.level(place)), place) for place in places]
        return next(worst(f"departure from the approved profile in {hold.name}", "length", "at most", 0, apart))

    def form(self) -> Iterator[Check]:
        """What holds whatever the rules: curves do not overlap, and the profile has plain PVIs on the line's ends."""
        # An approved profile is kept as it came, even where rounding has made its curves overlap.
        held = [(hold.start, hold.end) for hold in self.rules.holds]
        clear = [
            (b.station - a.station - (a.curve_length + b.curve_length) / 2, a.station)
            for a, b in pairwise(self.pvis)
            if (a.curve_length or b.curve_length) and not (within(held, a.station) and within(held, b.station))
        ]
        yield from worst("straight between curves", "length", "at least", 0.0, clear)
        for pvi, station in ((self.pvis[0], self.rules.start), (self.pvis[-1], self.rules.end)):
            if abs(pvi.station - station) > LENGTH_SLACK:
                yield Check("profile covers the line", "length", "exactly", station, pvi.station, station, False)
            if pvi.curve_length:
                yield Check("no curve on an end", "length", "exactly", 0.0, pvi.curve_length, station, False)


def _grade_changes(line: _Line, limit: Limit) -> Readings:
    return [(abs(change), pvi.station) for change, pvi in line.bends_in(limit)]


def _curve_lengths(line: _Line, limit: Limit) -> Readings:
    return [(pvi.curve_length, pvi.station) for _, pvi in line.curved(limit)]


def _radii(line: _Line, limit: Limit) -> Readings:
    return [(pvi.curve_length / change, pvi.station) for change, pvi in line.turns(limit)]


def _negated(find: Callable[[_Line, Limit], Readings]) -> Callable[[_Line, Limit], Readings]:
    return lambda line, limit: [(-value, at) for value, at in find(line, limit)]


# For each rule: what it measures, its sense, and a function that gives the values it applies to, with stations.
# A rule with no entry here or below is an error.
_CHECKS: dict[str, tuple[Dimension, Sense, Callable[[_Line, Limit], Readings]]] = {
    "max_grade": ("grade", "at most", _Line.steepnesses),
    "max_up_grade": ("grade", "at most", _Line.reaching),
    "max_down_grade": ("grade", "at most", _negated(_Line.reaching)),
    "min_grade": ("grade", "at least", _Line.steepnesses),
    "start_grade": ("grade", "exactly", lambda line, _: [(line.grades[0], line.stations[0])]),
    "end_grade": ("grade", "exactly", lambda line, _: [(line.grades[-1], line.stations[-1])]),
    "min_element_length": ("length", "at least", _Line.lengths),
    "max_grade_change": ("grade", "at most", _grade_changes),
    "min_crest_radius": ("radius", "at least", _radii),
    "min_sag_radius": ("radius", "at least", _radii),
    "min_curve_length": ("length", "at least", _curve_lengths),
    "max_change_without_curve": ("grade", "at most", lambda line, limit: []),  # a permission: see `curved`
    "no_pvi": ("length", "at least", _Line.clearances),
    "min_level": ("level", "at least", _Line.levels),
    "max_level": ("level", "at most", _Line.levels),
    "cut_within": ("length", "at least", _Line.over_datum),
    "fill_within": ("length", "at most", _Line.over_datum),
    "min_fill": ("length", "at least", _Line.earth_heights),
    "max_fill": ("length", "at most", _Line.earth_heights),
    "max_cut": ("length", "at most", _negated(_Line.earth_heights)),
    "min_cut_grade": ("grade", "at least", _Line.cutting_grades),
    "min_tangent_length": ("length", "at least", _Line.tangents),
    "max_pvis": ("count", "at most", lambda line, limit: [(len(line.bends_in(limit)), limit.ranges[0][0])]),
    "max_grade_length": ("length", "at most", long_grades.steep_runs),
    "max_mean_grade": ("grade", "at most", long_grades.mean_grades),
    "sight_distance": ("length", "at least", sight.over_crests),
    "headlight_distance": ("length", "at least", sight.by_headlight),
}

# These rules limit something other than their own value.
_OWN_CHECKS: dict[str, Callable[[Line, Limit], Iterator[Check]]] = {
    "no_low_point_in_cut": drainage.low_points,
    "round_station": rounding.stations,
    "round_curve_length": rounding.curve_lengths,
    "round_grade": rounding.grades,
}
