"""Every settings key: what it accepts, and its default."""

from gradeline.daemon.input_keys import INPUT_KEYS
from gradeline.daemon.values import (
    Key,
    a_grade,
    a_k_value,
    a_least_length,
    a_length,
    a_price,
    a_radius,
    a_ratio,
    a_station,
    a_text,
    choice,
)
from gradeline.formats.units import UNITS

_LEVEL = Key(a_length(-1e5, 1e5), is_length=True)

KEYS = {
    "standard": Key(a_text, "generic"),
    "objective": Key(choice("cost", "volume"), "cost"),
    "units": Key(choice(*UNITS), "m"),
    "step": Key(a_length(0.1, 10_000), 25, is_length=True),
    "limits.max_grade": Key(a_grade, "none"),
    "limits.max_grade_change": Key(a_grade, "none"),
    "limits.min_element_length": Key(a_least_length, "none", is_length=True),
    "limits.min_crest_radius": Key(a_radius, "none", is_length=True),
    "limits.min_sag_radius": Key(a_radius, "none", is_length=True),
    "limits.min_crest_k": Key(a_k_value),
    "limits.min_sag_k": Key(a_k_value),
    "limits.ends": Key(choice("free", "ground", "design"), "free"),
    "section.depth": Key(a_length(0, 100), 0, is_length=True),
    "section.width": Key(a_length(0.1, 1000), 7.6, is_length=True),
    "section.ditch_width": Key(a_length(0, 1000), 0, is_length=True),
    "section.fill_slope": Key(a_ratio(0, 100), 1.5),
    "section.cut_slope": Key(a_ratio(0, 100), 1.5),
    "prices.cut_to_fill": Key(a_price),
    "prices.borrow": Key(a_price),
    "prices.waste": Key(a_price),
    **INPUT_KEYS,
}

# Another way to write the same setting.
SAME_AS = {"limits.min_crest_k": "limits.min_crest_radius", "limits.min_sag_k": "limits.min_sag_radius"}

# Lists of tables, written [[name]], and the keys of one item.
LISTS = {
    "control": {"name": Key(a_text), "station": Key(a_station), "min": _LEVEL, "max": _LEVEL, "elevation": _LEVEL},
}
