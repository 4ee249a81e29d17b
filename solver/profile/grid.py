"""Where nodes and PVIs may stand before they slide."""

import numpy as np

from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.profile.course import TOUCH, Course

FEWEST_SECTIONS = 3  # in an element, if its PVIs are to leave the stations


def can_slide(pvis: Floats, stations: Floats, course: Course) -> Flags:
    """Between sparse stations a free PVI could swing the line away unseen, and report volumes that are not there."""
    gaps = np.diff(stations)
    beside = [np.clip(np.searchsorted(stations, pvis + way) - 1, 0, len(gaps) - 1) for way in (-1e-6, 1e-6)]
    return np.asarray(np.maximum(gaps[beside[0]], gaps[beside[1]]) * FEWEST_SECTIONS <= course.least_length + 1e-6)


def candidate_grids(stations: Floats, course: Course) -> list[Floats]:
    """One grid, or two with the likelier first: the stations, and even steps that divide the least length."""
    least, step = course.least_length, float(np.median(np.diff(stations)))
    per_element = max(int(np.ceil(least / step - 1e-3)), 1)
    every = min(range(-(-per_element // 13), per_element // 6 + 2), key=lambda k: -per_element % k)
    own = distinct(np.append(stations[:-1:every], stations[-1]), step / 100)
    even = even_grid(stations, least / 10) if least > step else own
    free = can_slide(even, stations, course)
    if not free.any():
        return [with_bounds(own, course)]
    ahead = np.searchsorted(own, own + least - 1e-7)
    inside = ahead < len(own)
    if not inside.any() or np.mean(own[ahead[inside]] - own[inside]) <= least * (1 + 1e-6):
        return [own]
    held = own[~can_slide(own, stations, course)]
    return [distinct(np.concatenate((stations[[0, -1]], even[free], held)), step / 100), own]


def dense_nodes(stations: Floats, course: Course) -> Floats:
    return with_bounds(candidate_grids(stations, course)[0], course)


def even_grid(stations: Floats, step: float) -> Floats:
    return distinct(np.append(np.arange(stations[0], stations[-1], step), stations[-1]), step / 100)


def with_bounds(grid: Floats, course: Course) -> Floats:
    """Add a node at each bound on a level and each edge of a range, in place of any that is very near."""
    near = float(np.median(np.diff(grid))) / 20
    bounds = course.bounds[0]
    # The bounds of a long range are at every section; the grid is fine enough for those.
    lone = np.minimum(np.diff(bounds, prepend=-np.inf), np.diff(bounds, append=np.inf)) > 25 * near
    places = np.unique(np.append(bounds[lone | (course.bounds[1] == course.bounds[2])], course.edges))
    places = np.concatenate((grid[:1], places[(places > grid[0] + near) & (places < grid[-1] - near)], grid[-1:]))
    clear = np.searchsorted(places, grid + near) == np.searchsorted(places, grid - near)
    return distinct(np.concatenate((grid[clear], places)), near)


def permitted(grid: Floats, course: Course) -> Floats:
    """The nodes on which a PVI may stand, with one more in the middle of each free gap that has none."""
    if not course.pieces.no_station.any():
        return grid
    starts, ends = course.edges[:-1], course.edges[1:]
    bare = (np.searchsorted(grid, starts + 1e-6) == np.searchsorted(grid, ends - 1e-6)) & (ends - starts > 0.01)
    inner = np.union1d(grid[1:-1], (starts + ends)[bare] / 2)
    return np.concatenate((grid[:1], inner[course.trespass(inner, 0 * inner) <= TOUCH], grid[-1:]))


def distinct(places: Floats, near: float) -> Floats:
    """Sorted, with both ends kept and no two within `near`."""
    places = np.unique(places)
    inner = places[1:-1][(np.diff(places)[:-1] > near) & (places[-1] - places[1:-1] > near)]
    return np.concatenate((places[:1], inner, places[-1:]))
