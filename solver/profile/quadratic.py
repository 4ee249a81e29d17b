"""Sparse quadratic programmes, for the models that steer the descent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse

from gradeline.solver.compiled import Flags, Floats, Ints, kernel

Terms = list[tuple[Ints, float | Floats]]  # each row is a sum of coefficient × unknown


class Rows(NamedTuple):
    terms: Terms
    low: float | Floats = -np.inf
    high: float | Floats = np.inf


class Entries(NamedTuple):
    """Of a sparse matrix. Those in one place add up."""

    rows: Ints
    columns: Ints
    values: Floats

    def plus(self, other: "Entries") -> "Entries":
        rows, columns = np.append(self.rows, other.rows), np.append(self.columns, other.columns)
        return Entries(rows, columns, np.append(self.values, other.values))


class Answer(NamedTuple):
    unknowns: Floats
    value: float
    duals: Floats  # by row: the rise in value for a rise in the bound that holds it
    box_duals: Floats  # the same by unknown; zero for one that is fixed


def dense(terms: Terms) -> tuple[Ints, Floats]:
    columns, values = np.empty((len(terms[0][0]), len(terms)), np.int64), np.empty((len(terms[0][0]), len(terms)))
    for k, term in enumerate(terms):
        columns[:, k], values[:, k] = term
    return columns, values


def stacked(rows: Sequence[Rows]) -> tuple[Entries, Floats]:
    """All the rows' entries, and their least and greatest values."""
    parts, starts = [dense(row.terms) for row in rows], np.cumsum([0, *(len(row.terms[0][0]) for row in rows)])
    bounds = np.empty((2, starts[-1]))
    for k, row in enumerate(rows):
        bounds[0, starts[k] : starts[k + 1]], bounds[1, starts[k] : starts[k + 1]] = row.low, row.high
    numbers = np.repeat(np.arange(starts[-1]), np.repeat([len(row.terms) for row in rows], np.diff(starts)))
    columns, values = np.concatenate([c.ravel() for c, _ in parts]), np.concatenate([v.ravel() for _, v in parts])
    return Entries(numbers, columns, values), bounds


def matrix(entries: Entries, shape: tuple[int, int]) -> sparse.csc_matrix:
    return sparse.csc_matrix(_compress(*entries, *shape), shape=shape)


def squares(terms: Terms, slope: Floats, bend: Floats, size: int) -> tuple[Entries, Floats]:
    """The Hessian and gradient of Σ slope·y + bend·y²/2, where each y is a row of `terms`."""
    columns, values = dense(terms)
    gradient = np.bincount(columns.ravel(), (values * slope[:, None]).ravel(), size)
    return Entries(*_products(columns, values, bend)), gradient.astype(np.float64)


def minimise(
    hessian: Entries,
    gradient: Floats,
    rows: Sequence[Rows],
    box: Floats,
    scale: Floats,
    equations: tuple[Entries, Floats] | None = None,
    tolerance: float = 1e-7,
) -> Answer | None:
    """`box` holds each unknown's least and greatest value, and `scale` its usual size. `equations` come first."""
    limits, (low, high) = stacked(rows)
    given, sides = equations or (Entries(limits.rows[:0], limits.columns[:0], np.zeros(0)), np.zeros(0))
    limits = given.plus(limits._replace(rows=limits.rows + len(sides)))
    bounds = np.array([np.append(sides, low), np.append(sides, high)])
    diagonal = np.arange(len(scale))
    hessian = hessian.plus(Entries(diagonal, diagonal, 1e-6 / scale**2))  # What does not matter stays where it is.
    return minimise_entries(hessian, gradient, limits, bounds, box, scale, tolerance)


