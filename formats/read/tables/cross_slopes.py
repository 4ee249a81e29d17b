"""A table of superelevation: by station, each side's cross slope and widening, or a track's cant."""

import math
import re

from gradeline.formats.errors import InputError
from gradeline.formats.read.model import Contents, SlopeRow
from gradeline.formats.read.tables.cells import TextRow, decimal_mark, is_number, station_as_written, to_number
from gradeline.formats.read.tables.headings import heading
from gradeline.formats.text import plain, words_of
from gradeline.formats.units import FOOT, Unit, which_foot

_HEADING_ROWS = 20  # The headings are looked for in this many rows, since a title may come first.
_HEADINGS = 'Head its columns "station", "left %" and "right %"; or "station" and "cant mm".'
_CANT_UNITS = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": FOOT.metres / 12}
_STEEPEST = 0.3  # of a lane; a steeper one is a slip of the pen
_GREATEST_CANT = 0.4  # metres
_GREATEST_WIDENING = 30.0  # metres
_UNIT = re.compile(r"\s*(%|mm|cm|m|ft|in)$", re.IGNORECASE)


def slope_table(rows: list[TextRow], unit: Unit) -> Contents:
    """Raises InputError if the rows are no such table."""
    at = next((k for k, row in enumerate(rows[:_HEADING_ROWS]) if _columns(row)), None)
    if at is None:
        raise InputError("It is named as the table of superelevation, but lacks the headings of one.", _HEADINGS)
    columns, body = _columns(rows[at]), [row for row in rows[at + 1 :] if not row.comment]
    heads = {meaning: rows[at].cell(column) for meaning, column in columns.items()}
    if body and not any(is_number(_UNIT.sub("", cell)) for cell in body[0].cells):  # a row of units
        heads = {meaning: f"{head} {body[0].cell(columns[meaning])}" for meaning, head in heads.items()}
        body = body[1:]
    if not body:
        raise InputError("The table of superelevation has no rows.", "Give a row for each station where it changes.")
    mark, ambiguous = decimal_mark(_UNIT.sub("", row.cell(column)) for row in body for column in columns.values())
    found = [_row(row, columns, heads, mark, unit) for row in body]
    warnings = [f'Numbers like "{ambiguous}" were read with "{mark}" for decimals.'] if ambiguous else []
    return Contents(slope_table=found, warnings=warnings)


def _meaning(cell: str) -> str | None:
    words = set(words_of(cell))
    side = "left" if words & {"left", "lt", "l"} else "right" if words & {"right", "rt", "r"} else None
    if "cant" in words:
        return "cant"
    if side and "shoulder" not in words:
        return f"{side}_widening" if words & {"widening", "widen"} else side
    return "station" if heading(cell).meaning == "station" else None


def _columns(row: TextRow) -> dict[str, int]:
    """The column of each heading, or nothing if those that are needed are not there."""
    meanings = [_meaning(cell) for cell in row.cells]
    columns = {meaning: k for k, meaning in enumerate(meanings) if meaning}
    if "station" not in columns or not ("cant" in columns or columns.keys() >= {"left", "right"}):
        return {}
    if twice := next((meaning for meaning in columns if meanings.count(meaning) > 1), None):
        cause = f"Two of its columns could be the {twice.replace('_', ' ')} one."
        raise InputError(cause, "Keep one of them.", f"line {row.line}")
    return columns


def _row(row: TextRow, columns: dict[str, int], heads: dict[str, str], mark: str, unit: Unit) -> SlopeRow:
    place, station_unit = f"line {row.line}", which_foot(heading(heads["station"]).unit or unit, unit)
    station = station_as_written(row.cell(columns["station"]), mark, station_unit, place)
    try:
        values = {
            key: _value(key, row.cell(k), heads[key], mark, unit) for key, k in columns.items() if key != "station"
        }
    except InputError as error:
        raise InputError(error.cause, error.mend, place) from None
    return SlopeRow(station, row.line, **values)


def _value(meaning: str, cell: str, head: str, mark: str, unit: Unit) -> float:
    """A fall outwards, a widening or a cant. An empty slope is NaN, for the template's own."""
    is_slope, written = meaning in ("left", "right"), _UNIT.search(cell)
    if not cell:
        return math.nan if is_slope else 0.0
    value, what = to_number(_UNIT.sub("", cell), mark), f'The {meaning.replace("_", " ")} value "{plain(cell[:40])}"'
    if value is None:
        raise InputError(f"{what} is not a number.", "Correct it.")
    units = [written[1].lower()] if written else [*words_of(head), *re.findall("%", head)]
    if is_slope:
        if "%" not in units and "percent" not in units and "ratio" not in units:
            raise InputError(f"{what} has no unit.", 'Head its column with "%", or with "ratio" if 0.02 means 2%.')
        # Design programs give a slope that falls outwards as negative.
        value *= (1 if "ratio" in units else 0.01) * (1 if "fall" in words_of(head) else -1)
        low, high = -_STEEPEST, _STEEPEST
    elif meaning == "cant":
        if not (known := [word for word in units if word in _CANT_UNITS]):
            raise InputError(f"{what} has no unit.", 'Head its column "cant mm" or "cant in".')
        value, low, high = value * _CANT_UNITS[known[-1]], -_GREATEST_CANT, _GREATEST_CANT
    else:
        stated = heading(f"width ({written[1]})" if written else head).unit
        value, low, high = value * which_foot(stated or unit, unit).metres, 0.0, _GREATEST_WIDENING
    if not low <= value <= high:
        raise InputError(f"{what} is out of range.", "Correct it, or the unit in its heading.")
    return value
