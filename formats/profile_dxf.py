"""profile.dxf: the longitudinal profile, whole in the model and cut into strips on the sheets."""

import math
from collections.abc import Iterator

import numpy as np

from gradeline.formats import profile_bands
from gradeline.formats.design import Design
from gradeline.formats.drawing import Drawing
from gradeline.formats.features import words_for
from gradeline.formats.lettering import shortened
from gradeline.formats.outline import between, formation, outline, runs, with_crossings
from gradeline.formats.pens import pens
from gradeline.formats.profile_flags import draw_flags
from gradeline.formats.profile_frame import ABOVE, BANDS, HEADINGS, OVERLAP, Frame, Panel, frame_of
from gradeline.formats.sheets import add_sheet, paper_of, scale_text, title_of
from gradeline.formats.space import LEFT, RIGHT, Box, Point, Space
from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.sections import Earthwork

_LAYERS = "GROUND DESIGN FORMATION INPUT-PROFILE STRATA CUT FILL PVI CONTROLS STRUCTURES ZONES GRID DATUM"

Line = tuple[Floats, Floats]  # stations and levels


def write_profile_dxf(design: Design) -> bytes:
    frame = frame_of(design)
    layers = pens(f"{_LAYERS} BANDS {profile_bands.LAYERS} MATCH-LINES TITLE")
    drawing = Drawing(design.alignment.stationing.unit, frame.scale, layers)
    model, mm = drawing.model, frame.mm
    left, right = design.alignment.start / frame.metres - OVERLAP * mm, design.alignment.end / frame.metres
    _margin(frame, model, frame.panels[0], (left, frame.base))
    for panel in frame.panels:
        _grid(frame, model, panel)
    profile_bands.draw_bands(frame, model)
    left_out = draw_flags(frame, model)
    _strata(frame, model)
    _lines(frame, model)
    _title(frame, model, left)
    for first in range(0, len(left_out), frame.strips_on_sheet):
        _sheet(frame, drawing, range(first, min(first + frame.strips_on_sheet, len(left_out))), left_out)
    right = max(right + 10 * mm, left + 300 * mm)
    return drawing.encode((left - HEADINGS * mm, frame.up(-BANDS), right, frame.up(frame.height + 30)))


def _scales(frame: Frame) -> str:
    unit = frame.design.alignment.stationing.unit
    return f"H {scale_text(frame.scale, unit)}, V {scale_text(frame.scale / frame.exaggeration, unit)}"


def _title(frame: Frame, model: Space, left: float) -> None:
    design, words = frame.design, words_for(frame.design)
    note = (
        f"Longitudinal profile in {words.stationing.unit.name}. {_scales(frame)}. "
        f"Cut {words.volume(design.ours.quantities.cut)}, fill {words.volume(design.ours.quantities.fill)}."
    )
    model.text("TITLE", shortened(title_of(design), 60), (left, frame.up(frame.height + 24)), LEFT, size=5)
    model.text("TITLE", note, (left, frame.up(frame.height + 15)), LEFT, size=2.5)


def _margin(frame: Frame, space: Space, panel: Panel, corner: Point) -> None:
    """Left of the frame: the bands' headings, the levels and the key to the lines."""
    (right, foot), mm = corner, space.mm
    left = right - HEADINGS * mm
    profile_bands.draw_headings(space, right, foot)
    space.line("DATUM", corner, (right, foot + frame.height * mm))
    space.text("DATUM", f"Datum {panel.datum / frame.metres:g}", (left + 2 * mm, foot + 2.5 * mm), LEFT, size=2.2)
    for level, y in _rungs(frame, panel):
        space.text("DATUM", level, (right - mm, foot + (y - frame.base) / frame.mm * mm), RIGHT)
    for k, (layer, name) in enumerate(_key(frame.design).items()):
        y = foot + (frame.height - 3 - 4 * k) * mm
        space.text("TITLE", name, (left + 12 * mm, y), LEFT)
        for a, b in ((2, 5), (6.5, 9.5)) if layer == "INPUT-PROFILE" else ((2, 9.5),):
            space.line(layer, (left + a * mm, y), (left + b * mm, y))


