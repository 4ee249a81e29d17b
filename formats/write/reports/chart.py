"""The report's still pictures, in SVG coordinates: the profile in strips, and the mass-haul diagram."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.lettering import shortened, text_width
from gradeline.formats.write.geometry.drainage import turning_points
from gradeline.formats.write.geometry.features import BARRIER, Feature, features, words_for
from gradeline.formats.write.geometry.outlines import (
    formation,
    outline,
    with_crossings,
)
from gradeline.formats.write.geometry.roadway import slope_band
from gradeline.formats.write.geometry.structures import Member, elevation, on_structures, structures_of
from gradeline.formats.write.geometry.surveyed import surveyed_parts
from gradeline.formats.write.reports.axes import BOTTOM, LEFT, RIGHT, TOP, Axes, Labels
from gradeline.formats.write.reports.mass_haul import mass_haul
from gradeline.solver.model.arrays import Floats

BAND, _BAND_MARGIN = 56, 6  # the height of the band of superelevation, and the room above and below its lines
_LEAST_SLOPE = 0.025  # That band spans at least this.
_ELEMENTS = 20  # A strip shows about this many elements, so that their grades can be read.
_MOST_STRIPS = 40
_LETTER = 7.6  # the height of capitals

_CHORD_ERROR = 0.005  # metres that a drawn line may stand off a vertical curve
_STRUCTURE_EDGE = 1e-2  # metres; a point this far to each side of a structure's end makes the shading stop upright
_HEADROOM = 1.3  # A strip is this many times as high as the largest range of levels, to leave room for names.
_GRADE_WIDTH = 24  # An element that is drawn narrower than this has no room for its grade.
_RELIEF_BELOW = 0.45  # The middle of a strip's levels is this share of the way up it, since names are at the top.
_NAME_ROWS = 4  # rows of names at the top of a chart
_NAME_PITCH, _NAME_GAP = 11.0, 6  # from one of those rows to the next, and between two names in a row
_PROFILE_NAME, _HAUL_NAME = 18, 30  # the longest name on the profile and on the mass haul, in text heights
_HALF_BAR, _BAR_POINTS = 3, 24  # of the bar that marks a stretch along the line
_HAUL_MARGIN = 0.06  # the share of its range that is left clear above and below the mass-haul curve

Mark = tuple[str, str, float, float, str]  # a CSS class, an SVG path, and the name's x, y and text


class ChartLines(NamedTuple):
    """The levels of each line at shared stations, which are close enough together to draw curves with."""

    stations: Floats
    ground: Floats
    design: Floats
    formation: Floats  # equal to the ground along a structure, so that no earthwork shows there
    theirs: Floats  # the input's profile, or the design again if the input has none


@dataclass(frozen=True)
class ChartStrip:
    """One strip of the profile, ready for the template to draw."""

    caption: str
    grid_lines: Labels
    stations: Labels
    areas: dict[str, str]  # points, by style
    lines: list[tuple[str, str]]  # style and points
    pvis: list[tuple[float, float]]
    turns: list[tuple[str, float, float]]  # "high" or "low", x and y
    grades: Labels
    structures: list[tuple[str, str]]  # style and points
    marks: list[Mark]
    band: list[str]  # the points of each side's superelevation, if there is any


@dataclass(frozen=True)
class MassHaulChart:
    """The mass-haul diagram, ready for the template to draw."""

    grid_lines: Labels
    stations: Labels
    zero: float
    curves: list[str]
    marks: list[Mark]  # barriers and pits


def lines_of(design: Design) -> ChartLines:
    """Samples the ground, the design, the formation and the input's profile at shared stations, in metres."""
    start, end, earthwork = design.alignment.start, design.alignment.end, design.earthwork
    profiles = [one.profile for one in (design.ours, design.theirs or design.ours)]
    ends = np.ravel([(structure.start, structure.end) for structure in structures_of(design)])
    ends = np.clip(np.add.outer(ends, (-_STRUCTURE_EDGE, _STRUCTURE_EDGE)).ravel(), start, end)
    stations = np.unique(
        np.concatenate([earthwork.stations, ends, *(outline(p, start, end, _CHORD_ERROR)[0] for p in profiles)])
    )
    centre = earthwork.stations, earthwork.ground.centre
    stations = with_crossings(stations, np.interp(stations, *centre) - formation(design, stations))
    ground, under = np.interp(stations, *centre), formation(design, stations)
    under = np.where(on_structures(design, stations), ground, under)
    return ChartLines(stations, ground, profiles[0].level_at(stations), under, profiles[1].level_at(stations))


