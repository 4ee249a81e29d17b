"""Prices of soil that no plan of haul can undercut, so that the bound is a sum over sections."""

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.market import Market
from gradeline.solver.profile.goal import Priced

_CLEAR = 0.05  # share of the price of reusing soil that each of cut and fill bears at the least


def fair_prices(market: Market, coarse: Market, line: Priced) -> tuple[Floats, float]:
    """Prices by station, near the search's own, and a constant: together they never value volumes above their cost.

    They are a feasible point of the dual of the market's transportation problem.
    """
    (cuts, fills), borrow_pits = market.ends, len(market.pits_of("borrow"))
    costs = market.costs(
        np.arange(len(cuts) + borrow_pits + 1), np.arange(len(fills) + len(market.pits) - borrow_pits + 1)
    )
    prices, rooms = np.zeros(market.shape), np.array([pit.capacity for pit in market.pits])
    for section in range(len(market.edges) - 1):
        mine, theirs = market.lots.sections == section, coarse.lots.sections == section
        for kind in range(market.shape[1]):
            prices[mine, kind] = np.interp(
                market.lots.places[mine], coarse.lots.places[theirs], line.prices[theirs, kind]
            )
    pits = np.where(np.isfinite(rooms), np.minimum(line.flows.pit_duals, 0), 0)
    # A negative price would pay the relaxed line to dig, or to heap, without end; one near zero all but does.
    offers = costs[:, : len(fills)] - np.concatenate((np.zeros(len(cuts)), pits[:borrow_pits], [0]))[:, None]
    most = np.minimum((1 - _CLEAR) * offers[: len(cuts)].min(axis=0), offers[len(cuts) :].min(axis=0))
    fill = np.clip(prices.ravel()[fills], _CLEAR * most, most)
    # A lot with no station of some class can never want that fill, whatever it would be worth.
    fill[market.totals(np.ones((len(market.demand), len(market.soils) + 1))).ravel()[fills] == 0] = -1e9
    cut = (costs[: len(cuts)] - np.concatenate((fill, pits[borrow_pits:], [0]))).min(axis=1)
    prices.ravel()[fills], prices.ravel()[cuts] = np.maximum(fill, 0), cut
    return market.weights(prices * market.bulking), float((pits * np.where(np.isfinite(rooms), rooms, 0)).sum())
