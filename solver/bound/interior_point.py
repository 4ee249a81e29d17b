"""An interior-point method for the banded quadratic programme of `curve_multipliers`.

It is Mehrotra's predictor-corrector method. PIQP often fails to converge on these programmes where there is a long
ruling grade. The benchmark `interior_point` measures both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.model.arrays import Floats, Ints

_MOST_STEPS = 50
_FIRST_PRODUCT, _FIRST_WEIGHT = 10.0, 0.02  # each bound's slack times its force, and each column's weight, at the start
_TO_BOUNDARY = 0.95  # share of the way to the nearest bound that a step may go


class Stencils(NamedTuple):
    """Rows, or columns, that each have the same small number of entries. Entries in one place add up."""

    places: Ints  # (count, entries)
    values: Floats

    @classmethod
    def joined(cls, parts: Sequence["Stencils"], axis: int) -> "Stencils":
        places, values = [part.places for part in parts], [part.values for part in parts]
        return cls(np.concatenate(places, axis), np.concatenate(values, axis))

    def padded(self, width: int) -> "Stencils":
        more = (0, 0), (0, width - self.places.shape[1])
        return Stencils(np.pad(self.places, more, "edge"), np.pad(self.values, more))

    def matrix(self, size: int) -> sparse.csr_matrix:
        count, width = self.places.shape
        starts = width * np.arange(count + 1)
        return sparse.csr_matrix((self.values.ravel(), self.places.ravel(), starts), shape=(count, size))


class Segments(NamedTuple):
    """Convex costs of one variable each. A variable is its origin plus the sum of its segments' signed amounts.

    An amount t lies between 0 and the segment's length, and costs slope·t + curvature·t²/2.
    """

    owners: Ints
    signs: Floats
    lengths: Floats
    slopes: Floats
    curvatures: Floats

    def plus(self, other: "Segments") -> "Segments":
        floats = (np.append(mine, its) for mine, its in zip(self[1:], other[1:], strict=True))
        return Segments(np.append(self.owners, other.owners), *floats)


class BandedProgramme(NamedTuple):
    """Minimise the costs of the `probes`, which are linear in the free unknowns, subject to linear equations.

    The equations also hold `columns`, whose weights have a price and may not be negative. Free unknowns and
    equations share one numbering, in which those that have to do with each other are close together.
    """

    probes: Stencils  # rows, over the free unknowns
    origins: Floats  # by probe
    segments: Segments
    equations: Ints  # their numbers
    free_parts: Stencils  # a row for each equation, over the free unknowns
    columns: Stencils  # over the equations
    totals: Floats  # by number: the columns' weighted sum, less the free part, must be this
    prices: Floats  # by column


class BandedSolution(NamedTuple):
    """By probe. They are always finite."""

    values: Floats
    slopes: Floats  # of its cost


def solve_banded(programme: BandedProgramme, enough: float) -> BandedSolution:
    """It stops once the cost is within `enough` of the least."""
    newton, count = _NewtonSystem(programme), len(programme.columns.places)
    segments = programme.segments
    slopes, curvatures = np.append(segments.slopes, programme.prices), np.pad(segments.curvatures, (0, count))
    boxed = np.flatnonzero(np.isfinite(segments.lengths))
    size, lengths = len(slopes), segments.lengths[boxed]

    def net(by_bound: Floats) -> Floats:
        """From a value for each lower bound and then each upper bound, the first less the second."""
        result = by_bound[:size].copy()
        result[boxed] -= by_bound[size:]
        return result

    # Each bound has a slack and a force. The first slacks are the amounts themselves.
    amounts = 1 / (1 + np.maximum(slopes, 0) / _FIRST_PRODUCT)
    amounts[size - count :] = _FIRST_WEIGHT
    amounts[boxed] = np.minimum(lengths / 2, 1)
    slacks = np.append(amounts, lengths - amounts[boxed])
    forces = _FIRST_PRODUCT / slacks
    duals, free = np.zeros(len(newton.totals)), np.zeros(len(programme.totals))
    for _ in range(_MOST_STEPS):
        amounts, products = slacks[:size], slacks * forces
        if products.sum() < enough:
            break
        stiffness = forces / slacks
        newton.factorise(1 / (curvatures + net(np.append(stiffness[:size], -stiffness[size:]))))
        residuals = newton.residuals(amounts, free, duals)
        gradient = slopes + curvatures * amounts - newton.transposed @ duals
        aims = np.zeros(len(slacks))  # for the products: nothing in the predictor
        for correcting in (False, True):
            d_amounts, d_free, d_duals = newton.step(gradient - net(aims / slacks), residuals)
            d_slacks = np.append(d_amounts, -d_amounts[boxed])
            d_forces = aims / slacks - forces - stiffness * d_slacks
            share, dual_share = (
                1 / max(1.0, -rate.min() / _TO_BOUNDARY) for rate in (d_slacks / slacks, d_forces / forces)
            )
            if not correcting:
                reached = ((slacks + share * d_slacks) * (forces + dual_share * d_forces)).mean()
                aims = reached**3 / products.mean() ** 2 - min(share, dual_share) * d_slacks * d_forces
        if not np.isfinite(d_duals.sum() + d_free.sum()):
            break
        slacks, forces = slacks + share * d_slacks, forces + dual_share * d_forces
        duals, free = duals + dual_share * d_duals, free + share * d_free
    return BandedSolution(programme.probes.matrix(len(free)) @ free, duals[: len(programme.origins)])


class _NewtonSystem:
    """The linear algebra of one step. Its rows are the probes, and then the numbers.

    Once the amounts and the probes' duals are eliminated, what is left is banded and quasi-definite, so it can be
    factorised in its own order with no pivoting.
    """

    def __init__(self, programme: BandedProgramme) -> None:
        probes, origins, segments, equations, free_parts, columns, totals, _ = self._programme = programme
        size, count = len(totals), len(segments.owners)
        owned = sparse.csr_matrix((segments.signs, segments.owners, np.arange(count + 1)), shape=(count, len(origins)))
        self.transposed = sparse.block_diag((owned, columns.matrix(size)), format="csr")
        self.totals = np.append(-origins, totals)
        rows = np.repeat(equations, free_parts.places.shape[1])
        parts = sparse.csr_matrix((free_parts.values.ravel(), (rows, free_parts.places.ravel())), shape=(size, size))
        self._probes = probes.matrix(size)
        self._of_free = sparse.vstack((self._probes, parts), format="csr")
        self._loads, self._probe_loads, self._matrix = self._of_free.T, self._probes.T, self.transposed.T

        places = free_parts.places.ravel()
        widths = (np.ptp(probes.places, axis=1), np.ptp(columns.places, axis=1), np.abs(rows - places))
        self._fixed = np.zeros((size, max(int(width.max(initial=0)) for width in widths) + 1))
        self._is_equation = np.isin(np.arange(size), equations)
        self._fixed[:, 0] = np.where(self._is_equation, -tol.BAND_REGULARISATION, tol.BAND_REGULARISATION)
        np.add.at(self._fixed, (np.minimum(rows, places), np.abs(rows - places)), free_parts.values.ravel())

    def residuals(self, amounts: Floats, free: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """What each row lacks, and the duals' net load on each free unknown."""
        return self.totals - self._matrix @ amounts + self._of_free @ free, self._loads @ duals

    def factorise(self, flexibility: Floats) -> None:
        """`flexibility` is the inverse of each amount's curvature, with that of its barriers."""
        programme, self._flexibility, self._band = self._programme, flexibility, self._fixed.copy()
        owners = programme.segments.owners
        self._stiffness = 1 / np.bincount(owners, flexibility[: len(owners)], len(programme.origins))
        _add_products(self._band, programme.probes.places, programme.probes.values, self._stiffness)
        _add_products(self._band, programme.columns.places, programme.columns.values, -flexibility[len(owners) :])
        _factorise(self._band)

    def step(self, gradient: Floats, residuals: tuple[Floats, Floats]) -> tuple[Floats, Floats, Floats]:
        """The changes in the amounts, the free unknowns and the duals."""
        lack, loads = residuals
        at_probes, at_numbers = np.split(lack + self._matrix @ (self._flexibility * gradient), [len(self._stiffness)])
        both = -loads - self._probe_loads @ (at_probes * self._stiffness) - at_numbers
        _substitute(self._band, both)
        free = np.where(self._is_equation, 0, both)
        duals = np.append((at_probes + self._probes @ free) * self._stiffness, both - free)
        return self._flexibility * (self.transposed @ duals - gradient), free, duals


