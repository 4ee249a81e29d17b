"""What land costs beyond the general price, where it lies in areas that have prices of their own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gradeline.solver.costs.term import CostLine, CostTerm, SectionLevels, Takeoff
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.model.keep_out import KeepOut
from gradeline.solver.model.plan import Points

_REACH = 2000.0  # metres from the centre line; no earthwork is wider


@dataclass(frozen=True, eq=False)
class LandAreasCost(CostTerm):
    """Each entry is a strip of one half-section that lies in an area. Halves are numbered as in `Ground`."""

    name = "land_areas"
    halves: Ints
    near: Floats  # offsets
    far: Floats
    prices: Floats  # for a square metre, above the general price

    @staticmethod
    def of(
        areas: Sequence[tuple[KeepOut, float]], general: float, points: Points, directions: Points
    ) -> "LandAreasCost":
        """For sections at these points of the centre line. Where areas overlap, the dearest counts."""
        origins, ways = np.repeat(points, 2), np.column_stack((1j * directions, -1j * directions)).ravel()
        halves, offsets = [np.repeat(np.arange(len(ways)), 2)], [np.tile([0.0, _REACH], len(ways))]
        # Each half-section is divided wherever a ring's side crosses it, and each strip is priced at its middle.
        for ring in (ring for area, _ in areas for ring in area.rings):
            centre = (ring.mean() - origins) / ways
            near = np.flatnonzero(np.abs(centre.imag) <= np.abs(ring - ring.mean()).max())
            corners = (ring - origins[near, None]) / ways[near, None]
            half, side = np.nonzero(np.diff(corners.imag > 0))
            a, b = corners[half, side], corners[half, side + 1]
            halves.append(near[half])
            offsets.append(np.clip(a.real + (b.real - a.real) * a.imag / (a.imag - b.imag), 0, _REACH))
        order = np.lexsort((np.concatenate(offsets), np.concatenate(halves)))
        half, offset = np.concatenate(halves)[order], np.concatenate(offsets)[order]
        strips = np.flatnonzero(np.diff(offset) > 0)
        middles = origins[half[strips]] + ways[half[strips]] * (offset[strips] + offset[strips + 1]) / 2
        prices = np.max([np.where(area.contains(middles), price, -np.inf) for area, price in areas], axis=0)
        strips, prices = strips[prices >= 0], prices[prices >= 0]
        return LandAreasCost(half[strips], offset[strips], offset[strips + 1], prices - general)

    def by_level(self, sections: SectionLevels) -> Floats:
        costs = np.zeros(sections.levels.shape)
        np.add.at(costs, self.halves // 2, self.prices[:, None] * self._taken(sections))
        return costs

    def line(self, takeoff: Takeoff) -> CostLine:
        taken = float(self._taken(takeoff.sections).sum())
        return super().line(takeoff)._replace(quantities=(("Land taken in priced areas", "area", taken),))

    def _taken(self, sections: SectionLevels) -> Floats:
        """The area of each strip that the earthwork covers, at each level."""
        extents = sections.extent[self.halves // 2, :, self.halves % 2]
        widths = np.clip(extents, self.near[:, None], self.far[:, None]) - self.near[:, None]
        return np.asarray(widths * sections.earthwork.weights[self.halves // 2, None])
