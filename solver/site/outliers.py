"""Survey points that are unlikely to be ground."""

import numpy as np
from numpy.typing import NDArray

from gradeline.solver.model.arrays import Flags, Floats, Ints

SPIKE = 5.0  # metres above or below every neighbour
_BATCH = 100_000  # faces
_LOWEST, _HIGHEST = -900.0, 9000.0  # beyond any land, so a placeholder such as -9999
_SMALL_PLACEHOLDERS = (-99.0, -99.9, -99.99, -99.999)  # Some land is as low as these,
_APART = 20.0  # so they count only if no other level is within this many of the file's units.
# Zeros are placeholders if the nearest other level is over both of these: in metres, and in usual steps between levels.
_GAP_TO_ZERO, _STEPS_TO_ZERO = 2.0, 5
_USUAL_STEP = 4.0  # metres, where there are too few levels to tell
_MANY_ZEROS, _MANY_ZEROS_SHARE, _MANY_LEVELS = 5, 0.05, 50  # Beyond all three, the lowest other levels are not trusted.
_FEW_STRAYS, _POINTS_FOR_A_STRAY, _LEAST_POINTS_FOR_A_STRAY = 3, 200, 8  # A small survey may have a larger share.
_STRAY_WIDTHS, _STRAY_DISTANCE = 3, 1000.0  # A stray is this many times the survey's width from it, and so many metres.
_SPIKE_SPREADS = 3  # A spike's height is over this many times the range of its neighbours' levels,
_SPIKE_SLOPE = 0.3  # and its sides are steeper than this.


def unlevelled(levels: Floats, unit: float = 1.0) -> Flags:
    """Placeholders, and zeros that the other levels do not lead down to. `unit` is the file's, in metres."""
    beyond = (levels < _LOWEST * unit) | (levels > _HIGHEST)
    near = np.abs(levels - _SMALL_PLACEHOLDERS[0] * unit) < _APART * unit
    if not near.all() and all(_is_small_placeholder(level / unit) for level in np.unique(levels[near])):
        beyond |= near
    zero = np.abs(levels) < 1e-6
    if not zero.any() or (zero | beyond).all():
        return beyond
    others = np.unique(np.abs(levels[~zero & ~beyond]))
    step = float(np.median(np.diff(others))) if len(others) > 2 else _USUAL_STEP
    # A profile cut through faces with a corner at zero has a few levels on the way down.
    many = zero.sum() > max(_MANY_ZEROS_SHARE * len(levels), _MANY_ZEROS) and len(others) > _MANY_LEVELS
    nearest = np.percentile(others, 5) / 5 if many else 0
    return np.asarray(beyond | (zero & (max(others[0], nearest) > max(_GAP_TO_ZERO, _STEPS_TO_ZERO * step))))


def _is_small_placeholder(level: float) -> bool:
    return round(float(level), 3) in _SMALL_PLACEHOLDERS


def strays(points: Floats) -> Flags:
    """A few points far from all the rest, such as a base station."""
    few = max(len(points) // _POINTS_FOR_A_STRAY, min(len(points) // _LEAST_POINTS_FOR_A_STRAY, _FEW_STRAYS))
    ordered = np.partition(points[:, :2], (few, len(points) - 1 - few), axis=0)
    low, high = ordered[few], ordered[-1 - few]
    away = np.maximum(low - points[:, :2], points[:, :2] - high).max(axis=1)
    return np.asarray(away > max(_STRAY_WIDTHS * (high - low).max(), _STRAY_DISTANCE))


def _stands_out(rise: Floats, spread: Floats, distance: Floats) -> Flags:
    """A summit also tops its neighbours, but gently, or by little more than they differ among themselves."""
    return np.asarray((rise > SPIKE) & (rise > _SPIKE_SPREADS * spread) & (rise > _SPIKE_SLOPE * distance))


def spikes(points: Floats, faces: Ints) -> Ints:
    """The rows of points far above or below all that they are joined to."""
    suspect = np.ones(len(points), bool)
    for first in range(0, len(faces), _BATCH):
        some = faces[first : first + _BATCH]
        a, b, c = points[some.T, 2]
        suspect[some[np.maximum(np.abs(a - b), np.abs(a - c)) <= SPIKE]] = False
    near = faces[suspect[faces].any(axis=1)]
    own, other = near[:, [0, 0, 1, 1, 2, 2]].ravel(), near[:, [1, 2, 0, 2, 0, 1]].ravel()
    rows, own = np.unique(own, return_inverse=True)
    low, lowered, distance = np.full((3, len(rows)), np.inf)
    np.minimum.at(low, own, points[other, 2])
    np.minimum.at(lowered, own, -points[other, 2])
    np.minimum.at(distance, own, np.hypot(*(points[rows[own], :2] - points[other, :2]).T))
    rise = np.maximum(points[rows, 2] + lowered, low - points[rows, 2])
    return np.asarray(rows[suspect[rows] & _stands_out(rise, -lowered - low, distance)])


def line_spikes(stations: Floats, levels: Floats) -> Ints:
    before, here, after = levels[:-2], levels[1:-1], levels[2:]
    rise = np.maximum(here - np.maximum(before, after), np.minimum(before, after) - here)
    steps = np.diff(stations)
    return np.flatnonzero(_stands_out(rise, np.abs(after - before), np.minimum(steps[:-1], steps[1:]))) + 1


def grid_spikes(nodes: NDArray[np.floating], spacing: float) -> Ints:
    """Rows and columns."""
    here = nodes[1:-1, 1:-1]
    row, column = np.nonzero(np.abs(here - nodes[1:-1, 2:]) > max(SPIKE, _SPIKE_SLOPE * spacing))
    ring = np.array([nodes[row + i, column + j] for i in range(3) for j in range(3) if (i, j) != (1, 1)], np.float64)
    low, high = ring.min(axis=0), ring.max(axis=0)
    rise = np.maximum(here[row, column] - high, low - here[row, column])
    return np.asarray(np.column_stack((row, column))[_stands_out(rise, high - low, np.array(spacing))] + 1)
