"""sections.dxf: cross-sections at true size, looking up the stations, laid out sheet by sheet."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.drawing import Drawing
from gradeline.formats.write.drawings.lettering import shortened, text_width
from gradeline.formats.write.drawings.pens import material_pens, pens, soil_pens
from gradeline.formats.write.drawings.section_roadway import draw_roadway, roadway_caption, roadway_pens
from gradeline.formats.write.drawings.sheets import add_sheet, draw_title, paper_of, scale_text, usual_scales
from gradeline.formats.write.drawings.space import LEFT, RIGHT, SMALL, Point, Space
from gradeline.formats.write.geometry.cross_sections import cross_sections
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.geometry.outlines import between, even_step, round_sections, round_step, runs
from gradeline.formats.write.geometry.roadway import shows_roadway, surface_of
from gradeline.formats.write.geometry.structures import cross_section, ground_is_far, has_no_survey, structure_at
from gradeline.solver.earthwork import LEVEL, OFFSET, THIN, TOP

_LAYERS = "GROUND STRATA FORMATION FILL STRUCTURES VIADUCTS TUNNELS CENTRE-LINE DATUM LEVELS STATIONS AREAS TITLE"
# Millimetres on paper.
_LINE = 3.0  # from one line of the caption to the next
_SIDE = 4  # clear on each side of a section
_NOTE = 14  # left of a section, for its datum
_UNDER = 12  # from the datum to the caption's first line
_OVER = 14  # above a section, for its levels
_KEY = 6  # at the foot of a sheet, for the key to the hatch colours
_BETWEEN = 30  # between one sheet's sections and the next sheet's, in the model
_NARROWEST = 45  # a section with its figures
_USUAL_ROOM = 130  # A scale at which most sections are no wider than this will do, however small the sheet.
_SWATCH_WIDTH, _SWATCH_HEIGHT = 5, 3  # of a colour in the key
_TO_NAME, _TO_NAME_END, _TO_NEXT = 6.5, 7, 12  # from a swatch's left edge; the last two are besides its name's width
_GROUND_LEVEL_UP, _DESIGN_LEVEL_UP, _CENTRE_LINE_UP = 4, 7, 8  # above a section's top
_DATUM_UP = 0.5  # from the datum to its figure
_OFFSET_DOWN, _EDGE_LEVEL_DOWN, _STATION_DOWN = 2.4, 5.1, 9  # below the datum
_EDGE_FIGURES_OUT = 7  # at least, from the centre line, so that those of the two sides do not touch
_STATION_SIZE = 2.8
_NOTE_DOWN = 17  # from the model's origin to the note under its title

_ACROSS = 10  # The model holds this many sheets' sections side by side.
_MOST_SECTIONS = 200  # The default interval gives about this many sections at most.
_LEAST_INTERVAL_METRES = 20  # The default interval is at least this, or the same in feet below.
_LEAST_INTERVAL_FEET = 50
_LONGEST_NOTE = 150  # text heights
_LEAST_LISTED_AREA = 5e-4  # square metres; a soil with less cut than this is left out of a caption


class SectionCell(NamedTuple):
    """A section and the room that it needs. Lengths are in the drawing's unit."""

    i: int  # the section's index in the earthwork
    left: float
    right: float
    datum: float
    top: float
    caption: list[str]

    def size(self, mm: float) -> tuple[float, float]:
        """Returns the cell's width and height in millimetres. `mm` drawing units make a millimetre."""
        wide = max((self.right - self.left) / mm, SMALL * max(map(text_width, self.caption)), _NARROWEST)
        return wide + 2 * _SIDE + _NOTE, (self.top - self.datum) / mm + _OVER + self.foot

    @property
    def foot(self) -> float:
        """The room below the datum for the figures and the caption, in millimetres."""
        return _UNDER + _LINE * len(self.caption)


