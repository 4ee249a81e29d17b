"""Recognises tables that describe a design, which must never be taken for ground."""

from collections import Counter

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.vocabulary import names_design_levels
from gradeline.formats.read.common.word_lists import WordList
from gradeline.formats.read.tables.cells import (
    SAMPLE_LINES,
    TextRow,
    decimal_mark,
    is_number,
    station_number,
    to_number,
)
from gradeline.formats.read.tables.headings import Heading
from gradeline.formats.text import plain
from gradeline.solver.model.arrays import Floats, Ints

_OF_A_PROFILE = WordList(
    "pvi pvis vpi vip piv vcl lvc bvc evc pcv ptv neigungswechsel tangentenschnitt* ausrundung* halbmesser rayon raio "
    "raggio promien kurp yarıçap* vertikalradi* vertikalkurve* радиус перелом* "
    "变坡点 竖曲线 半径 勾配変化点 縦断曲線 종단곡선"
)
_BEARING = WordList("bearing azimut* richtung* gisement rumbo 方位角 方向角 방위각")
_CURVE = WordList("curve curva courbe vc кривой")
_OF_A_CURVE = WordList("length len l vertical longueur longitud comprimento lunghezza длина")
_STEEPEST_GRADE = 0.25  # rise over run; no road or railway is designed steeper
_SHARPEST_TURN = np.pi / 3  # radians; a line's points turn less than this from one to the next
_LEAST_REACH = 0.3  # A line's ends are at least this share of its length apart, unlike those of a boundary.
_LEAST_POINTS = 4
_MOST_SURFACES = 12  # A column with more different words than this holds remarks, not the names of surfaces.
_LEAST_SHARE = 0.1  # A word on a smaller share of the rows is a remark too.


def names_a_profile(head: Heading) -> bool:
    """Returns whether a heading belongs to a list of PVIs."""
    words = set(head.words)
    return (
        _OF_A_PROFILE.any_of(words)
        or (_CURVE.any_of(words) and _OF_A_CURVE.any_of(words))
        or ("grade" in words and bool(words & {"in", "out"}))
    )


def names_a_bearing(text: str) -> bool:
    return _BEARING.found_in(text)


def looks_like_pvis(rows: list[TextRow]) -> bool:
    """Returns whether rows with no headings are each a station, a level and a curve's length or radius.

    The first and the last PVI have no curve, and may leave it out. `rows` must be the whole table: the first rows of a
    survey may run along one line too.
    """
    curved = [is_number(row.cell(2)) for row in rows]
    inner = curved[1:-1]
    if not inner or 2 * sum(inner) < len(inner) or any(row.numeric > 3 for row in rows):
        return False
    mark = decimal_mark(row.cell(1) for row in rows)[0]
    stations = [station_number(row.cell(0), mark) for row in rows]
    runs = np.diff(np.array(stations, np.float64))
    rises = np.diff(np.array([to_number(row.cell(1), mark) for row in rows], np.float64))
    return bool(np.median(runs) > 1 and (np.abs(rises) < _STEEPEST_GRADE * runs).all() and rises.any())


def check_one_surface(name: str, cells: list[str], lines: Ints) -> None:
    """Raises InputError if the cells of an unused column say that many rows are a design."""
    if len(set(cells[:SAMPLE_LINES])) > _MOST_SURFACES or len(counts := Counter(cells)) > _MOST_SURFACES:
        return
    for cell, count in counts.items():
        if names_design_levels(cell) and count >= max(_LEAST_SHARE * len(cells), 2):
            cause = f'{count:,} of its rows have "{plain(cell[:40])}" under {name}, so they do not seem to be ground.'
            mend = "Delete those rows or, if they are ground, that column."
            raise InputError(cause, mend, f"line {lines[cells.index(cell)]}")


def labels_pvis(rows: list[TextRow], unused: dict[int, str]) -> bool:
    """Returns whether one of the `unused` columns calls half of the rows PVIs, or the ends of vertical curves."""
    sample = rows[:SAMPLE_LINES]
    return any(2 * sum(_OF_A_PROFILE.found_in(row.cell(k)) for row in sample) >= len(sample) for k in unused)


def design_title_warning(titles: list[str]) -> list[str]:
    """Returns a list of one warning if a table's name or a line above it calls it a design, or an empty list."""
    named = [plain(title[:60]) for title in titles if names_design_levels(title)]
    return [f'It was used as ground, though "{title}" suggests a design.' for title in named[:1]]


def follow_one_line(points: Floats) -> bool:
    """Returns whether (n, 2) points run in order along one line, as those of a centre line do."""
    steps = np.diff(points[:, 0] + 1j * points[:, 1])
    steps = steps[steps != 0]
    return bool(
        len(steps) >= _LEAST_POINTS - 1
        and (np.abs(np.angle(steps[1:] / steps[:-1])) < _SHARPEST_TURN).all()
        and abs(steps.sum()) > _LEAST_REACH * np.abs(steps).sum()
    )