def _key(design: Design) -> dict[str, str]:
    """The lines that this job has, by layer, the uppermost first."""
    deep = any(section.depth for section in design.earthwork.sections)
    names = {"DESIGN": "Design", "FORMATION": "Formation", "GROUND": "Ground", "INPUT-PROFILE": "Input's profile"}
    absent = {"FORMATION": not deep, "INPUT-PROFILE": not design.theirs}
    return {layer: name for layer, name in names.items() if not absent.get(layer)}


def _rungs(frame: Frame, panel: Panel) -> Iterator[tuple[str, float]]:
    levels = frame.rungs(panel)
    labels = (f"{round(level / frame.metres, 6) + 0.0:g}" for level in levels.tolist())
    return zip(labels, frame.heights(levels, panel).tolist(), strict=True)


def _grid(frame: Frame, model: Space, panel: Panel) -> None:
    left, right, mm = panel.start / frame.metres, panel.end / frame.metres, frame.mm
    stepped = panel is not frame.panels[0]
    if stepped:
        model.line("DATUM", (left, frame.base), (left, frame.ceiling))
        model.label("DATUM", f"Datum {panel.datum / frame.metres:g}", (left + mm, frame.up(2.5)), LEFT)
    for level, y in _rungs(frame, panel):
        model.line("GRID", (left, y), (right, y))
        if stepped:
            model.label("DATUM", level, (left + mm, y + 1.4 * mm), LEFT)


def _lines(frame: Frame, model: Space) -> None:
    design = frame.design
    ground = design.earthwork.stations, design.earthwork.ground.centre
    ours = outline(design.ours.profile, design.alignment.start, design.alignment.end)
    places = np.union1d(ground[0], ours[0])
    lines = {"GROUND": ground, "DESIGN": ours, "FORMATION": (places, formation(design, places))}
    if design.theirs:
        lines["INPUT-PROFILE"] = outline(design.theirs.profile, design.alignment.start, design.alignment.end)
    for panel in frame.panels:
        _tints(frame, model, panel, _part(ground, panel), _part(lines["FORMATION"], panel))
        for layer in reversed(_key(design)):
            for x, y in _framed(frame, panel, lines[layer]):
                model.polyline(layer, x, y)


def _part(line: Line, panel: Panel) -> Line:
    stations, levels = line
    start, end = max(panel.start, stations[0]), min(panel.end, stations[-1])
    inside = stations[np.searchsorted(stations, start, "right") : np.searchsorted(stations, end)]
    places = np.concatenate(([start], inside, [end])) if end > start else inside[:0]
    return places, np.interp(places, stations, levels)


def _framed(frame: Frame, panel: Panel, line: Line) -> Iterator[Line]:
    """X and Y of each piece of the line that lies in the panel's frame."""
    stations, levels = _part(line, panel)
    if len(stations):
        y = frame.heights(levels, panel)
        places = with_crossings(stations, y - frame.base, y - frame.ceiling)
        y = np.interp(places, stations, y)
        for first, stop in runs((y > frame.base - 1e-6) & (y < frame.ceiling + 1e-6)):
            yield places[first:stop] / frame.metres, y[first:stop]


def _tints(frame: Frame, model: Space, panel: Panel, ground: Line, ours: Line) -> None:
    bridges = frame.design.earthwork.bridges
    ends = [end + side for ends in bridges for end in ends for side in (-1e-4, 1e-4) if panel.start < end < panel.end]
    places = np.unique(np.concatenate((ground[0], ours[0], ends)))
    places = with_crossings(places, np.interp(places, *ground) - np.interp(places, *ours))
    old, new = (np.clip(frame.heights(np.interp(places, *z), panel), frame.base, frame.ceiling) for z in (ground, ours))
    for start, end in bridges:
        old = np.where((start <= places) & (places <= end), new, old)
    for layer, upper, lower in (("CUT", old, new), ("FILL", new, old)):
        for x, y in between(places / frame.metres, upper, lower):
            model.tint(layer, x, y)


