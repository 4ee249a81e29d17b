"""Applies the settings to what is read: the readers' options, and the stations of a line from a drawing."""

from dataclasses import replace
from typing import Any

from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.input_keys import DRAWING_UNITS
from gradeline.daemon.job.settings.mistakes import SettingsError
from gradeline.formats.read.coordinates.lines import georeferenced
from gradeline.formats.read.dxf.centre import drawn_alignment
from gradeline.formats.read.model import STATION_DECIMALS, Alignment, CoordinateSystem, ReadOptions
from gradeline.formats.stations import PlusStation

_KEYS = {
    "centre_layers": "dxf.centre_line",
    "ground_layers": "dxf.ground",
    "drawing_unit": "dxf.units",
    "columns": "ground.columns",
    "skip_codes": "ground.skip_codes",
    "max_edge": "ground.max_edge",
    "text_layers": "dxf.spot_text",
    "system": "ground.coordinate_system",
    "level_unit": "ground.level_units",
    "lidar_classes": "ground.lidar_classes",
}


def options_of(settings: Settings) -> ReadOptions:
    given: dict[str, Any] = {name: settings[key] for name, key in _KEYS.items() if settings[key]}
    return ReadOptions(**given)._replace(
        drawing_unit=DRAWING_UNITS.get(settings["dxf.units"]),
        system=CoordinateSystem(given["system"]) if "system" in given else None,
        level_unit=DRAWING_UNITS.get(settings["ground.level_units"]),
    )


def not_shared(settings: Settings, folder: ReadOptions) -> list[SettingsError]:
    """Returns a mistake for each reading option that a job sets differently from its folder.

    A file is read once for all the alignments of its folder, so they must agree on how.
    """
    mistakes, own = [], options_of(settings)
    for name, key in _KEYS.items():
        if getattr(own, name) != getattr(folder, name):
            mend = f"Move it to [{key.partition('.')[0]}], or give the alignment a folder of its own."
            mistakes.append(settings.values[key].error(f"{key} cannot be set for one alignment alone.", mend))
    return mistakes


def stationed(alignment: Alignment, settings: Settings) -> Alignment:
    """Returns a line from a drawing with the start station and the direction that the settings give it."""
    start, backwards = settings["dxf.start_station"], settings["dxf.reverse"]
    if not alignment.drawn or alignment.plan is None or (start is None and backwards is None):
        return alignment
    unit = alignment.stationing.unit
    start = start.value(start.digits) * unit.metres if isinstance(start, PlusStation) else start or 0.0
    plan = alignment.plan.reversed() if backwards else alignment.plan
    plan = replace(plan, start_station=round(start, STATION_DECIMALS))
    settled = georeferenced(drawn_alignment(alignment.name, plan, unit), alignment.system)
    return replace(settled, warnings=settled.warnings[1:])  # The first warning only says how to set these.
