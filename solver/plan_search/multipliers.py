"""What the limits on a dense profile add to its plan's gradient and costs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradeline.solver.active_set.limits import CHANGE, GRADE
from gradeline.solver.model.arrays import Floats
from gradeline.solver.search.search_problem import Candidate, SearchProblem


class DenseSolution(NamedTuple):
    search: SearchProblem
    line: Candidate
    shifted: SearchProblem  # the same problem, with every section moved to the left by `offset`
    offset: float


def change_from_grade_limits(line: Candidate) -> Floats:
    """The change in cost, through the limits on grades and grade changes, as each gap is stretched by a metre."""
    profile, multipliers = line.profile, line.fit.limit_multipliers
    on_grades = multipliers[GRADE, :-1] - np.diff(multipliers[CHANGE])
    beside = np.pad(profile.lengths, (1, 0)) + np.pad(profile.lengths, (0, 1))
    allowed = multipliers[CHANGE] * profile.changes / beside  # A node's share of a grade change grows with its gaps.
    return np.asarray(-on_grades * profile.grades / profile.lengths - allowed[:-1] - allowed[1:])


def change_from_level_bounds(solved: DenseSolution) -> Floats:
    """The change in cost at each section from the bounds on levels, and the crossings' beds, that follow the ground."""
    search, line, shifted, _ = solved
    culverts = [(crossing, kind) for (crossing, _), (_, kind) in zip(shifted.culverts, search.culverts, strict=True)]
    before, own = line.fit.bounds, search.table.bounds.shape[1]
    after = before.copy()
    after[:, own:] = shifted.table.with_culverts(culverts).bounds[:, shifted.table.bounds.shape[1] :]
    _, ours, theirs = np.intersect1d(before[0, :own], shifted.table.bounds[0], return_indices=True)
    after[:, ours] = shifted.table.bounds[:, theirs]
    side = np.where(line.fit.bound_multipliers > 0, 2, 1), np.arange(before.shape[1])
    is_moved = np.isfinite(before[side]) & np.isfinite(after[side])
    rises = after[side][is_moved] - before[side][is_moved]
    changes = _by_section(search, before[0, is_moved], -line.fit.bound_multipliers[is_moved] * rises)
    return changes + _culvert_costs(replace(search, culverts=tuple(culverts)), line) - _culvert_costs(search, line)


def costs_at_points(solved: DenseSolution) -> Floats:
    """The culverts' costs, and the penalties for broken bounds on levels, by section."""
    search, line, _, _ = solved
    places, low, high = line.fit.bounds
    levels = line.profile.level_at(places)
    broken = np.maximum(np.maximum(low - levels, levels - high), 0)
    return _by_section(search, places, line.subproblem.penalty * broken) + _culvert_costs(search, line)


def _culvert_costs(search: SearchProblem, line: Candidate) -> Floats:
    places = np.array([crossing.station for crossing, _ in search.culverts])
    pairs = zip(search.culverts, line.profile.level_at(places), strict=True)
    return _by_section(search, places, np.array([kind.cost_at(level - at.bed) for (at, kind), level in pairs]))


def _by_section(search: SearchProblem, places: Floats, values: Floats) -> Floats:
    """Shares each value between the sections on either side of its place."""
    stations, found = search.stations, np.zeros(len(search.stations))
    behind = np.searchsorted(stations[1:-1], places)
    shares = (places - stations[behind]) / np.diff(stations)[behind]
    np.add.at(found, behind, values * (1 - shares))
    np.add.at(found, behind + 1, values * shares)
    return found
