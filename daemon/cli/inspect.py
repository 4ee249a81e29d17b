"""The inspect command: what was understood in a file, and what was left out."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.daemon.job.find.folder_settings import settings_for
from gradeline.daemon.job.ground.evidence import design_notes, is_design
from gradeline.daemon.job.ground.own_ground_line import left_out_notes
from gradeline.daemon.job.input_files import NOTHING_FOUND, unopened, whole_contents
from gradeline.daemon.workspace.scanning import inputs_beside, settings_above
from gradeline.formats.errors import InputError
from gradeline.formats.read.coordinates.unplaced import Unplaced
from gradeline.formats.read.model import Contents, GroundTable
from gradeline.formats.stations import Stationing
from gradeline.formats.text import plain
from gradeline.formats.wording import Wording
from gradeline.solver.model.arrays import Floats
from gradeline.solver.site import Grid, Terrain

_UNTOUCHED = (
    "It is Gradeline's own output, an untouched copy of profile.xml or profile.ifc. "
    "It starts a job only if no other file in its folder has this alignment."
)
_NOT_SCANNED = (
    "No job will use it: it is listed in ignore under [files], or is named as a backup or as a copy from a conflict, "
    "or lies in a copy of a job's outputs."
)


def inspect(path: Path, *, as_json: bool) -> int:
    settings = settings_for(path.parent, settings_above(path))
    try:
        if settings.error:  # The settings may state the file's unit, so it cannot be read without them.
            raise settings.error
        contents = unopened(path).contents
        if not contents.no_ground:
            contents = whole_contents(path, settings.unit, settings.options)
        faults = [error for _, error in (*contents.unreadable, *contents.unreadable_ground)]
    except Exception as error:
        contents, faults = Contents(), [InputError.of(error)]
    if not (faults or contents.alignments or contents.tables or contents.is_site_data):
        faults = [reason for reason in (contents.no_ground, contents.no_line) if reason] or [NOTHING_FOUND]
    problems = [plain(str(error.within(path.name))) for error in faults]
    warnings = _warnings(contents)
    if not problems and path not in inputs_beside(path):
        warnings.insert(0, _NOT_SCANNED)
    notes = {"problems": problems, "warnings": warnings, "left_out": _left_out(contents)}
    if as_json:
        print(json.dumps(_facts(contents) | notes, indent=1))
    else:
        labels = {"problems": "Problem", "warnings": "Warning", "left_out": "Left out"}
        for line in _lines(contents) + [f"{labels[kind]}: {note}" for kind in notes for note in notes[kind]]:
            print(plain(line))
    if settings.error:
        return 2
    return 1 if problems else 0


def _left_out(contents: Contents) -> list[str]:
    own = [note for line in contents.alignments for note in (*design_notes(line), *left_out_notes(line))]
    proposed = [survey.terrain.name for survey in contents.surveys if survey.proposed]
    return (
        contents.left_out
        + own
        + ([f"As a centre line, all of it. {contents.no_line}"] if contents.no_line and contents.surveys else [])
        + [f'As ground, the surface "{name}": its file marks it as proposed.' for name in proposed]
    )


def _warnings(contents: Contents) -> list[str]:
    own = [(line.name, line.warnings) for line in contents.alignments] + [
        (s.terrain.name, s.warnings) for s in contents.surveys
    ]
    own += [(table.name, table.warnings) for table in _by_station(contents)]
    found = [_UNTOUCHED, *contents.warnings] if contents.untouched_output else contents.warnings
    return found + [f"{name}: {warning}" for name, warnings in own for warning in warnings]


def _by_station(contents: Contents) -> list[GroundTable]:
    return [
        *contents.tables,
        *(ground for line in contents.alignments for ground in line.grounds if not is_design(line, ground)),
    ]


def _size(terrain: Terrain) -> int:
    if isinstance(terrain, Unplaced):
        return terrain.count
    return int(np.count_nonzero(~np.isnan(terrain.nodes))) if isinstance(terrain, Grid) else len(terrain.points)


def _span(levels: Floats) -> dict[str, float]:
    return {"z_min": round(float(levels.min()), 6), "z_max": round(float(levels.max()), 6)}


def _facts(contents: Contents) -> dict[str, Any]:
    """Returns what `inspect --json` prints of a file's contents."""
    alignments = [
        {
            "name": line.name,
            "length": round(line.end - line.start, 6),
            "start": line.start,
            "has_profile": bool(line.profile),
        }
        for line in contents.alignments
    ]
    tables = [
        {
            "name": one.name,
            "length": round(one.stations[-1] - one.stations[0], 6),
            "start": one.stations[0],
            "has_profile": False,
        }
        for one in contents.tables
    ]
    surfaces = [
        {"name": s.terrain.name, **_span(s.terrain.points[:, 2]), "points": _size(s.terrain), "kind": s.kind}
        for s in contents.surveys
    ]
    by_station = [
        {"name": one.name, **_span(one.levels), "points": len(one.levels), "kind": one.kind}
        for one in _by_station(contents)
    ]
    # A table that stands alone is both an alignment and its surface. One whose numbers could be points or sections
    # counts once, as points. `by_station` begins with the tables, and goes on with the alignments' own ground lines.
    may_be_points = any(survey.terrain.name == table.name for survey in contents.surveys for table in contents.tables)
    count = 0 if may_be_points else len(tables)
    return {
        "alignments": alignments + tables[:count],
        "surfaces": surfaces + by_station[:count],
        "ground_lines": by_station[count:],
        "boreholes": len(contents.boreholes.holes) if contents.boreholes else 0,
    }


def _lines(contents: Contents) -> list[str]:
    lines = []
    for line in contents.alignments:
        words, elements = Wording(line.stationing), len(line.plan.elements) if line.plan else 0
        profile = f"a profile of {len(line.profile.stations)} PVIs, ends included" if line.profile else "no profile"
        extent = f"{words.length(line.end - line.start)} from {words.station(line.start)} to {words.station(line.end)}"
        lines.append(f'Alignment "{line.name}": {extent}, {elements} plan elements, {profile}')
    for survey in contents.surveys:
        one, words = survey.terrain, Wording(Stationing(survey.unit))
        levels = f"levels {words.level(one.points[:, 2].min())} to {words.level(one.points[:, 2].max())} {words.unit}"
        structure = "in a grid" if isinstance(one, Grid) else f"{len(one.faces):,} triangles"
        if isinstance(one, Unplaced):
            structure = f"{'in degrees, ' if one.in_degrees else ''}triangulated round each line"
        lines.append(f'Surface "{one.name}": {_size(one):,} points, {structure}, {levels}')
    for layer in dict.fromkeys(boundary.layer for boundary in contents.boundaries):
        lines.append(f'Boundary on the layer "{layer}"')
    if contents.slope_table:
        lines.append(f"Superelevation: {len(contents.slope_table):,} stations")
    if contents.boreholes:
        lines.append(f"Boreholes: {len(contents.boreholes.holes)}")
    for table in _by_station(contents):
        words = Wording(table.stationing)
        first, last = map(words.station, table.stations[[0, -1]])
        extent = f"{len(table.stations):,} {'sections' if table.sections else 'stations'} from {first} to {last}"
        levels = f"levels {words.level(table.levels.min())} to {words.level(table.levels.max())} {words.unit}"
        lines.append(f'Ground {table.kind} "{table.name}": {extent}, {levels}')
    return lines
