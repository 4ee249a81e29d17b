"""profile.dxf: the longitudinal profile, whole in the model and cut into strips on the sheets."""

from collections.abc import Iterator

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings import end_slopes, profile_bands
from gradeline.formats.write.drawings.drawing import Drawing
from gradeline.formats.write.drawings.lettering import shortened
from gradeline.formats.write.drawings.pens import FEATURES, pens
from gradeline.formats.write.drawings.profile_flags import draw_flags
from gradeline.formats.write.drawings.profile_frame import BANDS, HEADINGS, OVERLAP, Frame, Panel, frame_of
from gradeline.formats.write.drawings.profile_grid import draw_grid, draw_levels, draw_margin, key_lines
from gradeline.formats.write.drawings.profile_sheets import add_sheets
from gradeline.formats.write.drawings.profile_structures import draw_structures
from gradeline.formats.write.drawings.sheets import draw_title
from gradeline.formats.write.drawings.space import Space
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.geometry.outlines import between, formation, outline, runs, with_crossings
from gradeline.formats.write.geometry.structures import on_structures, structures_of
from gradeline.formats.write.geometry.surveyed import surveyed_parts
from gradeline.solver.earthwork import Earthwork
from gradeline.solver.model.arrays import Floats

_LAYERS = f"GROUND DESIGN FORMATION INPUT-PROFILE STRATA CUT FILL PVI HIGH-LOW {FEATURES} CONCRETE BORES GRID DATUM"

LevelLine = tuple[Floats, Floats]  # stations and levels
_NOTE_UP = 15  # millimetres from the top of the frame to the note under the title
_ON_FRAME = 1e-6  # drawing units; a point this little outside the frame is on its edge
_STRUCTURE_EDGE = 1e-4  # metres; a point this far to each side of a structure's end makes the hatch stop upright
_NO_THICKNESS = 1e-6  # metres; a thinner stratum is absent
_DEEPEST_STRATUM = 1000  # metres; a stratum that begins deeper than this is not drawn
_GOLDEN_STEP = 0.382  # Each soil's name moves along its strip by this share, the golden section, to avoid the others.


def write_profile_dxf(design: Design) -> bytes:
    frame = frame_of(design)
    layers = pens(f"{_LAYERS} {end_slopes.END_SLOPES} BANDS {profile_bands.layers_of(design)} MATCH-LINES TITLE")
    drawing = Drawing(design.alignment.stationing.unit, frame.scale, layers)
    model, mm = drawing.model, frame.mm
    left, right = design.alignment.start / frame.metres - OVERLAP * mm, design.alignment.end / frame.metres
    draw_margin(frame, model, (left, frame.base))
    draw_levels(frame, model, frame.panels[0], (left, frame.base))
    for panel in frame.panels:
        draw_grid(frame, model, panel)
    profile_bands.draw_bands(frame, model)
    left_out = draw_flags(frame, model)
    draw_structures(frame, model)
    end_slopes.draw_in_profile(frame, model)
    _strata(frame, model)
    _lines(frame, model)
    _title(frame, model, left)
    add_sheets(frame, drawing, left_out)
    right = max(right + 10 * mm, left + 300 * mm, frame.edges[-2] / frame.metres + 110 * mm)
    return drawing.encode((left - HEADINGS * mm, frame.up(-BANDS), right, frame.up(frame.height + 30)))


def _title(frame: Frame, model: Space, left: float) -> None:
    design, words = frame.design, words_for(frame.design)
    note = (
        f"Longitudinal profile in {words.stationing.unit.name}. {frame.scales}. "
        f"Cut {words.volume(design.ours.quantities.cut)}, fill {words.volume(design.ours.quantities.fill)}."
    )
    draw_title(design, model, note, (left, frame.up(frame.height + _NOTE_UP)))


def _lines(frame: Frame, model: Space) -> None:
    design = frame.design
    ground = design.earthwork.stations, design.earthwork.ground.centre
    ours = outline(design.ours.profile, design.alignment.start, design.alignment.end)
    places = np.union1d(ground[0], ours[0])
    lines = {"GROUND": ground, "DESIGN": ours, "FORMATION": (places, formation(design, places))}
    if design.theirs:
        lines["INPUT-PROFILE"] = outline(design.theirs.profile, design.alignment.start, design.alignment.end)
    for panel in frame.panels:
        _hatch_cut_and_fill(frame, model, panel, _part(ground, panel), _part(lines["FORMATION"], panel))
        for layer in reversed(key_lines(design)):
            parts = surveyed_parts(design, *ground) if layer == "GROUND" else [lines[layer]]
            for x, y in (piece for part in parts for piece in _framed(frame, panel, part)):
                model.polyline(layer, x, y)


