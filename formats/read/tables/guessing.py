"""Guesses the columns of a table that has no headings, from the look of its numbers."""

import numpy as np

from gradeline.formats.read.tables.cells import TextRow, decimal_mark, is_number, to_number
from gradeline.formats.read.tables.distances import (
    REPEATED_STATIONS,
    adds_up,
)
from gradeline.formats.read.tables.refusals import HEADINGS_ADVICE, UnrelatedTable
from gradeline.formats.stations import plus_station

MOST_ROWS = 0.7  # More than this share of the rows must fit a pattern, which leaves room for notes and faulty rows.
_DISTINCT_POINT_NUMBERS = 0.6  # A column of point numbers has more distinct values than this share of its rows.
_WIDEST_OFFSET = 500  # in the table's unit; a larger number is not a section's offset
_HIGHEST_LEVEL = 30_000  # in the table's unit; no land is this high, even in feet
_MOST_NUMERIC_COLUMNS = 7  # A table with no headings and more columns of numbers than this is not a survey.
_LEAST_COORDINATE = 1000  # After two columns of text, numbers must be this large to be taken for coordinates.


def guessed_columns(rows: list[TextRow]) -> list[dict[str, int]]:
    """Guesses the columns of a table with no headings from its numbers. Returns each possible reading."""
    width = int(np.median([len(row.cells) for row in rows]))
    numeric = [k for k in range(width) if sum(is_number(row.cell(k)) for row in rows) > MOST_ROWS * len(rows)]
    mark = decimal_mark(row.cell(k) for row in rows for k in reversed(numeric))[0]
    values = {k: np.array([to_number(row.cell(k), mark) for row in rows], np.float64) for k in numeric}
    if numeric == [0, 1]:
        return [{"station": 0, "level": 1}]
    if numeric in ([0, 1, 2], [0, 1, 2, 3], [1, 2, 3]):
        *_, one, other, level = numeric
        for partial, running in ((one, other), (other, one)):
            if adds_up(rows, partial, [running]):
                return [{"station": running, "level": level}]
    if numeric[:3] == [0, 1, 2] and len(numeric) == 3:
        sections = {"station": 0, "offset": 1, "level": 2}
        if plus_station(rows[0].cell(0)) or "+" in "".join(row.cell(0)[1:] for row in rows):
            return [sections]
        if (np.diff(values[0]) == 1).all() and (np.diff(values[1]) > 0).all():
            return [{"station": 1, "level": 2}]
        in_runs = (np.diff(values[0]) == 0).mean() >= REPEATED_STATIONS
        if (
            in_runs
            and (values[1] < 0).any()
            and (values[1] > 0).any()
            and not (np.abs(values[1]) > _WIDEST_OFFSET).any()
        ):
            return [{"x": 0, "y": 1, "level": 2}, sections]
    starts = [
        k
        for k in (0, 1)
        if {k, k + 1, k + 2} <= set(numeric) and (np.abs(values[k + 2]) < _HIGHEST_LEVEL).mean() > MOST_ROWS
    ]
    is_coded = numeric in ([0, 2, 3, 4], [2, 3, 4]) or (numeric in ([0, 1, 2, 3, 4], [1, 2, 3, 4]) and not starts)
    if is_coded and all(np.median(values[k]) > _LEAST_COORDINATE for k in (2, 3)):
        return [{"x": 2, "y": 3, "level": 4, "code": 1}]  # a name and a code come first, as CASS writes them
    if not starts or len(numeric) > _MOST_NUMERIC_COLUMNS:
        raise UnrelatedTable("It is not a table of levels.", HEADINGS_ADVICE)
    # A point's number is whole, and seldom repeats unless it never changes.
    named = (
        len(starts) == 2
        and not (values[0] % 1 > 0).any()
        and not 1 < len(set(values[0])) <= _DISTINCT_POINT_NUMBERS * len(rows)
    )
    k = starts[-1] if named or plus_station(rows[0].cell(0)) else starts[0]
    return [{"x": k, "y": k + 1, "level": k + 2, "code": k + 3}]
