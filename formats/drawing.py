"""A DXF drawing whose text stays text and whose bytes repeat."""

import io
from collections.abc import Iterable, Mapping

import ezdxf
import numpy as np
from ezdxf import zoom
from ezdxf.enums import InsertUnits, TextEntityAlignment
from ezdxf.filemanagement import new

from gradeline.formats.text import plain
from gradeline.formats.units import Unit
from gradeline.solver.compiled import Floats

Point = tuple[float, float]

# No clock and no random ids in the file.
ezdxf.options.write_fixed_meta_data_for_testing = True  # type: ignore[attr-defined]


class Drawing:
    def __init__(self, unit: Unit, layers: Mapping[str, int], text_height: float) -> None:
        """`layers` gives each layer's colour number."""
        self.text_height = text_height
        self._document = new("R2010", units=InsertUnits.Feet if unit.imperial else InsertUnits.Meters)
        self._document.styles.add("Gradeline", font="arial.ttf")
        self._space = self._document.modelspace()
        for name, colour in layers.items():
            self._document.layers.add(name, color=colour)

    def line(self, layer: str, start: Point, end: Point) -> None:
        self._space.add_line(start, end, dxfattribs={"layer": layer})

    def polyline(self, layer: str, x: Iterable[float] | Floats, y: Iterable[float] | Floats) -> None:
        points = np.column_stack((list(x), list(y)))
        # Setting the array at once is a thousand times faster than passing the points in.
        self._space.add_lwpolyline([], dxfattribs={"layer": layer}).lwpoints.set(np.pad(points, ((0, 0), (0, 3))))

    def text(
        self, layer: str, text: str, at: Point, align: str = "MIDDLE_CENTER", turn: float = 0, size: float = 1
    ) -> None:
        attributes = {"layer": layer, "style": "Gradeline", "rotation": turn}
        entity = self._space.add_text(_literal(text), height=self.text_height * size, dxfattribs=attributes)
        entity.set_placement(at, align=TextEntityAlignment[align])

    def encode(self, low: Point, high: Point) -> bytes:
        """The file, set to open on the window from `low` to `high`."""
        document = self._document
        self._space.reset_extents((*low, 0), (*high, 0))
        zoom.window(self._space, low, high)
        document.classes.add_required_classes(document.dxfversion)
        document.classes.classes = dict(sorted(document.classes.classes.items()))  # their order is a set's
        stream = io.StringIO()
        document.write(stream)
        return document.encode(stream.getvalue())


def _literal(text: str) -> str:
    """CAD tools act on %% codes, %< fields, \\U+ escapes and ^ codes."""
    text = plain(text)[:250].replace("^", "^ ").replace("\\", "\\U+005C")
    return text.replace("%", "%%%") if "%%" in text or "%<" in text else text
