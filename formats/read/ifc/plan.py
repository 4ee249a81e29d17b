"""Reads the segments of an IfcAlignmentHorizontal as plan elements."""

import cmath
import math
from dataclasses import replace

import numpy as np

from gradeline.formats.read.common.plan_joints import PLAN_TOLERANCE
from gradeline.formats.read.ifc.model import IfcModel, Placement
from gradeline.formats.read.ifc.step import Entity
from gradeline.formats.read.model import STRAIGHT_CURVATURE
from gradeline.formats.read.size_limits import LARGEST
from gradeline.solver.model.plan import Element, sweeps_through

_SHAPES = {
    "CLOTHOID": "clothoid",
    "CUBIC": "clothoid",
    "BLOSSCURVE": "bloss",
    "COSINECURVE": "cosine",
    "SINECURVE": "sine",
    "HELMERTCURVE": "helmert",
}
_NO_LENGTH = 1e-6  # metres; a layout ends with a segment of no length
_ARCS = 24  # A cubic parabola becomes this many arcs.
_SAMPLES = 4001  # along a cubic parabola, to find where it is as long as its segment


def read_elements(model: IfcModel, layout: Entity, placement: Placement) -> tuple[Element, ...]:
    elements = [element for segment in model.segments(layout) for element in _elements(model, segment, placement)]
    if not elements:
        raise layout.error("Its horizontal layout has no segments.")
    return tuple(elements)


def _elements(model: IfcModel, segment: Entity, placement: Placement) -> list[Element]:
    """Its attributes are 2 StartPoint, 3 StartDirection, 4 and 5 the radii, 6 SegmentLength and 8 PredefinedType."""
    metres, kind = model.metres * abs(placement.turn), segment.text(8)
    length, start = segment.length(6, metres), complex(*segment.linked(2).vector()[:2]) * model.metres
    if abs(length) < _NO_LENGTH:
        return []
    heading = segment.real(3) * model.radians + cmath.phase(placement.turn)
    first, last = (_curvature(segment.real(k, 0.0) * metres) for k in (4, 5))
    if kind == "LINE":
        first = last = 0.0
    elif kind == "CIRCULARARC":
        first = last = first or last
    if length < 0 or not abs(start) + abs(heading) < LARGEST or length * max(abs(first), abs(last)) > 2 * math.tau:
        raise segment.error("A segment has a start, a length or a radius that none can have.")
    if kind not in ("LINE", "CIRCULARARC", *_SHAPES):
        raise segment.error(f'The plan has a "{kind[:40]}" segment.', f"Export it with {', '.join(_SHAPES)}.")
    element = Element(
        placement.turn * start + placement.shift, heading, length, first, last, _SHAPES.get(kind, "clothoid")
    )
    if kind == "CUBIC" and first != last:
        return _cubic(element, segment)
    if first * last >= 0:
        return [element]
    if kind != "CLOTHOID":
        raise segment.error("A transition turns first one way and then the other.", "Export it as two transitions.")
    # LandXML has no transition that turns both ways, so it is divided where it is straight.
    before = replace(element, length=length * first / (first - last), end_curvature=0.0)
    return [before, Element(before.end, before.end_heading, length - before.length, 0.0, last)]


def _curvature(radius: float) -> float:
    """A radius is positive to the left, and zero for a straight."""
    curvature = math.copysign(1 / max(abs(radius), PLAN_TOLERANCE), radius) if radius else 0.0
    return curvature if abs(curvature) > STRAIGHT_CURVATURE else 0.0


def _cubic(stated: Element, segment: Entity) -> list[Element]:
    """Returns arcs that follow y = x³ / 6RL from its straight end, for the stated length along the curve."""
    if stated.start_curvature and stated.end_curvature:
        raise segment.error("A cubic parabola lies between two radii.", "Export it as a clothoid.")
    factor = (stated.end_curvature or -stated.start_curvature) / (6 * stated.length)
    x = np.linspace(0, stated.length, _SAMPLES)
    along = np.append(0, np.cumsum(np.abs(np.diff(x + 1j * factor * x**3))))
    x = np.linspace(0, np.interp(stated.length, along, x), 2 * _ARCS + 1)
    samples = x + 1j * factor * x**3
    if stated.start_curvature:
        samples = (samples[::-1] - samples[-1]) * -cmath.rect(1, -math.atan(3 * factor * x[-1] ** 2))
    samples = stated.start + samples * cmath.rect(1, stated.heading)
    arcs = zip(samples[:-1:2].tolist(), samples[2::2].tolist(), sweeps_through(samples).tolist(), strict=True)
    return [Element.between(*arc) for arc in arcs]
