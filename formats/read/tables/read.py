"""Reads a table as survey points, ground levels, cross-sections or boreholes."""

import re
from dataclasses import replace

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.own_outputs import own_output
from gradeline.formats.read.common.surveys import NoSurface
from gradeline.formats.read.grids.esri_ascii import is_ascii_grid, read_ascii_grid
from gradeline.formats.read.model import Contents, ReadOptions
from gradeline.formats.read.size_limits import TABLE_BYTES
from gradeline.formats.read.tables.boreholes import boreholes_in, has_borehole_headings, read_boreholes
from gradeline.formats.read.tables.by_station import design_warnings, ground_by_station
from gradeline.formats.read.tables.cells import SAMPLE_LINES, TextRow, split_rows
from gradeline.formats.read.tables.code_pages import table_text
from gradeline.formats.read.tables.cross_slopes import slope_table
from gradeline.formats.read.tables.designs import (
    check_one_surface,
    looks_like_pvis,
)
from gradeline.formats.read.tables.kof import is_kof, read_kof
from gradeline.formats.read.tables.layout import ColumnLayout, layouts_of
from gradeline.formats.read.tables.long_tables import LongText, NotPlain
from gradeline.formats.read.tables.preamble import with_joined_headings, without_counts
from gradeline.formats.read.tables.recognition import output_name
from gradeline.formats.read.tables.refusals import (
    HEADINGS_ADVICE,
    DesignTable,
    UnrelatedTable,
)
from gradeline.formats.read.tables.section_rows import one_point_to_a_row
from gradeline.formats.read.tables.survey_points import ground_points, survey_of_table
from gradeline.formats.read.tables.titles import ellipsoid_warnings, title_units
from gradeline.formats.read.tables.value_units import without_units
from gradeline.formats.read.tables.values import NumberTable, table_of
from gradeline.formats.read.unused_file import Likeness
from gradeline.formats.text import decode, narrow_to_utf8
from gradeline.formats.units import Unit

_HEAD = 80_000  # bytes; this much of a long file is read first, so that an unrelated one is passed over quickly
_KOF_HEAD = 16_000  # bytes; a KOF file is known by this much, whatever its ending
_MOST_PVIS = 2000  # A longer table is not checked for being a list of PVIs.
_LOOSE_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
# Two numbers in a row that are as large as grid coordinates, or as fine as degrees.
_COORDINATES = re.compile(r"\d{4}[.,]\d+ \d{4,}[.,]|[.,]\d{5,} \d+[.,]\d{5}")
_FEWEST_POINTS = 10  # A shorter list of coordinates is more likely one of control points than a survey.


