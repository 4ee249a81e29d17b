"""The usual plan symbols for bridges, viaducts and tunnels, as stations and offsets to the left in metres."""

from collections.abc import Iterator

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.structures import PIER, DrawnStructure, half_width
from gradeline.solver.model.arrays import Floats

Stroke = tuple[str, Floats, Floats]  # layer, stations and offsets
VERTEX_SPACING = 10  # metres between the vertices of a line that follows the centre line
_PORTAL_ANGLE = 1.2  # radians; a portal's arc reaches this far to each side of the line
_PORTAL_POINTS = 13  # on that arc
_PIER_WIDTH = 0.7  # as a share of the formation's width


def half_between(design: Design, start: float, end: float) -> float:
    """Returns half the width of the formation, at the middle of a stretch."""
    return half_width(design, int(np.abs(design.earthwork.stations - (start + end) / 2).argmin()))


def strokes(design: Design, structure: DrawnStructure) -> Iterator[Stroke]:
    """Yields the polylines of one structure's symbol: its sides, its two ends and its piers."""
    half = half_between(design, structure.start, structure.end)
    along = np.linspace(structure.start, structure.end, 2 + int((structure.end - structure.start) / VERTEX_SPACING))
    for side in (half, -half):
        yield "TUNNELS-HIDDEN" if structure.kind == "tunnel" else structure.layer, along, np.full(len(along), side)
    for end, outwards in ((structure.start, -1), (structure.end, 1)):
        if structure.kind == "tunnel":  # a portal, open towards the cutting
            arc = 2 * half * np.exp(1j * np.linspace(-_PORTAL_ANGLE, _PORTAL_ANGLE, _PORTAL_POINTS))
            yield structure.layer, end + outwards * (2 * half - arc.real), arc.imag
        else:  # an abutment, with its wing walls
            yield structure.layer, end + outwards * half * np.array([1, 0, 0, 1]), half * np.array([2, 1, -1, -2])
    for pier in structure.piers.tolist():
        yield (
            structure.layer,
            pier + PIER / 2 * np.array([-1, 1, 1, -1, -1]),
            _PIER_WIDTH * half * np.array([1, 1, -1, -1, 1]),
        )
