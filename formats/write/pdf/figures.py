"""Reads one of Gradeline's own drawings back as figures to plot, so that the PDF shows just what the DXF does.

It knows only the entities that `drawings/space.py` writes. ezdxf would take several times as long to load them.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.formats.write.drawings.lettering import from_literal, text_width
from gradeline.formats.write.drawings.space import Box
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Element, Points

_Tags = dict[int, list[str]]  # an entity's values, by group code
# DXF's group codes. A point's Y has the code of its X plus ten.
_TEXT, _NAME, _LINE_TYPE, _LAYER, _SUBCLASS, _OWNER = 1, 2, 6, 8, 100, 330
_POINT, _SECOND_POINT, _VIEW_CENTRE, _TO_Y = 10, 11, 12, 10
_SIZE = 40  # a text's height, a circle's radius or a viewport's width
_VIEWPORT_HEIGHT, _BULGE, _VIEW_HEIGHT, _DASH, _ROTATION = 41, 42, 45, 49, 50
_COLOUR, _VIEWPORT_ID, _FLAGS, _TAB_ORDER, _ALIGNMENT, _LINE_WEIGHT, _TRUE_COLOUR = 62, 69, 70, 71, 72, 370, 420

_MAIN_VIEWPORT = "1"  # the id of the viewport that shows the sheet itself
_CLOSED = 1  # a polyline's flag
_ARC_STEP = math.radians(1)
_CIRCLE = np.exp(2j * np.pi * np.arange(25) / 24)
_WHITE_OR_BLACK = 7  # the colour that is white on a dark screen and black on paper
_NOT_PLOTTED = ("POLYLINE", "VERTEX", "SEQEND")  # the 3D line, which in plan lies on the centre line


class Ink(NamedTuple):
    """How a layer is plotted."""

    colour: tuple[float, ...]  # red, green and blue, from 0 to 1
    weight: float  # millimetres
    dashes: tuple[float, ...]  # in the model's unit: drawn and blank by turns


class Shape(NamedTuple):
    layer: str
    points: Points
    is_filled: bool = False


class Label(NamedTuple):
    layer: str
    text: str
    at: complex  # at half the height of its capitals
    height: float  # of its capitals
    rotation: float  # radians anticlockwise
    align: int  # 0, 1 or 2 for left, centre or right


class View(NamedTuple):
    """A window on a sheet, through which a point p of the model is seen at `shift + factor * p` millimetres."""

    window: Box
    factor: complex
    shift: complex


@dataclass
class Figures:
    """What is drawn in model space or on one sheet, from back to front."""

    items: list[Shape | Label] = field(default_factory=list)

    @cached_property
    def _boxes(self) -> Floats:
        return np.array([box_round(_corners(one)) for one in self.items]).reshape(-1, 4)

    def within(self, box: Box) -> Iterator[Shape | Label]:
        """Yields the items that may reach into a box."""
        near = (self._boxes[:, :2] <= box[2:]).all(axis=1) & (self._boxes[:, 2:] >= box[:2]).all(axis=1)
        return (self.items[k] for k in np.flatnonzero(near))


class Sheet(NamedTuple):
    figures: Figures  # in millimetres
    views: list[View]


class PlottedDrawing(NamedTuple):
    inks: dict[str, Ink]  # by layer
    model: Figures
    sheets: list[Sheet]


def box_round(points: Points) -> Box:
    return points.real.min(), points.imag.min(), points.real.max(), points.imag.max()


def read_drawing(data: bytes) -> PlottedDrawing:
    records = list(_records(data))
    dashes = {
        tags[_NAME][0]: tuple(abs(float(one)) for one in tags[_DASH]) for kind, tags in records if kind == "LTYPE"
    }
    inks = {tags[_NAME][0]: _ink(tags, dashes) for kind, tags in records if kind == "LAYER"}
    figures, views = defaultdict[str, Figures](Figures), defaultdict[str, list[View]](list)
    for kind, tags in records:
        if kind == "VIEWPORT":
            if tags[_VIEWPORT_ID] != [_MAIN_VIEWPORT]:
                views[tags[_OWNER][0]].append(_view(tags))
        elif "AcDbEntity" in tags[_SUBCLASS] and kind not in ("BLOCK", "ENDBLK", *_NOT_PLOTTED):
            figures[tags[_OWNER][0]].items.append(_figure(kind, tags))
    layouts = sorted((int(tags[_TAB_ORDER][0]), tags[_OWNER][-1]) for kind, tags in records if kind == "LAYOUT")
    model, *sheets = (Sheet(figures[owner], views[owner]) for _, owner in layouts)
    return PlottedDrawing(inks, model.figures, sheets)


def _records(data: bytes) -> Iterator[tuple[str, _Tags]]:
    lines = data.decode().split("\n")
    kind, tags = "", defaultdict[int, list[str]](list)
    for code, value in zip(map(int, lines[:-1:2]), lines[1::2], strict=True):
        if code:
            tags[code].append(value)
        else:
            yield kind, tags
            kind, tags = value, defaultdict(list)


def _ink(layer: _Tags, dashes: dict[str, tuple[float, ...]]) -> Ink:
    from ezdxf.colors import aci2rgb, int2rgb

    index = int(layer[_COLOUR][0])
    indexed = (0, 0, 0) if index == _WHITE_OR_BLACK else aci2rgb(index)
    colour = int2rgb(int(layer[_TRUE_COLOUR][0])) if layer[_TRUE_COLOUR] else indexed
    weight = int(layer[_LINE_WEIGHT][0]) / 100  # It is stored in hundredths of a millimetre.
    return Ink(tuple(part / 255 for part in colour), weight, dashes.get(layer[_LINE_TYPE][0], ()))


def _points(tags: _Tags, code: int = _POINT) -> Points:
    return np.array([complex(float(x), float(y)) for x, y in zip(tags[code], tags[code + _TO_Y], strict=True)])


def _view(tags: _Tags) -> View:
    middle, half = complex(_points(tags)[0]), complex(float(tags[_SIZE][0]), float(tags[_VIEWPORT_HEIGHT][0])) / 2
    factor = 2 * half.imag / float(tags[_VIEW_HEIGHT][0])
    window = box_round(np.array([middle - half, middle + half]))
    return View(window, factor, middle - factor * complex(_points(tags, _VIEW_CENTRE)[0]))


def _figure(kind: str, tags: _Tags) -> Shape | Label:
    layer, points = tags[_LAYER][0], _points(tags)
    if kind == "TEXT":
        height, rotation = float(tags[_SIZE][0]), math.radians(float(tags[_ROTATION][0]))
        return Label(
            layer, from_literal(tags[_TEXT][0]), complex(points[0]), height, rotation, int(tags[_ALIGNMENT][0])
        )
    if kind == "LINE":
        return Shape(layer, np.append(points, _points(tags, _SECOND_POINT)))
    if kind == "CIRCLE":
        return Shape(layer, points[0] + float(tags[_SIZE][0]) * _CIRCLE)
    if kind == "HATCH":
        return Shape(layer, points[1:], is_filled=True)  # The first point gives only the hatch's plane.
    if kind == "LWPOLYLINE":
        points = np.append(points, points[0]) if int(tags[_FLAGS][0]) & _CLOSED else points
        return Shape(layer, _with_arcs(points, list(map(float, tags[_BULGE]))) if tags[_BULGE] else points)
    raise NotImplementedError(f"A drawing's {kind} cannot be plotted.")


def _with_arcs(points: Points, bulges: list[float]) -> Points:
    parts = [points[:1]]
    for start, end, bulge in zip(points.tolist(), points[1:].tolist(), bulges, strict=False):
        if start != end:
            arc = Element.between(start, end, 4 * math.atan(bulge))
            parts.append(arc.points(np.linspace(0, arc.length, 2 + int(abs(arc.sweep) / _ARC_STEP))[1:]))
    return np.concatenate(parts)


def _corners(item: Shape | Label) -> Points:
    if isinstance(item, Shape):
        return item.points
    length, ahead = text_width(item.text), cmath.rect(item.height, item.rotation)
    start = -length * item.align / 2
    return np.array([item.at + ahead * complex(along, up) for along in (start, start + length) for up in (-1, 1)])
