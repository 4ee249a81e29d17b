"""A line's layout: where its PVIs stand and how long their curves are, whatever its levels."""

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.profile import Profile

_GREATEST_CHANGE = 2  # from 100% up to 100% down; it keeps a curve finite where nothing limits the grades
_MOST_PARTS = 12  # that a long straight is divided into


def layout_violation(line: Profile, table: ConstraintTable) -> float:
    """By how many metres in all the stations and curve lengths break the rules."""
    x, curves = line.stations, line.curves[1:-1]
    faults = (
        table.over(x[:-1], x[1:]).element_length - line.lengths,
        (table.at(x[1:-1]).curve_length - curves) * (curves > 0),
        table.trespass(x[1:-1], curves),
        table.tangents(x) - straights(line) if table.has_tangents else np.zeros(0),
        table.further.pvis_over(x),  # Each counts as a metre.
    )
    return sum(float(fault[fault > tol.LENGTH_MET].sum()) for fault in faults)


def straights(line: Profile) -> Floats:
    """The length of each element that is on no curve."""
    return np.asarray(line.lengths - (line.curves[:-1] + line.curves[1:]) / 2)


def curve_fences(
    table: ConstraintTable, starts: Floats, ends: Floats, behind: Floats, ahead: Floats
) -> tuple[Floats, Floats]:
    """The stations to which curves may spread, backwards from `starts` and onwards from `ends`.

    An element's limits apply to its curves too. So a curve may spread backwards only as far as the grade ahead of it is
    allowed, and onwards only as far as the grade behind it is. `behind` and `ahead` each have two rows: the least and
    the greatest that the grade may be.
    """

    def fence(origins: Floats, way: int, grades: Floats) -> Floats:
        allowed: dict[str, Floats | float] = {"grade_low": grades[0], "grade_high": grades[1], "no_curve": 0}
        if table.has_steepness:
            low, high = grades + table.held_offset.grade_at(origins)
            allowed["steepness"] = np.maximum(np.maximum(low, -high), table.at(origins).steepness)
        return table.fence(origins, way, **allowed)

    return fence(starts, -1, ahead), fence(ends, 1, behind)


def with_curves(stations: Floats, levels: Floats, table: ConstraintTable) -> Profile:
    """Give each PVI as long a curve as it could need, up to half of each element beside it."""
    line = Profile(stations, levels, np.zeros(len(stations)))
    if not table.pieces.curved.any():
        return line
    x, at, along = stations[1:-1], table.at(stations[1:-1]), table.over(stations[:-1], stations[1:])
    grades = np.tile(np.clip(line.grades, along.grade_low, along.grade_high), (2, 1))
    left, right = curve_fences(table, x, x, grades[:, :-1], grades[:, 1:])
    lengths = line.lengths - table.tangents(stations)
    room = np.min([lengths[:-1], lengths[1:], 2 * (x - left), 2 * (right - x)], axis=0)
    radius = np.maximum(*at.safe_radii)
    change = np.minimum(np.minimum(at.grade_change, at.grade_high - at.grade_low), _GREATEST_CHANGE)
    curves = np.minimum(room, np.maximum(radius * change, at.curve_length))
    long_enough = (curves >= at.curve_length - tol.CURVE_LENGTH_MET) & (curves > tol.SAME_STATION)
    better_than_none = curves > at.change_without_curve * radius
    return Profile(stations, levels, np.pad(curves * (long_enough & better_than_none), 1))


def trimmed(line: Profile, start: float, end: float, allowed: Flags | bool = True) -> Profile:
    """An input's profile from `start` to `end`, with those `allowed` PVIs that are clear of the ends and each other."""
    x = line.stations
    inner = (x > start + tol.SEED_STATION) & (x < end - tol.SEED_STATION) & allowed
    inner &= np.diff(x, prepend=-np.inf) > tol.SEED_STATION
    stations = np.concatenate(([start], x[inner], [end]))
    return Profile(stations, line.tangent_at(stations), np.pad(line.curves[inner], 1))


