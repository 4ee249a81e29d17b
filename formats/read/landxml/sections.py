"""Reads one surface of an alignment's CrossSects, with its gaps and its skewed sections."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from gradeline.formats.read.common.ground_tables import runs_of, table_of_sections, warning_at_stations
from gradeline.formats.read.landxml.document import Document, Node, child, children, error_at, number, rows_of
from gradeline.formats.read.model import GroundTable
from gradeline.formats.stations import Stationing
from gradeline.solver.model.arrays import Floats

_ROUNDING = 0.01  # metres; a smaller space between two lists of points is no gap
_HOLE = 10.0  # metres; a section with a wider gap over the centre line, or farther from it, has no level there
_SAME_LEVEL = 0.03  # metres within which two lists of points that overlap are one surface
_RIGHT_ANGLES = {"radians": math.pi / 2, "grads": 100.0}  # Every other angular unit counts degrees.
_SQUARE = 2 / 90  # right angles; a skew of 2 degrees changes offsets by less than 0.1%
_MOST_LEFT_OUT = 1 / 3  # If more than this share of the sections have one fault, the rest do not serve as ground.


def read_sections(document: Document, nodes: list[Node], stationing: Stationing, name: str) -> GroundTable:
    """Reads the CrossSectSurfs of one name. Each PntList2D is one surveyed stretch of its section."""
    lists: dict[float, list[Floats]] = {}
    skewed: dict[float, Node] = {}
    for node in nodes:
        section = next(node.iterancestors())
        if (station := document.length(section, "sta")) is None:
            raise error_at(node, "A CrossSect has no station.")
        if _is_skewed(document, section):
            skewed[station] = section
        elif found := [
            rows * document.to_metres for item in children(node, "PntList2D") if len(rows := rows_of(item, 2))
        ]:
            lists.setdefault(round(station, 6), []).extend(found)
    if len(skewed) > _MOST_LEFT_OUT * (len(skewed) + len(lists)):
        cause = f"{len(skewed):,} of its sections have an angleSkew, and only sections square to the line can be used."
        raise error_at(next(iter(skewed.values())), cause, "Export square sections, or the surface.")
    doubled = sorted(station for station, found in lists.items() if _has_two_levels(found))
    if len(doubled) > _MOST_LEFT_OUT * len(lists):
        cause = f"{len(doubled):,} of its sections have two lines of levels, one above the other, under that one name."
        raise error_at(nodes[0], cause, "Give each surface its own name, or export the ground alone.")
    lists = {station: found for station, found in lists.items() if station not in doubled}
    parts = [np.column_stack((np.full(len(rows), s), rows)) for s, found in lists.items() for rows in found]
    table = table_of_sections(name, np.vstack([np.empty((0, 3)), *parts]), stationing, lambda k: "")
    gaps = {station: _gaps(lists[station]) for station in table.stations.tolist()}
    holes = np.array([_has_hole(*pair) for pair in zip(table.sections, gaps.values(), strict=True)])
    warnings = warning_at_stations("A section with an angleSkew was left out", sorted(skewed), stationing)
    warnings += warning_at_stations("A section with two lines of levels was left out", doubled, stationing)
    warnings += warning_at_stations(
        "A section has a gap, which was bridged straight", [s for s, found in gaps.items() if found], stationing
    )
    return replace(
        table,
        kind="CrossSects",
        gaps=tuple(sorted((*table.gaps, *runs_of(table.stations, holes)))),
        warnings=(*table.warnings, *warnings),
    )


def _is_skewed(document: Document, section: Node) -> bool:
    """Returns whether a section is off square. The schema does not say whether square is no angle or a right angle."""
    if not (angle := number(section, "angleSkew")):
        return False
    units = child(document.root, "Units", "*")
    unit = "radians" if units is None else units.get("angularUnit", "radians").strip().lower()
    right_angles = angle / _RIGHT_ANGLES.get(unit, 90.0)
    return abs(right_angles - round(right_angles)) > _SQUARE


def _has_two_levels(lists: list[Floats]) -> bool:
    """Returns whether two of a section's lists of points give different levels at the same offsets."""
    for pair in combinations((rows[np.argsort(rows[:, 0], kind="stable")] for rows in lists), 2):
        left, right = max(rows[0, 0] for rows in pair) + _ROUNDING, min(rows[-1, 0] for rows in pair) - _ROUNDING
        if left < right:
            offsets = np.concatenate([rows[:, 0] for rows in pair]).clip(left, right)
            one, other = (np.interp(offsets, *rows.T) for rows in pair)
            if np.abs(one - other).max() > _SAME_LEVEL:
                return True
    return False


def _has_hole(section: Floats, gaps: list[tuple[float, float]]) -> bool:
    """Returns whether a section has no level near the centre line."""
    to_one_side = section[0, 0] > _HOLE or section[-1, 0] < -_HOLE
    return bool(to_one_side) or any(left < 0 < right and right - left > _HOLE for left, right in gaps)


def _gaps(lists: list[Floats]) -> list[tuple[float, float]]:
    """Returns the offsets at the two sides of each space that a section's lists of points leave."""
    spans = np.array(sorted((rows[:, 0].min(), rows[:, 0].max()) for rows in lists))
    spaces = zip(np.maximum.accumulate(spans[:-1, 1]).tolist(), spans[1:, 0].tolist(), strict=True)
    return [(left, right) for left, right in spaces if right - left > _ROUNDING]
