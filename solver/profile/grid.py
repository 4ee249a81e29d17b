"""Where nodes and PVIs may stand before they slide."""

import numpy as np

from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.rules import Rules

FEWEST_SECTIONS = 3  # in an element, if its PVIs are to leave the stations


def can_slide(pvis: Floats, stations: Floats, rules: Rules) -> Flags:
    """Between sparse stations a free PVI could swing the line away unseen, and report volumes that are not there."""
    gaps = np.diff(stations)
    beside = [np.clip(np.searchsorted(stations, pvis + way) - 1, 0, len(gaps) - 1) for way in (-1e-6, 1e-6)]
    return np.asarray(np.maximum(gaps[beside[0]], gaps[beside[1]]) * FEWEST_SECTIONS <= rules.min_element_length + 1e-6)


def candidate_grids(stations: Floats, rules: Rules) -> list[Floats]:
    """One grid, or two with the likelier first: the stations, and even steps that divide the least length."""
    least, step = rules.min_element_length, float(np.median(np.diff(stations)))
    per_element = max(int(np.ceil(least / step - 1e-3)), 1)
    every = min(range(-(-per_element // 13), per_element // 6 + 2), key=lambda k: -per_element % k)
    own = distinct(np.append(stations[:-1:every], stations[-1]), step / 100)
    even = even_grid(stations, least / 10) if least > step else own
    free = can_slide(even, stations, rules)
    if not free.any():
        return [with_controls(own, rules)]
    ahead = np.searchsorted(own, own + least - 1e-7)
    inside = ahead < len(own)
    if not inside.any() or np.mean(own[ahead[inside]] - own[inside]) <= least * (1 + 1e-6):
        return [own]
    held = own[~can_slide(own, stations, rules)]
    return [distinct(np.concatenate((stations[[0, -1]], even[free], held)), step / 100), own]


def even_grid(stations: Floats, step: float) -> Floats:
    return distinct(np.append(np.arange(stations[0], stations[-1], step), stations[-1]), step / 100)


def with_controls(grid: Floats, rules: Rules) -> Floats:
    """Add a node at each control, in place of any that is very near."""
    if not rules.controls:
        return grid
    near = float(np.median(np.diff(grid))) / 20
    places = np.unique([control.station for control in rules.controls])
    after = np.searchsorted(places, grid - near)
    clear = np.searchsorted(places, grid + near) == after
    return distinct(np.concatenate((grid[[0, -1]], grid[clear], places)), near)


def distinct(places: Floats, near: float) -> Floats:
    """Sorted, with both ends kept and no two within `near`."""
    places = np.unique(places)
    inner = places[1:-1][(np.diff(places)[:-1] > near) & (places[-1] - places[1:-1] > near)]
    return np.concatenate((places[:1], inner, places[-1:]))
