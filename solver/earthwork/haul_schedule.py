"""The movements of soil for one profile, as they are reported."""

from typing import NamedTuple

import numpy as np

from gradeline.solver.earthwork.allocation import EarthworkAllocation, SoilUse
from gradeline.solver.earthwork.haul import HaulClass, Pit, cheapest_haul
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.ranges import Range

_ADJOINING = 100  # metres between the ends of two moves that are reported as one
_RECENT = 8  # moves of a kind that the next may join. They are in order, so an earlier one is seldom near.


class HaulMove(NamedTuple):
    """Volumes are in place for cut, and compacted for borrow."""

    use: SoilUse
    origin: Range | None  # None for borrow
    destination: Range | None  # None for waste
    volume: float
    distance: float  # the mean
    haul_class: HaulClass | None
    haul: float  # its cost, loading included

    @property
    def cost(self) -> float:
        return self.volume * self.use.price + self.haul


class HaulSchedule(NamedTuple):
    cost: float
    volumes: Floats  # of each of the allocation's uses
    haul: float  # the part of the cost that is haul
    moves: list[HaulMove]


def schedule_haul(allocation: EarthworkAllocation, totals: Floats) -> HaulSchedule:
    flows, number = allocation.flows(totals), {use: k for k, use in enumerate(allocation.uses)}
    pairs = zip(flows.sources.tolist(), flows.sinks.tolist(), flows.amounts.tolist(), strict=True)
    moves = _hauled(allocation, [move for pair in pairs if (move := _move(allocation, *pair))])
    volumes = np.zeros(len(allocation.uses))
    for move in moves:
        volumes[number[move.use]] += move.volume
    return HaulSchedule(sum(move.cost for move in moves), volumes, sum(move.haul for move in moves), _gathered(moves))


def _end(allocation: EarthworkAllocation, node: int, per_segment: int, kind: str) -> tuple[int | None, int, Pit | None]:
    """A source's or a sink's segment and its number within the segment, or else its pit."""
    segment, within = divmod(node, per_segment)
    if segment < allocation.shape[0]:
        return segment, within, None
    return None, 0, [*allocation.pits_of(kind), None][node - allocation.shape[0] * per_segment]


def _move(allocation: EarthworkAllocation, source: int, sink: int, amount: float) -> HaulMove | None:
    """None for a pit's unused capacity."""
    origin, soil, borrow_pit = _end(allocation, source, len(allocation.soils), "borrow")
    destination, demand, waste_pit = _end(allocation, sink, len(allocation.demands), "waste")
    segments, pit, demand = allocation.segments, borrow_pit or waste_pit, allocation.demands[demand]
    if origin is not None:
        section, dug = int(segments.sections[origin]), allocation.soils[soil]
        use = (
            SoilUse("waste", section, dug, None, pit)
            if destination is None
            else SoilUse("cut_to_fill", section, dug, demand)
        )
        amount /= dug.bulking
    elif destination is not None:
        borrowed = (pit and pit.soil) or allocation.borrowed(demand)
        use = SoilUse("borrow", int(segments.sections[destination]), borrowed, demand, pit)
    else:
        return None
    places = [float(segments.places[segment]) for segment in (origin, destination) if segment is not None]
    if pit:
        places.append(pit.station)
    distance = abs(places[0] - places[-1]) + (pit.access if pit else 0)
    if origin is not None and origin == destination:
        distance = float(segments.widths[origin]) / 3  # the mean distance between two points of a stretch
    spans = (
        None if segment is None else (float(segments.edges[segment]), float(segments.edges[segment + 1]))
        for segment in (origin, destination)
    )
    return HaulMove(use, next(spans), next(spans), amount, distance if allocation.classes else 0.0, None, 0.0)


def _hauled(allocation: EarthworkAllocation, moves: list[HaulMove]) -> list[HaulMove]:
    """Borrow and waste at large are not hauled."""
    prices, chosen = cheapest_haul(allocation.classes, np.array([move.distance for move in moves]))
    return [
        move._replace(haul_class=allocation.classes[k], haul=price * move.volume)
        if allocation.classes and (move.use.pit or move.use.kind == "cut_to_fill")
        else move
        for move, price, k in zip(moves, prices.tolist(), chosen.tolist(), strict=True)
    ]


def _gathered(moves: list[HaulMove]) -> list[HaulMove]:
    """Moves of one kind, class and direction become one where their origins adjoin, and their destinations do."""

    def near(one: Range | None, other: Range | None) -> bool:
        return one is None or other is None or max(one[0], other[0]) <= min(one[1], other[1]) + _ADJOINING

    def adjoin(one: HaulMove, other: HaulMove) -> bool:
        return near(one.origin, other.origin) and near(one.destination, other.destination)

    def hull(one: Range | None, other: Range | None) -> Range | None:
        return one and other and (min(one[0], other[0]), max(one[1], other[1]))

    result: list[HaulMove] = []
    recent: dict[object, list[int]] = {}
    for move in sorted(moves, key=lambda move: (move.origin or move.destination or (), move.destination or ())):
        onwards = bool(move.origin and move.destination and move.destination > move.origin)
        alike = recent.setdefault((move.use, move.haul_class, onwards), [])
        k = next((k for k in alike[-_RECENT:] if adjoin(result[k], move)), None)
        if k is None:
            alike.append(len(result))
            result.append(move)
            continue
        old, volume = result[k], result[k].volume + move.volume
        distance = (old.volume * old.distance + move.volume * move.distance) / volume
        ends = hull(old.origin, move.origin), hull(old.destination, move.destination)
        result[k] = HaulMove(move.use, *ends, volume, distance, move.haul_class, old.haul + move.haul)
    return result
