"""Rewrites the shorter layouts of cross-sections with a station, an offset and a level on every row."""

import re
from collections.abc import Iterator
from itertools import pairwise

from gradeline.formats.errors import InputError
from gradeline.formats.read.tables.cells import (
    SAMPLE_LINES,
    TextRow,
    decimal_mark,
    is_number,
    station_number,
)
from gradeline.formats.read.tables.headings import UNIT_WORDS, heading, is_units_row
from gradeline.formats.read.tables.sides import side_of, sides_in, split_offset
from gradeline.formats.stations import plus_station

_LEVEL_WORD = re.compile(r"(?i)(?<![^\W\d_])(?:z|h|rl|gl|el|elev|elevation|level|offset|at)(?![^\W\d_])[_.@]?")
_DITTO = ("", '"', "〃", "-", "=", "do.", "ditto")  # These stand for the station above.
_FEWEST_PAIRS = 3  # Without headings, a row must have this many offsets and levels to be taken for a section.


def one_point_to_a_row(rows: list[TextRow]) -> list[TextRow]:
    """Unfolds a table that has a row for each section, or a line for each station. Any other is returned as it is."""
    for at, row in enumerate(rows[:SAMPLE_LINES]):
        if not row.comment and (
            unfolded := _under_offsets(row, rows, at) or _under_pairs(row, rows, at) or _under_sides(row, rows, at)
        ):
            return unfolded
        if row.numeric >= 2:
            return _bare_pairs(rows, at) or _stations_apart(rows) or rows
    return rows


def _station_column(head: TextRow) -> int | None:
    names = (re.split(r"[\\/]", cell)[0] for cell in head.cells[:2])  # A corner cell may say "Station \ Offset".
    found = [k for k, name in enumerate(names) if heading(name).meaning in ("station", "section")]
    return found[-1] if found and not is_number(head.cell(0)) and not is_number(head.cell(found[-1])) else None


def _level_heading(cells: list[str]) -> str:
    """Returns a heading for levels that keeps the unit which `cells` state."""
    unit = next(filter(None, (heading(cell).unit for cell in cells)), None)
    return f"level ({unit.symbol})" if unit else "level"


def _under_offsets(head: TextRow, rows: list[TextRow], at: int) -> list[TextRow] | None:
    """Unfolds a table whose headings are offsets, such as -15, 0, 15 or "Left 15", "Centre", "Right 15"."""
    station = _station_column(head) if head.cell(0) else 0
    if station is None:
        return None
    names = {k: _LEVEL_WORD.sub("", cell).strip(" _") for k, cell in enumerate(head.cells) if cell and k > station}
    offsets = {k: signed for k, name in names.items() if (signed := _signed(name))}
    left = [offset.startswith("-") for offset in offsets.values()]
    others = [head.cell(k) for k in names if k not in offsets]
    if all(left) or not any(left) or any(heading(cell).meaning not in (None, "code") for cell in others):
        return None
    if not head.cell(0) and not _has_rising_stations(rows[at + 1 : at + SAMPLE_LINES]):
        return None  # Only the rows below can show that the empty cell is the corner of a table of sections.
    if any(side_of(cell) is not None or any(map(str.isdigit, cell)) for cell in others):
        return None
    name = re.split(r"[\\/]", head.cell(station))[0] or "station"
    level, below = "level", rows[at + 1 :]
    if below and is_units_row(units := below[0].cells):
        name, level, below = f"{name} {below[0].cell(station)}", _level_heading(units[min(offsets) :]), below[1:]
    names_row = head._replace(cells=[name, "offset", level])
    return [*rows[:at], names_row, *_points(head, below, station, offsets)]


def _has_rising_stations(rows: list[TextRow]) -> bool:
    cells = [row.cell(0) for row in rows if row.numeric]
    mark = decimal_mark(cells)[0]
    stations = [station_number(cell, mark) for cell in cells]
    known = [station for station in stations if station is not None]
    return len(known) == len(cells) > 1 and all(other - one > 1 for one, other in pairwise(known))


