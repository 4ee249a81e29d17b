"""Rearranges the PVIs round a place at random, to give a window from which to start."""

import numpy as np
from numpy.typing import NDArray

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows.limits import L, LayoutRules, X, Z, first_beyond

MOST_PVIS = 22  # in a window
_MARGIN = 3  # PVIs on each side of those that are rearranged; the outer two of them do not move
_WIDEST = 4  # elements that are replaced at once
_MORE_MARGIN = 2  # A margin is wider by a random number of PVIs that is less than this.
_ONE_FEWER, _ONE_MORE = 0.3, 0.3  # shares of the arrangements that have an element fewer, or an element more
_NEARLY_ROOM = 0.1  # metres that a window may lack of its elements' least lengths, since penalties let those give
_SHIFT = 1.4  # least lengths, both ways together, over which a whole group of PVIs may move
# A rearranged PVI's level is scattered over this many levels of the band, so that an element may tilt the other way.
_SHAKE = 15
_OTHER_CURVE = 0.3  # share of the rearranged PVIs that could keep their curve, and do not
_NEW_CURVE = 0.7  # share of those that get a new curve; the rest get none
_TO_BE_FITTED = -1.0  # in place of a curve's length, until `_fit_curves` gives it one
_MEAN_OFFSET = 10  # A curve's middle part lies about its length times its grade change, over this, from its PVI.
_SAME_LEVEL, _SAME_PLACE = 0.002, 1.0  # metres; a PVI whose level, and station and curve, differ by less is the same

Random = NDArray[np.uint64]  # the state of a generator, as an array of one number


