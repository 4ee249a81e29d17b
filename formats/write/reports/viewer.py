"""What the report's script needs to draw the profile and its cross-sections, in the job's units."""

import base64
import math
from typing import Any

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.pens import soil_tint
from gradeline.formats.write.geometry.cross_sections import cross_sections
from gradeline.formats.write.geometry.drainage import turning_points
from gradeline.formats.write.geometry.features import features, words_for
from gradeline.formats.write.geometry.structures import cross_section, structure_at, structures_of
from gradeline.formats.write.geometry.surveyed import surveyed_levels, surveyed_ranges
from gradeline.formats.write.reports.chart import ChartLines, members
from gradeline.formats.write.reports.viewer_roadway import roadway_data
from gradeline.solver.earthwork import SectionLines
from gradeline.solver.model.arrays import Floats

_MOST_NUMBERS = 400_000  # of the sections; each takes five bytes, and the report should stay a few megabytes


def viewer_data(design: Design, lines: ChartLines) -> dict[str, Any]:
    words, profile, start = words_for(design), design.ours.profile, design.alignment.start
    per_metre = 1 / words.metres
    return {
        "unit": words.unit,
        "plus": 2 if words.stationing.unit.imperial else 3,
        "permille": words.permille,
        "start": start * per_metre,
        "end": design.alignment.end * per_metre,
        "equations": [(one.station * per_metre, one.ahead * per_metre, one.way) for one in words.stationing.equations],
        "lines": _packed(np.array([lines.stations - start, *lines[1:]]) * per_metre),
        "surveyed": [(first * per_metre, last * per_metre) for first, last in surveyed_ranges(design)],
        "theirs": design.theirs is not None,
        "pvis": np.round(np.column_stack((profile.stations, profile.levels)) * per_metre, 6).tolist(),
        "turns": [
            (p.kind, round(p.station * per_metre, 6), round(p.level * per_metre, 6)) for p in turning_points(design)
        ],
        "features": [
            {
                name: round(value * per_metre, 3) if isinstance(value, float) else value
                for name, value in one._asdict().items()
            }
            for one in features(design)
        ],
        "members": [
            (style, *np.round(np.array(member[1:]) * per_metre, 2).tolist()) for style, member in members(design)
        ],
        "soils": [(soil.name, soil_tint(k)) for k, soil in enumerate(design.earthwork.soils)],
        "topsoil": design.earthwork.topsoil,
        "sections": _sections(design, per_metre),
    }


def _sections(design: Design, per_metre: float) -> dict[str, Any]:
    """Every section, or of a very dense survey every second, third and so on."""
    found, earthwork, ours = cross_sections(design), design.earthwork, design.ours
    parts = {"ground": found.ground, "cut": found.cut, "fill": found.fill}
    size = sum(lines.rows.size for lines in parts.values()) + 3 * ours.quantities.areas.size
    every = math.ceil(size / _MOST_NUMBERS)
    levels = np.array([earthwork.stations, ours.levels, surveyed_levels(design)])[:, ::every] * per_metre
    return {
        "every": every,
        "columns": found.ground.rows.shape[1],
        "levels": _packed(levels, "<f8"),  # these are shown as figures, so they keep every digit
        "areas": _packed(ours.quantities.areas[::every] * per_metre**2, "<f8"),
        "extent": _packed(ours.quantities.extent[::every] * per_metre),
        "soils": _packed(earthwork.strata.soils[::every].astype(np.float64)),
        "roadway": roadway_data(design, every, per_metre),
        "works": _structures(design, every, per_metre),
        **{name: _chosen(lines, every, per_metre) for name, lines in parts.items()},
    }


def _structures(design: Design, every: int, per_metre: float) -> dict[int, Any]:
    """The name and outlines of the work at each section that has one."""
    shown = range(0, len(design.earthwork.stations) if structures_of(design) else 0, every)
    return {
        k: (structure.name, [np.round(np.array(shape) * per_metre, 2).tolist() for shape in cross_section(design, i)])
        for k, i in enumerate(shown)
        if (structure := structure_at(design, i))
    }


def _chosen(lines: SectionLines, every: int, per_metre: float) -> dict[str, str]:
    counts = np.diff(lines.first)
    kept = np.repeat(np.arange(len(counts)) % every == 0, counts)
    return {"first": _packed(np.append(0.0, np.cumsum(counts[::every]))), "rows": _packed(lines.rows[kept] * per_metre)}


def _packed(values: Floats, kind: str = "<f4") -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()
