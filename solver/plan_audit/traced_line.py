"""A plan as points. It reads only the elements' own numbers, and adds up their curvature in short steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Element, Plan, Points
from gradeline.solver.model.ranges import Range

SPACING = 1.0  # metres between the points that stand for a line, at most
STRAIGHT = 1e-8  # per metre; an element that curves less is a straight
_SAG = 2e-4  # metres by which a chord between two points may stand off the line

# The share of its change that the curvature has made, at each share of a transition's length.
_RAMPS: dict[str, Callable[[Floats], Floats]] = {
    "clothoid": lambda t: t,
    "bloss": lambda t: 3 * t**2 - 2 * t**3,
    "cosine": lambda t: (1 - np.cos(np.pi * t)) / 2,
    "sine": lambda t: t - np.sin(2 * np.pi * t) / (2 * np.pi),
    "helmert": lambda t: np.where(t < 0.5, 2 * t**2, 1 - 2 * (1 - t) ** 2),
}


class Projection(NamedTuple):
    """Where some points lie from a line."""

    stations: Floats
    offsets: Floats  # the distance to the nearest place, positive to the left


@dataclass(frozen=True, eq=False)
class TracedLine:
    plan: Plan

    @cached_property
    def _traces(self) -> list[tuple[Points, float]]:
        return [_traced(element) for element in self.plan.elements]

    @cached_property
    def starts(self) -> Floats:
        return np.asarray(self.plan.start_station + np.cumsum([0.0, *(one.length for one in self.plan.elements)]))

    @cached_property
    def points(self) -> Points:
        return np.concatenate([*(points[:-1] for points, _ in self._traces), self._traces[-1][0][-1:]])

    @cached_property
    def stations(self) -> Floats:
        ranges = zip(pairwise(self.starts), self._traces, strict=True)
        return np.concatenate(
            [*(np.linspace(a, b, len(points))[:-1] for (a, b), (points, _) in ranges), self.starts[-1:]]
        )

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(np.column_stack((self.points.real, self.points.imag)), leafsize=64, compact_nodes=False)

    @property
    def ends(self) -> list[tuple[complex, float]]:
        """The point and the heading at the end of each element."""
        return [(complex(points[-1]), heading) for points, heading in self._traces]

    def project(self, points: Points) -> Projection:
        nearest = self._tree.query(np.column_stack((points.real, points.imag)))[1]
        chords = np.clip(np.array([nearest - 1, nearest]), 0, len(self.points) - 2)
        spans = self.points[chords + 1] - self.points[chords]
        seen = (points - self.points[chords]) * np.exp(-1j * np.angle(spans))
        along = np.clip(seen.real, 0, np.abs(spans))
        best = np.abs(seen - along).argmin(axis=0), np.arange(len(points))
        stations = np.minimum(self.stations[chords] + along, self.stations[chords + 1])
        return Projection(stations[best], np.copysign(np.abs(seen - along), seen.imag)[best])

    def at(self, stations: Floats) -> Points:
        return np.asarray(np.interp(stations, self.stations, self.points))

    def straights(self) -> list[Range]:
        """Straight elements that follow one another are one straight."""
        parts = zip(self.plan.elements, pairwise(self.starts.tolist()), strict=True)
        runs = (list(run) for curves, run in groupby(parts, lambda part: is_curved(part[0])) if not curves)
        return [(run[0][1][0], run[-1][1][1]) for run in runs]


def _traced(element: Element) -> tuple[Points, float]:
    """Points along an element by Simpson's rule, and its heading at the end."""
    first, last, length = element.start_curvature, element.end_curvature, element.length * element.stretch
    steps = 2 * math.ceil(length * max(1 / SPACING, math.sqrt(max(abs(first), abs(last)) / (8 * _SAG))) / 2)

    def running_sum(values: Points | Floats) -> Points:
        parts = (values[:-1:2] + 4 * values[1::2] + values[2::2]) * length / (3 * (len(values) - 1))
        return np.append(0j, np.cumsum(parts))

    curvatures = first + (last - first) * _RAMPS[element.shape](np.linspace(0, 1, 4 * steps + 1))
    headings = element.heading + running_sum(curvatures).real
    return element.start + running_sum(np.exp(1j * headings)), float(headings[-1])


def is_curved(element: Element) -> bool:
    return max(abs(element.start_curvature), abs(element.end_curvature)) >= STRAIGHT
