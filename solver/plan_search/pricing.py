"""Prices a line by its best dense profile, and finds how that cost changes as each section moves to the side.

This gradient needs no second solve. By the envelope theorem it is that of the Lagrangian, with the levels, the prices
of soil and the multipliers held. It is taken by setting the job's own problem once more, on sections that are moved a
little to the side, so it includes every cost and every limit on levels that the job has.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gradeline.solver.active_set.cost_tables import GRADE_SPACING, costs_at_levels
from gradeline.solver.active_set.limits import CHANGE, GRADE
from gradeline.solver.constraints.node_limits import dense_limits
from gradeline.solver.costs.term import SectionLevels, summed_by_grade, summed_by_level
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.structures import MajorStructureType, Span
from gradeline.solver.plan_search.corridor import Corridor, SectionedLine
from gradeline.solver.plan_search.descent import PricedLine
from gradeline.solver.plan_search.long_lines import PiecewiseSearch
from gradeline.solver.plan_search.multipliers import (
    DenseSolution,
    change_from_grade_limits,
    change_from_level_bounds,
    costs_at_points,
)
from gradeline.solver.plan_search.trial_plan import TrialPlan
from gradeline.solver.plan_search.turning import turning
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.search.refine import refine
from gradeline.solver.search.search_problem import Candidate, SearchProblem
from gradeline.solver.sketch import sketch
from gradeline.solver.stages.dense_line import dense_line
from gradeline.solver.structures.culverts import with_cheapest_culverts
from gradeline.solver.structures.span_placing import place_spans

ProblemFor = Callable[[TrialPlan], ProfileProblem | None]  # None for a plan that cannot be built

_NUDGE = 0.05  # metres to the side
_LEVELS_IN_A_MARK, _FINEST, _COARSEST = 10, 0.03, 0.4  # for the spacing of the band's levels, in metres
_FEWEST_LEVELS, _MOST_LEVELS = 8, 40  # in the band, to each side
_ON_LIMIT = 1e-9  # of grade
_SURVEY_MARGIN = 1.0  # metres between the earthwork and the survey's edge
# A metre of line that lacks x metres of that margin costs as much as this many times x² cubic metres of soil.
_OFF_SURVEY = 10.0
_LEEWAYS = (0.0, 2.0)  # metres, as in `place_spans`


class _WarmStart(NamedTuple):
    """What one line hands on to the next."""

    line: Candidate
    spacing: float
    spans: tuple[tuple[MajorStructureType, int, int], ...]  # each with the numbers of its sections' outer edges
    least_spare: Floats  # (sections, 2): survey beyond the earthwork; the first line's, where that had little


@dataclass(frozen=True, eq=False)
class DenseLinePricer:
    corridor: Corridor
    problem_for: ProblemFor
    length_price: float = 0.0
    seed: tuple[Profile, tuple[Span, ...]] | None = None  # the given plan's profile and spans, if it has any

    def __call__(self, line: SectionedLine, near: PricedLine | None, *, afresh: bool = False) -> PricedLine | None:
        plan = TrialPlan.of(self.corridor, line)
        problem = self.problem_for(plan)
        if problem is None:
            return None
        for offset in (_NUDGE, -_NUDGE):
            if beside := self.problem_for(replace(plan, offset=offset)):
                break
        else:
            return None
        search, solved, spacing = (
            self._solved_warm(problem, near.warm_start, afresh) if near else self._solved_cold(problem)
        )
        shifted = SearchProblem.of(beside.with_spans(search.earthwork.spans))
        return self._priced(
            line, DenseSolution(search, solved, shifted, offset), spacing, near.warm_start if near else None
        )

    def _solved_cold(self, problem: ProfileProblem) -> tuple[SearchProblem, Candidate, float]:
        earthwork, given = problem.earthwork, self.corridor.stations
        stations = earthwork.stations
        if self.seed:
            profile, spans = self.seed
            between = np.concatenate((given[:1], (given[:-1] + given[1:]) / 2, given[-1:]))
            edges = [[float(earthwork.edges[np.abs(between - end).argmin()]) for end in span[1:]] for span in spans]
            placed = tuple(Span(span.type, a, b) for span, (a, b) in zip(spans, edges, strict=True) if a < b)
            problem, levels = problem.with_spans(placed), profile.level_at(given)
        else:
            levels = sketch(problem).level_at(stations)
        search = PiecewiseSearch.of(problem)
        start = Profile(stations, levels - search.earthwork.held_offset, 0 * stations)
        search = with_cheapest_culverts(search, start)
        rough = dense_line(search, start)
        marks = np.abs(rough.profile.levels - search.earthwork.zero_line)
        spacing = float(np.clip(np.median(marks) / _LEVELS_IN_A_MARK, _FINEST, _COARSEST))
        return search, refine(search, rough.profile, rough.prices, spacing, dense=True), spacing

    def _solved_warm(
        self, problem: ProfileProblem, start: _WarmStart, afresh: bool
    ) -> tuple[SearchProblem, Candidate, float]:
        def solved(spans: tuple[Span, ...], guide: Candidate) -> tuple[SearchProblem, Candidate]:
            search = PiecewiseSearch.of(problem.with_spans(spans))
            line = _carried_over(guide, search)
            search = with_cheapest_culverts(search, line)
            is_same = guide.prices.shape == search.allocation.shape
            prices = guide.prices if is_same else search.allocation.likely_prices()
            # The profile seldom moves by as much as the ground under it, so the band need be no wider.
            rise = np.abs(search.earthwork.zero_line - guide.band.earthwork.zero_line).max()
            each_side = min(_FEWEST_LEVELS + int(rise / start.spacing / 2), _MOST_LEVELS)
            band = search.band(line.levels, start.spacing, each_side)
            return search, refine(search, line, prices, start.spacing, dense=True, band=band)

        edges = problem.earthwork.edges.tolist()
        search, line = solved(tuple(Span(kind, edges[a], edges[b]) for kind, a, b in start.spans), start.line)
        if afresh and problem.rules.major_types and problem.allocation:
            bare, levels = SearchProblem.of(problem), line.profile.levels
            placings = (place_spans(bare, problem.rules, levels, line.prices, leeway=leeway) for leeway in _LEEWAYS)
            others = [solved(spans, line) for spans in dict.fromkeys(placings) if spans != search.earthwork.spans]
            search, line = min([(search, line), *others], key=lambda pair: pair[1].merit)
        return search, line, start.spacing

    def _priced(
        self, line: SectionedLine, solved: DenseSolution, spacing: float, start: _WarmStart | None
    ) -> PricedLine:
        search, found, shifted, offset = solved
        earthwork, levels, weights = search.earthwork, found.profile.levels, line.weights
        prices, rises = search.allocation.weights(found.prices), shifted.earthwork.zero_line - earthwork.zero_line
        here, there = _Sections.of(search, levels), _Sections.of(shifted, levels + rises)
        least_spare = start.least_spare if start else _least_spare(here.spare)
        strength = _OFF_SURVEY * search.allocation.usual_price * weights
        off_survey = [strength * (np.maximum(least_spare - one.spare, 0) ** 2).sum(axis=1) for one in (here, there)]

        # A section that moves meets other ground. The band rounds the kink in its cost at a zero working mark, so the
        # cost's slope by level is taken from there.
        table = found.band.priced(prices, usual_price=search.allocation.usual_price)
        changes = there.costs(prices) - here.costs(prices) - costs_at_levels(table, levels)[1] * rises
        changes += off_survey[1] - off_survey[0] + change_from_level_bounds(solved)

        # It also stretches the gaps beside it. Each metre more costs what a metre there does, but eases the grades.
        by_grade = summed_by_grade(search.terms, found.profile.grades)
        running = np.full(len(levels) - 1, self.length_price) + (0 if by_grade is None else by_grade)
        by_stretch = (
            running
            + _by_gap(np.where(weights > 0, here.running(prices) / weights, 0))
            + change_from_grade_limits(found)
        )
        by_stretch -= _saved_by_flattening(search, found.profile.grades)
        along_gaps = by_stretch * np.exp(1j * np.angle(np.diff(line.at.points)))
        gradient = changes / offset - (np.diff(np.pad(along_gaps, 1)) / line.at.directions).imag

        lengths = running * np.diff(line.distances) / 2
        others = (
            here.others + off_survey[0] + np.pad(lengths, (0, 1)) + np.pad(lengths, (1, 0)) + costs_at_points(solved)
        )
        of_turns, by_turning = turning(line.at.points, sum(term.by_turn() for term in search.terms))
        inside = [earthwork.sections_in(span) for span in earthwork.spans]
        spans = tuple((span.type, own.start, own.stop) for span, own in zip(earthwork.spans, inside, strict=True))
        return PricedLine(
            line=line,
            cost=found.merit + float(off_survey[0].sum() + of_turns.sum()) + self.length_price * line.layout.length,
            gradient=gradient + by_turning,
            quantities=np.column_stack((here.volumes, others + of_turns)),
            prices=np.column_stack((prices, np.ones(len(prices)))),
            extents=here.extents,
            at_stake=abs(found.cost),
            curvatures=2 * strength * (here.spare < least_spare).sum(axis=1),
            warm_start=_WarmStart(found, spacing, spans, least_spare),
        )


class _Sections(NamedTuple):
    """The sections of a problem, each at one level."""

    volumes: Floats
    others: Floats  # the costs that are not soil's
    ends: Floats  # the part of those that is for abutments and portals
    extents: Floats  # that must be clear of a keep-out: only the roadway's, if a wall may hold the rest
    spare: Floats  # the survey beyond the earthwork, or the right of way beyond the roadway if that is less

    @staticmethod
    def of(search: SearchProblem, levels: Floats) -> "_Sections":
        earthwork = search.earthwork
        found = earthwork.measure(levels)
        others = summed_by_level(search.terms, SectionLevels.measured(earthwork, levels, found))
        ends = np.zeros(len(levels))
        for span in earthwork.spans:
            ends[earthwork.sections_in(span).start] = 2 * span.type.end_price
        widths = earthwork.roadway.widths
        spare = np.minimum(earthwork.ground.surveyed - found.extent, earthwork.nearest_limits - widths)
        extents = np.minimum(found.extent, widths) if earthwork.wall else found.extent
        return _Sections(found.volumes, 0 * levels if others is None else others[:, 0], ends, extents, spare)

    def costs(self, prices: Floats) -> Floats:
        return np.asarray((self.volumes * prices).sum(axis=1) + self.others)

    def running(self, prices: Floats) -> Floats:
        """The costs that grow with the length of the line."""
        return self.costs(prices) - self.ends


def _saved_by_flattening(search: SearchProblem, grades: Floats) -> Floats | float:
    """A metre more of line between two levels is flatter, and so has a smaller cost by grade."""
    steeper, flatter = (summed_by_grade(search.terms, grades + way * GRADE_SPACING) for way in (1, -1))
    return 0.0 if steeper is None or flatter is None else grades * (steeper - flatter) / (2 * GRADE_SPACING)


def _by_gap(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2


def _least_spare(spare: Floats) -> Floats:
    """Where the first line is near the survey's edge, or over it, a moved one may be as near."""
    padded = np.pad(spare, ((1, 1), (0, 0)), mode="edge")
    return np.asarray(np.minimum(np.minimum(padded[:-2], padded[2:]), np.minimum(spare, _SURVEY_MARGIN)))


