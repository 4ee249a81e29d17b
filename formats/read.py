"""Chooses the reader for a file."""

from collections.abc import Callable
from pathlib import PurePath

from gradeline.formats import endings
from gradeline.formats.dxf.read import read_dxf
from gradeline.formats.grids import read_geotiff
from gradeline.formats.landxml.read import read_landxml
from gradeline.formats.limits import FILE_BYTES
from gradeline.formats.model import Contents, Options
from gradeline.formats.tables.read import read_table
from gradeline.formats.tables.workbook import read_workbook
from gradeline.formats.text import plain
from gradeline.formats.units import Unit

Reader = Callable[[bytes, str, Unit, Options], Contents]

READERS: dict[str, Reader] = {
    **dict.fromkeys(endings.LANDXML, read_landxml),
    **dict.fromkeys(endings.DXF, read_dxf),
    **dict.fromkeys(endings.TEXT, read_table),
    **dict.fromkeys(endings.WORKBOOK, read_workbook),
    **dict.fromkeys(endings.GEOTIFF, read_geotiff),
}
_DEFAULTS = Options()


def read(name: str, data: bytes, unit: Unit, options: Options = _DEFAULTS) -> Contents:
    """`unit` is for files that state none. A file that is not ours gives empty contents; a damaged one, a Problem."""
    path = PurePath(name)
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        return Contents(left_out=[f"The whole file: Gradeline reads {', '.join(READERS)}."])
    FILE_BYTES.check(len(data))
    return reader(data, plain(path.stem), unit, options)
