"""Stage 2: a dynamic programme that turns a line into elements no shorter than the least length.

The state is the last element, since two lines can be compared only if they can go on in the same ways.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gradeline.solver.compiled import Floats, Ints, kernel, leaf
from gradeline.solver.earthwork.band import Costs
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.fit import Task
from gradeline.solver.profile.layout import curve_fences, with_curves
from gradeline.solver.profile.line import Profile

# A grid of levels seldom meets a limit exactly, so the programme may pass one by this share of a spacing. Only the
# PVIs' stations are kept from its answer: the descent then finds levels that keep the limits.
_SLACK = 0.25

_CHANGE, _CREST, _SAG, _CURVE, _PLAIN, _ROOM = range(6)


class _Lattice(NamedTuple):
    """Elements into node c start at nodes first[c] to last[c]; the w-th of them starts at first[c] + w."""

    grid: Floats
    levels: Floats  # (nodes, levels)
    first: Ints
    last: Ints
    grades: Floats  # (nodes, w, 2): the least and greatest
    turns: Floats  # (nodes, 6): what limits the grade change


class _Charges(NamedTuple):
    """An element from node a to node b owns the columns from rows[k, a] to rows[k, b] of each of the three."""

    costs: Costs
    bounds: Floats
    drains: Floats
    rows: Ints
    penalty: float


def find_elements(task: Task, grid: Floats, centre: Profile, spacing: float, each_side: int) -> Profile | None:
    """The cheapest line with PVIs on `grid`, at levels `spacing` apart round `centre`. Curves are not priced."""
    lattice = _lattice(task.course, grid, centre, spacing, each_side)
    path = _programme(lattice, _charges(task, grid, centre, spacing, each_side))
    if not len(path):
        return None
    return with_curves(grid[path[:, 0]], lattice.levels[path[:, 0], path[:, 1]], task.course)


def _lattice(course: Course, grid: Floats, centre: Profile, spacing: float, each_side: int) -> _Lattice:
    levels = centre.tangent_at(grid)[:, None] + spacing * np.arange(-each_side, each_side + 1)
    at, longest = course.at(grid), float(np.maximum(course.pieces.length, course.pieces.curve).max())
    near = course.over(grid - 2 * longest, grid + 1e-6)

    def last_before(distance: Floats) -> Ints:
        return np.searchsorted(grid, grid - np.maximum(distance - 1e-7, 1e-9), side="right") - 1

    # An element that could be split in two is left out: it is those two, with no grade change between them.
    last, split = last_before(course.over(grid - 1e-6, grid).length), last_before(np.maximum(near.length, near.curve))
    first = np.minimum(np.where(split >= 0, split[split] + 1, 0), np.maximum(last, 0))
    starts = grid[np.minimum(first[:, None] + np.arange((last - first).max() + 1), len(grid) - 1)]
    ends = np.broadcast_to(grid[:, None], starts.shape)
    along, lengths = course.over(starts.ravel(), ends.ravel()), np.maximum(ends - starts, 1e-9).ravel()
    # A window of grades must be wide enough for one level to fall in it.
    give = np.maximum(_SLACK * spacing / lengths, (1.02 * spacing / lengths - along.high + along.low) / 2) + 1e-11
    allowed = (lengths >= along.length - 1e-7) & (along.low <= along.high + 1e-12)
    grades = np.where(allowed, [along.low - give, along.high + give], [[np.inf], [-np.inf]]).T.reshape(*starts.shape, 2)

    reach = max(course.least_length, 1e-6) / 2
    around = centre.grades[centre.elements_at(grid + np.array([[-reach], [0], [reach]]))]
    likely = np.clip([around.min(axis=0), around.max(axis=0)], at.low, at.high)
    left, right = curve_fences(course, grid, grid, likely, likely)
    turns = np.column_stack(
        (at.change, at.crest, at.sag, at.curve, at.plain, 2 * np.minimum(grid - left, right - grid))
    )
    return _Lattice(grid, levels, first, last, np.ascontiguousarray(grades), turns)


def _charges(task: Task, grid: Floats, centre: Profile, spacing: float, each_side: int) -> _Charges:
    """The programme's line has no curves, and its grid cannot hit a level exactly: both are allowed for."""
    bounds, drains = task.course.bounds[:, np.argsort(task.course.bounds[0])], task.course.drains.copy()
    levels = centre.level_at(bounds[0])
    bounds[1:] += centre.tangent_at(bounds[0]) - levels + np.array([[-spacing / 2], [spacing / 2]])
    centred = centre.tangent_at(bounds[0])
    bounds = bounds[:, np.minimum(centred - bounds[1], bounds[2] - centred) < 3 * spacing * each_side]
    drains[1] += centre.tangent_at(drains[0]) - centre.level_at(drains[0]) - _SLACK * spacing
    rows = [
        [0, *np.searchsorted(places, grid[1:-1]), len(places)] for places in (task.costs.stations, bounds[0], drains[0])
    ]
    return _Charges(task.costs, np.ascontiguousarray(bounds), drains, np.array(rows, dtype=np.int64), task.penalty)


