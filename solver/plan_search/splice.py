"""Makes one line from the better stretches of two."""

import numpy as np

from gradeline.solver.model.arrays import Flags, Floats, Ints
from gradeline.solver.model.plan_rules import PlanRules
from gradeline.solver.plan_search.changes import in_order
from gradeline.solver.plan_search.corridor import SectionedLine
from gradeline.solver.plan_search.descent import LocalOptimum, offsets_between, smoothed
from gradeline.solver.plan_search.layout import STRAIGHT, Layout

_JOIN = 0.1  # of stiffness × gap² over one leg: about what a join costs once the descent has smoothed it


def spliced(ours: LocalOptimum, theirs: LocalOptimum, rules: PlanRules, bend_price: float) -> Layout | None:
    """Changes from one line to the other where both are straight and close. None if that gains next to nothing.

    Soil has our prices on both lines, so that their costs can be compared section by section.
    """
    lines = ours.priced.line, theirs.priced.line
    costs = np.array([(one.priced.quantities * ours.priced.prices).sum(axis=1) for one in (ours, theirs)])
    for cost, line, other in zip(costs, lines, (ours, theirs), strict=True):
        cost += bend_price * np.bincount(_sections_of(line)[line.layout.is_bend], minlength=len(cost))
        cost += other.penalties
    gaps = smoothed(ours.stiffness * offsets_between(*lines) ** 2, lines[0])
    is_straight = [line.layout.places(line.distances).parts == STRAIGHT for line in lines]
    leg = lines[0].layout.length / len(lines[0].layout.vertices)
    is_theirs = _cheapest_path(costs, np.where(is_straight[0] & is_straight[1], _JOIN * leg * gaps, np.inf))
    if is_theirs.all() or (costs[0] - costs[1])[is_theirs].sum() <= bend_price / 2:
        return None
    # Both lines have the same anchors in the same order, which sorts the bends into their stretches.
    chosen = [
        (stretch, not vertex.is_anchor, section, k, vertex)
        for own, line in enumerate(lines)
        for k, (vertex, section, stretch) in enumerate(
            zip(line.layout.vertices, _sections_of(line), np.cumsum(~line.layout.is_bend), strict=True)
        )
        if (own == 0 if vertex.is_anchor else is_theirs[section] == own)
    ]
    return in_order(lines[0].layout, [entry[-1] for entry in sorted(chosen, key=lambda entry: entry[:4])], rules)


def _sections_of(line: SectionedLine) -> Ints:
    """The first section at or beyond the middle of each vertex's bend."""
    return np.minimum(np.searchsorted(line.distances, line.layout.middles), len(line.distances) - 1)


def _cheapest_path(costs: Floats, joins: Floats) -> Flags:
    """Whether to take the second of two rows at each section, if changing rows after section i costs joins[i]."""
    leads, lead = [], 0.0  # how much dearer the best path that ends on the second row is
    for difference, join in zip((costs[1] - costs[0]).tolist(), joins.tolist(), strict=True):
        leads.append(lead + difference)
        lead = min(max(leads[-1], -join), join)
    path, row = np.zeros(len(leads), bool), leads[-1] < 0
    for i in reversed(range(len(leads))):
        if abs(leads[i]) > joins[i]:
            row = leads[i] < 0
        path[i] = row
    return path
