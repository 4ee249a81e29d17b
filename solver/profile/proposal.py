"""A quadratic model of the cost in every PVI's level, station and curve length, and in every grade.

With the grades as unknowns of their own, all limits but those on levels are linear. One equation for each element
ties its grade to its two PVIs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.earthwork.band import marginals
from gradeline.solver.profile.course import Course, Local
from gradeline.solver.profile.fit import Fit
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.profile.layout import curve_fences
from gradeline.solver.profile.limits import CHANGE, GRADE
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.pricing import trade
from gradeline.solver.profile.quadratic import Rows, Terms, minimise, squares

_Z, _G, _X, _L = range(4)  # the unknowns of PVI j are the changes 4j + these: level, grade, station, curve length
_CLEAR = 1e-4  # metres kept from a fence, against the model's own rounding
ON_LIMIT = 2e-5  # of grade from a limit that counts as on it: balancing the soil leaves a line a little inside


class Proposal(NamedTuple):
    profile: Profile
    prices: Floats
    merit: float  # as the model has it
    fit: Fit  # the present one, with the model's multipliers in place of the descent's


def propose(goal: Goal, now: Priced, reach: Floats) -> Proposal | None:
    """The model's best move within `reach` (rows: stations, half curve lengths), or None if it has no answer."""
    line, task, course, market = now.profile, now.task, now.task.course, goal.market
    m, size, at = len(line.stations), float(np.median(line.lengths)), course.at(line.stations[1:-1])
    # A PVI that goes without a curve by leave of the rules stays so: gaining one is a jump.
    curved = (at.curved > 0) & ((line.curves[1:-1] > 0) | (at.plain + at.curve == 0)) & (reach[1, 1:-1] > 0)
    near, (places, low, high) = _near_bounds(now.fit)
    misses, first = 4 * m + 2 * np.arange(len(places)), 4 * m + 2 * len(places)  # each bound's miss below and above
    rows = [
        Rows(_ties(line), 0, 0),
        *_turns(now.fit, at, curved, size),
        *(_spacing(line, course, reach, 10 / size) if reach.any() else ()),
        Rows([*_levels(line, places), (misses, 1), (misses + 1, -1)], low, high),
    ]
    unit = 10 * task.costs.wall.sum() / m  # of cost
    at_sections = _levels(line, goal.earthwork.stations)
    soil = None if market.fixed else trade(goal, now, at_sections, first, unit / market.usual_price)
    count = first + (len(soil.costs) if soil else 0)
    scale, box = np.ones(count), np.array([np.zeros(count), np.full(count, np.inf)])
    scale[: 4 * m], box[:, : 4 * m] = (
        np.tile([1, 1 / size, size / 10, size / 10], m),
        _box(now.fit, course, at, curved, reach),
    )

    _, slope, bend = marginals(task.costs, line.level_at(task.costs.stations)) / unit
    bend = np.maximum(bend, 0.1 * task.costs.wall / unit)
    at_costs = _levels(line, task.costs.stations) if goal.structures else at_sections
    hessian, gradient = squares(at_costs, slope, bend, count)
    if soil:  # The flows pay for the soil, and the line itself only for the rest.
        others, slopes = goal.other_slopes(now)
        gradient = squares(_levels(line, others), slopes / unit, slopes, count)[1]
        gradient[first:] = soil.costs / unit
    gradient[4 * m : first] = task.penalty / unit
    answer = minimise(hessian, gradient, rows, box, scale, soil and (soil.entries, soil.sides), 1e-8 if soil else 1e-7)
    if answer is None:
        return None
    move = answer.unknowns[: 4 * m].reshape(m, 4).T
    moved = Profile(line.stations + move[_X], line.levels + move[_Z], line.curves + move[_L])
    if moved.lengths.min() <= 0:
        return None
    starts = np.cumsum([len(soil.sides) if soil else 0, *(len(row.terms[0][0]) for row in rows)])
    _, _, *turns, on_levels, _ = np.split(answer.duals * unit, starts)
    fit = replace(now.fit, force=now.fit.force.copy(), pulls=np.zeros(len(near)))
    fit.force[CHANGE, 1:-1], fit.pulls[near] = size * _turn_forces(line, at, curved, *turns[:3]), -on_levels
    grades = np.flatnonzero(box[1, _G : 4 * m : 4] > box[0, _G : 4 * m : 4])  # One that is fixed keeps the descent's.
    fit.force[GRADE, grades] = -answer.box_duals[4 * grades + _G] * unit
    if soil is None:
        return Proposal(moved, now.prices, now.cost + answer.value * unit, fit)
    merit = now.cost - now.flows.cost + (answer.value - soil.traces(answer.duals, market)) * unit
    return Proposal(moved, soil.prices(market, answer.duals[: len(soil.sides)] * unit, now.totals), merit, fit)


def _near_bounds(fit: Fit) -> tuple[Flags, Floats]:
    """The bounds on levels that a move might meet: which, their stations, and how far each level may fall and rise."""
    places, low, high = fit.bounds
    levels = fit.profile.level_at(places)
    near = (np.minimum(levels - low, high - levels) < 1) | (len(places) < 50)
    return near, np.array([places, low - levels, high - levels])[:, near]