def _soil_tops(earthwork: Earthwork) -> Iterator[tuple[str, Line]]:
    """On the centre line. A soil's place among the layers changes from one borehole to the next."""
    strata, ground = earthwork.strata, earthwork.ground.centre
    tops = strata.tops[strata.first[:-1:2]]
    present = (np.diff(tops, axis=1, append=-np.inf) < -1e-6) & (tops > ground[:, None] - 1000)
    above = np.full(len(ground), -1)
    for layer in range(tops.shape[1]):
        soil = strata.soils[:, layer]
        present[:, layer], above = present[:, layer] & (soil != above), np.where(present[:, layer], soil, above)
    for k, one in enumerate(earthwork.soils if len(earthwork.soils) > 1 else ()):
        count = np.cumsum(present & (strata.soils == k), axis=1)
        for nth in range(1, count.max() + 1):
            levels = tops[np.arange(len(tops)), np.argmax(count == nth, axis=1)]
            for first, stop in runs(count[:, -1] >= nth):
                yield one.name, (earthwork.stations[first:stop], levels[first:stop])


def _strata(frame: Frame, model: Space) -> None:
    """Each soil's top, with its name beneath it on every strip."""
    edges = np.array(frame.edges) / frame.metres
    for k, (name, line) in enumerate(_soil_tops(frame.design.earthwork)):
        places = edges[:-1] + np.diff(edges) * (0.2 + 0.6 * (0.382 * k % 1))
        for x, y in (piece for panel in frame.panels for piece in _framed(frame, panel, line)):
            model.polyline("STRATA", x, y)
            for place in places[(places > x[0]) & (places < x[-1])].tolist():
                if (level := float(np.interp(place, x, y))) > frame.up(4):
                    model.label("STRATA", shortened(name, 20), (place, level - 2 * frame.mm))


def _sheet(frame: Frame, drawing: Drawing, strips: range, left_out: list[int]) -> None:
    design, words, mm = frame.design, words_for(frame.design), frame.mm
    left, _, right, top = paper_of(design).window
    left, high = left + HEADINGS, frame.height + ABOVE + BANDS + 2
    views: list[tuple[Box, Point]] = []
    for row, k in enumerate(strips):
        x, foot = frame.edges[k] / frame.metres - OVERLAP * mm, top - (row + 1) * high
        wide = (frame.edges[k + 1] / frame.metres - x) / mm + OVERLAP if k < len(left_out) - 1 else right - left
        views.append(((left, foot, left + wide, foot + high - ABOVE), (x, frame.up(-BANDS - 1))))
    ends = (words.station(frame.edges[k], 2) for k in (strips.start, strips.stop))
    number, count = strips.start // frame.strips_on_sheet + 1, math.ceil(len(left_out) / frame.strips_on_sheet)
    cells = {"Drawing": f"Profile, {' to '.join(ends)}", "Scale": _scales(frame), "Sheet": f"{number} of {count}"}
    sheet = add_sheet(drawing, design, views, cells)
    for k, (window, _) in zip(strips, views, strict=True):
        _margin(frame, sheet, frame.panel_at(frame.edges[k]), (left, window[1] + BANDS + 1))
        _match_lines(frame, sheet, k, window)
        if left_out[k]:
            note = f"{left_out[k]} labels do not fit at this scale: the report lists every PVI"
            sheet.text("TITLE", note, ((left + right) / 2, window[3] + 3))


def _match_lines(frame: Frame, sheet: Space, strip: int, window: Box) -> None:
    left, bottom, right, top = window
    for edge, other, x, align in (
        (strip, strip - 1, left + OVERLAP, LEFT),
        (strip + 1, strip + 1, right - OVERLAP, RIGHT),
    ):
        if 0 < edge < len(frame.edges) - 1:
            station = words_for(frame.design).station(frame.edges[edge], 2)
            sheet.line("MATCH-LINES", (x, bottom + BANDS + 1), (x, top + 5))
            note = f"Match line {station}, see sheet {other // frame.strips_on_sheet + 1}"
            sheet.text("MATCH-LINES", note, (x + 1.5 * (1 - align), top + 3), align, size=2.2)
