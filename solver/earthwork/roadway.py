"""The roadway at every station: all that lies between the two side slopes, from its surface down to the subgrade."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.solver.earthwork.superelevation import Superelevation
from gradeline.solver.earthwork.templates import Segment, matched, materials_of
from gradeline.solver.earthwork.typical_sections import Section
from gradeline.solver.model.arrays import Flags, Floats, Ints

_ROLLOVER = 0.08  # the greatest break in slope between a superelevated lane and its shoulder
_WIDTH, _FALL, _STEP, _THICKNESS = range(4)  # A segment's figures. Each material has an inner and an outer thickness.
_CORNERS = 3  # of a segment: its inner edge, where it may run into the layer beneath, and its outer edge


class Taper(NamedTuple):
    section: Section
    shares: Floats  # by station: how far the roadway has changed into that section's


class RoadwaySide(NamedTuple):
    """The corners of one side, outwards. Every station has as many, so some may coincide."""

    offsets: Floats  # (n, corners)
    surface: Floats  # (n, corners): the height over the profile
    thicknesses: Floats  # (n, corners, materials), from the top
    normal_fall: Floats  # (n,): that of its first lane, with no superelevation

    @property
    def underside(self) -> Floats:
        """The height over the profile of the foot of the layers."""
        return np.asarray(self.surface - self.thicknesses.sum(axis=2))


@dataclass(frozen=True, eq=False)
class Roadway:
    sides: tuple[RoadwaySide, RoadwaySide]  # left and right
    depth: Floats  # (n,): from the surface to the subgrade, where a section has no layers
    materials: tuple[str, ...] = ()
    superelevation: Superelevation | None = None

    @cached_property
    def widths(self) -> Floats:
        """(n, 2): from the centre line to each outer edge."""
        return np.column_stack([side.offsets[:, -1] for side in self.sides])

    @cached_property
    def centre_depth(self) -> Floats:
        """From the profile down to the subgrade, on the centre line."""
        return np.asarray(self.depth - sum(side.underside[:, 0] for side in self.sides) / 2)

    @cached_property
    def layer_areas(self) -> Floats:
        """(n, materials)."""
        return np.asarray(sum(np.trapezoid(side.thicknesses, side.offsets[:, :, None], axis=1) for side in self.sides))

    @cached_property
    def subgrade(self) -> tuple[Ints, Floats]:
        """Each half-section's first row, and rows of offset and of height over the subgrade on the centre line.

        Layers are boxed in, so each half ends by rising to the surface's edge. The side slope starts from there.
        """
        datum, corners = (self.depth - self.centre_depth)[:, None], max(side.offsets.shape[1] for side in self.sides)
        halves = []
        for side in self.sides:
            edge = np.stack((side.offsets[:, -1:], side.surface[:, -1:] - datum), axis=2)
            under = np.stack((side.offsets, side.underside - datum), axis=2)
            halves.append(np.hstack((under, edge.repeat(corners + 1 - under.shape[1], axis=1))))
        points = np.stack(halves, axis=1).reshape(-1, corners + 1, 2)
        kept = distinct_corners(points)
        return np.append(0, np.cumsum(kept.sum(axis=1))), points[kept]


def distinct_corners(points: Floats) -> Flags:
    """For lines of shape (lines, corners, offset and level): all but the corners that add nothing to their shapes."""
    upright = np.diff(points[:, :, 0], axis=1) == 0
    kept = np.ones(points.shape[:2], bool)
    kept[:, 1:-1] = ~(upright[:, :-1] & upright[:, 1:])
    previous = np.maximum.accumulate(np.where(kept, np.arange(points.shape[1]), 0), axis=1)[:, :-1]
    kept[:, 1:] &= (points[:, 1:] != np.take_along_axis(points, previous[:, :, None], axis=1)).any(axis=2)
    return kept


def lay_roadway(
    stations: Floats,
    sections: Sequence[Section],
    which: Ints,
    tapers: Sequence[Taper] = (),
    superelevation: Superelevation | None = None,
) -> Roadway:
    """Station i has sections[which[i]], changed by each of the tapers in turn."""
    used = [*sections, *(taper.section for taper in tapers)]
    templates = [section.roadway_template for section in used]
    materials = materials_of(templates)

    def by_station(values: Floats) -> Floats:
        found = values[which]
        for own, taper in zip(values[len(sections) :], tapers, strict=True):
            near = taper.shares > 0
            found[near] += (taper.shares[near] * (own - found[near]).T).T
        return found

    is_track = np.array([template.subgrade_fall is not None for template in templates])[which]
    subgrade_falls = by_station(np.array([template.subgrade_fall or 0.0 for template in templates]))
    sides = []
    for side in range(2):
        lists = matched([template.sides[side] for template in templates])
        figures = by_station(np.array([[_figures(segment, materials) for segment in one] for one in lists]))
        kinds, top = np.array([segment.kind for segment in lists[0]]), figures[:, 0, _STEP].copy()
        normal_fall = _first_lane_fall(figures, kinds)
        if superelevation:
            turned = is_track if superelevation.gauge else np.ones(len(stations), bool)
            figures[turned] = _superelevated(figures[turned], kinds, superelevation, stations[turned], side)
        laid = _corners(figures, normal_fall)
        if is_track.any():
            for whole, part in zip(laid, _on_a_plane(laid, top, subgrade_falls), strict=True):
                whole[is_track] = part[is_track]
        sides.append(laid)
    depth = by_station(np.array([float(section.depth) for section in used]))
    return Roadway((sides[0], sides[1]), depth, tuple(materials), superelevation)


def _figures(segment: Segment, materials: list[str]) -> list[float]:
    own = [[layer for layer in segment.layers if layer.material == material] for material in materials]
    inner, outer = ([sum(getattr(layer, edge) for layer in one) for one in own] for edge in ("inner", "outer"))
    return [float(segment.width), segment.fall, segment.step, *inner, *outer]


def _first_lane_fall(figures: Floats, kinds: Floats) -> Floats:
    """By station, the fall of the first lane that has any width there."""
    present = (kinds == "lane") & (figures[:, :, _WIDTH] > 0)
    return np.where(present.any(axis=1), figures[np.arange(len(figures)), present.argmax(axis=1), _FALL], 0.0)


def _superelevated(figures: Floats, kinds: Floats, tilt: Superelevation, stations: Floats, side: int) -> Floats:
    """The figures of one side's segments, tilted and widened."""
    fall, normal, widening = (tilt.along(one, stations)[:, [side]] for one in (tilt.falls, tilt.normal, tilt.widening))
    own, lane = figures[:, :, _FALL].copy(), _first_lane_fall(figures, kinds)[:, None]
    turned = fall + normal * lane
    # A shoulder keeps its own fall while that is no flatter than the lane's, and no steeper than the rollover allows.
    shoulder = np.clip(own, turned - np.maximum(lane - own, 0), turned + np.maximum(own - lane, _ROLLOVER))
    choices = [fall + normal * own, fall + normal * own, shoulder]
    figures[:, :, _FALL] = np.select([kinds == "lane", kinds == "track", kinds == "shoulder"], choices, own)
    # A whole track turns about its centre, so its inner edge rises.
    figures[:, :, _STEP] += np.where(kinds == "track", (figures[:, :, _FALL] - own) * figures[:, :, _WIDTH] / 2, 0)
    if tilt.lift is not None:
        figures[:, 0, _STEP] += np.interp(stations, tilt.stations, tilt.lift)
    lanes = np.where(kinds == "lane", figures[:, :, _WIDTH], 0)
    total = lanes.sum(axis=1, keepdims=True)
    figures[:, :, _WIDTH] += widening * np.divide(lanes, total, out=np.zeros_like(lanes), where=total > 0)
    return figures


