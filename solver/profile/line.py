"""A longitudinal profile: straight grades between PVIs, with a symmetric parabola on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.solver.compiled import Floats, Ints
from gradeline.solver.rules import Pvi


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
        return np.searchsorted(self.stations[1:-1], stations, side="right")

    def tangent_at(self, stations: Floats) -> Floats:
        element = self.elements_at(stations)
        return np.asarray(self.levels[element] + self.grades[element] * (stations - self.stations[element]))

    def level_at(self, stations: Floats) -> Floats:
        """The finished level, curves included."""
        levels = self.tangent_at(stations)
        if self.curves.any():
            element, changes = self.elements_at(stations), self.changes
            for pvi in (element, element + 1):
                levels += changes[pvi] * self.rounding(pvi, stations)
        return levels

    def rounding(self, pvi: Ints, stations: Floats) -> Floats:
        """How far the curve on `pvi` lies above its tangents, for a grade change of one."""
        curve = self.curves[pvi]
        inside = np.maximum(curve / 2 - np.abs(stations - self.stations[pvi]), 0)
        return np.asarray(inside**2 / (2 * np.maximum(curve, 1e-12)))

    def only(self, pvis: Ints) -> "Profile":
        return Profile(self.stations[pvis], self.levels[pvis], self.curves[pvis])
