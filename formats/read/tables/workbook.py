"""Reads each visible sheet of an Excel workbook as a table."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any
from xml.parsers import expat

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.own_outputs import own_output
from gradeline.formats.read.model import Contents, ReadOptions
from gradeline.formats.read.size_limits import TABLE_BYTES, TABLE_ROWS
from gradeline.formats.read.tables.cells import TextRow, tidied
from gradeline.formats.read.tables.cross_slopes import slope_table
from gradeline.formats.read.tables.read import read_rows
from gradeline.formats.read.tables.recognition import output_name
from gradeline.formats.text import narrow_to_utf8, plain
from gradeline.formats.units import Unit

_WIDEST = 100  # Only this many columns of a sheet are read.
_NEAREST_FIRST = ("survey", None, "possible", "unrelated", "own output")
_LOCKED = b"\xd0\xcf\x11\xe0"  # how a workbook with a password begins
# What zipfile raises for bytes that are no sound archive: the last three for a bad offset, method or password flag.
BAD_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, RuntimeError)


def read_workbook(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    """Reads every visible sheet and merges their contents. If several hold ground, each is named after its sheet."""
    if data.startswith(_LOCKED):
        reason = InputError("It has a password, or is in the old Excel format.", "Save it as a plain .xlsx or as CSV.")
        return Contents.passed_over(reason)
    return read_sheets(_sheets(data), stem, unit, options)


def read_sheets(titled: list[tuple[str, list[TextRow]]], stem: str, unit: Unit, options: ReadOptions) -> Contents:
    if options.slope_tables:
        return slope_table(titled[0][1] if titled else [], unit)
    whole, found = Contents(), [(title, rows, output_name(rows)) for title, rows in titled]
    outputs = [output for _, _, output in found if output]
    if outputs and all(output or not rows for _, rows, output in found):
        return own_output(outputs[0])
    sheets = [
        (title, own_output(output) if output else _sheet(rows, title, stem, unit, options))
        for title, rows, output in found
    ]
    several = sum(bool(sheet.tables or sheet.surveys) for _, sheet in sheets) > 1
    for title, sheet in sheets:
        name = title if several else stem
        whole.tables += [replace(table, name=name) for table in sheet.tables]
        whole.surveys += [replace(survey, terrain=replace(survey.terrain, name=name)) for survey in sheet.surveys]
        if whole.boreholes and sheet.boreholes:
            raise InputError("Boreholes are on more than one sheet.", "Put them on one.", f'sheet "{title}"')
        whole.boreholes = whole.boreholes or sheet.boreholes
        whole.warnings += [f'Sheet "{title}": {warning}' for warning in sheet.warnings]
        whole.left_out += [f'Sheet "{title}": {note.removeprefix("The whole file: ")}' for note in sheet.left_out]
    # The sheet that comes nearest to being a survey speaks for a workbook that gave no ground.
    if passed := [sheet for _, sheet in sheets if sheet.no_ground]:
        nearest = min(passed, key=lambda sheet: _NEAREST_FIRST.index(sheet.likeness))
        whole.no_ground, whole.likeness = nearest.no_ground, nearest.likeness
    whole.no_ground = None if whole.tables or whole.surveys else whole.no_ground
    return whole


def _sheet(rows: list[TextRow], title: str, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    try:
        return read_rows(rows, stem, unit, options)
    except InputError as error:
        place = f'sheet "{title}", {error.place.replace("line", "row")}'.rstrip(", ")
        raise InputError(error.cause, error.mend, place) from None


def _sheets(data: bytes) -> list[tuple[str, list[TextRow]]]:
    """Returns the title and the rows of each visible sheet."""
    import openpyxl

    _check_parts(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return [(plain(s.title), sheet_rows(_values(s))) for s in book.worksheets if s.sheet_state == "visible"]
    except InputError:
        raise
    except Exception as error:
        # openpyxl's errors do not say whose fault they are, so the file is blamed only if it is shown to be damaged.
        lacks_a_part = isinstance(error, KeyError) and "There is no item named" in str(error)  # zipfile's words
        if not lacks_a_part and all(map(_is_well_formed, _xml_parts(data).values())):
            raise
        raise _damaged() from None


def _damaged() -> InputError:
    mend = "Wait until it is saved in full, or save it again from Excel."
    return InputError("The workbook is cut short or damaged.", mend)


def _xml_parts(data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
            TABLE_BYTES.check(sum(part.file_size for part in parts))
            return {part.filename: archive.read(part) for part in parts}
    except BAD_ARCHIVE:
        raise _damaged() from None


def _check_parts(data: bytes) -> None:
    parts = _xml_parts(data)
    if any(b"<!ENTITY" in narrow_to_utf8(part) for part in parts.values()):
        raise InputError("The workbook defines XML entities, which are not read.", "Save it again from Excel.")
    if "[Content_Types].xml" not in parts or not any(name.startswith("xl/") for name in parts):
        raise _damaged()


def _is_well_formed(part: bytes) -> bool:
    try:
        expat.ParserCreate().Parse(part, True)
    except expat.ExpatError:
        return False
    return True


def _values(sheet: Any) -> Iterator[Sequence[object]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    yield from sheet.iter_rows(values_only=True)


def sheet_rows(values: Iterable[Sequence[object]]) -> list[TextRow]:
    """Returns a sheet's table, from the values in each of its rows."""
    return _from_margin(list(_rows(values)))


def _rows(sheet: Iterable[Sequence[object]]) -> Iterator[TextRow]:
    for line, values in enumerate(sheet, 1):
        TABLE_ROWS.check(line)
        cells = ["" if value is None else tidied(str(value)).strip() for value in values[:_WIDEST]]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield TextRow(line, cells, comment=bool(re.match(r"(#|//).*\w", cells[0])) and len(cells) == 1)


def _from_margin(rows: list[TextRow]) -> list[TextRow]:
    """Drops the empty columns to the left of a table, which need not begin in column A."""
    firsts = (next(k for k, cell in enumerate(row.cells) if cell) for row in rows if sum(map(bool, row.cells)) > 1)
    margin = min(firsts, default=0)
    return [row._replace(cells=row.cells[margin:]) for row in rows if row.cells[margin:]]
