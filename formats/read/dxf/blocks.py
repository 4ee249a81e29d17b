"""Reads model space and expands its block references. A survey symbol is not expanded: it marks a point."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from gradeline.formats.read.common.surveys import PLACES_SHOWN
from gradeline.formats.read.common.vocabulary import is_not_ground
from gradeline.formats.read.dxf.entities import entity_shapes, followers
from gradeline.formats.read.dxf.shapes import DrawingShapes, object_axes
from gradeline.formats.read.dxf.tags import DxfRecord, Tags, damaged
from gradeline.formats.read.size_limits import BLOCK_COPIES, BLOCK_NESTING, BLOCK_POINTS
from gradeline.formats.read.tables.headings import heading
from gradeline.solver.model.arrays import Floats, Ints

_SYMBOL = 20.0  # metres; a smaller block that is used repeatedly, or has attributes, is a symbol
_LEVEL_TOLERANCE = 0.051  # drawing units; allows for a spot level whose label is rounded to one decimal
_LEVEL = re.compile(r"[+-]?\d{1,6}(\.\d*)?")
_ARRAY_OVERHEAD = 20  # Each array costs time and memory however short it is, so it counts as this many more vertices.


class _Block(NamedTuple):
    base: Floats
    records: Ints


class _Expanded(NamedTuple):
    shapes: DrawingShapes
    size: float  # the longer side of the block's bounding box in plan, in drawing units


def model_space(tags: Tags, metres: float) -> DrawingShapes:
    """Returns the shapes in model space, in drawing units. `metres` is the length of one drawing unit."""
    sections = {tags.record(a).text(2).upper(): (a + 1, b) for a, b in _pairs(tags, "SECTION", "ENDSEC")}
    blocks = {}
    for a, b in _pairs(tags, "BLOCK", "ENDBLK"):
        head = tags.record(a)
        if not int(head.get(70)) & 4:  # An external reference's contents are in another file.
            blocks[head.text(2).upper()] = _Block(head.point(), np.arange(a + 1, b))
    records = np.arange(*sections.get("ENTITIES", (0, 0)))
    uses = Counter(name.upper() for name in tags.texts(np.flatnonzero(tags.kinds == "INSERT"), 2))
    records = records[tags.column(records, 67) != 1]  # Group 67 marks an entity in paper space.
    expander = _Expander(tags, blocks, uses, _SYMBOL / metres)
    expander.count(records, 0)
    return expander.shapes(records)


def _pairs(tags: Tags, opening: str, closing: str) -> list[tuple[int, int]]:
    """Returns the record numbers of each `opening` record and of the `closing` record that matches it."""
    starts, stops = np.flatnonzero(tags.kinds == opening), np.flatnonzero(tags.kinds == closing)
    if len(starts) != len(stops) or (stops < starts).any() or (starts[1:] < stops[:-1]).any():
        raise damaged(f"a {opening} has no {closing}")
    return list(zip(starts.tolist(), stops.tolist(), strict=True))


@dataclass
class _Expander:
    tags: Tags
    blocks: dict[str, _Block]
    uses: Counter[str]
    symbol: float  # _SYMBOL in drawing units
    _counted: dict[str, tuple[float, float]] = field(default_factory=dict)
    _expanded: dict[str, _Expanded] = field(default_factory=dict)
    _vertices: int = 0

    def count(self, records: Ints, depth: int) -> tuple[float, float]:
        """Returns how many block references `records` expand to, and how deeply they nest.

        This runs before anything is expanded, so that a drawing past the size limits is refused at once.
        """
        BLOCK_NESTING.check(depth)
        inserts = records[self.tags.kinds[records] == "INSERT"]
        copies = np.prod([self.tags.column(inserts, code, 1).clip(1) for code in (70, 71)], axis=0)
        total = deepest = 0.0
        for name, times in zip(map(str.upper, self.tags.texts(inserts, 2)), copies, strict=True):
            if name in self.blocks and name not in self._counted:
                self._counted[name] = self.count(self.blocks[name].records, depth + 1)
            inner, below = self._counted.get(name, (0, 0))
            total, deepest = total + times * (1 + inner), max(deepest, below + 1)
        BLOCK_COPIES.check(total)
        BLOCK_NESTING.check(deepest)
        return total, deepest

    def shapes(self, records: Ints) -> DrawingShapes:
        """Returns the shapes of the given records, with their block references expanded."""
        shapes = entity_shapes(self.tags, records)
        for k in records[self.tags.kinds[records] == "INSERT"].tolist():
            insert = self.tags.record(k)
            if insert.text(2).upper() in self.blocks:
                self._insert(insert, followers(self.tags, k, "ATTRIB"), shapes)
            else:
                shapes.others[f'reference to "{insert.text(2)}", which is not in the file'] += 1
        return shapes

    def _block(self, name: str) -> _Expanded:
        if name not in self._expanded:
            shapes = self.shapes(self.blocks[name].records)
            every = np.vstack([np.empty((0, 3)), *(a for layer in shapes.layers.values() for a in layer.arrays())])
            self._expanded[name] = _Expanded(shapes, float(np.ptp(every[:, :2], axis=0).max()) if len(every) else 0.0)
        return self._expanded[name]

    def _insert(self, insert: DxfRecord, attributes: Ints, shapes: DrawingShapes) -> None:
        """Adds one block reference to `shapes`: a point if it is a symbol, and otherwise a copy of the block."""
        name, own = insert.text(2).upper(), insert.text(8, "0")
        block = self._block(name)
        axes = object_axes(insert.point(210, 1))
        scale = [insert.get(k, 1) for k in (41, 42, 43)]
        level, place = self._level(attributes), axes @ insert.point()
        small = block.size * abs(scale[0]) < self.symbol
        if level is not None or (small and (self.uses[name] > 1 or len(attributes))):
            if not is_not_ground(insert.text(2)):
                if level and place[2] and abs(level - place[2]) > _LEVEL_TOLERANCE:
                    shapes.clashes.append(f"{level:g} drawn at {place[2]:.3f}, at ({place[0]:.3f}, {place[1]:.3f})")
                place[2] = place[2] or level or 0.0
                shapes.layers[own].points.append(place[None])
            return
        cos, sin = (f(math.radians(insert.get(50))) for f in (math.cos, math.sin))
        turned = axes @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        columns, rows = (max(int(insert.get(code, 1)), 1) for code in (70, 71))
        self._vertices += (
            columns * rows * sum(len(a) + _ARRAY_OVERHEAD for x in block.shapes.layers.values() for a in x.arrays())
        )
        BLOCK_POINTS.check(self._vertices, insert.place)
        shapes.others += block.shapes.others
        shapes.clashes += block.shapes.clashes[:PLACES_SHOWN]
        for column, row in product(range(columns), range(rows)):
            shift = place + turned @ (
                (column * insert.get(44), row * insert.get(45), 0) - scale * self.blocks[name].base
            )
            for layer_name, layer in block.shapes.layers.items():
                shapes.layers[own if layer_name == "0" else layer_name].add(layer, turned * scale, shift)

    def _level(self, attributes: Ints) -> float | None:
        """Returns the level in a spot-level block's attributes, or None. Such a block is often drawn at zero."""
        for attribute in map(self.tags.record, attributes):
            text = attribute.text(1).replace(",", ".")
            if heading(attribute.text(2)).meaning in ("level", "ground") and _LEVEL.fullmatch(text):
                return float(text)
        return None
