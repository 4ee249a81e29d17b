"""Turns a job's settings into the solver's rules."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gradeline.daemon.job.problem.limits import limits_of, no_profile_in_input
from gradeline.daemon.job.problem.listed_items import ListedItem, listed_items
from gradeline.daemon.job.problem.major_structures import major_types_of
from gradeline.daemon.job.problem.scopes import EXPORT_ROUNDING
from gradeline.daemon.job.problem.side_rules import side_rules
from gradeline.daemon.job.settings.combined import Settings
from gradeline.formats.errors import InputError
from gradeline.formats.read.model import STATION_DECIMALS, Alignment
from gradeline.solver.earthwork import Earthwork
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.ranges import Range, merged, without
from gradeline.solver.model.rule_set import Control, HeldRange, Limit, RuleSet
from gradeline.solver.model.structures import Crossing, StructureType
from gradeline.solver.site import Ground

_SAME_STATION = 1e-6  # metres
_TOUCHING = 1e-7  # metres taken off each end of a curve, so that one which only touches a held range stays out of it


def rule_set_of(settings: Settings, alignment: Alignment, earthwork: Earthwork) -> RuleSet:
    ground, zones = earthwork.ground, listed_items(settings, "zone", alignment)
    holds = tuple(_holds([zone for zone in zones if zone.given.get("hold")], alignment))
    controls = [_control(item, ground) for item in listed_items(settings, "control", alignment)]
    held = [(hold.start, hold.end) for hold in holds]
    limits = limits_of(settings, alignment, zones, held, earthwork.unsurveyed)
    _check_held_pvis(limits, holds)
    return RuleSet(
        tuple(ground.stations.tolist()),
        tuple(earthwork.zero_line.tolist()),
        (*limits, *side_rules(earthwork, zones, held)),
        (*_ends(settings["limits.ends"], alignment, ground, holds), *controls),
        tuple(_crossing(item, settings, ground) for item in listed_items(settings, "crossing", alignment)),
        holds,
        major_types_of(settings, alignment, earthwork.unsurveyed),
    )


def _check_held_pvis(limits: Sequence[Limit], holds: Sequence[HeldRange]) -> None:
    stations = [pvi.station for hold in holds for pvi in hold.pvis[1:-1]]
    for limit in (limit for limit in limits if limit.key == "max_pvis"):
        if (count := sum(start <= x <= end for x in stations for start, end in limit.ranges)) > limit.value:
            cause = f"No profile exists: {limit.name} is {limit.value:.0f}, but {count} of the PVIs it counts are held."
            raise InputError(cause, f"Set it to at least {count}, or hold less.")


def _ends(kind: str, alignment: Alignment, ground: Ground, holds: Sequence[HeldRange]) -> Iterator[Control]:
    """The controls that `limits.ends` asks for. An end that is held keeps its approved level, and gets none."""
    stations, levels = ground.stations[[0, -1]], ground.centre[[0, -1]]
    if kind == "design":
        if alignment.profile is None:
            raise no_profile_in_input(alignment, 'ends = "design"', 'set ends = "ground" or "free"')
        levels = alignment.profile.level_at(stations)
    for end, station, level in zip(("start", "end"), stations.tolist(), levels.tolist(), strict=True):
        if kind != "free" and not any(hold.start <= station <= hold.end for hold in holds):
            yield Control(f'The {end} (ends = "{kind}")', station, level, level, end=True)


def _ground_at(ground: Ground, station: float) -> float:
    return float(np.interp(station, ground.stations, ground.centre))


def _control(item: ListedItem, ground: Ground) -> Control:
    given, station = item.given, item.station()
    kinds = given.keys() & {"min", "max", "elevation", "over", "under"}
    if not kinds or ("clearance" in given) != bool(kinds & {"over", "under"}):
        raise item.error("is not complete.", "Give it min, max or elevation; or over or under, with a clearance.")
    if "elevation" in kinds and len(kinds) > 1:
        raise item.error("has an elevation and other levels too.", "Keep one kind.")
    levels = {key: _ground_at(ground, station) if given[key] == "ground" else given[key] for key in kinds}
    clearance = given.get("clearance", 0)
    low = max(levels.get("elevation", levels.get("min", -math.inf)), levels.get("over", -math.inf) + clearance)
    high = min(levels.get("elevation", levels.get("max", math.inf)), levels.get("under", math.inf) - clearance)
    if low > high:
        raise item.error("has its least level above its greatest.", "Correct one of them.")
    return Control(item.name, station, low, high)


def _crossing(item: ListedItem, settings: Settings, ground: Ground) -> Crossing:
    names, station = item.given.get("types", settings.names("structure")), item.station()
    if not names:
        raise item.error("has no types to choose from.", 'Add a table [structure."NAME"] with min_cover and cost.')
    types = []
    for name in names:
        given = settings.entry("structure", name, item.source)
        head = settings.values[f"structure.{name}.name".casefold()]
        if not given.keys() >= {"min_cover", "cost"} or given["min_cover"] > given.get("max_cover", math.inf):
            raise head.error(
                f'The structure "{name}" is not complete.', "Give it a cost, and a min_cover below any max_cover."
            )
        height, (marks, costs) = given.get("height", 0.0), zip(*given["cost"], strict=True)
        types.append(
            StructureType(
                given["name"], marks, costs, height + given["min_cover"], height + given.get("max_cover", math.inf)
            )
        )
    return Crossing(item.name, station, item.given.get("bed", _ground_at(ground, station)), tuple(dict.fromkeys(types)))


def _holds(zones: Sequence[ListedItem], alignment: Alignment) -> Iterator[HeldRange]:
    if not zones:
        return
    if alignment.profile is None:
        raise no_profile_in_input(alignment, f'The zone "{zones[0].name}" is held', "remove hold")
    approved = _within_the_ends(alignment.profile, alignment)
    for start, end in _without_slivers([_whole_curves(zone.range, approved, alignment) for zone in zones], alignment):
        # The approved profile's own ends are no bends, even where they fall a little short of the line's.
        inner = [pvi for pvi in approved.pvis[1:-1] if start + _SAME_STATION < pvi.station < end - _SAME_STATION]
        first, last = approved.tangent_at(np.array([start, end])).tolist()
        name = " and ".join(zone.name for zone in zones if zone.range[0] < end and zone.range[1] > start)
        yield HeldRange(name, start, end, (Pvi(start, first, 0), *inner, Pvi(end, last, 0)))


def _within_the_ends(approved: Profile, alignment: Alignment) -> Profile:
    """A curve that rounding has carried past an end of the line is shortened to stop there."""
    room = np.minimum(approved.stations - alignment.start, alignment.end - approved.stations).clip(0)
    past = approved.curves / 2 - room
    return replace(
        approved, curves=np.where((past > _SAME_STATION) & (past < EXPORT_ROUNDING), 2 * room, approved.curves)
    )


def _without_slivers(held: Sequence[Range], alignment: Alignment) -> tuple[Range, ...]:
    """A gap that only rounding leaves, between held ranges or at an end of the line, is held too."""
    free = without([(alignment.start, alignment.end)], held)
    return merged([*held, *((start, end) for start, end in free if end - start < EXPORT_ROUNDING)])


def _whole_curves(held: Range, approved: Profile, alignment: Alignment) -> Range:
    """A held range, widened to take in each vertical curve that it cuts."""
    halves = approved.curves / 2 - _TOUCHING
    curves = np.column_stack((approved.stations - halves, approved.stations + halves))[halves > 0]
    start, end = next(one for one in merged([held, *map(tuple, curves.tolist())]) if one[0] <= held[0] <= one[1])
    start = start - _TOUCHING if start < held[0] else start
    end = end + _TOUCHING if end > held[1] else end
    if start < alignment.start - _SAME_STATION or end > alignment.end + _SAME_STATION:
        cause = "A held curve of the input's profile runs off the end of the line."
        raise InputError(cause, "Hold less, or shorten that curve and export the profile again.")
    return max(round(start, STATION_DECIMALS), alignment.start), min(round(end, STATION_DECIMALS), alignment.end)
