"""The profile as strips for the report to draw, in SVG coordinates."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gradeline.formats.design import Design
from gradeline.formats.outline import multiples, outline, round_step
from gradeline.formats.wording import Wording, percent
from gradeline.solver.compiled import Floats

LEFT, RIGHT, TOP, BOTTOM = 56, 974, 12, 222
_ELEMENTS = 24  # on a strip, so that their grades can be read
_MOST_STRIPS = 40


@dataclass(frozen=True)
class Strip:
    caption: str
    ground: str
    design: str
    theirs: str
    cut: str
    fill: str
    levels: list[tuple[float, str]]  # y, label
    stations: list[tuple[float, str]]  # x, label
    pvis: list[tuple[float, float]]
    grades: list[tuple[float, str]]
    controls: list[tuple[float, float, int, str]]  # x, y, 1 for a least level or -1 for a greatest, name


def strips(design: Design) -> list[Strip]:
    alignment = design.alignment
    count = min(math.ceil(len(design.ours.profile.lengths) / _ELEMENTS), _MOST_STRIPS)
    edges = np.linspace(alignment.start, alignment.end, count + 1)
    lines = [(design.earthwork.stations, design.earthwork.ground.centre)]
    lines += [outline(one.profile, alignment.start, alignment.end) for one in (design.ours, design.theirs) if one]
    stations = np.unique(np.concatenate([edges, *(line[0] for line in lines)]))
    table = np.array([stations, *(np.interp(stations, *line) for line in lines)])
    parts = [table[:, (stations >= a) & (stations <= b)] for a, b in pairwise(edges)]
    relief = max(1.25 * float(np.ptp(part[1:])) for part in parts) + 1  # one vertical scale for all
    return [_strip(design, part, relief) for part in parts]


def _strip(design: Design, table: Floats, relief: float) -> Strip:
    words, profile = Wording(design.alignment.stationing), design.ours.profile
    metres = design.alignment.stationing.unit.metres
    stations, ground, line = table[:3]
    start, end, low = stations[0], stations[-1], (table[1:].min() + table[1:].max() - relief) / 2
    across, up = (RIGHT - LEFT) / (end - start), (BOTTOM - TOP) / relief

    def x(station: float) -> float:
        return round(float(LEFT + (station - start) * across), 1)

    def y(level: float) -> float:
        return round(float(BOTTOM - (level - low) * up), 1)

    def points(levels: Floats, way: int = 1) -> str:
        return " ".join(f"{x(s)},{y(z)}" for s, z in zip(stations[::way], levels[::way], strict=True))

    edges = np.clip(profile.stations, start, end)
    rungs = multiples(low, low + relief, round_step(relief / metres / 6) * metres)
    return Strip(
        caption=f"{words.station(start, 0)} to {words.station(end, 0)}, heights drawn {up / across:.0f}:1",
        ground=points(ground),
        design=points(line),
        theirs=points(table[3]) if design.theirs else "",
        cut=f"{points(np.maximum(ground, line))} {points(line, -1)}",
        fill=f"{points(np.minimum(ground, line))} {points(line, -1)}",
        levels=[(y(level), f"{level / metres:g}") for level in rungs],
        stations=[
            (x(s), words.station(s)) for s in multiples(start, end, round_step((end - start) / metres / 14) * metres)
        ],
        pvis=[(x(pvi.station), y(pvi.elevation)) for pvi in design.ours.pvis if start <= pvi.station <= end],
        grades=[
            (x((a + b) / 2), percent(grade, 2)[:-1])
            for (a, b), grade in zip(pairwise(edges), profile.grades, strict=True)
            if (b - a) * across > 24
        ],
        controls=[
            (x(control.station), y(level), way, "" if way > 0 and control.high < math.inf else control.name)
            for control in design.rules.controls
            for level, way in ((control.low, 1), (control.high, -1))
            if start < control.station < end and low < level < low + relief
        ],
    )
