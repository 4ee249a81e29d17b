"""The market's answer for one profile, as it is reported."""

from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.haul import HaulClass, Pit, cheapest_haul
from gradeline.solver.earthwork.market import Market, Use
from gradeline.solver.rules import Range


class Move(NamedTuple):
    """Volumes are in place for cut, and compacted for borrow."""

    use: Use
    origin: Range | None  # None for borrow
    destination: Range | None  # None for waste
    volume: float
    distance: float  # the mean
    haul_class: HaulClass | None
    haul: float  # its cost, loading included

    @property
    def cost(self) -> float:
        return self.volume * self.use.price + self.haul


class Settlement(NamedTuple):
    cost: float
    volumes: Floats  # of each of the market's uses
    haul: float  # the part of the cost that is haul
    moves: list[Move]


def settle(market: Market, totals: Floats) -> Settlement:
    flows, number = market.flows(totals), {use: k for k, use in enumerate(market.uses)}
    pairs = zip(flows.sources.tolist(), flows.sinks.tolist(), flows.amounts.tolist(), strict=True)
    moves = _hauled(market, [move for pair in pairs if (move := _move(market, *pair))])
    volumes = np.zeros(len(market.uses))
    for move in moves:
        volumes[number[move.use]] += move.volume
    return Settlement(sum(move.cost for move in moves), volumes, sum(move.haul for move in moves), _gathered(moves))


def _end(market: Market, node: int, per_lot: int, kind: str) -> tuple[int | None, int, Pit | None]:
    """A source's or a sink's lot and its number within the lot, or else its pit."""
    lot, within = divmod(node, per_lot)
    if lot < market.shape[0]:
        return lot, within, None
    return None, 0, [*market.pits_of(kind), None][node - market.shape[0] * per_lot]


def _move(market: Market, source: int, sink: int, amount: float) -> Move | None:
    """None for a pit's unused capacity."""
    origin, soil, borrow_pit = _end(market, source, len(market.soils), "borrow")
    destination, demand, waste_pit = _end(market, sink, len(market.demands), "waste")
    lots, pit, demand = market.lots, borrow_pit or waste_pit, market.demands[demand]
    if origin is not None:
        section, dug = int(lots.sections[origin]), market.soils[soil]
        use = Use("waste", section, dug, None, pit) if destination is None else Use("cut_to_fill", section, dug, demand)
        amount /= dug.bulking
    elif destination is not None:
        use = Use("borrow", int(lots.sections[destination]), (pit and pit.soil) or market.borrowed(demand), demand, pit)
    else:
        return None
    places = [float(lots.places[lot]) for lot in (origin, destination) if lot is not None] + (
        [pit.station] if pit else []
    )
    distance = abs(places[0] - places[-1]) + (pit.access if pit else 0)
    if origin is not None and origin == destination:
        distance = float(lots.widths[origin]) / 3
    spans = (
        None if lot is None else (float(lots.edges[lot]), float(lots.edges[lot + 1])) for lot in (origin, destination)
    )
    return Move(use, next(spans), next(spans), amount, distance * bool(market.classes), None, 0.0)


def _hauled(market: Market, moves: list[Move]) -> list[Move]:
    """Borrow and waste at large are not hauled."""
    prices, chosen = cheapest_haul(market.classes, np.array([move.distance for move in moves]))
    return [
        move._replace(haul_class=market.classes[k], haul=price * move.volume)
        if market.classes and (move.use.pit or move.use.kind == "cut_to_fill")
        else move
        for move, price, k in zip(moves, prices.tolist(), chosen.tolist(), strict=True)
    ]


def _gathered(moves: list[Move]) -> list[Move]:
    """Moves of one kind, class and direction become one where their origins adjoin, and their destinations do."""

    def near(one: Range | None, other: Range | None) -> bool:
        return one is None or other is None or max(one[0], other[0]) <= min(one[1], other[1]) + 100

    def hull(one: Range | None, other: Range | None) -> Range | None:
        return one and other and (min(one[0], other[0]), max(one[1], other[1]))

    result: list[Move] = []
    recent: dict[object, list[int]] = {}
    for move in sorted(moves, key=lambda move: (move.origin or move.destination or (), move.destination or ())):
        onwards = bool(move.origin and move.destination and move.destination > move.origin)
        alike = recent.setdefault((move.use, move.haul_class, onwards), [])
        k = next(
            (
                k
                for k in alike[-8:]
                if near(result[k].origin, move.origin) and near(result[k].destination, move.destination)
            ),
            None,
        )
        if k is None:
            alike.append(len(result))
            result.append(move)
            continue
        old, volume = result[k], result[k].volume + move.volume
        distance = (old.volume * old.distance + move.volume * move.distance) / volume
        ends = hull(old.origin, move.origin), hull(old.destination, move.destination)
        result[k] = Move(move.use, *ends, volume, distance, move.haul_class, old.haul + move.haul)
    return result
