"""The settings that say how the inputs are to be read."""

import re
from typing import Any

from gradeline.daemon.job.settings.values import (
    SettingKey,
    a_station,
    a_switch,
    a_text,
    choice,
    length_key,
    names,
)
from gradeline.formats.errors import InputError
from gradeline.formats.units import CENTIMETRE, INCH, MILLIMETRE, UNITS, Unit

DRAWING_UNITS = UNITS | {unit.symbol: unit for unit in (MILLIMETRE, CENTIMETRE, INCH)}
_LAST_CLASS = 255  # in the LAS specification


def _columns(value: Any, unit: Unit) -> str:
    letters = "".join(filter(str.isalpha, a_text(value, unit).upper()))
    if "".join(sorted(letters.replace("P", ""))).removeprefix("D") not in ("ENZ", "XYZ", "OSZ", "SZ"):
        raise InputError("is not an order of columns.", 'Write one like "PNEZD", "PENZ", "XYZ", "SOZ" or "SZ".')
    return letters


def _system(value: Any, unit: Unit) -> str:
    if not (code := re.fullmatch(r"(?i)\s*(?:EPSG[:\s]*)?(\d{4,5})\s*", str(value))):
        raise InputError("is not an EPSG code.", 'Write one like "EPSG:25832".')
    return f"EPSG:{code[1]}"


def _classes(value: Any, unit: Unit) -> tuple[int, ...]:
    classes = value if isinstance(value, list) else [value]
    if not classes or not all(type(one) is int and 0 <= one <= _LAST_CLASS for one in classes):
        raise InputError("is not a list of lidar classes.", f"Give whole numbers from 0 to {_LAST_CLASS}: [2, 8].")
    return tuple(classes)


INPUT_KEYS = {
    "ground.surfaces": SettingKey(names),
    "ground.max_gap": length_key(0, 10_000, 10),
    "ground.between_rows": SettingKey(a_switch),
    "ground.max_edge": length_key(0.01, 1e6),
    "ground.columns": SettingKey(_columns),
    "ground.skip_codes": SettingKey(names),
    "ground.coordinate_system": SettingKey(_system),
    "ground.level_units": SettingKey(choice(*UNITS)),
    "ground.lidar_classes": SettingKey(_classes),
    "dxf.centre_line": SettingKey(names),
    "dxf.ground": SettingKey(names),
    "dxf.spot_text": SettingKey(names),
    "dxf.units": SettingKey(choice(*DRAWING_UNITS)),
    "dxf.start_station": SettingKey(a_station, is_length=True),
    "dxf.reverse": SettingKey(a_switch),
}
