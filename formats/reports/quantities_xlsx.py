"""quantities.xlsx: the report's tables, as numbers."""

from gradeline.formats.design import Design
from gradeline.formats.drawings.sheets import title_of
from gradeline.formats.reports.schedules import schedules
from gradeline.formats.reports.xlsx import workbook


def write_workbook(design: Design) -> bytes:
    return workbook(title_of(design), list(schedules(design).values()))
