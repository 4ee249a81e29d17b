"""A quadratic model of the cost in every PVI's level, station and curve length, and in every grade.

With the grades as unknowns of their own, all limits but the controls are linear. One equation for each element ties
its grade to its two PVIs.
"""

from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse

from gradeline.solver.compiled import Floats, Ints
from gradeline.solver.earthwork.band import marginals
from gradeline.solver.profile.fit import Task
from gradeline.solver.profile.line import Profile
from gradeline.solver.rules import Rules

_Z, _G, _X, _L = range(4)  # the unknowns of PVI j are the changes 4j + these: level, grade, station, curve length

Terms = list[tuple[Ints, float | Floats]]  # each row is a sum of coefficient × unknown


class Proposal(NamedTuple):
    profile: Profile
    merit: float  # as the model has it


class _Rows(NamedTuple):
    terms: Terms
    low: float | Floats = -np.inf
    high: float | Floats = np.inf


def propose(task: Task, line: Profile, reach: Floats) -> Proposal | None:
    """The model's best move within `reach` (rows: stations, half curve lengths), or None if it has no answer."""
    m, size = len(line.stations), float(np.median(line.lengths))
    places, low, high = task.controls
    misses = 4 * m + 2 * np.arange(len(places))  # two more unknowns for each control: its miss below and above
    scale = np.concatenate((np.tile([1, 1 / size, size / 10, size / 10], m), np.ones(2 * len(places))))
    box = np.zeros((2, len(scale)))
    box[:, : 4 * m], box[1, 4 * m :] = _bounds(line, task.rules, reach), np.inf
    free = np.flatnonzero(box[1] > box[0])

    levels = line.level_at(places)
    controls = _Rows([*_levels(line, places), (misses, 1), (misses + 1, -1)], low - levels, high - levels)
    rows = [_Rows(_ties(line), 0, 0), *_limits(line, task.rules, size), controls]
    bounds = np.concatenate([np.broadcast_arrays(r.low, r.high, r.terms[0][0])[:2] for r in rows], axis=1)
    limits = sparse.vstack([_matrix(r.terms, scale) for r in rows], format="csr")

    unit = 10 * task.costs.wall.sum() / m
    cost, slope, bend = marginals(task.costs, line.level_at(task.costs.stations)) / unit
    jacobian = _matrix(_levels(line, task.costs.stations), scale)
    hessian = jacobian.T @ sparse.diags(np.maximum(bend, 0.1 * task.costs.wall / unit)) @ jacobian
    gradient = jacobian.T @ slope
    gradient[4 * m :] = task.penalty / unit

    hessian += 1e-6 * sparse.identity(len(scale))
    answer = _solve(hessian.tocsr()[free][:, free], gradient[free], limits[:, free], bounds, (box / scale)[:, free])
    if answer is None:
        return None
    unknowns = np.zeros(len(scale))
    unknowns[free] = answer[0] * scale[free]
    move = unknowns[: 4 * m].reshape(m, 4).T
    moved = Profile(line.stations + move[_X], line.levels + move[_Z], line.curves + move[_L])
    if not (np.isfinite(move).all() and moved.lengths.min() > 0):
        return None
    return Proposal(moved, (cost.sum() + answer[1]) * unit)


def _solve(
    hessian: sparse.csr_matrix, gradient: Floats, rows: sparse.csr_matrix, bounds: Floats, box: Floats
) -> tuple[Floats, float] | None:
    equal = bounds[0] == bounds[1]
    p, a, g = (sparse.csc_matrix(matrix) for matrix in (hessian, rows[equal], rows[~equal]))
    for matrix in (p, a, g):
        matrix.sum_duplicates()  # PIQP silently misreads entries that are repeated or out of order.
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-7
    solver.settings.max_iter = 80
    solver.setup(p, gradient, a, bounds[0, equal], g, bounds[0, ~equal], bounds[1, ~equal], *np.ascontiguousarray(box))
    if solver.solve() not in (piqp.PIQP_SOLVED, piqp.PIQP_MAX_ITER_REACHED):
        return None
    return np.clip(solver.result.x, box[0], box[1]), solver.result.info.primal_obj


