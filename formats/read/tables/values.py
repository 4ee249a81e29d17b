"""A table's rows of data, and their numbers in metres."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.model import STATION_DECIMALS, Contents
from gradeline.formats.read.tables.cells import SAMPLE_LINES, TextRow, column_of, decimal_mark, is_number, number_in
from gradeline.formats.read.tables.headings import heading
from gradeline.formats.read.tables.layout import ColumnLayout
from gradeline.formats.read.tables.section_rows import stations_repeated
from gradeline.formats.read.tables.sides import counts_leftwards, on_their_sides, side_of, split_offset
from gradeline.formats.read.tables.stakes import numbered_stakes, stations_of, with_whole_stations
from gradeline.formats.text import plain
from gradeline.formats.units import Unit, shown_in, which_foot
from gradeline.solver.model.arrays import Floats, Ints

_NAMES = {"level": "elevation", "east": "easting", "north": "northing", "x": "coordinate", "y": "coordinate"}
_NOT_NUMBERS = ("code", "plus", "side", "class")  # These columns may hold text, or be empty.


@dataclass(frozen=True)
class NumberTable:
    """A table's rows of data, with what is needed to read its columns in metres."""

    rows: list[TextRow]
    layout: ColumnLayout
    mark: str  # the decimal mark
    usual: Unit  # the unit of a table that states none
    written: dict[int, Unit]  # the unit after the values of each column that has one

    def _stated(self, meaning: str) -> Unit | None:
        found = self.layout.headings.get(meaning)
        headed, written = found and found.unit, self.written.get(self.layout.columns[meaning])
        units = {which_foot(unit, self.usual) for unit in (headed, written) if unit}
        if found and len(units) > 1 and not all(unit.imperial for unit in units):
            cause = f'The values under "{found.text}" are written in another unit.'
            raise InputError(cause, "Correct the heading or the values.", f"line {self.rows[0].line}")
        return which_foot(unit, self.usual) if (unit := headed or written) else None

    @property
    def unit_assumed(self) -> bool:
        return not any(map(self._stated, self.layout.columns))

    @property
    def unit(self) -> Unit:
        """The unit of the columns that state none, which is also the unit of the outputs."""
        stated = next(filter(None, map(self._stated, self.layout.columns)), self.usual)
        shown = shown_in(stated)
        # A unit such as miles does not say which foot is meant, so the usual one is kept if it fits.
        return self.usual if shown != stated and shown.imperial == self.usual.imperial else shown

    def column(self, meaning: str) -> Floats:
        return self.numbers(meaning) * (self._stated(meaning) or self.unit).metres

    def numbers(self, meaning: str) -> Floats:
        """Returns a column as it is written, in its own unit."""
        return column_of(self.rows, self.layout.columns[meaning], self.mark, _NAMES.get(meaning, meaning))

    def cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]

    @property
    def lines(self) -> Ints:
        """Each row's line in the file."""
        return np.array([row.line for row in self.rows], np.int64)

    def offsets(self) -> Floats:
        """Returns the offsets in metres, negative to the left. They may also be written as 12.5 L, R 12.5 or CL."""
        column, values = self.layout.columns["offset"], []
        head = self.layout.headings.get("offset")
        sign = -1 if head and counts_leftwards(head.text) and "side" not in self.layout.columns else 1
        for row in self.rows:
            bare, word = split_offset(row.cell(column)) or ("", "")
            hand = side_of(word) if word else None
            # An "m" says metres as well as Mitte, so only a bare zero may go with a word for the centre.
            if hand is None or (hand == 0 and bare.strip("0.,")):
                values.append(sign * number_in(row, column, self.mark, "offset"))
            else:
                value = number_in(row._replace(cells=[bare]), 0, self.mark, "offset") if hand else 0.0
                values.append(-abs(value) if hand < 0 else value)
        offsets = np.array(values) * (self._stated("offset") or self.unit).metres + 0.0  # No zero keeps a minus sign.
        side = self.layout.columns.get("side")
        return offsets if side is None else on_their_sides(offsets, self.rows, side)

    def stations(self) -> tuple[Floats, list[str]]:
        """Returns the stations in metres, and warnings. They may be plain numbers, pickets, or written like 12+50."""
        rows = with_whole_stations(self.rows, self.layout)
        if found := numbered_stakes(rows, self.layout):
            return found
        stations = stations_of(rows, self.layout, self.mark, self._stated("station"), self.unit)
        return np.round(stations, STATION_DECIMALS), []


def table_of(
    rows: list[TextRow], layout: ColumnLayout, usual: Unit, written: dict[int, Unit], contents: Contents
) -> NumberTable:
    """Picks out the rows of data and finds their decimal mark. Warnings and notes are added to `contents`."""
    columns = [k for meaning, k in layout.columns.items() if meaning not in _NOT_NUMBERS]
    level = layout.columns["level"]
    if off := [row.line for row in rows[layout.first :] if row.comment and is_number(row.cell(level))]:
        contents.left_out.append(f"Rows that are marked as comments: {len(off):,}, from line {off[0]}.")
    rows = [row for row in rows[layout.first :] if not row.comment]
    # A long listing repeats its headings on each page.
    rows = [
        row for row in rows if row.cell(level)[-1:].isdigit() or row.numeric or not heading(row.cell(level)).meaning
    ]
    # A total or a remark may follow the last row of data.
    while rows and not rows[-1].cell(min(columns))[:1].isdigit() and rows[-1].numeric < 2:
        if rows[-1].numeric and not rows[-1].cell(min(columns)):
            break
        row = rows.pop()
        notes = contents.warnings if row.numeric else contents.left_out
        notes.append(f'Line {row.line}, "{plain(" ".join(row.cells))[:40]}", was taken to be below the table.')
    if len(rows) < 2:
        raise InputError("The table has fewer than two rows.", "Give a place and an elevation on each line.")
    if "offset" in layout.columns:
        rows = stations_repeated(rows, layout.columns["station"], layout.columns["offset"], level)
    if layout.unused:
        contents.left_out.append(f"Columns that were not used: {', '.join(layout.unused.values())}.")
    marked = [*columns, *(k for meaning, k in layout.columns.items() if meaning == "plus")]
    mark, ambiguous = decimal_mark(row.cell(k) for row in rows for k in marked)
    if ambiguous:
        reading = "a decimal comma" if mark == "," else "thousands"
        contents.warnings.append(f'The comma in numbers like "{ambiguous}" was read as {reading}.')
    _check_widths(rows, layout, columns)
    return NumberTable(rows, layout, mark, usual, written)


def _check_widths(rows: list[TextRow], layout: ColumnLayout, columns: list[int]) -> None:
    """Raises InputError if decimal commas seem to have split numbers, which would move every later column."""
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    usual = np.median([row.numeric for row in rows[:SAMPLE_LINES]])
    if layout.width and width > layout.width and usual > layout.width:
        cause = "It has more numbers than there are headings: are decimal commas splitting them?"
        raise InputError(cause, "Use a point for decimals, or semicolons between columns.", f"line {rows[0].line}")
    for row in rows:
        # A description may hold numbers too, but a split number leaves whole ones where the data should be.
        if len(row.cells) > width and row.numeric > usual and any(row.cell(k).lstrip("-").isdigit() for k in columns):
            cause = "It has more numbers than the other lines: is a decimal comma splitting one?"
            raise InputError(cause, "Write it like the others.", f"line {row.line}")
