"""A coarse dynamic programme over every level that the line could take.

With viaducts and tunnels the cost has many valleys, and a descent stays in the one that it starts in. The state is a
node's level, the grade into it, and whether the line is there on earthwork, on a viaduct or in a tunnel.
"""

from dataclasses import replace

import numpy as np

from gradeline.solver.compiled import Floats, Ints, kernel
from gradeline.solver.earthwork.band import Band
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.goal import Goal
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.placing import mode_costs, terms
from gradeline.solver.rules import LEVEL_KEYS, Rules

_WORK = 4e7  # sections times levels times grades


def over_all_levels(goal: Goal, rules: Rules, prices: Floats, without: int = 0) -> tuple[Profile, float] | None:
    """The cheapest line on a lattice, and the lattice's step in level. Mode `without` is used only where required."""
    earthwork, course = goal.earthwork, goal.course
    stations, ground = earthwork.stations, earthwork.zero_line
    length = stations[-1] - stations[0]
    nodes = np.linspace(
        stations[0], stations[-1], max(int(length / max(course.least_length, 3 * length / len(stations))), 1) + 1
    )
    run, along, at = nodes[1] - nodes[0], course.over(nodes[:-1], nodes[1:]), course.at(nodes)
    radius = np.maximum(at.crest, at.sag)
    turn = np.minimum(
        at.change * np.maximum(run / np.maximum(at.length, run), 1), run / np.maximum(radius, 1e-9) + at.plain
    )
    low, high = np.maximum(np.minimum(along.low, along.high), -0.2), np.minimum(along.high, 0.2)
    bounds = course.bounds[1:][np.isfinite(course.bounds[1:])]
    bottom, top = (
        min(ground.min(), bounds.min(initial=np.inf)) - 15,
        max(ground.max(), bounds.max(initial=-np.inf)) + 15,
    )
    grades = float(np.max(high - low)) * run
    # Fine enough for a few choices of grade change, unless that is too much work.
    step = max(
        min(float(np.median(turn)) * run / 4, grades / 12),
        np.sqrt(len(stations) * (top - bottom) * grades / _WORK),
        0.05,
    )
    step = (
        float(np.median(high)) * run / max(np.floor(np.median(high) * run / step), 1) if np.median(high) > 0 else step
    )

    band = Band.round(earthwork, ground, max(0.5, (top - bottom) / 150), 75)
    costs = mode_costs(goal, rules, band, prices, step / 2)
    if without:
        costs[without][np.isfinite(costs[0, :, 0])] = np.inf
    _charge_bounds(costs, goal, rules, band, step)
    steps = np.round([low * run / step, high * run / step, np.minimum(turn[:-1] * run / step, 1e3)]).astype(np.int64)
    rows = np.concatenate(([0], np.searchsorted(stations, nodes[1:-1]), [len(stations)]))
    shares = (stations - nodes[np.searchsorted(rows, np.arange(len(stations)), side="right") - 1]) / run
    lattice = np.array([bottom - band.levels[:, 0], np.full(len(stations), step)]) / band.spacing
    table = np.ascontiguousarray(np.minimum(costs, 1e13).transpose(1, 2, 0))
    path = _programme(
        table, lattice, shares, rows, steps, int((top - bottom) / step) + 1, terms(rules), earthwork.edges
    )
    return (Profile(nodes, bottom + step * path, 0 * nodes), step) if len(path) else None


def _charge_bounds(costs: Floats, goal: Goal, rules: Rules, band: Band, step: float) -> None:
    """Controls and level windows, each at its nearest section."""
    stations = goal.earthwork.stations
    fixed = Course.of(replace(rules, limits=tuple(one for one in rules.limits if one.key in LEVEL_KEYS))).bounds
    nearest = np.searchsorted(goal.earthwork.edges[1:-1], fixed[0])
    levels, charge = (
        band.levels[nearest],
        3000 * goal.market.usual_price * max(goal.course.least_length, stations[1] - stations[0]),
    )
    misses = np.maximum(np.maximum(fixed[1, :, None] - levels, levels - fixed[2, :, None]) - step / 2, 0)
    for table in costs:
        np.add.at(table, nearest, charge * misses)


@kernel
def _programme(
    table: Floats, lattice: Floats, shares: Floats, rows: Ints, steps: Ints, levels: int, terms: Floats, edges: Floats
) -> Ints:
    """`steps` holds, for each element, its least and greatest rise and the most that may change at its start.

    A least length is kept by carrying, with each state's best line, where its last span began.
    """
    elements, modes, least = len(rows) - 1, table.shape[2], steps[0].min()
    rises = steps[1].max() - least + 1
    cost, begun = np.zeros((2, levels, rises, modes)), np.zeros((2, levels, rises, modes))
    came = np.zeros((elements, levels, rises, modes), np.int32)
    value, since, origin = np.empty(modes), np.empty(modes), np.empty(modes, np.int32)
    for e in range(elements):
        old, new = e % 2, 1 - e % 2
        cost[new] = np.inf
        for level in range(levels):
            for r in range(steps[0, e] - least, steps[1, e] - least + 1):
                if not 0 <= level + r + least < levels:
                    continue
                for mode in range(modes):
                    value[mode], since[mode], origin[mode] = np.inf if e or mode else 0.0, 0.0, 0
                for before in range(max(r - steps[2, e], 0), min(r + steps[2, e] + 1, rises) if e else 0):
                    for mode in range(modes):
                        if cost[old, level, before, mode] < value[mode]:
                            value[mode], since[mode] = cost[old, level, before, mode], begun[old, level, before, mode]
                            origin[mode] = before * modes + mode
                for i in range(rows[e], rows[e + 1]):
                    free, source = value[0], origin[0]
                    for mode in range(1, modes):
                        if value[mode] < free and edges[i] - since[mode] >= terms[mode, 1]:
                            free, source = value[mode], origin[mode]
                    t = lattice[0, i] + lattice[1, i] * (level + (r + least) * shares[i])
                    k = int(min(max(t, 0.0), table.shape[1] - 2.0))
                    for mode in range(modes):
                        if free + 2 * terms[mode, 0] < value[mode]:
                            value[mode], since[mode], origin[mode] = free + 2 * terms[mode, 0], edges[i], source
                        value[mode] += table[i, k, mode] + (t - k) * (table[i, k + 1, mode] - table[i, k, mode])
                for mode in range(modes):
                    cost[new, level + r + least, r, mode], begun[new, level + r + least, r, mode] = (
                        value[mode],
                        since[mode],
                    )
                    came[e, level + r + least, r, mode] = origin[mode]
    path, cheapest, r, mode = np.empty(elements + 1, np.int64), np.inf, 0, 0
    for index in range(levels * rises * modes):
        state = index // (rises * modes), index // modes % rises, index % modes
        if cost[elements % 2][state] < cheapest:
            cheapest, (path[elements], r, mode) = cost[elements % 2][state], state
    if cheapest == np.inf:
        return path[:0]
    for e in range(elements - 1, -1, -1):
        path[e], code = path[e + 1] - r - least, came[e, path[e + 1], r, mode]
        r, mode = code // modes, code % modes
    return path
