"""End slopes: the fill that spills under a bridge or a viaduct, and the cut that rises over a portal.

An end slope is the side slope, carried round the end of the roadway: straight across its width, and in a quarter cone
at each corner. It is measured on rays from the roadway's end, each of which is traced as a side of a section is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gradeline.solver.earthwork.areas import section_areas
from gradeline.solver.earthwork.outline import X, Y, packed_strata
from gradeline.solver.earthwork.typical_sections import CUT, FILL, PackedSections
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.model.ranges import Range, merged
from gradeline.solver.model.structures import Span
from gradeline.solver.site.strata import FAR, Strata

_REACH = 150.0  # metres; no end slope runs further
_DISTANCES = np.concatenate((np.arange(0, 60, 2.0), np.arange(60, _REACH + 1, 5.0)))  # of the ground on a ray
_CLEAR = 1e-4  # metres; there must be this much earthwork next to a structure for it to have an end slope

# The rays of one side: forwards from the centre line, from half way and from the edge, and then round the corner.
# Simpson's rule gives each its share of the roadway's width, and its angle of the cone.
RAY_STARTS = np.array([0, 0.5, 1, 1, 1, 1, 1, 1, 1])  # as shares of the width
RAY_ANGLES = np.radians([0, 0, 0, 15, 30, 45, 60, 75, 90])  # from straight ahead
_WIDTH_SHARES = np.array([1, 4, 1, 0, 0, 0, 0, 0, 0]) / 6
_CONE_ANGLES = np.array([0, 0, 1, 4, 2, 4, 2, 4, 1]) * np.radians(15) / 3
# The points of each ray that make up a footprint. The last is short of the toe, which may lie on a boundary.
_SHARES_OF_A_RAY = np.linspace(0.1, 0.995, 10)


class StructureEnd(NamedTuple):
    """An abutment or a portal at which earthwork stops."""

    station: float
    way: int  # 1 if the structure lies ahead, and −1 if behind
    kind: int  # FILL at an abutment, CUT at a portal
    room: float  # to the middle of the structure, where its other end slope may begin
    section: int  # the last before it, whose level and roadway it takes


class EndQuantities(NamedTuple):
    """By end, and by level of the profile."""

    volumes: Floats  # (ends, k, soils + 1): each soil's cut, then fill
    land: Floats  # (ends, k)
    walls: Floats  # (ends, k): the greatest height left where a slope stops short of the ground


def structure_ends(edges: Floats, bridges: Sequence[Range], spans: Sequence[Span]) -> tuple[StructureEnd, ...]:
    """In order of station. `edges` are those of the stretches that the sections stand for."""
    built = [(start, end, FILL) for start, end in bridges]
    built += [(span.start, span.end, FILL if span.type.kind == "viaduct" else CUT) for span in spans]
    found: dict[tuple[float, int], StructureEnd] = {}  # Where a viaduct begins with a bridge, the end is the bridge's.
    gaps = merged((start - _CLEAR, end + _CLEAR) for start, end, _ in built)  # Structures that touch make one gap.
    starts, stops = {start for start, _ in gaps}, {end for _, end in gaps}
    first, last = float(edges[0]), float(edges[-1])
    for start, end, kind in built:
        for station, way, outer in ((start, 1, starts), (end, -1, stops)):
            if (before := station - way * _CLEAR) in outer and first < before < last:
                section, room = int(edges.searchsorted(before)) - 1, min((end - start) / 2, _REACH)
                found.setdefault((station, way), StructureEnd(station, way, kind, room, section))
    return tuple(sorted(found.values()))


@dataclass(frozen=True, eq=False)
class EndSlopes:
    """The rays of some ends, by end, side and ray. Each is the left half of a section that has no roadway."""

    ends: tuple[StructureEnd, ...]
    strata: Strata
    shapes: PackedSections
    widths: Floats  # (ends, 2): of the roadway, left and right
    topsoil: int  # the soil that stripping counts as

    @property
    def sections(self) -> Ints:
        return np.array([end.section for end in self.ends])

    def for_rays(self, values: Floats) -> Floats:
        """Repeats each end's values for its rays."""
        return values.repeat(2 * len(RAY_ANGLES), axis=0)

    def measure(self, levels: Floats) -> EndQuantities:
        """`levels` are the profile's at each end's section: (ends, k)."""
        volumes, reach, walls = section_areas(packed_strata(self.strata), self.shapes, self.for_rays(levels))
        is_fill = self.for_rays(np.array([end.kind for end in self.ends])) == FILL
        volumes[is_fill, :, :-1], volumes[~is_fill, :, -1] = 0, 0
        is_built, (width, angle) = volumes.any(axis=2), self.shapes.sweep[::2].T[:, :, None]
        land = np.where(is_built, reach[:, :, 0] * (width + angle * reach[:, :, 0] / 2), 0)  # a strip and a sector
        volumes[:, :, self.topsoil] += self.strata.topsoil[:, None] * land
        by_end = len(self.ends), -1, levels.shape[1]
        return EndQuantities(
            volumes.reshape(*by_end, volumes.shape[2]).sum(axis=1),
            land.reshape(by_end).sum(axis=1),
            np.maximum(walls[:, :, 0] * np.where(is_fill, 1, -1)[:, None], 0).reshape(by_end).max(axis=1),
        )

    def footprints(self, levels: Floats) -> tuple[Floats, Floats]:
        """The stations, and the offsets to the left, of points all over each end slope. Each is (ends, points)."""
        volumes, reach, _ = section_areas(packed_strata(self.strata), self.shapes, self.for_rays(levels[:, None]))
        station, way, kind = np.array(self.ends).T[:3, :, None, None, None]  # (ends, side, ray, share)
        is_fill = self.for_rays(kind.ravel()) == FILL
        is_built = np.where(is_fill, volumes[:, 0, -1] > 0, volumes[:, 0, :-1].any(axis=1))
        out = np.where(is_built, reach[:, 0, 0], 0).reshape(len(self.ends), 2, -1, 1) * _SHARES_OF_A_RAY
        stations = station + way * out * np.cos(RAY_ANGLES)[:, None]
        offsets = (self.widths[:, :, None] * RAY_STARTS)[..., None] + out * np.sin(RAY_ANGLES)[:, None]
        offsets *= np.array([1, -1])[:, None, None]
        return stations.reshape(len(self.ends), -1), offsets.reshape(len(self.ends), -1)