def write_sections_dxf(design: Design) -> bytes:
    unit, words, paper = design.alignment.stationing.unit, words_for(design), paper_of(design)
    cells = [_cell(design, i) for i in _chosen(design)]
    scale = design.drawing.get("section_scale") or _scale(design, cells)
    soils = soil_pens(design.earthwork.soils)
    drawing = Drawing(unit, scale, pens(_LAYERS) | soils | roadway_pens(design))
    mm, (wide, high) = drawing.model.mm, paper.room
    pages = list(_pages(cells, mm, wide, high - _KEY))
    # A section too large for the sheet at a set scale must still keep clear of the next sheet's.
    pitch = np.max([paper.room, *(cell.size(mm) for cell in cells)], axis=0) + _BETWEEN
    for number, page in enumerate(pages):
        left, top = float(number % _ACROSS * pitch[0]), float(-_BETWEEN - number // _ACROSS * pitch[1])
        for cell, (x, y) in page:
            origin = (left + x) * mm - (cell.left + cell.right) / 2, (top - y + cell.foot) * mm - cell.datum
            if not ground_is_far(design, cell.i):
                _section(design, drawing.model, cell.i, origin, list(soils))
            _structure_outline(design, drawing.model, cell.i, origin)
            _figures(design, drawing.model, cell, origin)
        ends = dict.fromkeys(words.station(design.earthwork.stations[page[k][0].i], 2) for k in (0, -1))
        block = {"Drawing": f"Cross-sections, {' to '.join(ends)}", "Sheet": f"{number + 1} of {len(pages)}"}
        view = paper.window, (left * mm, (top - high) * mm)
        sheet = add_sheet(drawing, design, [view], block | {"Scale": scale_text(scale, unit)})
        _key(design, sheet, list(soils))
    note = (
        f"Cross-sections in {unit.name}, looking up the stations. {scale_text(scale, unit)}. Ground: {design.ground}."
    )
    draw_title(design, drawing.model, shortened(note, _LONGEST_NOTE), (0, -_NOTE_DOWN * mm))
    across, down = pitch * mm * (min(len(pages), _ACROSS), math.ceil(len(pages) / _ACROSS))
    return drawing.encode((0, -down, across, 0))


def _key(design: Design, sheet: Space, soil_layers: list[str]) -> None:
    """Draws the key to the hatch colours at the foot of a sheet."""
    x, y, right, _ = paper_of(design).window
    names = [f"Cut, {shortened(soil.name, 20)}" for soil in design.earthwork.soils] if len(soil_layers) > 1 else ["Cut"]
    materials = design.earthwork.roadway.materials
    names += [shortened(name, 20) for name in materials]
    for layer, name in zip(["FILL", *soil_layers, *material_pens(materials)], ["Fill", *names], strict=True):
        if x + _TO_NAME_END + SMALL * text_width(name) < right:
            end, top = x + _SWATCH_WIDTH, y + _SWATCH_HEIGHT
            sheet.hatch(layer, [x, end, end, x], [y, y, top, top])
            sheet.text("TITLE", name, (x + _TO_NAME, y + _SWATCH_HEIGHT / 2), LEFT)
        x += _TO_NEXT + SMALL * text_width(name)


def _chosen(design: Design) -> list[int]:
    """Returns the indices of the sections to draw."""
    alignment, unit = design.alignment, design.alignment.stationing.unit
    least = _LEAST_INTERVAL_FEET if unit.imperial else _LEAST_INTERVAL_METRES
    usual = round_step(max((alignment.end - alignment.start) / unit.metres / _MOST_SECTIONS, least))
    step = design.drawing.get("section_interval") or even_step(design.earthwork.stations, usual * unit.metres)
    return round_sections(alignment, design.earthwork.stations, step)


def _cell(design: Design, i: int) -> SectionCell:
    drawn, metres = cross_sections(design), design.alignment.stationing.unit.metres
    ground, cut = drawn.ground.at(i), drawn.cut.at(i)
    levels = [*cut[:, LEVEL].tolist(), float(design.ours.levels[i])]
    if shows_roadway(design):
        levels.append(float(design.ours.levels[i] + surface_of(design.earthwork.roadway, i)[1].max()))
    is_far = ground_is_far(design, i)
    if not is_far:
        levels += ground[:, LEVEL].tolist()
    levels += [level for _, heights in cross_section(design, i, broken=is_far) for level in heights.tolist()]
    left, right = (ground[[0, -1], OFFSET] / metres).tolist()
    datum = math.floor((min(levels) - 1) / metres)
    return SectionCell(i, left, right, datum, top=max(levels) / metres, caption=_caption(design, i))


def _caption(design: Design, i: int) -> list[str]:
    words, found, soils = words_for(design), design.ours.quantities, design.earthwork.soils
    if structure := structure_at(design, i):
        mark = float(design.ours.levels[i] - design.earthwork.ground.centre[i])
        lines = [f"{shortened(structure.name, 25)}: no earthwork"]
        if ground_is_far(design, i) and not has_no_survey(design, i):
            lines.append(f"Ground {words.length(abs(mark), 2)} {'below' if mark > 0 else 'above'}, not drawn")
        return lines
    *cuts, fill = found.areas[i].tolist()
    parts = [
        f"{shortened(one.name, 20)} {words.area(cut)}"
        for one, cut in zip(soils, cuts, strict=True)
        if cut > _LEAST_LISTED_AREA
    ]
    pairs = [", ".join(parts[k : k + 2]) for k in range(0, len(parts), 2)] if len(soils) > 1 else []
    return [f"Cut {words.area(sum(cuts))}   Fill {words.area(fill)}", *pairs, *roadway_caption(design, i)]


def _scale(design: Design, cells: list[SectionCell]) -> float:
    """Returns the first usual scale at which every section fits the sheet, and most fit three abreast."""
    unit, (wide, high) = design.alignment.stationing.unit, paper_of(design).room
    for scale in usual_scales(unit):
        sizes = np.array([cell.size(scale / 1000 / unit.metres) for cell in cells])
        if (sizes <= (wide, high - _KEY)).all() and np.median(sizes[:, 0]) <= max(wide / 3, _USUAL_ROOM):
            break
    return scale


def _pages(cells: list[SectionCell], mm: float, wide: float, high: float) -> Iterator[list[tuple[SectionCell, Point]]]:
    """Yields each sheet's cells in reading order.

    With each cell comes the middle of its foot, in millimetres right of and below the sheet's top left corner.
    """
    page: list[tuple[SectionCell, Point]] = []
    down = 0.0
    for row in _rows(cells, mm, wide):
        sizes = [cell.size(mm) for cell in row]
        over, under = max(size[1] - c.foot for c, size in zip(row, sizes, strict=True)), max(c.foot for c in row)
        if page and down + over + under > high:
            yield page
            page, down = [], 0
        x, spare = 0.0, max(wide - sum(size[0] for size in sizes), 0) / len(row)
        for cell, (own, _) in zip(row, sizes, strict=True):
            page.append((cell, (x + (own + spare + _NOTE) / 2, down + over + cell.foot)))
            x += own + spare
        down += over + under
    yield page


def _rows(cells: list[SectionCell], mm: float, wide: float) -> Iterator[list[SectionCell]]:
    row: list[SectionCell] = []
    used = 0.0
    for cell in cells:
        own = cell.size(mm)[0]
        if row and used + own > wide:
            yield row
            row, used = [], 0
        row, used = [*row, cell], used + own
    yield row


def _section(design: Design, space: Space, i: int, origin: Point, soil_layers: list[str]) -> None:
    """Draws section `i`: its ground, strata, cut, fill and formation. `origin` is where offset 0 and level 0 fall."""
    drawn, earthwork, metres = cross_sections(design), design.earthwork, design.alignment.stationing.unit.metres
    shift = np.array([origin[0]] + [origin[1]] * (drawn.ground.rows.shape[1] - 1))[:, None]
    ground, cut, fill = (lines.at(i).T / metres + shift for lines in (drawn.ground, drawn.cut, drawn.fill))
    floor = min(ground[LEVEL].min(), cut[LEVEL].min(initial=np.inf)) - 1 / metres
    stripped = float(earthwork.strata.topsoil[i]) / metres
    for upper, top in zip(ground[LEVEL:], ground[TOP:], strict=False):
        if top.max() > floor and (upper - top).max() > THIN:
            for first, stop in runs(top > floor):
                space.polyline("STRATA", ground[OFFSET, first:stop], top[first:stop])
    space.polyline("GROUND", ground[OFFSET], ground[LEVEL])
    if not cut.size:
        return
    if stripped:
        left, right = (origin[0] + design.ours.quantities.extent[i] * (-1, 1) / metres).tolist()
        x = np.concatenate(([left], ground[OFFSET, (ground[OFFSET] > left) & (ground[OFFSET] < right)], [right]))
        surface = np.interp(x, ground[OFFSET], ground[LEVEL])
        for polygon in between(x, surface, surface - stripped):
            space.hatch(soil_layers[earthwork.topsoil], *polygon)
    bounds = [*np.maximum(cut[TOP:], cut[LEVEL]), cut[LEVEL]]
    for soil, upper, lower in zip(earthwork.strata.soils[i].tolist(), bounds, bounds[1:], strict=False):
        for polygon in between(cut[OFFSET], upper, lower):
            space.hatch(soil_layers[soil], *polygon)
    for polygon in between(fill[OFFSET], fill[LEVEL], fill[TOP]):
        space.hatch("FILL", *polygon)
    for line, sign in ((cut, 1), (fill, -1)):
        for first, stop in runs(sign * (line[TOP] - line[LEVEL]) > -THIN):
            space.polyline("FORMATION", line[OFFSET, first:stop], line[LEVEL, first:stop])
    draw_roadway(design, space, i, origin)


def _structure_outline(design: Design, space: Space, i: int, origin: Point) -> None:
    """Draws the deck or the bore at section `i`, if it lies on a structure."""
    metres = design.alignment.stationing.unit.metres
    if structure := structure_at(design, i):
        for offsets, levels in cross_section(design, i, broken=ground_is_far(design, i)):
            space.polyline(structure.layer, origin[0] + offsets / metres, origin[1] + levels / metres)


def _figures(design: Design, space: Space, cell: SectionCell, origin: Point) -> None:
    """Draws a section's datum, centre line, levels, station and caption."""
    words, mm, i = words_for(design), space.mm, cell.i
    x, datum, top = origin[0], origin[1] + cell.datum, origin[1] + cell.top
    middle, level = x + (cell.left + cell.right) / 2, float(design.ours.levels[i])
    space.line("DATUM", (x + cell.left, datum), (x + cell.right, datum))
    space.line("CENTRE-LINE", (x, datum), (x, top + _CENTRE_LINE_UP * mm))
    space.circle("FORMATION", (x, origin[1] + level / words.metres), 1)
    space.text("LEVELS", f"Design {words.level(level)}", (x + mm, top + _DESIGN_LEVEL_UP * mm), LEFT)
    centre = "not surveyed" if has_no_survey(design, i) else words.level(float(design.earthwork.ground.centre[i]))
    space.text("LEVELS", f"Ground {centre}", (x + mm, top + _GROUND_LEVEL_UP * mm), LEFT)
    space.text("DATUM", f"Datum {cell.datum:g}", (x + cell.left - mm, datum + _DATUM_UP * mm), RIGHT)
    ground = cross_sections(design).ground.at(i)
    for side, reach in zip((-1, 1), design.ours.quantities.extent[i].tolist(), strict=True):
        if reach:
            at, there = (
                x + side * reach / words.metres,
                float(np.interp(side * reach, ground[:, OFFSET], ground[:, LEVEL])),
            )
            space.line("LEVELS", (at, datum - mm), (at, origin[1] + there / words.metres))
            at = x + side * max(reach / words.metres, _EDGE_FIGURES_OUT * mm)
            offset = f"{words.level(reach, 2)} {'L' if side < 0 else 'R'}"
            space.text("LEVELS", offset, (at, datum - _OFFSET_DOWN * mm))
            space.text("LEVELS", words.level(there), (at, datum - _EDGE_LEVEL_DOWN * mm))
    station = words.station(float(design.earthwork.stations[i]), 2)
    space.text("STATIONS", station, (middle, datum - _STATION_DOWN * mm), size=_STATION_SIZE)
    for k, line in enumerate(cell.caption):
        space.text("AREAS", line, (middle, datum - (_UNDER + 1 + k * _LINE) * mm))
