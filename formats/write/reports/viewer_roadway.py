"""What the report's script needs to draw the layers, walls, boundaries and superelevation."""

from typing import Any

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.pens import layer_tint
from gradeline.formats.write.geometry.roadway import (
    Shape,
    cant_unit,
    layers_of,
    limits_at,
    shows_roadway,
    slope_band,
    surface_of,
    walls_at,
)
from gradeline.solver.earthwork import Roadway


def roadway_data(design: Design, every: int, per_metre: float) -> dict[str, Any]:
    """For the report's script, with every `every`th section. Many sections have one roadway, which is given once."""
    roadway, shown = design.earthwork.roadway, range(0, len(design.earthwork.stations), every)
    band, kinds, which = slope_band(design), dict[bytes, tuple[int, int]](), []
    for i in shown if shows_roadway(design) else ():
        figures = (part[i].round(3).tobytes() for side in roadway.sides for part in side)
        key = b"".join((roadway.depth[i].tobytes(), *figures))
        number, _ = kinds.setdefault(key, (len(kinds), i))  # the roadway's number, and the first section that has it
        which.append(number)
    limited = shown if design.earthwork.side_limits or design.earthwork.wall else ()
    return {
        "materials": [(name, layer_tint(k)) for k, name in enumerate(roadway.materials)],
        "kinds": [_roadway(roadway, i, per_metre) for _, i in kinds.values()],
        "which": which,
        "walls": {
            k: own for k, i in enumerate(limited) if (own := [_listed(one, per_metre) for one in walls_at(design, i)])
        },
        "limits": {
            k: [round(one * per_metre, 2) for one in near]
            for k, i in enumerate(limited)
            if (near := limits_at(design, i))
        },
        "band": band and [(band.stations * per_metre).tolist(), *(100 * band.rises.T).round(3).tolist()],
        "cant": band and band.cants is not None and _cant_scale(design),
    }


def _cant_scale(design: Design) -> tuple[str, float]:
    """The unit of cant, and how many of it make a slope of 1%."""
    tilt, (symbol, size) = design.earthwork.roadway.superelevation, cant_unit(design)
    return symbol, (tilt.gauge if tilt else 0.0) / 100 / size


def _roadway(roadway: Roadway, i: int, per_metre: float) -> dict[str, Any]:
    layers = [(k, *_listed(shape, per_metre)) for k, shape in layers_of(roadway, i)]
    areas = (roadway.layer_areas[i] * per_metre**2).round(2).tolist()
    return {"surface": _listed(surface_of(roadway, i), per_metre), "layers": layers, "areas": areas}


def _listed(shape: Shape, per_metre: float) -> list[list[float]]:
    return [np.round(part * per_metre, 2).tolist() for part in shape]
