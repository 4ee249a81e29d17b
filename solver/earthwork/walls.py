"""Boundaries that the earthwork must keep within, and the retaining walls that hold it there."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Points
from gradeline.solver.model.structures import StructureType

_NO_WALL = 1e-6  # metres; a lower one is rounding


@dataclass(frozen=True, eq=False)
class SideLimit:
    """A right of way or an area to keep out of, as seen from the sections."""

    name: str
    offsets: Floats  # (n, 2): how far the earthwork may reach to the left and the right; infinite where it is free
    lines: tuple[Points, ...] = ()  # as it is drawn in plan near the line, if it is drawn
    is_keep_out: bool = False


@dataclass(frozen=True)
class WallType:
    heights: tuple[float, ...]
    prices: tuple[float, ...]  # for a square metre of the face of a wall of each of those heights
    greatest_height: float = inf

    def cost_per_metre(self, heights: Floats) -> Floats:
        """Prices are read between and beyond their heights as a culvert's costs are."""
        return np.asarray(heights * StructureType("wall", self.heights, self.prices, 0.0).cost_at(heights))


class Wall(NamedTuple):
    """An unbroken run of wall. It spans the stretches that its sections stand for."""

    side: Literal["left", "right"]
    holds: Literal["cut", "fill"]
    sections: slice
    start: float
    end: float
    greatest_height: float
    area: float
    cost: float


def walls_in(heights: Floats, edges: Floats, lengths: Floats, wall: WallType) -> list[Wall]:
    """In order of station. `heights` are (n, 2), and negative where they hold a cut."""
    found, sizes = [], np.abs(heights)
    areas, costs = sizes * lengths[:, None], wall.cost_per_metre(sizes) * lengths[:, None]
    for side in range(2):
        signs = np.where(sizes[:, side] > _NO_WALL, np.sign(heights[:, side]), 0)
        breaks = np.flatnonzero(np.diff(signs, prepend=0, append=0)).tolist()
        for first, stop in pairwise(breaks):
            if signs[first]:
                own = slice(first, stop)
                # A section next to a bridge stands for less than its whole stretch.
                start, end = edges[first + 1] - lengths[first], edges[stop - 1] + lengths[stop - 1]
                start, end = (start, end) if stop - first > 1 else (edges[first], edges[stop])
                figures = start, end, sizes[own, side].max(), areas[own, side].sum(), costs[own, side].sum()
                holds: Literal["cut", "fill"] = "fill" if signs[first] > 0 else "cut"
                found.append(Wall("right" if side else "left", holds, own, *map(float, figures)))
    return sorted(found, key=lambda one: (one.start, one.side))
