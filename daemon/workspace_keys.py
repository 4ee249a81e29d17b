"""The settings for running jobs and keeping their history."""

from typing import Any

from gradeline.daemon.values import Key, a_number, a_ratio
from gradeline.formats.problem import Problem
from gradeline.formats.units import Unit

TIME_LIMIT = 600  # seconds
HISTORY = 20  # profiles


def _a_count(value: Any, unit: Unit) -> int:
    if a_number(value, 0, 1000) % 1:
        raise Problem("is not a whole number.", "Give the number of profiles to keep, or 0 for none.")
    return int(value)


# With no defaults here, so that a report does not list them: they change no figure.
WORKSPACE_KEYS = {"jobs.time_limit": Key(a_ratio(1, 1e6)), "jobs.history": Key(_a_count)}
