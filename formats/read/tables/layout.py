"""Works out which column of a table is which: from its headings, the settings, or the look of its numbers."""

from dataclasses import dataclass, field

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.word_lists import WordList
from gradeline.formats.read.tables.cells import SAMPLE_LINES, TextRow, is_number
from gradeline.formats.read.tables.designs import names_a_profile
from gradeline.formats.read.tables.distances import (
    ROUNDING,
    numbers_of,
    only_names_points,
    running_distances,
    with_distances_told_apart,
)
from gradeline.formats.read.tables.guessing import MOST_ROWS, guessed_columns
from gradeline.formats.read.tables.headings import Heading, heading, is_units_row
from gradeline.formats.read.tables.refusals import (
    GROUND_ADVICE,
    HEADINGS_ADVICE,
    NO_LEVELS_ADVICE,
    DesignTable,
    UnrelatedTable,
)
from gradeline.formats.read.tables.sides import side_signs
from gradeline.formats.units import KILOMETRE, METRE

# The letters of [ground] columns. P stands for any other column.
LETTERS = {"N": "north", "E": "east", "X": "east", "Y": "north", "Z": "level", "D": "code", "S": "station"}
LETTERS |= {"O": "offset"}
_DISTINCT_STATIONS = 0.9  # If more than this share of the stations differ, the rows run along the line.
_MOST_PREAMBLE = 5  # lines with two numbers or more, above the headings
_BY_SATELLITE = WordList("gps gnss wgs etrs grs")  # A height with such a word may be ellipsoidal.


@dataclass(frozen=True)
class ColumnLayout:
    """Where a table's data are. `columns` maps each meaning to its column.

    It has "level", and either "east" and "north", "x" and "y", or "station" with or without "offset".
    """

    columns: dict[str, int]
    first: int  # the first row of data
    headings: dict[str, Heading] = field(default_factory=dict)
    width: int = 0  # the number of headings
    guessed: bool = False
    unused: dict[int, str] = field(default_factory=dict)  # what messages call each column that has no meaning here


def layouts_of(rows: list[TextRow], letters: str) -> list[ColumnLayout]:
    """Returns a table's layout, or two layouts if its numbers could be either points or cross-sections.

    `letters` is the setting [ground] columns, such as "PNEZD", or is empty.
    """
    head = rows[: 2 * SAMPLE_LINES]
    numeric = [row.numeric for row in head]
    usual = int(np.median([count for count in numeric if count >= 2] or [2]))
    begin = next((k for k, count in enumerate(numeric) if count >= max(2, min(usual, 3))), len(head))
    # A few lines of dates and counts may come before the headings.
    starts = [k for k in range(begin + 1, len(head)) if numeric[k] >= 2 and not numeric[k - 1]]
    starts = [k for k in starts[:_MOST_PREAMBLE] if sum(count >= 2 for count in numeric[:k]) <= _MOST_PREAMBLE]
    starts = [k for k in starts if sum(count >= 2 for count in numeric[k:]) > MOST_ROWS * len(numeric[k:])]
    for start in (begin, *starts):
        if layout := _by_headings(head, start, letters):
            return [layout]
    sample = [row for row in head[begin:] if not row.comment]
    regular = [row for row in sample if row.numeric >= min(usual, 3)]
    if len(regular) < 2 or len(regular) <= MOST_ROWS * len(sample):
        raise UnrelatedTable("It is not a table of levels.", HEADINGS_ADVICE)
    above = head[begin - 1] if begin and not head[begin - 1].comment else TextRow(0, [], comment=False)
    first = begin - 1 if _is_faulty_row(above, regular[0]) else begin
    if letters and usual >= sum(letter not in "PD" for letter in letters):
        columns = {LETTERS[letter]: k for k, letter in enumerate(letters) if letter in LETTERS}
        return [ColumnLayout(columns, first, unused=_unused(columns, [], regular))]
    if not above.numeric:
        _check_may_be_ground(_headings(above.cells, len(regular[0].cells)), regular, above.line)
    if (
        usual > 2
        and not above.numeric
        and sum(map(bool, above.cells)) >= usual
        and len(above.cells) == len(regular[0].cells)
    ):
        raise UnrelatedTable(
            "Its headings do not name a level, and a station or coordinates.", HEADINGS_ADVICE, f"line {above.line}"
        )
    return [
        ColumnLayout(columns, first, guessed=True, unused=_unused(columns, [], regular))
        for columns in guessed_columns(regular)
    ]


