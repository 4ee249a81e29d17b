"""Turns [section] and the zones into the cross-section that is built at each station."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gradeline.daemon.job.problem.listed_items import ListedItem
from gradeline.daemon.job.problem.soils import JobSoils
from gradeline.daemon.job.problem.templates import template_of
from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.file import SettingValue
from gradeline.formats.text import same_name
from gradeline.solver.earthwork import Section, Slope, TypicalSection
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.model.soils import CLASSES


def sections_at(
    stations: Floats, zones: Sequence[ListedItem], settings: Settings, soils: JobSoils
) -> tuple[tuple[Section, ...], Ints]:
    """A section for each set of zones that some station lies in, and the number of each station's section."""
    inside = np.array([(stations >= zone.range[0]) & (stations <= zone.range[1]) for zone in zones]).reshape(
        -1, len(stations)
    )
    # Only the stations that begin a run in the same zones are compared. Their flag makes a row even with no zones.
    begins = np.append(True, np.diff(inside, axis=1).any(axis=0))
    kinds, which = np.unique(np.vstack((inside, begins)).T[begins], axis=0, return_inverse=True)
    sections = (
        section_in([zone for zone, on in zip(zones, kind, strict=False) if on], settings, soils) for kind in kinds
    )
    return tuple(sections), which.ravel().astype(np.int64)[np.cumsum(begins) - 1]


def section_in(zones: Sequence[ListedItem | None], settings: Settings, soils: JobSoils) -> Section:
    """The general section, with these zones' keys in place of its own."""
    given = settings.table("section")
    sources = {side: settings.values.get(f"section.{side}") for side in ("cut", "fill")}
    named_by = settings.values.get("section.template")
    for zone in filter(None, zones):
        # A zone that gives a plain slope and no sections of its own means that slope.
        given |= {side: () for side in sources if f"{side}_slope" in zone.given} | zone.given
        if zone.given.keys() & {"template", "width"}:  # Likewise, a width with no template means a plain formation.
            given["template"], named_by = zone.given.get("template"), zone.source
        sources |= {side: zone.source for side in sources if side in zone.given}
    cuts, fills = (_typical_sections(side, given, sources[side], soils) for side in sources)
    if named_by and (template := template_of(settings, given["template"], named_by)):
        return Section(sum(template.widths), cuts, fills, 0.0 if template.has_layers else given["depth"], 0.0, template)
    return Section(given["width"], cuts, fills, given["depth"], given.get("crossfall", 0.0))


def _typical_sections(
    side: str, section: dict[str, Any], source: SettingValue | None, soils: JobSoils
) -> tuple[TypicalSection, ...]:
    """The typical sections that the settings name, followed by a plain one for where none of those suits."""
    entries = [soils.settings.entry(f"{side}_section", name, source) for name in section.get(side, ()) if source]
    typicals = []
    for given in (*entries, {"name": f"plain {side}"}):
        steps = given.get("slopes", [{"slope": section[f"{side}_slope"]}])
        if source and any("height" not in step for step in steps[:-1]):
            raise source.error(f'A slope of "{given["name"]}" has no height.', "Only the last may go without one.")
        ditch = {"ditch_depth": 0.0, "ditch_slope": section["fill_slope"]} | section | given
        if side == "fill":
            ditch["ditch_depth"] = ditch.get("toe_ditch_depth", 0.0)
            ditch["ditch_width"] = ditch.get("toe_ditch_width", ditch["ditch_width"])
        has_ditch = side == "cut" or ditch["ditch_depth"]
        typicals.append(
            TypicalSection(
                given["name"],
                tuple(Slope(step["slope"], step.get("height", math.inf), step.get("berm", 0.0)) for step in steps),
                **{key: ditch[key] for key in ("ditch_width", "ditch_depth", "ditch_slope") if has_ditch},
                up_to=given.get("up_to", math.inf),
                soils=_soil_numbers(given["soil"], soils, source) if source and "soil" in given else None,
            )
        )
    return tuple(typicals)


def _soil_numbers(names: Sequence[str], soils: JobSoils, source: SettingValue) -> frozenset[int]:
    """The numbers of the soils that have one of these names, or are of a class that has."""
    for name in (name for name in names if name.lower() not in CLASSES):
        soils.settings.entry("soil", name, source)
    return frozenset(
        k
        for k, soil in enumerate(soils.found)
        if any(same_name(name, own) for name in names for own in (soil.name, soil.kind))
    )
