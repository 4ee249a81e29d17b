"""What plan.dxf shows of a search for a better plan: shaded ground, the corridor, the given line, and the tables."""

from functools import partial
from itertools import pairwise

import numpy as np

from gradeline.formats.drawing_layers import SHADES
from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.lettering import shortened
from gradeline.formats.write.drawings.plan_dxf import write_plan_dxf
from gradeline.formats.write.drawings.space import LEFT, RIGHT, Box, Point, Space
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.geometry.outlines import stations_to_label
from gradeline.formats.write.geometry.shading import shades
from gradeline.formats.write.plan_change import PlanChange, Relief
from gradeline.formats.write.reports.columns import Columns, Table
from gradeline.formats.write.reports.html_table import cell_texts
from gradeline.formats.write.reports.plan_tables import NO_BOUND, bends_table, headline, saving_table
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Points

_LAYERS = f"GIVEN-LINE CORRIDOR PLAN-AREAS SHIFT TABLES {' '.join(SHADES)}"
_COARSER = 2  # The shading has one cell for this many of the grid's each way, which keeps the file small.
_ROW, _COLUMN, _GAP = 5.0, 30.0, 20.0  # millimetres on paper
_CHART = 300.0, 40.0  # the width and the height of the shift's chart, in the same
_LABELS = 8  # of stations on that chart, at most


def write_plan_with_change(design: Design) -> bytes:
    if design.plan_change is None:
        return write_plan_dxf(design)
    return write_plan_dxf(design, _LAYERS, partial(_draw, design, design.plan_change))


def _draw(design: Design, change: PlanChange, space: Space, box: Box) -> Box:
    """The tables and the chart go to the right of the `box` that the plan fills. Returns a box round all of it."""
    words, mm = words_for(design), space.mm
    for relief, shade in zip(change.reliefs, shades(change.reliefs), strict=True):
        _shade(space, relief, shade, words.metres)
    lines = [("CORRIDOR", edge) for edge in change.corridor]
    for area in (*change.rules.keep_out, *change.dear_land):
        lines += [("PLAN-AREAS", ring) for ring in area.rings]
        middle = complex(area.rings[0][:-1].mean()) / words.metres
        space.label("PLAN-AREAS", shortened(area.name, 40), (middle.real, middle.imag), size=2.5)
    for layer, points in lines:
        space.polyline(layer, points.real / words.metres, points.imag / words.metres)

    corners = np.concatenate([_corners(relief) for relief in change.reliefs]) / words.metres
    left, bottom = min(box[0], corners.real.min()), min(box[1], corners.imag.min())
    x, top = max(box[2], corners.real.max()) + _GAP * mm, max(box[3], corners.imag.max())
    said = headline(design, change)
    space.text("TABLES", f"{said[0].upper()}{said[1:]}. {NO_BOUND}", (x, top - _ROW * mm), LEFT, size=2.5)
    y, tables = top - _GAP * mm, [build(change, Columns(words)) for build in (saving_table, bends_table)]
    if change.is_moved:
        y = _shift_chart(design, change, space, (x + _GAP * mm, y)) - _GAP * mm
    for table in tables:
        y = _table(space, table, (x, y)) - _GAP * mm
    return left, min(bottom, y), x + mm * _COLUMN * max(len(table.columns) + 1 for table in tables), top


def _corners(relief: Relief) -> Points:
    rows, columns = relief.levels.shape
    return np.asarray(relief.origin + relief.step * np.array([0, columns, 1j * rows, columns + 1j * rows]))


def _shade(space: Space, relief: Relief, shade: Floats, metres: float) -> None:
    """A DXF file cannot hold an image, so each run of cells of one tone is a filled strip."""
    tones = np.nan_to_num(np.minimum(shade[::_COARSER, ::_COARSER] * len(SHADES), len(SHADES) - 1), nan=-1).astype(int)
    for row, line in enumerate(tones):
        edges = np.flatnonzero(np.diff(line, prepend=-2, append=-2)).tolist()
        for first, stop in pairwise(edges):
            if line[first] >= 0:
                cells = np.array([first, stop, stop + 1j, first + 1j]) + 1j * row - 0.5 - 0.5j
                corners = (relief.origin + relief.step * _COARSER * cells) / metres
                space.hatch(SHADES[line[first]], corners.real, corners.imag)


def _shift_chart(design: Design, change: PlanChange, space: Space, at: Point) -> float:
    """Returns the level of its foot."""
    words, most, ends, mm = words_for(design), change.rules.max_shift, change.stations[[0, -1]], space.mm
    (left, top), (width, height) = at, np.multiply(_CHART, mm).tolist()
    space.text("TABLES", "Shift from the given line", (left, top + _ROW * mm), LEFT, size=3)
    for share, layer, text in ((0, "CORRIDOR", "left"), (0.5, "GIVEN-LINE", ""), (1, "CORRIDOR", "right")):
        space.line(layer, (left, top - share * height), (left + width, top - share * height))
        space.text(
            "TABLES", f"{words.length(most, 1)} {text}" if text else "0", (left - mm, top - share * height), RIGHT
        )
    x = np.interp(change.stations, ends, (left, left + width))
    space.polyline("SHIFT", x, np.interp(change.shifts, (-most, most), (top - height, top)))
    for mark in stations_to_label(design.alignment, float(np.ptp(ends)) / _LABELS):
        along = float(np.interp(mark, ends, (left, left + width)))
        space.line("TABLES", (along, top - height), (along, top - height - mm))
        space.text("TABLES", words.station(mark, 0), (along, top - height - 3 * mm))
    return float(top - height)


def _table(space: Space, table: Table, at: Point) -> float:
    """Returns the level of its foot."""
    (left, top), mm = at, space.mm
    space.text("TABLES", table.title, at, LEFT, size=3)
    for k, column in enumerate(table.columns):  # The first is set from its left edge, and the others from their right.
        for row, text in enumerate([column.heading, *cell_texts(column)], 1):
            place = left + (k + 1 if k else 0) * _COLUMN * mm, top - (row + 0.5) * _ROW * mm
            if text:
                space.text("TABLES", text, place, RIGHT if k else LEFT)
    space.line("TABLES", (left, top - 2 * _ROW * mm), (left + len(table.columns) * _COLUMN * mm, top - 2 * _ROW * mm))
    return top - (table.height + 2) * _ROW * mm
