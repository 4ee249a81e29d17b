"""Builds a LandXML 1.2 document that holds one alignment's plan, to which the writer later adds a profile."""

import cmath
import math
from collections.abc import Iterable

from lxml import etree

from gradeline.formats.read.landxml.document import LINEAR_UNITS, Document, Node, child, children, name_of, numbers, tag
from gradeline.formats.read.landxml.kept_parts import NAMESPACE, add, as_number, attributes_of, keep, keep_parts
from gradeline.formats.read.landxml.plan import PlanPart
from gradeline.formats.read.landxml.spiral import SPIRAL_SHAPES, curvature, spiral_type
from gradeline.formats.read.model import STRAIGHT_CURVATURE, Alignment
from gradeline.formats.stations import Equation, Stationing
from gradeline.formats.units import Unit
from gradeline.solver.model.plan import Element, Plan

# The schema demands a date. A fixed one lets the same inputs give the same bytes.
FIXED_STAMP = {"version": "1.2", "date": "2000-01-01", "time": "00:00:00"}
PLACEHOLDER_PLAN = "The input was a ground table: this straight plan only carries the profile."

_METRIC = {"areaUnit": "squareMeter", "volumeUnit": "cubicMeter", "temperatureUnit": "celsius", "pressureUnit": "HPA"}
_IMPERIAL = {
    "areaUnit": "squareFoot",
    "volumeUnit": "cubicYard",
    "temperatureUnit": "fahrenheit",
    "pressureUnit": "inHG",
}
_ANGLES = ("radians", "grads", "decimal degrees", "decimal dd.mm.ss")
_SPEEDS = {False: ("metersPerSecond", "kilometersPerHour"), True: ("feetPerSecond", "milesPerHour")}  # by imperial
# The points without which an element cannot be copied.
_POINTS = {"Line": "Start End", "IrregularLine": "Start End", "Curve": "Start Center End", "Spiral": "Start PI End"}


def plan_document(document: Document, node: Node, parts: list[PlanPart], plan: Plan, stationing: Stationing) -> bytes:
    """Returns a LandXML document with the units, and all of the alignment `node` but its profiles and cross-sections.

    An element is copied from the input if it has all that the schema demands. Otherwise it is written from the geometry
    that was read.
    """
    units = child(document.root, "Units", "*")
    known = {"angularUnit": _ANGLES, "directionUnit": _ANGLES, "velocityUnit": _SPEEDS[document.unit.imperial]}
    stated = {} if units is None else dict(units.items())
    root = _root(document.unit, {key: stated[key] for key, values in known.items() if stated.get(key) in values})
    for system in list(children(document.root, "CoordinateSystem"))[:1]:
        keep(system, root)
    alignment = _alignment(root, plan.start_station / document.unit.metres, plan.length / document.unit.metres)
    _add_geometry(document, node, parts, add(alignment, "CoordGeom"))
    for cant in children(node, "Cant"):
        keep(cant, alignment, name=name_of(node, "Cant"))
    _add_equations(document, node, stationing, alignment)
    keep_parts(node, alignment)
    for group, copy in zip(node.iterancestors("{*}Alignments"), alignment.iterancestors(), strict=False):
        keep_parts(group, copy)
    return etree.tostring(root)


def _add_geometry(document: Document, alignment: Node, parts: list[PlanPart], geometry: Node) -> None:
    for node, elements in parts:
        if node is None or not _copy(document, node, geometry):
            for element in elements:
                _add_element(element, geometry, document.unit.metres)
            if node is not None and len(elements) == 1 and tag(node) == tag(geometry[-1]):
                keep_parts(node, geometry[-1])
    if (own := child(alignment, "CoordGeom")) is not None:
        keep_parts(own, geometry)


def _add_equations(document: Document, node: Node, stationing: Stationing, alignment: Node) -> None:
    given = list(children(node, "StaEquation"))
    for k, (_, ahead, _) in enumerate(stationing.equations):
        copy = _add_equation(stationing, k, alignment)
        for own in [own for own in given if document.length(own, "staAhead") == ahead][:1]:
            keep_parts(own, copy)
            given.remove(own)


def _add_equation(stationing: Stationing, k: int, alignment: Node) -> Node:
    (station, ahead, way), metres = stationing.equations[k], stationing.unit.metres
    back = Stationing(stationing.unit, stationing.equations[:k]).shown(station)
    values = _number_attributes({"staInternal": station / metres, "staBack": back, "staAhead": ahead / metres})
    return add(alignment, "StaEquation", **values, staIncrement="increasing" if way > 0 else "decreasing")


def drawn_document(plan: Plan, unit: Unit, equations: tuple[Equation, ...] = ()) -> bytes:
    """Returns a LandXML document for a plan that came from another format."""
    root = _root(unit, {})
    alignment = _alignment(root, plan.start_station / unit.metres, plan.length / unit.metres)
    geometry = add(alignment, "CoordGeom")
    for element in plan.elements:
        _add_element(element, geometry, unit.metres)
    for k in range(len(equations)):
        _add_equation(Stationing(unit, equations), k, alignment)
    return etree.tostring(root)


