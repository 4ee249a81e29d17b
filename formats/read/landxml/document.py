"""Parses a LandXML file, and reads the units, numbers and points that all its elements share."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from lxml import etree

from gradeline.formats.errors import InputError
from gradeline.formats.read.landxml.bulk import BulkBlock, lift
from gradeline.formats.read.size_limits import LARGEST, XML_NESTING
from gradeline.formats.text import decode, narrow_to_utf8, plain
from gradeline.formats.units import FOOT, METRE, SURVEY_FOOT, Unit, which_foot
from gradeline.solver.model.arrays import Floats

Node = etree._Element

EXPORT_AGAIN = "Mend it in your CAD tool and export the file again."
LINEAR_UNITS = {"meter": METRE, "foot": FOOT, "USSurveyFoot": SURVEY_FOOT}
_SPELLINGS = {name.lower(): unit for name, unit in LINEAR_UNITS.items()} | {"metre": METRE, "feet": FOOT}
_ROOT_BYTES = 100_000  # The root element is looked for in this much of a file, since comments may come first.
_DECLARATION_BYTES = 200  # The XML declaration is looked for in this much of a file.


def tag(node: Node) -> str:
    """Returns an element's name without its namespace."""
    return str(node.tag).rpartition("}")[2]


def children(node: Node, *path: str) -> Iterator[Node]:
    """Yields the elements at `path` below `node`, in any namespace."""
    return node.iterfind("/".join(f"{{*}}{name}" for name in path))


def child(node: Node, *path: str) -> Node | None:
    return next(children(node, *path), None)


def name_of(node: Node, otherwise: str) -> str:
    return plain(node.get("name", "")) or otherwise


def error_at(node: Node, cause: str, mend: str = EXPORT_AGAIN) -> InputError:
    """Returns an InputError that gives the line of `node` as its place."""
    return InputError(plain(cause), mend, f"line {node.sourceline}")


def number(node: Node, attribute: str) -> float | None:
    """Returns an attribute as a number, or None if it is absent or empty."""
    text = node.get(attribute, "").strip()
    return _parse(node, text, f'{tag(node)} has {attribute}="{text[:40]}"') if text else None


def numbers(node: Node, least: int) -> list[float]:
    """Returns the numbers in an element's text. Raises InputError if there are fewer than `least`."""
    words = (node.text or "").split()
    if len(words) < least:
        raise error_at(node, f"{tag(node)} holds {len(words)} numbers where {least} are needed.")
    return [_parse(node, word, f'{tag(node)} holds "{word[:40]}"') for word in words]


def rows_of(node: Node, width: int) -> Floats:
    """Returns a list of points, such as a PntList2D, as an (n, width) array in the file's units."""
    values = numbers(node, 0)
    if len(values) % width:
        raise error_at(node, f"{tag(node)} holds {len(values)} numbers, which is not {width} for each point.")
    return np.array(values, np.float64).reshape(-1, width)


def is_proposed(node: Node) -> bool:
    return stated_state(node) == "proposed"


def stated_state(node: Node) -> str:
    return node.get("state", "").strip().lower()