def _check_may_be_ground(headings: list[Heading], data: list[TextRow], line: int) -> None:
    """Raises an InputError if headings that name no ground level say what the table holds instead."""
    meanings, width = {found.meaning for found in headings}, len(data[0].cells)
    if {"east", "north"} <= meanings and width == len(headings) and not meanings & {"design", "level", "ground"}:
        if width == 2 or "station" in meanings:
            raise DesignTable("It lists eastings and northings with no levels.", NO_LEVELS_ADVICE, f"line {line}")
    elif width == len(headings) == 2 and "other" in meanings:
        name = next(found.text for found in headings if found.meaning == "other")
        raise UnrelatedTable(f'It gives "{name}", which is not a level of the ground.', GROUND_ADVICE, f"line {line}")
    elif width == len(headings) and _only_coordinates(headings, data):
        raise DesignTable("It lists coordinates with no levels.", NO_LEVELS_ADVICE, f"line {line}")
    elif width == len(headings) and all(meanings) and (wrong := meanings & {"design", "degrees", "offset"}):
        name = next(found.text for found in headings if found.meaning == min(wrong, key=lambda m: m != "design"))
        if "design" in wrong:
            raise DesignTable(f'Its levels are a design, not ground: it has "{name}".', GROUND_ADVICE, f"line {line}")
        raise UnrelatedTable(f'It has "{name}", but lacks a station or a level.', HEADINGS_ADVICE, f"line {line}")


def _only_coordinates(headings: list[Heading], data: list[TextRow]) -> bool:
    """Returns whether a table ends with X and Y, and has no level.

    Alone, those two may be the axes of a graph of the ground, whose X starts at zero or has even steps.
    """
    if {found.meaning for found in headings[-2:]} != {"x", "y"}:
        return False
    across = numbers_of(data, 0)
    is_graph = across[0] == 0 or not np.median(np.abs(np.diff(across) - np.median(np.diff(across)))) > ROUNDING
    return not is_graph if len(headings) == 2 else all(found.meaning in (None, "station") for found in headings[:-2])


def _unused(columns: dict[str, int], headings: list[Heading], data: list[TextRow]) -> dict[int, str]:
    """Returns a name for each column that holds something and is not among `columns`."""
    filled = {k for row in data if not row.comment for k, cell in enumerate(row.cells) if cell}
    names = {k: f'"{found.text}"' for k, found in enumerate(headings) if found.text}
    return {k: names.get(k, f"column {k + 1}") for k in sorted(filled - set(columns.values()))}


def _is_faulty_row(row: TextRow, model: TextRow) -> bool:
    """Returns whether `row` is shaped like the data row `model`, so that a faulty row is not taken for a title."""
    return bool(row.numeric and row.numeric >= model.numeric - 1 and len(row.cells) == len(model.cells))


def _by_headings(rows: list[TextRow], begin: int, letters: str) -> ColumnLayout | None:
    """Returns the layout given by the nearest row of headings above row `begin`, or None if there is none."""
    width = len(rows[begin].cells) if begin < len(rows) else 2
    for at in reversed(range(begin if begin < len(rows) else min(begin, 1))):
        headings, first = _headings(rows[at].cells, width), at + 1
        if first < len(rows) and is_units_row(rows[first].cells):
            headings = [h._replace(unit=h.unit or heading(rows[first].cell(k)).unit) for k, h in enumerate(headings)]
            first += 1
        # A comment may describe the columns, or several ways in which they might have been.
        if rows[at].comment and len(headings) != width:
            continue
        if rows[at].comment and any(len(row.cells) == row.numeric == 1 for row in rows[first:begin]):
            continue
        headings = _by_contents(headings, [row for row in rows[begin:] if row.numeric])
        if columns := _columns(headings, rows[at].line, rows[begin:]):
            if "x" in columns and {"N", "E"} <= set(letters):
                pair = sorted((columns.pop("x"), columns.pop("y")), reverse=letters.index("N") < letters.index("E"))
                columns |= {"east": pair[0], "north": pair[1]}
            elif "x" in columns and {"X", "Y"} <= set(letters):
                columns |= {"east": columns.pop("x"), "north": columns.pop("y")}
            named = {meaning: headings[k] for meaning, k in columns.items()}
            return ColumnLayout(columns, first, named, len(headings), unused=_unused(columns, headings, rows[begin:]))
    return None


def _by_contents(headings: list[Heading], data: list[TextRow]) -> list[Heading]:
    """Returns the headings, with a meaning for each column whose cells show that it holds sides or plus distances."""
    headings = with_distances_told_apart(headings, data)
    found, has_offsets = list(headings), any(head.meaning == "offset" for head in headings)
    for k, head in enumerate(headings):
        if has_offsets and head.meaning != "offset" and side_signs((row.cell(k) for row in data), both=True):
            found[k] = head._replace(meaning="side")
        elif k and head.meaning is None and head.unit == METRE and len(head.words) == 1:
            wholes, rests = numbers_of(data, k - 1), numbers_of(data, k)
            if headings[k - 1].unit == KILOMETRE and (wholes % 1 == 0).all() and (rests < KILOMETRE.metres).all():
                found[k] = head._replace(meaning="plus")
    return found


