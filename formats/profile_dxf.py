"""profile.dxf: the longitudinal profile. X is the station and Y is ten times the level, in the drawing's unit."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gradeline.formats.design import Design
from gradeline.formats.drawing import Drawing
from gradeline.formats.outline import multiples, outline, round_step
from gradeline.formats.wording import Wording, percent
from gradeline.solver.compiled import Floats

EXAGGERATION = 10

_LAYERS = {"GROUND": 32, "DESIGN": 1, "INPUT-PROFILE": 5, "PVI": 7, "CONTROLS": 6, "GRID": 9, "BANDS": 7, "TITLE": 7}
_BANDS = ("Grade and length", "Vertical curves", "Design level", "Ground level", "Fill (+) or cut (-)", "Station")
_BAND = 9  # text heights


def write_profile_dxf(design: Design) -> bytes:
    unit = design.alignment.stationing.unit
    # Text is small enough for a grade's label to fit on a short element.
    height = round_step(min(float(np.percentile(design.ours.profile.lengths, 20)), 300) / unit.metres / 60)
    sheet = _Sheet(design, Drawing(unit, _LAYERS, height), Wording(design.alignment.stationing))
    sheet.lay_out()
    for part in (sheet.frame, sheet.lines, sheet.pvis, sheet.controls, sheet.grades, sheet.levels):
        part()
    margin = 30 * height
    return sheet.drawing.encode(
        (sheet.left - margin, sheet.band(len(_BANDS))), (sheet.right + margin, sheet.top + margin)
    )


@dataclass
class _Sheet:
    design: Design
    drawing: Drawing
    words: Wording

    def lay_out(self) -> None:
        alignment, self.h = self.design.alignment, self.drawing.text_height
        self.per = 1 / alignment.stationing.unit.metres
        self.left, self.right = alignment.start * self.per, alignment.end * self.per
        shown = [self.design.earthwork.ground.centre, self.design.ours.profile.levels]
        shown += [self.design.theirs.levels] if self.design.theirs else []
        heights = np.concatenate(shown) * self.per * EXAGGERATION
        self.rung = round_step(10 * self.h)
        self.datum = self.rung * math.floor((heights.min() - 16 * self.h) / self.rung)
        self.top = self.rung * math.ceil((heights.max() + 26 * self.h) / self.rung)

    def at(self, station: float, level: float) -> tuple[float, float]:
        return float(station * self.per), float(level * self.per * EXAGGERATION)

    def band(self, k: float) -> float:
        return float(self.datum - k * _BAND * self.h)

    def curve(self, layer: str, stations: Floats, levels: Floats) -> None:
        self.drawing.polyline(layer, stations * self.per, levels * self.per * EXAGGERATION)

    def frame(self) -> None:
        draw, h, found = self.drawing, self.h, self.design.ours.quantities
        for y in multiples(self.datum, self.top, self.rung):
            draw.line("GRID", (self.left, y), (self.right, y))
            draw.text("BANDS", f"{y / EXAGGERATION:g}", (self.left - 2 * h, y), "BOTTOM_RIGHT")
        for k, name in enumerate(_BANDS):
            draw.text("BANDS", name, (self.left - 2 * h, self.band(k + 0.5)), "MIDDLE_RIGHT")
        for k in range(len(_BANDS) + 1):
            draw.line("BANDS", (self.left - 20 * h, self.band(k)), (self.right, self.band(k)))
        draw.text("TITLE", self.design.alignment.name, (self.left, self.top + 7 * h), "BOTTOM_LEFT", size=3)
        note = (
            f"Longitudinal profile in {self.design.alignment.stationing.unit.name}, heights drawn {EXAGGERATION}:1. "
            f"Cut {self.words.volume(found.cut)}, fill {self.words.volume(found.fill)}."
        )
        draw.text("TITLE", note, (self.left, self.top + 3 * h), "BOTTOM_LEFT", size=1.5)

    def lines(self) -> None:
        design, alignment = self.design, self.design.alignment
        self.curve("GROUND", design.earthwork.stations, design.earthwork.ground.centre)
        self.curve("DESIGN", *outline(design.ours.profile, alignment.start, alignment.end))
        if design.theirs:
            self.curve("INPUT-PROFILE", *outline(design.theirs.profile, alignment.start, alignment.end))

    def pvis(self) -> None:
        h, words = self.h, self.words
        for pvi, change in zip(self.design.ours.pvis, self.design.ours.profile.changes, strict=True):
            x, y = self.at(pvi.station, pvi.elevation)
            self.drawing.line("PVI", (x, y), (x, y + 6 * h))
            label = f"{words.station(pvi.station)}  {words.level(pvi.elevation)}"
            self.drawing.text("PVI", label, (x, y + 7 * h), "MIDDLE_LEFT", 90)
            if pvi.curve_length and change:
                half, foot, rise = pvi.curve_length * self.per / 2, self.band(1.5), math.copysign(h, -change)
                self.drawing.polyline(
                    "BANDS", [x - half, x - half, x + half, x + half], [foot - rise, foot, foot, foot - rise]
                )
                self.drawing.text("BANDS", f"R {words.level(pvi.curve_length / abs(change), 0)}", (x, foot + 2.2 * h))
                self.drawing.text("BANDS", f"L {words.level(pvi.curve_length, 2)}", (x, foot - 2.2 * h))

    def controls(self) -> None:
        h = self.h
        for control in self.design.rules.controls:
            if not self.design.alignment.start < control.station < self.design.alignment.end:
                continue
            for level, way in ((control.low, -1), (control.high, 1)):
                if math.isfinite(level):
                    x, y = self.at(control.station, level)
                    self.drawing.polyline("CONTROLS", [x, x - h, x + h, x], [y, y + 2 * way * h, y + 2 * way * h, y])
            x, y = self.at(control.station, self.design.ours.profile.level_at(np.array([control.station]))[0])
            self.drawing.text("CONTROLS", control.name, (x, y - 4 * h), "MIDDLE_RIGHT", 90)

    def grades(self) -> None:
        profile, h = self.design.ours.profile, self.h
        for x in profile.stations * self.per:
            self.drawing.line("BANDS", (x, self.band(0)), (x, self.band(1)))
        for (a, b), grade in zip(pairwise(profile.stations * self.per), profile.grades, strict=True):
            middle, rise = self.band(0.5), np.sign(round(grade, 6)) * _BAND * h / 2
            self.drawing.line("BANDS", (a, middle - rise), (b, middle + rise))
            size = min(1, (b - a) / (8 * h))
            self.drawing.text("BANDS", percent(grade), ((a + b) / 2, middle + 2.8 * h), size=size)
            self.drawing.text("BANDS", f"{b - a:.2f}", ((a + b) / 2, middle - 2.8 * h), size=size)

    def levels(self) -> None:
        """At sections that were cut, so that the figures are those of stations.csv."""
        stations, words = self.design.earthwork.stations, self.words
        ground, levels = self.design.earthwork.ground.centre, self.design.ours.levels
        x = stations * self.per
        marks = multiples(self.left, self.right, round_step(max(10 * self.h, (self.right - self.left) / 1000)))
        last = -math.inf
        for i in np.unique([0, *np.searchsorted(x, marks - 1e-6), len(x) - 1]).tolist():
            if i < len(x) - 1 and i and min(x[i] - last, self.right - x[i]) < 2 * self.h:
                continue
            last = x[i]
            self.drawing.line("GRID", (x[i], self.datum), self.at(stations[i], ground[i]))
            mark = levels[i] - ground[i]
            texts = (words.level(levels[i]), words.level(ground[i]), "+" * bool(mark >= 5e-4) + words.level(mark))
            for k, text in enumerate((*texts, words.station(stations[i], 2)), 2):
                self.drawing.text("BANDS", text, (x[i], self.band(k + 0.5)), turn=90)