def lay_end_slopes(
    ends: Sequence[StructureEnd], stations: Floats, strata: Strata, shapes: PackedSections, topsoil: int
) -> EndSlopes:
    """`stations`, `strata` and `shapes` are those of the line's sections."""
    station, way, _, room, section = np.array(ends).T[:, :, None, None]  # (ends, side, ray)
    halves = 2 * section.astype(np.int64) + np.arange(2)[:, None]
    centre, edge = shapes.corners[shapes.first[halves]], shapes.corners[shapes.first[halves + 1] - 1]
    width, heights = edge[..., X], centre[..., Y] + RAY_STARTS * (edge[..., Y] - centre[..., Y])
    ahead, aside = np.cos(RAY_ANGLES), np.sin(RAY_ANGLES)
    with np.errstate(divide="ignore"):  # A ray that runs straight ahead never reaches a side limit.
        stops = np.minimum(room / ahead, np.maximum(shapes.stops[halves, 0] - width, _CLEAR) / aside).clip(max=_REACH)
    offsets = (width * RAY_STARTS)[..., None] + aside[:, None] * _DISTANCES
    along = station[..., None] + way[..., None] * ahead[:, None] * _DISTANCES
    own = np.broadcast_to(halves // 2, heights.shape).ravel()
    sweep = np.stack(np.broadcast_arrays(width * _WIDTH_SHARES, _CONE_ANGLES), axis=-1).reshape(-1, 2)
    rays = shapes._replace(
        options=shapes.options[own],
        depth=shapes.depth[own],
        first=np.arange(2 * len(own) + 1),
        corners=np.column_stack((np.zeros(len(own)), heights.ravel())).repeat(2, axis=0),
        stops=_with_unused_sides(np.column_stack((stops.ravel(), np.full(len(own), np.inf)))),
        sweep=_with_unused_sides(sweep),
        has_toe_ditch=False,
        has_walls=True,
    )
    tops = _tops_on_rays(stations, strata, halves[..., None], along, offsets)
    return EndSlopes(tuple(ends), _as_strata(tops, strata, own), rays, width[:, :, 0], topsoil)


def _with_unused_sides(rows: Floats) -> Floats:
    """A ray is the left half of its section, so each row is followed by one of zeros for the right."""
    return np.stack((rows, np.zeros_like(rows)), axis=1).reshape(-1, rows.shape[1])


def _tops_on_rays(stations: Floats, strata: Strata, halves: Ints, along: Floats, offsets: Floats) -> Floats:
    """The ground runs straight from section to section, and each layer lies as deep as in the half-section `halves`."""
    place = np.interp(along, stations, np.arange(len(stations)))
    before = np.minimum(place.astype(np.int64), len(stations) - 2)
    near, far = (_tops_at(strata, 2 * i + halves % 2, offsets)[..., :1] for i in (before, before + 1))
    own = _tops_at(strata, halves, offsets)
    return np.asarray(near + (place - before)[..., None] * (far - near) + own - own[..., :1])


def _tops_at(strata: Strata, halves: Ints, offsets: Floats) -> Floats:
    """Each layer's top at these offsets in these half-sections, found by bisecting all their rows at once."""
    halves, offsets = np.broadcast_arrays(halves, offsets)
    low, high = strata.first[halves], strata.first[halves + 1] - 1
    for _ in range(int((high - low).max()).bit_length()):
        middle = (low + high) // 2
        is_passed = strata.offsets[middle] <= offsets
        low, high = np.where(is_passed, middle, low), np.where(is_passed, high, middle)
    share = (offsets - strata.offsets[low]) / (strata.offsets[high] - strata.offsets[low])
    return np.asarray(strata.tops[low] + share[..., None] * (strata.tops[high] - strata.tops[low]))


def _as_strata(tops: Floats, line: Strata, sections: Ints) -> Strata:
    """Each ray's ground goes on level beyond its last point. Its unused right side is level throughout."""
    count = len(_DISTANCES)
    rows = tops.reshape(len(sections), count, -1)[:, [*range(count), count - 1, 0, 0]]
    first = np.append(0, np.cumsum(np.tile([count + 1, 2], len(sections))))
    offsets = np.tile([*_DISTANCES, FAR, 0, FAR], len(sections))
    return Strata(first, offsets, rows.reshape(len(offsets), -1).copy(), line.soils[sections], line.topsoil[sections])
