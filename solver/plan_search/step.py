"""One step of a layout within its limits, as a sparse quadratic programme; and the mending of one that breaks them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Points
from gradeline.solver.plan_search.corridor import Corridor, SectionedLine, SideLimits
from gradeline.solver.plan_search.freedom import ACROSS, ALONG, LENGTHS, UNKNOWNS, Freedom, Rows
from gradeline.solver.plan_search.layout import SHORTEST, TURNING_SHARES, Layout
from gradeline.solver.quadratic import QuadraticProgramme, SparseEntries, minimise

MET = 1e-4  # metres by which a limit may be passed
NEARLY_MET = 0.02  # the same for a trial line, which is mended in full if it is kept
INSIDE = 1e-3  # metres by which the limits on straights and radii are set inside their rules
_NEARLY_MET_SHARE, _MOST_NEARLY_MET = 0.002, 0.25  # of the corridor's half-width, and in metres
_MOST_DEFLECTION = 3.0  # radians; at half a turn a bend has no PI
_ACCURACY = 1e-6  # of the quadratic programme
_MOST_MENDS = 25  # steps
_STALLED, _MOST_STALLS = 0.97, 2  # Mending ends when more than so many steps have left this share of the violation.
_MENDING_RADIUS = 3  # times the violation, by which a mending step may move a PI, up to the corridor's half-width
_LEAST_MENDING_RADIUS = 1.0  # metres; nor is it ever less than half of the violation
_VIOLATION_PRICE = 1e4  # for a metre, against the mean square of the move near one bend, over the corridor's width
# What a move along the line, or a change in a length, counts for beside a move across. Without this, those that hardly
# shift the line would be free to run away.
_INERTIA = np.array([0.02, 0.02, 0.04, 0.02, 0.04]) ** 2
_LEG_SHARE = 0.3  # of the shorter leg beside a PI, that it may move in one step
_LEAST_TURN = 0.05  # radians; a smaller deflection does not let a PI slide any further


@dataclass(frozen=True, eq=False)
class Limits:
    """The limits on a line, each as the room that it leaves in metres: negative where it is broken."""

    corridor: Corridor
    line: SectionedLine
    extents: Floats  # of the earthwork at each section, left and right

    def with_extents(self, line: SectionedLine, extents: Floats) -> "Limits":
        """The limits on that line with that earthwork. Only keep-outs depend on the earthwork, so these may serve."""
        return self if line is self.line and not self.corridor.rules.keep_out else Limits(self.corridor, line, extents)

    @cached_property
    def freedom(self) -> Freedom:
        return Freedom(self.line.layout)

    @cached_property
    def sideways(self) -> Rows:
        """How far each unknown moves each section to the left."""
        return self.freedom.sideways(self.line.distances, self.line.at.directions)

    @cached_property
    def _side(self) -> SideLimits:
        return self.corridor.limits(self.line, self.extents)

    @cached_property
    def _radii(self) -> list[tuple[Floats, float]]:
        """Each is a radius for every bend, signed as a deflection; and 1 if it is a least radius, or else −1."""
        rules, turns = self.corridor.rules, self.line.layout.bends.deflections
        found = [(np.full(len(turns), side * rules.min_radius), 1.0) for side in (1, -1)]
        return found + ([(np.copysign(rules.max_radius, turns), -1.0)] if np.isfinite(rules.max_radius) else [])

    @cached_property
    def room(self) -> Floats:
        """For the straights, then the radii, then the limits to the side."""
        layout, rules = self.line.layout, self.corridor.rules
        least = np.array([v.least_straight if v.is_anchor else rules.min_straight_length for v in layout.vertices])
        straights = layout.straights - np.maximum(np.minimum(least[:-1], least[1:]), SHORTEST) - INSIDE
        straights[~(layout.is_bend[:-1] | layout.is_bend[1:])] = np.inf
        turning, turns = layout.lengths @ TURNING_SHARES, layout.bends.deflections
        radii = [
            np.where(layout.is_bend, way * (turning - radii * turns) - INSIDE, np.inf) for radii, way in self._radii
        ]
        return np.concatenate((straights, *radii, self._side.room))

    @cached_property
    def violation(self) -> float:
        """The most by which any limit is broken."""
        if np.abs(self.line.layout.bends.deflections).max() > _MOST_DEFLECTION:
            return np.inf
        return max(-float(self.room.min()), 0.0)

    @property
    def distances(self) -> Floats:
        """Where each limit applies along the line."""
        middles = self.line.layout.middles
        return np.concatenate(((middles[:-1] + middles[1:]) / 2, *[middles] * len(self._radii), self._side.distances))

    def violated_at(self, tolerance: float) -> Points:
        return self.line.layout.locate(self.distances[self.room < -tolerance]).points

    def step(self, gradient: Floats, stiffness: Floats, trust_radius: float) -> Floats | None:
        """The unknowns that minimise Σ gradient·move + stiffness·move²/2 over the sections, and break no limit further.

        No PI moves across the line by more than `trust_radius`.
        """
        rows, room, _ = self._near_rows(trust_radius)
        hessian, scale = self._hessian(stiffness), stiffness.sum() / len(self.line.layout.vertices)
        bounds = np.array([-np.maximum(room, 0), np.full(len(room), np.inf)])
        return _solved(hessian / scale, self.sideways.T @ gradient / scale, rows, bounds, self._box(trust_radius))

    def mended(self) -> Layout | None:
        """The layout after the least move that meets the limits to first order, or comes nearest to that."""
        within_corridor = min(_MENDING_RADIUS * self.violation, self.corridor.rules.max_shift)
        trust_radius = max(within_corridor, self.violation / 2, _LEAST_MENDING_RADIUS)
        rows, room, firmness = self._near_rows(trust_radius)
        weights, broken = self.line.weights, np.flatnonzero(room < 0)
        hessian = self._hessian(weights * len(self.line.layout.vertices) / weights.sum())
        slack = sparse.csr_matrix((np.ones(len(broken)), (broken, np.arange(len(broken)))), (len(room), len(broken)))
        found = _solved(
            hessian,  # The slacks come last, and have none.
            np.append(np.zeros(rows.shape[1]), _VIOLATION_PRICE * trust_radius * firmness[broken]),
            sparse.hstack((rows, slack)),
            np.array([-room, np.full(len(room), np.inf)]),
            np.column_stack((self._box(trust_radius), [np.zeros(len(broken)), 1 - 2 * room[broken]])),
        )
        return None if found is None else self.freedom.moved(found[: rows.shape[1]])

    def _near_rows(self, trust_radius: float) -> tuple[Rows, Floats, Floats]:
        """The derivatives, the room and the firmness of those limits that a step could meet."""
        side, freedom = self._side, self.freedom
        is_near = side.room < trust_radius
        distances = side.distances[is_near]
        sideways = freedom.sideways(distances, self.line.layout.locate(distances).directions)
        radii = [way * freedom.spare_turning(radii) for radii, way in self._radii]
        rows = sparse.vstack((freedom.straights(), *radii, sparse.diags(side.rates[is_near]) @ sideways), format="csr")
        room = np.append(self.room[: -len(is_near)], side.room[is_near])
        firmness, applies = np.append(np.ones(len(room) - len(distances)), side.firmness[is_near]), np.isfinite(room)
        return sparse.csr_matrix(rows[applies]), room[applies], firmness[applies]

    def _hessian(self, stiffness: Floats) -> Rows:
        layout, distances = self.line.layout, self.line.distances
        edges = np.concatenate(([0], (layout.middles[:-1] + layout.middles[1:]) / 2, [layout.length]))
        by_vertex = np.diff(np.interp(edges, distances, np.cumsum(stiffness))) + stiffness.min()
        inertia = sparse.diags(np.outer(by_vertex, _INERTIA).ravel())
        return sparse.csr_matrix(self.sideways.T @ sparse.diags(stiffness) @ self.sideways + inertia)

    def _box(self, trust_radius: float) -> Floats:
        """The least and the greatest value of each unknown: the trust region, within the limits on lengths."""
        layout, rules = self.line.layout, self.corridor.rules
        room = _LEG_SHARE * layout.shorter_legs
        slide = trust_radius / np.maximum(np.abs(layout.bends.deflections), _LEAST_TURN)
        most = np.empty((len(room), UNKNOWNS))
        most[:, ALONG], most[:, ACROSS] = np.minimum(slide, room), np.minimum(trust_radius, room)
        # A change in a length moves each end of the bend by half as much, and hardly moves the line across.
        most[:, LENGTHS:] = np.minimum(4 * slide, 2 * room)[:, None]
        low, high = -most, most.copy()
        shortest, longest = max(rules.min_transition_length, SHORTEST), rules.max_transition_length
        low[:, LENGTHS:] = np.maximum(
            low[:, LENGTHS:], [shortest, max(rules.min_arc_length, SHORTEST), shortest] - layout.lengths
        )
        high[:, LENGTHS:] = np.minimum(high[:, LENGTHS:], [longest, np.inf, longest] - layout.lengths)
        return np.asarray(np.array([np.minimum(low, 0), np.maximum(high, 0)]) * self.freedom.is_free).reshape(2, -1)


def nearly_met(corridor: Corridor) -> float:
    """By how much a line may pass a limit in the course of a descent. A wide corridor takes long steps."""
    return min(max(_NEARLY_MET_SHARE * corridor.rules.max_shift, NEARLY_MET), _MOST_NEARLY_MET)


def within_limits(
    corridor: Corridor, layout: Layout, near: SectionedLine | None, extents: Floats, tolerance: float
) -> Limits:
    """The layout, mended until it breaks no limit by more than `tolerance`, or as far as it can be."""
    limits, stalls = Limits(corridor, corridor.line(layout, near), extents), 0
    for _ in range(_MOST_MENDS):
        if not tolerance < limits.violation < np.inf or stalls > _MOST_STALLS or (mended := limits.mended()) is None:
            break
        before, limits = limits, Limits(corridor, corridor.line(mended, limits.line), extents)
        if np.minimum(limits.room, 0).sum() < _STALLED * np.minimum(before.room, 0).sum():
            stalls += 1
    return limits


def _solved(hessian: Rows, gradient: Floats, rows: Rows, bounds: Floats, box: Floats) -> Floats | None:
    if not (box[1] > box[0]).any():
        return None
    programme = QuadraticProgramme(_entries(hessian), gradient, _entries(rows), bounds, box, np.ones(len(gradient)))
    found = minimise(programme, _ACCURACY)
    return found.unknowns if found else None


def _entries(matrix: Rows) -> SparseEntries:
    listed = matrix.tocoo()
    return SparseEntries(listed.row.astype(np.int64), listed.col.astype(np.int64), listed.data)
