"""The tables of pavement layers, walls and superelevation."""

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.roadway import (
    cant_unit,
    slope_band,
    walls,
)
from gradeline.formats.write.reports.columns import Column, Columns, Table


def layer_volumes(design: Design) -> dict[str, float]:
    roadway = design.earthwork.roadway
    return dict(zip(roadway.materials, (design.earthwork.weights @ roadway.layer_areas).tolist(), strict=True))


def layers_table(design: Design, make: Columns) -> Table:
    earthwork, volumes = design.earthwork, layer_volumes(design)
    widths = np.zeros(earthwork.roadway.layer_areas.shape)
    for side in earthwork.roadway.sides:
        is_laid = (side.thicknesses[:, 1:] + side.thicknesses[:, :-1]) > 0
        widths += np.where(is_laid, np.diff(side.offsets)[:, :, None], 0).sum(axis=1)
    columns = [
        Column("Material", list(volumes)),
        make.of("area", "Area in plan", earthwork.weights @ widths),
        make.of("volume", "Volume", list(volumes.values()), total=True),
    ]
    note = "Compacted, by average end areas. They are not in the cost, and leave out bridges, viaducts and tunnels."
    return Table("Pavement and ballast", columns, note)


def walls_table(design: Design, make: Columns) -> Table:
    found = walls(design)
    columns = [
        Column("Side", [wall.side for wall in found]),
        Column("Holds", [wall.holds for wall in found]),
        make.stations("From", [wall.start for wall in found]),
        make.stations("To", [wall.end for wall in found]),
        make.of("length", "Length", [wall.end - wall.start for wall in found], total=True),
        make.of("length", "Greatest height", [wall.greatest_height for wall in found]),
        make.of("area", "Face", [wall.area for wall in found], total=True),
        make.of("money", "Cost", [wall.cost for wall in found], total=True),
    ]
    note = (
        "A wall's height is that between its slope and the stripped ground, with no footing. Where it is very low, a "
        "slightly steeper slope may do in its place."
    )
    return Table("Retaining walls", columns, note)


def superelevation_table(design: Design, make: Columns) -> Table | None:
    band, tilt = slope_band(design), design.earthwork.roadway.superelevation
    if band is None or tilt is None:
        return None
    columns, note = [make.stations("Station", band.stations.tolist())], f"From {tilt.source}. "
    if band.cants is not None:
        symbol, size = cant_unit(design)
        columns.append(Column("Cant", (np.abs(band.cants) / size).tolist(), symbol, 2 if symbol == "in" else 0))
        columns.append(Column("Higher rail", ["" if not one else "left" if one > 0 else "right" for one in band.cants]))
        return Table("Cant", columns, note + "It changes evenly from each station to the next.")
    sides = list(enumerate(("Left", "Right")))
    columns += [Column(f"{side} lanes", (100 * band.rises[:, k]).tolist(), "%", 2) for k, side in sides]
    if band.widening.any():
        columns += [make.of("length", f"{side} widening", band.widening[:, k]) for k, side in sides]
    note += "A slope that falls outwards is negative. Each figure changes evenly from one station to the next."
    return Table("Superelevation", columns, note)
