"""The dynamic programme of stage 2.

The state is the last element, since two lines can be compared only if they can go on in the same ways. An element's
*rise* is the number of its last level less that of its first, counted from the steepest fall. Those with one rise have
one grade, so they are worked out together, one in each lane.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gradeline.solver.compiled import Floats, Ints, kernel, leaf
from gradeline.solver.earthwork.band import Costs
from gradeline.solver.lanes import LANES, add_between, take_least

# A grid of levels seldom meets a limit exactly, so the programme may pass one by this share of a spacing. Only the
# PVIs' stations are kept from its answer: the descent then finds levels that keep the limits.
SLACK = 0.25

_CHANGE, _CREST, _SAG, _CURVE, _PLAIN, _ROOM = range(6)
_NONE = 1e200  # the cost where there is no line
_TAG = 2**18 - 1  # The last bits of a cost name its element, so that taking the least also tells which it was.
_MOST_COLUMNS = 400


class Mesh(NamedTuple):
    """Elements into node c start at nodes first[c] to last[c]; the w-th of them starts at first[c] + w."""

    grid: Floats
    levels: Floats  # (nodes, at most LANES), evenly spaced
    first: Ints
    last: Ints
    grades: Floats  # (nodes, w, 2): the least and greatest
    turns: Floats  # (nodes, 6): what limits the grade change


class Charges(NamedTuple):
    """An element from node a to node b owns the columns from rows[k, a] to rows[k, b] of each of the three."""

    costs: Costs
    bounds: Floats
    drains: Floats
    rows: Ints
    penalty: float


class _Fan(NamedTuple):
    """The elements between two nodes. A rise's grade is fall + rise × step, and is allowed from `low` up to `high`."""

    fall: float
    step: float
    low: int
    high: int


@kernel
def cheapest_path(mesh: Mesh, charges: Charges) -> Ints:
    """Its (node, level) pairs; none if there is no path."""
    _, levels, first, last, grades, _ = mesh
    (n, size), width, ring = levels.shape, grades.shape[1], 1
    for c in range(n):
        ring = max(ring, c - first[c] + 1)
    rises, (table, lowest) = 2 * size - 1, _resampled(mesh, charges)
    # best[c % ring, w, rise, k]: the cheapest line that ends on level k of node c, with that element.
    best, came = np.full((ring, width, rises, LANES), _NONE), np.empty((n, width, rises, size), np.int32)
    bits, least = best.view(np.int64), np.empty((5, width * rises * LANES))
    totals, earth = np.empty((rises, LANES)), np.empty((rises, LANES))
    tags = totals.view(np.int64)
    for b in range(n - 1):
        incoming, spans = last[b] - first[b] + 1 if b else 0, best[b % ring].ravel()
        if b and incoming <= 0:
            continue
        _range_minima(spans, least)
        for c in range(b + 1, min(b + ring, n)):
            if not first[c] <= b <= last[c]:
                continue
            slot, fan = b - first[c], _fan(mesh, b, c)
            _join(mesh, b, c, incoming, fan, least, totals)
            _earth(mesh, charges, table, lowest, b, c, fan, earth)
            _charge_misses(mesh, charges, b, c, fan, earth)
            for rise in range(fan.low, fan.high):
                for j in range(max(size - 1 - rise, 0), min(rises - rise, size)):
                    k = j + rise + 1 - size
                    state = c % ring, slot, rise, k
                    best[state], came[c, slot, rise, k] = totals[rise, j] + earth[rise, j], tags[rise, j] & _TAG
                    bits[state] = bits[state] & ~_TAG | slot * rises + rise
        for k in range(len(spans)):
            spans[k] = _NONE
    return _trace(best[(n - 1) % ring].ravel(), came, first)


