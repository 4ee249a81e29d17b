"""Turns a job's [traffic], [train."NAME"] and [lorry."NAME"] into the solver's traffic."""

import math
import tomllib
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any, Literal

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.listed_items import ListedItem, listed_items
from gradeline.daemon.job.settings.file import SettingValue
from gradeline.daemon.job.settings.traffic_keys import SHARED, VEHICLES
from gradeline.daemon.job.settings.values import nearest
from gradeline.formats.text import same_name
from gradeline.formats.units import METRE
from gradeline.formats.wording import listed
from gradeline.solver.traffic import (
    GRAVITY,
    HOUR,
    KMH,
    KWH,
    TONNE,
    OperationCost,
    Route,
    SpeedLimit,
    Traffic,
    Vehicle,
)

Kind = Literal["train", "lorry"]

_KINDS: tuple[Kind, ...] = ("train", "lorry")
_KILO = 1000.0
_YEARS, _DISCOUNT = 50, 0.04  # These and the other defaults are listed in docs/traffic.md.
_NEEDED = ("per_day", "mass", "speed", "resistance")
_DEFAULTS: dict[Kind, dict[str, float]] = {
    "train": {
        "efficiency": 0.85,
        "rotating_mass": 0.04,
        "braking": 0.5,
        "coasting": 15,
        "curve_resistance": 0.7,
        "dwell": 60,
        "carbon": 0.4,
    },
    "lorry": {"efficiency": 0.4, "rotating_mass": 0.02, "braking": 1.0, "coasting": 5, "carbon": 0.27},
}
_ADHESION = 0.3  # the share of the weight on its driven axles with which a vehicle can pull
_SPEED_ROUNDING = 1.0  # km/h, as between a speed in mph and a table in km/h
_AT_AN_END = 1.0  # metres; the station of an end is seldom typed in full
_FULL_POWER_FROM = {"train": 20 * KMH, "lorry": 5 * KMH}  # where nothing else says how hard it can pull


def operation_cost(job: Job) -> OperationCost:
    settings, alignment = job.settings, job.alignment
    zones = listed_items(settings, "zone", alignment)
    vehicles = tuple(_vehicle(job, kind, name, zones) for kind in _KINDS for name in settings.names(kind))
    _check_stops(zones, [one.name for one in vehicles])
    given = settings.table("traffic")
    years, discount = given.get("years", _YEARS), given.get("discount", _DISCOUNT)
    traffic = Traffic(vehicles, years, discount, given.get("carbon_price", 0.0) / TONNE)
    return OperationCost(traffic, Route(alignment.start, alignment.end, alignment.plan))


def _vehicle(job: Job, kind: Kind, name: str, zones: list[ListedItem]) -> Vehicle:
    given = _figures(job, kind, name)
    effort, power = given.get("tractive_effort"), given.get("power", math.inf) * _KILO
    if effort is None:
        motors = math.inf if "adhesive_mass" in given else power / _FULL_POWER_FROM[kind]
    else:
        motors = _KILO * (max(force for _, force in effort) if isinstance(effort, tuple) else effort)
    grip = given.get("adhesion", _ADHESION) * given.get("adhesive_mass", given["mass"]) * TONNE * GRAVITY
    a, b, c = given["resistance"]
    return Vehicle(
        name=name,
        kind=kind,
        mass=given["mass"] * TONNE,
        speed=given["speed"] * KMH,
        resistance=(a * _KILO, b * _KILO / KMH, c * _KILO / KMH**2),
        power=power,
        max_force=min(motors, grip),
        efficiency=given["efficiency"],
        regeneration=given.get("regeneration", 0.0),
        effort_curve=tuple((v * KMH, force * _KILO) for v, force in effort) if isinstance(effort, tuple) else (),
        rotating_mass=given["rotating_mass"],
        length=given.get("length", 0.0),
        braking=given["braking"],
        coasting=given["coasting"] * KMH,
        curve_resistance=given.get("curve_resistance", 0.0),
        speed_limits=tuple(
            SpeedLimit(*z.range, z.given["speed_limit"] * KMH) for z in zones if "speed_limit" in z.given
        ),
        stops=tuple(_stops(name, zones)),
        dwell=given.get("dwell", 0.0),
        per_day=given["per_day"],
        energy_price=given.get("energy_price", 0.0) / KWH,
        time_price=given.get("time_price", 0.0) / HOUR,
        carbon=given["carbon"] / KWH,
        source=given.get("source", ""),
    )


