"""The horizontal alignment. Points are complex numbers, easting + northing·i."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gradeline.solver.compiled import Floats

Points = NDArray[np.complex128]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True)
class Element:
    """A line, arc or clothoid. Headings run anticlockwise from east; curvature is positive to the left."""

    start: complex
    heading: float
    length: float
    start_curvature: float = 0.0
    end_curvature: float = 0.0

    def headings(self, along: Floats) -> Floats:
        change = (self.end_curvature - self.start_curvature) / self.length
        return self.heading + along * (self.start_curvature + change * along / 2)

    def points(self, along: Floats) -> Points:
        """Gauss quadrature of the heading: exact to rounding for turns of up to a few full circles."""
        directions = np.exp(1j * self.headings(np.outer(along, (_NODES + 1) / 2)))
        return np.asarray(self.start + along * (directions * _WEIGHTS).sum(axis=1) / 2, dtype=np.complex128)

    @property
    def end(self) -> complex:
        return complex(self.points(np.array([self.length]))[0])


@dataclass(frozen=True)
class Plan:
    start_station: float
    elements: tuple[Element, ...]

    @property
    def length(self) -> float:
        return sum(element.length for element in self.elements)

    @property
    def end_station(self) -> float:
        return round(self.start_station + self.length, 9)

    def locate(self, stations: Floats) -> tuple[Points, Points]:
        """The centre line's points, and its unit directions, at these stations."""
        starts = self.start_station + np.cumsum([0.0] + [element.length for element in self.elements[:-1]])
        owner = np.maximum(np.searchsorted(starts, stations, side="right") - 1, 0)
        points, directions = np.empty((2, len(stations)), dtype=np.complex128)
        for k in np.unique(owner):
            mine = owner == k
            along = stations[mine] - starts[k]
            points[mine] = self.elements[k].points(along)
            directions[mine] = np.exp(1j * self.elements[k].headings(along))
        return points, directions

    def stations(self, step: float) -> Floats:
        """Both ends, and every multiple of `step` between them."""
        start, end = self.start_station, self.end_station
        multiples = np.round(step * np.arange(np.floor(start / step), np.ceil(end / step) + 1), 9)
        return np.concatenate(([start], multiples[(multiples > start + 1e-6) & (multiples < end - 1e-6)], [end]))