def _part(line: LevelLine, panel: Panel) -> LevelLine:
    """Returns the part of a line that lies between the panel's stations."""
    stations, levels = line
    start, end = max(panel.start, stations[0]), min(panel.end, stations[-1])
    inside = stations[np.searchsorted(stations, start, "right") : np.searchsorted(stations, end)]
    places = np.concatenate(([start], inside, [end])) if end > start else inside[:0]
    return places, np.interp(places, stations, levels)


def _framed(frame: Frame, panel: Panel, line: LevelLine) -> Iterator[LevelLine]:
    """Yields the X and Y of each piece of the line that lies within the panel's frame."""
    stations, levels = _part(line, panel)
    if len(stations):
        y = frame.heights(levels, panel)
        places = with_crossings(stations, y - frame.base, y - frame.ceiling)
        y = np.interp(places, stations, y)
        for first, stop in runs((y > frame.base - _ON_FRAME) & (y < frame.ceiling + _ON_FRAME)):
            yield places[first:stop] / frame.metres, y[first:stop]


def _hatch_cut_and_fill(frame: Frame, model: Space, panel: Panel, ground: LevelLine, ours: LevelLine) -> None:
    """Hatches the cut and the fill between the ground and the formation, except along structures."""
    ends = [
        end + side
        for structure in structures_of(frame.design)
        for end in (structure.start, structure.end)
        for side in (-_STRUCTURE_EDGE, _STRUCTURE_EDGE)
    ]
    ends = [end for end in ends if panel.start < end < panel.end]
    places = np.unique(np.concatenate((ground[0], ours[0], ends)))
    places = with_crossings(places, np.interp(places, *ground) - np.interp(places, *ours))
    old, new = (np.clip(frame.heights(np.interp(places, *z), panel), frame.base, frame.ceiling) for z in (ground, ours))
    old = np.where(on_structures(frame.design, places), new, old)
    for layer, upper, lower in (("CUT", old, new), ("FILL", new, old)):
        for x, y in between(places / frame.metres, upper, lower):
            model.hatch(layer, x, y)


def _soil_tops(earthwork: Earthwork) -> Iterator[tuple[str, LevelLine]]:
    """Yields a soil's name and its top on the centre line, for each stretch in which it is present.

    A soil's place among the layers changes from one borehole to the next, so the layers cannot be drawn as they are.
    """
    if len(earthwork.soils) < 2:
        return
    strata, ground = earthwork.strata, earthwork.ground.centre
    tops = strata.tops[strata.first[:-1:2]]
    present = (np.diff(tops, axis=1, append=-np.inf) < -_NO_THICKNESS) & (tops > ground[:, None] - _DEEPEST_STRATUM)
    above = np.full(len(ground), -1)
    for layer in range(tops.shape[1]):
        soil = strata.soils[:, layer]
        present[:, layer], above = present[:, layer] & (soil != above), np.where(present[:, layer], soil, above)
    for k, one in enumerate(earthwork.soils):
        count = np.cumsum(present & (strata.soils == k), axis=1)
        for nth in range(1, count.max() + 1):
            levels = tops[np.arange(len(tops)), np.argmax(count == nth, axis=1)]
            for first, stop in runs(count[:, -1] >= nth):
                yield one.name, (earthwork.stations[first:stop], levels[first:stop])


def _strata(frame: Frame, model: Space) -> None:
    """Draws the top of each soil, with its name beneath it on every strip."""
    edges = np.array(frame.edges) / frame.metres
    for k, (name, line) in enumerate(_soil_tops(frame.design.earthwork)):
        places = edges[:-1] + np.diff(edges) * (0.2 + 0.6 * (_GOLDEN_STEP * k % 1))
        parts = surveyed_parts(frame.design, *line)
        for x, y in (piece for panel in frame.panels for part in parts for piece in _framed(frame, panel, part)):
            model.polyline("STRATA", x, y)
            for place in places[(places > x[0]) & (places < x[-1])].tolist():
                if (level := float(np.interp(place, x, y))) > frame.up(4):
                    model.label("STRATA", shortened(name, 20), (place, level - 2 * frame.mm))
