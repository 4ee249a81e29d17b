"""How far a step can go within the limits: straight to the first, or bent so that it meets many at once.

A straight step stops at the first limit that it meets, so a line with hundreds of limits to find needs hundreds of
steps. A *bent* step stops only the chains that bear on that limit, and the rest of the line goes on. It is the Cauchy
point's path from the projected gradient method, in the chains' own moves.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.basis import ActiveSet, NullSpaceBasis
from gradeline.solver.active_set.limits import CHANGE, LEVEL, NodeLimits, quantities_between
from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.model.arrays import Floats, Ints


class Motion(NamedTuple):
    """At a share t of the step, each limited quantity is now + t·rate. The arrays are laid out like the limits."""

    now: Floats
    rate: Floats
    unit: Floats  # the scale of each one's tolerances
    size: float  # the step's greatest change of level


@leaf
def ratio_test(
    limits: NodeLimits, active: ActiveSet, motion: Motion, begin: int, end: int
) -> tuple[float, tuple[int, int, int]]:
    """How far the step can go for the limits at these nodes, and the first that stops it: its group, node and side."""
    (_, low, high), (now, rate, unit, size) = limits, motion
    room, stop = np.inf, (0, 0, 0)
    for group in range(3):
        for i in range(begin, end):
            speed, state = abs(rate[group, i]), active[group, i]
            if abs(state) == 1 or speed <= tol.RATE_NOISE * size * unit[group, i]:
                continue
            way = 1 if rate[group, i] > 0 else -1
            if state * way > 0:
                continue
            side = -way if state else way
            gap = way * ((high[group, i] if side > 0 else low[group, i]) - now[group, i])
            if gap <= tol.ON_BOUND * unit[group, i]:
                return 0.0, (group, i, side)
            if gap < room * speed:
                room, stop = gap / speed, (group, i, side)
    return room, stop


@kernel
def bent_step(limits: NodeLimits, basis: NullSpaceBasis, active: ActiveSet, motion: Motion, bent: Floats) -> ActiveSet:
    """Write the whole move into `bent`, and return the active set at its end. `motion` is used up."""
    x, node, chain, now, rate = limits.stations, basis.node, basis.chain, motion.now, motion.rate
    n, hinges, reached = len(x), len(node), active.copy()
    rooms, winners = np.zeros(hinges), np.zeros(2 * hinges, np.int64)
    for i in range(n):
        bent[i] = -now[LEVEL, i]
    share, first, last = 0.0, 0, hinges - 1
    for _ in range(hinges):
        begin, end = max(first - 2, 0), min(last + 2, hinges)
        for k in range(begin, end):
            rooms[k] = ratio_test(limits, active, motion, node[k], node[k + 1] if k + 1 < hinges else n)[0]
        k = _least(rooms, winners, begin, end)
        if rooms[k] >= 1:
            share = 1.0
            break
        share = max(share, rooms[k])
        group, i, side = ratio_test(limits, active, motion, node[k], node[k + 1] if k + 1 < hinges else n)[1]
        first, last = max(k - 1, 0) if group == CHANGE else k, min(k + 1, hinges - 1)
        if active[group, i] == 0:
            reached[group, i] = side
        while first and chain[first - 1] == chain[first]:
            first -= 1
        while last + 1 < hinges and chain[last + 1] == chain[last]:
            last += 1
        _stop(x, node[max(first - 1, 0)], node[first], node[last], node[min(last + 1, hinges - 1)], share, motion)
    for i in range(n):
        bent[i] += now[LEVEL, i] + share * rate[LEVEL, i]
    return reached


@kernel
def _least(values: Floats, winners: Ints, begin: int, end: int) -> int:
    """The number of the least value, once those from `begin` to `end` have changed.

    `winners` is a tournament tree: entry j holds the winner of entries 2j and 2j + 1, and its second half the values.
    """
    for k in range(begin, end):
        winners[len(values) + k] = k
    low, high = len(values) + begin, len(values) + end - 1
    while high > 1:
        low, high = max(low // 2, 1), high // 2
        for j in range(high, low - 1, -1):
            one, other = winners[2 * j], winners[2 * j + 1]
            winners[j] = other if values[other] < values[one] else one
    return int(winners[1])


@kernel
def _stop(x: Floats, before: int, first: int, last: int, after: int, share: float, motion: Motion) -> None:
    """Stop the nodes from `first` to `last` where this share of the step has brought them.

    The spans that lead to the hinges `before` and `after` them stay rigid.
    """
    now, rate = motion.now, motion.rate
    behind, ahead = rate[LEVEL, before], rate[LEVEL, after]
    for i in range(before, after + 1):
        speed = 0.0
        if i < first:
            speed = behind * (x[first] - x[i]) / (x[first] - x[before])
        elif i > last:
            speed = ahead * (x[i] - x[last]) / (x[after] - x[last])
        now[LEVEL, i] += share * (rate[LEVEL, i] - speed)
        rate[LEVEL, i] = speed
    quantities_between(x, now, before, after + 1)
    quantities_between(x, rate, before, after + 1)
