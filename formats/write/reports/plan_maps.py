"""The report's maps of the two plans over shaded ground, and its chart of the shift along the line."""

import base64
import struct
import zlib
from typing import NamedTuple

import numpy as np

from gradeline.formats.wording import Wording
from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.geometry.outlines import round_step, runs, stations_to_label
from gradeline.formats.write.geometry.shading import shades
from gradeline.formats.write.plan_change import PlanChange, Relief
from gradeline.formats.write.reports.axes import LEFT, RIGHT
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.plan import Plan, Points

_WIDTH = 1000  # of every figure, in its own units
_POINTS = 400  # of a line, on each map
_LABELS = 8  # of stations, on each map and on the chart
_LABEL_OFFSET, _TICK = 16, 6  # from the line to a station's label, and to the end of its tick
_LABEL_INSET = 8  # A label that is nearer to the edge of a map is left out.
_OVERRUN = _WIDTH / 20  # Lines are drawn this far beyond the edge, so that none ends in sight.
_BARS_ACROSS = 12  # The scale bar is the first round length that fits at most this many times across a map.
_DARKEST, _LIGHTEST = 150, 252  # greys, out of 255
_SHIFT_TOP, _SHIFT_BOTTOM = 10, 130


class PlanMap(NamedTuple):
    """Everything is in the figure's units."""

    caption: str
    width: float
    height: float
    image: str  # a data URL
    paths: dict[str, str]  # by style
    labels: list[tuple[str, float, float, str]]  # style, place and text
    north: float  # degrees clockwise from up
    scale: tuple[float, str]  # the length of a bar, and what it stands for


class ShiftChart(NamedTuple):
    points: str
    levels: list[tuple[float, str]]
    stations: list[tuple[float, str]]
    top: float = _SHIFT_TOP
    bottom: float = _SHIFT_BOTTOM


def plan_maps(design: Design) -> list[PlanMap]:
    if (change := design.plan_change) is None:
        return []
    return [_map(design, change, *pair) for pair in zip(change.reliefs, shades(change.reliefs), strict=True)]


def _map(design: Design, change: PlanChange, relief: Relief, shade: Floats) -> PlanMap:
    plan, words, (rows, columns) = design.alignment.plan, words_for(design), shade.shape
    assert plan is not None, "only a job with a plan seeks a better one"
    zoom = _WIDTH / max(rows, columns)
    width, height = zoom * columns, zoom * rows

    def placed(points: Points) -> Points:
        """From the survey's coordinates to the figure's, in which y runs downwards."""
        return np.asarray(zoom * np.conj((points - relief.origin) / relief.step + 0.5 + 0.5j) + 1j * height)

    def is_shown(points: Points, margin: float) -> Flags:
        across, down = np.abs(points.real - width / 2), np.abs(points.imag - height / 2)
        return np.asarray((across < width / 2 + margin) & (down < height / 2 + margin))

    def path(lines: list[Points], *, whole: bool = False) -> str:
        parts = [placed(line) for line in lines]
        if not whole:
            parts = [part[first:stop] for part in parts for first, stop in runs(is_shown(part, _OVERRUN))]
        return "".join(
            "M" + " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in part.tolist()) for part in parts
        )

    def traced(line: Plan) -> Points:
        even = np.linspace(line.start_station, line.end_station, _POINTS * len(change.reliefs))
        return line.locate(np.union1d(even, line.joints))[0]

    every = max(len(design.earthwork.stations) // (_POINTS * len(change.reliefs)), 1)
    points, directions = plan.locate(design.earthwork.stations[::every])
    left, right = design.ours.quantities.extent[::every].T
    works = [
        np.concatenate(((points + 1j * directions * left)[a:b], (points - 1j * directions * right)[a:b][::-1]))
        for a, b in runs(is_shown(placed(points), _OVERRUN))
    ]
    areas = {"dear": change.dear_land, "keep-out": change.rules.keep_out}
    paths = {style: path([ring for area in own for ring in area.rings], whole=True) for style, own in areas.items()}
    paths |= {"works": path(works, whole=True), "corridor": path(list(change.corridor))}
    paths |= {"theirs": path([traced(change.rules.given)]), "design": path([traced(plan)])}

    marks = stations_to_label(design.alignment, (relief.end - relief.start) / _LABELS)
    at, ahead = plan.locate(marks)
    places = placed(at + 1j * ahead * _LABEL_OFFSET * abs(relief.step) / zoom)
    paths["ticks"] = path(list(np.column_stack((at, at + 1j * ahead * _TICK * abs(relief.step) / zoom))))
    texts = [
        ("station", place, words.station(mark, 0)) for place, mark in zip(places.tolist(), marks.tolist(), strict=True)
    ]
    texts += [
        (style, complex(placed(area.rings[0][:-1]).mean()), area.name) for style, own in areas.items() for area in own
    ]
    labels = [
        (style, round(at.real, 1), round(at.imag, 1), text)
        for style, at, text in texts
        if is_shown(np.array([at]), -_LABEL_INSET)[0]
    ]
    bar = round_step(abs(relief.step) * columns / _BARS_ACROSS / words.metres) * words.metres
    given = Wording(change.stationing)
    return PlanMap(
        caption=f"{given.station(relief.start, 0)} to {given.station(relief.end, 0)} of the given plan",
        width=round(width, 1),
        height=round(height, 1),
        image="data:image/png;base64," + base64.b64encode(_png(shade[::-1])).decode(),
        paths=paths,
        labels=labels,
        north=round(float(np.degrees(np.angle(relief.step))), 1),
        scale=(round(zoom * bar / abs(relief.step), 1), words.length(bar, 0)),
    )


def _png(shade: Floats) -> bytes:
    """A grey image. Ground that is not surveyed is white."""
    greys = np.where(np.isnan(shade), 255, _DARKEST + (_LIGHTEST - _DARKEST) * shade).astype(np.uint8)
    header = struct.pack(">IIBBBBB", greys.shape[1], greys.shape[0], 8, 0, 0, 0, 0)
    rows = zlib.compress(np.pad(greys, ((0, 0), (1, 0))).tobytes())  # Each row begins with a zero, for no filter.
    chunks = (b"IHDR" + header, b"IDAT" + rows, b"IEND")
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def shift_chart(design: Design) -> ShiftChart | None:
    change, words, alignment = design.plan_change, words_for(design), design.alignment
    if change is None or not change.is_moved:
        return None
    most, ends = change.rules.max_shift, (alignment.start, alignment.end)
    x = np.interp(change.stations, ends, (LEFT, RIGHT))
    y = np.interp(change.shifts, (-most, most), (_SHIFT_BOTTOM, _SHIFT_TOP))
    marks = stations_to_label(alignment, (ends[1] - ends[0]) / _LABELS)
    limit = f"{most / words.metres:,.4g}"
    return ShiftChart(
        points=" ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True)),
        levels=[(_SHIFT_TOP, f"{limit} L"), ((_SHIFT_TOP + _SHIFT_BOTTOM) / 2, "0"), (_SHIFT_BOTTOM, f"{limit} R")],
        stations=[
            (round(float(np.interp(mark, ends, (LEFT, RIGHT))), 1), words.station(mark, 0)) for mark in marks.tolist()
        ],
    )
