"""The inspect command: what was understood in a file, and what was left out."""

import json
from pathlib import Path
from typing import Any

from gradeline.daemon.files import read_bytes, settings_above
from gradeline.daemon.jobs import settings_for
from gradeline.formats.model import Contents
from gradeline.formats.problem import Problem
from gradeline.formats.read import read
from gradeline.formats.text import plain
from gradeline.formats.wording import Wording
from gradeline.solver.compiled import Floats


def inspect(path: Path, as_json: bool) -> int:
    settings = settings_for(path.parent, settings_above(path))
    try:
        if settings.problem:  # They may state the file's unit.
            raise settings.problem
        contents = read(path.name, read_bytes(path), settings.unit)
        faults = [problem for _, problem in (*contents.unreadable, *contents.unreadable_ground)]
    except Exception as error:
        contents, faults = Contents(), [Problem.of(error)]
    if not (faults or contents.alignments or contents.terrains or contents.tables):
        faults = [Problem("It has no alignment, surface or ground table.", "Export one of those as LandXML or CSV.")]
    problems = [plain(str(problem.within(path.name))) for problem in faults]
    warnings = contents.warnings + [f"{a.name}: {warning}" for a in contents.alignments for warning in a.warnings]
    notes = {"problems": problems, "warnings": warnings, "left_out": contents.left_out}
    if as_json:
        print(json.dumps(_facts(contents) | notes, indent=1))
    else:
        labels = {"problems": "Problem", "warnings": "Warning", "left_out": "Left out"}
        for line in _lines(contents) + [f"{labels[kind]}: {note}" for kind in notes for note in notes[kind]]:
            print(plain(line))
    return 2 if settings.problem else int(bool(problems))


def _span(levels: Floats) -> dict[str, float]:
    return {"z_min": round(float(levels.min()), 6), "z_max": round(float(levels.max()), 6)}


def _facts(contents: Contents) -> dict[str, Any]:
    alignments = [
        {"name": a.name, "length": round(a.end - a.start, 6), "start": a.start, "has_profile": bool(a.profile)}
        for a in contents.alignments
    ]
    tables = [
        {
            "name": t.name,
            "length": round(t.stations[-1] - t.stations[0], 6),
            "start": t.stations[0],
            "has_profile": False,
        }
        for t in contents.tables
    ]
    surfaces = [{"name": t.name, **_span(t.points[:, 2]), "points": len(t.points)} for t in contents.terrains]
    surfaces += [{"name": t.name, **_span(t.levels), "points": len(t.levels)} for t in contents.tables]
    return {"alignments": alignments + tables, "surfaces": surfaces}


def _lines(contents: Contents) -> list[str]:
    lines = []
    for a in contents.alignments:
        words, elements = Wording(a.stationing), len(a.plan.elements) if a.plan else 0
        profile = f"a profile of {len(a.profile.stations)} PVIs" if a.profile else "no profile"
        extent = f"{words.length(a.end - a.start)} from {words.station(a.start)} to {words.station(a.end)}"
        lines.append(f'Alignment "{a.name}": {extent}, {elements} plan elements, {profile}')
    for t in contents.terrains:
        levels = f"levels {t.points[:, 2].min():.3f} to {t.points[:, 2].max():.3f} m"
        lines.append(f'Surface "{t.name}": {len(t.points):,} points, {len(t.faces):,} triangles, {levels}')
    for table in contents.tables:
        words = Wording(table.stationing)
        extent = f"{len(table.stations):,} stations from " + " to ".join(map(words.station, table.stations[[0, -1]]))
        levels = f"levels {words.level(table.levels.min())} to {words.level(table.levels.max())} {words.unit}"
        lines.append(f'Ground table "{table.name}": {extent}, {levels}')
    return lines
