"""Delimited text as rows of cells, and cells as numbers, however a spreadsheet or a surveyor spelled them."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from gradeline.formats.stations import plus_station

_NUMBER = re.compile(r"[+-]?(?:\d[\d.,' ]*|[.,]\d+)(?<![' ])(?:[eE][+-]?\d{1,3})?")
_COMMENT = re.compile(r"\s*(#+|//|%|!|\*|--\s)\s*")
_SEPARATORS = (";", "\t", "|", " ", ",")  # ties go to the first: a comma may be a decimal mark
_SAMPLE = 200  # lines that the separator is judged by


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool

    @property
    def numeric(self) -> int:
        return 0 if self.comment else sum(map(is_number, self.cells))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or plus_station(cell))


def split_rows(text: str) -> list[Row]:
    """Rows that are not blank."""
    text = unicodedata.normalize("NFKC", text).translate(
        {0x2212: "-", 0x2019: "'", 0x1A: None, 0x200B: None, 0xFEFF: None}
    )
    lines = [(k, line) for k, line in enumerate(re.split(r"\r*\n|\r", text), 1) if line.strip()]
    separator = max(_SEPARATORS, key=lambda s: sum(_row(k, line, s).numeric >= 2 for k, line in lines[:_SAMPLE]))
    rows = (_row(k, line, separator) for k, line in lines)
    return [row for row in rows if any(row.cells)]


def _row(number: int, line: str, separator: str) -> Row:
    comment = _COMMENT.match(line)
    if comment and separator != " " and line.lstrip()[1:2] == separator:
        comment = None  # a first column headed "#"
    line = line[comment.end() :] if comment else line
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return Row(number, [cell.strip().strip("'").strip() for cell in cells], bool(comment))


def _grouped(cell: str, mark: str) -> bool:
    """Could `mark` be between thousands here?"""
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:(?![{mark}])[.,]\d*)?", cell))


def decimal_mark(cells: Iterable[str]) -> tuple[str, str | None]:
    """The table's decimal mark, and a cell that could be read two ways if nothing settled it."""
    doubtful: dict[str, str] = {}
    for cell in cells:
        if marks := re.findall("[.,]", cell):
            if not _grouped(cell, marks[-1]) or marks[0] != marks[-1]:
                return marks[-1], None
            if len(marks) > 1:
                return ".,".replace(marks[-1], ""), None
            doubtful[marks[-1]] = cell
    return ("," if list(doubtful) == [","] else "."), doubtful.get(",")


def to_number(cell: str, mark: str) -> float | None:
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
    return value if value is not None and abs(value) < 1e9 else None
