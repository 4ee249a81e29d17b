"""A profile's shape, for drawing."""

import math

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.profile.line import Profile


def outline(profile: Profile, start: float, end: float) -> tuple[Floats, Floats]:
    """Stations and levels of a polyline that stays within half a millimetre of the true curves."""
    parts = [np.array([start, end])]
    for station, curve, change in zip(profile.stations, profile.curves, profile.changes, strict=True):
        chords = math.ceil(math.sqrt(abs(change) * curve / (8 * 0.0005)))
        parts.append(np.linspace(station - curve / 2, station + curve / 2, chords + 1))
    stations = np.unique(np.round(np.clip(np.concatenate(parts), start, end), 9))
    return stations, profile.level_at(stations)


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on that is no smaller."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def multiples(low: float, high: float, step: float) -> Floats:
    return step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1, dtype=np.float64)
