"""Sheets for the plan, which has none in plan.dxf. Each is turned so that its stretch runs from left to right."""

from collections.abc import Iterator

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.drawing import Drawing
from gradeline.formats.write.drawings.pens import pens
from gradeline.formats.write.drawings.plan_dxf import plan_scale, write_plan_dxf
from gradeline.formats.write.drawings.sheets import add_sheet, paper_of, scale_text
from gradeline.formats.write.drawings.space import Space
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.pdf.figures import Figures, PlottedDrawing, View, box_round, read_drawing
from gradeline.solver.model.plan import Plan, Points

# Millimetres on paper.
_CLEAR = 12, 50  # between the centre line and the frame: along the sheet, and across it for earthwork and labels
_SAMPLES_APART = 5
_NORTH_ARROW = np.array([-7j, 7j, 3j - 1.5, 3j + 1.5, 7j])
_NORTH_LETTER = 10j
_NORTH_INSET = 14 + 14j


def plan_sheets(design: Design, plan: Plan) -> PlottedDrawing:
    unit, words = design.alignment.stationing.unit, words_for(design)
    paper, scale = paper_of(design), plan_scale(design)
    stations = plan.stations(_SAMPLES_APART * scale / 1000)
    line = plan.locate(stations)[0] * 1000 / scale
    stretches = list(_stretches(line, np.subtract(paper.room, np.multiply(_CLEAR, 2)).tolist()))
    frames, views = Drawing(unit, scale, pens("TITLE")), []
    for number, (first, last) in enumerate(stretches, 1):
        turn = _turn(line[first : last + 1])
        shift = _middle(paper.window) - _middle(box_round(line[first : last + 1] * turn))
        views.append(View(paper.window, turn / frames.model.mm, shift))
        ends = " to ".join(words.station(float(stations[k]), 2) for k in (first, last))
        cells = {"Drawing": f"Plan, {ends}", "Scale": scale_text(scale, unit), "Sheet": f"{number} of {len(stretches)}"}
        _north_arrow(add_sheet(frames, design, [], cells), complex(*paper.window[2:]) - _NORTH_INSET, turn)
    drawn, empty = read_drawing(write_plan_dxf(design)), read_drawing(frames.encode((0, 0, 1, 1))).sheets
    model = Figures([item for item in drawn.model.items if item.layer != "TITLE"])
    return PlottedDrawing(
        drawn.inks, model, [one._replace(views=[view]) for one, view in zip(empty, views, strict=True)]
    )


def _stretches(line: Points, room: list[float]) -> Iterator[tuple[int, int]]:
    """Yields the first and the last point of each sheet: as many as fit in `room`, once they are turned."""
    first = 0
    for last in range(2, len(line)):
        left, bottom, right, top = box_round(line[first : last + 1] * _turn(line[first : last + 1]))
        if right - left > room[0] or top - bottom > room[1]:
            yield first, last - 1
            first = last - 1
    yield first, len(line) - 1


def _turn(line: Points) -> complex:
    """Returns the rotation that lays a stretch's chord level."""
    return complex(np.exp(-1j * np.angle(line[-1] - line[0])))


def _middle(box: tuple[float, float, float, float]) -> complex:
    return (complex(*box[:2]) + complex(*box[2:])) / 2


def _north_arrow(sheet: Space, at: complex, turn: complex) -> None:
    arrow, letter = at + turn * _NORTH_ARROW, at + turn * _NORTH_LETTER
    sheet.polyline("TITLE", arrow.real, arrow.imag)
    sheet.text("TITLE", "N", (letter.real, letter.imag), size=2.5)
