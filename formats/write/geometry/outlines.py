"""Polylines, polygons and round intervals, which the drawings and the report share."""

import math
from collections.abc import Iterator

import numpy as np

from gradeline.formats.read.model import Alignment
from gradeline.formats.stations import Equation
from gradeline.formats.write.design import Design
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.profile import Profile

_CHORD_ERROR = 0.0005  # metres; half of the last decimal that a level is shown with
_ROUNDING = 1e-9  # A ratio this near a whole number is taken to be that number.
_ON_SECTION = 1e-6  # metres; a step this near a multiple of the sections' spacing falls on sections
_NO_THICKNESS = 1e-7  # in the unit of the lines; two lines this close enclose nothing


def outline(profile: Profile, start: float, end: float, within: float = _CHORD_ERROR) -> tuple[Floats, Floats]:
    """Returns the stations and levels of a polyline that stays `within` so many metres of the profile's curves."""
    parts = [np.array([start, end])]
    for station, curve, change in zip(profile.stations, profile.curves, profile.changes, strict=True):
        chords = math.ceil(math.sqrt(abs(change) * curve / (8 * within)))
        parts.append(np.linspace(station - curve / 2, station + curve / 2, chords + 1))
    stations = np.unique(np.round(np.clip(np.concatenate(parts), start, end), 9))
    return stations, profile.level_at(stations)


def formation(design: Design, stations: Floats) -> Floats:
    """Returns the formation's level on the centre line. Earthwork is measured to this, and not to the profile."""
    earthwork = design.earthwork
    depth = np.interp(stations, earthwork.stations, earthwork.zero_line - earthwork.ground.centre)
    return design.ours.profile.level_at(stations) - depth


def round_step(least: float) -> float:
    """Returns the first number in the series 1, 2, 5, 10, 20 and so on that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - _ROUNDING))


def multiples(low: float, high: float, step: float) -> Floats:
    """Returns the multiples of `step` from `low` to `high`, both included."""
    return step * np.arange(
        math.ceil(low / step - _ROUNDING), math.floor(high / step + _ROUNDING) + 1, dtype=np.float64
    )


def round_stations(alignment: Alignment, step: float) -> Floats:
    """Returns the stations that the drawing shows, after its equations, as multiples of `step` metres."""
    start, end, equations = alignment.start, alignment.end, alignment.stationing.equations
    found = []
    for piece, until in zip([Equation(start, start), *equations], [*(e.station for e in equations), end], strict=True):
        zero, low, high = piece.station - piece.way * piece.ahead, max(piece.station, start), min(until, end)
        found.append(zero + multiples(low - zero, high - zero, step))
    return np.unique(np.clip(np.concatenate(found), start, end))


def stations_to_label(alignment: Alignment, least_apart: float) -> Floats:
    """Returns the round stations at the first round step, in the drawing's unit, of at least so many metres."""
    metres = alignment.stationing.unit.metres
    return round_stations(alignment, round_step(least_apart / metres) * metres)


def even_step(stations: Floats, step: float) -> float:
    """Returns a step near `step` that is a multiple of the sections' spacing, so that it picks them evenly."""
    spacing = float(np.median(np.diff(stations)))
    fitting = (step * k for k in (1, 2, 2.5) if abs(math.remainder(step * k, spacing)) < _ON_SECTION)
    return next(fitting, spacing * math.ceil(step / spacing))


def round_sections(alignment: Alignment, stations: Floats, step: float) -> list[int]:
    """Returns the indices of the two end sections, and of the section nearest to each round station."""
    nearest = np.searchsorted((stations[:-1] + stations[1:]) / 2, round_stations(alignment, step))
    return sorted({0, *nearest.tolist(), len(stations) - 1})


def runs(flagged: Flags) -> list[tuple[int, int]]:
    """Returns each run of true values as its first index and the index after its last."""
    padded = np.zeros(len(flagged) + 2, bool)
    padded[1:-1] = flagged
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def with_crossings(stations: Floats, *gaps: Floats) -> Floats:
    """Returns `stations`, with a station added wherever one of `gaps` passes through zero.

    Each gap is an array with one value for each station.
    """
    found = [stations]
    for gap in gaps:
        k = np.flatnonzero(gap[:-1] * gap[1:] < 0)
        found.append(stations[k] + (stations[k + 1] - stations[k]) * gap[k] / (gap[k] - gap[k + 1]))
    return np.unique(np.concatenate(found))


def between(x: Floats, upper: Floats, lower: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yields the X and Y of each polygon in which `upper` is above `lower`.

    The lines must have a point wherever they cross; `with_crossings` adds those.
    """
    for first, stop in runs(upper - lower > _NO_THICKNESS):
        part = slice(max(first - 1, 0), stop + 1)
        yield np.concatenate((x[part], x[part][::-1])), np.concatenate((upper[part], lower[part][::-1]))
