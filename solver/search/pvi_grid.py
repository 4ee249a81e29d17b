"""Where nodes and PVIs may stand before they slide."""

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.arrays import Flags, Floats

FEWEST_SECTIONS = 3  # in an element, if its PVIs are to leave the stations
_FEWEST_NODES, _MOST_NODES = 6, 13  # in an element of the least length; where sections are closer, some are skipped
_EVEN_NODES = 10  # in such an element, on the grid of even steps
_NEARLY_WHOLE = 1e-3  # of a section, that does not count when the sections in an element are counted
_CLOSE = 100  # Nodes nearer than a step over this are one.
_DISPLACED = 20  # A node nearer to a bound than a step over this gives way to it.
_LONE = 25  # A bound is alone if no other is within this many of those distances, which is a little over a step.
_ROOM_FOR_A_NODE = 0.01  # metres


def can_slide(pvis: Floats, stations: Floats, table: ConstraintTable) -> Flags:
    """Which of these PVIs may leave the stations.

    Between sparse stations a free PVI could swing the line away unseen, and report volumes that are not there.
    """
    gaps = np.diff(stations)
    beside = [
        np.clip(np.searchsorted(stations, pvis + way) - 1, 0, len(gaps) - 1)
        for way in (-tol.SAME_STATION, tol.SAME_STATION)
    ]
    return np.asarray(
        np.maximum(gaps[beside[0]], gaps[beside[1]]) * FEWEST_SECTIONS <= table.least_length + tol.SAME_STATION
    )


def candidate_grids(stations: Floats, table: ConstraintTable) -> list[Floats]:
    """The grids on which stage 2 places PVIs: the stations, or first even steps and then the stations.

    Even steps divide the least length. They are tried where the stations do not, and PVIs may leave the stations.
    Where none may, the only other nodes are those at which a rule may need a PVI.
    """
    least, step = table.least_length, float(np.median(np.diff(stations)))
    per_element = max(int(np.ceil(least / step - _NEARLY_WHOLE)), 1)
    # Skip sections at the rate that wastes least of an element.
    every = min(range(-(-per_element // _MOST_NODES), per_element // _FEWEST_NODES + 2), key=lambda k: -per_element % k)
    own = distinct(np.append(stations[:-1:every], stations[-1]), step / _CLOSE)
    even = even_grid(stations, least / _EVEN_NODES) if least > step else own
    free = can_slide(even, stations, table)
    if not free.any():
        return [_with_places(own, table, _bending_edges(table))]
    ahead = np.searchsorted(own, own + least - tol.LENGTH_MET)
    inside = ahead < len(own)
    if not inside.any() or np.mean(own[ahead[inside]] - own[inside]) <= least * (1 + tol.SAME_STATION):
        return [own]
    held = own[~can_slide(own, stations, table)]
    return [distinct(np.concatenate((stations[[0, -1]], even[free], held)), step / _CLOSE), own]


def dense_nodes(stations: Floats, table: ConstraintTable) -> Floats:
    return with_bounds(candidate_grids(stations, table)[0], table)


def even_grid(stations: Floats, step: float) -> Floats:
    return distinct(np.append(np.arange(stations[0], stations[-1], step), stations[-1]), step / _CLOSE)


def with_bounds(grid: Floats, table: ConstraintTable) -> Floats:
    """Add a node at each bound on a level and each edge of a range, in place of any that is very near."""
    return _with_places(grid, table, table.edges)


def _bending_edges(table: ConstraintTable) -> Floats:
    """The edges at which a rule may force the line to bend: a limit on grades or levels changes, or PVIs are barred.

    A limit on lengths, curves or counts asks for no PVI at its edge. Between sparse stations the search would put one
    there only because the volumes round it are not measured.
    """
    pieces = table.pieces
    limits = np.array(
        [pieces.grade_low, pieces.grade_high, pieces.steepness, pieces.floor, pieces.ceiling, pieces.no_pvi]
    )
    return np.asarray(table.edges[1:-1][(limits[:, 1:] != limits[:, :-1]).any(axis=0)])


def _with_places(grid: Floats, table: ConstraintTable, edges: Floats) -> Floats:
    near = float(np.median(np.diff(grid))) / _DISPLACED
    bounds = table.bounds[0]
    # The bounds of a long range are at every section; the grid is fine enough for those.
    lone = np.minimum(np.diff(bounds, prepend=-np.inf), np.diff(bounds, append=np.inf)) > _LONE * near
    places = np.unique(np.append(bounds[lone | (table.bounds[1] == table.bounds[2])], edges))
    places = np.concatenate((grid[:1], places[(places > grid[0] + near) & (places < grid[-1] - near)], grid[-1:]))
    clear = np.searchsorted(places, grid + near) == np.searchsorted(places, grid - near)
    return distinct(np.concatenate((grid[clear], places)), near)


def permitted(grid: Floats, table: ConstraintTable) -> Floats:
    """The nodes on which a PVI may stand, with one more in the middle of each free gap that has none."""
    if not table.pieces.no_pvi.any():
        return grid
    starts, ends = table.edges[:-1], table.edges[1:]
    bare = (np.searchsorted(grid, starts + tol.SAME_STATION) == np.searchsorted(grid, ends - tol.SAME_STATION)) & (
        ends - starts > _ROOM_FOR_A_NODE
    )
    inner = np.union1d(grid[1:-1], (starts + ends)[bare] / 2)
    return np.concatenate((grid[:1], inner[table.trespass(inner, 0 * inner) <= tol.RANGE_TOUCH], grid[-1:]))


def distinct(places: Floats, near: float) -> Floats:
    """Sorted, with both ends kept and no two within `near`."""
    places = np.unique(places)
    inner = places[1:-1][(np.diff(places)[:-1] > near) & (places[-1] - places[1:-1] > near)]
    return np.concatenate((places[:1], inner, places[-1:]))


def sparse_gaps(stations: Floats, table: ConstraintTable) -> Floats:
    """The gaps between sections in which a PVI may not move, as a row of starts and a row of ends."""
    is_sparse = ~can_slide((stations[:-1] + stations[1:]) / 2, stations, table)
    return np.array([stations[:-1][is_sparse], stations[1:][is_sparse]])