def _matrix(terms: Terms, scale: Floats) -> sparse.csr_matrix:
    columns = np.column_stack([unknowns for unknowns, _ in terms])
    values = np.column_stack([coefficient * scale[unknowns] for unknowns, coefficient in terms])
    starts = np.arange(len(columns) + 1) * len(terms)
    return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), shape=(len(columns), len(scale)))


def _levels(line: Profile, places: Floats) -> Terms:
    """The derivatives of the finished levels."""
    element = line.elements_at(places)
    along = places - line.stations[element]
    pvi = np.where(along < line.curves[element] / 2, element, element + 1)
    away, curve, change = np.abs(places - line.stations[pvi]), np.maximum(line.curves[pvi], 1e-9), line.changes[pvi]
    inside, rounding = np.maximum(line.curves[pvi] / 2 - away, 0), line.rounding(pvi, places)
    return [
        (4 * element + _Z, 1),
        (4 * element + _G, along),
        (4 * element + _X, -line.grades[element]),
        (4 * pvi + _G, rounding),
        (4 * np.maximum(pvi - 1, 0) + _G, -rounding),
        (4 * pvi + _X, change * inside / curve * np.where(pvi == element, 1, -1)),
        (4 * pvi + _L, change * inside * (curve / 2 + away) / (2 * curve**2)),
    ]


def _ties(line: Profile) -> Terms:
    e = 4 * np.arange(len(line.lengths))
    return [(e + 4 + _Z, 1), (e + _Z, -1), (e + _G, -line.lengths), (e + 4 + _X, -line.grades), (e + _X, line.grades)]


def _limits(line: Profile, rules: Rules, size: float) -> list[_Rows]:
    """Rows are scaled by the usual element length, `size`, so that their coefficients are near one."""
    e, per = 4 * np.arange(len(line.lengths)), 10 / size
    p, lengths, changes, curves = e[1:], line.lengths, line.changes[1:-1], line.curves
    shortest = np.minimum(max(rules.min_element_length, size / 20), lengths)
    rows = [_Rows([(e + 4 + _X, per), (e + _X, -per)], low=(shortest - lengths) * per)]
    if (most := rules.max_grade_change) < np.inf:
        rows.append(_Rows([(p + _G, size), (p - 4 + _G, -size)], (-most - changes) * size, (most - changes) * size))
    for radius, sign in ((rules.min_crest_radius, -1), (rules.min_sag_radius, 1)):
        if radius:
            terms: Terms = [(p + _G, sign * size), (p - 4 + _G, -sign * size), (p + _L, -size / radius)]
            rows.append(_Rows(terms, high=(curves[1:-1] / radius - sign * changes) * size))
    if rules.min_crest_radius or rules.min_sag_radius:
        terms = [(e + _L, per / 2), (e + 4 + _L, per / 2), (e + 4 + _X, -per), (e + _X, per)]
        rows.append(_Rows(terms, high=(lengths - (curves[:-1] + curves[1:]) / 2) * per))
    return rows


def _bounds(line: Profile, rules: Rules, reach: Floats) -> tuple[Floats, Floats]:
    low, high = np.zeros((2, len(line.stations), 4))
    low[:, _Z], high[:, _Z] = -np.inf, np.inf
    low[:-1, _G], high[:-1, _G] = -rules.max_grade - line.grades, rules.max_grade - line.grades
    low[1:-1, _X], high[1:-1, _X] = -reach[0, 1:-1], reach[0, 1:-1]
    if rules.min_crest_radius or rules.min_sag_radius:
        low[1:-1, _L], high[1:-1, _L] = np.maximum(-2 * reach[1], -line.curves)[1:-1], 2 * reach[1, 1:-1]
    return low.ravel(), high.ravel()
