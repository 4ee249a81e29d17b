"""Changes a few neighbouring PVIs in one of the ways that no small step can, to give a window from which to start.

They are dropped; or moved to the next round number, or the next section; or let go from the input's own profile, or
put back on it.
"""

from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows.limits import (
    CURVE_STEP,
    STATION_STEP,
    L,
    LayoutRules,
    X,
    Z,
    first_beyond,
    shortest_element,
    stretch_at,
)
from gradeline.solver.windows.moves import Random, uniform

_MARGIN = 3  # PVIs on each side of those that are nudged
_MOST = 4  # that are nudged at once
_DROPPED, _DROPPED_IF_ROUND = 0.4, 0.08  # shares of the nudges
_CURVE_STEPS = 2  # the most round steps by which a curve is lengthened or shortened
_LET_GO = 1e-4  # metres by which a level is moved, so that its PVI is no longer the input's


@kernel
def nudged(line: Floats, place: float, rules: LayoutRules, random: Random, window: Floats) -> tuple[int, int, int]:
    """Fill `window` with new PVIs for those of the `line` from a first to a last one. Returns as `rearranged` does."""
    n, many = len(line), 1 + int(uniform(random) ** 2 * _MOST)
    start = max(first_beyond(line[:, X], place) - int(uniform(random) * (many + 1)), 0)
    stop = min(start + many, n)
    first, last = max(start - _MARGIN, 0), min(stop - 1 + _MARGIN, n - 1)
    is_dropped = uniform(random) < (_DROPPED_IF_ROUND if len(rules.steps) else _DROPPED)
    way, kind, count, is_changed = 1 if uniform(random) < 0.5 else -1, uniform(random), 0, False
    for p in range(first, last + 1):
        is_nudged, is_inner = start <= p < stop, 0 < p < n - 1
        if is_nudged and is_inner and is_dropped:
            is_changed = True
            continue
        pvi = window[count]
        pvi[Z], pvi[X], pvi[L] = line[p, Z], line[p, X], line[p, L]
        if is_nudged and not is_dropped:
            if len(rules.steps):
                if is_inner:
                    _to_next_round(pvi, rules.steps, way, kind, random)
            elif len(rules.revised):
                _to_or_from_input(pvi, rules.revised, kind, is_inner)
            elif is_inner:
                _to_next_section(pvi, rules.sparse, way)
            if is_inner and pvi[X] != line[p, X] and not len(rules.revised):
                pvi[Z] += (pvi[X] - line[p, X]) * (line[p + 1, Z] - line[p - 1, Z]) / (line[p + 1, X] - line[p - 1, X])
            is_changed = is_changed or pvi[Z] != line[p, Z] or pvi[X] != line[p, X] or pvi[L] != line[p, L]
        if count and pvi[X] - window[count - 1, X] < shortest_element(rules):
            return 0, 0, 0
        count += 1
    return first, last, count if is_changed else 0


@leaf
def _to_next_round(pvi: Floats, steps: Floats, way: int, kind: float, random: Random) -> None:
    """Stations move together, in the lower two thirds of `kind`. Each curve changes on its own, in the upper two."""
    stretch = stretch_at(steps, pvi[X])
    moved = pvi[X] + way * steps[stretch, STATION_STEP]
    if kind < 2 / 3 and stretch_at(steps, moved) == stretch:
        pvi[X] = moved
    resized = pvi[L] + (int(uniform(random) * (2 * _CURVE_STEPS + 1)) - _CURVE_STEPS) * steps[stretch, CURVE_STEP]
    if kind > 1 / 3 and pvi[L] and resized > steps[stretch, CURVE_STEP] / 2:
        pvi[L] = resized


@leaf
def _to_or_from_input(pvi: Floats, revised: Floats, kind: float, is_inner: bool) -> None:
    k = min(first_beyond(revised[:, X], pvi[X]), len(revised) - 1)
    if k and pvi[X] - revised[k - 1, X] < revised[k, X] - pvi[X]:
        k -= 1
    if kind < 1 / 2:
        pvi[Z] += _LET_GO
    elif is_inner or revised[k, X] == pvi[X]:
        pvi[Z], pvi[X], pvi[L] = revised[k, Z], revised[k, X], revised[k, L]


@leaf
def _to_next_section(pvi: Floats, sparse: Floats, way: int) -> None:
    """Only where the PVI stands at one end of a sparse gap, and so cannot slide."""
    near, far = (0, 1) if way > 0 else (1, 0)
    gap = first_beyond(sparse[near], pvi[X])
    if gap < sparse.shape[1] and sparse[near, gap] == pvi[X]:
        pvi[X] = sparse[far, gap]