@kernel
def uniform(random: Random) -> float:
    """A number from 0 up to 1, by SplitMix64. It is the same on every system."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (random[0] ^ (random[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@kernel
def level_on(line: Floats, place: float) -> float:
    e = min(max(first_beyond(line[:, X], place) - 1, 0), len(line) - 2)
    level = line[e, Z] + _grade(line, e) * (place - line[e, X])
    for p in range(max(e, 1), min(e + 2, len(line) - 1)):
        inside = line[p, L] / 2 - abs(place - line[p, X])
        if inside > 0:
            level += (_grade(line, p) - _grade(line, p - 1)) * inside * inside / (2 * line[p, L])
    return float(level)


@leaf
def _grade(line: Floats, e: int) -> float:
    return float((line[e + 1, Z] - line[e, Z]) / (line[e + 1, X] - line[e, X]))


@kernel
def rearranged(
    line: Floats, place: float, rules: LayoutRules, spacing: float, random: Random, window: Floats
) -> tuple[int, int, int]:
    """Fill `window` with new PVIs for those of the `line` from a first to a last one.

    Returns the numbers of those two and the window's length, which is 0 if the arrangement does not fit.
    """
    n, least = len(line), rules.least_length
    width = 1 + int(uniform(random) ** 2 * _WIDEST)  # the elements that are replaced
    element = min(max(first_beyond(line[:, X], place) - 1, 0), n - 2)
    start = max(element - int(uniform(random) * width), 0)
    end = min(start + width, n - 1)
    draw = uniform(random)
    parts = end - start + (-1 if draw < _ONE_FEWER else 1 if draw < _ONE_FEWER + _ONE_MORE else 0)
    if parts < 1:
        parts = 2
    first, last = max(start - _MARGIN + 1, 0), min(end + _MARGIN - 1, n - 1)
    first, last = (
        max(first - int(uniform(random) * _MORE_MARGIN), 0),
        min(last + int(uniform(random) * _MORE_MARGIN), n - 1),
    )
    # The window widens until its elements have room, since a new PVI may have to push many others aside.
    while True:
        count = last - first + 1 + parts - (end - start)
        low, high = (1 if first else 0), (count - 2 if last < n - 1 else count - 1)
        room = line[last - (count - 1 - high), X] - line[first + low, X]
        if count > MOST_PVIS:
            return 0, 0, 0
        if room >= (high - low) * least - _NEARLY_ROOM:
            break
        if first == 0 and last == n - 1:
            return 0, 0, 0
        if last == n - 1 or (first and uniform(random) < 0.5):
            first -= 1
        else:
            last += 1
    new = window[:count]
    for p in range(count):
        old = first + p if p <= start - first else max(last - (count - 1 - p), start)
        for k in range(3):
            new[p, k] = line[old, k]
    _scatter(new, start - first, start - first + parts, least, random)
    _push_apart(new, low, high, least, random)
    if rules.sparse.shape[1] and not _put_on_sections(new, low, high, rules, random):
        return 0, 0, 0
    for p in range(low + 1, high):
        old = first + p if p <= start - first else last - (count - 1 - p)
        if start - first < p < start - first + parts or abs(new[p, X] - line[old, X]) > _SAME_PLACE:
            new[p, Z] = level_on(line, new[p, X])
            new[p, L] = _TO_BE_FITTED
        if start - first <= p <= start - first + parts:
            new[p, Z] += _SHAKE * spacing * (uniform(random) - 0.5)
            if new[p, L] != _TO_BE_FITTED and uniform(random) < _OTHER_CURVE:
                new[p, L] = _TO_BE_FITTED if new[p, L] == 0 or uniform(random) < _NEW_CURVE else 0.0
    _fit_curves(new, random)
    return first, last, count


@leaf
def _scatter(window: Floats, start: int, end: int, least: float, random: Random) -> None:
    """Place the PVIs between these two at random. Each element gets the least length, and a share of what is left."""
    origin, length, total = window[start, X], window[end, X] - window[start, X], 0.0
    each = min(least, length / (end - start))
    for p in range(start + 1, end + 1):
        total -= np.log(1 - uniform(random))
        if p < end:
            window[p, X] = total
    for p in range(start + 1, end):
        window[p, X] = origin + each * (p - start) + (length - each * (end - start)) * window[p, X] / total
    if uniform(random) < 0.5:  # The whole group moves too.
        shift = (uniform(random) - 0.5) * _SHIFT * max(least, length / (end - start) / 2)
        for p in range(max(start, 2), min(end + 1, len(window) - 2)):
            window[p, X] += shift


@leaf
def _push_apart(window: Floats, low: int, high: int, least: float, random: Random) -> None:
    """Give every element between these two PVIs its least length, by a random blend of pushing forwards and back."""
    share = uniform(random)
    for p in range(low + 1, high):
        window[p, X] = min(max(window[p, X], window[low, X] + (p - low) * least), window[high, X] - (high - p) * least)
    pushed = np.empty((2, MOST_PVIS))
    pushed[0, low], pushed[1, high] = window[low, X], window[high, X]
    for k in range(1, high - low):
        pushed[0, low + k] = max(window[low + k, X], pushed[0, low + k - 1] + least)
        pushed[1, high - k] = min(window[high - k, X], pushed[1, high - k + 1] - least)
    for p in range(low + 1, high):
        window[p, X] = share * pushed[0, p] + (1 - share) * pushed[1, p]


@leaf
def _put_on_sections(window: Floats, low: int, high: int, rules: LayoutRules, random: Random) -> bool:
    """Move each PVI that is in a sparse gap to one of its ends. Returns whether the PVIs are still in order.

    It works from one side, at random, and takes the far end where the near one would leave too short an element.
    """
    sparse, way = rules.sparse, 1 if uniform(random) < 0.5 else -1
    for k in range(1, high - low):
        p = low + k if way > 0 else high - k
        nearest = window[p - way, X] + way * rules.least_length
        x = max(window[p, X], nearest) if way > 0 else min(window[p, X], nearest)
        gap = first_beyond(sparse[1], x)
        if gap < sparse.shape[1] and sparse[0, gap] < x:
            near, far = (sparse[0, gap], sparse[1, gap]) if way > 0 else (sparse[1, gap], sparse[0, gap])
            x = near if way * (near - nearest) > -tol.SAME_STATION and abs(x - near) < abs(x - far) else far
        window[p, X] = x
    for p in range(low, high):  # noqa: SIM110  Numba has no generators.
        if window[p + 1, X] - window[p, X] < rules.least_length / 2:
            return False
    return True


@leaf
def _fit_curves(window: Floats, random: Random) -> None:
    """A PVI whose curve is to be fitted gets a long one, and is moved so that the curve lies where the PVI did."""
    for p in range(1, len(window) - 1):
        room = min(window[p, X] - window[p - 1, X], window[p + 1, X] - window[p, X])
        if window[p, L] == _TO_BE_FITTED:
            window[p, L] = room * (0.5 + 0.5 * uniform(random))
            window[p, Z] -= (_grade(window, p) - _grade(window, p - 1)) * window[p, L] / _MEAN_OFFSET
        window[p, L] = min(window[p, L], 2 * room)


@kernel
def borrowed(
    line: Floats, donor: Floats, place: float, least: float, random: Random, window: Floats
) -> tuple[int, int, int]:
    """Fill `window` with a stretch of the `donor` line in place of the `line`'s own. Returns as `rearranged` does.

    The stretch begins and ends where both lines have a PVI at about the same station.
    """
    n, near = len(line), least * uniform(random) ** 3 / 2 + _SAME_PLACE
    start = max(first_beyond(line[:, X], place) - 1, 0)
    end = start + 1
    while _twin(line, start, donor, near) < 0:
        start -= 1
    while _twin(line, end, donor, near) < 0:
        end += 1
    own_start, own_end = _twin(line, start, donor, near), _twin(line, end, donor, near)
    first, last = max(start - _MARGIN, 0), min(end + _MARGIN, n - 1)
    count = last - first + 1 + (own_end - own_start) - (end - start)
    if count > MOST_PVIS or last - first >= MOST_PVIS or own_end <= own_start:
        return 0, 0, 0
    differs = own_end - own_start != end - start
    for p in range(count):
        theirs = own_start + p - (start - first)
        for k in range(3):
            own = line[first + p if theirs < own_start else max(last - (count - 1 - p), 0), k]
            window[p, k] = donor[theirs, k] if own_start <= theirs <= own_end else own
            differs = differs or abs(window[p, k] - own) > (_SAME_LEVEL if k == Z else _SAME_PLACE)
        if p and window[p, X] <= window[p - 1, X]:
            return 0, 0, 0
    return first, last, count if differs else 0


@leaf
def _twin(line: Floats, p: int, donor: Floats, near: float) -> int:
    """The number of the donor's PVI that is this near to PVI p, or −1. The ends of the lines are twins."""
    if p == 0 or p == len(line) - 1:
        return 0 if p == 0 else len(donor) - 1
    twin = first_beyond(donor[:, X], line[p, X] - near)
    return twin if 0 < twin < len(donor) - 1 and donor[twin, X] < line[p, X] + near else -1
