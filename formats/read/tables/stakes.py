"""Reads a table's stations: plain numbers, numbers like 12+50, or stakes with the distance past each."""

import re

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.word_lists import WordList
from gradeline.formats.read.tables.cells import (
    SAMPLE_LINES,
    TextRow,
    decimal_mark,
    number_in,
    numbered_stake,
    to_number,
)
from gradeline.formats.read.tables.headings import Heading
from gradeline.formats.read.tables.layout import ColumnLayout
from gradeline.formats.stations import PlusStation, plus_station
from gradeline.formats.text import plain
from gradeline.formats.units import KILOMETRE, Unit
from gradeline.solver.model.arrays import Floats

_PICKETS = WordList("пк пикет")  # Under these headings, a bare number counts pickets.
_STAKES = WordList("estaca estacas")
# Under these, a bare number may count stakes, and not be a length.
_MAY_COUNT = WordList("пк пикет pk k estaca estacas stake profil* sektion pikieta 测点 測点 측점")
_NUMBERED = WordList("测点 測点 측점")  # Under these, No.12 is a stake, and not just the name of a point.
_PICKET_LENGTH = 100  # metres
_STAKE_LENGTH = 20  # metres; Brazil, Japan and Korea count stations in stakes this far apart
_OTHER_STAKE_LENGTHS = (20, 25, 30, 40, 50)  # metres; stakes this far apart are written like 12+10 too
_STATED_LENGTH = re.compile(r"[(\[]\s*([1-9]\d{1,3})\s*[mм]\s*[)\]]")  # as in "Station (20 m)"
_CHANCE = 0.01  # A pattern that is less likely than this is not taken for chance.
_COUNTING_STEP = 5  # Whole numbers that usually rise by less than this may count stakes.
_SAY_LENGTH = 'Put the distance between whole stations in the heading: "station (20 m)" or "station (100 m)".'


def _station_column(layout: ColumnLayout) -> tuple[int, Heading]:
    return layout.columns["station"], layout.headings.get("station", Heading(None, None))


def with_whole_stations(rows: list[TextRow], layout: ColumnLayout) -> list[TextRow]:
    """Completes each station that is written only from its plus on, as +40 below 12+00, with the stake above it."""
    column, head = _station_column(layout)
    if not any(row.cell(column).startswith("+") for row in rows[1:]):
        return rows
    completed, stake = [], ""
    for row in rows:
        cell = row.cell(column)
        if cell.isdigit() and _MAY_COUNT.any_of(head.words) and head.unit in (None, KILOMETRE):
            cell += "+000" if head.unit else "+00"
        if cell.startswith("+"):
            cell = stake + cell
        else:
            stake = cell.partition("+")[0] if plus_station(cell) or numbered_stake(cell) else ""
        completed.append(row._replace(cells=[*row.cells[:column], cell, *row.cells[column + 1 :]]))
    return completed


def numbered_stakes(rows: list[TextRow], layout: ColumnLayout) -> tuple[Floats, list[str]] | None:
    """Returns stations that are written like No.12+10, in metres, and warnings. Returns None if they are not."""
    column, head = _station_column(layout)
    if not any(numbered_stake(row.cell(column)) for row in rows[:SAMPLE_LINES]):
        return None
    stakes = []
    for row in rows:
        if not (stake := numbered_stake(row.cell(column))):
            cause = f'The station "{plain(row.cell(column)[:40])}" is not written like No.12+10, as the others are.'
            raise InputError(cause, "Write it so, or add a column of running distances.", f"line {row.line}")
        stakes.append(stake)
    wholes, rests = np.array(stakes).T
    if (beside := layout.columns.get("plus")) is not None:
        mark = decimal_mark(row.cell(beside) for row in rows)[0]
        rests = rests + [number_in(row, beside, mark, "plus") if row.cell(beside) else 0.0 for row in rows]
    if stated := _STATED_LENGTH.search(head.text):
        return _counted(wholes, rests, int(stated[1]), rows), []
    if not rests.any() and not _NUMBERED.any_of(head.words):
        raise InputError(
            "Its stations are numbered, and could be any length apart.", _SAY_LENGTH, f"line {rows[0].line}"
        )
    warning = f"Its numbered stakes were taken to be {_STAKE_LENGTH} m apart. {_SAY_LENGTH}"
    return _counted(wholes, rests, _STAKE_LENGTH, rows), [warning]