def minimise_entries(
    hessian: Entries,
    gradient: Floats,
    limits: Entries,
    bounds: Floats,
    box: Floats,
    scale: Floats,
    tolerance: float,
    rough: bool = False,
) -> Answer | None:
    """A `rough` problem is already well scaled, and its value is wanted to only three or four figures."""
    low, high = bounds
    free, equal = box[1] - box[0] > 1e-12 * scale, high - low < 1e-12
    unequal, column = ~equal & (np.isfinite(low) | np.isfinite(high)), np.cumsum(free) - 1

    def part(entries: Entries, wanted: Flags) -> sparse.csc_matrix:
        kept = wanted[entries.rows] & free[entries.columns]
        at, values = entries.columns[kept], entries.values[kept]
        return matrix(
            Entries((np.cumsum(wanted) - 1)[entries.rows[kept]], column[at], values * scale[at]),
            (wanted.sum(), free.sum()),
        )

    hessian = hessian._replace(values=hessian.values * scale[hessian.rows])
    least, most = np.ascontiguousarray((box / scale)[:, free])
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
    solver.settings.max_iter = 80
    if rough:
        solver.settings.preconditioner_iter, solver.settings.eps_duality_gap_rel = 0, 3e-4
    problem = part(hessian, free), (gradient * scale)[free], part(limits, equal), low[equal], part(limits, unequal)
    solver.setup(*problem, low[unequal], high[unequal], least, most)
    status, result = solver.solve(), solver.result
    if status not in (piqp.PIQP_SOLVED, piqp.PIQP_MAX_ITER_REACHED) or not np.isfinite(result.x).all():
        return None
    unknowns = np.zeros(len(scale))
    unknowns[free] = np.clip(result.x, least, most) * scale[free]
    duals = np.zeros(len(low))
    duals[equal], duals[unequal] = -result.y, result.z_l - result.z_u
    box_duals = np.zeros(len(scale))
    box_duals[free] = (result.z_bl - result.z_bu) / scale[free]
    return Answer(unknowns, result.info.primal_obj, duals, box_duals)


@kernel
def _products(columns: Ints, values: Floats, weights: Floats) -> tuple[Ints, Ints, Floats]:
    """Neighbouring rows mostly have the same columns, and share their entries."""
    n, width = columns.shape
    rows, others, sums = np.empty(n * width**2, np.int64), np.empty(n * width**2, np.int64), np.zeros(n * width**2)
    start = -(width**2)
    for p in range(n):
        same = p > 0
        for k in range(width):
            same = same and columns[p, k] == columns[p - 1, k]
        start += 0 if same else width**2
        for k in range(width):
            for j in range(width):
                rows[start + k * width + j], others[start + k * width + j] = columns[p, k], columns[p, j]
                sums[start + k * width + j] += weights[p] * values[p, k] * values[p, j]
    return rows[: start + width**2], others[: start + width**2], sums[: start + width**2]


@kernel
def _compress(rows: Ints, columns: Ints, values: Floats, height: int, width: int) -> tuple[Floats, Ints, Ints]:
    """By columns, in order and with repeats added up: PIQP silently misreads anything else."""
    order = _counted(columns, _counted(rows, np.arange(len(rows)), height), width)
    data, indices, starts = np.empty(len(rows)), np.empty(len(rows), np.int64), np.zeros(width + 1, np.int64)
    count, last = 0, -1
    for k in order:
        if last >= 0 and rows[k] == rows[last] and columns[k] == columns[last]:
            data[count - 1] += values[k]
        elif values[k]:
            data[count], indices[count], last = values[k], rows[k], k
            starts[columns[k] + 1] += 1
            count += 1
    for column in range(width):
        starts[column + 1] += starts[column]
    return data[:count], indices[:count], starts


@kernel
def _counted(keys: Ints, order: Ints, size: int) -> Ints:
    """`order`, sorted stably by key."""
    starts, result = np.zeros(size + 1, np.int64), np.empty(len(order), np.int64)
    for key in keys:
        starts[key + 1] += 1
    for key in range(size):
        starts[key + 1] += starts[key]
    for k in order:
        result[starts[keys[k]]] = k
        starts[keys[k]] += 1
    return result
