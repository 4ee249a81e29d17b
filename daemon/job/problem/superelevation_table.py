"""Turns a table of falls or cants by station into a job's superelevation."""

import numpy as np

from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.listed_items import stations_on_or_beyond
from gradeline.daemon.job.problem.plan_curves import plan_for, turns_at
from gradeline.daemon.job.problem.run_off import canted, increasing
from gradeline.formats.errors import InputError
from gradeline.formats.read.boundaries import is_named_file
from gradeline.formats.read.model import Alignment, SlopeRow
from gradeline.solver.earthwork import Superelevation

_MOST_ROWS = 0.5  # If both sides rise on more than this share of the rows, the table's signs may be the other way.


def slope_table_source(job: Job) -> InputFile | None:
    setting = job.settings.values.get("superelevation.table")
    if setting is None or job.settings["superelevation.source"] not in (None, "table"):
        return None
    for source in (one for one in (*job.surveys, *job.passed_over) if is_named_file(setting.value, one.path)):
        if source.contents.slope_table:
            return source
        if fault := source.error:
            raise fault.within(source.name)
    raise setting.error(f'There is no table "{setting.value}".', "Put it beside the alignment, as CSV or .xlsx.")


def from_table(job: Job, rail_spacing: float, warnings: list[str]) -> Superelevation:
    """Raises an InputError if the table that the settings name does not fit the line."""
    source = slope_table_source(job)
    assert source is not None
    rows, name = source.contents.slope_table, f"the table {source.name}"
    stations = np.array([_station_of(row, source, job.alignment) for row in rows])
    for row in (row for row, gap in zip(rows[1:], np.diff(stations), strict=True) if gap < 0):
        raise InputError("Its stations are out of order.", "Sort its rows by station.", f"line {row.line}", source.name)
    if rows[0].cant is not None:
        cants, turns = np.array([row.cant for row in rows]), turns_at(plan_for(job, "table"), stations)
        for row in (row for row, turn in zip(rows, turns, strict=True) if row.cant and not turn):
            cause = "It gives a cant where the plan is straight, so neither rail is the outer one."
            raise InputError(cause, "Give cants only on curves and transitions.", f"line {row.line}", source.name)
        return canted(increasing(stations), -turns * cants, rail_spacing, "insiderail", name)
    falls = np.array([(row.left, row.right) for row in rows])
    if (falls < 0).all(axis=1).mean() > _MOST_ROWS:
        warnings.append(f"In {name} both sides mostly rise from the centre line. Check the signs.")
    widening = np.array([(row.left_widening, row.right_widening) for row in rows])
    normal = np.where(np.isnan(falls), 1.0, 0.0)  # An empty cell keeps the template's own fall.
    return Superelevation(increasing(stations), np.nan_to_num(falls), normal, widening, name)


def _station_of(row: SlopeRow, source: InputFile, alignment: Alignment) -> float:
    found = stations_on_or_beyond(row.station, alignment)
    if len(found) != 1:
        cause = f'Its station is not on "{alignment.name}" just once, because of a station equation.'
        raise InputError(cause, "Move it, or delete the line.", f"line {row.line}", source.name)
    return found[0]