def members(design: Design) -> list[tuple[str, Member]]:
    """Returns every part of every bridge, viaduct and tunnel, with its CSS classes."""
    parts = ((structure, member) for structure in structures_of(design) for member in elevation(design, structure))
    return [
        (f"{'concrete' if member.solid else 'bore'} {structure.layer.lower()}", member) for structure, member in parts
    ]


def strips(design: Design, lines: ChartLines) -> list[ChartStrip]:
    """Splits the profile into strips of equal length, all at one vertical scale."""
    count = min(math.ceil(len(design.ours.profile.lengths) / _ELEMENTS), _MOST_STRIPS)
    parts = []
    for a, b in pairwise(np.linspace(design.alignment.start, design.alignment.end, count + 1)):
        stations = np.concatenate(([a], lines.stations[(lines.stations > a) & (lines.stations < b)], [b]))
        parts.append(ChartLines(*(np.interp(stations, lines.stations, line) for line in lines)))
    relief = max(_HEADROOM * float(np.ptp(part[1:])) for part in parts) + 1  # one vertical scale for all
    found, built = features(design), members(design)
    return [_strip(design, part, relief, found, built) for part in parts]


def _strip(
    design: Design, part: ChartLines, relief: float, found: list[Feature], built: list[tuple[str, Member]]
) -> ChartStrip:
    words, profile, stations = words_for(design), design.ours.profile, part.stations
    start, end = stations[0], stations[-1]
    low = float(np.min(part[1:]) + np.max(part[1:])) / 2 - _RELIEF_BELOW * relief
    axes, edges = Axes(start, end, low, low + relief), np.clip(profile.stations, start, end).tolist()
    ratio = (BOTTOM - TOP) / relief * (end - start) / (RIGHT - LEFT)
    back = axes.points(stations[::-1], part.formation[::-1])
    drawn = {**({"theirs": part.theirs} if design.theirs else {}), "design": part.design}
    ground = [("ground", axes.points(*line)) for line in surveyed_parts(design, stations, part.ground)]
    return ChartStrip(
        caption=f"{words.station(start, 0)} to {words.station(end, 0)}. Levels in {words.unit}, drawn {ratio:.0f}:1.",
        grid_lines=axes.grid_lines(words.metres),
        stations=axes.stations(design),
        areas={
            style: axes.points(stations, pick(part.ground, part.formation)) + back
            for style, pick in (("cut", np.maximum), ("fill", np.minimum))
        },
        lines=ground + [(style, axes.points(stations, levels)) for style, levels in drawn.items()],
        pvis=[(axes.x(pvi.station), axes.y(pvi.elevation)) for pvi in profile.pvis if start <= pvi.station <= end],
        turns=[
            (point.kind, axes.x(point.station), axes.y(point.level))
            for point in turning_points(design)
            if start <= point.station <= end
        ],
        grades=[
            (axes.x((a + b) / 2), f"{1000 * grade:z.1f}" if words.permille else f"{100 * grade:z.2f}")
            for (a, b), grade in zip(pairwise(edges), profile.grades.tolist(), strict=True)
            if (b - a) / (end - start) * (RIGHT - LEFT) > _GRADE_WIDTH
        ],
        structures=[
            (style, _area_between(axes, one.stations, one.upper, one.lower))
            for style, one in built
            if one.stations[-1] > start and one.stations[0] < end
        ],
        marks=_marks(axes, stations, part.design, [one for one in found if one.end >= start and one.start <= end]),
        band=_slope_lines(design, axes),
    )


