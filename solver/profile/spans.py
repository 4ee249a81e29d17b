"""The search with viaducts and tunnels: place them for the line, fit the line to them, and move their ends."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from gradeline.solver.appraisal import appraise
from gradeline.solver.earthwork.band import Band
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.all_levels import over_all_levels
from gradeline.solver.profile.choices import keeping_choice
from gradeline.solver.profile.fit import Fit
from gradeline.solver.profile.goal import Goal, Priced, goal_of
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.placing import Spans, neighbours, place
from gradeline.solver.profile.search import Search
from gradeline.solver.rules import Rules

_EFFORT = 1200  # stations' worth of searching that rival placings may take


class Placed(NamedTuple):
    goal: Goal
    line: Priced

    @property
    def spans(self) -> Spans:
        return self.goal.earthwork.spans


def _merit(placed: Placed) -> float:
    return placed.line.merit


@dataclass(frozen=True, eq=False)
class SpanSearch:
    earthwork: Earthwork
    rules: Rules
    market: Market

    @cached_property
    def _bare(self) -> Goal:
        return goal_of(self.earthwork, self.rules, self.market)

    def design(self, start: Profile, design: Callable[[Goal, Priced], tuple[Goal, Priced]]) -> Placed:
        """`design` takes a dense line to a finished one. A short line can afford to finish several."""
        dense = sorted(self._dense_lines(start), key=_merit)
        rivals = [one for one in dense if _merit(one) < _merit(dense[0]) + 0.15 * abs(dense[0].line.cost)]
        found = []
        for placed in rivals[: max(_EFFORT // len(self.earthwork.stations), 1)]:
            finished = Placed(*design(*placed))
            for _ in range(4):
                moved = self.improved(finished)
                if moved.spans == finished.spans:
                    break
                small = len(self.earthwork.stations) < _EFFORT / 4
                options = [finished, Placed(moved.goal, Search(moved.goal).polish(moved.line))]
                if small:
                    options.append(Placed(*design(moved.goal, Search(moved.goal).dense_line(placed.line.profile))))
                if (best := min(options, key=_merit)) is finished:
                    break
                finished = best
            found.append(finished)
        return min(found, key=_merit)

    def _dense_lines(self, start: Profile) -> list[Placed]:
        """From the search over all levels, again at the prices that it leads to, and on a short line with each
        kind of span ruled out in turn."""
        prices, stations, found = self._bare.market.likely_prices(), self.earthwork.stations, dict[Spans, Placed]()
        short = len(stations) < _EFFORT / 2
        for without in (0, 0, *(range(1, len(self.rules.majors) + 1) if short else ())):
            line, step = over_all_levels(self._bare, self.rules, prices, without) or (start, 0.0)
            starts = [(replace(start, levels=line.level_at(start.stations)), step)] + [(start, 0.0)] * (
                short and not found
            )
            for guide, leeway in starts:
                spans = place(self._bare, self.rules, guide.level_at(stations), prices, leeway)
                if spans not in found:
                    goal = self._goal(spans, self._bare)
                    found[spans] = Placed(goal, Search(goal).dense_line(guide))
            prices = min(found.values(), key=_merit).line.prices
        leaders = sorted(found.values(), key=_merit)[: None if short else 1]
        return list({one.spans: one for one in (*found.values(), *map(self.improved, leaders))}.values())

    def _goal(self, spans: Spans, earlier: Goal) -> Goal:
        goal = goal_of(self.earthwork, replace(self.rules, spans=spans), self.market)
        return keeping_choice(replace(goal, market=self._bare.market), earlier)

    def improved(self, placed: Placed, thorough: bool = True) -> Placed:
        """Try other spans under the same nodes, each with its own best levels. A `thorough` try moves each end too."""
        stations, edges, line = self.earthwork.stations, self.earthwork.edges, placed.line
        band = Band.round(self._bare.earthwork, line.profile.level_at(stations), 0.2, 40)
        running = {major: band.earthwork.running_costs(major, band.levels) for major in self.rules.majors}
        tried: dict[Spans, tuple[Goal, Fit]] = {}

        def trial(spans: Spans) -> tuple[Goal, Fit]:
            if spans not in tried:
                goal, near = self._goal(spans, placed.goal), (tried[leader][1] if tried else line.fit).profile
                task = goal.task(band.spanned(goal.earthwork, running), line.prices, near)
                tried[spans] = goal, task.fit(near, line.fit.dense)
            return tried[spans]

        def priced(spans: Spans) -> float:
            """At one set of prices, as the levels were found."""
            return trial(spans)[1].merit

        leader, last = placed.spans, None
        while leader != last and len(tried) < 40 * (len(leader) + 2):
            last, levels = leader, trial(leader)[1].profile.level_at(stations)
            leader = min(
                leader,
                *(place(self._bare, self.rules, levels, line.prices, give) for give in (0, 0.5, 2, -0.2)),
                key=priced,
            )
            # A long dense line is slow to fit, so its ends are left until it has elements.
            for k in reversed(range(len(leader) * (thorough and len(line.profile.stations) < 400))):
                while (
                    k < len(leader) and (better := min([leader, *neighbours(leader, k, edges)], key=priced)) != leader
                ):
                    leader = better
        if leader == placed.spans:
            return placed
        goal, found = trial(leader)
        refined = Search(goal).refine(found.profile, line.prices, line.band.spacing, line.fit.dense)
        return min(placed, Placed(goal, refined), key=_merit)


def spans_for(profile: Profile, earthwork: Earthwork, rules: Rules, market: Market | None) -> Spans:
    """For a profile that is not ours: those that make it cheapest, tried at a range of prices for soil."""
    if not (rules.majors and market):
        return ()
    goal, levels = goal_of(earthwork, replace(rules, holds=()), market), profile.level_at(earthwork.stations)
    least, most = goal.market.price_range()
    prices = [goal.market.likely_prices(), *(goal.market.prices_at(least + k / 4 * (most - least)) for k in range(5))]

    def rank(spans: Spans) -> tuple[int, float]:
        found = appraise(profile, earthwork, replace(rules, spans=spans), market)
        return len(found.broken), found.cost

    return min(dict.fromkeys(place(goal, rules, levels, one) for one in prices), key=rank)