def _corners(figures: Floats, normal_fall: Floats) -> RoadwaySide:
    """One side, with its layers under its segments."""
    widths, steps = figures[:, :, _WIDTH], figures[:, :, _STEP]
    outer_offsets, outer = np.cumsum(widths, axis=1), np.cumsum(steps - widths * figures[:, :, _FALL], axis=1)
    inner_offsets, inner = (np.pad(one[:, :-1], ((0, 0), (1, 0))) for one in (outer_offsets, outer))

    def in_order(inside: Floats, outside: Floats) -> Floats:
        corners = np.stack((inside, inside, outside), axis=2)
        return corners.reshape(len(figures), _CORNERS * figures.shape[1], *corners.shape[3:])

    thicknesses = in_order(*np.split(figures[:, :, _THICKNESS:], 2, axis=2))
    return RoadwaySide(in_order(inner_offsets, outer_offsets), in_order(inner + steps, outer), thicknesses, normal_fall)


def _on_a_plane(side: RoadwaySide, top: Floats, falls: Floats) -> RoadwaySide:
    """The same side on a plane subgrade, which lies the layers' thickness under `top` on the centre line.

    The top layer ends where the segments run into the one beneath, which is bare from there on.
    """
    offsets, surface, stack = side.offsets.copy(), side.surface.copy(), side.thicknesses[:, :1]
    is_top = (np.cumsum(stack > 0, axis=2) == 1) & (stack > 0)
    bed = top[:, None] - np.where(is_top, stack, 0).sum(axis=2)
    clear = surface - (bed - falls[:, None] * offsets)
    inner, outer = clear[:, ::_CORNERS], clear[:, _CORNERS - 1 :: _CORNERS]
    share = np.divide(inner, inner - outer, out=np.zeros_like(inner), where=inner * outer < 0)
    for values in (offsets, surface):
        values[:, 1::_CORNERS] += share * (values[:, _CORNERS - 1 :: _CORNERS] - values[:, ::_CORNERS])
    floor = bed - falls[:, None] * offsets
    surface = np.maximum(surface, floor)
    return RoadwaySide(offsets, surface, np.where(is_top, (surface - floor)[:, :, None], stack), side.normal_fall)
