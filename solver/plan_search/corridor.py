"""The ground that a plan may use: the corridor, the keep-outs, and the points to pass through."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.keep_out import KeepOut
from gradeline.solver.model.plan import Points
from gradeline.solver.model.plan_rules import PlanRules
from gradeline.solver.plan_search.given import GivenPlan
from gradeline.solver.plan_search.layout import Layout, Located
from gradeline.solver.plan_search.nearest import CHORD, Chain, along_ring, chain_stations, distances_abeam
from gradeline.solver.site import within

_LEAST_GAP = 0.3  # of the step, between two sections
_FEWEST_GAPS = 4  # between the sections of a very short line
_ZOOMS, _ZOOM = 3, np.linspace(-1, 1, 13)  # A peak in the shift is sought this often, on ever closer points.
_INSIDE_CORRIDOR = 4 * CHORD  # metres of margin, since shifts are measured from chords of the given line
_BOUNDARY_SPACING = 4.0  # metres between the points that stand for a keep-out's edge
_NEIGHBOURING = 1.01 * _BOUNDARY_SPACING  # Two of those points that are no further apart follow each other.
_WIDEST_EARTHWORK = 150.0  # metres from the centre line; a keep-out that is further from the corridor is ignored
_YIELDING = 0.01  # A keep-out gives way to the other limits, since the profile may yet keep clear of it.
_THROUGH = 2e-4  # metres by which the line may miss a point
_BESIDE = 0.01  # metres; a point that is further than this beyond an end of the line is not beside it


class SectionedLine(NamedTuple):
    """A layout with its sections. Section i of every line is abeam of the same point of the given plan."""

    layout: Layout
    distances: Floats
    at: Located

    @property
    def weights(self) -> Floats:
        """The length that each section stands for."""
        gaps = np.diff(self.distances)
        return np.asarray((np.append(gaps, 0) + np.append(0, gaps)) / 2)


class SideLimits(NamedTuple):
    """Each says that `room` + `rate` × the line's move to the left, at that distance along it, is at least zero."""

    distances: Floats
    rates: Floats
    room: Floats
    firmness: Floats  # where not all can be met, the share of the full price that is paid for breaking each


