"""The levels between which each section keeps within its side limits, or stands wholly in cut."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.earthwork.walls import WallType
from gradeline.solver.model.arrays import Flags, Floats, Ints
from gradeline.solver.model.results import BOUND_REACH

_MARKS = np.geomspace(0.25, BOUND_REACH, 12)  # the heights above and below the ground at which sections are tried
_HALVINGS = 28  # They take the widest gap between those to under a micrometre.
_ROUNDING = 1e-7  # metres of wall that count as none
_PAST = 1e-5  # metres; the audit lets a level pass its limit by less than this
_JUMP = 5e-4  # metres; a toe or a wall that moves more than this in so short a way has jumped
_CLEAR_OF_JUMP = 1e-4  # metres by which a limit is then drawn in


class LevelLimit(NamedTuple):
    levels: Floats  # by station; infinite where there is none
    sides: Ints  # the side that sets each


def wall_free_levels(earthwork: Earthwork) -> tuple[LevelLimit, LevelLimit]:
    """The lowest and the highest profile levels that need no wall or, if there are walls, none that is too high.

    Each is the first such limit on the way from a section that is wholly clear of it.
    """
    limits = earthwork.nearest_limits
    allowed, walled = earthwork.wall.greatest_height if earthwork.wall else 0.0, earthwork
    if earthwork.wall is None:  # A slope may then chase a hillside as far as the limits let it.
        ground = replace(earthwork.ground, surveyed=np.full(limits.shape, np.inf))
        walled = replace(earthwork, ground=ground, wall=WallType((0.0,), (0.0,)))

    def limit(way: int) -> LevelLimit:
        def heights(levels: Floats) -> Floats:
            return way * walled.areas_and_walls(levels)[2]

        found = _last_passing(earthwork, way, lambda levels: heights(levels).max(axis=2) > allowed + _ROUNDING)
        past = np.where(np.isfinite(found), found + way * _PAST, earthwork.zero_line)[:, None]
        excess = heights(past)[:, 0] - allowed if earthwork.wall else earthwork.areas(past)[1][:, 0] - limits
        levels = np.where(excess.max(axis=1) > _JUMP, found - way * _CLEAR_OF_JUMP, found)
        return LevelLimit(levels, heights(past)[:, 0].argmax(axis=1))

    return limit(-1), limit(1)


def full_bench_levels(earthwork: Earthwork) -> Floats:
    """The highest profile levels at which the sections have no fill."""
    return _last_passing(earthwork, 1, lambda levels: earthwork.areas(levels)[0][:, :, -1] > 0)


def _last_passing(earthwork: Earthwork, way: int, fails: Callable[[Floats], Flags]) -> Floats:
    """By station, the last level that passes before any fails, on the way up (1) or down (−1)."""
    trials = way * np.sort(way * _trial_levels(earthwork), axis=1)
    failed, rows = fails(trials), np.arange(len(trials))
    first = failed.argmax(axis=1)
    good, bad = trials[rows, np.maximum(first - 1, 0)], trials[rows, first]
    for _ in range(_HALVINGS):
        middle = (good + bad) / 2
        is_bad = fails(middle[:, None])[:, 0]
        good, bad = np.where(is_bad, good, middle), np.where(is_bad, middle, bad)
    return np.where(failed.any(axis=1), good, way * np.inf)


def _trial_levels(earthwork: Earthwork) -> Floats:
    """A section may get narrower where it takes another typical section, so both sides of each such level are tried."""
    strata, heights = earthwork.strata, earthwork.shapes.up_to
    heights = np.unique(heights[heights < BOUND_REACH])
    soils = (strata.tops[strata.first[:-1:2], 1:] - earthwork.ground.centre[:, None]).clip(-BOUND_REACH)
    changes = np.hstack((np.tile([*heights, *-heights], (len(soils), 1)), soils))
    marks = np.hstack((np.tile([0, *_MARKS, *-_MARKS], (len(soils), 1)), changes - _PAST, changes + _PAST))
    return np.asarray(earthwork.zero_line[:, None] + marks)