def numbers_text(values: Iterable[float], decimals: int = 9) -> str:
    """Formats numbers for LandXML: separated by spaces, and without trailing zeros."""
    return " ".join(f"{value:.{decimals}f}".rstrip("0").rstrip(".") for value in values)


def _root(unit: Unit, stated: dict[str, str]) -> Node:
    root = etree.Element(f"{{{NAMESPACE}}}LandXML", FIXED_STAMP, nsmap={None: NAMESPACE})
    linear = next(name for name, known in LINEAR_UNITS.items() if known == unit)
    kind, others = ("Imperial", _IMPERIAL) if unit.imperial else ("Metric", _METRIC)
    add(add(root, "Units"), kind, linearUnit=linear, **others, **stated)
    return root


def _alignment(root: Node, start: float, length: float) -> Node:
    return add(
        add(root, "Alignments"), "Alignment", name="", length=numbers_text([length]), staStart=numbers_text([start])
    )


def _number_attributes(values: dict[str, float]) -> dict[str, str]:
    return {key: numbers_text([value]) if math.isfinite(value) else "INF" for key, value in values.items()}


def _copy(document: Document, node: Node, parent: Node) -> bool:
    """Copies a plan element of the input into `parent`, writing out any points that were references.

    Returns False, and adds nothing, if the element lacks something that the schema demands.
    """
    kind = tag(node)
    points, kept = _POINTS[kind].split(), attributes_of(node)
    lists = [item for item in node if tag(item) in ("PntList2D", "PntList3D")][:1] if kind == "IrregularLine" else []
    if kind == "IrregularLine" and not (lists and len(numbers(lists[0], 0)) >= 2 * int(tag(lists[0])[-2])):
        return False
    if not all(document.has_point(node, name) for name in points):
        return False
    if kind == "Spiral":
        if "length" not in kept:
            return False
        bends = {end: curvature(document, node, end) * document.unit.metres for end in ("radiusStart", "radiusEnd")}
        kept |= _number_attributes({end: 1 / bend if bend else math.inf for end, bend in bends.items()})
        kept["spiType"] = spiral_type(node)
    if kind in ("Curve", "Spiral"):
        kept["rot"] = node.get("rot", "").strip().lower()
    copy = add(parent, kind, **kept)
    for name in (*points, "PI") if kind == "Curve" and _has_pi(node) else points:
        point = next(children(node, name))
        add(copy, name, **attributes_of(point)).text = " ".join((document.resolve(point).text or "").split()[:3])
    for item in lists:
        add(copy, tag(item)).text = numbers_text(numbers(item, 0))
    keep_parts(node, copy)
    return True


def _has_pi(curve: Node) -> bool:
    """Returns whether a Curve gives its PI as numbers. Nothing reads that point, so it has not been checked."""
    words = (curve.findtext("{*}PI") or "").split()
    return len(words) >= 2 and all(map(as_number, words))


def _add_element(element: Element, parent: Node, metres: float) -> None:
    """Writes a plan element into `parent` from its geometry. `metres` is the length of the file's unit."""
    first, last, ahead = element.start_curvature, element.end_curvature, cmath.rect(1, element.heading)
    rot, values = "ccw" if first + last > 0 else "cw", {"length": element.length / metres}
    points = {"Start": element.start}
    if max(abs(first), abs(last)) < STRAIGHT_CURVATURE:
        node = add(parent, "Line", **_number_attributes(values))
    elif first == last:
        node = add(parent, "Curve", rot=rot, **_number_attributes(values | {"radius": 1 / abs(first * metres)}))
        if element.stretch != 1:
            node.set("crvType", "chord")
        points["Center"] = element.start + 1j * ahead / first
    else:
        for end, bend in (("radiusStart", first), ("radiusEnd", last)):
            values[end] = 1 / abs(bend * metres) if bend else math.inf
        kind = next(kind for kind, shape in SPIRAL_SHAPES.items() if shape == element.shape)
        node = add(parent, "Spiral", rot=rot, spiType=kind, **_number_attributes(values))
        chord = (element.end - element.start) / ahead  # along the first tangent, and to its left
        points["PI"] = element.start + ahead * (chord.real - chord.imag / math.tan(element.sweep))
    for name, point in (points | {"End": element.end}).items():
        add(node, name).text = numbers_text([point.imag / metres, point.real / metres])


def straight_document(alignment: Alignment) -> Node:
    """Returns a document with a straight plan for a ground table, since LandXML has no profile without a plan."""
    unit = alignment.stationing.unit
    root, length = _root(unit, {}), (alignment.end - alignment.start) / unit.metres
    node = _alignment(root, alignment.start / unit.metres, length)
    node.set("desc", PLACEHOLDER_PLAN)
    line = add(add(node, "CoordGeom"), "Line", length=numbers_text([length]))
    for name, station in (("Start", alignment.start), ("End", alignment.end)):
        add(line, name).text = numbers_text([0, station / unit.metres])  # The easting is the station.
    return root
