"""Reads the rows of a long table of points in bulk, once its first lines have shown what it is.

It takes only rows that are as plain as can be. Any other table is read line by line, which also names each fault.
"""

import io
import re
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gradeline.formats.read.size_limits import LARGEST, LINE_LENGTH, TABLE_ROWS
from gradeline.formats.read.tables.cells import TextRow, decimal_mark, split_rows
from gradeline.formats.read.tables.code_pages import table_text
from gradeline.formats.read.tables.preamble import TOP_ROWS
from gradeline.formats.read.tables.values import NumberTable
from gradeline.formats.text import narrow_to_utf8
from gradeline.solver.model.arrays import Floats, Ints

HEAD_LINES = 2500  # More than any rule reads to judge a table's layout, or whether it lists PVIs.
_HEAD = re.compile(rb"(?:[^\n]{0,1000}\n){%d}" % HEAD_LINES)
_PLAIN = b"0123456789.-_ \r\n" + bytes(range(ord("A"), ord("Z") + 1)) + bytes(range(ord("a"), ord("z") + 1))
_COMMENTS = b"--", b"REM"  # the marks of a comment that are made of plain characters
_SEPARATORS = (",", ";", "\t", "|", None)  # None stands for any run of spaces and tabs.


class NotPlain(Exception):
    """The table must be read line by line."""


@dataclass(frozen=True)
class LongTable(NumberTable):
    """`rows` are only the first. The `rest` have a field for each column."""

    rest: NDArray[np.void]

    def numbers(self, meaning: str) -> Floats:
        return np.append(super().numbers(meaning), self.rest[str(self.layout.columns[meaning])])

    def cells(self, column: int) -> list[str]:
        if column >= len(self.rows[0].cells):
            return super().cells(column) + [""] * len(self.rest)
        return [*super().cells(column), *map(str.strip, self.rest[str(column)].tolist())]

    @property
    def lines(self) -> Ints:
        return np.append(super().lines, HEAD_LINES + 1 + np.arange(len(self.rest)))


class LongText(NamedTuple):
    head: list[TextRow]
    last_line: str  # of the head
    rest: bytes

    @classmethod
    def of(cls, data: bytes) -> "LongText":
        data = narrow_to_utf8(data)
        found = _HEAD.match(data)
        if found is None or not (rest := data[found.end() :].rstrip(b"\r\n")):
            raise NotPlain
        text = table_text(found[0])
        return cls(split_rows(text), text.rstrip("\r\n").rpartition("\n")[2], rest)

    def completed(self, table: NumberTable) -> LongTable:
        """The table that was read from the head, with the rest of its rows."""
        last, columns = table.rows[-1], table.layout.columns
        if "station" in columns or table.written or last != self.head[-1] or last.line != HEAD_LINES:
            raise NotPlain
        numeric = [columns[key] for key in ("east", "north", "x", "y", "level") if key in columns]
        is_settled = decimal_mark(row.cell(k) for row in table.rows for k in numeric)[1] is None
        if not is_settled or any(len(row.cells) != len(last.cells) for row in table.rows) or self._may_count_rows():
            raise NotPlain
        rest = self._parsed(self._separator(last), len(last.cells), numeric, table.mark)
        return LongTable(**{field.name: getattr(table, field.name) for field in fields(table)}, rest=rest)

    def _may_count_rows(self) -> bool:
        """Whether a line at the top may count the rows, which only the whole table can confirm."""
        top = [row for row in self.head[: HEAD_LINES // 10] if row.numeric][:TOP_ROWS]
        return any(len(row.cells) > 1 and "".join(row.cells).isdigit() for row in top)

    def _separator(self, last: TextRow) -> str | None:
        for separator in _SEPARATORS:
            if [cell.strip() for cell in self.last_line.split(separator)] == last.cells:
                return separator
        raise NotPlain

    def _parsed(self, separator: str | None, width: int, numeric: list[int], mark: str) -> NDArray[np.void]:
        rest, allowed = self.rest, _PLAIN + (separator or "\t").encode()
        if mark == ",":
            if b"." in rest or separator == ",":
                raise NotPlain
            rest = rest.replace(b",", b".")
        count = rest.count(b"\n") + 1
        if rest.translate(None, allowed) or any(one in rest for one in _COMMENTS):
            raise NotPlain
        if rest.count(b"\r") != rest.count(b"\r\n") or count + HEAD_LINES > TABLE_ROWS.most or _has_a_long_line(rest):
            raise NotPlain
        kinds = [(str(k), np.float64 if k in numeric else object) for k in range(width)]
        try:
            found = np.loadtxt(io.BytesIO(rest), kinds, comments=None, delimiter=separator, ndmin=1, encoding="ascii")
        except ValueError:
            raise NotPlain from None
        if len(found) != count or not all((np.abs(found[str(k)]) < LARGEST).all() for k in numeric):
            raise NotPlain
        for k in (k for k in range(width) if k not in numeric and mark == ","):
            found[str(k)] = [cell.replace(".", ",") for cell in found[str(k)].tolist()]
        return found


def _has_a_long_line(text: bytes) -> bool:
    """A line beyond the limit must hold a whole block of half that length."""
    block = LINE_LENGTH.most // 2
    return any(text.find(b"\n", start, start + block) < 0 for start in range(0, len(text) - block, block))
