"""Paper: its sizes and scales, and the border and title block of a sheet. Lengths here are millimetres."""

from typing import NamedTuple

from gradeline.formats.units import Unit
from gradeline.formats.wording import Wording
from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.drawing import Drawing
from gradeline.formats.write.drawings.lettering import shortened, text_width
from gradeline.formats.write.drawings.space import LEFT, SMALL, Box, Point, Space


class Paper(NamedTuple):
    name: str
    width: float
    height: float
    turned: bool = False  # AutoCAD lists it only upright, so the plot is rotated

    @property
    def medium(self) -> str:
        """AutoCAD's own name for this paper, which gives the size of a US sheet in inches."""
        per, unit = (1.0, "MM") if self.name.startswith("ISO") else (_INCH, "Inches")
        first, second = (self.height, self.width) if self.turned else (self.width, self.height)
        return f"{self.name}_({first / per:.2f}_x_{second / per:.2f}_{unit})"

    @property
    def window(self) -> Box:
        """The box that the border and the title block leave for the drawing."""
        return _BINDING + 2, _EDGE + 2 * _ROW + 2, self.width - _EDGE - 2, self.height - _EDGE - 2

    @property
    def room(self) -> tuple[float, float]:
        """The width and height of `window`."""
        left, bottom, right, top = self.window
        return right - left, top - bottom


PAPERS = {
    "a3": Paper("ISO_full_bleed_A3", 420, 297),
    "a2": Paper("ISO_full_bleed_A2", 594, 420),
    "a1": Paper("ISO_full_bleed_A1", 841, 594),
    "a0": Paper("ISO_full_bleed_A0", 1189, 841, turned=True),
    "ansi b": Paper("ANSI_full_bleed_B", 431.8, 279.4),
    "ansi d": Paper("ANSI_full_bleed_D", 863.6, 558.8),
    "arch d": Paper("ARCH_full_bleed_D", 914.4, 609.6),
}
# The settings that fill the title block, and their headings.
TITLE_FIELDS = {
    "project": "Project",
    "company": "Company",
    "number": "Drawing number",
    "revision": "Revision",
    "date": "Date",
    "designed_by": "Designed by",
    "checked_by": "Checked by",
}
_INCH = 25.4
_BINDING = 20  # the left margin
_EDGE = 10  # the other three margins
_ROW = 10  # the height of a row of the title block
_TITLE_SIZE, _NOTE_SIZE = 5, 2.5  # of the two lines that head the model
_TITLE_UP = 9  # from the second of them to the first
_LONGEST_TITLE = 60  # text heights
# The title block's two rows: each cell's heading and its share of the width.
_BLOCK = (
    {"Project": 26, "Alignment": 26, "Drawing": 28, "Drawing number": 13, "Revision": 7},
    {"Company": 15, "Designed by": 11, "Checked by": 11, "Units": 15, "Scale": 28, "Date": 13, "Sheet": 7},
)
_METRIC = (100, 200, 250, 500, 1000, 2000, 2500, 5000, 10_000, 20_000, 50_000)
_IMPERIAL = tuple(12 * feet for feet in (10, 20, 40, 50, 100, 200, 400, 1000, 2000, 4000))


def paper_of(design: Design) -> Paper:
    return PAPERS[design.drawing.get("sheet") or ("ansi b" if design.alignment.stationing.unit.imperial else "a3")]


def usual_scales(unit: Unit) -> tuple[int, ...]:
    return _IMPERIAL if unit.imperial else _METRIC


def scale_text(scale: float, unit: Unit) -> str:
    return f"1 in = {scale / 12:g} ft" if unit.imperial else f"1:{scale:g}"


def title_of(design: Design) -> str:
    return design.alignment.name + (f" ({design.scenario})" if design.scenario else "")


def draw_title(design: Design, model: Space, note: str, at: Point) -> None:
    """Draws a note that starts `at` a point of the model, and the job's name above it."""
    above = at[0], at[1] + _TITLE_UP * model.mm
    model.text("TITLE", shortened(title_of(design), _LONGEST_TITLE), above, LEFT, size=_TITLE_SIZE)
    model.text("TITLE", note, at, LEFT, size=_NOTE_SIZE)


def add_sheet(drawing: Drawing, design: Design, views: list[tuple[Box, Point]], cells: dict[str, str]) -> Space:
    """Adds a sheet with its border and title block. `cells` gives the block's Drawing, Scale and Sheet."""
    paper, words = paper_of(design), Wording(design.alignment.stationing)
    sheet = drawing.sheet(paper.medium, (paper.width, paper.height), views, turned=paper.turned)
    sheet.box("TITLE", _BINDING, _EDGE, paper.width - _EDGE, paper.height - _EDGE)
    texts = {heading: design.drawing.get(key) or "" for key, heading in TITLE_FIELDS.items()} | cells
    texts |= {"Alignment": title_of(design), "Units": words.stationing.unit.name}
    texts["Scale"] += " at " + paper.name.replace("_full_bleed_", " ").removeprefix("ISO ")
    for k, row in enumerate(_BLOCK):
        x, top = float(_BINDING), _EDGE + (2 - k) * _ROW
        sheet.line("TITLE", (x, top), (paper.width - _EDGE, top))
        for heading, share in row.items():
            wide = share * (paper.width - _EDGE - _BINDING) / 100
            _cell(sheet, heading, texts[heading], (x, top), room=wide - 3, size=2.5 if k else 3.2)
            x += wide
    return sheet


def _cell(sheet: Space, heading: str, text: str, corner: Point, *, room: float, size: float) -> None:
    x, top = corner
    sheet.line("TITLE", corner, (x, top - _ROW))
    sheet.text("TITLE", heading, (x + 1.5, top - 1.9), LEFT, size=1.4)
    if text:
        size = max(min(size, 0.99 * room / text_width(text)), SMALL)
        sheet.text("TITLE", shortened(text, room / size), (x + 1.5, top - 6.4), LEFT, size=size)
