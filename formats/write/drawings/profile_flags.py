"""PVIs, high and low points and features: a symbol on the profile, and a leader to a label in a row above it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gradeline.formats.write.drawings.lettering import wrapped
from gradeline.formats.write.drawings.profile_bands import sharpness
from gradeline.formats.write.drawings.profile_frame import FLAGS, OVERLAP, Frame
from gradeline.formats.write.drawings.space import LEFT, SMALL, Space
from gradeline.formats.write.geometry.drainage import turning_points
from gradeline.formats.write.geometry.features import Feature, features, where, words_for
from gradeline.formats.write.geometry.outlines import outline
from gradeline.solver.model.arrays import Floats

_PITCH = 2.7  # millimetres from one line of a label to the next
_ROOM = (FLAGS - 11) / SMALL  # the longest line of a label, in text heights
# The symbols, in millimetres.
_PVI_SIZE = 1.2  # a circle's diameter
_MARK_SIZE = 2.4  # a control's triangle, and a crossing's circle
_PIT_X, _PIT_Y = np.array([-2.5, 2.5, 1.2, -1.2]), np.array([5, 5, 3, 3])  # a pit's corners
_TICK_REACH, _BAR_REACH = 3, 2  # above and below the profile: a zone's end, and a bar along it
_SHORTEST_ROW = 100  # millimetres that the labels of the last strip may fill, however short it is
_GIVE_WAY = ("PVI", "HIGH-LOW")  # Labels on these layers get the room that features leave, in this order.


class Flag(NamedTuple):
    """A label in the row above the profile, and the point that its leader starts from."""

    station: float
    level: float
    layer: str
    lines: list[str]

    @property
    def width(self) -> float:
        """The room that the label takes along the row, in millimetres. Its lines stand upright."""
        return _PITCH * len(self.lines) + 1


def draw_flags(frame: Frame, space: Space) -> list[int]:
    """Draws every symbol and label. Returns how many labels each strip had no room for."""
    strips: list[list[Flag]] = [[] for _ in frame.edges[1:]]
    for flag in sorted([*_pvis(frame, space), *_turning_points(frame, space), *_features(frame, space)]):
        strips[frame.strip_at(flag.station)].append(flag)
    return [_row(frame, space, k, flags) for k, flags in enumerate(strips)]


def _pvis(frame: Frame, space: Space) -> Iterator[Flag]:
    """Draws the symbol of each PVI, and yields its label."""
    profile, words = frame.design.ours.profile, words_for(frame.design)
    for pvi, change in zip(profile.pvis, profile.changes.tolist(), strict=True):
        space.circle("PVI", frame.at(pvi.station, pvi.elevation), _PVI_SIZE)
        lines = [f"PVI {words.station(pvi.station, 2)}", f"Level {words.level(pvi.elevation)}"]
        if pvi.curve_length and change:
            curve = f"{sharpness(words, pvi.curve_length, change)}  L {words.level(pvi.curve_length, 2)}"
            lines += wrapped(curve, _ROOM, 2)
            ends = pvi.station + pvi.curve_length * np.array([-0.5, 0.5])
            for station, level in zip(ends.tolist(), profile.level_at(ends).tolist(), strict=True):
                x, y = frame.at(station, level)
                space.line("PVI", (x, y - frame.mm), (x, y + frame.mm))
        yield Flag(pvi.station, pvi.elevation, "PVI", lines)


def _turning_points(frame: Frame, space: Space) -> Iterator[Flag]:
    """Draws a diamond on each high and low point, and yields its label."""
    words = words_for(frame.design)
    for point in turning_points(frame.design):
        x, y = frame.at(point.station, point.level)
        corners = frame.mm * np.array([-1.0, 0, 1, 0])
        space.polyline("HIGH-LOW", x + corners, y + np.roll(corners, 1), closed=True)
        lines = [f"{point.kind.capitalize()} {words.station(point.station, 2)}", f"Level {words.level(point.level)}"]
        yield Flag(point.station, point.level, "HIGH-LOW", lines)


def _features(frame: Frame, space: Space) -> Iterator[Flag]:
    """Draws the symbol of each feature, and yields its label."""
    words = words_for(frame.design)
    for one in features(frame.design):
        level = float(frame.design.ours.profile.level_at(np.array([one.middle]))[0])
        _symbol(frame, space, one, level)
        texts = (one.name, where(one, words), *one.details)
        yield Flag(one.middle, level, one.layer, [line for text in texts for line in wrapped(text, _ROOM, 2)])


def _symbol(frame: Frame, space: Space, one: Feature, level: float) -> None:
    mm = frame.mm
    for bound, way in ((one.low, -mm), (one.high, mm)):
        if bound is not None:
            x, y = frame.at(one.start, bound)
            if frame.base < y < frame.ceiling:
                half, base = _MARK_SIZE / 2 * mm, y + _MARK_SIZE * way
                space.polyline(one.layer, [x, x - half, x + half], [y, base, base], closed=True)
    if one.bed is not None:
        x, y = frame.at(one.start, one.bed)
        space.circle(one.layer, (x, y + _MARK_SIZE / 2 * mm), _MARK_SIZE)
        space.line(one.layer, (x, y), frame.at(one.start, level))
    if one.layer == "PITS":
        x, y = frame.at(one.start, level)
        space.polyline(one.layer, x + mm * _PIT_X, y + mm * _PIT_Y, closed=True)
    if one.layer == "ZONES" and not one.bar:
        for end in dict.fromkeys((one.start, one.end)):
            x, y = frame.at(end, float(frame.design.ours.profile.level_at(np.array([end]))[0]))
            space.line(one.layer, (x, y - _TICK_REACH * mm), (x, y + _TICK_REACH * mm))
    if not one.bar:
        return
    for panel in frame.panels:
        start, end = max(one.start, panel.start), min(one.end, panel.end)
        if end > start:
            stations, levels = outline(frame.design.ours.profile, start, end)
            along, up = stations / frame.metres, frame.heights(levels, panel)
            ring = np.append(up + _BAR_REACH * mm, up[::-1] - _BAR_REACH * mm)
            space.polyline(one.layer, np.append(along, along[::-1]), ring, closed=True)


def _row(frame: Frame, space: Space, strip: int, flags: list[Flag]) -> int:
    """Draws one strip's labels and their leaders. Returns how many were left out."""
    mm, foot = frame.mm, frame.up(frame.height - FLAGS + 10)
    left, right = (edge / frame.metres / mm for edge in frame.edges[strip : strip + 2])
    left += OVERLAP if strip else -OVERLAP
    right += -OVERLAP if strip < len(frame.edges) - 2 else OVERLAP
    if strip == len(frame.edges) - 2:  # a short last strip has empty paper beside it
        right = max(right, left + _SHORTEST_ROW)
    kept = _thinned(flags, right - left)
    wanted = np.array([flag.station / frame.metres / mm for flag in kept])
    for flag, middle in zip(kept, _spread(wanted, np.array([one.width for one in kept]), left, right), strict=True):
        x, y = frame.at(flag.station, flag.level)
        space.polyline(
            "GRID" if flag.layer in _GIVE_WAY else flag.layer, [x, x, middle * mm], [y, foot - 4 * mm, foot - mm]
        )
        for k, line in enumerate(flag.lines):
            space.text(
                flag.layer, line, ((middle + _PITCH * (k - (len(flag.lines) - 1) / 2)) * mm, foot), LEFT, rotation=90
            )
    return len(flags) - len(kept)


def _thinned(flags: list[Flag], room: float) -> list[Flag]:
    """Returns as many labels as fit in `room` millimetres, evenly chosen."""
    kept: list[Flag] = []
    named = [one for one in flags if one.layer not in _GIVE_WAY]
    for group in (named, *([one for one in flags if one.layer == layer] for layer in _GIVE_WAY)):
        if sum(one.width for one in group) > room:
            count = max(int(room // max((one.width for one in group), default=1)), 0)
            group = [group[k * len(group) // count] for k in range(count)]
        kept, room = kept + group, room - sum(one.width for one in group)
    return sorted(kept)


def _spread(wanted: Floats, widths: Floats, left: float, right: float) -> list[float]:
    """Returns a position for each label that is near the one `wanted`, with no two overlapping.

    It is the mean of the positions found by pushing every label to the right and by pushing every label to the left.
    """
    packed = np.cumsum(widths) - widths / 2
    slack = wanted - packed
    pushed = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return list((packed + np.clip(pushed, left, right - widths.sum())).tolist())
