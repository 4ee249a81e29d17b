"""Turns a job's settings into the viaducts and tunnels that may be built."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from gradeline.daemon.job.problem.listed_items import ListedItem, listed_items
from gradeline.daemon.job.settings.combined import Settings
from gradeline.formats.read.model import Alignment
from gradeline.solver.model.ranges import Range, common, merged
from gradeline.solver.model.structures import MajorStructureType, StructureType

_MARKS = {"viaduct": ("min_height", "max_height", "abutment"), "tunnel": ("min_cover", "max_cover", "portal")}


def major_types_of(
    settings: Settings, alignment: Alignment, unsurveyed: Sequence[Range] = ()
) -> tuple[MajorStructureType, ...]:
    """Both kinds are priced by their height from the ground, so neither is built where that is `unsurveyed`."""
    zones, kinds = listed_items(settings, "zone", alignment), list[Literal["viaduct", "tunnel"]](("viaduct", "tunnel"))
    major_types = tuple(major for kind in kinds if (major := _major(kind, settings, alignment, zones)))
    if len(major_types) == 2 and common(major_types[0].required, major_types[1].required):
        both = next(
            zone
            for zone in zones
            if zone.given.get("tunnel") == "required" and common(major_types[0].required, [zone.range])
        )
        raise both.error("requires a tunnel where a viaduct is required.", "Correct one of the two ranges.")
    return tuple(replace(major, forbidden=merged([*major.forbidden, *unsurveyed])) for major in major_types)


def _major(
    kind: Literal["viaduct", "tunnel"], settings: Settings, alignment: Alignment, zones: list[ListedItem]
) -> MajorStructureType | None:
    given = settings.table(kind)
    required = [zone for zone in zones if zone.given.get(kind) == "required"]
    if "price" not in given:
        if required:
            raise required[0].error(f"requires a {kind}, which has no price.", f"Set price under [{kind}].")
        if given:
            raise settings.values[f"{kind}.{next(iter(given))}"].error(f"[{kind}] has no price.", "Give it one.")
        return None
    least, greatest, end = _MARKS[kind]
    if kind == "tunnel" and least not in given:
        raise settings.values["tunnel.price"].error(
            "[tunnel] has no min_cover.", "Give the least depth of its formation."
        )
    marks, costs = zip(*given["price"], strict=True)
    prices = StructureType(kind, marks, costs, given.get(least, 0.0), given.get(greatest, math.inf))
    forbidden: tuple[Range, ...] = merged(zone.range for zone in zones if zone.given.get(kind) == "forbidden")
    for zone in (zone for zone in required if common(forbidden, [zone.range])):
        raise zone.error(f"requires a {kind} where one is forbidden.", "Correct one of the two ranges.")
    length = given.get("min_length", 0.0)
    if required and length > alignment.end - alignment.start:
        raise required[0].error(f"requires a {kind}, and the line is shorter than its min_length.", "Lower that.")
    return MajorStructureType(
        kind, prices, given.get(end, 0.0), length, merged(zone.range for zone in required), forbidden
    )
