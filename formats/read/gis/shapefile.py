"""Reads the lines of a shapefile, with their names from its .dbf and their system from its .prj."""

import io
import struct
import warnings
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any

from gradeline.formats.errors import InputError, cut_short
from gradeline.formats.read.coordinates.prj import stated_system
from gradeline.formats.read.gis.layers import Feature, GisLayer, name_among, string_of
from gradeline.formats.text import decode

_FILE_CODE = 9994
_HEADER = 100  # bytes
_SHAPE_TYPE = slice(32, 36)  # its place in the header
_RECORD = struct.Struct(">II")  # its number, and its length in words of two bytes
_LINE_TYPES = (3, 13, 23)  # PolyLine, and the same with levels or with measures
_AREA_TYPES = (5, 15, 25)  # Polygon, likewise


def shapefile_layer(data: bytes, stem: str, sidecars: Mapping[str, bytes], areas: bool = False) -> GisLayer:
    """`sidecars` are the files that go with the .shp, by their endings."""
    if len(data) < _HEADER or struct.unpack_from(">i20xI", data) != (_FILE_CODE, len(data) / 2):
        raise cut_short()
    types = (*_LINE_TYPES, *_AREA_TYPES) if areas else _LINE_TYPES
    is_lines = int.from_bytes(data[_SHAPE_TYPE], "little") in types
    count = _count_records(data) if is_lines else 0
    return GisLayer(stem, stated_system(sidecars), count, partial(_features, data, stem, sidecars, types))


def _count_records(data: bytes) -> int:
    """Raises InputError unless the records fill the file, as they do not if its end is only zeros."""
    at, count = _HEADER, 0
    while at + _RECORD.size <= len(data) and (words := _RECORD.unpack_from(data, at)[1]):
        at, count = at + _RECORD.size + 2 * words, count + 1
    if at != len(data):
        raise cut_short()
    return count


def _features(data: bytes, stem: str, sidecars: Mapping[str, bytes], types: tuple[int, ...]) -> list[Feature]:
    import shapefile

    try:
        with warnings.catch_warnings(action="ignore"):
            shapes = list(shapefile.Reader(shp=io.BytesIO(data)).iterShapes())
    except (shapefile.ShapefileException, struct.error, KeyError, ValueError, MemoryError):
        raise cut_short() from None
    features = []
    for k, (shape, name) in enumerate(zip(shapes, _names(stem, sidecars, len(shapes)), strict=True), 1):
        if shape is not None and shape.shapeType in types and name is not None:
            _check_within_box(shape)
            parts = pairwise([*shape.parts, len(shape.points)])
            features.append(Feature(name, [string_of(shape.points[a:b], f"feature {k}") for a, b in parts]))
    return features


def _check_within_box(shape: Any) -> None:
    """A copy that stopped within the last line may have left zeros for its last vertices."""
    west, south, east, north = shape.bbox
    slack = (east - west) + (north - south)
    if not all(west - slack <= x <= east + slack and south - slack <= y <= north + slack for x, y, *_ in shape.points):
        raise cut_short()


def _names(stem: str, sidecars: Mapping[str, bytes], count: int) -> list[str | None]:
    """Returns each feature's name, or None if it is marked as deleted."""
    import shapefile

    if ".dbf" not in sidecars:
        return [""] * count
    page = decode(sidecars.get(".cpg", b""))[0].strip().removeprefix("ANSI ")

    def text(value: Any) -> Any:
        return decode(value.encode("latin-1"), page or None)[0] if isinstance(value, str) else value

    try:
        # Latin-1 keeps every byte, so that the text can then be decoded as any other input is.
        with warnings.catch_warnings(action="ignore"):
            table = shapefile.Reader(dbf=io.BytesIO(sidecars[".dbf"]), encoding="latin-1")
            records = [table.record(k) for k in range(count)] if table.numRecords == count else []
    except (shapefile.ShapefileException, struct.error, KeyError, ValueError, IndexError):
        records = []
    if len(records) != count:
        raise InputError(f"{stem}.dbf is cut short, or belongs to another file.", cut_short().mend)
    rows = (None if record is None else record.as_dict().items() for record in records)
    return [None if row is None else name_among({text(key): text(value) for key, value in row}) for row in rows]
