"""The strip round a line, in the coordinates of a file that is too large, or in the wrong system, to use whole."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gradeline.formats.read.coordinates.reprojection import Reprojection
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan, Points

HALF_WIDTH = 250.0  # metres; wide enough for a slope of 1 in 4 that is 60 m high

_SPACING = 10.0  # metres between the points that stand for the line
_CELL = 8.0  # metres; distances from the line are tabulated on cells of at least this size
_MOST_CELLS = 2_000_000  # in that table, to bound its memory
_SCALE_STEP = 1e-5  # in the file's unit


@dataclass(frozen=True, eq=False)
class Corridor:
    line: Points  # in the line's own system
    reprojection: Reprojection | None = None  # from the file's system to the line's, unless they are the same

    @staticmethod
    def around(plan: Plan) -> "Corridor":
        return Corridor(plan.locate(plan.stations(_SPACING))[0])

    def in_line_system(self, places: Points) -> Points:
        return self.reprojection.forward(places) if self.reprojection else places

    @cached_property
    def in_file(self) -> Points:
        """The line in the file's coordinates, where they can hold it."""
        places = self.reprojection.back(self.line) if self.reprojection else self.line
        return np.asarray(places[np.isfinite(places)])

    def box_within(self, corners: Points, margin: float = 0.0) -> tuple[complex, complex] | None:
        """Returns the south-west and north-east corners of the part of an area that the corridor may cross, or None.

        The corridor is widened by `margin` metres.
        """
        if not len(self.in_file):
            return None
        reach, places = (HALF_WIDTH + margin) / self._scale, _pairs(self.in_file)
        low, high = _pairs(corners).min(axis=0), _pairs(corners).max(axis=0)
        near = places[((places >= low - reach) & (places <= high + reach)).all(axis=1)]
        if not len(near):
            return None
        return complex(*np.maximum(near.min(axis=0) - reach, low)), complex(*np.minimum(near.max(axis=0) + reach, high))

    def distances(self, places: Points, farthest: float = HALF_WIDTH) -> Floats:
        """Returns about how many metres places of the file are from the line, or infinity beyond `farthest`."""
        return np.asarray(self._tree.query(_pairs(places) * self._scale, distance_upper_bound=farthest)[0])

    def table(self, box: tuple[complex, complex]) -> "DistanceTable":
        """Returns the distances over a box, for looking up millions of places."""
        low, size = _pairs(np.array(box))[0], np.diff(_pairs(np.array(box)), axis=0)[0] * self._scale
        metres = max(_CELL, float(np.sqrt(size.prod() / _MOST_CELLS)))
        cell = metres / self._scale
        east, north = (low[k] + cell[k] * (np.arange(int(size[k] / metres) + 1) + 0.5) for k in (0, 1))
        centres = east[:, None] + 1j * north
        found = self.distances(centres.ravel(), HALF_WIDTH + metres).reshape(centres.shape)
        # A cell counts as near as its nearest part may be, and a rim of cells stands for all that lies outside.
        return DistanceTable(low - cell, cell, np.pad(np.maximum(found - metres / 2, 0), 1, constant_values=np.inf))

    @cached_property
    def _scale(self) -> Floats:
        """The metres in one unit of each of the file's coordinates, at the middle of the line."""
        if self.reprojection is None:
            return np.ones(2)
        middle = self.in_file[len(self.in_file) // 2]
        # The step is about a metre in degrees. It grows with large coordinates, so that rounding does not swamp it.
        steps = np.array([1, 1j]) * _SCALE_STEP * max(abs(middle) / 100, 1)
        moved = self.reprojection.forward(np.append(middle, middle + steps))
        return np.asarray(np.abs(moved[1:] - moved[0]) / np.abs(steps))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(_pairs(self.in_file) * self._scale)


@dataclass(frozen=True, eq=False)
class DistanceTable:
    origin: Floats
    cell: Floats
    metres: Floats  # by cell, first across and then up

    def at(self, x: Floats, y: Floats) -> Floats:
        across, up = (
            np.clip((values - self.origin[k]) / self.cell[k], 0, self.metres.shape[k] - 1).astype(np.intp)
            for k, values in enumerate((x, y))
        )
        return np.asarray(self.metres[across, up])


def _pairs(places: Points) -> Floats:
    return np.column_stack((places.real, places.imag))


def places_of(points: Floats) -> Points:
    """Returns the first two columns of an array as complex numbers."""
    return np.asarray(points[:, 0] + 1j * points[:, 1])
