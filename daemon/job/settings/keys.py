"""Every settings key: what it accepts, and its default. docs/settings.md describes them."""

from gradeline.daemon.job.settings import values
from gradeline.daemon.job.settings.boundary_keys import BOUNDARY_KEYS, KEEP_OUT
from gradeline.daemon.job.settings.drawing_keys import DRAWING_KEYS
from gradeline.daemon.job.settings.input_keys import INPUT_KEYS
from gradeline.daemon.job.settings.junction_keys import JUNCTION_KEYS, PAIR_KEYS
from gradeline.daemon.job.settings.output_keys import OUTPUT_KEYS
from gradeline.daemon.job.settings.plan_keys import LAND, PLAN_KEYS
from gradeline.daemon.job.settings.rule_keys import PARAMETER, ROUND, ROUNDING, is_zonal, key_of
from gradeline.daemon.job.settings.template_keys import ROADWAY_KEYS, SECTION_PARTS, TEMPLATE, TOE_DITCH, ZONE_PARTS
from gradeline.daemon.job.settings.traffic_keys import TRAFFIC_KEYS, VEHICLES, ZONE_TRAFFIC
from gradeline.daemon.job.settings.values import SettingKey, length_key
from gradeline.daemon.job.settings.workspace_keys import WORKSPACE_KEYS
from gradeline.formats.units import UNITS
from gradeline.solver.costs import PRICED_TERMS
from gradeline.solver.model.effort import EFFORTS
from gradeline.solver.model.soils import CLASSES, FILL_CLASSES
from gradeline.solver.rules import RULES


def _major_structure_keys(mark: str, end: str) -> dict[str, SettingKey]:
    """The keys of [viaduct] or [tunnel], which differ in their words for a working mark and for an end."""
    marks = dict.fromkeys((f"min_{mark}", f"max_{mark}"), length_key(0, 1e4))
    return {
        "price": SettingKey(values.a_length_price_table),
        end: SettingKey(values.an_amount(0)),
        "min_length": length_key(0, 1e6),
        **marks,
    }


_NAME, _STATION, _LEVEL = (
    SettingKey(values.a_text),
    SettingKey(values.a_station),
    length_key(-values.HIGHEST_LEVEL, values.HIGHEST_LEVEL),
)
_SLOPE = SettingKey(values.a_slope)
_SLOPES = {"slope": _SLOPE, "height": length_key(0.1, 1000), "berm": length_key(0, 1000)}
_LAYERS = {"soil": _NAME, "thickness": length_key(0, 1000)}
_DITCH = {"ditch_width": length_key(0, 1000), "ditch_depth": length_key(0, 100), "ditch_slope": _SLOPE}
_PRICES = {name: SettingKey(values.a_price) for name in ("cut_to_fill", "borrow", "waste")}
_TYPICAL = {
    "slopes": SettingKey(values.tables(_SLOPES, "slope", "[{slope = 1.5, height = 6, berm = 3}, {slope = 2}]")),
    "up_to": length_key(0, 1000),
    "soil": SettingKey(values.names),
}

# Settings under [limits] that are not rules themselves, each after the rule with which it is listed.
_BESIDE_RULES = {
    "max_down_grade": {"curve_compensation": SettingKey(values.a_compensation)},
    "min_sag_radius": {"min_crest_k": SettingKey(values.a_k_value), "min_sag_k": SettingKey(values.a_k_value)},
    "max_change_without_curve": {"no_pvi_on_transitions": SettingKey(values.a_switch)},
}

# These three tables' keys may be given for a zone too.
LIMITS = {
    name: key
    for rule in filter(is_zonal, RULES.values())
    for name, key in (
        {rule.key: key_of(rule)} | _BESIDE_RULES.get(rule.key, {}) | {name: PARAMETER for name, _ in rule.parameters}
    ).items()
}
SECTION = {
    "depth": length_key(0, 100, 0),
    "width": length_key(0.1, 1000, 7.6),
    "crossfall": SettingKey(values.a_least_grade),
    **_DITCH,
    "ditch_width": length_key(0, 1000, 0),
    "fill_slope": _SLOPE._replace(default=1.5),
    "cut_slope": _SLOPE._replace(default=1.5),
    "cut": SettingKey(values.names),
    "fill": SettingKey(values.names),
    "fill_class": SettingKey(values.choice(*FILL_CLASSES)),
    **SECTION_PARTS,
}
STRATA = {
    "topsoil": length_key(0, 100),
    "layers": SettingKey(values.tables(_LAYERS, "soil", '[{soil = "clay", thickness = 3}, {soil = "rock"}]')),
}

