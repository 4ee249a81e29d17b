"""The settings for moving the plan, and for land that is dearer in places. docs/plan.md describes them."""

from typing import Any

from gradeline.daemon.job.settings import values
from gradeline.daemon.job.settings.boundary_keys import KEEP_OUT, coordinates
from gradeline.daemon.job.settings.values import SettingKey, length_key
from gradeline.formats.units import Unit


def _a_shift(value: Any, unit: Unit) -> float:
    """Parses the corridor's half-width. Zero or "none" turns the search off, as a nearer file may need to."""
    shift = values.a_least_length(value, unit)
    return values.a_length(0.1, 10_000)(value, unit) if shift else 0.0


_RADIUS = length_key(1, 1e6)
_LEAST_LENGTH = SettingKey(values.a_least_length, is_length=True)

PLAN_KEYS = {
    "plan.max_shift": SettingKey(_a_shift, is_length=True),
    "plan.min_radius": _RADIUS,
    "plan.max_radius": _RADIUS,
    "plan.min_transition_length": _LEAST_LENGTH,
    "plan.max_transition_length": length_key(0, 1e6),
    "plan.min_straight_length": _LEAST_LENGTH,
    "plan.min_arc_length": _LEAST_LENGTH,
    "plan.keep_bearings": SettingKey(values.a_switch),
    "plan.through": SettingKey(coordinates),
    "plan.add_bends": SettingKey(values.a_switch),
    "plan.drop_bends": SettingKey(values.a_switch),
    "plan.min_bend_saving": SettingKey(values.an_amount(0)),
}
LAND = {**KEEP_OUT, "price": SettingKey(values.an_amount(-2))}
