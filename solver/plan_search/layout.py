"""A plan as the search sees it: a chain of PIs, each with a bend, between anchors that do not move.

A bend is sized by its three lengths, and its radius follows from its deflection. So a bend can straighten, and turn
the other way, with no break; and one with no deflection can be put on a straight without moving the line.
"""

import cmath
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.solver.model.arrays import Flags, Floats, Ints
from gradeline.solver.model.plan import SHAPES, Element, Plan, Points

PARTS = 4  # that follow each vertex
ENTRY, ARC, EXIT, STRAIGHT = range(PARTS)
# A transition turns half as far as an arc of its length. A bend's lengths times these are its radius × deflection.
TURNING_SHARES = np.array([0.5, 1, 0.5])
SHORTEST = 0.1  # metres; no arc or straight is made shorter, so that a CAD tool can tell its direction
_TINY = 1e-9  # metres; a shorter part is not there
_LEAST_DEFLECTION = 1e-7  # radians; tangent lengths are worked out for at least this, since they divide by its sine
_NO_CURVATURE = 2e-8  # per metre; a bend that curves less is a straight
# Gauss rules for a transition: one for where it ends, and a shorter one for the many points along it.
_EXACT, _QUICK = (np.polynomial.legendre.leggauss(points) for points in (24, 6))


class Vertex(NamedTuple):
    """A PI with its bend, or an anchor: an end of the line or of a held part."""

    point: complex
    lengths: tuple[float, float, float] = (0.0, 0.0, 0.0)  # of the entry transition, the arc and the exit transition
    is_anchor: bool = False
    bearing: complex = 0j  # the unit direction that an anchor keeps; zero if it may turn
    least_straight: float = 0.0  # between an anchor and the bend next to it
    held: tuple[Element, ...] = ()  # what runs from this anchor to the next, in place of a straight


class Bends(NamedTuple):
    """The geometry at each vertex. Leading axes, if any, are for several layouts at once."""

    deflections: Floats  # positive to the left
    curvatures: Floats
    tangents: Floats  # (..., n, 2): from the PI back to the start of its bend, and on to the end
    starts: Points
    ends: Points
    inward: Points  # unit directions
    outward: Points
    lengths: Floats  # (..., n, 3)


class Places(NamedTuple):
    """Places on a layout, in a form that still means something when its vertices move."""

    vertices: Ints
    parts: Ints
    shares: Floats  # of the part's length


class Located(NamedTuple):
    points: Points
    directions: Points
    curvatures: Floats


