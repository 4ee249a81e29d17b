"""Linear limits that every valid profile keeps, wherever its PVIs stand.

Let d be the change in mean grade at each node. A PVI, or a curve, shares its change among the nodes beside it, so
the sum of |d| over a window is at most the changes of the PVIs that the window can hold. One as long as the least
element holds one PVI. With curves, the two outside can reach in, and add half a PVI's change between them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.solver.compiled import Floats, Ints
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.quadratic import Entries, Rows, stacked
from gradeline.solver.rules import Rules

_STEEPEST = 10.0  # stands in for no limit on grade


@dataclass(frozen=True, eq=False)
class Envelope:
    """Unknowns: each node's level; then each node's |d|, and running sums of those, both times `step`."""

    course: Course
    rules: Rules
    places: Floats  # that must be nodes

    @cached_property
    def _free(self) -> Ints:
        """The pieces in which a PVI may stand."""
        return np.flatnonzero(self.course.pieces.no_curve == 0)

    @cached_property
    def curved(self) -> bool:
        return bool(self.course.pieces.curved.any())

    @cached_property
    def least(self) -> float:
        """The least length, on most of the line."""
        values, piece = np.unique(self.course.pieces.length, return_inverse=True)
        return float(values[np.bincount(piece, np.diff(self.course.edges)).argmax()])

    @cached_property
    def broken_line(self) -> bool:
        """With no curves and one least length, which spans a few sections."""
        gaps, one_length = np.diff(self.rules.stations), (self.course.pieces.length >= self.least).all()
        plain = one_length and not self.curved and not self.rules.holds
        return bool(plain and gaps.max() < self.least < 60 * np.median(gaps))

    @property
    def straight_rows(self) -> int:
        """How many of the limits come first, and are on grades and levels."""
        return int(len(self.nodes) - 1 + self.course.bounds.shape[1])

    @cached_property
    def _parts(self) -> int:
        return int(np.clip(round(self.least / np.median(np.diff(self.rules.stations))), 1, 12))

    @cached_property
    def step(self) -> float:
        return self.least / self._parts or float(np.median(np.diff(self.rules.stations)))

    @cached_property
    def _even(self) -> Floats:
        """The windows' own nodes. The last may lie past the end."""
        start, end = self.rules.start, self.rules.end
        return np.asarray(start + self.step * np.arange(np.ceil((end - start) / self.step - 1e-9) + 1))

    @cached_property
    def nodes(self) -> Floats:
        even = self._even[self._even < self.rules.end] if self.least else np.zeros(0)
        nodes = np.unique(np.concatenate((self.places, even)))
        return np.asarray(nodes[np.append(True, np.diff(nodes) > 1e-6)])

    def node_of(self, places: Floats) -> Ints:
        return np.searchsorted((self.nodes[:-1] + self.nodes[1:]) / 2, places)

    @cached_property
    def most(self) -> Floats:
        """A finite limit on each unknown but the levels."""
        n = len(self.nodes)
        turn = np.minimum(np.maximum(*self._radius_limits), 2 * _STEEPEST)
        return np.asarray(np.append(turn, np.full(len(self._even) + 1, 2 * _STEEPEST * n)) * self.step)

    @cached_property
    def _radius_limits(self) -> Floats:
        """On d, down and up."""
        x, pieces, free = self.nodes, self.course.pieces, self._free
        share = np.pad((x[2:] - x[:-2]) / 2, 1)
        shortest = float(pieces.length[free].min(initial=np.inf)) if not self.rules.holds else 0.0
        count = np.floor(2 * share / shortest) + 1 if shortest else np.full(len(x), np.inf)
        plain, change = (float(values[free].max(initial=0)) for values in (pieces.plain, pieces.change))
        radii = (float(values[free].min(initial=np.inf)) for values in (pieces.crest, pieces.sag))
        limits = np.array(
            [share / radius + (plain * count if plain else 0) if radius else count * np.inf for radius in radii]
        )
        limits = np.minimum(limits, (change + 1e-12) * (count + self.curved))
        fixed = np.pad(self._covered(x[:-2], x[2:], pieces.no_curve) >= x[2:] - x[:-2] - 1e-9, 1, constant_values=True)
        return np.asarray(np.where(fixed, 0, limits))

    def _covered(self, starts: Floats, ends: Floats, values: Floats) -> Floats:
        """The integral of a value that each piece has."""
        edges = self.course.edges
        sums = np.append(0, np.cumsum(values * np.diff(edges)))
        return np.asarray(np.interp(ends, edges, sums) - np.interp(starts, edges, sums))

    def limits(self) -> tuple[Entries, Floats]:
        x, n, step, pieces = self.nodes, len(self.nodes), self.step, self.course.pieces
        gaps, k, inner = np.diff(x), np.arange(n - 1), np.arange(1, n - 1)
        rises = [
            self._covered(x[:-1], x[1:], np.clip(grades, -_STEEPEST, _STEEPEST)) for grades in (pieces.low, pieces.high)
        ]
        before, after = step / gaps[:-1], step / gaps[1:]
        places, low, high = self.course.bounds
        down, up = self._radius_limits[:, 1:-1] * step
        uneven = np.flatnonzero(down != up)
        rows = [
            Rows([(k + 1, step / gaps), (k, -step / gaps)], rises[0] * step / gaps, rises[1] * step / gaps),
            Rows([(self.node_of(places), 1)], low, high),
            Rows(
                [(inner[uneven] + d, w[uneven]) for d, w in ((-1, before), (0, -before - after), (1, after))],
                -down[uneven],
                up[uneven],
            ),
        ]
        for sign in (1, -1):
            terms = [(inner - 1, sign * before), (inner, -sign * (before + after)), (inner + 1, sign * after)]
            rows.append(Rows([*terms, (n + inner, -1)], high=0))
        entries, bounds = stacked([*rows, *self._windows()])
        return self._with_sums(entries, bounds)

    def _windows(self) -> list[Rows]:
        """Those that lie, with an element to spare on each side, where the least length holds."""
        pieces, first, rows = self.course.pieces, 2 * len(self.nodes), []
        change = float(pieces.change[self._free].max(initial=0))
        if not self.least or change == np.inf:
            return []
        for elements in (1, 2, 4) if self.curved else (1,):
            a = np.arange(len(self._even))
            b = np.minimum(a + elements * self._parts, len(self._even))
            spare = self.step + self.least
            sound = (
                self._covered(
                    self._even[a] - spare, self._even[b - 1] + spare, np.where(pieces.length < self.least, 1.0, 0.0)
                )
                == 0
            )
            most = change * (elements + self.curved / 2) * self.step
            rows.append(Rows([(first + b[sound], 1), (first + a[sound], -1)], high=most))
        return rows

    def _with_sums(self, entries: Entries, bounds: Floats) -> tuple[Entries, Floats]:
        """Each running sum grows by its even node's share of the |d| on either side."""
        n, count, start = len(self.nodes), len(self._even), bounds.shape[1]
        t = (self.nodes - self._even[0]) / self.step
        left = np.minimum(t.astype(np.int64), count - 2)
        a, node = np.arange(count), np.arange(n)
        sums = Entries(
            start + np.concatenate((a, a, left, left + 1)),
            np.concatenate((2 * n + a + 1, 2 * n + a, n + node, n + node)),
            np.concatenate((np.ones(count), -np.ones(count), t - left - 1, left - t)),
        )
        return entries.plus(sums), np.column_stack((bounds, np.zeros((2, count))))
