"""Where PVIs stand and how long their curves are, and the limits on levels that follow from that."""

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.profile.course import TOUCH, Course, Local
from gradeline.solver.profile.limits import CHANGE, GRADE, Limits, breach, comply, unlimited
from gradeline.solver.profile.line import Profile

_SNAP = 0.011  # metres past an edge that are put down to rounding


def limits_of(line: Profile, course: Course) -> Limits:
    """A curve of given length keeps a least radius by a limit on its grade change."""
    x, curves, limits = line.stations, line.curves, unlimited(line.stations)
    along, at = course.over(x[:-1] - curves[:-1] / 2, x[1:] + curves[1:] / 2), course.at(x[1:-1])
    limits.low[GRADE, :-1], limits.high[GRADE, :-1] = along.low, along.high
    limits.low[CHANGE, 1:-1] = -most_change(at, at.crest, curves[1:-1])
    limits.high[CHANGE, 1:-1] = most_change(at, at.sag, curves[1:-1])
    return limits


def most_change(at: Local, radius: Floats, curves: Floats) -> Floats:
    with_curve = np.where(radius > 0, curves / np.maximum(radius, 1e-9), np.inf)
    return np.minimum(at.change, np.where(curves > 0, with_curve, np.where(radius + at.curve > 0, at.plain, np.inf)))


def dense_limits(line: Profile, course: Course) -> Limits:
    """Each node gets its share of the grade change that an element of the least length may have."""
    x, limits = line.stations, unlimited(line.stations)
    along, at, share = course.over(x[:-1], x[1:]), course.at(x[1:-1]), (line.lengths[:-1] + line.lengths[1:]) / 2
    limits.low[GRADE, :-1], limits.high[GRADE, :-1] = np.minimum(along.low, along.high), along.high
    part = share / np.maximum(at.length, share)
    banned = course.trespass(x[1:-1], 0 * share) > TOUCH
    down, up = (
        np.minimum(at.change * part, np.maximum(most_change(at, radius, share), at.plain * part))
        for radius in (at.crest, at.sag)
    )
    down[banned] = up[banned] = 0
    # These shares are tighter than the real rules, so they give way where they leave no line at all.
    for slack in (0, *np.geomspace(1e-5, 1, 11)):
        limits.low[CHANGE, 1:-1], limits.high[CHANGE, 1:-1] = -down - slack, up + slack
        if breach(limits, comply(limits, line.levels)) < 1e-7:
            break
    return limits


def flaw(line: Profile, course: Course) -> float:
    """By how many metres in all the stations and curve lengths break the rules, whatever the levels."""
    x, curves = line.stations, line.curves[1:-1]
    faults = (
        course.over(x[:-1], x[1:]).length - line.lengths,
        (course.at(x[1:-1]).curve - curves) * (curves > 0),
        course.trespass(x[1:-1], curves),
    )
    return sum(float(fault[fault > 1e-7].sum()) for fault in faults)


def curve_fences(course: Course, starts: Floats, ends: Floats, behind: Floats, ahead: Floats) -> tuple[Floats, Floats]:
    """How far curves may spread each way. A curve carries the grade ahead of it backwards, and the one behind onwards.

    `behind` and `ahead` each hold the least and the greatest that the grade may be.
    """
    left = course.fence(starts, -1, low=ahead[0], high=ahead[1], no_curve=0)
    return left, course.fence(ends, 1, low=behind[0], high=behind[1], no_curve=0)


def with_curves(stations: Floats, levels: Floats, course: Course) -> Profile:
    """Give each PVI as long a curve as it could need, up to half of each element beside it."""
    line = Profile(stations, levels, np.zeros(len(stations)))
    if not course.pieces.curved.any():
        return line
    x, at, along = stations[1:-1], course.at(stations[1:-1]), course.over(stations[:-1], stations[1:])
    grades = np.tile(np.clip(line.grades, along.low, along.high), (2, 1))
    left, right = curve_fences(course, x, x, grades[:, :-1], grades[:, 1:])
    room = np.min([line.lengths[:-1], line.lengths[1:], 2 * (x - left), 2 * (right - x)], axis=0)
    radius = np.maximum(at.crest, at.sag)
    curves = np.minimum(room, np.maximum(radius * np.minimum(np.minimum(at.change, at.high - at.low), 2), at.curve))
    useful = (curves >= at.curve - 1e-8) & (curves > at.plain * radius) & (curves > 1e-6)
    return Profile(stations, levels, np.pad(curves * useful, 1))


