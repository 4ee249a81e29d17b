"""Keeps low points out of cuttings.

A low point that is in cut can be raised out of it, or done away with by turning the fall before it or the rise after
it. That is a choice. It is made for the whole line at once, since turning one element moves the low point to the next.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.limits import GRADE, NodeLimits
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.profile import Profile

_FALL, _RISE = range(2)
_LOCAL_ROUNDS = 2  # in which only the elements at a low point are held. It may run along the line, so then all are.
_HEADROOM = 0.01  # metres above the ground that a greatest level must allow, for a low point to be raised there
# A low point moves as it is raised, so it is raised this many metres more, doubling each round.
_FIRST_MARGIN = 2.5e-4


class _Pond(NamedTuple):
    """A low point in cut, between a falling element and a rising one, with any level ones between."""

    falling: int
    rising: int
    places: Floats
    depths: Floats


def ground_at(table: ConstraintTable, places: Floats) -> Floats:
    """The real level below which no low point may be. It is minus infinity where the rule does not hold."""
    starts, ends = table.further.drained.T
    holds = np.searchsorted(starts, places, side="right") > np.searchsorted(ends, places)
    return np.where(holds, np.interp(places, *table.further.zero_line), -np.inf)


def in_cut(line: Profile, table: ConstraintTable) -> tuple[Floats, Floats]:
    """The low points that are in cut, and their depths."""
    ponds = list(_ponds(table.held_offset.restore(line), table))
    return np.array([pond.places[0] for pond in ponds]), np.array([pond.depths.max() for pond in ponds])


def drain(
    line: Profile, guide: Profile, table: ConstraintTable, limits: NodeLimits, done: int, may_raise: bool
) -> Floats | None:
    """Mend each low point in cut in the way that is nearest to `guide`. Returns None if there is none.

    A rise or a fall is written into `limits`. Low points to be raised are returned as bounds on levels. `done` rounds
    have gone before. Unless it `may_raise`, low points are done away with wherever the limits on grades allow.
    """
    offset = table.held_offset
    real, real_guide = offset.restore(line), offset.restore(guide)
    ponds = list(_ponds(real, table))
    if not ponds:
        return None
    middles = real.stations[:-1] + real.lengths / 2
    own, offsets = line.elements_at(middles), offset.grade_at(middles)
    low, high = limits.low[GRADE, own] + offsets, limits.high[GRADE, own] + offsets
    rises = _directions(real_guide, table, low, high, may_raise)
    turned, raised = (rises != (real_guide.grades > 0)) | (done >= _LOCAL_ROUNDS), []
    for pond in ponds:
        turned[pond.falling : pond.rising + 1] = True
        if (np.diff(rises[pond.falling : pond.rising + 1].astype(int)) > 0).any():
            raised.append(pond.places)
    up, down = turned & rises, turned & ~rises
    np.maximum.at(limits.low[GRADE], own[up], (np.minimum(tol.CLEAR_GRADE, high) - offsets)[up])
    np.minimum.at(limits.high[GRADE], own[down], (np.maximum(-tol.CLEAR_GRADE, low) - offsets)[down])
    places = np.concatenate([[], *raised])
    floor = ground_at(table, places) - offset.level_at(places) + _FIRST_MARGIN * 2**done
    return np.array([places, floor, np.full(len(places), np.inf)])


def _ponds(real: Profile, table: ConstraintTable) -> Iterator[_Pond]:
    sloping, lowest = np.flatnonzero(np.abs(real.grades) >= tol.LEVEL_GRADE), real.turning_places()
    signs, sections = np.sign(real.grades[sloping]), table.further.zero_line[0]
    turns = np.flatnonzero(np.diff(signs) > 0)
    is_deep = ground_at(table, lowest) - real.level_at(lowest) > tol.LEVEL_MET
    for falling, rising in zip(sloping[turns].tolist(), sloping[turns + 1].tolist(), strict=True):
        if rising == falling + 1 and not is_deep[falling]:
            continue
        start, end = lowest[falling], lowest[rising - 1]
        places = np.concatenate(([start, end], sections, table.further.drained.ravel()))
        places = np.unique(places[(places >= start) & (places <= end)])
        depths = ground_at(table, places) - real.level_at(places)
        if depths.max() > tol.LEVEL_MET:
            yield _Pond(falling, rising, places[depths > 0], depths[depths > 0])


def _directions(real: Profile, table: ConstraintTable, low: Floats, high: Floats, may_raise: bool) -> Flags:
    """Which elements should rise, so that the line is tilted and raised least. Found by dynamic programming."""
    lengths, places = real.lengths, real.turning_places()
    tilts = np.maximum([real.grades, -real.grades], 0) * lengths**2 / 4
    tilts[_FALL, low > 0], tilts[_RISE, high < 0] = np.inf, np.inf
    ground = ground_at(table, places)
    raising = np.maximum(ground - real.level_at(places), 0) * (lengths[:-1] + lengths[1:]) / 2
    is_barred = _is_held_down(table, places, (lengths[:-1] + lengths[1:]) / 4) | (not may_raise)
    raising[is_barred & np.isfinite(ground)] = tol.FORBIDDEN_COST
    best, came = tilts[:, 0], []
    for e in range(1, len(lengths)):
        options = np.array([best, (best[_FALL] + raising[e - 1], best[_RISE])])
        came.append(options.argmin(axis=1))
        best = options.min(axis=1) + tilts[:, e]
    ways = [int(best.argmin())]
    for before in reversed(came):
        ways.append(int(before[ways[-1]]))
    return np.asarray(np.array(ways[::-1]) == _RISE)


def _is_held_down(table: ConstraintTable, places: Floats, reaches: Floats) -> Flags:
    """Whether the nearest greatest level, if one is within reach, keeps each place from being raised out of cut."""
    stations, _, high = table.bounds[:, np.isfinite(table.bounds[2])]
    if not len(stations):
        return np.zeros(len(places), dtype=bool)
    order = np.argsort(stations)
    nearest = order[np.searchsorted((stations[order][:-1] + stations[order][1:]) / 2, places)]
    ceilings = high[nearest] + table.held_offset.level_at(stations[nearest])
    ground = np.minimum(*(np.interp(at, *table.further.zero_line) for at in (places, stations[nearest])))
    return np.asarray((np.abs(stations[nearest] - places) < reaches) & (ceilings < ground + _HEADROOM))