def _carried_over(guide: Candidate, search: SearchProblem) -> Profile:
    """The guide's profile on other stations. It stays on the same limits, which saves the descent from finding them."""
    old, stations, was = guide.profile, search.stations, guide.fit.limits
    new = dense_limits(Profile(stations, old.levels, old.curves), search.table)
    changes, grades = np.full(len(stations), np.nan), old.grades.copy()
    for before, after in ((was.low, new.low), (was.high, new.high)):
        changes = np.where(np.abs(old.changes - before[CHANGE]) < _ON_LIMIT, after[CHANGE], changes)
    for before, after in ((was.low, new.low), (was.high, new.high)):
        is_on = np.abs(old.grades - before[GRADE, :-1]) < _ON_LIMIT
        grades[is_on], changes[:-1][is_on] = after[GRADE, :-1][is_on], np.nan
    # Each run of grade changes at their limits goes on from the last grade that was set in another way.
    is_set = np.isnan(changes[:-1])
    is_set[0] = True
    sums = np.cumsum(np.where(is_set, 0, changes[:-1]))
    heads = np.maximum.accumulate(np.where(is_set, np.arange(len(grades)), 0))
    levels = np.append(0, np.cumsum((grades[heads] + sums - sums[heads]) * np.diff(stations)))
    return Profile(stations, levels + np.mean(old.levels - levels), old.curves)
