"""Turns the settings' templates and tapers into the solver's."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from gradeline.daemon.job.problem.listed_items import ListedItem
from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.file import SettingValue
from gradeline.solver.earthwork import PavementLayer, Section, Segment, Taper, Template
from gradeline.solver.model.arrays import Floats

_STEEPEST_SHOULDER = 0.08  # A steeper strip is not taken for a shoulder unless it says so.
_JUST = 1e-4  # metres inside or outside the end of a zone


def is_users_own(settings: Settings, name: str) -> bool:
    """Whether the user gives both sides of a template. It then takes nothing from a built-in one of that name."""
    left, right, both = (settings.is_written(f"template.{name}.{key}".casefold()) for key in ("left", "right", "both"))
    return both or (left and right)


def template_of(settings: Settings, name: str | None, used_by: SettingValue) -> Template | None:
    """Raises an InputError if there is no such template, or it is not complete."""
    if name is None or name.casefold() == "none":
        return None
    given, prefix = settings.entry("template", name, used_by), f"template.{name}.".casefold()
    if is_users_own(settings, name):
        given = {key: value for key, value in given.items() if settings.is_written(prefix + key)}
    head, sides = settings.values[prefix + "name"], [given.get(key, given.get("both", ())) for key in ("left", "right")]
    if not all(sides):
        raise head.error(f'The template "{name}" lacks a side.', "Give it left and right, or both.")
    layers, fall = given.get("layers", ()), given.get("subgrade_fall")
    is_uneven = any("layers" in item for side in sides for item in side) or any(a != b for _, a, b in layers)
    if fall is not None and (is_uneven or not any(layer.inner for layer in layers)):
        mend = "Give the template layers, each with one thickness, and give none to its strips."
        raise head.error(f'The template "{name}" has a subgrade_fall, so its layers run right across it.', mend)
    left, right = (_with_kinds(list(_segments(side, layers)), side) for side in sides)
    return Template(given["name"], (left, right), fall)


def _segments(items: Sequence[dict[str, Any]], layers: tuple[PavementLayer, ...]) -> Iterator[Segment]:
    """A step belongs to the strip that follows it."""
    step = 0.0
    for item in items:
        step += item.get("step", 0.0)
        if "width" in item:
            fall = 1 / item["slope"] if "slope" in item else item.get("fall", 0.0)
            kind, name = item.get("kind", "fixed"), item.get("name", "")
            yield Segment(item["width"], fall, step, kind, item.get("layers", layers), name)
            step = 0.0
    if step:
        yield Segment(0.0, step=step, layers=layers)


def _with_kinds(segments: list[Segment], items: Sequence[dict[str, Any]]) -> tuple[Segment, ...]:
    """Where no strip of a side says what it is, the first is a lane, and so are those that go on at its fall.

    One that follows those at another gentle fall is a shoulder.
    """
    if any("kind" in item for item in items):
        return tuple(segments)
    found = [segments[0]._replace(kind="lane")]
    for segment in segments[1:]:
        if not segment.step and found[-1].kind == "lane" and segment.fall == found[-1].fall:
            segment = segment._replace(kind="lane")
        elif not segment.step and found[-1].kind != "fixed" and 0 < segment.fall <= _STEEPEST_SHOULDER:
            segment = segment._replace(kind="shoulder")
        found.append(segment)
    return tuple(found)


def tapers_of(
    stations: Floats, zones: Sequence[ListedItem], section_in: Callable[[list[ListedItem]], Section]
) -> Iterator[Taper]:
    """A taper lies outside its zone. Where two zones with tapers abut, that of the later one serves for both."""
    ranges = [zone.range for zone in zones]

    def zones_at(station: float) -> list[ListedItem]:
        return [zone for zone, (start, end) in zip(zones, ranges, strict=True) if start <= station <= end]

    for k, zone in enumerate(zones):
        for end, way in zip(ranges[k], (-1, 1), strict=True) if zone.given.get("taper") else ():
            inside, outside = zones_at(end - way * _JUST), zones_at(end + way * _JUST)
            if not any(other.given.get("taper") and other in outside and other not in inside for other in zones[k:]):
                away = way * (stations - end)
                yield Taper(section_in(inside), np.clip(1 - away / zone.given["taper"], 0, 1) * (away >= 0))


def unused_depth_warnings(settings: Settings, zones: Sequence[ListedItem]) -> Iterator[str]:
    """A depth that is written beside a template with layers would otherwise seem to count."""
    general, depth = settings.values.get("section.template"), settings.values["section.depth"]
    places = [(zone.source, zone.given, f'the zone "{zone.name}"') for zone in zones if zone.given.get("depth")]
    if general and depth.value and depth.source == general.source:
        places.insert(0, (general, {}, "[section]"))
    for source, given, place in places:
        name = given.get("template", None if "width" in given else settings["section.template"])
        if (template := template_of(settings, name, source)) and template.has_layers:
            yield f'The depth in {place} was not used: the layers of the template "{name}" take its place.'
