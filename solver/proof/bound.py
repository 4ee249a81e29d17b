"""A lower bound on the cost of every valid profile, by weak duality.

Soil is given fair prices, and each section's cost is replaced by a convex floor. Any multipliers on the envelope's
limits then give a bound. For a broken line, two programmes add what it must cost to be straight between its PVIs.
"""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.structures import cost_at
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.profile.line import Profile
from gradeline.solver.proof.dual import Dual, dual_of
from gradeline.solver.proof.envelope import Envelope
from gradeline.solver.proof.floors import REACH, all_least, floors_under, steps
from gradeline.solver.proof.lattice import CostsAt, Question, spacing_for
from gradeline.solver.proof.paths import least_on_lattice
from gradeline.solver.proof.prices import fair_prices
from gradeline.solver.proof.straights import least_in_runs
from gradeline.solver.rules import Crossing, Rules, Structure

_MOST_STATIONS = 30_000
_LOOSE = 1.05  # a gap beyond this is worth the lattice's time


@dataclass(frozen=True)
class Bound:
    value: float | None
    reason: str = ""  # why there is none
    curves: bool = True  # whether it covers profiles that have them; with no rule on curves, ours has none


def lower_bound(goal: Goal, profile: Profile, line: Priced, rules: Rules, market: Market | None) -> Bound:
    """Of the profiles within reach of this one. `line` is one like it, with its prices.

    `market` is the one that the cost is reported in, which may have more lots than the goal's.
    """
    if rules.majors and market:
        return Bound(None, "the choice between earthwork, viaducts and tunnels is not convex")
    earthwork = goal.earthwork
    if len(earthwork.stations) > _MOST_STATIONS:
        return Bound(None, f"the line has more than {_MOST_STATIONS:,} sections")
    weights, constant = fair_prices(market or goal.market, goal.market, line)

    def costs_at(levels: Floats) -> Floats:
        areas, extent = earthwork.areas(levels)
        costs = np.einsum("ikv,iv->ik", areas, weights * earthwork.weights[:, None])
        return np.asarray(costs + earthwork.land_price * earthwork.land(extent) if earthwork.land_price else costs)

    stations, levels = earthwork.stations, profile.level_at(earthwork.stations)
    floors = floors_under(steps(), costs_at(levels[:, None] + steps()))
    crossings = [crossing for crossing, _ in goal.structures]
    course = goal.course.with_structures([(crossing, _any_type(crossing)) for crossing in crossings])
    envelope = Envelope(course, rules, np.append(stations, course.bounds[0]))
    slopes = np.zeros(len(envelope.nodes))
    for crossing in crossings:
        place = np.array([crossing.station])
        cost, slope = _under_every_type(crossing, profile.level_at(place)[0] - crossing.bed)
        constant += cost
        slopes[envelope.node_of(place)] += slope
    kinks = np.clip(earthwork.zero_line - levels, -1.5, 1.5)
    dual = dual_of(envelope, profile, floors, slopes, kinks, goal.market.usual_price)
    if dual is None:
        return Bound(None, "the relaxed problem could not be solved")

    tilts, rest = dual.whole
    found = rest + float(all_least(floors, tilts)[0].sum())
    if envelope.broken_line:
        in_runs = least_in_runs(floors, tilts, stations, levels - levels.mean(), dual.bends, envelope.least)
        found = _greater(found, rest + in_runs)
        if _LOOSE * (constant + found) < line.cost and not slopes.any():
            found = _greater(found, _on_lattice(envelope, dual, levels, earthwork.zero_line, costs_at))
    return Bound(float(max(constant + found - 1e-7 * abs(line.cost), 0.0)), curves=envelope.curved)


def _greater(found: float, other: float) -> float:
    """A programme finds no path on a line that is shorter than one element."""
    return max(found, other) if other < np.inf else found


def _on_lattice(envelope: Envelope, dual: Dual, levels: Floats, kinks: Floats, costs_at: CostsAt) -> float:
    stations, pieces, (tilts, rest) = np.array(envelope.rules.stations), envelope.course.pieces, dual.straight
    low, high = float(pieces.low.min()), float(pieces.high.max())

    def tilted(others: Floats) -> Floats:
        return costs_at(others) + tilts[:, None] * (others - levels[:, None])

    change = min(float(pieces.change.max()), high - low)
    question = Question(stations, tilted, (low, high), change, envelope.least, levels, kinks, dual.moments)
    spacing = spacing_for(question)
    return rest + least_on_lattice(question, spacing) if spacing else -np.inf


def _any_type(crossing: Crossing) -> Structure:
    least, most = crossing.marks
    return replace(crossing.types[0], least_mark=least, greatest_mark=most)


def _under_every_type(crossing: Crossing, mark: float) -> tuple[float, float]:
    """A straight line that no type's cost falls below: its value at this working mark, and its slope."""
    corners = []
    for one in crossing.types:
        low, high = max(one.least_mark, mark - REACH), min(one.greatest_mark, mark + REACH)
        marks = np.clip([low, *one.marks, high], low, high)
        corners += list(zip(marks - mark, cost_at(one, marks), strict=True)) * bool(low <= high)
    away, costs = np.array(corners).T
    slopes = [0.0, *(slope for one in crossing.types for slope in np.diff(one.costs) / np.diff(one.marks))]
    return max(((float((costs - slope * away).min()), slope) for slope in slopes), key=lambda line: line[0])
