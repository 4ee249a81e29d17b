"""What the drawings and the report show of the roadway: its layers, its walls and its superelevation."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gradeline.formats.units import INCH, MILLIMETRE
from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.cross_sections import cross_sections
from gradeline.formats.write.geometry.outlines import between
from gradeline.solver.earthwork import OFFSET, TOP, Roadway, Wall
from gradeline.solver.model.arrays import Floats

_WALL_THICKNESS = 0.4  # metres; a wall is drawn as a symbol, and is not designed
_NO_TURN = 1e-9  # A smaller change in a cross slope is rounding.

Shape = tuple[Floats, Floats]  # offsets, negative on the left, and levels


class SlopeBand(NamedTuple):
    """Superelevation along the whole line, at every station where it may change direction."""

    stations: Floats
    rises: Floats  # (k, 2): each side's lanes, outwards; for a track, the slope up to each rail from the other
    widening: Floats  # (k, 2)
    cants: Floats | None  # the height of the left rail over the right one; None for a road

    def plateaus(self) -> Iterator[tuple[float, float, int]]:
        """Each stretch in which one side is steadily above the other, with the number of its first station."""
        tilts = self.rises[:, 0] - self.rises[:, 1]
        steady = (np.abs(np.diff(self.rises, axis=0)).max(axis=1) < _NO_TURN) & (np.abs(tilts[:-1]) > _NO_TURN)
        breaks = np.flatnonzero(np.diff(steady, prepend=False, append=False)).reshape(-1, 2).tolist()
        return ((float(self.stations[first]), float(self.stations[last]), first) for first, last in breaks)


@lru_cache(maxsize=2)
def walls(design: Design) -> list[Wall]:
    return design.earthwork.walls_of(design.ours.quantities)


@lru_cache(maxsize=2)
def slope_band(design: Design) -> SlopeBand | None:
    earthwork, alignment = design.earthwork, design.alignment
    if (tilt := earthwork.roadway.superelevation) is None:
        return None
    normal = np.column_stack([side.normal_fall for side in earthwork.roadway.sides])
    if tilt.gauge:  # Cant is measured from level, whatever the ballast's own fall.
        normal = np.zeros_like(normal)
    changes = np.flatnonzero(np.diff(normal, axis=0).any(axis=1))
    places = alignment.start, alignment.end, *tilt.stations, *earthwork.stations[np.append(changes, changes + 1)]
    stations = np.unique(np.clip(places, alignment.start, alignment.end).round(4))
    normal = np.column_stack([np.interp(stations, earthwork.stations, side) for side in normal.T])
    rises = -tilt.along(tilt.falls, stations) - tilt.along(tilt.normal, stations) * normal
    cants = rises[:, 0] * tilt.gauge if tilt.gauge else None
    return SlopeBand(stations, rises.round(7) + 0.0, tilt.along(tilt.widening, stations), cants)


def cant_unit(design: Design) -> tuple[str, float]:
    """Its symbol, and its length in metres."""
    return ("in", INCH.metres) if design.alignment.stationing.unit.imperial else ("mm", MILLIMETRE.metres)


def cant_text(design: Design, cant: float) -> str:
    """A cant's size, to the millimetre or the tenth of an inch."""
    symbol, size = cant_unit(design)
    decimals = 1 if design.alignment.stationing.unit.imperial else 0
    return f"{abs(cant) / size:.{decimals}f} {symbol}"


def shows_roadway(design: Design) -> bool:
    """Whether the sections have more to show than their formation."""
    return any(section.template for section in design.earthwork.sections)


def surface_of(roadway: Roadway, i: int) -> Shape:
    """The finished surface of section `i`, from the formation's left edge to its right. Levels are from the profile."""
    left, right = roadway.sides
    offsets = np.concatenate((-left.offsets[i, ::-1], right.offsets[i]))
    surface = np.concatenate((left.surface[i, ::-1], right.surface[i]))
    ends = surface[[0, -1]] - roadway.depth[i]
    return _simplified(np.pad(offsets, 1, "edge"), np.concatenate((ends[:1], surface, ends[1:])))


def layers_of(roadway: Roadway, i: int) -> Iterator[tuple[int, Shape]]:
    """Each polygon of section `i`'s layers, with its material's number. Levels are from the profile."""
    left, right = roadway.sides
    offsets = np.concatenate((-left.offsets[i, ::-1], right.offsets[i]))
    upper = np.concatenate((left.surface[i, ::-1], right.surface[i]))
    for k, thickness in enumerate(np.vstack((left.thicknesses[i, ::-1], right.thicknesses[i])).T):
        yield from ((k, _simplified(*polygon)) for polygon in between(offsets, upper, upper - thickness))
        upper = upper - thickness


def _simplified(x: Floats, y: Floats) -> Shape:
    kept = np.append(True, (np.diff(x) != 0) | (np.diff(y) != 0))
    return x[kept], y[kept]


def walls_at(design: Design, i: int) -> Iterator[Shape]:
    """The polygon of each wall in section `i`. It stands within the earthwork's limit."""
    found = design.ours.quantities
    for sign, height, reach in zip((-1, 1), found.walls[i].tolist(), found.extent[i].tolist(), strict=False):
        if height:
            ground = cross_sections(design).ground.at(i)
            foot = float(np.interp(sign * reach, ground[:, OFFSET], ground[:, TOP]))
            face, back = sign * reach, sign * (reach - _WALL_THICKNESS)
            yield np.array([face, face, back, back]), foot + np.array([0, height, height, 0])


def limits_at(design: Design, i: int) -> list[float]:
    """The offset of the nearest boundary on each side, if that is within the ground that section `i` shows."""
    if not design.earthwork.side_limits:
        return []
    ends = np.abs(cross_sections(design).ground.at(i)[[0, -1], OFFSET])
    limits = design.earthwork.nearest_limits[i]
    return list((limits * (-1, 1))[limits <= ends].tolist())
