"""A ground table: stations and levels, as delimited text."""

from typing import NamedTuple

import numpy as np

from gradeline.formats.boreholes import read_boreholes
from gradeline.formats.cells import Row, decimal_mark, is_number, split_rows, to_number
from gradeline.formats.headings import Heading, heading
from gradeline.formats.model import Contents, GroundTable
from gradeline.formats.problem import Problem
from gradeline.formats.stations import Stationing, plus_station
from gradeline.formats.text import decode, plain
from gradeline.formats.units import FOOT, METRE, Unit
from gradeline.solver.compiled import Floats

_NAME_THEM = 'Head the two columns "station" and "elevation".'


class _Columns(NamedTuple):
    station: int = 0
    level: int = 1
    station_unit: Unit | None = None
    level_unit: Unit | None = None


def read_table(data: bytes, stem: str, unit: Unit) -> Contents:
    if boreholes := read_boreholes(data, unit):
        return boreholes
    rows, contents = split_rows(decode(data)[0]), Contents()
    begin = next((k for k, row in enumerate(rows) if row.numeric >= 2), len(rows))
    if found := _header(rows, begin):
        columns, rows = found
    elif _two_columns(rows[begin:]):
        columns = _Columns()
        # A faulty first row must not pass for a title.
        rows = rows[begin - bool(begin and rows[begin - 1].numeric and len(rows[begin - 1].cells) == 2) :]
        contents.warnings.append(f"Its columns were taken to be station, then elevation. {_NAME_THEM}")
    else:
        return Contents(left_out=["The whole file: it is not a table of stations and elevations."])
    rows = _data_rows(rows, columns, contents)
    stations, levels = _values(rows, columns, contents)

    # A heading's "ft" cannot tell the two feet apart, so the settings' foot stands.
    stated = [unit if found == FOOT and unit.imperial else found for found in columns[2:] if isinstance(found, Unit)]
    station_unit = stated[0] if columns.station_unit else next((u for u in stated if u.imperial or u == METRE), unit)
    if plus_station(rows[0].cells[columns.station]) and station_unit.metres > 1:
        station_unit = METRE
    shown = station_unit if station_unit.imperial else (unit if station_unit.symbol == "mi" else METRE)
    level_unit = stated[-1] if columns.level_unit else shown
    stations, levels = _in_order(rows, np.round(stations * station_unit.metres, 9), levels * level_unit.metres)
    contents.tables.append(GroundTable(plain(stem), stations, levels, Stationing(shown)))
    return contents


def _two_columns(rows: list[Row]) -> bool:
    rows = [row for row in rows if not row.comment]
    pairs = sum(row.numeric == 2 and all(map(is_number, row.cells[:2])) for row in rows)
    return pairs >= 2 and pairs > 0.7 * len(rows)


def _header(rows: list[Row], begin: int) -> tuple[_Columns, list[Row]] | None:
    """The columns and the rows below, if a row above the data names a station and a level."""
    width = len(rows[begin].cells) if begin < len(rows) else 2
    for at in reversed(range(begin if begin < len(rows) else min(begin, 1))):
        headings, below = _headings(rows[at].cells, width), rows[at + 1 :]
        if below and not below[0].numeric and all(heading(cell).unit or not cell for cell in below[0].cells):
            units = [heading(cell).unit for cell in below.pop(0).cells] + [None] * len(headings)
            headings = [Heading(found.meaning, found.unit or units[k]) for k, found in enumerate(headings)]
        by = {
            m: [k for k, h in enumerate(headings) if h.meaning == m] for m in ("station", "ground", "level", "offset")
        }
        stations, levels = by["station"], by["ground"] or by["level"]
        if not stations or not levels:
            continue
        place = f"line {rows[at].line}"
        if by["offset"]:
            raise Problem("It has offsets, and cross-sections are not read.", "Give centre-line levels only.", place)
        if len(stations) > 1 or len(levels) > 1:
            names = " and ".join(f"column {k + 1}" for k in (stations if len(stations) > 1 else levels))
            raise Problem(f"Both {names} could be the one meant.", f"{_NAME_THEM} Rename the other.", place)
        return _Columns(stations[0], levels[0], headings[stations[0]].unit, headings[levels[0]].unit), below
    return None


