"""Draws the right of way, the areas to keep out of, and the walls on plan.dxf."""

from collections.abc import Callable

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.space import Space
from gradeline.formats.write.geometry.outlines import runs
from gradeline.formats.write.geometry.roadway import walls
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Points

Beside = Callable[[Floats, Floats], Points]  # the drawing's points at stations and offsets to the left, in metres


def limit_layers(design: Design) -> str:
    names = {"KEEP-OUT" if one.is_keep_out else "RIGHT-OF-WAY" for one in design.earthwork.side_limits}
    if walls(design):
        names.add("WALLS")
    return " ".join(sorted(names))


def draw_limits(design: Design, space: Space, beside: Beside) -> None:
    stations, metres = design.earthwork.stations, design.alignment.stationing.unit.metres
    for limit in design.earthwork.side_limits:
        lines = [line / metres for line in limit.lines]
        if not lines:  # It was given as offsets, and not drawn in plan.
            for side, sign in enumerate((1, -1)):
                parts = (slice(*run) for run in runs(np.isfinite(limit.offsets[:, side])))
                lines += [beside(stations[part], sign * limit.offsets[part, side]) for part in parts]
        for line in lines:
            space.polyline("KEEP-OUT" if limit.is_keep_out else "RIGHT-OF-WAY", line.real, line.imag)
    for wall in walls(design):
        own, (side, sign) = stations[wall.sections], (0, 1) if wall.side == "left" else (1, -1)
        along = np.unique([wall.start, *own[(wall.start < own) & (own < wall.end)], wall.end])
        line = beside(along, sign * np.interp(along, own, design.ours.quantities.extent[wall.sections, side]))
        space.polyline("WALLS", line.real, line.imag)
