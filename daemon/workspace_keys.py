"""The settings for running jobs and keeping their history."""

from gradeline.daemon.values import Key

WORKSPACE_KEYS: dict[str, Key] = {}
