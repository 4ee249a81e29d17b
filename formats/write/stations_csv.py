"""stations.csv: levels and end areas by station."""

import csv
import io

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.surveyed import surveyed_levels


def write_stations(design: Design) -> bytes:
    stationing, earthwork, found = design.alignment.stationing, design.earthwork, design.ours.quantities
    unit, metres = stationing.unit.symbol, stationing.unit.metres
    ground, levels = surveyed_levels(design), design.ours.levels
    columns = {
        f"station_{unit}": earthwork.stations / metres,
        f"drawing_station_{unit}": np.array([stationing.shown(station) for station in earthwork.stations]),
        f"ground_{unit}": ground / metres,
        f"design_{unit}": levels / metres,
        f"working_mark_{unit}": (levels - ground) / metres,
        f"cut_area_{unit}2": found.cut_areas / metres**2,
        f"fill_area_{unit}2": found.fill_areas / metres**2,
    }
    if plan := design.alignment.plan:
        points = plan.locate(earthwork.stations)[0] / metres
        columns |= {f"easting_{unit}": points.real, f"northing_{unit}": points.imag}
    if len(earthwork.soils) > 1:
        # The prefix keeps a soil's name from being taken for a formula.
        columns |= {f"cut_area_{s.name}_{unit}2": found.areas[:, k] / metres**2 for k, s in enumerate(earthwork.soils)}
    layer_areas = np.where(earthwork.weights > 0, earthwork.roadway.layer_areas.T, 0)  # Structures have none.
    areas = zip(earthwork.roadway.materials, layer_areas, strict=True)
    columns |= {f"layer_area_{name}_{unit}2": own / metres**2 for name, own in areas}
    heights = zip(("left", "right"), np.abs(found.walls.T), strict=False)
    columns |= {f"wall_{side}_{unit}": own / metres for side, own in heights}
    rows = np.round(np.column_stack(list(columns.values())), 4) + 0.0  # Adding zero turns -0.0 into 0.0.
    stream = io.StringIO()
    csv.writer(stream).writerow(columns)
    body = (",".join(["%.4f"] * len(columns)) + "\r\n") * len(rows) % tuple(rows.ravel().tolist())
    stream.write(body.replace("nan", ""))
    # Excel needs a byte order mark to read letters outside ASCII as UTF-8.
    return stream.getvalue().encode("ascii" if stream.getvalue().isascii() else "utf-8-sig")
