"""Prices of soil that no plan of haul can undercut, so that the bound is a sum over sections."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.solver.earthwork.allocation import EarthworkAllocation
from gradeline.solver.earthwork.network_simplex import transport
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.search.search_problem import Candidate

_LEAST_SHARE = 0.05  # of the price of reusing soil, that fill bears at the least, and cut too in cautious prices


class SoilPrices(NamedTuple):
    """Together they never value any volumes above their true cost."""

    weights: Floats  # what a cubic metre of each soil's cut, and of fill, costs at each station
    constant: float
    of_cuts: Floats  # by source of the `TransportDual`, for a compacted cubic metre
    of_fills: Floats  # by its sinks

    def value(self, volumes: Floats) -> float:
        return float((self.weights * volumes).sum()) + self.constant


@dataclass(frozen=True, eq=False)
class TransportDual:
    """The dual of an allocation's transportation problem. All the prices that it gives are feasible in it."""

    allocation: EarthworkAllocation
    may_pay_to_dig: bool  # whether cut may have a price below zero

    def near_search(self, coarse: EarthworkAllocation, line: Candidate, volumes: Floats) -> list[SoilPrices]:
        """Prices near those of `line`, which the search found with the `coarse` allocation.

        `volumes` are the line's, by station. The first prices are cautious: a price of cut near or below zero would pay
        the relaxed line to dig without end. If the line has such prices, a second set follows them, since rock or a
        limit may end the digging.
        """
        allocation, cuts, fills = self.allocation, self._cuts, self._fills
        # A haul within one of the search's long segments is dearer than within a short one here, so its prices of cut
        # and of fill add up to too much. In each segment, whichever of the two there is less of gives way.
        near, totals = _interpolated(allocation, coarse, line).ravel(), allocation.totals(volumes) * allocation.bulking
        in_cut = (totals[:, allocation.usable].sum(axis=1) > totals[:, len(allocation.soils) :].sum(axis=1))[:, None]
        leading = np.flatnonzero(((totals > 0) & in_cut).ravel()[cuts])
        left = (self._costs[leading, : len(fills)] - near[cuts][leading, None]).min(axis=0, initial=np.inf)
        asked = np.where(((totals == 0) | in_cut).ravel()[fills], np.minimum(near[fills], left), near[fills])

        cautious = np.minimum(asked, self._cautious_fills)
        first, second = (self._completed(fill, line.flows.pit_duals) for fill in (cautious, asked))
        return [first, second] if (second.of_fills > first.of_fills).any() else [first]

    def stepped(self, prices: SoilPrices, volumes: Floats, radius: float) -> SoilPrices:
        """The prices that make the most of these volumes, of those nowhere over `prices` by more than `radius`.

        They are the duals of the plan of haul in which borrow and waste at large cost no more than that.
        """
        cuts, fills, borrow_pits = self._cuts, self._fills, self._borrow_pits
        totals = (self.allocation.totals(volumes) * self.allocation.bulking).ravel()
        rooms = np.minimum(self._rooms, 2 * totals.sum() + 1)
        supply = np.concatenate((totals[cuts], rooms[:borrow_pits], [1]))
        demand = np.concatenate((totals[fills], rooms[borrow_pits:], [1]))
        sources, sinks = np.flatnonzero(supply > 0), np.flatnonzero(demand > 0)
        dug, filled = sources[sources < len(cuts)], sinks[sinks < len(fills)]
        costs = self._costs[np.ix_(sources, sinks)]
        waste, borrow = costs[: len(dug), -1], costs[-1, : len(filled)]
        np.minimum(waste, prices.of_cuts[dug] + radius, out=waste)
        np.minimum(borrow, prices.of_fills[filled] + radius, out=borrow)
        duals = transport(costs, supply[sources], demand[sinks])[3]

        of_sources, of_sinks = np.zeros(len(supply)), np.zeros(len(demand))
        of_sources[sources], of_sinks[sinks] = np.split(duals, [len(sources)])
        # Where there is no fill its price stays as it was, unless that would lower the price of a cut.
        left = (self._costs[dug, : len(fills)] - of_sources[dug, None]).min(axis=0, initial=np.inf)
        fill = np.minimum(prices.of_fills, left)
        fill[filled] = of_sinks[filled]
        return self._completed(fill, np.append(of_sources[len(cuts) : -1], of_sinks[len(fills) : -1]))

    def _completed(self, fill: Floats, pits: Floats) -> SoilPrices:
        """From any prices of fill and of room in the pits: the nearest that are feasible, and the dearest cut."""
        allocation, cuts, fills = self.allocation, self._cuts, self._fills
        is_limited = np.isfinite(self._rooms)
        pits = np.where(is_limited, np.minimum(pits, 0), 0)
        borrow_pits, waste_pits = (np.append(part, 0) for part in np.split(pits, [self._borrow_pits]))
        borrow = (self._costs[len(cuts) :, : len(fills)] - borrow_pits[:, None]).min(axis=0)
        cautious = np.minimum(self._cautious_fills, borrow)
        fill = np.clip(fill, _LEAST_SHARE * cautious, borrow if self.may_pay_to_dig else cautious)
        cut = (self._costs[: len(cuts)] - np.append(fill, waste_pits)).min(axis=1)
        prices = np.zeros(allocation.shape)
        prices.ravel()[cuts], prices.ravel()[fills] = cut, fill
        constant = float(pits[is_limited] @ self._rooms[is_limited])
        return SoilPrices(allocation.weights(prices * allocation.bulking), constant, cut, fill)

    @property
    def _cuts(self) -> Ints:
        """Where each source of the segments has its entry in the flattened totals."""
        return self.allocation.ends[0]

    @property
    def _fills(self) -> Ints:
        """The same for each sink that is wanted."""
        return self.allocation.ends[1][self._wanted]

    @cached_property
    def _wanted(self) -> Ints:
        """Of the segments' sinks. One with no station of some class can never want that fill, whatever it is worth."""
        allocation = self.allocation
        everywhere = np.ones((len(allocation.demand), len(allocation.soils) + 1))
        return np.flatnonzero(allocation.totals(everywhere).ravel()[allocation.ends[1]])

    @cached_property
    def _costs(self) -> Floats:
        """From the cuts, the borrow pits and borrow at large, to the fills, the waste pits and waste at large."""
        dumps = len(self.allocation.ends[1]) + np.arange(len(self._rooms) - self._borrow_pits + 1)
        return self.allocation.costs(np.arange(len(self._cuts) + self._borrow_pits + 1), np.append(self._wanted, dumps))

    @cached_property
    def _cautious_fills(self) -> Floats:
        """The most that each fill may bear, if every cut is to keep a price above zero."""
        return np.asarray((1 - _LEAST_SHARE) * self._costs[: len(self._cuts), : len(self._wanted)].min(axis=0))

    @property
    def _borrow_pits(self) -> int:
        return len(self.allocation.pits_of("borrow"))

    @property
    def _rooms(self) -> Floats:
        return np.array([pit.capacity for pit in self.allocation.pits], np.float64)


def _interpolated(allocation: EarthworkAllocation, coarse: EarthworkAllocation, line: Candidate) -> Floats:
    """The line's prices at the allocation's own segments, for a compacted cubic metre."""
    prices = np.zeros(allocation.shape)
    for section in range(len(allocation.edges) - 1):
        mine, theirs = allocation.segments.sections == section, coarse.segments.sections == section
        for kind in range(allocation.shape[1]):
            prices[mine, kind] = np.interp(
                allocation.segments.places[mine], coarse.segments.places[theirs], line.prices[theirs, kind]
            )
    return np.asarray(prices / allocation.bulking)
