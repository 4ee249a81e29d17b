"""The bands of figures under the profile."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from gradeline.formats.read.model import STRAIGHT_CURVATURE
from gradeline.formats.wording import Wording
from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.lettering import text_width
from gradeline.formats.write.drawings.profile_frame import BANDS, HEADINGS, OVERLAP, Frame
from gradeline.formats.write.drawings.space import LEFT, SMALL, Space
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.geometry.outlines import even_step, round_sections, round_step
from gradeline.formats.write.geometry.roadway import cant_text, slope_band
from gradeline.formats.write.geometry.surveyed import surveyed_levels

_SMALLEST_TEXT = 1.3  # millimetres; text that would have to be smaller than this is left out
_NO_SURVEY = "-"  # in place of a figure that needs the ground
_ZERO_MARK = 5e-4  # drawing units; a smaller working mark rounds to zero, and is shown with no sign
_LEVEL_GRADE = 5e-6  # rise over run; a flatter element is drawn level
_LINE_RISE = 1.6  # millimetres from a band's middle to the line that shows a grade or a curve
_TEXT_RISE = 3.3  # millimetres from a band's middle to the texts above and below that line
_SLOPE_RISE = 5.0  # millimetres from a band's middle to the steepest superelevation
_LEAST_SLOPE = 0.025  # The band of superelevation spans at least this.
_SIDE_LAYERS = ("BAND-LEFT", "BAND-RIGHT")  # of that band's two lines
_CLEARANCE = 0.8  # millimetres of a stretch that its label leaves free
_HEADING_PITCH = 3.6  # millimetres from one line of a heading to the next


class BandRow(NamedTuple):
    layer: str
    middle: float  # the Y of the band's centre line, in the model
    height: float  # millimetres on paper


@dataclass(frozen=True, eq=False)
class _Bands:
    """Draws the contents of the bands, with one method for each band."""

    frame: Frame
    space: Space
    words: Wording

    @cached_property
    def columns(self) -> list[int]:
        """The indices of the sections whose figures are shown. They are real sections, to agree with stations.csv."""
        frame, design = self.frame, self.frame.design
        stations, gap, kept = design.earthwork.stations, 1.5 * SMALL * frame.mm * frame.metres, [0]
        step = design.drawing.get("level_interval") or even_step(stations, round_step(8 * frame.mm) * frame.metres)
        for i in round_sections(design.alignment, stations, step)[1:-1]:
            if min(stations[i] - stations[kept[-1]], stations[-1] - stations[i]) >= gap:
                kept.append(i)
        return [*kept, len(stations) - 1]

    def figures(self, row: BandRow, texts: list[str]) -> None:
        """Writes one upright text in the band at each of `columns`."""
        places = self.frame.design.earthwork.stations[self.columns] / self.frame.metres
        size = min(SMALL, (row.height - 1) / text_width(max(texts, key=len)))
        for x, text in zip(places.tolist(), texts, strict=True):
            self.space.text(row.layer, text, (x, row.middle), rotation=90, size=size)

    def levels(self, row: BandRow, *, ours: bool) -> None:
        design = self.frame.design
        levels = design.ours.levels if ours else surveyed_levels(design)
        self.figures(row, [_NO_SURVEY if np.isnan(z) else self.words.level(z) for z in levels[self.columns].tolist()])

    def marks(self, row: BandRow) -> None:
        design = self.frame.design
        marks = (design.ours.levels - surveyed_levels(design))[self.columns] / self.frame.metres
        self.figures(row, list(map(_mark_text, marks.tolist())))

    def stations(self, row: BandRow) -> None:
        design, frame = self.frame.design, self.frame
        stations, ground = design.earthwork.stations[self.columns].tolist(), surveyed_levels(design)
        ground = np.where(np.isnan(ground), design.ours.levels, ground)
        self.figures(row, [self.words.station(station, 2) for station in stations])
        for station, level in zip(stations, ground[self.columns].tolist(), strict=True):
            self.space.line("GRID", (station / frame.metres, frame.base), frame.at(station, level))

    def grades(self, row: BandRow) -> None:
        """Draws each element as a sloping line, with its grade above and its length below."""
        profile, mm, per = self.frame.design.ours.profile, self.frame.mm, 1 / self.frame.metres
        for x in (profile.stations * per).tolist():
            self.space.line(row.layer, (x, row.middle - row.height * mm / 2), (x, row.middle + row.height * mm / 2))
        for (a, b), grade in zip(pairwise(profile.stations.tolist()), profile.grades.tolist(), strict=True):
            text, room = self.words.grade(grade), (b - a) * per / mm - _CLEARANCE
            if room < _SMALLEST_TEXT * text_width(text):  # a short element has room for its grade alone, on end
                size = min(SMALL, (row.height - 1) / text_width(text))
                if room > size:
                    self.space.label(row.layer, text, ((a + b) / 2 * per, row.middle), rotation=90, size=size)
                continue
            rise = math.copysign(_LINE_RISE * mm, grade) if abs(grade) >= _LEVEL_GRADE else 0
            self.space.line(row.layer, (a * per, row.middle - rise), (b * per, row.middle + rise))
            self.label_stretch(row, a, b, {_TEXT_RISE: text, -_TEXT_RISE: self.words.level(b - a, 2)}, inside=True)

    def curves(self, row: BandRow) -> None:
        """Draws each vertical curve as a step, up for a crest and down for a sag, with its radius or K and length."""
        frame, words, profile = self.frame, self.words, self.frame.design.ours.profile
        x, y = [frame.edges[0]], [0.0]
        for pvi, change in zip(profile.pvis, profile.changes.tolist(), strict=True):
            if pvi.curve_length and change:
                a, b = pvi.station - pvi.curve_length / 2, pvi.station + pvi.curve_length / 2
                x += a, a, b, b
                rise = math.copysign(_LINE_RISE, -change)
                y += 0, rise, rise, 0
                texts = {
                    _TEXT_RISE: sharpness(words, pvi.curve_length, change),
                    -_TEXT_RISE: f"L {words.level(b - a, 2)}",
                }
                self.label_stretch(row, a, b, texts)
        self.trace(row, [*x, frame.edges[-1]], [*y, 0])

    def plan(self, row: BandRow) -> None:
        """Draws the plan's curvature: above the band's middle in a right-hand curve, and sloping in a transition."""
        frame, words, plan = self.frame, self.words, self.frame.design.alignment.plan
        if plan is None:
            self.label_stretch(row, frame.edges[0], frame.edges[-1], {0: "No plan: the input is a ground table"})
            return
        x: list[float] = []
        y: list[float] = []
        for (a, b), one in zip(pairwise(plan.joints), plan.elements, strict=True):
            bends = [bend if abs(bend) > STRAIGHT_CURVATURE else 0 for bend in (one.start_curvature, one.end_curvature)]
            x += a, b
            y += (math.copysign(_LINE_RISE, -bend) if bend else 0 for bend in bends)
            texts = {-_TEXT_RISE: f"L {words.level(one.length, 2)}"}
            if bends[0] and bends[0] == bends[1]:
                texts[_TEXT_RISE] = f"R {words.level(1 / abs(bends[0]), 1)} {'left' if bends[0] > 0 else 'right'}"
            self.label_stretch(row, a, b, texts, inside=len(texts) == 1)
        self.trace(row, x, y)

    def superelevation(self, row: BandRow) -> None:
        """Draws how far each side rises from the centre line, with the figure of each steady stretch."""
        band, frame = slope_band(self.frame.design), self.frame
        assert band is not None
        stations = band.stations.tolist()
        rises = band.rises * _SLOPE_RISE / max(float(np.abs(band.rises).max()), _LEAST_SLOPE)
        for layer, side in zip(_SIDE_LAYERS, rises.T.tolist(), strict=True):
            self.trace(row._replace(layer=layer), stations, side)
        for start, end, k in band.plateaus():
            text = f"{100 * np.abs(band.rises[k]).max():.1f}%"
            if band.cants is not None:
                text = cant_text(frame.design, band.cants[k])
            if widening := float(band.widening[(start <= band.stations) & (band.stations <= end)].sum(axis=1).max()):
                text += f", widened {self.words.level(widening, 2)}"
            self.label_stretch(row, start, end, {0: text})

    def trace(self, row: BandRow, stations: list[float], rises: list[float]) -> None:
        """Draws a polyline through points at `stations`, each `rises` millimetres above the band's middle."""
        frame = self.frame
        self.space.polyline(row.layer, [s / frame.metres for s in stations], [row.middle + r * frame.mm for r in rises])

    def label_stretch(
        self, row: BandRow, start: float, end: float, texts: dict[float, str], *, inside: bool = False
    ) -> None:
        """Labels the stretch from `start` to `end`, on each strip that shows enough of it.

        The keys of `texts` are millimetres above the band's middle. With `inside`, the texts shrink to fit within the
        stretch.
        """
        frame, longest = self.frame, max(map(text_width, texts.values()))
        room = (end - start) / frame.metres / frame.mm - _CLEARANCE
        size = min(SMALL, room / longest) if inside else SMALL
        if size >= _SMALLEST_TEXT:
            for x in self.label_positions(start, end, longest * size * frame.mm / 2, inside=inside):
                for rise, text in texts.items():
                    self.space.label(row.layer, text, (x, row.middle + rise * frame.mm), size=size)

    def label_positions(self, start: float, end: float, half: float, *, inside: bool) -> Iterator[float]:
        """Yields the X of a label on each strip, clear of the match lines, which would cut it in two.

        `half` is half the label's width, in drawing units.
        """
        frame, own_strip = self.frame, self.frame.strip_at((start + end) / 2)
        for k in range(frame.strip_at(start), frame.strip_at(end) + 1):
            left, right = (edge / frame.metres for edge in frame.edges[k : k + 2])
            if k > 0:
                left += OVERLAP * frame.mm
            if k < len(frame.edges) - 2:
                right -= OVERLAP * frame.mm
            a, b = max(start / frame.metres, left), min(end / frame.metres, right)
            if b - a >= 2 * half or (k == own_strip and not inside and right - left >= 2 * half):
                yield min(max((a + b) / 2, left + half), right - half)
            elif k == own_strip:
                yield (start + end) / 2 / frame.metres


