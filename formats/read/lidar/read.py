"""Reads what a LAS or LAZ file says of itself. Its points are read later, for one corridor at a time."""

import io
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from gradeline.formats.errors import InputError, cut_short
from gradeline.formats.read.coordinates.levels import ELLIPSOIDAL, unit_of_levels
from gradeline.formats.read.coordinates.systems import (
    WGS_84,
    could_be_degrees,
    has_ellipsoidal_heights,
    is_geographic,
    is_projected,
    level_unit,
    plan_crs,
    plan_unit,
)
from gradeline.formats.read.coordinates.unplaced import PointCloud, outline
from gradeline.formats.read.lidar.file import ground_batches, opened
from gradeline.formats.read.model import Contents, CoordinateSystem, ReadOptions, Survey
from gradeline.formats.read.size_limits import LARGEST
from gradeline.formats.read.tables.point_classes import ON_THE_GROUND
from gradeline.formats.units import FOOT, METRE, SURVEY_FOOT, Unit

# The numbers of GeoTIFF's keys, which LAS uses too, and of EPSG's units.
_GEOGRAPHIC, _PROJECTED, _PLAN_UNIT, _VERTICAL, _LEVEL_UNIT = 2048, 3072, 3076, 4096, 4099
_MODEL, _GEOGRAPHIC_MODEL = 1024, 2
_USER_DEFINED = 32767
_ELLIPSOIDS = range(5001, 5034)  # GeoTIFF 1.0 has these codes of its own for heights above an ellipsoid.
_UNITS = {9001: METRE, 9002: FOOT, 9003: SURVEY_FOOT}


def read_cloud(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    file = io.BytesIO(data)
    return with_ground_counted(file, read_header(file, stem, unit, options))


def read_header(file: BinaryIO, stem: str, usual: Unit, options: ReadOptions) -> Contents:
    """Reads a cloud's extent, system and units. Its count and levels are those of all its classes."""
    with opened(file) as reader:
        header = reader.header
    low, high = np.array([header.mins, header.maxs])
    sizes = np.array([low, high, header.scales, header.offsets])
    if not ((np.abs(sizes) < LARGEST).all() and (low <= high).all() and header.scales.all()):
        raise cut_short()
    records = [*header.vlrs, *(header.evlrs or ())]
    keys = {key.id: key.value_offset for record in records for key in getattr(record, "geo_keys", ())}
    system, warnings = _stated_system(records, keys) or options.system, []
    if not is_geographic(system) and could_be_degrees((complex(*low[:2]), complex(*high[:2]))):
        system, warnings = WGS_84, ["It seems to be in degrees, which were taken to be on WGS 84."]
    in_degrees = is_geographic(system)
    stated = _UNITS.get(keys.get(_PLAN_UNIT, 0)) or (plan_unit(system) if system and is_projected(system) else None)
    plan = None if in_degrees else stated or usual
    levels, notes = unit_of_levels(level_unit(system) or _stated_level_unit(keys), plan, options)
    warnings += notes
    if has_ellipsoidal_heights(system) or _keys_say_ellipsoidal(keys):
        warnings.append(ELLIPSOIDAL)
    if plan and not stated:
        warnings.append(f'It states no unit, and was read in {plan.name}. Set units = "m", "ft" or "usft".')
    metres = np.array([(plan or METRE).metres] * 2 + [levels.metres])
    classes = options.lidar_classes or ON_THE_GROUND
    shape = outline(low * metres, high * metres)
    cloud = PointCloud(stem, *shape, int(header.point_count), in_degrees, float(metres[0]), levels, classes)
    system = system and system._replace(unit=plan)
    survey = Survey(cloud, "points", plan or levels, unit_assumed=bool(plan and not stated), system=system)
    return Contents(surveys=[survey], warnings=warnings)


def with_ground_counted(file: BinaryIO, contents: Contents) -> Contents:
    """Returns the contents that `read_header` gave, with the count and the extent of the ground alone."""
    (survey,) = contents.surveys
    cloud, count, low, high = survey.terrain, 0, np.full(3, np.inf), np.full(3, -np.inf)
    assert isinstance(cloud, PointCloud)
    for batch in filter(len, ground_batches(file, cloud)):
        count, low, high = count + len(batch), np.minimum(low, batch.min(axis=0)), np.maximum(high, batch.max(axis=0))
    if not count:
        return Contents(left_out=["The whole file: none of it is classed as ground."], no_ground=no_ground_class(cloud))
    others = cloud.count - count
    left_out = [f"{others:,} of its {cloud.count:,} points: they are not classed as ground."] if others > 0 else []
    counted = replace(cloud, points=outline(low, high)[0], count=count)
    return replace(contents, surveys=[replace(survey, terrain=counted)], left_out=left_out)


def no_ground_class(cloud: PointCloud, where: str = "") -> InputError:
    classes = ", ".join(map(str, cloud.classes))
    return InputError(
        f"None of its points{where} is classed as ground ({classes}), so trees and roofs cannot be told from it.",
        "Classify it, with PDAL or CloudCompare. If it holds only bare ground, set [ground] lidar_classes = [0, 1].",
    )


def _stated_system(records: list[Any], keys: dict[int, int]) -> CoordinateSystem | None:
    from laspy.vlrs.known import WktCoordinateSystemVlr

    definitions = [record.string for record in records if isinstance(record, WktCoordinateSystemVlr)]
    # Beside a projection of the user's own, the geographic key gives only its datum.
    code = keys.get(_GEOGRAPHIC if keys.get(_MODEL) == _GEOGRAPHIC_MODEL else _PROJECTED, 0)
    definitions += [f"EPSG:{code}"] if 0 < code < _USER_DEFINED else []
    return next((system for system in map(CoordinateSystem, definitions) if plan_crs(system)), None)


def _stated_level_unit(keys: dict[int, int]) -> Unit | None:
    # The unit's key comes first, since American files give a datum in metres with levels in feet.
    return _UNITS.get(keys.get(_LEVEL_UNIT, 0)) or level_unit(_vertical_system(keys))


def _keys_say_ellipsoidal(keys: dict[int, int]) -> bool:
    return keys.get(_VERTICAL, 0) in _ELLIPSOIDS or has_ellipsoidal_heights(_vertical_system(keys))


def _vertical_system(keys: dict[int, int]) -> CoordinateSystem | None:
    code = keys.get(_VERTICAL, 0)
    return CoordinateSystem(f"EPSG:{code}") if 0 < code < _USER_DEFINED and code not in _ELLIPSOIDS else None
