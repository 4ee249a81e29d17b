"""The plan as the segments of an IfcAlignmentHorizontal. Lengths are in the file's unit."""

import math
from dataclasses import replace

import numpy as np

from gradeline.formats.read.model import STRAIGHT_CURVATURE
from gradeline.formats.write.ifc.segments import End, Piece, Segment, straight_line
from gradeline.formats.write.ifc.step import StepWriter, enumerated
from gradeline.solver.model.plan import Element, Plan

_TRANSITIONS = {
    "clothoid": "CLOTHOID",
    "bloss": "BLOSSCURVE",
    "cosine": "COSINECURVE",
    "sine": "SINECURVE",
    "helmert": "HELMERTCURVE",
}


def horizontal_segments(file: StepWriter, plan: Plan, metres: float) -> list[Segment]:
    """Adds a segment for each element, and the one of no length with which a layout must end."""
    elements = [_in_unit(one, metres) for one in plan.elements]
    last = elements[-1]
    return [_segment(file, one) for one in (*elements, Element(last.end, last.end_heading, 0.0))]


def _in_unit(element: Element, metres: float) -> Element:
    """Returns the element in the file's unit, and with its true length: IFC has no stations along chords."""
    first, last = (
        bend * metres if abs(bend) > STRAIGHT_CURVATURE else 0.0
        for bend in (element.start_curvature, element.end_curvature)
    )
    length = element.length * element.stretch / metres
    return replace(
        element, start=element.start / metres, length=length, start_curvature=first, end_curvature=last, stretch=1.0
    )


def _segment(file: StepWriter, one: Element) -> Segment:
    first, last = one.start_curvature, one.end_curvature
    parameters = file.add(
        "IfcAlignmentHorizontalSegment",
        None,
        None,
        file.point(one.start.real, one.start.imag),
        one.heading % math.tau,
        *(1 / bend if bend else 0.0 for bend in (first, last)),
        float(one.length),
        None,
        enumerated(_TRANSITIONS[one.shape] if first != last else "CIRCULARARC" if first else "LINE"),
    )
    return Segment(parameters, _pieces(file, one))


def _pieces(file: StepWriter, one: Element) -> list[Piece]:
    """Returns the element as a piece of its parent curve. A Helmert curve is two."""
    first, change, length = one.start_curvature, one.end_curvature - one.start_curvature, one.length
    start, end = End(one.start, one.heading, first), End(one.end, one.end_heading, one.end_curvature)
    if not change and not first:
        return [Piece(straight_line(file), 0, length, start, end)]
    if not change:
        circle = file.add("IfcCircle", file.placement(), 1 / abs(first))
        return [Piece(circle, 0, math.copysign(length, first), start, end)]

    def terms(*factors: float) -> list[float | None]:
        """Returns IFC's terms for a curvature that is a polynomial in the share of the length, highest power first."""
        return [_term(factor / length**power, power) for power, factor in enumerate(factors)][::-1]

    if one.shape == "clothoid":  # Its parent begins where it would be straight.
        clothoid = file.add("IfcClothoid", file.placement(), terms(0, change)[0])
        return [Piece(clothoid, length * first / change, length, start, end)]
    if one.shape == "helmert":
        half, kind = np.array([length / 2]), "IfcSecondOrderPolynomialSpiral"
        middle = End(complex(one.points(half)[0]), float(one.headings(half)[0]), first + change / 2)
        before = file.add(kind, file.placement(), *terms(first, 0, 2 * change))
        after = file.add(kind, file.placement(), *terms(first - change, 4 * change, -2 * change))
        return [Piece(before, 0, length / 2, start, middle), Piece(after, length / 2, length / 2, middle, end)]
    kind, attributes = {
        "bloss": ("IfcThirdOrderPolynomialSpiral", terms(first, 0, 3 * change, -2 * change)),
        "cosine": ("IfcCosineSpiral", [*terms(-change / 2), *terms(first + change / 2)]),
        "sine": ("IfcSineSpiral", [*terms(-change / math.tau), *terms(first, change)]),
    }[one.shape]
    return [Piece(file.add(kind, file.placement(), *attributes), 0, length, start, end)]


def _term(factor: float, power: int) -> float | None:
    """IFC writes a curvature of factor·s^power as the length A for which it is s^power / A^(power + 1)."""
    return math.copysign(abs(factor) ** (-1 / (power + 1)), factor) if factor else None