def spaced(line: Profile, course: Course) -> Profile:
    """Nudge stations and trim curves so that least lengths hold and no curves overlap, to the last digit."""
    x = line.stations
    least = np.append(0, np.cumsum(course.over(x[:-1] + _SNAP, x[1:] - _SNAP).length))
    pushed = np.minimum(np.maximum.accumulate(x - least), x[-1] - least[-1]) + least
    if len(course.edges) > 2:
        edge = _nearest(course.edges, pushed)
        pushed = np.where(np.abs(edge - pushed) < 1e-6, edge, pushed)
    x = np.where(np.abs(pushed - x) > 1e-10, pushed, x)
    x[[0, -1]] = line.stations[[0, -1]]
    if np.diff(x).min() <= 0:
        return line  # There are too many PVIs for the length, which `flaw` will find.
    curves = np.pad(line.curves[1:-1] * (line.curves[1:-1] > 1e-6) * (course.at(x[1:-1]).curved > 0), 1)
    for way in (-1, 1) if len(course.edges) > 2 else ():
        past = way * (x + way * curves / 2 - _nearest(course.edges, x + way * curves / 2))
        curves = np.where((past > 0) & (past < _SNAP), np.maximum(curves - 2 * past, 0), curves)
    share = np.pad(np.diff(x) / np.maximum((curves[:-1] + curves[1:]) / 2, 1e-12), 1, constant_values=1)
    return Profile(x, line.levels, curves * np.minimum(np.minimum(share[:-1], share[1:]), 1))


def divided(line: Profile, course: Course) -> Profile:
    """The same line with spare PVIs on its long straights, so that it can bend there."""
    x, half, least = line.stations, line.curves / 2, max(course.least_length, 1e-9)
    parts = np.clip(line.lengths // np.maximum(least, course.over(x[:-1], x[1:]).length), 1, 12).astype(np.int64)
    spare = np.concatenate([np.linspace(x[e], x[e + 1], parts[e] + 1)[1:-1] for e in range(len(parts))])
    e = line.elements_at(spare)
    room = np.minimum(spare - x[e] - half[e], x[e + 1] - half[e + 1] - spare)
    stations = np.union1d(x, spare[(room > 0) & (course.trespass(spare, 0 * spare) == 0)]) if course.least_length else x
    new, old = with_curves(stations, line.tangent_at(stations), course), np.isin(stations, x)
    curves = new.curves.copy()
    curves[old] = line.curves
    spare_room = np.pad(np.diff(stations) - (curves * old)[:-1] / 2 - (curves * old)[1:] / 2, 1)
    curves = np.where(old, curves, np.minimum(curves, np.minimum(spare_room[:-1], spare_room[1:])))
    return Profile(stations, new.levels, curves * (curves >= course.at(stations).curve - 1e-8))


def _nearest(edges: Floats, places: Floats) -> Floats:
    return edges[np.searchsorted((edges[:-1] + edges[1:]) / 2, places)]


def shortest_elements(grid: Floats, course: Course) -> Floats:
    """As many of these PVIs as the least length allows."""
    pvis, least = [grid[0]], np.maximum(course.at(grid).length, course.least_length)
    needed = least[0]
    for station, here in zip(grid[1:-1].tolist(), least[1:-1].tolist(), strict=True):
        needed = max(needed, here)
        if station - pvis[-1] >= needed - 1e-7 and grid[-1] - station >= max(here, least[-1]) - 1e-7:
            pvis.append(station)
            needed = here
    return np.array([*pvis, grid[-1]])
