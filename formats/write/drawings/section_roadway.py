"""Draws a cross-section's layers, finished surface, walls and boundaries on sections.dxf."""

import numpy as np

from gradeline.formats.drawing_layers import Pen
from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.lettering import shortened
from gradeline.formats.write.drawings.pens import material_pens, pens
from gradeline.formats.write.drawings.space import Point, Space
from gradeline.formats.write.geometry.cross_sections import cross_sections
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.geometry.roadway import (
    cant_text,
    layers_of,
    limits_at,
    shows_roadway,
    slope_band,
    surface_of,
    walls,
    walls_at,
)
from gradeline.solver.earthwork import LEVEL, OFFSET

_POST = 5.0  # millimetres on paper: the height of a boundary's mark


def roadway_pens(design: Design) -> dict[str, Pen]:
    layers = ["DESIGN"] if shows_roadway(design) else []
    if walls(design):
        layers += "WALLS", "CONCRETE"
    if design.earthwork.side_limits:
        layers.append("RIGHT-OF-WAY")
    return pens(" ".join(layers)) | material_pens(design.earthwork.roadway.materials)


def draw_roadway(design: Design, space: Space, i: int, origin: Point) -> None:
    """`origin` is where offset 0 and level 0 fall."""
    roadway, metres, (x, y) = design.earthwork.roadway, design.alignment.stationing.unit.metres, origin
    if shows_roadway(design):
        names, profile = list(material_pens(roadway.materials)), y + float(design.ours.levels[i]) / metres
        for k, (offsets, levels) in layers_of(roadway, i):
            space.hatch(names[k], x + offsets / metres, profile + levels / metres)
        offsets, levels = surface_of(roadway, i)
        space.polyline("DESIGN", x + offsets / metres, profile + levels / metres)
    for offsets, levels in walls_at(design, i):
        space.hatch("CONCRETE", x + offsets / metres, y + levels / metres)
        space.polyline("WALLS", x + offsets / metres, y + levels / metres, closed=True)
    for offset in limits_at(design, i):
        ground = cross_sections(design).ground.at(i)
        foot = y + float(np.interp(offset, ground[:, OFFSET], ground[:, LEVEL])) / metres
        space.line("RIGHT-OF-WAY", (x + offset / metres, foot), (x + offset / metres, foot + _POST * space.mm))


def roadway_caption(design: Design, i: int) -> list[str]:
    words, roadway, station = words_for(design), design.earthwork.roadway, design.earthwork.stations[i]
    areas = zip(roadway.materials, roadway.layer_areas[i].tolist(), strict=True)
    parts = [f"{shortened(name, 20)} {words.area(area)}" for name, area in areas if area]
    lines = [", ".join(parts[k : k + 2]) for k in range(0, len(parts), 2)]
    if (band := slope_band(design)) and band.cants is not None:
        lines.append(f"Cant {cant_text(design, np.interp(station, band.stations, band.cants))}")
    elif band:
        left, right = (100 * np.interp(station, band.stations, side) for side in band.rises.T)
        lines.append(f"Lanes {left:+z.2f}% L, {right:+z.2f}% R")
    heights = zip("LR", design.ours.quantities.walls[i].tolist(), strict=False)
    if own := [f"{words.length(abs(height), 2)} {side}" for side, height in heights if height]:
        lines.append(f"Wall {', '.join(own)}")
    return lines