@kernel
def _resampled(mesh: Mesh, charges: Charges) -> tuple[Floats, Floats]:
    """The costs at the mesh's own spacing, round its middle, and the level of each row's first."""
    grid, levels, costs = mesh.grid, mesh.levels, charges.costs
    spacing, middle = levels[0, 1] - levels[0, 0], levels.shape[1] // 2
    side = min(int(costs.spacing * costs.table.shape[1] / spacing) // 2 + LANES, _MOST_COLUMNS // 2)
    table, lowest = np.empty((len(costs.stations), 2 * side + 1)), np.empty(len(costs.stations))
    for b in range(len(grid) - 1):
        for p in range(charges.rows[0, b], charges.rows[0, b + 1]):
            share = (costs.stations[p] - grid[b]) / (grid[b + 1] - grid[b])
            lowest[p] = levels[b, middle] + share * (levels[b + 1, middle] - levels[b, middle]) - side * spacing
            for k in range(2 * side + 1):
                table[p, k] = _cost(costs.table, p, (lowest[p] + k * spacing - costs.base[p]) / costs.spacing)
    return table, lowest


@leaf
def _cost(table: Floats, p: int, place: float) -> float:
    k = int(min(max(place, 0.0), table.shape[1] - 2.0))
    return float(table[p, k] + (place - k) * (table[p, k + 1] - table[p, k]))


@leaf
def _fan(mesh: Mesh, b: int, c: int) -> _Fan:
    grid, levels, first, _, grades, _ = mesh
    size, length, slot = levels.shape[1], grid[c] - grid[b], b - first[c]
    fall, step = (levels[c, 0] - levels[b, size - 1]) / length, (levels[b, 1] - levels[b, 0]) / length
    low = int(np.ceil(min(max((grades[c, slot, 0] - fall) / step, 0.0), 2 * size - 1)))
    return _Fan(fall, step, low, int(np.floor(min(max((grades[c, slot, 1] - fall) / step, -1.0), 2 * size - 2))) + 1)


@leaf
def _range_minima(best: Floats, least: Floats) -> None:
    """least[p] holds the least over 2^p rises, so that two of its runs cover any range of them."""
    for k in range(len(best)):
        least[0, k] = best[k]
    for p in range(1, len(least)):
        stride = LANES << (p - 1)
        for k in range(np.uint64(max(len(best) - stride, 0))):
            one, other = least[p - 1, k], least[p - 1, k + np.uint64(stride)]
            least[p, k] = one if one < other else other


@leaf
def _join(mesh: Mesh, b: int, c: int, incoming: int, fan: _Fan, least: Floats, totals: Floats) -> None:
    """For each element of the fan, the cheapest line that may turn into it."""
    (grid, levels, first, _, _, turns), (fall, step, low, high) = mesh, fan
    size, rises, per = levels.shape[1], len(totals), 1 / (levels[0, 1] - levels[0, 0])
    for rise in range(low, high):
        for j in range(LANES):
            totals[rise, j] = _NONE if b else 0.0
    for w in range(incoming):
        behind = grid[b] - grid[first[b] + w]
        room = min(behind, grid[c] - grid[b])
        down = (_turn(turns, b, _CREST, room) * per + SLACK / room + 1e-9) * behind
        up = (_turn(turns, b, _SAG, room) * per + SLACK / room + 1e-9) * behind
        straight = size - 1 + (levels[first[b] + w, 0] - levels[b, 0] + fall * behind) * per
        for rise in range(low, high):
            same = straight + rise * step * behind * per  # the rise behind that has this one's grade
            begin, end = int(np.ceil(max(same - up, 0.0))), int(np.floor(min(same + down, rises - 1.0))) + 1
            if begin < end:
                count = end - begin
                p = (count > 1) + (count > 3) + (count > 7) + (count > 15)
                at = p * least.shape[1] + w * rises * LANES
                take_least(totals, rise * LANES, least, at + begin * LANES, at + (end - (1 << p)) * LANES, 0.0)


@leaf
def _turn(turns: Floats, node: int, radius: int, room: float) -> float:
    """The greatest grade change at a node, with a curve of at most `room`."""
    room = min(room, turns[node, _ROOM])
    with_curve = room / turns[node, radius] if turns[node, radius] else np.inf
    if room < turns[node, _CURVE] - 1e-8:
        with_curve = 0.0
    return float(min(turns[node, _CHANGE], max(turns[node, _PLAIN], with_curve)))


@leaf
def _earth(
    mesh: Mesh, charges: Charges, table: Floats, lowest: Floats, b: int, c: int, fan: _Fan, earth: Floats
) -> None:
    fall, step, low, high = fan
    costs, levels, columns = charges.costs, mesh.levels, table.shape[1]
    spacing = levels[0, 1] - levels[0, 0]
    for rise in range(low, high):
        for j in range(LANES):
            earth[rise, j] = 0.0
    for p in range(charges.rows[0, b], charges.rows[0, c]):
        along = (costs.stations[p] - mesh.grid[b]) / spacing
        start, stride = (levels[b, 0] - lowest[p]) / spacing + fall * along, step * along
        for rise in range(low, high):
            place = start + rise * stride
            if 0 <= place < columns - LANES - 1:
                at = p * columns + int(place)
                add_between(earth, rise * LANES, table, at, at + 1, place - int(place))
                continue
            for j in range(levels.shape[1]):
                level = lowest[p] + (place + j) * spacing
                earth[rise, j] += _cost(costs.table, p, (level - costs.base[p]) / costs.spacing)


@leaf
def _charge_misses(mesh: Mesh, charges: Charges, b: int, c: int, fan: _Fan, earth: Floats) -> None:
    """For levels out of bounds, and for cuttings that would not drain."""
    (_, bounds, drains, rows, penalty), levels = charges, mesh.levels
    start, size, give = mesh.grid[b], levels.shape[1], SLACK * (levels[0, 1] - levels[0, 0])
    for rise in range(fan.low, fan.high):
        grade = fan.fall + rise * fan.step
        for p in range(rows[1, b], rows[1, c]):
            low, high = bounds[1, p] - grade * (bounds[0, p] - start), bounds[2, p] - grade * (bounds[0, p] - start)
            for j in range(size * (low > levels[b, 0] or high < levels[b, size - 1])):
                earth[rise, j] += penalty * max(low - levels[b, j], levels[b, j] - high, 0.0)
        for p in range(rows[2, b], rows[2, c]):
            tilt = min(grade - drains[2, p], drains[3, p] - grade) * (mesh.grid[c] - start) - give
            ground = drains[1, p] - grade * (drains[0, p] - start)
            for j in range(size * (tilt > 0 and ground > levels[b, 0])):
                earth[rise, j] += penalty * max(min(tilt, ground - levels[b, j]), 0.0)


@kernel
def _trace(final: Floats, came: NDArray[np.int32], first: Ints) -> Ints:
    path, (_, _, rises, size), index = np.empty((len(first), 2), np.int64), came.shape, 0
    for other in range(len(final)):
        index = other if final[other] < final[index] else index
    if final[index] > _NONE / 2:
        return path[:0]
    c, count, element, k = len(first) - 1, len(first) - 1, index // LANES, index % LANES
    while c:
        path[count, 0], path[count, 1], w, rise = c, k, element // rises, element % rises
        c, k, element, count = first[c] + w, k - (rise + 1 - size), came[c, w, rise, k], count - 1
    path[count, 0], path[count, 1] = 0, k
    return path[count:]