@dataclass(frozen=True, eq=False)
class Corridor:
    rules: PlanRules
    step: float  # between sections

    @cached_property
    def stations(self) -> Floats:
        """Of the sections, on the given plan."""
        given = self.rules.given
        gaps = max(round(given.length / self.step), _FEWEST_GAPS)
        return np.linspace(given.start_station, given.end_station, gaps + 1)

    @cached_property
    def given_points(self) -> Points:
        return self.rules.given.locate(self.stations)[0]

    @cached_property
    def centre(self) -> Chain:
        return Chain(self.rules.given.locate(chain_stations(self.rules.given))[0])

    @cached_property
    def _has_kinks(self) -> bool:
        return GivenPlan(self.rules.given).kinks > 0

    @cached_property
    def _boundaries(self) -> list[tuple[KeepOut, Points]]:
        found = []
        for area in self.rules.keep_out:
            points = np.concatenate([along_ring(ring, _BOUNDARY_SPACING) for ring in area.rings])
            is_near = np.abs(self.centre.nearest(points) - points) < self.rules.max_shift + _WIDEST_EARTHWORK
            found += [(area, points[is_near])] if is_near.any() else []
        return found

    def line(self, layout: Layout, near: SectionedLine | None = None) -> SectionedLine:
        """Sections that stay abeam of fixed points let two lines be compared stretch by stretch."""
        guess = near.distances if near else self.stations - self.stations[0]
        found = distances_abeam(layout, self.given_points, guess * layout.length / guess[-1])
        spread = np.linspace(0, _LEAST_GAP * layout.length, len(found))
        found[0], found[-1] = 0, layout.length
        distances = np.minimum(np.maximum.accumulate(found - spread), layout.length - spread[-1]) + spread
        return SectionedLine(layout, distances, layout.locate(distances))

    def limits(self, line: SectionedLine, extents: Floats) -> SideLimits:
        """`extents` is how far the earthwork reaches to the left and the right of each section."""
        parts = [self._shifts(line)]
        if self._boundaries or self.rules.through:
            sections = Chain(line.at.points)
            parts += [self._clearances(line, sections, extents, *boundary) for boundary in self._boundaries]
            distances, away = _seen_from(line, sections, np.array(self.rules.through, dtype=np.complex128))
            ones = np.ones(len(distances))
            parts += [SideLimits(distances, side * ones, _THROUGH - side * away.imag, ones) for side in (1, -1)]
        return SideLimits(*map(np.concatenate, zip(*parts, strict=True)))

    def shifts(self, at: Located) -> Points:
        """From the nearest point of the given line to each of these, with the real axis along the moved line."""
        return np.asarray((at.points - self.centre.nearest(at.points)) / at.directions)

    def _shifts(self, line: SectionedLine) -> SideLimits:
        """At each section, and at each peak between sections that could reach the corridor's edge."""
        most, shifts = self.rules.max_shift - min(_INSIDE_CORRIDOR, self.rules.max_shift / 2), self.shifts(line.at)
        size, gaps = np.abs(shifts), np.diff(line.distances)
        each_way = np.maximum(gaps[:-1], gaps[1:])
        is_peak = (size[1:-1] >= size[:-2]) & (size[1:-1] >= size[2:]) | self._has_kinks  # Each kink makes a peak.
        is_peak &= size[1:-1] > most - each_way / 2
        each_way /= 2 if self._has_kinks else 1
        peaks, each_way, at_peaks = line.distances[1:-1][is_peak], each_way[is_peak], shifts[1:-1][is_peak]
        for _ in range(_ZOOMS if len(peaks) else 0):
            tried = np.clip(peaks[:, None] + each_way[:, None] * _ZOOM, 0, line.layout.length)
            found = self.shifts(line.layout.locate(tried.ravel())).reshape(tried.shape)
            best = np.arange(len(peaks)), np.abs(found).argmax(axis=1)
            peaks, at_peaks, each_way = tried[best], found[best], each_way * (_ZOOM[1] - _ZOOM[0])
        shifts = np.append(shifts, at_peaks)
        distances = np.append(line.distances, peaks)
        return SideLimits(distances, -np.sin(np.angle(shifts)), most - np.abs(shifts), np.ones(len(shifts)))

    def _is_open(self, line: SectionedLine, distances: Floats) -> Flags:
        """Whether each place is free to move, and is not on a structure that the settings put there."""
        return ~within(np.interp(distances, line.distances, self.stations), (*self.rules.held, *self.rules.spanned))

    def _clearances(
        self, line: SectionedLine, sections: Chain, extents: Floats, area: KeepOut, boundary: Points
    ) -> SideLimits:
        """Each point of the boundary stays on its own side of the line, and beyond the earthwork."""
        distances, away = _seen_from(line, sections, boundary)
        is_beside = (np.abs(away.real) < _BESIDE) & self._is_open(line, distances)
        distances, offsets = distances[is_beside], away.imag[is_beside]
        sides = np.where(offsets > 0, 1.0, -1.0)
        is_across = (sides != np.roll(sides, 1)) & (np.abs(offsets - np.roll(offsets, 1)) <= _NEIGHBOURING)
        is_inside = area.contains(line.at.points) & self._is_open(line, line.distances)
        crossed = np.append(distances[is_across], line.distances[is_inside])
        if len(crossed) and len(offsets):
            # The line runs through the area, and must go round the side that is nearer to the corridor's middle.
            is_near = (distances > crossed.min() - _WIDEST_EARTHWORK) & (distances < crossed.max() + _WIDEST_EARTHWORK)
            if is_near.any():
                from_middle = offsets[is_near] + self.shifts(line.layout.locate(distances[is_near])).imag
                sides[is_near] = 1.0 if from_middle.max() + from_middle.min() > 0 else -1.0
        gap = np.clip(np.searchsorted(line.distances, distances), 1, len(line.distances) - 1)
        column = (sides < 0).astype(np.int64)
        needed = np.maximum(extents[gap - 1, column], extents[gap, column])
        return SideLimits(distances, -sides, sides * offsets - needed, np.full(len(sides), _YIELDING))


def _seen_from(line: SectionedLine, sections: Chain, points: Points) -> tuple[Floats, Points]:
    """Each point's distance along the line, and where it lies from there, with the real axis along the line."""
    distances = distances_abeam(line.layout, points, line.distances[sections.nearest_vertices(points)])
    at = line.layout.locate(distances)
    return distances, (points - at.points) / at.directions
