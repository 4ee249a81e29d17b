"""Exact areas of cut and fill between a typical section and the ground."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.solver.compiled import Floats, Ints, kernel
from gradeline.solver.site.ground import Ground

_DEEPEST = 100.0  # metres; ground is cut wide enough for a slope of this height


@dataclass(frozen=True)
class Section:
    """A flat formation `depth` below the profile. Slopes are horizontal for one vertical."""

    width: float
    depth: float = 0.0
    ditch_width: float = 0.0
    fill_slope: float = 1.5
    cut_slope: float = 1.5

    @property
    def reach(self) -> float:
        return self.width / 2 + self.ditch_width + _DEEPEST * max(self.fill_slope, self.cut_slope)


@dataclass(frozen=True, eq=False)
class Quantities:
    """End areas by station, and their volumes by the trapezoid rule."""

    cut_areas: Floats
    fill_areas: Floats
    extent: Floats  # (n, 2): the offset of the toe of fill or top of cut, left and right
    cut: float
    fill: float


@dataclass(frozen=True, eq=False)
class Earthwork:
    ground: Ground
    section: Section

    @property
    def stations(self) -> Floats:
        return self.ground.stations

    @cached_property
    def weights(self) -> Floats:
        """The length of line that each end area stands for."""
        gaps = np.diff(self.stations, prepend=self.stations[0], append=self.stations[-1])
        return (gaps[:-1] + gaps[1:]) / 2

    def areas(self, levels: Floats) -> tuple[Floats, Floats, Floats]:
        """For profile levels of shape (n, k): cut and fill areas (n, k), and the widest extents (n, 2)."""
        ground, section = self.ground, self.section
        hinges = np.array([section.width / 2 + section.ditch_width, section.width / 2])
        slopes = np.array([section.cut_slope, section.fill_slope], dtype=np.float64)
        formation = np.ascontiguousarray(levels - section.depth)
        areas, extent = _areas(ground.first, ground.offsets, ground.levels, formation, hinges, slopes)
        return areas[0], areas[1], extent

    def measure(self, levels: Floats) -> Quantities:
        cut, fill, extent = self.areas(levels[:, None])
        volumes = (float((areas[:, 0] * self.weights).sum()) for areas in (cut, fill))
        return Quantities(cut[:, 0], fill[:, 0], extent, *volumes)


@kernel
def _areas(
    first: Ints, offsets: Floats, levels: Floats, formation: Floats, hinges: Floats, slopes: Floats
) -> tuple[Floats, Floats]:
    n, k = formation.shape
    areas, extent = np.zeros((2, n, k)), np.zeros((n, 2))
    for half in range(2 * n):
        i, side = half // 2, half % 2
        for kind in range(2):
            sign = 1.0 - 2.0 * kind
            for j in range(k):
                area, edge = _half(
                    offsets, levels, first[half], first[half + 1], formation[i, j], sign, hinges[kind], slopes[kind]
                )
                areas[kind, i, j] += area
                extent[i, side] = max(extent[i, side], edge, hinges[1])
    return areas, extent


@kernel
def _half(
    offsets: Floats, levels: Floats, begin: int, end: int, formation: float, sign: float, hinge: float, slope: float
) -> tuple[float, float]:
    """Area and outer edge of the cut (sign 1) or fill (sign -1) on one side.

    Out to the hinge, all ground on the wrong side of the formation counts. From there the slope runs
    until it first meets the ground.
    """
    area, edge = 0.0, 0.0
    x, height = 0.0, sign * (levels[begin] - formation)
    point = begin + 1
    while x < hinge:
        if point == end:
            next_x, next_height = hinge, height
        else:
            next_x, next_height = offsets[point], sign * (levels[point] - formation)
            if next_x > hinge:
                next_x, next_height = hinge, height + (next_height - height) * (hinge - x) / (next_x - x)
            else:
                point += 1
        high, low = max(height, next_height), min(height, next_height)
        if high > 0:
            area += (next_x - x) * ((high + low) if low >= 0 else high * high / (high - low)) / 2
            edge = next_x if next_height >= 0 else x + (next_x - x) * high / (high - low)
        x, height = next_x, next_height
    if height <= 0 or slope == 0:
        return area, edge
    while point < end:
        next_x = offsets[point]
        next_height = sign * (levels[point] - formation) - (next_x - hinge) / slope
        if next_height <= 0:
            run = (next_x - x) * height / (height - next_height)
            return area + run * height / 2, x + run
        area += (next_x - x) * (height + next_height) / 2
        x, height = next_x, next_height
        point += 1
    return area + slope * height * height / 2, x + slope * height
