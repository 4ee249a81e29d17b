"""The settings for alignments that meet in plan."""

from typing import Any

from gradeline.daemon.job.settings import values
from gradeline.daemon.job.settings.values import SettingKey, length_key
from gradeline.formats.errors import InputError
from gradeline.formats.units import Unit


def _two_names(value: Any, unit: Unit) -> tuple[str, ...]:
    if len(names := values.names(value, unit)) != 2:
        raise InputError("is not a pair of alignments.", 'Write it like ["High Street", "Mill Lane"].')
    return names


# These may be set for all junctions and for one pair. They have no defaults here, so that a report lists them only
# where they are written.
_SHARED = {
    "tie": SettingKey(values.a_switch),
    "max_grade": SettingKey(values.a_grade),
    "length": length_key(0.1, 10_000),
    "clearance": length_key(0.1, 1000),
    "max_gap": length_key(0.01, 100),
}
JUNCTION_KEYS = {f"junctions.{name}": key for name, key in (_SHARED | {"main": SettingKey(values.names)}).items()}
PAIR_KEYS = {"roads": SettingKey(_two_names), **dict.fromkeys(("main", "over"), SettingKey(values.a_text)), **_SHARED}
