"""The market's part of the quadratic model: flows of soil that follow the volumes as the line moves.

Its duals are the prices of soil at the proposed line.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats, Ints
from gradeline.solver.earthwork.market import Market
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.profile.quadratic import Entries, Terms, dense

_ARCS = 3  # for each source and each sink, besides those in use
_TRACE = 1e-5  # of every volume, so that each price is that of a little more, even where there is none now


class Trade(NamedTuple):
    """Unknowns, numbered from `first`: each arc's flow, each total's shortfall below zero, each pit's spare room.

    Rows: one for each source and sink of the lots, then one for each pit. Volumes are in units of `bulk`.
    """

    costs: Floats
    entries: Entries
    sides: Floats
    bulk: float

    def prices(self, market: Market, duals: Floats, totals: Floats) -> Floats:
        """An end with no volume has too few arcs in the model to be priced by it, so it takes its best arc's price."""
        (cuts, fills), costs, borrow_pits = market.ends, market.all_costs, len(market.pits_of("borrow"))
        cut, fill, pits = np.split(duals / self.bulk, [len(cuts), len(cuts) + len(fills)])
        sources, sinks = np.concatenate((cut, pits[:borrow_pits], [0])), np.concatenate((fill, pits[borrow_pits:], [0]))
        dug, placed = (
            np.append(totals.ravel()[ends] > 0, np.ones(len(all_ends) - len(ends), bool))
            for ends, all_ends in ((cuts, sources), (fills, sinks))
        )
        sinks[~placed] = (costs[dug] - sources[dug, None]).min(axis=0)[~placed]
        sources[~dug] = (costs[:, placed] - sinks[placed]).min(axis=1)[~dug]
        prices = np.zeros(market.shape)
        prices.ravel()[cuts], prices.ravel()[fills] = sources[: len(cuts)], sinks[: len(fills)]
        return np.asarray(prices * market.bulking)

    def traces(self, duals: Floats, market: Market) -> float:
        return _TRACE * float(duals[: sum(map(len, market.ends))].sum())


def trade(goal: Goal, now: Priced, levels: Terms, first: int, bulk: float) -> Trade:
    """`levels` are the derivatives of the stations' levels."""
    market, costs, ends = goal.market, goal.market.all_costs, np.concatenate(goal.market.ends)
    (cuts, fills), pits = map(len, market.ends), len(market.pits)
    sources, sinks = _arcs(market, now)
    # The rows of the sources and of the sinks; those at large have none.
    borrow_pits = costs.shape[0] - 1 - cuts
    source_rows = np.concatenate((np.arange(cuts), len(ends) + np.arange(borrow_pits), [-1]))
    sink_rows = np.concatenate((cuts + np.arange(fills), len(ends) + np.arange(borrow_pits, pits), [-1]))
    arcs, others = np.arange(len(sources)), np.arange(len(ends) + pits)
    rows = np.concatenate((source_rows[sources], sink_rows[sinks], others))
    values = np.concatenate((np.ones(2 * len(arcs)), -np.ones(len(ends)), np.ones(pits)))
    columns = first + np.concatenate((arcs, arcs, len(arcs) + others))
    flows = Entries(rows[rows >= 0], columns[rows >= 0], values[rows >= 0])
    # The model may take a volume below zero, at a charge that keeps its price from falling under the true least.
    floors = np.append((costs[:cuts] - costs[-1]).min(axis=1), (costs[:, :fills] - costs[:, -1:]).min(axis=0))
    compacted = (now.totals * market.bulking).ravel()
    room = [min(pit.capacity, 4 * compacted.sum() + bulk) / bulk for pit in market.pits]
    return Trade(
        np.concatenate((costs[sources, sinks], -floors, np.zeros(pits))) * bulk,
        flows.plus(_following(goal, now, levels, bulk)),
        np.append(compacted[ends] / bulk + _TRACE, room),
        bulk,
    )


def _arcs(market: Market, now: Priced) -> tuple[Ints, Ints]:
    """Those in use, those to and from the world at large, and the few that come nearest to paying."""
    costs, (cuts, fills) = market.all_costs, market.ends
    prices, borrow_pits = (now.prices / market.bulking).ravel(), costs.shape[0] - 1 - len(cuts)
    duals = now.flows.pit_duals
    reduced = costs - np.concatenate((prices[cuts], duals[:borrow_pits], [0]))[:, None]
    reduced -= np.concatenate((prices[fills], duals[borrow_pits:], [0]))
    chosen = np.zeros(costs.shape, dtype=bool)
    chosen[now.flows.sources, now.flows.sinks] = chosen[-1] = chosen[:, -1] = True
    held = now.totals.ravel() > 0
    # An end with no volume needs only its best arc, and is no use as the far end of another's.
    for axis, mine, others in ((1, cuts, fills), (0, fills, cuts)):
        across = np.moveaxis(reduced, axis, 1) + np.pad(
            ~held[others] * 0.3 * market.usual_price, (0, costs.shape[axis] - len(others))
        )
        ranked = np.argsort(across, axis=1, kind="stable")[:, :_ARCS]
        ranked[: len(mine)][~held[mine]] = ranked[: len(mine)][~held[mine], :1]
        np.put_along_axis(np.moveaxis(chosen, axis, 1), ranked, True, axis=1)
    chosen[len(cuts) :, len(fills) :] = False  # unused room in a pit has an unknown of its own
    sources, sinks = np.nonzero(chosen & np.isfinite(costs))
    return sources, sinks


def _following(goal: Goal, now: Priced, levels: Terms, bulk: float) -> Entries:
    """Less the change in each total."""
    market, lots = goal.market, goal.market.lots
    slopes = market.spread(now.band.smooth(now.profile.level_at(goal.earthwork.stations))[1]) * market.bulking / bulk
    row = np.full(market.shape[0] * market.shape[1], -1)
    row[np.concatenate(market.ends)] = np.arange(sum(map(len, market.ends)))
    part, kind = np.nonzero(slopes[lots.part_station])
    station, (columns, values) = lots.part_station[part], dense(levels)
    columns, values = columns[station], values[station] * -(lots.part_share[part] * slopes[station, kind])[:, None]
    return Entries(
        np.repeat(row[lots.part_lot[part] * market.shape[1] + kind], len(levels)), columns.ravel(), values.ravel()
    )
