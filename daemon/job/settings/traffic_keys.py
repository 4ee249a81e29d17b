"""The settings for traffic. A vehicle's are in tonnes, km/h, kN, kW and metres, whatever `units` says."""

import re
from collections.abc import Iterable
from typing import Any

from gradeline.daemon.job.settings import values
from gradeline.daemon.job.settings.values import Parser, SettingKey, a_speed
from gradeline.formats.errors import InputError
from gradeline.formats.units import METRE, Unit

_MOST_YEARS = 200


def _number(low: float, high: float) -> SettingKey:
    return SettingKey(values.a_plain_number(low, high))


def _a_percentage(low: int, high: int) -> Parser:
    def parse(value: Any, unit: Unit) -> float:
        found = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*%", "0%" if value == 0 else str(value).strip())
        if not found or isinstance(value, bool):
            raise InputError("is not a percentage.", 'Write it in quotes with its sign, like "4%".')
        if not low <= (number := float(found[1].replace(",", "."))) <= high:
            raise InputError("is out of range.", f"Give one from {low}% to {high}%.")
        return number / 100

    return parse


def _years(value: Any, unit: Unit) -> int:
    return values.a_whole_number(value, 1, _MOST_YEARS)


def _a_resistance(value: Any, unit: Unit) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != 3:
        raise InputError("is not three numbers.", "Write [A, B, C], for A + B·V + C·V² in kN with V in km/h.")
    return tuple(values.a_number(part, 0, 1e4) for part in value)


def _an_effort(value: Any, unit: Unit) -> float | tuple[tuple[float, float], ...]:
    if not isinstance(value, list):
        return values.a_number(value, 0.1, 1e4)
    if not value or not all(isinstance(row, list) and len(row) == 2 for row in value):
        raise InputError("is not a tractive effort.", "Give one number in kN, or [[km/h, kN], [km/h, kN], ...].")
    curve = sorted((values.a_number(speed, 0, 1000), values.a_number(force, 0, 1e4)) for speed, force in value)
    if len(dict(curve)) < len(curve):
        raise InputError("has a speed twice.", "Give one force for each.")
    return tuple(curve)


def _who_stops(value: Any, unit: Unit) -> bool | tuple[str, ...]:
    if not isinstance(value, bool | str | list):
        raise InputError("does not say what stops.", 'Write true, or names like ["Local", "Express"].')
    return value if isinstance(value, bool) else values.names(value, unit)


# These may be set for all the traffic, and for one vehicle.
SHARED = {"energy_price": _number(0, 1e6), "time_price": _number(0, 1e12), "carbon": _number(0, 10)}

# They have no defaults here, so that a report lists them only where they are written.
TRAFFIC_KEYS = {
    "traffic.years": SettingKey(_years),
    "traffic.discount": SettingKey(_a_percentage(0, 50)),
    **{f"traffic.{name}": key for name, key in SHARED.items()},
    "traffic.carbon_price": _number(0, 1e9),
    "traffic.earthwork_carbon": _number(0, 1e4),
    "traffic.viaduct_carbon": _number(0, 1e4),
    "traffic.tunnel_carbon": _number(0, 1e4),
}
_VEHICLE = {
    "like": SettingKey(values.a_text),
    "per_day": _number(0, 1e6),
    "mass": _number(0.1, 200_000),
    "speed": SettingKey(lambda value, unit: a_speed(value, METRE)),
    "resistance": SettingKey(_a_resistance),
    "power": _number(1, 200_000),
    "efficiency": SettingKey(_a_percentage(5, 100)),
    "regeneration": SettingKey(_a_percentage(0, 100)),
    "tractive_effort": SettingKey(_an_effort),
    "adhesion": SettingKey(_a_percentage(1, 100)),
    "adhesive_mass": _number(0.1, 200_000),
    "rotating_mass": SettingKey(_a_percentage(0, 100)),
    "length": _number(0, 10_000),
    "braking": _number(0.01, 10),
    "coasting": _number(0, 500),
    "curve_resistance": SettingKey(values.a_compensation),
    "dwell": _number(0, 86_400),
    **SHARED,
}
VEHICLES = {"train": _VEHICLE, "lorry": _VEHICLE}
ZONE_TRAFFIC = {"speed_limit": SettingKey(a_speed), "stop": SettingKey(_who_stops)}


def has_vehicles(keys: Iterable[str]) -> bool:
    return any(key.partition(".")[0] in VEHICLES for key in keys)
