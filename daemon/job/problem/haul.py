"""Turns a job's settings into its classes of haul and its pits."""

import math
from collections.abc import Callable, Iterator

from gradeline.daemon.job.problem.listed_items import listed_items
from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.file import SettingValue
from gradeline.formats.read.model import Alignment
from gradeline.solver.earthwork import HaulClass, Pit
from gradeline.solver.model.soils import Soil


def haul_classes(settings: Settings) -> tuple[HaulClass, ...]:
    tables = (settings.table(f"haul.{name}") for name in settings.names("haul"))
    return tuple(
        HaulClass(
            t["name"],
            t.get("loading", 0.0),
            t.get("price", 0.0),
            t.get("free_haul", 0.0),
            t.get("max_distance", math.inf),
        )
        for t in tables
    )


def pits_of(settings: Settings, alignment: Alignment, soil_named: Callable[[str, SettingValue], Soil]) -> Iterator[Pit]:
    for item in listed_items(settings, "pit", alignment):
        given = item.given
        if not given.keys() >= {"kind", "price"}:
            raise item.error("is not complete.", 'Give it a kind, "borrow" or "waste", a station and a price.')
        name = given.get("soil", "ordinary" if given["kind"] == "borrow" else None)
        soil = soil_named(name, item.source) if name else None
        if given["kind"] == "borrow" and soil and not soil.serves(0):
            raise item.error(f'yields "{soil.name}", which is unusable.', "Name a soil that can be placed as fill.")
        capacity = given.get("capacity", math.inf)
        yield Pit(item.name, given["kind"], item.station(), given["price"], given.get("access", 0.0), capacity, soil)
