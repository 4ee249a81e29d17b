"""Tidies the top of a table: lines that only count its rows, and headings that take two rows."""

from gradeline.formats.read.tables.cells import SAMPLE_LINES, TextRow, is_number
from gradeline.formats.read.tables.headings import heading

TOP_ROWS = 3  # A count is looked for among this many of the first rows of numbers.
_FEWEST_COUNTED = 5  # A smaller number could equal the number of rows by chance.


def without_counts(rows: list[TextRow]) -> list[TextRow]:
    """Makes comments of the lines down to one of whole numbers, the first of which counts the rows below it."""
    top = [k for k, row in enumerate(rows[:SAMPLE_LINES]) if row.numeric][:TOP_ROWS]
    for at in top:
        cells, below = [cell for cell in rows[at].cells if cell], rows[at + 1 :]
        if len(cells) > 1 and all(map(str.isdigit, cells)) and len(below) >= _FEWEST_COUNTED:
            # In a table of whole numbers, such a line may as well be the first row.
            has_decimals = all(any(mark in "".join(row.cells) for mark in ".,") for row in below[:_FEWEST_COUNTED])
            goes_on = below[0].cell(0).isdigit() and len(below[0].cells) == len(cells)
            if has_decimals and not goes_on and cells[0] == str(sum(not row.comment for row in below)):
                return [row._replace(comment=True) for row in rows[: at + 1]] + below
    return rows


def with_joined_headings(rows: list[TextRow]) -> list[TextRow]:
    """Joins two rows of headings into one, where the lower does not name the columns by itself."""
    for at in range(1, min(len(rows) - 1, SAMPLE_LINES)):
        upper, lower, below = rows[at - 1 : at + 2]
        if upper.numeric >= 2:
            break
        if _belong_together(upper, lower, below):
            return [*rows[: at - 1], lower._replace(cells=_joined(upper, lower)), *rows[at + 1 :]]
    return rows


def _belong_together(upper: TextRow, lower: TextRow, below: TextRow) -> bool:
    if upper.comment or lower.comment or upper.numeric or not any(upper.cells[1:]):
        return False
    above, under = ([heading(cell).meaning for cell in row.cells if cell] for row in (upper, lower))
    if lower.numeric:  # These can only be offsets, under Left and Right.
        return not lower.cell(0) and heading(upper.cell(0)).meaning == "station" and not any(above[1:])
    # Where spaces separate the columns, only rows of one length are known to line up.
    lined_up = len(upper.cells) == len(lower.cells) or "" in (*upper.cells, *lower.cells)
    if not (lined_up and any(above) and any(under)) or upper.cell(0).endswith(":"):
        return False
    has_gap = any(cell and not lower.cell(k) and below.cell(k) for k, cell in enumerate(upper.cells))
    lacks_place = "station" in above and not {"station", "east", "x"} & set(under)
    is_data = below.numeric >= 2 or not any(heading(cell).meaning for cell in below.cells)
    return is_data and (has_gap or lacks_place or under.count("level") > 1)


def _joined(upper: TextRow, lower: TextRow) -> list[str]:
    """Returns each column's heading. A merged cell of the upper row is written only over its first column."""
    cells, spanning = [], ""
    for k in range(max(len(upper.cells), len(lower.cells))):
        own, top = lower.cell(k), upper.cell(k)
        if top:
            spanning = top if own else ""
        if not top and (heading(own).meaning == "level" or is_number(own)):
            top = spanning
        both = f"{top} {own}".strip()
        cells.append(both if heading(both).meaning or not heading(own).meaning else own)
    return cells
