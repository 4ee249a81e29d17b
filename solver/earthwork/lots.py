"""Lots: the stretches of line whose soil is counted, and hauled, as one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from gradeline.solver.compiled import Floats, Ints
from gradeline.solver.earthwork.sections import Earthwork


@dataclass(frozen=True, eq=False)
class Lots:
    """By lot, then by part: a station's volume is in one part, or in two if a barrier divides it."""

    edges: Floats  # one more than there are lots
    places: Floats  # that distances are measured from
    widths: Floats  # from its first section to its last
    sections: Ints  # the balance section that it is in
    part_station: Ints
    part_lot: Ints
    part_share: Floats

    @classmethod
    def of(cls, earthwork: Earthwork, barriers: tuple[float, ...], most: int) -> "Lots":
        """About `most` lots, and at least one between each two `barriers`, which include the line's ends."""
        stations = earthwork.stations
        middles = (stations[:-1] + stations[1:]) / 2
        every = -(-len(stations) // most)
        edges, cuts = np.union1d(barriers, middles[every - 1 :: every]), np.union1d(barriers, middles)
        centres = (cuts[:-1] + cuts[1:]) / 2
        station, lot = np.searchsorted(middles, centres), np.searchsorted(edges[1:-1], centres)
        lengths = np.diff(cuts) - sum(np.diff(np.clip(cuts, a, b)) for a, b in earthwork.bridges) + 1e-12
        share = lengths / np.bincount(station, lengths)[station]
        first = stations[station[np.searchsorted(lot, np.arange(len(edges) - 1))]]
        last = stations[station[np.searchsorted(lot, np.arange(len(edges) - 1), side="right") - 1]]
        sections = np.searchsorted(barriers[1:-1], (edges[:-1] + edges[1:]) / 2)
        return cls(edges, (first + last) / 2, last - first, sections, station, lot, share)

    @cached_property
    def shares(self) -> sparse.csr_matrix:
        """Stations by lots."""
        return sparse.csr_matrix((self.part_share, (self.part_station, self.part_lot)))

    @cached_property
    def gathering(self) -> sparse.csr_matrix:
        """Lots by stations."""
        return sparse.csr_matrix(self.shares.T)
