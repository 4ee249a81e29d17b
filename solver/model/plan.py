"""The horizontal alignment. Points are complex numbers, easting + northing·i."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gradeline.solver.model.arrays import Floats

Points = NDArray[np.complex128]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_ARC = "arc"  # the shape of an element with one curvature, be that zero

# Along a transition, curvature makes the share f(t) of its change by the share t of the length. These are ∫f dt.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "clothoid": lambda t: t * t / 2,
    "bloss": lambda t: t**3 - t**4 / 2,
    "cosine": lambda t: (t - np.sin(np.pi * t) / np.pi) / 2,
    "sine": lambda t: t * t / 2 + (np.cos(2 * np.pi * t) - 1) / (4 * np.pi**2),
    "helmert": lambda t: np.where(t < 0.5, 2 * t**3 / 3, t - 0.5 + 2 * (1 - t) ** 3 / 3),
}


class _Curve(NamedTuple):
    """The geometry of an element. Each figure may be an array, with an entry for each distance that is asked about."""

    start: complex | Points
    heading: float | Floats
    length: float | Floats
    start_curvature: float | Floats
    end_curvature: float | Floats
    stretch: float | Floats
    shape: str  # one of SHAPES, or _ARC

    def headings(self, along: Floats) -> Floats:
        steady = self.heading + along * self.stretch * self.start_curvature
        if self.shape == _ARC:
            return steady
        change = (self.end_curvature - self.start_curvature) * self.length
        return steady + change * SHAPES[self.shape](along / self.length)

    def points(self, along: Floats) -> Points:
        """Along a transition, by Gauss quadrature: exact to rounding, but for 0.02 mm in half of a Helmert curve."""
        if self.shape == _ARC:
            arc = along * self.stretch
            half = arc * self.start_curvature / 2
            return np.asarray(self.start + arc * np.sinc(half / np.pi) * np.exp(1j * (self.heading + half)))
        directions = np.exp(1j * self.headings(np.outer((_NODES + 1) / 2, along))).T
        return np.asarray(self.start + along * np.multiply(directions, _WEIGHTS, order="C").sum(axis=1) / 2)


@dataclass(frozen=True)
class Element:
    """A line, arc or transition. Headings run anticlockwise from east; curvature is positive to the left."""

    start: complex
    heading: float
    length: float
    start_curvature: float = 0.0
    end_curvature: float = 0.0
    shape: str = "clothoid"
    stretch: float = 1.0  # true length for each unit of `length`; over 1 on an arc whose stations follow its chords

    @staticmethod
    def between(start: complex, end: complex, sweep: float = 0.0) -> "Element":
        """The arc that turns through `sweep` radians, or with none the line."""
        length = abs(end - start) * (sweep / 2 / math.sin(sweep / 2) if sweep else 1)
        return Element(start, cmath.phase(end - start) - sweep / 2, length, sweep / length, sweep / length)

    @property
    def curve(self) -> "_Curve":
        shape = _ARC if self.start_curvature == self.end_curvature else self.shape
        bends = self.start_curvature, self.end_curvature
        return _Curve(self.start, self.heading, self.length, *bends, self.stretch, shape)

    def headings(self, along: Floats) -> Floats:
        return self.curve.headings(along)

    def points(self, along: Floats) -> Points:
        return self.curve.points(along)

    @property
    def sweep(self) -> float:
        return self.length * self.stretch * (self.start_curvature + self.end_curvature) / 2

    @property
    def end_heading(self) -> float:
        return self.heading + self.sweep

    @property
    def end(self) -> complex:
        if self.start_curvature != self.end_curvature:
            return complex(self.points(np.array([self.length]))[0])
        half = self.sweep / 2  # as in `points`, which is slow for the thousands of elements in a drawing
        chord = self.length * self.stretch * (math.sin(half) / half if half else 1)
        return self.start + cmath.rect(chord, self.heading + half)

    def reversed(self) -> "Element":
        first, last = -self.end_curvature, -self.start_curvature
        return Element(self.end, self.end_heading + math.pi, self.length, first, last, self.shape, self.stretch)


def sweeps_through(samples: Points) -> Floats:
    """Of the arcs that join each even-numbered sample to the next, by way of the odd one between."""
    return np.asarray(2 * np.angle((samples[2::2] - samples[1::2]) * np.conj(samples[1::2] - samples[:-1:2])))


@dataclass(frozen=True)
class Plan:
    start_station: float
    elements: tuple[Element, ...]

    @cached_property
    def _distances(self) -> Floats:
        """To the start of each element, and to the end."""
        return np.cumsum([0.0] + [element.length for element in self.elements])

    @property
    def length(self) -> float:
        return float(self._distances[-1])

    @property
    def end_station(self) -> float:
        return round(self.start_station + self.length, 9)

    @property
    def joints(self) -> list[float]:
        """The station at the start of each element, and at the end."""
        return list(accumulate((one.length for one in self.elements), initial=self.start_station))

    def locate(self, stations: Floats) -> tuple[Points, Points]:
        """The centre line's points, and its unit directions, at these stations."""
        starts = self.start_station + self._distances[:-1]
        owner = np.maximum(np.searchsorted(starts, stations, side="right") - 1, 0)
        along, (points, directions) = stations - starts[owner], np.empty((2, len(stations)), dtype=np.complex128)
        kinds, figures, origins = self._by_element
        for kind in np.unique(kinds[owner]).tolist():
            mine = np.flatnonzero(kinds[owner] == kind)
            heading, length, first, last, stretch = figures[:, owner[mine]]
            curve = _Curve(origins[owner[mine]], heading, length, first, last, stretch, kind)
            points[mine], directions[mine] = curve.points(along[mine]), np.exp(1j * curve.headings(along[mine]))
        return points, directions

    @cached_property
    def _by_element(self) -> tuple[NDArray[np.str_], Floats, Points]:
        """The fields of each element's `_Curve`, as arrays, so that all those of a shape are located at once."""
        curves = [element.curve for element in self.elements]
        figures = np.array([curve[1:-1] for curve in curves], np.float64).T
        return np.array([one.shape for one in curves]), figures, np.array([one.start for one in curves], np.complex128)

    def stations(self, step: float) -> Floats:
        """Both ends, and every multiple of `step` between them."""
        start, end = self.start_station, self.end_station
        multiples = np.round(step * np.arange(np.floor(start / step), np.ceil(end / step) + 1), 9)
        return np.concatenate(([start], multiples[(multiples > start + 1e-6) & (multiples < end - 1e-6)], [end]))

    def reversed(self) -> "Plan":
        return Plan(self.start_station, tuple(element.reversed() for element in reversed(self.elements)))
