"""Each section's finished surface and its subgrade, as one line from limit to limit of the earthwork."""

from typing import NamedTuple

import numpy as np

from gradeline.solver.earthwork.drawn_sections import LEVEL, OFFSET, THIN, TOP, DrawnSections, SectionLines
from gradeline.solver.earthwork.roadway import distinct_corners
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.model.arrays import Floats


class SurfaceLines(NamedTuple):
    """Rows of offset and level. A kerb, a wall or the edge of a layer has two at one offset.

    Each line begins and ends on the ground as it is after stripping. A section with no earthwork has no rows.
    """

    finished: SectionLines
    subgrade: SectionLines


def trace_surfaces(earthwork: Earthwork, levels: Floats, extent: Floats, drawn: DrawnSections) -> SurfaceLines:
    """`extent` and `drawn` are those of the same profile `levels`."""
    roadway, profile = earthwork.roadway, levels + earthwork.held_offset
    first, corners = roadway.subgrade
    surfaces = [np.stack((side.offsets, side.surface), axis=2) for side in roadway.sides]
    kept = [distinct_corners(surface) for surface in surfaces]
    finished, subgrade = [], []
    for i in range(len(levels)):
        tops, unders = [], []
        for side, sign in enumerate((-1, 1) if extent[i].any() else ()):
            formation = profile[i] - roadway.centre_depth[i]
            under = corners[first[2 * i + side] : first[2 * i + side + 1]] + np.array([0, formation])
            top = surfaces[side][i, kept[side][i]] + np.array([0, profile[i]])
            cut, fill = (_outwards(lines.at(i), sign) for lines in (drawn.cut, drawn.fill))
            slope = _side_slope(cut, fill, under[-1], extent[i, side])
            tops.append((np.vstack((top, slope)) * (sign, 1))[::sign])
            unders.append((np.vstack((under, slope)) * (sign, 1))[::sign])
        finished.append(_joined(tops))
        subgrade.append(_joined(unders))
    return SurfaceLines(_lines(finished), _lines(subgrade))


def _outwards(rows: Floats, sign: int) -> Floats:
    """One side's rows of offset, level and ground, from the centre line."""
    return np.asarray((rows[sign * rows[:, OFFSET] > 0, : TOP + 1] * (sign, 1, 1))[::sign])


def _beyond(rows: Floats, start: Floats) -> Floats:
    """The rows from a point of the line onwards."""
    return rows[int(np.abs(rows[:, :TOP] - start).sum(axis=1).argmin()) :]


def _side_slope(cut: Floats, fill: Floats, edge: Floats, reach: float) -> Floats:
    """From the roadway's edge: any fill down to its toe, then any cut or ditch, and then any wall."""
    cut, fill = _beyond(cut, edge), _beyond(fill, edge)
    toe = fill[-1]
    if len(fill) > 1 or toe[LEVEL] - toe[TOP] > THIN:
        there = [toe[OFFSET], *(np.interp(toe[OFFSET], cut[:, OFFSET], cut[:, column]) for column in (LEVEL, TOP))]
        cut = np.vstack((there, cut[cut[:, OFFSET] > toe[OFFSET]]))
    cut = cut[: max(np.searchsorted(cut[:, OFFSET], reach + THIN), 1)]
    dug = np.column_stack((cut[:, OFFSET], np.minimum(cut[:, LEVEL], cut[:, TOP])))
    return np.vstack((fill[:, :TOP], dug, cut[-1, [OFFSET, TOP]]))


def _joined(halves: list[Floats]) -> Floats:
    if not halves:
        return np.zeros((0, 2))
    rows = np.vstack(halves) + 0.0  # Adding zero turns -0.0 into 0.0.
    return np.asarray(rows[np.append(True, np.abs(np.diff(rows, axis=0)).max(axis=1) > THIN)])


def _lines(sections: list[Floats]) -> SectionLines:
    return SectionLines(np.cumsum([0, *map(len, sections)]), np.vstack(sections))
