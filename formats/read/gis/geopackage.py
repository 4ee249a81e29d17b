"""Reads the line layers of a GeoPackage, which is an SQLite database."""

import io
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gradeline.formats.errors import InputError, cut_short
from gradeline.formats.read.coordinates.corridor import places_of
from gradeline.formats.read.dxf.shapes import String
from gradeline.formats.read.gis.layers import Feature, GisLayer, name_among, string_of
from gradeline.formats.read.model import CoordinateSystem
from gradeline.formats.text import plain
from gradeline.solver.model.plan import sweeps_through

if TYPE_CHECKING:
    import sqlite3

_SIGNATURE = b"SQLite format 3\0"
_JOURNAL = slice(18, 20)  # These bytes say whether it keeps a write-ahead log, which a database in memory cannot.
_LAYERS = """
SELECT g.table_name, g.column_name, g.geometry_type_name, s.organization, s.organization_coordsys_id, s.definition
FROM gpkg_geometry_columns g LEFT JOIN gpkg_spatial_ref_sys s USING (srs_id)
WHERE g.table_name COLLATE NOCASE IN (SELECT name FROM sqlite_master WHERE type = 'table') ORDER BY g.table_name
"""
_NOT_LINES = ("POINT", "POLYGON", "SURFACE")
_HEADER_BYTES = 8  # of a geometry, before its envelope
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # by the code in a geometry's flags
# The kinds of geometry in well-known binary. The collections are MultiLineString, GeometryCollection, CompoundCurve
# and MultiCurve.
_POINT, _LINE_STRING, _CIRCULAR_STRING, _COLLECTIONS = 1, 2, 8, (5, 7, 9, 11)
_POLYGON, _AREA_COLLECTIONS = 3, (6, 10, 12)  # MultiPolygon, CurvePolygon and MultiSurface


def geopackage_layers(data: bytes, stem: str, areas: bool = False) -> list[GisLayer]:
    with _database(data) as database:
        if database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise cut_short()
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'gpkg_geometry_columns'").fetchone():
            return []
        layers = []
        for table, column, kind, authority, code, definition in database.execute(_LAYERS).fetchall():
            is_lines = areas or not str(kind).upper().endswith(_NOT_LINES)
            count = database.execute(f"SELECT count(*) FROM {_quoted(table)}").fetchone()[0] if is_lines else 0
            stated = f"EPSG:{code}" if str(authority).upper() == "EPSG" else str(definition or "undefined")
            # The ids 0 and -1 stand for systems that are not known.
            system = CoordinateSystem(stated) if stated != "undefined" and code not in (0, -1) else None
            layers.append(GisLayer(plain(str(table)), system, count, partial(_features, data, table, column, areas)))
        return layers


def with_log_applied(data: bytes, log: bytes) -> bytes:
    """Returns the database with the edits in its write-ahead log, where a GIS that has it open keeps what was saved."""
    import sqlite3

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        Path(folder, "copy").write_bytes(data)
        Path(folder, "copy-wal").write_bytes(log)
        try:
            with closing(sqlite3.connect(Path(folder, "copy"))) as database:
                return database.serialize()
        except sqlite3.DatabaseError:
            raise cut_short() from None


@contextmanager
def _database(data: bytes) -> Iterator["sqlite3.Connection"]:
    import sqlite3

    if not data.startswith(_SIGNATURE):
        raise cut_short()
    copy = bytearray(data)
    copy[_JOURNAL] = b"\1\1"
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(copy)
            del copy
            database.row_factory = sqlite3.Row
            database.execute("PRAGMA trusted_schema = OFF")
            yield database
    except (sqlite3.DatabaseError, UnicodeDecodeError):
        raise cut_short() from None


def _quoted(name: str) -> str:
    return '"{}"'.format(str(name).replace('"', '""'))


def _features(data: bytes, table: str, column: str, areas: bool) -> list[Feature]:
    with _database(data) as database:
        rows = database.execute(f"SELECT {_quoted(column)}, * FROM {_quoted(table)}").fetchall()
    features = []
    for k, row in enumerate(rows, 1):
        place = f'layer "{plain(table)}", feature {k}'
        try:
            strings = _geometry(row[0], place, areas) if row[0] else []
        except (struct.error, IndexError, TypeError, ValueError, RecursionError):
            raise cut_short(place) from None
        features.append(Feature(name_among(dict(row)), strings))
    return [feature for feature in features if feature.strings]


def _geometry(blob: bytes, place: str, areas: bool) -> list[String]:
    if blob[:2] != b"GP":
        raise cut_short(place)
    envelope = blob[3] >> 1 & 0b111  # Bits 1 to 3 of the flags say what the envelope holds.
    binary = io.BytesIO(blob[_HEADER_BYTES + _ENVELOPE_BYTES[envelope] :])
    return list(_strings(binary, place, areas, is_part=False))


def _string(binary: io.BytesIO, order: str, width: int, place: str) -> String:
    (count,) = struct.unpack(f"{order}I", binary.read(4))
    return string_of(np.frombuffer(binary.read(8 * width * count), f"{order}f8").reshape(count, width), place)


def _strings(binary: io.BytesIO, place: str, areas: bool, *, is_part: bool) -> Iterator[String]:
    """Yields the lines in well-known binary. Thousands in the kind's number say whether levels or measures follow."""
    order = "<" if binary.read(1)[0] else ">"
    extra, kind = divmod(struct.unpack(f"{order}I", binary.read(4))[0], 1000)
    width = (2, 3, 3, 4)[extra]
    if kind == _POINT:
        binary.read(8 * width)
    elif kind in _COLLECTIONS or (areas and kind in _AREA_COLLECTIONS):
        for _ in range(struct.unpack(f"{order}I", binary.read(4))[0]):
            yield from _strings(binary, place, areas, is_part=True)
    elif areas and kind == _POLYGON:
        for _ in range(struct.unpack(f"{order}I", binary.read(4))[0]):
            yield _string(binary, order, width, place)
    elif kind in (_LINE_STRING, _CIRCULAR_STRING):
        string = _string(binary, order, width, place)
        if kind == _CIRCULAR_STRING:
            string = String(string.vertices[::2], sweeps_through(places_of(string.vertices)))
        yield string
    elif is_part:
        raise InputError("It mixes lines with areas in one feature.", "Save the centre line alone.", place)
