"""Reads the segments of an IfcAlignmentVertical as PVIs with symmetric parabolas."""

import math
from typing import NamedTuple

import numpy as np

from gradeline.formats.read.ifc.model import IfcModel, Placement
from gradeline.formats.read.ifc.step import Entity
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.profile import Profile

REACH = 1.0  # metres; a profile may stop this far short of its plan, and is then extended at its last grade

_NO_LENGTH = 1e-6  # metres
_SAME_GRADE = 1e-6
_MOST_APART = 0.02  # metres by which the profile as read may miss the level at which a segment says that it starts
_STEEPEST = 10.0  # rise over run; a steeper gradient is a fault in the file


class _Segment(NamedTuple):
    station: float
    length: float
    level: float
    grade_in: float
    grade_out: float
    kind: str


def read_profile(model: IfcModel, layout: Entity, placement: Placement, plan: Plan) -> Profile:
    """Raises InputError if the segments do not make one line. A circular curve becomes a parabola as long."""
    segments = [own for one in model.segments(layout) if (own := _segment(model, one, placement)).length > _NO_LENGTH]
    if not segments:
        raise layout.error("It has no segments.")
    # The schema counts from the start of the plan, but some exporters give stations.
    first, last = segments[0].station, segments[-1].station + segments[-1].length
    in_stations = max(abs(first - plan.start_station), abs(last - plan.end_station)) < min(REACH, abs(first))
    segments = [one._replace(station=one.station + (0 if in_stations else plan.start_station)) for one in segments]
    profile = Profile(*np.array(_pvis(segments)).T.copy())
    if profile.lengths.min() <= 0:
        raise layout.error("Its segments are not in the order of their stations.")
    starts = np.array([(one.station, one.level) for one in segments])
    if np.abs(profile.level_at(starts[:, 0].copy()) - starts[:, 1]).max() > _MOST_APART:
        raise layout.error("Its segments do not meet, or one is a curve that no parabola fits.")
    return profile


def _segment(model: IfcModel, entity: Entity, placement: Placement) -> _Segment:
    """Its attributes are 2 StartDistAlong, 3 HorizontalLength, 4 StartHeight, 5 and 6 the gradients, and 8 the type."""
    scale, kind = abs(placement.turn), entity.text(8)
    station, length = (entity.length(k, model.metres * scale) for k in (2, 3))
    grade_in = entity.real(5) / scale
    grade_out = grade_in if kind == "CONSTANTGRADIENT" else entity.real(6) / scale
    if max(abs(grade_in), abs(grade_out)) > _STEEPEST:
        raise entity.error("A segment has a gradient that none can have.")
    return _Segment(station, length, entity.length(4, model.metres) + placement.rise, grade_in, grade_out, kind)


def _pvis(segments: list[_Segment]) -> list[tuple[float, float, float]]:
    """Returns rows of station, level and curve length."""
    rows, grade, end = [], math.inf, (0.0, 0.0, 0.0)
    for station, length, level, grade_in, grade_out, kind in segments:
        if abs(grade_in - grade) > _SAME_GRADE:
            rows.append((station, level, 0.0))
        # A circle's two tangents are equal along their slopes, and a parabola's along the level.
        ratio = math.hypot(1, grade_in) / math.hypot(1, grade_out) if kind == "CIRCULARARC" else 1.0
        before = length / (1 + ratio)
        if abs(grade_out - grade_in) > _SAME_GRADE:
            rows.append((station + before, level + grade_in * before, length))
        grade, end = grade_out, (station + length, level + grade_in * before + grade_out * (length - before), 0.0)
    return [*rows, end]
