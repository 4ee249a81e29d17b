"""Reads an ESRI ASCII grid."""

import re

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.coordinates.systems import (
    is_projected,
    plan_unit,
)
from gradeline.formats.read.grids.nodes import (
    SAVE_AGAIN,
    Lattice,
    grid_contents,
    grid_in_degrees,
    grid_on_a_map,
    seems_in_degrees,
)
from gradeline.formats.read.model import Contents, ReadOptions
from gradeline.formats.read.size_limits import GRID_CELLS, LARGEST
from gradeline.formats.text import narrow_to_utf8, plain
from gradeline.formats.units import Unit, which_foot
from gradeline.solver.model.arrays import Floats

_KEYS = rb"ncols|nrows|[xy]ll(?:corner|cent(?:er|re))|cellsize|d[xy]|nodata(?:_value)?"
_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?\s*(" + _KEYS + rb")[ \t]+(\S+)", re.IGNORECASE)
_HEAD_BYTES = 400  # An ASCII grid's first header line is looked for in this much of a file.
_BATCH = 1 << 22  # bytes; levels are parsed this much at a time, to bound the memory that it takes
_DEFAULT_NO_DATA = -9999  # the format's own default


def is_ascii_grid(data: bytes) -> bool:
    return bool(_HEADER.match(narrow_to_utf8(data[:_HEAD_BYTES])))


def read_ascii_grid(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    """Reads an ESRI ASCII grid. The format states no unit, so it is read in its system's, or else in `unit`."""
    data, at = narrow_to_utf8(data).replace(b",", b".").rstrip(b"\x1a"), 0
    header: dict[str, float] = {}
    while found := _HEADER.match(data, at):
        key = found[1].decode().lower().replace("centre", "center").removesuffix("_value")
        header[key], at = float(_numbers(data, found.start(2), found.end(2))[0]), found.end()
    cell_width, cell_height = (header.get(key, header.get("cellsize", 0)) for key in ("dx", "dy"))
    west = header.get("xllcenter", header.get("xllcorner", np.nan) + cell_width / 2)
    south = header.get("yllcenter", header.get("yllcorner", np.nan) + cell_height / 2)
    rows, columns = (header.get(key, 0) for key in ("nrows", "ncols"))
    if not (
        all(0 < v < LARGEST for v in (rows, columns, cell_width, cell_height)) and abs(west) + abs(south) < LARGEST
    ):
        raise InputError(
            "Its header lacks a usable ncols, nrows, xllcorner, yllcorner or cellsize.", SAVE_AGAIN, "line 1"
        )
    GRID_CELLS.check(rows * columns)
    batches = [np.empty(0)]
    while at < len(data):
        end = data.find(b"\n", at + _BATCH)
        if end < 0:
            end = len(data)
        batches.append(_numbers(data, at, end))
        at = end
    levels = np.concatenate(batches)
    if len(levels) != int(rows) * int(columns):
        raise InputError(f"It has {len(levels):,} levels where its header promises {rows * columns:,.0f}.", SAVE_AGAIN)
    levels[levels == header.get("nodata", _DEFAULT_NO_DATA)] = np.nan
    nodes, origin = levels.reshape(int(rows), int(columns)), complex(west, south + (rows - 1) * cell_height)
    lattice = Lattice(origin, cell_width, -1j * cell_height)
    if seems_in_degrees(lattice):
        return grid_in_degrees(stem, nodes, lattice, options.system, None, options)
    if options.system is None or not is_projected(options.system):
        metres = which_foot(options.level_unit or unit, unit).metres
        return grid_contents(stem, nodes * metres, lattice, unit, unit_assumed=True)
    # The user's own foot is kept, since a line that states the other foot often holds this one's numbers.
    plan = unit if unit.imperial and plan_unit(options.system).imperial else plan_unit(options.system)
    return grid_on_a_map(stem, nodes, lattice, plan, options.system, None, options)


def _numbers(data: bytes, start: int, stop: int) -> Floats:
    try:
        return np.fromiter(map(float, data[start:stop].split()), np.float64)
    except ValueError:
        words = re.compile(rb"\S+").finditer(data, start, stop)
        bad = next(w for w in words if not re.fullmatch(rb"(?i)[+-]?(nan|inf|(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)", w[0]))
        line = data.count(b"\n", 0, bad.start()) + 1
        cause = f'"{plain(bad[0][:40].decode("latin-1"))}" is not a number.'
        raise InputError(cause, "Correct it, or export the grid again.", f"line {line}") from None
