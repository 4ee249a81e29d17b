"""Areas tabulated in a band round a line, and the smooth cost that the optimiser reads from them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats, kernel
from gradeline.solver.earthwork.sections import Earthwork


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
    cut: Floats
    fill: Floats

    @classmethod
    def round(cls, earthwork: Earthwork, centre: Floats, spacing: float, each_side: int = 40) -> "Band":
        cut, fill, _ = earthwork.areas(centre[:, None] + spacing * np.arange(-each_side, each_side + 1))
        weights = earthwork.weights[:, None]
        return cls(earthwork, centre, spacing, cut * weights, fill * weights)

    @property
    def half_width(self) -> float:
        return self.spacing * (len(self.cut[0]) // 2)

    def holds(self, levels: Floats) -> bool:
        return bool(np.abs(levels - self.centre).max() < self.half_width - self.spacing)

    def priced(self, on_cut: float, on_fill: float) -> Costs:
        wall = self.earthwork.weights * ((abs(on_cut) + abs(on_fill)) / 2 or 1.0)
        table = on_cut * self.cut + on_fill * self.fill
        return Costs(self.earthwork.stations, self.centre - self.half_width, float(self.spacing), table, wall)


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