def _signed(name: str) -> str:
    """Returns the offset that a heading gives, as a number with its sign and any unit, or an empty text."""
    unit = re.search(r"(?<=\d)\s*([^\W\d_]+)", name)
    word = unit[1] if unit and unit[1].lower() in UNIT_WORDS else ""
    parts = split_offset(f"{name[: unit.start()]} {name[unit.end() :]}" if unit and word else name)
    side = side_of(parts[1]) if parts else None
    if parts is None or (parts[1] and side is None) or (not parts[0] and side != 0):
        return ""
    number = parts[0] or "0"
    return f"{'-' + number.lstrip('+-') if side == -1 else number} {word}".strip()


def _points(head: TextRow, rows: list[TextRow], station: int, offsets: dict[int, str]) -> Iterator[TextRow]:
    for row in rows:
        if row.comment or row.cells == head.cells:
            continue
        unheaded = any(cell and not head.cell(k) for k, cell in enumerate(row.cells) if k > station)
        # Where spaces separate the columns, an empty cell leaves no trace, and would move the levels after it.
        if row.numeric and (len(row.cells) <= max(offsets) or unheaded):
            cause = f"Its levels do not line up with the offsets of line {head.line}."
            raise InputError(cause, "Give a level, or an empty cell, under each offset.", f"line {row.line}")
        for k, offset in offsets.items():
            if row.cell(k):
                yield row._replace(cells=[row.cell(station), offset, row.cell(k)])


def _under_pairs(head: TextRow, rows: list[TextRow], at: int) -> list[TextRow] | None:
    """Unfolds a table whose headings are a station, and then an offset and a level for each point."""
    station = _station_column(head)
    if station is None:
        return None
    found = [heading(cell) for cell in head.cells]
    levels = [k for k, one in enumerate(found) if one.meaning in ("level", "ground")]
    pairs = {k: k - 1 for k in levels if found[k - 1].meaning == "offset"}
    centre = [k for k in levels if k not in pairs and 0 in map(side_of, set(found[k].words) - set(UNIT_WORDS))]
    if len(pairs) < 2 or len(pairs) + len(centre) < len(levels):
        return None
    sides = {k: "L " if -1 in map(side_of, (*found[k].words, *found[k - 1].words)) else "" for k in pairs}
    unit = found[min(pairs) - 1].unit
    names = [head.cell(station), f"offset ({unit.symbol})" if unit else "offset"]
    unfolded = [*rows[:at], head._replace(cells=[*names, _level_heading([head.cell(k) for k in levels])])]
    for row in rows[at + 1 :]:
        for k in levels if not row.comment and row.cells != head.cells else ():
            offset = row.cell(k - 1) if k in pairs else ""
            if offset or row.cell(k):
                offset = sides[k] + offset if k in pairs else "0"
                unfolded.append(row._replace(cells=[row.cell(station), offset, row.cell(k)]))
    return unfolded


def _under_sides(head: TextRow, rows: list[TextRow], at: int) -> list[TextRow] | None:
    """Joins a column of offsets to the left and one of offsets to the right, of which each row fills one."""
    found = [heading(cell) for cell in head.cells]
    may_be_offsets = [k for k, one in enumerate(found) if one.meaning in (None, "offset", "station")]
    lefts, rights = ([k for k in may_be_offsets if side in sides_in(head.cell(k))] for side in (-1, 1))
    if len(lefts) != 1 or len(rights) != 1 or lefts == rights:
        return None
    (left,), (right,) = lefts, rights
    others = [one.meaning for k, one in enumerate(found) if k not in (left, right)]
    has_one_level = others.count("level") + others.count("ground") == 1
    if not (has_one_level and {"station", "section"} & set(others)) or found[left].unit != found[right].unit:
        return None

    def joined(row: TextRow, offset: str) -> TextRow:
        return row._replace(cells=[offset if k == left else cell for k, cell in enumerate(row.cells) if k != right])

    unit = found[left].unit
    unfolded = [*rows[:at], joined(head, f"offset ({unit.symbol})" if unit else "offset")]
    for row in (row for row in rows[at + 1 :] if row.cells != head.cells):
        to_left, to_right = (row.cell(k) if row.cell(k).strip("-0.,") else "" for k in (left, right))
        if row.comment or not row.numeric:
            unfolded.append(joined(row, row.cell(left)))
        elif to_left and to_right:
            return None  # Such columns hold widths or levels.
        else:
            unfolded.append(joined(row, f"-{to_left.lstrip('+-')}" if to_left else to_right or "0"))
    return unfolded