def stations_of(rows: list[TextRow], layout: ColumnLayout, mark: str, stated: Unit | None, usual: Unit) -> Floats:
    """Returns the stations in metres. `stated` is the unit in their heading, and `usual` that of the table."""
    column, head = _station_column(layout)
    spacing = int(found[1]) if (found := _STATED_LENGTH.search(head.text)) else None
    pluses = [plus_station(row.cell(column)) for row in rows]
    pairs = zip(rows, pluses, strict=True)
    bare = np.array([0.0 if plus else number_in(row, column, mark, "station") for row, plus in pairs])
    rests = np.zeros(len(rows))
    if (beside := layout.columns.get("plus")) is not None:
        rests = np.array([number_in(row, beside, mark, "plus") if row.cell(beside) else 0.0 for row in rows])
    if written := [plus for plus in pluses if plus]:
        # The heading may only say how far apart the rows are.
        spacing = spacing if spacing and max(plus.rest for plus in written) < spacing else None
        if _STAKES.any_of(head.words) and max(plus.rest for plus in written) < _STAKE_LENGTH:
            spacing = spacing or _STAKE_LENGTH
        whole = spacing or 10 ** max(2, *(plus.digits for plus in written))
        if not spacing:
            _check_rests_fill(written, whole, rows[0].line)
        if beside is not None and rests.any():
            if any(plus.rest for plus in written):
                cause = f"Its stations have a plus, and column {beside + 1} gives another."
                raise InputError(cause, "Delete or rename that column.", f"line {rows[0].line}")
            bare = bare + rests / (spacing or 1)
        stations = bare * (spacing or 1) + [p.sign * (p.whole * whole + p.rest) if p else 0 for p in pluses]
        return np.asarray(stations * (stated if stated and stated.metres <= 1 else usual).metres)
    if (spacing and _rise_as_counts(bare)) or (beside is not None and (rests.any() or _PICKETS.any_of(head.words))):
        return _counted(bare, rests, spacing or _spacing(head, rows[0].line), rows)
    if not stated:
        _check_are_lengths(bare, rows, layout, mark)
    return np.asarray(bare * (stated or usual).metres)


def _rise_as_counts(numbers: Floats) -> bool:
    steps = np.diff(np.unique(numbers))
    return bool(len(steps) and np.median(steps) < _COUNTING_STEP)


def _spacing(head: Heading, line: int) -> float:
    """Returns the metres between the whole stations under a heading, when another column gives the rest."""
    if head.unit == KILOMETRE:
        return KILOMETRE.metres
    if _PICKETS.any_of(head.words):
        return _PICKET_LENGTH
    if _STAKES.any_of(head.words):
        return _STAKE_LENGTH
    raise InputError(
        f'"{head.text}" has a column of plus distances, and could count any length.', _SAY_LENGTH, f"line {line}"
    )


def _counted(wholes: Floats, rests: Floats, spacing: float, rows: list[TextRow]) -> Floats:
    """Returns whole stations plus the distances past them. A picket may be long, but not as long as two."""
    longest = 2 * spacing if spacing == _PICKET_LENGTH else spacing
    for k in np.flatnonzero((rests > longest) | ((wholes % 1 != 0) & (rests != 0))):
        cause = f"{wholes[k]:g} plus {rests[k]:g} is not a station, if whole ones are {spacing:g} m apart."
        raise InputError(cause, _SAY_LENGTH, f"line {rows[k].line}")
    return np.asarray(spacing * wholes + rests)


def _check_rests_fill(written: list[PlusStation], whole: int, line: int) -> None:
    """Raises InputError if the numbers after the plus stay so small that the stakes must be closer than `whole`."""
    last = max(plus.whole for plus in written)
    inner = [plus for plus in written if plus.whole < last]
    if len({plus.rest for plus in inner}) < 2:
        return
    divided, largest = len({plus.whole for plus in inner if plus.rest}), max(plus.rest for plus in written)
    for length in _OTHER_STAKE_LENGTHS:
        if largest < length and (length / whole) ** divided < _CHANCE:
            cause = (
                f"No station has {length} or more after its plus, so whole ones may be {length} m apart, not {whole}."
            )
            mend = f'Head the column "station ({length} m)" if they are. If not, write the stations as plain numbers.'
            raise InputError(cause, mend, f"line {line}")


def _check_are_lengths(bare: Floats, rows: list[TextRow], layout: ColumnLayout, mark: str) -> None:
    """Raises InputError if plain numbers with no unit may count stakes, pickets or kilometres."""
    head, distinct, place = layout.headings.get("station"), np.unique(bare), f"line {rows[0].line}"
    if head is None:
        return
    counting = _rise_as_counts(bare) and not (bare % 1).any()
    beside = layout.columns["station"] + 1
    if counting and beside in layout.unused:
        values = [to_number(row.cell(beside) or "0", mark) for row in rows]
        if 0 in values and any(values) and all(value is not None and value >= 0 for value in values):
            cause = f'"{head.text}" seems to count stakes, and {layout.unused[beside]} to give the distance past each.'
            mend = 'If so, head them "station (20 m)", or the like, and "plus". If not, head the first "station (m)".'
            raise InputError(cause, mend, place)
    if _MAY_COUNT.any_of(head.words) and (counting or np.ptp(bare) <= len(distinct)):
        mend = 'Write them like 12+50, or put their unit in the heading: "station (m)", "(km)" or "(20 m)".'
        raise InputError("Its stations could count metres, stakes, pickets or kilometres.", mend, place)