def sharpness(words: Wording, length: float, change: float) -> str:
    """Returns the label of a vertical curve: its K value if the job is in feet, and its radius otherwise."""
    radius = length / abs(change)
    return f"K {words.level(radius / 100, 1)}" if words.stationing.unit.imperial else f"R {words.level(radius, 0)}"


class _Row(NamedTuple):
    heading: str
    layer: str
    share: int  # of the bands' height
    draw: Callable[[_Bands, BandRow], None]


_ROWS = (
    _Row("Grade and length", "BAND-GRADES", 11, _Bands.grades),
    _Row("Vertical curves", "BAND-CURVES", 11, _Bands.curves),
    _Row("Design level", "BAND-DESIGN", 15, partial(_Bands.levels, ours=True)),
    _Row("Ground level", "BAND-GROUND", 15, partial(_Bands.levels, ours=False)),
    _Row("Working mark:\ndesign less ground", "BAND-MARKS", 12, _Bands.marks),
    _Row("Station", "BAND-STATIONS", 17, _Bands.stations),
    _Row("Plan", "BAND-PLAN", 11, _Bands.plan),
)


def _rows(design: Design) -> tuple[_Row, ...]:
    if (band := slope_band(design)) is None:
        return _ROWS
    heading = "Superelevation:" if band.cants is None else "Cant, each rail:"
    return *_ROWS, _Row(f"{heading}\nright is dashed", "BAND-SLOPES", 14, _Bands.superelevation)


