"""The ways in which a layout may move, and what each does to its geometry.

Each vertex has five unknowns, all in metres: the move of its PI along its axis and across it, and the changes in its
three lengths. A bend depends only on its own lengths and on three PIs, so nine trial layouts give every derivative by
finite differences, however long the line is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from gradeline.solver.model.arrays import Flags, Floats, Ints
from gradeline.solver.model.plan import Points
from gradeline.solver.plan_search.layout import STRAIGHT, TURNING_SHARES, Bends, Layout

ALONG, ACROSS, LENGTHS, UNKNOWNS = 0, 1, 2, 5
_NUDGE = 1e-3  # metres
_APART = 3  # PIs this many apart have no bend in common, and are nudged together
_TRIALS = 2 * _APART + 3  # each group of PIs along and across, and then each of the three lengths

Rows = sparse.csr_matrix


@dataclass(frozen=True, eq=False)
class Freedom:
    layout: Layout

    @cached_property
    def _rays(self) -> tuple[Points, Points]:
        """For each vertex, the bearing that an anchor before it imposes, and that of one after it; else zero."""
        bearings = np.array([vertex.bearing for vertex in self.layout.vertices], dtype=np.complex128)
        return np.append(0, bearings[:-1]), np.append(bearings[1:], 0)

    @cached_property
    def axes(self) -> Points:
        """A PI next to an anchor slides along the anchor's bearing. Any other's axis bisects its bend."""
        (before, after), bends = self._rays, self.layout.bends
        return np.where(
            before != 0, before, np.where(after != 0, after, bends.inward * np.exp(0.5j * bends.deflections))
        )

    @cached_property
    def is_free(self) -> Flags:
        """(n, 5): which unknowns may change."""
        before, after = (rays != 0 for rays in self._rays)
        free = np.ones((len(before), UNKNOWNS), bool)
        free[:, ALONG], free[:, ACROSS] = ~(before & after), ~(before | after)
        free[:, [LENGTHS, LENGTHS + 2]] = self.layout.lengths[:, [0, 2]] > 0  # A bend gains no transition.
        return np.asarray(free & self.layout.is_bend[:, None])

    def moved(self, unknowns: Floats) -> Layout:
        by_vertex, layout = unknowns.reshape(-1, UNKNOWNS), self.layout
        points = layout.points + self.axes * (by_vertex[:, ALONG] + 1j * by_vertex[:, ACROSS])
        return layout.with_geometry(points, np.maximum(layout.lengths + by_vertex[:, LENGTHS:], 0))

    @cached_property
    def _nudged(self) -> Bends:
        """The layout as it is, and then the nine trials."""
        layout = self.layout
        points = np.tile(layout.points - layout.points[0], (_TRIALS + 1, 1))  # Small coordinates round less.
        lengths = np.tile(layout.lengths, (_TRIALS + 1, 1, 1))
        for k in range(_APART):
            points[1 + 2 * k, k::_APART] += _NUDGE * self.axes[k::_APART]
            points[2 + 2 * k, k::_APART] += _NUDGE * 1j * self.axes[k::_APART]
        for part in range(3):
            lengths[1 + 2 * _APART + part, :, part] += _NUDGE
        return layout.bends_with(points, lengths)

    def _rows(self, values: Floats, vertices: Ints) -> Rows:
        """The derivatives of values that each belong to one vertex's bend, from their values in the trials."""
        count, group = len(self.layout.vertices), np.arange(_APART)
        # Of a vertex and its two neighbours, the one that is in each group of PIs.
        neighbours = np.clip(vertices[:, None] - 1 + (group - vertices[:, None] + 1) % _APART, -1, count)
        owners = np.column_stack((np.repeat(neighbours, 2, axis=1), np.tile(vertices[:, None], 3)))
        columns = UNKNOWNS * np.clip(owners, 0, count - 1) + [*(ALONG, ACROSS) * _APART, *range(LENGTHS, UNKNOWNS)]
        is_unknown = (owners >= 0) & (owners < count) & self.is_free.ravel()[columns]
        slopes = np.where(is_unknown, (values[1:] - values[0]).T / _NUDGE, 0.0)
        starts = _TRIALS * np.arange(len(vertices) + 1)
        return sparse.csr_matrix((slopes.ravel(), columns.ravel(), starts), (len(vertices), UNKNOWNS * count))

    def sideways(self, distances: Floats, directions: Points) -> Rows:
        """How far the line moves to the left at these distances, where it has these directions."""
        places = self.layout.places(distances)
        moves = self.layout.points_with(self._nudged, places)
        is_held = self.layout.is_held[places.vertices] & (places.parts == STRAIGHT)
        return self._rows(np.where(is_held, 0.0, ((moves - moves[0]) / directions).imag), places.vertices)

    def spare_turning(self, radii: Floats) -> Rows:
        """For each bend, the derivatives of its length of turning less what its deflection needs at these radii."""
        bends = self._nudged
        turning = bends.lengths @ TURNING_SHARES
        return self._rows(turning - radii * bends.deflections, np.arange(len(radii)))

    def straights(self) -> Rows:
        """The derivatives of the straight after each vertex but the last."""
        bends, vertices = self._nudged, np.arange(len(self.layout.vertices) - 1)
        points = bends.starts + bends.tangents[..., 0] * bends.inward
        first = self._rows(np.abs(np.diff(points)) - bends.tangents[:, :-1, 1], vertices)
        return sparse.csr_matrix(first - self._rows(bends.tangents[:, 1:, 0], vertices + 1))
