"""The settings of templates, superelevation and walls. docs/cross-sections.md describes them."""

import math
from typing import Any

from gradeline.daemon.job.settings import values
from gradeline.daemon.job.settings.values import SettingKey, a_speed, length_key
from gradeline.formats.errors import InputError
from gradeline.formats.units import Unit
from gradeline.solver.earthwork import SEGMENT_KINDS, PavementLayer

_MOST_SEGMENTS, _MOST_LAYERS = 60, 12
_STEEPEST_TILT = 0.2
_SEGMENTS_EXAMPLE = '[{ width = 3.5, fall = "2%" }, { step = 0.15 }, { width = 2, fall = "-2%" }]'


def a_fall(value: Any, unit: Unit) -> float:
    """Parses a cross slope, which is negative if it rises outwards."""
    if value == 0 and not isinstance(value, bool):
        return 0.0
    fall = values.a_signed_grade(value, unit)
    if isinstance(fall, str) or not math.isfinite(fall):
        raise InputError("is not a fall.", 'Write it like "2%", or "-2%" for a rise.')
    return fall


def _a_thickness(value: Any, unit: Unit) -> tuple[float, float]:
    edges = value if isinstance(value, list) else [value, value]
    if len(edges) != 2:
        raise InputError("has a thickness that is not one.", "Give one number, or [inner, outer].")
    inner, outer = (values.a_number(edge, 0, 100) * unit.metres for edge in edges)
    return inner, outer


def _layers(value: Any, unit: Unit) -> tuple[PavementLayer, ...]:
    example = '[{ material = "asphalt", thickness = 0.1 }, { material = "base", thickness = 0.3 }]'
    known = {"material": SettingKey(values.a_text), "thickness": SettingKey(_a_thickness)}
    items = () if value == [] else values.tables(known, "thickness", example)(value, unit)
    if len(items) > _MOST_LAYERS:
        raise InputError(f"has over {_MOST_LAYERS} layers.", "Join some of them.")
    return tuple(PavementLayer(item.get("material", "pavement"), *item["thickness"]) for item in items)


_SEGMENT = {
    "name": SettingKey(values.a_text),
    "width": length_key(0, 1000),
    "fall": SettingKey(a_fall),
    "slope": SettingKey(values.a_slope),
    "step": length_key(-100, 100),
    "kind": SettingKey(values.choice(*SEGMENT_KINDS)),
    "layers": SettingKey(_layers),
}


def _a_side(value: Any, unit: Unit) -> tuple[dict[str, Any], ...]:
    items: tuple[dict[str, Any], ...] = values.tables(_SEGMENT, "", _SEGMENTS_EXAMPLE)(value, unit)
    if any("width" not in item and item.keys() - {"name"} != {"step"} for item in items):
        raise InputError("has an item that is neither a strip nor a step.", f"Write it like {_SEGMENTS_EXAMPLE}.")
    if any(item.keys() >= {"fall", "slope"} for item in items):
        raise InputError("has a strip with both a fall and a slope.", "Keep one of them.")
    if any(item.get("slope") == 0 for item in items):
        raise InputError("has a strip with a slope of 0, which is upright.", "Write it as a step.")
    if not any(item.get("width") for item in items):
        raise InputError("has no width.", "Give it a strip, however narrow.")
    if len(items) > _MOST_SEGMENTS:
        raise InputError(f"has over {_MOST_SEGMENTS} items.", "Join some of them.")
    return items


def _a_tilt(value: Any, unit: Unit) -> float:
    if not 0 < (grade := values.a_grade(value, unit)) <= _STEEPEST_TILT:
        raise InputError(
            "is out of range.", f'Give more than "0%" and at most "{_STEEPEST_TILT:.0%}", or leave it out.'
        )
    return grade


def _an_offset(value: Any, unit: Unit) -> float:
    return math.inf if values.is_none(value) else values.a_number(value, 0.01, 1e5) * unit.metres


def _a_wall_price(value: Any, unit: Unit) -> tuple[tuple[float, float], ...]:
    try:
        return tuple((height, price / unit.metres**2) for height, price in values.a_cost_table(value, unit))
    except InputError:
        raise InputError(
            "is not a price.", "Give one number, or [[height, price], [height, price], ...] with each height once."
        ) from None


TEMPLATE = {
    **dict.fromkeys(("left", "right", "both"), SettingKey(_a_side)),
    "layers": SettingKey(_layers),
    "subgrade_fall": SettingKey(a_fall),
}
TOE_DITCH = {"toe_ditch_depth": length_key(0, 100), "toe_ditch_width": length_key(0, 1000)}
RIGHT_OF_WAY = ("right_of_way", "right_of_way_left", "right_of_way_right")
# Under [section], or for a zone.
SECTION_PARTS = {
    "template": SettingKey(values.a_text),
    **TOE_DITCH,
    **dict.fromkeys(RIGHT_OF_WAY, SettingKey(_an_offset, is_length=True)),
}
ZONE_PARTS = {"taper": length_key(0, 1e5), "full_bench": SettingKey(values.a_switch)}
ROADWAY_KEYS = {
    "superelevation.source": SettingKey(values.choice("input", "table", "speed", "none")),
    "superelevation.table": SettingKey(values.a_text),
    "superelevation.speed": SettingKey(a_speed),
    "superelevation.max": SettingKey(_a_tilt),
    "superelevation.edge_grade": SettingKey(_a_tilt),
    "superelevation.vehicle_length": length_key(0, 100),
    "superelevation.gauge": length_key(0.3, 10),
    "superelevation.max_cant": length_key(0, 1),
    "wall.price": SettingKey(_a_wall_price),
    "wall.max_height": length_key(0, 1000),
}