@dataclass(frozen=True, eq=False)
class Layout:
    """Distances along it start from zero."""

    vertices: tuple[Vertex, ...]
    shape: str = "clothoid"  # of its transitions

    @cached_property
    def points(self) -> Points:
        return np.array([vertex.point for vertex in self.vertices], dtype=np.complex128)

    @cached_property
    def lengths(self) -> Floats:
        return np.array([vertex.lengths for vertex in self.vertices], dtype=np.float64)

    @cached_property
    def is_bend(self) -> Flags:
        return np.array([not vertex.is_anchor for vertex in self.vertices])

    @cached_property
    def is_held(self) -> Flags:
        """Whether a held part follows each vertex."""
        return np.array([bool(vertex.held) for vertex in self.vertices])

    @cached_property
    def bends(self) -> Bends:
        return self.bends_with(self.points, self.lengths)

    @cached_property
    def straights(self) -> Floats:
        """The length of the straight or the held part after each vertex but the last. Negative where bends overlap."""
        tangents = self.bends.tangents
        found = np.abs(np.diff(self.points)) - tangents[:-1, 1] - tangents[1:, 0]
        for k, plan in self._held_plans.items():
            found[k] = plan.length
        return np.asarray(found)

    @cached_property
    def joints(self) -> Floats:
        """The distance to the start of each part, four to a vertex, and to the end of the line."""
        parts = np.column_stack((self.lengths[:-1], np.maximum(self.straights, 0)))
        return np.append(0, np.cumsum(parts))

    @property
    def length(self) -> float:
        return float(self.joints[-1])

    @cached_property
    def middles(self) -> Floats:
        """The distance to the middle of each vertex's arc."""
        return np.append((self.joints[ARC:-1:PARTS] + self.joints[EXIT:-1:PARTS]) / 2, self.length)

    @property
    def shorter_legs(self) -> Floats:
        """The distance from each vertex to the nearer of its neighbours."""
        legs = np.abs(np.diff(self.points))
        return np.asarray(np.minimum(np.append(legs, np.inf), np.append(np.inf, legs)))

    @cached_property
    def _held_plans(self) -> dict[int, Plan]:
        return {k: Plan(0.0, vertex.held) for k, vertex in enumerate(self.vertices) if vertex.held}

    def with_geometry(self, points: Points, lengths: Floats) -> "Layout":
        moved = zip(self.vertices, points.tolist(), map(tuple, lengths.tolist()), strict=True)
        return replace(self, vertices=tuple(Vertex(point, sizes, *vertex[2:]) for vertex, point, sizes in moved))

    def bends_with(self, points: Points, lengths: Floats) -> Bends:
        """The geometry that it would have with these PIs and lengths."""
        legs = np.exp(1j * np.angle(np.diff(points)))
        inward, outward = np.concatenate((legs[..., :1], legs), -1), np.concatenate((legs, legs[..., -1:]), -1)
        deflections = np.where(self.is_bend, np.angle(outward / inward), 0.0)
        entry, arc, exit_ = np.moveaxis(lengths, -1, 0)
        turning = np.maximum(arc + (entry + exit_) / 2, _TINY)
        turn = np.where(np.abs(deflections) < _LEAST_DEFLECTION, _LEAST_DEFLECTION, deflections)
        bend = turn / turning
        chord = (
            self._transition(entry, bend, 1.0, _EXACT)
            + np.exp(0.5j * bend * entry) * _arc(arc, bend)
            + np.exp(1j * turn) * self._transition(exit_, bend, 1.0, _EXACT).conj()
        )
        ahead = chord.imag / np.sin(turn)
        back = chord.real - ahead * np.cos(turn)
        starts, ends = points - back * inward, points + ahead * outward
        tangents = np.stack((back, ahead), -1)
        return Bends(deflections, deflections / turning, tangents, starts, ends, inward, outward, lengths)

    def places(self, distances: Floats) -> Places:
        joints = self.joints
        part = np.clip(np.searchsorted(joints, distances, side="right") - 1, 0, len(joints) - 2)
        return Places(
            part // PARTS, part % PARTS, (distances - joints[part]) / np.maximum(np.diff(joints)[part], _TINY)
        )

    def points_with(self, bends: Bends, places: Places) -> Points:
        """Where the places lie under this geometry. Those on held parts are put on the chord."""
        found = np.empty((*bends.starts.shape[:-1], len(places.parts)), np.complex128)
        for part in (ENTRY, ARC, EXIT, STRAIGHT):
            own = np.flatnonzero(places.parts == part)
            k, share = places.vertices[own], places.shares[own]
            bend, entry = bends.curvatures[..., k], bends.lengths[..., k, ENTRY]
            if part == ENTRY:
                along = self._transition(entry, bend, share, _QUICK)
                found[..., own] = bends.starts[..., k] + bends.inward[..., k] * along
            elif part == ARC:
                onto = self._transition(bends.lengths[..., ENTRY], bends.curvatures, 1.0, _QUICK)[..., k]
                along = onto + np.exp(0.5j * bend * entry) * _arc(share * bends.lengths[..., k, ARC], bend)
                found[..., own] = bends.starts[..., k] + bends.inward[..., k] * along
            elif part == EXIT:
                along = self._transition(bends.lengths[..., k, EXIT], bend, 1 - share, _QUICK).conj()
                found[..., own] = bends.ends[..., k] - bends.outward[..., k] * along
            else:
                found[..., own] = (1 - share) * bends.ends[..., k] + share * bends.starts[..., k + 1]
        return found

    def locate(self, distances: Floats) -> Located:
        """The curvatures are those of clothoids, whatever the shape. They serve only for Newton's method."""
        bends, places = self.bends, self.places(distances)
        k, part, share = places
        bend, (entry, arc, exit_), turned = bends.curvatures[k], bends.lengths[k].T, SHAPES[self.shape]
        whole = bends.deflections[k]
        turns = bend * entry * turned(share), bend * (entry / 2 + share * arc), whole - bend * exit_ * turned(1 - share)
        directions = bends.inward[k] * np.exp(1j * np.choose(part, (*turns, whole)))
        points = self.points_with(bends, places)
        curvatures = bend * np.choose(part, (share, np.ones_like(share), 1 - share, np.zeros_like(share)))
        for vertex, plan in self._held_plans.items():
            if len(own := np.flatnonzero((k == vertex) & (part == STRAIGHT))):
                points[own], directions[own] = plan.locate(share[own] * plan.length)
        return Located(points, directions, curvatures)

    def elements(self) -> tuple[Element, ...]:
        found: list[Element] = []
        bends = self.bends
        for k, vertex in enumerate(self.vertices[:-1]):
            start, heading, bend = complex(bends.starts[k]), cmath.phase(bends.inward[k]), float(bends.curvatures[k])
            if abs(bend) > _NO_CURVATURE:
                for length, ends in zip(vertex.lengths, ((0.0, bend), (bend, bend), (bend, 0.0)), strict=True):
                    if length > _TINY:
                        found.append(Element(start, heading, length, *ends, self.shape))
                        start, heading = found[-1].end, found[-1].end_heading
            elif not vertex.is_anchor:
                found.append(Element.between(start, complex(bends.ends[k])))
            if vertex.held:
                found += vertex.held
            elif self.straights[k] > _TINY:
                found.append(Element(complex(bends.ends[k]), cmath.phase(bends.outward[k]), float(self.straights[k])))
        return tuple(found)

    def _transition(self, length: Floats, bend: Floats, share: Floats | float, rule: tuple[Floats, Floats]) -> Points:
        """The point at this share of a transition that starts straight along the real axis, by Gauss quadrature."""
        nodes, weights = rule
        turns = (bend * length)[..., None] * SHAPES[self.shape](np.multiply.outer(share, (nodes + 1) / 2))
        return np.asarray(length * share * (np.exp(1j * turns) * weights).sum(axis=-1) / 2)


def _arc(length: Floats, bend: Floats) -> Points:
    """The end of an arc that starts along the real axis."""
    half = length * bend / 2
    return np.asarray(length * np.sinc(half / np.pi) * np.exp(1j * half))
