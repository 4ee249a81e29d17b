"""A dense line that has far to move is first found on every third node, where it has far fewer limits to pass."""

import numpy as np

from gradeline.solver.model.arrays import Floats, Ints

FEW_NODES = 40  # A line with fewer is quick enough to solve from any start.
_STRIDE = 3


def coarser_nodes(count: int) -> Ints:
    """The numbers of the nodes that are kept. Both ends are among them."""
    return np.append(np.arange(0, count - 2, _STRIDE), count - 1)


def on_all_nodes(stations: Floats, kept: Ints, levels: Floats) -> Floats:
    """Levels at all the stations, near a line that has these `levels` at the `kept` ones.

    Grades that run straight from the middle of one element to that of the next share out each change evenly.
    """
    middles, coarse_middles = ((x[:-1] + x[1:]) / 2 for x in (stations, stations[kept]))
    grades = np.interp(middles, coarse_middles, np.diff(levels) / np.diff(stations[kept]))
    line = np.append(0, np.cumsum(grades * np.diff(stations)))
    return np.asarray(line + np.mean(levels - line[kept]))
