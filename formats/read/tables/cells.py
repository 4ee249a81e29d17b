"""Splits delimited text into rows of cells, and reads cells as numbers in any of the usual spellings."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.size_limits import LARGEST, LINE_LENGTH, TABLE_ROWS
from gradeline.formats.stations import PlusStation, plus_station
from gradeline.formats.text import plain
from gradeline.formats.units import Unit
from gradeline.solver.model.arrays import Floats

_NUMBER = re.compile(r"[+-]?(?:\d[\d.,' ]*|[.,]\d+)(?<![' ])(?:[eE][+-]?\d{1,3})?")
# Neither a spreadsheet's #N/A or #REF!, nor a point numbered #12, begins a comment.
_COMMENT = re.compile(r"\s*(?!#(?:[A-ZА-Я/0]+[!?]|N/A|NV\b|Н/Д|#+[,;\t]|\d+[,;\t]))(#+|//|%|!|\*|--\s|'\s|REM\s)\s*")
_NUMBERED_STAKE = re.compile(r"no\.?\s*(\d{1,5})(?:\s*\+\s*(\d{1,3}(?:[.,]\d*)?))?", re.IGNORECASE)
# A number with "EL." before it or a unit after it. A datum's name or an offset's side may follow the unit.
_WITH_UNIT = re.compile(
    r"(?P<label>(?:el|elev|rl|gh)[.=:\s]\s*)?(?P<number>[^\d]{0,9}?\d[\d.,+' ]*?)\s*"
    r"(?:(?P<unit>usft|ftus|ft|feet|[kcm]?m|[ксм]?м|米|')\.?"
    r"(?:\s*(?:aod|ahd|od|[am]\.?s\.?l|amsl|(?:ü\.?\s*)?nh?n|ü\.?\s*m|n\.?\s*p\.?\s*m|o\.?\s*h|ö\.?\s*h|ngf|nap|snm)\.?"
    r"|\s+(?P<side>[lr]t?\.?|left|right))?)?",
    re.IGNORECASE,
)
_LABEL = re.compile(r"^[^\W\d_][^\d]*")  # The point in "No.12" or "Sta. 1+20" is no decimal mark.
_DATA = re.compile(r"\d[,;\t]\s*-?\d")
_SEPARATORS = (";", "\t", "|", " ", ",")  # ties go to the first: a comma may be a decimal mark
SAMPLE_LINES = 200  # A table's layout is judged from this many lines.
_SAMPLE_WIDTH = 1000  # The separator is judged from this many characters of each line.
_LONGEST_NUMBER = 100  # characters; a cell this long is not matched as a number, which bounds the time
_MOST_CELL_BREAKS = 4  # A quoted cell may hold this many line breaks. Beyond them, the quote is a stray one.


class TextRow(NamedTuple):
    """One row of a table, with its line number in the file and whether it is a comment."""

    line: int
    cells: list[str]
    comment: bool

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numeric(self) -> int:
        """How many of the row's cells are numbers. A comment has none."""
        return 0 if self.comment else sum(map(is_number, self.cells))


def is_number(cell: str) -> bool:
    return len(cell) < _LONGEST_NUMBER and bool(_NUMBER.fullmatch(cell) or plus_station(cell) or numbered_stake(cell))


def numbered_stake(cell: str) -> tuple[int, float] | None:
    """Parses a station such as No.12+10 into its stake and the metres past it. Returns None for any other text."""
    found = _NUMBERED_STAKE.fullmatch(cell)
    return (int(found[1]), float((found[2] or "0").replace(",", "."))) if found else None


def with_unit(cell: str) -> tuple[str, str] | None:
    """Splits a cell such as "12.5 m" into its number and its unit. Returns None for a bare number, or other text."""
    found = _WITH_UNIT.fullmatch(cell) if len(cell) < _LONGEST_NUMBER else None
    if not found or not (found["unit"] or found["label"]) or not is_number(found["number"]):
        return None
    return f"{found['number']} {found['side'] or ''}".strip(), found["unit"] or ""


def tidied(text: str) -> str:
    """Returns the text with each digit, space and minus sign in its plain form."""
    plainer = {0x2212: "-", 0x2019: "'", 0x1A: None, 0x200B: None, 0xFEFF: None}
    return unicodedata.normalize("NFKC", text).translate(plainer)


def split_rows(text: str) -> list[TextRow]:
    """Splits text into rows, at the separator that gives the most rows of numbers. Blank rows are dropped."""
    text = tidied(text)
    lines = [(k, line) for k, line in enumerate(_unwrapped(re.split(r"\r{0,3}\n|\r", text)), 1) if line.strip()]
    sample = [(k, line[:_SAMPLE_WIDTH]) for k, line in lines[:SAMPLE_LINES]]
    # Spaces would find numbers in a heading such as "Left 10", and so outdo the tabs that part the columns.
    head = next((k for k, line in sample if "\t" in line and line[:1].isalpha()), None)
    sample = [(k, line) for k, line in sample if k != head or len(sample) <= 2]
    separator = max(_SEPARATORS, key=lambda s: _numeric_rows([_row(k, line, s) for k, line in sample], s))
    TABLE_ROWS.check(len(lines))
    for k, line in lines:
        if len(line) > LINE_LENGTH.most:
            LINE_LENGTH.check(len(line), f"line {k}")
    rows = (_row(k, line, separator) for k, line in lines)
    return [row for row in rows if any(row.cells)]