def read_table(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    """Reads a text file as an ASCII grid, KOF points or a table. `unit` applies if its headings state none."""
    if options.slope_tables:
        TABLE_BYTES.check(len(data))
        return slope_table(split_rows(table_text(data)), unit)
    if is_ascii_grid(data):
        return read_ascii_grid(data, stem, unit, options)
    if is_kof(decode(data[:_KOF_HEAD])[0]):
        return read_kof(data, stem, options)
    if len(data) > _HEAD:
        head = narrow_to_utf8(data[:_HEAD])
        rows = split_rows(table_text(head[: max(head.rfind(b"\n"), head.rfind(b"\r"), 0)]))
        if output := output_name(rows):
            return own_output(output)
        try:
            if not has_borehole_headings(rows):
                layouts_of(_plain_rows(rows)[0], options.columns)
        except UnrelatedTable as reason:
            return _passed_over(reason, rows)
    TABLE_BYTES.check(len(data))
    if len(data) > _HEAD and (contents := _long_survey(data, stem, unit, options)):
        return contents
    rows = split_rows(table_text(data))
    if output := output_name(rows):
        return own_output(output)
    return (has_borehole_headings(rows) and read_boreholes(data, unit)) or read_rows(rows, stem, unit, options)


def _long_survey(data: bytes, name: str, unit: Unit, options: ReadOptions) -> Contents | None:
    """Returns just what `read_rows` would for a long and plain table of points, but far sooner. None for any other."""
    contents = Contents()
    try:
        text = LongText.of(data)
        rows, written = _plain_rows(text.head)
        layouts = [] if has_borehole_headings(text.head) else _layouts(rows, options.columns)
        if len(layouts) != 1:
            return None
        table, head = text.completed(table_of(rows, layouts[0], unit, written, contents)), text.head
    except (NotPlain, InputError):
        return None
    del text
    try:
        points = ground_points(_checked(table, _titles(rows, layouts[0]), contents), options)
        del table  # The text of its cells would otherwise be held through the triangulation.
        contents.surveys.append(survey_of_table(points, name, options))
    except (UnrelatedTable, NoSurface) as reason:
        return _passed_over(reason, head)
    return _without_repeats(contents)


def read_rows(rows: list[TextRow], name: str, unit: Unit, options: ReadOptions) -> Contents:
    """Reads the rows of a text file or a worksheet as boreholes, survey points, ground levels or cross-sections."""
    if boreholes := boreholes_in(rows, unit):
        return boreholes
    contents, (rows, written) = Contents(), _plain_rows(rows)
    try:
        for layout in _layouts(rows, options.columns):
            titles = _titles(rows, layout)
            table = _checked(table_of(rows, layout, unit, written, contents), titles, contents)
            if "station" in layout.columns:
                contents.tables.append(ground_by_station(table, name))
                if "ground" not in {found.meaning for found in layout.headings.values()}:
                    contents.warnings += design_warnings(table, name, titles)
            else:
                contents.surveys.append(survey_of_table(ground_points(table, options), name, options))
    except (UnrelatedTable, NoSurface) as reason:
        return _passed_over(reason, rows)
    return _without_repeats(contents)


def _titles(rows: list[TextRow], layout: ColumnLayout) -> list[str]:
    """Returns the lines above a table and its headings."""
    count = layout.first - 1 if layout.headings else layout.first
    return [" ".join(row.cells) for row in rows[:count][:SAMPLE_LINES]]


def _checked(table: NumberTable, titles: list[str], contents: Contents) -> NumberTable:
    """Returns the table in the unit of its titles. Raises InputError if it holds a design too."""
    table = _in_title_unit(table, titles, contents)
    for column, name in table.layout.unused.items():
        check_one_surface(name, table.cells(column), table.lines)
    contents.warnings += ellipsoid_warnings(table.layout, titles)
    return table


def _without_repeats(contents: Contents) -> Contents:
    contents.warnings, contents.left_out = (list(dict.fromkeys(x)) for x in (contents.warnings, contents.left_out))
    return contents


def _in_title_unit(table: NumberTable, titles: list[str], contents: Contents) -> NumberTable:
    """Returns the table in the unit that its title states, if its columns state none. A warning says so."""
    units = title_units(titles)
    if not table.unit_assumed or all(unit.imperial == table.usual.imperial for unit in units):
        return table
    if len({unit.imperial for unit in units}) > 1:
        doubt = f"The lines above it state both metres and feet, and all of it was read in {table.usual.name}."
        contents.warnings.append(f'{doubt} Give each column its unit in its heading: "Elevation (ft)".')
        return table
    unit = max(units, key=lambda one: one.metres)  # "US survey feet" says more than "feet".
    contents.warnings.append(
        f"It was read in {unit.name}, as a line above it says. A unit in a heading overrules that."
    )
    return replace(table, written=dict.fromkeys(table.layout.columns.values(), unit))


def _plain_rows(rows: list[TextRow]) -> tuple[list[TextRow], dict[int, Unit]]:
    """Returns a table with one row of headings, one point to a row and bare numbers, and the units of those."""
    return without_units(one_point_to_a_row(with_joined_headings(without_counts(rows))))


def _layouts(rows: list[TextRow], letters: str) -> list[ColumnLayout]:
    """Returns a table's layouts. Raises UnrelatedTable if nothing names its columns, and they look like PVIs."""
    try:
        layouts = layouts_of(rows, letters)
    except UnrelatedTable as reason:
        if not reason.place:  # A reason with a place comes from the headings, which say more than the numbers.
            _refuse_pvis(rows)
        raise
    if layouts[0].guessed:
        _refuse_pvis(rows)
    return layouts


def _refuse_pvis(rows: list[TextRow]) -> None:
    if len(rows) <= _MOST_PVIS and looks_like_pvis([row for row in rows if row.numeric >= 2]):
        cause = "It seems to be a design profile (station, level, curve length), not ground."
        raise DesignTable(cause, f"If it is the ground, give it headings. {HEADINGS_ADVICE}")


def _passed_over(reason: InputError, rows: list[TextRow]) -> Contents:
    no_ground = InputError(reason.cause, reason.mend, reason.place)
    likeness = _likeness(rows[:SAMPLE_LINES])
    if isinstance(reason, DesignTable) and (likeness != "unrelated" or len(rows) < _FEWEST_POINTS):
        likeness = "possible"
    return replace(Contents.passed_over(no_ground), likeness=likeness)


def _likeness(rows: list[TextRow]) -> Likeness | None:
    """Returns what a table that was not understood is like, by how many numbers its rows have. None leaves it open."""
    numbers = [_LOOSE_NUMBER.findall(" ".join(row.cells)) for row in rows if not row.comment]
    if sum(len(found) >= 2 for found in numbers) < max(len(numbers) / 2, 2):
        return "unrelated"
    measured = [[number for number in found if not number.isdigit()] for found in numbers]
    places = sum(len(found) >= 3 and bool(_COORDINATES.search(" ".join(found))) for found in measured)
    return "survey" if places >= max(len(numbers) / 2, _FEWEST_POINTS) else None
