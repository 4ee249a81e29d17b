"""Cross-sections as lines to draw, traced by the same code that measures their areas."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.earthwork.outline import (
    ROW,
    SHARE,
    HalfSection,
    PackedStrata,
    X,
    Y,
    most_points,
    outline,
    packed_strata,
)
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.earthwork.typical_sections import CUT, FILL, PackedSections
from gradeline.solver.model.arrays import Flags, Floats, Ints
from gradeline.solver.site.strata import Strata

OFFSET, LEVEL, TOP = range(3)  # columns: each layer's top follows, from the ground after stripping downwards
THIN = 1e-7  # metres; less than this is rounding


class SectionLines(NamedTuple):
    """Section i is rows first[i] to first[i + 1], from left to right. Offsets are negative on the left."""

    first: Ints
    rows: Floats

    def at(self, i: int) -> Floats:
        return self.rows[self.first[i] : self.first[i + 1]]


@dataclass(frozen=True, eq=False)
class DrawnSections:
    """Cut lies where a top is above the `cut` line, and fill where the first top is below the `fill` line.

    Both lines have a point wherever they pass through a top, so those areas are polygons on their points.
    """

    ground: SectionLines  # as surveyed, to a little beyond the earthwork
    cut: SectionLines
    fill: SectionLines
    in_cut: Flags  # (n, 2): the earthwork ends in a top of cut, and not in a toe of fill


def draw_sections(earthwork: Earthwork, levels: Floats, extent: Floats, margin: float) -> DrawnSections:
    """`extent` is that of the quantities at these levels; the ground is drawn `margin` further."""
    strata, shapes = earthwork.strata, earthwork.shapes
    formation = levels + earthwork.held_offset - shapes.depth
    lines, reaches = [], np.zeros((2, extent.size))
    for kind in (CUT, FILL):
        half, rows = trace_line(strata, shapes, formation, kind)
        inside = in_earthwork(rows, kind)
        inside[1:] |= inside[:-1] & (half[1:] == half[:-1])
        np.maximum.at(reaches[kind], half[inside], rows[inside, OFFSET])
        built = extent.ravel()[half] > 0
        lines.append(_joined(half[built], rows[built], len(levels)))
    ground = _ground(strata, (np.maximum(extent, earthwork.roadway.widths) + margin).ravel())
    return DrawnSections(ground, lines[CUT], lines[FILL], (reaches[CUT] > reaches[FILL]).reshape(-1, 2))


def in_earthwork(rows: Floats, kind: int) -> Flags:
    """Whether each row of a line of cut is under the ground, or each row of a line of fill over it."""
    depths = rows[:, TOP] - rows[:, LEVEL]
    return np.asarray((depths if kind == CUT else -depths) > THIN)


def trace_line(strata: Strata, shapes: PackedSections, formation: Floats, kind: int) -> tuple[Ints, Floats]:
    """Every half-section's line of cut, or of fill, outwards: the half that each row is in, and the rows."""
    packed = packed_strata(strata)
    return _with_crossings(*_on_strata(strata, *_trace(packed, shapes, formation, kind, most_points(packed, shapes))))


@kernel
def _trace(strata: PackedStrata, shapes: PackedSections, levels: Floats, kind: int, room: int) -> tuple[Ints, Floats]:
    """Every half-section's outline of one kind: how many points each has, and all the points."""
    counts, used = np.zeros(len(strata.first) - 1, np.int64), 0
    points = np.empty((len(strata.offsets) + room, 4))
    for half in range(len(counts)):
        if len(points) - used < room:
            points = np.concatenate((points, np.empty_like(points)))
        i = half // 2
        counts[half], _ = outline(strata, shapes, HalfSection(i, half % 2, kind, levels[i]), points[used:])
        used += counts[half]
    return counts, points[:used]


def _on_strata(strata: Strata, counts: Ints, points: Floats) -> tuple[Ints, Floats]:
    tops = _between(strata.tops, points[:, ROW].astype(np.int64), points[:, SHARE])
    return np.repeat(np.arange(len(counts)), counts), np.column_stack((points[:, [X, Y]], tops))


def _between(rows: Floats, row: Ints, share: Floats) -> Floats:
    return np.asarray(rows[row] + share[:, None] * (rows[row + 1] - rows[row]))


def _with_crossings(half: Ints, rows: Floats) -> tuple[Ints, Floats]:
    above = rows[:, TOP:] - rows[:, LEVEL, None]
    sides = np.sign(above) * (np.abs(above) > THIN)
    row, layer = np.nonzero((sides[:-1] * sides[1:] < 0) & (half[:-1] == half[1:])[:, None])
    share = above[row, layer] / (above[row, layer] - above[row + 1, layer])
    order = np.lexsort((share, row))
    row, share = row[order], share[order]
    return np.insert(half, row + 1, half[row]), np.insert(rows, row + 1, _between(rows, row, share), axis=0)


def _ground(strata: Strata, reach: Floats) -> SectionLines:
    half = np.repeat(np.arange(len(reach)), np.diff(strata.first))
    near = strata.offsets < reach[half]
    kept = near | np.append(False, near[:-1])
    half, offsets, tops = half[kept], strata.offsets[kept], strata.tops[kept]
    rows = np.column_stack((offsets, tops[:, 0] + strata.topsoil[half // 2], tops))
    last = np.flatnonzero(~near[kept])
    rows[last] = _between(rows, last - 1, (reach - offsets[last - 1]) / (offsets[last] - offsets[last - 1]))
    return _joined(half, rows, len(reach) // 2)


def _joined(half: Ints, rows: Floats, count: int) -> SectionLines:
    """Halves run outwards from the centre line; turn the left ones round."""
    edges, index = np.searchsorted(half, np.arange(2 * count + 1)), np.arange(len(half))
    left = half % 2 == 0
    rows = rows[np.where(left, edges[half] + edges[half + 1] - 1 - index, index)]
    rows[left, OFFSET] *= -1
    return SectionLines(edges[::2], rows)
