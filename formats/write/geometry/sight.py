"""How far a driver can see from each station of the finished profile, by day and by headlight."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.constraints import HeadlightAtLeast, SightAtLeast
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.rule_set import Limit
from gradeline.solver.rules import constraint_of, limits_adding

FARTHEST = 3  # times the required distance; no more is measured
_STEPS = 64  # in the required distance, at which the road is sampled
_MOST_EYES = 6000  # stations from which the view is measured
_NUDGE = 1e-6  # share of the greatest distance, over which the grade under a vehicle is taken


class Sight(NamedTuple):
    is_by_headlight: bool
    stations: Floats
    distances: Floats  # two rows: travelling with the stations, and against them
    required: Floats  # NaN where there is no limit


@lru_cache(maxsize=2)
def sights(design: Design) -> list[Sight]:
    """One for sight by day and one by headlight, if each has a limit. A zone is measured with its own heights."""
    found = (limits_adding(design.rules, kind) for kind in (SightAtLeast, HeadlightAtLeast))
    return [_sight(design.ours.profile, limits) for limits in found if limits]


def available(profile: Profile, eyes: Floats, way: int, rule: SightAtLeast | HeadlightAtLeast, most: float) -> Floats:
    """The distance from each of the `eyes`, up to `most`. Beyond its ends the line is taken to run straight on."""
    ahead = np.linspace(0, most, FARTHEST * _STEPS + 1)[1:]
    rises = profile.level_at(np.add.outer(eyes, way * ahead).ravel()).reshape(len(eyes), -1)
    rises -= profile.level_at(eyes)[:, None]
    if isinstance(rule, SightAtLeast):
        horizon = np.maximum.accumulate((rises - rule.eye) / ahead, axis=1)
        # A PVI with no curve can stand between two samples.
        for kink in profile.stations[1:-1][profile.curves[1:-1] == 0]:
            away = way * (kink - eyes)
            k = np.flatnonzero((away > 0) & (away < most))
            slopes = (profile.level_at(np.array([kink])) - profile.level_at(eyes[k]) - rule.eye) / away[k]
            horizon[k] = np.maximum(horizon[k], np.where(ahead > away[k, None], slopes[:, None], -np.inf))
        clear = rises + rule.target - rule.eye - horizon * ahead
    else:
        nudge = most * _NUDGE
        grades = (profile.level_at(eyes) - profile.level_at(eyes - way * nudge)) / nudge
        clear = rule.height + np.outer(grades + rule.spread, ahead) - rises
    # The view ends between the last sample that is clear and the first that is not.
    first, rows = np.maximum((clear < 0).argmax(axis=1), 1), np.arange(len(eyes))
    before, after = clear[rows, first - 1], clear[rows, first]
    between = ahead[first - 1] + ahead[0] * before / np.where(before > after, before - after, np.inf)
    return np.where((clear < 0).any(axis=1), np.maximum(between, 0), most)


def _sight(profile: Profile, limits: list[Limit]) -> Sight:
    (start, end), longest = profile.stations[[0, -1]], max(limit.value for limit in limits)
    stations = np.linspace(start, end, int(np.clip((end - start) / longest * _STEPS / 2, 2, _MOST_EYES)))
    required, owner = np.full(len(stations), np.nan), np.zeros(len(stations), dtype=np.int64)
    for k, limit in enumerate(limits):
        for a, b in limit.ranges:
            inside = (stations >= a) & (stations <= b)
            required[inside], owner[inside] = limit.value, k
    distances, rule = np.zeros((2, len(stations))), None
    for k in np.unique(owner):
        rule = constraint_of(limits[k])
        assert isinstance(rule, SightAtLeast | HeadlightAtLeast)
        distances[:, owner == k] = [
            available(profile, stations[owner == k], way, rule, FARTHEST * longest) for way in (1, -1)
        ]
    return Sight(isinstance(rule, HeadlightAtLeast), stations, distances, required)
