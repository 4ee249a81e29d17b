"""The limits on each PVI of a window, and on the element ahead of it.

They are looked up once for each arrangement. A PVI or a curve that then moves is fenced out of stricter ranges, so
the limits stay sufficient.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.constraints.table import GREATEST_AT_PVI, LEAST_AT_PVI, LocalLimits
from gradeline.solver.model.arrays import Floats

# A window is an array with a row for each PVI, and these columns.
Z, X, L = range(3)  # level, station and curve length

# Its limits are an array with a row for each PVI, and these columns.
GRADE_LOW, GRADE_HIGH, LEAST_LENGTH = range(3)  # of the element ahead
CHANGE, CREST, SAG, LEAST_CURVE = range(3, 7)  # the greatest grade change, the least radii and the least curve length
FIRST_X, LAST_X, FIRST_CURVE, LAST_CURVE = range(7, 11)  # the stations between which the PVI, and its curve, must stay
TANGENT = 11  # the least straight on the element ahead
CREST_SIGHT, CREST_RISE, SAG_SIGHT, SAG_RISE = range(12, 16)
HELD_LEVEL, HELD_CURVE = range(16, 18)  # 1 where the level, or the curve length, may not change
COLUMNS = 18

# The columns of `LayoutRules.steps`. A step of zero means no rounding.
STEP_START, STATION_STEP, CURVE_STEP = range(3)

_LOW, _HIGH, _CHANGE, _LENGTH, _CREST, _SAG, _CURVE, _UNCURVED, _NO_CURVE, _NO_PVI = (
    LocalLimits._fields.index(name)
    for name in (
        *("grade_low", "grade_high", "grade_change", "element_length", "crest_radius", "sag_radius"),
        *("curve_length", "change_without_curve", "no_curve", "no_pvi"),
    )
)
_TANGENT, _CREST_SIGHT, _CREST_RISE, _SAG_SIGHT, _SAG_RISE = (
    LocalLimits._fields.index(name) for name in ("tangent_length", "crest_sight", "crest_rise", "sag_sight", "sag_rise")
)
_LEAST_AT_PVI = tuple(map(LocalLimits._fields.index, LEAST_AT_PVI))
_GREATEST_AT_PVI = tuple(map(LocalLimits._fields.index, GREATEST_AT_PVI))
_SHORTEST_PART = 20  # Whatever the rules allow, no element is shorter than the usual least length over this.
_TOUCH = 0.02  # metres by which the penalties may let a PVI or a curve pass a fence, and which are then ignored


class LayoutRules(NamedTuple):
    edges: Floats
    pieces: Floats  # a row of LocalLimits for each stretch between two edges
    sparse: Floats  # two rows: the starts and ends of the gaps between sections that are too long for a PVI to move in
    least_length: float  # of an element, on most of the line; it is above zero
    revised: Floats  # the input's own PVIs, laid out as a window, if moving them has a price
    steps: Floats  # Once a line is round, a row for each stretch with one rounding. Round numbers are then held.


@kernel
def look_up(rules: LayoutRules, window: Floats, limits: Floats) -> bool:
    """Fill in `limits`, and cut each curve back to what the rules allow. Returns whether every PVI may stand there."""
    n, edges, pieces = len(window), rules.edges, rules.pieces
    for p in range(n):
        x = window[p, X]
        limits[p, HELD_LEVEL] = limits[p, HELD_CURVE] = is_held = is_kept(rules.revised, window, p)
        if len(rules.steps) and not is_held:
            stretch = stretch_at(rules.steps, x)
            is_held, limits[p, HELD_CURVE] = (
                rules.steps[stretch, STATION_STEP] > 0,
                rules.steps[stretch, CURVE_STEP] > 0,
            )
        if 0 < p < n - 1:
            if not _of_pvi(edges, pieces, window, p, limits):
                return False
            _keep_to_sections(rules.sparse, x, limits[p])
            if is_held:
                limits[p, FIRST_X] = limits[p, LAST_X] = x
    for p in range(n - 1):
        start, end = window[p, X], window[p + 1, X]
        first, last = (
            _piece(edges, start - window[p, L] / 2 + _TOUCH),
            _piece(edges, end + window[p + 1, L] / 2 - _TOUCH),
        )
        low, high, length, tangent = -np.inf, np.inf, shortest_element(rules), 0.0
        for k in range(first, last + 1):
            low, high = max(low, pieces[k, _LOW]), min(high, pieces[k, _HIGH])
            if edges[k] < end - _TOUCH and edges[k + 1] > start + _TOUCH:
                length, tangent = max(length, pieces[k, _LENGTH]), max(tangent, pieces[k, _TANGENT])
        # A fixed grade at an end of the line is a piece too short to be met above.
        for k, is_end in ((0, start == edges[0]), (len(pieces) - 1, end == edges[-1])):
            if is_end:
                low, high, tangent = max(low, pieces[k, _LOW]), min(high, pieces[k, _HIGH]), 0.0
        if low > high + tol.ROUNDING:
            return False
        limits[p, GRADE_LOW], limits[p, GRADE_HIGH], limits[p, LEAST_LENGTH] = low, high, length
        limits[p, TANGENT] = tangent
    for p in range(1, n - 1):
        _fence(edges, pieces, window, p, limits)
    return True


@leaf
def shortest_element(rules: LayoutRules) -> float:
    return rules.least_length / _SHORTEST_PART


@kernel
def is_kept(revised: Floats, window: Floats, p: int) -> bool:
    """Whether PVI p is one of the input's own."""
    k = first_beyond(revised[:, X], window[p, X] - tol.KEPT_PVI)
    apart = np.inf if k == len(revised) else 0.0
    for column in range(3 if k < len(revised) else 0):
        apart = max(apart, abs(revised[k, column] - window[p, column]))
    return apart <= tol.KEPT_PVI


