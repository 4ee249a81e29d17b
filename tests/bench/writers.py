"""Times the writers that are written by hand against a library that writes the same content.

The content is that of a 30 km railway: cases/rail-30km if GRADELINE_SHARED has it, and generated ground if not.
Times are seconds of this process's CPU time, so that other work on the machine does not count.
"""

import io
import statistics
import time
from collections import Counter
from contextlib import ExitStack, redirect_stdout
from functools import cache
from itertools import count
from unittest import mock

import ezdxf
import numpy as np
import openpyxl
from bench.saves import railway, scratch
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from gradeline.daemon.cli import main
from gradeline.formats.drawing_layers import STYLE
from gradeline.formats.write.drawings.lettering import literal
from gradeline.formats.write.drawings.space import CENTRE, SMALL, Space
from gradeline.formats.write.reports import xlsx
from gradeline.formats.write.reports.schedules import schedules
from gradeline.formats.write.writers import DRAWINGS, REPORTS
from support import write

DXF_FILES = ("profile.dxf", "sections.dxf", "plan.dxf")
ENTITY_METHODS = ("line", "circle", "polyline", "polyline_3d", "hatch", "text")


@cache
def railway_design():
    """Runs the job in this process, and returns the design that its writers were given."""
    writer = mock.Mock(wraps=REPORTS["result.json"])
    with scratch() as folder, mock.patch.dict(REPORTS, {"result.json": writer}), redirect_stdout(io.StringIO()):
        assert main(["run", str(write(folder / "job", railway(0)[0])), "--workers", "0"]) == 0
    return writer.call_args.args[0]


def compare(ours, theirs, repeats=5):
    """Returns the median time of each function. They take turns, so that both meet the same load."""
    seconds = {ours: [], theirs: []}
    for _ in range(repeats):
        for work, times in seconds.items():
            began = time.process_time()
            work()
            times.append(time.process_time() - began)
    our_time, their_time = map(statistics.median, seconds.values())
    return {"ours": our_time, "library": their_time, "gain": their_time - our_time, "ratio": our_time / their_time}


class EzdxfSpace:
    """Draws what `Space` draws, through ezdxf. Its faster `r12writer` has no hatches, layouts or light polylines."""

    def __init__(self, layout):
        self.layout, self.mm = layout, 1

    def line(self, layer, start, end):
        self.layout.add_line(start, end, {"layer": layer})

    def circle(self, layer, at, size):
        self.layout.add_circle(at, size * self.mm / 2, {"layer": layer})

    def polyline(self, layer, x, y, *, closed=False, bulges=()):
        if len(x) > 1:
            points = np.zeros((len(x), 5))
            points[:, 0], points[:, 1], points[:, 4] = x, y, bulges if len(bulges) else 0
            # Setting the whole array is much faster than passing the points in.
            self.layout.add_lwpolyline((), close=closed, dxfattribs={"layer": layer}).lwpoints.set(points)

    def polyline_3d(self, layer, x, y, z):
        self.layout.add_polyline3d(np.column_stack((x, y, z)).tolist(), dxfattribs={"layer": layer})

    def hatch(self, layer, x, y):
        hatch = self.layout.add_hatch(ezdxf.const.BYLAYER, {"layer": layer})
        hatch.paths.add_polyline_path(np.column_stack((x, y)).tolist())

    def text(self, layer, text, at, align=CENTRE, *, rotation=0, size=SMALL):
        place = {"insert": at, "align_point": at, "halign": align, "valign": 2, "rotation": rotation}
        attributes = {"layer": layer, "style": STYLE, "height": size * self.mm, **place}
        self.layout.add_text(literal(text), dxfattribs=attributes)


def entity_calls(design):
    """Returns each call that draws an entity in the three drawings, as (method, arguments, keywords)."""
    with ExitStack() as patches:
        spies = {name: patches.enter_context(mock.patch.object(Space, name)) for name in ENTITY_METHODS}
        for name in DXF_FILES:
            DRAWINGS[name](design)
    return [(name, call.args, call.kwargs) for name, spy in spies.items() for call in spy.call_args_list]


def dxf_writer():
    """The entities of the three drawings, as text. Tables and layouts come from ezdxf either way, and are not timed."""
    design = railway_design()
    calls = entity_calls(design)

    def draw(space):
        for name, arguments, keywords in calls:
            getattr(space, name)(*arguments, **keywords)
        return space

    def ours():
        return draw(Space(count(1), 1)).owned_by("1F")

    empty_documents = [ezdxf.new("R2010") for _ in range(6)]

    def theirs():
        model, stream = empty_documents.pop().modelspace(), io.StringIO()
        draw(EzdxfSpace(model))
        model.entity_space.export_dxf(ezdxf.lldxf.tagwriter.TagWriter(stream))
        return stream.getvalue()

    def kinds(text):
        lines = text.splitlines()
        return Counter(value for code, value in zip(lines[::2], lines[1::2], strict=True) if int(code) == 0)

    found = kinds(ours())
    assert found == kinds(theirs())
    return compare(ours, theirs) | {"entities": found.total()}


def openpyxl_workbook(title, tables):
    """Writes the same cells, number formats and widths in openpyxl's write-only mode, with fewer other styles."""
    book, bold, left = openpyxl.Workbook(write_only=True), Font(bold=True), Alignment(horizontal="left", indent=1)
    for table in tables:
        sheet = book.create_sheet(table.title)
        sheet.freeze_panes = "A5"
        # Each row is written as it is appended, so one styled cell serves a whole column.
        cells, headings = [WriteOnlyCell(sheet) for _ in table.columns], []
        for k, (cell, column) in enumerate(zip(cells, table.columns, strict=True), 1):
            sheet.column_dimensions[get_column_letter(k)].width = xlsx._width(column)
            headings.append(WriteOnlyCell(sheet, column.heading))
            headings[-1].font = bold
            if isinstance(column.decimals, int):
                cell.number_format = xlsx._number_format(column.decimals, column.plus)
            else:
                cell.alignment = left
        for row in ([f"{title}: {table.title}"], [table.note], [], headings):
            sheet.append(row)
        for values in zip(*(column.cells for column in table.columns), strict=True):
            for cell, value in zip(cells, values, strict=True):
                cell.value = value
            sheet.append(cells)
        if table.totalled:
            sheet.append(["Total", *(column.total for column in table.columns[1:])])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def workbook_writer():
    """quantities.xlsx from its tables, against openpyxl."""
    tables = list(schedules(railway_design()).values())

    def ours():
        return xlsx.workbook("Line", tables)

    def theirs():
        return openpyxl_workbook("Line", tables)

    def filled_cells(data):
        book = openpyxl.load_workbook(io.BytesIO(data))
        return sum(value is not None for sheet in book for row in sheet.values for value in row)

    cells = filled_cells(ours())
    assert cells == filled_cells(theirs())
    return compare(ours, theirs) | {"cells": cells}


MEASURES = {one.__name__: one for one in (dxf_writer, workbook_writer)}