def _unwrapped(lines: list[str]) -> list[str]:
    """Joins the lines of a quoted cell that holds line breaks. Blank lines are added to keep the line numbers."""
    for k, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', line):
            rest = "\n".join(lines[k + 1 : k + 1 + _MOST_CELL_BREAKS])
            if (found := re.match(r'[^"]*"(?:[,;\t].*)?$', rest, re.MULTILINE)) and not _DATA.search(
                found[0].split('"')[0]
            ):
                count = found[0].count("\n") + 1
                lines[k : k + count + 1] = [" ".join(lines[k : k + count + 1]), *[""] * count]
    return lines


def _numeric_rows(rows: list[TextRow], separator: str) -> int:
    """Counts the rows that `separator` has split into two or more numbers.

    Spaces would split "1, 2, 3" and "1 + 20,3" too, so a row in which they leave a comma or a plus does not count.
    """
    if separator == " ":
        rows = [row for row in rows if "+" not in row.cells[1:3] and not any(c.endswith(",") for c in row.cells[:2])]
    return sum(
        not row.comment and sum(is_number(cell) or bool(with_unit(cell)) for cell in row.cells) >= 2 for row in rows
    )


def _row(number: int, line: str, separator: str) -> TextRow:
    comment = _COMMENT.match(line)
    if comment and separator != " " and line.lstrip()[1:2] == separator:
        comment = None  # a first column headed "#"
    comment = comment or (re.match(r";+(?:\s+|(?=[^\W\d_]))", line) if separator != ";" else None)
    line = line[comment.end() :] if comment else line
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line and "'" not in line:
        cells = line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
        return TextRow(number, cells, comment=bool(comment))
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return TextRow(number, [_unquoted(cell.strip()) for cell in cells], comment=bool(comment))


def _unquoted(cell: str) -> str:
    """Removes single quotes round a cell. One that only follows a number means feet, and stays."""
    return cell if re.fullmatch(r"[^']*\d'", cell) else cell.strip("'").strip()


def _grouped(cell: str, mark: str) -> bool:
    """Returns whether `mark` could be a thousands separator in this cell."""
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:(?![{mark}])[.,]\d*)?", cell))


def decimal_mark(cells: Iterable[str]) -> tuple[str, str | None]:
    """Returns the table's decimal mark and, if no cell settled it, a cell with a comma that could be read two ways."""
    ambiguous: dict[str, str] = {}
    for cell in cells:
        if marks := re.findall("[.,]", cell := _LABEL.sub("", cell)):
            if not _grouped(cell, marks[-1]) or marks[0] != marks[-1]:
                return marks[-1], None
            if len(marks) > 1:
                return ".,".replace(marks[-1], ""), None
            ambiguous[marks[-1]] = cell
    return ("," if list(ambiguous) == [","] else "."), ambiguous.get(",")


def to_number(cell: str, mark: str) -> float | None:
    """Returns a cell's value with `mark` as the decimal mark, or None if it is not a usable number."""
    other = ".,".replace(mark, "")
    for group in (other, " ", "'"):
        if group in cell:
            if not _grouped(cell, group):
                return None
            cell = cell.replace(group, "")
    try:
        value = float(cell.replace(mark, ".")) if _NUMBER.fullmatch(cell) else None
    except ValueError:
        return None
    return value if value is not None and abs(value) < LARGEST else None


def station_number(cell: str, mark: str) -> float | None:
    """Returns a station in the table's own unit, whether it is written 1250 or 12+50. Returns None for other text."""
    plus = plus_station(cell)
    return plus.value(plus.digits) if plus else to_number(cell, mark)


def station_as_written(cell: str, mark: str, unit: Unit, place: str) -> float | PlusStation:
    """Returns a plain number in metres. One with a plus is in the drawing's unit, and is left for the job."""
    if plus := plus_station(cell):
        return plus
    if (number := to_number(cell, mark)) is None:
        raise InputError(f'The station "{plain(cell[:40])}" is not a number.', "Correct it.", place)
    return number * unit.metres


def column_of(rows: list[TextRow], column: int, mark: str, what: str) -> Floats:
    """Returns one column as numbers. `what` names the column in an error.

    A column of plain numbers is converted at once. Any other is read cell by cell, which also finds the line of a
    fault.
    """
    cells = [row.cell(column) for row in rows]
    if not re.search(rf"[^-0-9{mark}]", "".join(cells)):
        with suppress(ValueError):
            values = np.array([float(cell.replace(",", ".")) for cell in cells])
            if (np.abs(values) < LARGEST).all():
                return values
    return np.array([number_in(row, column, mark, what) for row in rows])


def number_in(row: TextRow, column: int, mark: str, what: str) -> float:
    """Returns one cell as a number, or raises an InputError that gives its line."""
    cell = row.cell(column)
    if (value := to_number(cell, mark)) is None:
        cause = (
            f'The {what} "{plain(cell[:40])}" is not a number like 12{mark}5.' if cell else f"The {what} is missing."
        )
        raise InputError(cause, "Correct it, or delete the line.", f"line {row.line}")
    return value
