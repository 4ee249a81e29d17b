"""The profile as the segments of an IfcAlignmentVertical."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gradeline.formats.write.ifc.segments import End, Piece, Segment, straight_line
from gradeline.formats.write.ifc.step import StepWriter, enumerated
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.profile import Profile

_NO_LENGTH = 1e-6  # metres; two curves that are this close touch, and have no straight between them
_SAME_GRADE = 1e-9
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class _Stretch(NamedTuple):
    """A straight or a parabola, from one station to another."""

    start: float
    end: float
    grade_in: float
    grade_out: float

    def grade_at(self, station: float) -> float:
        return self.grade_in + (self.grade_out - self.grade_in) * (station - self.start) / (self.end - self.start)


def distances_along(plan: Plan, stations: Floats) -> Floats:
    """Returns the true distance from the start to each station. An arc stationed by its chords is longer than they."""
    distances = np.cumsum([0, *(one.length * one.stretch for one in plan.elements)])
    return np.asarray(np.interp(stations, plan.joints, distances))


def chord_joints(plan: Plan) -> list[float]:
    """Returns the stations at which the true distance starts to grow at another rate."""
    pairs = zip(plan.joints[1:], pairwise(plan.elements), strict=False)
    return [station for station, (before, after) in pairs if before.stretch != after.stretch]


def vertical_segments(file: StepWriter, profile: Profile, plan: Plan, metres: float) -> list[Segment]:
    """Adds a segment for each straight and curve, and the one of no length with which a layout must end."""
    segments, joints = [], chord_joints(plan)
    for stretch in _stretches(profile):
        inner = (joint for joint in joints if stretch.start + _NO_LENGTH < joint < stretch.end - _NO_LENGTH)
        for ends in pairwise((stretch.start, *inner, stretch.end)):
            along, levels = distances_along(plan, np.array(ends)), profile.level_at(np.array(ends))
            first, last = ((along + 1j * levels) / metres).tolist()
            grades = [stretch.grade_at(station) * (ends[1] - ends[0]) / float(along[1] - along[0]) for station in ends]
            segments.append(_segment(file, first, last, *grades))
    return [*segments, _segment(file, last, last, grades[1], grades[1])]


def _stretches(profile: Profile) -> Iterator[_Stretch]:
    reached, grades = float(profile.stations[0]), profile.grades.tolist()
    for (station, _, curve), grade_in, grade_out in zip(profile.pvis[1:], grades, [*grades[1:], 0.0], strict=True):
        curve = curve if abs(grade_out - grade_in) > _SAME_GRADE else 0.0
        for end, grade in ((station - curve / 2, grade_in), (station + curve / 2, grade_out)):
            if end - reached > _NO_LENGTH:
                yield _Stretch(reached, end, grade_in, grade)
                reached = end


def _segment(file: StepWriter, first: complex, last: complex, grade_in: float, grade_out: float) -> Segment:
    """`first` and `last` are its ends: distance along + level·i, in the file's unit."""
    length = (last - first).real
    bend = (grade_out - grade_in) / length if abs(grade_out - grade_in) > _SAME_GRADE else 0.0
    parameters = file.add(
        "IfcAlignmentVerticalSegment",
        None,
        None,
        first.real,
        length,
        first.imag,
        grade_in,
        grade_out if bend else grade_in,
        1 / bend if bend else None,
        enumerated("PARABOLICARC" if bend else "CONSTANTGRADIENT"),
    )
    if bend:
        parent = file.add("IfcPolynomialCurve", file.placement(), [0.0, 1.0], [first.imag, grade_in, bend / 2], None)
    else:
        parent = straight_line(file)
    # A piece of curve is measured along its slope.
    sloping = length * float(np.hypot(1, grade_in + (grade_out - grade_in) * (_NODES + 1) / 2) @ _WEIGHTS) / 2
    ends = End(first, math.atan(grade_in), bend), End(last, math.atan(grade_out), bend)
    return Segment(parameters, [Piece(parent, 0, sloping, *ends)])
