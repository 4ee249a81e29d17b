"""Turns a job's settings into its soils and their layers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np

from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.listed_items import ListedItem, stations_on_or_beyond
from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.file import SettingValue
from gradeline.formats.errors import InputError
from gradeline.formats.text import plain, same_name
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.soils import Soil
from gradeline.solver.site import SoilColumn, between_boreholes

PRICES = ("cut_to_fill", "borrow", "waste")


@dataclass
class JobSoils:
    """The soils that a job meets, numbered as they come."""

    settings: Settings
    found: list[Soil] = field(default_factory=list)

    def number(self, name: str, used_by: SettingValue) -> int:
        soil = soil_named(self.settings, name, used_by)
        if soil not in self.found:
            self.found.append(soil)
        return self.found.index(soil)

    def column(self, layers: Sequence[dict[str, Any]], used_by: SettingValue) -> SoilColumn:
        """Below a last layer that has a thickness lies the job's general soil."""
        if any("thickness" not in layer for layer in layers[:-1]):
            raise used_by.error("A layer has no thickness.", "Only the last may go without one.")
        if not layers or "thickness" in layers[-1]:
            layers, general = [*layers], self.settings.values["strata.soil"]
            layers.append({"soil": self.settings.entry("soil", general.value, general)["name"]})
        bases = accumulate(layer.get("thickness", math.inf) for layer in layers)
        return tuple((self.number(layer["soil"], used_by), base) for layer, base in zip(layers, bases, strict=True))


def soil_named(settings: Settings, name: str, used_by: SettingValue) -> Soil:
    given = settings.entry("soil", name, used_by)
    if "class" not in given:
        head = settings.values[f"soil.{name}.name".casefold()]
        raise head.error(f'The soil "{name}" has no class.', 'Give it "unusable", "ordinary", "draining" or "rock".')
    prices = {key: given.get(key, settings[f"prices.{key}"] or 0.0) for key in PRICES}
    return Soil(
        given["name"], given["class"], **prices, bulking=given.get("bulking", 1.0), cut_slope=given.get("cut_slope")
    )


def borehole_source(job: Job) -> InputFile | None:
    setting = job.settings.values.get("strata.boreholes")
    if setting is None:
        return None
    tables = [s for s in job.surveys if any(same_name(setting.value, name) for name in (s.path.name, s.path.stem))]
    for source in tables:
        if source.error:
            raise source.error.within(plain(source.path.name))
        if source.contents.boreholes:
            return source
    mend = 'Put it beside the alignment, with columns headed "station", "soil" and "depth" or "thickness".'
    raise setting.error(f'There is no borehole table "{setting.value}".', mend)


def boreholes(job: Job, soils: JobSoils) -> list[tuple[float, SoilColumn]]:
    source, alignment = borehole_source(job), job.alignment
    if source is None or source.contents.boreholes is None:
        return []
    holes: dict[float, SoilColumn] = {}
    for hole in source.contents.boreholes.holes:
        place = SettingValue(None, "", "", plain(source.path.name), hole.line)
        found = stations_on_or_beyond(hole.station, alignment)  # A hole beyond an end still tells of the ground.
        if len(found) != 1 or found[0] in holes:
            cause = "This borehole's station is not one place on the line, or is another borehole's too."
            raise InputError(cause, "Correct it.", f"line {hole.line}", place.source)
        holes[found[0]] = tuple((soils.number(name, place), base) for name, base in hole.layers)
    return sorted(holes.items())


def columns_at(
    stations: Floats, holes: list[tuple[float, SoilColumn]], zones: Sequence[ListedItem], soils: JobSoils
) -> list[SoilColumn]:
    """A zone's layers come before the boreholes, and those before the general layers."""
    general = soils.settings.values.get("strata.layers")
    if holes:
        columns = between_boreholes(holes, stations)
    else:
        column = soils.column(general.value if general else (), general or soils.settings.values["strata.soil"])
        columns = [column] * len(stations)
    for zone in (zone for zone in zones if "layers" in zone.given):
        _put(columns, stations, zone, soils.column(zone.given["layers"], zone.source))
    return columns


def by_station(stations: Floats, zones: Sequence[ListedItem], key: str, general: Any) -> list[Any]:
    """Where zones overlap, the later one counts."""
    values = [general] * len(stations)
    for zone in (zone for zone in zones if key in zone.given):
        _put(values, stations, zone, zone.given[key])
    return values


def _put(values: list[Any], stations: Floats, zone: ListedItem, value: object) -> None:
    """Set the value at each of the zone's stations."""
    start, end = zone.range
    first, last = np.searchsorted(stations, start), np.searchsorted(stations, end, side="right")
    values[first:last] = [value] * int(last - first)
