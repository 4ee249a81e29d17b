"""Several prices at once: for soils, classes of fill and balance sections.

A model of the line joined to the market's linear programme gives new prices, as its duals, and a step. The descent at
those prices and the step itself are both measured exactly, and the better is kept.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.band import Band, marginals
from gradeline.solver.earthwork.structures import cost_at
from gradeline.solver.profile.fit import Fit
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.profile.limits import CHANGE, GRADE, comply, leverage, measure
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.objective import reading
from gradeline.solver.profile.proposal import near_bounds
from gradeline.solver.profile.quadratic import Entries, Rows, Terms, matrix, minimise, squares, stacked


class _Advice(NamedTuple):
    prices: Floats
    step: Floats
    gain: float


def find_prices(goal: Goal, band: Band, start: Profile, guess: Floats, dense: bool) -> Priced:
    task = goal.task(band, guess)
    best = goal.measured(task, task.fit(start, dense), guess)
    if not dense:  # Where a price is negative, the descent may have left a good start.
        best = min(best, goal.measured(task, task.judge(replace(best.fit, profile=start)), guess), key=_rank)
    for _ in range(12):
        advice = _advise(goal, band, best)
        if advice is None:
            break
        task, line = goal.task(band, advice.prices), best.fit.profile
        best = replace(best, task=task, fit=task.judge(best.fit), prices=advice.prices)
        if advice.gain < (1e-4 if dense else 2e-6) * abs(best.cost):
            break
        tried = [goal.measured(task, task.fit(replace(line, levels=line.levels + advice.step), dense), advice.prices)]
        for share in (1, 0.3, 0.1):
            levels = comply(best.fit.limits, line.levels + share * advice.step)
            tried.append(
                goal.measured(task, task.judge(replace(best.fit, profile=replace(line, levels=levels))), advice.prices)
            )
            if tried[-1].rank < best.rank:
                break
        last, best = best, min(best, *tried, key=_rank)
        if best is last or not band.holds(best.fit.profile.level_at(goal.earthwork.stations)):
            break
    return best


def _rank(line: Priced) -> tuple[float, float]:
    return line.rank


def _advise(goal: Goal, band: Band, now: Priced) -> _Advice | None:
    """Unknowns: the nodes' changes of level, each bound's two misses, the market's uses, and its shortfalls."""
    market, line, costs = goal.market, now.fit.profile, now.task.costs
    places, low, high = near_bounds(now.fit)
    prices, uses = market.programme
    m, kinds = len(line.stations), now.totals.size
    misses, first_use = m + 2 * np.arange(len(places)), m + 2 * len(places)
    unit = 10 * costs.wall.sum() / m  # of cost
    bulk = unit / max(float(prices.mean()), 1e-9)  # of volume
    scale = np.ones(first_use + len(prices) + kinds)
    box = np.array([np.zeros(len(scale)), np.full(len(scale), np.inf)])
    box[0, :m] = -np.inf

    bend = np.maximum(marginals(costs, line.level_at(costs.stations))[2], 0.1 * costs.wall)
    hessian, _ = squares(_read(line, costs.stations), 0 * bend, bend / unit, len(scale))
    # The model may take a volume below zero, which is charged so that no price falls under its true least.
    least, most = market.price_range()
    floor = np.minimum(market.prices_at(least), market.prices_at(most)).ravel()
    gradient = np.concatenate((np.zeros(m), np.full(2 * len(places), now.task.penalty), prices * bulk, -floor * bulk))
    for crossing, structure in goal.structures:
        place = np.array([crossing.station])
        slope = np.diff(cost_at(structure, line.level_at(place) - crossing.bed + np.array([-0.5, 0.5]) * band.spacing))
        gradient += squares(_read(line, place), slope / band.spacing, slope, len(scale))[1]

    stations = goal.earthwork.stations
    to_levels = matrix(stacked([Rows(_read(line, stations))])[0], (len(stations), len(scale)))
    changes = market.sensitivity(band.slopes(line.level_at(stations))) @ to_levels
    flows = sparse.hstack((sparse.csr_matrix((kinds, first_use)), uses, -sparse.identity(kinds)), format="csr")
    # A trace of every volume makes each price that of a little more, even where there is none now.
    table = sparse.coo_matrix(flows - changes / bulk)
    equations = (
        Entries(table.row.astype(np.int64), table.col.astype(np.int64), table.data),
        now.totals.ravel() / bulk + 1e-5,
    )
    rows = [*_limits(now.fit), Rows([*_read(line, places), (misses, 1), (misses + 1, -1)], low, high)]
    answer = minimise(hessian, gradient / unit, rows, box, scale, equations, 1e-9)
    if answer is None:
        return None
    traces = 1e-5 * answer.duals.sum()
    gain = now.cost - goal.structures_cost(now.fit) + now.task.penalty * now.fit.miss - (answer.value - traces) * unit
    return _Advice((answer.duals * unit / bulk).reshape(market.shape), answer.unknowns[:m], gain)


def _read(line: Profile, places: Floats) -> Terms:
    first, weight = reading(line, places)
    return [(np.minimum(first + d, len(line.stations) - 1), weight[:, d]) for d in range(3)]


def _limits(fit: Fit) -> list[Rows]:
    x, per = fit.profile.stations, 1 / fit.profile.lengths
    now, unit, node = np.empty((3, len(x))), leverage(x), np.arange(len(x))
    measure(x, fit.profile.levels, now)
    low, high = np.minimum(fit.limits.low - now, 0) / unit, np.maximum(fit.limits.high - now, 0) / unit
    before, after = per[:-1] / unit[CHANGE, 1:-1], per[1:] / unit[CHANGE, 1:-1]
    return [
        Rows([(node[1:], 1), (node[:-1], -1)], low[GRADE, :-1], high[GRADE, :-1]),
        Rows([(node[:-2], before), (node[1:-1], -1), (node[2:], after)], low[CHANGE, 1:-1], high[CHANGE, 1:-1]),
    ]
