"""What a coordinate system is: its name, its kind and its units."""

import re
import warnings
from functools import lru_cache
from typing import TYPE_CHECKING

from gradeline.formats.errors import InputError
from gradeline.formats.read.model import CoordinateSystem
from gradeline.formats.text import plain
from gradeline.formats.units import METRE, UNITS, Unit

if TYPE_CHECKING:
    from pyproj import CRS

WGS_84 = CoordinateSystem("EPSG:4326")
SET_SYSTEM = 'Set under [ground]: coordinate_system = "{}".'

_WORLD_MAP = re.compile(
    r"\bEPSG\W+(3857|3785|3395|4087|32662|900913|102100)\W*$|(web|pseudo|world)[-_ ]mercator|mercator_auxiliary",
    re.IGNORECASE,
)
_SAME_UNIT = 1e-9  # metres; fine enough to tell the foot from the US survey foot
_LONGEST_NAME = 80  # characters
_SURELY_EQUAL = 90  # PROJ's confidence, in percent, where two systems differ at most in how their names are spelt
_WIDEST_SITE = 3  # degrees, or about 300 km; no site in metres is so small
_ZONE_WIDTH = 6  # degrees of longitude in a UTM zone
_UTM_LATITUDE = 84  # degrees; UTM is not used nearer to the poles
_UTM_NORTH, _UTM_SOUTH = 32600, 32700  # A zone's number is added to these to give its EPSG code, on WGS 84.


@lru_cache(maxsize=64)
def _parsed(definition: str) -> "CRS | None":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        with warnings.catch_warnings(action="ignore"):
            return CRS.from_user_input(definition)
    except CRSError:
        return None


def plan_crs(system: CoordinateSystem | None) -> "CRS | None":
    """Returns the horizontal part of a system, or None if it is not known or has no place on the Earth."""
    crs = _parsed(system.definition) if system else None
    if crs is not None and crs.is_compound:
        crs = crs.sub_crs_list[0]
    return crs.to_2d() if crs is not None and (crs.is_projected or crs.is_geographic) else None


def known_crs(system: CoordinateSystem) -> "CRS":
    """Returns the horizontal part of a system. Raises InputError if it is not known."""
    crs = plan_crs(system)
    if crs is None:
        cause = f'The coordinate system "{plain(system.definition[:_LONGEST_NAME])}" is not known.'
        raise InputError(cause, "Give the EPSG code of the system in which the eastings and northings are.")
    return crs


def is_projected(system: CoordinateSystem | None) -> bool:
    crs = plan_crs(system)
    return crs is not None and crs.is_projected


def is_geographic(system: CoordinateSystem | None) -> bool:
    crs = plan_crs(system)
    return crs is not None and crs.is_geographic


def is_world_map(system: CoordinateSystem | None) -> bool:
    """Whether a system is one of those for the whole world, such as Web Mercator. It is known without loading PROJ."""
    return system is not None and bool(_WORLD_MAP.search(system.definition))


def could_be_degrees(places: tuple[complex, complex]) -> bool:
    """Whether the corners of an area are those of a site in degrees, and too close together for one in metres."""
    first, last = places
    on_the_globe = all(abs(place.real) <= 360 and abs(place.imag) <= 90 for place in places)
    return on_the_globe and abs(last - first) < _WIDEST_SITE


@lru_cache(maxsize=64)
def epsg_code(system: CoordinateSystem) -> int | None:
    """Returns the code that a system's definition gives or, since a .prj file gives none, that of its equal."""
    crs = known_crs(system)
    identifier = crs.to_json_dict().get("id", {})
    return int(identifier["code"]) if identifier.get("authority") == "EPSG" else crs.to_epsg(_SURELY_EQUAL)


def system_name(system: CoordinateSystem) -> str:
    name, code = plain(known_crs(system).name[:_LONGEST_NAME]), epsg_code(system)
    return f"{name} (EPSG:{code})" if code else name


def unit_of(metres: float, name: str) -> Unit:
    """Returns the unit of this length. Raises InputError if it is not one that Gradeline works in."""
    for unit in UNITS.values():
        if abs(unit.metres - metres) < _SAME_UNIT:
            return unit
    raise InputError(f'It is in "{plain(name[:_LONGEST_NAME])}".', "Reproject it to a system in metres or in feet.")


def plan_unit(system: CoordinateSystem) -> Unit:
    """Returns the unit of a projected system's eastings and northings."""
    axis = known_crs(system).axis_info[0]
    return unit_of(axis.unit_conversion_factor, axis.unit_name)


def level_unit(system: CoordinateSystem | None) -> Unit | None:
    """Returns the unit of a system's levels, if it has a vertical part. Raises InputError if they are depths."""
    crs = _parsed(system.definition) if system else None
    for axis in crs.axis_info if crs is not None else ():
        if axis.direction == "down":
            raise InputError("Its coordinate system gives depths, not levels.", "Export it with levels.")
        if axis.direction == "up":
            return unit_of(axis.unit_conversion_factor, axis.unit_name)
    return None


def has_ellipsoidal_heights(system: CoordinateSystem | None) -> bool:
    crs = _parsed(system.definition) if system else None
    return crs is not None and any("ellipsoidal" in axis.name.lower() for axis in crs.axis_info)


def utm_zone_at(place: complex, unit: Unit = METRE) -> CoordinateSystem:
    """Returns the UTM zone, on WGS 84, of a longitude + latitude·i."""
    if not abs(place.imag) <= _UTM_LATITUDE:
        mend = "Check that the longitude comes first, or export it in a projected coordinate system."
        raise InputError(f"It lies at a latitude of {place.imag:.1f}°, where there is no UTM zone.", mend)
    zone = int((place.real + 180) % 360 // _ZONE_WIDTH) + 1
    return CoordinateSystem(f"EPSG:{(_UTM_NORTH if place.imag >= 0 else _UTM_SOUTH) + zone}", unit)
