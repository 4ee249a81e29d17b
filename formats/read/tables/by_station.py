"""Makes ground of a table of levels or cross-sections by station."""

from dataclasses import replace

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.ground_tables import table_of_levels, table_of_sections
from gradeline.formats.read.model import GroundTable
from gradeline.formats.read.tables.designs import (
    design_title_warning,
    labels_pvis,
    names_a_bearing,
)
from gradeline.formats.read.tables.headings import heading
from gradeline.formats.read.tables.levels import checked_levels
from gradeline.formats.read.tables.refusals import (
    GROUND_ADVICE,
    HEADINGS_ADVICE,
    DesignTable,
    UnrelatedTable,
)
from gradeline.formats.read.tables.sides import check_not_folded
from gradeline.formats.read.tables.values import NumberTable
from gradeline.formats.stations import Stationing
from gradeline.solver.model.arrays import Floats, Ints

_STEEPEST_GROUND = 1  # rise over run; a steeper median slope suggests that the stations are in another unit
_SAME_STATION = 1e-6  # metres; stations this close are one station
_MOST_DISORDER = 0.2  # A table with no headings is not ground if more than this share of its steps are out of order.


def design_warnings(table: NumberTable, name: str, titles: list[str]) -> list[str]:
    """Returns warnings for levels by station that may be a design's. Raises DesignTable if they surely are."""
    if labels_pvis(table.rows, table.layout.unused):
        cause = "It is a design profile, not ground: its rows are marked as PVIs or the ends of curves."
        raise DesignTable(cause, GROUND_ADVICE, f"line {table.rows[0].line}")
    warnings = design_title_warning([name, *titles])
    beside = table.layout.unused.values()
    if "offset" in table.layout.columns or not any(heading(text).meaning in ("east", "x") for text in beside):
        return warnings
    if bearings := [text for text in beside if names_a_bearing(text)]:
        raise DesignTable(f"It sets out a centre line, and is not ground: it has {bearings[0]}.", GROUND_ADVICE)
    doubt = f"It gives coordinates by station, as a design's report does, and was used as ground. {GROUND_ADVICE}"
    return warnings or [doubt]


def ground_by_station(table: NumberTable, name: str) -> GroundTable:
    stationing, layout = Stationing(table.unit), table.layout
    (stations, doubts), levels = table.stations(), checked_levels(table)
    if "offset" in layout.columns and (offsets := table.offsets()).any():
        if not layout.guessed:
            check_not_folded(stations, offsets, table.rows)
        rows = np.column_stack((stations, offsets, levels))
        ground = table_of_sections(name, rows, stationing, lambda k: f"line {table.rows[k].line}, ")
    else:
        kept = _in_order(table, stations, levels)
        ground = table_of_levels(
            name, stations[kept], levels[kept], stationing, lambda k: f"line {table.rows[kept[k]].line}, "
        )
    if np.median(np.abs(np.diff(ground.levels) / np.diff(ground.stations))) > _STEEPEST_GROUND:
        error_type = UnrelatedTable if layout.guessed else InputError
        raise error_type(
            "Most of its ground would be steeper than 1 in 1.", 'State the units in the headings: "station (km)".'
        )
    names = ", then ".join(key.replace("level", "elevation") for key in layout.columns)
    guess = [f"Its columns were taken to be {names}. {HEADINGS_ADVICE}"] if layout.guessed else []
    return replace(ground, unit_assumed=table.unit_assumed, warnings=(*guess, *doubts, *ground.warnings))


def _in_order(table: NumberTable, stations: Floats, levels: Floats) -> Ints:
    """Returns the indices of the rows to use, by rising station. A table may run backwards, and may repeat a row."""
    way = 1 if (np.diff(stations) > 0).sum() >= (np.diff(stations) < 0).sum() else -1
    steps = way * np.diff(stations)
    repeats = (np.abs(steps) < _SAME_STATION) & (np.diff(levels) == 0)
    if len(faults := np.flatnonzero((steps < _SAME_STATION) & ~repeats)):
        before, row = table.rows[faults[0]], table.rows[faults[0] + 1]
        cause = f"Its station does not follow on from that of line {before.line}."
        error_type = (
            UnrelatedTable if table.layout.guessed and len(faults) > max(_MOST_DISORDER * len(steps), 1) else InputError
        )
        raise error_type(cause, "Put the stations in order, with one elevation for each.", f"line {row.line}")
    kept = np.flatnonzero(np.append(True, ~repeats))[::way]
    if len(kept) < 2:
        raise InputError("The table has only one station.", "Give at least two.")
    return kept
