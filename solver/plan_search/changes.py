"""Changes that a descent cannot make: adding bends, dropping them, and throwing the line into another valley."""

from dataclasses import replace

import numpy as np

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan_rules import PlanRules
from gradeline.solver.plan_search.corridor import Corridor
from gradeline.solver.plan_search.freedom import ACROSS, ALONG, UNKNOWNS, Freedom
from gradeline.solver.plan_search.layout import Layout, Vertex
from gradeline.solver.plan_search.step import NEARLY_MET, Limits, within_limits
from gradeline.solver.plan_search.stretches import aligned, sized, stretches_of

Edits = dict[int, list[Vertex]]  # what takes the place of some vertices

_LEAST_ARC = 0.1  # of the least radius, or one step if that is more: the arc for which a new bend needs room
_SPARSE = 4  # A straight gets a bend for each this many times the room that one needs.
_TO_LEAVE_A_STRAIGHT = 3  # bends, if both of its ends keep their bearings
_SLIDE = 0.1  # of the shorter leg beside a PI: how far a full shake moves it along the line
_SPLIT_MARGIN = 1.2  # A bend is split only if its two arcs would have this many times the least radius.
_MOST_RETRIES = 4  # of a set of edits, each without those that broke a limit


def bend_room(corridor: Corridor) -> float:
    """The length of line that one more bend takes up, with its straight."""
    rules = corridor.rules
    return (
        2 * rules.min_transition_length
        + rules.min_straight_length
        + max(_LEAST_ARC * rules.min_radius, corridor.step, rules.min_arc_length)
    )


def more_bends(layout: Layout, corridor: Corridor, each: int) -> Edits:
    """Splits long bends in two, and puts `each` or more on every straight that has room. The line hardly moves."""
    rules, room, bends = corridor.rules, bend_room(corridor), layout.bends
    edits: Edits = {}
    for k, (vertex, after) in enumerate(zip(layout.vertices, layout.vertices[1:], strict=False)):
        if vertex.held:
            continue
        found, straight = _split(layout, k, rules, room), float(layout.straights[k])
        fewest = _TO_LEAVE_A_STRAIGHT if vertex.bearing and after.bearing else 1
        wanted = max(each, fewest, int(straight / (_SPARSE * room)))
        count = min(wanted, int((straight - rules.min_straight_length) / room))
        if count >= fewest:
            pitch = (straight - rules.min_straight_length) / count
            arc = (pitch - 2 * rules.min_transition_length - rules.min_straight_length) / 2
            lengths = rules.min_transition_length, arc, rules.min_transition_length
            along = rules.min_straight_length / 2 + pitch * (np.arange(count) + 0.5)
            found += [Vertex(point, lengths) for point in (bends.ends[k] + bends.outward[k] * along).tolist()]
        if len(found) > 1:
            edits[k] = found
    return edits


def _split(layout: Layout, k: int, rules: PlanRules, room: float) -> list[Vertex]:
    """Two bends that share the deflection of one, if it is long and gentle enough to hold a straight."""
    vertex, bends, transition = layout.vertices[k], layout.bends, rules.min_transition_length
    entry, arc, exit_ = vertex.lengths
    spare = arc - 2 * transition - rules.min_straight_length
    if vertex.is_anchor or spare < max(2 * room, _SPLIT_MARGIN * rules.min_radius * abs(bends.deflections[k])):
        return [vertex]
    back, ahead = bends.tangents[k] / (1 + np.cos(bends.deflections[k] / 2))
    inward, outward = back * bends.inward[k], ahead * bends.outward[k]
    half = np.cos(bends.deflections[k] / 2)
    return [
        Vertex(complex(bends.starts[k] + half * inward), (entry, spare / 2, transition)),
        Vertex(complex(bends.ends[k] - half * outward), (transition, spare / 2, exit_)),
    ]


def pi_offsets(layout: Layout) -> Floats:
    """How far each PI stands off the line between its neighbours. It is infinite at an anchor."""
    points = layout.points
    across = ((points[1:-1] - points[:-2]) * np.exp(-1j * np.angle(points[2:] - points[:-2]))).imag
    return np.where(layout.is_bend, np.pad(np.abs(across), 1), np.inf)


def fewer_bends(layout: Layout, weights: Floats, most: float) -> Edits:
    """Drops each bend whose offset is under `most` and, times its weight, the least among its neighbours."""
    sizes = pi_offsets(layout)
    ranks = np.pad(sizes * weights, 1, constant_values=np.inf)
    dropped = (sizes < most) & (ranks[1:-1] < ranks[:-2]) & (ranks[1:-1] <= ranks[2:])
    for stretch in stretches_of(layout):  # The last bends of an S, or of a loop off a straight, can only go together.
        inner = slice(stretch.start + 1, stretch.stop - 1)
        if len(stretch) <= 2 + _TO_LEAVE_A_STRAIGHT and (sizes[inner] < most).all() and dropped[inner].any():
            ends = [layout.vertices[stretch[0]], layout.vertices[stretch[-1]]]
            dropped[inner] |= len(aligned(ends)) == 2
    return {k: [] for k in np.flatnonzero(dropped).tolist()}


def shaken(layout: Layout, size: float, most: float, random: np.random.Generator) -> Edits:
    """Moves every PI at random. With a `size` of one, some move across the line by `most`."""
    freedom, leg = Freedom(layout), layout.shorter_legs
    moves = np.zeros((len(leg), UNKNOWNS))
    moves[:, ALONG], moves[:, ACROSS] = _SLIDE * leg, np.minimum(most, 2 * _SLIDE * leg)
    moved = freedom.moved(size * moves * random.uniform(-1, 1, moves.shape) * freedom.is_free)
    return {k: [vertex] for k, vertex in enumerate(moved.vertices) if not vertex.is_anchor}


def in_order(layout: Layout, vertices: list[Vertex], rules: PlanRules) -> Layout:
    """A layout of these vertices, with each stretch aligned and sized."""
    rough = replace(layout, vertices=tuple(vertices))
    for stretch in reversed(stretches_of(rough)):
        own = slice(stretch.start, stretch.stop)
        vertices[own] = sized(aligned(vertices[own]), rules)
    return replace(layout, vertices=tuple(vertices))


def with_edits(layout: Layout, edits: Edits, rules: PlanRules) -> Layout:
    return in_order(layout, [new for k, vertex in enumerate(layout.vertices) for new in edits.get(k, [vertex])], rules)


def edited(limits: Limits, edits: Edits) -> Limits | None:
    """The line with the edits, mended until it breaks no limit further than it did. An edit in the way is dropped."""
    corridor, line, extents, layout = limits.corridor, limits.line, limits.extents, limits.line.layout
    tolerance = limits.violation + NEARLY_MET
    for _ in range(_MOST_RETRIES):
        if not edits:
            break
        found = within_limits(corridor, with_edits(layout, edits, corridor.rules), line, extents, NEARLY_MET)
        if found.violation <= tolerance:
            return found
        numbers = np.array(list(edits))
        blamed = {int(numbers[np.abs(layout.points[numbers] - at).argmin()]) for at in found.violated_at(tolerance)}
        edits = {k: edit for k, edit in edits.items() if k not in blamed}
    return None