def _figures(job: Job, kind: Kind, name: str) -> dict[str, Any]:
    """A vehicle's figures: its own, then those of the one that it is like, those under [traffic], and the defaults."""
    settings, prefix = job.settings, f"{kind}.{name}".casefold()
    own, heading = settings.table(prefix), settings.values[f"{prefix}.name"]
    like = _like(kind, settings.values[f"{prefix}.like"]) if "like" in own else {}
    if like and "mass" in own and "resistance" not in own:
        # A longer train meets more of all resistance. A heavier lorry meets more on the road, and the same air.
        share, (a, b, c) = own["mass"] / like["mass"], like["resistance"]
        like = like | {"resistance": (a * share, b * share, c * share if kind == "train" else c)}
    shared = {key: value for key, value in settings.table("traffic").items() if key in SHARED}
    given: dict[str, Any] = _DEFAULTS[kind] | shared | like | own
    missing = [key for key in _NEEDED if key not in given]
    if "power" not in given and not isinstance(given.get("tractive_effort"), tuple):
        missing.append("power")
    if missing:
        other = f', or start from a built-in {kind} with like = "{next(iter(_built_in()[kind]))}"'
        mend = f"Set {'them' if len(missing) > 1 else 'it'} there{'' if missing == ['per_day'] else other}."
        raise heading.error(f'The {kind} "{name}" lacks {listed(missing)}.', mend)
    if "power" not in given and (last := given["tractive_effort"][-1][0]) < given["speed"] - _SPEED_ROUNDING:
        cause = f'The {kind} "{name}" runs at {given["speed"]:g} km/h, but its tractive_effort stops at {last:g}.'
        raise heading.error(cause, "Carry the table on to that speed, or set its power.")
    if given.get("adhesive_mass", 0) > given["mass"]:
        mend = "Give the mass on its driven axles, in tonnes."
        raise heading.error(f'The {kind} "{name}" has an adhesive_mass greater than its mass.', mend)
    return given


def _like(kind: Kind, setting: SettingValue) -> dict[str, Any]:
    known = _built_in()[kind]
    if (found := known.get(setting.value.casefold())) is None:
        mend = "Use " + " or ".join(f'"{name}"' for name in known) + "."
        raise setting.error(f'There is no built-in {kind} "{setting.value}".', mend)
    return {key: raw if key == "source" else VEHICLES[kind][key].parse(raw, METRE) for key, raw in found.items()}


@cache
def _built_in() -> dict[str, dict[str, dict[str, Any]]]:
    return tomllib.loads((resources.files("gradeline.daemon.job.settings") / "vehicles.toml").read_text("utf-8"))


def _stops(name: str, zones: list[ListedItem]) -> Iterator[float]:
    """In the middle of a zone, or at the line's end if the zone reaches it."""
    for zone in zones:
        who = zone.given.get("stop") or ()
        if who is True or any(same_name(name, one) for one in who):
            pairs = zip(zone.range, (zone.alignment.start, zone.alignment.end), strict=True)
            ends = [end for own, end in pairs if abs(own - end) <= _AT_AN_END]
            yield from ends or [sum(zone.range) / 2]


def _check_stops(zones: list[ListedItem], names: list[str]) -> None:
    for zone in zones:
        for name in who if isinstance(who := zone.given.get("stop"), tuple) else ():
            if not any(same_name(name, known) for known in names):
                cause = f'is a stop for "{name}", and there is no such train or lorry.'
                raise zone.error(cause, f'Did you mean "{nearest(name, names)}"?')