def spaced(line: Profile, table: ConstraintTable) -> Profile:
    """Nudge stations and trim curves so that least lengths hold and no curves overlap, to the last digit."""
    x = _nudged_stations(line.stations, table)
    if np.diff(x).min() <= 0:
        return line  # There are too many PVIs for the length, which `layout_violation` will find.
    wanted = (line.curves[1:-1] > tol.SAME_STATION) & (table.at(x[1:-1]).curved > 0)
    curves = np.pad(line.curves[1:-1] * wanted, 1)
    if len(table.edges) > 2:
        for way in (-1, 1):
            past = way * (x + way * curves / 2 - _nearest(table.edges, x + way * curves / 2))
            curves = np.where((past > 0) & (past < tol.SNAP_TO_EDGE), np.maximum(curves - 2 * past, 0), curves)
    curves = np.where(table.further.kept(line), line.curves, curves)
    room = np.maximum(np.diff(x) - table.tangents(x), 0)
    fitting = np.pad(room / np.maximum((curves[:-1] + curves[1:]) / 2, tol.ROUNDING), 1, constant_values=1)
    return Profile(x, line.levels, curves * np.minimum(np.minimum(fitting[:-1], fitting[1:]), 1))


def _nudged_stations(stations: Floats, table: ConstraintTable) -> Floats:
    lengths = table.over(stations[:-1] + tol.SNAP_TO_EDGE, stations[1:] - tol.SNAP_TO_EDGE).element_length
    if table.has_tangents:
        at = table.at(stations)
        half = at.curve_length * (at.change_without_curve == 0) / 2
        tangents = table.tangents(stations)
        lengths = np.maximum(lengths, (tangents + half[:-1] + half[1:]) * (tangents > 0))
    least = np.append(0, np.cumsum(lengths))
    pushed = np.minimum(np.maximum.accumulate(stations - least), stations[-1] - least[-1]) + least
    if len(table.edges) > 2:
        edge = _nearest(table.edges, pushed)
        pushed = np.where(np.abs(edge - pushed) < tol.SAME_STATION, edge, pushed)
    nudged = np.where(np.abs(pushed - stations) > tol.ON_BOUND, pushed, stations)
    nudged[[0, -1]] = stations[[0, -1]]
    return nudged


def divided(line: Profile, table: ConstraintTable) -> Profile:
    """The same line with spare PVIs on its long straights, where the rules allow, so that it can bend."""
    if table.has_tangents:
        return line
    x, half, least = line.stations, line.curves / 2, max(table.least_length, tol.TINY_LENGTH)
    shortest = np.maximum(least, table.over(x[:-1], x[1:]).element_length)
    parts = np.clip(line.lengths // shortest, 1, _MOST_PARTS).astype(np.int64)
    spare = np.concatenate([np.linspace(x[e], x[e + 1], parts[e] + 1)[1:-1] for e in range(len(parts))])
    e = line.elements_at(spare)
    room = np.minimum(spare - x[e] - half[e], x[e + 1] - half[e + 1] - spare)
    stations = np.union1d(x, spare[(room > 0) & (table.trespass(spare, 0 * spare) == 0)]) if table.least_length else x
    # The old PVIs keep their curves, and the spare ones have what room is left between those.
    new, old = with_curves(stations, line.tangent_at(stations), table), np.isin(stations, x)
    curves = new.curves.copy()
    curves[old] = line.curves
    spare_room = np.pad(np.diff(stations) - (curves * old)[:-1] / 2 - (curves * old)[1:] / 2, 1)
    curves = np.where(old, curves, np.minimum(curves, np.minimum(spare_room[:-1], spare_room[1:])))
    return Profile(stations, new.levels, curves * (curves >= table.at(stations).curve_length - tol.CURVE_LENGTH_MET))


def _nearest(edges: Floats, places: Floats) -> Floats:
    return edges[np.searchsorted((edges[:-1] + edges[1:]) / 2, places)]


def shortest_elements(grid: Floats, table: ConstraintTable) -> Floats:
    """As many of these stations as the least length allows, taken from the start onwards."""
    pvis, least = [grid[0]], np.maximum(table.at(grid).element_length, table.least_length)
    needed = least[0]
    for station, here in zip(grid[1:-1].tolist(), least[1:-1].tolist(), strict=True):
        needed = max(needed, here)
        behind, ahead = station - pvis[-1], grid[-1] - station
        if behind >= needed - tol.LENGTH_MET and ahead >= max(here, least[-1]) - tol.LENGTH_MET:
            pvis.append(station)
            needed = here
    return np.array([*pvis, grid[-1]])
