"""Tells apart the columns that hold some distance: stations, offsets, partial distances and points' numbers."""

from itertools import pairwise

import numpy as np

from gradeline.formats.read.common.word_lists import WordList
from gradeline.formats.read.tables.cells import TextRow, decimal_mark, to_number
from gradeline.formats.read.tables.designs import follow_one_line
from gradeline.formats.read.tables.headings import Heading
from gradeline.formats.read.tables.sides import side_signs
from gradeline.formats.stations import plus_station
from gradeline.formats.units import FOOT, KILOMETRE
from gradeline.solver.model.arrays import Floats

REPEATED_STATIONS = 0.5  # In cross-sections, at least this share of the rows repeat the station before them.
_SAME_LENGTH = 0.2  # Two lengths that differ by less than this share may be one length, rounded.
ROUNDING = 0.02  # in the table's unit; partial distances add up to the running one this closely
_MOST_FITTING = 0.8  # Stations measure the way from point to point if more than this share of their steps do.
_SCALES = (1, KILOMETRE.metres, FOOT.metres, 1 / FOOT.metres)  # coordinates' units in a unit of stations
_PARTIAL = WordList("partial* partiel* parcial* parzial* interval teilstrecke ara 単距離 区間距離 구간거리 단거리 间距")
_STAKE_NAMES = WordList("stake pel 测点 測点 측점")  # Beside a running distance, these head the stakes' names.


def numbers_of(rows: list[TextRow], column: int) -> Floats:
    """Returns a column's numbers, with NaN for any other cell."""
    mark = decimal_mark(row.cell(column) for row in rows)[0]
    return np.array([to_number(row.cell(column), mark) for row in rows], np.float64)


def adds_up(rows: list[TextRow], column: int, totals: list[int]) -> bool:
    """Returns whether `column` holds the partial distances of one of the columns `totals`."""
    own = numbers_of(rows, column)[1:]
    steps = (np.diff(numbers_of(rows, other)) for other in totals if other != column)
    return len(own) > 1 and bool(own.any()) and any((np.abs(step - own) < ROUNDING).all() for step in steps)


def with_distances_told_apart(headings: list[Heading], data: list[TextRow]) -> list[Heading]:
    """Settles which of the headings that name some distance are the stations, the offsets and partial distances."""
    meanings = [head.meaning for head in headings]
    along = [k for k, meaning in enumerate(meanings) if meaning in ("station", "section")]
    if len(along) == 2 and "offset" not in meanings and len(data) > 1:
        stations, across = [row.cell(along[0]) for row in data], numbers_of(data, along[1])
        in_runs = sum(other in (one, "") for one, other in pairwise(stations)) >= REPEATED_STATIONS * len(data)
        has_sides = any(side_signs((row.cell(k) for row in data), both=True) for k in range(len(headings)))
        if in_runs and (((across < 0).any() and (across > 0).any()) or "side" in meanings or has_sides):
            meanings[along[0]], meanings[along[1]] = "station", "offset"
    partial = [k for k in along if meanings[k] == "station" and _PARTIAL.any_of(headings[k].words)]
    partial += [k for k, meaning in enumerate(meanings) if meaning == "offset" and adds_up(data, k, along)]
    for k in partial if len(set(along) - set(partial)) else ():
        meanings[k] = None
    named = [k for k in along if meanings[k] == "station"]
    for k in (k for k in along if meanings[k] == "section"):
        is_total = bool(named) and all(adds_up(data, other, [k]) for other in named)
        meanings[k] = "station" if not named or is_total else None
    return [head._replace(meaning=meaning) for head, meaning in zip(headings, meanings, strict=True)]


def running_distances(columns: list[int], headings: list[Heading], rows: list[TextRow]) -> list[int]:
    """Returns the columns that may be the stations, without those of stakes' names and of partial distances."""
    lengths = [k for k in columns if not adds_up(rows, k, columns)]
    unnamed = [k for k in lengths if not _STAKE_NAMES.any_of(headings[k].words)]
    # A distance beside a stake may be measured from that stake, so it must rise throughout to replace it.
    if len(unnamed) == 1 and _rises(rows, unnamed[0]):
        return unnamed
    return lengths or columns


def _rises(rows: list[TextRow], column: int) -> bool:
    written = all(plus_station(row.cell(column)) for row in rows)
    return written or bool((np.diff(numbers_of(rows, column)) > 0).all())


def only_names_points(by_meaning: dict[str | None, list[int]], data: list[TextRow]) -> bool:
    """Returns whether the column headed as stations only names the points, whatever the distance between them."""
    pair = next((pair for pair in (("east", "north"), ("x", "y")) if by_meaning.keys() >= set(pair)), None)
    rows = [row for row in data if row.numeric]
    if pair is None or len(rows) < 2 or any(plus_station(row.cell(by_meaning["station"][0])) for row in rows):
        return False
    numbers = numbers_of(rows, by_meaning["station"][0])
    points = np.column_stack([numbers_of(rows, by_meaning[meaning][0]) for meaning in pair])
    steps, apart = np.abs(np.diff(numbers)), np.hypot(*np.diff(points, axis=0).T)
    if any((np.abs(scale * steps - apart) <= _SAME_LENGTH * apart).mean() > _MOST_FITTING for scale in _SCALES):
        return False
    counts = (numbers % 1 == 0).all() and np.median(steps) == 1
    return bool(counts or not (np.isnan(points).any() or follow_one_line(points)))