@kernel
def stretch_at(steps: Floats, station: float) -> int:
    return max(first_beyond(steps[:, STEP_START], station + tol.SAME_STATION) - 1, 0)


@kernel
def _of_pvi(edges: Floats, pieces: Floats, window: Floats, p: int, limits: Floats) -> bool:
    x = window[p, X]
    here = _piece(edges, x - _TOUCH)
    if pieces[here, _NO_PVI]:
        here = _piece(edges, x + _TOUCH)
    if pieces[here, _NO_PVI]:
        return False
    room = window[p, L] / 2
    for k in range(_piece(edges, x - room), _piece(edges, x + room) + 1):
        if pieces[k, _NO_CURVE]:
            room = min(room, max(edges[k] - x, x - edges[k + 1], 0.0))
    has_radius, least = pieces[here, _CREST] + pieces[here, _SAG] > 0, pieces[here, _CURVE]
    may_go_without = pieces[here, _UNCURVED] > 0
    has_sight = pieces[here, _CREST_SIGHT] + pieces[here, _SAG_SIGHT] > 0
    if limits[p, HELD_CURVE]:
        if 2 * room < window[p, L] - _TOUCH:
            return False
    elif not (has_radius or least or has_sight) or (may_go_without and 2 * room < max(least / 2, _TOUCH)):
        window[p, L] = 0.0
    else:
        window[p, L] = max(2 * room, _TOUCH)
    without_curve = window[p, L] == 0 and (has_radius or least > 0)
    limits[p, CHANGE] = min(pieces[here, _CHANGE], pieces[here, _UNCURVED]) if without_curve else pieces[here, _CHANGE]
    limits[p, CREST], limits[p, SAG], limits[p, LEAST_CURVE] = pieces[here, _CREST], pieces[here, _SAG], least
    limits[p, CREST_SIGHT], limits[p, CREST_RISE] = pieces[here, _CREST_SIGHT], pieces[here, _CREST_RISE]
    limits[p, SAG_SIGHT], limits[p, SAG_RISE] = pieces[here, _SAG_SIGHT], pieces[here, _SAG_RISE]
    # The PVI may move as far as the limits on PVIs are no stricter.
    for way, column in ((-1, FIRST_X), (1, LAST_X)):
        k = here + way
        while 0 <= k < len(pieces) and abs(edges[k] - x) < window[-1, X] - window[0, X] + edges[k + 1] - edges[k]:
            is_stricter = pieces[k, _NO_PVI] > 0 or pieces[k, _LENGTH] > pieces[here, _LENGTH]
            for least_column in _LEAST_AT_PVI:
                is_stricter = is_stricter or pieces[k, least_column] > pieces[here, least_column]
            for greatest_column in _GREATEST_AT_PVI:
                is_stricter = is_stricter or pieces[k, greatest_column] < pieces[here, greatest_column]
            if is_stricter:
                break
            k += way
        limits[p, column] = edges[k + 1 if way < 0 else k]
    return True


@kernel
def _keep_to_sections(sparse: Floats, x: float, limits: Floats) -> None:
    """Fence a PVI out of the sparse gaps. One that is in such a gap, or at its end, is held where it is."""
    gap = first_beyond(sparse[1], x - tol.SAME_STATION)
    if gap < sparse.shape[1] and sparse[0, gap] <= x + tol.SAME_STATION:
        limits[FIRST_X] = limits[LAST_X] = x
        return
    if gap < sparse.shape[1]:
        limits[LAST_X] = min(limits[LAST_X], sparse[0, gap])
    if gap:
        limits[FIRST_X] = max(limits[FIRST_X], sparse[1, gap - 1])


@kernel
def _fence(edges: Floats, pieces: Floats, window: Floats, p: int, limits: Floats) -> None:
    """A curve counts with both its elements. It may spread as far as the grade that it carries there is allowed."""
    for way, element, column in ((-1, p, FIRST_CURVE), (1, p - 1, LAST_CURVE)):
        k = _piece(edges, window[p, X] + way * (window[p, L] / 2 - _TOUCH)) + way
        while 0 <= k < len(pieces) and edges[k + 1] > window[0, X] and edges[k] < window[-1, X]:
            is_stricter = pieces[k, _LOW] > limits[element, GRADE_LOW] or pieces[k, _HIGH] < limits[element, GRADE_HIGH]
            if is_stricter or pieces[k, _NO_CURVE]:
                break
            k += way
        limits[p, column] = edges[k + 1 if way < 0 else k]


@kernel
def _piece(edges: Floats, station: float) -> int:
    return min(max(first_beyond(edges, station) - 1, 0), len(edges) - 2)


@kernel
def first_beyond(stations: Floats, place: float) -> int:
    """The number of the first of the sorted `stations` that is at or beyond `place`."""
    low, high = 0, len(stations)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if stations[middle] < place else (low, middle)
    return low
