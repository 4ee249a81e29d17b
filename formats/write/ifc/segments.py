"""What the horizontal and the vertical layout share. Lengths are in the file's unit.

IFC gives each segment twice: by its design parameters, and as a piece of a parent curve that is moved into place.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from gradeline.formats.write.ifc.step import StepWriter, Token, enumerated, typed

_SAME_HEADING = 1e-6  # radians
_SAME_CURVATURE = 1e-9


class End(NamedTuple):
    """One end of a piece of curve."""

    point: complex
    heading: float
    curvature: float


class Piece(NamedTuple):
    parent: Token
    along: float  # the distance along the parent at which it begins
    length: float  # negative if it runs backwards along the parent
    start: End
    end: End


class Segment(NamedTuple):
    parameters: Token
    pieces: list[Piece]


def straight_line(file: StepWriter) -> Token:
    return file.add("IfcLine", file.point(0, 0), file.add("IfcVector", file.direction(1, 0), 1.0))


def curve_segments(file: StepWriter, segments: list[Segment]) -> list[Token]:
    """Adds the pieces of a layout's curve, each of which says how smoothly it meets the next."""
    pieces = [piece for segment in segments for piece in segment.pieces]
    joints = [*(_joint(one.end, other.start) for one, other in pairwise(pieces)), "DISCONTINUOUS"]
    return [
        file.add(
            "IfcCurveSegment",
            enumerated(joint),
            file.placement(piece.start.point, piece.start.heading),
            typed("IfcLengthMeasure", float(piece.along)),
            typed("IfcLengthMeasure", float(piece.length)),
            piece.parent,
        )
        for piece, joint in zip(pieces, joints, strict=True)
    ]


def _joint(end: End, start: End) -> str:
    """Only the last piece of a curve may be called discontinuous, even where the input's plan has a small gap."""
    if abs(math.remainder(end.heading - start.heading, math.tau)) > _SAME_HEADING:
        return "CONTINUOUS"
    is_smooth = abs(end.curvature - start.curvature) < _SAME_CURVATURE
    return "CONTSAMEGRADIENTSAMECURVATURE" if is_smooth else "CONTSAMEGRADIENT"