def _rules(design: Design) -> list[float]:
    """The lines between the bands, in millimetres above the frame's foot."""
    shares = list(accumulate((row.share for row in _rows(design)), initial=0))
    return [-BANDS * share / shares[-1] for share in shares]


def layers_of(design: Design) -> str:
    layers = [row.layer for row in _rows(design)]
    if slope_band(design):
        layers += _SIDE_LAYERS
    return " ".join(layers)


def draw_bands(frame: Frame, space: Space) -> None:
    bands, reach = _Bands(frame, space, words_for(frame.design)), OVERLAP * frame.mm
    left, right = frame.edges[0] / frame.metres - reach, frame.edges[-1] / frame.metres + reach
    for rule in _rules(frame.design):
        space.line("BANDS", (left, frame.up(rule)), (right, frame.up(rule)))
    space.line("BANDS", (right, frame.base), (right, frame.up(-BANDS)))
    for (_, layer, _, draw), (top, bottom) in zip(_rows(frame.design), pairwise(_rules(frame.design)), strict=True):
        draw(bands, BandRow(layer, frame.up((top + bottom) / 2), top - bottom))


def draw_headings(design: Design, space: Space, right: float, foot: float) -> None:
    """Draws the bands' headings to the left of `right` and below `foot`, in the model or on a sheet."""
    left = right - HEADINGS * space.mm
    for (heading, *_), (top, bottom) in zip(_rows(design), pairwise(_rules(design)), strict=True):
        space.box("BANDS", left, foot + bottom * space.mm, right, foot + top * space.mm)
        for k, line in enumerate(lines := heading.split("\n")):
            y = (top + bottom) / 2 + _HEADING_PITCH * ((len(lines) - 1) / 2 - k)
            space.text("BANDS", line, (left + 2 * space.mm, foot + y * space.mm), LEFT, size=2.2)


def _mark_text(mark: float) -> str:
    if np.isnan(mark):
        return _NO_SURVEY
    return f"{mark:+.3f}" if abs(mark) >= _ZERO_MARK else "0.000"
