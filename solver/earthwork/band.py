"""Areas tabulated in a band round a line, and the smooth cost that the optimiser reads from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats, kernel
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.earthwork.structures import cost_at
from gradeline.solver.rules import Crossing, Structure


class Costs(NamedTuple):
    """The cost of station i at level base[i] + k·spacing is table[i, k]."""

    stations: Floats
    base: Floats
    spacing: float
    table: Floats
    wall: Floats  # the least curvature outside the band, which keeps the line from running far out of it


@dataclass(frozen=True, eq=False)
class Band:
    """Exact volumes that each station stands for, at evenly spaced levels."""

    earthwork: Earthwork
    centre: Floats
    spacing: float
    volumes: Floats  # (n, levels, soils + 1)

    @classmethod
    def round(cls, earthwork: Earthwork, centre: Floats, spacing: float, each_side: int = 30) -> "Band":
        areas, _ = earthwork.areas(centre[:, None] + spacing * np.arange(-each_side, each_side + 1))
        return cls(earthwork, centre, float(spacing), areas * earthwork.weights[:, None, None])

    @property
    def half_width(self) -> float:
        return self.spacing * (len(self.volumes[0]) // 2)

    def holds(self, levels: Floats) -> bool:
        return bool(np.abs(levels - self.centre).max() < self.half_width - self.spacing)

    def priced(self, weights: Floats, structures: Sequence[tuple[Crossing, Structure]] = ()) -> Costs:
        """`weights` are each station's prices for its volumes. Each structure adds a row."""
        stations, base = self.earthwork.stations, self.centre - self.half_width
        table = np.einsum("ikv,iv->ik", self.volumes, weights)
        lengths = np.maximum(self.earthwork.weights, 1e-3 * np.gradient(stations))
        wall = lengths * (float(np.abs(weights).mean()) or 1.0)
        if not structures:
            return Costs(stations, base, self.spacing, table, wall)
        places = np.array([crossing.station for crossing, _ in structures])
        bases, steps = np.interp(places, stations, base), self.spacing * np.arange(table.shape[1])
        rows = [
            cost_at(one, low + steps - crossing.bed) for (crossing, one), low in zip(structures, bases, strict=True)
        ]
        order = np.argsort(np.append(stations, places), kind="stable")
        parts = (stations, places), (base, bases), (table, rows), (wall, np.full(len(places), wall.min()))
        stations, base, table, wall = (np.concatenate(part)[order] for part in parts)
        return Costs(stations, base, self.spacing, table, wall)

    def slopes(self, levels: Floats) -> Floats:
        """How each volume changes with its station's level."""
        stations, base, flat = self.earthwork.stations, self.centre - self.half_width, np.zeros(len(levels))
        tables = np.ascontiguousarray(np.moveaxis(self.volumes, 2, 0))
        return np.column_stack([marginals(Costs(stations, base, self.spacing, t, flat), levels)[1] for t in tables])


@kernel
def smooth(before: float, middle: float, after: float, u: float, wall: float) -> tuple[float, float, float]:
    """The quadratic B-spline of three table entries, `u` spacings from the middle one: value, slope, curvature.

    These are the paper's parabolas, joined with a continuous slope. They keep a convex table convex, and round the
    kink that level ground has at a zero working mark over about one spacing.
    """
    slope, curvature = (after - before) / 2, after - 2 * middle + before
    value = middle + u * (slope + curvature * u / 2) + curvature / 8
    slope += curvature * u
    outside = abs(u) - 0.5
    if outside > 0 and curvature < wall:
        extra = (wall - curvature) * outside
        return value + extra * outside / 2, slope + (extra if u > 0 else -extra), wall
    return value, slope, curvature


@kernel
def marginals(costs: Costs, levels: Floats) -> Floats:
    """Rows of cost, slope and curvature by station, at these levels."""
    result = np.empty((3, len(levels)))
    table, per = costs.table, 1 / costs.spacing
    for i in range(len(levels)):
        t = (levels[i] - costs.base[i]) * per
        k = int(min(max(t + 0.5, 1.0), table.shape[1] - 2.0))
        value, slope, bend = smooth(table[i, k - 1], table[i, k], table[i, k + 1], t - k, costs.wall[i] / per**2)
        result[0, i], result[1, i], result[2, i] = value, slope * per, bend * per * per
    return result
