"""Lays out the profile drawing: its scales, its strips and its datums.

A strip is the length of profile that fits across a sheet. A panel is a stretch that is drawn from one datum.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.sheets import paper_of, scale_text, usual_scales
from gradeline.formats.write.geometry.outlines import multiples, round_step
from gradeline.solver.model.arrays import Floats

# Millimetres on paper.
HEADINGS = 34  # the column left of the bands
OVERLAP = 3  # a strip shows this much beyond its match lines
BANDS = 92  # the height of all the bands together
FLAGS = 40  # the row of labels at the top of the frame
ABOVE = 7  # the room above the frame, for the match lines' notes
_FOOT = 8  # the room at the foot of the frame that is kept clear of the lines
_LEAST_STRIP = 230  # a sheet holds several strips only if each is at least this high
_READABLE_ELEMENT = 30  # a shorter element has too little room for its labels

# How the scales are chosen when the settings give none.
_SCALE_RANGE = 480, 5000  # from 1 in = 40 ft to 1:5000
_SKIPPED_SCALE = 2500  # a usual scale for other drawings, but not chosen for a profile
_EXAGGERATIONS = (10, 5, 2, 1)  # in order of preference
_HEADROOM = 1.4  # The frame must be this many times as high as the largest working mark.
_SHORT_PERCENTILE = 20  # Elements shorter than this percentile of their lengths need not be readable.
_MOST_EDGES = 60  # A scale that needs about this many strips or more is reduced, readable or not.

_ROUNDING = 1e-9  # keeps a station that is on a round value from falling just short of it
_INSIDE = 1e-6  # metres; a station on a match line is moved this far, to fall in the strip that begins there
_SHORTEST_STRIP = 1e-3  # metres; no strip begins this near the end of the line


class Panel(NamedTuple):
    """A stretch of the profile that is drawn from one datum. Stations and the datum are in metres."""

    start: float
    end: float
    datum: float


@dataclass(frozen=True, eq=False)
class Frame:
    """Maps stations and levels to the profile drawing's model space.

    X is the station in the drawing's unit. Y is `base` plus the height above the panel's datum, times the exaggeration.
    """

    design: Design
    scale: float
    exaggeration: float

    @cached_property
    def metres(self) -> float:
        """The length of one drawing unit, in metres."""
        return self.design.alignment.stationing.unit.metres

    @cached_property
    def mm(self) -> float:
        """The number of drawing units in a millimetre on paper."""
        return self.scale / 1000 / self.metres

    @property
    def scales(self) -> str:
        unit = self.design.alignment.stationing.unit
        return f"H {scale_text(self.scale, unit)}, V {scale_text(self.scale / self.exaggeration, unit)}"

    @cached_property
    def strips_on_sheet(self) -> int:
        return max(int(paper_of(self.design).room[1] // _LEAST_STRIP), 1)

    @cached_property
    def height(self) -> float:
        """The height of the frame, in millimetres on paper."""
        return paper_of(self.design).room[1] / self.strips_on_sheet - BANDS - ABOVE - 2

    @cached_property
    def relief(self) -> float:
        """The range of levels that fits in the frame, in metres."""
        return (self.height - FLAGS - _FOOT) * self.scale / 1000 / self.exaggeration

    @cached_property
    def grid_interval(self) -> float:
        """The interval between the lines of the level grid, in metres."""
        return round_step(8 * self.mm / self.exaggeration) * self.metres

    @cached_property
    def _step(self) -> float:
        """Strips and datums change only at multiples of this many metres."""
        return round_step(20 * self.mm) * self.metres

    @cached_property
    def edges(self) -> list[float]:
        """The stations at which strips begin and end."""
        alignment, step = self.design.alignment, self._step
        room = (paper_of(self.design).room[0] - HEADINGS - 2 * OVERLAP) * self.scale / 1000
        if alignment.end - alignment.start <= room:
            return [alignment.start, alignment.end]
        span = step * (room // step)
        inner = np.arange(
            step * math.floor(alignment.start / step + _ROUNDING) + span, alignment.end - _SHORTEST_STRIP, span
        )
        return [alignment.start, *inner.tolist(), alignment.end]

    @cached_property
    def panels(self) -> list[Panel]:
        return list(self._panels())

    def _panels(self) -> Iterator[Panel]:
        """Yields the panels. A datum is kept for as long as the lines stay in the frame.

        If a whole strip fits one datum, the datum changes at the strip's match line and not within it.
        """
        start, low, high = self.edges[0], math.inf, -math.inf
        for _, group in groupby(self._level_ranges(), key=lambda reach: self.strip_at(reach[0] + _INSIDE)):
            reaches = list(group)
            whole = reaches[0][0], min(reach[1] for reach in reaches), max(reach[2] for reach in reaches)
            for place, least, most in [whole] if whole[2] - whole[1] <= self.relief else reaches:
                if place > start and max(high, most) - min(low, least) > self.relief:
                    yield Panel(start, place, self._datum(low, high))
                    start, low, high = place, least, most
                low, high = min(low, least), max(high, most)
        yield Panel(start, self.edges[-1], self._datum(low, high))

    def _level_ranges(self) -> Iterator[tuple[float, float, float]]:
        """Yields each round station at which the datum may change, with the lowest and highest level up to the next."""
        start, end, earthwork = self.edges[0], self.edges[-1], self.design.earthwork
        places = np.array([start, *multiples(start + self._step / 2, end - self._step / 2, self._step), end])
        stations = np.union1d(earthwork.stations, places)
        ground = np.interp(stations, earthwork.stations, earthwork.ground.centre)
        line, first = self.design.ours.profile.level_at(stations), np.searchsorted(stations, places)
        for place, (a, b) in zip(places.tolist(), pairwise(first), strict=False):
            levels = np.concatenate((line[a : b + 1], ground[a : b + 1]))
            if np.ptp(levels) > self.relief:  # too deep for any datum: the design is what must show
                levels = line[a : b + 1]
            yield place, self.grid_interval * math.floor(levels.min() / self.grid_interval), float(levels.max())

    def _datum(self, low: float, high: float) -> float:
        """Returns a round level that puts the lines from `low` to `high` in the middle of the frame."""
        return low - self.grid_interval * (1 + max(self.relief - (high - low), 0) / 2 // self.grid_interval)

    @cached_property
    def base(self) -> float:
        """The Y of the frame's foot. It is above the sheets, since some viewers draw those in the model."""
        clear = 1000 * math.ceil((paper_of(self.design).height + (BANDS + 5) * self.mm) / 1000)
        return max(self.panels[0].datum * self.exaggeration / self.metres, clear)

    @cached_property
    def _starts(self) -> list[float]:
        return [panel.start for panel in self.panels[1:]]

    def panel_at(self, station: float) -> Panel:
        return self.panels[bisect_right(self._starts, station + _ROUNDING)]

    def strip_at(self, station: float) -> int:
        return min(max(bisect_right(self.edges, station) - 1, 0), len(self.edges) - 2)

    def up(self, millimetres: float) -> float:
        """Returns the Y that is this many millimetres on paper above the frame's foot."""
        return self.base + millimetres * self.mm

    def heights(self, levels: Floats, panel: Panel) -> Floats:
        """Returns the Y of each level in a panel."""
        return self.base + (levels - panel.datum) * self.exaggeration / self.metres

    def at(self, station: float, level: float) -> tuple[float, float]:
        """Returns the X and Y of a station and level, with Y clamped to the frame."""
        y = self.base + (level - self.panel_at(station).datum) * self.exaggeration / self.metres
        return station / self.metres, min(max(y, self.base), self.ceiling)

    @cached_property
    def ceiling(self) -> float:
        """The highest Y that the lines may reach, just below the row of labels."""
        return self.up(self.height - FLAGS + 6)

    def grid_levels(self, panel: Panel) -> Floats:
        """Returns the levels of a panel's grid lines, in metres."""
        top = panel.datum + (self.ceiling - self.base) * self.metres / self.exaggeration
        return multiples(panel.datum + self.grid_interval, top - self.grid_interval / 5, self.grid_interval)


