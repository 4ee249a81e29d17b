"""A LandXML 1.2 document that holds one alignment's plan, ready to take a profile."""

from collections.abc import Iterable

from lxml import etree

from gradeline.formats.landxml.document import LINEAR_UNITS, Document, Node, child, children, tag
from gradeline.formats.model import Alignment
from gradeline.formats.units import Unit
from gradeline.solver.site.plan import Plan

_NAMESPACE = "http://www.landxml.org/schema/LandXML-1.2"
_METRIC = {"areaUnit": "squareMeter", "volumeUnit": "cubicMeter", "temperatureUnit": "celsius", "pressureUnit": "HPA"}
_IMPERIAL = {
    "areaUnit": "squareFoot",
    "volumeUnit": "cubicYard",
    "temperatureUnit": "fahrenheit",
    "pressureUnit": "inHG",
}


def plan_document(document: Document, alignment: Node, plan: Plan) -> bytes:
    """One alignment's units, plan and equations, as they came but in the standard namespace."""
    units = child(document.root, "Units", "*")
    angles = {
        key: units.get(key, "") for key in ("angularUnit", "directionUnit") if units is not None and units.get(key)
    }
    root = _root(document.unit, angles)
    for system in children(document.root, "CoordinateSystem"):
        _copy(document, system, root)
    node = _alignment(root, plan.start_station / document.unit.metres, plan.length / document.unit.metres)
    for part in (*children(alignment, "CoordGeom"), *children(alignment, "StaEquation")):
        _copy(document, part, node)
    return etree.tostring(root)


def spelled(values: Iterable[float], decimals: int = 9) -> str:
    return " ".join(f"{value:.{decimals}f}".rstrip("0").rstrip(".") for value in values)


def add(parent: Node, kind: str, /, **attributes: str) -> Node:
    return etree.SubElement(parent, f"{{{_NAMESPACE}}}{kind}", attributes)


def _root(unit: Unit, angles: dict[str, str]) -> Node:
    # The schema demands a date. A fixed one lets the same inputs give the same bytes.
    stamp = {"version": "1.2", "date": "2000-01-01", "time": "00:00:00"}
    root = etree.Element(f"{{{_NAMESPACE}}}LandXML", stamp, nsmap={None: _NAMESPACE})
    linear = next(name for name, known in LINEAR_UNITS.items() if known == unit)
    kind, others = ("Imperial", _IMPERIAL) if unit.imperial else ("Metric", _METRIC)
    add(add(root, "Units"), kind, linearUnit=linear, **others, **angles)
    return root


def _alignment(root: Node, start: float, length: float) -> Node:
    return add(add(root, "Alignments"), "Alignment", name="", length=spelled([length]), staStart=spelled([start]))


def _copy(document: Document, node: Node, parent: Node) -> None:
    """Without extensions, and with points written out where they were references."""
    kept = {key: value for key, value in node.items() if key != "pntRef" and key[0] != "{" and value != "NaN"}
    copy = add(parent, tag(node), **kept)
    copy.text = " ".join((document.resolve(node).text or "").split()) or None
    for item in node:
        if tag(item) != "Feature" and etree.QName(item).namespace == etree.QName(node).namespace:
            _copy(document, item, copy)


def straight_document(alignment: Alignment) -> Node:
    """LandXML has no profile without a plan, so a ground table gets a straight one."""
    unit = alignment.stationing.unit
    root, length = _root(unit, {}), (alignment.end - alignment.start) / unit.metres
    node = _alignment(root, alignment.start / unit.metres, length)
    node.set("desc", "The input was a ground table: this straight plan only carries the profile.")
    line = add(add(node, "CoordGeom"), "Line", length=spelled([length]))
    add(line, "Start").text, add(line, "End").text = "0 0", spelled([0, length])
    return root
