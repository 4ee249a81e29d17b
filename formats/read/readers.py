"""Chooses the reader for a file."""

from collections.abc import Callable, Mapping
from pathlib import PurePath
from typing import BinaryIO

from gradeline.formats.errors import InputError
from gradeline.formats.read import file_types
from gradeline.formats.read.boundaries import options_for_file
from gradeline.formats.read.coordinates.prj import with_prj
from gradeline.formats.read.coordinates.systems import is_projected, plan_unit, system_name
from gradeline.formats.read.dwg import read_dwg
from gradeline.formats.read.dxf.read import read_dxf
from gradeline.formats.read.gis import read as gis
from gradeline.formats.read.gis.geopackage import with_log_applied
from gradeline.formats.read.grids.geotiff import read_geotiff
from gradeline.formats.read.grids.srtm import read_srtm
from gradeline.formats.read.ifc.read import read_ifc
from gradeline.formats.read.landxml.read import read_landxml
from gradeline.formats.read.lidar.read import read_cloud, read_header
from gradeline.formats.read.model import Contents, ReadOptions
from gradeline.formats.read.old_workbook import read_old_workbook
from gradeline.formats.read.size_limits import FILE_BYTES
from gradeline.formats.read.tables.read import read_table
from gradeline.formats.read.tables.workbook import read_workbook
from gradeline.formats.text import plain
from gradeline.formats.units import Unit

Reader = Callable[[bytes, str, Unit, ReadOptions], Contents]

READERS: dict[str, Reader] = {
    **dict.fromkeys(file_types.LANDXML, read_landxml),
    **dict.fromkeys(file_types.DXF, read_dxf),
    **dict.fromkeys(file_types.TEXT, read_table),
    **dict.fromkeys(file_types.WORKBOOK, read_workbook),
    **dict.fromkeys(file_types.GEOTIFF, read_geotiff),
    **dict.fromkeys(file_types.SRTM, read_srtm),
    **dict.fromkeys(file_types.LIDAR, read_cloud),
    ".ifc": read_ifc,
    ".dwg": read_dwg,
    ".xls": read_old_workbook,
    ".shp": gis.read_shapefile,
    ".zip": gis.read_zip,
    ".gpkg": gis.read_geopackage,
    ".geojson": gis.read_geojson,
    ".kml": gis.read_kml,
    ".kmz": gis.read_kmz,
}
_DEFAULTS = ReadOptions()


def read(
    name: str, data: bytes, unit: Unit, options: ReadOptions = _DEFAULTS, sidecars: Mapping[str, bytes] | None = None
) -> Contents:
    """Reads a file with the reader for its ending. Raises InputError if it cannot be read.

    `unit` applies if the file states none. A file with an unknown ending gives empty contents and a note.
    `sidecars` are the files that go with it, by their endings.
    """
    path = PurePath(name)
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        return Contents(left_out=[f"The whole file: Gradeline reads {', '.join(READERS)}."])
    FILE_BYTES.check(len(data))
    options = options_for_file(options, path)
    if reader is gis.read_shapefile:
        return gis.read_shapefile(data, plain(path.stem), unit, options, sidecars).in_system(options.system)
    if log := (sidecars or {}).get(".gpkg-wal"):
        data = with_log_applied(data, log)
    options = with_prj(options, sidecars or {})
    contents = reader(data, plain(path.stem), unit, options).in_system(options.system)
    _check_assumed_unit(contents)
    return contents


def glance(
    name: str, file: BinaryIO, unit: Unit, options: ReadOptions, sidecars: Mapping[str, bytes]
) -> Contents | None:
    """Returns the contents of a file that may be huge and need not be read through, or None for any other."""
    path = PurePath(name)
    if path.suffix.lower() in file_types.LIDAR:
        return read_header(file, plain(path.stem), unit, with_prj(options, sidecars))
    return gis.other_archive(file) if path.suffix.lower() == ".zip" else None


def _check_assumed_unit(contents: Contents) -> None:
    """Raises InputError if a survey with no unit was read in metres and its system is in feet, or the reverse."""
    for survey in contents.surveys:
        if survey.unit_assumed and survey.system and is_projected(survey.system):
            own = plan_unit(survey.system)
            if own.imperial != survey.unit.imperial:
                raise InputError(
                    f"It states no unit, and would be read in {survey.unit.name}, but "
                    f"{system_name(survey.system)} is in {own.name}.",
                    f'Set units = "{own.symbol}", or correct [ground] coordinate_system.',
                )
