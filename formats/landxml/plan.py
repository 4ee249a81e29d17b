"""A CoordGeom's lines, arcs and clothoids.

Headings come from the coordinates: exporters write `dir` in three conventions, and often with no unit.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gradeline.formats.landxml.document import Document, Node, child, fault, tag
from gradeline.formats.stations import Stationing
from gradeline.solver.site.plan import Element, Plan

_CLOSE = 0.01  # metres by which a file may disagree with itself unremarked
_TOO_FAR = 0.5  # and beyond which the plan is refused
_KINK = math.radians(1)


def read_plan(document: Document, geometry: Node, start: float, stationing: Stationing) -> tuple[Plan, list[str]]:
    elements: list[Element] = []
    warnings, station = [], start
    for node in geometry:
        if tag(node) == "Feature":
            continue
        if tag(node) not in _KINDS:
            raise fault(node, f"The plan has a {tag(node)} element.", "Export it as lines, arcs and clothoids.")
        element = _KINDS[tag(node)](document, node)
        if element is None:
            continue
        at = stationing.label(station)
        misfits = {f"The {tag(node)} at {at} misses its End by": abs(element.end - document.point(node, "End"))}
        if elements:
            before = elements[-1]
            misfits[f"The plan has a gap at {at} of"] = abs(element.start - before.end)
            kink = abs(math.remainder(element.heading - before.headings(np.array([before.length]))[0], math.tau))
            if kink > _KINK:
                warnings.append(f"The plan turns {math.degrees(kink):.1f}° at {at} with no curve.")
        for what, size in misfits.items():
            if size > _TOO_FAR:
                raise fault(node, f"{what} {document.shown(size)}.")
            if size > _CLOSE:
                warnings.append(f"{what} {document.shown(size)}.")
        elements.append(element)
        station += element.length
    if not elements:
        raise fault(geometry, "The plan has no lines, arcs or clothoids.")
    return Plan(start, tuple(elements)), warnings


def _length(document: Document, node: Node, measured: float) -> float:
    """The stated length, which the CAD tool's stations add up, unless the coordinates contradict it."""
    stated = document.length(node, "length")
    return stated if stated is not None and abs(stated - measured) <= _CLOSE else measured


def _turn(node: Node) -> int:
    rot = node.get("rot", "").strip().lower()
    if rot not in ("cw", "ccw"):
        raise fault(node, f'{tag(node)} does not say which way it turns (rot="cw" or "ccw").')
    return 1 if rot == "ccw" else -1


def _line(document: Document, node: Node) -> Element | None:
    start, end = document.point(node, "Start"), document.point(node, "End")
    length = _length(document, node, abs(end - start))
    return Element(start, cmath.phase(end - start), length) if length > 0 and start != end else None


def _arc(document: Document, node: Node) -> Element | None:
    start, end, turn = document.point(node, "Start"), document.point(node, "End"), _turn(node)
    stated = document.length(node, "length")
    if child(node, "Center") is None:
        radius = abs(document.length(node, "radius") or 0)
        if not radius:
            raise fault(node, "Curve has neither a Center nor a radius.")
        length = stated or 2 * radius * math.asin(min(abs(end - start) / (2 * radius), 1))
        return _aimed(Element(start, 0, length, turn / radius, turn / radius), end) if length > 0 else None
    centre = document.point(node, "Center")
    radius = abs(start - centre)
    if not radius:
        raise fault(node, "Curve starts at its own Center.")
    sweep = turn * cmath.phase((end - centre) / (start - centre)) % math.tau
    if abs(end - start) < _CLOSE:  # next to nothing, or a full circle
        sweep = math.tau if (stated or 0) > radius else abs(end - start) / radius
    length, heading = _length(document, node, radius * sweep), cmath.phase(start - centre) + turn * math.pi / 2
    if stated and abs(stated - length) > max(_TOO_FAR, 0.01 * stated):
        cause = f"Curve is {document.shown(stated)} long, but {document.shown(length)} by its points and rot."
        raise fault(node, cause)
    return Element(start, heading, length, turn / radius, turn / radius) if length > 0 else None


def _spiral(document: Document, node: Node) -> Element | None:
    kind = node.get("spiType", "clothoid").strip()
    if kind.lower() != "clothoid":
        raise fault(node, f'The plan has a "{kind}" transition.', "Only clothoids are read: export it with those.")
    length = document.length(node, "length")
    if length is None or length < 0:
        raise fault(node, "Spiral has no length.")
    first, last = (_turn(node) * _curvature(document, node, end) for end in ("radiusStart", "radiusEnd"))
    start, end = document.point(node, "Start"), document.point(node, "End")
    return _aimed(Element(start, 0, length, first, last), end) if length else None


def _curvature(document: Document, node: Node, attribute: str) -> float:
    """Exporters write a straight's radius as INF, as 0, as a huge number, or not at all."""
    try:
        if abs(float(node.get(attribute, "").strip() or "inf")) >= 1e8:
            return 0.0
    except ValueError:
        pass  # reported just below
    radius = document.length(node, attribute)
    return 1 / abs(radius) if radius else 0.0


def _aimed(element: Element, end: complex) -> Element:
    """Turned about its start until its chord points at `end`."""
    return replace(element, heading=cmath.phase(end - element.start) - cmath.phase(element.end - element.start))


_KINDS: dict[str, Callable[[Document, Node], Element | None]] = {"Line": _line, "Curve": _arc, "Spiral": _spiral}
