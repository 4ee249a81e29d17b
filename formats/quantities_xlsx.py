"""quantities.xlsx: the report's tables, as numbers."""

from gradeline.formats.design import Design
from gradeline.formats.schedules import schedules
from gradeline.formats.sheets import title_of
from gradeline.formats.xlsx import workbook


def write_workbook(design: Design) -> bytes:
    return workbook(title_of(design), list(schedules(design).values()))