def _parse(node: Node, text: str, what: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < LARGEST:
        raise error_at(node, f"{what}, which is not a usable number.", "Export it again, with a point for decimals.")
    return value


@dataclass(frozen=True)
class Document:
    """A parsed LandXML file and its units. `blocks` holds the points and faces that `bulk.lift` took out."""

    root: Node
    blocks: list[BulkBlock]
    unit: Unit
    level_unit: Unit
    unit_assumed: bool
    warnings: tuple[str, ...]

    @cached_property
    def _named_points(self) -> dict[str | None, Node]:
        return {node.get("name"): node for node in self.root.iter("{*}CgPoint") if (node.text or "").strip()}

    @property
    def to_metres(self) -> tuple[float, float]:
        """The factors that convert rows of (station or offset, level) to metres."""
        return self.unit.metres, self.level_unit.metres

    def in_space(self, rows: Floats) -> Floats:
        """Converts rows of (northing, easting, level) in the file's units to (easting, northing, level) in metres."""
        return np.ascontiguousarray(rows[:, [1, 0, 2]] * (self.unit.metres, *self.to_metres))

    def resolve(self, node: Node) -> Node:
        """Returns the node that holds a point's coordinates: the node itself, or the CgPoint that it refers to."""
        reference = node.get("pntRef")
        if (node.text or "").strip() or reference is None:
            return node
        if reference not in self._named_points:
            raise error_at(node, f'{tag(node)} refers to the point "{reference}", which is not in the file.')
        return self._named_points[reference]

    def has_point(self, parent: Node, name: str) -> bool:
        node = child(parent, name)
        return node is not None and bool((self.resolve(node).text or "").strip())

    def point(self, parent: Node, name: str) -> complex:
        """Returns the point in the child element called `name`, as easting + northing * 1j in metres."""
        node = child(parent, name)
        if node is None:
            raise error_at(parent, f"{tag(parent)} has no {name}.")
        return self.place(node)

    def place(self, node: Node) -> complex:
        northing, easting = numbers(self.resolve(node), 2)[:2]
        return complex(easting, northing) * self.unit.metres

    def length(self, node: Node, attribute: str) -> float | None:
        """Returns an attribute in metres, or None if it is absent or empty."""
        value = number(node, attribute)
        return None if value is None else value * self.unit.metres

    def shown(self, metres: float) -> str:
        """Formats a length in the file's unit, for a message."""
        return f"{metres / self.unit.metres:,.3f} {self.unit.symbol}"


def parse(data: bytes, unit: Unit) -> Document | None:
    """Parses a LandXML file, or returns None for XML of another kind. `unit` applies if the file states none."""
    data = narrow_to_utf8(data)
    head = re.sub(rb"(?s)<!--.*?(?:-->|\Z)", b"", data[:_ROOT_BYTES])
    first = re.search(rb"<(?:\w+:)?([A-Za-z_][\w.-]*)[\s>/]", head)
    if first and first[1].lower() != b"landxml":
        return None
    declared = re.search(rb"<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data[:_DECLARATION_BYTES])
    data, blocks = lift(data)
    text, assumed = decode(data, declared[1].decode() if declared else None)
    root = _tree(text)
    node = child(root, "Units", "*")
    stated = _linear_unit(node)
    unit = stated or unit
    levels, warnings = _level_unit(node, unit), []
    if not stated:
        warnings.append(f'It states no unit, and was read in {unit.name}. Set units = "m", "ft" or "usft".')
    if levels != unit:
        warnings.append(f"It states lengths in {unit.name} but levels in {levels.name}, and was read so.")
    if assumed:
        warnings.append(f"It is not in the encoding that it states; names were read as {assumed}.")
    return Document(root, blocks, unit, level_unit=levels, unit_assumed=not stated, warnings=tuple(warnings))


def _tree(text: str) -> Node:
    if "<!ENTITY" in text:
        raise InputError("The file defines XML entities, which are not read.", "Export it again as plain LandXML.")
    # Blanking the declaration keeps the line numbers, and forgives anything before it.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text, count=1).rstrip("\x1a\0")
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_NO_MEMORY:
            raise MemoryError("the XML parser ran out of memory") from error
        XML_NESTING.check(math.inf if "depth" in error.msg else 0, f"line {error.lineno}")
        cause = f"The file is cut short or damaged ({plain(re.sub(r', line .*', '', error.msg))[:200]})."
        raise InputError(cause, "Wait until it is saved in full, or export it again.", f"line {error.lineno}") from None
    for deep in root.xpath("/*" * (XML_NESTING.most + 1)):
        XML_NESTING.check(math.inf, f"line {deep.sourceline}")
    if entity := [*root.iter(etree.Entity)][:1]:
        raise error_at(
            entity[0], "The file uses an XML entity, which is not read.", "Export it again as plain LandXML."
        )
    return root


def _linear_unit(node: Node | None) -> Unit | None:
    stated = "" if node is None else node.get("linearUnit", "").strip()
    if node is None or not stated:
        return None
    if stated.lower() not in _SPELLINGS:
        raise error_at(node, f'Lengths are in "{stated[:40]}".', "Export the file in metres, feet or US survey feet.")
    return _SPELLINGS[stated.lower()]


def _level_unit(node: Node | None, linear: Unit) -> Unit:
    stated = "" if node is None else node.get("elevationUnit", "").strip()
    if node is None or not stated:
        return linear
    if stated.lower() not in _SPELLINGS:
        raise error_at(node, f'Levels are in "{stated[:40]}".', "Export the file in metres, feet or US survey feet.")
    return which_foot(_SPELLINGS[stated.lower()], linear)
