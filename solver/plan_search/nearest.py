"""Nearest points: on a layout, and on a chain of short segments."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.model.plan import Plan, Points
from gradeline.solver.plan_search.layout import Layout

CHORD = 0.002  # metres by which a chain may stand off the curve that it follows
_LONGEST_LINK = 10.0  # metres
_MOST_STEPS = 30
_SETTLED = 1e-3  # metres; Newton's method has then one more step to take, which leaves next to no error
_LEAST_RATE = 0.3  # near the centre of a curve the nearest place moves ever faster, and Newton's step is held back


def distances_abeam(layout: Layout, points: Points, guess: Floats) -> Floats:
    """The distance along the layout of the nearest place to each point, by Newton's method from a guess."""
    found, unsettled = np.clip(guess, 0, layout.length), np.arange(len(points))
    for _ in range(_MOST_STEPS):
        if not len(unsettled):
            break
        here = layout.locate(found[unsettled])
        away = (points[unsettled] - here.points) / here.directions
        step = away.real / np.maximum(1 - here.curvatures * away.imag, _LEAST_RATE)
        before, found[unsettled] = found[unsettled], np.clip(found[unsettled] + step, 0, layout.length)
        unsettled = unsettled[np.abs(found[unsettled] - before) > _SETTLED]
    return found


@dataclass(frozen=True, eq=False)
class Chain:
    """A polyline whose links are short, so that its nearest link to any point is beside its nearest vertex."""

    points: Points

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(_pairs(self.points), compact_nodes=False)

    def nearest_vertices(self, points: Points) -> Ints:
        return np.asarray(self._tree.query(_pairs(points))[1], dtype=np.int64)

    def nearest(self, points: Points) -> Points:
        links = np.clip(self.nearest_vertices(points) - np.array([[1], [0]]), 0, len(self.points) - 2)
        starts, spans = self.points[links], self.points[links + 1] - self.points[links]
        shares = ((points - starts) * spans.conj()).real / np.maximum(np.abs(spans) ** 2, CHORD**4)
        before, after = starts + np.clip(shares, 0, 1) * spans
        return np.asarray(np.where(np.abs(before - points) < np.abs(after - points), before, after))


def chain_stations(plan: Plan) -> Floats:
    """The stations of a chain that follows the plan to within `CHORD`."""
    parts = [np.array([plan.start_station])]
    for (start, end), element in zip(pairwise(plan.joints), plan.elements, strict=True):
        bend = max(abs(element.start_curvature), abs(element.end_curvature))
        links = element.length * max(np.sqrt(bend / (8 * CHORD)), 1 / _LONGEST_LINK)
        parts.append(np.linspace(start, end, int(links) + 2)[1:])
    return np.concatenate(parts)


def along_ring(ring: Points, spacing: float) -> Points:
    """A closed ring's corners, and points between them that are at most `spacing` apart."""
    return np.concatenate([np.linspace(a, b, int(abs(b - a) / spacing) + 1, endpoint=False) for a, b in pairwise(ring)])


def _pairs(points: Points) -> Floats:
    return np.column_stack((points.real, points.imag))