def _headings(cells: list[str], width: int) -> list[Heading]:
    """Where spaces separate the columns they also split "Ground level (m)", so join such words again."""
    if len(cells) <= width or width > 2:
        return [heading(cell) for cell in cells]
    first = next((heading(cell).meaning == "station" for cell in cells if heading(cell).meaning), None)
    for k in range(1, len(cells)):
        found = heading(cells[k])
        if found.meaning and cells[k][0] not in "([" and (found.meaning == "station") != first:
            return [heading(" ".join(cells[:k])), heading(" ".join(cells[k:]))]
    return []


def _data_rows(rows: list[Row], columns: _Columns, contents: Contents) -> list[Row]:
    rows = [Row(r.line, r.cells + [""] * (max(columns[:2]) + 1 - len(r.cells)), False) for r in rows if not r.comment]
    rows = [row for row in rows if row.numeric or heading(row.cells[columns.station]).meaning != "station"]
    while rows and not any(map(str.isdigit, rows[-1].cells[columns.station][:1])) and rows[-1].numeric < 2:
        if rows[-1].numeric and not rows[-1].cells[columns.station]:
            break
        contents.left_out.append(f"Line {rows.pop().line}: it is below the table, and has no station.")
    if len(rows) < 2:
        raise Problem("The table has fewer than two rows.", "Give a station and an elevation on each line.")
    return rows


def _values(rows: list[Row], columns: _Columns, contents: Contents) -> tuple[Floats, Floats]:
    mark, doubtful = decimal_mark(row.cells[k] for row in rows for k in (columns.level, columns.station))
    if doubtful:
        reading = "a decimal comma" if mark == "," else "thousands"
        contents.warnings.append(f'The comma in numbers like "{doubtful}" was read as {reading}.')
    pluses = [plus_station(row.cells[columns.station]) for row in rows]
    digits = max([2, *(plus.digits for plus in pluses if plus)])
    usual = int(np.median([row.numeric for row in rows]))
    values = np.empty((2, len(rows)))
    for k, (row, plus) in enumerate(zip(rows, pluses, strict=True)):
        station = plus.value(digits) if plus else to_number(row.cells[columns.station], mark)
        level = to_number(row.cells[columns.level], mark)
        if station is None or level is None:
            what, cell = (
                ("station", row.cells[columns.station]) if station is None else ("elevation", row.cells[columns.level])
            )
            cause = f'The {what} "{cell[:40]}" is not a number like 12{mark}5.' if cell else f"The {what} is missing."
            raise Problem(cause, "Correct it, or delete the line.", f"line {row.line}")
        if row.numeric > usual and len(row.cells) > len(rows[0 if k else 1].cells):
            cause = "It has more numbers than the other lines: is a decimal comma splitting one?"
            raise Problem(cause, "Write it like the others.", f"line {row.line}")
        values[:, k] = station, level
    return values[0], values[1]


def _in_order(rows: list[Row], stations: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """A table may run backwards, and may repeat a row."""
    way = 1 if (np.diff(stations) > 0).sum() >= (np.diff(stations) < 0).sum() else -1
    steps = way * np.diff(stations)
    repeats = (np.abs(steps) < 1e-6) & (np.diff(levels) == 0)
    if len(faults := np.flatnonzero((steps < 1e-6) & ~repeats)):
        before, row = rows[faults[0]], rows[faults[0] + 1]
        cause = f"Its station does not follow on from that of line {before.line}."
        raise Problem(cause, "Put the stations in order, with one elevation for each.", f"line {row.line}")
    kept = np.flatnonzero(np.append(True, ~repeats))[::way]
    if len(kept) < 2:
        raise Problem("The table has only one station.", "Give at least two.")
    return stations[kept], levels[kept]
