"""Areas tabulated in a band round a line, and the smooth cost that the optimiser reads from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Flags, Floats, kernel
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.earthwork.structures import cost_at
from gradeline.solver.rules import Crossing, Major, Structure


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
    extras: Floats | None  # (n, levels): the cost of land, viaducts and tunnels, if there is any

    @classmethod
    def round(cls, earthwork: Earthwork, centre: Floats, spacing: float, each_side: int = 30) -> "Band":
        levels = centre[:, None] + spacing * np.arange(-each_side, each_side + 1)
        areas, extent = earthwork.areas(levels)
        areas *= earthwork.weights[:, None, None]
        extras = None
        if earthwork.spans or earthwork.land_price:
            extras = earthwork.span_costs(levels) + earthwork.land_price * earthwork.land(extent)
        return cls(earthwork, centre, float(spacing), areas, extras)

    def spanned(self, earthwork: Earthwork, running: dict[Major, Floats]) -> "Band":
        """For the same earthwork with spans, where this one had none. `running` holds each kind's running costs."""
        volumes, extras = (
            self.volumes.copy(),
            np.zeros(self.volumes.shape[:2]) if self.extras is None else self.extras.copy(),
        )
        for span in earthwork.spans:
            volumes[earthwork.sections_in(span)] = 0
        earthwork.charge_spans(extras, earthwork.spans, running)
        return Band(earthwork, self.centre, self.spacing, volumes, extras)

    @property
    def levels(self) -> Floats:
        return np.asarray((self.centre - self.half_width)[:, None] + self.spacing * np.arange(len(self.volumes[0])))

    @property
    def half_width(self) -> float:
        return self.spacing * (len(self.volumes[0]) // 2)

    def holds(self, levels: Floats, share: float = 1.0) -> bool:
        return bool(np.abs(levels - self.centre).max() < share * self.half_width - self.spacing)

    @cached_property
    def present(self) -> Flags:
        """Which volumes each station has anywhere in the band."""
        return np.asarray((self.volumes[:, 0] > 0) | (self.volumes[:, -1] > 0))

    @cached_property
    def _lengths(self) -> Floats:
        return np.diff(self.earthwork.edges)

    def priced(
        self,
        weights: Floats,
        usual: float = 1.0,
        structures: Sequence[tuple[Crossing, Structure]] = (),
        pull: tuple[Floats, Floats] | None = None,
    ) -> Costs:
        """`weights` are each station's prices for its volumes, and `usual` is their scale. Each structure adds a row.

        `pull` holds levels, and a price for the square of the distance from them.
        """
        stations, base, wall = self.earthwork.stations, self.centre - self.half_width, self._lengths * usual
        table = _weighed(self.volumes, weights)
        table += 0.0 if self.extras is None else self.extras
        if pull:
            away = self.levels - pull[0][:, None]
            table += (pull[1] * self._lengths)[:, None] * (away**2 - self.spacing**2 / 4)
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

    def smooth(self, levels: Floats) -> Floats:
        """Each station's volumes at these levels, and how they change with the level: (2, n, soils + 1)."""
        return _smooth_volumes(self.volumes, (levels - self.centre + self.half_width) / self.spacing, self.spacing)

    def smooth_extras(self, levels: Floats) -> Floats:
        """The same of the extras: (2, n)."""
        if self.extras is None:
            return np.zeros((2, len(levels)))
        return replace(self, volumes=np.ascontiguousarray(self.extras[:, :, None])).smooth(levels)[:, :, 0]


@kernel
def _weighed(volumes: Floats, weights: Floats) -> Floats:
    table = np.zeros(volumes.shape[:2])
    for i in range(len(volumes)):
        for k in range(volumes.shape[1]):
            for kind in range(volumes.shape[2]):
                table[i, k] += volumes[i, k, kind] * weights[i, kind]
    return table


@kernel
def _smooth_volumes(volumes: Floats, places: Floats, spacing: float) -> Floats:
    result = np.empty((2, len(volumes), volumes.shape[2]))
    for i in range(len(volumes)):
        k = int(min(max(places[i] + 0.5, 1.0), volumes.shape[1] - 2.0))
        for kind in range(volumes.shape[2]):
            value, slope, _ = smooth(
                volumes[i, k - 1, kind], volumes[i, k, kind], volumes[i, k + 1, kind], places[i] - k, 0.0
            )
            result[0, i, kind], result[1, i, kind] = value, slope / spacing
    return result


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
