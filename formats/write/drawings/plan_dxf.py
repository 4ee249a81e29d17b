"""plan.dxf: the centre line and the limits of the earthwork, in the survey's coordinates."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from gradeline.formats.read.model import STRAIGHT_CURVATURE
from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings import end_slopes
from gradeline.formats.write.drawings.drawing import Drawing
from gradeline.formats.write.drawings.lettering import shortened
from gradeline.formats.write.drawings.pens import FEATURES, pens
from gradeline.formats.write.drawings.plan_limits import draw_limits, limit_layers
from gradeline.formats.write.drawings.plan_structures import VERTEX_SPACING, half_between, strokes
from gradeline.formats.write.drawings.profile_frame import frame_of
from gradeline.formats.write.drawings.sheets import draw_title, scale_text
from gradeline.formats.write.drawings.space import LEFT, RIGHT, Box, Space
from gradeline.formats.write.geometry.cross_sections import cross_sections
from gradeline.formats.write.geometry.end_slopes import end_slopes_of
from gradeline.formats.write.geometry.features import features, where, words_for
from gradeline.formats.write.geometry.outlines import outline, round_stations, round_step, runs
from gradeline.formats.write.geometry.plan_or_straight import plan_or_straight
from gradeline.formats.write.geometry.roadway import walls
from gradeline.formats.write.geometry.structures import structures_of
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan, Points, sweeps_through

_LAYERS = f"CENTRE-LINE DESIGN-3D FORMATION TOP-OF-CUT TOE-OF-FILL SLOPES STATIONS GEOMETRY {FEATURES} TUNNELS-HIDDEN"
_NO_PLAN = "The input is a ground table and has no plan. The line is drawn straight, with X as the station."
_CHORD = 0.01  # metres; the 3D line's chords may stand this far off a curve in plan
_LARGEST_METRIC_SCALE = 2000  # By default the plan is lettered for the profile's scale, but at most for 1:2000.
_LARGEST_IMPERIAL_SCALE = 1200  # 1 in = 100 ft
_HACHURES_APART = 3.0  # millimetres on paper; where sections are much closer, only some get a stroke
# These too are millimetres on paper.
_SHORTEST_HACHURE = 0.3
_STATIONS_APART = 40  # about, between labelled stations
_INNER_ROW, _OUTER_ROW = 4, 45  # from the earthwork to the two rows of labels
_MARGIN = 90  # round the earthwork, for those labels
_NOTE_UP, _TITLE_ROOM, _TITLE_WIDTH = 5, 20, 300  # the title stands above that margin

_TRANSITION_ARCS = 16  # A transition is drawn as this many arcs.
_MOST_SWEEP = 3  # radians; an arc that turns further is split, since a whole circle has no bulge
_VERTICAL_NOISE = 1e-9  # A label that is upright to within rounding always reads the same way.


def plan_scale(design: Design) -> float:
    """Returns the scale that the plan is lettered for."""
    largest = _LARGEST_IMPERIAL_SCALE if design.alignment.stationing.unit.imperial else _LARGEST_METRIC_SCALE
    return design.drawing.get("plan_scale") or min(frame_of(design).scale, largest)


def write_plan_dxf(design: Design, layers: str = "", overlay: Callable[[Space, Box], Box] | None = None) -> bytes:
    """An `overlay` draws on more `layers`, given the box that the plan fills, and returns a box round both."""
    alignment, unit = design.alignment, design.alignment.stationing.unit
    scale = plan_scale(design)
    drawing = Drawing(unit, scale, pens(f"{_LAYERS} {end_slopes.END_SLOPES} TITLE {limit_layers(design)} {layers}"))
    view = _PlanView(design, plan_or_straight(alignment), drawing.model, unit.metres)
    view.earthwork()
    draw_limits(design, drawing.model, view.beside)
    end_slopes.draw_in_plan(design, drawing.model, view.beside)
    view.structures()
    view.design_line()
    view.centre_line()
    # Where two labels would collide, the one that is drawn first keeps its place.
    view.stations()
    view.features()
    view.walls()
    view.geometry()
    mm, points = drawing.model.mm, view.beside(design.earthwork.stations, 0)
    reach = design.ours.quantities.extent.max() / unit.metres + _MARGIN * mm
    left, top = points.real.min() - reach, points.imag.max() + reach
    note = f"Plan in {unit.name}, in the survey's coordinates." if alignment.plan else _NO_PLAN
    draw_title(design, drawing.model, f"{note} Lettered for {scale_text(scale, unit)}.", (left, top + _NOTE_UP * mm))
    right = max(points.real.max() + reach, left + _TITLE_WIDTH * mm)
    box = left, points.imag.min() - reach, right, top + _TITLE_ROOM * mm
    if overlay and (change := design.plan_change):
        _PlanView(design, change.rules.given, drawing.model, unit.metres).centre_line("GIVEN-LINE")
    return drawing.encode(overlay(drawing.model, box) if overlay else box)


@dataclass(frozen=True, eq=False)
class _PlanView:
    """Draws the parts of the plan into `space`. `metres` is the length of the drawing's unit."""

    design: Design
    plan: Plan
    space: Space
    metres: float

    def beside(self, stations: Floats, offsets: Floats | float) -> Points:
        """Returns points in the drawing's unit, at these stations and offsets in metres. Offsets are to the left."""
        points, directions = self.plan.locate(stations)
        return np.asarray((points + 1j * directions * offsets) / self.metres)

    def centre_line(self, layer: str = "CENTRE-LINE") -> None:
        """Draws the centre line with true arcs. A transition is drawn as a chain of short arcs."""
        parts = [np.array([self.plan.start_station])]
        for (a, b), one in zip(pairwise(self.plan.joints), self.plan.elements, strict=True):
            turning = one.start_curvature != one.end_curvature
            arcs = _TRANSITION_ARCS if turning else 1 + int(abs(one.sweep) / _MOST_SWEEP)
            parts.append(np.linspace(a, b, 2 * arcs + 1)[1:])
        samples = self.beside(np.concatenate(parts), 0)
        bulges = np.append(np.tan(sweeps_through(samples) / 4), 0).round(10) + 0.0  # Adding zero turns -0.0 into 0.0.
        self.space.polyline(layer, samples.real[::2], samples.imag[::2], bulges=bulges)

    def design_line(self) -> None:
        """Draws the design as a 3D polyline."""
        alignment, profile = self.design.alignment, self.design.ours.profile
        parts = [outline(profile, alignment.start, alignment.end)[0]]
        for (a, b), one in zip(pairwise(self.plan.joints), self.plan.elements, strict=True):
            bend = max(abs(one.start_curvature), abs(one.end_curvature))
            parts.append(np.linspace(a, b, 2 + int(one.length * math.sqrt(bend / (8 * _CHORD)))))
        stations = np.unique(np.concatenate(parts).round(6))
        points = self.beside(stations, 0)
        self.space.polyline_3d("DESIGN-3D", points.real, points.imag, profile.level_at(stations) / self.metres)

    def earthwork(self) -> None:
        """Draws the edges of the formation, the top of each cut, the toe of each fill and the slopes' hachures."""
        earthwork, extent = self.design.earthwork, self.design.ours.quantities.extent
        for side, sign in enumerate((1, -1)):
            half = earthwork.roadway.widths[:, side]
            edge, limit = self.beside(earthwork.stations, sign * np.array([half, extent[:, side]]))
            built, in_cut = extent[:, side] > 0, cross_sections(self.design).in_cut[:, side]
            for first, stop in runs(built):
                before, after = (
                    self.onto_structure(own, way, sign * half[own]) for own, way in ((first, -1), (stop - 1, 1))
                )
                line = np.concatenate((before, edge[first:stop], after))
                self.space.polyline("FORMATION", line.real, line.imag)
            for layer, mine in (("TOP-OF-CUT", in_cut), ("TOE-OF-FILL", ~in_cut)):
                for first, stop in runs(built & mine):
                    # Cut and fill meet half way between their sections.
                    ends = [
                        [(limit[own] + limit[other]) / 2]
                        if 0 <= other < len(built) and built[other]
                        else self.onto_structure(own, other - own, sign * extent[own, side], sign * half[own])
                        for own, other in ((first, first - 1), (stop - 1, stop))
                    ]
                    line = np.concatenate((ends[0][::-1], limit[first:stop], ends[1]))
                    self.space.polyline(layer, line.real, line.imag)
            self.hachures(np.where(in_cut, limit, edge)[built], np.where(in_cut, edge, limit)[built])

    def onto_structure(self, i: int, way: int, *offsets: float) -> list[complex]:
        """Returns points at `offsets` on the abutment or portal next to section `i`, or none if there is none.

        `way` is 1 to look ahead and -1 to look back. The points carry the earthwork's lines right up to the structure.
        """
        stations = self.design.earthwork.stations
        here, beyond = stations[i], stations[min(max(i + way, 0), len(stations) - 1)]
        ends = [structure.start if way > 0 else structure.end for structure in structures_of(self.design)]
        ends = [end for end in ends if min(here, beyond) <= end <= max(here, beyond)]
        if any(one.end.station in ends for one in end_slopes_of(self.design)):
            offsets = offsets[:1]  # The line goes on round the end slope, and does not turn square.
        return list(self.beside(np.full(len(offsets), ends[0]), np.array(offsets)).tolist()) if ends else []

    def structures(self) -> None:
        for structure in structures_of(self.design):
            for layer, stations, offsets in strokes(self.design, structure):
                line = self.beside(stations, offsets)
                self.space.polyline(layer, line.real, line.imag)

    def hachures(self, tops: Points, toes: Points) -> None:
        """Draws the strokes that mark a slope: from its top, and long and short by turns."""
        apart = float(np.median(np.abs(np.diff(tops)))) / self.space.mm if len(tops) > 1 else 0.0
        every = max(round(_HACHURES_APART / apart), 1) if apart else 1
        tops, toes = tops[::every], toes[::every]
        ends = tops + (toes - tops) * (1 - np.arange(len(tops)) % 2 / 2)
        for top, end in zip(tops.tolist(), ends.tolist(), strict=True):
            if abs(end - top) > _SHORTEST_HACHURE * self.space.mm:
                self.space.line("SLOPES", (top.real, top.imag), (end.real, end.imag))

    def stations(self) -> None:
        alignment, words = self.design.alignment, words_for(self.design)
        marks = round_stations(alignment, round_step(_STATIONS_APART * self.space.mm) * self.metres).tolist()
        places = [alignment.start, alignment.end, *(s for s in marks if alignment.start < s < alignment.end)]
        self.callouts("STATIONS", places, [words.station(station, 2) for station in places], 1)

    def geometry(self) -> None:
        """Labels the start of each element of the plan."""
        words, places, texts = words_for(self.design), self.plan.joints[1:-1], []
        for station, one in zip(places, self.plan.elements[1:], strict=True):
            bend, arc = abs(one.start_curvature), one.start_curvature == one.end_curvature
            if not arc:
                kind = "transition"
            elif bend > STRAIGHT_CURVATURE:
                kind = f"R {words.level(1 / bend, 1)}"
            else:
                kind = "straight"
            texts.append(f"{words.station(station, 2)} {kind}")
        self.callouts("GEOMETRY", places, texts, -1)

    def features(self) -> None:
        words = words_for(self.design)
        for one in features(self.design):
            station = one.start if one.layer == "ZONES" else one.middle  # a structure in a zone shares its middle
            self.callouts(one.layer, [station], [f"{shortened(one.name, 25)}, {where(one, words)}"], -1)
            if one.bar:
                stations = np.linspace(one.start, one.end, 2 + int((one.end - one.start) / VERTEX_SPACING))
                half = half_between(self.design, one.start, one.end)
                ring = np.append(self.beside(stations, half), self.beside(stations[::-1], -half))
                self.space.polyline(one.layer, ring.real, ring.imag, closed=True)

    def walls(self) -> None:
        words = words_for(self.design)
        for wall in walls(self.design):
            text = f"Wall, {words.length(wall.end - wall.start, 0)} long, up to {words.length(wall.greatest_height, 1)}"
            self.callouts("STRUCTURES", [(wall.start + wall.end) / 2], [text], 1 if wall.side == "left" else -1)

    def callouts(self, layer: str, stations: list[float], texts: list[str], side: int) -> None:
        """Draws a tick across the line at each station, with its text clear of the earthwork.

        `side` is 1 to try the left first and -1 for the right. Text reads from left to right, and is left out if no
        place is free.
        """
        mm, earthwork = self.space.mm, self.design.earthwork
        points, directions = self.plan.locate(np.array(stations))
        reach = np.interp(stations, earthwork.stations, self.design.ours.quantities.extent.max(axis=1))
        rays = zip((points / self.metres).tolist(), (side * 1j * directions).tolist(), reach.tolist(), strict=True)
        for text, (point, across, clear) in zip(texts, rays, strict=True):
            start, end = point - across * mm, point + across * mm
            for further, out in product((_INNER_ROW, _OUTER_ROW), (across, -across)):
                align, rotation = (
                    (LEFT, cmath.phase(out)) if out.real > -_VERTICAL_NOISE else (RIGHT, cmath.phase(-out))
                )
                at = point + out * (clear / self.metres + further * mm)
                if self.space.label(layer, text, (at.real, at.imag), align, rotation=math.degrees(rotation), size=2.2):
                    if further == _INNER_ROW:  # a leader to the outer row would strike through the inner one
                        start, end = point - out * mm, at - out * mm
                    break
            self.space.line(layer, (start.real, start.imag), (end.real, end.imag))
