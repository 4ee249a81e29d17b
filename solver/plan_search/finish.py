"""Makes a line that the search found into a plan that keeps every limit exactly, with round radii and transitions."""

import numpy as np

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.plan_rules import MovedPlan
from gradeline.solver.plan_search.corridor import Corridor, SectionedLine
from gradeline.solver.plan_search.layout import ARC, PARTS, SHORTEST, STRAIGHT
from gradeline.solver.plan_search.nearest import distances_abeam
from gradeline.solver.plan_search.step import INSIDE, MET, Limits, within_limits

_KNOT_SPACING = 2.0  # metres between the given stations whose new stations are worked out
_MOST_TRIES = 4  # at rounding, each without the bends at which the last broke a limit
_WHOLE = 1e-6  # A length that lacks this share of a unit is not rounded down.
_LARGEST_ROUNDED = 1e6  # metres of radius


def finished(corridor: Corridor, line: SectionedLine, extents: Floats, unit: float) -> MovedPlan | None:
    """None if the limits cannot be met. Radii and transitions are whole multiples of `unit`, where that breaks none."""
    limits = within_limits(corridor, line.layout, line, extents, MET)
    if limits.violation > INSIDE + MET:  # Where the rules leave no room at all, the line may be on them.
        return None
    line, given = _rounded(limits, unit), corridor.rules.given
    knots = np.union1d(given.stations(_KNOT_SPACING), np.ravel(corridor.rules.held))
    found = distances_abeam(line.layout, given.locate(knots)[0], np.interp(knots, corridor.stations, line.distances))
    plan = Plan(given.start_station, line.layout.elements())
    stations = given.start_station + np.maximum.accumulate(found)
    stations[[0, -1]] = plan.start_station, plan.end_station
    return MovedPlan(plan, knots, np.minimum(stations, plan.end_station))


def _rounded(limits: Limits, unit: float) -> SectionedLine:
    """Rounding down shortens each bend's tangents, so it never shortens a straight."""
    layout, rules = limits.line.layout, limits.corridor.rules
    turns = np.abs(layout.bends.deflections)
    radii = 1 / np.maximum(np.abs(layout.bends.curvatures), 1 / _LARGEST_ROUNDED)
    lengths = np.maximum(np.floor(layout.lengths / unit + _WHOLE) * unit, rules.min_transition_length)
    lengths[:, ARC] = 0
    lengths[:, ARC] = np.maximum(np.floor(radii / unit) * unit, rules.min_radius) * turns - lengths.sum(axis=1) / 2
    is_rounded = (
        layout.is_bend & (radii < _LARGEST_ROUNDED) & (lengths[:, ARC] >= max(rules.min_arc_length, SHORTEST / 2))
    )
    for _ in range(_MOST_TRIES):
        rounded = layout.with_geometry(layout.points, np.where(is_rounded[:, None], lengths, layout.lengths))
        found = Limits(limits.corridor, limits.corridor.line(rounded, limits.line), limits.extents)
        if found.violation <= INSIDE + MET:
            return found.line
        broken = found.distances[found.room < -INSIDE - MET]
        middles_of_straights = (rounded.joints[STRAIGHT:-1:PARTS] + rounded.joints[PARTS::PARTS]) / 2
        is_rounded[np.searchsorted(middles_of_straights, broken)] = False
    return limits.line
