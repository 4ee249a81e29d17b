"""A lower bound on the cost of every valid profile, by weak duality.

Soil is given prices that no plan of haul can undercut, and each station's cost is replaced by a convex floor. Any
multipliers on the envelope's limits then give a bound. A quadratic programme suggests them, but the bound is worked
out afresh from them, so it does not rest on that solver's accuracy.
"""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.structures import cost_at
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.profile.quadratic import Entries, minimise_entries
from gradeline.solver.proof.envelope import Envelope
from gradeline.solver.proof.floors import REACH, Floors, all_least, floors_under, steps, values_at
from gradeline.solver.proof.straights import least_in_runs
from gradeline.solver.rules import Crossing, Rules, Structure

_MOST_STATIONS = 30_000


@dataclass(frozen=True)
class Bound:
    value: float | None
    reason: str = ""  # why there is none


def lower_bound(goal: Goal, line: Priced, rules: Rules, market: Market | None) -> Bound:
    """`market` is the one that the cost is reported in, which may have more lots than the goal's."""
    if rules.majors and market:
        return Bound(None, "the choice between earthwork, viaducts and tunnels is not convex")
    earthwork = goal.earthwork
    if len(earthwork.stations) > _MOST_STATIONS:
        return Bound(None, f"the line has more than {_MOST_STATIONS:,} sections")
    weights, constant = fair_prices(market or goal.market, goal.market, line)
    stations, levels = earthwork.stations, line.profile.level_at(earthwork.stations)
    areas, extent = earthwork.areas(levels[:, None] + steps())
    costs = np.einsum("ikv,iv->ik", areas, weights * earthwork.weights[:, None])
    floors = floors_under(steps(), costs + earthwork.land_price * earthwork.land(extent))
    crossings = [crossing for crossing, _ in goal.structures]
    course = goal.course.with_structures([(crossing, _any_type(crossing)) for crossing in crossings])
    envelope = Envelope(course, rules, np.append(stations, course.bounds[0]))
    slopes = np.zeros(len(envelope.nodes))
    for crossing in crossings:
        place = np.array([crossing.station])
        cost, slope = _under_every_type(crossing, line.profile.level_at(place)[0] - crossing.bed)
        constant += cost
        slopes[envelope.node_of(place)] += slope

    dual = _dual(
        envelope, line, floors, slopes, np.clip(earthwork.zero_line - levels, -1.5, 1.5), goal.market.usual_price
    )
    if dual is None:
        return Bound(None, "the relaxed problem could not be solved")
    rest, tilts, bends = dual
    sections, gaps, least = float(all_least(floors, tilts)[0].sum()), np.diff(stations), envelope.least
    one_length = (goal.course.pieces.length >= least).all() and not rules.holds
    if one_length and not envelope.curved and gaps.max() < least < 60 * np.median(gaps):
        straight = least_in_runs(floors, tilts, stations, levels - levels.mean(), bends, least)
        sections = max(sections, straight) if straight < np.inf else sections
    return Bound(float(max(constant + rest + sections - 1e-7 * abs(line.cost), 0.0)))


def fair_prices(market: Market, coarse: Market, line: Priced) -> tuple[Floats, float]:
    """Prices by station, near the search's own, and a constant: together they never value volumes above their cost.

    They are a feasible point of the dual of the market's transportation problem.
    """
    (cuts, fills), borrow_pits = market.ends, len(market.pits_of("borrow"))
    costs = market.costs(
        np.arange(len(cuts) + borrow_pits + 1), np.arange(len(fills) + len(market.pits) - borrow_pits + 1)
    )
    prices, rooms = np.zeros(market.shape), np.array([pit.capacity for pit in market.pits])
    for section in range(len(market.edges) - 1):
        mine, theirs = market.lots.sections == section, coarse.lots.sections == section
        for kind in range(market.shape[1]):
            prices[mine, kind] = np.interp(
                market.lots.places[mine], coarse.lots.places[theirs], line.prices[theirs, kind]
            )
    pits = np.where(np.isfinite(rooms), np.minimum(line.flows.pit_duals, 0), 0)
    # No price may be negative: it would pay the relaxed line to dig, or to heap, without end.
    sources = np.concatenate((np.zeros(len(cuts)), pits[:borrow_pits], [0]))
    fill = np.minimum(np.maximum(prices.ravel()[fills], 0), (costs[:, : len(fills)] - sources[:, None]).min(axis=0))
    # A lot with no station of some class can never want that fill, whatever it would be worth.
    fill[market.totals(np.ones((len(market.demand), len(market.soils) + 1))).ravel()[fills] == 0] = -1e9
    cut = (costs[: len(cuts)] - np.concatenate((fill, pits[borrow_pits:], [0]))).min(axis=1)
    prices.ravel()[fills], prices.ravel()[cuts] = np.maximum(fill, 0), cut
    return market.weights(prices * market.bulking), float((pits * np.where(np.isfinite(rooms), rooms, 0)).sum())


