"""The faces of the slopes: their areas, and the lines of the end slopes."""

from typing import NamedTuple

import numpy as np

from gradeline.solver.earthwork.drawn_sections import (
    LEVEL,
    OFFSET,
    THIN,
    TOP,
    DrawnSections,
    SectionLines,
    in_earthwork,
    trace_line,
)
from gradeline.solver.earthwork.end_slopes import EndSlopes
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.earthwork.typical_sections import CUT, FILL
from gradeline.solver.model.arrays import Floats, Ints


class EndFaces(NamedTuple):
    rays: list[list[Floats]]  # by end, and by side and ray: rows of distance, level and ground from the roadway's end
    areas: Floats  # by end


def side_slope_areas(earthwork: Earthwork, drawn: DrawnSections) -> Floats:
    """(n, CUT or FILL): the area, on the slope, of all beyond the roadway's edges. It has berms and ditches in it."""
    areas = np.zeros((len(earthwork.stations), 2))
    for kind, lines in ((CUT, drawn.cut), (FILL, drawn.fill)):
        section, lengths, middles = _worked_segments(lines, kind)
        half = 2 * section + np.where(middles > 0, 1, 0)
        lengths[np.abs(middles) <= earthwork.roadway.widths.ravel()[half] + THIN] = 0
        np.add.at(areas[:, kind], section, lengths * _swept(earthwork.swept_shapes.sweep[half], np.abs(middles)))
    return areas * earthwork.weights[:, None]


def end_faces(slopes: EndSlopes, levels: Floats) -> EndFaces:
    """`levels` are the profile's at each end's section."""
    formation = slopes.for_rays(levels) - slopes.shapes.depth
    kinds = slopes.for_rays(np.array([end.kind for end in slopes.ends]))
    rays, areas = [np.empty(0)] * len(kinds), np.zeros(len(kinds))
    for kind in (CUT, FILL):
        half, rows = trace_line(slopes.strata, slopes.shapes, formation, kind)
        lines = SectionLines(np.searchsorted(half[half % 2 == 0], 2 * np.arange(len(kinds) + 1)), rows[half % 2 == 0])
        ray, lengths, middles = _worked_segments(lines, kind)
        lengths[kinds[ray] != kind] = 0
        np.add.at(areas, ray, lengths * _swept(slopes.shapes.sweep[2 * ray], middles))
        for k in np.flatnonzero(kinds == kind).tolist():
            rays[k] = lines.at(k)[:, : TOP + 1]
    each = len(rays) // len(slopes.ends)
    return EndFaces(
        [rays[k : k + each] for k in range(0, len(rays), each)], areas.reshape(len(slopes.ends), -1).sum(axis=1)
    )


def _worked_segments(lines: SectionLines, kind: int) -> tuple[Ints, Floats, Floats]:
    """The straights that lie in cut, or on fill: each one's section, its length and the offset of its middle."""
    section, rows = np.repeat(np.arange(len(lines.first) - 1), np.diff(lines.first)), lines.rows
    is_worked = in_earthwork(rows, kind)
    starts = np.flatnonzero((is_worked[:-1] | is_worked[1:]) & (section[:-1] == section[1:]))
    first, last = rows[starts], rows[starts + 1]
    lengths = np.hypot(last[:, OFFSET] - first[:, OFFSET], last[:, LEVEL] - first[:, LEVEL])
    return section[starts], lengths, (first[:, OFFSET] + last[:, OFFSET]) / 2


def _swept(sweep: Floats, offsets: Floats) -> Floats:
    """How many times a point at each offset counts, as in `PackedSections.sweep`."""
    return np.asarray(np.maximum(sweep[:, 0] + sweep[:, 1] * offsets, 0))
