"""Writes a table as HTML, with each number in its column's format."""

from collections.abc import Sequence
from html import escape
from itertools import repeat

from gradeline.formats.write.reports.columns import Cell, Column, Table

MOST_ROWS = 5000  # so that the report stays a few megabytes


def html_table(table: Table) -> str:
    """Returns a table as HTML. One of more than `MOST_ROWS` rows shows its first rows, and the totals of all."""
    starts = ['<td class="text">' if column.decimals is None else "<td>" for column in table.columns]
    heads = (start.replace("td", "th") + escape(c.heading) for start, c in zip(starts, table.columns, strict=True))
    row = "<tr>" + "".join(f"{start}%s" for start in starts) + "\n"
    body = "".join(row % cells for cells in zip(*map(cell_texts, table.columns), strict=True))
    if table.height > MOST_ROWS:
        more = f"{table.height - MOST_ROWS:,} more rows are in quantities.xlsx"
        body += f'<tr><td class="text" colspan="{len(starts)}">{more}\n'
    if table.totalled:
        totals = (cell_texts(column._replace(cells=[column.total]))[0] for column in table.columns[1:])
        body += row.replace("<tr>", '<tr class="total">') % ("Total", *totals)
    return f"<table><thead><tr>{''.join(heads)}<tbody>\n{body}</table>"


def cell_texts(column: Column) -> list[str]:
    """Returns the first `MOST_ROWS` cells as they are shown. Those that are text are escaped for HTML."""
    decimals = column.decimals if isinstance(column.decimals, Sequence) else repeat(column.decimals or 0)
    return list(map(_text, column.cells[:MOST_ROWS], decimals, repeat(column.plus)))


def _text(cell: Cell, decimals: int, plus: int) -> str:
    """Formats one cell. If `plus` is not zero, the cell is a station with that many whole digits after its plus."""
    if cell is None or isinstance(cell, str):
        return escape(cell or "")
    if plus:
        digits, at = f"{cell:z#.{decimals}f}", plus + 1 + decimals
        sign = "-" if digits.startswith("-") else ""
        digits = digits.lstrip("-").zfill(at + 1)
        return f"{sign}{digits[:-at]}+{digits[-at:]}"
    return f"{cell:z,.{decimals}f}"