def _slope_lines(design: Design, axes: Axes) -> list[str]:
    """Each side's superelevation, about the middle of a chart of `BAND` in height."""
    if (band := slope_band(design)) is None:
        return []
    seen = np.unique(np.clip(band.stations, axes.start, axes.end))
    scale = (BAND / 2 - _BAND_MARGIN) / max(float(np.abs(band.rises).max()), _LEAST_SLOPE)
    lines = (BAND / 2 - scale * np.interp(seen, band.stations, side) for side in band.rises.T)
    return [" ".join(f"{axes.x(at)},{y:.1f}" for at, y in zip(seen, line, strict=True)) for line in lines]


def _area_between(axes: Axes, stations: Floats, upper: Floats, lower: Floats) -> str:
    """Returns the SVG points of the area between two lines, clipped to the chart."""
    seen = np.unique(np.clip(stations, axes.start, axes.end))
    upper, lower = (np.clip(np.interp(seen, stations, line), axes.low, axes.high) for line in (upper, lower))
    return axes.points(seen, upper) + axes.points(seen[::-1], lower[::-1])


def _marks(axes: Axes, stations: Floats, line: Floats, found: list[Feature], room: float = _PROFILE_NAME) -> list[Mark]:
    """Returns each feature's name, with a leader up to it from `line`.

    A name is cut to `room` text heights and takes the first row that is free. It is left out if no row is.
    """
    marks, taken = [], [-math.inf] * _NAME_ROWS
    for one in found:
        start, station, end = np.clip([one.start, one.middle, one.end], axes.start, axes.end).tolist()
        x, y = axes.x(station), axes.y(float(np.interp(station, stations, line)))
        name = shortened(one.name, room)
        half = text_width(name) * _LETTER / 2
        middle = min(max(x, LEFT + half), RIGHT - half)
        row = next((k for k, right in enumerate(taken) if right < middle - half), None)
        if row is not None:
            taken[row] = middle + half + _NAME_GAP
        top = TOP + _NAME_PITCH * (row or 0)
        path = f"M{x},{y}V{top + 3}"
        if one.layer == "PITS":
            path += f"M{x},{y}m-5,-12h10l-2.5,5h-5z"
        if one.bar and end > start:
            along, half_bar = np.linspace(start, end, _BAR_POINTS), _HALF_BAR * (axes.high - axes.low) / (BOTTOM - TOP)
            levels = np.interp(along, stations, line)
            path += f"M{_area_between(axes, along, levels + half_bar, levels - half_bar)}z"
        for level, way in ((one.low, 7), (one.high, -7)):
            if level is not None and axes.low < level < axes.high:
                path += f"M{x},{axes.y(level)}l-4,{way}h8z"
        marks.append((one.layer.lower(), path, round(middle, 1), top, "" if row is None else name))
    return marks


def haul(design: Design) -> MassHaulChart:
    """Lays out the mass-haul diagram, with its barriers and pits."""
    stretches = mass_haul(design)
    ordinates = np.concatenate([one.ordinates for one in stretches])
    room = _HAUL_MARGIN * float(np.ptp(ordinates)) + 1
    axes = Axes(design.alignment.start, design.alignment.end, ordinates.min() - room, ordinates.max() + room)
    curves = [axes.points(*one) + f"{axes.x(one.stations[-1])},{axes.y(0)}" for one in stretches]
    named = [
        one._replace(name=f"{one.name} ({one.details[0]})")
        for one in features(design)
        if one.layer == "PITS" or one.details == (BARRIER,)
    ]
    marks = _marks(axes, np.array([axes.start, axes.end]), np.full(2, axes.low), named, _HAUL_NAME)
    return MassHaulChart(axes.grid_lines(words_for(design).bulk[1]), axes.stations(design), axes.y(0), curves, marks)
