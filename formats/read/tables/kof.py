"""Reads the points of a KOF file, the Norwegian surveyors' format of numbered records in fixed columns."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.surveys import NoSurface, filter_by_code, survey_of_points
from gradeline.formats.read.model import Contents, ReadOptions, Survey
from gradeline.formats.read.size_limits import LARGEST, TABLE_BYTES, TABLE_ROWS
from gradeline.formats.text import decode, plain
from gradeline.formats.units import METRE

_RECORD = re.compile(r"\s?(-?)(\d\d)(?:[\s_]|$)")  # A minus sign before its number turns a record off.
_HEADER, _POINT, _OBSERVATIONS = "01", "05", ("02", "03", "04", "06", "07")
_DECIMAL = r"[+-]?\d{1,9}[.,]\d+"
# The first two decimal numbers after the name and the code are the coordinates, and a third is the level.
_COORDINATES = re.compile(rf"(?<!\S)({_DECIMAL})\s+({_DECIMAL})(?:\s+({_DECIMAL})(?!\S)|\s*$|\s+(?![+-]?\d+[.,]))")
_CODE = slice(15, 24)  # the columns of a point's code; its name comes before them, and its coordinates after
_FIRST_COORDINATE = 24
_ORDER = re.compile(r"\$\d([12])")  # in the header's units: 1 if the northing comes first, and 2 if the easting does
_NAMED_POINT = re.compile(r"\s?05\s.*\d{3}[.,]\d+\s+-?\d{3,}[.,]\d")
_HEAD_LINES = 200  # A file is known for KOF by this many lines.
_MOST_RECORDS = 0.8  # More than this share of those lines must be records.
_MOST_UNLEVELLED = 1 / 3  # A file stops if more than this share of its points have no level.


class _KofPoint(NamedTuple):
    line: int
    code: str
    easting: float
    northing: float
    level: float  # NaN if it has none


def is_kof(text: str) -> bool:
    """Returns whether the start of a text is KOF: nearly all records, and some of them points."""
    lines = [line for line in text.splitlines()[:_HEAD_LINES] if line.strip() and not line.startswith(("-", "/", "*"))]
    kinds = [record[2] for line in lines if (record := _RECORD.match(line)) and record[2] < "10"]
    # A table that numbers its points from 01 has only one point 05.
    named = sum(bool(_NAMED_POINT.match(line)) for line in lines)
    return len(kinds) > _MOST_RECORDS * len(lines) and named > 2


def read_kof(data: bytes, stem: str, options: ReadOptions) -> Contents:
    """Reads the coordinate records as survey points, which are always in metres. Lines between them are not kept."""
    TABLE_BYTES.check(len(data))
    lines = re.split(r"\r*\n|\r", decode(data)[0].rstrip("\x1a"))
    TABLE_ROWS.check(len(lines))
    rows: list[_KofPoint] = []
    order, observations = "", 0
    for number, line in enumerate(lines, 1):
        record = _RECORD.match(line)
        if not record or record[1]:
            continue
        if record[2] in _OBSERVATIONS:
            observations += 1
        elif record[2] == _HEADER and (stated := _ORDER.search(line)):
            order = stated[1]
        elif record[2] == _POINT:
            code, first, second, level = _point(line, record.end(), number)
            easting, northing = (first, second) if order == "2" else (second, first)
            rows.append(_KofPoint(number, code, easting, northing, level))
    contents = Contents(left_out=[f"{observations:,} records of stations and observations."] if observations else [])
    try:
        contents.surveys.append(_survey(rows, stem, options, is_ordered=bool(order)))
    except NoSurface as reason:
        return Contents.passed_over(InputError(reason.cause, reason.mend))
    return contents


def _point(line: str, start: int, number: int) -> tuple[str, float, float, float]:
    """Returns a record's code, its two coordinates, and its level or NaN."""
    # A name or a code may look like a coordinate, so the columns are believed where the line keeps to them.
    in_columns = "\t" not in line and line.startswith(" ") and line[_CODE.stop - 1 : _CODE.stop] == " "
    found = _COORDINATES.match(line, len(line) - len(line[_FIRST_COORDINATE:].lstrip())) if in_columns else None
    if found and re.fullmatch(r"\d{4,}[.,]\d+", line[_CODE].strip()):
        found = None
    code = line[_CODE].strip() if found else ""
    if not found and (found := _COORDINATES.search(line, start)):
        code = " ".join(line[start : found.start()].split()[1:])
    values = [float(text.replace(",", ".")) if text else np.nan for text in found.groups()] if found else []
    if not values or max(map(abs, values[:2])) > LARGEST:
        cause = f'"{plain(line[:70])}" does not give two coordinates.'
        raise InputError(cause, "Correct it, or delete the line.", f"line {number}")
    return code, values[0], values[1], values[2]


def _survey(rows: list[_KofPoint], stem: str, options: ReadOptions, *, is_ordered: bool) -> Survey:
    levelled = [row for row in rows if not np.isnan(row.level)]
    if not levelled:
        raise NoSurface("It has no point with a level.", "Export the survey's coordinates with their levels.")
    kept, warnings = filter_by_code([row.code for row in levelled], options)
    if missing := [row.line for row in rows if np.isnan(row.level)]:
        cause = f"{len(missing):,} of its {len(rows):,} points have no level"
        if len(missing) > _MOST_UNLEVELLED * len(rows):
            raise InputError(f"{cause}.", "Add their levels, or delete them.", f"line {missing[0]}")
        warnings.append(f"{cause}, and were left out. The first is on line {missing[0]}.")
    used = [row for row, keep in zip(levelled, kept, strict=True) if keep]
    points = np.array([(row.easting, row.northing, row.level) for row in used], np.float64).reshape(-1, 3)
    survey = survey_of_points(stem, points, METRE, options, label=lambda k: f"line {used[k].line}")
    # The format puts the northing first, but programs that write no header do not all keep to that.
    return replace(survey, axes="stated" if is_ordered else "likely", warnings=(*warnings, *survey.warnings))
