"""Sparse quadratic programmes, for the models that steer the descent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse

from gradeline.solver.compiled import Floats, Ints

Terms = list[tuple[Ints, float | Floats]]  # each row is a sum of coefficient × unknown


class Rows(NamedTuple):
    terms: Terms
    low: float | Floats = -np.inf
    high: float | Floats = np.inf


class Answer(NamedTuple):
    unknowns: Floats
    value: float
    duals: Floats  # of the equations given, as the rise in value for a rise in their right-hand sides


def matrix(terms: Terms, scale: Floats) -> sparse.csr_matrix:
    """`scale` is each unknown's unit."""
    columns = np.column_stack([unknowns for unknowns, _ in terms])
    values = np.column_stack([coefficient * scale[unknowns] for unknowns, coefficient in terms])
    starts = np.arange(len(columns) + 1) * len(terms)
    return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), shape=(len(columns), len(scale)))


def minimise(
    hessian: sparse.csr_matrix,
    gradient: Floats,
    rows: Sequence[Rows],
    box: Floats,
    scale: Floats,
    equations: tuple[sparse.csr_matrix, Floats] | None = None,
    tolerance: float = 1e-7,
) -> Answer | None:
    """Rows and the box (least and greatest) are in the unknowns' own units; the matrices given are already scaled."""
    given, sides = equations or (sparse.csr_matrix((0, len(scale))), np.zeros(0))
    limits = sparse.vstack([given, *(matrix(row.terms, scale) for row in rows)], format="csr")
    bounds = [np.broadcast_arrays(row.low, row.high, row.terms[0][0])[:2] for row in rows]
    low, high = np.concatenate([(sides, sides), *bounds], axis=1)
    free, equal = np.flatnonzero(box[1] - box[0] > 1e-12 * scale), high - low < 1e-12
    unequal = ~equal & (np.isfinite(low) | np.isfinite(high))
    hessian = sparse.csr_matrix(hessian + 1e-6 * sparse.identity(len(scale)))
    p, a, g = (sparse.csc_matrix(part[:, free]) for part in (hessian[free], limits[equal], limits[unequal]))
    for part in (p, a, g):
        part.sum_duplicates()  # PIQP silently misreads entries that are repeated or out of order.
    least, most = np.ascontiguousarray((box / scale)[:, free])
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
    solver.settings.max_iter = 80
    solver.setup(p, gradient[free], a, low[equal], g, low[unequal], high[unequal], least, most)
    status, result = solver.solve(), solver.result
    if status not in (piqp.PIQP_SOLVED, piqp.PIQP_MAX_ITER_REACHED) or not np.isfinite(result.x).all():
        return None
    unknowns = np.zeros(len(scale))
    unknowns[free] = np.clip(result.x, least, most) * scale[free]
    return Answer(unknowns, result.info.primal_obj, -np.array(result.y[: len(sides)]))
