"""The settings that say how the inputs are to be read."""

from gradeline.daemon.values import Key, a_length, names

INPUT_KEYS = {
    "ground.surfaces": Key(names),
    "ground.max_gap": Key(a_length(0, 10_000), 10, is_length=True),
}
