"""What the lower bound gains from knowing that a broken line is straight between its PVIs.

The PVIs divide the sections into runs, each on one straight. So the least sum of the tilted floors over any division
into runs, each with its own best straight, is still a lower bound. It is found as a shortest path.
"""

import numpy as np

from gradeline.solver.compiled import Floats, kernel
from gradeline.solver.proof.floors import Floors, least


@kernel
def least_in_runs(floors: Floors, tilts: Floats, stations: Floats, line: Floats, bends: Floats, length: float) -> float:
    """`line` is what the floors' levels are measured from, `bends` is about each floor's curvature, and `length` is
    the least between PVIs."""
    n = len(stations)
    best, extra, scratch = np.full(n + 1, np.inf), np.zeros(n), np.empty(n)
    best[0] = 0.0
    for end in range(1, n + 1):
        # A section on a PVI belongs to the run ahead. A run that could be two is left to be two.
        for start in range(end - 1, -1, -1):
            if not _long_enough(stations, start, end, length):
                continue
            if best[start] < np.inf:
                total = best[start] + _straight(floors, tilts, stations, line, bends, start, end, extra, scratch)
                best[end] = min(best[end], total)
            if _divisible(stations, start - 1, end, length):
                break
    return float(best[n])


@kernel
def _long_enough(stations: Floats, start: int, end: int, length: float) -> bool:
    last = min(end, len(stations) - 1)
    return bool(
        stations[last] - stations[start - 1] > length + 1e-9 if start else stations[last] - stations[0] >= length - 1e-6
    )


@kernel
def _divisible(stations: Floats, start: int, end: int, length: float) -> bool:
    for middle in range(start + 1, end if start >= 0 else 0):
        if _long_enough(stations, start, middle, length):
            return _long_enough(stations, middle, end, length)
    return False


@kernel
def _straight(
    floors: Floors,
    tilts: Floats,
    x: Floats,
    line: Floats,
    bends: Floats,
    start: int,
    end: int,
    extra: Floats,
    out: Floats,
) -> float:
    """A lower bound for one run. Extra tilts that have no sum and no moment change no straight's cost, so any give a
    bound; each round moves them towards those that make the cheapest levels straight."""
    corners, costs, count = floors
    total = centre = inertia = 0.0
    for i in range(start, end):
        extra[i], total, centre = 0.0, total + bends[i], centre + bends[i] * x[i]
    centre /= total
    for i in range(start, end):
        inertia += bends[i] * (x[i] - centre) ** 2
    best, stride = -np.inf, 1.0
    for _ in range(6 if end - start > 2 else 1):
        value = mean = moment = 0.0
        for i in range(start, end):
            cost, level = least(corners, costs, count, i, tilts[i] + extra[i])
            out[i] = level + line[i]
            value, mean, moment = (
                value + cost + extra[i] * line[i],
                mean + bends[i] * out[i],
                moment + bends[i] * out[i] * (x[i] - centre),
            )
        best, stride = max(best, value), stride if value > best else stride / 2
        for i in range(start, end):
            straight = mean / total + (moment / inertia * (x[i] - centre) if end - start > 1 else 0.0)
            extra[i] += stride * bends[i] * (out[i] - straight)
    return best