@kernel
def _add_products(band: Floats, places: Ints, values: Floats, weights: Floats) -> None:
    """Add Σ weight·row·rowᵀ. Entry (i, i + d) of the symmetric matrix is band[i, d]."""
    for r in range(len(places)):
        for j in range(places.shape[1]):
            place, weighted = places[r, j], weights[r] * values[r, j]
            if weighted:
                band[np.uint64(place), 0] += weighted * values[r, j]
                for k in range(j + 1, places.shape[1]):
                    apart = abs(places[r, k] - place)
                    # Two entries in one place meet on the diagonal from both sides.
                    product = weighted * values[r, k] * (1 if apart else 2)
                    band[np.uint64(min(place, places[r, k])), np.uint64(apart)] += product


@kernel
def _factorise(band: Floats) -> None:
    """Gaussian elimination in place, which leaves the upper triangle."""
    size, width = band.shape
    pivot_row = np.empty(width)
    for i in range(size):
        for d in range(width):
            pivot_row[d] = band[i, d]
        for d in range(1, min(width, size - i)):
            factor, row, shift = pivot_row[d] / pivot_row[0], np.uint64(i + d), np.uint64(d)
            # Unsigned indices spare the test for a negative one.
            for k in range(np.uint64(width - d if factor else 0)):
                band[row, k] -= factor * pivot_row[shift + k]


@kernel
def _substitute(band: Floats, values: Floats) -> None:
    """Solve in place with the factorised matrix."""
    size, width = band.shape
    for i in range(size):
        factor = values[i] / band[i, 0]
        for d in range(np.uint64(1), np.uint64(min(width, size - i))):
            values[np.uint64(i) + d] -= factor * band[i, d]
    for i in range(size - 1, -1, -1):
        rest = values[i]
        for d in range(np.uint64(1), np.uint64(min(width, size - i))):
            rest -= band[i, d] * values[np.uint64(i) + d]
        values[i] = rest / band[i, 0]
