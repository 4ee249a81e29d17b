"""A chart of something that is measured both ways along the line, against its limit."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gradeline.formats.wording import WAYS
from gradeline.formats.write.reports.axes import Axes, Labels
from gradeline.solver.model.arrays import Floats

KEY = f"solid {WAYS[0]}, and dashed against them. The limit is in red."  # It ends each caption.

StyledLine = tuple[str, str]  # a CSS class, and SVG points


class LineChart(NamedTuple):
    caption: str
    grid_lines: Labels
    stations: Labels
    lines: list[StyledLine]


def both_ways(axes: Axes, stations: Floats, values: Iterable[Floats], most_points: int) -> list[StyledLine]:
    """`values` has a row for each of the WAYS. A point is the least of the values that it stands for."""
    firsts = np.arange(0, len(stations), math.ceil(len(stations) / most_points))
    least = (np.minimum.reduceat(row, firsts) for row in values)
    return [(style, axes.points(stations[firsts], row)) for style, row in zip(("onward", "back"), least, strict=True)]