@kernel
def _programme(lattice: _Lattice, charges: _Charges) -> Ints:
    """Returns the cheapest path's (node, level) pairs; none if there is no path."""
    grid, levels, first, last, grades, turns = lattice
    costs, bounds, drains, rows, penalty = charges
    (n, size), table, places, bases = (
        levels.shape,
        costs.table,
        costs.stations / costs.spacing,
        costs.base / costs.spacing,
    )
    width, ring = grades.shape[1], 1
    for c in range(n):
        ring = max(ring, c - first[c] + 1)
    # best[c % ring, k, w, j]: the cheapest line that ends with the element from (first[c] + w, j) to (c, k).
    best = np.full((ring, size, width, size), np.inf)
    came = np.empty((n, size, width, size), np.int32)
    least, where = np.empty((size, width, size, size)), np.empty((size, width, size, size), np.int32)
    behind, down, up = np.empty(width), np.empty(width), np.empty(width)
    order, per = np.empty((size, width), np.int64), 1 / (levels[0, 1] - levels[0, 0])

    for b in range(n - 1):
        incoming = last[b] - first[b] + 1 if b else 0
        if b and incoming <= 0:
            continue
        for j in range(size):
            for w in range(incoming):
                _range_minima(best[b % ring, j, w], least[j, w], where[j, w])
                # From the cheapest, so that the search among them can stop early.
                at = w
                while at and least[j, order[j, at - 1], 0, size - 1] > least[j, w, 0, size - 1]:
                    order[j, at], at = order[j, at - 1], at - 1
                order[j, at] = w
        for c in range(b + 1, min(b + ring, n)):
            if not first[c] <= b <= last[c]:
                continue
            length, slot = grid[c] - grid[b], b - first[c]
            # In grid steps: where the line, run straight back, meets each node behind, and how far off it may start.
            for w in range(incoming):
                behind[w] = grid[b] - grid[first[b] + w]
                room = min(behind[w], length)
                down[w] = (_turn(turns, b, _CREST, room) * per + _SLACK / room + 1e-9) * behind[w]
                up[w] = (_turn(turns, b, _SAG, room) * per + _SLACK / room + 1e-9) * behind[w]
            for j in range(size):
                level = levels[b, j]
                for k in range(size):
                    grade = (levels[c, k] - level) / length
                    if not grades[c, slot, 0] <= grade <= grades[c, slot, 1]:
                        continue
                    total, origin = np.inf if b else 0.0, -1
                    for rank in range(incoming):
                        w = order[j, rank]
                        if least[j, w, 0, size - 1] >= total:
                            break
                        straight = (level - grade * behind[w] - levels[first[b] + w, 0]) * per
                        low, high = max(straight - down[w], 0.0), min(straight + up[w], size - 1.0)
                        if low <= high:
                            i, top = int(np.ceil(low)), int(high)
                            if i <= top and least[j, w, i, top] < total:
                                total, origin = least[j, w, i, top], w * size + where[j, w, i, top]
                    if total == np.inf:
                        continue
                    total += _earth(
                        table, places, bases, rows[0, b], rows[0, c], (level - grade * grid[b]) / costs.spacing, grade
                    )
                    for p in range(rows[1, b], rows[1, c]):
                        there = level + grade * (bounds[0, p] - grid[b])
                        total += penalty * max(bounds[1, p] - there, there - bounds[2, p], 0.0)
                    for p in range(rows[2, b], rows[2, c]):
                        tilt = min(grade - drains[2, p], drains[3, p] - grade) * length - _SLACK / per
                        total += penalty * max(min(tilt, drains[1, p] - level - grade * (drains[0, p] - grid[b])), 0.0)
                    best[c % ring, k, slot, j], came[c, k, slot, j] = total, origin
        best[b % ring] = np.inf
    return _trace(best[(n - 1) % ring], came, first)


@leaf
def _turn(turns: Floats, node: int, radius: int, room: float) -> float:
    """The greatest grade change at a node, with a curve of at most `room`."""
    room = min(room, turns[node, _ROOM])
    with_curve = room / turns[node, radius] if turns[node, radius] else np.inf
    if room < turns[node, _CURVE] - 1e-8:
        with_curve = 0.0
    return float(min(turns[node, _CHANGE], max(turns[node, _PLAIN], with_curve)))


@kernel
def _range_minima(values: Floats, least: Floats, where: NDArray[np.int32]) -> None:
    for i in range(len(values)):
        value, at = np.inf, i
        for top in range(i, len(values)):
            if values[top] < value:
                value, at = values[top], top
            least[i, top], where[i, top] = value, at


@leaf
def _earth(table: Floats, places: Floats, bases: Floats, begin: int, end: int, intercept: float, grade: float) -> float:
    """Lengths are in the table's spacings."""
    total, top = 0.0, table.shape[1] - 2.0
    for row in range(begin, end):
        p = np.uint64(row)  # unsigned, which spares the test for a negative index
        t = intercept + grade * places[p] - bases[p]
        k = np.uint64(min(max(t, 0.0), top))
        total += table[p, k] + (t - k) * (table[p, k + np.uint64(1)] - table[p, k])
    return total


@kernel
def _trace(final: Floats, came: NDArray[np.int32], first: Ints) -> Ints:
    size, width = final.shape[0], final.shape[1]
    path = np.empty((len(first), 2), np.int64)
    cheapest, k, w, j = np.inf, 0, 0, 0
    for index in range(final.size):
        state = index // (width * size), index // size % width, index % size
        if final[state] < cheapest:
            cheapest, (k, w, j) = final[state], state
    if cheapest == np.inf:
        return path[:0]
    c, count = len(first) - 1, len(first) - 1
    while c:
        path[count, 0], path[count, 1] = c, k
        code = came[c, k, w, j]
        c, k, w, j, count = first[c] + w, j, code // size, code % size, count - 1
    path[count, 0], path[count, 1] = 0, k
    return path[count:]
