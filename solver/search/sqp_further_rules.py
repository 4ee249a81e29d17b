"""Sight distances, long grades and low points, as rows of an SQP step. Each row is in about metres of level."""

from collections.abc import Iterator

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.limits import CHANGE
from gradeline.solver.constraints.long_grades import Stretches, steep_runs, stretches
from gradeline.solver.constraints.low_points import ground_at
from gradeline.solver.constraints.sight import change_in_sight, sights
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.quadratic import LinearRows, LinearTerms
from gradeline.solver.search.level_fit import LevelFit
from gradeline.solver.search.sqp_unknowns import PER_PVI, STATION_UNITS, G, L, X, level_derivatives

_NEAR = 3.0  # metres of level within which a rule that is kept is put into the step
_LOW_POINT_MARGIN = 2e-3  # metres by which a step leaves a low point above the ground, for its second-order error
_GROUND_RUN = 1.0  # metres on each side of a low point, over which the ground's slope is taken


def further_rows(fit: LevelFit, table: ConstraintTable, curved: Flags, size: float) -> Iterator[LinearRows]:
    """`curved` marks the PVIs whose curves may change, and `size` is the usual length of an element."""
    line, further = fit.profile, table.further
    if further.mean_grades.size:
        yield _mean_grades(line, table)
    if fit.dense:
        return
    if table.has_sight:
        yield from _sight(fit, table, curved, size)
    if further.steep_runs.size:
        yield from _steep_runs(line, table, size)
    if further.drained.size:
        yield from _low_points(line, table, size)


def _sight(fit: LevelFit, table: ConstraintTable, curved: Flags, size: float) -> Iterator[LinearRows]:
    line, at = fit.profile, table.at(fit.profile.stations[1:-1])
    curves, changes, sides = line.curves[1:-1], line.changes[1:-1], (fit.limits.low, fit.limits.high)
    by_rules = zip(sights(at), at.sight_radii, (at.crest_radius, at.sag_radius), sides, (-1, 1), strict=True)
    for sight, sight_radius, radius, side, sign in by_rules:
        most, slope = change_in_sight(*sight, curves)
        # A limit that is under every rule's own was set by a neighbouring curve. Only more length then allows more.
        by_radius = np.where(radius > 0, curves / np.maximum(radius, tol.TINY_LENGTH), np.inf)
        allowed = sign * side[CHANGE, 1:-1]
        is_crowded = allowed < np.minimum(np.minimum(most, by_radius), at.grade_change) - tol.GRADE_MET
        most = np.where(is_crowded, allowed, most)
        slope = np.where(is_crowded, 1 / np.maximum(sight_radius, tol.TINY_LENGTH), slope)
        k = np.flatnonzero(curved & (sight[0] > 0))
        p = PER_PVI * (k + 1)
        terms: LinearTerms = [(p + G, sign * size), (p - PER_PVI + G, -sign * size), (p + L, -size * slope[k])]
        yield LinearRows(terms, high=(most - sign * changes)[k] * size)


def _mean_grades(line: Profile, table: ConstraintTable) -> LinearRows:
    found = stretches(line, table)
    slack = found.slack(line)
    found, slack = Stretches(*(part[slack < _NEAR] for part in found)), slack[slack < _NEAR]
    lower = [(unknowns, -value) for unknowns, value in level_derivatives(line, found.lower)]
    high = np.maximum(slack - 2 * tol.MEAN_GRADE_MARGIN, 0)
    return LinearRows([*level_derivatives(line, found.upper), *lower], high=high)


def _steep_runs(line: Profile, table: ConstraintTable, size: float) -> Iterator[LinearRows]:
    """No run grows too long, and an element stays a break where it would otherwise make one too long."""
    x = line.stations
    for run in steep_runs(line, table):
        first, last = run.elements[:1], run.elements[-1:] + 1
        ends: LinearTerms = [(PER_PVI * last + X, STATION_UNITS / size), (PER_PVI * first + X, -STATION_UNITS / size)]
        yield LinearRows(ends, high=max(-run.excess - tol.FENCE_CLEARANCE, min(-run.excess, 0)) * STATION_UNITS / size)
    for start, end, falling, rising, most in table.further.steep_runs.tolist():
        along = np.clip(x, start, end)
        for sign, grade in ((1, rising), (-1, falling)):
            spare = sign * (grade - line.grades)
            gentle = np.flatnonzero(spare >= -tol.GRADE_MET)
            joined = along[np.append(gentle[1:], len(x) - 1)] - along[np.append(0, gentle[:-1] + 1)]
            breaks = gentle[(joined > most) & (np.diff(along)[gentle] > 0)]
            yield LinearRows([(PER_PVI * breaks + G, sign * size)], high=np.maximum(spare[breaks], 0) * size)


def _low_points(line: Profile, table: ConstraintTable, size: float) -> Iterator[LinearRows]:
    """A low point stays above the ground. In cut, no sag comes to have one."""
    offset = table.held_offset
    real = offset.restore(line)
    own = np.searchsorted(real.stations, line.stations[1:-1])
    places, behind, ahead = real.turning_places()[own - 1], real.grades[own - 1], real.grades[own]
    heights, p = real.level_at(places) - ground_at(table, places), PER_PVI * np.arange(1, len(own) + 1)
    is_low = (behind < 0) & (ahead > 0)
    for keeps, unknowns, grades, sign in ((behind >= 0, p - PER_PVI, behind, 1), (ahead <= 0, p, ahead, -1)):
        k = np.flatnonzero(keeps & (heights < 0) & (ahead > behind))
        least = np.minimum(tol.CLEAR_GRADE - sign * grades[k], 0)
        yield LinearRows([(unknowns[k] + G, sign * size)], low=least * size)
    k = np.flatnonzero(is_low & (heights < _NEAR) & (heights >= -tol.LEVEL_MET))
    slope = _ground_slope(table, places[k])
    by_grade = slope * line.curves[1:-1][k] / (ahead - behind)[k] ** 2
    moves: LinearTerms = [
        (p[k] + X, -slope),
        (p[k] + L, -slope * (-behind[k] / (ahead - behind)[k] - 0.5)),
        (p[k] - PER_PVI + G, by_grade * ahead[k]),
        (p[k] + G, -by_grade * behind[k]),
    ]
    yield LinearRows([*level_derivatives(line, places[k]), *moves], low=np.minimum(_LOW_POINT_MARGIN - heights[k], 0))


def _ground_slope(table: ConstraintTable, places: Floats) -> Floats:
    before, after = (np.interp(places + way * _GROUND_RUN, *table.further.zero_line) for way in (-1, 1))
    return np.asarray((after - before) / (2 * _GROUND_RUN))
