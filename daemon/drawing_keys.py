"""The settings under [drawing]."""

from gradeline.daemon.values import Key

DRAWING_KEYS: dict[str, Key] = {}
