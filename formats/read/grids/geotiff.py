"""Reads a GeoTIFF, where rasterio is installed."""

import re
import warnings
from typing import Any

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.coordinates.systems import (
    level_unit,
    unit_of,
)
from gradeline.formats.read.extras import missing_extra
from gradeline.formats.read.grids.nodes import SAVE_AGAIN, Lattice, grid_in_degrees, grid_on_a_map, seems_in_degrees
from gradeline.formats.read.model import Contents, CoordinateSystem, ReadOptions
from gradeline.formats.read.size_limits import GRID_CELLS, LARGEST
from gradeline.formats.units import FOOT, METRE, SURVEY_FOOT, Unit

# GDAL reports a missing decoder and a lack of memory in the same way as a damaged file.
# The two wordings that the pattern excludes come from a tag that holds nonsense, which is damage.
_NOT_THE_FILE = re.compile(
    "missing codec(?! of code)|not configured|out of memory(?! reading of)|cannot allocate", re.IGNORECASE
)
_EPSG = re.compile(r'PROJCS\[.*AUTHORITY\["EPSG","(\d+)"\]\]')
_LEVEL_UNITS = {"m": METRE, "metre": METRE, "meter": METRE, "ft": FOOT, "foot": FOOT, "feet": FOOT}
_LEVEL_UNITS |= {"us survey foot": SURVEY_FOOT, "us-ft": SURVEY_FOOT, "metres": METRE, "meters": METRE}
_LEAST_CELL_AREA = 1e-6  # square units of the file; a smaller cell means that the transform is damaged
_DEGREE = 111_000.0  # about so many metres


def read_geotiff(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    """Reads the first band of a GeoTIFF as ground. A picture, or a lack of rasterio, gives a note and no ground."""
    if data[:2] not in (b"II", b"MM"):
        raise InputError("The file is cut short or damaged: it does not begin as a TIFF does.", SAVE_AGAIN)
    try:
        import rasterio
    except ModuleNotFoundError as error:
        if error.name != "rasterio":
            raise
        return missing_extra("GeoTIFF", "geotiff", "rasterio", "save it as an ESRI ASCII grid")
    try:
        # The driver is fixed, since other drivers can open further files and addresses.
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GTIFF_REPORT_COMPD_CS="YES"),  # Otherwise the unit of an older file's levels is not given.
            rasterio.MemoryFile(data) as file,
            file.open(driver="GTiff") as tiff,
        ):
            return _from_tiff(tiff, stem, unit, options)
    except (rasterio.errors.RasterioIOError, UnicodeDecodeError) as error:
        if _NOT_THE_FILE.search(f"{error} {error.__cause__}"):
            raise
        raise InputError("The file is cut short or damaged, and cannot be read as a TIFF.", SAVE_AGAIN) from None


def _from_tiff(tiff: Any, stem: str, usual: Unit, options: ReadOptions) -> Contents:
    if tiff.count > 2 or tiff.dtypes[0].startswith(("uint8", "complex")):
        mend = "Export the elevations as a one-band GeoTIFF."
        return Contents.passed_over(InputError("It is a picture, not a grid of levels.", mend))
    if tiff.transform.is_identity:
        cause = "It is a picture, or a grid that does not say where it lies. A .tfw file is not read."
        return Contents.passed_over(InputError(cause, "If it holds levels, export it as GeoTIFF from your GIS."))
    GRID_CELLS.check(tiff.width * tiff.height)
    a, b, c, d, e, f = tiff.transform[:6]
    across, down = complex(a, d), complex(b, e)
    lattice = Lattice(complex(c, f) + (across + down) / 2, across, down)
    is_in_degrees = tiff.crs.is_geographic if tiff.crs else seems_in_degrees(lattice)
    area = abs(a * e - b * d) * (_DEGREE**2 if is_in_degrees else 1)
    if not _LEAST_CELL_AREA < area < LARGEST or not sum(map(abs, lattice)) < LARGEST:
        raise InputError("Its cells have no usable size or place.", SAVE_AGAIN)
    text = tiff.crs.to_wkt() if tiff.crs else ""
    code = _EPSG.fullmatch(text)  # Files that give one code are known to agree without loading PROJ.
    system = CoordinateSystem(f"EPSG:{code[1]}" if code else text) if text else None
    stated = _LEVEL_UNITS.get((tiff.units[0] or "").lower())
    nodes = tiff.read(1, masked=True, out_dtype="float64" if tiff.dtypes[0] == "float64" else "float32").filled(np.nan)
    nodes = nodes * tiff.scales[0] + tiff.offsets[0]
    if is_in_degrees:
        return grid_in_degrees(stem, nodes, lattice, system or options.system, stated, options)
    if not (tiff.crs and tiff.crs.is_projected):
        return grid_on_a_map(stem, nodes, lattice, usual, None, level_unit(system) or stated, options)
    return grid_on_a_map(stem, nodes, lattice, unit_of(*tiff.crs.linear_units_factor[::-1]), system, stated, options)
