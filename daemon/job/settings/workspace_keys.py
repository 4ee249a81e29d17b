"""The settings for finding and running jobs, and keeping their history."""

from typing import Any

from gradeline.daemon.job.settings.values import SettingKey, a_number, a_plain_number, a_whole_number, names
from gradeline.formats.units import Unit

TIME_LIMIT = 600  # seconds
PLAN_TIME_LIMITS = 10  # The search for a better plan may take this many times the limit.
HISTORY = 20  # profiles


def _a_count(value: Any, unit: Unit) -> int:
    return a_whole_number(value, 0, 1000, "Give the number of profiles to keep, or 0 for none.")


def _a_price_per_length(value: Any, unit: Unit) -> float:
    return a_number(value, 0, 1e12) / unit.metres


# These keys have no defaults here, so that a report does not list them: they change none of its figures.
WORKSPACE_KEYS = {
    "files.ignore": SettingKey(names),
    "jobs.time_limit": SettingKey(a_plain_number(1, 1e6)),
    "jobs.history": SettingKey(_a_count),
    "overview.price_per_length": SettingKey(_a_price_per_length),
}