KEYS = {
    "standard": SettingKey(values.a_text, "generic"),
    "objective": SettingKey(values.choice("cost", "volume"), "cost"),
    "units": SettingKey(values.choice(*UNITS), "m"),
    "step": length_key(0.1, 10_000, 25),
    **{f"limits.{name}": key for name, key in LIMITS.items()},
    "limits.station_max_grade": SettingKey(values.a_grade),
    "limits.platform_max_grade": SettingKey(values.a_grade),
    "limits.ends": SettingKey(values.choice("free", "ground", "design"), "free"),
    **{f"limits.{rule.key}": key_of(rule) for rule in RULES.values() if rule.has_setting and not is_zonal(rule)},
    **{f"rounding.{name}": key for name, key in ROUNDING.items()},
    **{f"section.{name}": key for name, key in SECTION.items()},
    "strata.soil": SettingKey(values.a_text, "ordinary"),
    **{f"strata.{name}": key for name, key in STRATA.items()},
    "strata.boreholes": _NAME,
    **{f"prices.{name}": key for name, key in _PRICES.items()},
    **{f"prices.{term.name}": SettingKey(values.an_amount(-term.per_length_to_the)) for term in PRICED_TERMS},
    **{f"viaduct.{name}": key for name, key in _major_structure_keys("height", "abutment").items()},
    **{f"tunnel.{name}": key for name, key in _major_structure_keys("cover", "portal").items()},
    "search.effort": SettingKey(values.choice(*EFFORTS)),
    "explain.lower_bound": SettingKey(values.a_switch, True),
    "explain.rule_costs": SettingKey(lambda value, unit: values.a_whole_number(value, 0, 10), 3),
    "explain.fewer_pvis": SettingKey(values.a_switch),
    **ROADWAY_KEYS,
    **BOUNDARY_KEYS,
    **PLAN_KEYS,
    **INPUT_KEYS,
    **JUNCTION_KEYS,
    **TRAFFIC_KEYS,
    **DRAWING_KEYS,
    **OUTPUT_KEYS,
    **WORKSPACE_KEYS,
}

# Another way to write the same setting.
SAME_AS = {"min_crest_k": "min_crest_radius", "min_sag_k": "min_sag_radius"}

# Lists of tables, written [[name]], and the keys of one item.
LISTS = {
    "control": {
        "name": _NAME,
        "station": _STATION,
        **dict.fromkeys(("min", "max", "elevation"), _LEVEL),
        **dict.fromkeys(("over", "under"), SettingKey(values.a_level_or_ground, is_length=True)),
        "clearance": length_key(0, 1000),
    },
    "zone": {
        "name": _NAME,
        "from": _STATION,
        "to": _STATION,
        "kind": SettingKey(values.choice("station", "platform", "bridge")),
        "hold": SettingKey(values.a_switch),
        "hold_plan": SettingKey(values.a_switch),
        "no_pvi": SettingKey(values.a_switch),
        **dict.fromkeys(("viaduct", "tunnel"), SettingKey(values.choice("required", "forbidden"))),
        **LIMITS,
        **{ROUND + name: key for name, key in ROUNDING.items()},
        **SECTION,
        **ZONE_PARTS,
        **ZONE_TRAFFIC,
        **STRATA,
    },
    "crossing": {"name": _NAME, "station": _STATION, "bed": _LEVEL, "types": SettingKey(values.names)},
    "junction": PAIR_KEYS,
    "barrier": {"name": _NAME, "station": _STATION},
    "pit": {
        "name": _NAME,
        "kind": SettingKey(values.choice("borrow", "waste")),
        "station": _STATION,
        "access": length_key(0, 1e6),
        "capacity": SettingKey(values.an_amount(3)),
        "soil": _NAME,
        "price": SettingKey(values.a_price),
    },
    "stratum": {"soil": _NAME, "surface": _NAME},
    "keep_out": KEEP_OUT,
    "land": LAND,
}

# Tables with names of the user's choosing, written [kind."NAME"], and their keys.
NAMED = {
    "soil": {
        "class": SettingKey(values.choice(*CLASSES)),
        **_PRICES,
        "bulking": SettingKey(values.a_plain_number(0.1, 3)),
        "cut_slope": _SLOPE,
    },
    "haul": {
        "loading": SettingKey(values.a_price),
        "price": SettingKey(values.an_amount(-4, 1e-3)),  # for a unit of volume and 1000 of distance
        "free_haul": length_key(0, 1e6),
        "max_distance": length_key(0, 1e7),
    },
    "cut_section": {**_TYPICAL, **_DITCH},
    "fill_section": {**_TYPICAL, **TOE_DITCH},
    "template": TEMPLATE,
    **VEHICLES,
    "structure": {
        "height": length_key(0, 1000),
        "min_cover": length_key(0, 1000),
        "max_cover": length_key(0, 1000),
        "cost": SettingKey(values.a_cost_table),
    },
}
