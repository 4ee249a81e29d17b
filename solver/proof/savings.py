"""What each rule costs: ranked by multipliers, and for the dearest found by solving again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.profile.grid import can_slide
from gradeline.solver.profile.layout import divided, spaced
from gradeline.solver.profile.limits import CHANGE, GRADE
from gradeline.solver.profile.proposal import ON_LIMIT, Proposal, propose
from gradeline.solver.profile.relaxation import levels_of
from gradeline.solver.profile.search import Search
from gradeline.solver.profile.slide import first_reach, slide
from gradeline.solver.profile.spans import Placed, SpanSearch
from gradeline.solver.ranges import common, merged, without
from gradeline.solver.rules import HEIGHT_KEYS, LEVEL_KEYS, Control, Limit, Rules

_MOST = 10  # that are listed
_ON_LEVEL = 0.005  # metres from a bound that count as on it


@dataclass(frozen=True)
class Saving:
    rule: Limit | Control
    eased: Limit | Control  # a limit may be eased over just a part of its ranges
    estimate: float  # to first order
    solved: float | None = None


def with_multipliers(goal: Goal, line: Priced) -> Priced:
    """The prices and multipliers of the quadratic model, in which PVIs may slide.

    The descent's are for PVIs that are held. Where few levels are free, they can be anywhere in a wide range.
    """
    proposal = _proposal(goal, line)
    return replace(line, fit=proposal.fit, prices=proposal.prices) if proposal else line


def _proposal(goal: Goal, line: Priced) -> Proposal | None:
    movable = can_slide(line.profile.stations, goal.earthwork.stations, goal.course)
    reach = first_reach(movable, float(np.median(line.profile.lengths)))
    return propose(goal, Search(goal).smooth(line), reach)


def savings(goal: Goal, line: Priced, rules: Rules, checks: int, unit: float) -> list[Saving]:
    """Levels are eased by round numbers of `unit`. The first `checks` are solved again."""
    ranked = [one for limit in rules.limits for one in _of_limit(limit, goal, line, rules, unit)]
    ranked += [one for control in rules.controls for one in _of_levels(control, goal, line, rules, unit / 4)]
    ranked = sorted((one for one in ranked if one.estimate > 1e-4 * abs(line.cost)), key=lambda one: -one.estimate)
    solved = [replace(one, solved=max(line.cost - _solved(one, goal, line, rules), 0.0)) for one in ranked[:checks]]
    return sorted(solved, key=lambda one: -(one.solved or 0)) + ranked[checks:_MOST]


def eased_rules(rules: Rules, saving: Saving) -> Rules:
    rule, eased = saving.rule, saving.eased
    if isinstance(rule, Limit) and isinstance(eased, Limit):
        rest = replace(rule, ranges=without(rule.ranges, eased.ranges))
        return replace(rules, limits=(*(rest if one == rule else one for one in rules.limits), eased))
    return replace(
        rules, controls=tuple(eased if one == rule and isinstance(eased, Control) else one for one in rules.controls)
    )


def _solved(saving: Saving, goal: Goal, line: Priced, rules: Rules) -> float:
    """From the present PVIs, so a search from nothing may save a little more."""
    eased = eased_rules(rules, saving)
    search = Search(replace(goal, course=Course.of(eased)))
    found = search.refine(divided(line.profile, search.course), line.prices, line.band.spacing, band=line.band)
    if rules.majors:
        spans = SpanSearch(goal.earthwork, replace(eased, spans=()), goal.market)
        placed = spans.improved(Placed(search.goal, found), thorough=False)
        search, found = Search(placed.goal), placed.line
    movable = can_slide(found.profile.stations, search.stations, goal.course)
    slid = slide(search.goal, search.smooth(found), movable, rival=line.cost)
    lines = [found, search.goal.measured(slid.band, slid.task, slid.fit, slid.prices)]
    # Where one price is near zero, a slide at fixed prices unbalances the soil, and gets nowhere.
    stuck = line.cost - min(one.cost for one in lines) < 0.2 * saving.estimate
    if stuck and (proposal := _proposal(search.goal, found)):
        moved = spaced(proposal.profile, search.course)
        lines.append(search.refine(moved, proposal.prices, found.band.spacing, band=found.band))
    return min([line.cost, *(one.cost for one in lines if one.fit.valid)])


def _inside(limit: Limit, starts: Floats, ends: Floats) -> Flags:
    return np.asarray(np.any([(starts <= b) & (ends >= a) for a, b in limit.ranges], axis=0))


def _of_limit(limit: Limit, goal: Goal, line: Priced, rules: Rules, unit: float) -> Iterator[Saving]:
    profile, force = line.profile, np.abs(line.fit.force)
    x, changes = profile.stations, profile.changes
    if limit.key in ("max_grade", "max_up_grade", "max_down_grade", "min_cut_grade"):
        yield from _of_grade(limit, goal, line, unit)
    elif limit.key == "max_grade_change":
        binds = _inside(limit, x, x) & (np.abs(changes) > limit.value - ON_LIMIT)
        yield Saving(
            limit,
            replace(limit, value=limit.value + _step(limit.value)),
            _step(limit.value) * force[CHANGE, binds].sum(),
        )
    elif limit.key in ("min_crest_radius", "min_sag_radius"):
        turn = changes * (1 if limit.key == "min_sag_radius" else -1)
        binds = _inside(limit, x, x) & (turn > profile.curves / limit.value - ON_LIMIT) & (profile.curves > 0)
        binds &= turn < goal.course.at(x).change - ON_LIMIT
        yield Saving(limit, replace(limit, value=0.9 * limit.value), float((force[CHANGE] * turn)[binds].sum()) / 9)
    elif limit.key == "min_element_length":
        yield _of_length(limit, goal, line, rules)
    elif limit.key in LEVEL_KEYS + HEIGHT_KEYS:
        yield from _of_levels(limit, goal, line, rules, unit / 2)


def _step(grade: float) -> float:
    return 0.001 if grade < 0.03 else 0.005


def _of_grade(limit: Limit, goal: Goal, line: Priced, unit: float) -> Iterator[Saving]:
    """A greatest grade is eased one climb at a time."""
    x, half, force = line.profile.stations, line.profile.curves / 2, np.abs(line.fit.force[GRADE, :-1])
    grades = line.profile.grades + goal.course.held.tilt((x[:-1] + x[1:]) / 2)
    steepness = {"max_up_grade": grades, "max_down_grade": -grades}.get(limit.key, np.abs(grades))
    starts, ends, step = (x - half)[:-1], (x + half)[1:], _step(limit.value)
    binds = _inside(limit, starts, ends) & (np.abs(steepness - limit.value) < ON_LIMIT)
    binds &= step * force > 1e-6 * abs(line.cost)
    if limit.key == "min_cut_grade":
        yield Saving(
            limit, replace(limit, value=max(limit.value - step, 0)), min(step, limit.value) * force[binds].sum()
        )
        return
    even = 100 * unit
    climbs = merged(zip(even * np.floor(starts[binds] / even - 1), even * np.ceil(ends[binds] / even + 1), strict=True))
    for a, b in climbs:
        eased = replace(limit, value=limit.value + step, ranges=common(limit.ranges, [(float(a), float(b))]))
        yield Saving(limit, eased, step * float(force[binds & (starts >= a) & (ends <= b)].sum()))


def _of_length(limit: Limit, goal: Goal, line: Priced, rules: Rules) -> Saving:
    """Estimated by what the quadratic model hopes for once the length is eased, and not by a multiplier."""
    saving = Saving(limit, replace(limit, value=0.9 * limit.value), 0.0)
    eased = replace(goal, course=Course.of(eased_rules(rules, saving)))
    movable = can_slide(line.profile.stations, goal.earthwork.stations, goal.course)
    start = eased.fitted(line.band, line.profile, line.prices)
    proposal = propose(eased, start, first_reach(movable, limit.value))
    return replace(saving, estimate=start.merit - proposal.merit if proposal else 0.0)


def _of_levels(rule: Limit | Control, goal: Goal, line: Priced, rules: Rules, give: float) -> Iterator[Saving]:
    places, low, high = levels_of(rule, rules)
    levels = line.profile.level_at(places) + goal.course.held.lift.level_at(places)
    pulls = line.fit.pulls
    for way, bounds in ((-1, low), (1, high)):
        binds = np.isin(line.fit.bounds[0], places[np.abs(levels - bounds) < _ON_LEVEL])
        if (pull := float((way * pulls[binds]).sum())) > 0:
            if isinstance(rule, Limit):
                yield Saving(rule, rule.eased_by(give), pull * give)
            else:
                fixed, shift = rule.low == rule.high, way * give
                moved = replace(
                    rule, low=rule.low + shift * (fixed or way < 0), high=rule.high + shift * (fixed or way > 0)
                )
                yield Saving(rule, moved, pull * give)
