"""Parsing, units and the small values that all LandXML elements share."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from lxml import etree

from gradeline.formats.problem import Problem
from gradeline.formats.text import decode, plain
from gradeline.formats.units import FOOT, METRE, SURVEY_FOOT, Unit

Node = etree._Element

EXPORT_AGAIN = "Mend it in your CAD tool and export the file again."
LARGEST = 1e9  # no coordinate, station or level on Earth is this large
LINEAR_UNITS = {"meter": METRE, "foot": FOOT, "USSurveyFoot": SURVEY_FOOT}


def tag(node: Node) -> str:
    return etree.QName(node).localname


def children(node: Node, *path: str) -> Iterator[Node]:
    return node.iterfind("/".join(f"{{*}}{name}" for name in path))


def child(node: Node, *path: str) -> Node | None:
    return next(children(node, *path), None)


def name_of(node: Node, otherwise: str) -> str:
    return plain(node.get("name", "")) or otherwise


def fault(node: Node, cause: str, mend: str = EXPORT_AGAIN) -> Problem:
    return Problem(cause, mend, f"line {node.sourceline}")


def number(node: Node, attribute: str) -> float | None:
    """None if the attribute is absent or empty."""
    text = node.get(attribute, "").strip()
    return _parse(node, text, f'{tag(node)} has {attribute}="{text[:40]}"') if text else None


def numbers(node: Node, least: int) -> list[float]:
    words = (node.text or "").split()
    if len(words) < least:
        raise fault(node, f"{tag(node)} holds {len(words)} numbers where {least} are needed.")
    return [_parse(node, word, f'{tag(node)} holds "{word[:40]}"') for word in words]


def _parse(node: Node, text: str, what: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < LARGEST:
        raise fault(node, f"{what}, which is not a usable number.", "Export it again, with a point for decimals.")
    return value


@dataclass(frozen=True)
class Document:
    root: Node
    unit: Unit
    warnings: tuple[str, ...]

    @cached_property
    def _named_points(self) -> dict[str | None, Node]:
        return {node.get("name"): node for node in self.root.iter("{*}CgPoint")}

    def resolve(self, node: Node) -> Node:
        """The node that holds a point's coordinates: itself, or the CgPoint that it names."""
        reference = node.get("pntRef")
        if (node.text or "").strip() or reference is None:
            return node
        if reference not in self._named_points:
            raise fault(node, f'{tag(node)} refers to the point "{reference}", which is not in the file.')
        return self._named_points[reference]

    def point(self, parent: Node, name: str) -> complex:
        node = child(parent, name)
        if node is None:
            raise fault(parent, f"{tag(parent)} has no {name}.")
        northing, easting = numbers(self.resolve(node), 2)[:2]
        return complex(easting, northing) * self.unit.metres

    def length(self, node: Node, attribute: str) -> float | None:
        value = number(node, attribute)
        return None if value is None else value * self.unit.metres

    def shown(self, metres: float) -> str:
        return f"{metres / self.unit.metres:,.3f} {self.unit.symbol}"


def parse(data: bytes, unit: Unit) -> Document | None:
    """None for XML of another kind."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data[:200])
    text, assumed = decode(data, declared[1].decode() if declared else None)
    first = re.search(r"<(?:\w+:)?([A-Za-z_][\w.-]*)[\s>/]", re.sub(r"(?s)<!--.*?-->", "", text[:100_000]))
    if first and first[1].lower() != "landxml":
        return None
    if "<!ENTITY" in text[:100_000]:
        raise Problem("The file defines XML entities, which are not read.", "Export it again as plain LandXML.")
    # Blanking the declaration keeps the line numbers, and forgives anything before it.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text, count=1).rstrip("\x1a\0")
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        cause = f"The file is cut short or damaged ({re.sub(r', line .*', '', error.msg)})."
        raise Problem(cause, "Wait until it is saved in full, or export it again.", f"line {error.lineno}") from None
    etree.strip_elements(root, etree.Entity, with_tail=False)
    unit, warnings = _unit(root, unit)
    if assumed:
        warnings.append(f"It is not in the encoding that it states; names were read as {assumed}.")
    return Document(root, unit, tuple(warnings))


def _unit(root: Node, otherwise: Unit) -> tuple[Unit, list[str]]:
    node = child(root, "Units", "*")
    stated = "" if node is None else node.get("linearUnit", "").strip()
    if node is None or not stated:
        return otherwise, [f'It states no unit, and was read in {otherwise.name}. Set units = "m", "ft" or "usft".']
    unit = {name.lower(): unit for name, unit in LINEAR_UNITS.items()}.get(stated.lower())
    if unit is None:
        raise fault(node, f'Lengths are in "{stated}".', "Export the file in metres, feet or US survey feet.")
    levels = node.get("elevationUnit", "").lower()
    if levels and levels not in (("feet", "foot", stated.lower()) if unit.imperial else ("meter",)):
        return unit, [f'It states elevationUnit="{levels}", but levels were read in {unit.name}, like its lengths.']
    return unit, []
