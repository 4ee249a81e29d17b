"""How far each cross-section may reach before it meets a boundary in plan."""

from collections.abc import Sequence

import numpy as np

from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.plan import Plan, Points
from gradeline.solver.model.ranges import Range

_BATCH = 64  # sections that are compared with the boundary near them at once
_ALONG_SECTION = 0.01  # metres; a boundary that is nowhere further than this from a section only grazes it
# In metres. Where a corner juts in by less, the limits beside it come in by as much. Otherwise they come in to it.
_SMALL_CORNER = 0.5


def boundary_offsets(
    plan: Plan, stations: Floats, lines: Sequence[Points], reach: float, spanned: Sequence[Range] = ()
) -> Floats:
    """(n, 2): to the left and the right. It is infinite beyond `reach`, and zero where the centre line crosses.

    The earthwork's limit runs straight from section to section, so a corner between two sections limits both. Within
    the `spanned` ranges there is no earthwork, and so no limit.
    """
    points, directions = plan.locate(stations)
    starts, ends = (np.concatenate([line[part] for line in lines]) for part in (slice(-1), slice(1, None)))
    found, corners = np.full((len(stations), 2), np.inf), [np.zeros((0, 3))]
    for first in range(0, len(stations) - 1, _BATCH):
        own = slice(first, first + _BATCH + 1)
        near = _near(starts, ends, points[own], reach)
        # In each section's own axes, the real part is along the line and the imaginary part is to its left.
        a, b = ((ends_of[near] - points[own, None]) * directions[own, None].conj() for ends_of in (starts, ends))
        found[own] = np.minimum(found[own], _on_sections(a, b))
        gaps = np.diff(stations[own])
        for gap, share, offset in (_corners(a), _corners(b), _on_centre_line(a, b, gaps)):
            corners.append(np.column_stack((first + gap, share, offset)))
    found[within(stations, spanned)] = np.inf
    gap, share, offset = np.vstack(corners).T
    kept = (np.abs(offset) < reach) & ~within(np.interp(gap + share, np.arange(len(stations)), stations), spanned)
    found[found > reach] = np.inf
    for i, along, across in np.unique(np.column_stack((gap, share, offset))[kept], axis=0).tolist():
        for side, sign in enumerate((1, -1)):
            if sign * across >= 0:
                _give_way(found[int(i) : int(i) + 2, side], along, abs(across))
    return found


def within(stations: Floats, ranges: Sequence[Range]) -> Flags:
    """Whether each station is inside one of the ranges, and not on its end."""
    return np.asarray(
        np.any([np.zeros(len(stations), bool), *((a < stations) & (stations < b) for a, b in ranges)], axis=0)
    )


def _near(starts: Points, ends: Points, points: Points, reach: float) -> Flags:
    near = np.ones(len(starts), bool)
    for axis in (np.real, np.imag):
        near &= np.maximum(axis(starts), axis(ends)) >= axis(points).min() - reach
        near &= np.minimum(axis(starts), axis(ends)) <= axis(points).max() + reach
    return near


def _on_sections(a: Points, b: Points) -> Floats:
    """The nearest place on each side at which a piece of boundary, from `a` to `b`, meets each section."""
    first, last = (np.where(np.abs(end.real) < _ALONG_SECTION, 0.0, end.real) for end in (a, b))
    meets = (first * last <= 0) & (first != last)
    offsets = a.imag + (b.imag - a.imag) * np.divide(first, first - last, out=np.zeros(a.shape), where=meets)
    sides = (np.where(meets & (sign * offsets >= 0), sign * offsets, np.inf) for sign in (1, -1))
    return np.column_stack([side.min(axis=1, initial=np.inf) for side in sides])


def _corners(corners: Points) -> tuple[Floats, Floats, Floats]:
    """For each corner between two sections: the gap's number, the share of the way along it, and the offset."""
    gap, k = np.nonzero((corners.real[:-1] >= _ALONG_SECTION) & (corners.real[1:] <= -_ALONG_SECTION))
    before, after = corners[gap, k], corners[gap + 1, k]
    share = before.real / (before.real - after.real)
    return gap.astype(np.float64), share, before.imag + share * (after.imag - before.imag)


def _on_centre_line(a: Points, b: Points, gaps: Floats) -> tuple[Floats, Floats, Floats]:
    """Likewise for each place between two sections where the boundary crosses the centre line."""
    gap, k = np.nonzero(a.imag[:-1] * b.imag[:-1] < 0)
    first, last = a[gap, k], b[gap, k]
    along = first.real + (last.real - first.real) * first.imag / (first.imag - last.imag)
    inside = (along > _ALONG_SECTION) & (along < gaps[gap] - _ALONG_SECTION)
    return gap[inside].astype(np.float64), (along / gaps[gap])[inside], np.zeros(inside.sum())


def _give_way(pair: Floats, share: float, offset: float) -> None:
    """Lowers two neighbouring sections' limits, so that the straight between them passes inside a corner."""
    juts = (1 - share) * pair[0] + share * pair[1] - offset
    if juts > 0:
        pair[:] = pair - juts if juts < _SMALL_CORNER else np.minimum(pair, offset)
