"""The frame and the grid of the report's charts, in SVG coordinates."""

from dataclasses import dataclass

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.geometry.outlines import multiples, round_step, stations_to_label
from gradeline.solver.model.arrays import Floats

LEFT, RIGHT, TOP, BOTTOM = 64, 974, 12, 222  # the edges of a chart's plotting area
_POINTS = 2000  # A line on one chart has at most this many points, since more cannot be seen.
_MOST_LEVEL_STEPS = 7  # intervals of the grid, up a chart
_MOST_STATION_STEPS = 14  # intervals of the grid, along a chart
_STATION_LABELS_ACROSS = 20  # A station's label needs the room that this many would have along a chart.

Labels = list[tuple[float, str]]


@dataclass(frozen=True)
class Axes:
    """Maps stations from `start` to `end`, and values from `low` to `high`, to SVG coordinates."""

    start: float
    end: float
    low: float
    high: float

    def x(self, station: float) -> float:
        return round(LEFT + float((station - self.start) / (self.end - self.start)) * (RIGHT - LEFT), 1)

    def y(self, value: float) -> float:
        return round(BOTTOM - float((value - self.low) / (self.high - self.low)) * (BOTTOM - TOP), 1)

    def points(self, stations: Floats, values: Floats) -> str:
        """Returns a line as the `points` attribute of an SVG polyline."""
        kept = np.linspace(0, len(stations) - 1, min(len(stations), _POINTS)).round().astype(int)
        x = LEFT + (stations[kept] - self.start) / (self.end - self.start) * (RIGHT - LEFT)
        y = BOTTOM - (values[kept] - self.low) / (self.high - self.low) * (BOTTOM - TOP)
        return "%.1f,%.1f " * len(x) % tuple(np.column_stack((x, y)).ravel().tolist())

    def grid_lines(self, unit: float) -> Labels:
        """Returns the y and the label of each horizontal grid line. Labels are in multiples of `unit`."""
        values = multiples(
            self.low / unit, self.high / unit, round_step((self.high - self.low) / unit / _MOST_LEVEL_STEPS)
        )
        return [(self.y(value * unit), f"{value:z,.10g}") for value in values.tolist()]

    def stations(self, design: Design) -> Labels:
        """Returns the x and the label of each vertical grid line."""
        words = words_for(design)
        marks = stations_to_label(design.alignment, (self.end - self.start) / _MOST_STATION_STEPS)
        marks = marks[(marks >= self.start) & (marks <= self.end)]
        # A station equation can bring two round stations close together.
        clear = np.diff(marks, append=np.inf) > (self.end - self.start) / _STATION_LABELS_ACROSS
        return [(self.x(mark), words.station(mark)) for mark in marks[clear].tolist()]