def frame_of(design: Design) -> Frame:
    """Chooses the scale and the exaggeration, unless the settings give them.

    The scale is the first usual one at which the line fits on one strip. If the elements' labels would become
    unreadable before that, it is the last one at which they are still readable.
    """
    unit, chosen = design.alignment.stationing.unit, design.drawing
    depth = float(np.abs(design.ours.levels - design.earthwork.ground.centre).max())
    short = float(np.percentile(design.ours.profile.lengths, _SHORT_PERCENTILE))
    least, most = _SCALE_RANGE
    usual = [scale for scale in usual_scales(unit) if least <= scale <= most and scale != _SKIPPED_SCALE]
    scales = [chosen["profile_scale"]] if chosen.get("profile_scale") else usual
    ratios = [chosen["exaggeration"]] if chosen.get("exaggeration") else list(_EXAGGERATIONS)
    for ratio in ratios:
        frames = [frame for scale in scales if (frame := Frame(design, scale, ratio)).relief >= _HEADROOM * depth]
        if frames:
            readable = [
                one for one in frames if short * 1000 / one.scale >= _READABLE_ELEMENT or len(one.edges) > _MOST_EDGES
            ]
            last = frames[len(readable) - 1] if readable else frames[0]
            return next(one for one in frames if len(one.edges) == 2 or one is last)
    return Frame(design, scales[-1], ratios[-1])