def _levels(line: Profile, places: Floats) -> Terms:
    """The derivatives of the finished levels."""
    element = line.elements_at(places)
    along = places - line.stations[element]
    pvi = np.where(along < line.curves[element] / 2, element, element + 1)
    away, curve, change = np.abs(places - line.stations[pvi]), np.maximum(line.curves[pvi], 1e-9), line.changes[pvi]
    inside, rounding = np.maximum(line.curves[pvi] / 2 - away, 0), line.rounding(pvi, places)
    return [
        (4 * element + _Z, 1),
        (4 * element + _G, along),
        (4 * element + _X, -line.grades[element]),
        (4 * pvi + _G, rounding),
        (4 * np.maximum(pvi - 1, 0) + _G, -rounding),
        (4 * pvi + _X, change * inside / curve * np.where(pvi == element, 1, -1)),
        (4 * pvi + _L, change * inside * (curve / 2 + away) / (2 * curve**2)),
    ]


def _ties(line: Profile) -> Terms:
    e = 4 * np.arange(len(line.lengths))
    return [(e + 4 + _Z, 1), (e + _Z, -1), (e + _G, -line.lengths), (e + 4 + _X, -line.grades), (e + _X, line.grades)]


def _turns(fit: Fit, at: Local, curved: Flags, size: float) -> list[Rows]:
    """Rows are scaled by the usual element length, `size`, so that their coefficients are near one."""
    p, changes, curves = 4 * np.arange(1, len(curved) + 1), fit.profile.changes[1:-1], fit.profile.curves[1:-1]
    low = np.where(curved, -at.change, fit.limits.low[CHANGE, 1:-1])
    high = np.where(curved, at.change, fit.limits.high[CHANGE, 1:-1])
    rows = [Rows([(p + _G, size), (p - 4 + _G, -size)], (low - changes) * size, (high - changes) * size)]
    for radii, sign in ((at.crest, -1), (at.sag, 1)):
        k = np.flatnonzero(curved & (radii > 0))
        terms: Terms = [(p[k] + _G, sign * size), (p[k] - 4 + _G, -sign * size), (p[k] + _L, -size / radii[k])]
        rows.append(Rows(terms, high=(curves[k] / radii[k] - sign * changes[k]) * size))
    return rows


def _turn_forces(line: Profile, at: Local, curved: Flags, changes: Floats, crests: Floats, sags: Floats) -> Floats:
    """From the duals of `_turns`: of the limit on each PVI's grade change if it is on that, and else of its radius."""
    by_radius = np.zeros(len(curved))
    by_radius[curved & (at.crest > 0)] += crests
    by_radius[curved & (at.sag > 0)] -= sags
    return np.where(~curved | (np.abs(line.changes[1:-1]) > at.change - ON_LIMIT), -changes, by_radius)


def _spacing(line: Profile, course: Course, reach: Floats, per: float) -> list[Rows]:
    """Least lengths, no overlap, and no curve over a fence."""
    e, x, lengths, half = 4 * np.arange(len(line.lengths)), line.stations, line.lengths, line.curves / 2
    shortest = np.minimum(np.maximum(course.over(x[:-1], x[1:]).length, 0.5 / per), lengths)
    rows = [Rows([(e + 4 + _X, per), (e + _X, -per)], low=(shortest - lengths) * per)]
    if course.pieces.curved.any():
        spare = lengths - half[:-1] - half[1:]
        terms: Terms = [(e + _L, per / 2), (e + 4 + _L, per / 2), (e + 4 + _X, -per), (e + _X, per)]
        rows.append(Rows(terms, high=(spare - np.clip(spare, 0, _CLEAR * course.pieces.curve.any())) * per))
    ends, grades = ((x - half)[1:-1], (x + half)[1:-1]), np.tile(line.grades, (2, 1))
    for way, end, fence in zip((-1, 1), ends, curve_fences(course, *ends, grades[:, :-1], grades[:, 1:]), strict=True):
        spare = np.maximum(way * (fence - end) - _CLEAR, 0)
        spare[spare > reach.sum(axis=0)[1:-1]] = np.inf
        rows.append(Rows([(e[1:] + _X, way * per), (e[1:] + _L, per / 2)], high=spare * per))
    return rows


def _box(fit: Fit, course: Course, at: Local, curved: Flags, reach: Floats) -> tuple[Floats, Floats]:
    line, x = fit.profile, fit.profile.stations[1:-1]
    low, high = np.zeros((2, len(line.stations), 4))
    low[:, _Z], high[:, _Z] = -np.inf, np.inf
    low[:-1, _G], high[:-1, _G] = fit.limits.low[GRADE, :-1] - line.grades, fit.limits.high[GRADE, :-1] - line.grades
    now = {name: getattr(at, name) for name in ("change", "crest", "sag", "curve", "plain")}
    for way, side, lengths in ((-1, low, line.lengths[1:]), (1, high, line.lengths[:-1])):
        fence = course.fence(x, way, length=lengths, no_station=0, **now)
        side[1:-1, _X] = way * np.clip(way * (fence - x) - _CLEAR, 0, reach[0, 1:-1])
    shortest = np.minimum(at.curve + _CLEAR * (at.curve + at.plain > 0) - line.curves[1:-1], 0)
    low[1:-1, _L], high[1:-1, _L] = np.maximum(-2 * reach[1, 1:-1], shortest) * curved, 2 * reach[1, 1:-1] * curved
    return low.ravel(), high.ravel()
