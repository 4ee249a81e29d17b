"""How the lanes or the track are tilted and widened along a line."""

from dataclasses import dataclass

import numpy as np

from gradeline.solver.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Superelevation:
    """Values at some stations, for the left and the right. They run straight between, and stay the same beyond.

    A lane falls outwards at `falls`, plus the share `normal` of the fall that its template gives it.
    """

    stations: Floats
    falls: Floats  # (k, 2)
    normal: Floats  # (k, 2)
    widening: Floats  # (k, 2): of the side's lanes together
    source: str  # in words, for the report
    gauge: float = 0.0  # between the rails' centres; zero for a road
    lift: Floats | None = None  # (k,): of a canted track's centre over the profile, where one rail keeps its level

    def along(self, values: Floats, stations: Floats) -> Floats:
        """One of its fields of shape (k, 2), at other stations."""
        return np.column_stack([np.interp(stations, self.stations, side) for side in values.T])
