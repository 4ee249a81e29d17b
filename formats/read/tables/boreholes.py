"""A borehole table: station, soil, and the thickness of each layer or the depth to its base, from the top down."""

import re

from gradeline.formats.errors import InputError
from gradeline.formats.read.model import Borehole, Boreholes, Contents
from gradeline.formats.read.tables.cells import TextRow, decimal_mark, split_rows, station_as_written, to_number
from gradeline.formats.read.tables.headings import heading, is_units_row
from gradeline.formats.text import decode, plain
from gradeline.formats.units import Unit, which_foot

_WORDS = {"soil": {"soil", "material", "stratum"}, "thickness": {"thickness"}, "depth": {"depth", "base", "to"}}
_HEADING_ROWS = 20  # The headings are looked for in this many rows, since a title may come first.


def read_boreholes(data: bytes, unit: Unit) -> Contents | None:
    """Reads a text file as a borehole table. Returns None if it is a table of another kind."""
    text, page = decode(data)
    contents = boreholes_in(split_rows(text), unit)
    if contents and page:
        contents.warnings.append(f"It is not UTF-8, so its soils' names were read as {page}.")
    return contents


def boreholes_in(rows: list[TextRow], unit: Unit) -> Contents | None:
    """Reads rows as a borehole table. Returns None if they lack its headings."""
    found = (
        (at, columns) for at, row in enumerate(rows[:_HEADING_ROWS]) if not row.numeric and (columns := _columns(row))
    )
    at, columns = next(found, (0, None))
    if columns is None:
        return None
    size = "thickness" if "thickness" in columns else "depth"
    heads = [rows[at]]
    if at + 1 < len(rows) and is_units_row(rows[at + 1].cells):
        heads.append(rows[at + 1])
    stated = [heading(" ".join(row.cell(columns[key]) for row in heads)).unit for key in ("station", size)]
    station_unit, depth_unit = (which_foot(one or unit, unit) for one in stated)
    rows = [row for row in rows[at + len(heads) :] if not row.comment]
    table = [[row.cell(columns[key]) for key in ("station", "soil", size)] for row in rows]
    mark, ambiguous = decimal_mark(cell for station, _, depth in table for cell in (depth, station))
    holes: list[Borehole] = []
    for row, (station, soil, extent) in zip(rows, table, strict=True):
        place = f"line {row.line}"
        if station:  # The station may be given on a borehole's first line only.
            written = station_as_written(station, mark, station_unit, place)
            if not holes or holes[-1].station != written:
                holes.append(Borehole(written, row.line, []))
        if not holes or not soil:
            raise InputError("The station or the soil is missing.", "Give both for each layer.", place)
        layers, value = holes[-1].layers, to_number(extent, mark) if extent else float("inf")
        above = layers[-1][1] if layers else 0.0
        base = None if value is None else value * depth_unit.metres + (above if size == "thickness" else 0)
        if base is None or base < above or above == float("inf"):
            mend = f"List the layers from the top down, each with its {size}; only the last may have none."
            raise InputError(f'The {size} "{extent[:40]}" does not follow on from the layer above.', mend, place)
        layers.append((plain(soil), base))
    if not holes:
        raise InputError("The borehole table has no rows.", "Give a station, a soil and a depth for each layer.")
    warnings = [f'Numbers like "{ambiguous}" were read with "{mark}" for decimals.'] if ambiguous else []
    return Contents(boreholes=Boreholes(tuple(holes)), warnings=warnings)


def has_borehole_headings(rows: list[TextRow]) -> bool:
    """Returns whether the rows have the headings of a borehole table."""
    return any(not row.numeric and _columns(row) for row in rows[:_HEADING_ROWS])


def _columns(row: TextRow) -> dict[str, int] | None:
    """Returns the column of each borehole heading in `row`, or None if one that is needed is missing."""
    columns: dict[str, int] = {}
    for k, cell in enumerate(row.cells):
        words = set(re.findall("[a-z]+", cell.casefold()))
        known = (key for key in ("thickness", "depth", "soil") if words & _WORDS[key] and not words & {"from", "top"})
        if key := next(known, "station" if heading(cell).meaning == "station" else None):
            columns.setdefault(key, k)
    return columns if {"station", "soil"} <= columns.keys() and columns.keys() & {"thickness", "depth"} else None
