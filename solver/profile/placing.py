"""Places viaducts and tunnels along a given line."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gradeline.solver.compiled import Floats, Ints, kernel
from gradeline.solver.earthwork.band import Band
from gradeline.solver.earthwork.structures import cheapest
from gradeline.solver.profile.course import level_bounds
from gradeline.solver.profile.goal import Goal
from gradeline.solver.ranges import common, without
from gradeline.solver.rules import HEIGHT_KEYS, Major, Range, Rules, Span

Spans = tuple[Span, ...]


def mode_costs(goal: Goal, rules: Rules, band: Band, prices: Floats, leeway: float, strictness: float = 1.0) -> Floats:
    """Each section's cost at the band's levels as earthwork, then as each major: (modes, n, levels).

    `goal` and `band` have no spans. A level more than `leeway` outside a mode's own limits is charged for, and a mode
    that is not allowed there costs infinity.
    """
    earthwork, levels = goal.earthwork, band.levels
    stations, lift = earthwork.stations, np.broadcast_to(earthwork.lift, len(earthwork.stations))
    charge = 3000 * strictness * goal.market.usual_price * np.diff(earthwork.edges)[:, None]
    low, high = np.full((2, len(stations)), np.inf) * [[-1], [1]]
    for limit in (one for one in rules.limits if one.key in HEIGHT_KEYS):
        places, least, most = level_bounds(limit, rules) or (stations[:0],) * 3
        on, at = np.isin(places, stations), np.searchsorted(stations, places[np.isin(places, stations)])
        np.maximum.at(low, at, least[on] - lift[at])
        np.minimum.at(high, at, most[on] - lift[at])

    def beyond(values: Floats, least: Floats | float, most: Floats | float) -> Floats:
        return np.asarray(charge * np.maximum(np.maximum(least - values, values - most) - leeway, 0))

    costs = [band.priced(goal.market.weights(prices)).table + beyond(levels, low[:, None], high[:, None])]
    for crossing, _ in goal.structures:
        i = int(np.abs(stations - crossing.station).argmin())
        costs[0][i] += [cheapest(crossing, level).cost for level in levels[i].tolist()]
    for major in rules.majors:
        marks = major.sign * (levels - earthwork.zero_line[:, None])
        costs.append(
            earthwork.running_costs(major, levels) + beyond(marks, major.prices.least_mark, major.prices.greatest_mark)
        )
    table = np.array(costs)
    for mode, major in enumerate(rules.majors, 1):
        table[mode, _touched(earthwork.edges, major.forbidden)] = np.inf
        table[np.ix_(np.arange(len(table)) != mode, _touched(earthwork.edges, major.required))] = np.inf
    return table


def _touched(edges: Floats, ranges: tuple[Range, ...]) -> Ints:
    inside = [(edges[:-1] < end - 1e-7) & (edges[1:] > start + 1e-7) for start, end in ranges]
    return np.flatnonzero(np.any(inside, axis=0))


def terms(rules: Rules) -> Floats:
    """By mode: the price of each end, and the least length."""
    return np.array([(0.0, 0.0), *((major.end_price, major.least_length) for major in rules.majors)])


def place(goal: Goal, rules: Rules, levels: Floats, prices: Floats, leeway: float = 0.0) -> Spans:
    """The cheapest spans for these levels at the sections."""
    edges = goal.earthwork.edges
    costs = mode_costs(goal, rules, Band.round(goal.earthwork, levels, 1.0, 0), prices, leeway + 1e-6, 1e5)[:, :, 0]
    runs = _runs(np.ascontiguousarray(np.minimum(costs, 1e13)), edges, terms(rules))
    return tuple(
        Span(rules.majors[mode - 1], float(edges[a]), float(edges[b])) for a, b, mode in runs[::-1].tolist() if mode
    )


def neighbours(spans: Spans, k: int, edges: Floats) -> Iterator[Spans]:
    """Span k dropped, joined to the next, or with its ends moved; only those that keep their rules."""
    major, start, end = spans[k]
    first, last = np.searchsorted(edges, (start, end)).tolist()
    moves = [(0, d) for d in (-1, 1, -3, 3)] + [(d, 0) for d in (-1, 1, -3, 3)] + [(1, 1), (-1, -1), (1, -1), (-1, 1)]
    options: list[Spans] = [spans[:k] + spans[k + 1 :]]
    if (
        k + 1 < len(spans)
        and spans[k + 1].major == major
        and spans[k + 1].start - end < end - start + major.least_length
    ):
        options.append((*spans[:k], Span(major, start, spans[k + 1].end), *spans[k + 2 :]))
    for a, b in ((first + one, last + other) for one, other in moves):
        if 0 <= a < b < len(edges):
            options.append((*spans[:k], Span(major, float(edges[a]), float(edges[b])), *spans[k + 1 :]))
    return (option for option in options if allowed(option, (major,)))


def allowed(spans: Spans, majors: tuple[Major, ...]) -> bool:
    if any(one.end > other.start for one, other in pairwise(spans)):
        return False
    for major in majors:
        own = [(span.start - 1e-7, span.end + 1e-7) for span in spans if span.major == major]
        inner = [(a + 2e-7, b - 2e-7) for a, b in own]
        if (
            without(major.required, own)
            or common(inner, major.forbidden)
            or any(b - a < major.least_length for a, b in own)
        ):
            return False
    return True


@kernel
def _runs(costs: Floats, edges: Floats, terms: Floats) -> Ints:
    """The cheapest division of the sections into runs of one mode each: (first, past the last, mode), from the end."""
    modes, n = costs.shape
    best, came = np.zeros(n + 1), np.zeros((n + 1, 2), np.int64)
    # For each mode, the cheapest run that is long enough to end here, and the next start that will be.
    running, begun, waiting = np.full(modes, np.inf), np.zeros(modes, np.int64), np.zeros(modes, np.int64)
    for i in range(1, n + 1):
        best[i] = np.inf
        for mode in range(modes):
            running[mode] += costs[mode, i - 1]
            while waiting[mode] < i and edges[i] - edges[waiting[mode]] >= terms[mode, 1] - 1e-7:
                total = best[waiting[mode]] + 2 * terms[mode, 0]
                for k in range(waiting[mode], i):
                    total += costs[mode, k]
                if total < running[mode]:
                    running[mode], begun[mode] = total, waiting[mode]
                waiting[mode] += 1
            if running[mode] < best[i]:
                best[i], came[i, 0], came[i, 1] = running[mode], begun[mode], mode
    runs, count, i = np.empty((n, 3), np.int64), 0, n
    while i:
        runs[count, 0], runs[count, 1], runs[count, 2] = came[i, 0], i, came[i, 1]
        i, count = came[i, 0], count + 1
    return runs[:count]
