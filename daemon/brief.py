"""Turns a job's settings into the solver's values."""

import math

import numpy as np

from gradeline.daemon.settings import Settings
from gradeline.daemon.settings_file import Value
from gradeline.formats.model import Alignment
from gradeline.formats.problem import Problem
from gradeline.formats.stations import PlusStation
from gradeline.solver.earthwork.prices import Prices
from gradeline.solver.earthwork.sections import Section
from gradeline.solver.profile.grid import FEWEST_SECTIONS
from gradeline.solver.rules import Control, Rules
from gradeline.solver.site.ground import Ground

_LIMITS = ("max_grade", "max_grade_change", "min_element_length", "min_crest_radius", "min_sag_radius")


def section_of(settings: Settings) -> Section:
    return Section(**{key: settings[f"section.{key}"] for key in Section.__dataclass_fields__})


def step_of(settings: Settings) -> float:
    """The step is halved or cut in three where that lets PVIs leave the stations."""
    step, least = float(settings["step"]), float(settings["limits.min_element_length"])
    return step / math.ceil(FEWEST_SECTIONS * step / least - 1e-9) if least > step else step


def prices_of(settings: Settings) -> Prices | None:
    keys = [f"prices.{name}" for name in Prices.__dataclass_fields__]
    given, missing = [key for key in keys if key in settings.values], [key for key in keys if settings[key] is None]
    if given and missing:
        raise settings.values[given[0]].problem(f"{' and '.join(missing)} must be set too.", "Give all three prices.")
    return Prices(*(settings[key] for key in keys)) if given else None


def rules_of(settings: Settings, alignment: Alignment, ground: Ground) -> Rules:
    limits = {key: settings[f"limits.{key}"] for key in _LIMITS}
    if not settings.written("limits.min_element_length"):  # A preset must not rule out a short line.
        limits["min_element_length"] = min(limits["min_element_length"], alignment.end - alignment.start)
    controls = [_control(item, k, alignment) for k, item in enumerate(settings["control"] or (), 1)]
    return Rules(**limits, controls=(*_ends(settings["limits.ends"], alignment, ground), *controls))


def _ends(kind: str, alignment: Alignment, ground: Ground) -> list[Control]:
    if kind == "free":
        return []
    stations, levels = ground.stations[[0, -1]], ground.centre[[0, -1]]
    if kind == "design":
        if alignment.profile is None:
            mend = 'Export the alignment with a profile that reaches both ends, or set ends = "ground" or "free".'
            raise Problem('ends = "design", but the input has no usable profile of its own.', mend)
        levels = alignment.profile.level_at(stations)
    names = (f'The start (ends = "{kind}")', f'The end (ends = "{kind}")')
    return [Control(name, float(s), float(z), float(z)) for name, s, z in zip(names, stations, levels, strict=True)]


def _control(item: Value, number: int, alignment: Alignment) -> Control:
    given = item.value
    name = given.get("name", f"Control {number}")
    if "station" not in given or not given.keys() & {"min", "max", "elevation"}:
        raise item.problem(f'The control "{name}" is not complete.', "Give it a station, and min, max or elevation.")
    if "elevation" in given and given.keys() & {"min", "max"}:
        raise item.problem(f'The control "{name}" has an elevation and also min or max.', "Keep one kind.")
    low, high = given.get("elevation", given.get("min", -np.inf)), given.get("elevation", given.get("max", np.inf))
    if low > high:
        raise item.problem(f'The control "{name}" has its min above its max.', "Correct one of them.")
    return Control(name, _station(item, f'The control "{name}"', given["station"], alignment), low, high)


def _station(item: Value, what: str, written: float | PlusStation, alignment: Alignment) -> float:
    stationing = alignment.stationing
    shown = written.value(written.digits) * stationing.unit.metres if isinstance(written, PlusStation) else written
    found = stationing.find(shown, alignment.start, alignment.end)
    if not found:
        extent = f"{stationing.label(alignment.start)} to {stationing.label(alignment.end)}"
        mend = 'Correct its station, or move it under [[alignment."NAME".control]] if it is for another alignment.'
        raise item.problem(f'{what} is not on "{alignment.name}", which runs from {extent}.', mend)
    if len(found) > 1:
        cause = f'{what} is at a station that a station equation puts twice on "{alignment.name}".'
        raise item.problem(cause, "Move it out of the overlap, or export the alignment without the equation.")
    return round(found[0], 9)
