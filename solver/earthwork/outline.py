"""Traces one side of a section over layered ground: the roadway's subgrade, any ditch, and the slopes.

A slope runs until it first meets the ground. One that may not run so far ends in a wall.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import leaf
from gradeline.solver.earthwork.typical_sections import CUT, FILL, PackedSections
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.site.strata import Strata

_TALLEST = 2e4  # metres; stands in for a slope with no end
_MOST_PARTS = 3992  # slopes and berms on one side
_SAME_HEIGHT = 1e-9  # metres; of two places for a wall that differ by less, the nearer is taken
_NO_LAYER = -1

# Columns of an outline: offset, level, and where the point lies in the ground's points (row, share towards the next).
X, Y, ROW, SHARE = range(4)


class PackedStrata(NamedTuple):
    """The fields of `Strata`, as a tuple that a kernel can take."""

    first: Ints
    offsets: Floats
    tops: Floats
    soils: Ints
    topsoil: Floats


class HalfSection(NamedTuple):
    """The cut or the fill on one side of one station."""

    station: int
    side: int  # 0 for the left, 1 for the right
    kind: int  # CUT or FILL
    level: float  # of the formation on the centre line


def packed_strata(strata: Strata) -> PackedStrata:
    return PackedStrata(strata.first, strata.offsets, strata.tops, strata.soils, strata.topsoil)


def most_points(strata: PackedStrata, shapes: PackedSections) -> int:
    """How many points an outline can have. One with a ditch at its toe has two runs of slopes."""
    return int(np.diff(strata.first).max() + np.diff(shapes.first).max()) + 2 * (_MOST_PARTS + 8)


@leaf
def choose_typical(strata: PackedStrata, shapes: PackedSections, i: int, kind: int, level: float) -> int:
    """The first of station i's typical sections that suits the height and the soil on the centre line.

    The soil is that at the formation in cut, and that on the surface under fill.
    """
    options, tops, soils, row, topsoil = (
        shapes.options,
        strata.tops,
        strata.soils,
        strata.first[2 * i],
        strata.topsoil[i],
    )
    layer = tops.shape[1] - 1
    while layer and tops[row, layer] < min(level, tops[row, 0] - tol.TINY_LENGTH):
        layer -= 1
    height = (tops[row, 0] + topsoil - level) * (1 - 2 * kind)
    for k in range(options.shape[2] - 1):
        if height <= shapes.up_to[options[i, kind, k]] and shapes.suits[options[i, kind, k], soils[i, layer]]:
            return int(options[i, kind, k])
    return int(options[i, kind, -1])


@leaf
def outline(strata: PackedStrata, shapes: PackedSections, half: HalfSection, points: Floats) -> tuple[int, float]:
    """Write one side's finished line into `points`, with a point at each of the ground's too.

    Returns how many, and the height of the wall that it ends in. That is negative if a higher level would lower it.
    """
    (i, side, kind, level), offsets, tops = half, strata.offsets, strata.tops
    own, corners, ditches = 2 * i + side, shapes.corners, shapes.ditch
    points[0, X], points[0, Y] = 0.0, level + corners[shapes.first[own], Y]
    points[0, ROW], points[0, SHARE], count = strata.first[own], 0.0, 1
    for k in range(shapes.first[own] + 1, shapes.first[own + 1]):
        count, _ = _advance(offsets, tops, points, count, corners[k, X], level + corners[k, Y], _NO_LAYER, 0.0)
    fill = choose_typical(strata, shapes, i, FILL, level) if kind == FILL or shapes.has_toe_ditch else 0
    edge, buried = points[count - 1, Y], _over(tops, points, count - 1, 0)
    has_toe_ditch = shapes.has_toe_ditch and ditches[fill, 1] > 0
    if kind == FILL or (has_toe_ditch and buried < 0):
        count, wall = _slopes(strata, shapes, HalfSection(i, side, FILL, level), fill, points, count)
        if kind == FILL or wall > 0:
            return count, wall
    cut = choose_typical(strata, shapes, i, CUT, level)
    # A cut's ditch is measured from the edge, and a toe's from the ground. The lower of the two is dug.
    ditch, depth, limit = cut, ditches[cut, 1] - (edge - points[count - 1, Y]), shapes.stops[own, 0]
    sign = -1.0
    if has_toe_ditch and ditches[fill, 1] - max(buried, 0.0) > depth:
        ditch, depth, sign = fill, ditches[fill, 1] - max(buried, 0.0), 1.0
    for part in range(2):
        run, rise = (ditches[ditch, 0], 0.0) if part else (depth * ditches[ditch, 2], -depth)
        end_x, end_y, stopped = _within(points[count - 1, X], points[count - 1, Y], run, rise, limit)
        count, _ = _advance(offsets, tops, points, count, end_x, end_y, _NO_LAYER, 0.0)
        if stopped:
            return count, sign * max(_over(tops, points, count - 1, 0), 0.0)
    count, wall = _slopes(strata, shapes, half, cut, points, count)
    return count, sign * wall


@leaf
def _slopes(
    strata: PackedStrata, shapes: PackedSections, half: HalfSection, shape: int, points: Floats, count: int
) -> tuple[int, float]:
    """Add the slopes and berms of a typical section. Returns how many points there now are, and any wall's height."""
    (_, offsets, tops, soils, _), (i, side, kind, _) = strata, half
    slopes, soil_slopes, begin = shapes.slopes, shapes.soil_slopes, count - 1
    limit, surveyed = shapes.stops[2 * i + side, 0], shapes.stops[2 * i + side, 1]
    sign, layer = 1.0 - 2.0 * kind, tops.shape[1] - 1 if kind == CUT else 0
    part, risen, stopped = 0, 0.0, False  # The parts are each slope and then its berm.
    for spare in range(_MOST_PARTS - 1, -1, -1):
        while layer >= 0 and sign * _over(tops, points, count - 1, layer) <= 0:
            layer -= 1
        if layer < 0:
            break
        step, start_y = min(part // 2, slopes.shape[1] - 1), points[count - 1, Y]
        ratio = slopes[shape, step, 0]
        if kind == CUT and not np.isnan(soil_slopes[soils[i, layer]]):
            ratio = soil_slopes[soils[i, layer]]
        height = (min(slopes[shape, step, 1], _TALLEST) if spare > 2 * tops.shape[1] else _TALLEST) - risen
        run, rise = (slopes[shape, step, 2], 0.0) if part % 2 else (ratio * height, sign * height)
        end_x, end_y, stopped = _within(points[count - 1, X], start_y, run, rise, limit)
        stop = 0 if part % 2 else layer  # A slope ends where the soil changes; a berm, only at the ground.
        count, crossed = _advance(offsets, tops, points, count, end_x, end_y, stop, sign)
        stopped = stopped and not crossed
        if stopped or (crossed and not stop):
            break
        if crossed:
            layer, risen = layer - 1, risen + abs(points[count - 1, Y] - start_y)
        else:
            part, risen = part + 1, 0.0
    if stopped or points[count - 1, X] > surveyed:
        return _wall(tops, points, begin, count, sign, surveyed, stopped)
    return count, 0.0


@leaf
def _wall(
    tops: Floats, points: Floats, begin: int, count: int, sign: float, surveyed: float, stopped: bool
) -> tuple[int, float]:
    """End the slope that starts at point `begin` in a wall, where that is lowest. Returns as `_slopes` does.

    A slope needs one if it was `stopped`, or if it leaves the survey no nearer to the ground than it began.
    """
    last = count - 1
    while last > begin and points[last, X] > surveyed:
        last -= 1
    gain = sign * (_over(tops, points, begin, 0) - _over(tops, points, last, 0))
    if last == begin or last == count - 1 or gain > _SAME_HEIGHT:
        if not stopped:
            return count, 0.0
        last = count - 1
    best, lowest = begin, np.inf
    for k in range(begin, last + 1):
        if sign * _over(tops, points, k, 0) < lowest - _SAME_HEIGHT:
            best, lowest = k, sign * _over(tops, points, k, 0)
    return best + 1, max(lowest, 0.0)


@leaf
def _within(x: float, y: float, run: float, rise: float, limit: float) -> tuple[float, float, bool]:
    """Where a straight ends, and whether the limit on its offset cut it short."""
    if x + run > limit and run > 0:
        return max(limit, x), y + rise * max(limit - x, 0.0) / run, True
    return x + run, y + rise, False


@leaf
def _advance(
    offsets: Floats, tops: Floats, points: Floats, count: int, end_x: float, end_y: float, stop: int, sign: float
) -> tuple[int, bool]:
    """Add a straight from the last point. Returns how many points there now are, and whether it met the layer `stop`.

    If it does, it ends there. `sign` is 1 if it comes from below, and −1 from above.
    """
    x, y, row, share = points[count - 1, X], points[count - 1, Y], int(points[count - 1, ROW]), points[count - 1, SHARE]
    crossed = False
    while (x != end_x or y != end_y) and not crossed:
        next_x, next_y, next_share, passed = end_x, end_y, share, offsets[row + 1] < end_x
        if passed:
            next_x, next_share = offsets[row + 1], 1.0
            next_y = y + (end_y - y) * (next_x - x) / (end_x - x)
        elif end_x > x:
            next_share = (end_x - offsets[row]) / (offsets[row + 1] - offsets[row])
        after = sign * (_top(tops, row, next_share, stop) - next_y) if stop != _NO_LAYER else 1.0
        if after <= 0:
            before = max(sign * (_top(tops, row, share, stop) - y), 0.0)
            t, crossed, passed = before / (before - after) if before else 0.0, True, False
            next_x, next_y, next_share = x + t * (next_x - x), y + t * (next_y - y), share + t * (next_share - share)
        x, y, share = next_x, next_y, next_share
        points[count, X], points[count, Y], points[count, ROW], points[count, SHARE] = x, y, row, share
        count += 1
        if passed:
            row, share = row + 1, 0.0
    return count, crossed


@leaf
def _top(tops: Floats, row: int, share: float, layer: int) -> float:
    return float(tops[row, layer] + share * (tops[row + 1, layer] - tops[row, layer]))


@leaf
def _over(tops: Floats, points: Floats, k: int, layer: int) -> float:
    """How far a layer's top is above point k of an outline."""
    return float(_top(tops, int(points[k, ROW]), points[k, SHARE], layer) - points[k, Y])


@leaf
def area_between(
    points: Floats, count: int, tops: Floats, layer: int, sign: float, sweep: tuple[float, float]
) -> tuple[float, float]:
    """The area where a layer's top is above (sign 1) or below the outline, and the offset at which that ends.

    Each part of the area counts for the distance that it sweeps, as in `PackedSections.sweep`.
    """
    area, edge, height = 0.0, 0.0, 0.0
    for k in range(count):
        last, height = height, sign * _over(tops, points, k, layer)
        high, low = max(last, height), min(last, height)
        if k and high > 0:
            run = points[k, X] - points[k - 1, X]
            part, swept = run * ((high + low) if low >= 0 else high * high / (high - low)) / 2, sweep[0]
            if sweep[1]:
                # The centroid of a trapezium or a triangle, from its higher end.
                inset = run / 3 * ((high + 2 * low) / (high + low) if low >= 0 else high / (high - low))
                centroid = points[k, X] - inset if height > last else points[k - 1, X] + inset
                swept = max(swept + sweep[1] * centroid, 0.0)
            area += part * swept
            edge = points[k, X] if height >= 0 else points[k - 1, X] + run * high / (high - low)
    return area, edge
