"""From rules and earthwork to the cheapest profile found."""

from dataclasses import replace

import numpy as np

from gradeline.solver.audit import audit
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.choices import choice_of, ranked_choices, with_choice
from gradeline.solver.profile.conflicts import NotFound, refuse_impossible, refuse_short
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.search import Search
from gradeline.solver.profile.sketch import sketch
from gradeline.solver.rules import Crossing, Rules

_EFFORT = 2000  # stations' worth of searching that close rivals for the structures may take


def optimise(
    earthwork: Earthwork,
    rules: Rules,
    market: Market | None,
    seed: Profile | None = None,
    grain: float = 0.01,
    start: Profile | None = None,
) -> Profile:
    """See solve.Brief for the arguments. `start` is the sketch's. Raises Conflict or NotFound."""
    refuse_short(rules)
    goal = _goal(earthwork, rules, market)
    held = goal.course.held
    dense = Search(goal).dense_line(start or sketch(earthwork, rules).start)
    if not dense.fit.valid:
        refuse_impossible(rules)
    search, line = _design(goal, dense, seed and held.remove(seed))
    fit = search.final_line(line, grain).fit
    found = held.restore(fit.profile)
    found = Profile(*(np.round(values, 9) + 0.0 for values in (found.stations, found.levels, found.curves)))
    # The search is a little stricter than the audit, which has the last word.
    if not fit.valid and not all(check.passed for check in audit(found.pvis, rules)):
        refuse_impossible(rules)
        raise NotFound(found)
    return found


def _goal(earthwork: Earthwork, rules: Rules, market: Market | None) -> Goal:
    """Each crossing starts with the type that asks least of the profile."""
    course = Course.of(rules)
    lift = course.held.lift

    def lowered(crossing: Crossing) -> Crossing:
        types = crossing.types if market else tuple(replace(one, marks=(0.0,), costs=(0.0,)) for one in crossing.types)
        return replace(crossing, bed=crossing.bed - lift.level_at(np.array([crossing.station]))[0], types=types)

    crossings = sorted(map(lowered, rules.crossings), key=lambda crossing: crossing.station)
    structures = tuple((c, min(c.types, key=lambda one: (one.least_mark, -one.greatest_mark))) for c in crossings)
    earthwork = replace(earthwork, lift=lift.level_at(earthwork.stations))
    return Goal(earthwork, course, market or Market.by_volume(earthwork), structures)


def _design(goal: Goal, dense: Priced, seed: Profile | None) -> tuple[Search, Priced]:
    """The dense line ranks the choices of structures; those that it cannot tell apart are each designed in full."""
    if all(len(crossing.types) == 1 for crossing, _ in goal.structures):
        return Search(goal), Search(goal).design(dense, seed)
    ranked = ranked_choices(goal, dense)
    found: list[tuple[Search, Priced]] = []
    # Elements cost a few percent more or less than the dense line, over the stretch that one crossing moves.
    close = 0.1 * abs(ranked[0][1].cost) * min(20 * goal.course.least_length / np.ptp(goal.earthwork.stations), 1)
    for choice, fit in ranked[: max(_EFFORT // len(goal.earthwork.stations), 1)]:
        if not found or fit.merit < ranked[0][1].merit + close or not any(line.fit.valid for _, line in found):
            search = Search(with_choice(goal, choice))
            found.append((search, search.design(search.refine(fit.profile, dense.prices, 0.1, dense=True), seed)))
    search, line = min(found, key=lambda pair: pair[1].rank)
    choice, fit = ranked_choices(search.goal, line)[0]
    if choice != choice_of(search.goal):
        rival = Search(with_choice(goal, choice))
        found.append((rival, rival.polish(rival.refine(fit.profile, line.prices, line.task.costs.spacing))))
    return min(found, key=lambda pair: pair[1].rank)