def _headings(cells: list[str], width: int) -> list[Heading]:
    """Reads a row of headings for a table that is `width` columns wide.

    Where spaces separate the columns, they also split "Ground level (m)", so such words are joined again.
    """
    groups: list[list[str]] = []
    spare = len(cells) - width
    for cell in cells:
        found, last = heading(cell), heading(" ".join(groups[-1])).meaning if groups else None
        same = {found.meaning, last} <= {"ground", "level", "design"} or found.meaning in (None, last)
        if (
            spare > 0
            and groups
            and (cell.startswith(("(", "[")) or (same and last) or cell.lower() in ("no", "no.", "id"))
        ):
            groups[-1].append(cell)
            spare -= 1
        else:
            groups.append([cell])
    return [heading(" ".join(group)) for group in (groups if not spare else [[cell] for cell in cells])]


def may_be_ellipsoidal(head: Heading) -> bool:
    """Returns whether a heading of levels names a satellite system, and nothing that says they are above the sea."""
    return _BY_SATELLITE.any_of(head.words) and not any(
        word.startswith(("ortho", "orto", "msl")) for word in head.words
    )


def _columns(headings: list[Heading], line: int, data: list[TextRow]) -> dict[str, int] | None:
    """Returns the column of each meaning, or None if the headings do not name both a level and a position."""
    by_meaning: dict[str | None, list[int]] = {}
    for k, found in enumerate(headings):
        by_meaning.setdefault(found.meaning, []).append(k)
    if "geometry" in by_meaning and "ground" not in by_meaning:
        raise DesignTable("It lists the elements of a design, not ground.", HEADINGS_ADVICE, f"line {line}")
    of_profile = [found.text for found in headings if names_a_profile(found)]
    if of_profile and "ground" not in by_meaning and by_meaning.keys() & {"level", "station"} and len(headings) > 1:
        cause = f'It is a design profile, not ground: it has "{of_profile[0]}".'
        raise DesignTable(cause, GROUND_ADVICE, f"line {line}")
    by_meaning["level"] = by_meaning.get("ground") or by_meaning.get("level", [])
    by_meaning["level"] = [k for k in by_meaning["level"] if not may_be_ellipsoidal(headings[k])] or by_meaning["level"]
    if not by_meaning["level"]:
        if "ellipsoidal" in by_meaning and by_meaning.keys() & {"east", "x", "station"}:
            name = headings[by_meaning["ellipsoidal"][0]].text
            cause = f'Its only levels are "{name}", which may be tens of metres off the design\'s datum.'
            mend = 'Export orthometric levels. If the design is on the ellipsoid too, head the column "level".'
            raise InputError(cause, mend, f"line {line}")
        return None
    if len(by_meaning.get("station", [])) > 1:
        by_meaning["station"] = running_distances(
            by_meaning["station"], headings, [row for row in data if row.numeric >= 2]
        )
    # Levels along a line often come with their coordinates, and points with the station of their section.
    stations = (
        [row.cell(by_meaning["station"][0]) for row in data if not row.comment] if "station" in by_meaning else []
    )
    along = (
        bool(stations)
        and all(map(is_number, stations[:-1]))
        and len(set(stations)) > _DISTINCT_STATIONS * len(stations)
        and (bool(headings[by_meaning["station"][0]].unit) or not only_names_points(by_meaning, data))
    )
    kinds = [("east", "north"), ("x", "y"), ("station", "offset"), ("station",)]
    wanted = next((kind for kind in (kinds[2:] if along else []) + kinds if by_meaning.keys() >= set(kind)), None)
    if wanted is None:
        if "degrees" in by_meaning:
            mend = "Export the points in the alignment's coordinate system."
            raise UnrelatedTable("Its points are in degrees of latitude and longitude.", mend, f"line {line}")
        return None
    # These columns change what the others mean.
    qualifiers = ["class"] if "station" not in wanted else ["plus", "side"] if "offset" in wanted else ["plus"]
    qualifiers = [meaning for meaning in qualifiers if meaning in by_meaning]
    for meaning in (*wanted, "level", *qualifiers):
        if len(by_meaning[meaning]) > 1:
            names = " and ".join(f"column {k + 1}" for k in by_meaning[meaning])
            raise InputError(f"Both {names} could be the {meaning}.", "Rename or delete the other.", f"line {line}")
    codes = [] if "station" in wanted else ["code"]
    return {
        meaning: by_meaning[meaning][0] for meaning in (*wanted, "level", *qualifiers, *codes) if meaning in by_meaning
    }