def _any_type(crossing: Crossing) -> Structure:
    least, most = min(one.least_mark for one in crossing.types), max(one.greatest_mark for one in crossing.types)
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


def _dual(
    envelope: Envelope, line: Priced, floors: Floors, on_nodes: Floats, kinks: Floats, price: float
) -> tuple[float, Floats, Floats] | None:
    """The bound but for the floors' part, and each floor's tilt and rough curvature. `on_nodes` are prices of level."""
    n, rows, node = len(envelope.nodes), len(kinks), envelope.node_of(np.array(envelope.rules.stations))
    entries, (low, high) = envelope.limits()
    origin = np.append(line.profile.level_at(envelope.nodes), 0 * envelope.most)
    now = np.bincount(entries.rows, entries.values * origin[entries.columns], len(low))
    low, high, first, unit = low - now, high - now, len(origin), 10 * price * envelope.step

    # Each floor is modelled by a parabola on either side of its kink, with an unknown for each side.
    values = values_at(floors, kinks[:, None] + np.array([-2.2, -1.2, -0.2, 0.2, 1.2, 2.2])) / unit
    bends = np.maximum(
        [values[:, 3] - 2 * values[:, 4] + values[:, 5], values[:, 0] - 2 * values[:, 1] + values[:, 2]], 0.03
    )
    slopes = np.array([values[:, 4] - values[:, 3], values[:, 1] - values[:, 2]]) - 0.7 * bends
    slopes -= np.minimum(slopes.sum(axis=0), 0) / 2
    sides, k = first + np.arange(2 * rows), np.arange(rows)
    ties = Entries(np.tile(k, 3), np.append(node, sides), np.repeat([1.0, -1.0, 1.0], rows))
    box = np.array(
        [np.zeros(first + 2 * rows), np.concatenate((np.zeros(n), envelope.most, np.full(2 * rows, np.inf)))]
    )
    box[0, :n], box[1, :n], box[1, 2 * n] = -np.inf, np.inf, 0
    loose = box.copy()
    loose[0, 2 * n + 1 : first], loose[1, 2 * n + 1 : first] = -np.inf, np.inf
    loose[1, n : 2 * n][envelope.most[:n] > envelope.step] = np.inf
    limits = (
        ties.plus(entries._replace(rows=entries.rows + rows)),
        np.array([np.append(kinks, low), np.append(kinks, high)]),
    )
    gradient = np.concatenate((on_nodes / unit, np.zeros(first - n), slopes.ravel()))
    answer = minimise_entries(
        Entries(sides, sides, bends.ravel()), gradient, *limits, loose, np.ones(len(gradient)), 1e-7
    )
    if answer is None:
        return None

    forces = -answer.duals[rows:] * unit
    forces = np.where(np.isfinite(np.where(forces > 0, high, low)), forces, 0)
    # The running sums have the widest range, so their rows, which come last, are set to leave no residual at all.
    sums = first - 2 * n - 1
    on_sums = np.bincount(entries.columns, entries.values * forces[entries.rows], first)[2 * n + 1 :]
    forces[-sums:] -= np.cumsum(on_sums[::-1])[::-1]
    residual = np.bincount(entries.columns, entries.values * forces[entries.rows], first).astype(np.float64)
    tilts = answer.duals[:rows] * unit
    residual[:n] += on_nodes - np.bincount(node, tilts, n)
    box[0, :n], box[1, :n] = -REACH, REACH
    rest = np.minimum(residual * box[0, :first], residual * box[1, :first]).sum()
    rest -= (forces * np.where(forces > 0, high, np.where(forces < 0, low, 0))).sum()
    return float(rest), tilts, bends.mean(axis=0) * unit + slopes.sum(axis=0) * unit / 4
