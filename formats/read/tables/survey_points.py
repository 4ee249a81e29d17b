"""Makes a survey of a table of points."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradeline.formats.read.common.surveys import survey_of_points
from gradeline.formats.read.model import ReadOptions, Survey
from gradeline.formats.read.tables.designs import (
    follow_one_line,
)
from gradeline.formats.read.tables.layout import ColumnLayout
from gradeline.formats.read.tables.levels import checked_levels
from gradeline.formats.read.tables.point_classes import ground_rows
from gradeline.formats.read.tables.refusals import (
    DesignTable,
    UnrelatedTable,
)
from gradeline.formats.read.tables.values import NumberTable
from gradeline.formats.units import Unit
from gradeline.solver.model.arrays import Floats, Ints

_DEGREES_SPAN = 1  # metres; points that span less, at coordinates up to 180, are in degrees


class TablePoints(NamedTuple):
    """The ground points of a table, in metres."""

    points: Floats
    lines: Ints
    layout: ColumnLayout
    unit: Unit
    unit_assumed: bool
    warnings: list[str]


def ground_points(table: NumberTable, options: ReadOptions) -> TablePoints:
    columns = table.layout.columns
    points = np.column_stack([table.column(key) for key in (("x", "y") if "x" in columns else ("east", "north"))])
    kept, warnings = ground_rows(table, options)
    points, lines = np.column_stack((points, checked_levels(table)))[kept], table.lines[kept]
    if (
        len(points)
        and (np.abs(points[:, :2]) / table.unit.metres <= 180).all()
        and np.ptp(points[:, :2], axis=0).max() < _DEGREES_SPAN
    ):
        raise UnrelatedTable("Its points seem to be in degrees.", "Export them in the alignment's coordinate system.")
    if follow_one_line(points):
        mend = "If they are a centre line, export it as LandXML or DXF. If they are its ground, give their stations."
        raise DesignTable("Its points follow one line, so they cover no ground beside it.", mend)
    return TablePoints(points, lines, table.layout, table.unit, table.unit_assumed, warnings)


def survey_of_table(found: TablePoints, name: str, options: ReadOptions) -> Survey:
    points, lines, layout, unit, unit_assumed, warnings = found
    columns = layout.columns
    survey = survey_of_points(name, points, unit, options, label=lambda k: f"line {lines[k]}")
    if layout.guessed:
        warnings.append(
            f"It has no headings: columns {columns['x'] + 1} and {columns['y'] + 1} were taken to be coordinates, and "
            f'{columns["level"] + 1} the level. Headings, or [ground] columns = "PNEZD" or the like, would say.'
        )
    survey = replace(survey, unit_assumed=unit_assumed, warnings=(*warnings, *survey.warnings))
    return replace(survey, axes="unknown" if layout.guessed else "likely") if "x" in columns else survey
