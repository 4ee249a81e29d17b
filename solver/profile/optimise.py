"""From rules and earthwork to the cheapest profile found."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gradeline.solver.audit import audit
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.earthwork.structures import cheapest
from gradeline.solver.profile.choices import choice_of, ranked_choices, with_choice
from gradeline.solver.profile.conflicts import NotFound, refuse_impossible, refuse_short
from gradeline.solver.profile.goal import Goal, Priced, goal_of
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.placing import allowed
from gradeline.solver.profile.search import Search
from gradeline.solver.profile.spans import SpanSearch
from gradeline.solver.rules import Rules

_EFFORT = 2000  # stations' worth of searching that close rivals for the structures may take


class Optimum(NamedTuple):
    profile: Profile
    goal: Goal  # with the structures chosen, and the spans placed
    line: Priced  # less the lift of any held range


def optimise(
    earthwork: Earthwork,
    rules: Rules,
    market: Market | None,
    start: Profile,
    seed: Profile | None,
    grain: float,
) -> Optimum:
    """The least cost, or with no `market` the least volume. Raises Conflict or NotFound.

    Stations and curve lengths are rounded to `grain` where that is free. `start` is the sketch's.
    """
    refuse_short(rules)
    goal = goal_of(earthwork, rules, market)
    held, at_crossings = goal.course.held, start.level_at(np.array([c.station for c, _ in goal.structures])).tolist()
    goal = with_choice(
        goal, tuple(cheapest(c, z).structure for (c, _), z in zip(goal.structures, at_crossings, strict=True))
    )

    @cache
    def doubt() -> None:
        refuse_impossible(rules)

    def design(goal: Goal, dense: Priced) -> tuple[Goal, Priced]:
        if not dense.fit.valid:
            doubt()
        return _design(goal, dense, seed and held.remove(seed), doubt)

    if rules.majors and market:
        goal, line = SpanSearch(earthwork, rules, market).design(start, design)
    else:
        goal, line = design(goal, Search(goal).dense_line(start))
    line = Search(goal).final_line(line, grain)
    found = held.restore(line.profile)
    found = Profile(*(np.round(values, 9) + 0.0 for values in (found.stations, found.levels, found.curves)))
    placed = replace(rules, spans=goal.earthwork.spans)
    # The search is a little stricter than the audit, which has the last word.
    doubtful = not (line.fit.valid and allowed(placed.spans, rules.majors))
    if doubtful and (broken := [check for check in audit(found.pvis, placed) if not check.passed]):
        doubt()
        raise NotFound(broken)
    return Optimum(found, goal, line)


def _design(goal: Goal, dense: Priced, seed: Profile | None, doubt: Callable[[], None]) -> tuple[Goal, Priced]:
    """The dense line ranks the choices of structures; those that it cannot tell apart are each designed in full."""
    if all(len(crossing.types) == 1 for crossing, _ in goal.structures):
        return goal, Search(goal).design(dense, seed, doubt)
    ranked = ranked_choices(goal, dense)
    found: list[tuple[Goal, Priced]] = []
    # Elements cost a few percent more or less than the dense line, over the stretch that one crossing moves.
    close = 0.1 * abs(ranked[0][1].cost) * min(20 * goal.course.least_length / np.ptp(goal.earthwork.stations), 1)
    for choice, fit in ranked[: max(_EFFORT // len(goal.earthwork.stations), 1)]:
        if not found or fit.merit < ranked[0][1].merit + close or not any(line.fit.valid for _, line in found):
            search = Search(with_choice(goal, choice))
            found.append(
                (search.goal, search.design(search.refine(fit.profile, dense.prices, 0.1, dense=True), seed, doubt))
            )
    goal, line = min(found, key=lambda pair: pair[1].rank)
    choice, fit = ranked_choices(goal, line)[0]
    if choice != choice_of(goal):
        rival = Search(with_choice(goal, choice))
        found.append((rival.goal, rival.polish(rival.refine(fit.profile, line.prices, line.band.spacing))))
    return min(found, key=lambda pair: pair[1].rank)
