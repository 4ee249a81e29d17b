"""Stage 2: a dynamic programme that turns a line into elements no shorter than the least length.

The state is the last element, since two lines can be compared only if they can go on in the same ways.
"""

import numpy as np
from numpy.typing import NDArray

from gradeline.solver.compiled import Floats, Ints, kernel
from gradeline.solver.earthwork.band import Costs
from gradeline.solver.profile.fit import Task
from gradeline.solver.profile.line import Profile
from gradeline.solver.rules import Rules

# A grid of levels seldom meets a limit exactly, so the programme may pass one by this share of a spacing. Only the
# PVIs' stations are kept from its answer: the descent then finds levels that keep the limits.
_SLACK = 0.25


def find_elements(task: Task, grid: Floats, centre: Profile, spacing: float, each_side: int) -> Profile | None:
    """The cheapest broken line with PVIs on `grid`, at levels `spacing` apart round `centre`."""
    rules = task.rules
    levels = centre.tangent_at(grid)[:, None] + spacing * np.arange(-each_side, each_side + 1)
    # An element that could be split in two is left out: it is those two, with no grade change between them.
    last = np.searchsorted(grid, grid - max(rules.min_element_length - 1e-7, 1e-9), side="right") - 1
    first = np.where(last >= 0, last[last] + 1, 0)
    places, low, high = task.controls[:, np.argsort(task.controls[0])]
    # The programme's line has no curves, and its grid cannot hit a level exactly.
    rounding = centre.level_at(places) - centre.tangent_at(places)
    controls = np.array([places, low - rounding - spacing / 2, high - rounding + spacing / 2])
    limits = np.array([rules.max_grade, rules.max_grade_change, rules.min_crest_radius, rules.min_sag_radius])
    rows = np.array([_split(task.costs.stations, grid), _split(places, grid)])
    path = _programme(grid, levels, first, last, limits, _SLACK * spacing, task.costs, controls, task.penalty, rows)
    if not len(path):
        return None
    return with_curves(grid[path[:, 0]], levels[path[:, 0], path[:, 1]], rules)


def with_curves(stations: Floats, levels: Floats, rules: Rules) -> Profile:
    """Give each PVI as long a curve as it could need, up to half of each element beside it."""
    radius, lengths = max(rules.min_crest_radius, rules.min_sag_radius), np.diff(stations)
    longest = radius * min(rules.max_grade_change, 2 * rules.max_grade) if radius else 0.0
    return Profile(stations, levels, np.pad(np.minimum(np.minimum(lengths[:-1], lengths[1:]), longest), 1))


def _split(places: Floats, grid: Floats) -> Ints:
    """An element from node a to node b owns the places from split[a] to split[b]."""
    return np.concatenate(([0], np.searchsorted(places, grid[1:-1]), [len(places)]))


@kernel
def _programme(
    grid: Floats,
    levels: Floats,
    first: Ints,
    last: Ints,
    limits: Floats,
    slack: float,
    costs: Costs,
    controls: Floats,
    penalty: float,
    rows: Ints,
) -> Ints:
    """Elements into node c start at nodes first[c] to last[c]. Returns the path's (node, level) pairs."""
    n, size = levels.shape
    max_grade, max_change, crest, sag = limits[0], limits[1], limits[2], limits[3]
    width = 1
    for c in range(n):
        width = max(width, last[c] - first[c] + 1)
    ring = 1
    for c in range(n):
        ring = max(ring, c - first[c] + 1)
    # best[c % ring, k, w, j]: the cheapest line that ends with the element from (first[c] + w, j) to (c, k).
    best = np.full((ring, size, width, size), np.inf)
    came = np.empty((n, size, width, size), np.int32)
    least, where = np.empty((width, size, size)), np.empty((width, size, size), np.int32)
    before, origin = np.empty(size), np.empty(size, np.int32)
    per = 1 / (levels[0, 1] - levels[0, 0])
    onward = 1

    for b in range(n - 1):
        if b and last[b] < 0:
            continue
        while onward < n and last[onward] < b:
            onward += 1
        incoming = last[b] - first[b] + 1 if b else 0
        for j in range(size):
            for w in range(incoming):
                _range_minima(best[b % ring, j, w], least[w], where[w])
            c = onward
            while c < n and first[c] <= b:
                length = grid[c] - grid[b]
                for k in range(size):
                    before[k], origin[k] = np.inf if b else 0.0, -1
                for w in range(incoming):
                    a = first[b] + w
                    behind = grid[b] - grid[a]
                    room = min(behind, length)
                    give = slack / room + 1e-11
                    up = (min(max_change, room / sag) if sag else max_change) + give
                    down = (min(max_change, room / crest) if crest else max_change) + give
                    for k in range(size):
                        # The level at node a, in grid steps, from which the line would run straight on.
                        grade = (levels[c, k] - levels[b, j]) / length
                        straight = (levels[b, j] - grade * behind - levels[a, 0]) * per
                        low, high = (
                            max(straight - down * behind * per, 0.0),
                            min(straight + up * behind * per, size - 1.0),
                        )
                        if low <= high:
                            i, top = int(np.ceil(low)), int(high)
                            if i <= top and least[w, i, top] < before[k]:
                                before[k], origin[k] = least[w, i, top], w * size + where[w, i, top]
                for k in range(size):
                    grade = (levels[c, k] - levels[b, j]) / length
                    total = before[k] if abs(grade) <= max_grade + slack / length + 1e-11 else np.inf
                    if total < np.inf:
                        total += _earth(costs, rows[0, b], rows[0, c], grid[b], levels[b, j], grade)
                        for p in range(rows[1, b], rows[1, c]):
                            level = levels[b, j] + grade * (controls[0, p] - grid[b])
                            total += penalty * max(controls[1, p] - level, level - controls[2, p], 0.0)
                    best[c % ring, k, b - first[c], j], came[c, k, b - first[c], j] = total, origin[k]
                c += 1
        best[b % ring] = np.inf
    return _trace(best[(n - 1) % ring], came, first)


@kernel
def _range_minima(values: Floats, least: Floats, where: NDArray[np.int32]) -> None:
    for i in range(len(values)):
        value, at = np.inf, i
        for top in range(i, len(values)):
            if values[top] < value:
                value, at = values[top], top
            least[i, top], where[i, top] = value, at


@kernel
def _earth(costs: Costs, begin: int, end: int, station: float, level: float, grade: float) -> float:
    stations, base, table, per, top = (
        costs.stations,
        costs.base,
        costs.table,
        1 / costs.spacing,
        costs.table.shape[1] - 2.0,
    )
    total = 0.0
    for p in range(begin, end):
        t = (level + grade * (stations[p] - station) - base[p]) * per
        k = int(min(max(t, 0.0), top))
        total += table[p, k] + (t - k) * (table[p, k + 1] - table[p, k])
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