def _bare_pairs(rows: list[TextRow], at: int) -> list[TextRow] | None:
    """Unfolds rows with no headings that are each a station, and then offsets and levels from left to right."""
    unfolded = rows[:at]
    for row in (row for row in rows[at:] if not row.comment):
        cells = [cell for cell in row.cells if cell]
        if len(cells) % 2 == 0 or len(cells) <= 2 * _FEWEST_PAIRS or not _left_to_right(cells[1::2]):
            return None
        pairs = zip(cells[1::2], cells[2::2], strict=True)
        unfolded += [row._replace(cells=[cells[0], offset, level]) for offset, level in pairs]
    return unfolded


def _left_to_right(cells: list[str]) -> bool:
    try:
        offsets = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    return offsets[0] < 0 < offsets[-1] and all(one <= other for one, other in pairwise(offsets))


def _stations_apart(rows: list[TextRow]) -> list[TextRow] | None:
    """Fills in a table of offsets and levels in which each station has a line to itself, or leads its first point."""
    first = next((k for k, row in enumerate(rows) if row.numeric), 0)
    head = rows[first - 1] if first and not rows[first - 1].comment else TextRow(0, [], comment=False)
    meanings = [heading(cell).meaning for cell in head.cells if cell]
    is_headed = meanings[-2:] in (["offset", "level"], ["offset", "ground"]) and len(meanings) <= 3
    if any(meanings) and not is_headed:
        return None
    sections: list[tuple[str, list[TextRow]]] = []
    widths = set()
    for row in (row for row in rows[first:] if not row.comment and row.cells != head.cells):
        cells = [cell for cell in row.cells if cell]
        if plus_station(" ".join(cells)) and (len(cells) == 1 or not is_number(cells[0])):
            cells = [" ".join(cells)]
        if len(cells) in (1, 3) and row.cell(0) and is_number(cells[0]):
            sections.append((cells.pop(0), []))
        elif sections and len(cells) == 2 and row.cells[-2:] == cells:
            widths.add(len(row.cells))
        else:
            return None
        if cells:
            sections[-1][1].append(row._replace(cells=[sections[-1][0], *cells]))
        if len(sections) > 1 and len(sections[-2][1]) < 2:
            return None
    if len(sections) < 2 or len(widths) != 1:
        return None
    if not is_headed and not all(_left_to_right([row.cell(1) for row in points] or [""]) for _, points in sections):
        return None
    for _, points in sections:
        _check_no_repeat([(row.cell(1),) for row in points], points)
    names = ["station", *filter(None, head.cells)][-3:]
    top = [*rows[: first - 1], head._replace(cells=names)] if is_headed else rows[:first]
    return top + [row for _, points in sections for row in points]


def _check_no_repeat(places: list[tuple[str, ...]], rows: list[TextRow]) -> None:
    """Raises InputError if a section comes back to an offset. A wall gives one offset twice in a row."""
    firsts: dict[tuple[str, ...], int] = {}
    for k, place in enumerate(places):
        if firsts.setdefault(place, k) < k and place != places[k - 1]:
            cause = "Its offset repeats within one section, so a station seems to be missing."
            raise InputError(cause, "Give the station on the first row of each section.", f"line {rows[k].line}")


def stations_repeated(rows: list[TextRow], station: int, offset: int, level: int) -> list[TextRow]:
    """Fills in the stations of a table that gives each only on its section's first row."""
    if 2 * sum(row.cell(station) in _DITTO for row in rows) < len(rows) or rows[0].cell(station) in _DITTO:
        return rows
    sections: list[list[TextRow]] = []
    for row in rows:
        if row.cell(station) in _DITTO:
            name, width = sections[-1][0].cell(station), max(len(row.cells), station + 1)
            sections[-1].append(row._replace(cells=[name if k == station else row.cell(k) for k in range(width)]))
        else:
            sections.append([row])
    for section in sections:
        # The cells beside the offset may give its side.
        _check_no_repeat([(row.cell(offset), *filter(str.isalpha, row.cells)) for row in section], section)
    # A station may have a row to itself.
    return [
        row
        for section in sections
        for k, row in enumerate(section)
        if k or len(section) == 1 or row.cell(offset) or row.cell(level)
    ]
