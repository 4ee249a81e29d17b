"""A DXF file whose bytes repeat. ezdxf makes its tables and layouts, and each Space's entities are set into them."""

import io
import itertools
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from gradeline.formats.drawings.space import STYLE, Box, Space
from gradeline.formats.units import FOOT, METRE, SURVEY_FOOT, Unit

if TYPE_CHECKING:
    from ezdxf.layouts.layout import Layout

_FIRST_HANDLE = 0x100000  # above all that ezdxf gives out
_MARKER = re.compile(r"  0\nPOINT\n  5\n(\w+)\n(?:(?!  0\n).*\n.*\n)*")
_DASHES = {"DASHED": (3, -1.5), "CENTER": (8, -1.5, 1.5, -1.5)}  # millimetres on paper
_UNIT_CODES = {METRE: 6, FOOT: 2, SURVEY_FOOT: 21}
_LOCKED = 0x4000  # a viewport's flag: zooming in it cannot change the stated scale


class Pen(NamedTuple):
    colour: int  # by number
    weight: int = 18  # hundredths of a millimetre
    dashes: str = "Continuous"
    rgb: str = ""  # a true colour, which a monochrome plot style does not turn black


class Drawing:
    def __init__(self, unit: Unit, scale: float, layers: Mapping[str, Pen]) -> None:
        import ezdxf  # slow to import, and only a job that has changed needs it
        from ezdxf.filemanagement import new

        # No clock and no random ids in the file.
        ezdxf.options.write_fixed_meta_data_for_testing = True  # type: ignore[attr-defined]
        self._document = document = new("R2010", units=_UNIT_CODES[unit])
        self._handles, self._sheets = itertools.count(_FIRST_HANDLE), 0
        self._spaces: dict[str, Space] = {}
        mm = scale / 1000 / unit.metres
        document.styles.add(STYLE, font="arial.ttf")
        document.header["$PSLTSCALE"], document.header["$MEASUREMENT"] = 0, int(not unit.imperial)
        for name, dashes in _DASHES.items():
            document.linetypes.add(name, [mm * length for length in (sum(map(abs, dashes)), *dashes)])
        for name, pen in layers.items():
            rgb = int(pen.rgb[1:], 16) if pen.rgb else None
            document.layers.add(name, color=pen.colour, true_color=rgb, linetype=pen.dashes, lineweight=pen.weight)
        document.layers.add("VIEWPORTS", plot=False)
        self.model = self._space(document.modelspace(), mm)

    def _space(self, layout: "Layout", mm: float) -> Space:
        space = Space(layout.layout_key, self._handles, mm, paper=layout.is_any_paperspace)
        self._spaces[layout.add_point((0, 0)).dxf.handle] = space
        return space

    def sheet(self, paper: str, size: tuple[float, float], views: list[tuple[Box, tuple[float, float]]]) -> Space:
        """A new sheet, in millimetres. Each view is a window on it, and the model's point at that one's lower left."""
        self._sheets += 1
        layouts, name, mm = self._document.layouts, f"Sheet {self._sheets}", self.model.mm
        if self._sheets == 1:
            layouts.rename("Layout1", name)
        else:
            layouts.new(name)
        layout = self._document.paperspace(name)
        layout.page_setup(size, margins=(0, 0, 0, 0), units="mm")
        layout.dxf_layout.dxf.paper_size = paper
        layout.dxf_layout.dxf.layout_flags = 0  # dashes keep the length that they have in the model
        for number, ((left, bottom, right, top), (x, y)) in enumerate(views, 2):
            wide, high = right - left, top - bottom
            middle = x + wide * mm / 2, y + high * mm / 2
            port = layout.add_viewport((left + wide / 2, bottom + high / 2), (wide, high), middle, high * mm)
            port.dxf.id, port.dxf.status, port.dxf.flags = number, number, port.dxf.flags | _LOCKED
        return self._space(layout, 1)

    def encode(self, extents: Box) -> bytes:
        """The file, set to open on all of the model."""
        document, (left, bottom, right, top) = self._document, map(float, extents)
        document.modelspace().reset_extents((left, bottom, 0), (right, top, 0))
        height = 1.05 * max(top - bottom, (right - left) / 1.5)
        document.set_modelspace_vport(height, ((left + right) / 2, (bottom + top) / 2)).dxf.aspect_ratio = 1.5
        document.entitydb.handles.reset(f"{next(self._handles):X}")
        document.classes.add_required_classes(document.dxfversion)
        document.classes.classes = dict(sorted(document.classes.classes.items()))  # their order is a set's
        stream = io.StringIO()
        document.write(stream)
        return _MARKER.sub(lambda marker: str(self._spaces[marker[1]]), stream.getvalue()).encode()
