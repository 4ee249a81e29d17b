"""The finished surface and the subgrade of a design, as meshes on its sections. Structures leave gaps in them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.plan_or_straight import plan_or_straight
from gradeline.formats.write.surface.clearance import clearances
from gradeline.formats.write.surface.mesh import Mesh
from gradeline.formats.write.surface.ribs import Place, SectionRib, add_end_slope, corners_of, section_rib
from gradeline.solver.earthwork import (
    LEVEL,
    Earthwork,
    StructureEnd,
    distinct_corners,
    draw_sections,
    end_faces,
    trace_surfaces,
)
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.model.ranges import merged, without

SurfaceKind = Literal["finished", "subgrade"]

_SAME_STATION = 0.01  # metres
_GROUND_MARGIN = 1.0  # metres; the ground beyond the earthwork is not used


@dataclass(frozen=True, eq=False)
class Corridor:
    design: Design

    @cached_property
    def _earthwork(self) -> Earthwork:
        close = self.design.close_sections
        return replace(close, spans=self.design.earthwork.spans) if close else self.design.earthwork

    @cached_property
    def _levels(self) -> Floats:
        return self.design.ours.profile.level_at(self._earthwork.stations)

    @cached_property
    def _extent(self) -> Floats:
        return self._earthwork.measure(self._levels).extent

    @cached_property
    def _slopes(self) -> list[list[Floats]]:
        """By section and side: rows of offset and level, outwards from the roadway's edge."""
        earthwork, levels = self._earthwork, self._levels
        drawn = draw_sections(earthwork, levels, self._extent, _GROUND_MARGIN)
        lines, slopes = trace_surfaces(earthwork, levels, self._extent, drawn).subgrade, []
        edges = [self._roadway("subgrade", side)[:, -1] for side in range(2)]
        for i in range(len(levels)):
            halves = (lines.at(i)[::-1] * (-1, 1), lines.at(i))
            slopes.append([_slope_from(edge[i], rows) for edge, rows in zip(edges, halves, strict=True)])
        return slopes

    @cached_property
    def _end_rays(self) -> dict[StructureEnd, list[Floats]]:
        if (slopes := self._earthwork.end_slopes) is None:
            return {}
        faces = end_faces(slopes, self._levels[slopes.sections])
        return {end: rays for end, rays, area in zip(slopes.ends, *faces, strict=True) if area > 0}

    @cached_property
    def _runs(self) -> list[tuple[Floats, Ints]]:
        """Each unbroken stretch of earthwork: the stations of its ribs, and the section that each is made from."""
        earthwork, runs = self._earthwork, []
        gaps = merged([*earthwork.bridges, *((span.start, span.end) for span in earthwork.spans)])
        for start, end in without([(float(earthwork.stations[0]), float(earthwork.stations[-1]))], gaps):
            if end - start > _SAME_STATION:
                own = np.flatnonzero(earthwork.lengths(start, end) > _SAME_STATION / 4)
                inner = own[np.abs(earthwork.stations[own] - (start + end) / 2) < (end - start) / 2 - _SAME_STATION]
                runs.append((np.array([start, *earthwork.stations[inner], end]), np.array([own[0], *inner, own[-1]])))
        return runs

    @cached_property
    def _clearances(self) -> list[Floats]:
        if not (stations := [stations for stations, _ in self._runs]):
            return []
        found = clearances(plan_or_straight(self.design.alignment), np.concatenate(stations), self._extent.max())
        return np.split(found, np.cumsum([len(one) for one in stations])[:-1])

    def _roadway(self, kind: SurfaceKind, side: int) -> Floats:
        """(n, corners, offset and level): from the centre line to where the side slope starts."""
        roadway = self._earthwork.roadway
        own, depth = roadway.sides[side], roadway.depth[:, None]
        heights = [one.surface if kind == "finished" else one.underside - depth for one in roadway.sides]
        offsets = np.hstack((0 * depth, own.offsets, own.offsets[:, -1:]))
        centre = (heights[0][:, :1] + heights[1][:, :1]) / 2
        levels = self._levels[:, None] + np.hstack((centre, heights[side], own.surface[:, -1:] - depth))
        return np.stack((offsets, levels), axis=2)

    def mesh(self, kind: SurfaceKind) -> Mesh:
        mesh, roadways = Mesh(), [self._roadway(kind, side) for side in range(2)]
        distinct = [distinct_corners(roadway) for roadway in roadways]
        for (stations, sections), clear in zip(self._runs, self._clearances, strict=True):
            # A rib on an abutment or a portal is the nearest section, raised as the profile is.
            rises = self.design.ours.profile.level_at(stations) - self._levels[sections]
            centres = mesh.add(stations, 0, roadways[0][sections, 0, LEVEL] + rises)
            ribs: list[list[SectionRib]] = [[], []]
            for side, (k, i) in product(range(2), enumerate(sections.tolist())):
                rise, place = (0, rises[k]), Place(float(stations[k]), side, float(clear[k, side]))
                roadway, slope = roadways[side][i] + rise, self._slopes[i][side] + rise
                ribs[side].append(section_rib(mesh, place, int(centres[k]), roadway, distinct[side][i], slope))
            for side in range(2):
                mesh.join_all([one.rib for one in ribs[side]])
            for end, rays in self._end_rays.items():
                k = -1 if end.way > 0 else 0
                if abs(end.station - stations[k]) < _SAME_STATION:
                    add_end_slope(mesh, end, rays, (ribs[0][k], ribs[1][k]))
        return mesh


def _slope_from(edge: Floats, rows: Floats) -> Floats:
    """Returns the corners of a line from the roadway's edge onwards. With no line, that is the edge alone."""
    return corners_of(rows[int(np.abs(rows - edge).sum(axis=1).argmin()) :]) if len(rows) else edge[None]
