"""Adds sections and end slopes to a mesh. Lines here are rows of distance outwards and level."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from gradeline.formats.write.surface.mesh import Mesh, Rib
from gradeline.solver.earthwork import CUT, LEVEL, OFFSET, RAY_ANGLES, RAY_STARTS, THIN, TOP, StructureEnd
from gradeline.solver.model.arrays import Flags, Floats

_LEAN = 0.002  # metres; a TIN can have no upright face, so a kerb or a wall leans this far
_SAME_SLOPE = 1e-5  # radians
_SLOPE_DECIMALS = 3  # of the angles by which a corner of a slope is known in the next section
_SLOPE_KEYS = 1000.0  # The keys of the roadway's corners are their numbers, and those of the slope begin here.
_SIGNS = (-1, 1)  # of offsets on the left and on the right
_FORWARD_RAYS = int(np.count_nonzero(RAY_ANGLES == 0))


class Place(NamedTuple):
    station: float
    side: int  # 0 for the left, 1 for the right
    clearance: float  # the greatest offset that the surface may have


class SectionRib(NamedTuple):
    rib: Rib
    place: Place
    edge: int  # the place in the rib of the roadway's edge
    offsets: Floats  # of each of the rib's points


def corners_of(line: Floats) -> Floats:
    """Returns a line without its repeated points, and without those at which it runs straight on."""
    line = line[np.append(True, np.abs(np.diff(line, axis=0)).max(axis=1, initial=0) > THIN)]
    is_corner = np.ones(len(line), bool)
    is_corner[1:-1] = np.abs(np.diff(_angles(line))) > _SAME_SLOPE
    return np.asarray(line[is_corner])


def section_rib(
    mesh: Mesh, place: Place, centre: int, roadway: Floats, is_distinct: Flags, slope: Floats
) -> SectionRib:
    """Adds one side of a section. `centre` is the number of its first point, and `slope` starts at its last corner."""
    keys, labels = _slope_keys_and_labels(slope)
    line, is_new = _trimmed(
        np.vstack((roadway, slope[1:])), np.append(is_distinct, [True] * len(labels[1:])), place.clearance
    )
    offsets, levels = _leaning(line[is_new]).T
    points = np.append(centre, mesh.add(place.station, _SIGNS[place.side] * offsets[1:], levels[1:]))
    own, corners = np.cumsum(is_new) - 1, range(len(roadway))
    rib = Rib(points[own], np.append(corners, keys[1:]), [*corners, *labels[1:]])
    return SectionRib(rib, place, len(roadway) - 1, offsets[own])


def add_end_slope(mesh: Mesh, end: StructureEnd, rays: list[Floats], last: tuple[SectionRib, SectionRib]) -> None:
    """Adds the slope round the end of the roadway. `rays` are as `end_faces` gives them, and `last` are on that end."""
    centre = _ray_rib(mesh, end, rays[0], 0, last[0])
    for side, section in enumerate(last):
        rib, edge, own = section.rib, section.edge, rays[side * len(RAY_ANGLES) :]
        fan = [centre, *(_ray_rib(mesh, end, own[k], k, section) for k in range(1, len(RAY_ANGLES) - 1))]
        # The last ray runs sideways, so the section's own slope stands for it.
        slope = Rib(rib.points[edge:], np.append(_SLOPE_KEYS, rib.keys[edge + 1 :]), rib.labels[edge:])
        mesh.join_all([*fan, slope])
        starts = np.array([ray.points[0] for ray in fan[:_FORWARD_RAYS]])
        mesh.join(
            Rib(rib.points[: edge + 1], section.offsets[: edge + 1], ["roadway"] * (edge + 1)),
            Rib(starts, section.offsets[edge] * RAY_STARTS[:_FORWARD_RAYS], ["end"] * _FORWARD_RAYS),
        )


def _ray_rib(mesh: Mesh, end: StructureEnd, ray: Floats, k: int, section: SectionRib) -> Rib:
    """Adds ray number `k` of a side. One that stops short of the ground ends in a wall."""
    line = ray[:, : LEVEL + 1].copy()
    if end.kind == CUT:  # Its ditch is dug only where there is ground to dig.
        line[1:, LEVEL] = np.minimum(line[1:, LEVEL], ray[1:, TOP])
    line = corners_of(np.vstack((line, ray[-1, [OFFSET, TOP]])))
    ahead, aside = math.cos(RAY_ANGLES[k]), math.sin(RAY_ANGLES[k])
    start = RAY_STARTS[k] * section.offsets[section.edge]
    room = min(end.room / ahead, (section.place.clearance - start) / aside if aside else math.inf)
    (keys, labels), is_new = _slope_keys_and_labels(line), np.ones(len(line), bool)
    line, is_new = _trimmed(line, is_new, max(room - _LEAN * (len(line) + 1), _LEAN))
    is_from_edge = bool(RAY_STARTS[k] == 1)
    # A ray from the roadway's edge begins on that point of the section. Any other begins just beyond the section.
    distances, levels = _leaning(line[is_new])[1 if is_from_edge else 0 :].T
    stations = end.station + end.way * (ahead * distances + (0 if is_from_edge else _LEAN))
    points = mesh.add(stations, _SIGNS[section.place.side] * (start + aside * distances), levels)
    points = np.append(section.rib.points[section.edge], points) if is_from_edge else points
    return Rib(points[np.cumsum(is_new) - 1], keys, labels)


def _angles(line: Floats) -> Floats:
    runs, rises = np.diff(line, axis=0).T
    return np.asarray(np.arctan2(rises, runs))


def _slope_keys_and_labels(slope: Floats) -> tuple[Floats, list[Hashable]]:
    """Returns the keys and the labels of a slope's corners. The far end of a wall is joined last of all."""
    keys, angles = _SLOPE_KEYS + slope[:, OFFSET] - slope[0, OFFSET], _angles(slope).round(_SLOPE_DECIMALS).tolist()
    if len(slope) > 1 and keys[-1] - keys[-2] < THIN:
        keys[-1] = np.inf
    return keys, list(zip([None, *angles], [*angles, None], strict=True))


def _trimmed(line: Floats, is_new: Flags, reach: float) -> tuple[Floats, Flags]:
    """Ends a line at `reach`. Its points beyond that become one, so `is_new` is cleared for all but the first."""
    beyond = line[:, OFFSET] > reach
    if not beyond.any():
        return line, is_new.astype(bool)
    first, line = int(beyond.argmax()), line.copy()
    line[first:] = reach, np.interp(reach, *line[first - 1 : first + 1].T)
    return line, np.where(beyond, np.arange(len(line)) == first, is_new).astype(bool)


def _leaning(line: Floats) -> Floats:
    """Returns the line with each point at least `_LEAN` beyond the one before."""
    steps = _LEAN * np.arange(len(line))
    return np.column_stack((np.maximum.accumulate(line[:, OFFSET] - steps) + steps, line[:, LEVEL]))
