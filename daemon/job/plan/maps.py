"""The ground and the corridor round a given line, for the maps of the report and the drawing."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gradeline.formats.write.geometry.outlines import runs
from gradeline.formats.write.plan_change import Relief
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Points
from gradeline.solver.model.plan_rules import PlanRules
from gradeline.solver.plan_audit import TracedLine
from gradeline.solver.site import Terrain

_WIDTHS_IN_A_MAP = 16  # of the whole corridor, along the line; on a longer map a shift would hardly show
_SHORTEST_MAP = 400.0  # metres
_MOST_MAPS = 12
_MARGIN = 0.05  # of a map's length, beyond the corridor
_CELLS = 240  # along a map's longer side
_PROBES = 200  # along each map's stretch
_EDGE_POINTS = 3000
_CORNER = 0.05  # radians between the points of an edge that turns round a kink
_ON_EDGE = 0.995  # of the corridor's half-width


def reliefs(rules: PlanRules, terrains: Sequence[Terrain]) -> tuple[Relief, ...]:
    """A grid for each stretch of the line, turned so that the stretch runs from left to right."""
    plan = rules.given
    count = min(math.ceil(plan.length / max(2 * _WIDTHS_IN_A_MAP * rules.max_shift, _SHORTEST_MAP)), _MOST_MAPS)
    edges = np.linspace(plan.start_station, plan.end_station, count + 1).tolist()
    return tuple(_relief(rules, terrains, start, end) for start, end in pairwise(edges))


def _relief(rules: PlanRules, terrains: Sequence[Terrain], start: float, end: float) -> Relief:
    points = rules.given.locate(np.linspace(start, end, _PROBES))[0]
    along = np.exp(1j * np.angle(points[-1] - points[0]))
    seen, margin = (points - points[0]) / along, rules.max_shift + _MARGIN * (end - start)
    border = complex(margin / 2, margin)  # The next map shows what lies beyond each end.
    low = complex(seen.real.min(), seen.imag.min()) - border
    size = complex(seen.real.max(), seen.imag.max()) + border - low
    cell = max(size.real, size.imag) / _CELLS
    nodes = np.add.outer(1j * np.arange(round(size.imag / cell) + 1), np.arange(round(size.real / cell) + 1))
    origin = complex(points[0] + along * low)
    levels = levels_at((origin + along * cell * nodes).ravel(), terrains)
    return Relief(start, end, origin, complex(along * cell), levels.reshape(nodes.shape))


def levels_at(places: Points, terrains: Sequence[Terrain]) -> Floats:
    """From the first of the terrains that covers each place; NaN where none does."""
    levels = np.full(len(places), np.nan)
    for terrain in terrains:
        missing = np.isnan(levels)
        levels[missing] = terrain.levels(places[missing])
    return levels


def corridor_edges(given: TracedLine, max_shift: float) -> tuple[Points, ...]:
    """The lines at `max_shift` from the given one. They break off where another part of it is nearer."""
    plan = given.plan
    points, directions = plan.locate(np.linspace(plan.start_station, plan.end_station, _EDGE_POINTS))
    headings = np.unwrap(np.angle(directions))
    # Points are repeated at a kink, so that the edge turns round it in small steps.
    progress = np.append(0, np.cumsum(1 + np.abs(np.diff(headings)) // _CORNER))
    every = np.arange(progress[-1] + 1)
    points, across = np.interp(every, progress, points), 1j * np.exp(1j * np.interp(every, progress, headings))
    found = []
    for edge in (points + max_shift * across, points - max_shift * across):
        is_edge = np.abs(given.project(edge).offsets) > _ON_EDGE * max_shift
        found += [edge[first:stop] for first, stop in runs(is_edge) if stop > first + 1]
    return tuple(found)
