"""A longitudinal profile: straight grades between PVIs, with a symmetric parabola on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.model.arrays import Flags, Floats, Ints
from gradeline.solver.model.pvi import Pvi


@dataclass(frozen=True, eq=False)
class Profile:
    stations: Floats
    levels: Floats
    curves: Floats  # lengths; 0 on both ends

    @classmethod
    def of(cls, pvis: Sequence[Pvi]) -> "Profile":
        return cls(*np.array(pvis, dtype=np.float64).T.copy())

    @property
    def pvis(self) -> list[Pvi]:
        return [Pvi(*row) for row in np.column_stack((self.stations, self.levels, self.curves)).tolist()]

    @cached_property
    def lengths(self) -> Floats:
        return np.diff(self.stations)

    @cached_property
    def grades(self) -> Floats:
        return np.diff(self.levels) / self.lengths

    @cached_property
    def changes(self) -> Floats:
        """The grade change at each PVI: positive in a sag."""
        return np.concatenate(([0.0], np.diff(self.grades), [0.0]))

    def elements_at(self, stations: Floats) -> Ints:
        """The number of the element at each station. A station on a PVI counts for the element ahead."""
        return np.searchsorted(self.stations[1:-1], stations, side="right")

    def tangent_at(self, stations: Floats) -> Floats:
        """The level of the straight grades, as if there were no curves."""
        return Profile(self.stations, self.levels, np.zeros(len(self.curves))).level_at(stations)

    def level_at(self, stations: Floats) -> Floats:
        """The finished level, curves included."""
        arrays = (np.ascontiguousarray(one, np.float64) for one in (self.stations, self.levels, self.curves, stations))
        x, z, curves, places = arrays
        return _levels(x, z, curves, places, self.elements_at(places))

    def curve_offset(self, pvi: Ints, stations: Floats) -> Floats:
        """How far the curve on `pvi` lies above its tangents, for a grade change of one."""
        curve = self.curves[pvi]
        inside = np.maximum(curve / 2 - np.abs(stations - self.stations[pvi]), 0)
        return np.asarray(inside**2 / (2 * np.maximum(curve, tol.ROUNDING)))

    def turning_places(self, added_grades: Floats | float = 0.0) -> Floats:
        """For each PVI between the ends: where on its curve the grade, plus that added, is zero or nearest to it."""
        changes = self.changes[1:-1]
        share = np.clip(-(self.grades[:-1] + added_grades) / np.where(changes == 0, 1, changes), 0, 1)
        return np.asarray(self.stations[1:-1] + self.curves[1:-1] * (share - 0.5))

    def matches(self, pvis: Floats) -> Flags:
        """Which of its PVIs are among these, which are rows of station, level and curve length, in order."""
        if not len(pvis):
            return np.zeros(len(self.stations), dtype=bool)
        nearest = pvis[np.minimum(np.searchsorted(pvis[:, 0], self.stations - tol.KEPT_PVI), len(pvis) - 1)]
        return np.asarray((np.abs(nearest.T - (self.stations, self.levels, self.curves)) <= tol.KEPT_PVI).all(axis=0))

    def only(self, pvis: Ints) -> "Profile":
        """With just the PVIs of these numbers."""
        return Profile(self.stations[pvis], self.levels[pvis], self.curves[pvis])


@kernel
def _levels(x: Floats, z: Floats, curves: Floats, places: Floats, elements: Ints) -> Floats:
    levels = np.empty(len(places))
    for p in range(len(places)):
        e = elements[p]
        levels[p] = z[e] + (z[e + 1] - z[e]) / (x[e + 1] - x[e]) * (places[p] - x[e])
        for k in range(max(e, 1), min(e + 2, len(x) - 1)):
            inside = curves[k] / 2 - abs(places[p] - x[k])
            if inside > 0:
                change = (z[k + 1] - z[k]) / (x[k + 1] - x[k]) - (z[k] - z[k - 1]) / (x[k] - x[k - 1])
                levels[p] += change * inside * inside / (2 * curves[k])
    return levels
